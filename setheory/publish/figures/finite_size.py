"""The probability of recovery at finite size."""

from typing import Any

import numpy as np

from setheory.model.problems import PROBLEMS, resolve_problem
from setheory.numerics.exact import OPEN_UNIT
from setheory.publish.style import COLORS, GREY, PROBLEM_COLORS, panels, styled
from setheory.theory.finite_size.probability import rho_finite_size, success_probability
from setheory.theory.transition.thresholds import rho_se

_CURVE_SIZES = (20, 100, 1000, 10_000)
_LIMIT_SIZES = np.array([10, 30, 100, 300, 1000, 3000])


@styled
def plot_finite_size(problem: Any = "signed", delta: Any = 0.7, *, axs: Any = None) -> Any:
    """The linear program's probability of success against ρ, and its 50% point against N."""
    problem, delta = resolve_problem(problem), float(OPEN_UNIT.exact(delta, "delta"))
    axs = panels(axs, 1, 2)
    left, right = axs[0]
    limit = rho_se(delta, problem)
    for N, color in zip(_CURVE_SIZES, COLORS, strict=False):
        n = max(round(delta * N), 1)
        near = limit * n + np.sqrt(n) * np.linspace(-3, 3, 31)
        k = np.unique(np.clip(np.r_[0, near.round(), n], 0, n))
        marker = "o" if len(k) < 20 else None
        left.plot(k / n, success_probability(N, n, k, problem), color=color, marker=marker)
        left.lines[-1].set_label(f"$N$ = {N:,}")
    left.axvline(limit, color=GREY, linestyle=":", label=r"$\rho_{\mathrm{SE}}$")
    left.set(
        xlim=(max(limit - 0.35, 0), min(limit + 0.35, 1)),
        xlabel=r"$\rho = k/n$",
        ylabel="probability of recovery",
        title=rf"The linear program: {problem.name}, $\delta$ = {delta:g}",
    )
    left.legend()

    rows = np.maximum((delta * _LIMIT_SIZES).round(), 1)
    for name in PROBLEMS:
        gap = abs(rho_finite_size(_LIMIT_SIZES, rows, name) - rho_se(rows / _LIMIT_SIZES, name))
        if gap.max() > 1e-12:  # the box's 50% point is its transition at every size
            right.loglog(_LIMIT_SIZES, gap, "o-", color=PROBLEM_COLORS[name], label=name)
    right.loglog(_LIMIT_SIZES, 1 / _LIMIT_SIZES, ":", color=GREY, label="$1/N$")
    right.set(
        xlabel="$N$",
        ylabel=r"$|\rho_{50\%} - \rho_{\mathrm{SE}}|$",
        title=r"The 50% point tends to $\rho_{\mathrm{SE}}$",
    )
    right.legend()
    return axs
