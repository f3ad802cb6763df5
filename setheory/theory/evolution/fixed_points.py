"""All the solutions of Ψ(σ²) = σ² for one evolution.

They are the roots of the gap Ψ(σ²)/σ² − 1, searched in log σ². For a concave map the gap falls, so
its signs at 0 and ∞ tell whether there is a root. Any other map is scanned for its turning points
too, since two roots that are about to merge hide between the points of any grid.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from setheory.documentation import documented
from setheory.errors import ConvergenceError, InputError
from setheory.model.measurements import Estimate, Point
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.balls import Ball, Balls
from setheory.numerics.dual import differentiate
from setheory.numerics.maxima import peaks
from setheory.numerics.points import Points
from setheory.numerics.precision import settle, to_fraction
from setheory.numerics.printing import brief
from setheory.numerics.roots import refine, rising_root, root_between
from setheory.theory.evolution import equations
from setheory.theory.evolution.at_zero import psi_or_limit
from setheory.theory.evolution.equations import Model
from setheory.types import Floats

GRID_STEP = 0.25
"""In log σ², for a closed form. A quadrature is scanned with twice the step."""
_TOUCHING = 1e-10
"""If a turning point is this near the diagonal, floats cannot tell on which side it lies."""
_STRIDES = 4.0 * 2 ** np.arange(8)
"""In log σ², from the scanned range towards the ends of float64."""
_NUDGE = 1e-5
"""For the slope of the gap in log σ²."""


class NoLimitError(ConvergenceError):
    """The evolution has no final error."""


@documented
@dataclass(frozen=True, repr=False)
class FixedPoint:
    """An error σ² that the MSE map keeps, as `StateEvolution.fixed_points` lists them.

    Attributes
    ----------
    mse : float or mpf
        The solution of Ψ(σ²) = σ².
    stable : bool
        Whether it attracts the errors near it.

    See Also
    --------
    StateEvolution.fixed_points

    Examples
    --------
    >>> import setheory as st
    >>> [point.stable for point in st.StateEvolution(0.5, 0.45).fixed_points()]
    [False, True]
    """

    mse: Any
    stable: bool

    def __repr__(self) -> str:
        return f"FixedPoint(mse={brief(self.mse)}, stable={self.stable})"


class Crossing(NamedTuple):
    """A fixed point as a search locates it."""

    log_state: float | Fraction
    is_downward: bool
    """Whether Ψ is above the diagonal before it."""
    within: float = 1
    """A distance in log σ² that holds no other fixed point."""


def gap(ar: Arithmetic[N], model: Model, at: Point[N], log_state: N) -> N:
    state = ar.exp(log_state)
    return equations.psi(ar, model, at, state) / state - 1


def log_fall(ar: Arithmetic[N], model: Model, at: Point[N], log_state: N) -> list[N]:
    """log σ² − log Ψ(σ²). It has the roots of the gap, and is nearly linear far from them."""
    return [log_state - ar.log(equations.psi(ar, model, at, ar.exp(log_state)))]


def _gap_at_zero(ar: Arithmetic[N], model: Model, at: Point[N]) -> N:
    factor = equations.factor_at_zero(ar, model, at)
    return factor if ar.is_infinite(factor) else factor - 1


def _gap_at_infinity(ar: Arithmetic[N], model: Model, at: Point[N]) -> N:
    return equations.factor_at_infinity(ar, model, at) - 1


def sign_at_zero(points: Points[Model]) -> Floats:
    """The sign of the gap's limit, for a rule that has limits."""
    return np.ones(len(points)) if points.model.is_noisy else points.signs(_gap_at_zero)[0]


def sign_at_infinity(points: Points[Model]) -> Floats:
    return points.signs(_gap_at_infinity)[0]  # type: ignore[no-any-return]


def _log_start(ar: Arithmetic[N], model: Model, at: Point[N]) -> N:
    mse = equations.initial_mse(ar, model, at)
    if ar.is_zero(mse):
        return ar.number(-math.inf)
    return mse if ar.is_infinite(mse) else ar.log(mse)


def log_start(points: Points[Model]) -> Floats:
    """log EX². In float64 a start at zero may be an underflow, so that is left to balls."""
    (start,) = points.rough(_log_start)
    return start if points.is_exact else np.where(start == -np.inf, np.nan, start)


def _scales(ar: Arithmetic[N], model: Model, at: Point[N]) -> list[N]:
    log_noise = ar.log(at.noise_variance) if model.is_noisy else ar.number(0)
    gain = model.measurements.gain(ar, at)
    return [at.parameters[0], ar.number(0) if ar.is_zero(gain) else ar.log(gain), log_noise]


