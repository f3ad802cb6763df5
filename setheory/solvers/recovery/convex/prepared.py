"""A user's system as the convex solvers take it: near unit scale, and rid of an offset."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator

from setheory.errors import InputError
from setheory.solvers.recovery.conditioning import Conditioned
from setheory.solvers.recovery.convex.design import Design
from setheory.solvers.recovery.linear_map import (
    MILD_SCALE,
    ROUNDING,
    SAFE_SCALE,
    SMALL_ENTRIES,
    SMALLEST,
    ZERO_MATRIX,
    LinearMap,
    clamped,
    probes,
    safe_norm,
)
from setheory.solvers.recovery.real_system import RealSystem
from setheory.solvers.recovery.shapes import Shape, shape_of

_FAST_TRANSFORM = 1024
"""With more columns, an operator with orthogonal rows is quicker than its entries would be."""


def _power_of_two(value: float) -> float:
    """One near `value`, since dividing by it changes no digit."""
    return math.ldexp(0.5, math.frexp(value)[1])


def _without_mean(rows: int, parts: int) -> LinearOperator:
    """Orthonormal rows that are blind to a constant in each of the parts of a vector.

    A reflection takes the constant vector to the first axis, and that entry is left out.
    """
    n = rows // parts
    if n < 2:
        raise InputError("intercept = True needs at least two measurements")

    def reflect(z: np.ndarray) -> np.ndarray:
        shift = (z.sum(axis=1, keepdims=True) / math.sqrt(n) + z[:, :1]) / (math.sqrt(n) + 1)
        reflected = z - shift
        reflected[:, :1] -= math.sqrt(n) * shift
        return reflected

    def forward(z: np.ndarray) -> np.ndarray:
        return reflect(z.reshape(parts, n, -1))[:, 1:].reshape(rows - parts, -1)

    def adjoint(z: np.ndarray) -> np.ndarray:
        return reflect(np.insert(z.reshape(parts, n - 1, 1), 0, 0.0, axis=1)).ravel()

    return LinearOperator((rows - parts, rows), forward, adjoint, forward, dtype=float)


@dataclass(frozen=True)
class Prepared:
    given: RealSystem
    design: Design
    gain: float
    """What A was divided by."""
    centring: Conditioned | None
    """The change of the rows that makes them blind to an offset, if one is fitted."""
    echo: np.ndarray
    """The product of Aᵀ with the first probe."""

    def measured(self, y: np.ndarray) -> tuple[np.ndarray, float]:
        """The y of `design`, and what it was divided by."""
        size = safe_norm(y)
        if not math.isfinite(size):
            raise InputError("y is out of range: its norm must be below 1e308")
        if self.centring is not None:
            y = self.centring.measurements(y)
            if safe_norm(y) <= ROUNDING * size:  # y was a constant.
                y = np.zeros_like(y)
        unit = _power_of_two(safe_norm(y) or 1.0)
        return y / unit, unit

    def shape(self, unit: float) -> Shape:
        return shape_of(self.given.problem, clamped(self.gain / unit, SAFE_SCALE))


def _gain(scale: float) -> float:
    """What to divide A by, if its columns have about the norm `scale`."""
    if scale < SMALLEST:
        raise InputError(ZERO_MATRIX)
    if not scale < 1 / SMALLEST:
        raise InputError(f"A is out of range: its norms must be below {1 / SMALLEST:.0e}")
    return 1.0 if 1 / MILD_SCALE < scale < MILD_SCALE else _power_of_two(scale)


def prepare(given: RealSystem, intercept: bool = False) -> Prepared:
    A, (n, N) = given.A, given.A.shape
    echo = A.adjoint(next(probes(n)))
    gain = _gain(safe_norm(echo) / math.sqrt(N))
    if n * N <= SMALL_ENTRIES and not (given.tight_scale and N > _FAST_TRANSFORM):
        A = A.formed()
    if gain != 1:
        A = A.divided(gain) if A.held is None else LinearMap.of(A.held / gain)
    centring = None
    if intercept:
        centring = Conditioned(A)
        centring.combine_rows(_without_mean(n, given.parts))
        A = centring.A
    row_norm, is_even = given.tightness
    row_energy = row_norm and (row_norm / gain) ** 2
    design = Design(A, given.problem.block, given.precision, row_energy, is_even=is_even)
    return Prepared(given, design, gain, centring, echo)
