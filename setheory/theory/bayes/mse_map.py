"""The MSE map of the Bayes rule, Ψ = mmse(τ²), in float64."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from setheory.model.posterior import PosteriorMean, posterior_mean
from setheory.numerics.arithmetic import Number
from setheory.numerics.balls import Balls
from setheory.theory.bayes.mmse import conditional_errors, mmse
from setheory.theory.evolution.mse_map import MseMap

_SMALLEST, _LARGEST = 1e-300, 1e300


@dataclass(frozen=True)
class BayesMap(MseMap):
    """The posterior mean is never exactly zero, so it misses nothing and flags every entry."""

    @cached_property
    def denoiser(self) -> PosteriorMean:
        return posterior_mean(self.law, self.eps, self.problem)

    @property
    def float_only(self) -> bool:
        return True

    def _within_floats(self, ar: Balls, tau2: Number) -> tuple[float, Number]:
        """τ² as a float, and the factor by which errors shrink below the smallest one."""
        nearest = min(max(float(tau2), _SMALLEST), _LARGEST)
        return nearest, (tau2 / nearest).mid() if nearest == _SMALLEST else ar.number(1)

    def _error(self, ar: Balls, tau2: Number, order: int) -> Number:
        nearest, factor = self._within_floats(ar, tau2)
        return ar.number(mmse(self.denoiser, nearest, order)) * (1 if order else factor)

    def _at_zero(self, ar: Balls, order: int) -> Number:
        return ar.number(mmse(self.denoiser, 0.0, order))

    def _observe(self, ar: Balls, tau2: Number) -> tuple[Number, Number, Number, Number]:
        nearest, factor = self._within_floats(ar, tau2)
        msez, msenz = conditional_errors(self.denoiser, nearest)
        return factor * msez, factor * msenz, ar.number(0), ar.number(1)

    def far_slope(self, ar: Balls) -> Number:
        return ar.number(0)

    def noise_range(self) -> tuple[float, float]:
        smallest, largest = self.law.sizes()
        gap = np.diff(np.unique(self.denoiser.atoms)).min(initial=np.inf)
        return min(smallest, float(np.log(gap))) - 4, largest + 3
