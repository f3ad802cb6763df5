"""SciPy's reader of Matrix Market, behind a check that it reads each number to its end."""

from typing import Any, BinaryIO

import numpy as np
import scipy.io

_PIECE = 2**19
"""Small enough to stay in the processor's cache."""
_SAME = bytes.maketrans(b"\tE", b" e")
_BLANK, _TAB, _END, _RETURN, _MINUS, _PLUS, _POINT, _POWER = b" \t\n\r-+.e"


def _count_lines(piece: bytes, whole: int, real: int) -> int | None:
    """How many lines there are, if each is `whole` integers and then `real` plain decimals.

    A line end comes before the first. The work is on the marks, which are all but the digits.
    """
    byte = np.frombuffer(piece, np.uint8)
    is_mark = byte - ord("0") > 9
    places = np.flatnonzero(is_mark)
    marks = byte.take(places, mode="clip").tobytes()
    mark, touches = np.frombuffer(marks, np.uint8), is_mark[1:].take(places[:-1], mode="clip")
    space, sign, power = mark <= _BLANK, (mark == _MINUS) | (mark == _PLUS), mark | 32 == _POWER
    is_doubled = touches & space[:-1] & space[1:]
    if _RETURN in marks:
        if ((mark[:-1] == _RETURN) & ~(touches & (mark[1:] == _END))).any():
            return None
        is_doubled &= mark[:-1] != _RETURN
    if (
        (sign[1:] & ~(touches & (space | power)[:-1])).any()
        or (touches & (sign | power)[:-1] & (space | power)[1:]).any()
        or (is_doubled & (mark[1:] != _BLANK) & (mark[1:] != _TAB)).any()  # An empty last cell.
    ):
        return None
    if is_doubled.any():
        marks = mark[np.append(True, ~is_doubled)].tobytes()
    outline, line = marks.translate(_SAME, b"-+\r"), b" " * (whole + real - 1) + b"\n"
    bare = outline.translate(None, b".e")
    if bare != b"\n" + line * (count := (len(bare) - 1) // len(line)):
        return None
    mark = np.frombuffer(outline, np.uint8)
    point, inner, end = mark == _POINT, mark > _BLANK, mark == _END
    if (inner[:-1] & point[1:]).any() or ((mark[:-1] == _POWER) & inner[1:]).any():
        return None
    return None if any((end[:-k] & inner[k:]).any() for k in range(1, whole + 1)) else count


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
        count = None if len(rest) == _PIECE else _count_lines(b"\n" + piece, *self._cells)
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
