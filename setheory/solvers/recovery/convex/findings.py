"""What `recover` says beside its proof: is x sparse, would an offset help, are columns equal."""

import math
from itertools import islice

import numpy as np
from scipy.sparse.linalg import LinearOperator

from setheory.solvers.iterations.amp import norm
from setheory.solvers.recovery.convex.design import Design
from setheory.solvers.recovery.convex.exact_step import freedom
from setheory.solvers.recovery.convex.prepared import Prepared, prepare
from setheory.solvers.recovery.convex.proof import Proof
from setheory.solvers.recovery.convex.pursuit import seek_sparse
from setheory.solvers.recovery.convex.shapes import special
from setheory.solvers.recovery.convex.solve import Pursuit, is_sparse
from setheory.solvers.recovery.inputs import RealSystem
from setheory.solvers.recovery.linear_map import probes
from setheory.solvers.recovery.wording import REMEDY, capacity, counted

COMPLEX_FIT = "x must be complex: a sparse complex x fits y. Choose the problem 'complex'."


def equal_columns(system: Prepared) -> tuple[tuple[int, ...], ...]:
    """The sets of equal nonzero columns: they, and almost surely no others, answer probes alike."""
    given = system.given
    stride = 2 if given.problem.is_complex else 1

    def is_tied(ordered: np.ndarray) -> np.ndarray:
        return abs(np.diff(ordered)) < 1e-10 * abs(ordered[1:])

    first = system.echo[::stride]
    if not is_tied(np.sort(first)).any():
        return ()
    order = np.argsort(first)
    ties = is_tied(first[order])
    for probe in islice(probes(given.A.shape[0]), 1, 3):
        ties &= is_tied(given.A.adjoint(probe)[::stride][order])
    edges = np.flatnonzero(np.diff(ties, prepend=False, append=False)).reshape(-1, 2)
    return tuple(sorted(tuple(sorted(order[a : b + 1].tolist())) for a, b in edges))


def describe_equal(sets: tuple[tuple[int, ...], ...]) -> str:
    if not sets:
        return ""
    named = [", ".join(map(str, columns[:5])) + ", …" * (len(columns) > 5) for columns in sets[:3]]
    more = f"; and {counted(len(sets) - 3, 'more set')}" * (len(sets) > 3)
    return (
        f"A has equal columns, counted from 0: {'; '.join(named)}{more}. y shows only the sum of "
        "their entries in x."
    )


def judge_sparsity(system: Prepared, proof: Proof) -> tuple[bool, str]:
    """Whether x is sparse enough to be the signal, and the sentences that say so."""
    design, shape, problem = proof.design, proof.shape, system.given.problem
    per_entry = 2 if problem.is_complex else 1
    places = special(shape, proof.x)
    kind = "nonzero" if problem.has_threshold else "value"
    has = f"x has {counted(len(places) // per_entry, kind)}"
    has += "" if problem.has_threshold else " inside (−1, 1)"
    rows = counted(design.rank // per_entry, "independent measurement")
    if proof.misfit <= max(proof.tol, design.precision) and not proof.penalty:
        if design.n > design.size == design.rank:
            return True, f"{has}. No other x fits y, so it is the signal, sparse or not."
        if is_sparse(design, shape, proof.x):
            return True, f"{has} for {rows}, which is sparse enough to be the signal."
        if design.rank == design.size:
            return False, f"{has}, so it is not sparse. It is the signal only if y has no noise."
        return False, f"{has} for {rows}, which is too dense to be the signal. {REMEDY}"
    if not len(places) and problem.has_threshold:
        return False, "x is zero: no column explains enough of y to be taken for the signal."
    cancels = norm(proof.x * np.sqrt(design.energies)) > 100 * norm(proof.y)
    if cancels and problem.has_threshold and len(places) > design.rank / 4:
        return False, f"{has}, whose columns all but cancel: it is amplified noise, not the signal."
    # With noise there are false alarms, which AMP's estimate of the noise tells from the rest.
    used = math.ceil(freedom(design, shape, proof.x, proof.penalty or 0.0))
    tau = norm(proof.residual) * math.sqrt(design.n) / max(design.n - used, 1)
    sizes = shape.clearance(proof.x)[places] * np.sqrt(design.energies[places] / shape.block)
    clear = int(np.count_nonzero(sizes > tau))
    has += f", of which {clear // per_entry:,} stand clear of the noise"
    unexplained = tau * math.sqrt(design.n) / norm(proof.y)
    is_crowded = unexplained > 0.05 and clear > 0.8 * capacity(problem, design.rank, design.size)
    if used > 0.9 * design.n or is_crowded:
        return False, f"{has}. That is too dense to be taken for the signal. {REMEDY}"
    if unexplained > 0.4:
        return False, (
            f"{has}, but it would miss new measurements by {min(unexplained, 1):.0%} of their "
            "size. The signal is too dense, or the noise or the penalty too large, to trust x."
        )
    return True, f"{has}, which is sparse enough to be the signal."


def describe_uneven(design: Design) -> str:
    return (
        f"The columns of A differ in norm by a factor of {design.unevenness:.2g}, and ‖x‖₁ favours "
        "the long ones. If that is not meant, scale them to one norm."
    ) * (design.unevenness > 10)


def has_biased_residual(system: Prepared, proof: Proof) -> bool:
    """Whether the mean of the residual is further from zero than noise would put it."""
    parts = proof.residual.reshape(1 + system.given.is_split, -1)
    bias = norm(parts.sum(axis=1)) / math.sqrt(parts.shape[1])
    is_real = proof.misfit > max(proof.tol, proof.design.precision)
    return is_real and bias > 4 * float(parts.std(axis=1).max())


def has_fit_with_offset(system: Prepared, proof: Proof) -> bool:
    """Whether a quick search finds a sparse x that fits y exactly but for a constant.

    It works on the rows that were combined for the solve, with the constant projected out.
    """
    design, parts = proof.design, 1 + system.given.is_split
    white, W = design.whitened
    constants, y = np.eye(parts).repeat(design.n // parts, axis=0), proof.y
    if W is not None:
        constants, y = W @ constants, W @ y
    basis = np.linalg.qr(constants)[0]

    def project(z: np.ndarray) -> np.ndarray:
        return z - basis @ (basis.T @ z)

    A = white.A.after(LinearOperator((white.n,) * 2, project, project, project, float))
    blind = Design(A, design.block, design.precision, white.row_energy)
    search = Proof(blind, proof.shape, project(y), None, design.precision)
    seek_sparse(search)
    is_few = len(special(proof.shape, search.x)) < 0.98 * (design.rank - parts)
    return is_few and search.misfit <= 10 * design.precision


def must_be_complex(given: RealSystem) -> bool:
    """For a complex A: whether a quick search finds a sparse exact fit that is not real."""
    system = prepare(given.with_complex_signal())
    y, unit = system.measured(given.y)
    fit = (
        Pursuit(system.design, system.shape(unit), y, system.design.precision).start().sparse_fit()
    )
    return fit is not None and norm(fit.x[1::2]) > 1e-4 * norm(fit.x)
