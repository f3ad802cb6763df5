"""Each problem for one y, with the proof of its answer for the system as it was given."""

from functools import partial

import numpy as np

from setheory.solvers.iterations.amp import norm
from setheory.solvers.recovery.convex.design import Design
from setheory.solvers.recovery.convex.exact_step import fit_dual, fit_exactly, on_support
from setheory.solvers.recovery.convex.lasso import minimise
from setheory.solvers.recovery.convex.newton import MOST_PRODUCTS
from setheory.solvers.recovery.convex.proof import Proof, Report, silent
from setheory.solvers.recovery.convex.pursuit import pursue, seek_sparse
from setheory.solvers.recovery.convex.sparsity import has_few_entries
from setheory.solvers.recovery.linear_map import ROUNDING
from setheory.solvers.recovery.shapes import Box, Norm, Shape

_LOST_PENALTY = 1e-10
"""Below this share of its natural size, a penalty leaves a residual that is mostly rounding."""
_PATH = (1e-3, 1e-5, 1e-7, 1e-9)
"""Penalties on the way to basis pursuit, as shares of the one at which x is zero."""
_STEP_GAP = 1e-8
"""The duality gap of a LASSO that is solved on the way to another problem."""
_TINY_PENALTY = 1e-8
"""At this share of the residual, the LASSO has the support of the least-squares fit."""
_ORTHOGONAL = 1e-6
"""The residual of a least-squares fit is orthogonal to the columns within this cosine."""


def part(report: Report, start: float, end: float) -> Report:
    return lambda share: report(start + share * (end - start))


def is_sparse_fit(proof: Proof) -> bool:
    return proof.misfit <= 10 * proof.design.precision and has_few_entries(proof)


class Pursuit:
    """Basis pursuit, which works on combined rows and is judged on the given ones."""

    def __init__(
        self, design: Design, shape: Shape, y: np.ndarray, tol: float, report: Report = silent
    ) -> None:
        self._given = partial(Proof, design, shape, y, None, tol)
        white, self._change = design.whitened
        self.is_possible = design.share_outside(y) <= max(tol, 10 * design.precision)
        """False if y is known to lie outside the span of the columns."""
        self._working = Proof(white, shape, self._change.measurements(y), None, tol / 2, report)
        self._x = self._working.x

    def start(self) -> "Pursuit":
        """Look for a sparse solution by message passing, which is quick."""
        if self.is_possible:
            self._x = seek_sparse(self._working)
        return self

    def resume(self, x: np.ndarray | None = None, products: int = MOST_PRODUCTS) -> "Pursuit":
        """Go on to the proof, from x if it is given."""
        if x is not None:
            self._working.offer_x(x)
        if self.is_possible:
            pursue(self._working, self._x if x is None else x, products)
        return self

    def is_fitted_on(self, x: np.ndarray) -> bool:
        """Try the exact step on the support of x."""
        if not (self.is_possible and fit_exactly(self._working, x) and self.sparse_fit()):
            return False
        self._x = self._working.x
        return True

    def proof(self) -> Proof:
        proof, working = self._given(), self._working
        proof.offer_w(self._change.original_dual(working.w))
        proof.offer_x(working.x, working.residual if working.design is proof.design else None)
        return proof

    def sparse_fit(self) -> Proof | None:
        """The proof so far, if its x fits y to rounding and is sparse."""
        proof = self.proof()
        return proof if is_sparse_fit(proof) else None


def lasso(
    design: Design,
    shape: Shape,
    y: np.ndarray,
    penalty: float,
    tol: float,
    report: Report,
    start: np.ndarray | None = None,
) -> Proof:
    proof = Proof(design, shape, y, penalty, tol, report)
    minimise(proof, start)
    return proof


def at_penalty(
    design: Design, shape: Norm, y: np.ndarray, penalty: float, tol: float, report: Report
) -> Proof:
    """The LASSO. At a penalty that is lost in rounding, its limit serves: basis pursuit."""
    proof = lasso(design, shape, y, penalty, tol, report)
    if not proof.holds and penalty < _LOST_PENALTY * design.scale * norm(y):
        limit = Pursuit(design, shape, y, tol, report).start().resume().proof()
        proof.offer_w(penalty * limit.w)
        proof.offer_x(limit.x, limit.residual, slack=float(limit.holds))
    return proof


def along_the_path(proof: Proof) -> Proof:
    """Basis pursuit as the limit of the LASSO, on the rows as they were given.

    If they are all but dependent, combining them amplifies rounding, and this is what is left.
    """
    design, shape, y, x = proof.design, proof.shape, proof.y, None
    assert isinstance(shape, Norm)
    if proof.misfit <= proof.tol and not proof.holds:
        fit_exactly(proof, proof.x)
    largest = shape.dual_norm(design.A.adjoint(y))
    for share in _PATH if design.is_within_reach and largest else ():
        if proof.holds:
            break
        step = lasso(design, shape, y, share * largest, _STEP_GAP, proof.report, x)
        fit_exactly(proof, x := step.x)
        proof.offer_w(step.w)
        fit_dual(proof, step.w / (share * largest))
    return proof


def basis_pursuit(design: Design, shape: Norm, y: np.ndarray, tol: float, report: Report) -> Proof:
    """If no x fits y, the proof holds the least-squares fit."""
    pursuit = Pursuit(design, shape, y, tol, report).start().resume()
    proof = along_the_path(pursuit.proof()) if pursuit.is_possible else pursuit.proof()
    x, residual = None, y
    for _ in range(3):  # The LASSO tends to the fit, at a penalty far below what it leaves of y.
        if proof.misfit <= max(tol, design.precision) or is_least_squares(proof):
            break
        tiny = _TINY_PENALTY * norm(residual) * design.energies.min() ** 0.5
        nearly = lasso(design, shape, y, tiny, _STEP_GAP, report, x)
        proof.offer_w(nearly.w)
        proof.offer_x(x := nearly.x)
        proof.offer_x(shape.snap(on_support(design, shape, y, x, 0.0)[0], 0.0))
        if norm(proof.residual) > norm(residual) / 2:
            break
        residual = proof.residual
    return proof


def is_least_squares(proof: Proof) -> bool:
    """Whether x misses y, and no column could take away any more of the residual."""
    design = proof.design
    assert isinstance(proof.shape, Norm)
    pull = proof.shape.dual_norm(design.A.adjoint(proof.residual) / np.sqrt(design.energies))
    is_missed = proof.misfit > max(proof.tol, design.precision)
    return is_missed and pull <= _ORTHOGONAL * norm(proof.residual) + 10 * ROUNDING * norm(proof.y)


def in_box(design: Design, box: Box, y: np.ndarray, tol: float, report: Report) -> Proof:
    """The least ‖y − Ax‖ in the box."""
    proof = Proof(design, box, y, 0.0, tol, report)
    proof.offer_x(Pursuit(design, box, y, tol, report).start().proof().x)
    if not proof.holds:
        minimise(proof)
        fit_exactly(proof, proof.x)
    return proof
