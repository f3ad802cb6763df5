"""The spectrum of the user's own matrix."""

import os
import re
from dataclasses import replace
from functools import partial
from pathlib import Path

from setheory.errors import InputError
from setheory.files.account import account_for
from setheory.files.arrays import last_name, named, open_arrays, outermost
from setheory.files.headers import bare_name
from setheory.files.source import counted, file_error
from setheory.files.stored import Stored, check_all_are_read, listing
from setheory.files.table import TextTable
from setheory.files.text_arrays import data_columns, is_head_of, matrix_arrays, named_columns
from setheory.limits import MAX_GRID
from setheory.model.matrices.resolve import MATRICES
from setheory.model.spectra import Spectrum
from setheory.numerics.exact import choice

_SINGULAR_VALUES = re.compile(
    r"(?:sigma|σ|sv|svd|s_?val(?:ue)?|sing(?:ular)?[ _.-]*val(?:ue)?|singul(?:ä|ae)rwerte?)s?"
    r"(?:_[ijk])?"
)
_FEW_COLUMNS = 3
"""A table with no more columns may well be a list of singular values, with remarks beside it."""


def _names_singular_values(table: TextTable, head: str) -> bool:
    if bare_name(head) != "s":
        return _SINGULAR_VALUES.fullmatch(bare_name(head)) is not None
    # In a wide table s is one letter among many, and below the names it stands for seconds.
    names = table.headers[-1].cells
    return head in names and len(data_columns(table, names)) <= _FEW_COLUMNS


def _table_arrays(table: TextTable, name: str) -> list[Stored]:
    # The sheet A may have a column a, and then the name means the sheet.
    names_the_sheet = str(table.path).lower().endswith(f", sheet {name.lower()}")
    is_chosen = partial(is_head_of, name)
    if name and not names_the_sheet and (chosen := named_columns(table, is_chosen)):
        return chosen
    if table.width > 1 and (found := named_columns(table, partial(_names_singular_values, table))):
        return found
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
    with open_arrays(path, partial(_table_arrays, name=name), vector=True) as arrays:
        array = named(arrays, name, path) if name else _choose(arrays, path)
        array.check_length(MAX_GRID, "singular values")
        entries = array.load_vector() if array.length else array.load()
    try:
        spectrum = Spectrum(entries) if array.length else Spectrum.of(entries)
    except InputError as error:
        raise file_error(path, str(error)) from None
    assumed = []
    if array.length:
        took = f"{array.length:,} singular values from {array.origin}"
    else:
        took = f"only the singular values of the matrix in {array.origin}"
        if min(array.shape) <= _FEW_COLUMNS:
            assumed.append(
                f"this is a matrix, which has only {counted(min(array.shape), 'singular value')}. "
                "If it lists singular values, save them alone, or name their column 'sigma'"
            )
    account_for(took, [array], arrays, assumed=assumed)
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
