"""The continuous part of a prior, and its posterior given u = anchor + τz.

The sum anchor + τz is never relied on, since τz may be lost in it.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import erfcx, log_ndtr, softmax

from setheory.model.density import Density
from setheory.numerics.quadrature import WEIGHTS, Panels
from setheory.numerics.thinning import thin
from setheory.types import Floats

_FAR = 20.0
"""Standard deviations past which a truncated normal law needs the continued fraction."""
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(44)
_NO_MASS = 1e-22
"""A panel with less does not shape the density of u."""
_NEAR_ANCHOR = 1e3
"""Within this many τ of its anchor, a posterior mean is measured from there."""
_CANCELS = 3.0
"""Above this τ, the closed form of a Laplace posterior loses digits."""
_LAPLACE_EDGES = np.array([1, 3, 6, 12, 24, 48, 96, 200, 400, 750.0])
"""Values of u at which to cut its tail. exp(−750) is 0 in float64."""


class Slab(NamedTuple):
    """A component of the posterior, for each observation. Its mean is base + τ·shift."""

    log_joint: Floats
    """log of √(2π) times the density of u/τ and the component, given its class."""
    base: Floats
    shift: Floats
    shrinkage: Floats
    """The variance less 1, kept apart since it can be tiny."""
    variance: Floats
    third: Floats
    """The variance and the third central moment, in units of τ."""


def _truncated_normal(a: Floats, b: Floats) -> tuple[Floats, ...]:
    """log mass, mean, variance − 1 and third central moment of N(0, 1) on (a, b), b ≥ a + 2."""
    side = np.where(a > -b, 1.0, -1.0)
    a, b = np.maximum(a, -b), np.maximum(b, -a)
    log_beyond = log_ndtr(-a)
    far = np.maximum(a, _FAR)
    in_tail = a > _FAR
    # Past 40 standard deviations an edge is invisible, and an infinite one would give 0·∞.
    a, b = np.clip(a, -40, _FAR), np.minimum(b, 40)
    inside = -np.expm1(log_ndtr(-b) - log_ndtr(-a))
    at_a = math.sqrt(2 / math.pi) / erfcx(a / math.sqrt(2)) / inside
    at_b = at_a * np.exp((a - b) * (a + b) / 2)
    mean = at_a - at_b
    shrinkage = (a - mean) * at_a - (b - mean) * at_b
    third = (a - mean) ** 2 * at_a - (b - mean) ** 2 * at_b - mean * (1 + shrinkage)
    if in_tail.any():
        # Those cancel. The ratios of moments about the near edge obey r_j = j/(a + r_{j+1}).
        ratios = [np.zeros_like(far)]
        for j in range(14, 0, -1):
            ratios.append(j / (far + ratios[-1]))
        r3, r2, r1 = ratios[-3:]
        mean = np.where(in_tail, far + r1, mean)
        shrinkage = np.where(in_tail, r1 * (r2 - r1) - 1, shrinkage)
        third = np.where(in_tail, r1 * (r2 * r3 - 3 * r1 * r2 + 2 * r1 * r1), third)
    return log_beyond + np.log(inside), side * mean, shrinkage, side * third


@dataclass(frozen=True)
class GaussianSlab:
    """The standard normal law on a support, in closed form."""

    support: tuple[float, float]

    def atoms(self, tau: float) -> tuple[Floats, Floats]:
        return np.zeros(0), np.zeros(0)

    def edges(self, tau: float) -> Floats:
        """Values of u between which the density of u is smooth, away from the ends."""
        return np.array([-39, -24, -14, -8, -4, 0, 4, 8, 14, 24, 39]) * math.hypot(1, tau)

    def __call__(self, anchor: Floats, z: Floats, tau: float) -> Slab:
        """X is N(u/(1+τ²), τ²/(1+τ²)) cut to the support. For small τ the base is the anchor."""
        spread = math.hypot(1, tau)
        pull = tau / spread
        standard = anchor / spread + pull * z
        if tau < 1:
            base, shift = anchor, (z - anchor * tau) / spread / spread
        else:
            base, shift = np.zeros_like(z), standard / spread / tau
        low, high = (((edge - base) / tau - shift) * spread for edge in self.support)
        log_mass, mean, shrinkage, third = _truncated_normal(low, high)
        mass = math.erf(self.support[1] / math.sqrt(2)) - math.erf(self.support[0] / math.sqrt(2))
        return Slab(
            math.log(2 * pull / mass) - standard**2 / 2 + log_mass,
            base,
            shift + mean / spread,
            shrinkage / spread / spread - pull**2,
            (1 + shrinkage) / spread / spread,
            third / spread / spread / spread,
        )


@dataclass(frozen=True)
class DensitySlab:
    """Any density. Its panels that are narrow beside τ become atoms, and the rest is integrated."""

    law: Density

    @property
    def support(self) -> tuple[float, float]:
        return self.law.ends

    def _wide(self, tau: float) -> tuple[Floats, Floats, Any]:
        edges = self.law.partition.edges
        return edges[:-1], edges[1:], np.diff(edges) > 2 * tau

    def atoms(self, tau: float) -> tuple[Floats, Floats]:
        lows, highs, wide = self._wide(tau)
        if wide.all():
            return np.zeros(0), np.zeros(0)
        narrow = Panels(lows, highs, 0 * wide).take(~wide)
        x, (density, missed) = narrow.points, self.law.weighed(narrow)
        weights = density * WEIGHTS * narrow.widths[:, None]
        weights[:, x.shape[1] // 2] += missed
        kept = weights > 1e-300
        return thin(x[kept], weights[kept], tau) if kept.any() else (x[kept], x[kept])

    def edges(self, tau: float) -> Floats:
        lows, highs, wide = self._wide(tau)
        wide &= self.law.partition.masses > _NO_MASS
        edges = np.union1d(lows[wide], highs[wide])
        return np.r_[edges, edges[:1] - 12 * tau, edges[-1:] + 12 * tau]

    def __call__(self, anchor: Floats, z: Floats, tau: float) -> Slab:
        lows, highs, wide = self._wide(tau)
        lows, highs, u = lows[wide], highs[wide], anchor + tau * z
        first = np.searchsorted(highs, np.nextafter(u - 39 * tau, -np.inf))
        counts = np.searchsorted(lows, np.nextafter(u + 39 * tau, np.inf), side="right") - first
        owner = np.arange(len(z)).repeat(counts)
        panel = np.arange(len(owner)) + (first - counts.cumsum() + counts)[owner]
        # Each panel is integrated in t = (x − u)/τ, from its point nearest to u until φ has died.
        low, high = ((end[panel] - anchor[owner]) / tau - z[owner] for end in (lows, highs))
        nearest = np.clip(0, low, high)
        reach = np.sqrt(nearest * nearest + 80)
        low, high = np.maximum(low, -reach), np.minimum(high, reach)
        starts, stops = np.r_[low, nearest], np.r_[nearest, high]
        kept = stops > starts
        owner, panel, starts, stops = (
            x[kept] for x in (np.tile(owner, 2), np.tile(panel, 2), starts, stops)
        )
        half = (stops - starts)[:, None] / 2
        t = starts[:, None] + half * (1 + _NODES)
        x = anchor[owner, None] + tau * (z[owner, None] + t)
        inside = np.nextafter(lows, highs)[panel, None], np.nextafter(highs, lows)[panel, None]
        weights = self.law.finite_pdf(x.clip(*inside)) * np.exp(t * t / -2) * half * _WEIGHTS

        def total(values: Floats) -> Any:
            return np.bincount(owner, values.sum(axis=1), len(z))

        mass = total(weights)
        weights /= np.maximum(mass, 1e-300)[owner, None]
        mean = total(weights * t)
        t -= mean[owner, None]
        squares = weights * t * t
        variance = total(squares)
        log_joint = np.log(mass) + math.log(tau)
        base = np.where(abs(z) < _NEAR_ANCHOR, anchor, u)
        return Slab(
            log_joint,
            base,
            np.where(abs(z) < _NEAR_ANCHOR, z, 0) + mean,
            variance - 1,
            variance,
            total(squares * t),
        )


@dataclass(frozen=True)
class LaplaceSlab(DensitySlab):
    """The density exp(−|x|) on one half line or on both. Unless τ is large it has a closed form."""

    def atoms(self, tau: float) -> tuple[Floats, Floats]:
        return super().atoms(tau) if tau > _CANCELS else (np.zeros(0), np.zeros(0))

    def edges(self, tau: float) -> Floats:
        return super().edges(tau) if tau > _CANCELS else np.r_[-_LAPLACE_EDGES, _LAPLACE_EDGES]

    def __call__(self, anchor: Floats, z: Floats, tau: float) -> Slab:
        """On the side s = ±1, X is N(u − sτ², τ²) cut to that side."""
        if tau > _CANCELS:
            return super().__call__(anchor, z, tau)
        sides = np.array([[1.0], [-1.0]] if self.support[0] < 0 else [[1.0]])
        cuts = tau - sides * (anchor / tau + z)
        log_mass, means, shrinkages, thirds = _truncated_normal(cuts, np.full_like(cuts, np.inf))
        logs = tau * tau / 2 - sides * (anchor + tau * z) + log_mass
        shares = softmax(logs, axis=0)
        offsets = sides * (means - tau)
        mean = (shares * offsets).sum(axis=0)
        offsets -= mean
        squares = shares * offsets * offsets  # the share first: where an offset is huge, it is 0
        shrinkage = (shares * shrinkages + squares).sum(axis=0)
        within = shares * (sides * thirds + 3 * offsets * (1 + shrinkages))
        log_joint = np.logaddexp.reduce(logs) + math.log(tau * math.sqrt(2 * math.pi) / len(sides))
        third = (within + squares * offsets).sum(axis=0)
        return Slab(log_joint, anchor, z + mean, shrinkage, 1 + shrinkage, third)
