"""HDF5 files, of which MATLAB's version 7.3 is one kind, through h5py."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
import scipy.sparse

from setheory.extras import require
from setheory.files.source import PathLike, file_error, parsing
from setheory.files.stored import MAX_DEPTH, MAX_MEMBERS, Stored, content_of, member_names

_NUMERIC = {"double", "single", "logical"} | {
    f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}


def _unusable(kind: str) -> str:
    return "" if kind in _NUMERIC else f"a MATLAB {kind}"


def _class(item: Any) -> str:
    kind = item.attrs.get("MATLAB_class", "double")
    return kind.decode() if isinstance(kind, bytes) else str(kind)


def _values(dataset: Any, path: PathLike) -> np.ndarray:
    if dataset.external or dataset.is_virtual:
        raise file_error(path, f"{dataset.name} is kept in other files, which are not followed")
    with parsing(path, "HDF5"):
        values = np.asarray(dataset[()])
        return values["real"] + 1j * values["imag"] if values.dtype.names else values


def _dense(name: str, dataset: Any, kind: str, is_matlab: bool, path: PathLike) -> Stored:
    # MATLAB stores by columns and HDF5 by rows, so HDF5 shows MATLAB's axes in reverse.
    is_reversed = is_matlab or "MATLAB_class" in dataset.attrs
    is_reversed |= "OCTAVE_NEW_FORMAT" in dataset.parent.attrs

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

    room = MAX_MEMBERS

    def linked(group: Any) -> list[str]:
        """Soft and external links are not followed, and MATLAB keeps its own under #."""
        keys = (key for key in group if not key.startswith("#"))
        return [key for key in keys if isinstance(group.get(key, getlink=True), h5py.HardLink)]

    def is_references(item: Any) -> bool:
        return isinstance(item, h5py.Dataset) and h5py.check_ref_dtype(item.dtype) is not None

    def members(name: str, item: Any) -> list[tuple[str, Any]] | None:
        """What a cell, a struct or a group holds; None for anything else, or for too much."""
        if is_references(item):
            if _class(item) != "cell" or item.size > room:
                return None
            cells = [root[reference] for reference in _values(item, path).ravel()]
            return list(zip(member_names(name, len(cells), None), cells, strict=True))
        if not isinstance(item, h5py.Group) or _class(item) not in ("struct", "double"):
            return None
        if len(item) > room:
            return None
        found = []
        for key in linked(item):
            field = item[key]
            if _class(item) != "struct":
                found.append((f"{name}/{key}", field))
            elif is_references(field) and "MATLAB_class" not in field.attrs:  # A struct array.
                if len(found) + field.size > room:
                    return None
                elements = [root[reference] for reference in _values(field, path).ravel()]
                found += zip(member_names(name, len(elements), [key]), elements, strict=True)
            else:
                found.append((f"{name}.{key}", field))
        return found

    def walk(name: str, item: Any, depth: int) -> Iterator[Stored]:
        nonlocal room
        if "MATLAB_sparse" in item.attrs:
            yield replace(_sparse(name, item, path), depth=depth)
        elif depth < MAX_DEPTH and (inside := members(name, item)):
            room -= len(inside)
            for member in inside:
                yield from walk(*member, depth + 1)
        elif isinstance(item, h5py.Dataset):
            yield replace(_dense(name, item, _class(item), is_matlab, path), depth=depth)
        else:
            yield Stored(path, name, (), list, unusable=_unusable(_class(item)) or "a group")

    with parsing(path, "HDF5"):
        root = h5py.File(file, "r")
    with root:
        with parsing(path, "HDF5"):
            arrays = [array for name in linked(root) for array in walk(name, root[name], 0)]
        yield arrays
