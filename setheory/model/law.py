"""What the theory and the simulator ask of a law of amplitudes."""

from abc import ABC, abstractmethod
from functools import lru_cache
from typing import Any

import numpy as np

from setheory.errors import ConvergenceError
from setheory.model.rule import Denoiser, Orders, Quantity
from setheory.numerics.arithmetic import Number
from setheory.numerics.checked import TOLERATED
from setheory.numerics.dual import by_partials
from setheory.types import Floats

_LEAST, _MOST = 1e-250, 1e250
"""The range of τ² within which a quadrature in float64 neither underflows nor overflows."""


class Law(ABC):
    """The law of the special entries."""

    name: str
    float_only = False
    """Whether results have 12 digits at any precision, and balls of radius zero."""

    @abstractmethod
    def sample(self, rng: np.random.Generator, k: int) -> Floats:
        """k independent amplitudes."""

    @abstractmethod
    def second_moment(self, ar: Any) -> Number:
        """EX², which may be infinite."""

    @abstractmethod
    def negative_share(self, ar: Any) -> Number:
        """P(X < 0)."""

    def ordinary_share(self, ar: Any, size: int) -> Number:
        """P(|X| = size): the special entries that are no different from the others."""
        return ar.number(0)

    @abstractmethod
    def sizes(self) -> tuple[float, float]:
        """The logarithms of the smallest and the largest sizes on which the law has any detail."""

    @abstractmethod
    def touches(self, points: tuple[int, ...]) -> bool:
        """Whether the law has a positive density at one of the points. If not, it stays away."""

    def terms(self, rule: Denoiser) -> int:
        """How many terms a closed form of `mean` has, or 0 if it is a quadrature."""
        return 0

    def in_floats(self, rule: Denoiser) -> "Law":
        """The law for results of 12 digits, which may be quicker and `float_only`."""
        return self

    def mean(self, ar: Any, rule: Denoiser, quantity: Quantity, *at: Number) -> Number:
        """The mean of a quantity at (τ², *parameters). Unless a law knows better, a quadrature."""

        def partial(ar: Any, at: list[Number], orders: Orders) -> Number:
            return self._integrate(ar, rule, quantity, at, orders)

        return by_partials(ar, partial, at)

    def _integrate(
        self, ar: Any, rule: Denoiser, quantity: Quantity, at: list[Number], orders: Orders
    ) -> Number:
        """`_float_mean` in any arithmetic. Out of its range, only a power of τ² is left."""
        tau2, *parameters = map(float, at)
        nearest = min(max(tau2, _LEAST), _MOST)
        if nearest != tau2 and orders[0] > 1:
            raise ConvergenceError(f"τ² is beyond what float64 can integrate over {self.name}")
        key = (nearest, *parameters)
        value = _remembered(self, rule, quantity, key, orders, TOLERATED.get())
        grows = quantity == "error" and not orders[0] and 1e-100 < value / nearest < 1e100
        return at[0] * (value / nearest) if grows and nearest != tau2 else ar.number(value)

    def _float_mean(
        self, rule: Denoiser, quantity: Quantity, at: tuple[float, ...], orders: Orders
    ) -> float:
        """The mean of `rule.on_points`, to 12 digits."""
        raise NotImplementedError


@lru_cache(maxsize=256)
def _remembered(
    law: Law, rule: Denoiser, quantity: Quantity, at: tuple[float, ...], orders: Orders, _: float
) -> float:
    with np.errstate(all="ignore"):
        return law._float_mean(rule, quantity, at, orders)
