"""Generalised AMP, for measurements that say only in which cell Ax + noise lies."""

import math

import numpy as np
from scipy.special import log_ndtr

from setheory.solvers.iterations.amp import Denoiser, Product, Vector

_FAR = 1e100
"""It stands for an infinite end of a cell, in deviations, and still has a finite square."""


def _truncated_normal(low: Vector, high: Vector) -> tuple[Vector, Vector]:
    """The mean of a standard normal within each cell, and 1 less its variance there."""
    side = np.where(low + high > 0, 1.0, -1.0)  # Far out, only the upper tail has its digits.
    a, b = np.maximum(low, -high), np.maximum(high, -low)
    log_chance = log_ndtr(-a) + np.log(-np.expm1(log_ndtr(-b) - log_ndtr(-a)))
    at_a, at_b = (np.exp(-end * end / 2 - log_chance) / math.sqrt(2 * math.pi) for end in (a, b))
    mean = at_a - at_b
    return side * mean, mean * mean - a * at_a + b * at_b


class GampIteration:
    """GAMP (Rangan 2011) from x = 0, for an n × N matrix with entries of variance 1/n.

        ω = Ax − Vg,   g = ∂ log P(y|ω)/∂ω,   1/τ² = −⟨∂g/∂ω⟩,   x ← η(x + τ²Aᵀg; τ)

    Measurement i lies between `low[i]` and `high[i]`, which may be infinite. V = σ²/δ, where σ² is
    at first the signal's `energy` EX², and then the mean posterior variance τ²⟨η′⟩. The denoiser
    must be the posterior mean. The other arguments and the attributes are those of `Iteration`.
    """

    def __init__(
        self,
        forward: Product,
        adjoint: Product,
        low: Vector,
        high: Vector,
        size: int,
        denoiser: Denoiser,
        energy: float,
        noise_variance: float = 0.0,
    ) -> None:
        self._forward, self._adjoint, self._ends = forward, adjoint, (low, high)
        self._denoiser, self._noise, self._delta = denoiser, noise_variance, len(low) / size
        self.steps = 0
        self.x: Vector = np.zeros(size)
        self._g: Vector = np.zeros(len(low))
        self._measure(energy)

    def step(self) -> None:
        """Advance by one iteration, with one product by Aᵀ and one by A."""
        self.steps += 1
        if self.tau > 0:  # With no error left there is nothing to do.
            u = self.x + self.tau**2 * self._adjoint(self._g)
            self.x, mean_slope = self._denoiser.apply(u, self.tau)
            self._measure(self.tau**2 * mean_slope)

    @np.errstate(all="ignore")
    def _measure(self, error: float) -> None:
        variance = error / self._delta
        centre = self._forward(self.x) - variance * self._g
        s = math.sqrt(variance + self._noise)
        mean, narrowing = _truncated_normal(
            *(((end - centre) / s).clip(-_FAR, _FAR) for end in self._ends)
        )
        self._g = mean / s
        # If no measurement is near an edge of its cell any more, x is as good as it can be.
        information = float(narrowing.mean())
        self.tau = s / math.sqrt(information) if information > 0 else 0.0
