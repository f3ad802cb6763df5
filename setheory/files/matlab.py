"""MATLAB's .mat files of versions 4 to 7, with what their structs and cells hold.

SciPy reads version 4. It would load a later struct whole, whatever that unpacks to, and a wrong
tag can crash it. So those versions are read here, by MathWorks' "MAT-File Format".
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from functools import partial
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import scipy.io
import scipy.sparse

from setheory.errors import InputError
from setheory.files.source import PathLike, check_size, file_error, parsing, peek
from setheory.files.stored import MAX_DEPTH, MAX_MEMBERS, Stored, member_names
from setheory.limits import MAX_FILE_BYTES

_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8"}
_TYPES |= {13: "u8", 16: "u1"}
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _SPARSE, _OPAQUE = 1, 2, 5, 17
_NUMERIC = range(_SPARSE, 16)
_KINDS = {_CELL: "cell", _STRUCT: "struct", 4: "char", 16: "function"}
_KIND_BITS, _IS_COMPLEX, _IS_LOGICAL = 0xFF, 0x800, 0x200
_PIECE = 2**20
_MOST_AXES, _LONGEST_NAME = 64, 4096


class _Variable:
    """The bytes of one variable, read forwards and unpacked on the way."""

    def __init__(self, file: BinaryIO, path: PathLike, order: str, start: int) -> None:
        self.again = partial(_Variable, file, path, order, start)
        self.path, self.order, self.position = path, order, start
        self._file, self._start, self._next = file, start, start + 8
        file.seek(start)
        kind, size = struct.unpack(f"{order}II", file.read(8))
        self.end = start + 8 + size
        if kind not in (_MATRIX, _COMPRESSED) or self.end > file.seek(0, io.SEEK_END):
            raise self.damaged()
        self._zlib = zlib.decompressobj() if kind == _COMPRESSED else None
        self._next -= 0 if self._zlib else 8

    def damaged(self, back: int = 0) -> InputError:
        cause = f"this MATLAB file is truncated or damaged at byte {self.position - back}"
        return file_error(self.path, cause)

    def _stored(self, most: int) -> bytes:
        self._file.seek(self._next)
        piece = self._file.read(min(most, self.end - self._next))
        self._next += len(piece)
        return piece

    def _some(self, most: int) -> bytes:
        if self._zlib is None:
            return self._stored(most)
        while not self._zlib.eof:
            packed = self._zlib.unconsumed_tail or self._stored(2**16)
            if (piece := self._zlib.decompress(packed, most)) or not packed:
                return piece
        return b""

    def read(self, size: int) -> bytearray:
        content = bytearray()
        while len(content) < size:
            if not (piece := self._some(min(size - len(content), _PIECE))):
                raise self.damaged()
            content += piece
        self.position += size
        return content

    def skip_to(self, position: int) -> None:
        if self._zlib is None:
            self.position = self._next = position
        while self.position < position:
            self.read(min(position - self.position, _PIECE))

    def finish(self) -> None:
        """Unpack the rest, since only its end has the checksum."""
        while self._zlib and (piece := self._some(_PIECE)):
            self.position += len(piece)
            check_size(self.path, self.position, MAX_FILE_BYTES, "what a file unpacks to")

    def tag(self) -> tuple[int, int, bytearray]:
        """The type and the size of the next element, which begins at a multiple of 8 bytes."""
        self.skip_to(self.position + (self._start - self.position) % 8)
        tag = self.read(8)
        kind, size = struct.unpack(f"{self.order}II", tag)
        return kind, size, tag

    def numbers(self, most: int, dtype: str | None = None) -> np.ndarray:
        """The next element, which may have `most` entries."""
        kind, size, tag = self.tag()
        is_small = kind >> 16  # Up to four bytes of data stand in the tag itself.
        kind, size = (kind & 0xFFFF, kind >> 16) if is_small else (kind, size)
        if kind not in _TYPES or size > most * np.dtype(_TYPES[kind]).itemsize:
            raise self.damaged(8)
        content = tag[4 : 4 + size] if is_small else self.read(size)
        entries = np.frombuffer(content, self.order + (dtype or _TYPES[kind]))
        return entries.astype(entries.dtype.newbyteorder("="), copy=False)


def _load(source: _Variable, position: int, flags: int, shape: tuple[int, ...], count: int) -> Any:
    with parsing(source.path, "MATLAB"):
        source = source.again()
        source.skip_to(position)
        if is_sparse := flags & _KIND_BITS == _SPARSE:
            rows, starts = source.numbers(count), source.numbers(shape[1] + 1)
        # MATLAB labels the bytes of a logical sparse matrix as doubles.
        is_pattern = is_sparse and flags & _IS_LOGICAL
        values = source.numbers(count, "u1" if is_pattern else None)
        if flags & _IS_COMPLEX:
            values = values + 1j * source.numbers(count)
        source.finish()
        if not is_sparse:
            return values.reshape(shape, order="F")
        used = starts[-1]
        values = np.ones(used, bool) if is_pattern else values[:used]
        return scipy.sparse.csc_array((values, rows[:used], starts), shape=shape)


def _fields(source: _Variable) -> list[str]:
    width, names = int(source.numbers(1)[0]), source.numbers(2**24).tobytes()
    starts = range(0, len(names), max(width, 1))
    return [names[i : i + width].split(b"\0")[0].decode(errors="replace") for i in starts]


class _Header(NamedTuple):
    """What stands before the entries or the members of an array."""

    flags: int
    nonzeros: int
    shape: tuple[int, ...]
    name: str

    @property
    def kind(self) -> int:
        return self.flags & _KIND_BITS


def _header(source: _Variable) -> _Header:
    flags, nonzeros = source.numbers(2).tolist()
    shape = (1, 1) if flags & _KIND_BITS == _OPAQUE else tuple(source.numbers(_MOST_AXES).tolist())
    name = source.numbers(_LONGEST_NAME).tobytes().decode(errors="replace")
    if min(shape) < 0:
        raise source.damaged()
    return _Header(flags, nonzeros, shape, name)


def _numeric(source: _Variable, header: _Header, name: str, depth: int) -> Stored:
    entries = max(header.nonzeros, 1) if header.kind == _SPARSE else None
    count = entries or math.prod(header.shape)
    read = partial(_load, source, source.position, header.flags, header.shape, count)
    itemsize = 16 if header.flags & _IS_COMPLEX else 8
    return Stored(source.path, name, header.shape, read, entries, itemsize, depth=depth)


def _container(
    source: _Variable, header: _Header, name: str, depth: int, room: list[int]
) -> Iterator[Stored]:
    """The arrays in a cell or a struct."""
    count = math.prod(header.shape)
    fields = _fields(source) if header.kind == _STRUCT else None
    members = count if fields is None else count * len(fields)
    if 0 < members <= room[0] and depth < MAX_DEPTH:
        room[0] -= members
        for member in member_names(name, count, fields):
            yield from _walk(source, member, depth + 1, room)
    else:
        content = f"a MATLAB {_KINDS[header.kind]} with {members:,} members"
        yield Stored(source.path, name, header.shape, list, unusable=content, depth=depth)


def _walk(source: _Variable, name: str, depth: int, room: list[int]) -> Iterator[Stored]:
    """The arrays in the next element. `room` holds how many more members may be listed."""
    kind, size, _ = source.tag()
    if kind != _MATRIX:
        raise source.damaged(8)
    if not size:
        return
    end, header = source.position + size, _header(source)
    if not (name := name or header.name):  # MATLAB's own workspace for objects has no name.
        return
    if header.kind in _NUMERIC:
        yield _numeric(source, header, name, depth)
    elif header.kind in (_CELL, _STRUCT):
        yield from _container(source, header, name, depth, room)
    else:
        content = f"a MATLAB {_KINDS.get(header.kind, 'object')}"
        yield Stored(source.path, name, header.shape, list, unusable=content, depth=depth)
    if depth:
        source.skip_to(end)


def _version_4(file: BinaryIO, path: PathLike) -> Iterator[Stored]:
    def read(name: str) -> Any:
        file.seek(0)
        with parsing(path, "MATLAB"):
            return scipy.io.loadmat(file, variable_names=[name], spmatrix=False)[name]

    for name, shape, kind in scipy.io.whosmat(file):
        entries = 0 if kind == "sparse" else None
        unusable = "a MATLAB char" if kind == "char" else ""
        yield Stored(path, name, shape, partial(read, name), entries, unusable=unusable)


def mat_arrays(file: BinaryIO, path: PathLike) -> list[Stored]:
    header = peek(file, 128)
    with parsing(path, "MATLAB"):
        if 0 in header[:4]:
            return list(_version_4(file, path))
        order, start = {b"IM": "<", b"MI": ">"}[header[126:]], len(header)
        arrays: list[Stored] = []
        room, unpacked = [MAX_MEMBERS], 0
        while start < file.seek(0, io.SEEK_END):
            variable = _Variable(file, path, order, start)
            arrays += _walk(variable, "", 0, room)
            unpacked += variable.position - start
            check_size(path, unpacked, MAX_FILE_BYTES, "what a file unpacks to")
            start = variable.end
        return arrays
