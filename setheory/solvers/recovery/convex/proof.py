"""The duality gap, which alone decides whether a solve has converged.

A search offers each x and each w that it meets. The best of each kind are kept.
"""

import math
from collections.abc import Callable

import numpy as np

from setheory.solvers.iterations.amp import norm
from setheory.solvers.recovery.convex.design import Design
from setheory.solvers.recovery.shapes import Box, Shape

Report = Callable[[float], None]
"""Told the share of the work that is done."""


def silent(share: float) -> None:
    """The report that nobody reads."""


class Proof:
    """For basis pursuit if `penalty` is None, and else for ½‖y − Ax‖² + penalty·‖x‖."""

    def __init__(
        self,
        design: Design,
        shape: Shape,
        y: np.ndarray,
        penalty: float | None,
        tol: float,
        report: Report = silent,
    ) -> None:
        self.design, self.shape, self.y, self.penalty = design, shape, y, penalty
        self.tol, self.report, self._length = tol, report, norm(y) or 1.0
        self.x, self.residual, self._cost = np.zeros(design.size), y, 0.0
        self.w, self._bound = np.zeros(design.n), 0.0
        self.even_fit: Proof | None = None
        """If x was taken for its few nonzeros, whatever its norm: its fit with even columns."""

    @property
    def misfit(self) -> float:
        """‖y − Ax‖/‖y‖."""
        return norm(self.residual) / self._length

    @property
    def gap(self) -> float:
        """The objective less its lower bound, over the objective."""
        if self.penalty is None:
            gap = abs(self._cost - self._bound) / self._cost if self._cost else 0.0
            return gap if self.misfit <= self.tol else max(gap, self.misfit)
        _, objective = self._merit(self.residual, self._cost)
        gap = max(objective - self._bound, 0) / objective if objective else 0.0
        # In a box the least objective can be zero, and then only the misfit has a scale.
        return min(gap, self.misfit) if isinstance(self.shape, Box) else gap

    @property
    def holds(self) -> bool:
        gap = self.gap
        if 0 < self.tol < gap < 1:
            self.report(math.log(gap) / math.log(self.tol))
        return gap <= self.tol

    def _merit(self, residual: np.ndarray, cost: float) -> tuple[float, float]:
        length = norm(residual)
        if self.penalty is None:  # By duality, a misfit lowers the norm by at most ‖w‖ times it.
            return max(length / self._length, self.tol), cost + 2 * norm(self.w) * length
        return 0.0, length * length / 2 + self.penalty * cost

    def offer_x(self, x: np.ndarray, residual: np.ndarray | None = None, slack: float = 0) -> None:
        """Keep x if it is better, or worse by no more than the share `slack`."""
        if residual is None:
            residual = self.y - self.design.A.forward(x)
        cost = self.shape.value(x)
        misfit, objective = self._merit(residual, cost)
        if (misfit, objective * (1 - slack)) <= self._merit(self.residual, self._cost):
            self.x, self.residual, self._cost = x, residual, cost

    def offer_w(self, w: np.ndarray, v: np.ndarray | None = None) -> None:
        """Keep w, scaled until it is feasible, if it gives a higher bound. v is Aᵀw."""
        if v is None:
            v = self.design.A.adjoint(w)
        if isinstance(self.shape, Box):
            bound = w @ (self.y - w / 2) - self.shape.width * abs(v).sum()
        elif self.penalty is None:
            w = w / (self.shape.dual_norm(v) or 1)
            bound = self.y @ w
        else:
            w = w * min(1.0, self.penalty / (self.shape.dual_norm(v) or self.penalty))
            bound = w @ (self.y - w / 2)
        if self._bound <= bound < math.inf:
            self.w, self._bound = w, float(bound)
