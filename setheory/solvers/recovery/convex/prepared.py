"""A user's system as the convex solvers take it: near unit scale, and rid of an offset."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator

from setheory.errors import InputError
from setheory.solvers.recovery.convex.design import Design
from setheory.solvers.recovery.convex.shapes import Box, Norm, Shape
from setheory.solvers.recovery.inputs import RealSystem
from setheory.solvers.recovery.linear_map import (
    SMALL_ENTRIES,
    SMALLEST,
    ZERO_MATRIX,
    LinearMap,
    probes,
    safe_norm,
)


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
    centring: LinearOperator | None
    echo: np.ndarray
    """The product of Aᵀ with the first probe."""

    def measured(self, y: np.ndarray) -> tuple[np.ndarray, float]:
        """The y of `design`, and what it was divided by."""
        size = safe_norm(y)
        if not math.isfinite(size):
            raise InputError("y is out of range: its norm must be below 1e308")
        if self.centring is not None:
            y = self.centring @ y
            y = y * (safe_norm(y) > 1e-14 * size)
        unit = _power_of_two(safe_norm(y) or 1.0)
        return y / unit, unit

    def shape(self, unit: float) -> Shape:
        problem = self.given.problem
        if problem.has_threshold:
            return Norm(problem.block, problem.name == "positive")
        return Box(min(max(self.gain / unit, 1e-100), 1e100))


def prepare(given: RealSystem, intercept: bool = False) -> Prepared:
    A, (n, N) = given.A, given.A.shape
    echo = A.adjoint(next(probes(n)))
    scale = safe_norm(echo) / math.sqrt(N)
    if scale < SMALLEST:
        raise InputError(ZERO_MATRIX)
    if not scale < 1 / SMALLEST:
        raise InputError(f"A is out of range: its norms must be below {1 / SMALLEST:.0e}")
    if n * N <= SMALL_ENTRIES and not (given.tight_scale and N > 1024):
        A = A.formed()
    gain = 1.0 if 1e-6 < scale < 1e6 else _power_of_two(scale)
    if gain != 1:
        held = A.sparse if A.entries is None else A.entries
        A = A.divided(gain) if held is None else LinearMap.of(held / gain)
    centring = _without_mean(n, 1 + given.is_split) if intercept else None
    design = Design(
        A if centring is None else A.after(centring),
        given.problem.block,
        1e-6 if given.is_single else 1e-11,
        given.row_norm and (given.row_norm / gain) ** 2,
        is_even=given.is_even,
    )
    return Prepared(given, design, gain, centring, echo)
