"""What the theory and the simulator ask of a law of amplitudes."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Generic, NamedTuple

import numpy as np

from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.balls import Ball, Balls
from setheory.numerics.integral import Approximation
from setheory.types import Floats

if TYPE_CHECKING:
    from setheory.model.measurements import Quantity
    from setheory.model.rule import Denoiser


class Shape(NamedTuple, Generic[N]):
    """What a quadrature must know of a function of the amplitude, or in rows of many functions."""

    width: N
    """The function is smooth on this scale, and on larger ones far from its kinks."""
    kinks: list[N]
    is_even: bool
    is_in_tails: bool
    """Whether all of its mean may come from the far tail of a Gaussian."""


OnAmplitudes = Callable[[Floats, Any], Approximation]
"""Many functions: from rows of amplitudes, and the index of each row's function, to the values."""


class Law(ABC):
    """The law of the amplitudes. A new law subclasses `Density`, or is a `Discrete`."""

    name = "custom"
    has_digits = False
    """Whether results can have any number of digits. If not, the law works in float64 only."""
    is_proved = False
    """Whether `mean_in_balls` is an enclosure."""

    @abstractmethod
    def sample(self, rng: np.random.Generator, k: int) -> Floats:
        """k independent amplitudes."""

    @abstractmethod
    def second_moment(self, ar: Arithmetic[N]) -> N:
        """EX², which may be infinite."""

    @abstractmethod
    def negative_share(self, ar: Arithmetic[N]) -> N:
        """P(X < 0)."""

    @abstractmethod
    def signs(self) -> tuple[int, ...]:
        """Those of −1 and 1 that an amplitude can have as its sign."""

    @abstractmethod
    def log_sizes(self) -> tuple[float, float]:
        """The logarithms of the smallest and the largest sizes on which the law has any detail."""

    @abstractmethod
    def outside(self, low: float, high: float, ordinary: int) -> str | None:
        """In words, what the law has outside a problem's range; None if it has nothing there."""

    def without_size(self, size: int) -> tuple[Fraction, "Law"]:
        """P(|X| ≠ size), and the law given that."""
        return Fraction(1), self

    def has_density_at(self, points: tuple[int, ...]) -> bool:
        """Whether the law has a positive density at one of the points. If not, it stays away."""
        return False

    def has_formula(self, rule: "Denoiser") -> bool:
        """Whether `formula` is offered for this rule."""
        return False

    def formula(
        self, ar: Arithmetic[N], rule: "Denoiser", quantity: "Quantity", tau2: N, *parameters: N
    ) -> N:
        """The mean of `rule.mean` over the law, with no quadrature over the law."""
        raise NotImplementedError

    def mean_in_floats(self, functions: OnAmplitudes, shape: Shape[Any]) -> Approximation:
        """The means of many functions of the amplitude. Callers set `np.errstate`."""
        raise NotImplementedError

    def mean_in_balls(
        self, ar: Balls, function: Callable[[Ball], Ball], shape: Shape[Ball]
    ) -> Ball:
        """The mean of one function, for a law that has digits."""
        raise NotImplementedError
