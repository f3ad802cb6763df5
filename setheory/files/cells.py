"""Numbers as people and programs write them in the cells of a table."""

import cmath
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import islice

import numpy as np

from setheory.errors import InputError
from setheory.numerics.exact import shown

Complaint = Callable[[int, str], InputError]
"""Makes the error for the cell at an index, given the cause."""

_SPELLING = {"−": "-", "–": "-", "－": "-", "．": ".", "d": "e", "D": "e", ",": "."}
_UNSIGNED = r"(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"
_REAL = re.compile(rf"[+-]?{_UNSIGNED}")
_COMPLEX = re.compile(
    rf"(\()?([+-]?{_UNSIGNED}(?: ?(?:[+-]|\+-) ?{_UNSIGNED})?)(?:[ij]|im)(?(1)\))"
)
_THOUSANDS = re.compile(r"[+\-−–]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"\W?\d{1,3}(?:[.,'’\s]\d{3})+(?:[.,]\d+)?")
SPREADSHEET_ERROR = r"#(?:N/[AD]|NV|N/B|[A-ZА-Я¡¿][A-ZА-Я/0]+[!?]|#+(?=[,;\t]\W?\d))"
_DAMAGED = re.compile(
    rf"{SPREADSHEET_ERROR}"
    r"|(?i:[+\-−]?(?:nan|inf|infinity|∞)|n/?a|n\.a\.|null|none|missing|true|false)|[-–—?.]|\*+"
    r"|(?!\d{4}-\d\d-\d\d)[^\w\s]*\d\S*(?:\s\S{1,3}|\s[\d.,]+)?"  # 1.5x, (2.25), 3 mV, 1 234,5
    r"|\S+ [+\-−]?\d+[.,]\d+(?:[eE][+-]?\d+)?"  # about 1.5
)
_CELLS_AT_ONCE = 2**16
"""Cells become numbers in blocks, so that few of them are in memory as strings."""


def _respelled(text: str) -> str:
    for theirs, ours in _SPELLING.items():
        text = text.replace(theirs, ours)
    return text


def _value(cell: str) -> float | complex | None:
    if cell.startswith(",") or cell.endswith(","):
        return None
    text = _respelled(cell)
    if _REAL.fullmatch(text):
        return float(text)
    match = _COMPLEX.fullmatch(text)
    return complex(match[2].replace(" ", "").replace("+-", "-") + "j") if match else None


def is_number(cell: str) -> bool:
    return _value(cell) is not None


def real_value(cell: str) -> float | None:
    """The real number in a cell, or None if it holds anything else."""
    value = _value(cell)
    return value if isinstance(value, float) else None


def is_data(cell: str) -> bool:
    """Whether a cell holds a number or stands in for one, and so must not pass for a heading.

    >>> [is_data(cell) for cell in ["1,5", "NaN", "#DIV/0!", "(2.25)", "x1", "Run 3"]]
    [True, True, True, True, False, False]
    """
    return is_number(cell) or (len(cell) < 100 and _DAMAGED.fullmatch(cell) is not None)


def _could_mark_thousands(cells: Sequence[str], mark: str) -> bool:
    return all(_THOUSANDS.fullmatch(cell) for cell in cells if mark in cell)


def _thousands_or_decimals(cell: str, mark: str) -> str:
    return (
        f"{shown(cell)} is ambiguous: '{mark}' may mark decimals or thousands. Write "
        f"{cell.replace(mark, '')} or {cell.replace(mark, '.')}0, whichever is meant"
    )


def check_thousands(cells: Sequence[str], mark: str, complain: Complaint) -> None:
    """Refuse cells in which `mark` could always be a thousands separator."""
    if _could_mark_thousands(cells, mark):
        for index, cell in enumerate(cells):
            if mark in cell:
                raise complain(index, _thousands_or_decimals(cell, mark))


def _checked(cell: str, index: int, complain: Complaint) -> float | complex:
    value = _value(cell)
    if value is not None and cmath.isfinite(value):
        return value
    if not cell:
        raise complain(index, "the cell is empty")
    if value is not None:
        raise complain(index, f"{shown(cell)} is too large for double precision")
    hint = "; write it without thousands separators" if _GROUPED.fullmatch(cell) else ""
    raise complain(index, f"{shown(cell)} is not a finite number{hint}")


def _block_numbers(cells: list[str], joined: str, start: int, complain: Complaint) -> np.ndarray:
    # float() is the fast way, but it also takes 1_000, nan and, once respelled, a stray comma.
    if not any(stray in joined for stray in ("_", ",\0", "\0,")):
        plain = _respelled(joined)
        texts = cells if plain == joined else plain.split("\0")[1:-1]
        with suppress(ValueError):
            values = np.fromiter(map(float, texts), float, len(cells))
            if np.isfinite(values).all():
                return values
    return np.array([_checked(cell, index, complain) for index, cell in enumerate(cells, start)])


def to_numbers(cells: Iterable[str], complain: Complaint) -> np.ndarray:
    """The finite numbers that cells hold: float64, or complex128 if one of them is complex."""
    remaining, start, parts = iter(cells), 0, [np.zeros(0)]
    first_with: dict[str, tuple[int, str]] = {}  # The index and the cell, for each decimal mark.
    could_be_thousands = True
    while block := list(islice(remaining, _CELLS_AT_ONCE)):
        joined = "\0".join(["", *block, ""])
        parts.append(_block_numbers(block, joined, start, complain))
        for mark in ".,":
            if mark in joined and mark not in first_with:
                first_with[mark] = next((i, c) for i, c in enumerate(block, start) if mark in c)
        if could_be_thousands and "," in joined:
            could_be_thousands = _could_mark_thousands(block, ",")
        start += len(block)
    if len(first_with) == 2:
        (_, earlier), (index, later) = sorted(first_with.values())
        raise complain(
            index,
            f"{shown(later)} and the earlier {shown(earlier)} mix points and commas; use one "
            "decimal mark and no thousands separators",
        )
    if "," in first_with and could_be_thousands:
        index, cell = first_with[","]
        raise complain(index, _thousands_or_decimals(cell, ","))
    return np.concatenate(parts)
