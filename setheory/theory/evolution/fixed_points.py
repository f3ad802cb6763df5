"""All the solutions of Ψ(σ²) = σ².

They are the roots of the gap Ψ(σ²)/σ² − 1, searched in log σ². For a concave map the gap falls, so
its signs at 0 and ∞ tell whether there is a root. Any other map is scanned for its turning points
first, since two roots that are about to merge hide between the points of any grid.
"""

import math
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from flint import arb

from setheory.errors import ConvergenceError
from setheory.numerics.arithmetic import Number
from setheory.numerics.balls import Balls, export, resolve, settle, sign_of
from setheory.numerics.exact import log_of
from setheory.numerics.printing import brief
from setheory.numerics.roots import enclose_root, root_between, root_beyond
from setheory.theory.evolution.mse_map import MseMap

_GRID_STEP = 0.25


@dataclass(frozen=True, repr=False)
class FixedPoint:
    """An MSE that the map keeps, and whether it attracts the errors near it."""

    mse: Any
    stable: bool

    def __repr__(self) -> str:
        return f"FixedPoint(mse={brief(self.mse)}, stable={self.stable})"


@dataclass(frozen=True)
class Crossing:
    """A fixed point as float64 locates it."""

    log_mse: float
    stable: bool

    def enclose(self, ar: Balls, mse_map: MseMap) -> Number:
        start = ar.exp(arb(self.log_mse)).mid()
        if start.is_zero() or mse_map.float_only:
            return start

        def equation(ar: Balls, x: Number) -> tuple[Number, Number]:
            return mse_map.psi(ar, x) - x, mse_map.psi(ar, x, 1) - 1

        return enclose_root(ar, equation, start)

    def point(self, mse_map: MseMap, digits: int | None) -> FixedPoint:
        mse = resolve(lambda ar: self.enclose(ar, mse_map), digits, mse_map.reach)
        return FixedPoint(mse, self.stable)


def _gap(mse_map: MseMap, log_mse: float) -> float:
    def ball(ar: Balls) -> Number:
        sigma2 = ar.exp(arb(log_mse)).mid()
        return mse_map.psi(ar, sigma2) / sigma2 - 1

    gap = settle(lambda ar: [ball(ar)], 14, mse_map.reach)[0]
    # Only the sign and the order matter, and the gap itself may not fit in a float.
    size = min(max(abs(export(gap, None)), 1e-300), 1e300)
    return 0.0 if gap.is_zero() else math.asinh(size if gap > 0 else -size)


def _error_at_zero(mse_map: MseMap) -> float:
    return float(resolve(lambda ar: mse_map.psi(ar, ar.number(0)), None))


def _landmarks(mse_map: MseMap, gap: Any) -> list[float]:
    """Points of log σ² such that the gap is monotone between and beyond them."""
    from scipy.optimize import minimize_scalar  # slow to import, and concave maps never need it

    low, high = (2 * end + log_of(mse_map.delta) for end in mse_map.noise_range())
    grid = np.arange(low, high + _GRID_STEP, _GRID_STEP).tolist()
    turns = []
    for left, middle, right in zip(grid, grid[1:], grid[2:], strict=False):
        side = math.copysign(1, gap(middle))
        if side * gap(middle) < min(side * gap(left), side * gap(right)) - 1e-11:
            turn = minimize_scalar(
                lambda s, side=side: side * gap(s), bounds=(left, right), options={"xatol": 1e-8}
            )
            turns.append(float(turn.x))
    return sorted(grid + turns)


def crossings(mse_map: MseMap) -> list[Crossing]:
    """Every fixed point, ascending. Zero has the logarithm −inf."""
    gap = cache(lambda log_mse: _gap(mse_map, log_mse))
    # Where a limit of the gap is exactly 0, a concave map is below the diagonal at 0, above at ∞.
    first = mse_map.noise > 0 or sign_of(mse_map.excess_slope, mse_map.reach) > 0
    last = sign_of(lambda ar: mse_map.far_slope(ar) - 1, mse_map.reach) >= 0
    if last and not first and mse_map.concave:
        raise ConvergenceError("Ψ is the identity here, so every σ² is a fixed point")
    found = [] if mse_map.noise else [Crossing(-math.inf, not first)]
    if mse_map.concave and first == last:
        return found
    marks = [log_of(mse_map.delta)] if mse_map.concave else _landmarks(mse_map, gap)
    above = [gap(mark) > 0 for mark in marks]
    if above[0] != first:
        # With little noise the Bayes rule's least error is below the range of floats.
        underflows = mse_map.float_only and mse_map.noise > 0 and not _error_at_zero(mse_map)
        found.append(Crossing(-math.inf if underflows else root_beyond(gap, marks[0], -1), first))
    for ends, (before, after) in zip(pairwise(marks), pairwise(above), strict=True):
        if before != after:
            found.append(Crossing(root_between(gap, *ends), before))
    if above[-1] != last:
        found.append(Crossing(root_beyond(gap, marks[-1], 1), above[-1]))
    return found


def attractor(mse_map: MseMap, found: list[Crossing]) -> Crossing | None:
    """The fixed point that the evolution from x = 0 reaches, or None if the error diverges."""
    with Balls(64) as ar:
        start = mse_map.start(ar).mse.mid()
        ends = {True: -math.inf, False: math.inf}
        usual = start.is_finite() and not start.is_zero()
        log_start = float(start.log()) if usual else ends[start.is_zero()]
    below = [point for point in found if point.log_mse <= log_start]
    if below and (below[-1].stable or below[-1].log_mse == log_start):
        return below[-1]
    return next((point for point in found if point.log_mse > log_start), None)
