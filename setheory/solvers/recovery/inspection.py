"""Whether a matrix is as AMP needs it, judged against one of independent Gaussian entries."""

import math
from itertools import islice

import numpy as np
import scipy.sparse
import scipy.special

from setheory.solvers.recovery.linear_map import LinearMap, probes, safe_norm

FEW_PROBES = 12
MANY_PROBES = 160
"""Products that estimate the norms of an operator's rows to about 1/√(2·160), or 6%."""
_FALSE_ALARM = 1e-4
"""The chance that one of the norms of a Gaussian matrix is taken for an outlier."""
_LEAST_COLUMNS = 8
"""With fewer, rows can be parallel by the nature of a small matrix, and are no repeats."""


def rms(values: np.ndarray) -> float:
    return safe_norm(values) / math.sqrt(len(values))


def are_even(norms: np.ndarray, terms: float) -> bool:
    """Whether norms vary little more than those of Gaussian vectors of `terms` entries do."""
    if not norms.all():
        return False
    squares = (norms / rms(norms)) ** 2
    chance = _FALSE_ALARM / len(norms)
    high, low = scipy.special.chdtri(terms, [chance, 1 - chance]) / terms
    variance = 2 / terms * (1.2 + 6 / math.sqrt(len(norms))) + 0.01
    return bool(
        squares.var() < variance and low / 1.3 < squares.min() <= squares.max() < 1.3 * high
    )


def _terms(length: int, count: int) -> float:
    """For `are_even`: the error of an estimate adds its variance to that of the norms."""
    return 1 / (1 / length + 1 / count)


def uneven_row_norms(A: LinearMap) -> np.ndarray | None:
    """The norms of the rows, or None if they are even."""
    length = A.shape[1]
    if A.entries is not None:
        norms = A.row_norms(0)
        return None if are_even(norms, length) else norms
    if are_even(A.row_norms(FEW_PROBES), _terms(length, FEW_PROBES)):
        return None
    norms = A.row_norms(MANY_PROBES)
    return None if are_even(norms, _terms(length, MANY_PROBES)) else norms


def column_scale(A: LinearMap) -> float:
    """The root mean square of the norms of the columns, which AMP needs to be 1."""
    n, N = A.shape
    return rms(A.row_norms(max(4, min(2**16 // N, MANY_PROBES)))) * math.sqrt(n / N)


def strongest_direction(A: LinearMap, steps: int) -> tuple[np.ndarray, float]:
    """A's first left singular vector and value, by power steps from the direction of a mean."""
    x = 1 + next(probes(A.shape[1])) / 4
    for _ in range(steps):
        z = A.forward(x / safe_norm(x))
        z = z / safe_norm(z)
        x = A.adjoint(z)
    return z, safe_norm(x)


def spectral_edge(shape: tuple[int, int]) -> float:
    """The largest singular value of a large Gaussian matrix with unit columns."""
    return 1 + math.sqrt(shape[1] / shape[0])


def is_outlier(singular_value: float, shape: tuple[int, int]) -> bool:
    """Whether a singular value is past the edge by more than the edge fluctuates."""
    return singular_value > spectral_edge(shape) * (1.01 + shape[0] ** (-2 / 3))


def has_even_spectrum(A: LinearMap) -> bool:
    """Whether a matrix with unit columns shows neither a mean nor correlated rows."""
    n, N = A.shape
    z = next(probes(n))
    back = A.adjoint(z)
    # The second moment of the eigenvalues of AAᵀ over the square of the first: 1 + δ if Gaussian.
    spread = (safe_norm(z) * safe_norm(A.forward(back))) ** 2 / back.dot(back) ** 2
    is_narrow = spread < (1 + n / N) * (1.03 + 3 / math.sqrt(n))
    return is_narrow and not is_outlier(strongest_direction(A, 2)[1], A.shape)


def scale_if_gaussian(A: LinearMap) -> float | None:
    """The `column_scale` of an operator in which a few products show no other fault."""
    n, N = A.shape
    for side, length in ((A, N), (A.T, n)):
        if n >= N or not are_even(side.row_norms(FEW_PROBES), _terms(length, FEW_PROBES)):
            return None
    scale = column_scale(A)
    return scale if has_even_spectrum(A.divided(scale)) else None


def row_merger(A: LinearMap, angle: float) -> scipy.sparse.csr_array | None:
    """The matrix that averages each set of rows parallel within `angle`, or None for no set.

    Parallel rows, and almost surely no others, give proportional answers to random vectors.
    """
    if A.shape[1] < _LEAST_COLUMNS:
        return None
    answers = np.array([A.forward(probe).copy() for probe in islice(probes(A.shape[1]), 4)])
    factors = np.copysign(np.hypot.reduce(answers), answers[0])
    answers /= factors
    order = np.argsort(answers[0])
    is_new = abs(np.diff(answers[:, order], prepend=np.inf)).max(axis=0) > angle
    if is_new.all():
        return None
    groups = np.cumsum(is_new) - 1
    # Each row is brought to the length and sign of the first of its set.
    weights = factors[order][is_new][groups] / factors[order] / np.bincount(groups)[groups]
    return scipy.sparse.csr_array((weights, (groups, order)))
