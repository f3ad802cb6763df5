"""One evolution, with all its numbers exact."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np

from setheory.model.estimator import Estimator
from setheory.model.measurements import Measurements
from setheory.model.rule import AnyRule
from setheory.model.signal import Signal
from setheory.numerics.balls import Ball, Balls
from setheory.numerics.floats import to_float
from setheory.numerics.points import InBalls, InFloats
from setheory.numerics.precision import size_in_bits
from setheory.theory.evolution.equations import Model, shared_model
from setheory.theory.evolution.policy import Policy
from setheory.types import Floats

_ROUNDINGS = 1, 3, 1
"""Of δ, ε and v in float64. ε is a product of two roundings."""
_PARAMETER_ROUNDINGS = 8
"""A threshold comes from a root."""
_FLOAT_RANGE = 1e-150, 1e150
"""Outside this, a product of two of the numbers could leave float64."""
_LARGEST_LOG_SIZE = 170


@lru_cache(maxsize=256)
def shared_estimator(signal: Signal, rule: AnyRule) -> Estimator:
    return rule.estimator(signal)


def in_floats(model: Model, numbers: Floats) -> InFloats[Model] | None:
    """Points from rows of δ, ε, v and the parameters; None if float64 is of no use for them."""
    estimator = model.estimator
    is_in_range = max(map(abs, estimator.signal.law.log_sizes())) < _LARGEST_LOG_SIZE
    if model.is_solved or not (is_in_range and estimator.is_worth_tracing):
        return None
    parameters = (_PARAMETER_ROUNDINGS,) * (len(numbers) - len(_ROUNDINGS))
    return InFloats(model, numbers, _ROUNDINGS + parameters)


@dataclass(frozen=True, eq=False)
class Evolution:
    signal: Signal
    measurements: Measurements
    delta: Fraction
    eps: Fraction
    noise_variance: Fraction
    policy: Policy
    digits: int | None

    @cached_property
    def model(self) -> Model:
        estimator = shared_estimator(self.signal, self.policy.rule)
        self.measurements.check_estimator(estimator)
        is_noisy = self.noise_variance != 0
        is_solved = not is_noisy and bool(self.measurements.solves_at_once(self.delta))
        return shared_model(estimator, self.measurements, is_noisy, is_solved)

    @property
    def _exact(self) -> tuple[Fraction, ...]:
        return self.delta, self.eps, self.noise_variance

    def _balls(self, ar: Balls) -> list[Ball]:
        return [*map(ar.number, self._exact), *self.policy.parameters(ar)]

    @cached_property
    def floats(self) -> InFloats[Model] | None:
        numbers = [*map(to_float, self._exact)]
        low, high = _FLOAT_RANGE
        if not all(
            low < x < high or not given for x, given in zip(numbers, self._exact, strict=True)
        ):
            return None
        return in_floats(self.model, np.array(numbers + self.policy.floats())[:, None])

    @cached_property
    def points(self) -> InBalls[Model]:
        fractions = (*self._exact, Fraction(0)) if self.policy.is_rational else None
        input_bits = size_in_bits(*self._exact) + self.policy.input_bits
        return InBalls(self.model, self._balls, input_bits, self.digits, self.floats, fractions)

    @property
    def has_proved_map(self) -> bool:
        """Whether balls enclose Ψ, with no quadrature and no search."""
        return self.model.estimator.is_proved and not self.policy.is_searched
