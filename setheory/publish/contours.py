"""Contours of a function on the plane, whose points are solved for.

A drawing interpolates in a grid, which is enough for the eye. Where the function is steep, as it is
at a transition, its value at such a point can be far from the contour's level.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from setheory.numerics.roots import root_between
from setheory.publish.figure_data import joined
from setheory.types import Floats

OnPlane = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True)
class Surface:
    """A function of x and y, and its values on a grid. The three arrays have one shape."""

    function: OnPlane
    x: Floats
    y: Floats
    values: Floats
    resolution: float
    """How closely a contour is placed, as a share of the side of a cell."""

    @classmethod
    def sampled(cls, function: OnPlane, x: Floats, y: Floats, resolution: float) -> Self:
        x, y = np.broadcast_arrays(x, y)
        return cls(function, x, y, function(x, y), resolution)

    def contour(self, level: float) -> tuple[Floats, Floats]:
        """The points at which the function passes `level` on the sides of the cells, in order.

        NaN parts the pieces of the contour.
        """
        from contourpy import contour_generator

        # On a grid of zeros and ones, the line at ½ passes the middle of each side that is crossed.
        is_above = np.ma.masked_where(np.isnan(self.values), self.values > level).astype(float)
        columns, rows = joined(contour_generator(z=is_above, corner_mask=False).lines(0.5))
        is_point = ~np.isnan(rows)
        middles = np.array([rows[is_point], columns[is_point]])
        starts, ends = (self._nodes(rounded(middles)) for rounded in (np.floor, np.ceil))
        points = np.full((2, len(rows)), np.nan)
        points[:, is_point] = self._crossings(starts, ends, level)
        return points[0], points[1]

    def _nodes(self, indices: Floats) -> Floats:
        rows, columns = indices.astype(int)
        return np.array([self.x[rows, columns], self.y[rows, columns]])

    def _crossings(self, starts: Floats, ends: Floats, level: float) -> Floats:
        def excess(share: Floats, sides: Any) -> Floats:
            x, y = (1 - share) * starts[:, sides] + share * ends[:, sides]
            return self.function(x, y) - level

        count = starts.shape[1]
        if count == 0:
            return starts
        share = root_between(excess, np.zeros(count), np.ones(count), self.resolution)
        return (1 - share) * starts + share * ends
