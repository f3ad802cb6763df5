"""Whether a sparse x that fits y is the ℓ₁ solution, or at least as sparse.

The fit alone does not show it: with two bases side by side, AMP can stop at a wrong sparse x.
"""

import math
from typing import Literal

import numpy as np

from setheory.solvers.iterations.amp import norm
from setheory.solvers.recovery.convex.design import Design
from setheory.solvers.recovery.convex.dual import duals
from setheory.solvers.recovery.convex.shapes import Norm, special
from setheory.solvers.recovery.convex.solve import Pursuit
from setheory.solvers.recovery.iterative.conditioning import Conditioned
from setheory.solvers.recovery.linear_map import SMALL_ENTRIES

Standing = Literal["least", "beaten", "unproved"]
_PATIENCE = 25
_ROUGH = 1e-3
"""The gap at which a rival's nonzeros can be counted."""


def _has_dual(system: Conditioned, shape: Norm, x: np.ndarray, gap: float) -> bool:
    cost, record, waited = shape.value(x), math.inf, 0
    for _, v in duals(system.A, shape, x, system.row_energy):
        left = 1 - float(x @ v) / (cost * shape.dual_norm(v) or math.inf)
        record, waited = (left, 0) if left < 0.8 * record else (record, waited + 1)
        if left <= gap or waited == _PATIENCE:
            return left <= gap
    return False


def standing(system: Conditioned, shape: Norm, x: np.ndarray, gap: float) -> Standing:
    """A dual that proves ‖x‖₁ within `gap` of the least, or else a solve in full, decides."""
    x = x / (norm(x) or 1)
    if not x.any() or _has_dual(system, shape, x, gap):
        return "least"
    A = system.A.formed() if math.prod(system.A.shape) <= SMALL_ENTRIES else system.A
    y, rough = A.forward(x), max(gap, _ROUGH)
    design = Design(A, shape.block, 1e-11, system.row_energy)
    pursuit = Pursuit(design, shape, y, gap if A.entries is not None else rough)
    rival = pursuit.start().resume().proof()
    if rival.gap > rough:
        return "unproved"
    level = rival.gap * float(abs(x).max())
    ours, theirs = (len(special(shape, shape.snap(z, level))) for z in (x, rival.x))
    is_least = shape.value(x) * (1 - gap) <= y @ rival.w
    return "least" if is_least or ours <= theirs else "beaten"
