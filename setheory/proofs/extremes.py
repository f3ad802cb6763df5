"""`extremes`: the least and the greatest value of an expression on a range, by branch and bound."""

import heapq
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from typing import NamedTuple

import sympy
from flint import arb

from setheory.documentation import documented
from setheory.errors import ConvergenceError, InputError
from setheory.limits import MAX_EXTREME_DIGITS
from setheory.numerics.exact import whole
from setheory.numerics.precision import bits_for, export, to_fraction
from setheory.numerics.printing import Digits, Printed, round_to
from setheory.numerics.symbolic import Expr
from setheory.proofs import boxes
from setheory.proofs.bounds import Bounder, written_out
from setheory.proofs.boxes import Box
from setheory.proofs.forms import NO_BOUND
from setheory.proofs.intervals import Intervals, UndefinedError
from setheory.proofs.result import number_text, point_in_sympy
from setheory.proofs.stationary import stationary_point
from setheory.proofs.vocabulary import read_expression
from setheory.proofs.work import USUAL_BOXES, Budget, Cell, Progress, arb_balls, rising_precisions
from setheory.spelling import printable
from setheory.theory.certificates import Certificate

_GUARDS = (2, 8)
"""The digits that are found beyond those asked for. The second serves near a tie in rounding."""


class Place(dict[Expr, Expr]):
    """A point, as {symbol: sympy.Rational}. If there is one symbol, `float` gives its value."""

    def __float__(self) -> float:
        if len(self) != 1:
            raise InputError(f"this point has {len(self)} symbols: name one, as in at[symbol]")
        return float(*self.values())

    def __repr__(self) -> str:
        pairs = ", ".join(f"{x}: {number_text(at)}" for x, at in self.items())
        return printable(f"{{{pairs}}}")


@dataclass(frozen=True, repr=False, eq=False)
class Extremum(Certificate):
    """A certificate of a least or a greatest value."""

    at: Place
    """An exact point at which the expression is within `radius` of `value`."""

    def __repr__(self) -> str:
        where = ", ".join(f"{x} = {number_text(value)}" for x, value in self.at.items())
        return printable(f"{super().__repr__()} at {where}") if where else super().__repr__()


class _Waiting(NamedTuple):
    low: arb
    order: int
    cell: Cell


def _words(point: Box) -> str:
    return " and ".join(f"{x} = {number_text(value)}" for x, value in point_in_sympy(point).items())


class _Minimum:
    """The least value lies between the least bound of the waiting boxes and the best value met."""

    def __init__(self, expression: Expr, box: Box, digits: int) -> None:
        self._given, self._expression = expression, written_out(expression)
        self._box, self._digits, self._bits = box, digits, bits_for(digits + _GUARDS[-1]) + 32
        self.high, self.at = -NO_BOUND, boxes.centre(box)
        self._order = count()
        whole_range = Cell.whole(box, expression.free_symbols, self._bits)
        self._waiting = [_Waiting(NO_BOUND, next(self._order), whole_range)]
        self.is_stuck = False
        """Whether the box with the least bound is too small to cut."""
        for corner in boxes.corners(box):
            self._try_point(corner, self._bits)

    def _value(self, point: Box, bits: int) -> tuple[arb, int]:
        """A ball that is as sharp as it can be made, and the precision that it took."""
        value = arb("nan")
        for tried in rising_precisions(bits, point):
            with arb_balls(tried) as ar:
                try:
                    value = Intervals(ar, point).of(self._given).ball
                except UndefinedError as error:
                    if error.is_everywhere:
                        raise InputError(
                            f"the expression has no value at {_words(point)}"
                        ) from None
            if value.rel_accuracy_bits() >= self._bits - 16:
                return value, tried
        return value, bits

    def _try_point(self, point: Box, bits: int) -> int:
        value, bits = self._value(point, bits)
        with arb_balls(bits):
            if value.upper() < self.high:
                self.high, self.at = value.upper(), point
        return bits

    def _goal(self, digits: int) -> arb:
        """A bound from which on a box can change none of so many digits."""
        with arb_balls(2 * self._bits):
            return (self.high - abs(self.high) / 10**digits).upper()

    def _look_at(self, entry: _Waiting, goal: arb) -> None:
        cell = entry.cell
        bits = self._try_point(boxes.centre(cell.box), cell.bits)
        with arb_balls(bits) as ar:
            values, low, symbol = Intervals(ar, cell.box), NO_BOUND, None
            try:
                values.of(self._given)
                bounder = Bounder(ar, lambda low: low >= self.high)
                low, face, symbol = bounder.lower(self._expression, cell.box, values)
            except UndefinedError:
                face = cell.box
        if face != cell.box and low < self.high:
            self._try_point(boxes.centre(face), bits)
        low = max(low, entry.low)
        halves = [] if low >= goal else cell.halves(symbol, bits)
        if not halves and low < goal:
            self._try_point(boxes.simplest(cell.box), bits)
            self.is_stuck = low <= entry.low
        for part in halves or [cell]:
            heapq.heappush(self._waiting, _Waiting(low, next(self._order), part))

    @property
    def low(self) -> arb:
        return self._waiting[0].low

    def narrow(self, digits: int, budget: Budget) -> bool:
        """Work until the least value has so many digits, and say whether it has."""

        def has_digits() -> bool:
            return bool(self.low >= self._goal(digits))

        for _ in budget.spend(lambda: not (has_digits() or self.is_stuck)):
            self._look_at(heapq.heappop(self._waiting), self._goal(digits))
        return has_digits()

    def failure(self, budget: Budget, sign: int) -> ConvergenceError:
        place = _words(boxes.simplest(self._waiting[0].cell.box))
        cause = f"no bound was found near {place}, where it may have a pole or no value"
        if self.low.is_finite():
            low, high = sorted(float(sign * end) for end in (self.low, self.high))
            cause = f"it lies in about [{low!r}, {high!r}], and the bound is weakest near {place}"
        if not self.is_stuck:
            cause += f". All {budget.total:,} boxes were used: raise max_boxes, or lower digits"
        name = "least" if sign > 0 else "greatest"
        return ConvergenceError(f"the {name} value could not be certified: {cause}")

    def place(self, certificate: Certificate, sign: int) -> Box:
        """The shortest of a few points at which the certificate holds."""
        polished = stationary_point(self._expression, self.at, self._box, self._bits)
        for point in (_rounded(polished, self._box, self._digits), polished):
            value, bits = self._value(point, self._bits + boxes.bits_to_resolve(self._box))
            with arb_balls(2 * bits):
                ends = (sign * end for end in (value.lower(), value.upper()))
                if value.is_finite() and all(to_fraction(end) in certificate for end in ends):
                    return point
        return self.at

    def printed(self, sign: int, known: int) -> Printed:
        with arb_balls(2 * self._bits):
            return round_to(export(sign * self.high, known + 2), self._digits, known)


