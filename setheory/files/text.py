"""From the bytes of a text file to its lines, whatever the encoding and the line ends."""

import codecs
import io
import re
from typing import BinaryIO

from setheory.files.source import MAX_TEXT_BYTES, PathLike, check_size, file_error, peek
from setheory.limits import MAX_SIZE

# The mark of UTF-32 begins with that of UTF-16, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file; save it as .xlsx or CSV",
    **dict.fromkeys([b"\x1f\x8b", b"\xfd7zXZ"], "compressed twice; unpack it first"),
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard; unpack it first",
    b"Octave-1-": "Octave's binary format; write it with save -v7 or save -text",
    **{
        bytes([0x80, protocol]): "a pickle, which could run code and is never loaded; use .npy"
        for protocol in range(2, 6)
    },
}
_TAR_MARK, _TAR_MARK_AT = b"ustar", 257
_SPARE_LINES = 1000
"""Titles and comments may add so many lines to the most rows."""
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1b]")


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:  # UTF-16 without a mark: ASCII has one zero byte in two.
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode(content: bytes, path: PathLike) -> str:
    wide = _wide_encoding(content[:4096])
    try:
        return content.decode(wide or "utf-8")
    except UnicodeDecodeError as error:
        if wide:
            raise file_error(path, f"truncated, or not text ({wide}: {error.reason})") from error
    # Numbers are spelled alike in all code pages, so a wrong guess can only garble a title.
    return content.decode("cp1252", errors="replace")


def _may_hold_controls(text: str) -> bool:
    """The same question as `_CONTROL` asks, answered ten times as fast."""
    return any(chr(code) in text for code in (*range(9), *range(0x0E, 0x1C)))


def _check_is_text(file: BinaryIO, path: PathLike) -> None:
    start = peek(file, _TAR_MARK_AT + len(_TAR_MARK))
    if start[_TAR_MARK_AT:] == _TAR_MARK and 0 in start:
        raise file_error(path, "this is a tar archive; unpack it, and name a file from it")
    for mark, kind in _NOT_TEXT.items():
        if start.startswith(mark):
            raise file_error(path, f"this is {kind}")


def _check_line_count(file: BinaryIO, path: PathLike, max_rows: int) -> None:
    """The lines are counted before the file is kept in memory."""
    file.seek(0)
    feeds = returns = 0
    while piece := file.read(2**20):
        feeds, returns = feeds + piece.count(b"\n"), returns + piece.count(b"\r")
        if max(feeds, returns) > max_rows + _SPARE_LINES:
            raise file_error(path, f"too many lines: the limit is {max_rows:,} rows")


def read_lines(file: BinaryIO, path: PathLike, max_rows: int = MAX_SIZE) -> list[str]:
    """The lines of a text file, without their ends."""
    _check_is_text(file, path)
    size = file.seek(0, io.SEEK_END)
    check_size(path, size, MAX_TEXT_BYTES, "a text file")
    if size > max_rows:
        _check_line_count(file, path, max_rows)
    file.seek(0)
    # Files joined end to end have marks inside, and DOS ends a file with Ctrl-Z.
    text = _decode(file.read(), path).replace("\ufeff", "").removesuffix("\x1a")
    if _may_hold_controls(text) and (control := _CONTROL.search(text)):
        line = len(text[: control.end()].splitlines())
        raise file_error(path, f"not text: it holds the control character {control[0]!r}", line)
    if not text or text.isspace():
        raise file_error(path, "the file is empty")
    return text.splitlines()
