"""The measured phase transitions that ship with the package."""

from typing import Any

import numpy as np

import setheory as st
from setheory.experiments.finite_time import paper_finite_time
from setheory.experiments.fit import Transition, fit_transitions
from setheory.experiments.recorded import definitions
from setheory.experiments.recorded.making import RECORDINGS
from setheory.experiments.recorded.reading import recorded_counts, recorded_transitions
from setheory.model.problems import resolve_problem
from setheory.numerics.exact import choice
from setheory.publish import options as o
from setheory.publish.editing import measured, problem_names
from setheory.publish.inputs import several
from setheory.publish.style import (
    COLORS,
    GREY,
    RHO_SE,
    SHARES,
    Axes,
    figure,
    legend,
    look,
    phase_plane,
)
from setheory.publish.subjects.experiments.own_points import ld50_marks, logistic_line
from setheory.publish.subjects.experiments.results import fit_table, mean_gap
from setheory.publish.table import Table
from setheory.solvers.comparison.algorithms import ALGORITHMS
from setheory.solvers.comparison.tuned_values import MALEKI_DONOHO

_INTERVAL = "`ld50` is the ρ at which half the instances succeed, with its 95% confidence interval."
_LD50 = ("delta", "ld50", "ld50_low", "ld50_high")
_KEYS = RHO_SE, "after 1000 iterations", "measured, $N = 1000$"
_MARKERS = "osD^v"
_MATRICES = {
    "amp-signed": "uniform spherical",
    "matrix-gaussian": "Gaussian",
    "matrix-rademacher": "Rademacher",
    "matrix-fourier": "partial Fourier",
    "matrix-dct": "partial DCT",
}
_LOOKS = {
    "lp": (COLORS[6], "s:"),
    "lars": (GREY, "D:"),
    "recover": (COLORS[6], "P--"),
    "vamp": (COLORS[0], "x-."),
    "amp": (COLORS[0], "o"),
    "mp": (COLORS[5], "o--"),
    "subspace-pursuit": (COLORS[2], "v:"),
    "cosamp": (COLORS[2], "^--"),
    "tst": (COLORS[2], "s-"),
    "omp": (COLORS[4], "D-"),
    "iht-tuned": (COLORS[3], "^-"),
    "ist-tuned": (COLORS[1], "v-"),
    "ist": (COLORS[1], "v:"),
    "iht": (COLORS[3], "^:"),
}


def _ld50(fit: Transition) -> list[float | None]:
    return [fit.delta, *(measured(x) for x in (fit.ld50, fit.ld50_low, fit.ld50_high))]


def table_measured(problem: o.Problem = "signed", folder: o.Folder = None) -> Table:
    """AMP's measured transition, with its intervals."""
    problem = resolve_problem(problem).name
    fits = recorded_transitions(f"amp-{problem}", folder)
    return fit_table(fits, problem, {"algorithm": "amp", "problem": problem})


def table_measured_gap(folder: o.Folder = None) -> Table:
    """How far AMP's measured transitions lie from theory."""
    rows = []
    for problem in definitions.PROBLEMS:
        fits = recorded_transitions(f"amp-{problem}", folder)
        deltas = [fit.delta for fit in fits]
        curves = st.rho_se(deltas, resolve_problem(problem)), paper_finite_time(deltas, problem)
        gaps = (mean_gap(fits, curve) for curve in curves)
        fitted = sum(fit.ld50 is not None for fit in fits)
        rows.append((problem, fitted, *(measured(gap, 2) for gap in gaps)))
    return Table(
        ("problem", "deltas", "from_rho_se", "from_rho_finite_time"),
        rows,
        "Mean absolute distance of AMP's measured transition from theory",
        "N = 1000, 1000 iterations, success at a relative error of 1e-4.",
        {
            "deltas": r"values of $\delta$",
            "from_rho_se": r"$|\mathrm{LD50} - \rho_{\mathrm{SE}}|$",
            "from_rho_finite_time": r"$|\mathrm{LD50} - \rho_T|$",
        },
    )


def table_algorithms(folder: o.Folder = None) -> Table:
    """The transition of every algorithm, side by side."""
    rows: list[Any] = []
    for name in _LOOKS:
        fits = recorded_transitions(f"algorithm-{name}", folder)
        rows.append((ALGORITHMS[name].title, fits[0].N, *(measured(fit.ld50) for fit in fits)))
    rows.sort(key=lambda row: -sum(filter(None, row[2:])))
    theory = ("ρ_SE", None, *(measured(st.rho_se(fit.delta)) for fit in fits))
    return Table(
        ("algorithm", "N", *(f"δ = {fit.delta:g}" for fit in fits)),
        [theory, *rows],
        "The ρ at which each algorithm recovers half the instances",
        "Standard suite, signed problem, adaptive design; the slow algorithms have a smaller N. "
        "TST, CoSaMP and subspace pursuit get 100 iterations, and the last two are told k.",
    )


def table_published(folder: o.Folder = None) -> Table:
    """Tuned IST, IHT and TST beside Maleki and Donoho's figures."""
    rows = [
        (ALGORITHMS[name].title, *_ld50(fit), round(tuning.rho_at(fit.delta), 3))
        for name, tuning in MALEKI_DONOHO.items()
        for fit in recorded_transitions(f"published-{name}", folder)
    ]
    return Table(
        ("algorithm", *_LD50, "published"),
        rows,
        "The tuned algorithms against Maleki and Donoho's tables",
        f"N = 800, 300 iterations, success at a relative error of 1e-2. {_INTERVAL}",
    )


