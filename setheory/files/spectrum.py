"""The spectrum of the user's own matrix."""

import os
import re
from dataclasses import replace
from pathlib import Path

from setheory.errors import InputError
from setheory.files.account import account_for
from setheory.files.arrays import last_name, named, open_arrays, outermost
from setheory.files.source import file_error
from setheory.files.stored import Stored, check_all_are_read, listing
from setheory.files.table import TextTable
from setheory.files.text_arrays import matrix_arrays
from setheory.limits import MAX_GRID
from setheory.model.matrices.resolve import MATRICES
from setheory.model.spectra import Spectrum
from setheory.numerics.exact import choice


def _table_arrays(table: TextTable) -> list[Stored]:
    # Singular values with decimal commas have neither signs nor points, so these are two columns.
    if table.may_be_pairs and any(re.search(r"(?<![eE])-|\.", cell) for cell in table.column(0)):
        pairs = [tuple(map(str.strip, cell.split(","))) for cell in table.column(0)]
        table = replace(table, rows=pairs, assumed=(), may_be_pairs=False)
    return matrix_arrays(table, "y")


def _choose(arrays: list[Stored], path: str) -> Stored:
    found = [array for array in arrays if array.is_matrix and array.length is None]
    if not found:
        check_all_are_read(arrays)
        found = [array for array in arrays if (array.length or 0) > 1]
    found = [array for array in found if last_name(array) == "A"] or outermost(found)
    if len(found) == 1:
        return found[0]
    wanted = "one matrix, or one row or column of singular values, is needed"
    cause = f"{wanted}, but it holds {listing(found or arrays)}"
    raise file_error(path, f"{cause}. Choose with {path}:NAME" if found else cause)


def _read_spectrum(path: str, name: str) -> Spectrum:
    with open_arrays(path, _table_arrays, vector=True) as arrays:
        array = named(arrays, name, path) if name else _choose(arrays, path)
        array.check_length(MAX_GRID, "singular values")
        entries = array.load_vector() if array.length else array.load()
    try:
        spectrum = Spectrum(entries) if array.length else Spectrum.of(entries)
    except InputError as error:
        raise file_error(path, str(error)) from None
    if array.length:
        took = f"{array.length:,} singular values from {array.origin}"
    else:
        took = f"only the singular values of the matrix in {array.origin}"
    account_for(took, [array], arrays)
    return spectrum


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
    return _read_spectrum(path, name)
