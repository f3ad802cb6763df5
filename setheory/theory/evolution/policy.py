"""Threshold policies: optimal for δ, minimax for (δ, ρ), or fixed."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

from setheory.errors import InputError
from setheory.model.denoisers import FreeFirm, firm
from setheory.model.rule import Denoiser
from setheory.numerics.arithmetic import Number
from setheory.numerics.balls import ENGINE, Balls, resolve, resolve_all, size_in_bits
from setheory.numerics.exact import NONNEGATIVE, POSITIVE, Range, exact, shown
from setheory.numerics.floats import to_float
from setheory.theory.minimax.risk import is_standard, optimum, resolve_family
from setheory.theory.minimax.worst_case import Family, Target
from setheory.theory.transition.thresholds import in_paper_units

POLICIES = ("optimal", "minimax")


@lru_cache(maxsize=64)
def _best(family: Family, target: Target, bits: int, engine: str) -> list[Number]:
    with Balls(bits) as ar:
        return optimum(ar, family, target).parameters


@lru_cache(maxsize=1024)
def _best_floats(family: Family, target: Target) -> list[float]:
    return resolve_all(
        lambda ar: _best(family, target, ar.bits, ENGINE.get()), None, size_in_bits(target.share)
    )


@dataclass(frozen=True)
class Policy:
    """A rule with its parameters: the best in `family` for `target`, or else z = √`square`."""

    family: Family
    square: Fraction = Fraction(0)
    target: Target | None = None

    def parameters(self, ar: Balls) -> list[Number]:
        """The threshold z in standard deviations, and for firm thresholding its gain."""
        if self.target is None:
            return [ar.sqrt(ar.number(self.square))]
        if self.family.rule.float_only:  # every precision must see the same floats
            return [*map(ar.number, _best_floats(self.family, self.target))]
        ar.rational = False
        return _best(self.family, self.target, ar.bits, ENGINE.get())

    def threshold(self, ar: Balls) -> Number:
        return self.parameters(ar)[0]

    def floats(self) -> list[float]:
        if self.target is None:
            square = to_float(self.square)
            return (
                [math.sqrt(square)]
                if 1e-300 < square < 1e300
                else resolve_all(self.parameters, None)
            )
        return _best_floats(self.family, self.target)

    @property
    def rule(self) -> Any:
        """The rule as it is applied to data, with the threshold as its only parameter."""
        rule = self.family.rule
        if not isinstance(rule, FreeFirm):
            return rule
        gain = resolve(lambda ar: self.parameters(ar)[1], 40)
        return (
            rule.problem.rule if gain < 1e-260 else firm(1 + 1 / exact(gain, "gain"), rule.problem)
        )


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


def _at_zero(family: Family) -> Policy:
    rule: Denoiser = family.problem.rule if isinstance(family.rule, FreeFirm) else family.rule
    return Policy(Family(family.problem, rule.at_zero()))


def policy_for(
    family: Family, lam: Any, paper: bool, delta: Fraction, eps: Fraction | None
) -> Policy:
    """The policy of arguments that were checked."""
    if not family.rule.has_threshold:
        return Policy(family, Fraction(family.problem.has_threshold))
    if isinstance(lam, Fraction):
        return Policy(family, lam * lam * (delta if paper else 1)) if lam else _at_zero(family)
    if lam == "optimal" and delta <= 1:
        target = Target(delta, True)
    elif not eps:
        raise InputError("lam = 'minimax' needs a known sparsity rho in (0, 1]")
    else:
        target = Target(eps, False)
    policy = Policy(family, target=target)
    inside = is_standard(family) and target.share < 1
    return policy if inside or resolve(policy.threshold, 1) != 0 else _at_zero(family)


def resolve_policy(
    lam: Any, units: Any, delta: Any, rho: Any, problem: Any, denoiser: Any = "soft"
) -> Policy:
    """The policy that `lam` names, in float64. `rho` may be None unless that is "minimax"."""
    family = resolve_family(problem, denoiser, None, free=is_policy(lam))
    delta, paper = POSITIVE.exact(delta, "delta"), in_paper_units(units)
    lam = read_lam(lam) if lam is not None or family.rule.has_threshold else None
    eps = (
        None
        if rho is None
        else Range(0, 1).exact(NONNEGATIVE.exact(rho, "rho") * delta, "rho·delta")
    )
    return policy_for(family, lam, paper, delta, eps)


def threshold_sd(
    lam: Any, units: Any, delta: Any, rho: Any, problem: Any, denoiser: Any = "soft"
) -> float:
    """The threshold of a policy in standard deviations; 0 for `box`, and 1 for James–Stein."""
    return resolve_policy(lam, units, delta, rho, problem, denoiser).floats()[0]
