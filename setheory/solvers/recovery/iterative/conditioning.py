"""Turning Ax = y into an equivalent system whose matrix suits AMP or VAMP.

Rows are combined by a matrix W and columns divided by weights w, which gives
(W A diag(1/w)) (wx) = Wy. The solutions stay the same, but the ℓ₁ norm becomes Σ wⱼ|xⱼ|.
"""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import LinearOperator

from setheory.errors import InputError
from setheory.limits import check_dense
from setheory.solvers.iterations.rows import orthogonal_rows
from setheory.solvers.recovery import inspection
from setheory.solvers.recovery.inputs import RealSystem
from setheory.solvers.recovery.linear_map import (
    FORMED_ENTRIES,
    SMALL_ENTRIES,
    SMALLEST,
    ZERO_MATRIX,
    LinearMap,
)
from setheory.solvers.recovery.wording import counted

_MOST_DIRECTIONS = 8


@dataclass
class Conditioned:
    A: LinearMap
    y: np.ndarray
    block: int
    """The columns that are kept and scaled together."""
    columns: np.ndarray | None = None
    """The columns of the user's matrix that remain, or None for all."""
    weights: np.ndarray | None = None
    """What those columns were divided by, or None if they were left alone."""
    steps: list[str] = field(default_factory=list)
    is_orthonormalised: bool = False
    gain: float = 1.0
    """The typical norm of a column. Below 1, AMP takes shorter steps."""

    row_energy: float | None = None
    """c, if AAᵀ is known to be cI."""
    spectrum: np.ndarray | None = None
    """The squared norms of the rows, if they are orthogonal and differ."""
    noise: float = 0.0
    """The variance of the noise in each entry of y, which VAMP may be told."""

    @staticmethod
    def of(given: RealSystem, A: LinearMap | None = None) -> "Conditioned":
        return Conditioned(A or given.A, given.y, given.problem.block)

    def note(self, step: str) -> None:
        if step not in self.steps:
            self.steps.append(step)

    def combine_rows(self, W: Any, step: str) -> None:
        self.A, self.y = self.A.after(W), W @ self.y
        self.note(step)

    def divide(self, scale: float) -> None:
        """Bring the typical column to norm 1, unless it is there within the error of a draw."""
        if abs(scale - 1) > 0.01 + 3 / math.sqrt(math.prod(self.A.shape)) or self.steps:
            self.A, self.y = self.A.divided(scale), self.y / scale
            if not self.steps:
                self.note(f"divided A and y by {scale:.4g}")

    def shorten_steps(self, gain: float) -> None:
        """Give AMP a margin: near the transition it diverges if A is too large by 1%.

        With the threshold lowered by the same factor, the fixed points stay where they were.
        """
        self.A, self.y, self.gain = self.A.divided(1 / gain), gain * self.y, gain


def _selection(kept: np.ndarray, factors: np.ndarray) -> scipy.sparse.csr_array:
    """The matrix that keeps some rows of another, each times its factor."""
    rows = np.flatnonzero(kept)
    return scipy.sparse.csr_array((factors, rows, np.arange(len(rows) + 1)), (len(rows), len(kept)))


