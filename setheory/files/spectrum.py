"""The spectrum of the user's own matrix."""

import os
from pathlib import Path

from setheory.errors import InputError
from setheory.files.arrays import last_name, named, open_arrays, outermost
from setheory.files.source import file_error
from setheory.files.stored import Stored, listing
from setheory.files.text_arrays import matrix_arrays
from setheory.model.matrices.resolve import MATRICES
from setheory.model.spectra import Spectrum
from setheory.numerics.exact import choice


def _choose(arrays: list[Stored], path: str) -> Stored:
    found = [array for array in arrays if array.is_matrix and array.length is None]
    found = found or [array for array in arrays if (array.length or 0) > 1]
    found = [array for array in found if last_name(array) == "A"] or outermost(found)
    if len(found) != 1:
        wanted = "one matrix, or one row or column of singular values, is needed"
        hint = f". Choose with {path}:NAME" * bool(found)
        raise file_error(path, f"{wanted}, but it holds {listing(found or arrays)}{hint}")
    return found[0]


def read_matrix(name_or_path: str) -> str | Spectrum:
    """The name of an ensemble, or else the `Spectrum` of the matrix in a file.

    A single row or column is taken for the singular values themselves. FILE:NAME chooses among
    several arrays. Predictions from a spectrum assume that the singular vectors are random.
    """
    path, name = str(name_or_path), ""
    try:
        return choice(path, "matrix", MATRICES)
    except InputError as error:
        if path.isalpha() and len(path) < 100 and not Path(path).exists():
            raise InputError(f"{error}; or a file with a matrix") from None
    if ":" in path and not os.path.lexists(path) and os.path.lexists(path.rpartition(":")[0]):
        path, _, name = path.rpartition(":")
    with open_arrays(path, lambda table: matrix_arrays(table, "y")) as arrays:
        array = named(arrays, name, path) if name else _choose(arrays, path)
        entries = array.load_vector() if array.length else array.load()
    try:
        return Spectrum(entries) if array.length else Spectrum.of(entries)
    except InputError as error:
        raise file_error(path, str(error)) from None
