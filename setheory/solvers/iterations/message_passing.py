"""Message passing on all the edges of the complete bipartite graph, which AMP approximates."""

import math

import numpy as np
from numpy.typing import NDArray

from setheory.limits import check_dense
from setheory.solvers.iterations.amp import Denoiser, Vector, norm

_ARRAYS = 8
"""How many n × N arrays a step holds at once."""


def check_messages(n: int, size: int) -> None:
    check_dense(n, size, "message passing, with its arrays", itemsize=8 * _ARRAYS)


class MessagePassing:
    """The paper's MP from zero messages, with the attributes of `Iteration`.

        x(i→a) ← η(Σ over b ≠ a of A[b,i] z(b→i)),   z(a→i) ← y[a] − Σ over j ≠ i of A[a,j] x(j→a)

    Each sum over b is divided by the sum of its A[b,i]², which tends to 1. The paper omits this,
    and then x₀ is no fixed point at finite n: the relative error stops at about 1/n.
    The estimate `x` and the noise level `tau` come from the same sums with no term left out.
    """

    @np.errstate(all="ignore")
    def __init__(self, A: NDArray, y: Vector, denoiser: Denoiser, threshold_sd: float) -> None:
        check_messages(*A.shape)
        self._A, self._y = A.astype(y.dtype, copy=False), y
        self._denoiser, self._threshold_sd = denoiser, float(threshold_sd)
        squares = abs(self._A) ** 2
        self._energy = squares.sum(axis=0)
        self._energy_of_others = self._energy - squares
        self._to_variables = y[:, None]
        self.steps = 0
        self.x: Vector = np.zeros(A.shape[1], y.dtype)
        self.u = self.x
        self.tau = norm(y) / math.sqrt(len(y))

    @np.errstate(all="ignore")
    def step(self) -> None:
        """Update every message once in each direction."""
        threshold = self._threshold_sd * self.tau
        terms = self._A.conj() * self._to_variables
        sums = terms.sum(axis=0)
        self.u = sums / self._energy
        self.x, _ = self._denoiser.apply(self.u, threshold)
        others = (sums - terms) / self._energy_of_others
        to_measurements, _ = self._denoiser.apply(others.ravel(), threshold)
        terms = self._A * to_measurements.reshape(self._A.shape)
        z = self._y - terms.sum(axis=1)
        self._to_variables = z[:, None] + terms
        self.tau = norm(z) / math.sqrt(len(z))
        self.steps += 1
