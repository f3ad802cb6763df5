"""Noise: the LASSO that AMP then solves, and its worst case."""

import math
from fractions import Fraction
from itertools import cycle
from typing import Any

import numpy as np

import setheory as st
from setheory.model.problems import resolve_problem
from setheory.numerics.exact import NONNEGATIVE, exact_text
from setheory.numerics.printing import known_to
from setheory.publish import options as o
from setheory.publish.figure_data import Curve, record
from setheory.publish.inputs import Noise, matrix_name, matrix_note, noise_of
from setheory.publish.precision import grid, phase_points, precise_table
from setheory.publish.style import (
    COLORS,
    GREY,
    LINES,
    Axes,
    as_text,
    figure,
    legend,
    tint,
    transition_line,
)
from setheory.publish.subjects.priors import named_laws
from setheory.publish.table import Table

_FIELDS = {"penalty": "penalty", "lambda": "lam", "lambda_sd": "threshold_sd"} | {
    name: name for name in ("mse", "mdr", "far")
}
_NOTE = (
    "`penalty` is the weight in ½‖y − Ax‖² + α‖x‖₁; scikit-learn's alpha is α/n. `lambda` is in "
    "the paper's units (λ = z/√δ), `lambda_sd` in standard deviations (θ = zτ)."
)


def table_noise(
    problem: o.Problem = "signed",
    delta: o.Deltas = None,
    rho: o.Rhos = None,
    digits: o.Digits = None,
    engine: o.Engine = "arb",
) -> Table:
    """The noise sensitivity: the worst MSE per unit of noise.

    By default δ = 0.25, 0.5 and 0.75, and ρ = 0.1, …, 0.4.
    """

    def row(delta: Fraction, rho: Fraction, **precision: Any) -> list[Any]:
        return [st.noise_sensitivity(delta, rho, problem, **precision)]

    about = Table(
        ("delta", "rho", "sensitivity"),
        [],
        f"The noise sensitivity of the {resolve_problem(problem).name} problem",
        "The worst MSE over all amplitudes, per unit of noise variance; infinite from ρ_SE on.",
    )
    points = phase_points(delta, "0.25,0.5,0.75", rho, "0.1:0.4:4")
    return precise_table(about, row, points, digits, engine)


def table_lasso(
    problem: o.Problem = "signed",
    delta: o.Delta = "0.5",
    rho: o.Rho = "0.2",
    penalty: o.Penalties = None,
    noise_variance: o.Noise = "0.04",
    amplitudes: o.Amplitudes = "unit",
    ridge: o.Ridge = 0,
    matrix: o.Matrix = "gaussian",
    snr: o.Snr = None,
) -> Table:
    """The LASSO along a path of penalties, with the best one.

    By default α = 0.05, 0.1, 0.2, 0.4 and 0.8.
    """
    noise = noise_of(noise_variance, snr)
    model = {**noise.keywords, "amplitudes": amplitudes}
    model |= {"ridge": ridge, "matrix": matrix}
    penalties = grid(penalty, "penalty", NONNEGATIVE, "0.05,0.1,0.2,0.4,0.8")
    best = st.best_lasso(delta, rho, problem, **model)
    path = [st.lasso(delta, rho, problem, penalty=alpha, **model) for alpha in penalties]
    rows = {fit.penalty: (*(getattr(fit, f) for f in _FIELDS.values()), False) for fit in path}
    rows[best.penalty] = (*(known_to(getattr(best, f), 7) for f in _FIELDS.values()), True)
    title, note = _title(delta, rho, noise, model), _NOTE + matrix_note(matrix)
    return Table((*_FIELDS, "best"), [rows[alpha] for alpha in sorted(rows)], title, note)


def _title(delta: Any, rho: Any, noise: Noise, model: dict[str, Any]) -> str:
    ridge, matrix = NONNEGATIVE.exact(model["ridge"], "ridge"), model["matrix"]
    method = f"elastic net with β = {exact_text(ridge)}" if ridge else "LASSO"
    title = f"The {method} at δ = {delta}, ρ = {rho} and {noise.words}"
    return title if matrix == "gaussian" else f"{title}: {matrix_name(matrix)}"


