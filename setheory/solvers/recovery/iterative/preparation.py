"""Which conditioning AMP and VAMP get: only what makes A differ from the matrix that they need."""

import math
from dataclasses import dataclass, field

import numpy as np

from setheory.errors import InputError
from setheory.limits import check_dense
from setheory.solvers.recovery import inspection
from setheory.solvers.recovery.conditioning import Conditioned, is_faint
from setheory.solvers.recovery.linear_map import (
    FORMED_ENTRIES,
    MILD_SCALE,
    SMALL_ENTRIES,
    SMALLEST,
    ZERO_MATRIX,
    LinearMap,
)
from setheory.solvers.recovery.real_system import DOUBLE_PRECISION, RealSystem
from setheory.solvers.recovery.wording import counted

_MOST_DIRECTIONS = 8


@dataclass(kw_only=True)
class Prepared(Conditioned):
    """A conditioned matrix, with what the iteration and its message need to know of it."""

    given: RealSystem
    keeps_faint: bool = False
    """Whether columns that could be zero but for rounding are scaled up like the others."""
    has_lost_faint: bool = False
    """Whether such columns were left out."""
    steps: list[str] = field(default_factory=list)
    """What was done, in words."""
    is_orthonormalised: bool = False
    gain: float = 1.0
    """The typical norm of a column. Below 1, AMP takes shorter steps."""
    row_energy: float | None = None
    """c, if AAᵀ is known to be cI."""
    spectrum: np.ndarray | None = None
    """The squared norms of the rows, if they are orthogonal and differ."""
    noise: float = 0.0
    """The variance of the noise in each entry of y, which VAMP may be told."""

    def note(self, step: str) -> None:
        if step not in self.steps:
            self.steps.append(step)


def _to_unit_columns(system: Prepared, scale: float) -> None:
    """Divide by the typical norm of a column, unless that is 1 within the error of a draw."""
    if system.steps:
        system.divide(scale)
    elif abs(scale - 1) > 0.01 + 3 / math.sqrt(math.prod(system.A.shape)):
        system.divide(scale)
        system.note(f"divided A and y by {scale:.4g}")


def _shorten_steps(system: Prepared, gain: float) -> None:
    """Give AMP a margin: near the transition it diverges if A is too large by 1%.

    With the threshold lowered by the same factor, the fixed points stay where they were.
    """
    system.divide(1 / gain)
    system.gain = gain


