"""The scalar channel of state evolution: a rule that sees a signal in Gaussian noise."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from setheory.model.law import Law
from setheory.model.problems import Problem
from setheory.model.rule import Denoiser, Quantity
from setheory.model.rules import PiecewiseLinear
from setheory.numerics.arithmetic import Number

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
        ordinary, special = self.ordinary(ar, quantity, *at), self.special(ar, quantity, *at)
        return (1 - eps) * ordinary + eps * special

    def on_noise(self, ar: Any, quantity: Quantity, *parameters: Number) -> Number:
        """`ordinary`, with the error in units of τ², as τ → 0."""
        if self.problem.ordinary:
            return ar.number(1) / 2
        return self.rule.on_noise(ar, quantity, *parameters)


@lru_cache(maxsize=256)
def channel(problem: Problem, rule: Denoiser, law: Law, in_floats: bool) -> Channel:
    """One object for equal parts, so that its formulas are traced once."""
    if in_floats:
        rule = rule.in_floats()
        law = law.in_floats(rule)
    return Channel(problem, rule, law)
