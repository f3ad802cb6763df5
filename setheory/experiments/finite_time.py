"""Where state evolution puts what an experiment measures in a finite number of iterations."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

from setheory.experiments.timing import SCALING_POINT
from setheory.model.laws import Discrete
from setheory.theory.evolution.state_evolution import StateEvolution
from setheory.theory.finite_size.finite_time import rho_finite_time


# A value takes a tenth of a second, and a figure and its tables ask for the same ones.
@functools.lru_cache(maxsize=512)
def _remembered(delta: float, problem: Any, **options: Any) -> float:
    return float(rho_finite_time(delta, problem, **options))


def paper_finite_time(deltas: Sequence[float], problem: str) -> list[float]:
    """`rho_finite_time` under the paper's protocol."""
    return [_remembered(delta, problem, amplitudes="unit") for delta in deltas]


def finite_time_transition(
    deltas: Sequence[float], specification: Mapping[str, Any]
) -> list[float] | None:
    """`rho_finite_time` for the experiment that a store describes, or None if it does not apply.

    It applies to optimally tuned AMP, with a law that has a second moment and that the
    description is enough to rebuild.
    """
    if specification.get("algorithm") != "amp" or any(
        specification.get(name) is not None for name in ("parameter", "lam", "denoiser")
    ):
        return None
    amplitudes = specification.get("amplitudes", "unit")
    if isinstance(amplitudes, Mapping):
        if "values" not in amplitudes:
            return None
        amplitudes = Discrete(amplitudes["values"], amplitudes["weights"])
    problem = specification.get("problem", "signed")
    if amplitudes == "cauchy" and problem != "box":
        return None
    budget = {name: specification[name] for name in ("iterations", "tol") if name in specification}
    return [_remembered(delta, problem, amplitudes=amplitudes, **budget) for delta in deltas]


def iterations_to_reach(mse: float) -> int:
    """The iterations after which state evolution is at `mse` or below, in the scaling study."""
    trajectory = StateEvolution(*SCALING_POINT).trajectory(100)
    return next(t for t, predicted in enumerate(trajectory.mse) if predicted <= mse)
