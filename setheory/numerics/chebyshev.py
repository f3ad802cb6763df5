"""Adaptive quadrature and interpolation in float64, on panels of Chebyshev points.

The points include both ends of a panel, and the error is read from the last coefficients. A kink
or a jump that nobody declared therefore shows wherever it lies, and is closed in on.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from setheory.errors import ConvergenceError
from setheory.types import Floats

DEGREE = 32
NODES = -np.cos(np.pi * np.arange(DEGREE + 1) / DEGREE)
TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(NODES, DEGREE)).T
_INTEGRALS = np.array([0 if k % 2 else 1 / (1 - k * k) for k in range(DEGREE + 1)])
_SUMS = np.column_stack([TO_COEFFICIENTS @ _INTEGRALS, TO_COEFFICIENTS[:, -4:]])
WEIGHTS = _SUMS[:, 0]
"""Of the points of a panel of width 1. All are positive."""
# The ends move in by a hair, so that a jump at a break is seen from the right side.
_SHARES = np.clip((1 + NODES) / 2, 2.0**-46, 1 - 2.0**-46)
_PARTS = np.linspace(0, 1, 5)
_MAX_PANELS = 200_000

OnPanels = Callable[[Floats, Floats, Any], tuple[Floats, Floats]]
"""From the panels' ends and owners to their integrals and errors, a row for each integrand."""


def points(lows: Floats, highs: Floats) -> Floats:
    """The points of each panel, along a new last axis."""
    return lows[:, None] + (highs - lows)[:, None] * _SHARES


def sums(values: Floats, widths: Floats) -> tuple[Floats, Floats]:
    """The integral over each panel of the values at its `points`, and an estimate of its error."""
    parts = values @ _SUMS
    return parts[..., 0] * widths, abs(parts[..., 1:]).max(axis=-1) * widths


def integrate(
    on_panels: OnPanels,
    lows: Floats,
    highs: Floats,
    owners: Any = None,
    *,
    what: str,
    tolerance: float = 5e-14,
) -> Floats:
    """For each integrand and owner, the sum over its panels, which are split as far as needed.

    The tolerance is relative to the sum of the panels' sizes.
    """
    owners = np.zeros(len(lows), int) if owners is None else owners
    count = owners.max() + 1
    total = size = np.zeros((1, count))

    def by_owner(rows: Floats) -> Floats:
        if count == 1:
            return rows.sum(axis=1, keepdims=True)
        return np.array([np.bincount(owners, row, count) for row in rows])

    for _ in range(540):
        integrals, errors = map(np.atleast_2d, on_panels(lows, highs, owners))
        if not (np.isfinite(integrals).all() and len(lows) < _MAX_PANELS):
            break
        allowed = tolerance * (size + by_owner(abs(integrals))) + 1e-320
        left = (errors > allowed[:, owners]).any(axis=0)
        if not left.any():
            return total + by_owner(integrals)
        # Floats are too coarse to split these, and a jump in one costs no more than a rounding.
        narrow = left & (highs - lows <= 2.0**-50 * abs(lows))
        if (errors > 20 * allowed[:, owners])[:, narrow].any():
            break
        left &= ~narrow
        total, size = total + by_owner(integrals * ~left), size + by_owner(abs(integrals) * ~left)
        if not left.any():
            return total
        edges = lows[left, None] + (highs - lows)[left, None] * _PARTS
        edges[:, -1] = highs[left]
        lows, highs, owners = edges[:, :-1].ravel(), edges[:, 1:].ravel(), owners[left].repeat(4)
    raise ConvergenceError(f"the quadrature over {what} did not reach 12 digits")


def derivative(function: Callable[[float], Any], width: float, order: int) -> Any:
    """The derivative at 0 of a smooth function that is known to rounding, with arrays as values.

    It is that of the function's Chebyshev series on ±width, cut off where only noise is left.
    """
    for _ in range(4):
        values = np.array([function(width * node) for node in NODES.tolist()])
        series = np.tensordot(TO_COEFFICIENTS, values, (0, 0))
        sizes = abs(series) / np.maximum(abs(values).max(axis=0), 1e-300)
        sizes = sizes.reshape(DEGREE + 1, -1).max(axis=1)
        noise = max(sizes[-8:].max(), 1e-16)
        if noise < 2e-14:
            kept = series[: np.flatnonzero(np.append(1, sizes) > 2 * noise)[-1] + 2]
            return chebyshev.chebval(0, chebyshev.chebder(kept, order)) / width**order
        width /= 2.5
    raise ConvergenceError("the rule is too rough, or too noisy in float64, to differentiate")


class Interpolant:
    """A smooth and costly function of a real number, learned panel by panel where it is asked."""

    def __init__(self, function: Callable[[float], float], width: float) -> None:
        self._function, self._width = function, width
        self._panels: dict[tuple[int, int], list[float] | None] = {}

    def _fit(self, low: float, width: float) -> list[float] | None:
        values = np.array([self._function(low + width * (1 + x) / 2) for x in NODES.tolist()])
        series = values @ TO_COEFFICIENTS
        sizes = abs(series) / abs(values).min()
        if not sizes[-4:].max() < 3e-14:
            return None
        return series[np.flatnonzero(sizes > max(sizes[-4:].max(), 3e-16))[-1] :: -1].tolist()  # type: ignore[no-any-return]

    def __call__(self, x: float) -> float:
        for level in range(6):
            width = self._width / 2**level
            place = math.floor(x / width)
            if (level, place) not in self._panels:
                self._panels[level, place] = self._fit(place * width, width)
            if series := self._panels[level, place]:
                twice, near, far = 4 * (x / width - place) - 2, 0.0, 0.0
                for coefficient in series:  # Clenshaw's recurrence
                    near, far = coefficient + twice * near - far, near
                return near - twice * far / 2
        return self._function(x)
