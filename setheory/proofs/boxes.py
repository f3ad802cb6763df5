"""Boxes: a closed range with exact ends for each symbol. A point is a box without width."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import product
from typing import Any, TypeAlias

import sympy

from setheory.errors import InputError
from setheory.limits import MAX_SYMBOLS
from setheory.numerics.exact import exact, log_of, shown
from setheory.numerics.symbolic import Expr

Side: TypeAlias = tuple[Fraction, Fraction]
Box: TypeAlias = dict[Expr, Side]
MOST_CUTS = 400
"""A side that was cut so often is about 1e-120 of its range, and is left as it is."""
_WIDE = 4
"""A side whose ends differ by a larger factor is cut on a logarithmic scale."""
SIMPLE = 10**12
"""A fraction with no larger denominator is one that a person may have meant."""


def _check_assumptions(symbol: Expr, low: Fraction, high: Fraction) -> None:
    """sympy has used a symbol's assumptions on the statement, so the range must obey them."""
    values = {low, high, (low + high) / 2, min(max(Fraction(0), low), high)}
    for fact, is_so in symbol.assumptions0.items():
        is_about_kind = fact in ("integer", "rational", "algebraic") and is_so and low < high
        if is_about_kind or any(getattr(sympy.Rational(x), f"is_{fact}") != is_so for x in values):
            raise InputError(
                f"the symbol {symbol} was made with assumptions that do not hold from {shown(low)} "
                f"to {shown(high)}, and sympy may have used them. Make it with real=True alone"
            )


def read_ranges(ranges: Sequence[Any], symbols: set[Expr]) -> Box:
    """The box of a user's ranges, each (symbol, low, high), for an expression in `symbols`."""
    if len(ranges) > MAX_SYMBOLS:
        raise InputError(f"{len(ranges)} ranges are too many: the limit is {MAX_SYMBOLS}")
    box: Box = {}
    for given in ranges:
        is_triple = isinstance(given, tuple | list | sympy.Tuple) and len(given) == 3
        symbol, *ends = given if is_triple else [None]
        if not isinstance(symbol, sympy.Symbol):
            raise InputError(f"a range must be (sympy symbol, low, high), not {shown(given)}")
        low, high = (exact(end, f"an end of the range of {symbol}") for end in ends)
        if symbol in box:
            raise InputError(f"{symbol} has two ranges")
        if low > high:
            raise InputError(f"the range of {symbol} is empty: {shown(low)} > {shown(high)}")
        _check_assumptions(symbol, low, high)
        box[symbol] = low, high
    for symbol in sorted(symbols - box.keys(), key=str):
        cause = f"{symbol} has no range: add ({symbol}, low, high)"
        if str(symbol) in map(str, box):
            cause += ". The symbol of that name which has one was made with other assumptions"
        raise InputError(cause)
    return box


def is_wide(side: Side) -> bool:
    low, high = sorted(map(abs, side))
    return side[0] * side[1] > 0 and high > _WIDE * low


def _power_of_ten(logarithm: float) -> Fraction:
    return Fraction(10) ** math.floor(logarithm / math.log(10))


def between(side: Side, share: float) -> Fraction:
    """The number so far along a side, on a logarithmic scale if the side is wide."""
    low, high = side
    if not is_wide(side) or share in (0, 1):
        return low + (high - low) * Fraction(share)
    logarithm = (1 - share) * log_of(abs(low)) + share * log_of(abs(high))
    unit = _power_of_ten(logarithm)
    size = unit * Fraction(math.exp(logarithm - log_of(unit)))
    return min(max(size if low > 0 else -size, low), high)


@lru_cache(maxsize=1024)
def middle(side: Side) -> Fraction:
    """Where to cut a side: at 0 if that is inside, and else at a short decimal near its middle."""
    low, high = side
    if low == high:
        return low
    if low < 0 < high:
        return Fraction(0)
    exactly = between(side, 0.5)
    unit = _power_of_ten(log_of(min(exactly - low, high - exactly) / 2))
    return round(exactly / unit) * unit


def point(values: dict[Expr, Fraction]) -> Box:
    return {symbol: (value, value) for symbol, value in values.items()}


def centre(box: Box) -> Box:
    return point({symbol: middle(side) for symbol, side in box.items()})


def _simplest_in(side: Side) -> Fraction:
    (low, high), cut = side, middle(side)
    near = (cut.limit_denominator(10**power) for power in range(len(str(SIMPLE))))
    return next((x for x in near if low <= x <= high), cut)


def simplest(box: Box) -> Box:
    """A point of a box, at a plain fraction such as 1/3 if it holds one."""
    return point({symbol: _simplest_in(side) for symbol, side in box.items()})


def corners(box: Box) -> Iterator[Box]:
    for ends in product(*map(dict.fromkeys, box.values())):
        yield point(dict(zip(box, ends, strict=True)))


def halves(box: Box, symbol: Expr) -> tuple[Box, Box]:
    (low, high), cut = box[symbol], middle(box[symbol])
    return box | {symbol: (low, cut)}, box | {symbol: (cut, high)}


def free_symbols(box: Box) -> list[Expr]:
    """Those in which the box has a width."""
    return [symbol for symbol, (low, high) in box.items() if low < high]


def bits_to_resolve(box: Box) -> int:
    """The bits that tell the two ends of each side apart."""
    sides = (side for side in box.values() if side[0] < side[1])
    ratios = (max(map(abs, side)) / (side[1] - side[0]) for side in sides)
    return max((int(ratio).bit_length() for ratio in ratios), default=0)


def _joined_along(boxes: list[Box], symbol: Expr) -> list[Box]:
    def others(box: Box) -> list[Side]:
        return [side for other, side in box.items() if other != symbol]

    joined: list[Box] = []
    for box in sorted(boxes, key=lambda box: (others(box), box[symbol])):
        low, high = box[symbol]
        if joined and others(joined[-1]) == others(box) and joined[-1][symbol][1] == low:
            low, _ = joined.pop()[symbol]
        joined.append(box | {symbol: (low, high)})
    return joined


def joined(boxes: list[Box]) -> list[Box]:
    """The same set in fewer boxes, since neighbours that share a whole face become one."""
    while boxes:
        count = len(boxes)
        for symbol in list(boxes[0]):
            boxes = _joined_along(boxes, symbol)
        if len(boxes) == count:
            break
    return boxes
