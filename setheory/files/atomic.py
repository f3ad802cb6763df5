"""Files that are written whole or not at all."""

import io
import os
import re
import secrets
import stat
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from setheory.errors import InputError

_DESCRIPTOR = re.compile(r"/dev/std(out|err)|(?:/dev|/proc/self)/fd/([0-9]+)")


def _unwritable(path: Path, cause: str) -> InputError:
    return InputError(f"cannot write {path}: {cause}")


def _descriptor(path: Path) -> int | None:
    """The open descriptor that a name such as /dev/stdout, or -, stands for."""
    if str(path) == "-":
        return 1
    match = _DESCRIPTOR.fullmatch(path.as_posix())
    return None if match is None else int(match[2] or {"out": 1, "err": 2}[match[1]])


def _is_stream(path: Path) -> bool:
    """Whether `path` is a pipe or a device, which must be written to and never replaced."""
    return _descriptor(path) is not None or (path.exists() and not path.is_file())


@contextmanager
def _reported(path: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise _unwritable(path, (error.strerror or str(error)).lower()) from error


def _target(path: Path) -> Path:
    """The file that `path` names once its symbolic links are followed."""
    if "\0" in str(path):
        raise _unwritable(path, "its name contains a null character")
    if str(path) == "-":
        return path
    if path.is_dir():
        raise _unwritable(path, "it is a folder")
    target = Path(os.path.realpath(path))
    with suppress(FileNotFoundError):
        path.stat()  # Reports a loop of links, or a file in the place of a folder.
        if not os.access(path, os.W_OK):
            raise _unwritable(path, "it is read-only")
    if not _is_stream(path) and not target.parent.is_dir():
        raise _unwritable(path, f"the folder {target.parent} does not exist")
    return target


def _beside(target: Path) -> Path:
    """An unused name in the same folder, since only there is a rename atomic."""
    return target.with_name(f".{target.name[:40]}.{secrets.token_hex(6)}.part")


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise now the InputError that `atomic_write(path)` would raise after long work."""
    path = Path(path)
    with _reported(path):
        target = _target(path)
        if not _is_stream(path):
            trial = _beside(target)
            trial.touch(exist_ok=False)
            trial.unlink()


def check_extension(path: str | os.PathLike[str], known: Collection[str]) -> str:
    """The extension in lower case, which must be among the `known`; "" for none, or a stream."""
    extension = Path(path).suffix.lower()
    if not extension or extension in known:
        return extension
    with _reported(Path(path)):
        if _is_stream(Path(path)):
            return ""
    cause = f"the format {extension} is not on offer; the name may end in {', '.join(known)}"
    raise _unwritable(Path(path), cause)


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A seekable binary file whose content appears at `path` when the block ends without error.

    An old file keeps its content until then, and its permissions and symbolic links after.
    A pipe, a device or standard output, which is named -, receives the content in one piece.
    """
    path = Path(path)
    with _reported(path):
        target = _target(path)
        with _streamed(path) if _is_stream(path) else _replaced(target) as file:
            yield file


@contextmanager
def _streamed(path: Path) -> Iterator[BinaryIO]:
    content = io.BytesIO()
    yield content
    descriptor = _descriptor(path)
    sys.stdout.flush()
    # Opening /dev/stdout afresh would truncate a file that the shell is appending to.
    with path.open("wb") if descriptor is None else open(descriptor, "wb", closefd=False) as stream:
        stream.write(content.getvalue())


@contextmanager
def _replaced(target: Path) -> Iterator[BinaryIO]:
    partial = _beside(target)
    try:
        with partial.open("x+b") as file:
            if target.exists():
                old = target.stat()
                if sys.platform != "win32":
                    with suppress(PermissionError):
                        os.chown(partial, old.st_uid, old.st_gid)
                partial.chmod(stat.S_IMODE(old.st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
