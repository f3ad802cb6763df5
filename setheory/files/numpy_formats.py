"""The .npy and .npz formats, with the sparse matrices of `scipy.sparse.save_npz`."""

import io
import math
import zipfile
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import IO, Any, BinaryIO

import numpy as np
import scipy.sparse
from numpy.lib import format as npy

from setheory.files.source import PathLike, file_error, parsing
from setheory.files.stored import Stored, content_of

_INDICES: dict[str, list[tuple[str, ...]]] = {
    **{kind: [("indices", "indptr")] for kind in ("csr", "csc", "bsr")},
    "coo": [("row", "col"), ("coords",)],
    "dia": [("offsets",)],
}


def _member(
    start: Callable[[], AbstractContextManager[IO[bytes]]], size: int, name: str, path: PathLike
) -> Stored:
    """The array in the stream of `size` bytes that `start` opens at its beginning."""
    with parsing(path, "NumPy"), start() as stream:
        is_first_version = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        shape, _, dtype = read_header(stream)
        present = size - stream.tell()

    def read() -> np.ndarray:
        needed = math.prod(shape) * dtype.itemsize
        if present < needed:
            raise stored.error(f"is truncated: {present:,} of its {needed:,} bytes are there")
        with parsing(path, "NumPy"), start() as stream:
            return npy.read_array(stream, allow_pickle=False)

    stored = Stored(path, name, shape, read, itemsize=dtype.itemsize, unusable=content_of(dtype))
    return stored


def npy_arrays(file: BinaryIO, path: PathLike) -> list[Stored]:
    def start() -> AbstractContextManager[BinaryIO]:
        file.seek(0)
        return nullcontext(file)

    return [_member(start, file.seek(0, io.SEEK_END), "", path)]


def _sparse_parts(parts: dict[str, Stored]) -> set[str]:
    """The names that make up a sparse matrix. A user's arrays may be called data and shape too."""
    label = parts.get("format")
    if label is None or label.shape or label.unusable != "text" or label.itemsize > 16:
        return set()
    kind = label.read().item()
    for indices in _INDICES.get(kind.decode("latin-1") if isinstance(kind, bytes) else kind, []):
        if parts.keys() >= (names := {"format", "shape", "data", *indices}):
            return names | (parts.keys() & {"_is_array"})
    return set()


def _sparse(file: BinaryIO, parts: dict[str, Stored], path: PathLike) -> Stored:
    for part in parts.values():
        part.check_limits()
    if parts["shape"].length not in (1, 2):
        raise file_error(path, "the sparse array has more than two axes")
    shape = tuple(int(side) for side in parts["shape"].load_vector())

    def read() -> Any:
        file.seek(0)
        with parsing(path, "sparse NumPy"):
            return scipy.sparse.load_npz(file)

    data = parts["data"]
    return Stored(path, "", shape, read, math.prod(data.shape), unusable=data.unusable)


def npz_arrays(file: BinaryIO, path: PathLike) -> list[Stored]:
    with parsing(path, "zip"):
        archive = zipfile.ZipFile(file)
    arrays = [
        _member(partial(archive.open, item), item.file_size, item.filename[:-4], path)
        for item in archive.infolist()
        if item.filename.endswith(".npy")
    ]
    if not arrays:
        cause = "this zip archive is no .npz or .xlsx file; unpack it, or save it as one of these"
        raise file_error(path, cause)
    parts = {array.name: array for array in arrays}
    own = {name: parts[name] for name in _sparse_parts(parts)}
    others = [array for array in arrays if array.name not in own]
    return [_sparse(file, own, path), *others] if own else others
