"""What the theory, the simulator and the solvers ask of a rule η."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from setheory.numerics.arithmetic import Number
from setheory.numerics.balls import resolve
from setheory.numerics.checked import TOLERANCE, bounded
from setheory.numerics.dual import partial_derivative
from setheory.numerics.floats import FLOAT64
from setheory.types import Floats

Quantity = Literal["error", "slope", "silent", "active"]
"""At u = X + τZ: the squared error of η, its divergence per coordinate with any jumps counted,
whether its output passes for an ordinary entry, and whether it does not."""
Orders = tuple[int, ...]
"""How often to differentiate with respect to τ², and to each parameter."""


class Denoiser(ABC):
    """A rule at any threshold θ = zτ. Its `parameters` are z, and for a few rules one more."""

    name: str
    knots: Sequence[Any]
    """Where the rule is not smooth, in units of θ."""
    has_threshold = True
    """Whether z is free. If not, the rule is given z = 1."""
    closed_form = True
    """Whether `mean` runs in every arithmetic. If not, it is a quadrature."""
    float_only = False
    scales = True
    """Whether η(cu; cθ) = c·η(u; θ), so that the risk depends on x/τ alone."""

    @property
    def is_odd(self) -> bool:
        """Whether η(−u) = −η(u)."""
        return True

    @cached_property
    def is_bounded(self) -> bool:
        """Whether the error stays bounded as a positive amplitude grows."""
        return bool(np.isfinite(self.far(FLOAT64, 1, 1.0, 1.0)))

    @abstractmethod
    def apply(self, u: NDArray[Any], threshold: float) -> tuple[NDArray[Any], float]:
        """η(u) in the type of u, and the mean of η′(u), which the Onsager term needs."""

    @abstractmethod
    def mean(
        self, ar: Any, quantity: Quantity, x: Number, tau2: Number, *parameters: Number
    ) -> Number:
        """The mean of a quantity when X = x."""

    @abstractmethod
    def far(self, ar: Any, side: int, *parameters: Number) -> Number:
        """The limit of the error over τ² as x/τ grows on the negative or the positive side.

        It is infinite unless the rule's slope tends to 1 there.
        """

    def on_noise(self, ar: Any, quantity: Quantity, *parameters: Number) -> Number:
        """`mean` at x = 0 and τ = 1."""
        return self.mean(ar, quantity, ar.number(0), ar.number(1), *parameters)

    def on_points(
        self, quantity: Quantity, x: Floats, weights: Floats, at: tuple[float, ...], orders: Orders
    ) -> Floats:
        """`mean`, or its derivative, at many x and one (τ², *parameters), for a weighted sum.

        Balls redo the terms whose rounding would show in the sum. Callers set `np.errstate`.
        """
        (values,), (errors,) = bounded(_derivative, (self, quantity, orders), x, *at)
        errors = np.where(weights > 0, np.fmin(errors * weights, np.inf), 0)
        values = np.where(np.isfinite(errors) & (weights > 0), values, 0)
        allowed = TOLERANCE / 2 * max((abs(values * weights) - errors).clip(0).sum(), 1e-307)
        if not errors.sum() <= allowed:
            order = np.argsort(errors, axis=None)
            for i in order[~(errors.flat[order].cumsum() <= allowed)]:
                point = (float(x.flat[i]), *at)
                values.flat[i] = resolve(partial(_in_balls, self, quantity, orders, point), None)
        return values

    def in_floats(self) -> "Denoiser":
        """The rule for results of 12 digits, which may be quicker and `float_only`."""
        return self

    def as_given(self) -> "Denoiser":
        """The rule of which this is `in_floats`."""
        return self

    def kinks(self, ar: Any, tau: Number, *parameters: Number) -> list[Number]:
        """The amplitudes near which `mean` varies on the scale τ."""
        return [ar.number(knot) * parameters[0] * tau for knot in self.knots]

    def at_zero(self) -> "Denoiser":
        """The rule at threshold 0."""
        return self

    def __call__(self, u: Any, threshold: float = 1.0) -> Any:
        values = np.asarray(u, dtype=complex if np.iscomplexobj(u) else float)
        return self.apply(values.ravel(), threshold)[0].reshape(values.shape)[()]


def _derivative(
    ar: Any, rule: Denoiser, quantity: Quantity, orders: Orders, x: Number, *at: Number
) -> list[Number]:
    return [partial_derivative(ar, lambda ar, *at: rule.mean(ar, quantity, x, *at), at, orders)]


def _in_balls(
    rule: Denoiser, quantity: Quantity, orders: Orders, point: tuple[float, ...], ar: Any
) -> Number:
    return _derivative(ar, rule, quantity, orders, *map(ar.number, point))[0]
