"""The scalar channel of state evolution: a rule that sees a signal in Gaussian noise."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

from setheory.errors import ConvergenceError
from setheory.model.law import Law
from setheory.model.problems import Problem
from setheory.model.rule import Denoiser, Quantity
from setheory.model.rules import PiecewiseLinear
from setheory.numerics.arithmetic import Number
from setheory.numerics.balls import Balls
from setheory.numerics.checked import TOLERATED, NoisyError, tolerating
from setheory.numerics.dual import Duals, differentiate

IDENTITY = PiecewiseLinear([], [1], [0])
_MOST_TRACED = 48
"""The terms times the knots past which a formula takes longer to trace than to run in balls."""


@dataclass(frozen=True, eq=False)
class Channel:
    """Means over u = X + τZ, in any arithmetic. `at` stands for τ² and the rule's parameters."""

    problem: Problem
    rule: Denoiser
    law: Law

    @cached_property
    def float_only(self) -> bool:
        return self.rule.float_only or self.law.float_only

    @cached_property
    def closed_form(self) -> bool:
        return self.law.terms(self.rule) > 0

    @cached_property
    def traceable(self) -> bool:
        return 0 < self.law.terms(self.rule) * max(len(self.rule.knots), 1) <= _MOST_TRACED

    @cached_property
    def in_range(self) -> bool:
        """Whether the amplitudes, and their squares, are far from the ends of float64."""
        return max(map(abs, self.law.sizes())) < 200

    @cached_property
    def concave(self) -> bool:
        """Whether the error is known to be increasing and concave in τ²."""
        return self.rule in (self.problem.rule, self.problem.rule.at_zero())

    @cached_property
    def is_identity(self) -> bool:
        return bool(self.rule == IDENTITY)

    def ordinary(self, ar: Any, quantity: Quantity, *at: Number) -> Number:
        """The mean on the entries that are zero, or at the bounds of the box."""
        if self.problem.ordinary or not self.rule.scales:
            return self.rule.mean(ar, quantity, ar.number(self.problem.ordinary), *at)
        return self.rule.on_noise(ar, quantity, *at[1:]) * (at[0] if quantity == "error" else 1)

    def special(self, ar: Any, quantity: Quantity, *at: Number) -> Number:
        if self.is_identity:  # no ball could show that the derivatives are exactly 1 and 0
            return at[0] if quantity == "error" else ar.number(int(quantity != "silent"))
        return self.law.mean(ar, self.rule, quantity, *at)

    def mean(self, ar: Any, quantity: Quantity, eps: Number, *at: Number) -> Number:
        """The mean over all entries, when a share ε is special."""
        if self.is_identity:
            return self.special(ar, quantity, *at)
        ordinary = (1 - eps) * self.ordinary(ar, quantity, *at)
        try:
            return ordinary + eps * self.special(ar, quantity, *at)
        except NoisyError:  # a term that is small beside the other needs fewer digits of its own
            if isinstance(ar, Duals):
                raise
            with tolerating(1e30):
                share = float(eps * self.special(ar, quantity, *at) / ordinary)
            with tolerating(TOLERATED.get() * (1 + 0.5 / max(share, 1e-30))):
                return ordinary + eps * self.special(ar, quantity, *at)

    @cached_property
    def scales(self) -> bool:
        """Whether `limit` has a formula."""
        return bool(self.rule.scales or self.problem.ordinary)

    @cached_property
    def _sides(self) -> tuple[int, ...]:
        """The signs that the amplitudes have."""
        if self.rule.is_odd:
            return (1,)
        with Balls(64) as ar:
            negative, zero = self.law.negative_share(ar), self.law.ordinary_share(ar, 0)
            return (-1,) * (not negative.is_zero()) + (1,) * (not 1 - negative - zero < 1e-17)

    @cached_property
    def has_ordinary_amplitudes(self) -> bool:
        """Whether some special entries are zero, or at a bound, like the others."""
        with Balls(64) as ar:
            return not self.law.ordinary_share(ar, self.problem.ordinary).is_zero()

    @cached_property
    def keeps_zero(self) -> bool:
        """Whether the error on the special entries vanishes with τ."""
        with Balls(64) as ar, tolerating():
            if self.scales:
                return all(self.rule.far(ar, s, ar.number(1), 1).is_finite() for s in self._sides)
            tau2, z = ar.exp(ar.number(2 * self.law.sizes()[0])), ar.number(1)
            near, far = (self.special(ar, "error", (tau2 / 10**k).mid(), z) for k in (14, 8))
            return bool(near < far / 100)

    def limit(self, ar: Any, quantity: Quantity, eps: Number, *parameters: Number) -> Number:
        """The error over τ², or the slope, as τ → 0, when each amplitude is far from every kink."""
        if self.problem.ordinary:
            ordinary = ar.number(1) / 2
        else:
            ordinary = self.rule.on_noise(ar, quantity, *parameters)
        alike = self.law.ordinary_share(ar, self.problem.ordinary)
        if quantity != "error" or self.problem.ordinary:
            special = 1 - alike
        else:
            negative = self.law.negative_share(ar) if len(self._sides) > 1 else 0
            shares = (1 - alike - negative, negative)
            pairs = zip(self._sides[::-1], shares, strict=False)
            special = sum(share * self.rule.far(ar, side, *parameters) for side, share in pairs)
        return (1 - eps) * ordinary + eps * (special + alike * ordinary)

    def far_limit(self, ar: Any, quantity: Quantity, *parameters: Number) -> Number:
        """The same as τ → ∞, when every entry looks like zero."""
        return (
            ar.number(0) if self.problem.ordinary else self.rule.on_noise(ar, quantity, *parameters)
        )

    def bend_at_zero(self, ar: Balls, eps: Number, *parameters: Number) -> Number:
        """The second derivative of the error in τ², as τ → 0."""
        if eps.is_zero() or not self.rule.knots:
            return ar.number(0)
        if not self.rule.closed_form or not (self.rule.has_threshold or self.problem.ordinary):
            raise ConvergenceError("Ψ″(0) of this rule has no formula: ask at a small sigma2")
        bounds = self.problem.ordinary, -self.problem.ordinary
        if self.problem.block == 1 and not self.law.touches(bounds):
            return ar.number(0)
        # Blocks, and amplitudes of size τ, add a term in τ³, whose second derivative is infinite.
        tau2 = ar.number(Fraction(1, 10**24))
        bend = differentiate(ar, lambda ar, t: self.special(ar, "error", t, *parameters), tau2, 2)
        return ar.number(math.inf if bend > 0 else -math.inf if bend < 0 else math.nan)

    def noise_range(self, z: float) -> tuple[float, float]:
        """The range of log τ outside which the error over τ² has no more bumps."""
        farthest = z * max((abs(float(knot)) for knot in self.rule.knots), default=0)
        smallest, largest = self.law.sizes()
        if not self.scales:  # the rule may have a size of its own
            smallest, largest = min(smallest, 0), max(largest, 0)
        return smallest - math.log(farthest + 10), largest + math.log(z + 1) + 4


@lru_cache(maxsize=256)
def channel(problem: Problem, rule: Denoiser, law: Law, in_floats: bool) -> Channel:
    """One object for equal parts, so that its formulas are traced once."""
    if in_floats:
        rule = rule.in_floats()
        law = law.in_floats(rule)
    return Channel(problem, rule, law)
