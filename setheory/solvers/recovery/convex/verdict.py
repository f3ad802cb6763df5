"""Whether the x of `recover` can be taken for the signal, and the sentences that say why."""

import math
from typing import NamedTuple

import numpy as np

from setheory.model.problems import Problem
from setheory.solvers.iterations.amp import norm
from setheory.solvers.recovery.convex import sparsity
from setheory.solvers.recovery.convex.exact_step import freedom
from setheory.solvers.recovery.convex.proof import Proof
from setheory.solvers.recovery.shapes import special
from setheory.solvers.recovery.wording import REMEDY, capacity, counted

_ENOUGH = "which is sparse enough to be the signal."


class Verdict(NamedTuple):
    is_sparse: bool
    explanation: str


def _entries(count: int, problem: Problem) -> int:
    """In the user's terms, where a complex entry is one and not two."""
    return count // 2 if problem.is_complex else count


def _size(proof: Proof, problem: Problem) -> str:
    count = _entries(len(special(proof.shape, proof.x)), problem)
    if problem.has_threshold:
        return f"x has {counted(count, 'nonzero')}"
    return f"x has {counted(count, 'value')} inside (−1, 1)"


def _describe(doubt: sparsity.Doubt, problem: Problem, *, within_noise: bool) -> str:
    if doubt.rival is None:
        cause = "the columns that x uses are dependent, or nearly so"
    else:
        column = _entries(doubt.rival, problem)
        verb = "is, within the noise," if within_noise else "is"
        cause = f"column {column:,} of A, counted from 0, {verb} a combination of those that x uses"
    return f"But {cause}. So another x fits y as well, and y cannot tell which is the signal."


def _of_exact_fit(proof: Proof, problem: Problem) -> Verdict:
    design, size = proof.design, _size(proof, problem)
    is_rank_known = design.A.entries is not None
    if is_rank_known and sparsity.has_spare_rows(design):
        return Verdict(True, f"{size}. No other x fits y, so it is the signal, sparse or not.")
    size_for_rows = (
        f"{size} for {counted(_entries(design.rank, problem), 'independent measurement')}"
    )
    fit = proof.even_fit or proof
    if not sparsity.has_few_entries(fit):
        if design.rank == design.size:
            return Verdict(
                False, f"{size}, so it is not sparse. It is the signal only if y has no noise."
            )
        return Verdict(False, f"{size_for_rows}, which is too dense to be the signal. {REMEDY}")
    if doubt := sparsity.doubt_of_fit(fit):
        if doubt.rival is not None and proof.even_fit:  # Its design has no faint columns.
            doubt = sparsity.Doubt(int(np.flatnonzero(~design.is_faint)[doubt.rival]))
        explanation = f"{size_for_rows}. {_describe(doubt, problem, within_noise=False)}"
        if problem.has_threshold and sparsity.has_tiny_entries(fit):
            explanation += " Many are tiny: if y is rounded or noisy, a small penalty drops them."
        return Verdict(False, explanation)
    if sparsity.has_spare_rows(design):
        return Verdict(True, f"{size}. It fits y with measurements to spare, so it is the signal.")
    return Verdict(True, f"{size_for_rows}, {_ENOUGH}")


def _unexplained(proof: Proof, problem: Problem, tau: float) -> float:
    """The share of new measurements that x would miss, if τ is its noise."""
    missed, whole = tau * math.sqrt(proof.design.n), norm(proof.y)
    if problem.has_threshold:
        # Under a strong mean the columns add up in one direction, which any x explains.
        whole = min(whole, norm(proof.x * proof.design.norms) + missed)
    return missed / whole


def _of_noisy_fit(proof: Proof, problem: Problem) -> Verdict:
    """With noise there are false alarms. AMP's estimate τ of the noise tells them from the rest."""
    design, shape, x = proof.design, proof.shape, proof.x
    used = math.ceil(freedom(design, shape, x, proof.penalty or 0.0))
    tau = norm(proof.residual) * math.sqrt(design.n) / max(design.n - used, 1)
    is_clear = sparsity.contributions(design, shape, x) > tau
    clear = int(is_clear.sum())
    size = _size(proof, problem)
    size += f", of which {_entries(clear, problem):,} stand clear of the noise"
    unexplained = _unexplained(proof, problem, tau)
    is_crowded = unexplained > 0.05 and clear > 0.8 * capacity(problem, design.rank, design.size)
    if used > 0.9 * design.n or is_crowded:
        return Verdict(False, f"{size}. That is too dense to be taken for the signal. {REMEDY}")
    if unexplained > 0.4:
        return Verdict(
            False,
            f"{size}, but it would miss new measurements by {min(unexplained, 1):.0%} of their "
            "size. The signal is too dense, or the noise or the penalty too large, to trust x.",
        )
    if doubt := sparsity.doubt_in_noise(proof, is_clear, tau):
        return Verdict(False, f"{size}. {_describe(doubt, problem, within_noise=True)}")
    return Verdict(True, f"{size}, {_ENOUGH} With no exact fit, that is a judgement and no proof.")


def judge(proof: Proof, problem: Problem) -> Verdict:
    design, count = proof.design, len(special(proof.shape, proof.x))
    if proof.misfit <= max(proof.tol, design.precision) and not proof.penalty:
        return _of_exact_fit(proof, problem)
    if problem.has_threshold and not count:
        return Verdict(
            False, "x is zero: no column explains enough of y to be taken for the signal."
        )
    cancels = norm(proof.x * design.norms) > 100 * norm(proof.y)
    if problem.has_threshold and cancels and count > design.rank / 4:
        cause = "whose columns all but cancel: it is amplified noise, not the signal"
        return Verdict(False, f"{_size(proof, problem)}, {cause}.")
    return _of_noisy_fit(proof, problem)
