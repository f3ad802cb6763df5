"""What a proof and a search for extremes share: cells to cut, a precision, and a bound on work."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from setheory.errors import InputError
from setheory.limits import MAX_BOXES
from setheory.numerics.balls import Balls, using
from setheory.numerics.exact import shown, whole
from setheory.numerics.symbolic import Expr
from setheory.progress import watched
from setheory.proofs import boxes
from setheory.proofs.boxes import Box

Progress = Callable[[int, int], object]
USUAL_BOXES = 20_000
USUAL_BITS = 128
_WORD = 64
"""Precisions are multiples of this, so that neighbouring boxes can share their roots."""
_MOST_EXTRA_BITS = 2048
"""Beyond those of the point itself. Two sides that agree to so many bits are taken to touch."""


@contextmanager
def arb_balls(bits: int) -> Iterator[Balls]:
    """A proof is always Arb's, whichever engine the caller is using."""
    with using("arb"), Balls(-(-bits // _WORD) * _WORD) as ar:
        yield ar


def rising_precisions(bits: int, point: Box) -> Iterator[int]:
    """`bits` and its doubles, as far as is worth trying at a point."""
    length = max((x.denominator.bit_length() for x, _ in point.values()), default=0)
    most = bits + _MOST_EXTRA_BITS + 4 * length
    while bits <= most:
        yield bits
        bits *= 2


class Cell(NamedTuple):
    """A box that waits for its turn."""

    box: Box
    cuts: dict[Expr, int]
    """How often it was cut in each symbol that matters."""
    least_bits: int
    """The precision that its parent needed."""

    @staticmethod
    def whole(box: Box, symbols: set[Expr], bits: int) -> "Cell":
        return Cell(box, {x: 0 for x in boxes.free_symbols(box) if x in symbols}, bits)

    @property
    def bits(self) -> int:
        return max(self.least_bits, _WORD + boxes.bits_to_resolve(self.box))

    def halves(self, symbol: Expr | None, bits: int) -> list["Cell"]:
        """Cut in `symbol`, or else in the one that was cut least. None are left of a tiny cell."""
        symbol = symbol or min(self.cuts, key=self.cuts.__getitem__, default=None)
        if symbol is None or self.cuts[symbol] >= boxes.MOST_CUTS:
            return []
        cuts = self.cuts | {symbol: self.cuts[symbol] + 1}
        return [Cell(half, cuts, bits) for half in boxes.halves(self.box, symbol)]


class Budget:
    """The boxes that may be looked at. Iterating over it spends them, and reports the progress."""

    def __init__(self, max_boxes: int, progress: Progress | None) -> None:
        if progress is not None and not callable(progress):
            raise InputError(f"progress must be a function of (done, total), not {shown(progress)}")
        self.total, self.used = whole(max_boxes, "max_boxes", 1, MAX_BOXES), 0
        self._progress = progress

    def spend(self, has_work: Callable[[], object]) -> Iterator[None]:
        left = range(self.used, self.total)
        for done in left if self._progress else watched(left, "boxes, at most"):
            if not has_work():
                return
            self.used = done + 1
            yield
            if self._progress:
                self._progress(self.used, self.total)
