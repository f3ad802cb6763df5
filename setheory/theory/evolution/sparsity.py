"""The share ε = ρδ of special entries."""

from fractions import Fraction
from typing import Any

import numpy as np

from setheory.errors import InputError
from setheory.numerics.exact import shown

_ROUNDED_UP = 1 + 1e-15
"""ρ = 1/δ in floats means ε = 1, whichever way it rounded."""


def sparsity(delta: Any, rho: Any) -> Any:
    """ε = ρδ, for Fractions or arrays."""
    if isinstance(rho, Fraction):
        eps = rho * delta
        if eps.numerator <= eps.denominator:
            return eps
        if eps < _ROUNDED_UP:
            return Fraction(1)
    else:
        with np.errstate(all="ignore"):
            eps = rho * delta
        if np.all(eps < _ROUNDED_UP):
            return np.minimum(eps, 1)
    raise InputError(
        f"rho = {shown(np.broadcast_to(rho, np.shape(eps)).flat[np.argmax(eps)])} is out of range: "
        "it must be in [0, 1/delta], since rho·delta is the share of special entries"
    )
