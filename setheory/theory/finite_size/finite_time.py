"""The transition that a finite number of iterations reaches."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any

from setheory.limits import MAX_STEPS
from setheory.model.laws import resolve_law
from setheory.model.problems import resolve_problem
from setheory.numerics.arithmetic import Number
from setheory.numerics.balls import Balls, resolve, size_in_bits
from setheory.numerics.elementwise import Argument, tabulate
from setheory.numerics.exact import OPEN_UNIT, UNIT, log_of, whole
from setheory.numerics.roots import root_between
from setheory.theory.evolution.mse_map import MseMap
from setheory.theory.evolution.state_evolution import StateEvolution
from setheory.theory.evolution.trajectory import descent, finite_start

_ALMOST_ZERO = 2.0**-80


def _log_reduction(mse_map: MseMap, steps: int, floor: Fraction) -> float:
    """log(σ²/σ₀²) after `steps` steps. Far below `floor`, where only the side matters, less."""

    def ball(ar: Balls) -> Number:
        done, reached, factor = descent(ar, mse_map, steps, ar.number(floor**2 / 10**6))
        rest = (steps - done) * ar.log(factor) if factor.is_finite() else 0
        return (ar.log(reached) + rest).mid()

    return float(resolve(ball, None, mse_map.reach + size_in_bits(floor)))


def _largest_rho(mse_map: MseMap, steps: int, floor: Fraction) -> float:
    @cache
    def shortfall(rho: float) -> float:
        at_rho = replace(mse_map, eps=Fraction(rho) * mse_map.delta)
        return _log_reduction(at_rho, steps, floor) - log_of(floor)

    # Ψ′(0) is linear in ρ. By concavity every ρ with Ψ′(0)^steps ≤ floor succeeds.
    def slope(ar: Balls, rho: int) -> Number:
        return replace(mse_map, eps=rho * mse_map.delta).psi(ar, ar.number(0), 1)

    empty, full = (resolve(lambda ar, rho=rho: slope(ar, rho), None) for rho in (0, 1))  # type: ignore[misc]
    if empty >= 1 and full == empty:
        return 0.0
    safe, critical = ((c - empty) / (full - empty) for c in (math.exp(log_of(floor) / steps), 1))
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
    delta: Any,
    problem: Any = "signed",
    *,
    iterations: int = 1000,
    tol: Any = 1e-4,
    amplitudes: Any = "unit",
) -> Any:
    """The largest ρ at which optimally tuned AMP has σ² ≤ tol²·EX² after `iterations` steps.

    Near ρ_SE the contraction factor tends to 1, so a measured transition lies here and not at
    ρ_SE. For `signed` it falls back to 0 as δ → 1, where the optimal threshold vanishes.

    >>> print(f"{rho_finite_time(0.5):.6f}")
    0.374779
    """
    problem = resolve_problem(problem)
    law = resolve_law(amplitudes, problem)
    steps, floor = whole(iterations, "iterations", 1, MAX_STEPS), OPEN_UNIT.exact(tol, "tol") ** 2

    def at(delta: Fraction, _: None) -> float:
        if delta == 0:
            return 0.0
        mse_map = StateEvolution(delta, 1, problem, amplitudes=law).map
        with Balls(64) as ar:
            finite_start(ar, mse_map)
        return _largest_rho(mse_map, steps, floor)

    return tabulate(at, None, Argument(delta, "delta", UNIT))
