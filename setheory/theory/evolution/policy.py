"""Threshold policies: optimal for δ, minimax for (δ, ρ), or fixed."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

from setheory.errors import InputError
from setheory.model.denoisers import firm, resolve_denoiser
from setheory.model.rules import PiecewiseLinear
from setheory.numerics.arithmetic import Number
from setheory.numerics.balls import Balls, resolve
from setheory.numerics.exact import NONNEGATIVE, POSITIVE_UNIT, UNIT, exact, shown
from setheory.theory.minimax.risk import optimum, resolve_family
from setheory.theory.minimax.worst_case import Family, Target
from setheory.theory.transition.thresholds import in_paper_units

POLICIES = ("optimal", "minimax")


@lru_cache(maxsize=64)
def _best(family: Family, target: Target, bits: int) -> list[Number]:
    with Balls(bits) as ar:
        return optimum(ar, family, target).parameters


@dataclass(frozen=True)
class Policy:
    """A rule and its threshold: the best in `family` for `target`, or else √`square`."""

    rule: PiecewiseLinear
    square: Fraction = Fraction(0)
    family: Family | None = None
    target: Target | None = None

    def threshold(self, ar: Balls) -> Number:
        """The threshold z in standard deviations."""
        if self.target is None:
            return ar.sqrt(ar.number(self.square))
        return _best(self.family, self.target, ar.bits)[0]


def _read_lam(lam: Any) -> str | Fraction:
    if isinstance(lam, str) and lam.strip().lower() in POLICIES:
        return lam.strip().lower()
    try:
        return NONNEGATIVE.exact(lam, "lam")
    except InputError:
        raise InputError(
            f"lam = {shown(lam)} is out of range: it must be 'optimal', 'minimax' or in [0, ∞)"
        ) from None


def _best_firm(family: Family, target: Target, digits: int) -> PiecewiseLinear:
    """Firm thresholding with its best ratio, to far more digits than any result shows."""
    gain = resolve(lambda ar: optimum(ar, family, target).parameters[1], digits + 40)
    if gain._mpf_[2] + gain._mpf_[3] < -4 * digits - 800:
        return family.problem.rule
    return firm(1 + 1 / exact(gain, "gain"), family.problem)


def resolve_policy(
    lam: Any,
    units: Any,
    delta: Any,
    rho: Any,
    problem: Any,
    denoiser: Any = "soft",
    digits: int | None = None,
) -> Policy:
    """The policy that `lam` names. `rho` may be None unless that is "minimax"."""
    family, rule = resolve_family(problem, denoiser), resolve_denoiser(denoiser, problem)
    delta, paper = POSITIVE_UNIT.exact(delta, "delta"), in_paper_units(units)
    if not rule.has_threshold:
        if lam is not None:
            _read_lam(lam)
        return Policy(rule)
    lam = _read_lam(lam)
    if isinstance(lam, Fraction):
        return Policy(rule if lam else rule.at_zero(), lam * lam * (delta if paper else 1))
    if lam == "optimal":
        target = Target(delta, True)
    elif rho is None or UNIT.exact(rho, "rho") == 0:
        raise InputError("lam = 'minimax' needs a known sparsity rho in (0, 1]")
    else:
        target = Target(delta * UNIT.exact(rho, "rho"), False)
    if resolve(Policy(rule, family=family, target=target).threshold, 1) == 0:
        return Policy(rule.at_zero())
    if family.rule is None:
        rule = _best_firm(family, target, digits or 16)
    return Policy(rule, family=family, target=target)


def threshold_sd(
    lam: Any, units: Any, delta: Any, rho: Any, problem: Any, denoiser: Any = "soft"
) -> float:
    """The threshold of a policy in standard deviations; 0 for `box`."""
    return resolve(resolve_policy(lam, units, delta, rho, problem, denoiser).threshold, None)
