"""The MSE map, and the evolution along it."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from setheory.publish.style import COLORS, GREY, axes, panels, styled
from setheory.theory.evolution.state_evolution import StateEvolution
from setheory.theory.transition.thresholds import FIGURE_TWO, rho_se


@styled
def plot_map(amplitudes: Any = "unit", *, axs: Any = None) -> Any:
    """Ψ(σ²) − σ² just below, at and just above ρ_SE, in the six panels of the paper's Figure 2."""
    axs = panels(axs, 2, 3)
    for ax, (problem, delta) in zip(axs.T.flat, FIGURE_TWO, strict=True):
        factors, critical = (1.05, 1, 0.95), float(rho_se(delta, problem))
        maps = [
            StateEvolution(delta, factor * critical, problem, amplitudes=amplitudes)
            for factor in factors
        ]
        second = maps[0].fixed_points()[-1].mse
        sigma2 = np.linspace(0, 1.4 * second, 200)
        ax.axhline(0, color=GREY, lw=0.7)
        lines = zip(maps, factors, (COLORS[2], COLORS[0], COLORS[1]), ("--", "-", ":"), strict=True)
        for se, factor, color, line in lines:
            label = rf"$\rho = {'' if factor == 1 else factor}\,\rho_\mathrm{{SE}}$"
            ax.plot(sigma2, se.psi(sigma2) - sigma2, line, color=color, label=label)
        ax.plot([second], [0], "o", color=COLORS[2])
        ax.set(title=rf"{problem.name}, $\delta = {float(delta)}$", xlabel=r"$\sigma^2$")
        ax.set_xlim(0, sigma2[-1])
        ax.locator_params(nbins=4)
    for ax in axs[:, 0]:
        ax.set_ylabel(r"$\Psi(\sigma^2) - \sigma^2$")
    axs[0, 0].legend(loc="lower left", borderaxespad=0.1, labelspacing=0.2, handlelength=1.5)
    return axs


@styled
def plot_cobweb(
    delta: Any = "0.5",
    rho: Any = "0.2",
    problem: Any = "signed",
    steps: int = 12,
    amplitudes: Any = "unit",
    lam: Any = "optimal",
    units: str = "paper",
    denoiser: Any = "soft",
    noise_variance: Any = 0,
    *,
    ax: Axes | None = None,
) -> Axes:
    """The path of σ²ₜ between the map and the diagonal."""
    options = {"amplitudes": amplitudes, "lam": lam, "units": units, "denoiser": denoiser}
    se = StateEvolution(delta, rho, problem, noise_variance=noise_variance, **options)
    mse = se.trajectory(steps).mse
    mse = mse[mse < 1e100]
    ax = axes(ax)
    sigma2 = np.linspace(0, 1.08 * (mse.max(initial=0) or 1), 200)
    ax.plot(sigma2, sigma2, color=GREY, lw=0.8, label=r"$\sigma^2_{t+1} = \sigma^2_t$")
    ax.plot(sigma2, se.psi(sigma2), color=COLORS[0], label=r"$\Psi(\sigma^2_t)$")
    corners = np.repeat(mse, 2)
    ax.plot(corners[:-1], corners[1:], color=COLORS[1], lw=1, label="the evolution")
    ax.plot(mse[:1], mse[:1], "o", color=COLORS[1], label="its start, $x = 0$")
    ax.set(xlabel=r"MSE $\sigma^2_t$", ylabel=r"next MSE $\sigma^2_{t+1}$")
    ax.set(xlim=(0, sigma2[-1]), ylim=(0, sigma2[-1]))
    ax.set_title(rf"{se.problem}, $\delta = {float(se.delta):g}$, $\rho = {float(se.rho):g}$")
    ax.legend(loc="upper left")
    return ax
