"""What the theory and the simulator ask of a law of amplitudes."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from setheory.model.risk import point_masses, point_risk
from setheory.model.rules import Pieces, PiecewiseLinear
from setheory.numerics.arithmetic import Arithmetic, Number
from setheory.numerics.dual import differentiate
from setheory.numerics.elementwise import Floats

Standardised = Callable[[Arithmetic, Number], Number]
"""A function of the amplitude x that has no unit."""


class Law(ABC):
    """The law of the special entries."""

    name: str
    closed_form = True
    """Whether the law's formulas run in any arithmetic. If not, they take balls."""
    float_only = False
    """Whether results have 12 digits at any precision, and balls of radius zero."""

    @abstractmethod
    def sample(self, rng: np.random.Generator, k: int) -> Floats:
        """k independent amplitudes."""

    @abstractmethod
    def second_moment(self, ar: Arithmetic) -> Number:
        """EX², which may be infinite."""

    @abstractmethod
    def negative_share(self, ar: Arithmetic) -> Number:
        """P(X < 0)."""

    @abstractmethod
    def sizes(self) -> tuple[float, float]:
        """The logarithms of the smallest and the largest sizes on which the law has any detail."""

    @abstractmethod
    def touches(self, points: tuple[int, ...]) -> bool:
        """Whether the law has a positive density at one of the points. If not, it stays away."""

    @abstractmethod
    def error(
        self, ar: Arithmetic, rule: PiecewiseLinear, z: Number, tau2: Number, order: int = 0
    ) -> Number:
        """E[η(X + τZ) − X]² at threshold zτ, or its derivative with respect to τ²."""

    @abstractmethod
    def silence(self, ar: Arithmetic, rule: PiecewiseLinear, z: Number, tau2: Number) -> Number:
        """The probability that η(X + τZ) passes for an ordinary entry."""


def from_risk(
    ar: Arithmetic, risk: Callable[[Arithmetic, Number], Number], tau2: Number, order: int
) -> Number:
    """τ²·risk(τ), or its derivative with respect to τ²."""
    return differentiate(ar, lambda ar, v: v * risk(ar, ar.sqrt(v)), tau2, order)


def share(ar: Arithmetic, pieces: Pieces, masses: list[Number], silent: bool = True) -> Number:
    """The total mass of the silent pieces, or of the others."""
    chosen = (mass for mass, flag in zip(masses, pieces.silent, strict=True) if flag == silent)
    return sum(chosen, ar.number(0))


def point_error(ar: Arithmetic, pieces: Pieces, x: Number, tau2: Number, order: int = 0) -> Number:
    """`Law.error` when X = x."""
    return from_risk(ar, lambda ar, tau: point_risk(ar, pieces, x, tau), tau2, order)


def point_share(
    ar: Arithmetic, pieces: Pieces, x: Number, tau2: Number, silent: bool = True
) -> Number:
    """`Law.silence` when X = x, or its complement."""
    return share(ar, pieces, point_masses(ar, pieces, x, ar.sqrt(tau2)), silent)
