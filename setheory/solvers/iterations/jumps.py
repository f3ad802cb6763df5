"""The Onsager term for a rule that jumps, as hard thresholding does."""

from dataclasses import dataclass

from setheory.model.rules import PiecewiseLinear
from setheory.solvers.iterations.amp import Denoiser, Vector


@dataclass(frozen=True)
class _CountingJumps:
    """A rule whose mean slope includes each jump times the density of u there.

    That is the derivative in Stein's lemma. With the slopes alone, AMP diverges.
    """

    rule: PiecewiseLinear
    threshold_sd: float

    def apply(self, u: Vector, threshold: float, /) -> tuple[Vector, float]:
        x, slope = self.rule.apply(u, threshold)
        # A difference quotient over the usual bandwidth of a density estimate.
        width = threshold / self.threshold_sd * len(u) ** -0.2
        if width > 0:
            above, below = (self.rule.apply(u + shift, threshold)[0] for shift in (width, -width))
            slope = float((above - below).mean()) / (2 * width)
        return x, slope


def with_jumps_counted(rule: PiecewiseLinear, threshold_sd: float) -> Denoiser:
    """The rule as AMP needs it. A continuous one is returned as it is."""
    jumps = any(
        (rule.slopes[j + 1] - rule.slopes[j]) * knot + rule.intercepts[j + 1] - rule.intercepts[j]
        for j, knot in enumerate(rule.knots)
    )
    return _CountingJumps(rule, threshold_sd) if jumps and threshold_sd else rule
