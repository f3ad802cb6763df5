"""Minimax risk and thresholds, and the transition that they give."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any, overload

import numpy as np

from setheory.errors import InputError
from setheory.model.denoisers import FreeFirm, resolve_denoiser
from setheory.model.problems import resolve_problem
from setheory.numerics.arithmetic import Number
from setheory.numerics.balls import Balls, resolve, resolve_all, size_in_bits, using
from setheory.numerics.checked import checked
from setheory.numerics.elementwise import Argument, tabulate
from setheory.numerics.exact import NONNEGATIVE, UNIT, check_digits
from setheory.numerics.printing import brief
from setheory.theory.minimax.saddle import Saddle, find_saddle
from setheory.theory.minimax.worst_case import Family, Target, worst_amplitude
from setheory.theory.transition import curve
from setheory.theory.transition.thresholds import rho_se
from setheory.types import DenoiserLike, Engine, Exact, Floats, Mpf, Numbers, ProblemLike


def resolve_family(problem: Any, denoiser: Any, digits: int | None, free: bool = True) -> Family:
    """The rules to choose among. If `free`, the name "firm" leaves both of its thresholds so."""
    problem = resolve_problem(problem)
    rule = resolve_denoiser(denoiser, problem)
    if free and isinstance(denoiser, str) and rule.name == "firm":
        rule = FreeFirm(problem)
    if digits is not None and rule.float_only:
        raise InputError(
            f"the rule {rule.name} is a function, which works in float64 only, so digits = "
            f"{digits} must be None; a sympy expression gives any number of digits"
        )
    return Family(problem, rule.in_floats() if digits is None else rule)


def is_standard(family: Family) -> bool:
    """Whether the rule is the paper's own for the problem."""
    return bool(family.rule == family.problem.rule)


def optimum(ar: Balls, family: Family, target: Target) -> Saddle:
    """The best parameters of a family. At a share of 0 or 1, their limit."""
    infinity, one = ar.number(math.inf), ar.number(1)
    if not family.rule.has_threshold:  # James–Stein, whose risk rises to 1
        loss = target.loss(ar, family.risk(ar, [one], 0), one) if target.share else 0 * one
        return Saddle(0 * one if target.is_delta and loss > 0 else loss, [one], infinity)
    standard, kappa = is_standard(family), curve.tails_of(family.problem)
    if not standard:
        family.require_bounded()
    if target.share == 0:
        return Saddle(ar.number(0), [infinity], infinity)
    free = standard or isinstance(family.rule, FreeFirm) or kappa == 1
    if target.share == 1 and (free or not target.is_delta):
        return Saddle(-one if target.is_delta else one, [ar.number(0)], infinity)
    if not standard:
        return find_saddle(ar, family, target)
    log_odds = curve.delta_log_odds if target.is_delta else curve.eps_log_odds
    z = curve.threshold(ar, log_odds, kappa, target.share)
    rho = curve.rho_at(ar, kappa, z)  # on the curve ε = ρδ and δ = M*
    return Saddle(-rho if target.is_delta else 1 / rho, [z], infinity)


def minimax_ball(ar: Balls, family: Family, eps: Fraction) -> Number:
    if not family.problem.has_threshold:
        return ar.number((1 + eps) / 2)
    if not (family.rule.has_threshold or eps):
        return family.risk(ar, [ar.number(1)], 0)
    return optimum(ar, family, Target(eps, False)).loss * ar.number(eps)


@overload
def minimax_risk(
    eps: Exact,
    problem: ProblemLike = ...,
    *,
    denoiser: DenoiserLike = ...,
    digits: None = ...,
    engine: Engine | None = ...,
) -> float: ...
@overload
def minimax_risk(
    eps: Exact,
    problem: ProblemLike = ...,
    *,
    denoiser: DenoiserLike = ...,
    digits: int,
    engine: Engine | None = ...,
) -> Mpf: ...
@overload
def minimax_risk(
    eps: Numbers,
    problem: ProblemLike = ...,
    *,
    denoiser: DenoiserLike = ...,
    digits: None = ...,
    engine: Engine | None = ...,
) -> Floats: ...
@overload
def minimax_risk(
    eps: Numbers,
    problem: ProblemLike = ...,
    *,
    denoiser: DenoiserLike = ...,
    digits: int | None,
    engine: Engine | None = ...,
) -> Any: ...
def minimax_risk(
    eps: Numbers,
    problem: ProblemLike = "signed",
    *,
    denoiser: DenoiserLike = "soft",
    digits: int | None = None,
    engine: Engine | None = None,
) -> Any:
    """M*(ε): the least worst-case risk of a rule, in unit noise, when a share ε is nonzero.

    `denoiser` is "soft", "hard", "firm", "garrote", "scad", "james-stein" (for blocks), a
    `PiecewiseLinear` or a `Rule`. For `box` the risk is (1 + ε)/2.

    >>> print(f"{minimax_risk(0.05):.8f} {minimax_risk(0.05, denoiser='hard'):.6f}")
    0.20389986 0.267572
    """
    family = resolve_family(problem, denoiser, digits)

    def exact(eps: Fraction, digits: int | None) -> Any:
        return resolve(lambda ar: minimax_ball(ar, family, eps), digits, size_in_bits(eps))

    def fast(eps: Floats) -> Floats:
        if not family.problem.has_threshold:
            return (1 + eps) / 2
        kappa = curve.tails_of(family.problem)
        return np.where(
            eps > 0, eps / curve.in_floats(curve.rho_at, curve.eps_log_odds, kappa, eps), 0
        )

    quick = fast if is_standard(family) else None
    return tabulate(exact, digits, Argument(eps, "eps", UNIT), fast=quick, engine=engine)