def _drop_zero_rows(system: Prepared, norms: np.ndarray) -> np.ndarray:
    """Returns the norms of the rows that remain."""
    is_zero = is_faint(norms, float(np.median(norms)), DOUBLE_PRECISION)
    if is_zero.sum() > 2 + len(norms) / 100:  # So many are meant, as rows in another unit.
        is_zero = norms == 0
    if system.given.is_split:  # One part of a complex row can be rounding beside the other.
        other_part = np.roll(norms, len(norms) // 2)
        is_zero |= is_faint(norms, other_part, 10 * system.given.precision)
    if is_zero.all():
        raise InputError(ZERO_MATRIX)
    if is_zero.any():
        system.keep_rows(~is_zero)
        system.note(f"left out {counted(int(is_zero.sum()), 'zero row')}")
    return norms[~is_zero]


def _scale_rows(system: Prepared, norms: np.ndarray) -> None:
    system.divide_rows(norms)
    system.note("scaled the rows to one norm")


def _even_rows(system: Prepared) -> bool:
    """Scale the rows if they need it, and say whether they did."""
    norms = inspection.uneven_row_norms(system.A)
    if norms is not None:
        _scale_rows(system, np.where(norms > 0, norms, 1.0))
    return norms is not None


def _by_block(system: Prepared, norms: np.ndarray) -> np.ndarray:
    """The columns of a block are kept and scaled together."""
    block = system.given.problem.block
    return np.hypot.reduce(norms.reshape(-1, block), axis=1).repeat(block)


def _scale_columns(system: Prepared, norms: np.ndarray) -> None:
    norms = _by_block(system, norms)
    is_zero = is_faint(norms, norms.max(), 0.0 if system.keeps_faint else system.given.precision)
    if is_zero.any():
        system.keep_columns(~is_zero)
        step = f"left out {counted(int(is_zero.sum()), 'zero column')}"
        if norms[is_zero].any():
            system.has_lost_faint = True
            step += " (zero up to rounding)"
        system.note(f"{step}, where x is set to 0")
        _even_columns(system)
    else:
        system.divide_columns(norms / np.median(norms))
        system.note("scaled the columns to one norm")


def _even_columns(system: Prepared) -> bool:
    """Scale the columns if they need it, and say whether they did."""
    norms = inspection.uneven_row_norms(system.A.T)
    if norms is None:
        return False
    has_blocks = system.given.problem.block > 1
    if has_blocks and inspection.are_even(_by_block(system, norms), system.A.shape[0]):
        return False
    _scale_columns(system, norms)
    return True


def _merge_rows(system: Prepared) -> None:
    merger = inspection.row_merger(system.A, 10 * system.given.precision)
    if merger is not None:
        system.combine_rows(merger)
        system.note(f"merged {counted(merger.shape[1] - merger.shape[0], 'repeated row')}")
        _even_rows(system)


def _equilibrate(system: Prepared) -> None:
    """Scale rows and columns in turn, as Sinkhorn did, until both are even."""
    if (norms := inspection.uneven_row_norms(system.A)) is not None:
        norms = _drop_zero_rows(system, norms)
        if not inspection.are_even(norms, system.A.shape[1]):
            _scale_rows(system, norms)
    for _ in range(3 if system.A.entries is None else 20):
        if not (_even_columns(system) and _even_rows(system)):
            break
    _merge_rows(system)


def _to_unit_array(system: Prepared) -> float:
    """Hold A as an array with columns near norm 1, which cannot overflow in a factorisation."""
    system.A = system.A.formed()
    scale = inspection.column_scale(system.A)
    system.divide_rows(np.full(system.A.shape[0], scale))
    return scale


def _orthonormalise(system: Prepared) -> None:
    rows = system.A.shape[0]
    _to_unit_array(system)
    system.orthogonalise(rounding=system.given.precision)
    system.is_orthonormalised = True
    system.note("orthonormalised the rows")
    if dependent := rows - system.A.shape[0]:
        system.note(f"left out {counted(dependent, 'dependent row')}")


def _deflate(system: Prepared) -> None:
    """Project out the few directions, such as a mean, that are far stronger than the rest."""
    for _ in range(_MOST_DIRECTIONS):
        unit = system.A.divided(inspection.column_scale(system.A))
        direction, strength = inspection.strongest_direction(unit, 12)
        if not inspection.is_outlier(strength / 1.05, unit.shape):
            return
        system.project_out(direction[:, None])
        system.note("removed a mean, or other dominant directions, from the rows")


def _even_spectrum(system: Prepared) -> None:
    """Remove what correlates the rows."""
    if system.A.entries is None:
        _deflate(system)
        _even_columns(system)
        return
    _orthonormalise(system)
    if _even_columns(system) and system.A.shape[0] < system.A.shape[1]:
        _orthonormalise(system)
        _even_columns(system)


def _as_needed(system: Prepared) -> None:
    _equilibrate(system)
    scale = inspection.column_scale(system.A)
    n, N = system.A.shape
    if n >= N or not inspection.has_even_spectrum(system.A.divided(scale)):
        _even_spectrum(system)
        scale = inspection.column_scale(system.A)
    is_estimate = system.A.entries is None
    _to_unit_columns(system, scale)
    if is_estimate:
        _shorten_steps(system, 0.9)


def _formed_if_small(A: LinearMap, most_entries: int) -> LinearMap:
    return A.formed() if math.prod(A.shape) <= most_entries else A


def at_a_glance(given: RealSystem, keeps_faint: bool) -> Prepared:
    """The system for AMP, with only those faults mended that a few products show."""
    system = Prepared(given.A, given=given, keeps_faint=keeps_faint)
    n, N = given.A.shape
    if (scale := given.tight_scale) is not None:
        _to_unit_columns(system, scale)
        system.row_energy = N / n if system.steps else N / n * scale**2
    elif given.A.entries is None and (scale := inspection.scale_if_gaussian(given.A)) is not None:
        _to_unit_columns(system, scale)
        _shorten_steps(system, 0.97)
    else:
        system.A = _formed_if_small(given.A, SMALL_ENTRIES)
        _as_needed(system)
    return system


def thoroughly(given: RealSystem, keeps_faint: bool) -> Prepared:
    """The system for AMP with every remedy applied, for a second attempt."""
    A = _formed_if_small(given.A, FORMED_ENTRIES)
    system = Prepared(A, given=given, keeps_faint=keeps_faint)
    _equilibrate(system)
    _even_spectrum(system)
    if system.A.entries is not None:
        _scale_columns(system, system.A.T.row_norms(0))
    _to_unit_columns(system, inspection.column_scale(system.A))
    _, strongest = inspection.strongest_direction(system.A, 30)
    _shorten_steps(system, 0.92 * min(1, inspection.spectral_edge(system.A.shape) / strongest))
    system.note("shortened the steps, since a first run failed")
    return system


def _dense(A: LinearMap) -> LinearMap:
    if A.held is None and math.prod(A.shape) > FORMED_ENTRIES:
        raise InputError(
            f"vamp factorises A, so an operator of more than {FORMED_ENTRIES:,} entries must have "
            "orthogonal rows of one norm, and this one has not. recover takes any operator"
        )
    check_dense(*A.shape, "the dense A that vamp factorises")
    A = A.formed()
    if not A.row_norms(0).any() or not A.T.row_norms(0).any():
        raise InputError(ZERO_MATRIX)
    return A


def _already_orthogonal(given: RealSystem, row_norm: float, noise: float) -> Prepared:
    system, scale = Prepared(given.A, given=given), 1.0
    if not 1 / MILD_SCALE < row_norm < MILD_SCALE:
        scale = row_norm
        _to_unit_columns(system, scale)
    system.row_energy, system.noise = (row_norm / scale) ** 2, noise / scale / scale
    return system


def _rotate(system: Prepared, noise: float) -> None:
    """Make the rows orthogonal in a way that leaves white noise white."""
    scale = _to_unit_array(system)
    _, energies = system.orthogonalise(keep_noise_white=True)
    system.spectrum, system.noise = np.asarray(energies), noise / scale / scale
    system.note("rotated the rows to orthogonal ones")


def with_orthogonal_rows(
    given: RealSystem, noise: float, even_out: bool, keeps_faint: bool
) -> Prepared:
    """The system for VAMP. `noise` is the variance of the noise in each entry of y."""
    row_norm, is_even = given.tightness
    is_left_alone = is_even or not even_out or math.prod(given.A.shape) > SMALL_ENTRIES
    if row_norm and row_norm > SMALLEST and is_left_alone:
        return _already_orthogonal(given, row_norm, noise)
    system = Prepared(_dense(given.A), given=given, keeps_faint=keeps_faint)
    if noise:
        if even_out:
            _even_columns(system)
        _rotate(system, noise)
        return system
    if even_out:
        _equilibrate(system)
        _even_spectrum(system)
    if not system.is_orthonormalised or system.weights is not None:
        _orthonormalise(system)
    system.row_energy = 1.0
    return system
