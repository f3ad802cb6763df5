"""Running AMP or VAMP until it has succeeded, or clearly never will."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from setheory.solvers.iterations.amp import Iteration, norm
from setheory.solvers.iterations.vamp import VampIteration
from setheory.solvers.stall import BLOW_UP, Stall

Ending = Literal["fitted", "settled", "wandering", "diverged", "exhausted"]
_CHECK_EVERY = 10
_AT_REST = 1e-9
"""A run whose z moves by a smaller share of itself in one step is at a fixed point."""


@dataclass(frozen=True)
class Finish:
    x: np.ndarray
    steps: int
    ending: Ending
    tau: float
    error: float
    """τ over its first value. Only where state evolution holds does it tell the error of x."""


class _Watch:
    """The best iterate of a run so far, and whether the run is still getting anywhere."""

    def __init__(self, x: np.ndarray, tau: float, iterations: int) -> None:
        self.best_x, self.best_tau, self._peak_tau = x, tau, tau
        checks = math.ceil(max(100, iterations // 10) / _CHECK_EVERY)
        # Progress is a τ that falls by 1%, or a move of z that halves.
        self._stall = Stall(checks, shrink=[0.99, 0.5], start=[tau, math.inf])

    def ending(self, run: Iteration | VampIteration, previous_z: np.ndarray) -> Ending | None:
        """Take note of a step. Returns how the run has ended, if its progress has."""
        if run.tau < self.best_tau:
            self.best_x, self.best_tau = run.x, run.tau
        self._peak_tau = max(self._peak_tau, run.tau)
        if run.steps % _CHECK_EVERY:
            return None
        move = norm(run.z - previous_z)
        if move <= _AT_REST * norm(run.z):
            return "settled"
        if self._stall.after(self.best_tau, move):
            # Entries that cross the threshold back and forth keep z from resting, but not τ.
            return "settled" if self._peak_tau < 2 * self.best_tau else "wandering"
        if not self._stall.waited:
            self._peak_tau = run.tau
        return None


def iterate(
    run: Iteration | VampIteration, iterations: int, tol: float, fits: Callable[[np.ndarray], bool]
) -> Finish:
    """Step until x `fits` the user's own system and the conditioned one, or progress ends.

    Past the transition the residual can vanish while τ does not, so τ must be small as well.
    """
    start, size = run.tau or math.inf, norm(run.z)
    watch = _Watch(run.x, start, iterations)
    ending: Ending | None = None
    while ending is None and run.steps < iterations:
        previous_z = run.z
        run.step()
        if run.tau <= math.sqrt(tol) * start and norm(run.residual) <= tol * size and fits(run.x):
            return Finish(run.x, run.steps, "fitted", run.tau, run.tau / start)
        ending = watch.ending(run, previous_z) if run.tau < BLOW_UP * start else "diverged"
    x, tau = watch.best_x, watch.best_tau
    if run.tau < 2 * tau and ending != "wandering":
        x, tau = run.x, run.tau
    return Finish(x, run.steps, ending or "exhausted", tau, tau / start)