@overload
def minimax_threshold(
    eps: Exact,
    problem: ProblemLike = ...,
    *,
    denoiser: DenoiserLike = ...,
    digits: None = ...,
    engine: Engine | None = ...,
) -> float: ...
@overload
def minimax_threshold(
    eps: Exact,
    problem: ProblemLike = ...,
    *,
    denoiser: DenoiserLike = ...,
    digits: int,
    engine: Engine | None = ...,
) -> Mpf: ...
@overload
def minimax_threshold(
    eps: Numbers,
    problem: ProblemLike = ...,
    *,
    denoiser: DenoiserLike = ...,
    digits: None = ...,
    engine: Engine | None = ...,
) -> Floats: ...
@overload
def minimax_threshold(
    eps: Numbers,
    problem: ProblemLike = ...,
    *,
    denoiser: DenoiserLike = ...,
    digits: int | None,
    engine: Engine | None = ...,
) -> Any: ...
def minimax_threshold(
    eps: Numbers,
    problem: ProblemLike = "signed",
    *,
    denoiser: DenoiserLike = "soft",
    digits: int | None = None,
    engine: Engine | None = None,
) -> Any:
    """The threshold that attains M*(ε), in standard deviations. For "firm", the lower one.

    >>> print(f"{minimax_threshold(0.05, denoiser='hard'):.4f}")
    2.7169
    """
    family = resolve_family(problem, denoiser, digits)
    family.problem.require_threshold("a minimax threshold")
    if not family.rule.has_threshold:
        raise InputError(f"the rule {family.rule.name} has no threshold; it has a minimax_risk")

    def exact(eps: Fraction, digits: int | None) -> Any:
        target, reach = Target(eps, False), size_in_bits(eps)
        return resolve(lambda ar: optimum(ar, family, target).parameters[0], digits, reach)

    def fast(eps: Floats) -> Floats:
        kappa = curve.tails_of(family.problem)
        return curve.in_floats(curve.threshold_at, curve.eps_log_odds, kappa, eps)

    quick = fast if is_standard(family) else None
    return tabulate(exact, digits, Argument(eps, "eps", UNIT), fast=quick, engine=engine)


@overload
def rho_mm(
    delta: Exact,
    problem: ProblemLike = ...,
    *,
    denoiser: DenoiserLike = ...,
    digits: None = ...,
    engine: Engine | None = ...,
) -> float: ...
@overload
def rho_mm(
    delta: Exact,
    problem: ProblemLike = ...,
    *,
    denoiser: DenoiserLike = ...,
    digits: int,
    engine: Engine | None = ...,
) -> Mpf: ...
@overload
def rho_mm(
    delta: Numbers,
    problem: ProblemLike = ...,
    *,
    denoiser: DenoiserLike = ...,
    digits: None = ...,
    engine: Engine | None = ...,
) -> Floats: ...
@overload
def rho_mm(
    delta: Numbers,
    problem: ProblemLike = ...,
    *,
    denoiser: DenoiserLike = ...,
    digits: int | None,
    engine: Engine | None = ...,
) -> Any: ...
def rho_mm(
    delta: Numbers,
    problem: ProblemLike = "signed",
    *,
    denoiser: DenoiserLike = "soft",
    digits: int | None = None,
    engine: Engine | None = None,
) -> Any:
    """The minimax transition: the largest ρ with M*(ρδ) < δ. For soft thresholding it is ρ_SE.

    State evolution need not describe AMP when the rule jumps, as hard thresholding does.

    >>> [round(float(rho_mm(0.2, denoiser=name)), 4) for name in ("hard", "soft", "firm")]
    [0.1724, 0.2433, 0.2641]
    """
    family = resolve_family(problem, denoiser, digits)
    if is_standard(family):
        return rho_se(delta, problem, digits=digits, engine=engine)
    if not family.rule.scales:
        raise InputError(
            f"the rule {family.rule.name} does not scale with its threshold, so its transition "
            "depends on the size of the amplitudes: ask StateEvolution(…).region for given ones"
        )

    def exact(delta: Fraction, digits: int | None) -> Any:
        return resolve(lambda ar: -optimum(ar, family, Target(delta, True)).loss, digits)

    return tabulate(exact, digits, Argument(delta, "delta", UNIT), engine=engine)


