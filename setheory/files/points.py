"""A user's own points of the phase diagram: pairs of δ and ρ, or counts of successes."""

import re

import numpy as np

from setheory.errors import InputError
from setheory.files.account import give_account
from setheory.files.counts import counts_of, has_counts, open_table
from setheory.files.headers import bare_name
from setheory.files.source import PathLike, counted
from setheory.files.table import TextTable
from setheory.files.text_arrays import column_label, data_columns
from setheory.types import Floats

_DELTA = re.compile(r"delta|δ|undersampling")
_RHO = re.compile(r"rho|ρ|sparsity"), re.compile(r"ld50|rho_se")
"""The names of ρ: first its own, and then those that our tables give it."""


def _named(names: tuple[str, ...], pattern: re.Pattern[str]) -> list[int]:
    return [i for i, name in enumerate(names) if pattern.fullmatch(bare_name(name))]


def _columns(table: TextTable) -> tuple[list[int], list[str]]:
    """Where δ and ρ are, and what had to be assumed for that."""
    names = table.headers[-1].cells if table.headers else ()
    for header in table.headers:
        deltas, (own, ours) = _named(header.cells, _DELTA), (_named(header.cells, p) for p in _RHO)
        if len(deltas) == 1 and (len(own) == 1 or (ours and not own)):
            return [deltas[0], (own or ours)[0]], []
    columns = data_columns(table, names) if names else list(range(table.width))
    is_half_named = any(_named(names, pattern) for pattern in (_DELTA, *_RHO))
    if len(columns) != 2 or is_half_named:
        raise table.error(
            "points need two columns, δ and then ρ, or one column named delta and one named rho; "
            "counts need the columns N, n, k, M and S",
            table.lines[0],
        )
    return columns, [f"column {columns[0] + 1} is δ, and column {columns[1] + 1} is ρ"]


def checked_pairs(values: object) -> Floats:
    """Rows (δ, ρ) of the phase plane."""
    try:
        pairs = np.array(values, float, ndmin=2)
    except (TypeError, ValueError):
        pairs = np.zeros(0)
    if pairs.shape[1:] != (2,) or not len(pairs):
        raise InputError("points must be a file, pairs (δ, ρ), or counts (N, n, k, M, S)")
    for delta, rho in pairs.tolist():
        if not (0 < delta <= 1 and 0 <= rho * delta <= 1):
            raise InputError(
                f"the point δ = {delta:g}, ρ = {rho:g} is outside the phase diagram, where "
                "0 < δ ≤ 1 and 0 ≤ ρ ≤ 1/δ"
            )
    return pairs


def read_points(path: PathLike) -> Floats | list[tuple[int, int, int, int, int]]:
    """An array of rows (δ, ρ), or a list of counts if the file's header names those."""
    table, other_sheets = open_table(path)
    if has_counts(table):
        return counts_of(table, other_sheets)
    columns, assumed = _columns(table)
    values = table.numbers(columns)
    if np.iscomplexobj(values):
        raise table.error("δ and ρ must be real numbers", table.lines[0])
    pairs = checked_pairs(values)
    names = table.headers[-1].cells if table.headers else ()
    left_out = [column_label(table, c, names) for c in range(table.width) if c not in columns]
    took = f"{counted(len(pairs), 'point')} from {table.path}"
    give_account(took, left_out + other_sheets, assumed)
    return pairs
