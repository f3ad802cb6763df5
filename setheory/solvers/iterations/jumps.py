"""The Onsager term for a rule that jumps, as hard thresholding does."""

from dataclasses import dataclass

import numpy as np

from setheory.solvers.iterations.amp import Denoiser, Vector

_FARTHEST = 1e3
"""How many thresholds from zero a jump is looked for."""
_GRID_ENTRIES = 2048
_LEAST_JUMP = 1e-4
"""In thresholds. A continuous rule rises by far less across a cell that was halved 32 times."""


@dataclass(frozen=True)
class _CountingJumps:
    """A rule whose mean slope includes each jump times the density of u there.

    That is the derivative in Stein's lemma. With the slopes alone, AMP diverges.
    """

    rule: Denoiser
    threshold_sd: float

    def apply(self, u: Vector, threshold: float, /) -> tuple[Vector, float]:
        x, slope = self.rule.apply(u, threshold)
        # A difference quotient over the usual bandwidth of a density estimate.
        width = threshold / self.threshold_sd * len(u) ** -0.2
        if width > 0:
            above, below = (self.rule.apply(u + shift, threshold)[0] for shift in (width, -width))
            slope = float((above - below).real.mean()) / (2 * width)
        return x, slope


def _jumps(rule: Denoiser) -> bool:
    """Whether η still rises across some cell of a grid once bisection has made the cell tiny."""
    block = getattr(rule, "block", 1)

    def eta(points: Vector) -> Vector:
        return rule.apply(points.repeat(block), 1.0)[0][::block]

    grid = np.sinh(np.arcsinh(_FARTHEST) * np.linspace(-1, 1, max(_GRID_ENTRIES // block, 64)))
    left, right, at_left, at_right = grid[:-1], grid[1:], eta(grid[:-1]), eta(grid[1:])
    for _ in range(32):
        middle = (left + right) / 2
        at_middle = eta(middle)
        is_left = abs(at_middle - at_left) > abs(at_right - at_middle)
        left, at_left = np.where(is_left, (left, at_left), (middle, at_middle))
        right, at_right = np.where(is_left, (middle, at_middle), (right, at_right))
    return bool(abs(at_right - at_left).max() > _LEAST_JUMP)


def with_jumps_counted(rule: Denoiser, threshold_sd: float) -> Denoiser:
    """Any rule as AMP and VAMP need it. A continuous one is returned as it is."""
    return _CountingJumps(rule, threshold_sd) if threshold_sd and _jumps(rule) else rule
