"""The Bayes rule as a channel of state evolution, in float64."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

from setheory.errors import ConvergenceError
from setheory.model.channel import Channel
from setheory.model.law import Law
from setheory.model.posterior import posterior_mean
from setheory.model.problems import Problem
from setheory.model.rule import Orders, Quantity
from setheory.numerics.arithmetic import Number
from setheory.numerics.balls import Balls
from setheory.numerics.dual import by_partials
from setheory.theory.bayes.mmse import conditional_errors, mmse, noise_range, noiseless

_SMALLEST, _LARGEST = 1e-300, 1e300


def _within_floats(ar: Any, tau2: Number) -> tuple[float, Number]:
    """τ² as a float, and the factor by which errors shrink below the smallest one."""
    nearest = min(max(float(tau2), _SMALLEST), _LARGEST)
    return nearest, (tau2 / nearest).mid() if nearest == _SMALLEST else ar.number(1)


@dataclass(frozen=True, eq=False)
class BayesChannel(Channel):
    """The rule knows its ε. It never puts out zero, so it misses nothing and flags every entry."""

    rule: Any
    float_only = scales = keeps_zero = True
    closed_form = traceable = concave = is_identity = False

    def _of_class(self, ar: Any, which: int, quantity: Quantity, tau2: Number) -> Number:
        if quantity != "error":
            return ar.number(int(quantity == "active"))
        nearest, factor = _within_floats(ar, tau2)
        return factor * conditional_errors(self.rule, nearest)[which]

    def ordinary(self, ar: Any, quantity: Quantity, *at: Number) -> Number:
        return self._of_class(ar, 0, quantity, *at)

    def special(self, ar: Any, quantity: Quantity, *at: Number) -> Number:
        return self._of_class(ar, 1, quantity, *at)

    def mean(self, ar: Any, quantity: Quantity, eps: Number, *at: Number) -> Number:
        """The mean slope is the error over τ²."""

        def partial(ar: Any, at: list[Number], orders: Orders) -> Number:
            nearest, factor = _within_floats(ar, at[0])
            return ar.number(mmse(self.rule, nearest, orders[0])) * (1 if orders[0] else factor)

        error = by_partials(ar, partial, at)
        return error if quantity == "error" else error / at[0]

    def limit(self, ar: Any, quantity: Quantity, eps: Number, *parameters: Number) -> Number:
        return ar.number(noiseless(self.rule)[1])

    def far_limit(self, ar: Any, quantity: Quantity, *parameters: Number) -> Number:
        if self.law.second_moment(ar).is_finite():
            return ar.number(0)
        return self.mean(ar, "slope", 0, ar.exp(ar.number(2 * noise_range(self.rule)[1] + 20)))

    def bend_at_zero(self, ar: Balls, eps: Number, *parameters: Number) -> Number:
        bend = noiseless(self.rule)[2]
        if math.isnan(bend):
            raise ConvergenceError("Ψ″(0) of this prior has no formula: ask at a small sigma2")
        return ar.number(bend)

    def noise_range(self, z: float) -> tuple[float, float]:
        return noise_range(self.rule)


@lru_cache(maxsize=64)
def bayes_channel(problem: Problem, law: Law, eps: Fraction) -> BayesChannel:
    return BayesChannel(problem, posterior_mean(law, eps, problem), law)
