"""Accelerated proximal gradients, for a LASSO whose matrix is known only by its products.

This is FISTA (Beck and Teboulle) with the restarts of O'Donoghue and Candès. Each step takes one
pair of products, since the residual and the gradient at the extrapolated point follow by linearity.
"""

import math

import numpy as np

from setheory.solvers.recovery.convex.proof import Proof

_PATIENCE = 150
"""Steps in which the gap must halve. Where it does not, Newton's method is the quicker."""


def accelerate(proof: Proof, x: np.ndarray) -> None:
    """From x until the proof holds or progress slows."""
    design, shape, y, penalty = proof.design, proof.shape, proof.y, proof.penalty or 0.0
    metric = design.scale**2 if design.A.sparse is None else design.energies
    residual = y - design.A.forward(x)
    now = before = x, residual, design.A.adjoint(residual)
    curvature, age, record, waited = 2.0, 0, math.inf, 0
    while waited < _PATIENCE:
        proof.offer_x(*now[:2])
        proof.offer_w(*now[1:])
        if proof.holds:
            return
        record, waited = (proof.gap, 0) if proof.gap < record / 2 else (record, waited + 1)
        momentum = max(age - 1, 0) / (age + 2)
        ahead, expected, pull = (a + momentum * (a - b) for a, b in zip(now, before, strict=True))
        for _ in range(60):
            step = 1 / (curvature * metric)
            x = shape.shrink(ahead + step * pull, step * penalty)
            residual, move = y - design.A.forward(x), x - ahead
            change, weighted = residual - expected, move * metric
            if change @ change <= curvature * (move @ weighted) + 1e-28 * (y @ y):
                break
            curvature *= 1.5
        age = 0 if weighted @ (x - now[0]) < 0 else age + 1
        before, now = now, (x, residual, design.A.adjoint(residual))
        curvature *= 0.98
