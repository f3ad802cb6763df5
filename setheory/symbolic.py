"""The quantities of the theory as sympy functions, with the arguments of their numeric namesakes.

An argument may be a sympy expression or an exact number. The results take `diff`, `subs`, `evalf`,
`latex` and `lambdify`, and `setheory.prove` takes statements about them. `sympy.expand_func` writes
a named function out in Φ and φ.

>>> import sympy
>>> from setheory import symbolic as sym
>>> delta = sympy.Symbol("delta")
>>> sym.rho_se(delta).diff(delta, 2).subs(delta, sympy.Rational(1, 2)).evalf(18)
0.426905534033568091
"""

import sympy

from setheory.errors import InputError
from setheory.model.laws import resolve_law
from setheory.model.measurements import Point
from setheory.model.problems import Problem, resolve_problem
from setheory.model.rule import Denoiser
from setheory.model.signal import Signal
from setheory.model.snr import DECIBELS, noise_power
from setheory.numerics.ball_functions import COMPLETE
from setheory.numerics.exact import NONNEGATIVE, POSITIVE, UNIT, Range, shown
from setheory.numerics.symbolic import Expr, Phi, phi, with_exact_numbers
from setheory.theory.evolution.policy import is_policy
from setheory.theory.evolution.sparsity import sparsity
from setheory.theory.symbolic import explicit, on_curve
from setheory.theory.symbolic.psi import closed_rule, mse_map
from setheory.theory.symbolic.quantity import code_of
from setheory.theory.transition.thresholds import in_paper_units
from setheory.types import Amplitudes, DenoiserLike, ProblemLike, Units

__all__ = [
    "Phi",
    "delta_se",
    "minimax_risk",
    "minimax_threshold",
    "optimal_lambda",
    "phi",
    "psi",
    "rho_ls",
    "rho_se",
    "worst_case_risk",
]


def _argument(value: object, name: str, allowed: Range) -> Expr:
    """An expression as it is, or else a number in its range. Text is read only as a number."""
    if isinstance(value, sympy.Expr) and not value.is_Number:
        return with_exact_numbers(value)
    return sympy.Rational(allowed.exact(value, name))


def rho_se(delta: Expr, problem: ProblemLike = "signed") -> Expr:
    """The transition ρ_SE(δ).

    >>> rho_se("1/2").evalf(25)
    0.3856896661814809193018755
    """
    chosen, delta = resolve_problem(problem), _argument(delta, "delta", UNIT)
    if not chosen.has_threshold:
        return sympy.S.Zero if delta == 0 else sympy.Max(0, 2 - 1 / delta)
    return on_curve.RhoSE(delta, code_of(chosen), 0)


def delta_se(rho: Expr, problem: ProblemLike = "signed") -> Expr:
    """The inverse δ_SE(ρ) of the transition.

    >>> delta_se(sympy.Symbol("rho"), "box")
    1/(2 - rho)
    """
    chosen, rho = resolve_problem(problem), _argument(rho, "rho", UNIT)
    return on_curve.DeltaSE(rho, code_of(chosen), 0) if chosen.has_threshold else 1 / (2 - rho)


def optimal_lambda(delta: Expr, problem: ProblemLike = "signed", *, units: Units = "paper") -> Expr:
    """The threshold that attains ρ_SE: the paper's λ, or with `units="sd"` z = λ√δ.

    >>> optimal_lambda(sympy.Symbol("delta"))
    optimal_threshold(delta)/sqrt(delta)
    """
    chosen, delta = resolve_problem(problem), _argument(delta, "delta", UNIT)
    chosen.require_threshold("an optimal lambda")
    z = on_curve.OptimalThreshold(delta, code_of(chosen), 0)
    return z / sympy.sqrt(delta) if in_paper_units(units) and delta != 0 else z


def _in_sd(lam: object, delta: Expr, units: Units) -> Expr:
    threshold = _argument(lam, "lam", NONNEGATIVE)
    return threshold * sympy.sqrt(delta) if in_paper_units(units) else threshold


def rho_ls(
    delta: Expr, lam: Expr, problem: ProblemLike = "signed", *, units: Units = "paper"
) -> Expr:
    """The transition ρ_LS of the threshold `lam`. It prints with that in standard deviations.

    >>> rho_ls("0.5", "1.5", units="sd").evalf(12)
    0.283559673616
    """
    chosen, delta = resolve_problem(problem), _argument(delta, "delta", UNIT)
    if not chosen.has_threshold:
        return rho_se(delta, chosen)
    return explicit.RhoLS(delta, _in_sd(lam, delta, units), code_of(chosen))


