"""The width of a line or a figure, as LaTeX users write it."""

import re
from typing import Any

from setheory.errors import InputError
from setheory.numerics.exact import shown

ARTICLE_LINE = 345
"""The points of a line of LaTeX's `article`, in one column."""
_PER_INCH = {"": 1, "in": 1, "cm": 2.54, "mm": 25.4, "pt": 72.27}


def inches(width: Any) -> float:
    """From a number of inches, or from text such as "86mm"."""
    number, unit = re.findall(r"(?s)^(.*?)(in|cm|mm|pt|)$", str(width).strip().lower())[0]
    try:
        length = float(number) / _PER_INCH[unit]
    except ValueError:
        length = 0
    if not 1.5 <= length <= 40:
        raise InputError(
            f"width = {shown(width)} must be from 1.5in to 40in, in the units in, cm, mm or pt"
        )
    return length


def points(width: Any) -> float:
    return inches(width) * _PER_INCH["pt"]
