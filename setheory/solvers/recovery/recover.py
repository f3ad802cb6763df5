"""Recovery that proves its answer."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from setheory.display import Plottable
from setheory.documentation import documented
from setheory.model.problems import resolve_problem
from setheory.solvers.recovery.convex import findings, solve
from setheory.solvers.recovery.convex.automatic import exact_or_chosen
from setheory.solvers.recovery.convex.prepared import Prepared, prepare
from setheory.solvers.recovery.convex.proof import Proof, Report
from setheory.solvers.recovery.convex.sparsity import has_few_entries
from setheory.solvers.recovery.convex.verdict import judge
from setheory.solvers.recovery.inputs import SIZES, TOLERANCES, Operand, flag, noise_share
from setheory.solvers.recovery.linear_map import SMALLEST, check_representable, clamped
from setheory.solvers.recovery.real_system import RealSystem, real_system
from setheory.solvers.recovery.shapes import Box
from setheory.solvers.recovery.wording import counted, sentences
from setheory.types import Exact, ProblemLike

Status = Literal["converged", "exact", "stalled", "infeasible"]
_RANKS = {status: rank for rank, status in enumerate(get_args(Status))}
SINGLE_TOL = 1e-5
"""The least `tol` for data in single precision."""


@documented
@dataclass(frozen=True, eq=False)
class Recovery(Plottable):
    """What `recover` found, and its proof.

    If y has several columns, so have `x` and `dual`. Then `status`, `gap` and `residual` are
    the worst, `support` is that of any column, and `penalty` and `intercept` are arrays.

    Attributes
    ----------
    x : ndarray
        The solution, with exact zeros. If the gap is out of reach, the best one met.
    status : str
        "converged" if `dual` proves a gap within tol. "exact" if no penalty was given and a
        sparse x fits y exactly, but was found with the columns at one norm and is not proved to
        have the least ‖x‖₁. "stalled" if the gap is out of reach. "infeasible" if the penalty
        is 0 and no x fits y; x is then the least-squares fit.
    penalty : float
        0 for basis pursuit and for "box", and else the α of the LASSO, given or chosen.
    gap : float
        The duality gap over the objective, for A and y as they were given.
    dual : ndarray
        The w that proves it: ‖Aᵀw‖∞ ≤ 1 for basis pursuit, and ≤ α for the LASSO. With an
        intercept it sums to zero.
    residual : float
        ‖y − Ax − intercept‖/‖y‖.
    support : ndarray
        The places of the nonzeros of x, or for "box" of the entries inside (−1, 1).
    sparse : bool
        Whether x is so sparse that y determines it. The gap says nothing of that.
    message : str
        All of this in words. It also says if an offset would explain y, or if columns are
        equal, zero or very uneven.
    intercept : float or complex
        The offset, if one was fitted.
    equal_columns : tuple of tuples
        The sets of equal columns, of whose entries y shows only the sum.
    columns : tuple of Recovery
        For several columns of y, the result of each.

    See Also
    --------
    recover

    Notes
    -----
    If x does not fit y exactly, as with any penalty, `sparse` is a judgement and no proof. A
    wrong x can pass, above all if it misses entries whose columns are short. The noise τ of an
    entry is estimated as AMP does it, and `sparse` is false in these cases:

    - x would miss new measurements by 40% of their size. Or it would by 5%, and its entries
      above τ are more than 80% of what the phase transition allows.
    - x uses 90% of the measurements, or its columns nearly cancel.
    - Its columns are dependent or span another column, within what the noise and the penalty
      can hide.

    A column counts as zero if its norm is at most 1e-11 of the largest, or 1e-6 in single
    precision, since rounding could have made it. `sparse` does not cover those entries, and
    `message` lists them. With no penalty, x uses such columns only if that gives an exact
    sparse fit with half of the measurements to spare.

    Examples
    --------
    >>> import numpy as np
    >>> import setheory as st
    >>> A = np.random.default_rng(0).normal(size=(20, 40))
    >>> result = st.recover(A, A[:, 3])
    >>> result.status, result.sparse, result.support.tolist()
    ('converged', True, [3])
    """

    x: NDArray = field(repr=False)
    status: Status
    penalty: float
    gap: float
    dual: NDArray = field(repr=False)
    residual: float
    support: NDArray[np.intp] = field(repr=False)
    sparse: bool
    message: str = field(repr=False)
    intercept: float | complex = field(default=0.0, repr=False)
    equal_columns: tuple[tuple[int, ...], ...] = field(default=(), repr=False)
    columns: tuple["Recovery", ...] = field(default=(), repr=False)

    @property
    def converged(self) -> bool:
        """Whether `dual` proves a gap within `tol`."""
        return self.status == "converged"


def _task_name(proof: Proof, penalty: float) -> str:
    if isinstance(proof.shape, Box):
        return "least squares in the box"
    return "basis pursuit" if proof.penalty is None else f"the LASSO at the penalty {penalty:.4g}"


@dataclass(frozen=True)
class _Request:
    given: RealSystem
    penalty: float | None
    noise: float | None
    noise_share: float | None
    """The noise's share of the power of y, if that was given in place of its variance."""
    intercept: bool
    tol: float

    @cached_property
    def system(self) -> Prepared:
        return prepare(self.given, self.intercept)

    def _solve(self, y: np.ndarray, unit: float, report: Report) -> Proof:
        design, shape, tol = self.system.design, self.system.shape(unit), self.tol
        if isinstance(shape, Box):
            return solve.in_box(design, shape, y, tol, report)
        if self.penalty:
            penalty = clamped(self.penalty / unit / self.system.gain, 1 / SMALLEST)
            return solve.at_penalty(design, shape, y, penalty, tol, report)
        if not y.any():
            return Proof(design, shape, y, None, tol)
        if self.penalty == 0 or self.noise == 0:
            return solve.basis_pursuit(design, shape, y, tol, report)
        noise = self.noise and self.noise / unit / unit / self.given.parts
        if self.noise_share:
            noise = self.noise_share * float(np.mean(y * y))
        return exact_or_chosen(design, shape, y, noise, tol, report)

    def _outcome(self, proof: Proof, penalty: float) -> tuple[Status, str]:
        task = _task_name(proof, penalty)
        if proof.gap <= self.tol:
            return "converged", f"Solved {task}, with a duality gap of {proof.gap:.1g}."
        if proof.even_fit:
            return "exact", (
                "A sparse x fits y exactly. It was found with the columns of A at one norm, and is "
                f"not proved to be the ℓ₁ solution for A as given: the gap is {proof.gap:.2g}."
            )
        if proof.penalty is None and solve.is_least_squares(proof):
            return "infeasible", (
                f"No x fits y, so basis pursuit has no solution. This x is the least-squares fit, "
                f"with a relative residual of {proof.misfit:.2g}. With no penalty given, one is "
                "chosen for the noise."
            )
        return "stalled", (
            f"A duality gap of {self.tol:.2g} is out of reach for {task}. This x is the best one "
            f"met, with a gap of {proof.gap:.2g}."
        )

    def _how_chosen(self, proof: Proof) -> str:
        if self.penalty or not proof.penalty:
            return ""
        is_known = self.noise or self.noise_share
        method = "for the noise variance" if is_known else "by generalised cross-validation"
        return f"No sparse x was found to fit y exactly, so the penalty was chosen {method}."

    def _offset_advice(self, y: np.ndarray, proof: Proof) -> str:
        if self.intercept or len(y) < 8:
            return ""
        is_exact = proof.misfit <= self.tol and has_few_entries(proof)
        if findings.has_biased_residual(self.system, proof) or (
            not (is_exact or self.penalty) and findings.has_fit_with_offset(self.system, proof)
        ):
            return "A constant offset in y would explain more of it: fit one with intercept."
        return ""

    def _advice(self, y: np.ndarray, proof: Proof, is_sparse: bool) -> str:
        notes = [
            findings.describe_faint(self.system, proof),
            self._offset_advice(y, proof),
        ]
        if self.given.problem.has_threshold and (proof.penalty or not is_sparse):
            notes.append(findings.describe_uneven(self.system.design))
        if not is_sparse and self.given.problem.is_complex:
            notes.append("If x is real, the problem 'signed' needs fewer measurements.")
        return sentences(*notes)

    def recover(self, y: np.ndarray, report: Report) -> Recovery:
        given, system = self.given, self.system
        measured, unit = system.measured(y)
        proof = self._solve(measured, unit, report)
        if isinstance(proof.shape, Box):
            x = proof.x / proof.shape.width
        else:
            x = proof.x * unit / system.gain + 0.0  # The sum turns −0.0 into 0.0.
            check_representable(x)
        penalty = self.penalty or (proof.penalty or 0.0) * unit * system.gain
        dual = proof.w / system.gain if proof.penalty is None else proof.w * unit
        status, outcome = self._outcome(proof, penalty)
        notes = [outcome, self._how_chosen(proof)]
        intercept, length = 0.0, 1.0
        if system.centring is not None:
            dual = system.centring.original_dual(dual)
            intercept = given.measurements(y - given.A.forward(x)).mean().item()
            length = float(np.linalg.norm(measured) / np.linalg.norm(y / unit)) if y.any() else 0
            notes.append(f"The intercept is {intercept:.10g}.")
        is_sparse, explanation = judge(proof, given.problem)
        notes += [explanation, self._advice(y, proof, is_sparse)]
        x = given.signal(x)
        return Recovery(
            x=x,
            status=status,
            penalty=penalty,
            gap=proof.gap,
            dual=given.measurements(dual),
            residual=proof.misfit * length,
            support=np.flatnonzero(x if given.problem.has_threshold else abs(x) < 1),
            sparse=is_sparse,
            message=sentences(*notes),
            intercept=intercept,
        )


