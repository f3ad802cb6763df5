"""Roots. Every method stops on the size of its step, never on the size of the residual.

| search, on float64 arrays | job |
|---|---|
| `newton` | small systems, from a rough start; it is quick, and may fail |
| `rising_root`, `root_between` | one unknown, from a change of sign; slower, and cannot fail |

| confirmation | job |
|---|---|
| `polish` | one unknown from a good start, where the derivative is at hand; in any numbers |
| `enclose_root` | one unknown in balls, with a proof |
| `refine`, `results_at_root` | small systems in balls, also of quadratures, with an estimate |
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from setheory.errors import ConvergenceError
from setheory.numerics.balls import Ball, Balls, NeedsPrecisionError
from setheory.types import Floats

OnRows = Callable[[Floats, Any], Floats]
"""Many functions at once: from their arguments and their indices to their values."""
Equation = Callable[[Balls, Ball], Sequence[Ball]]
"""The value and the derivative of a function, at a given precision."""
OnBalls = Callable[[list[Ball]], Sequence[Ball]]
"""A small system: from its unknowns to its residuals."""

NUDGE = 1e-7
"""The step of a difference quotient in float64, which balances its bias against its rounding."""
_LAST_STEP = 2e-5
"""After so short a step Newton's method is within about 1e-10 of the root."""
_LONGEST_STRIDE = 8.0
_MOST_REFINEMENTS = 40
_FEW_ROUNDINGS = 1e-14
"""A bracket this narrow has all but the last two digits of a float."""
_FLOAT_NUDGE_BITS, _FLOAT_FLOOR_BITS = 22, 42
"""`refine`'s nudge and its shortest step, where a residual has only the digits of a float."""


def solve_small(matrices: Floats, sides: Floats) -> Floats:
    """Solve many small systems, which lie along the last axis. A singular one gives NaN."""
    if len(matrices) == 1:
        return sides / matrices[0, 0]
    stack = np.moveaxis(matrices, -1, 0)
    is_regular = np.isfinite(1 / np.linalg.det(stack)) & np.isfinite(stack).all(axis=(1, 2))
    stack = np.where(is_regular[:, None, None], stack, np.eye(len(matrices)))
    solutions = np.moveaxis(np.linalg.solve(stack, np.moveaxis(sides, -1, 0)), 0, -1)
    return np.where(is_regular, solutions, np.nan)


def linearise(function: OnRows, x: Floats, values: Floats | None = None) -> tuple[Floats, Floats]:
    """The values at x, unless they are given, and their slopes[value, unknown, point]."""
    size, count = x.shape
    copies = size + 1 if values is None else size
    nudged = np.concatenate([x] * copies, axis=1)
    places = np.concatenate([np.arange(count)] * copies)
    for i in range(size):
        nudged[i, i * count : (i + 1) * count] += NUDGE
    found = function(nudged, places)
    found = found.reshape(len(found), copies, count)
    values = found[:, size] if values is None else values
    return values, (found[:, :size] - values[:, None]) / NUDGE


def newton(residuals: OnRows, start: Floats, steps: int = 50) -> Floats:
    """Newton's method on many small systems at once: a column of `start` for each.

    The unknowns should be logarithms. A step is at first no longer than 1. That limit grows, but
    halves for a system whose steps turn back. The result is NaN where the steps did not settle.
    """
    size, count = start.shape
    roots, places = np.full(start.shape, np.nan), np.arange(count)
    x, last_good, last_step, limit = start, start, np.zeros(start.shape), np.ones(count)

    def unsolved(x: Floats, among_them: Any) -> Floats:
        return residuals(x, places[among_them])[:size]

    for _ in range(steps):
        values, slopes = linearise(unsolved, x)
        step = solve_small(slopes, values[:, None])[:, 0]
        length = abs(step).max(axis=0)
        is_done, is_lost = length < _LAST_STEP, ~np.isfinite(length)
        if is_done.all():
            roots[:, places] = x - step
            break
        if is_lost.any():  # x has left the range of floats, so go half way back
            step[:, is_lost] = (x - last_good)[:, is_lost] / 2
            length = abs(step).max(axis=0)
        last_good = np.where(is_lost, last_good, x)
        turns_back = ((step * last_step).sum(axis=0) < 0) & (length > limit / 2)
        limit = np.where(turns_back, limit / 2, np.minimum(limit * 1.25, _LONGEST_STRIDE))
        last_step = step * (limit / np.maximum(length, limit))
        x = x - last_step
        goes_on = length >= _LAST_STEP
        if not goes_on.all():
            roots[:, places[is_done]] = x[:, is_done]
            if not goes_on.any():
                break
            x, last_good, last_step = x[:, goes_on], last_good[:, goes_on], last_step[:, goes_on]
            places, limit = places[goes_on], limit[goes_on]
    return roots


