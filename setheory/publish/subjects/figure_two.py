"""The paper's Figure 2, for any rule and law: the MSE map below, at and above its transition."""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

import setheory as st
from setheory.errors import InputError
from setheory.model.problems import Problem, resolve_problem
from setheory.numerics.exact import as_list
from setheory.numerics.maxima import peaks
from setheory.publish import options as o
from setheory.publish.style import COLORS, GREY, Axes, as_text, figure, legend
from setheory.theory.transition.thresholds import FIGURE_TWO
from setheory.types import Floats

_LINES = ((1.05, COLORS[2], "--"), (1, COLORS[0], "-"), (0.95, COLORS[1], ":"))
"""For each curve of a panel, its ρ over that of the transition, its colour and its dashes."""
_LOG_ERRORS = np.log(np.geomspace(1e-8, 1e4, 300))
"""The values of log σ² among which Ψ may touch the diagonal, if it does not at σ² = 0."""
_BAYES_RANGE = 1e-3, 0.95
"""The values of ε between which the transition of the Bayes rule is sought."""
_BEYOND_THE_TITLE = 1e-6
"""A relative error in ρ that is far below the four digits that a panel's title shows."""


class _Panel(NamedTuple):
    problem: Problem
    delta: Fraction
    amplitudes: Any
    denoiser: Any

    def evolution(self, rho: float | Fraction) -> Any:
        model = {"amplitudes": self.amplitudes, "denoiser": self.denoiser}
        return st.StateEvolution(self.delta, rho, self.problem, **model)


def _is_named(denoiser: object, name: str) -> bool:
    return isinstance(denoiser, str) and denoiser.strip().lower() == name


def _bayes_sparsity(panel: _Panel) -> float:
    """The ε whose Bayes threshold is the panel's δ, or 0 if none is found."""
    from scipy.optimize import brentq

    def excess(eps: float) -> float:
        threshold = st.bayes_threshold(eps, panel.problem, amplitudes=panel.amplitudes)
        return float(threshold - panel.delta)

    least, most = _BAYES_RANGE
    if not excess(least) < 0 < excess(most):
        return 0
    return float(brentq(excess, least, most, rtol=_BEYOND_THE_TITLE))


def _touching_sparsity(panel: _Panel) -> float:
    """The least ε at which Ψ touches the diagonal, or 0 if it does so for every ε.

    Ψ is linear in ε. So the maps for ε = 0 and ε = 1 give, at each σ², the ε for which Ψ = σ².
    """
    empty, full = panel.evolution(0), panel.evolution(1 / panel.delta)

    def reciprocal(log_sigma2: Floats) -> Floats:
        """1/ε, which unlike ε is finite where the two maps cross."""
        sigma2 = np.exp(log_sigma2)
        floor = empty.psi(sigma2)
        return (full.psi(sigma2) - floor) / (sigma2 - floor)

    errors = np.exp(_LOG_ERRORS)
    if empty.contraction >= 1 or (empty.psi(errors) >= errors).any() or full.psi(0) > 0:
        return 0
    at_zero = (full.contraction - empty.contraction) / (1 - empty.contraction)
    tops = peaks(reciprocal, _LOG_ERRORS, reciprocal(_LOG_ERRORS))
    return float(1 / max(1, at_zero, *(top.height for top in tops)))


def _critical_rho(panel: _Panel) -> float:
    """The least ρ at which Ψ touches the diagonal."""
    if _is_named(panel.denoiser, "soft"):
        return st.rho_se(panel.delta, panel.problem)
    is_bayes = _is_named(panel.denoiser, "bayes")
    eps = _bayes_sparsity(panel) if is_bayes else _touching_sparsity(panel)
    if eps == 0:
        raise InputError(
            f"this rule has no transition at δ = {float(panel.delta)} for these amplitudes"
        )
    return eps / float(panel.delta)


def _draw_panel(ax: Axes, panel: _Panel, is_the_papers: bool) -> None:
    critical = _critical_rho(panel)
    densest = 1 / panel.delta  # There every entry is nonzero.
    rhos = [factor * critical for factor, _, _ in _LINES]
    maps = [panel.evolution(rho if rho < densest else densest) for rho in rhos]
    stuck = maps[0].fixed_points()[-1].mse
    points = 200 if _is_named(panel.denoiser, "soft") else 60  # Other rules cost more.
    sigma2 = np.linspace(0, 1.4 * (stuck or critical * panel.delta), points)
    if is_the_papers:
        symbol, about = r"\rho_\mathrm{SE}", panel.problem.name
    else:
        symbol, about = r"\rho_c", rf"$\rho_c = {critical:.4g}$"
    ax.axhline(0, color=GREY, lw=0.7, label="_zero")
    for se, (factor, color, dashes) in zip(maps, _LINES, strict=True):
        label = rf"$\rho = {'' if factor == 1 else factor}\,{symbol}$"
        ax.plot(sigma2, se.psi(sigma2) - sigma2, dashes, color=color, label=label)
    if stuck:
        ax.plot([stuck], [0], "o", color=COLORS[2], label="_fixed point")
    ax.set(title=rf"{about}, $\delta = {float(panel.delta)}$", xlabel=r"$\sigma^2$")
    ax.set_xlim(0, sigma2[-1])
    ax.locator_params(nbins=3)


def _places(problem: Problem, denoiser: object) -> list[tuple[Problem, Fraction]]:
    """Six values of δ at which the problem has a transition."""
    needs_many = not problem.has_threshold or _is_named(denoiser, "james-stein")
    deltas = as_list("0.7:0.95:6" if needs_many else "0.15:0.9:6", "delta")
    return [(problem, delta) for delta in deltas]


def _rule_and_law(panel: _Panel) -> str:
    se = panel.evolution(Fraction(1, 2))
    rule = "bayes" if se.rule is None else se.rule.name
    return as_text(f"{rule} rule, {se._setting.signal.law.name} amplitudes")


@figure(2, 3)
def plot_map(
    axs: Any,
    amplitudes: o.Amplitudes = "unit",
    denoiser: o.Denoiser = "soft",
    problem: o.Problem = None,
) -> None:
    """Ψ(σ²) − σ² below, at and above the transition: Figure 2.

    By default the panels are the paper's three problems. With another rule they are all signed, and
    ρ_c is the transition of that rule for these amplitudes, at the optimal threshold. For Ψ at one
    δ, ρ and threshold, see `cobweb`.
    """
    is_the_papers = problem is None and _is_named(denoiser, "soft")
    kind = resolve_problem(problem or "signed")
    places = FIGURE_TWO if is_the_papers else _places(kind, denoiser)
    panels = [_Panel(*place, amplitudes, denoiser) for place in places]
    for ax, panel in zip(axs.T.flat, panels, strict=True):
        _draw_panel(ax, panel, is_the_papers)
        if ax.get_subplotspec() is None or ax.get_subplotspec().is_first_col():
            ax.set_ylabel(r"$\Psi(\sigma^2) - \sigma^2$")
    words = _rule_and_law(panels[0])
    first = axs[0, 0]
    first.figure.suptitle(words if is_the_papers else f"{kind.name}, {words}", fontsize="medium")
    legend(first, loc="lower left", borderaxespad=0.1, labelspacing=0.2, handlelength=1.5)
