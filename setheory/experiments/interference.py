"""The interference that AMP's denoiser meets, which state evolution takes to be Gaussian."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from setheory.experiments.ensembles import Instance
from setheory.solvers.iteration import Vector
from setheory.solvers.thresholding import optimal_iteration


class Interference(NamedTuple):
    t: int
    effective: Vector
    """xᵗ + Aᵀzᵗ − x₀: the noise in what is thresholded next."""
    uncorrected: Vector
    """(AᵀA − I)(x₀ − xᵗ), as the paper defines it: the same without the Onsager term."""
    tau: float
    """The standard deviation that AMP estimates for it, ‖zᵗ‖/√n."""


def interference(
    instance: Instance, times: Collection[int], *, onsager: bool = True
) -> Iterator[Interference]:
    """The interference after each of the given numbers of iterations, for the signed problem."""
    A, y, x0, _ = instance
    run = optimal_iteration(A, y, onsager=onsager)
    for t in sorted(times):
        while run.steps < t:
            run.step()
        error = run.x - x0
        yield Interference(t, error + A.T @ run.z, error + A.T @ run.residual, run.tau)