def root_between(
    function: OnRows, low: Floats, high: Floats, absolute: float = _FEW_ROUNDINGS
) -> Floats:
    """A root of each function between two points at which its signs differ, or NaN."""
    from scipy.optimize.elementwise import find_root  # slow to import, and rarely needed

    def bounded(x: Floats, places: Any) -> Floats:
        """With the same signs, and no value so large that the search could not interpolate."""
        return np.arcsinh(np.nan_to_num(function(x, places), nan=np.nan))

    tolerances = {"xatol": absolute, "xrtol": _FEW_ROUNDINGS, "fatol": 0}
    found = find_root(bounded, (low, high), args=(np.arange(len(low)),), tolerances=tolerances)
    return np.where(found.success, found.x, np.nan)


def rising_root(function: OnRows, start: Floats) -> Floats:
    """A root of each function that is negative before it and positive after it, or NaN.

    Strides that double lead from `start` to the first change of sign.
    """
    places = np.arange(len(start))
    direction = np.where(function(start, places) > 0, -1.0, 1.0)
    near, far = start.copy(), np.full(len(start), np.nan)
    for power in range(25):
        stop = near[places] + direction[places] * 2.0**power
        beyond = function(stop, places) * direction[places]
        far[places[beyond >= 0]] = stop[beyond >= 0]
        places = places[beyond < 0]
        near[places] = stop[beyond < 0]
        if not len(places):
            break
    found = np.flatnonzero(np.isfinite(far))
    if len(found):
        ends = np.sort([near[found], far[found]], axis=0)
        far[found] = root_between(lambda x, at: function(x, found[at]), *ends)
    return far


def one_at_a_time(function: Callable[[float], float]) -> OnRows:
    """A function of one float, as the searches take it."""
    return lambda x, _: np.array([function(entry) for entry in x.tolist()], float)


def polish(equation: Callable[[Any], Sequence[Any]], x: Any, last_step: Any) -> Any:
    """Newton's method for a float, an array or a ball, from a start near a nonzero root.

    `equation` gives the value and the derivative. It stops after a step that is shorter than
    `last_step` times the root, which leaves about the square of that as the relative error.
    """
    for _ in range(12):
        value, slope = equation(x)
        step = value / slope
        x = x - step
        is_short = abs(step) <= abs(x) * last_step
        if is_short is True or np.all(is_short):
            return x
    raise NeedsPrecisionError("Newton's method did not converge")


