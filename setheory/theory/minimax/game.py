"""The game behind M**: a rule against a sparse prior, at unit noise, both on a grid.

The rule is η(y) = y + ψ(y), with ψ linear between knots and constant beyond them. By Stein's
lemma its risk at amplitude μ is 1 + E g(μ + Z) with g = ψ² + 2ψ′, a convex quadratic in the
values of ψ. The solution only proposes a rule and a prior: the bounds are measured afterwards,
and hold however poor the proposals are.
"""

import math
from dataclasses import dataclass

import numpy as np

from setheory.types import Floats

_KNOT_SPACING = 0.25
_REACH = 9.0
"""Standard deviations past which the noise is ignored: 2Φ(−9) < 3e-19."""
_CHECK_SPACING = 0.01
_ROUNDING = 1e-13
"""Covers, for each unit of g's range, the rounding and quadrature errors of a risk."""
_GAP = 1e-4
_MAX_STEPS = 60


def _density(amplitudes: Floats, y: Floats) -> Floats:
    return np.exp(-0.5 * (y - amplitudes[:, None]) ** 2) / math.sqrt(2 * math.pi)


def _quadrature(low: float, high: float, order: int) -> tuple[Floats, Floats]:
    """Gauss–Legendre nodes and weights on each interval of the lattice of knots."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    cells = np.arange(math.floor(low / _KNOT_SPACING), math.ceil(high / _KNOT_SPACING))
    y = (cells[:, None] + (1 + nodes) / 2) * _KNOT_SPACING
    return y.ravel(), np.tile(weights * _KNOT_SPACING / 2, len(cells))


def _interpolation(knots: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The matrices that take ψ at the knots to ψ and ψ′ at y."""
    left = np.clip(np.searchsorted(knots, y) - 1, 0, len(knots) - 2)
    part = (y - knots[left]) / _KNOT_SPACING
    unit = np.eye(len(knots))
    rise = unit[left + 1] - unit[left]
    between = (part > 0) & (part < 1)
    return unit[left] + np.clip(part, 0, 1)[:, None] * rise, between[:, None] * rise / _KNOT_SPACING


@dataclass(frozen=True, eq=False)
class Rule:
    """η(y) = y + interp(y, knots, shifts). If `odd`, the knots start at 0 and η(−y) = −η(y)."""

    knots: Floats
    shifts: Floats
    odd: bool

    def __call__(self, y: Floats) -> Floats:
        if self.odd:
            return y + np.sign(y) * np.interp(np.abs(y), self.knots, self.shifts)
        return y + np.interp(y, self.knots, self.shifts)

    def risk_bounds(self) -> tuple[float, float]:
        """Upper bounds on the risk at 0, and on the risk at every amplitude from 0 to ∞.

        Between amplitudes h apart the risk exceeds both ends by at most h²/8 times its second
        derivative, E[g·(Z² − 1)], which is at most 2φ(1) < 1/2 times the range of g. Past the last
        amplitude, and past the ends of the quadrature, the noise must exceed `_REACH` to matter.
        """
        last = self.knots[-1] + _REACH
        amplitudes = np.arange(0, last + 2 * _CHECK_SPACING, _CHECK_SPACING)
        y, weights = _quadrature(-_REACH, amplitudes[-1] + _REACH, 8)
        value, slope = _interpolation(self.knots, np.abs(y) if self.odd else y)
        stein = weights * ((value @ self.shifts) ** 2 + 2 * slope @ self.shifts)
        with np.errstate(under="ignore"):
            risks = 1 + np.concatenate(
                [_density(part, y) @ stein for part in np.array_split(amplitudes, 32)]
            )
        spread = (self.shifts**2).max() + 4 * np.abs(np.diff(self.shifts)).max() / _KNOT_SPACING
        slack = _ROUNDING * (1 + spread)
        return float(risks[0] + slack), float(risks.max() + slack + _CHECK_SPACING**2 / 16 * spread)


def solve_game(eps: float, odd: bool, threshold: float) -> tuple[Rule, Floats, Floats]:
    """A nearly minimax rule, and the amplitudes and weights of a nearly least favourable prior.

    Minimise (1−ε)R(0) + ε·t subject to R(μ) ≤ t on a grid, by a primal–dual interior-point
    method. The multipliers of the constraints are the prior. It thins out about as fast as
    exp(−threshold·μ), `threshold` being the soft rule's, and that sets the length of the grid.
    """
    last = math.ceil(min(2 * threshold + 2 + 6 / threshold, 40))
    knots = np.arange(0 if odd else -7, last + _KNOT_SPACING / 2, _KNOT_SPACING)
    amplitudes = np.concatenate([np.arange(0, 8, 0.125), np.arange(8, last + 4, 0.25)])
    y, weights = _quadrature(-_REACH, amplitudes[-1] + _REACH, 4)
    value, slope = _interpolation(knots, np.abs(y) if odd else y)
    if odd:
        value, slope = value[:, 1:], slope[:, 1:]  # ψ(0) = 0
    with np.errstate(under="ignore"):
        mass = _density(amplitudes, y) * weights
    mass[mass < 1e-100] = 0  # subnormal products would be slow
    at_zero, mass, amplitudes = mass[0] * (1 - eps) / eps, mass[1:], amplitudes[1:]
    drift = mass @ slope

    prior = np.full(len(amplitudes), 1 / len(amplitudes))
    slack = ones = np.ones_like(prior)
    for _ in range(_MAX_STEPS):
        # The best rule against this prior solves a linear system.
        marginal = at_zero + prior @ mass
        curvature = value.T @ (marginal[:, None] * value)
        shifts = -np.linalg.solve(curvature, marginal @ slope)
        psi = value @ shifts
        risks = 1 + mass @ psi**2 + 2 * drift @ shifts
        if risks.max() - prior @ risks < _GAP:
            break
        gradients = (mass * psi) @ value + drift
        system = 2 * gradients @ np.linalg.solve(curvature, gradients.T) + np.diag(slack / prior)
        target = 0.2 * (prior @ slack) / len(prior)
        towards, level = np.linalg.solve(system, np.c_[risks + target / prior, ones]).T
        step = towards - level * towards.sum() / level.sum()  # the weights go on summing to 1
        slack_step = (target - slack * (prior + step)) / prior
        length = 1 / max(1, (-step / prior).max() / 0.9, (-slack_step / slack).max() / 0.9)
        prior, slack = prior + length * step, slack + length * slack_step
    return Rule(knots, np.r_[0, shifts] if odd else shifts, odd), amplitudes, prior
