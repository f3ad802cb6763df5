"""The quadrature over a law, which serves every rule that has no closed form for that law."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from setheory.model.law import Law, Shape
from setheory.model.measurements import Quantity
from setheory.numerics import chebyshev
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.balls import Ball, Balls
from setheory.numerics.floats import FLOAT64
from setheory.numerics.integral import (
    ROUNDING,
    Approximation,
    Integral,
    Orders,
    at_any_variance,
    is_safe_variance,
)
from setheory.numerics.precision import resolve
from setheory.types import Floats

if TYPE_CHECKING:
    from setheory.model.rule import Denoiser

_GOOD = 1e-13
"""A relative error that leaves room for the rest of a formula."""
_COARSE = 1e-4
"""With τ below this share of a kink's place, it is the rounding of the nodes that loses digits."""


@dataclass(frozen=True)
class LawMean(Integral):
    """The mean of `rule.mean` over the amplitudes, as a function of τ² and the parameters."""

    law: Law
    rule: "Denoiser"
    quantity: Quantity

    @property
    def has_digits(self) -> bool:  # type: ignore[override]
        return self.law.has_digits and self.rule.has_digits

    @property
    def falls_back_on_balls(self) -> bool:
        """One quadrature within another takes minutes in balls."""
        return self.has_digits and self.rule.is_closed_form

    def promised_digits(self, orders: Orders) -> int:
        return 12 if self.rule.is_closed_form or sum(orders) < 2 else 10

    def shortfall(self) -> str:
        problem = (
            f"float64 cannot give 12 digits of this mean of the rule {self.rule.name} over "
            f"{self.law.name} amplitudes"
        )
        if self.has_digits:
            return f"{problem}: ask for digits=12, which can take minutes"
        if self.law.has_digits:
            return f"{problem}: give the rule as a sympy expression, and ask for digits"
        return f"{problem}; the named laws and Discrete have no such limit"

    def _shape(self, ar: Arithmetic[N], orders: Orders, tau2: N, *parameters: N) -> Shape[N]:
        tau = ar.sqrt(tau2)
        is_in_tails = self.quantity != "error" or orders[0] > 1
        kinks = self.rule.kinks(ar, tau, *parameters)
        return Shape(tau / math.sqrt(self.rule.block), kinks, self.rule.is_odd, is_in_tails)

    def _over_law(self, orders: Orders, noise: list[Floats], careful: bool) -> Approximation:
        def functions(x: Floats, owners: Any) -> Approximation:
            rows = [x.ravel(), *(row[owners].repeat(x.shape[1]) for row in noise)]
            values, errors = self.rule.at_amplitudes(self.quantity, orders, *rows)
            if careful:
                for i in np.flatnonzero(~(errors <= _GOOD * abs(values) + 1e-305)).tolist():
                    values[i] = self._at_amplitude(orders, [float(row[i]) for row in rows])
                    errors[i] = ROUNDING * abs(values[i])
            return Approximation(values.reshape(x.shape), errors.reshape(x.shape))

        return self.law.mean_in_floats(functions, self._shape(FLOAT64, orders, *noise))

    def _at_amplitude(self, orders: Orders, numbers: list[float]) -> float:
        def ball(ar: Balls) -> Ball:
            return self.rule.derivative(ar, self.quantity, orders, *map(ar.number, numbers))

        return float(resolve(ball, None))

    def in_floats(self, orders: Orders, *arguments: Floats) -> Approximation:
        found = Approximation(*np.full((2, len(arguments[0])), np.nan))
        is_safe = is_safe_variance(arguments[0]) & np.isfinite(arguments).all(axis=0)
        if is_safe.any():
            noise = [row[is_safe] for row in arguments]
            found.value[is_safe], found.error[is_safe] = self._within_floats(orders, noise)
        return found

    def _within_floats(self, orders: Orders, noise: list[Floats]) -> Approximation:
        if self.rule.is_closed_form or not any(orders):
            return self._over_law(orders, noise, careful=False)
        tau2, z = noise
        mean = lambda *noise: self._over_law((0, 0), [*noise], careful=False)  # noqa: E731
        return chebyshev.derivative(mean, orders, noise, [tau2 / 2, np.minimum(z / 2, 1)])

    def at_one_point(self, orders: Orders, *arguments: float) -> tuple[float, float]:
        """Where the rule's formula cancels, balls compute it at the nodes."""
        value, error = super().at_one_point(orders, *arguments)
        if error <= _GOOD * abs(value) or not self.rule.is_closed_form or self.has_digits:
            return value, error
        shape = self._shape(FLOAT64, orders, *arguments)
        if shape.width < _COARSE * max(map(abs, shape.kinks), default=0):
            return value, error
        found = self._over_law(orders, [np.array([x]) for x in arguments], careful=True)
        return found.value.item(), found.error.item()

    def through_floats(self, ar: Balls, orders: Orders, *arguments: Ball) -> Ball:
        def at(tau2: Ball) -> Ball:
            return Integral.through_floats(self, ar, orders, tau2, *arguments[1:])

        return at_any_variance(ar, at, arguments[0])

    def in_balls(self, ar: Balls, orders: Orders, *arguments: Ball) -> Ball:
        if not self.law.second_moment(ar).is_finite():
            rough = self.through_floats(ar, orders, *arguments)
            if ar.is_infinite(rough):
                return rough

        def function(x: Ball) -> Ball:
            return self.rule.derivative(ar, self.quantity, orders, x, *arguments)

        return self.law.mean_in_balls(ar, function, self._shape(ar, orders, *arguments))