def state_range(points: Points[Model]) -> tuple[Floats, Floats]:
    """The range of log σ² outside which the gap has no more bumps."""
    z, log_gain, log_noise = points.rough(_scales)
    log_gain = np.nan_to_num(log_gain, neginf=0)
    low, high = points.model.estimator.noise_range(float(z.max()))
    lowest, highest = 2 * low - np.maximum(log_gain, 0), 2 * high - np.minimum(log_gain, 0)
    lowest -= (points.model.measurements.root - 1) * (highest - lowest)
    if points.model.is_noisy:  # far below the noise Ψ is constant
        lowest = np.minimum(
            np.maximum(lowest, log_noise - np.maximum(log_gain, 0) - 6), highest - 1
        )
    return lowest, highest


def _tangent(ar: Arithmetic[N], model: Model, at: Point[N]) -> list[N]:
    return [equations.psi(ar, model, at, ar.number(0)), equations.factor_at_zero(ar, model, at)]


def concave_root(points: Points[Model], start: Floats) -> Floats:
    """log σ² at the positive fixed point of a concave map that has one."""
    if points.model.is_noisy:  # Ψ(σ²) ≤ Ψ(0) + cσ², which in small noise is nearly an equality
        height, c = points.rough(_tangent)
        start = np.fmin(start, np.log(height / (1 - c)))
    return points.search_rising(log_fall, np.where(np.isfinite(start), start, 0))


def _gaps(points: Points[Model]) -> Callable[..., Floats]:
    def gaps(log_states: Floats, _: Any = None) -> Floats:
        return points.take(np.zeros(len(log_states), int)).rough(gap, log_states)[0]  # type: ignore[no-any-return]

    return gaps


def swings(points: Points[Model], log_state: Floats) -> Any:
    """Whether Ψ′ < −1 at a fixed point, so that the evolution swings away from it."""
    below, above = (points.rough(gap, log_state + nudge)[0] for nudge in (-_NUDGE, _NUDGE))
    return (above - below) / (2 * _NUDGE) < -2


def _bound_on_gap(ar: Arithmetic[N], model: Model, at: Point[N], risk: N) -> N:
    factor = model.measurements.factor_at_zero(ar, at, Estimate(ar.number(1), lambda _: risk))
    return factor if ar.is_infinite(factor) else factor - 1


def _eps_and_gain(ar: Arithmetic[N], model: Model, at: Point[N]) -> list[N]:
    return [at.eps, model.measurements.gain(ar, at)]


def _grid(points: Points[Model]) -> Floats:
    """Values of log σ² that show every bump. They end where the gap provably stays below 0."""
    model = points.model
    (low,), (high,) = state_range(points)
    step = GRID_STEP if model.is_closed_form else 2 * GRID_STEP
    grid = np.arange(high, low - step, -step)
    (eps,), (gain,) = points.rough(_eps_and_gain)
    for i, log_state in enumerate([] if model.is_noisy else grid.tolist()):
        risk = model.estimator.risk_bound(eps, np.sqrt(gain * np.exp(log_state)))
        if risk < 1 and points.rough(_bound_on_gap, np.array([risk])) < 0:
            return grid[i::-1]
    return grid[::-1]


def _outwards(points: Points[Model], end: float, direction: int) -> tuple[list[float], bool]:
    """Marks from an end of the grid on, as far as the gap has a sign, and whether that is all.

    A rule that does not scale has no limits, so it is followed to the ends of float64.
    """
    marks: list[float] = []
    for mark in (end + direction * _STRIDES).tolist():
        try:
            points.signs(gap, np.array([mark]))
        except (ConvergenceError, InputError):  # the function is lost in rounding, or overflows
            return marks, False
        marks.append(mark)
    return marks, True


def _twins(points: Any, turn: float, is_maximum: bool) -> list[Crossing]:
    """The two roots beside a turning point that nearly touches the diagonal, if it crosses it."""
    found: list[Ball] = []

    def height(ar: Balls) -> list[Ball]:
        at = points.model.point(*points.numbers(ar))

        def derivative(log_state: Ball, order: int) -> Ball:
            return differentiate(ar, lambda ar, t: gap(ar, points.model, at, t), log_state, order)

        (top,) = refine(ar, lambda t: [derivative(t[0], 1)], [turn])
        value, curvature = derivative(top, 0), derivative(top.mid(), 2)
        found[:] = top, ar.sqrt(abs(2 * value / curvature))
        return [value]

    (value,) = settle(height, 5, points.input_bits)
    if (value > 0) != is_maximum:
        return []
    top, offset = map(to_fraction, found)
    within = max(float(offset) / 2, math.ulp(0))
    return [
        Crossing(top - offset, not is_maximum, within),
        Crossing(top + offset, is_maximum, within),
    ]


