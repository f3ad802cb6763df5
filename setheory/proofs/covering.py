"""Cutting a range into boxes until a statement is true on each, or false at a point."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

from flint import arb

from setheory.numerics.symbolic import Expr
from setheory.proofs import boxes
from setheory.proofs.bounds import Bound, Bounder
from setheory.proofs.boxes import Box
from setheory.proofs.intervals import Interval, Intervals, UndefinedError
from setheory.proofs.logic import Truth, compare
from setheory.proofs.statements import Comparison, Statement
from setheory.proofs.work import USUAL_BITS, Budget, Cell, arb_balls, rising_precisions

_SHARP_BITS = 16
"""A margin that is known to so many bits at a box's centre is not held back by the precision."""


class Probe(NamedTuple):
    """A statement at one point."""

    truth: Truth
    margins: dict[Comparison, Interval]
    """Empty if the statement has no value there, or none was found."""
    bits: int
    is_undefined: bool = False


def _truth(statement: Statement, margins: dict[Comparison, Interval]) -> Truth:
    return statement.truth(lambda comparison: compare(comparison.relation, *margins[comparison]))


def probe(statement: Statement, point: Box, bits: int = USUAL_BITS) -> Probe:
    """Raise the precision until every margin is sharp. If one never is, `bits` stays as it was."""
    found = Probe(None, {}, bits)
    for tried in rising_precisions(bits, point):
        with arb_balls(tried) as ar:
            try:
                margins = statement.margins(Intervals(ar, point))
            except UndefinedError as error:
                if error.is_everywhere:
                    return Probe(None, {}, bits, is_undefined=True)
                continue
            found = Probe(_truth(statement, margins), margins, bits)
            if all(margin.ball.rel_accuracy_bits() >= _SHARP_BITS for margin in margins.values()):
                return found._replace(bits=tried)
    return found


@dataclass
class Covering:
    """The state of a proof. Boxes are taken from the largest down, so that none is starved."""

    statement: Statement
    waiting: deque[Cell]
    proved: list[Box] = field(default_factory=list)
    tiny: list[Box] = field(default_factory=list)
    """Boxes that are too small to cut, and on which the statement is still in doubt."""
    undefined: list[Box] = field(default_factory=list)
    """Boxes on all of which it has no value."""
    undefined_at: Box | None = None
    counterexample: Box | None = None

    @property
    def left(self) -> list[Box]:
        return [*(cell.box for cell in self.waiting), *self.tiny, *self.undefined]

    def try_point(self, point: Box, bits: int = USUAL_BITS) -> Probe:
        found = probe(self.statement, point, bits)
        if found.truth is False and self.counterexample is None:
            self.counterexample = point
        if found.is_undefined and self.undefined_at is None:
            self.undefined_at = point
        return found

    def run(self, budget: Budget, most: float = math.inf) -> None:
        def has_work() -> bool:
            return bool(self.waiting) and self.counterexample is None and budget.used < most

        for _ in budget.spend(has_work):
            self._look_at(self.waiting.popleft())

    def _look_at(self, cell: Cell) -> None:
        box, is_defined = cell.box, True
        with arb_balls(cell.bits) as ar:
            try:
                if _truth(self.statement, self.statement.margins(Intervals(ar, box))):
                    self.proved.append(box)
                    return
            except UndefinedError as error:
                if error.is_everywhere:
                    self.undefined.append(box)
                    self.try_point(boxes.centre(box), cell.bits)
                    return
                is_defined = False
        at_centre = self.try_point(boxes.centre(box), cell.bits)
        truth: Truth = None
        symbol = None
        if not cell.cuts:  # No symbol of the statement varies, so one point decides.
            truth = at_centre.truth
        elif is_defined and at_centre.truth:
            truth, symbol = self._with_derivatives(box, at_centre)
        if truth:
            self.proved.append(box)
        else:
            self._cut(cell, symbol, at_centre)

    def _cut(self, cell: Cell, symbol: Expr | None, at_centre: Probe) -> None:
        if halves := cell.halves(symbol, at_centre.bits):
            self.waiting.extend(halves)
        else:
            self.tiny.append(cell.box)
            self.try_point(boxes.simplest(cell.box), cell.bits)

    def _with_derivatives(self, box: Box, at_centre: Probe) -> tuple[Truth, Expr | None]:
        """The truth on a box, and the symbol to cut it in if that is not known."""
        failed: list[Bound] = []
        with arb_balls(at_centre.bits) as ar:
            values, bounder = Intervals(ar, box), Bounder(ar, lambda low: low > 0)

            def as_at_the_centre(comparison: Comparison) -> Truth:
                """Only the bound on that side can be of use."""
                is_positive = at_centre.margins[comparison].low >= 0
                margin = comparison.margin if is_positive else comparison.negated
                bound, far = bounder.lower(margin, box, values), arb("inf")
                ends = (bound.low, far) if is_positive else (-far, -bound.low)
                truth = compare(comparison.relation, *ends)
                if truth is None:
                    failed.append(bound)
                return truth

            truth = self.statement.truth(as_at_the_centre)
        if truth:
            return truth, None
        for bound in failed:
            if bound.face != box:
                self.try_point(boxes.centre(bound.face), at_centre.bits)
        # Among several comparisons in doubt, one that can never be decided must not lead.
        return truth, failed[0].symbol if len(failed) == 1 else None
