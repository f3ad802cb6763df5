"""A user's function η(u, θ) in float64: calling it safely, and what calling it can tell."""

import math
from collections.abc import Callable
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from setheory.errors import ConvergenceError, InputError
from setheory.types import Floats

Span = tuple[float, float]

_SMALLEST, _LARGEST, _PER_DECADE = 1.1e-4, 0.9e4, 190
"""The sizes of u at which a rule is looked at, in units of θ. None is a round number."""
_SAME = 2e-14
"""Two ways to compute one value differ by less than this share of the sizes involved."""
_USUAL_FACTORS = (0.5, 3.0, 2.0**-10, 2.0**10, 2.0**-30, 2.0**30)
_EXTREME_FACTORS = tuple(2.0**power for size in (60, 120, 300, 500, 900) for power in (-size, size))
_UNDERFLOWING = 1e-290
"""A value this small beside a zero shows that the zero is an underflow."""
NEARLY_ZERO = 1e-30
"""The share of θ at which η(0) is taken, since many rules divide by u."""


def probes(*units: float) -> Floats:
    """An ascending grid of both signs, which resolves a rule on each of these scales."""
    low, high = _SMALLEST * min(units), _LARGEST * max(units)
    decades = min(math.log10(high) - math.log10(low), 20)  # a wider grid is coarser
    sizes = np.geomspace(low, high, round(_PER_DECADE * decades))
    return np.concatenate([-sizes[::-1], sizes])


PROBES = probes(1.0)


def changes(test: Callable[[Floats], Any], grid: Floats) -> tuple[Floats, Floats]:
    """Where a truth value changes on the grid: the last float at which it holds, and the next."""
    truth = test(grid)
    at = np.flatnonzero(truth[1:] != truth[:-1])
    inside, outside = grid[at + ~truth[at]], grid[at + truth[at]]
    for _ in range(58 if at.size else 0):
        middle = 0.51 * inside + 0.49 * outside  # never zero, where many rules divide by u
        holds = test(middle)
        inside, outside = np.where(holds, middle, inside), np.where(holds, outside, middle)
    return np.where(abs(inside) < _SAME * abs(grid).min(), 0, inside), outside


def spans_between(edges: list[float], starts_inside: bool) -> list[Span]:
    """Every other one of the intervals into which ascending edges cut the line."""
    return list(pairwise([-math.inf, *edges, math.inf]))[0 if starts_inside else 1 :: 2]


class RuleFunction:
    """The function, with the kinks that were declared, in units of θ."""

    def __init__(self, function: Callable[..., Any], name: str, kinks: tuple[float, ...]) -> None:
        self.function, self.name, self.declared = function, name, kinks

    def __call__(self, u: Floats, theta: float) -> Floats:
        nonzero = np.where(u == 0, NEARLY_ZERO * (theta or 1), u).ravel()
        try:
            with np.errstate(all="ignore"):
                values = np.asarray(self.function(nonzero, np.float64(theta)))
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

    def _stays_in_range(self, u: Floats, theta: float, **traps: Any) -> bool:
        """Whether the function runs without the underflow or overflow that is trapped."""
        try:
            with np.errstate(all="ignore", **traps):
                self.function(u.copy(), np.float64(theta))
        except (FloatingPointError, OverflowError):
            return False
        return True

    def _scales_by(self, factor: float) -> bool:
        plain, scaled = self(PROBES, 1.0), self(factor * PROBES, factor) / factor
        return bool(np.all(abs(scaled - plain) <= _SAME * (abs(PROBES) + abs(plain) + 1)))

    @cached_property
    def scales(self) -> bool:
        """Whether η(cu; cθ) = c·η(u; θ), for c from 1e-270 to 1e270 as far as floats can tell."""
        traps = {"under": "raise", "over": "raise"}
        extreme = (c for c in _EXTREME_FACTORS if self._stays_in_range(c * PROBES, c, **traps))
        return all(map(self._scales_by, _USUAL_FACTORS)) and all(map(self._scales_by, extreme))

    def grid(self, theta: float) -> Floats:
        """A rule that does not scale may have a size of its own, which is taken to be near 1."""
        return PROBES * (theta or 1) if self.scales else probes(theta or 1, 1.0)

    def _is_odd_at(self, theta: float) -> bool:
        u = self.grid(theta)
        return bool(np.all(abs(self(u, theta) + self(-u, theta)) <= _SAME / 20 * abs(u)))

    @cached_property
    def is_odd(self) -> bool:
        thresholds = [1.0] if self.scales else np.geomspace(1e-9, 1e9, 37).tolist()
        return all(map(self._is_odd_at, thresholds))

    def _zero_edges(self, is_zero: Callable[[Floats], Any], theta: float) -> list[float]:
        """A declared kink is exact, so it stands for an edge that was found beside it."""
        declared = [kink * theta for kink in self.declared]
        return [
            next((kink for kink in declared if abs(edge - kink) < _SAME * abs(kink)), edge)
            for edge in changes(is_zero, self.grid(theta))[0].tolist()
        ]

    @cached_property
    def kinks(self) -> tuple[float, ...]:
        """Those declared and, if the rule scales, the ends of where it gives zero."""
        found = self._zero_edges(lambda u: self(u, 1.0) == 0, 1.0) if self.scales else []
        return tuple(sorted({*self.declared, *found}))

    @cached_property
    def farthest_kink(self) -> float:
        return max([1.0, *map(abs, self.kinks)])

    def zero_spans(self, theta: float) -> list[Span]:
        """Where η is zero, and not merely too small for float64.

        Beside a true zero the values grow from the last bit on. Beside an underflow they are
        subnormal, and beside a cancellation they stay at the level of rounding for a while.
        """

        def gives_zero(u: Floats) -> Any:
            return self(u, theta) == 0

        def is_zero_without_underflow(u: Floats) -> Any:
            found = gives_zero(u)
            for i in np.flatnonzero(found).tolist():
                found[i] = self._stays_in_range(u[i : i + 1], theta, under="raise")
            return found

        grid = self.grid(theta)
        inside, outside = changes(gives_zero, grid)
        farther = outside + np.sign(outside - inside) * abs(outside) / 1000
        beside, beyond = abs(self(outside, theta)), abs(self(farther, theta))
        underflows = (beside < _UNDERFLOWING) & (inside != 0)
        if np.any(~underflows & (beyond < _SAME * abs(outside)) & (beyond < 100 * beside)):
            raise ConvergenceError(
                f"the rule {self.name} fades into the rounding of float64, which cannot tell where "
                "it is exactly zero, as the MDR and the FAR need: give it as a sympy expression"
            )
        is_zero = is_zero_without_underflow if underflows.any() else gives_zero
        return spans_between(self._zero_edges(is_zero, theta), is_zero(grid[:1])[0])
