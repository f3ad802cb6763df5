"""The dual of a sparse x, by message passing.

It is a w with Aᵀw the gradient of the norm on the support of x, and short elsewhere. With those
conditions as their rule, AMP and VAMP find one where they could find x, and in fewer steps.
"""

import math
from collections.abc import Iterator

import numpy as np

from setheory.solvers.recovery.convex.shapes import Norm, special
from setheory.solvers.recovery.linear_map import LinearMap


def _conditions(
    shape: Norm, u: np.ndarray, places: np.ndarray, axes: np.ndarray, radius: float
) -> tuple[np.ndarray, float]:
    """The move that makes u meet the conditions, and the share of its freedom that they take."""
    move = shape.clip(u, radius)
    move[places] = axes
    move -= u
    taken = float(np.count_nonzero(move != 0))
    if shape.block > 1:  # A block that is only shortened keeps most of its direction's freedom.
        sizes = shape.sizes(u)
        sizes[places] = 0
        taken -= (1 - 1 / shape.block) * float((radius / sizes[sizes > radius]).sum())
    return move, (taken or 1) / len(u)


def duals(
    A: LinearMap, shape: Norm, x: np.ndarray, row_energy: float | None, radius: float = 1.0
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each w with its Aᵀw. By VAMP if AAᵀ is `row_energy`·I, and else by AMP, for unit columns."""
    places, (n, size) = special(shape, x), A.shape
    axes, delta = shape.gradient(x[places]), n / size
    u, w = np.zeros(size), np.zeros(n)
    while True:
        move, share = _conditions(shape, u, places, axes, radius)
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