def _soft_worst(ar: Any, kappa: curve.Tails, eps: Number, z: Number) -> list[Number]:
    return [curve.soft_worst_risk(ar, kappa, eps, z)]


@overload
def worst_case_risk(
    eps: Exact,
    threshold: Exact,
    problem: ProblemLike = ...,
    *,
    denoiser: DenoiserLike = ...,
    digits: None = ...,
    engine: Engine | None = ...,
) -> float: ...
@overload
def worst_case_risk(
    eps: Exact,
    threshold: Exact,
    problem: ProblemLike = ...,
    *,
    denoiser: DenoiserLike = ...,
    digits: int,
    engine: Engine | None = ...,
) -> Mpf: ...
@overload
def worst_case_risk(
    eps: Numbers,
    threshold: Numbers,
    problem: ProblemLike = ...,
    *,
    denoiser: DenoiserLike = ...,
    digits: None = ...,
    engine: Engine | None = ...,
) -> Floats: ...
@overload
def worst_case_risk(
    eps: Numbers,
    threshold: Numbers,
    problem: ProblemLike = ...,
    *,
    denoiser: DenoiserLike = ...,
    digits: int | None,
    engine: Engine | None = ...,
) -> Any: ...
def worst_case_risk(
    eps: Numbers,
    threshold: Numbers,
    problem: ProblemLike = "signed",
    *,
    denoiser: DenoiserLike = "soft",
    digits: int | None = None,
    engine: Engine | None = None,
) -> Any:
    """M(ε, z): the largest risk at a threshold z in standard deviations, over all ε-sparse laws.

    For soft thresholding it is ε(1 + z²) + (1 − ε)κT(z).

    >>> print(f"{worst_case_risk(0.05, 2):.10f}")
    0.2609605808
    """
    family = resolve_family(problem, denoiser, digits, free=False)
    kappa, is_box = curve.tails_of(family.problem), not family.problem.has_threshold
    family.require_bounded()

    def ball(ar: Balls, eps: Fraction, z: Fraction) -> Number:
        share, at = ar.number(eps), [ar.number(z)]
        if not family.rule.has_threshold:
            return minimax_ball(ar, family, eps)
        if not is_standard(family):
            worst = worst_amplitude(ar, family, at)[0] if eps else 0
            return (1 - share) * family.risk(ar, at, 0) + share * worst
        if eps == 1 or z == 0:  # rational, and so possibly a tie in rounding
            return ar.number(eps * (1 + z * z) + (1 - eps) * family.problem.kappa / 2)
        return curve.soft_worst_risk(ar, kappa, share, *at)

    def exact(eps: Fraction, z: Fraction, digits: int | None) -> Any:
        return resolve(lambda ar: ball(ar, eps, z), digits, size_in_bits(eps, z))

    fast = partial(checked, _soft_worst, (kappa,)) if is_standard(family) and not is_box else None
    arguments = Argument(eps, "eps", UNIT), Argument(threshold, "threshold", NONNEGATIVE)
    return tabulate(exact, digits, *arguments, fast=fast, engine=engine)


@dataclass(frozen=True, repr=False)
class MinimaxRule:
    """The best rule of a family. Thresholds and the amplitude are in standard deviations."""

    risk: Any
    threshold: Any
    amplitude: Any
    """The least favourable amplitude: infinite if the risk only approaches its supremum."""
    upper_threshold: Any = None
    """Where firm thresholding becomes the identity."""

    def __repr__(self) -> str:
        fields = (f"{k}={brief(v)}" for k, v in vars(self).items() if v is not None)
        return f"MinimaxRule({', '.join(fields)})"


def minimax_rule(
    eps: Exact,
    problem: ProblemLike = "signed",
    *,
    denoiser: DenoiserLike = "soft",
    digits: int | None = None,
    engine: Engine | None = None,
) -> MinimaxRule:
    """The minimax risk at one ε, with its thresholds and its least favourable amplitude.

    >>> minimax_rule(0.05)
    MinimaxRule(risk=0.2039, threshold=1.39838, amplitude=inf)
    """
    family = resolve_family(problem, denoiser, digits)
    family.problem.require_threshold("a minimax rule")
    share = UNIT.exact(eps, "eps")
    digits = digits if digits is None else check_digits(digits)

    def balls(ar: Balls) -> list[Number]:
        loss, (z, *gain), amplitude = optimum(ar, family, Target(share, False))
        risk = loss * ar.number(share) if share else minimax_ball(ar, family, share)
        return [risk, z, amplitude, *(z + z / g for g in gain)]

    with using(engine):
        risk, z, *others = resolve_all(balls, digits, size_in_bits(share))
    return MinimaxRule(risk, z if family.rule.has_threshold else None, *others)
