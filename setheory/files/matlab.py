"""MATLAB's .mat formats: versions 4 to 7 through SciPy, and 7.3, which is HDF5, through h5py."""

import io
import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, BinaryIO

import numpy as np
import scipy.io
import scipy.sparse

from setheory.extras import require
from setheory.files.source import PathLike, file_error, parsing, peek
from setheory.files.stored import Stored, content_of

_NUMERIC = {"double", "single", "logical", "sparse"} | {
    f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}
_MATRIX = 14
_TAGS = {*range(1, 19)} - {8, 10, 11}


def _unusable(kind: str) -> str:
    return "" if kind in _NUMERIC else f"a MATLAB {kind}"


def _check_tags(file: BinaryIO, path: PathLike) -> None:
    """Walk the tags of a version 5 file. SciPy trusts them, and a wrong one can crash it."""
    start = peek(file, 128)
    if 0 in start[:4]:  # Version 4 has no tags.
        return
    tag = struct.Struct("<II" if start.endswith(b"IM") else ">II")

    def walk(position: int, end: int, is_inside: bool) -> None:
        while position + tag.size <= end:
            file.seek(position)
            kind, size = tag.unpack(file.read(tag.size))
            if kind >> 16:  # Up to four bytes of data stand in the tag itself.
                kind, size = kind & 0xFFFF, 0
            if kind not in _TAGS or position + tag.size + size > end:
                raise file_error(
                    path, f"this MATLAB file is truncated or damaged at byte {position}"
                )
            position += tag.size
            if kind == _MATRIX and not is_inside:
                walk(position, position + size, True)
            position += size + -size % 8 * is_inside

    walk(len(start), file.seek(0, io.SEEK_END), False)
    file.seek(0)


def _variables(file: BinaryIO) -> list[tuple[str, tuple[int, ...], str]]:
    """The name, shape and class of each variable."""
    with suppress(TypeError):
        return scipy.io.whosmat(file)
    # An object, such as a string or a table, has no shape, and that stops SciPy's whole listing.
    variables = []
    for name, alone in scipy.io.matlab.varmats_from_mat(file):
        try:
            variables += scipy.io.whosmat(alone)
        except TypeError:
            variables.append((name, (1, 1), "object"))
    return variables


def mat_arrays(file: BinaryIO, path: PathLike) -> list[Stored]:
    def read(name: str) -> Any:
        file.seek(0)
        with parsing(path, "MATLAB"):
            return scipy.io.loadmat(file, variable_names=[name], spmatrix=False)[name]

    with parsing(path, "MATLAB"):
        _check_tags(file, path)
        variables = _variables(file)
    return [
        # SciPy tells neither how many entries a sparse matrix has, nor if a logical one is sparse.
        Stored(
            path,
            name,
            shape,
            partial(read, name),
            entries=0 if kind in ("sparse", "logical") else None,
            unusable=_unusable(kind),
        )
        for name, shape, kind in variables
        if not name.startswith("__")
    ]


def _values(dataset: Any, path: PathLike) -> np.ndarray:
    if dataset.external or dataset.is_virtual:
        raise file_error(path, f"{dataset.name} is kept in other files, which are not followed")
    with parsing(path, "HDF5"):
        values = np.asarray(dataset[()])
        return values["real"] + 1j * values["imag"] if values.dtype.names else values


def _dense(name: str, dataset: Any, kind: str, is_matlab: bool, path: PathLike) -> Stored:
    # MATLAB stores by columns and HDF5 by rows, so HDF5 shows MATLAB's axes in reverse.
    is_reversed = is_matlab or "MATLAB_class" in dataset.attrs

    def read() -> np.ndarray:
        return _values(dataset, path).T if is_reversed else _values(dataset, path)

    is_empty = dataset.attrs.get("MATLAB_empty") or dataset.shape is None
    shape = (0, 0) if is_empty else dataset.shape[:: -1 if is_reversed else 1]
    is_complex = dataset.dtype.names == ("real", "imag")
    unusable = _unusable(kind) or ("" if is_complex else content_of(dataset.dtype))
    return Stored(path, name, shape, read, itemsize=dataset.dtype.itemsize, unusable=unusable)


def _sparse(name: str, group: Any, path: PathLike) -> Stored:
    shape = (int(group.attrs["MATLAB_sparse"]), group["jc"].size - 1)

    def part(key: str) -> np.ndarray:  # A matrix of zeros has neither data nor ir.
        return _values(group[key], path).ravel() if key in group else np.zeros(0)

    def read() -> Any:
        with parsing(path, "MATLAB"):
            parts = part("data"), part("ir").astype(np.int64), part("jc").astype(np.int64)
            return scipy.sparse.csc_array(parts, shape=shape)

    return Stored(path, name, shape, read, max(dataset.size for dataset in group.values()))


@contextmanager
def hdf5_arrays(file: BinaryIO, path: PathLike, is_matlab: bool) -> Iterator[list[Stored]]:
    h5py = require("h5py", "matlab", f"Reading {path}, a MATLAB v7.3 or HDF5 file,")

    def stored(name: str, item: Any) -> Stored:
        kind = item.attrs.get("MATLAB_class", "double")
        kind = kind.decode() if isinstance(kind, bytes) else str(kind)
        if isinstance(item, h5py.Dataset):
            return _dense(name, item, kind, is_matlab, path)
        if "MATLAB_sparse" in item.attrs:
            return _sparse(name, item, path)
        return Stored(path, name, (), list, unusable=_unusable(kind) or "a group")

    with parsing(path, "HDF5"):
        root = h5py.File(file, "r")
    with root:
        with parsing(path, "HDF5"):
            arrays = [
                stored(name, root[name])
                for name in root
                if not name.startswith("#")
                and isinstance(root.get(name, getlink=True), h5py.HardLink)
            ]
        yield arrays
