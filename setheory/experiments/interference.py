"""The interference that AMP's denoiser meets, which state evolution takes to be Gaussian."""

import math
from collections.abc import Collection, Iterator
from typing import NamedTuple

from setheory.experiments.instances import Instance
from setheory.solvers.comparison.thresholding import optimal_iteration
from setheory.solvers.iterations.amp import Vector, norm


class Interference(NamedTuple):
    t: int
    effective: Vector
    """xᵗ + Aᵀzᵗ − x₀, the noise in what is thresholded next, when θ = λσ with the true σ."""
    as_printed: Vector
    """(AᵀA − I)(x₀ − xᵗ) of the same run: the paper's formula, which omits the Onsager term."""
    estimated_tau: Vector
    """The effective interference of a run that takes τ from its residual, as a user's must."""


def interference(instance: Instance, times: Collection[int]) -> Iterator[Interference]:
    """The interference after each of the given numbers of iterations, for the signed problem."""
    A, y, x0, _ = instance
    told, estimating = optimal_iteration(A, y), optimal_iteration(A, y)
    for t in sorted(times):
        while told.steps < t:
            told.tau = norm(told.x - x0) / math.sqrt(len(y))
            told.step()
            estimating.step()
        yield Interference(
            t,
            told.x + A.T @ told.z - x0,
            told.x + A.T @ told.residual - x0,
            estimating.x + A.T @ estimating.z - x0,
        )
