"""Whether a sparse x that fits y is the ℓ₁ solution, or at least as sparse.

The fit alone does not show it: with two bases side by side, AMP can stop at a wrong sparse x.
"""

import math
from typing import Literal

import numpy as np

from setheory.solvers.iterations.amp import norm
from setheory.solvers.recovery.convex.design import Design
from setheory.solvers.recovery.convex.dual import duals
from setheory.solvers.recovery.convex.solve import Pursuit
from setheory.solvers.recovery.iterative.preparation import Prepared
from setheory.solvers.recovery.linear_map import SMALL_ENTRIES
from setheory.solvers.recovery.real_system import DOUBLE_PRECISION
from setheory.solvers.recovery.shapes import Box, Norm, Shape, special
from setheory.solvers.stall import Stall

Standing = Literal["least", "beaten", "unproved"]
_ROUGH = 1e-3
"""The gap at which a rival's nonzeros can be counted."""


def _has_dual(system: Prepared, shape: Norm, x: np.ndarray, gap: float) -> bool:
    cost, stall = shape.value(x), Stall(patience=25, shrink=[0.8])
    for _, v in duals(system.A, shape, x, system.row_energy):
        left = 1 - float(x @ v) / (cost * shape.dual_norm(v) or math.inf)
        if left <= gap:
            return True
        if stall.after(left):
            break
    return False


def standing(system: Prepared, shape: Shape, x: np.ndarray, gap: float) -> Standing:
    """A dual that proves ‖x‖₁ within `gap` of the least, or else a solve in full, decides."""
    if isinstance(shape, Box) or not x.any():  # The box has no norm.
        return "least"
    x = x / (norm(x) or 1)
    if _has_dual(system, shape, x, gap):
        return "least"
    A = system.A.formed() if math.prod(system.A.shape) <= SMALL_ENTRIES else system.A
    y, rough = A.forward(x), max(gap, _ROUGH)
    design = Design(A, shape.block, DOUBLE_PRECISION, system.row_energy)
    pursuit = Pursuit(design, shape, y, gap if A.entries is not None else rough)
    rival = pursuit.start().resume().proof()
    if rival.gap > rough:
        return "unproved"
    level = rival.gap * float(abs(x).max())
    ours, theirs = (len(special(shape, shape.snap(z, level))) for z in (x, rival.x))
    is_least = shape.value(x) * (1 - gap) <= y @ rival.w
    return "least" if is_least or ours <= theirs else "beaten"
