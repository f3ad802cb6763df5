"""HDF5 files, of which MATLAB's version 7.3 is one kind, through h5py."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from types import ModuleType
from typing import Any, BinaryIO

import numpy as np
import scipy.sparse

from setheory.extras import require
from setheory.files.source import PathLike, file_error, parsing
from setheory.files.stored import MAX_DEPTH, MAX_MEMBERS, Stored, content_of, member_names

Members = list[tuple[str, Any]]
"""Names with their items."""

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


def _octave_type(item: Any) -> str:
    """Octave keeps a variable as a group, with its type and its value. For others this is ""."""
    if "OCTAVE_NEW_FORMAT" not in item.attrs or "type" not in item or "value" not in item:
        return ""
    return bytes(item["type"][()]).decode(errors="replace")


class _Walk:
    """Finds the arrays of a file, within the limits on its members. An item is one of h5py's."""

    def __init__(self, h5py: ModuleType, root: Any, path: PathLike, is_matlab: bool) -> None:
        self._h5py, self._root, self._path, self._is_matlab = h5py, root, path, is_matlab
        self._room = MAX_MEMBERS

    def linked(self, group: Any) -> list[str]:
        """Soft and external links are not followed, and MATLAB keeps its own under #."""
        keys = (key for key in group if not key.startswith("#"))
        hard = self._h5py.HardLink
        return [key for key in keys if isinstance(group.get(key, getlink=True), hard)]

    def _is_references(self, item: Any) -> bool:
        if not isinstance(item, self._h5py.Dataset):
            return False
        return self._h5py.check_ref_dtype(item.dtype) is not None

    def _referred(self, name: str, references: Any, fields: list[str] | None) -> Members:
        items = [self._root[reference] for reference in _values(references, self._path).ravel()]
        return list(zip(member_names(name, len(items), fields), items, strict=True))

    def _fields(self, name: str, struct: Any) -> Members:
        found: Members = []
        for key in self.linked(struct):
            field = struct[key]
            is_of_struct_array = self._is_references(field) and "MATLAB_class" not in field.attrs
            if not is_of_struct_array:
                found.append((f"{name}.{key}", field))
            elif len(found) + field.size > self._room:
                return []
            else:
                found += self._referred(name, field, [key])
        return found

    def _members(self, name: str, item: Any) -> Members:
        """What a cell, a struct or a group holds. Anything else, or too much, gives no members."""
        kind = _class(item)
        if self._is_references(item) and kind == "cell" and item.size <= self._room:
            return self._referred(name, item, None)
        if not isinstance(item, self._h5py.Group) or len(item) > self._room:
            return []
        if kind == "struct":
            return self._fields(name, item)
        if kind != "double":
            return []
        return [(f"{name}/{key}", item[key]) for key in self.linked(item)]

    def _octave_arrays(self, name: str, group: Any, depth: int) -> Iterator[Stored]:
        kind = _octave_type(group)
        unread = partial(Stored, self._path, name, (), list, depth=depth)
        if "sparse" in kind or "range" in kind:
            form = "a sparse matrix" if "sparse" in kind else "a range"
            remedy = "write the file with save -v7 or save -text"
            yield unread(unusable=f"{form} in Octave's HDF5 format", remedy=remedy)
        elif "OCTAVE_EMPTY_MATRIX" in group.attrs:
            yield unread(unusable="empty")
        elif "string" in kind or "function" in kind or "value" not in self.linked(group):
            yield unread(unusable=f"an Octave {kind}")
        else:
            for array in self.arrays(name, group["value"], depth):
                if kind != "cell" or array.name != f"{name}/dims":
                    yield array

    def arrays(self, name: str, item: Any, depth: int) -> Iterator[Stored]:
        if "MATLAB_sparse" in item.attrs:
            yield replace(_sparse(name, item, self._path), depth=depth)
        elif _octave_type(item):
            yield from self._octave_arrays(name, item, depth)
        elif depth < MAX_DEPTH and (members := self._members(name, item)):
            self._room -= len(members)
            for member in members:
                yield from self.arrays(*member, depth + 1)
        elif isinstance(item, self._h5py.Dataset):
            array = _dense(name, item, _class(item), self._is_matlab, self._path)
            yield replace(array, depth=depth)
        else:
            yield Stored(self._path, name, (), list, unusable=_unusable(_class(item)) or "a group")


@contextmanager
def hdf5_arrays(file: BinaryIO, path: PathLike, is_matlab: bool) -> Iterator[list[Stored]]:
    h5py = require("h5py", "matlab", f"Reading {path}, a MATLAB v7.3 or HDF5 file,")
    with parsing(path, "HDF5"):
        root = h5py.File(file, "r")
    with root:
        walk = _Walk(h5py, root, path, is_matlab)
        arrays: list[Stored] = []
        with parsing(path, "HDF5"):
            for name in walk.linked(root):
                arrays.extend(walk.arrays(name, root[name], 0))
        yield arrays
