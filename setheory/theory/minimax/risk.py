"""Minimax risk and thresholds, and the transition that they give."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from setheory.documentation import documented
from setheory.errors import InputError
from setheory.model.block_rules import JamesStein
from setheory.model.contracts import check_rule
from setheory.model.denoisers import FreeFirm, resolve_denoiser
from setheory.model.problems import resolve_problem
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.balls import Ball, Balls, using
from setheory.numerics.evaluation import Argument, tabulate
from setheory.numerics.exact import NONNEGATIVE, UNIT, check_digits
from setheory.numerics.points import Plain, plain
from setheory.numerics.precision import resolve, resolve_all, size_in_bits
from setheory.numerics.printing import brief
from setheory.theory.minimax.saddle import Saddle, find_saddle
from setheory.theory.minimax.worst_case import Family, Target, worst_amplitude
from setheory.theory.transition import solving
from setheory.theory.transition.curve import curve_of, soft_worst_risk
from setheory.theory.transition.thresholds import rho_se
from setheory.types import DenoiserLike, Engine, Exact, Floats, Numbers, ProblemLike


def resolve_family(problem: Any, denoiser: Any, digits: int | None, free: bool = True) -> Family:
    """The rules to choose among. If `free`, the name "firm" leaves both of its thresholds so."""
    problem = resolve_problem(problem)
    rule = resolve_denoiser(denoiser, problem)
    check_rule(rule, digits)
    if free and isinstance(denoiser, str) and rule.name == "firm":
        rule = FreeFirm(problem)
    if digits is not None and not rule.has_digits:
        raise InputError(
            f"the rule {rule.name} is a function, which works in float64 only, so digits = "
            f"{digits} must be None; a sympy expression gives any number of digits"
        )
    return Family(problem, rule)


def _without_threshold(ar: Balls, family: Family, target: Target) -> Saddle:
    """There is nothing to choose. The risk of James–Stein's rule is known to rise to 1."""
    one = ar.number(1)
    if isinstance(family.rule, JamesStein):
        worst, amplitude = one, ar.number(math.inf)
    else:
        worst, amplitude = worst_amplitude(ar, family, [one])
    loss = target.loss(ar, family.risk(ar, [one], 0), worst) if target.share else ar.number(0)
    return Saddle(ar.number(0) if target.is_delta and loss > 0 else loss, [one], amplitude)


def optimum(ar: Balls, family: Family, target: Target) -> Saddle:
    """The best parameters of a family. At a share of 0 or 1, their limit."""
    infinity, one = ar.number(math.inf), ar.number(1)
    if not family.rule.has_threshold:
        return _without_threshold(ar, family, target)
    family.require_bounded()
    if target.share == 0:
        return Saddle(ar.number(0), [infinity], infinity)
    # With no zeros nothing beats the identity. At δ = 1 the same holds for these families.
    is_best_at_one = family.is_standard or family.is_free_firm or family.problem.kappa == 1
    if target.share == 1 and (is_best_at_one or not target.is_delta):
        return Saddle(-one if target.is_delta else one, [ar.number(0)], infinity)
    if not family.is_standard:
        return find_saddle(ar, family, target)
    curve = curve_of(family.problem)
    z = solving.threshold(ar, curve, target.given, target.share)
    rho = curve.rho(ar, z)  # on the curve ε = ρδ and δ = M*
    return Saddle(-rho if target.is_delta else 1 / rho, [z], infinity)


def minimax_ball(ar: Balls, family: Family, eps: Fraction) -> Ball:
    if not family.problem.has_threshold:
        return ar.number((1 + eps) / 2)
    if not (family.rule.has_threshold or eps):
        return family.risk(ar, [ar.number(1)], 0)
    return optimum(ar, family, Target(eps, False)).loss * ar.number(eps)


@documented
def minimax_risk(
    eps: Numbers,
    problem: ProblemLike = "signed",
    *,
    denoiser: DenoiserLike = "soft",
    digits: int | None = None,
    engine: Engine | None = None,
) -> Any:
    """The least worst-case MSE of a rule in unit noise, which is the least δ that AMP needs.

    Parameters
    ----------
    eps, problem, denoiser, digits, engine

    Returns
    -------
    float, ndarray or mpf
        M*(ε), the least `worst_case_risk` over all thresholds. It lies from 0 to 1.

    Raises
    ------
    InputError, ConvergenceError

    See Also
    --------
    minimax_threshold : The threshold that attains it.
    minimax_rule : Both, with the worst amplitude.
    rho_mm : The same as a phase transition.

    Notes
    -----
    The transition lies where δ = M*(ρδ). For "box" the risk is (1 + ε)/2. The digits are proved
    for soft thresholding and the James–Stein rule, and checked for the others.

    References
    ----------
    Section III.A of {paper}.

    Examples
    --------
    >>> import setheory as st
    >>> print(f"{st.minimax_risk(0.05):.8f} {st.minimax_risk(0.05, denoiser='hard'):.6f}")
    0.20389986 0.267572
    """
    family = resolve_family(problem, denoiser, digits)

    def in_balls(eps: Fraction, digits: int | None) -> Any:
        return resolve(lambda ar: minimax_ball(ar, family, eps), digits, size_in_bits(eps))

    def in_floats(eps: Floats) -> Floats:
        if not family.problem.has_threshold:
            return (1 + eps) / 2
        rho = solving.in_floats(curve_of(family.problem), "rho", "eps", eps)
        return np.where(eps > 0, eps / rho, 0)

    quick = in_floats if family.is_standard else None
    return tabulate(in_balls, digits, Argument(eps, "eps", UNIT), in_floats=quick, engine=engine)


