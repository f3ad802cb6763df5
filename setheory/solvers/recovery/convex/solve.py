"""One y: which problem to solve, and the proof of its answer for the system as it was given."""

from functools import partial

import numpy as np

from setheory.solvers.iterations.amp import norm
from setheory.solvers.recovery.convex.choice import choose_penalty
from setheory.solvers.recovery.convex.design import Design
from setheory.solvers.recovery.convex.exact_step import fit_dual, fit_exactly, on_support
from setheory.solvers.recovery.convex.lasso import minimise
from setheory.solvers.recovery.convex.newton import MOST_PRODUCTS
from setheory.solvers.recovery.convex.proof import Proof, Report, silent
from setheory.solvers.recovery.convex.pursuit import pursue, seek_sparse
from setheory.solvers.recovery.convex.shapes import Box, Norm, Shape, special

_FEW_PRODUCTS = MOST_PRODUCTS // 10
_CHEAP = 2**32
"""Up to this n·N·min(n, N), basis pursuit is solved in full before a penalty is looked for."""


def part(report: Report, start: float, end: float) -> Report:
    return lambda share: report(start + share * (end - start))


def is_sparse(design: Design, shape: Shape, x: np.ndarray) -> bool:
    """Whether an x that fits y has so few special entries that this is no accident.

    Any y is fitted by as many entries as there are equations, and to rounding by a few less.
    """
    has_spare_rows = design.n > design.size == design.rank
    return has_spare_rows or len(special(shape, x)) < 0.98 * design.rank


def _is_sparse_fit(proof: Proof) -> bool:
    fits = proof.misfit <= 10 * proof.design.precision
    return fits and is_sparse(proof.design, proof.shape, proof.x)


class Pursuit:
    """Basis pursuit, which works on combined rows and is judged on the given ones."""

    def __init__(
        self, design: Design, shape: Shape, y: np.ndarray, tol: float, report: Report = silent
    ) -> None:
        self._given = partial(Proof, design, shape, y, None, tol)
        white, self._W = design.whitened
        self.is_possible = True
        """False if y is known to lie outside the span of the columns."""
        if self._W is not None:
            self.is_possible = design.share_outside(y) <= max(tol, 10 * design.precision)
            y = self._W @ y
        self._working = Proof(white, shape, y, None, tol / 2, report)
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
        proof, w = self._given(), self._working.w
        proof.offer_w(w if self._W is None else w @ self._W)
        proof.offer_x(self._working.x, self._working.residual if self._W is None else None)
        return proof

    def sparse_fit(self) -> Proof | None:
        """The proof so far, if its x fits y to rounding and is sparse."""
        proof = self.proof()
        return proof if _is_sparse_fit(proof) else None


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
    if not proof.holds and penalty < 1e-10 * design.scale * norm(y):
        limit = Pursuit(design, shape, y, tol, report).start().resume().proof()
        proof.offer_w(penalty * limit.w)
        proof.offer_x(limit.x, limit.residual, slack=float(limit.holds))
    return proof


def _along_the_path(proof: Proof) -> Proof:
    """Basis pursuit as the limit of the LASSO, on the rows as they were given.

    If they are all but dependent, combining them amplifies rounding, and this is what is left.
    """
    design, shape, y, x = proof.design, proof.shape, proof.y, None
    assert isinstance(shape, Norm)
    if proof.misfit <= proof.tol and not proof.holds:
        fit_exactly(proof, proof.x)
    largest = shape.dual_norm(design.A.adjoint(y))
    for share in (1e-3, 1e-5, 1e-7, 1e-9) if design.is_within_reach and largest else ():
        if proof.holds:
            break
        step = lasso(design, shape, y, share * largest, 1e-8, proof.report, x)
        fit_exactly(proof, x := step.x)
        proof.offer_w(step.w)
        fit_dual(proof, step.w / (share * largest))
    return proof


def basis_pursuit(design: Design, shape: Norm, y: np.ndarray, tol: float, report: Report) -> Proof:
    """If no x fits y, the proof holds the least-squares fit."""
    pursuit = Pursuit(design, shape, y, tol, report).start().resume()
    proof = _along_the_path(pursuit.proof()) if pursuit.is_possible else pursuit.proof()
    x, residual = None, y
    for _ in range(3):  # The LASSO tends to the fit, at a penalty far below what it leaves of y.
        if proof.misfit <= max(tol, design.precision) or is_least_squares(proof):
            break
        tiny = 1e-8 * norm(residual) * design.energies.min() ** 0.5
        nearly = lasso(design, shape, y, tiny, 1e-8, report, x)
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
    return is_missed and pull <= 1e-6 * norm(proof.residual) + 1e-13 * norm(proof.y)


def in_box(design: Design, box: Box, y: np.ndarray, tol: float, report: Report) -> Proof:
    """The least ‖y − Ax‖ in the box."""
    proof = Proof(design, box, y, 0.0, tol, report)
    proof.offer_x(Pursuit(design, box, y, tol, report).start().proof().x)
    if not proof.holds:
        minimise(proof)
        fit_exactly(proof, proof.x)
    return proof


def exact_or_chosen(
    design: Design, shape: Norm, y: np.ndarray, noise: float | None, tol: float, report: Report
) -> Proof:
    """Basis pursuit if its solution is sparse, and else the LASSO at the best penalty."""
    pursuit = Pursuit(design, shape, y, min(tol, 100 * design.precision), part(report, 0, 0.2))
    work = design.n * design.size * min(design.A.shape)
    is_cheap = design.A.entries is not None and work <= _CHEAP
    is_finished = bool(pursuit.start().sparse_fit()) or is_cheap
    if is_finished:
        proof = pursuit.resume().proof()
        if pursuit.is_possible and proof.gap > tol:
            _along_the_path(proof)
        if _is_sparse_fit(proof):
            return proof
    if design.unevenness > 2 and pursuit.is_possible and design.rank < design.size:
        # The ℓ₁ norm favours long columns, and so can miss a sparse x that uses short ones.
        even = Pursuit(design.evened, shape, y, design.precision).start()
        if fit := even.sparse_fit() or (even.resume().sparse_fit() if is_cheap else None):
            x, proof = fit.x / np.sqrt(design.energies), Proof(design, shape, y, None, tol)
            proof.offer_x(x)
            proof.offer_w((pursuit if is_finished else pursuit.resume(x, _FEW_PRODUCTS)).proof().w)
            proof.is_sparsest = True
            return proof
    is_redundant = (
        design.A.entries is not None and design.rank < design.size and pursuit.is_possible
    )
    rows = design.rank if is_redundant else design.n

    def is_exact(x: np.ndarray) -> bool:
        return not is_finished and pursuit.is_fitted_on(x)

    choice = choose_penalty(design, shape, y, rows, noise, is_exact, part(report, 0.2, 0.7))
    if not is_finished and pursuit.sparse_fit():
        return pursuit.resume().proof()
    may_be_exact = choice.wanted_less and not is_finished
    if may_be_exact and (fit := pursuit.resume(choice.x, _FEW_PRODUCTS).sparse_fit()):
        return pursuit.resume(fit.x).proof()
    return lasso(design, shape, y, choice.penalty or 1.0, tol, part(report, 0.7, 1), choice.x)