def _together(results: list[Recovery]) -> Recovery:
    worst = max(results, key=lambda result: (_RANKS[result.status], not result.sparse, result.gap))
    solved, sparse = (sum(getattr(r, name) for r in results) for name in ("converged", "sparse"))
    message = (
        f"Solved {solved:,} of {counted(len(results), 'column')} of y, and x is sparse enough to "
        f"be the signal in {sparse:,}. The worst is column {results.index(worst)}, counted from "
        f"0: {worst.message}"
    )

    def each(name: str) -> Any:
        return np.stack([getattr(result, name) for result in results], axis=-1)

    return replace(
        worst,
        **{name: each(name) for name in ("x", "dual", "penalty", "intercept")},
        gap=float(each("gap").max()),
        residual=float(each("residual").max()),
        support=np.unique(np.concatenate([result.support for result in results])),
        sparse=sparse == len(results),
        message=message,
        columns=tuple(results),
    )


@documented
@np.errstate(all="ignore")
def recover(
    A: Operand,
    y: ArrayLike,
    problem: ProblemLike | None = None,
    *,
    penalty: Exact | None = None,
    noise_variance: Exact | None = None,
    intercept: bool = False,
    tol: Exact = 1e-8,
    progress: Callable[[int, int], object] | None = None,
    snr: Exact | None = None,
) -> Recovery:
    """Recover a sparse x from y = Ax, with or without noise, and prove that it solves the problem.

    Parameters
    ----------
    A
    y : array_like
        The n measurements, or a column of them for each signal. A DataFrame and a Series whose
        rows are labelled in different orders are refused.
    problem : str or Block
        "signed" (real), "positive" (x ≥ 0), "complex", a `Block` (which takes the sum of the
        blocks' Euclidean norms for ‖x‖₁), or "box" (the least ‖y − Ax‖ with −1 ≤ x ≤ 1).
        Without it, x is complex if A or y is, and else signed.
    penalty : float
        0 asks for basis pursuit, the least ‖x‖₁ with Ax = y. α > 0 asks for the LASSO, the
        least ½‖y − Ax‖² + α‖x‖₁; scikit-learn's alpha is α/n. Without it, the answer is an
        exact sparse solution if there is one, and else the LASSO at a chosen α.
    noise_variance : float
        The variance of the noise on each measurement. α is then chosen by Stein's unbiased risk
        estimate, and otherwise by generalised cross-validation.
    intercept : bool
        Whether to fit a constant offset in y as well.
    tol : float
        The bound on the relative duality gap. It is at least 1e-5 if A or y is in single
        precision. The rounding of half precision counts as noise.
    progress, snr.solver

    Returns
    -------
    Recovery
        x with its proof, and a verdict on whether it is the signal. A failure is reported
        there, and does not raise.

    Raises
    ------
    InputError
        If the shapes do not fit, an entry is not finite, or A is neither an array nor an
        operator with matvec and rmatvec. Wrap such an object in SciPy's LinearOperator.

    See Also
    --------
    amp, vamp : The iterations that the theory is about.
    lasso : Predicts the error.
    read_system : Reads A and y from files.

    Notes
    -----
    The work is in float64. Several methods are tried in turn, and each offers what it finds to
    one check of the gap, so none has to be trusted. Basis pursuit starts with VAMP or AMP and
    then solves exactly on the support. The LASSO starts with AMP. If the gap is still open, an
    interior-point method takes over, or a semismooth Newton method if A is known only by its
    products.

    A sparse matrix or an operator of up to 2²² entries is made dense, and an operator of up to
    2²⁴ if products alone fail. Larger ones take O(N) memory while conjugate gradients make
    progress. If they do not, a support of up to 6,000 columns is factorised, in about 1 GB.

    The gap can be out of reach in three cases:

    - Basis pursuit at a condition number of 1e10, or of 1e6 on an operator too large to form,
      may stall. Give no penalty, or a small one.
    - Basis pursuit past the transition, on an operator too large to form, takes minutes from N
      = 8,192 on. Give a small penalty, or a larger `tol`.
    - A penalty that is lost in rounding, such as 1e-30, can keep the gap open. Give 0.

    A chosen α aims at predicting y well. Where columns are nearly alike, as under a wide blur,
    many x do so, and x can still be far from the signal.

    Examples
    --------
    >>> import numpy as np
    >>> import setheory as st
    >>> A = np.random.default_rng(0).integers(0, 2, size=(100, 200))
    >>> result = st.recover(A, 3 * A[:, 0] - A[:, 2])
    >>> result.converged, result.penalty, result.support.tolist(), result.x[:3].round(12).tolist()
    (True, 0.0, [0, 2], [3.0, 0.0, -1.0])
    """
    chosen = None if problem is None else resolve_problem(problem)
    alpha = None if penalty is None else float(SIZES.exact(penalty, "penalty"))
    noise = None if noise_variance is None else float(SIZES.exact(noise_variance, "noise_variance"))
    share = noise_share(snr, noise)
    if alpha and chosen:
        chosen.require_threshold("a penalty")
    asked, intercept = float(TOLERANCES.exact(tol, "tol")), flag(intercept, "intercept")
    given = real_system(A, y, chosen, several=True)
    reachable = max(asked, SINGLE_TOL) if given.is_single else asked
    request = _Request(given, alpha, noise, share, intercept, reachable)
    signals = np.ascontiguousarray(given.y.reshape(len(given.y), -1).T)
    total, done = 100 * len(signals), 0

    def report(signals_done: float) -> None:
        nonlocal done
        done = max(done, math.floor(100 * signals_done))
        if progress:
            progress(done, total)

    results = [
        request.recover(column, solve.part(report, j, j + 1)) for j, column in enumerate(signals)
    ]
    report(len(signals))
    result = results[0] if given.y.ndim == 1 else _together(results)
    equal = findings.equal_columns(request.system)
    notes = [result.message, findings.describe_equal(equal)]
    if request.tol > asked:
        notes.append(f"A or y is in single precision, so tol was raised to {SINGLE_TOL:g}.")
    return replace(result, message=sentences(*notes), equal_columns=equal)