@documented
def minimax_threshold(
    eps: Numbers,
    problem: ProblemLike = "signed",
    *,
    denoiser: DenoiserLike = "soft",
    digits: int | None = None,
    engine: Engine | None = None,
) -> Any:
    """The threshold with the least worst-case MSE, for a share ε of nonzeros.

    Parameters
    ----------
    eps, problem.threshold, denoiser, digits, engine

    Returns
    -------
    float, ndarray or mpf
        The z that minimises M(ε, z), in standard deviations. For "firm", the lower of its two
        thresholds.

    Raises
    ------
    InputError, ConvergenceError

    See Also
    --------
    minimax_risk : The risk that it attains, and its accuracy.
    optimal_lambda : The best threshold if only δ is known.

    References
    ----------
    The appendix on minimax thresholding of {paper}.

    Examples
    --------
    >>> import setheory as st
    >>> print(f"{st.minimax_threshold(0.05, denoiser='hard'):.4f}")
    2.7169
    """
    family = resolve_family(problem, denoiser, digits)
    family.problem.require_threshold("a minimax threshold")
    if not family.rule.has_threshold:
        raise InputError(f"the rule {family.rule.name} has no threshold; it has a minimax_risk")

    def in_balls(eps: Fraction, digits: int | None) -> Any:
        target, input_bits = Target(eps, False), size_in_bits(eps)
        return resolve(lambda ar: optimum(ar, family, target).parameters[0], digits, input_bits)

    def in_floats(eps: Floats) -> Floats:
        return solving.in_floats(curve_of(family.problem), "threshold", "eps", eps)

    quick = in_floats if family.is_standard else None
    return tabulate(in_balls, digits, Argument(eps, "eps", UNIT), in_floats=quick, engine=engine)


@documented
def rho_mm(
    delta: Numbers,
    problem: ProblemLike = "signed",
    *,
    denoiser: DenoiserLike = "soft",
    digits: int | None = None,
    engine: Engine | None = None,
) -> Any:
    """The transition of AMP with any rule, at its best threshold and for the worst amplitudes.

    Parameters
    ----------
    delta, problem, denoiser, digits, engine

    Returns
    -------
    float, ndarray or mpf
        The largest ρ with M*(ρδ) < δ, where M* is the rule's `minimax_risk`.

    Raises
    ------
    InputError, ConvergenceError

    See Also
    --------
    rho_se : The same for soft thresholding.
    global_minimax_transition : Bounds for the best rule of all.

    Notes
    -----
    State evolution need not describe AMP if the rule jumps, as hard thresholding does. The
    digits are proved for soft thresholding and the James–Stein rule. For other rules a search
    on a grid chooses the worst amplitude and the best threshold, which are then checked.

    References
    ----------
    Section III.B of {paper}.

    Examples
    --------
    >>> import setheory as st
    >>> [round(float(st.rho_mm(0.2, denoiser=name)), 4) for name in ("hard", "soft", "firm")]
    [0.1724, 0.2433, 0.2641]
    """
    family = resolve_family(problem, denoiser, digits)
    if family.is_standard:
        return rho_se(delta, problem, digits=digits, engine=engine)
    if not family.rule.scales:
        raise InputError(
            f"the rule {family.rule.name} does not scale with its threshold, so its transition "
            "depends on the size of the amplitudes: ask StateEvolution(…).region for given ones"
        )

    def in_balls(delta: Fraction, digits: int | None) -> Any:
        return resolve(lambda ar: -optimum(ar, family, Target(delta, True)).loss, digits)

    return tabulate(in_balls, digits, Argument(delta, "delta", UNIT), engine=engine)


def _soft_worst_risk(ar: Arithmetic[N], model: Plain, at: tuple[N, N]) -> N:
    return soft_worst_risk(ar, model.settings, *at)