def _ladder(bits: int) -> list[int]:
    """Accuracies that double up to `bits`, from what one step gets out of a float."""
    rungs = [bits]
    while rungs[-1] > 120:
        rungs.append(rungs[-1] // 2 + 8)
    return rungs[::-1]


def enclose_root(
    ar: Balls,
    equation: Equation,
    start: Any,
    value: Callable[[Balls, Ball], Ball] | None = None,
    slope: Callable[[Balls, Ball], Ball] | None = None,
) -> Ball:
    """A ball that provably holds a root, from a nonzero start good to about ten digits.

    If m − f(m)/f′(X) lies inside the ball X around m, then X holds exactly one root, and so does
    that smaller ball. This interval step is also the last doubling of the accuracy. `value` and
    `slope` may give the two halves of `equation` alone, where that is cheaper.
    """

    def enclose(guard: int) -> Ball:
        x, slopes = ar.number(start).mid(), []
        for rung in _ladder(ar.bits // 2 + 8):
            with Balls(rung + guard) as coarse:

                def at_midpoint(x: Ball, coarse: Balls = coarse) -> Sequence[Ball]:
                    found = equation(coarse, x.mid())
                    slopes.append(found[1])
                    return found

                x = polish(at_midpoint, x, coarse.dyadic(1, 8 - rung // 2)).mid()
        residual = value(ar, x) if value else equation(ar, x)[0]
        radius = 4 * (residual / slopes[-1]).abs_upper() + abs(x) * ar.dyadic(1, -ar.bits)
        around = ar.around(x, radius)
        with coarse:
            all_slopes = slope(coarse, around) if slope else equation(coarse, around)[1]
        root = x - residual / all_slopes
        if not (root.is_finite() and around.contains(root)):
            raise NeedsPrecisionError("the root could not be enclosed")
        return root

    with suppress(NeedsPrecisionError):  # few equations cancel, so few guard bits are tried first
        return enclose(32)
    return enclose(32 + ar.bits // 4)


def _eliminate(rows: list[list[Ball]]) -> list[Ball]:
    """The solution of a small linear system, whose last column is the right side."""
    for i in range(len(rows)):
        rows[i:] = sorted(rows[i:], key=lambda row: -abs(row[i]).mid())
        rows[i] = [entry / rows[i][i] for entry in rows[i]]
        for j in set(range(len(rows))) - {i}:
            rows[j] = [a - rows[j][i] * b for a, b in zip(rows[j], rows[i], strict=True)]
    return [row[-1] for row in rows]


def _slopes(
    function: OnBalls, x: list[Ball], here: Sequence[Ball], nudge: Ball
) -> list[list[Ball]]:
    """For each unknown, the difference quotients of a function whose values at x are `here`."""
    slopes = []
    for i in range(len(x)):
        there = function([*x[:i], (x[i] + nudge).mid(), *x[i + 1 :]])
        slopes.append([(a - b) / nudge for a, b in zip(there, here, strict=True)])
    return slopes


def _is_rounding(ar: Balls, steps: list[Ball], x: list[Ball]) -> bool:
    """Whether steps are no longer than the errors of the residuals and of x could make them."""
    floor = ar.dyadic(1, -_FLOAT_FLOOR_BITS if ar.float_integrals else 4 - ar.bits)
    floor *= 1 + math.floor(max(abs(float(entry)) for entry in x) / 8)
    return all(abs(step.mid()) <= 8 * step.rad() + floor for step in steps)


def refine(ar: Balls, residuals: OnBalls, start: Sequence[Any]) -> list[Ball]:
    """The solution near `start` of a small system whose unknowns are logarithms, or of size 1.

    The radius is what the errors of the residuals leave in doubt, and a share of the last step. It
    is a checked estimate, and no certificate.
    """
    x = [ar.number(entry).mid() for entry in start]
    slopes_hold = False
    for _ in range(_MOST_REFINEMENTS):
        here = residuals(x)
        nudge = ar.dyadic(1, -_FLOAT_NUDGE_BITS if ar.float_integrals else -ar.bits // 3)
        if not slopes_hold:
            slopes = _slopes(residuals, x, here, nudge)
        steps = _eliminate([list(row) for row in zip(*slopes, here, strict=True)])
        if not all(step.is_finite() for step in steps):
            raise NeedsPrecisionError("the equations are too ill-conditioned")
        x = [(entry - step).mid() for entry, step in zip(x, steps, strict=True)]
        if _is_rounding(ar, steps, x):
            radii = ((step.rad() + abs(step.mid()) / 4).abs_upper() for step in steps)
            return [*map(ar.around, x, radii)]
        slopes_hold = all(abs(step) < nudge for step in steps)
    raise ConvergenceError("Newton's method did not settle on a solution with all its digits")


def results_at_root(ar: Balls, equations: OnBalls, root: list[Ball]) -> list[Ball]:
    """The results that `equations` returns after its residuals, at a root from `refine`.

    One more step of Newton's method is taken in the results themselves, so that their radii are
    just what the residuals' errors leave. Putting the root's balls into the formula would give a
    hundred times that, which more precision cannot mend where a quadrature ran in float64.
    """
    size, x = len(root), [entry.mid() for entry in root]
    here = equations(x)
    slopes = _slopes(equations, x, here, ar.dyadic(1, -_FLOAT_NUDGE_BITS))
    results = []
    for place in range(size, len(here)):
        # How far this result moves for a unit in each residual.
        effects = _eliminate([[*row[:size], row[place]] for row in slopes])
        change = ar.total(effect * here[j] for j, effect in enumerate(effects))
        results.append(here[place] - change + ar.around(0, abs(change.mid())))
    return results
