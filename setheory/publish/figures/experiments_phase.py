"""Figures of the recorded phase experiments. Each reads the shipped files, or those in `folder`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from scipy.special import expit

from setheory.experiments.finite_time import paper_finite_time
from setheory.experiments.fit import Transition, fit_transitions
from setheory.experiments.recorded import definitions
from setheory.experiments.recorded.reading import Folder, recorded_counts, recorded_transitions
from setheory.model.laws import AMPLITUDES
from setheory.publish.style import (
    COLORS,
    GREY,
    PROBLEM_COLORS,
    axes,
    panels,
    phase_plane,
    styled,
)
from setheory.solvers.comparison.algorithms import ALGORITHMS
from setheory.theory.transition.thresholds import rho_se

_DELTAS = np.linspace(0, 1, 201)
_RHO_SE = r"$\rho_{\mathrm{SE}}$"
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
    "amp": (COLORS[0], "o-"),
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


def _measured(ax: Axes, fits: Sequence[Transition], fmt: str, **style: Any) -> Any:
    """LD50s with their 95% intervals."""
    points = [(f.delta, f.ld50, f.ld50_low, f.ld50_high) for f in fits if f.ld50 is not None]
    delta, ld50, low, high = np.array(points, float).reshape(-1, 4).T
    return ax.errorbar(delta, ld50, [ld50 - low, high - ld50], fmt=fmt, elinewidth=0.8, **style)


@styled
def plot_measured_transitions(folder: Folder = None, ax: Axes | None = None) -> Axes:
    """AMP's measured transitions for the three problems, with ρ_SE and the finite-time curve."""
    ax = axes(ax)
    handles = []
    for problem in definitions.PROBLEMS:
        color, fits = PROBLEM_COLORS[problem], recorded_transitions(f"amp-{problem}", folder)
        deltas = [fit.delta for fit in fits]
        handles += ax.plot(_DELTAS, rho_se(_DELTAS, problem), color=color, lw=1.2, label=problem)
        ax.plot(deltas, paper_finite_time(deltas, problem), "--", color=color, lw=1)
        _measured(ax, fits, "o", color=color, ms=3)
    handles += [
        Line2D([], [], color=GREY, lw=1.2, label=_RHO_SE),
        Line2D([], [], color=GREY, lw=1, ls="--", label="after 1000 iterations"),
        Line2D([], [], color=GREY, ls="", marker="o", ms=3, label="measured, $N = 1000$"),
    ]
    ax.legend(handles=handles, ncols=2, loc="upper left", columnspacing=1)
    return phase_plane(ax)


@styled
def plot_algorithms(folder: Folder = None, ax: Axes | None = None) -> Axes:
    """The measured transitions of all the algorithms, for the signed problem."""
    ax = axes(ax)
    ax.plot(_DELTAS, rho_se(_DELTAS), color="black", lw=1, label=_RHO_SE)
    for name, (color, fmt) in _LOOKS.items():
        fits = recorded_transitions(f"algorithm-{name}", folder)
        size = "" if fits[0].N == 1000 else f" ($N = {fits[0].N}$)"
        _measured(ax, fits, fmt, color=color, lw=1, ms=3.5, label=ALGORITHMS[name].title + size)
    ax.legend(ncols=2, loc="upper left", fontsize=8.5, columnspacing=1)
    return phase_plane(ax, top=0.9)


@styled
def plot_matrix_universality(folder: Folder = None, ax: Axes | None = None) -> Axes:
    """AMP's measured transition for each matrix ensemble."""
    ax = axes(ax)
    ax.plot(_DELTAS, rho_se(_DELTAS), color="black", lw=1, label=_RHO_SE)
    for (name, label), color, marker in zip(_MATRICES.items(), COLORS, _MARKERS, strict=False):
        fits = recorded_transitions(name, folder)
        _measured(ax, fits, marker, color=color, mfc="none", label=label)
    ax.legend(loc="upper left", title="AMP, $N = 1000$", alignment="left")
    return phase_plane(ax, top=0.9)


@styled
def plot_coefficient_universality(folder: Folder = None, axs: Any = None) -> Any:
    """The fraction of successes and its logistic fit for each law of amplitudes, at two δ."""
    axs = panels(axs, 1, 2)
    for law, color, marker in zip(AMPLITUDES, COLORS, _MARKERS, strict=False):
        counts = recorded_counts(f"amplitudes-{law}", folder)
        label = law.title() if law in ("gaussian", "cauchy") else law
        for ax, fit in zip(axs.flat, fit_transitions(counts), strict=True):
            rho, rate = np.array([(c.k / c.n, c.S / c.M) for c in counts if c.n == fit.n]).T
            ax.plot(rho, rate, marker, color=color, mfc="none", label=label)
            if fit.ld50 is not None and fit.width is not None:
                fine = np.linspace(rho[0], rho[-1], 200)
                ax.plot(fine, expit((fit.ld50 - fine) / fit.width), color=color, lw=1.1)
    for ax, fit in zip(axs.flat, fit_transitions(counts), strict=True):
        ax.axvline(rho_se(fit.delta), color="black", lw=1, ls=":", label=_RHO_SE)
        ax.set(xlabel=r"$\rho = k/n$", title=rf"$\delta = {fit.delta:g}$, $N = {fit.N}$")
    axs[0, 0].set_ylabel("fraction recovered")
    axs[0, 0].legend(loc="upper right")
    return axs
