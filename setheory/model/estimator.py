"""The other half of a step: a rule that sees a signal in Gaussian noise, as u = X + τZ.

An entry is *ordinary* if it is 0, or for the box at a bound, and else *special*. The *risk* is the
mean squared error over τ².
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from setheory.errors import ConvergenceError
from setheory.model.law_mean import LawMean
from setheory.model.measurements import Estimate, Point, Quantity
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.balls import Ball, Balls, NeedsPrecisionError

if TYPE_CHECKING:
    from setheory.model.rule import Denoiser
    from setheory.model.signal import Signal

_MOST_TRACED_KNOTS = 48
"""With more, a rule's formulas take longer to trace than to run in balls."""


@dataclass(frozen=True, eq=False)
class Estimator(ABC):
    """A signal with a rule. Its methods are formulas, in any arithmetic."""

    signal: "Signal"
    is_closed_form = False
    """Whether its means are formulas, with no quadrature and no long sum."""
    is_proved = False
    """Whether balls enclose its means."""
    is_concave = False
    """Whether the MSE is known to be increasing and concave in τ²."""
    is_identity = False
    is_worth_tracing = has_digits = True
    has_limits = True
    """Whether the risk has formulas as τ → 0 and as τ → ∞."""
    has_bounded_risk = True
    """If it has those, whether the first is finite, so that the MSE vanishes with τ."""

    @property
    @abstractmethod
    def name(self) -> str:
        """The rule's."""

    @abstractmethod
    def on_ordinary(self, ar: Arithmetic[N], quantity: Quantity, at: Point[N], tau2: N) -> N:
        """The mean of a quantity over the ordinary entries."""

    @abstractmethod
    def on_special(self, ar: Arithmetic[N], quantity: Quantity, at: Point[N], tau2: N) -> N:
        """The mean of a quantity over the special entries."""

    @abstractmethod
    def in_small_noise(self, ar: Arithmetic[N], at: Point[N]) -> Estimate[N]:
        """The limit as τ → 0, in units of τ."""

    @abstractmethod
    def in_large_noise(self, ar: Arithmetic[N], at: Point[N]) -> Estimate[N]:
        """The limit as τ → ∞, in units of τ."""

    @abstractmethod
    def curvature_at_zero(self, ar: Balls, at: Point[Ball]) -> Ball:
        """The second derivative of the MSE in τ², as τ → 0."""

    @abstractmethod
    def noise_range(self, z: float) -> tuple[float, float]:
        """The range of log τ outside which the risk has no more bumps."""

    def risk_bound(self, eps: float, tau: float) -> float:
        """A bound on the risk and on the mean slope, at this τ and all below it."""
        return math.inf

    def special_share(self, ar: Arithmetic[N], at: Point[N]) -> N:
        """ε, less the amplitudes that are ordinary."""
        return at.eps * ar.number(self.signal.special_share)

    def mix(self, ar: Arithmetic[N], at: Point[N], ordinary: N, special: Callable[[], N]) -> N:
        """(1 − ε)·ordinary + ε·special. With no special entries, theirs may be infinite."""
        eps = self.special_share(ar, at)
        if ar.is_zero(eps):
            return ordinary
        on_special = special()
        return on_special if ar.is_infinite(on_special) else (1 - eps) * ordinary + eps * on_special

    def mean(self, ar: Arithmetic[N], quantity: Quantity, at: Point[N], tau2: N) -> N:
        """The mean of a quantity over all the entries."""
        ordinary = self.on_ordinary(ar, quantity, at, tau2)
        return self.mix(ar, at, ordinary, lambda: self.on_special(ar, quantity, at, tau2))

    def in_noise(self, ar: Arithmetic[N], at: Point[N], tau2: N) -> Estimate[N]:
        return Estimate(tau2, lambda quantity: self.mean(ar, quantity, at, tau2))


