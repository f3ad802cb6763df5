"""Threshold policies: fixed, optimal for δ, or minimax for (δ, ρ)."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from setheory.errors import InputError
from setheory.model.problems import Problem
from setheory.model.rule import AnyRule
from setheory.numerics.balls import ENGINE, Ball, Balls
from setheory.numerics.exact import NONNEGATIVE, POSITIVE, exact, shown
from setheory.numerics.floats import to_float
from setheory.numerics.precision import resolve, resolve_all, size_in_bits
from setheory.theory.evolution.sparsity import sparsity
from setheory.theory.minimax.risk import optimum, resolve_family
from setheory.theory.minimax.worst_case import Family, Target
from setheory.theory.transition import solving
from setheory.theory.transition.curve import curve_of
from setheory.theory.transition.thresholds import in_paper_units

POLICIES = ("optimal", "minimax")
FLOAT_SHARES = 1e-300, 0.999
"""Within these, rounding δ or ε to a float leaves its threshold all the digits of one."""
_MOST_THRESHOLD_BITS = 10**5


class Policy(ABC):
    """A rule with its parameters: the threshold z in standard deviations, and for firm its gain."""

    rule: AnyRule
    is_searched = False
    """Whether the parameters rest on a global search, and so have no proof."""

    @abstractmethod
    def parameters(self, ar: Balls) -> list[Ball]: ...

    @abstractmethod
    def floats(self) -> list[float]: ...

    @property
    def input_bits(self) -> int:
        """How many bits the threshold can make cancel, through exp(−z²/2)."""
        return 0

    @property
    def is_rational(self) -> bool:
        """Whether the rule's limits have no Gaussian integral in them."""
        return False

    def for_data(self) -> Any:
        """The rule with the threshold as its only parameter; None for the Bayes rule."""
        places = range(1, self.rule.parameter_count)
        shape = (resolve(lambda ar, i=i: self.parameters(ar)[i], 40) for i in places)  # type: ignore[misc]
        return self.rule.with_shape(*(exact(value, "a parameter") for value in shape))


@dataclass(frozen=True)
class Fixed(Policy):
    """The threshold z = √square. Its square is rational in both units."""

    rule: AnyRule
    square: Fraction

    def parameters(self, ar: Balls) -> list[Ball]:
        return [ar.sqrt(ar.number(self.square))]

    def floats(self) -> list[float]:
        z = math.sqrt(to_float(self.square))
        return [z] if 1e-150 < z < math.inf else resolve_all(self.parameters, None)

    @property
    def input_bits(self) -> int:
        return min(math.ceil(self.square), _MOST_THRESHOLD_BITS)

    @property
    def is_rational(self) -> bool:
        return self.square == 0 and self.rule.is_piecewise_linear


@dataclass(frozen=True)
class Best(Policy):
    """The best parameters of a family for a target."""

    family: Family
    target: Target

    @property
    def rule(self) -> AnyRule:  # type: ignore[override]
        return self.family.rule

    @property
    def is_searched(self) -> bool:  # type: ignore[override]
        return not self.family.is_standard

    def parameters(self, ar: Balls) -> list[Ball]:
        ar.rational = False
        if not self.family.rule.is_closed_form and (ar.may_use_floats or not self.rule.has_digits):
            return [*map(ar.number, self.floats())]  # every precision must see the same floats
        return _best_balls(self, ar.bits, ENGINE.get())

    def floats(self) -> list[float]:
        share = float(self.target.share)
        if self.family.is_standard and FLOAT_SHARES[0] < share < FLOAT_SHARES[1]:
            curve, log_odds = curve_of(self.family.problem), math.log((1 - share) / share)
            is_accurate = not curve.cancels(self.target.given)
            if is_accurate and (z := solving.rough_threshold(curve, self.target.given, log_odds)):
                return [z]
        return _best_floats(self)


@lru_cache(maxsize=64)
@np.errstate(all="ignore")
def _best_balls(policy: Best, bits: int, engine: str) -> list[Ball]:
    with Balls(bits) as ar:
        return optimum(ar, policy.family, policy.target).parameters


@lru_cache(maxsize=1024)
@np.errstate(all="ignore")
def _best_floats(policy: Best) -> list[float]:
    def parameters(ar: Balls) -> list[Ball]:
        return optimum(ar, policy.family, policy.target).parameters

    return resolve_all(parameters, None, size_in_bits(policy.target.share))


def is_policy(lam: Any) -> bool:
    return isinstance(lam, str) and lam.strip().lower() in POLICIES


def read_lam(lam: Any) -> str | Fraction:
    if is_policy(lam):
        return lam.strip().lower()  # type: ignore[no-any-return]
    try:
        return NONNEGATIVE.exact(lam, "lam")
    except InputError:
        raise InputError(
            f"lam = {shown(lam)} is out of range: it must be 'optimal', 'minimax' or in [0, ∞)"
        ) from None


def _best(family: Family, target: Target) -> Policy:
    policy = Best(family, target)
    is_positive = (family.is_standard and target.share < 1) or policy.floats()[0] > 0
    if is_positive or resolve(lambda ar: policy.parameters(ar)[0], None) != 0:
        return policy
    return Fixed(family.rule.at_zero(), Fraction(0))


def policy_for(
    problem: Problem, rule: Any, lam: Any, paper: bool, delta: Fraction, eps: Fraction | None
) -> Policy:
    """The policy of arguments that were checked. Above δ = 1 "optimal" stands for "minimax"."""
    if not rule.has_threshold:  # it is given z = 1, unless z has no effect
        return Fixed(rule, Fraction(problem.has_threshold))
    if isinstance(lam, Fraction):
        return Fixed(rule if lam else rule.at_zero(), lam * lam * (delta if paper else 1))
    if lam == "optimal" and (delta <= 1 or not eps):
        return _best(Family(problem, rule), Target(min(delta, Fraction(1)), is_delta=True))
    if not eps:
        raise InputError("lam = 'minimax' needs a known sparsity rho in (0, 1]")
    return _best(Family(problem, rule), Target(eps, is_delta=False))


def resolve_policy(
    lam: Any, units: Any, delta: Any, rho: Any, problem: Any, denoiser: Any = "soft"
) -> Policy:
    """The policy that `lam` names, in float64. `rho` may be None unless that is "minimax"."""
    family = resolve_family(problem, denoiser, None, free=is_policy(lam))
    delta, paper = POSITIVE.exact(delta, "delta"), in_paper_units(units)
    lam = read_lam(lam) if lam is not None or family.rule.has_threshold else None
    eps = None if rho is None else sparsity(delta, NONNEGATIVE.exact(rho, "rho"))
    return policy_for(family.problem, family.rule, lam, paper, delta, eps)


def rule_and_threshold(*arguments: Any) -> tuple[Any, float]:
    """The rule of `resolve_policy` for data, and its z: 0 for `box`, and 1 for James–Stein.

    The threshold is the nearest float, so that a stored experiment resumes to the same counts.
    """
    policy = resolve_policy(*arguments)
    z = _best_floats(policy)[0] if isinstance(policy, Best) else policy.floats()[0]
    return policy.for_data(), z
