"""All the solutions of Ψ(σ²) = σ².

They are the roots of the gap Ψ(σ²)/σ² − 1, searched in log σ². For a concave map the gap falls, so
its signs at 0 and ∞ tell whether there is a root. Any other map is scanned for its turning points
first, since two roots that are about to merge hide between the points of any grid.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from setheory.errors import ConvergenceError
from setheory.numerics.arithmetic import Number
from setheory.numerics.balls import Balls, is_settled, resolve, roughly, sign_of
from setheory.numerics.checked import tolerating
from setheory.numerics.exact import log_of
from setheory.numerics.printing import brief
from setheory.numerics.roots import enclose_root, refine, root_between, root_beyond
from setheory.theory.evolution.mse_map import MseMap

_GRID_STEP = 0.25


class SwingError(ConvergenceError):
    """The evolution has no final error."""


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
        """The state, put back into its equation."""
        start = ar.exp(ar.number(self.log_mse)).mid()
        if start.is_zero():
            return start

        def equation(ar: Balls, x: Number) -> tuple[Number, Number]:
            return mse_map.psi(ar, x) - x, mse_map.psi(ar, x, 1) - 1

        if mse_map.channel.closed_form and not mse_map.float_only:
            return enclose_root(ar, equation, start)
        return refine(ar, lambda x: [mse_map.psi(ar, x[0]) - x[0]], [start], mse_map.float_only)[0]

    def mse(self, ar: Balls, mse_map: MseMap) -> Number:
        state = self.enclose(ar, mse_map)
        return state if mse_map.recursion.spectrum is None else mse_map.observe(ar, state)

    def point(self, mse_map: MseMap, digits: int | None) -> FixedPoint:
        mse = resolve(lambda ar: self.mse(ar, mse_map), digits, mse_map.reach)
        return FixedPoint(mse, self.stable and not _overshoots(mse_map, self))


def _gap(mse_map: MseMap, log_mse: float) -> float:
    def ball(ar: Balls) -> Number:
        state = ar.exp(ar.number(log_mse)).mid()
        ratio = mse_map.psi(ar, state) / state
        return (ratio.mid() if mse_map.float_only and is_settled(ar, ratio, 14) else ratio) - 1

    with tolerating():
        return roughly(ball, mse_map.reach)


def _overshoots(mse_map: MseMap, point: Crossing) -> bool:
    """Whether Ψ falls so steeply there that the evolution swings away."""
    if mse_map.concave or mse_map.policy is None or math.isinf(point.log_mse):
        return False
    return _gap(mse_map, point.log_mse + 1e-3) - _gap(mse_map, point.log_mse - 1e-3) < -4e-3


def _landmarks(mse_map: MseMap, gap: Any) -> list[float]:
    """Points of log σ² such that the gap is monotone between and beyond them."""
    from scipy.optimize import minimize_scalar  # slow to import, and concave maps never need it

    low, high = mse_map.state_range()
    if mse_map.noise:  # far below the noise Ψ is constant
        low = min(max(low, log_of(mse_map.noise) + min(log_of(mse_map.delta), 0) - 6), high - 1)
    grid: list[float] = []
    step = _GRID_STEP if mse_map.channel.closed_form else 2 * _GRID_STEP
    for mark in np.arange(high, low - step, -step).tolist():
        grid.insert(0, mark)
        if gap(mark) < 0 and not mse_map.noise and mse_map.falls_below(mark):
            break
    turns = []
    for left, middle, right in zip(grid, grid[1:], grid[2:], strict=False):
        side = math.copysign(1, gap(middle))
        if side * gap(middle) < min(side * gap(left), side * gap(right)) - 1e-11:
            turn = minimize_scalar(
                lambda s, side=side: side * gap(s), bounds=(left, right), options={"xatol": 1e-6}
            )
            turns.append(float(turn.x))
    return sorted(grid + turns)


def _ends(mse_map: MseMap, gap: Any) -> tuple[bool, bool]:
    """Whether Ψ is above the diagonal near 0, and near ∞."""
    if not mse_map.channel.scales:
        low, high = mse_map.state_range()
        return not mse_map.keeps_zero or gap(low - 20) > 0, gap(high + 20) > 0

    def far(ar: Balls) -> Number:
        return mse_map.recursion.far_slope(ar, mse_map.at(ar)) - 1

    # Where a limit of the gap is exactly 0, a concave map is below the diagonal at 0, above at ∞.
    first = not mse_map.keeps_zero or sign_of(mse_map.excess_slope, mse_map.reach) > 0
    return first, sign_of(far, mse_map.reach) >= 0


@lru_cache(maxsize=64)
def crossings(mse_map: MseMap) -> list[Crossing]:
    """Every fixed point, ascending. Zero has the logarithm −inf."""
    if mse_map.is_solved:
        return [Crossing(-math.inf, True)]
    gap = cache(lambda log_mse: _gap(mse_map, log_mse))
    first, last = _ends(mse_map, gap)
    if last and not first and mse_map.concave:
        raise ConvergenceError("Ψ is the identity here, so every σ² is a fixed point")
    found = [Crossing(-math.inf, not first)] if mse_map.keeps_zero else []
    if mse_map.concave and first == last:
        return found
    marks = [log_of(mse_map.delta)] if mse_map.concave else _landmarks(mse_map, gap)
    above = [gap(mark) > 0 for mark in marks]
    if above[0] != first:
        # With little noise the Bayes rule's least error is below the range of floats.
        underflows = mse_map.float_only and mse_map.noise > 0
        underflows = underflows and not resolve(lambda ar: mse_map.psi(ar, ar.number(0)), None)
        found.append(Crossing(-math.inf if underflows else root_beyond(gap, marks[0], -1), first))
    for ends, (before, after) in zip(pairwise(marks), pairwise(above), strict=True):
        if before != after:
            found.append(Crossing(root_between(gap, *ends), before))
    if above[-1] != last:
        found.append(Crossing(root_beyond(gap, marks[-1], 1), above[-1]))
    return found


@lru_cache(maxsize=64)
def attractor(mse_map: MseMap) -> Crossing | None:
    """The fixed point that the evolution from x = 0 reaches, or None if the error diverges."""
    found = crossings(mse_map)
    with Balls(256 + mse_map.reach) as ar:
        start = mse_map.start(ar).mse.mid()
        usual = start.is_finite() and not start.is_zero()
        log_start = float(ar.log(start)) if usual else -math.inf if start.is_zero() else math.inf
    if len(found) > 1 and usual and not mse_map.concave and mse_map.policy:
        for _ in range(4):  # a map that is not increasing can leap over a fixed point
            if log_start > mse_map.state_range()[0]:
                log_start += math.log(max(1 + math.sinh(_gap(mse_map, log_start)), 1e-3))
    below = [point for point in found if point.log_mse <= log_start]
    if below and (below[-1].stable or below[-1].log_mse == log_start):
        point: Crossing | None = below[-1]
    else:
        point = next((point for point in found if point.log_mse > log_start), None)
    if point and _overshoots(mse_map, point):
        raise SwingError("the error never settles, but swings about a fixed point")
    return point
