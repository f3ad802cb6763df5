"""M**(ε), the least worst-case risk of any rule whatever, and its transition, between bounds.

The Bayes risk of any ε-sparse prior is below M**, and the worst-case risk of any rule is above it.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np

from setheory.documentation import documented
from setheory.model.laws import Discrete
from setheory.model.mmse import mmse
from setheory.model.posterior import posterior_mean
from setheory.model.problems import resolve_problem
from setheory.numerics.evaluation import Argument, tabulate
from setheory.numerics.exact import UNIT
from setheory.numerics.roots import one_at_a_time, root_between
from setheory.theory.bayes.threshold import bottleneck
from setheory.theory.minimax.game import solve_game
from setheory.theory.minimax.risk import minimax_risk, minimax_threshold
from setheory.theory.transition.thresholds import rho_se
from setheory.types import Numbers, ProblemLike

_SPARSEST = 1e-9
"""Below this the game's rule gains less than the rounding margin of its risk at 0."""
_DENSEST = 0.7
"""Above this the least favourable prior spreads past the game's grid."""
_UNDERFLOW = 1e-280
_MARGIN = 1e-10
"""Covers the relative error of a Bayes risk, of M* and of ρ_SE."""


@dataclass(frozen=True)
class Witnesses:
    """A prior's amplitudes and a rule's risks, chosen for one ε. They bound M** at every ε."""

    problem: Any
    law: Discrete
    risk_at_zero: float = 1.0
    worst_risk: float = 1.0
    """Both are 1 for the rule η(y) = y."""

    def lower(self, eps: float) -> float:
        # M** is concave with M**(1) = 1, so it lies above its chords to that point.
        start = min(eps, _DENSEST)
        risk = mmse(posterior_mean(self.law, start, self.problem), 1.0) * (1 - _MARGIN)
        return max(risk + (1 - risk) * (eps - start) / (1 - start) * (1 - _MARGIN), eps)

    def upper(self, eps: float) -> float:
        return (1 - eps) * self.risk_at_zero + eps * self.worst_risk


@lru_cache(maxsize=256)
def witnesses(eps: float, problem: Any) -> Witnesses:
    """The best prior and rule that can be found for `eps`."""
    if eps > _DENSEST:
        return witnesses(_DENSEST, problem)
    signed = problem == "signed"
    if eps < _SPARSEST:
        tau = np.exp(bottleneck(posterior_mean("unit", eps, problem)).place)
        amplitudes, weights, risks = np.array([1 / tau]), np.ones(1), (1.0, 1.0)
    else:
        rule, amplitudes, weights = solve_game(eps, signed, minimax_threshold(eps, problem))
        risks = rule.risk_bounds()
    if signed:
        amplitudes, weights = np.r_[-amplitudes, amplitudes], np.r_[weights, weights]
    return Witnesses(problem, Discrete(amplitudes, weights / weights.sum()), *risks)


def _risk_bounds(eps: float, problem: Any) -> tuple[float, float]:
    if eps in (0, 1):
        return eps, eps
    soft = min(np.nextafter(minimax_risk(eps, problem) * (1 + _MARGIN), 1), 1.0)
    if eps < _UNDERFLOW:
        return eps, soft
    best = witnesses(eps, problem)
    return best.lower(eps), min(best.upper(eps), soft)


def _transition_bounds(delta: float, problem: Any) -> tuple[float, float]:
    if delta in (0, 1):
        return delta, delta
    low = rho_se(delta, problem) * (1 - _MARGIN)
    if low * delta < _UNDERFLOW:
        return low, 1.0
    for _ in range(3):  # Newton's method: a rule's risk is a line that touches M** from above
        best = witnesses(low * delta, problem)
        if best.worst_risk > best.risk_at_zero:
            reached = (delta - best.risk_at_zero) / (best.worst_risk - best.risk_at_zero)
            low = max(low, reached / delta * (1 - _MARGIN))

    def surplus(rho: float) -> float:
        return best.lower(rho * delta) / delta - 1

    if surplus(1) <= 0:
        return low, 1.0
    (high,) = root_between(one_at_a_time(surplus), np.array([low]), np.ones(1), _MARGIN * low)
    return low, min(float(high) * (1 + 2 * _MARGIN), 1.0)


def _elementwise(
    bounds: Callable[[float, str], tuple[float, float]], values: Any, name: str, problem: Any
) -> tuple[Any, Any]:
    problem = resolve_problem(problem)
    problem.require_threshold("a minimax risk over all rules")
    problem.require_scalar("a minimax risk over all rules")
    pair = cache(lambda value: bounds(float(value), problem.name))
    argument = Argument(list(values) if isinstance(values, Iterator) else values, name, UNIT)
    with np.errstate(under="ignore"):
        return (
            tabulate(lambda value, _: pair(value)[0], None, argument),
            tabulate(lambda value, _: pair(value)[1], None, argument),
        )


@documented
def global_minimax_risk(eps: Numbers, problem: ProblemLike = "signed") -> tuple[Any, Any]:
    """Bounds on the least worst-case MSE of any scalar rule, for a share ε of nonzeros.

    Parameters
    ----------
    eps, problem.sparse

    Returns
    -------
    lower, upper : float or ndarray
        Bounds on M**(ε), the infimum over η of the supremum over ε-sparse laws of E[η(X + Z) −
        X]².

    Raises
    ------
    InputError, ConvergenceError

    See Also
    --------
    minimax_risk : The same for one family of rules.
    global_minimax_transition

    Notes
    -----
    One convex program proposes a piecewise-linear rule and, through its multipliers, a discrete
    prior. The lower bound is the Bayes risk of that prior. The upper bound is the rule's
    largest risk on amplitudes 0.01 apart, plus a bound from the second derivative on what can
    lie between them; far out the rule is a shift, and its risk is constant. So both hold
    however well the program was solved. They are computed in float64, with a margin for
    rounding. At 73 values of ε for each problem, upper/lower − 1 was at most:

    - 0.2% for ε from 1e-9 to 0.7, and 0.12% from 1e-8 to 0.5.
    - 2.4% above 0.7. There the lower bound is the chord to M**(1) = 1, since M** is concave.
    - 28% from 1e-280 to 1e-9, where the bounds are those of the best prior with one amplitude
      and of soft thresholding. Below that the lower bound is ε.

    References
    ----------
    The appendix on the optimality of soft thresholding of {paper}.

    Examples
    --------
    >>> import setheory as st
    >>> lower, upper = st.global_minimax_risk(0.05)
    >>> round(float(lower), 3), round(float(upper), 3)
    (0.184, 0.184)
    """
    return _elementwise(_risk_bounds, eps, "eps", problem)


@documented
def global_minimax_transition(delta: Numbers, problem: ProblemLike = "signed") -> tuple[Any, Any]:
    """Bounds on the highest transition that any scalar rule gives AMP for all amplitudes at once.

    Parameters
    ----------
    delta, problem.sparse

    Returns
    -------
    lower, upper : float or ndarray
        Bounds on ρ**(δ), the root of M**(ρδ) = δ.

    Raises
    ------
    InputError, ConvergenceError

    See Also
    --------
    global_minimax_risk : M**, with the method and its accuracy.
    rho_mm : The transition of one rule.

    References
    ----------
    Section III.B of {paper}.

    Examples
    --------
    >>> import setheory as st
    >>> lower, upper = st.global_minimax_transition(0.5)
    >>> round(float(lower), 2), round(float(upper), 2)
    (0.43, 0.43)
    """
    return _elementwise(_transition_bounds, delta, "delta", problem)
