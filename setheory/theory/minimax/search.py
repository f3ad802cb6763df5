"""The global search, in float64, for a rule's best parameters.

The worst case need not have a single minimum in the threshold, so a grid is scanned and its best
dips are followed up. It has corners where two amplitudes are equally bad, so the descent is
Nelder and Mead's, which needs no smoothness. `saddle` then turns the winner into digits.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from setheory.numerics.floats import FLOAT64
from setheory.progress import watched
from setheory.theory.minimax.worst_case import Family, Target, candidates, scan
from setheory.types import Floats

_THRESHOLDS = 1e-3, 40
"""The range that is scanned, for knots of size 1. Beyond it Φ(−z) underflows."""
_FIRM_GRID = np.geomspace(0.05, 40, 80), np.geomspace(1e-5, 10, 13)
"""Thresholds and gains. A smaller gain has an expansion of its own."""
_FLAT = 1e-13
"""A dip that is shallower than this share of the loss may be rounding."""
_FIRST_STEPS = 0.02, 0.3
_DESCENT = {"xatol": 1e-7, "fatol": np.inf, "maxfev": 600}


class Dip(NamedTuple):
    loss: float
    parameters: list[float]


def _axes(family: Family) -> tuple[Floats, ...]:
    if family.is_free_firm:
        return _FIRM_GRID
    sizes = [abs(float(knot)) for knot in family.rule.knots if knot] or [1.0]
    count = 400 if family.rule.is_piecewise_linear else 70
    return (np.geomspace(_THRESHOLDS[0] / max(sizes), _THRESHOLDS[1] / min(sizes), count),)


@lru_cache(maxsize=32)
def _survey(family: Family) -> tuple[Floats, Floats, Floats]:
    """A grid of parameters with a row for each threshold, its risks at zero, and its worst."""
    axes = _axes(family)
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(len(axes[0]), -1, len(axes))
    at_zero, worst = np.empty((2, *grid.shape[:2]))
    for place in watched([*np.ndindex(grid.shape[:2])], "thresholds"):
        point = grid[place]
        limits = [family.risk(FLOAT64, point, side * math.inf) for side in family.sides]
        at_zero[place] = family.risk(FLOAT64, point, 0)
        worst[place] = max(scan(family, point)[1].max(), *limits)
    return grid, at_zero, worst


def _descend(loss: Callable[[Floats], float], start: Floats) -> Dip:
    from scipy.optimize import minimize  # slow to import, and soft thresholding never needs it

    logs = np.log(start)
    simplex = logs + np.vstack([np.zeros(logs.size), np.diag(_FIRST_STEPS[: logs.size])])
    options = {"initial_simplex": simplex, **_DESCENT}
    found = minimize(lambda logs: loss(np.exp(logs)), logs, method="Nelder-Mead", options=options)
    return Dip(float(found.fun), np.exp(found.x).tolist())


@lru_cache(maxsize=256)
@np.errstate(all="ignore")
def best_parameters(family: Family, target: Target) -> Dip | None:
    """The least loss at a threshold that is not tiny, or None if it has no minimum."""

    def loss(parameters: Floats) -> float:
        at_zero = family.risk(FLOAT64, parameters, 0)
        value = float(target.loss(FLOAT64, at_zero, candidates(family, parameters)[0].height))
        return value if math.isfinite(value) else np.finfo(float).max

    grid, at_zero, worst = _survey(family)
    losses = np.nan_to_num(target.loss(FLOAT64, at_zero, worst), nan=np.inf)
    profile = losses.min(axis=1)
    before, here, after = profile[:-2], profile[1:-1], profile[2:]
    is_deep = before + after - 2 * here > _FLAT * abs(here)
    dips = 1 + np.flatnonzero((here <= before) & (here < after) & is_deep)
    deepest = sorted(dips, key=lambda row: profile[row])[:3]
    return min((_descend(loss, grid[row, losses[row].argmin()]) for row in deepest), default=None)
