"""The global search, in float64, for a rule's best parameters.

The worst case need not have a single minimum in the threshold, so a grid is scanned and its best
dips are followed up. `saddle` then turns the winner into digits, and checks it.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from setheory.model.denoisers import FreeFirm
from setheory.numerics.floats import FLOAT64
from setheory.theory.minimax.worst_case import Family, Target, peaks, scan
from setheory.types import Floats


@lru_cache(maxsize=32)
def _survey(family: Family) -> tuple[Floats, Floats, Floats]:
    """A grid of parameters with a row for each threshold, its risks at zero, and its worst."""
    if isinstance(family.rule, FreeFirm):
        axes = [np.geomspace(0.05, 40, 80), np.geomspace(1e-5, 10, 13)]
    else:
        sizes = [abs(float(knot)) for knot in family.rule.knots if knot] or [1.0]
        count = 400 if family.rule.closed_form else 70
        axes = [np.geomspace(1e-3 / max(sizes), 40 / min(sizes), count)]
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(len(axes[0]), -1, len(axes))
    risks = np.empty((2, *grid.shape[:2]))
    for place in np.ndindex(grid.shape[:2]):
        point = grid[place]
        limits = [family.risk(FLOAT64, point, side * math.inf) for side in family.sides]
        risks[:, *place] = (
            family.risk(FLOAT64, point, 0),
            max(scan(family, point)[1].max(), *limits),
        )
    return grid, risks[0], risks[1]


def _descend(loss: Callable[[Floats], float], start: Floats) -> Any:
    from scipy.optimize import minimize  # slow to import, and soft thresholding never needs it

    simplex = start + np.vstack([np.zeros(start.size), np.diag([0.02, 0.3][: start.size])])
    options = {"initial_simplex": simplex, "xatol": 1e-7, "fatol": np.inf, "maxfev": 600}
    return minimize(loss, start, method="Nelder-Mead", options=options)


@lru_cache(maxsize=256)
@np.errstate(all="ignore")
def best_parameters(family: Family, target: Target) -> tuple[float, list[float]] | None:
    """The least loss at a threshold that is not tiny, or None if it has no minimum."""

    def loss(logs: Floats) -> float:
        parameters = np.exp(logs)
        at_zero = family.risk(FLOAT64, parameters, 0)
        value = float(target.loss(FLOAT64, at_zero, peaks(family, parameters)[0].risk))
        return value if math.isfinite(value) else 1e300

    grid, at_zero, worst = _survey(family)
    losses = np.nan_to_num(target.loss(FLOAT64, at_zero, worst), nan=np.inf)
    profile = losses.min(axis=1)
    before, here, after = profile[:-2], profile[1:-1], profile[2:]
    deep = before + after - 2 * here > 1e-13 * abs(here)
    dips = 1 + np.flatnonzero((here <= before) & (here < after) & deep)
    found = []
    for row in sorted(dips, key=lambda row: profile[row])[:3]:
        result = _descend(loss, np.log(grid[row, losses[row].argmin()]))
        found.append((float(result.fun), np.exp(result.x).tolist()))
    return min(found, default=None)
