"""The dimensions of an instance. This loads no SciPy, so that a command can refuse at once."""

import math
from fractions import Fraction

from setheory.limits import check_dense

OPERATORS = ("fourier", "dct")
"""The matrix ensembles that are never formed."""


def dimensions(size: int, delta: Fraction, rho: Fraction = Fraction(0)) -> tuple[int, int]:
    """n = ⌈δN⌉ and k = ⌈ρn⌉. In floats, 0.07 · 100 would round up to 8."""
    n = math.ceil(delta * size)
    return n, math.ceil(rho * n)


def check_matrix(matrix: str, n: int, size: int) -> None:
    if matrix not in OPERATORS:
        check_dense(n, size, "unless matrix is fourier or dct, a matrix")
