"""The AMP iteration, as a set-up and a step. Whoever drives it decides when to stop."""

import math
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[Any]
Product = Callable[[Vector], Vector]


class Denoiser(Protocol):
    """The nonlinearity η, applied to each entry or each block."""

    def apply(self, u: Vector, threshold: float, /) -> tuple[Vector, float]:
        """η(u) in the type of u, and the mean of η′(u): its divergence per real coordinate."""


def norm(vector: Vector) -> float:
    """The Euclidean norm, at a third of the cost of `numpy.linalg.norm` on short vectors."""
    return math.sqrt(
        (np.vdot(vector, vector) if vector.dtype.kind == "c" else vector.dot(vector)).real
    )


class Iteration:
    """Approximate message passing from x = 0, for an n × N matrix with entries of variance 1/n.

        τ = ‖z‖/√n,   u = x + Aᵀz,   x ← η(u; threshold_sd · τ),   z ← y − Ax + (N/n)⟨η′(u)⟩ z

    `forward` is x ↦ Ax, `adjoint` is z ↦ Aᵀz and `size` is N. A denoiser that wants τ itself
    takes `threshold_sd=1`. Without the `onsager` term, the last one in z, this is iterative
    thresholding. The work is done in the type of `y`, and no array is changed once it is made.
    If that type is complex, Aᵀ is the conjugate transpose and τ² is the mean of |z|².
    A run that diverges overflows in silence: watch `tau`, which is then no longer finite.

    >>> class Soft:
    ...     def apply(self, u, threshold):
    ...         return u - u.clip(-threshold, threshold), np.mean(abs(u) > threshold)
    >>> A = np.random.default_rng(0).normal(size=(100, 200)) / 10
    >>> run = Iteration(A.dot, A.T.dot, 3 * A[:, 0], 200, Soft(), 1.5)
    >>> for _ in range(50):
    ...     run.step()
    >>> run.x[:3].round(6).tolist() == [3, 0, 0]
    True
    """

    @np.errstate(all="ignore")
    def __init__(
        self,
        forward: Product,
        adjoint: Product,
        y: Vector,
        size: int,
        denoiser: Denoiser,
        threshold_sd: float,
        *,
        onsager: bool = True,
    ) -> None:
        self._forward, self._adjoint, self._y = forward, adjoint, y
        self._denoiser, self._threshold_sd = denoiser, float(threshold_sd)
        self._reaction = size / len(y) if onsager else 0.0
        self.steps = 0
        self.x: Vector = np.zeros(size, y.dtype)
        self.u = self.x
        """What the last step denoised: in theory, the signal plus Gaussian noise."""
        self.mean_slope = 0.0
        """⟨η′(u)⟩ of the last step: for soft thresholding, the fraction of nonzeros in x."""
        self.residual = y
        """y − Ax."""
        self.z = y
        self.tau = norm(y) / math.sqrt(len(y))
        """The estimated standard deviation of the noise that the next step will remove."""

    @np.errstate(all="ignore")
    def step(self) -> None:
        """Advance by one iteration, with one product by Aᵀ and one by A."""
        self.u = self.x + self._correlate()
        self.x, mean_slope = self._denoiser.apply(self.u, self._threshold_sd * self.tau)
        self.mean_slope = float(mean_slope)
        self._measure((self._reaction * self.mean_slope) * self.z)
        self.tau = norm(self.z) / math.sqrt(len(self.z))
        self.steps += 1

    def _correlate(self) -> Vector:
        return self._adjoint(self.z)

    def _measure(self, onsager_term: Vector) -> None:
        self.residual = self._y - self._forward(self.x)
        self.z = self.residual + onsager_term
