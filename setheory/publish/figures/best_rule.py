"""What other rules than soft thresholding can gain: the best minimax rule and the Bayes rule."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from setheory.model.posterior import posterior_mean
from setheory.model.problems import resolve_problem
from setheory.numerics.exact import OPEN_UNIT
from setheory.publish.style import COLORS, GREY, PROBLEM_COLORS, axes, panels, styled
from setheory.theory.bayes.mmse import bayes_threshold, mmse
from setheory.theory.evolution.state_evolution import StateEvolution
from setheory.theory.minimax.global_bounds import global_minimax_risk, witnesses
from setheory.theory.minimax.risk import minimax_risk

_SPARSITIES = np.array(
    [1e-4, 1e-3, 0.004, 0.01, 0.025, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]
)
_DENSE = np.array([0.8, 0.9, 0.97, 1])


@styled
def plot_global_minimax(*, axs: Any = None) -> Any:
    """The bounds on M** as shares of soft thresholding's risk, and the prior of the lower one."""
    axs = panels(axs, 1, 2)
    left, right = axs[0]
    eps = _SPARSITIES[[0, 1, 2, 3, 4, 5, 6, 8, 9, 11, 13]]
    for name in ("signed", "positive"):
        color = PROBLEM_COLORS[name]
        lower, upper = global_minimax_risk(eps, name) / minimax_risk(eps, name)
        left.semilogx(eps, lower, color=color, label=f"{name}, lower bound")
        left.semilogx(eps, upper, "v", color=color, label=f"{name}, upper bound")
        values, weights = witnesses(0.1, name).law.floats
        shown = (values > 0) & (values < 9)
        right.plot(
            values[shown], np.cumsum(weights[shown]) / weights[values > 0].sum(), color=color
        )
        right.lines[-1].set(drawstyle="steps-post", label=name)
    left.set(
        xlabel=r"$\epsilon$",
        ylabel=r"$M^{**}(\epsilon)\,/\,M^*(\epsilon)$",
        title="The best rule's risk, over soft thresholding's",
    )
    right.set(
        xlabel=r"amplitude $\mu$, in standard deviations",
        ylabel=r"share of nonzeros with $|X| \leq \mu$",
        title=r"The prior of the lower bound, $\epsilon$ = 0.1",
    )
    left.legend()
    right.legend(loc="lower right")
    return axs


@styled
def plot_bayes_map(
    problem: Any = "signed", eps: Any = 0.1, amplitudes: Any = "gaussian", *, ax: Axes | None = None
) -> Axes:
    """Ψ(σ²)/σ² for the Bayes rule below, at and above its threshold, with the fixed points."""
    problem, eps = resolve_problem(problem), float(OPEN_UNIT.exact(eps, "eps"))
    ax = axes(ax)
    rule = posterior_mean(amplitudes, eps, problem)
    threshold = float(bayes_threshold(eps, problem, amplitudes=amplitudes))
    tau2 = mmse(rule, 1e300) / threshold * np.geomspace(1e-4, 8, 90)
    errors = np.array([mmse(rule, value) for value in tau2])
    below = math.sqrt(eps * threshold) if threshold > eps else 0.8 * threshold
    deltas = {"below": below, "at": threshold, "above": min(threshold**2 / below, 1)}
    for (place, delta), color in zip(deltas.items(), COLORS, strict=False):
        label = rf"$\delta$ = {delta:.3f}, {place} the threshold"
        ax.semilogx(delta * tau2, errors / (delta * tau2), color=color, label=label)
    ax.axhline(1, color=GREY, linewidth=0.8)
    if below >= eps:
        evolution = StateEvolution(
            below, eps / below, problem, amplitudes=amplitudes, denoiser="bayes"
        )
        for point in evolution.fixed_points()[1:]:
            label, face = ("stable", "k") if point.stable else ("unstable", "w")
            if point.mse == evolution.final_mse:
                label += ", where AMP stops"
            ax.plot(point.mse, 1, "ko", markersize=6, markerfacecolor=face, label=label)
    ax.set(
        xlabel=r"MSE $\sigma^2$",
        ylabel=r"$\Psi(\sigma^2)\,/\,\sigma^2$",
        title=rf"The Bayes map and its fixed points: {problem.name}, $\epsilon$ = {eps:g}",
        ylim=(0, 1.4 * threshold / below),
    )
    ax.legend(loc="upper left", ncols=2)
    return ax


@styled
def plot_best_rules(problem: Any = "signed", *, axs: Any = None) -> Any:
    """Soft thresholding, the best minimax rule, the Bayes rule and the counting bound δ = ε."""
    problem = resolve_problem(problem)
    axs = panels(axs, 1, 2)
    left, right = axs[0]
    eps, fine = np.r_[_SPARSITIES, _DENSE], np.geomspace(1e-4, 1, 300)
    lower, upper = global_minimax_risk(eps, problem)
    curves = [
        ("soft thresholding", fine, minimax_risk(fine, problem), COLORS[0], "-"),
        ("best minimax rule", eps, upper, COLORS[1], "-"),
        ("Bayes rule, Gaussian amplitudes", eps, bayes_threshold(eps, problem), COLORS[2], "-"),
        (r"counting bound $\delta = \epsilon$", fine, fine, GREY, "--"),
    ]
    for label, shares, deltas, color, line in curves:
        left.plot(shares, deltas, line, color=color, label=label)
        right.plot(deltas, shares / deltas, line, color=color)
    # Between the bounds on M**, which part visibly only near ε = 1.
    shares, deltas = np.r_[eps, eps[::-1]], np.r_[lower, upper[::-1]]
    left.fill(shares, deltas, color=COLORS[1], alpha=0.3, linewidth=0)
    right.fill(deltas, shares / deltas, color=COLORS[1], alpha=0.3, linewidth=0)
    left.set(
        xlabel=r"$\epsilon = k/N$",
        ylabel=r"$\delta = n/N$",
        title=f"Measurements needed: {problem.name}",
    )
    right.set(
        xlabel=r"$\delta = n/N$",
        ylabel=r"$\rho = k/n$",
        title="The same as phase transitions",
        ylim=(0, 1.03),
    )
    left.legend(loc="lower right", borderaxespad=0, handlelength=1.5)
    return axs
