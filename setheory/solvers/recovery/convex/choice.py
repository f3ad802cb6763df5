"""The penalty for data with noise: the one whose solution should predict new measurements best."""

import math
from collections.abc import Callable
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
_GAP, _FINE_GAP = 1e-3, 1e-8
_MOST_FREEDOM = 0.9
"""Nearer to n, the degrees of freedom leave too few residuals to judge by."""


@dataclass(frozen=True)
class Choice:
    penalty: float
    x: np.ndarray
    wanted_less: bool
    """Whether the score was still falling where the path ended, as it is without noise."""


def choose_penalty(
    design: Design,
    shape: Norm,
    y: np.ndarray,
    rows: int,
    noise: float | None,
    is_exact: Callable[[np.ndarray], bool],
    report: Report,
) -> Choice:
    """By Stein's unbiased risk estimate if the noise variance is known, and else by GCV.

    `rows` is the number of measurements with noise of their own. Where the support stops growing,
    `is_exact` is asked whether it fits y exactly, which ends the search.
    """

    def score(residual: np.ndarray, count: float) -> float:
        if noise is None:
            # The score has chance minima where few residuals are left, so its spread is added.
            return (norm(residual) / (rows - count)) ** 2 * (1 + 2 * count**0.5 / (rows - count))
        return norm(residual) ** 2 + 2 * noise * count

    penalty, x = shape.dual_norm(design.A.adjoint(y)), np.zeros(design.size)
    best, least, since, used = (penalty, x), score(y, 0), 0, 0.0
    due, clearly = 0, 1 + min(5 / math.sqrt(rows), 0.5)
    for point in range(_POINTS if penalty else 0):
        penalty *= _RATIO
        proof = Proof(design, shape, y, penalty, _GAP)
        report(point / (point + 10))
        minimise(proof, x)
        has_leapt = np.count_nonzero(proof.x) > 2 * np.count_nonzero(x) + 10 * shape.block
        if has_leapt or (since and design.A.entries is not None):
            # A rough solution spreads over columns that are alike, and would count them all.
            proof.tol = _FINE_GAP
            minimise(proof, proof.x)
        x, before = proof.x, np.count_nonzero(x)
        if (
            point >= due
            and np.count_nonzero(x) < min(1.02 * before, rows / 2)
            and proof.misfit < 0.1
        ):
            due = point + 4
            if is_exact(x):
                return Choice(penalty, x, True)
        count = freedom(design, shape, x, penalty)
        if count > _MOST_FREEDOM * min(rows, design.rank if design.rank < design.size else rows):
            break
        value = score(proof.residual, count)
        since += 1
        if value < least * (1 - 1e-6):
            best, least, since, used = (penalty, x), value, 0, count
        elif count < rows / 5:
            continue  # So early, the score can rise and fall again, as it does under a strong mean.
        elif since >= 2 and (value > clearly * least or (since > 2 and count > used + rows / 4)):
            break
    return Choice(*best, since <= 1 and math.isfinite(least))
