"""Whether y determines a sparse x that fits it. The duality gap says nothing of that.

Suppose that the amplitudes of the signal were not picked to suit A. Then y lies in the span of
some columns only if every column that the signal uses lies in that span. So if the columns of
x's support span no other column, the signal uses none but them. If they are also independent, x
is the signal. A count of the nonzeros shows this only where A has no structure.
"""

import math
from dataclasses import dataclass
from itertools import islice

import numpy as np

from setheory.solvers.iterations.amp import norm
from setheory.solvers.recovery.convex.design import Design
from setheory.solvers.recovery.convex.exact_step import normal_equations
from setheory.solvers.recovery.convex.proof import Proof
from setheory.solvers.recovery.inspection import rms
from setheory.solvers.recovery.linear_map import probes
from setheory.solvers.recovery.shapes import BlockDiagonal, Norm, Shape, special

_PROBES = 16
"""A column at ten times the resolution from the span hides from so many with a chance of 1e-17."""
_PASSES = 4
_TINY = 1e-3
"""The rounding of half precision, or of four decimals, leaves entries below this share."""
_WIDEST_ANGLE = 0.2
"""A column that is further from the span is taken to differ from it, however strong the noise."""
_FOUND_AGAIN = 1e-4
"""Below the share of a random vector that a null space takes, which is at least about 1/√k."""


def is_few(count: int, rank: int) -> bool:
    """Whether it is no accident that `count` columns fit y, if A has no structure.

    Any y is fitted by as many columns as there are equations, and to rounding by a few less.
    """
    return count < 0.98 * rank


def has_spare_rows(design: Design) -> bool:
    """Whether there are more equations than any x has entries."""
    return design.n > design.size == design.rank


def contributions(design: Design, shape: Shape, x: np.ndarray) -> np.ndarray:
    """For each entry, about the norm of what it adds to y by being special."""
    return shape.clearance(x) * design.norms / math.sqrt(shape.block)


def has_few_entries(proof: Proof) -> bool:
    """Whether an x that fits y has too few special entries to be a fit of any y.

    Entries just above the rounding show that others were dropped just below it, so each of them
    counts for three.
    """
    design = proof.design
    sizes = contributions(design, proof.shape, proof.x)[special(proof.shape, proof.x)]
    rounding = max(design.precision, proof.misfit) * norm(proof.y)
    slight = int((sizes < 10 * rounding).sum())
    return has_spare_rows(design) or is_few(len(sizes) + 2 * slight, design.rank)


@dataclass(frozen=True)
class Doubt:
    """Why y does not determine x: another x with no more special entries fits it as well."""

    rival: int | None
    """A column outside the support that its columns span, or None if they are dependent."""


class _Span:
    """The span of some columns of a design."""

    def __init__(self, design: Design, shape: Shape, places: np.ndarray) -> None:
        self._A, self.places, self.norms = design.on(places), places, design.norms[places]
        zeros = np.zeros(len(places))
        no_ridge = BlockDiagonal(shape, zeros, zeros)
        self._solve = normal_equations(design, places, self._A, no_ridge)

    def split(self, z: np.ndarray, accuracy: float) -> tuple[np.ndarray, np.ndarray]:
        """The least-squares coefficients of z, and the part of z that is orthogonal to the span."""
        coefficients, pull = np.zeros(len(self.places)), self._A.adjoint(z)
        goal = accuracy * norm(pull / self.norms)
        for _ in range(_PASSES):
            left = norm(pull / self.norms)
            if left <= goal:
                break
            step = self._solve(pull, goal / left / 2)
            coefficients, z = coefficients + step, z - self._A.forward(step)
            pull = self._A.adjoint(z)
        return coefficients, z

    def is_independent(self) -> bool:
        """Whether least squares finds random coefficients again from their combination."""
        planted = next(probes(len(self.places)))
        found, rest = np.zeros(len(planted)), self._A.forward(planted / self.norms)
        for _ in range(_PASSES):
            step, rest = self.split(rest, _FOUND_AGAIN / 4)
            found += step * self.norms
            if norm(found - planted) < _FOUND_AGAIN * norm(planted):
                return True
        return False


