"""Opening a user's file, and the errors that name it."""

import io
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from setheory.errors import InputError, SetheoryError
from setheory.limits import MAX_FILE_BYTES

PathLike = str | os.PathLike[str]


def file_error(path: PathLike, cause: str, line: int | None = None) -> InputError:
    return InputError(f"{path}{'' if line is None else f', line {line}'}: {cause}")


def check_size(path: PathLike, size: int, limit: int, what: str) -> None:
    if size > limit:
        raise file_error(path, f"too large: the limit for {what} is {limit / 2**30:g} GiB")


@contextmanager
def opened(path: PathLike) -> Iterator[BinaryIO]:
    """A seekable binary file within the size limit. A pipe is read into memory."""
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