@documented
def worst_case_risk(
    eps: Numbers,
    threshold: Numbers,
    problem: ProblemLike = "signed",
    *,
    denoiser: DenoiserLike = "soft",
    digits: int | None = None,
    engine: Engine | None = None,
) -> Any:
    """The largest MSE of a rule in unit noise, over all signals with a share ε of nonzeros.

    Parameters
    ----------
    eps, problem, denoiser, digits, engine
    threshold : float or array_like
        The threshold z ≥ 0, in standard deviations of the noise.

    Returns
    -------
    float, ndarray or mpf
        M(ε, z). It is infinite unless η(u) − u is bounded.

    Raises
    ------
    InputError, ConvergenceError

    See Also
    --------
    minimax_risk : Its minimum over the threshold.

    Notes
    -----
    For soft thresholding M = ε(1 + z²) + (1 − ε)κT(z), with T and κ as for `rho_se`, and the
    digits are proved. M/δ is then the factor by which one step of AMP multiplies a small error.

    References
    ----------
    Section III.A of {paper}.

    Examples
    --------
    >>> import setheory as st
    >>> print(f"{st.worst_case_risk(0.05, 2):.10f}")
    0.2609605808
    """
    family = resolve_family(problem, denoiser, digits, free=False)
    curve = curve_of(family.problem)

    def ball(ar: Balls, eps: Fraction, z: Fraction) -> Ball:
        share, at = ar.number(eps), [ar.number(z)]
        if not family.rule.has_threshold:
            return minimax_ball(ar, family, eps)
        if family.is_standard and (eps == 1 or z == 0):  # rational, so it may be a tie in rounding
            return ar.number(eps * (1 + z * z) + (1 - eps) * family.problem.kappa / 2)
        if family.is_standard:
            return soft_worst_risk(ar, curve, share, *at)
        chosen = family if z else Family(family.problem, family.rule.at_zero())
        worst = worst_amplitude(ar, chosen, at)[0] if eps else ar.number(0)
        if ar.is_infinite(worst):
            return worst
        return (1 - share) * chosen.risk(ar, at, 0) + share * worst

    def in_balls(eps: Fraction, z: Fraction, digits: int | None) -> Any:
        return resolve(lambda ar: ball(ar, eps, z), digits, size_in_bits(eps, z))

    def in_floats(eps: Floats, z: Floats) -> Floats:
        return plain(curve, eps, z).values(_soft_worst_risk)[0]  # type: ignore[no-any-return]

    quick = in_floats if family.is_standard and family.rule.has_threshold else None
    arguments = Argument(eps, "eps", UNIT), Argument(threshold, "threshold", NONNEGATIVE)
    return tabulate(in_balls, digits, *arguments, in_floats=quick, engine=engine)


@documented
@dataclass(frozen=True, repr=False)
class MinimaxRule:
    """The best threshold of a rule and the worst amplitude for it, as `minimax_rule` returns them.

    Attributes
    ----------
    risk : float or mpf
        The minimax risk M*(ε), in noise variances.
    threshold : float or mpf
        The threshold that attains it, in standard deviations of the noise.
    amplitude : float or mpf
        The least favourable amplitude, in the same unit. It is infinite if the risk only
        approaches its supremum.
    upper_threshold : float, mpf or None
        For firm thresholding, where it becomes the identity.

    See Also
    --------
    minimax_rule

    Examples
    --------
    >>> import setheory as st
    >>> print(f"{st.minimax_rule(0.05, denoiser='hard').amplitude:.4f}")
    2.6494
    """

    risk: Any
    threshold: Any
    amplitude: Any
    upper_threshold: Any = None

    def __repr__(self) -> str:
        fields = (f"{k}={brief(v)}" for k, v in vars(self).items() if v is not None)
        return f"MinimaxRule({', '.join(fields)})"


@documented
def minimax_rule(
    eps: Exact,
    problem: ProblemLike = "signed",
    *,
    denoiser: DenoiserLike = "soft",
    digits: int | None = None,
    engine: Engine | None = None,
) -> MinimaxRule:
    """The minimax risk of a rule at one ε, with its thresholds and its worst amplitude.

    Parameters
    ----------
    eps : float
        The share ε = k/N of the entries that are nonzero, from 0 to 1.
    problem.threshold, denoiser, digits, engine

    Returns
    -------
    MinimaxRule
        The saddle point of the game between the threshold and the amplitude.

    Raises
    ------
    InputError, ConvergenceError

    See Also
    --------
    minimax_risk : The risk alone, on arrays, and its accuracy.

    References
    ----------
    Section III.B of {paper}.

    Examples
    --------
    >>> import setheory as st
    >>> st.minimax_rule(0.05)
    MinimaxRule(risk=0.2039, threshold=1.39838, amplitude=inf)
    """
    family = resolve_family(problem, denoiser, digits)
    family.problem.require_threshold("a minimax rule")
    share = UNIT.exact(eps, "eps")
    digits = digits if digits is None else check_digits(digits)

    def balls(ar: Balls) -> list[Ball]:
        loss, (z, *gain), amplitude = optimum(ar, family, Target(share, False))
        risk = loss * ar.number(share) if share else minimax_ball(ar, family, share)
        return [risk, z, amplitude, *(z + z / g for g in gain)]

    with using(engine), np.errstate(all="ignore"):
        risk, z, *others = resolve_all(balls, digits, size_in_bits(share))
    return MinimaxRule(risk, z if family.rule.has_threshold else None, *others)
