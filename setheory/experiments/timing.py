"""The paper's timing studies: AMP against LARS, and AMP against the size of the problem."""

import math
import time
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from setheory.errors import ConvergenceError
from setheory.experiments.instances import Instance, Suite
from setheory.experiments.sizes import dimensions
from setheory.experiments.workers import one_blas_thread
from setheory.model.matrices.transforms import dense
from setheory.solvers.comparison.library import lars, scikit_learn
from setheory.solvers.comparison.settings import Settings
from setheory.solvers.comparison.thresholding import optimal_iteration
from setheory.solvers.iterations.amp import Iteration, norm

PAPER_TIMINGS = {
    (4096, 820, 120): (0.19, 0.7),
    (8192, 1640, 240): (0.34, 3.45),
    (16384, 3280, 480): (0.72, 19.45),
    (32768, 1640, 160): (2.41, 7.28),
    (16384, 820, 80): (1.32, 1.51),
    (8192, 820, 110): (0.61, 1.91),
    (16384, 1640, 220): (1.1, 5.5),
    (32768, 3280, 440): (2.31, 23.5),
    (4096, 1640, 270): (0.12, 1.22),
    (8192, 3280, 540): (0.22, 5.45),
    (16384, 6560, 1080): (0.45, 27.3),
    (32768, 1640, 220): (6.95, 17.53),
}
"""(N, n, k), and the seconds that Donoho, Maleki and Montanari give for AMP and for LARS."""
RESIDUAL = 1e-3
"""Both algorithms stop once ‖y − Ax‖/‖y‖ is below this."""
SCALING_POINT = (Fraction(1, 6), Fraction(1, 8))
SCALING_TARGETS = (12e-5, 6e-5, 3e-5, 1.5e-5)
"""The mean squared errors at which the scaling study stops."""
_MAX_STEPS = 5000


class Cost(NamedTuple):
    iterations: int
    seconds: float
    """Of processor time, on one thread."""


def _advance(run: Iteration, arrived: Callable[[], bool]) -> float:
    """Step until `arrived`, and return the time taken by the steps alone."""
    seconds = 0.0
    while not arrived():
        if run.steps == _MAX_STEPS:
            raise ConvergenceError(f"AMP did not reach its target in {_MAX_STEPS} iterations")
        start = time.thread_time()
        run.step()
        seconds += time.thread_time() - start
    return seconds


def amp_cost(instance: Instance) -> Cost:
    """What optimally tuned AMP needs to bring the relative residual below `RESIDUAL`."""
    run, target = optimal_iteration(instance.A, instance.y), RESIDUAL * norm(instance.y)
    with one_blas_thread:
        seconds = _advance(run, lambda: norm(run.residual) < target)
    return Cost(run.steps, seconds)


def lars_seconds(instance: Instance) -> float:
    """What scikit-learn's LARS needs for the same, once it is handed the matrix's entries."""
    scikit_learn()
    A, y = np.asfortranarray(dense(instance.A)), instance.y
    with one_blas_thread:
        start = time.thread_time()
        x = lars(A, y, Settings(tol=10 * RESIDUAL))
        seconds = time.thread_time() - start
    if norm(y - A @ x) >= RESIDUAL * norm(y):
        raise ConvergenceError(f"LARS ended its path above a residual of {RESIDUAL}")
    return seconds


def scaling_costs(
    size: int, seed: int, index: int, targets: Sequence[float] = SCALING_TARGETS
) -> list[Cost]:
    """What AMP needs to reach each of the falling `targets` of MSE, on one Fourier instance."""
    n, k = dimensions(size, *SCALING_POINT)
    A, y, x0, _ = Suite(matrix="fourier").draw(size, n, k, seed, index)
    run, seconds, costs = optimal_iteration(A, y), 0.0, []

    def within(target: float) -> Callable[[], bool]:
        return lambda: norm(run.x - x0) <= math.sqrt(target * size)

    with one_blas_thread:
        for target in targets:
            seconds += _advance(run, within(target))
            costs.append(Cost(run.steps, seconds))
    return costs
