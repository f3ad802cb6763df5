"""A short name for an array, by which a store knows a law, a rule or a spectrum."""

import hashlib

import numpy as np
from numpy.typing import ArrayLike


def digest(values: ArrayLike) -> str:
    """It takes 24 bits of each value, since another machine's results differ in the last ones."""
    mantissas, exponents = np.frexp(np.asarray(values, float))
    rounded = np.ldexp(mantissas.astype(np.float32).astype("<f8"), exponents)
    return hashlib.sha256(rounded.tobytes()).hexdigest()[:16]