def table_discoveries(
    problem: o.Problem = "signed",
    delta: o.Delta = "0.5",
    rho: o.Rho = "0.2",
    penalty: o.Penalties = None,
    noise_variance: o.Noise = "0.04",
    amplitudes: o.Amplitudes = "unit",
    ridge: o.Ridge = 0,
    matrix: o.Matrix = "gaussian",
    snr: o.Snr = None,
) -> Table:
    """True and false discoveries along the LASSO's path.

    By default α = 0.05, 0.1, 0.3, 0.6, 1 and 1.5.
    """
    noise = noise_of(noise_variance, snr)
    model = {**noise.keywords, "amplitudes": amplitudes}
    model |= {"ridge": ridge, "matrix": matrix}
    penalties = grid(penalty, "penalty", NONNEGATIVE, "0.05,0.1,0.3,0.6,1,1.5")
    fits = (st.lasso(delta, rho, problem, penalty=alpha, **model) for alpha in penalties)
    rows = [(a, fit.mse, fit.tpp, fit.fdp) for a, fit in zip(penalties, fits, strict=True)]
    note = (
        "`tpp` is the share of the nonzeros that are found, and `fdp` the share of false alarms "
        "among the entries that are kept."
    )
    limit = _power_limit(delta, rho, problem, matrix)
    if limit < 1:
        note += f" Here no LASSO has a TPP above {limit:.10g}, whatever the amplitudes."
    title = _title(delta, rho, noise, model)
    return Table(("penalty", "mse", "tpp", "fdp"), rows, title, note + matrix_note(matrix))


def _power_limit(delta: Any, rho: Any, problem: Any, matrix: Any) -> float:
    """The bound of Su, Bogdan and Candès (2017), or 1 where it does not apply."""
    applies = resolve_problem(problem).name == "signed" and matrix == "gaussian"
    return float(st.lasso_power_limit(delta, rho)) if applies else 1.0


def show_lasso(fit: Any) -> Table:
    names = ("penalty", "lam", "threshold_sd", "mse", "mdr", "far", "tpp", "fdp")
    columns = np.broadcast_arrays(*(getattr(fit, name) for name in names))
    rows, note = list(zip(*map(np.ravel, columns), strict=True)), _NOTE.partition(" `lambda`")[0]
    return Table(names, rows, "The LASSO", note, {"lam": r"$\lambda$"})


@figure()
def plot_noise(ax: Axes, problem: o.Problem = "signed") -> None:
    """Contours of the noise sensitivity, which crowd at ρ_SE."""
    transition_line(ax, problem)
    eps = np.r_[np.geomspace(1e-6, 0.01, 40, endpoint=False), np.linspace(0.01, 0.99, 197)]
    risk = np.asarray(st.minimax_risk(eps, problem))
    for level, place in zip((0.125, 0.25, 0.5, 1, 2, 4, 8), np.linspace(0.45, 0.9, 7), strict=True):
        # The sensitivity is M/(1 − M/δ), where M = M*(ε). This solves that for δ.
        deltas = risk[risk < level] / (1 - risk[risk < level] / level)
        is_shown = np.r_[True, deltas[:-1] < 1][: len(deltas)]
        deltas, rhos = deltas[is_shown], eps[risk < level][is_shown] / deltas[is_shown]
        (line,) = ax.plot(deltas, rhos, color=COLORS[0], lw=1)
        record(line, Curve(f"contour {level:g}", deltas[deltas <= 1], rhos[deltas <= 1], level))
        if len(deltas) and deltas[0] < 1:
            at = max(place, (deltas[0] + 1) / 2 if deltas[0] > 0.4 else 0)
            style: dict[str, Any] = {"ha": "center", "va": "center", "color": COLORS[0]}
            style["bbox"] = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}
            ax.text(at, np.interp(at, deltas, rhos), f"{level:g}", fontsize="small", **style)
    ax.plot([], color=COLORS[0], lw=1, label="worst MSE per unit of noise variance")
    ax.text(0.3, 0.68, "unbounded", ha="center", color=GREY)
    legend(ax, loc="upper left")


