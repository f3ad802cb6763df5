"""The soft-threshold transition as a curve in the threshold z.

At the optimal threshold, with D(z) = 1 − κΦ(−z) the chance that an ordinary entry is set to zero,

    (1 − δ)/δ = z·D(z)/(κφ(z)),     ρ = 1 − zΦ(−z)/φ(z),     (1 − ε)/ε = z/(κφ(z)·ρ).

Both odds rise from 0 to ∞ with z, so δ or ε fixes z by one root. Their logarithms neither cancel
near 1 nor underflow near 0. For blocks, let R be the root mean square of a block of noise,
L = E(R − z)₊, and a = E[R(R − z)₊] the mean slope of the rule on noise. Then

    (1 − δ)/δ = z(1 − a)/(L + za),     (1 − ρ)/ρ = za/L,     (1 − ε)/ε = z/L.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Generic, Literal, NamedTuple

import numpy as np

from setheory.model.block_rules import BlockSoft
from setheory.model.problems import Problem
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.types import Floats

Share = Literal["delta", "eps", "rho"]


class LogOdds(NamedTuple, Generic[N]):
    """log((1 − p)/p) for a share p on the curve, and its derivative in z."""

    value: N
    slope: N


class Curve(ABC):
    """The formulas of the curve for one kind of entry. This class has those that hold for all."""

    @abstractmethod
    def false_alarm_risk(self, ar: Arithmetic[N], z: N) -> N:
        """The risk of soft thresholding on an entry that is zero."""

    @abstractmethod
    def moments(self, ar: Arithmetic[N], z: N) -> tuple[N, N, N]:
        """L, a and P(R > z) = −L′."""

    @abstractmethod
    def thresholds(self, share: Share) -> Floats:
        """A grid of z on which float64 can compute the log odds."""

    def cancels(self, share: Share) -> bool:
        """Whether the log odds can lose digits in float64."""
        return True

    def delta_log_odds(self, ar: Arithmetic[N], z: N) -> LogOdds[N]:
        """Of the δ whose optimal threshold is z."""
        excess, slope, detected = self.moments(ar, z)
        fall, total = excess + z * detected, excess + z * slope
        rise = 1 / z + fall / (1 - slope) + (detected - slope + z * fall) / total
        return LogOdds(ar.log(z * (1 - slope) / total), rise)

    def eps_log_odds(self, ar: Arithmetic[N], z: N) -> LogOdds[N]:
        """Of the ε whose minimax threshold is z."""
        excess, _, detected = self.moments(ar, z)
        return LogOdds(ar.log(z / excess), 1 / z + detected / excess)

    def rho_log_odds(self, ar: Arithmetic[N], z: N) -> LogOdds[N]:
        excess, slope, detected = self.moments(ar, z)
        rise = 1 / z + detected / excess - (excess + z * detected) / slope
        return LogOdds(ar.log(z * slope / excess), rise)

    def log_odds(self, ar: Arithmetic[N], share: Share, z: N) -> LogOdds[N]:
        of = {"delta": self.delta_log_odds, "eps": self.eps_log_odds, "rho": self.rho_log_odds}
        return of[share](ar, z)

    def delta(self, ar: Arithmetic[N], z: N) -> N:
        return 1 / (1 + ar.exp(self.delta_log_odds(ar, z).value))

    def rho(self, ar: Arithmetic[N], z: N) -> N:
        excess, slope, _ = self.moments(ar, z)
        return excess / (excess + z * slope)

    def rho_given(self, ar: Arithmetic[N], delta: Fraction, z: N) -> N:
        """`rho`, where δ is known too."""
        return self.rho(ar, z)


@dataclass(frozen=True)
class ScalarCurve(Curve):
    """For real entries, which raise false alarms in κ = 1 or 2 tails."""

    kappa: int

    def false_alarm_risk(self, ar: Arithmetic[N], z: N) -> N:
        """κT(z) = κ[(1 + z²)Φ(−z) − zφ(z)]."""
        return self.kappa * ((1 + z * z) * ar.tail(z) - z * ar.pdf(z))

    def moments(self, ar: Arithmetic[N], z: N) -> tuple[N, N, N]:
        detected = self.kappa * ar.tail(z)
        return self.kappa * ar.pdf(z) - z * detected, detected, detected

    def thresholds(self, share: Share) -> Floats:
        z = np.exp(np.r_[np.linspace(-40, -5, 100, endpoint=False), np.linspace(-5, 8.5, 2000)])
        return z[z < 30] if self.cancels(share) else z  # type: ignore[no-any-return]

    def cancels(self, share: Share) -> bool:
        return share == "rho"

    def delta_log_odds(self, ar: Arithmetic[N], z: N) -> LogOdds[N]:
        D = ar.central(z) if self.kappa == 2 else (1 + ar.central(z)) / 2
        slope = 1 / z + z + self.kappa * ar.pdf(z) / D
        return LogOdds(ar.log(z * D / self.kappa) - ar.log_pdf(z), slope)

    def eps_log_odds(self, ar: Arithmetic[N], z: N) -> LogOdds[N]:
        rho = self.rho(ar, z)
        return LogOdds(ar.log(z / (self.kappa * rho)) - ar.log_pdf(z), 1 / (z * rho))

    def rho(self, ar: Arithmetic[N], z: N) -> N:
        """1 − zΦ(−z)/φ(z)."""
        return ar.excess(z)

    def rho_without_tail(self, ar: Arithmetic[N], delta: N, z: N) -> N:
        """The same on the curve. It saves the costly Φ, but cancels as many digits as 1/δ has."""
        return 1 / delta - z / (self.kappa * ar.pdf(z))

    def rho_given(self, ar: Arithmetic[N], delta: Fraction, z: N) -> N:
        cancels_little = delta.denominator < delta.numerator << 8
        return self.rho_without_tail(ar, ar.number(delta), z) if cancels_little else self.rho(ar, z)


@dataclass(frozen=True)
class BlockCurve(Curve):
    """For complex entries and blocks."""

    rule: BlockSoft

    def false_alarm_risk(self, ar: Arithmetic[N], z: N) -> N:
        """E(R − z)₊²."""
        return self.rule.on_noise(ar, "error", z)

    def moments(self, ar: Arithmetic[N], z: N) -> tuple[N, N, N]:
        return self.rule.excess(ar, z)

    def thresholds(self, share: Share) -> Floats:
        """R is 1 to within 1/√B, so the curve turns there."""
        near_one = 1 + np.linspace(-6, 30, 360) / self.rule.block**0.5
        below_one = np.geomspace(1e-5, 1, 150)
        return np.union1d(below_one, near_one[near_one > below_one[0]])


@lru_cache(maxsize=64)
def curve_of(problem: Problem) -> Curve:
    if problem.block == 1:
        return ScalarCurve(problem.kappa)
    return BlockCurve(BlockSoft(problem.block))


def soft_worst_risk(ar: Arithmetic[N], curve: Curve, eps: N, z: N) -> N:
    """M(ε, z) = ε(1 + z²) + (1 − ε)κT(z)."""
    return eps * (1 + z * z) + (1 - eps) * curve.false_alarm_risk(ar, z)


def stable_sparsity(ar: Arithmetic[N], curve: Curve, delta: N, z: N) -> N:
    """ρ_LS: the ρ at which M(ρδ, z) = δ. The paper's ρ_SE is its maximum over z."""
    risk = curve.false_alarm_risk(ar, z)
    return (1 - risk / delta) / (1 + z * z - risk)
