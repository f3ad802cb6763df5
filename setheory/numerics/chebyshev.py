"""Smooth functions in float64, through their values at Chebyshev points."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from setheory.numerics.integral import ROUNDING, Approximation, Orders
from setheory.types import Floats

DEGREE = 32
NODES = -np.cos(np.pi * np.arange(DEGREE + 1) / DEGREE)
TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(NODES, DEGREE)).T
_SMOOTH = 2e-14
"""A series has converged if its last coefficients are below this share of the values."""
_MOST_HALVINGS = 6


def _derivative_of_samples(values: Floats, order: int) -> Approximation:
    """The derivative at 0 of functions on [−1, 1], given by a column of values at `NODES` each.

    Each series is cut off where only noise is left, and that noise gives the error.
    """
    middle = values[DEGREE // 2]
    series = TO_COEFFICIENTS.T @ (values - middle)  # a constant would leak into every coefficient
    noise = np.maximum(np.sqrt((series[-8:] ** 2).mean(axis=0)), abs(middle) * ROUNDING / 4)
    is_signal = np.logical_or.accumulate((abs(series) > 4 * noise)[::-1])[::-1]
    is_kept = np.vstack([np.ones((2, values.shape[1]), bool), is_signal[:-2]])
    at_zero = chebyshev.chebval(0, chebyshev.chebder(np.eye(DEGREE + 1), order))
    return Approximation(at_zero @ (series * is_kept), noise * np.sqrt(at_zero**2 @ is_kept))


def derivative(
    function: Callable[..., Approximation],
    orders: Orders,
    arguments: list[Floats],
    widths: list[Floats],
) -> Approximation:
    """A derivative of a function of rows, which is smooth within `widths` of its arguments."""
    if not any(orders):
        return function(*arguments)
    place = next(i for i, order in enumerate(orders) if order)
    others = (*orders[:place], 0, *orders[place + 1 :])

    def over(width: Floats) -> Approximation:
        moved = [np.tile(row, DEGREE + 1) for row in arguments]
        moved[place] = (arguments[place] + NODES[:, None] * width).ravel()
        samples = derivative(function, others, moved, [np.tile(w, DEGREE + 1) for w in widths])
        found = _derivative_of_samples(samples.value.reshape(DEGREE + 1, -1), orders[place])
        # An error that all the samples share would not show as noise.
        shared = samples.error.reshape(DEGREE + 1, -1)[DEGREE // 2]
        scale = width ** orders[place]
        return Approximation(found.value / scale, np.hypot(found.error, shared) / scale)

    best = over(widths[place])
    for shrink in (2.5, 6, 16):  # a series that has not converged does better on a narrower range
        if np.all(best.error <= _SMOOTH * abs(best.value)):
            break
        narrower = over(widths[place] / shrink)
        is_better = narrower.error < best.error
        if not is_better.any():
            break
        best = Approximation(*np.where(is_better, narrower, best))
    return best


class _Panel(NamedTuple):
    series: list[float]
    """The coefficients, from the highest degree down."""
    error: float


def _clenshaw(series: list[float] | Floats, x: Floats | float) -> Floats | float:
    twice = 2 * x
    near = far = 0 * x
    for coefficient in series:
        near, far = coefficient + twice * near - far, near
    return near - x * far


class Interpolant:
    """A smooth and costly function of one real number, learned panel by panel where it is asked.

    A panel on which the series does not converge is halved, and at last left to the function.
    """

    def __init__(self, function: Callable[[Floats], Approximation], width: float) -> None:
        self._function, self._width = function, width
        self._panels: dict[tuple[float, int], _Panel | None] = {}

    def _learn(self, width: float, places: list[int]) -> None:
        new = [place for place in places if (width, place) not in self._panels]
        if not new:
            return
        x = (np.array(new)[:, None] + (1 + NODES) / 2) * width
        values, errors = (part.reshape(x.shape) for part in self._function(x.ravel()))
        for place, row, error in zip(new, values, errors.mean(axis=1), strict=True):
            series = row @ TO_COEFFICIENTS
            noise = abs(series[-4:]).max()
            is_smooth = noise <= _SMOOTH / 10 * abs(row).min() + error / 2
            # One error stands for the whole panel, so its values must be of one size.
            is_level = abs(row).max() <= 50 * abs(row).min() + error
            length = np.flatnonzero(np.append(True, abs(series) > noise))[-1]
            panel = _Panel(series[length::-1].tolist(), float(np.hypot(noise, error)))
            self._panels[width, place] = panel if is_smooth and is_level else None

    def __call__(self, x: Floats) -> Approximation:
        found = Approximation(np.empty(len(x)), np.empty(len(x)))
        left = np.arange(len(x))
        for width in self._width / 2.0 ** np.arange(_MOST_HALVINGS):
            places, inverse = np.unique(np.floor(x[left] / width), return_inverse=True)
            self._learn(width, places.astype(int).tolist())
            series, errors = np.zeros((DEGREE + 1, len(places))), np.full(len(places), np.nan)
            for i, place in enumerate(places.astype(int).tolist()):
                if panel := self._panels[width, place]:
                    series[-len(panel.series) :, i], errors[i] = panel
            inside = 2 * (x[left] / width - places[inverse]) - 1
            found.value[left] = _clenshaw(series[series.any(axis=1).argmax() :, inverse], inside)
            found.error[left] = errors[inverse]
            left = left[np.isnan(found.error[left])]
            if not len(left):
                return found
        found.value[left], found.error[left] = self._function(x[left])
        return found

    def at(self, x: float) -> float:
        """One value, without NumPy's overhead where its panel is known."""
        for halvings in range(_MOST_HALVINGS):
            width = self._width / 2**halvings
            place = math.floor(x / width)
            if panel := self._panels.get((width, place)):
                return _clenshaw(panel.series, 2 * (x / width - place) - 1)  # type: ignore[return-value]
        return self(np.array([x])).value.item()