@figure(1, 2)
def plot_lasso(
    axs: Any,
    delta: o.Delta = "0.5",
    rho: o.Rho = "0.2",
    problem: o.Problem = "signed",
    noise_variance: o.Noise = "0.04",
    amplitudes: o.Amplitudes = "unit",
    ridge: o.Ridge = 0,
    matrix: o.Matrix = "gaussian",
    snr: o.Snr = None,
) -> None:
    """The LASSO's error, misses and false alarms along its path."""
    noise = noise_of(noise_variance, snr)
    model = {**noise.keywords, "amplitudes": amplitudes}
    model |= {"ridge": ridge, "matrix": matrix}
    best = st.best_lasso(delta, rho, problem, **model)
    middle = best.penalty or math.sqrt(best.mse) / 4  # a logarithmic axis has no place for 0
    penalties = middle * np.geomspace(1 / 16, 16, 81)
    path = st.lasso(delta, rho, problem, penalty=penalties, **model)
    error, rates = axs.flat
    error.semilogx(penalties, path.mse, label="_MSE")
    label = rf"least MSE, at $\alpha = {best.penalty:.3g}$"
    if best.penalty:
        error.plot(best.penalty, best.mse, "o", label=label)
    else:
        error.axhline(best.mse, color=COLORS[1], ls=":", label=label)
    rates.semilogx(penalties, path.mdr, label="missed detections")
    rates.semilogx(penalties, path.far, "--", label="false alarms")
    for ax, label in ((error, "MSE"), (rates, "rate")):
        ax.set(xlabel=r"LASSO penalty $\alpha$", ylabel=label)
        ax.set_ylim(0, 1.2 * ax.get_ylim()[1])  # room for the legend
        legend(ax, loc="upper left")
    error.figure.suptitle(as_text(_title(delta, rho, noise, model)), fontsize="medium", wrap=True)


@figure()
def plot_discoveries(
    ax: Axes,
    delta: o.Delta = "0.3",
    rho: o.Rho = "2/3",
    problem: o.Problem = "signed",
    noise_variance: o.Noise = 0,
    amplitudes: o.Laws = "unit,gaussian",
    ridge: o.Ridge = 0,
    matrix: o.Matrix = "gaussian",
    snr: o.Snr = None,
) -> None:
    """False against true discoveries, with the limit on power.

    Above the transition the LASSO cannot find every nonzero, however strong they are.
    """
    noise = noise_of(noise_variance, snr)
    model = {**noise.keywords, "ridge": ridge, "matrix": matrix}
    limit = _power_limit(delta, rho, problem, matrix)
    if limit < 1:
        ax.axvspan(limit, 1, color=tint(GREY, 0.12), lw=0, zorder=0)
        ax.axvline(limit, color=GREY, lw=0.8, label=f"the LASSO's limit, {limit:.4f}")
    for (name, law), line in zip(named_laws(amplitudes, problem), cycle(LINES)):
        scale = st.StateEvolution(1, 1, problem, amplitudes=law).initial_mse ** 0.5
        penalties = (scale if np.isfinite(scale) else 5) * np.geomspace(1e-4, 8, 90)
        path = st.lasso(delta, rho, problem, penalty=penalties, amplitudes=law, **model)
        ax.plot(path.tpp, path.fdp, line, label=as_text(f"{name} amplitudes"))
    ax.set(xlabel="true positive proportion, TPP", ylabel="false discovery proportion, FDP")
    ax.set(xlim=(0, 1), ylim=(0, 1))
    net = rf", $\beta$ = {ridge}" * bool(NONNEGATIVE.exact(ridge, "ridge"))
    ax.set_title(rf"$\delta$ = {delta}, $\rho$ = {rho}, {noise.words}{net}")
    legend(ax, loc="upper left")
