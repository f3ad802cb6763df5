"""A user's function η(u, θ) in float64: calling it safely, and what calling it can tell."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from setheory.errors import InputError
from setheory.types import Floats

ROUNDING = 2.0**-53
_SIZES = np.geomspace(1.1e-4, 0.9e4, 1500)
PROBES = np.concatenate([-_SIZES[::-1], _SIZES])
"""Where a rule is looked at, in units of θ."""


def changes(test: Callable[[Floats], Any], grid: Floats) -> Floats:
    """The places where a truth value changes between neighbours on the grid, to the last bit."""
    truth = test(grid)
    at = np.flatnonzero(truth[1:] != truth[:-1])
    low, high = grid[at], grid[at + 1]
    for _ in range(58 if at.size else 0):
        middle = 0.51 * low + 0.49 * high  # never zero, where many rules divide by u
        same = test(middle) == truth[at]
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return np.where(abs(low) < 1e-15 * abs(grid).min(), 0, np.where(truth[at], low, high))


class Tail(NamedTuple):
    """η(u) − u at θ = 1 for |u| ≥ start, as a series in (start/|u|)^power.

    Float64 gives that difference only to 1e-16·|u|, so far out it is taken from here.
    """

    start: float
    power: float
    series: Floats

    def __call__(self, size: Any) -> Any:
        return chebyshev.chebval(2 * (self.start / size) ** self.power - 1, self.series)


class RuleFunction:
    """The function, with the kinks that were declared, in units of θ."""

    def __init__(self, function: Callable[..., Any], name: str, kinks: tuple[float, ...]) -> None:
        self.function, self.name, self.declared = function, name, kinks
        self.zeros = lru_cache(maxsize=16)(self._zeros)

    def __call__(self, u: Floats, theta: float) -> Floats:
        try:
            with np.errstate(all="ignore"):
                values = np.asarray(self.function(u.flatten(), np.float64(theta)))
        except (TypeError, ValueError, ArithmeticError) as error:
            raise InputError(
                f"the rule {self.name} must take an array u and a number theta, and it raised "
                f"{type(error).__name__}: {error}"
            ) from error
        if values.shape != (u.size,):
            raise InputError(
                f"the rule {self.name} returned the shape {values.shape} for u of shape {(u.size,)}"
            )
        if values.dtype.kind not in "fiub" or values.dtype.char in "ef":
            raise InputError(f"the rule {self.name} must return float64, not {values.dtype}")
        if not np.isfinite(values).all():
            bad = np.flatnonzero(~np.isfinite(values))[0]
            raise InputError(
                f"the rule {self.name} returned {values[bad]} at u = {u.flat[bad]:.6g} and "
                f"theta = {theta:.6g}: it must be finite, and never NaN"
            )
        return values.reshape(u.shape).astype(float, copy=False)

    def _agrees(self, factor: float) -> bool:
        plain, scaled = self(PROBES, 1.0), self(factor * PROBES, abs(factor)) / factor
        return bool(np.all(abs(scaled - plain) <= 2e-14 * (abs(PROBES) + abs(plain) + 1)))

    @cached_property
    def scales(self) -> bool:
        return all(self._agrees(2.0**power) for power in (-1, 3, -10, 10, -30, 30))

    @cached_property
    def is_odd(self) -> bool:
        sizes = (1.0,) if self.scales else (0.03, 1.0, 10.0)
        pairs = ((self(PROBES * s, s), self(-PROBES * s, s), s) for s in sizes)
        return all(np.all(abs(a + b) <= 1e-15 * s * abs(PROBES)) for a, b, s in pairs)

    def _zeros(self, theta: float) -> tuple[bool, list[float]]:
        """Whether η is zero on the far left, and the places where that changes."""
        grid = PROBES * (theta or 1)
        if not self.scales:
            grid = np.union1d(grid, PROBES)
        places = changes(lambda u: self(u, theta) == 0, grid).tolist()
        for i, kink in product(range(len(places)), self.declared):
            if abs(places[i] - kink * theta) < 1e-14 * abs(kink * theta):
                places[i] = kink * theta
        return bool(self(grid[:1], theta)[0] == 0), places

    @cached_property
    def kinks(self) -> tuple[float, ...]:
        """Those declared and, if the rule scales, the ends of where it is zero."""
        return tuple(sorted({*self.declared, *(self.zeros(1.0)[1] if self.scales else ())}))

    @cached_property
    def reach(self) -> float:
        return max([1.0, *map(abs, self.kinks)])

    @cached_property
    def tails(self) -> dict[int, Tail]:
        """For each side on which a rule that scales stays within a distance of the diagonal."""
        found = {side: self._tail(side) for side in (-1, 1) if self.scales}
        return {side: tail for side, tail in found.items() if tail}

    def grows(self, side: int) -> bool:
        """Whether η(u) − u is unbounded on this side."""
        u = side * self.reach * np.array([1e4, 1e9])
        near, far = abs(self(u, 1.0) - u)
        return bool(far > 1.5 * near + 1e-4 * self.reach)

    def _powers(self, side: int) -> list[float]:
        """The usual powers of 1/u in η(u) − u, and the one that its fall suggests."""
        u = side * self.reach * np.array([1e2, 1e3, 1e4])
        near, far = np.diff(self(u, 1.0) - u).tolist()
        return [
            1,
            0.5,
            *(
                [round(math.log10(near / far), 2)]
                if near * far > 0 and abs(near) > 1.1 * abs(far)
                else []
            ),
        ]

    def _tail(self, side: int) -> Tail | None:
        if self.grows(side):
            return None
        shares = np.r_[np.sin(np.linspace(0.02, math.pi / 2, 600)) ** 2, np.geomspace(1e-12, 1e-3)]
        for power, start in product(self._powers(side), self.reach * np.array([4, 16, 64, 256])):
            size = start / shares
            bias, noise = self(side * size, 1.0) - side * size, ROUNDING * size
            for degree in range(15):
                basis = chebyshev.chebvander(2 * shares**power - 1, degree)
                inverse = np.linalg.pinv(basis / noise[:, None])
                series = inverse @ (bias / noise)
                series += inverse @ ((bias - basis @ series) / noise)
                misfit = abs(basis @ series - bias) / noise
                if misfit.max() < 16 and misfit.mean() < 2:
                    if np.linalg.norm((-1.0) ** np.arange(degree + 1) @ inverse) < 2e-13:
                        return Tail(float(start), power, series)
                    break
        return None
