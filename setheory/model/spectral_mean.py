"""Means over the singular values of a user's matrix."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from setheory.numerics.balls import Ball, Balls
from setheory.numerics.integral import ROUNDING, Approximation, Integral, Orders
from setheory.numerics.thinning import NODES, thin
from setheory.types import Floats


@dataclass(frozen=True, eq=False)
class Squares:
    """The squares s of some positive singular values, with their counts."""

    sizes: Floats
    counts: Floats

    @cached_property
    def centre(self) -> float:
        """s̄: their mean, roughly."""
        return float(np.average(self.sizes**2, weights=self.counts))

    @cached_property
    def thinned(self) -> tuple[Floats, Floats]:
        """Every mean is of a function that is analytic in log s, so a few values give it."""
        sizes, counts = self.sizes, self.counts
        if len(sizes) > 2 * NODES:
            logs, counts = thin(np.log(sizes), counts, 1.0)
            sizes = np.exp(logs)
        return sizes**2, counts / counts.sum()


@dataclass(frozen=True)
class SpectralMean(Integral):
    """The mean of s^plain·(s − s̄)^centred/(a·s + b)^below, as a function of a and b."""

    squares: Squares
    plain: int = 0
    centred: int = 0
    below: int = 0
    has_digits = True

    def shortfall(self) -> str:
        return "this spectrum and noise are out of the range of float64"

    def _derivative(self, orders: Orders) -> tuple[int, "SpectralMean"]:
        """A factor, and the mean of the same kind that it multiplies."""
        factor = math.prod(-(self.below + k) for k in range(sum(orders)))
        return factor, replace(self, plain=self.plain + orders[0], below=self.below + sum(orders))

    def in_floats(self, orders: Orders, *arguments: Floats) -> Approximation:
        (factor, mean), (s, weights) = self._derivative(orders), self.squares.thinned
        a, b = (row[:, None] for row in arguments)
        terms = factor * s**mean.plain * (s - self.squares.centre) ** mean.centred
        terms = terms / (a * s + b) ** mean.below
        return Approximation(terms @ weights, 4 * ROUNDING * (abs(terms) @ weights))

    def in_balls(self, ar: Balls, orders: Orders, *arguments: Ball) -> Ball:
        (factor, mean), (a, b) = self._derivative(orders), arguments
        total = weight = ar.number(0)
        for size, count in zip(self.squares.sizes.tolist(), self.squares.counts, strict=True):
            s = ar.number(size) * size
            above = math.prod([s] * mean.plain + [s - self.squares.centre] * mean.centred)
            total += above * float(count) / (a * s + b) ** mean.below
            weight += float(count)
        return factor * total / weight