def worst_case_risk(eps: Expr, threshold: Expr, problem: ProblemLike = "signed") -> Expr:
    """M(ε, z), the largest risk of soft thresholding at z standard deviations.

    >>> sympy.expand_func(worst_case_risk(*sympy.symbols("eps z"), "positive"))
    eps*(z**2 + 1) + (1 - eps)*(-z*phi(z) + (z**2 + 1)*Phi(-z))
    """
    chosen, eps = resolve_problem(problem), _argument(eps, "eps", UNIT)
    if not chosen.has_threshold:
        return minimax_risk(eps, chosen)
    z = _argument(threshold, "threshold", NONNEGATIVE)
    return explicit.WorstCaseRisk(eps, z, code_of(chosen))


def minimax_risk(eps: Expr, problem: ProblemLike = "signed") -> Expr:
    """M*(ε), the least of M(ε, z) over z.

    >>> minimax_risk(0.05).evalf(8)
    0.20389986
    """
    chosen, eps = resolve_problem(problem), _argument(eps, "eps", UNIT)
    return on_curve.MinimaxRisk(eps, code_of(chosen), 0) if chosen.has_threshold else (1 + eps) / 2


def minimax_threshold(eps: Expr, problem: ProblemLike = "signed") -> Expr:
    """The z that attains M*(ε), in standard deviations.

    >>> minimax_threshold(0.05).evalf(8)
    1.3983771
    """
    chosen, eps = resolve_problem(problem), _argument(eps, "eps", UNIT)
    chosen.require_threshold("a minimax threshold")
    return on_curve.MinimaxThreshold(eps, code_of(chosen), 0)


def _threshold(
    lam: object, units: Units, at: Point[Expr], problem: Problem, rule: Denoiser
) -> Expr:
    if not rule.has_threshold:
        return sympy.S.One
    if not is_policy(lam):
        return _in_sd(lam, at.delta, units)
    if rule != problem.rule:
        raise InputError(
            f"lam = {shown(lam)} rests on a search for the rule {rule.name}, and has no formula: "
            "give lam as a number or a symbol"
        )
    is_determined = at.delta.is_Rational and at.delta > 1
    if str(lam).strip().lower() == "minimax" or is_determined:
        return minimax_threshold(at.eps, problem)
    return optimal_lambda(at.delta, problem, units="sd")


def psi(
    sigma2: Expr,
    delta: Expr,
    rho: Expr,
    problem: ProblemLike = "signed",
    *,
    amplitudes: Amplitudes = "unit",
    lam: Expr = "optimal",
    units: Units = "paper",
    denoiser: DenoiserLike = "soft",
    noise_variance: Expr = 0,
    snr: Expr | None = None,
) -> Expr:
    """The MSE map Ψ(σ²) of AMP, written out. It holds for ρδ ≤ 1, lam ≥ 0 and v + σ²/δ > 0.

    The rule must be piecewise linear or act on blocks, and the law must have a closed form with it.

    >>> psi("0.1", "0.5", "0.2", lam=1, units="sd").evalf(12)
    0.0616036424856
    """
    chosen, _ = resolve_problem(problem), in_paper_units(units)
    sigma2, delta = _argument(sigma2, "sigma2", NONNEGATIVE), _argument(delta, "delta", POSITIVE)
    rho = _argument(rho, "rho", NONNEGATIVE)
    noise = _argument(noise_variance, "noise_variance", NONNEGATIVE)
    eps = rho * delta
    if delta.is_Rational and rho.is_Rational:
        eps = sympy.Rational(
            sparsity(POSITIVE.exact(delta, "delta"), NONNEGATIVE.exact(rho, "rho"))
        )
    if snr is not None:
        if noise != 0:
            raise InputError("snr takes the place of noise_variance: give one or the other")
        signal = Signal(chosen, resolve_law(amplitudes, chosen))
        noise = noise_power(COMPLETE, signal, eps, _argument(snr, "snr", DECIBELS)) / delta
    rule, at = closed_rule(denoiser, chosen), Point(delta, eps, noise, ())
    at = at._replace(parameters=(_threshold(lam, units, at, chosen, rule),))
    value = mse_map(chosen, amplitudes, rule, at, sigma2)
    return sympy.S.Zero if sigma2 == 0 and noise == 0 else value
