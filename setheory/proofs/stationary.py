"""The place of a smooth minimum. Its value fixes only half the digits of that place."""

from flint import arb, arb_mat

from setheory.numerics.balls import Balls
from setheory.numerics.precision import to_fraction
from setheory.numerics.symbolic import Expr
from setheory.proofs import boxes, taylor
from setheory.proofs.boxes import Box
from setheory.proofs.intervals import Intervals, end_of
from setheory.proofs.work import arb_balls

_STEPS = 8


def _gradient(ar: Balls, expression: Expr, point: Box, free: list[Expr]) -> arb_mat:
    values = Intervals(ar, point)
    series = (taylor.coefficients(ar, values, values, expression, {x: arb(1)}, 2) for x in free)
    return arb_mat([[slope] for _, slope in series])


def _newton_step(ar: Balls, expression: Expr, point: Box, room: Box) -> Box:
    """The Hessian comes from differences of the gradient, over a third of the precision."""
    free = list(room)
    gradient, hessian = _gradient(ar, expression, point, free), []
    for x, (low, high) in room.items():
        at, _ = point[x]
        step = min(at - low, high - at) / 2 ** (ar.bits // 3)
        moved = _gradient(ar, expression, point | boxes.point({x: at + step}), free)
        hessian.append(((moved - gradient) / arb(end_of(step))).entries())
    moves = zip(free, arb_mat(hessian).solve(gradient).entries(), strict=True)
    return point | boxes.point({x: to_fraction(end_of(point[x][0]) - move) for x, move in moves})


def stationary_point(expression: Expr, start: Box, box: Box, bits: int) -> Box:
    """Newton's method on the gradient, in the symbols for which `start` is inside the box.

    Where that fails, the result is `start`. The caller checks the value at the result.
    """
    room = {
        x: (low, high)
        for x, (low, high) in box.items()
        if low < start[x][0] < high and expression.has(x)
    }
    point = start
    with arb_balls(3 * bits + boxes.bits_to_resolve(box)) as ar:
        for _ in range(_STEPS if room else 0):
            try:
                point = _newton_step(ar, expression, point, room)
            except (taylor.KinkError, ZeroDivisionError, ValueError):  # there is no such step
                return start
            if not all(low < point[x][0] < high for x, (low, high) in room.items()):
                return start
    return point