def _columns_in(design: Design, span: _Span, is_suspect: np.ndarray, angle: float) -> np.ndarray:
    """Those suspects that lie within about `angle` of the span. A block does so only as a whole.

    A random vector that is orthogonal to the span is orthogonal to them, and to no other column.
    """
    norms = np.sqrt(design.energies)
    for probe in islice(probes(design.n), _PROBES):
        if not is_suspect.any():
            break
        _, rest = span.split(probe, angle / 100)
        sines = abs(design.A.adjoint(rest)) / norms
        unsure = 10 * sines[span.places].max()  # The span's own columns show the error.
        is_outside = (sines > max(angle, unsure)).reshape(-1, design.block).any(axis=1)
        is_suspect = is_suspect & ~is_outside.repeat(design.block)
    return np.flatnonzero(is_suspect)


def _can_replace(design: Design, span: _Span, column: int, angle: float) -> bool:
    """For a positive x: whether more of this column of the span means less of another."""
    coefficients, _ = span.split(design.A.forward(np.eye(1, design.size, column)[0]), angle / 100)
    return bool((coefficients * span.norms).max() > angle * design.norms[column])


def _doubt(
    design: Design, shape: Shape, is_used: np.ndarray, is_ignored: np.ndarray, angle: float
) -> Doubt | None:
    """What keeps y from determining an x that uses these columns, if anything does.

    y cannot tell a column from the span if the two are within `angle`. The columns that
    `is_ignored` marks are zero, and nothing is claimed of their entries.
    """
    places = np.flatnonzero(is_used & ~is_ignored)
    if not len(places):
        return None
    span = _Span(design, shape, places)
    if not span.is_independent():
        return Doubt(rival=None)
    is_positive = isinstance(shape, Norm) and shape.positive
    for column in _columns_in(design, span, ~is_used & ~is_ignored, angle):
        if not is_positive or _can_replace(design, span, column, angle):
            return Doubt(rival=int(column))
    return None


def doubt_of_fit(proof: Proof) -> Doubt | None:
    """For an x that fits y. Combining the rows changes no span, and it eases the solves."""
    design, white = proof.design, proof.design.whitened.design
    angle = math.sqrt(max(design.precision, proof.misfit))
    is_used = proof.shape.clearance(proof.x) > 0
    return _doubt(white, proof.shape, is_used, design.is_faint | white.is_faint, angle)


def has_tiny_entries(proof: Proof) -> bool:
    """Whether many entries of x are so small that they may only absorb slight noise."""
    sizes = contributions(proof.design, proof.shape, proof.x)[special(proof.shape, proof.x)]
    return bool(np.quantile(sizes, 1 / 3) < _TINY * sizes.max())


def doubt_in_noise(proof: Proof, is_clear: np.ndarray, tau: float) -> Doubt | None:
    """For a fit with the noise τ, of whose entries those of `is_clear` are above it.

    A column at the angle θ from the span, with an entry of their typical size c, adds cθ to the
    residual and pulls on x with cθ². It goes unseen below 3τ, or below the penalty.
    """
    design = proof.design
    sizes = contributions(design, proof.shape, proof.x)[is_clear]
    if not len(sizes):
        return None
    typical, penalty = rms(sizes), (proof.penalty or 0.0) / design.scale
    angle = max(3 * tau / typical, math.sqrt(penalty / typical), math.sqrt(design.precision))
    # The false alarms among blocks can have more columns than there are rows.
    is_used = proof.shape.clearance(proof.x) > 0 if design.block == 1 else is_clear
    return _doubt(design, proof.shape, is_used, design.is_faint, min(angle, _WIDEST_ANGLE))
