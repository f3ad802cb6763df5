"""The transition that a finite number of iterations reaches."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

from setheory.limits import MAX_STEPS
from setheory.model.channel import Channel
from setheory.model.laws import resolve_law
from setheory.numerics.arithmetic import Number
from setheory.numerics.balls import Balls, resolve, resolve_all
from setheory.numerics.chebyshev import Interpolant
from setheory.numerics.checked import traced
from setheory.numerics.elementwise import Argument, tabulate
from setheory.numerics.exact import OPEN_UNIT, UNIT, log_of, whole
from setheory.numerics.roots import root_between
from setheory.theory.evolution.mse_map import MseMap
from setheory.theory.evolution.state_evolution import StateEvolution
from setheory.theory.evolution.trajectory import finite_start
from setheory.types import Amplitudes, Exact, Numbers, ProblemLike

_ALMOST_ZERO = 2.0**-80


def _ratio(ar: Any, seen: Channel, which: str, z: Number, log_tau2: Number) -> list[Number]:
    tau2 = ar.exp(log_tau2)
    return [getattr(seen, which)(ar, "error", tau2, z) / tau2]


def _risk(mse_map: MseMap, which: str) -> Callable[[float], float]:
    """The error over τ² on the ordinary or the special entries, as a function of log τ².

    It does not depend on ρ, so a quadrature is interpolated once for the whole search.
    """
    seen, z = mse_map.channel, mse_map.policy.floats()[0]  # type: ignore[union-attr]
    if (
        seen.traceable
        and seen.in_range
        and hasattr(seen.law, "values")
        and seen.problem.block == 1
        and z < 4
    ):
        formula = traced(_ratio, 2, 1, seen, which).scalar(z)
        return lambda log_tau2: formula(log_tau2)[0]

    def value(log_tau2: float) -> float:
        return float(
            resolve(lambda ar: _ratio(ar, seen, which, ar.number(z), ar.number(log_tau2))[0], None)
        )

    return Interpolant(value, 8.0)


def _largest_rho(mse_map: MseMap, steps: int, floor: Fraction) -> float:
    """`mse_map` is that of ρ = 1."""
    seen, goal = mse_map.channel, log_of(floor)
    delta, is_box = float(mse_map.delta), seen.problem.ordinary

    def constants(ar: Balls) -> list[Number]:
        at, moment = mse_map.at(ar), finite_start(ar, mse_map).msenz
        ends = [seen.limit(ar, "error", ar.number(eps), *at.parameters) for eps in (0, 1)]
        return [
            ends[0] / at.delta,
            ends[1],
            moment if is_box or moment.is_zero() else ar.log(moment),
        ]

    empty, far, moment = resolve_all(constants, None, mse_map.reach)
    special, ordinary = _risk(mse_map, "special"), _risk(mse_map, "ordinary")
    lowest = 2 * seen.law.sizes()[0] - 100

    @cache
    def shortfall(rho: float) -> float:
        """log(σ²/σ₀²) after the steps, less the goal. Past the goal the last factor is kept."""
        eps, fallen = rho * delta, 0.0
        start = (
            math.log((1 - eps + eps * moment or 1) / delta) if is_box else math.log(rho) + moment
        )
        slope = (1 - eps) * empty + rho * far
        for left in range(steps, 0, -1):
            log_tau2 = max(start + fallen, lowest)
            factor = (1 - eps) * (ordinary(log_tau2) / delta if is_box else empty) + rho * special(
                log_tau2
            )
            if fallen < goal - 1 or abs(factor - slope) < 1e-14 or abs(factor - 1) < 1e-15:
                return fallen + left * math.log(factor) - goal
            fallen += math.log(factor)
        return fallen - goal

    # Ψ′(0) is linear in ρ. By concavity every ρ with Ψ′(0)^steps ≤ floor succeeds.
    if (empty >= 1 and seen.is_identity) or (is_box and delta < 0.01):  # the error never falls
        return 0.0
    safe, critical = ((c - empty) / (far - delta * empty) for c in (math.exp(goal / steps), 1))
    low = min(max(safe * (1 - 1e-9), _ALMOST_ZERO), 1.0)
    if shortfall(low) > 0:
        return 0.0
    for high in (low + (critical - low) / 4, critical, 1.0):
        if high > low:
            if shortfall(min(high, 1.0)) > 0:
                return root_between(shortfall, low, min(high, 1.0))
            low = min(high, 1.0)
    return 1.0


def rho_finite_time(
    delta: Numbers,
    problem: ProblemLike = "signed",
    *,
    iterations: int = 1000,
    tol: Exact = 1e-4,
    amplitudes: Amplitudes = "unit",
) -> Any:
    """The largest ρ at which optimally tuned AMP has σ² ≤ tol²·EX² after `iterations` steps.

    Near ρ_SE the contraction factor tends to 1, so a measured transition lies here and not at
    ρ_SE. For `signed` it falls back to 0 as δ → 1, where the optimal threshold vanishes.

    >>> print(f"{rho_finite_time(0.5):.6f}")
    0.374779
    """
    law: Any = resolve_law(amplitudes, problem)
    steps, floor = whole(iterations, "iterations", 1, MAX_STEPS), OPEN_UNIT.exact(tol, "tol") ** 2

    def at(delta: Fraction, _: None) -> float:
        if delta == 0:
            return 0.0
        return _largest_rho(StateEvolution(delta, 1, problem, amplitudes=law).map, steps, floor)

    return tabulate(at, None, Argument(delta, "delta", UNIT))
