"""A large discrete law, replaced cell by cell by its Gaussian quadrature."""

import numpy as np

from setheory.types import Floats

NODES = 12
"""A cell keeps this many points, and with them its first 24 moments."""


def thin(values: Floats, weights: Floats, width: float) -> tuple[Floats, Floats]:
    """Ascending values and positive weights, with at most 2·NODES in each cell of this width."""
    cells = np.floor(values / width)
    starts = np.flatnonzero(np.diff(cells, prepend=np.nan))
    counts = np.diff(starts, append=len(values))
    crowded = (counts > 2 * NODES).repeat(counts)
    if not crowded.any():
        return values, weights
    x, w, counts = values[crowded], weights[crowded], counts[counts > 2 * NODES]
    starts = counts.cumsum() - counts
    low, high = x[starts], x[starts + counts - 1]
    t = (x - low.repeat(counts)) / (high - low).repeat(counts)
    mass = np.add.reduceat(w, starts)
    # Lanczos's recurrence, in all the cells at once, gives the Jacobi matrix of each.
    jacobi = np.zeros((len(counts), NODES, NODES))
    last, this, link = np.zeros_like(t), np.sqrt(w / mass.repeat(counts)), np.zeros(len(counts))
    for k in range(NODES):
        jacobi[:, k, k - 1] = link
        following = t * this - link.repeat(counts) * last
        jacobi[:, k, k] = np.add.reduceat(following * this, starts)
        following -= jacobi[:, k, k].repeat(counts) * this
        link = np.sqrt(np.add.reduceat(following * following, starts))
        last, this = this, following / np.maximum(link, 1e-300).repeat(counts)
    nodes, vectors = np.linalg.eigh(jacobi)
    x = np.append(values[~crowded], low[:, None] + (high - low)[:, None] * nodes.clip(0, 1))
    w = np.append(weights[~crowded], mass[:, None] * vectors[:, 0] ** 2)
    order = np.argsort(x, kind="stable")
    return x[order], w[order]
