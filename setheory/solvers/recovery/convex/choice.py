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
from setheory.solvers.recovery.shapes import Norm

_RATIO = 0.7
"""Between one penalty and the next."""
_POINTS = 60
_GAP = 1e-3
"""The duality gap along the path, where only the score and the size of the support matter."""
_FINE_GAP = 1e-8
_PROGRESS = 1e-6
"""A score that falls by a smaller share of itself has not fallen."""
_MOST_FREEDOM = 0.9
"""Nearer to n, the degrees of freedom leave too few residuals to judge by."""


@dataclass(frozen=True)
class Choice:
    proof: Proof
    """A rough solution at the chosen penalty."""
    wanted_less: bool
    """Whether the score was still falling where the path ended, as it is without noise."""


def _score(residual: np.ndarray, count: float, rows: int, noise: float | None) -> float:
    """Stein's unbiased risk estimate if the noise variance is known, and else that of GCV."""
    if noise is not None:
        return norm(residual) ** 2 + 2 * noise * count
    # The score has chance minima where few residuals are left, so its spread is added.
    return (norm(residual) / (rows - count)) ** 2 * (1 + 2 * count**0.5 / (rows - count))


class _Scores:
    """The best point of the path so far, and whether the path has clearly passed it."""

    def __init__(self, rows: int, noise: float | None, zero: Proof) -> None:
        self._rows, self._noise = rows, noise
        self.best, self._least, self._best_count = zero, _score(zero.y, 0, rows, noise), 0.0
        self.since = 0
        """The points after the best one."""

    def is_past_best(self, proof: Proof, count: float) -> bool:
        """Take note of a solution with `count` degrees of freedom."""
        rows, score = self._rows, _score(proof.residual, count, self._rows, self._noise)
        if score < self._least * (1 - _PROGRESS):
            self.best, self._least, self._best_count, self.since = proof, score, count, 0
            return False
        self.since += 1
        if count < rows / 5 or self.since < 2:
            return False  # So early, the score can rise and fall again, as under a strong mean.
        is_clearly_worse = score > (1 + min(5 / math.sqrt(rows), 0.5)) * self._least
        return is_clearly_worse or (self.since > 2 and count > self._best_count + rows / 4)


def _next_point(last: Proof, is_score_rising: bool) -> Proof:
    """The LASSO at the next smaller penalty."""
    design, shape = last.design, last.shape
    proof = Proof(design, shape, last.y, _RATIO * (last.penalty or 0.0), _GAP)
    minimise(proof, last.x)
    has_leapt = np.count_nonzero(proof.x) > 2 * np.count_nonzero(last.x) + 10 * shape.block
    if has_leapt or (is_score_rising and design.A.entries is not None):
        # A rough solution spreads over columns that are alike, and would count them all.
        proof.tol = _FINE_GAP
        minimise(proof, proof.x)
    return proof


def choose_penalty(
    design: Design,
    shape: Norm,
    y: np.ndarray,
    rows: int,
    noise: float | None,
    is_exact: Callable[[np.ndarray], bool],
    report: Report,
) -> Choice:
    """Follow the LASSO down from the penalty at which x is zero, and keep the best score.

    `rows` is the number of measurements with noise of their own. Where the support stops growing,
    `is_exact` is asked whether it fits y exactly, which ends the search.
    """
    largest = shape.dual_norm(design.A.adjoint(y))
    proof = Proof(design, shape, y, largest, _GAP)
    scores, due = _Scores(rows, noise, proof), 0
    most_freedom = _MOST_FREEDOM * (min(rows, design.rank) if design.rank < design.size else rows)
    for point in range(_POINTS if largest else 0):
        report(point / (point + 10))
        before = np.count_nonzero(proof.x)
        proof = _next_point(proof, scores.since > 0)
        has_settled = np.count_nonzero(proof.x) < min(1.02 * before, rows / 2)
        if point >= due and has_settled and proof.misfit < 0.1:
            due = point + 4
            if is_exact(proof.x):
                return Choice(proof, wanted_less=True)
        count = freedom(design, shape, proof.x, proof.penalty or 0.0)
        if count > most_freedom or scores.is_past_best(proof, count):
            break
    return Choice(scores.best, wanted_less=scores.since <= 1)