def _scan(points: Points[Model]) -> tuple[list[float], list[Crossing]]:
    """Marks between which the gap is monotone, and the roots that are too close for any marks."""
    grid, gaps = _grid(points), _gaps(points)
    heights, marks, twins = gaps(grid), grid.tolist(), []
    for side in (1, -1):  # the maxima below the diagonal, and the minima above it
        for top in peaks(lambda t, side=side: side * gaps(t), grid, side * heights):  # type: ignore[misc]
            was_hidden = side * heights[abs(grid - top.place).argmin()] < 0
            if was_hidden and abs(top.height) < _TOUCHING:
                twins += _twins(points, top.place, is_maximum=side > 0)
            elif was_hidden:
                marks.append(top.place)
    return sorted(marks), twins


def _between(points: Points[Model], marks: Floats, is_above: Any) -> list[Crossing]:
    at = np.flatnonzero(is_above[:-1] != is_above[1:])
    roots = root_between(_gaps(points), marks[at], marks[at + 1]).tolist() if len(at) else []
    return [*map(Crossing, roots, is_above[at].tolist())]


def _beyond(points: Points[Model], mark: float, is_downward: bool) -> Crossing:
    """The root past the first or the last mark."""
    gaps, sign = _gaps(points), -1 if is_downward else 1
    return Crossing(rising_root(lambda t, _: sign * gaps(t), np.array([mark])).item(), is_downward)


def _scanned_crossings(points: Points[Model], keeps_zero: bool) -> list[Crossing]:
    model, (marks, found) = points.model, _scan(points)
    is_complete = True
    if not model.estimator.has_limits:
        below, is_complete = ([], True) if model.is_noisy else _outwards(points, marks[0], -1)
        marks = [*below[::-1], *marks, *_outwards(points, marks[-1], 1)[0]]
    is_above = points.take(np.zeros(len(marks), int)).signs(gap, np.array(marks))[0] > 0
    starts_above, ends_above = is_above[0] or not keeps_zero, is_above[-1]
    if model.estimator.has_limits:
        (first,), (last,) = sign_at_zero(points), sign_at_infinity(points)
        if keeps_zero and not model.is_noisy and first != 0:
            starts_above = first > 0
        ends_above = last > 0 if last != 0 else ends_above
    if not (is_complete or starts_above):
        raise ConvergenceError(
            f"the error falls until the rule {model.estimator.name} is lost in the rounding of "
            "float64. It does not scale with its threshold, so that does not show whether the "
            "error reaches zero: give it as a sympy expression"
        )
    found += _between(points, np.array(marks), is_above)
    if keeps_zero:
        found.append(Crossing(-math.inf, not starts_above))
    if starts_above != is_above[0]:
        found.append(_beyond(points, marks[0], is_downward=bool(starts_above)))
    if ends_above != is_above[-1]:
        found.append(_beyond(points, marks[-1], is_downward=not ends_above))
    return found


def _concave_crossings(points: Points[Model]) -> list[Crossing]:
    """Where a limit of the gap is exactly 0, the map is below the diagonal at 0, and above at ∞."""
    starts_above, ends_above = sign_at_zero(points) > 0, sign_at_infinity(points) >= 0
    if ends_above and not starts_above:
        raise ConvergenceError("Ψ is the identity here, so every σ² is a fixed point")
    found = [] if points.model.is_noisy else [Crossing(-math.inf, not starts_above)]
    if starts_above and not ends_above:
        found.append(Crossing(concave_root(points, log_start(points)).item(), is_downward=True))
    return found


@lru_cache(maxsize=64)
def crossings(points: Points[Model]) -> list[Crossing]:
    """Every fixed point of one exact evolution, ascending. Zero has the logarithm −inf."""
    if points.model.is_solved:
        return [Crossing(-math.inf, is_downward=True)]
    if points.model.is_concave:
        found = _concave_crossings(points)
    else:
        # With little noise the Bayes rule's least error is below the range of floats, and so is 0.
        keeps_zero = points.signs(psi_or_limit(0), np.zeros(1)).item() == 0
        found = _scanned_crossings(points, keeps_zero)
    if any(math.isnan(crossing.log_state) for crossing in found):
        raise ConvergenceError("a fixed point that must exist was not found")
    return sorted(found)