def table_universality(folder: o.Folder = None) -> Table:
    """AMP's transition for other amplitudes and matrices."""
    rows = [
        (*name.split("-"), fit.N, *_ld50(fit), measured(st.rho_se(fit.delta)))
        for name in definitions.PHASES
        if name.startswith(("amplitudes-", "matrix-"))
        for fit in recorded_transitions(name, folder)
    ]
    columns = ("varied", "ensemble", "N", *_LD50, "rho_se")
    return Table(columns, rows, "AMP's transition in other suites", _INTERVAL)


def table_recordings() -> Table:
    """Each recorded experiment, with its seed and its command."""
    rows = [(f"{r.name}.csv", r.seed, r.command) for r in RECORDINGS.values()]
    return Table(("file", "seed", "command"), rows)


@figure()
def plot_measured(
    ax: Axes, folder: o.Folder = None, problem: o.Problems = "signed,positive,box"
) -> None:
    """AMP's measured transitions, with theory: Figure 1."""
    names = problem_names(problem)
    for name in names:
        color, fits = look(name)["color"], recorded_transitions(f"amp-{name}", folder)
        deltas = [fit.delta for fit in fits]
        labels = name, f"_{name} {_KEYS[1]}", f"_{name} measured"
        if len(names) == 1:
            labels = f"{RHO_SE}, {name}", *_KEYS[1:]
        ax.plot(SHARES, st.rho_se(SHARES, name), color=color, lw=1.2, label=labels[0])
        ax.plot(deltas, paper_finite_time(deltas, name), "--", color=color, lw=1, label=labels[1])
        ld50_marks(ax, fits, "o", color=color, ms=2.5, label=labels[2])
    if len(names) > 1:  # The colours then tell the problems apart, and black keys the lines.
        for line, label in zip(("-", "--", "o"), _KEYS, strict=True):
            ax.plot([], line, color="black", lw=1, ms=2.5, label=label)
    legend(ax, ncols=min(len(names), 2), loc="upper left", columnspacing=1, handlelength=1.5)
    phase_plane(ax)


@figure()
def plot_algorithms(
    ax: Axes, folder: o.Folder = None, algorithm: o.Algorithms = "amp,omp,tst,iht-tuned,ist-tuned"
) -> None:
    """The measured transitions of AMP and its rivals.

    The linear program, LARS, recover, VAMP and message passing lie where AMP does, and would hide
    each other. `table algorithms` has all fourteen.
    """
    names = [choice(name, "algorithm", _LOOKS) for name in several(algorithm, "algorithm")]
    ax.plot(SHARES, st.rho_se(SHARES), color="black", lw=1, label=RHO_SE)
    for name in names:
        (color, fmt), fits = _LOOKS[name], recorded_transitions(f"algorithm-{name}", folder)
        size = "" if fits[0].N == 1000 else f" ($N = {fits[0].N}$)"
        ld50_marks(ax, fits, fmt, color=color, lw=1, ms=3.5, label=ALGORITHMS[name].title + size)
    legend(ax, loc="upper left", ncols=1 + (len(names) > 7), labelspacing=0.25)
    phase_plane(ax, top=0.8).set_title("Where half the instances are recovered, $N = 1000$")


@figure()
def plot_matrices(ax: Axes, folder: o.Folder = None) -> None:
    """AMP's measured transition for each matrix ensemble."""
    ax.plot(SHARES, st.rho_se(SHARES), color="black", lw=1, label=RHO_SE)
    for (name, label), color, marker in zip(_MATRICES.items(), COLORS, _MARKERS, strict=False):
        fits = recorded_transitions(name, folder)
        ld50_marks(ax, fits, marker, color=color, mfc="none", label=label)
    ax.legend(loc="upper left", title="AMP, $N = 1000$", alignment="left")
    phase_plane(ax, top=0.9)


@figure(1, 2)
def plot_coefficients(axs: Any, folder: o.Folder = None) -> None:
    """AMP's successes for each law of amplitudes: Figure 10."""
    for law, color, marker in zip(definitions.LAWS, COLORS, _MARKERS, strict=False):
        counts = recorded_counts(f"amplitudes-{law}", folder)
        label = law.title() if law in ("gaussian", "cauchy") else law
        for ax, fit in zip(axs.flat, fit_transitions(counts), strict=True):
            rho, rate = np.array([(c.k / c.n, c.S / c.M) for c in counts if c.n == fit.n]).T
            ax.plot(rho, rate, marker, color=color, mfc="none", label=label)
            logistic_line(ax, fit, rho, 200, color=color, lw=1.1, label=f"_{label} fit")
    for ax, fit in zip(axs.flat, fit_transitions(counts), strict=True):
        ax.axvline(st.rho_se(fit.delta), color="black", lw=1, ls=":", label=RHO_SE)
        ax.set(xlabel=r"$\rho = k/n$", title=rf"$\delta = {fit.delta:g}$, $N = {fit.N}$")
    axs[0, 0].set_ylabel("fraction recovered")
    axs[0, 0].legend(loc="upper right")
