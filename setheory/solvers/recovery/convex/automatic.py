"""Which problem to solve if the user names no penalty: an exact sparse fit, or else the LASSO."""

import numpy as np

from setheory.solvers.recovery.convex.choice import choose_penalty
from setheory.solvers.recovery.convex.design import Changed, Design
from setheory.solvers.recovery.convex.newton import MOST_PRODUCTS
from setheory.solvers.recovery.convex.proof import Proof, Report
from setheory.solvers.recovery.convex.solve import (
    Pursuit,
    along_the_path,
    is_sparse_fit,
    lasso,
    part,
)
from setheory.solvers.recovery.convex.sparsity import doubt_of_fit
from setheory.solvers.recovery.shapes import Norm, special

_FEW_PRODUCTS = MOST_PRODUCTS // 10
_CHEAP = 2**32
"""Up to this n·N·min(n, N), basis pursuit is solved in full before a penalty is looked for."""


def _is_cheap(design: Design) -> bool:
    return design.A.entries is not None and design.n * design.size * min(design.A.shape) <= _CHEAP


def _sparse_fit(design: Design, shape: Norm, y: np.ndarray) -> Proof | None:
    pursuit = Pursuit(design, shape, y, design.precision).start()
    if not pursuit.sparse_fit() and _is_cheap(design):
        pursuit.resume()
    return pursuit.sparse_fit()


def _uses_half_at_most(fit: Proof) -> bool:
    return len(special(fit.shape, fit.x)) <= fit.design.rank / 2


def _with_even_columns(design: Design, shape: Norm, y: np.ndarray) -> tuple[Proof, Changed] | None:
    """A sparse fit that the ℓ₁ norm misses because it favours long columns.

    It takes the place of an answer with a proof, so a count of its nonzeros is not enough. Faint
    columns may be rounding, or real ones in a tiny unit. They come last, and must pass both tests.
    """
    if design.unevenness > 2:
        fit = _sparse_fit(design.evened.design, shape, y)
        if fit and (_uses_half_at_most(fit) or not doubt_of_fit(fit)):
            return fit, design.evened
    if design.evened_with_faint is not None:
        fit = _sparse_fit(design.evened_with_faint.design, shape, y)
        if fit and _uses_half_at_most(fit) and not doubt_of_fit(fit):
            return fit, design.evened_with_faint
    return None


class _Search:
    """The three places where an answer is looked for. They share one run of basis pursuit."""

    def __init__(
        self, design: Design, shape: Norm, y: np.ndarray, tol: float, report: Report
    ) -> None:
        self.design, self.shape, self.y, self.tol, self.report = design, shape, y, tol, report
        fine_tol = min(tol, 100 * design.precision)
        self.pursuit = Pursuit(design, shape, y, fine_tol, part(report, 0, 0.2)).start()
        self.is_finished = bool(self.pursuit.sparse_fit()) or _is_cheap(design)
        """Whether basis pursuit is solved in full at the outset."""

    @property
    def has_many_fits(self) -> bool:
        return self.pursuit.is_possible and self.design.rank < self.design.size

    def by_basis_pursuit(self) -> Proof | None:
        if not self.is_finished:
            return None
        proof = self.pursuit.resume().proof()
        if self.pursuit.is_possible and proof.gap > self.tol:
            along_the_path(proof)
        return proof if is_sparse_fit(proof) else None

    def with_even_columns(self) -> Proof | None:
        found = _with_even_columns(self.design, self.shape, self.y) if self.has_many_fits else None
        if found is None:
            return None
        fit, evened = found
        x = evened.change.original_signal(fit.x)
        if not self.is_finished:
            self.pursuit.resume(x, _FEW_PRODUCTS)
        proof = Proof(self.design, self.shape, self.y, None, self.tol)
        proof.offer_x(x)
        proof.offer_w(self.pursuit.proof().w)
        proof.even_fit = fit
        return proof

    def along_the_lasso_path(self, noise: float | None) -> Proof:
        """The LASSO at the best penalty, unless its path leads to a sparse fit after all."""
        design, shape, y, pursuit = self.design, self.shape, self.y, self.pursuit
        # Dependent rows that y agrees with repeat their noise too.
        rows = design.rank if design.A.entries is not None and self.has_many_fits else design.n

        def is_exact(x: np.ndarray) -> bool:
            return not self.is_finished and pursuit.is_fitted_on(x)

        choice = choose_penalty(
            design, shape, y, rows, noise, is_exact, part(self.report, 0.2, 0.7)
        )
        penalty, x = choice.proof.penalty or 1.0, choice.proof.x
        if not self.is_finished:
            if pursuit.sparse_fit():
                return pursuit.resume().proof()
            if choice.wanted_less and (fit := pursuit.resume(x, _FEW_PRODUCTS).sparse_fit()):
                return pursuit.resume(fit.x).proof()
        return lasso(design, shape, y, penalty, self.tol, part(self.report, 0.7, 1), x)


def exact_or_chosen(
    design: Design, shape: Norm, y: np.ndarray, noise: float | None, tol: float, report: Report
) -> Proof:
    """Basis pursuit if its solution is sparse, and else the LASSO at the best penalty."""
    search = _Search(design, shape, y, tol, report)
    return (
        search.by_basis_pursuit()
        or search.with_even_columns()
        or search.along_the_lasso_path(noise)
    )
