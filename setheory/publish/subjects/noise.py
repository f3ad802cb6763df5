"""Noise: the LASSO that AMP then solves, and its worst case."""

from fractions import Fraction
from typing import Any

import numpy as np

import setheory as st
from setheory.model.problems import resolve_problem
from setheory.numerics.exact import POSITIVE, POSITIVE_UNIT, UNIT
from setheory.numerics.printing import known_to
from setheory.publish import options as o
from setheory.publish.precision import grid, pairs, precise_table
from setheory.publish.style import COLORS, GREY, SHARES, Axes, figure, legend, transition_line
from setheory.publish.table import Table

_FIELDS = {"penalty": "penalty", "lambda": "lam", "lambda_sd": "lam_sd"} | {
    name: name for name in ("mse", "mdr", "far")
}
_NOTE = (
    "`penalty` is α in ½‖y − Ax‖² + α‖x‖₁; scikit-learn's alpha is α/n. `lambda` is in the paper's "
    "units (θ = λσ), `lambda_sd` in standard deviations."
)


def table_noise(
    problem: o.Problem = "signed",
    delta: o.Deltas = None,
    rho: o.Rhos = None,
    digits: o.Digits = None,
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
    deltas = grid(delta, "delta", POSITIVE_UNIT, "0.25,0.5,0.75")
    return precise_table(about, row, pairs(deltas, grid(rho, "rho", UNIT, "0.1:0.4:4")), digits)


def table_lasso(
    problem: o.Problem = "signed",
    delta: o.Delta = "0.5",
    rho: o.Rho = "0.2",
    penalty: o.Penalties = None,
    noise_variance: o.Noise = "0.04",
    amplitudes: o.Amplitudes = "unit",
) -> Table:
    """The LASSO along a path of penalties, with the best one.

    By default α = 0.05, 0.1, 0.2, 0.4 and 0.8.
    """
    model = {"noise_variance": noise_variance, "amplitudes": amplitudes}
    penalties = grid(penalty, "penalty", POSITIVE, "0.05,0.1,0.2,0.4,0.8")
    best = st.best_lasso(delta, rho, problem, **model)
    path = [st.lasso(delta, rho, problem, penalty=alpha, **model) for alpha in penalties]
    rows = {fit.penalty: (*(getattr(fit, f) for f in _FIELDS.values()), False) for fit in path}
    rows[best.penalty] = (*(known_to(getattr(best, f), 7) for f in _FIELDS.values()), True)
    title = f"The LASSO at δ = {delta}, ρ = {rho} and noise variance {noise_variance}"
    return Table((*_FIELDS, "best"), [rows[alpha] for alpha in sorted(rows)], title, _NOTE)


def show_lasso(fit: Any) -> Table:
    columns = np.broadcast_arrays(*(getattr(fit, name) for name in _FIELDS.values()))
    return Table(list(_FIELDS), list(zip(*map(np.ravel, columns), strict=True)), "The LASSO", _NOTE)


@figure()
def plot_noise(ax: Axes, problem: o.Problem = "signed") -> None:
    """Contours of the noise sensitivity, which crowd at ρ_SE."""
    transition_line(ax, problem)
    deltas = SHARES[4:-1:3, None]
    rhos = st.rho_se(deltas, problem) * np.linspace(0.001, 0.96, 80)
    heights = np.log(st.noise_sensitivity(deltas, rhos, problem))
    levels = {np.log(level): f"{level:g}" for level in (0.125, 0.25, 0.5, 1, 2, 4, 8)}
    plane = np.broadcast_to(deltas, rhos.shape), rhos, np.ma.masked_invalid(heights)
    lines = ax.contour(*plane, list(levels), colors=COLORS[0], linewidths=1, linestyles="-")
    # Left to itself matplotlib puts the labels where the contours crowd. Stagger them instead.
    contours = (np.asarray(path.vertices) for path in lines.get_paths())
    spots = [
        points[abs(points[:, 0] - delta).argmin()]
        for points, delta in zip(contours, np.linspace(0.45, 0.9, 7), strict=True)
        if len(points)
    ]
    ax.clabel(lines, fmt=levels, fontsize="small", manual=spots)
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
) -> None:
    """The LASSO's error, misses and false alarms along its path."""
    model = {"noise_variance": noise_variance, "amplitudes": amplitudes}
    best = st.best_lasso(delta, rho, problem, **model)
    penalties = best.penalty * np.geomspace(1 / 16, 16, 25)
    path = [st.lasso(delta, rho, problem, penalty=alpha, **model) for alpha in penalties]
    error, rates = axs.flat
    error.semilogx(penalties, [point.mse for point in path])
    error.plot(best.penalty, best.mse, "o", label=rf"least MSE, at $\alpha = {best.penalty:.3g}$")
    rates.semilogx(penalties, [point.mdr for point in path], label="missed detections")
    rates.semilogx(penalties, [point.far for point in path], "--", label="false alarms")
    for ax, label in ((error, "MSE"), (rates, "rate")):
        ax.set(xlabel=r"LASSO penalty $\alpha$", ylabel=label, ylim=(0, None))
        legend(ax, loc="upper left")
