"""Minimax risk and thresholds, and the transition that they give."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from setheory.model.denoisers import resolve_denoiser
from setheory.model.problems import Problem, resolve_problem
from setheory.numerics.arithmetic import Number
from setheory.numerics.balls import Balls, resolve, resolve_all, size_in_bits
from setheory.numerics.elementwise import Argument, Floats, tabulate
from setheory.numerics.exact import NONNEGATIVE, UNIT, check_digits
from setheory.numerics.floats import FLOAT64
from setheory.numerics.printing import brief
from setheory.theory.minimax.saddle import Saddle, find_saddle, worst_amplitude
from setheory.theory.minimax.worst_case import Family, Target
from setheory.theory.transition import curve
from setheory.theory.transition.thresholds import rho_se


def resolve_family(problem: Any, denoiser: Any) -> Family:
    """The rules to choose among. The name "firm" leaves both of its thresholds free."""
    problem = resolve_problem(problem)
    rule = resolve_denoiser(denoiser, problem)
    return Family(problem, None if isinstance(denoiser, str) and rule.name == "firm" else rule)


def is_standard(family: Family) -> bool:
    """Whether the rule is the paper's own for the problem."""
    return family.rule == family.problem.rule


def optimum(ar: Balls, family: Family, target: Target) -> Saddle:
    """The best parameters of a family with a threshold. At a share of 0 or 1, their limit."""
    infinity = ar.number(math.inf)
    if target.share == 0:
        return Saddle(ar.number(0), [infinity], infinity)
    free = is_standard(family) or family.rule is None or family.problem.kappa == 1
    if target.share == 1 and (free or not target.is_delta):
        risk, amplitude = worst_amplitude(ar, family, ar.number(0))
        return Saddle(-risk if target.is_delta else risk, [ar.number(0)], amplitude)
    if not is_standard(family):
        return find_saddle(ar, family, target)
    log_odds = curve.delta_log_odds if target.is_delta else curve.eps_log_odds
    z = curve.threshold(ar, log_odds, family.problem.kappa, target.share)
    rho = ar.excess(z)  # on the curve ε = ρδ and δ = M*
    return Saddle(-rho if target.is_delta else 1 / rho, [z], infinity)


def minimax_ball(ar: Balls, family: Family, eps: Fraction) -> Number:
    if not family.problem.has_threshold:
        return ar.number((1 + eps) / 2)
    return optimum(ar, family, Target(eps, False)).loss * ar.number(eps)


def _float_threshold(problem: Problem, eps: Floats) -> Floats:
    return curve.float_threshold(curve.eps_log_odds, problem.kappa, eps)


def minimax_risk(
    eps: Any, problem: Any = "signed", *, denoiser: Any = "soft", digits: int | None = None
) -> Any:
    """M*(ε): the least worst-case risk of a rule, in unit noise, when a share ε is nonzero.

    `denoiser` is "soft", "hard", "firm" or a `PiecewiseLinear`. For `box` the risk is (1 + ε)/2.

    >>> print(f"{minimax_risk(0.05):.8f} {minimax_risk(0.05, denoiser='hard'):.6f}")
    0.20389986 0.267572
    """
    family = resolve_family(problem, denoiser)

    def fast(eps: Floats) -> Floats:
        if not family.problem.has_threshold:
            return (1 + eps) / 2
        return np.where(eps > 0, eps / FLOAT64.excess(_float_threshold(family.problem, eps)), 0)

    return tabulate(
        lambda eps, digits: resolve(lambda ar: minimax_ball(ar, family, eps), digits),
        digits,
        Argument(eps, "eps", UNIT),
        fast=fast if is_standard(family) else None,
    )


def minimax_threshold(
    eps: Any, problem: Any = "signed", *, denoiser: Any = "soft", digits: int | None = None
) -> Any:
    """The threshold that attains M*(ε), in standard deviations. For "firm", the lower one.

    >>> print(f"{minimax_threshold(0.05, denoiser='hard'):.4f}")
    2.7169
    """
    family = resolve_family(problem, denoiser)
    family.problem.require_threshold("a minimax threshold")

    def exact(eps: Fraction, digits: int | None) -> Any:
        return resolve(lambda ar: optimum(ar, family, Target(eps, False)).parameters[0], digits)

    fast = (lambda eps: _float_threshold(family.problem, eps)) if is_standard(family) else None
    return tabulate(exact, digits, Argument(eps, "eps", UNIT), fast=fast)


def rho_mm(
    delta: Any, problem: Any = "signed", *, denoiser: Any = "soft", digits: int | None = None
) -> Any:
    """The minimax transition: the largest ρ with M*(ρδ) < δ. For soft thresholding it is ρ_SE.

    State evolution need not describe AMP when the rule jumps, as hard thresholding does.

    >>> [round(float(rho_mm(0.2, denoiser=name)), 4) for name in ("hard", "soft", "firm")]
    [0.1724, 0.2433, 0.2641]
    """
    family = resolve_family(problem, denoiser)
    if is_standard(family):
        return rho_se(delta, problem, digits=digits)

    def exact(delta: Fraction, digits: int | None) -> Any:
        return resolve(lambda ar: -optimum(ar, family, Target(delta, True)).loss, digits)

    return tabulate(exact, digits, Argument(delta, "delta", UNIT))


def worst_case_risk(
    eps: Any,
    threshold: Any,
    problem: Any = "signed",
    *,
    denoiser: Any = "soft",
    digits: int | None = None,
) -> Any:
    """M(ε, z): the largest risk at a threshold z in standard deviations, over all ε-sparse laws.

    For soft thresholding it is ε(1 + z²) + (1 − ε)κT(z).

    >>> print(f"{worst_case_risk(0.05, 2):.10f}")
    0.2609605808
    """
    problem = resolve_problem(problem)
    family = Family(problem, resolve_denoiser(denoiser, problem))

    def ball(ar: Balls, eps: Number, z: Number) -> Number:
        if not problem.has_threshold:
            return (1 + eps) / 2
        if is_standard(family):
            return curve.soft_worst_risk(ar, problem.kappa, eps, z)
        return (1 - eps) * family.risk(ar, [z], 0) + eps * worst_amplitude(ar, family, z)[0]

    def exact(eps: Fraction, z: Fraction, digits: int | None) -> Any:
        reach = size_in_bits(eps, z)
        return resolve(lambda ar: ball(ar, ar.number(eps), ar.number(z)), digits, reach)

    arguments = Argument(eps, "eps", UNIT), Argument(threshold, "threshold", NONNEGATIVE)
    return tabulate(exact, digits, *arguments)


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
    eps: Any, problem: Any = "signed", *, denoiser: Any = "soft", digits: int | None = None
) -> MinimaxRule:
    """The minimax risk at one ε, with its thresholds and its least favourable amplitude.

    >>> minimax_rule(0.05)
    MinimaxRule(risk=0.2039, threshold=1.39838, amplitude=inf)
    """
    family = resolve_family(problem, denoiser)
    family.problem.require_threshold("a minimax rule")
    share = UNIT.exact(eps, "eps")
    digits = digits if digits is None else check_digits(digits)

    def balls(ar: Balls) -> list[Number]:
        loss, (z, *gain), amplitude = optimum(ar, family, Target(share, False))
        return [loss * ar.number(share), z, amplitude, *(z + z / g for g in gain)]

    return MinimaxRule(*resolve_all(balls, digits))
