"""The dual of a sparse x, by message passing.

It is a w with Aᵀw the gradient of the norm on the support of x, and short elsewhere. With those
conditions as their rule, AMP and VAMP find one where they could find x, and in fewer steps.
"""

import math
from collections.abc import Iterator

import numpy as np

from setheory.solvers.recovery.linear_map import LinearMap
from setheory.solvers.recovery.shapes import Norm, special


def duals(
    A: LinearMap, shape: Norm, x: np.ndarray, row_energy: float | None, radius: float = 1.0
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each w with its Aᵀw. By VAMP if AAᵀ is `row_energy`·I, and else by AMP, for unit columns."""
    places, (n, size) = special(shape, x), A.shape
    axes, delta = shape.gradient(x[places]), n / size
    u, w = np.zeros(size), np.zeros(n)
    while True:
        # The move that makes u meet the conditions, and the share of its freedom that they take.
        pull = axes - u[places]
        u[places] = 0
        excess, share = shape.apply(u, radius / math.sqrt(shape.block))
        u[places], move = axes - pull, np.negative(excess, out=excess)
        move[places], share = pull, min(share + max(len(places), 1) / size, 1)
        if row_energy:
            move += share * u
            w = A.forward(move) / (delta * row_energy)
            yield w, (v := A.adjoint(w))
            if share == 1:
                return
            u = np.subtract(v, move, out=move)
            u *= 1 / (1 - share)
        else:
            w = A.forward(move) + (share / delta) * w
            if not math.isfinite(w @ w):
                return
            yield w, (v := A.adjoint(w))
            u = v - move
