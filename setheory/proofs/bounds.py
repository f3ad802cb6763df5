"""A lower bound of an expression on a box, tightened by its derivatives.

The plain enclosure is too wide by an amount in proportion to the box, since it takes each use of
a symbol for another symbol. Taylor's formula about the centre is too wide by a power of that.
Where a derivative keeps its sign, the least value lies on one face of the box.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from flint import arb

from setheory.numerics.balls import Balls
from setheory.numerics.symbolic import Expr
from setheory.proofs import boxes, taylor
from setheory.proofs.boxes import Box
from setheory.proofs.forms import NO_BOUND, Form, taylor_form
from setheory.proofs.intervals import Intervals, UndefinedError
from setheory.theory.symbolic.explicit import Explicit

_MOST_KINKS = 3
"""Each kink that is followed doubles the work."""


class Bound(NamedTuple):
    low: arb
    """An exact number, or −∞, that the expression does not go below."""
    face: Box
    """The part of the box on which its least value lies."""
    symbol: Expr | None = None
    """The symbol in which a cut would raise the bound most, if that is known."""


@lru_cache(maxsize=1024)
def written_out(expression: Expr) -> Expr:
    """With the formulas in the place of the names, so that a kink in one of them can be reached."""
    return expression.replace(lambda node: isinstance(node, Explicit), lambda f: f.definition())


@lru_cache(maxsize=1024)
def _on_branch(expression: Expr, kink: Expr, branch: Expr) -> Expr:
    return expression.xreplace({kink: branch})


class Bounder:
    """Lower bounds at one precision. Work stops at a bound that `is_enough`."""

    def __init__(self, ar: Balls, is_enough: Callable[[arb], bool]) -> None:
        self._ar, self._is_enough = ar, is_enough

    def lower(
        self, expression: Expr, box: Box, values: Intervals | None = None, kinks: int = 0
    ) -> Bound:
        """`expression` must be `written_out`. `values` are the enclosures on the box so far."""
        values = values or Intervals(self._ar, box)
        try:
            plain = Bound(arb(values.of(expression).low).lower(), box)
            free = [x for x in boxes.free_symbols(box) if x in taylor.symbols_of(expression)]
            if not free or self._is_enough(plain.low):
                return plain
            form = taylor_form(self._ar, expression, box, values, free)
            better = self._by_taylor(expression, box, form)
        except UndefinedError:
            return Bound(NO_BOUND, box)
        except taylor.KinkError as kink:
            if kinks == _MOST_KINKS:
                return plain
            branches = (_on_branch(expression, kink.node, branch) for branch in kink.branches)
            bounds = [self.lower(branch, box, values, kinks + 1) for branch in branches]
            # The lowest branch need not apply, so its face and its symbol prove nothing.
            better = Bound(min(bound.low for bound in bounds), box)
        return better._replace(low=max(plain.low, better.low))

    def _by_taylor(self, expression: Expr, box: Box, form: Form) -> Bound:
        if self._is_enough(form.low):
            return Bound(form.low, box)
        slopes = {x: slope for x, slope in form.slopes.items() if slope.is_finite()}
        lowest = {x: box[x][0] for x, slope in slopes.items() if slope >= 0}
        lowest |= {x: box[x][1] for x, slope in slopes.items() if slope <= 0}
        if lowest:
            on_face = self.lower(expression, box | boxes.point(lowest))
            return on_face._replace(low=max(form.low, on_face.low))
        if len(slopes) < len(form.slopes):
            return Bound(form.low, box)
        return Bound(form.low, box, max(slopes, key=lambda x: slopes[x].rad()))
