"""SciPy's reader of Matrix Market, behind a check that it reads each number to its end."""

from typing import Any, BinaryIO

import numpy as np
import scipy.io
from numpy.typing import NDArray

Bits = NDArray[np.uint64]
"""A set of places in a text, with one bit for each byte."""

_PIECE = 2**19
"""Small enough to stay in the processor's cache."""


def _next(places: Bits) -> Bits:
    moved = places + places
    moved[1:] |= places[:-1] >> 63
    return moved


def _past_one(places: Bits, wanted: Bits) -> Bits:
    """Each place moves on by one if it is at a wanted byte."""
    found = places & wanted
    return places ^ found | _next(found) if np.count_nonzero(found) else places


def _past_all(places: Bits, wanted: Bits) -> Bits:
    """Each place moves to the end of its run of wanted bytes, as the carry of a sum does.

    A place is lost if its run fills a whole word, and then its line does not pass for clean.
    """
    if not np.count_nonzero(places & wanted):
        return places
    total = places + wanted
    total[1:] += total[:-1] < wanted[:-1]
    return total & ~wanted


def _count_lines(piece: bytes, whole: int, real: int) -> int | None:
    """How many lines there are, if each is `whole` integers and then `real` plain decimals.

    All lines are parsed at once, each by one bit that moves along it or drops out.
    """
    text = np.frombuffer(piece, np.uint8)
    flags = np.zeros(len(text) // 64 * 64 + 64, bool)
    nowhere, marked = np.zeros(len(flags) // 64, np.uint64), flags[: len(text)]

    def where(characters: bytes, test: np.ufunc = np.equal) -> Bits:
        places = nowhere
        for character in characters:
            if test is not np.equal or character in piece:
                test(text, character, out=marked)
                places = places | np.packbits(flags, bitorder="little").view("<u8")
        return places

    digit = where(b"0", np.greater_equal) & where(b"9", np.less_equal)
    blank, sign, point, power, end = map(where, (b" \t", b"+-", b".", b"eE", b"\n"))
    at = _next(end)
    at[0] |= 1
    for cell in range(whole + real):
        at = _past_one(_past_all(at & blank if cell else at, blank), sign)
        if cell < whole:
            at = _past_all(at & digit, digit)
        else:
            at = _past_all(_past_one(_past_all(at & (digit | point), digit), point), digit)
            exponent = _past_one(_next(at & power), sign)
            at = at & ~power | _past_all(exponent & digit, digit)
    at = _past_one(_past_all(at, blank), where(b"\r"))
    return int(np.bitwise_count(end).sum()) if (at & end == end).all() else None


class _Checked:
    """A stream that ends at the first piece that is not clean. SciPy parses while it checks."""

    def __init__(self, file: BinaryIO, header: bytes, whole: int, real: int) -> None:
        self._file, self._header, self._cells = file, header, (whole, real)
        self.lines: int | None = 0
        file.seek(len(header))

    def read(self, _: int = -1) -> bytes:
        """SciPy asks for a kilobyte at a time, but takes as much as it is given."""
        if self._header:
            piece, self._header = self._header, b""
            return piece
        if self.lines is None or not (piece := self._file.read(_PIECE)):
            return b""
        piece += (rest := self._file.readline(_PIECE))
        if not piece.endswith(b"\n") or piece[-2:] in (b"\n\n", b"\r\n"):
            piece = piece.rstrip(b"\r\n") + b"\n"
        count = None if len(rest) == _PIECE else _count_lines(piece, *self._cells)
        self.lines = None if count is None else self.lines + count
        return b"" if count is None else piece


def read_clean(file: BinaryIO, header: bytes, whole: int, real: int, lines: int) -> Any:
    """The matrix, if `header` is followed by just so many clean lines; else None."""
    stream = _Checked(file, header, whole, real)
    try:
        matrix = scipy.io.mmread(stream, spmatrix=False)
    except (ValueError, OverflowError, RuntimeError):
        return None
    return matrix if stream.lines == lines else None
