"""The VAMP iteration, as a set-up and a step. Whoever drives it decides when to stop."""

import copy
import math

import numpy as np

from setheory.model.matrices.transforms import Matrix, products
from setheory.solvers.iterations.amp import Denoiser, Product, Vector, norm
from setheory.solvers.iterations.rows import orthogonal_rows

_LEAST_ERROR = 1e-6
"""The estimate of the error's variance is kept above this share of the noise, and so positive."""


class VampIteration:
    """Vector AMP (Rangan, Schniter and Fletcher) from x = 0, for a matrix with orthogonal rows.

        u = r + Aᵀc,   x ← η(u; threshold_sd · τ),   r ← (x − ⟨η′⟩u)/(1 − ⟨η′⟩)

    Here c is (y − Ar)/(s² + γ), scaled so that u is the signal plus noise that is independent of
    the error of r. `energy` holds the squared norms s² of the rows, or one number for all, and γ
    is `noise_variance` over the variance of that error, which y − Ar shows. The other arguments
    and the attributes are those of `Iteration`. `start_vamp` brings any array to this form.

    >>> from setheory.model.problems import SIGNED
    >>> A = np.random.default_rng(0).integers(2, size=(100, 200)).astype(float)
    >>> run = start_vamp(A, 3 * A[:, 0], SIGNED.rule, 1.5)
    >>> for _ in range(30):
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
        energy: float | np.ndarray,
        noise_variance: float = 0.0,
    ) -> None:
        self._forward, self._adjoint, self._y, self._energy = forward, adjoint, y, energy
        self._denoiser, self._threshold_sd = denoiser, float(threshold_sd)
        self._noise = float(noise_variance)
        self.steps, self.mean_slope = 0, 0.0
        self.x: Vector = np.zeros(size, y.dtype)
        self.u = self._r = self.x
        self.z = y
        """y − Ar."""
        self._last: tuple[float | np.ndarray, Vector] = 0.0, y
        self._weigh()

    @np.errstate(all="ignore")
    def step(self) -> None:
        """Advance by one iteration, with one product by Aᵀ and one by A."""
        self.u = self._r + self._adjoint(self._weights * self.z)
        self._last = self._weights, self.z
        self.x, mean_slope = self._denoiser.apply(self.u, self._threshold_sd * self.tau)
        self.mean_slope = float(mean_slope)
        self._r = self.x - self.u
        self._r *= 1 / (1 - self.mean_slope or 1)  # A rule that keeps all of u leaves r = u.
        self._r += self.u
        self.z = self._y - self._forward(self._r)
        self._weigh()
        self.steps += 1

    def with_rule(self, denoiser: Denoiser, threshold_sd: float) -> "VampIteration":
        """A run that goes on from here with another rule. This one is left as it is."""
        other = copy.copy(self)
        other._denoiser, other._threshold_sd = denoiser, threshold_sd
        return other

    @property
    def residual(self) -> Vector:
        """y − Ax, which needs no product since x lies on the line from r to u."""
        weights, z = self._last
        return (1 - self.mean_slope) * self.z + (self.mean_slope * (1 - self._energy * weights)) * z

    def _weigh(self) -> None:
        """The weights of the next linear step, and the noise τ that it will leave."""
        error = self._error_variance()
        weights = 1 / (self._energy + (self._noise and self._noise / error))
        passed = float(np.mean(self._energy * weights)) if self._noise else 1.0
        share = passed * len(self.z) / len(self.x)
        self._weights = weights / share if share else math.nan
        self.tau = math.sqrt(max(error * (1 - share), 0.0) / share) if share else math.nan

    def _error_variance(self) -> float:
        """Of r. Each |z|² has the mean s²·error + noise, and is weighted by its information."""
        energy, noise = self._energy, self._noise
        if not noise:
            is_even = isinstance(energy, float)
            length = norm(self.z) / math.sqrt(energy) if is_even else norm(self.z / energy**0.5)
            return length * length / len(self.z)
        excess, floor = abs(self.z) ** 2 - noise, _LEAST_ERROR * noise / float(np.mean(energy))
        weights = 1.0
        for _ in range(3):
            error = max(float(np.mean(weights * excess) / np.mean(weights * energy)), floor)
            weights = energy / np.square(energy + noise / error)
        return error


def start_vamp(
    A: Matrix,
    y: Vector,
    denoiser: Denoiser,
    threshold_sd: float,
    *,
    noise_variance: float = 0.0,
    dtype: type | np.dtype | None = None,
) -> VampIteration:
    """VAMP on any array, by one factorisation, or on an operator with AAᵀ a multiple of I.

    y is rounded to `dtype` after the factorisation, which would magnify an earlier rounding.
    """
    dtype = dtype or y.dtype
    if isinstance(A, np.ndarray):
        A, W, energy = orthogonal_rows(A, keep_noise_white=bool(noise_variance))
        y = (W @ y).astype(dtype, copy=False)
        if isinstance(energy, np.ndarray):
            energy = energy.astype(y.real.dtype)
    else:
        y = y.astype(dtype, copy=False)
        energy = norm(A.rmatvec(np.ones(len(y), A.dtype))) ** 2 / len(y)
    forward, adjoint = products(A, y.dtype)
    return VampIteration(
        forward,
        adjoint,
        y,
        A.shape[1],
        denoiser,
        threshold_sd,
        energy=energy,
        noise_variance=noise_variance,
    )
