"""The dimensions of an instance. This loads no SciPy, so that a command can refuse at once."""

import math
from fractions import Fraction


def dimensions(size: int, delta: Fraction, rho: Fraction = Fraction(0)) -> tuple[int, int]:
    """n = ⌈δN⌉ and k = ⌈ρn⌉. In floats, 0.07 · 100 would round up to 8."""
    n = math.ceil(delta * size)
    return n, math.ceil(rho * n)