def _drop_zero_rows(system: Conditioned, norms: np.ndarray, given: RealSystem) -> np.ndarray:
    """Scaled up, a row that is zero but for rounding would be a false equation."""
    is_zero = norms < 1e-11 * np.median(norms)
    if is_zero.sum() > 2 + len(norms) / 100:  # So many are meant, as rows in another unit.
        is_zero[:] = False
    if given.is_split:
        is_zero |= norms < given.rounding * np.roll(norms, len(norms) // 2)
    is_zero |= norms == 0
    if is_zero.all():
        raise InputError(ZERO_MATRIX)
    if is_zero.any():
        kept = _selection(~is_zero, np.ones(np.count_nonzero(~is_zero)))
        system.combine_rows(kept, f"left out {counted(int(is_zero.sum()), 'zero row')}")
    return norms[~is_zero]


def _scale_rows(system: Conditioned, norms: np.ndarray) -> None:
    system.combine_rows(scipy.sparse.diags_array(1 / norms).tocsr(), "scaled the rows to one norm")


def _by_block(system: Conditioned, norms: np.ndarray) -> np.ndarray:
    return np.hypot.reduce(norms.reshape(-1, system.block), axis=1).repeat(system.block)


def _scale_columns(system: Conditioned, norms: np.ndarray) -> None:
    norms = _by_block(system, norms)
    kept = norms > 0
    if not kept.all():
        system.A = system.A.T.after(_selection(kept, np.ones(kept.sum()))).T
        system.columns = np.flatnonzero(kept) if system.columns is None else system.columns[kept]
        system.weights = None if system.weights is None else system.weights[kept]
        system.note(f"left out {counted(int((~kept).sum()), 'zero column')}, where x is set to 0")
        _even_columns(system)
        return
    norms = norms / np.median(norms)
    system.A = system.A.T.after(scipy.sparse.diags_array(1 / norms).tocsr()).T
    system.weights = norms if system.weights is None else system.weights * norms
    system.note("scaled the columns to one norm")


def _even_columns(system: Conditioned) -> bool:
    """Scale the columns if they need it, and say whether they did."""
    norms = inspection.uneven_row_norms(system.A.T)
    if norms is None or (
        system.block > 1 and inspection.are_even(_by_block(system, norms), system.A.shape[0])
    ):
        return False
    _scale_columns(system, norms)
    return True


def _equilibrate(system: Conditioned, given: RealSystem) -> None:
    """Scale rows and columns in turn, as Sinkhorn did, until both are even."""
    if (norms := inspection.uneven_row_norms(system.A)) is not None:
        norms = _drop_zero_rows(system, norms, given)
        if not inspection.are_even(norms, system.A.shape[1]):
            _scale_rows(system, norms)
    for _ in range(3 if system.A.entries is None else 20):
        if not _even_columns(system) or (norms := inspection.uneven_row_norms(system.A)) is None:
            break
        _scale_rows(system, norms)
    # With few columns, rows can look parallel by chance; an SVD then finds the dependent ones.
    if (
        system.A.shape[1] >= 8
        and (merger := inspection.row_merger(system.A, given.rounding)) is not None
    ):
        repeated = merger.shape[1] - merger.shape[0]
        system.combine_rows(merger, f"merged {counted(repeated, 'repeated row')}")
        if (norms := inspection.uneven_row_norms(system.A)) is not None:
            _scale_rows(system, norms)


def _orthonormalise(system: Conditioned, rounding: float) -> None:
    entries = system.A.formed().entries
    assert entries is not None
    scale = inspection.column_scale(LinearMap.of(entries))
    n = len(entries)
    entries, W, _ = orthogonal_rows(entries / scale, rounding=rounding / 10)
    y = W @ (system.y / scale)
    system.A, system.y, system.is_orthonormalised = LinearMap.of(entries), y, True
    system.note("orthonormalised the rows")
    if len(y) < n:
        system.note(f"left out {counted(n - len(y), 'dependent row')}")


def _deflate(system: Conditioned) -> None:
    """Project out the few directions, such as a mean, that are far stronger than the rest."""
    n = system.A.shape[0]
    for _ in range(_MOST_DIRECTIONS):
        unit = system.A.divided(inspection.column_scale(system.A))
        direction, strength = inspection.strongest_direction(unit, 12)
        if not inspection.is_outlier(strength / 1.05, unit.shape):
            return

        def project(z: np.ndarray, direction: np.ndarray = direction) -> np.ndarray:
            return z - direction * direction.dot(z)

        step = "removed a mean, or other dominant directions, from the rows"
        system.combine_rows(LinearOperator((n, n), project, project, dtype=float), step)


def _even_spectrum(system: Conditioned, given: RealSystem) -> None:
    """Remove what correlates the rows."""
    if system.A.entries is not None:
        _orthonormalise(system, given.rounding)
        if _even_columns(system) and len(system.y) < system.A.shape[1]:
            _orthonormalise(system, given.rounding)
            _even_columns(system)
        return
    _deflate(system)
    _even_columns(system)


def _as_needed(given: RealSystem, A: LinearMap) -> Conditioned:
    system = Conditioned.of(given, A)
    _equilibrate(system, given)
    scale = inspection.column_scale(system.A)
    n, N = system.A.shape
    if n >= N or not inspection.has_even_spectrum(system.A.divided(scale)):
        _even_spectrum(system, given)
        scale = inspection.column_scale(system.A)
    system.divide(scale)
    if A.entries is None:  # Its norms are only estimates.
        system.shorten_steps(0.9)
    return system


def at_a_glance(given: RealSystem) -> Conditioned:
    """The system with only those faults mended that a few products show."""
    A, scale = given.A, given.tight_scale
    if scale is None and A.entries is None:
        scale = inspection.scale_if_gaussian(A)
    if scale is None:
        return _as_needed(given, A.formed() if math.prod(A.shape) <= SMALL_ENTRIES else A)
    system = Conditioned.of(given, A)
    system.divide(scale)
    if given.tight_scale is None:
        system.shorten_steps(0.97)
    else:
        n, N = A.shape
        system.row_energy = N / n * (1 if system.steps else scale) ** 2
    return system


def thoroughly(given: RealSystem) -> Conditioned:
    """The system with every remedy applied, for a second attempt."""
    entries = math.prod(given.A.shape)
    system = Conditioned.of(given, given.A.formed() if entries <= FORMED_ENTRIES else given.A)
    _equilibrate(system, given)
    _even_spectrum(system, given)
    if system.A.entries is not None:
        _scale_columns(system, system.A.T.row_norms(0))
    system.divide(inspection.column_scale(system.A))
    strongest = inspection.strongest_direction(system.A, 30)[1]
    system.shorten_steps(0.92 * min(1, inspection.spectral_edge(system.A.shape) / strongest))
    system.note("shortened the steps, since a first run failed")
    return system


def _dense(A: LinearMap) -> LinearMap:
    if A.entries is None and A.sparse is None and math.prod(A.shape) > FORMED_ENTRIES:
        raise InputError(
            f"vamp factorises A, so an operator of more than {FORMED_ENTRIES:,} entries must have "
            "orthogonal rows of one norm, and this one has not. recover takes any operator"
        )
    check_dense(*A.shape, "the dense A that vamp factorises")
    return A.formed()


def with_orthogonal_rows(given: RealSystem, noise: float, even_out: bool) -> Conditioned:
    """The system as VAMP needs it. White `noise`, of this variance, stays white."""
    n, N = given.A.shape
    is_left_alone = given.is_even or not even_out or n * N > SMALL_ENTRIES
    if given.row_norm and given.row_norm > SMALLEST and is_left_alone:
        system, scale = Conditioned.of(given), given.row_norm
        if not 1e-6 < scale < 1e6:
            system.divide(scale)
        scale = scale if system.steps else 1.0
        system.row_energy, system.noise = (given.row_norm / scale) ** 2, noise / scale / scale
        return system
    system = Conditioned.of(given, _dense(given.A))
    if not system.A.row_norms(0).any() or not system.A.T.row_norms(0).any():
        raise InputError(ZERO_MATRIX)
    if even_out and not noise:
        _equilibrate(system, given)
        _even_spectrum(system, given)
    elif even_out:
        _even_columns(system)
    if not noise:
        if not system.is_orthonormalised or system.weights is not None:
            _orthonormalise(system, given.rounding)
        system.row_energy = 1.0
        return system
    scale = inspection.column_scale(system.A)
    rows, W, energies = orthogonal_rows(np.asarray(system.A.entries) / scale, keep_noise_white=True)
    system.A, system.y = LinearMap.of(rows), W @ (system.y / scale)
    system.spectrum, system.noise = np.asarray(energies), noise / scale / scale
    system.note("rotated the rows to orthogonal ones")
    return system
