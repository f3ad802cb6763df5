"""What `recover` notices beside its proof: equal, uneven or zero columns, and an offset in y."""

import math
from itertools import islice

import numpy as np

from setheory.solvers.iterations.amp import norm
from setheory.solvers.recovery.conditioning import Conditioned
from setheory.solvers.recovery.convex.design import Design
from setheory.solvers.recovery.convex.prepared import Prepared, prepare
from setheory.solvers.recovery.convex.proof import Proof
from setheory.solvers.recovery.convex.pursuit import seek_sparse
from setheory.solvers.recovery.convex.solve import Pursuit
from setheory.solvers.recovery.convex.sparsity import is_few
from setheory.solvers.recovery.linear_map import probes
from setheory.solvers.recovery.real_system import RealSystem
from setheory.solvers.recovery.shapes import special
from setheory.solvers.recovery.wording import counted

COMPLEX_FIT = "x must be complex: a sparse complex x fits y. Choose the problem 'complex'."
_TIED = 1e-10
"""Two columns whose products with a probe agree to this share are equal but for rounding."""
_REAL = 1e-4
"""An exact fit whose imaginary part is a smaller share of it is real."""


def equal_columns(system: Prepared) -> tuple[tuple[int, ...], ...]:
    """The sets of equal nonzero columns: they, and almost surely no others, answer probes alike."""
    given = system.given
    stride = 2 if given.problem.is_complex else 1

    def is_tied(ordered: np.ndarray) -> np.ndarray:
        return abs(np.diff(ordered)) < _TIED * abs(ordered[1:])

    first = system.echo[::stride]
    if not is_tied(np.sort(first)).any():
        return ()
    order = np.argsort(first)
    ties = is_tied(first[order])
    for probe in islice(probes(given.A.shape[0]), 1, 3):
        ties &= is_tied(given.A.adjoint(probe)[::stride][order])
    edges = np.flatnonzero(np.diff(ties, prepend=False, append=False)).reshape(-1, 2)
    return tuple(sorted(tuple(sorted(order[a : b + 1].tolist())) for a, b in edges))


def _first(items: list[str], most: int, separator: str, rest: str) -> str:
    return separator.join(items if len(items) <= most else [*items[:most], rest])


def describe_equal(sets: tuple[tuple[int, ...], ...]) -> str:
    if not sets:
        return ""
    named = [_first(list(map(str, columns)), 5, ", ", "…") for columns in sets]
    listing = _first(named, 3, "; ", f"and {counted(len(sets) - 3, 'more set')}")
    return (
        f"A has equal columns, counted from 0: {listing}. y shows only the sum of their entries "
        "in x."
    )


def describe_uneven(design: Design) -> str:
    if design.unevenness <= 10:
        return ""
    return (
        f"The columns of A differ in norm by a factor of {design.unevenness:.2g}, and ‖x‖₁ favours "
        "the long ones. If that is not meant, scale them to one norm."
    )


def describe_faint(system: Prepared, proof: Proof) -> str:
    """What was assumed of the columns that are zero, or could be so but for rounding."""
    is_faint = system.design.is_faint
    stride = 2 if system.given.problem.is_complex else 1
    columns = np.flatnonzero(is_faint[::stride])
    if not len(columns):
        return ""
    listing = _first(list(map(str, columns[:6])), 5, ", ", "…")
    found = f"A has {counted(len(columns), 'column')} of zeros"
    if system.design.norms[is_faint].any():
        found += f", up to {system.design.precision:g} of its longest"
    if proof.penalty is None and proof.x[is_faint].any():
        return f"{found}, counted from 0: {listing}. x uses some, as real columns in a tiny unit."
    return f"{found}, counted from 0: {listing}. y says nothing of the signal there."


def has_biased_residual(system: Prepared, proof: Proof) -> bool:
    """Whether the mean of the residual is further from zero than noise would put it."""
    parts = proof.residual.reshape(system.given.parts, -1)
    bias = norm(parts.sum(axis=1)) / math.sqrt(parts.shape[1])
    is_real = proof.misfit > max(proof.tol, proof.design.precision)
    return is_real and bias > 4 * float(parts.std(axis=1).max())


def has_fit_with_offset(system: Prepared, proof: Proof) -> bool:
    """Whether a quick search finds a sparse x that fits y exactly but for a constant.

    It works on the rows that were combined for the solve, with the constant projected out.
    """
    design, parts = proof.design, system.given.parts
    white, whitening = design.whitened
    constants = whitening.measurements(np.eye(parts).repeat(design.n // parts, axis=0))
    centring = Conditioned(white.A)
    centring.project_out(np.linalg.qr(constants).Q)
    blind = Design(centring.A, design.block, design.precision, white.row_energy)
    y = centring.measurements(whitening.measurements(proof.y))
    search = Proof(blind, proof.shape, y, None, design.precision)
    seek_sparse(search)
    count = len(special(proof.shape, search.x))
    return is_few(count, design.rank - parts) and search.misfit <= 10 * design.precision


def must_be_complex(given: RealSystem) -> bool:
    """For a complex A: whether a quick search finds a sparse exact fit that is not real."""
    system = prepare(given.with_complex_signal())
    y, unit = system.measured(given.y)
    pursuit = Pursuit(system.design, system.shape(unit), y, system.design.precision)
    fit = pursuit.start().sparse_fit()
    return fit is not None and norm(fit.x[1::2]) > _REAL * norm(fit.x)
