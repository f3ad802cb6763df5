"""The penalty for data with noise: the one whose solution should predict new measurements best."""

import math
from dataclasses import dataclass

import numpy as np

from setheory.solvers.iterations.amp import norm
from setheory.solvers.recovery.convex.design import Design
from setheory.solvers.recovery.convex.exact_step import freedom
from setheory.solvers.recovery.convex.lasso import minimise
from setheory.solvers.recovery.convex.proof import Proof, Report
from setheory.solvers.recovery.convex.shapes import Norm

_RATIO = 0.7
"""Between one penalty and the next."""
_POINTS = 60
_GAP = 1e-3
_MOST_FREEDOM = 0.9
"""Nearer to n, the degrees of freedom leave too few residuals to judge by."""


@dataclass(frozen=True)
class Choice:
    penalty: float
    x: np.ndarray
    wanted_less: bool
    """Whether the score was still falling where the path ended, as it is without noise."""


def choose_penalty(
    design: Design, shape: Norm, y: np.ndarray, rows: int, noise: float | None, report: Report
) -> Choice:
    """By Stein's unbiased risk estimate if the noise variance is known, and else by GCV.

    `rows` is the number of measurements with noise of their own.
    """

    def score(residual: np.ndarray, count: float) -> float:
        if noise is None:
            # The score has chance minima where few residuals are left, so its spread is added.
            return (norm(residual) / (rows - count)) ** 2 * (1 + 2 * count**0.5 / (rows - count))
        return norm(residual) ** 2 + 2 * noise * count

    penalty, x = shape.dual_norm(design.A.adjoint(y)), np.zeros(design.size)
    best, least, since = (penalty, x), score(y, 0), 0
    for point in range(_POINTS if penalty else 0):
        penalty *= _RATIO
        proof = Proof(design, shape, y, penalty, _GAP)
        report(point / (point + 10))
        minimise(proof, x)
        x = proof.x
        count = freedom(design, shape, x, penalty)
        if count > _MOST_FREEDOM * rows:
            break
        value = score(proof.residual, count)
        since += 1
        if value < least * (1 - 1e-6):
            best, least, since = (penalty, x), value, 0
        elif since >= 3 and (value > 1.5 * least or since >= 12):
            break
    return Choice(*best, since <= 1 and math.isfinite(least))
