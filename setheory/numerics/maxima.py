"""The maxima of a smooth function of one unknown, in float64: a grid, and then each of its tops."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from setheory.types import Floats

_FLAT = 1e-13
"""A bend below this share of the height may be rounding, and shows no top."""
_SHRINKING = (1, 0.1, 0.01, 0.001)
"""The widths of the parabolas that close in on a top, as shares of the grid's step."""


class Peak(NamedTuple):
    height: float
    place: float


def peaks(
    function: Callable[[Floats], Floats], grid: Floats, heights: Floats, above: float = -np.inf
) -> list[Peak]:
    """The local maxima inside an ascending grid that are higher than `above`, highest first.

    `heights` are the function's values on the grid, which must be fine enough to show every top.
    Each place has about 7 digits of a step, so that its height has all of a float's.
    """
    left, middle, right = heights[:-2], heights[1:-1], heights[2:]
    is_top = (middle >= left) & (middle >= right) & (middle > above)
    is_top &= 2 * middle - left - right > _FLAT * abs(middle)
    if not is_top.any():
        return []
    steps = np.diff(grid)
    places, step = grid[1:-1][is_top], np.minimum(steps[1:], steps[:-1])[is_top]
    for share in _SHRINKING:
        around = places + np.outer([-share, 0, share], step)
        left, middle, right = function(around.ravel()).reshape(around.shape)
        bend = 2 * middle - left - right
        shift = np.where(bend > _FLAT * abs(middle), (right - left) / (2 * bend), 0).clip(-2, 2)
        places, tops = places + share * step * shift, middle + bend * shift**2 / 2
    return sorted(map(Peak, tops.tolist(), places.tolist()), reverse=True)
