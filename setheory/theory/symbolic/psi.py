"""Ψ as a sympy expression: one step of state evolution, run in sympy's arithmetic."""

import sympy

from setheory.errors import InputError
from setheory.model.denoisers import resolve_denoiser
from setheory.model.laws import resolve_law
from setheory.model.linear_pieces import as_piecewise_linear
from setheory.model.measurements import AMP, Point
from setheory.model.problems import Problem
from setheory.model.rule import Denoiser
from setheory.model.signal import Signal
from setheory.numerics.ball_functions import COMPLETE
from setheory.numerics.symbolic import Expr
from setheory.types import Amplitudes, DenoiserLike

_TAU, _EPS, _Z = (sympy.Dummy(name, positive=True) for name in ("tau", "eps", "z"))


def closed_rule(denoiser: DenoiserLike, problem: Problem) -> Denoiser:
    """The rule that `denoiser` names, if its means have closed forms."""
    is_bayes = isinstance(denoiser, str) and denoiser.strip().lower() == "bayes"
    rule = None if is_bayes else as_piecewise_linear(resolve_denoiser(denoiser, problem))
    if rule is None or not rule.is_closed_form:
        raise InputError(
            f"the rule {rule.name if rule else 'bayes'} has no closed form. Those that have one "
            "are linear between rational multiples of the threshold, such as soft, hard, firm and "
            "scad, or act on blocks. StateEvolution has the numbers for any rule"
        )
    return rule


def mse_map(
    problem: Problem, amplitudes: Amplitudes, rule: Denoiser, at: Point[Expr], sigma2: Expr
) -> Expr:
    """Ψ(σ²) of AMP."""
    law = resolve_law(amplitudes, problem)
    (z,) = at.parameters
    if z == 0:
        rule = rule.at_zero()
    estimator = rule.estimator(Signal(problem, law))
    if not estimator.is_closed_form:
        raise InputError(
            f"amplitudes = {law.name} has no closed form with this rule. On offer are a Discrete "
            "law of a few values, unit, gaussian and, on real entries, uniform and laplace"
        )
    # The formulas choose some of their signs, which sympy knows only of positive symbols.
    plain = at._replace(eps=_EPS, parameters=(_Z,))
    mse = estimator.in_noise(COMPLETE, plain, _TAU**2).mse
    tau2 = AMP().effective_noise(COMPLETE, at, sigma2)
    return mse.xreplace({_TAU: sympy.sqrt(tau2), _EPS: at.eps, _Z: z})
