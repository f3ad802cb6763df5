"""The kinds of cell in a table, and their text."""

import re
from fractions import Fraction
from typing import Any

import numpy as np

from setheory.numerics.exact import exact_text
from setheory.numerics.printing import Digits

FLOAT_DIGITS = 12


class Formula(str):
    """One of the package's own formulas, as LaTeX source. The formats for people typeset it."""

    __slots__ = ()


def is_text(cell: Any) -> bool:
    return isinstance(cell, str) and not isinstance(cell, Digits)


def plain_cell(cell: Any) -> Any:
    """A cell as None, bool, int, float, complex, Digits or text."""
    if isinstance(cell, np.generic):
        return cell.item()
    if isinstance(cell, Fraction):
        text = exact_text(cell)
        return float(cell) if "/" in text else Digits(text)
    return Digits(cell) if hasattr(cell, "_mpf_") else cell


def digit_groups(number: str) -> list[str]:
    """A long decimal in groups of five, with its exponent as the last. Any other text is whole.

    >>> digit_groups("1.234567890123e-7")
    ['1.23456', '78901', '23', 'e-7']
    """
    parts = re.fullmatch(r"(-?\d+\.\d{5})(\d{4,})(e[+-]?\d+)?", number)
    if not parts:
        return [number]
    return [group for group in (parts[1], *re.findall(r"\d{1,5}", parts[2]), parts[3]) if group]


def cell_text(cell: Any, float_digits: int = FLOAT_DIGITS) -> str:
    """A cell as it is printed. A float shows only the digits that float64 results promise."""
    cell = plain_cell(cell)
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, Formula):
        from setheory.publish.formats.symbols import unicode_math

        return unicode_math(cell)
    return f"{cell:.{float_digits}g}" if isinstance(cell, float | complex) else str(cell)
