"""When a simulation counts as agreeing with the theory."""

import functools
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

import setheory as st
from setheory.claims.ledger import Outcome
from setheory.experiments.recorded.definitions import SEED
from setheory.experiments.recorded.reading import recorded_counts

OBSERVABLES = ("mse", "msez", "msenz", "mdr", "far")
FINITE = 0.02
"""What N = 1000 and 1000 iterations may cost a transition, beside three standard errors."""
_ONE_STANDARD_ERROR = math.erf(math.sqrt(0.5))


def simulate(*point: Any, size: int = 2000, instances: int = 20, **options: Any) -> Any:
    """Ten iterations on seeded instances."""
    return st.simulate(*point, size=size, instances=instances, iterations=10, seed=SEED, **options)


def follows(cases: Mapping[str, Mapping[str, Any]], setting: str, **shared: Any) -> Outcome:
    """Whether the mean MSE keeps to its prediction at every iteration. A case is its options."""
    gaps = []
    for name, options in cases.items():
        run = simulate(**{"delta": 0.5, **shared, **options})
        gaps.append(f"{max(abs(run.mse.mean / run.mse.theory - 1)):.1%} for {name}")
        spread = max(run.mse.stderr / run.mse.theory)
        if not (used_tolerance(run) <= 1 and spread < 0.05):
            return Outcome(False, f"The gap is {gaps[-1]}, with a standard error of {spread:.1%}.")
    return Outcome(
        True,
        f"{setting} Over 10 iterations the largest gap between the mean MSE and its prediction is "
        f"{', '.join(gaps)}. It may be 5% and three standard errors, each of which must be under "
        "5%.",
    )


def used_tolerance(run: Any, observables: Iterable[str] = ("mse",)) -> float:
    """The largest gap between a mean and its prediction, over 5% and three standard errors."""
    worst = 0.0
    for name in observables:
        seen = getattr(run, name)
        # A rate cannot be resolved below a few counts in all the instances together.
        floor = 3 / (run.k * len(seen.samples)) if name in ("mdr", "far") else 1e-12
        allowed = 0.05 * seen.theory + 3 * seen.stderr + floor
        with np.errstate(invalid="ignore"):
            used = np.nan_to_num(abs(seen.mean - seen.theory) / allowed, nan=np.inf)
        worst = max(worst, float(used.max()))
    return worst


@functools.cache
def recorded(name: str) -> dict[float, tuple[float, float]]:
    """The LD50 and its standard error, at each δ of a recorded experiment that has a fit."""
    fits = st.fit_transitions(recorded_counts(name), confidence=_ONE_STANDARD_ERROR)
    return {
        fit.delta: (fit.ld50, fit.ld50_high - fit.ld50)
        for fit in fits
        if fit.ld50 is not None and fit.ld50_high is not None
    }


def is_near(found: tuple[float, float], theory: float) -> bool:
    ld50, stderr = found
    return bool(abs(ld50 - theory) <= FINITE + 3 * stderr)
