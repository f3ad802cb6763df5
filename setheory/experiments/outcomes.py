"""One instance of a phase experiment: drawn, solved and compared with its signal."""

import math
import time
import traceback
from typing import NamedTuple

import numpy as np

from setheory.errors import InputError
from setheory.experiments.designs import Place
from setheory.experiments.specification import PhaseExperiment
from setheory.numerics.exact import shown


class Outcome(NamedTuple):
    place: Place
    success: bool
    error: float | None
    """‖x − x₀‖/‖x₀‖, or None if the algorithm diverged."""
    seconds: float


class Raised(NamedTuple):
    """An exception of the solver as text, which any worker can send back."""

    place: Place
    summary: str
    traceback: str


@np.errstate(all="ignore")
def solve_instance(experiment: PhaseExperiment, place: Place) -> Outcome:
    """Draw the instance at `place`, solve it, and compare the answer with the signal."""
    start = time.perf_counter()
    n, k, index = place
    A, y, x0, _ = experiment.suite.draw(experiment.size, n, k, experiment.seed, index)
    x = np.squeeze(experiment.solver(A, y, experiment.settings(k, n)))
    if x.shape != x0.shape:
        raise InputError(f"the solver must return N = {len(x0)} numbers, not {shown(x)}")
    scale = abs(x0).max() or 1.0
    error = float(np.linalg.norm((x - x0) / scale) / (np.linalg.norm(x0 / scale) or 1.0))
    finite = error if math.isfinite(error) else None
    return Outcome(place, error <= float(experiment.tol), finite, time.perf_counter() - start)


def attempt(experiment: PhaseExperiment, place: Place) -> Outcome | Raised:
    try:
        return solve_instance(experiment, place)
    except Exception as error:
        return Raised(place, f"{type(error).__name__}: {error}", traceback.format_exc())
