"""Accelerated proximal gradients, for a LASSO whose matrix is known only by its products.

This is FISTA (Beck and Teboulle) with the restarts of O'Donoghue and Candès. Each step takes one
pair of products, since the residual and the gradient at the extrapolated point follow by linearity.
"""

from typing import NamedTuple

import numpy as np

from setheory.solvers.recovery.convex.proof import Proof
from setheory.solvers.recovery.linear_map import ROUNDING
from setheory.solvers.stall import Stall

_PATIENCE = 150
"""Steps in which the gap must halve. Where it does not, Newton's method is the quicker."""
_BACKTRACKS = 60


class _Point(NamedTuple):
    x: np.ndarray
    residual: np.ndarray
    pull: np.ndarray
    """Aᵀ times the residual, which is the gradient with its sign changed."""


def _step(
    proof: Proof, start: _Point, metric: float | np.ndarray, curvature: float
) -> tuple[_Point, float]:
    """A proximal step of length 1/(curvature·metric), and the curvature that made it safe."""
    A, y, penalty = proof.design.A, proof.y, proof.penalty or 0.0
    for _ in range(_BACKTRACKS):
        step = 1 / (curvature * metric)
        x = proof.shape.shrink(start.x + step * start.pull, step * penalty)
        residual, move = y - A.forward(x), x - start.x
        change = residual - start.residual
        if change @ change <= curvature * (move @ (move * metric)) + ROUNDING**2 * (y @ y):
            break
        curvature *= 1.5
    return _Point(x, residual, A.adjoint(residual)), curvature


def accelerate(proof: Proof, x: np.ndarray) -> None:
    """From x until the proof holds or progress slows."""
    design = proof.design
    metric = design.scale**2 if design.A.sparse is None else design.energies
    residual = proof.y - design.A.forward(x)
    now = before = _Point(x, residual, design.A.adjoint(residual))
    curvature, age, stall = 2.0, 0, Stall(_PATIENCE, shrink=[0.5])
    while True:
        proof.offer_x(now.x, now.residual)
        proof.offer_w(now.residual, now.pull)
        if proof.holds or stall.after(proof.gap):
            return
        momentum = max(age - 1, 0) / (age + 2)
        ahead = _Point(*(a + momentum * (a - b) for a, b in zip(now, before, strict=True)))
        before = now
        now, curvature = _step(proof, ahead, metric, curvature)
        has_overshot = ((now.x - ahead.x) * metric) @ (now.x - before.x) < 0
        age = 0 if has_overshot else age + 1
        curvature *= 0.98
