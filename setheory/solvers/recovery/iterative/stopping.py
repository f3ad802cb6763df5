"""Running AMP or VAMP until it has succeeded, or clearly never will."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from setheory.solvers.iterations.amp import Iteration, norm
from setheory.solvers.iterations.vamp import VampIteration

Ending = Literal["fitted", "settled", "wandering", "diverged", "exhausted"]
_BLOW_UP = 1e3
_CHECK_EVERY = 10


@dataclass(frozen=True)
class Finish:
    x: np.ndarray
    steps: int
    ending: Ending
    tau: float
    error: float
    """τ over its first value. Only where state evolution holds does it tell the error of x."""


def iterate(
    run: Iteration | VampIteration, iterations: int, tol: float, fits: Callable[[np.ndarray], bool]
) -> Finish:
    """Step until x `fits` the user's own system and the conditioned one, or progress ends.

    Past the transition the residual can vanish while τ does not, so τ must be small as well.
    """
    start, size = run.tau or math.inf, norm(run.z)
    patience = max(100, iterations // 10)
    best_x, best_tau, peak_tau = run.x, start, start
    record_tau, record_change, record_step = start, math.inf, 0
    ending: Ending = "exhausted"
    while run.steps < iterations:
        previous = run.z
        run.step()
        if not run.tau < _BLOW_UP * start:
            ending = "diverged"
            break
        if run.tau <= math.sqrt(tol) * start and norm(run.residual) <= tol * size and fits(run.x):
            return Finish(run.x, run.steps, "fitted", run.tau, run.tau / start)
        if run.tau < best_tau:
            best_x, best_tau = run.x, run.tau
        peak_tau = max(peak_tau, run.tau)
        if run.steps % _CHECK_EVERY:
            continue
        change = norm(run.z - previous)
        if change <= 1e-9 * norm(run.z):
            ending = "settled"
            break
        if best_tau < 0.99 * record_tau or change < record_change / 2:
            record_tau, record_change, record_step = best_tau, min(change, record_change), run.steps
            peak_tau = run.tau
        elif run.steps - record_step >= patience:
            # Entries that cross the threshold back and forth keep z from resting, but not τ.
            ending = "settled" if peak_tau < 2 * best_tau else "wandering"
            break
    if run.tau < 2 * best_tau and ending != "wandering":
        best_x, best_tau = run.x, run.tau
    return Finish(best_x, run.steps, ending, best_tau, best_tau / start)
