"""Opening a user's file, and the errors that name it."""

import bz2
import gzip
import io
import lzma
import os
import re
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from setheory.errors import InputError, SetheoryError
from setheory.limits import MAX_DENSE_BYTES, MAX_FILE_BYTES

PathLike = str | os.PathLike[str]

MAX_TEXT_BYTES = MAX_DENSE_BYTES // 4
"""A number takes 2 bytes or more as text and 8 in memory, so this keeps the dense limit."""
_COMPRESSIONS: dict[bytes, tuple[str, Callable[[BinaryIO], Any]]] = {
    rb"\x1f\x8b": ("gzip", gzip.open),
    rb"BZh[1-9](1AY&SY|\x17rE8P)": ("bzip2", bz2.open),
    rb"\xfd7zXZ": ("xz", lzma.open),
}
_BINARY = (b"\x93NUMPY", b"PK\x03\x04", b"MATLAB ")
_KEPT_AT_ONCE = 2**25


def file_error(path: PathLike, cause: str, line: int | None = None) -> InputError:
    return InputError(f"{path}{'' if line is None else f', line {line}'}: {cause}")


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def check_size(path: PathLike, size: int, limit: int, what: str) -> None:
    if size > limit:
        raise file_error(path, f"too large: the limit for {what} is {limit / 2**30:g} GiB")


@contextmanager
def opened(path: PathLike) -> Iterator[BinaryIO]:
    """A seekable binary file within the size limit, unpacked if it is compressed."""
    with _as_stored(path) as file:
        start = peek(file, 10)
        for mark, (kind, unpack) in _COMPRESSIONS.items():
            if re.match(mark, start, re.DOTALL):
                with parsing(path, kind):
                    content = _unpacked(unpack(file), path)
                yield content
                return
        yield file


def _unpacked(stream: BinaryIO, path: PathLike) -> BinaryIO:
    """Its size is counted before much of it is kept, since a small file can unpack to any size."""
    start = stream.read(_KEPT_AT_ONCE)
    if len(start) < _KEPT_AT_ONCE:
        return io.BytesIO(start)
    is_binary = start.startswith(_BINARY) or hdf5_offset(io.BytesIO(start)) is not None
    limit, what = (MAX_FILE_BYTES, "a file") if is_binary else (MAX_TEXT_BYTES, "a text file")
    size = len(start)
    while piece := stream.read(2**20):
        size += len(piece)
        check_size(path, size, limit, f"what {what} unpacks to")
    stream.seek(0)
    return io.BytesIO(stream.read(size))


def hdf5_offset(file: BinaryIO) -> int | None:
    """Where HDF5 begins: at 0, or after a user block of 512, 1024, 2048, … bytes."""
    size = file.seek(0, io.SEEK_END)
    for offset in (0, *(2**power for power in range(9, size.bit_length()))):
        file.seek(offset)
        if file.read(8) == b"\x89HDF\r\n\x1a\n":
            return offset
    return None


@contextmanager
def _as_stored(path: PathLike) -> Iterator[BinaryIO]:
    """A pipe, or standard input, which is named -, is read into memory."""
    try:
        # Errors of the caller's block are not ours.
        file = open(0, "rb", closefd=False) if str(path) == "-" else Path(path).open("rb")  # noqa: SIM115
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        raise InputError(f"cannot read {path}: {cause.lower()}") from error
    with file:
        status = os.fstat(file.fileno())
        if stat.S_ISREG(status.st_mode):
            check_size(path, status.st_size, MAX_FILE_BYTES, "a file")
            yield file
        elif stat.S_ISCHR(status.st_mode) and not file.isatty():
            raise InputError(f"cannot read {path}: it is a device")
        else:
            content = io.BytesIO()
            while piece := file.read(2**20):
                check_size(path, content.tell() + len(piece), MAX_FILE_BYTES, "a file")
                content.write(piece)
            content.seek(0)
            yield content


def peek(file: BinaryIO, size: int) -> bytes:
    """The first bytes of a file, which is left at its start."""
    file.seek(0)
    start = file.read(size)
    file.seek(0)
    return start


@contextmanager
def parsing(path: PathLike, kind: str) -> Iterator[None]:
    """Report a library's failure on a damaged file, which can be an exception of any type."""
    try:
        yield
    except (SetheoryError, MemoryError):
        raise
    except Exception as error:
        cause = f"this {kind} file is truncated or damaged ({str(error)[:200] or repr(error)})"
        raise file_error(path, cause) from error
