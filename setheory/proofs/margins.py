"""The margin of a statement along one symbol, in floats, for a figure."""

import math
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from setheory.errors import InputError
from setheory.numerics.symbolic import Expr
from setheory.proofs import boxes
from setheory.proofs.boxes import Box
from setheory.proofs.intervals import Intervals, UndefinedError
from setheory.proofs.statements import Statement
from setheory.proofs.work import USUAL_BITS, arb_balls, rising_precisions

_SHOWN_BITS = 10
_MOST_DOUBLINGS = 3


class Section(NamedTuple):
    symbol: Expr
    fixed: dict[Expr, Fraction]
    """The values of the other symbols."""
    places: list[Fraction]
    margins: list[float]
    """NaN where the statement has no value."""


def _margin_at(statement: Statement, point: Box) -> float:
    margin = math.nan
    for bits in islice(rising_precisions(USUAL_BITS, point), _MOST_DOUBLINGS + 1):
        with arb_balls(bits + max(x.denominator.bit_length() for x, _ in point.values())) as ar:
            try:
                balls = {c: m.ball for c, m in statement.margins(Intervals(ar, point)).items()}
            except UndefinedError:
                return margin
            sharp = {
                c: float(ball)
                for c, ball in balls.items()
                if ball.rel_accuracy_bits() > _SHOWN_BITS
            }
        margin = statement.margin(lambda comparison: sharp.get(comparison, 0.0))  # noqa: B023
        if len(sharp) == len(balls):
            break
    return margin


def section(statement: Statement, box: Box, through: dict[Expr, Fraction], count: int) -> Section:
    """Along the first symbol that varies, through a point, or else through the box's centre."""
    free = boxes.free_symbols(box)
    if not free:
        raise InputError("the statement has no range to draw its margin on")
    symbol, point = free[0], {x: boxes.middle(side) for x, side in box.items()} | through
    shares = (step / (count - 1) for step in range(count))
    places = sorted({point.pop(symbol), *(boxes.between(box[symbol], share) for share in shares)})
    margins = [_margin_at(statement, boxes.point(point | {symbol: at})) for at in places]
    return Section(symbol, point, places, margins)
