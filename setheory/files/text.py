"""From the bytes of a text file to its lines, whatever the encoding and the line ends."""

import codecs
import io
import re
from typing import BinaryIO

from setheory.files.source import PathLike, check_size, file_error, peek
from setheory.limits import MAX_DENSE_BYTES, MAX_SIZE

MAX_TEXT_BYTES = MAX_DENSE_BYTES // 4
"""A number takes 2 bytes or more as text and 8 in memory, so this keeps the dense limit."""

# The mark of UTF-32 begins with that of UTF-16, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a spreadsheet; unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "a spreadsheet; save it as CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"BZh9": "compressed with bzip2; unpack it first",
    b"\xfd7zXZ": "compressed with xz; unpack it first",
    **{
        bytes([0x80, protocol]): "a pickle, which could run code and is never loaded; use .npy"
        for protocol in range(2, 6)
    },
}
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


def read_lines(file: BinaryIO, path: PathLike) -> list[str]:
    """The lines of a text file, without their ends."""
    start = peek(file, 8)
    for mark, kind in _NOT_TEXT.items():
        if start.startswith(mark):
            raise file_error(path, f"this is {kind}")
    check_size(path, file.seek(0, io.SEEK_END), MAX_TEXT_BYTES, "a text file")
    file.seek(0)
    # Files joined end to end have marks inside, and DOS ends a file with Ctrl-Z.
    text = _decode(file.read(), path).replace("\ufeff", "").removesuffix("\x1a")
    if control := _CONTROL.search(text):
        line = len(text[: control.end()].splitlines())
        raise file_error(path, f"not text: it holds the control character {control[0]!r}", line)
    if max(text.count("\n"), text.count("\r")) > MAX_SIZE + 1000:
        raise file_error(path, f"too many lines: the limit is {MAX_SIZE:,} rows")
    if not text or text.isspace():
        raise file_error(path, "the file is empty")
    return text.splitlines()
