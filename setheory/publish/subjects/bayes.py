"""The Bayes rule, which knows the law of the amplitudes."""

import math
from typing import Any

import numpy as np

import setheory as st
from setheory.model.laws import resolve_law
from setheory.model.problems import resolve_problem
from setheory.numerics.exact import OPEN_UNIT, UNIT
from setheory.numerics.printing import known_to
from setheory.publish import options as o
from setheory.publish.precision import grid
from setheory.publish.style import COLORS, GREY, SHARES, Axes, figure, legend, plot_known, smooth
from setheory.publish.subjects.minimax import SPARSITIES
from setheory.publish.table import Table


def table_bayes(
    problem: o.Problem = "signed", eps: o.Epsilons = None, amplitudes: o.Amplitudes = "gaussian"
) -> Table:
    """The least δ for AMP with the Bayes rule.

    It stands beside that for the paper's rule. By default ε goes from 0.01 to 0.5.
    """
    problem = resolve_problem(problem)
    law: Any = resolve_law(amplitudes, problem)
    rows = [
        (
            e,
            known_to(st.bayes_threshold(e, problem, amplitudes=law), 9),
            st.minimax_risk(e, problem),
        )
        for e in grid(eps, "eps", UNIT, SPARSITIES)
    ]
    return Table(
        ["eps", "delta_bayes", "delta_se"],
        rows,
        f"The least δ for the Bayes rule: {problem.name}, {law.name} amplitudes",
        "`delta_se` is the least δ for the paper's rule, which need not know the amplitudes.",
    )


@figure(1, 2)
def plot_bayes(axs: Any, problem: o.Problem = "signed") -> None:
    """Soft thresholding, the best minimax rule and the Bayes rule."""
    left, right = axs.flat
    eps = np.where(SHARES > 0, SHARES, 1e-9)
    best, known = smooth(
        lambda e: np.asarray(st.global_minimax_risk(e, problem)[1]) / st.minimax_risk(e, problem),
        low=3,
    )
    bayes, _ = smooth(lambda e: st.bayes_threshold(e, problem) / st.minimax_risk(e, problem), low=3)
    soft = st.minimax_risk(eps, problem)
    curves = [
        ("soft thresholding", soft, ..., COLORS[0], "-"),
        ("best minimax rule, at most", best * soft, known, COLORS[1], "-."),
        ("Bayes rule, Gaussian amplitudes", bayes * soft, known, COLORS[2], "-"),
        (r"counting bound $\delta = \epsilon$", eps, ..., GREY, "--"),
    ]
    for label, deltas, places, color, line in curves:
        plot_known(left, eps, deltas, places, ls=line, color=color, label=label)
        plot_known(right, deltas, eps / deltas, places, ls=line, color=color, label=label)
    title = f"Measurements needed: {resolve_problem(problem).name}"
    left.set(xlabel=r"$\epsilon = k/N$", ylabel=r"$\delta = n/N$", title=title)
    title = "The same as phase transitions"
    right.set(xlabel=r"$\delta = n/N$", ylabel=r"$\rho = k/n$", title=title, ylim=(0, 1.03))
    legend(left, loc="lower right", borderaxespad=0, handlelength=1.5)


@figure()
def plot_bayes_map(
    ax: Axes, problem: o.Problem = "signed", eps: o.Eps = 0.1, amplitudes: o.Amplitudes = "gaussian"
) -> None:
    """The Bayes map below, at and above its threshold."""
    problem, eps = resolve_problem(problem), float(OPEN_UNIT.exact(eps, "eps"))

    def evolution(delta: float) -> Any:
        return st.StateEvolution(
            delta, eps / delta, problem, amplitudes=amplitudes, denoiser="bayes"
        )

    threshold = float(st.bayes_threshold(eps, problem, amplitudes=amplitudes))
    direct = evolution(1)  # where σ² = τ²
    tau2 = direct.psi(1e300) / threshold * np.geomspace(1e-4, 8, 90)
    errors = direct.psi(tau2)
    below = math.sqrt(eps * threshold) if threshold > eps else 0.8 * threshold
    deltas = {"below": below, "at": threshold, "above": min(threshold**2 / below, 1)}
    for (place, delta), color in zip(deltas.items(), COLORS, strict=False):
        label = rf"$\delta$ = {delta:.3f}, {place}{' the threshold' * (place == 'below')}"
        ax.semilogx(delta * tau2, errors / (delta * tau2), color=color, label=label)
    ax.axhline(1, color=GREY, linewidth=0.8, label="_one")
    if below >= eps:
        stuck = evolution(below)
        for point in stuck.fixed_points()[1:]:
            label, face = ("stable", "k") if point.stable else ("unstable", "w")
            label += ", where AMP stops" * bool(point.mse == stuck.final_mse)
            ax.plot(point.mse, 1, "ko", markerfacecolor=face, label=label)
    ax.set(
        xlabel=r"MSE $\sigma^2$",
        ylabel=r"$\Psi(\sigma^2)\,/\,\sigma^2$",
        title=rf"The Bayes map and its fixed points: {problem.name}, $\epsilon$ = {eps:g}",
        ylim=(0, 1.4 * threshold / below),
    )
    legend(ax, loc="upper left", ncols=2, columnspacing=1, handlelength=1.2)