@dataclass(frozen=True, eq=False)
class RuleEstimator(Estimator):
    """The means of a `Denoiser` at one amplitude, averaged over the law of the amplitudes."""

    rule: "Denoiser"
    by_quadrature: bool = False
    """Whether to pass over the law's closed form, so that a test can compare the two."""

    @property
    def name(self) -> str:
        return self.rule.name

    def on_ordinary(self, ar: Arithmetic[N], quantity: Quantity, at: Point[N], tau2: N) -> N:
        if not self.rule.scales:
            x = ar.number(self.signal.problem.ordinary)
            return self.rule.mean(ar, quantity, x, tau2, *at.parameters)
        in_unit_noise = self.rule.on_noise(ar, quantity, *at.parameters)
        return in_unit_noise * tau2 if quantity == "error" else in_unit_noise

    def on_special(self, ar: Arithmetic[N], quantity: Quantity, at: Point[N], tau2: N) -> N:
        """This is the one place that chooses between a closed form and quadrature."""
        law = self.signal.special_law
        if law.has_formula(self.rule) and not self.by_quadrature:
            return law.formula(ar, self.rule, quantity, tau2, *at.parameters)
        return ar.integral(LawMean(law, self.rule, quantity), tau2, *at.parameters)

    @cached_property
    def is_closed_form(self) -> bool:  # type: ignore[override]
        has_formula = self.signal.special_law.has_formula(self.rule) and not self.by_quadrature
        return self.rule.is_closed_form and has_formula

    @property
    def is_proved(self) -> bool:  # type: ignore[override]
        return self.is_closed_form or (self.rule.is_closed_form and self.signal.law.is_proved)

    @cached_property
    def is_concave(self) -> bool:  # type: ignore[override]
        papers_rule = self.signal.problem.rule
        return self.rule in (papers_rule, papers_rule.at_zero())

    @cached_property
    def is_worth_tracing(self) -> bool:  # type: ignore[override]
        return len(self.rule.knots) <= _MOST_TRACED_KNOTS

    @cached_property
    def has_limits(self) -> bool:  # type: ignore[override]
        return self.rule.scales

    @cached_property
    def has_bounded_risk(self) -> bool:  # type: ignore[override]
        return all(map(self.rule.has_bounded_risk, self._sides))

    @cached_property
    def _sides(self) -> tuple[int, ...]:
        """The signs of the amplitudes, as far as the rule tells them apart."""
        return (1,) if self.rule.is_odd else self.signal.special_law.signs()

    def _risk_at_infinity(self, ar: Arithmetic[N], at: Point[N]) -> N:
        risks = [self.rule.risk_at_infinity(ar, side, *at.parameters) for side in self._sides]
        if len(risks) == 1:
            return risks[0]
        negative = self.signal.special_law.negative_share(ar)
        return negative * risks[0] + (1 - negative) * risks[1]

    def in_small_noise(self, ar: Arithmetic[N], at: Point[N]) -> Estimate[N]:
        """Every special amplitude is then far from every kink, where the slope is 1."""

        def mean(quantity: Quantity) -> N:
            ordinary = self.rule.on_noise(ar, quantity, *at.parameters)
            if quantity == "error":
                return self.mix(ar, at, ordinary, lambda: self._risk_at_infinity(ar, at))
            return self.mix(ar, at, ordinary, lambda: ar.number(1))

        return Estimate(ar.number(1), mean)

    def in_large_noise(self, ar: Arithmetic[N], at: Point[N]) -> Estimate[N]:
        """Every entry then looks like zero."""
        return Estimate(ar.number(1), lambda name: self.rule.on_noise(ar, name, *at.parameters))

    def curvature_at_zero(self, ar: Balls, at: Point[Ball]) -> Ball:
        """It is 0 if the risk reaches its limit faster than any power of τ.

        Amplitudes of size τ, and a risk that nears its limit like τ/x, add a term in τ³ to the MSE.
        That makes the curvature infinite, which must show as a difference quotient that keeps
        growing as τ falls. No other case has a formula.
        """
        law, ordinary = self.signal.special_law, self.signal.problem.ordinary
        if ar.is_zero(self.special_share(ar, at)):
            return ar.number(0)
        is_linear_nearby = not self.rule.knots or not law.has_density_at((ordinary, -ordinary))
        if self.rule.is_piecewise_linear and is_linear_nearby:
            return ar.number(0)
        limit = self.in_small_noise(ar, at).mse
        largest = ar.exp(ar.number(2 * self.noise_range(float(at.parameters[0]))[0]))
        variances = [(largest / 100**k).mid() for k in range(4)]
        quotients = [(self.mean(ar, "error", at, tau2) / tau2 - limit) / tau2 for tau2 in variances]
        if all(later / earlier > 2 for earlier, later in pairwise(quotients)):
            return ar.number(math.inf if quotients[-1] > 0 else -math.inf)
        if not ar.float_integrals and not all(abs(q) > 10 * q.rad() for q in quotients[:2]):
            raise NeedsPrecisionError("the difference quotients cancelled")
        raise ConvergenceError("Ψ″(0) of this rule has no formula: ask at a small sigma2")

    def noise_range(self, z: float) -> tuple[float, float]:
        farthest = z * max((abs(float(knot)) for knot in self.rule.knots), default=1)
        smallest, largest = self.signal.special_law.log_sizes()
        if not self.has_limits:  # the rule may have a size of its own
            smallest, largest = min(smallest, 0), max(largest, 0)
        return smallest - math.log(farthest + 10), largest + math.log(z + 1) + 4


class ClipEstimator(RuleEstimator):
    """Clipping to the box, whose knots do not move with τ."""

    has_limits = has_bounded_risk = True

    def in_small_noise(self, ar: Arithmetic[N], at: Point[N]) -> Estimate[N]:
        """The rule removes half the noise at a bound, and none inside."""
        both = self.mix(ar, at, ar.number(1) / 2, lambda: ar.number(1))
        return Estimate(ar.number(1), lambda _: both)

    def in_large_noise(self, ar: Arithmetic[N], at: Point[N]) -> Estimate[N]:
        return Estimate(ar.number(1), lambda _: ar.number(0))


class IdentityEstimator(RuleEstimator):
    """η(u) = u. Its means are exact, where no ball could show that a derivative is 1 or 0."""

    is_identity = is_closed_form = True

    def mean(self, ar: Arithmetic[N], quantity: Quantity, at: Point[N], tau2: N) -> N:
        means: dict[Quantity, Any] = {"error": tau2, "undetected": ar.number(0)}
        return means.get(quantity, ar.number(1))

    on_ordinary = on_special = mean
