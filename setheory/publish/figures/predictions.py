"""Finite time and noise."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from setheory.model.problems import resolve_problem
from setheory.publish.figures.curves import SHARES
from setheory.publish.style import COLORS, GREY, axes, panels, phase_plane, styled
from setheory.theory.finite_size.finite_time import rho_finite_time
from setheory.theory.noise.lasso import best_lasso, lasso, noise_sensitivity
from setheory.theory.transition.thresholds import rho_se


def _transition(ax: Axes, problem: Any) -> None:
    label = rf"$\rho_\mathrm{{SE}}$, {resolve_problem(problem).name}"
    phase_plane(ax).plot(SHARES, rho_se(SHARES, problem), color="black", label=label)


@styled
def plot_finite_time(problem: Any = "signed", tol: Any = 1e-4, *, ax: Axes | None = None) -> Axes:
    """The transitions that 30, 100 and 1000 iterations reach, under ρ_SE."""
    ax = axes(ax)
    _transition(ax, problem)
    deltas = SHARES[8:-16:16]
    for iterations, color, line in zip((1000, 100, 30), COLORS, ("--", "-.", ":"), strict=False):
        reached = rho_finite_time(deltas, problem, iterations=iterations, tol=tol)
        ax.plot(deltas, reached, line, color=color, label=f"{iterations} iterations")
    ax.legend(loc="upper left")
    return ax


@styled
def plot_noise(problem: Any = "signed", *, ax: Axes | None = None) -> Axes:
    """Contours of the noise sensitivity, which crowd together at ρ_SE."""
    ax = axes(ax)
    _transition(ax, problem)
    deltas = SHARES[4:-1:3, None]
    rhos = rho_se(deltas, problem) * np.linspace(0.001, 0.96, 80)
    heights = np.log(noise_sensitivity(deltas, rhos, problem))
    levels = {np.log(level): f"{level:g}" for level in (0.125, 0.25, 0.5, 1, 2, 4, 8)}
    lines = ax.contour(
        np.broadcast_to(deltas, rhos.shape),
        rhos,
        np.ma.masked_invalid(heights),
        list(levels),
        colors=COLORS[0],
        linewidths=1,
        linestyles="-",
    )
    # Left to itself matplotlib puts the labels where the contours crowd. Stagger them instead.
    contours = (np.asarray(path.vertices) for path in lines.get_paths())
    spots = [
        points[abs(points[:, 0] - delta).argmin()]
        for points, delta in zip(contours, np.linspace(0.45, 0.9, 7), strict=True)
        if len(points)
    ]
    ax.clabel(lines, fmt=levels, fontsize=9, manual=spots)
    ax.plot([], color=COLORS[0], lw=1, label="worst MSE per unit of noise variance")
    ax.text(0.3, 0.68, "unbounded", ha="center", color=GREY)
    ax.legend(loc="upper left")
    return ax


@styled
def plot_lasso(
    delta: Any = "0.5",
    rho: Any = "0.2",
    problem: Any = "signed",
    noise_variance: Any = "0.04",
    amplitudes: Any = "unit",
    *,
    axs: Any = None,
) -> Any:
    """The LASSO's error, misses and false alarms along its path of penalties."""
    options = {"noise_variance": noise_variance, "amplitudes": amplitudes}
    best = best_lasso(delta, rho, problem, **options)
    penalties = best.penalty * np.geomspace(1 / 16, 16, 25)
    path = [lasso(delta, rho, problem, penalty=alpha, **options) for alpha in penalties]
    axs = panels(axs, 1, 2)
    error, rates = axs.flat
    error.semilogx(penalties, [point.mse for point in path])
    error.plot(best.penalty, best.mse, "o", label=rf"least MSE, at $\alpha = {best.penalty:.3g}$")
    rates.semilogx(penalties, [point.mdr for point in path], label="missed detections")
    rates.semilogx(penalties, [point.far for point in path], "--", label="false alarms")
    for ax, label in ((error, "MSE"), (rates, "rate")):
        ax.set(xlabel=r"LASSO penalty $\alpha$", ylabel=label, ylim=(0, None))
        ax.legend(loc="upper left")
    return axs
