"""The MSE map Ψ(σ²) = E[η(X + τZ) − X]², with τ² = v + σ²/δ."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from setheory.model.law import Law, point_error, point_share
from setheory.model.problems import Problem
from setheory.model.risk import point_risk
from setheory.model.rules import PiecewiseLinear
from setheory.numerics.arithmetic import Arithmetic, Number
from setheory.numerics.balls import Balls, resolve, sign_of, size_in_bits
from setheory.theory.evolution.policy import Policy
from setheory.theory.minimax.worst_case import limit_risk


class Observables(NamedTuple):
    """What one estimate gets wrong, on the ordinary entries and on the special ones."""

    mse: Number
    msez: Number
    msenz: Number
    mdr: Number
    far: Number


def sparse_error(
    ar: Arithmetic,
    problem: Problem,
    rule: PiecewiseLinear,
    law: Law,
    eps: Number,
    z: Number,
    tau2: Number,
    order: int = 0,
) -> Number:
    """E[η(X + τZ) − X]² when a share ε of X has the law, or its derivative with respect to τ²."""
    if (rule.slopes, rule.intercepts) == ((1,), (0,)):  # no ball could show the identity's exact 0
        return (tau2, ar.number(1), ar.number(0))[order]
    ordinary = point_error(ar, rule.pieces(ar, z), ar.number(problem.ordinary), tau2, order)
    return (1 - eps) * ordinary + eps * law.error(ar, rule, z, tau2, order)


@dataclass(frozen=True)
class MseMap(ABC):
    """A map with all its parameters exact. Its methods take and give balls."""

    problem: Problem
    delta: Fraction
    eps: Fraction
    law: Law
    noise: Fraction

    @property
    def concave(self) -> bool:
        """Whether Ψ is known to be increasing and concave."""
        return False

    @property
    def float_only(self) -> bool:
        return self.law.float_only

    @property
    def reach(self) -> int:
        """How many bits the parameters can make cancel."""
        return size_in_bits(self.delta, self.eps, self.noise)

    def tau2(self, ar: Arithmetic, sigma2: Number) -> Number:
        return ar.number(self.noise) + sigma2 / ar.number(self.delta)

    def psi(self, ar: Balls, sigma2: Number, order: int = 0) -> Number:
        """Ψ or its derivative. At σ² = 0 without noise, the limit."""
        tau2 = self.tau2(ar, sigma2)
        error = self._at_zero(ar, order) if tau2.is_zero() else self._error(ar, tau2, order)
        return error / ar.number(self.delta) ** order

    def mix(self, ar: Arithmetic, ordinary: Number, special: Number) -> Number:
        """The mean over all entries."""
        if self.eps == 0:
            return ordinary  # `special` may be infinite
        return ar.number(1 - self.eps) * ordinary + ar.number(self.eps) * special

    def start(self, ar: Balls) -> Observables:
        """The observables of the estimate x = 0, which for `box` has no entry at a bound."""
        msez, msenz = ar.number(self.problem.ordinary), self.law.second_moment(ar)
        return Observables(self.mix(ar, msez, msenz), msez, msenz, 1 - msez, msez)

    def observe(self, ar: Balls, sigma2: Number) -> Observables:
        """The observables of the estimate that follows one of error σ²."""
        tau2 = self.tau2(ar, sigma2)
        if tau2.is_zero():
            return Observables(*[tau2] * 5)
        msez, msenz, mdr, far = self._observe(ar, tau2)
        return Observables(self.mix(ar, msez, msenz), msez, msenz, mdr, far)

    def excess_slope(self, ar: Balls) -> Number:
        """Ψ′(0) − 1, exactly zero where that can be known."""
        return self.psi(ar, ar.number(0), 1) - 1

    @abstractmethod
    def _error(self, ar: Balls, tau2: Number, order: int) -> Number:
        """The MSE as a function of τ², or its derivative."""

    @abstractmethod
    def _at_zero(self, ar: Balls, order: int) -> Number:
        """The limit of `_error` as τ → 0."""

    @abstractmethod
    def _observe(self, ar: Balls, tau2: Number) -> tuple[Number, Number, Number, Number]:
        """MSEZ, MSENZ, MDR and FAR."""

    @abstractmethod
    def far_slope(self, ar: Balls) -> Number:
        """The limit of Ψ(σ²)/σ² as σ² → ∞."""

    @abstractmethod
    def noise_range(self) -> tuple[float, float]:
        """The range of log τ outside which Ψ/τ² has no more bumps."""


@dataclass(frozen=True)
class ThresholdMap(MseMap):
    """The map of a piecewise-linear rule."""

    policy: Policy

    @property
    def rule(self) -> PiecewiseLinear:
        return self.policy.rule

    @property
    def concave(self) -> bool:
        return self.rule in (self.problem.rule, self.problem.rule.at_zero())

    @property
    def reach(self) -> int:
        # A fixed threshold z makes terms of size exp(−z²/2).
        return super().reach + min(math.ceil(self.policy.square), 10**5)

    def _error_in(self, ar: Arithmetic, z: Number, tau2: Number, order: int) -> Number:
        eps = ar.number(self.eps)
        return sparse_error(ar, self.problem, self.rule, self.law, eps, z, tau2, order)

    def _error(self, ar: Balls, tau2: Number, order: int) -> Number:
        return self._error_in(ar, self.policy.threshold(ar), tau2, order)

    def psi_in(self, ar: Arithmetic, sigma2: Number, order: int) -> Number:
        """`psi` in floats that track their error, for τ > 0 and a law with a closed form."""
        z = ar.number(resolve(self.policy.threshold, None))
        return self._error_in(ar, z, self.tau2(ar, sigma2), order) * ar.number(self.delta**-order)

    def penalty(self, ar: Balls, sigma2: Number) -> Number:
        """zτ(1 − P(η ≠ 0)/δ), the LASSO penalty that matches a fixed point σ²."""
        row = self.observe(ar, sigma2)
        active = self.mix(ar, row.far, 1 - row.mdr)
        theta = self.policy.threshold(ar) * ar.sqrt(self.tau2(ar, sigma2))
        return theta * (1 - active / ar.number(self.delta))

    def _noise_risk(self, ar: Balls) -> Number:
        """The risk on a zero, which no τ changes."""
        return point_risk(ar, self.rule.pieces(ar, self.policy.threshold(ar)), 0, 1)

    def _rational_slope(self) -> Fraction | None:
        """δΨ′(0), where it is rational: for clipping, and for a soft threshold of zero."""
        if self.noise or (self.rule.has_threshold and self.rule != self.problem.rule.at_zero()):
            return None
        return self.eps + (1 - self.eps) * Fraction(self.problem.kappa, 2)

    def excess_slope(self, ar: Balls) -> Number:
        slope = self._rational_slope()
        return super().excess_slope(ar) if slope is None else ar.number(slope / self.delta - 1)

    def _at_zero(self, ar: Balls, order: int) -> Number:
        slope = self._rational_slope()
        slope = self._slope_at_zero(ar) if slope is None else ar.number(slope)
        if order < 2:
            return slope * order
        kinks = (self.problem.ordinary, -self.problem.ordinary)
        if self.eps == 0 or not self.rule.knots or not self.law.touches(kinks):
            return ar.number(0)
        # Amplitudes of size τ add a term in τ³, whose second derivative in τ² is infinite.
        sign = sign_of(lambda ar: self._error(ar, ar.number(Fraction(1, 10**24)), 2), self.reach)
        return ar.number(sign * math.inf if sign else 0)

    def _slope_at_zero(self, ar: Balls) -> Number:
        """As τ → 0 every special entry is infinitely many deviations from zero."""
        z, negative = self.policy.threshold(ar), self.law.negative_share(ar)
        special = sum(
            share * limit_risk(self.rule, ar, z, side)
            for side, share in ((-1, negative), (1, 1 - negative))
            if not share.is_zero()
        )
        return self.mix(ar, self._noise_risk(ar), special)

    def _observe(self, ar: Balls, tau2: Number) -> tuple[Number, Number, Number, Number]:
        z, x = self.policy.threshold(ar), ar.number(self.problem.ordinary)
        pieces = self.rule.pieces(ar, z)
        return (
            point_error(ar, pieces, x, tau2),
            self.law.error(ar, self.rule, z, tau2),
            self.law.silence(ar, self.rule, z, tau2),
            point_share(ar, pieces, x, tau2, silent=False),
        )

    def far_slope(self, ar: Balls) -> Number:
        if not self.rule.has_threshold:
            return ar.number(0)
        return self._noise_risk(ar) / ar.number(self.delta)

    def noise_range(self) -> tuple[float, float]:
        with Balls(64) as ar:
            z = float(self.policy.threshold(ar))
        farthest = z * max((abs(float(knot)) for knot in self.rule.knots), default=0)
        smallest, largest = self.law.sizes()
        return smallest - math.log(farthest + 10), largest + math.log(z + 1) + 4