def _rounded(point: Box, whole_range: Box, digits: int) -> Box:
    def short(value: Fraction, side: boxes.Side) -> Fraction:
        rounded = Fraction(str(sympy.Rational(value).evalf(digits)))
        return rounded if side[0] < value < side[1] and side[0] < rounded < side[1] else value

    return boxes.point({x: short(value, whole_range[x]) for x, (value, _) in point.items()})


def _around_zero(search: _Minimum) -> Certificate | None:
    """Zero has no digits. A value that cannot be told from it gets only a radius."""
    if not (search.low.is_finite() and search.low <= 0 <= search.high):
        return None
    with arb_balls(64):
        size = abs(search.low).max(abs(search.high)).upper()
        return Certificate(Digits("0"), round_to(export(size * 1.1, 4), 2, 4).text)


def _extremum(expression: Expr, sign: int, box: Box, digits: int, budget: Budget) -> Extremum:
    search, certificate = _Minimum(sign * expression, box, digits), None
    for guard in _GUARDS:
        if not search.narrow(digits + guard, budget):
            break
        printed = search.printed(sign, digits + guard)
        certificate = Certificate(printed.text, printed.radius)
        if printed.decided:
            break
    if certificate is None and search.is_stuck:
        certificate = _around_zero(search)
    if certificate is None:
        raise search.failure(budget, sign)
    place = Place(point_in_sympy(search.place(certificate, sign)))
    return Extremum(certificate.value, certificate.radius, place)


@documented
def extremes(
    expression: Expr,
    *ranges: tuple[Expr, object, object],
    digits: int = 12,
    max_boxes: int = USUAL_BOXES,
    progress: Progress | None = None,
) -> tuple[Extremum, Extremum]:
    """The least and the greatest value of an expression on closed ranges, with proved digits.

    Parameters
    ----------
    expression : sympy expression
        In the functions that `prove` takes.
    ranges, max_boxes, progress
    digits : int
        The number of significant digits, up to 100.

    Returns
    -------
    least, greatest : Certificate
        Each also has `at`, an exact point {symbol: value} at which the expression is within the
        radius. There may be other such points, and at a jump the value may be approached and
        not reached. A value that cannot be told from 0 comes as 0 with a radius.

    Raises
    ------
    InputError
    ConvergenceError
        At a pole, or if the two searches together need more than `max_boxes`.

    See Also
    --------
    prove : The method.

    Examples
    --------
    >>> import sympy
    >>> import setheory as st
    >>> from setheory import symbolic as sym
    >>> d = sympy.Symbol("delta")
    >>> least, greatest = st.extremes(2 * sym.rho_se(d) * sympy.log(1 / d), (d, "1e-12", "1e-3"))
    >>> greatest.value, greatest.at
    ('1.03107923942', {delta: 1.76179804377e-7})
    """
    read = read_expression(expression)
    box, budget = boxes.read_ranges(ranges, read.free_symbols), Budget(max_boxes, progress)
    digits = whole(digits, "digits", 1, MAX_EXTREME_DIGITS)
    return _extremum(read, 1, box, digits, budget), _extremum(read, -1, box, digits, budget)
