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

from setheory.documentation import documented
from setheory.errors import InputError, two_noises_error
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


@documented
def rho_se(delta: Expr, problem: ProblemLike = "signed") -> Expr:
    """The phase transition ρ_SE(δ) as a sympy function. Its derivatives are exact inside (0, 1).

    Parameters
    ----------
    delta.symbol, problem

    Returns
    -------
    sympy expression
        It takes diff, subs, evalf, latex and lambdify, and `prove` takes it.

    Raises
    ------
    InputError

    See Also
    --------
    setheory.rho_se : The numbers, with the formula.

    Examples
    --------
    >>> from setheory import symbolic as sym
    >>> sym.rho_se("1/2").evalf(25)
    0.3856896661814809193018755
    """
    chosen, delta = resolve_problem(problem), _argument(delta, "delta", UNIT)
    if not chosen.has_threshold:
        return sympy.S.Zero if delta == 0 else sympy.Max(0, 2 - 1 / delta)
    return on_curve.RhoSE(delta, code_of(chosen), 0)


@documented
def delta_se(rho: Expr, problem: ProblemLike = "signed") -> Expr:
    """The inverse δ_SE(ρ) of the transition, as a sympy function.

    Parameters
    ----------
    rho : sympy expression or number
        The sparsity ratio ρ = k/n, from 0 to 1.
    problem

    Returns
    -------
    sympy expression
        The δ with ρ_SE(δ) = ρ.

    Raises
    ------
    InputError

    See Also
    --------
    setheory.delta_se : The numbers.

    Examples
    --------
    >>> import sympy
    >>> from setheory import symbolic as sym
    >>> sym.delta_se(sympy.Symbol("rho"), "box")
    1/(2 - rho)
    """
    chosen, rho = resolve_problem(problem), _argument(rho, "rho", UNIT)
    return on_curve.DeltaSE(rho, code_of(chosen), 0) if chosen.has_threshold else 1 / (2 - rho)


@documented
def optimal_lambda(delta: Expr, problem: ProblemLike = "signed", *, units: Units = "paper") -> Expr:
    """The threshold that attains ρ_SE, as a sympy function.

    Parameters
    ----------
    delta.symbol, problem.threshold, units

    Returns
    -------
    sympy expression
        λ or z. It prints in terms of optimal_threshold, which is z.

    Raises
    ------
    InputError

    See Also
    --------
    setheory.optimal_lambda : The numbers.

    Examples
    --------
    >>> import sympy
    >>> from setheory import symbolic as sym
    >>> sym.optimal_lambda(sympy.Symbol("delta"))
    optimal_threshold(delta)/sqrt(delta)
    """
    chosen, delta = resolve_problem(problem), _argument(delta, "delta", UNIT)
    chosen.require_threshold("an optimal lambda")
    z = on_curve.OptimalThreshold(delta, code_of(chosen), 0)
    return z / sympy.sqrt(delta) if in_paper_units(units) and delta != 0 else z


def _in_sd(lam: object, delta: Expr, units: Units) -> Expr:
    threshold = _argument(lam, "lam", NONNEGATIVE)
    return threshold * sympy.sqrt(delta) if in_paper_units(units) else threshold


@documented
def rho_ls(
    delta: Expr, lam: Expr, problem: ProblemLike = "signed", *, units: Units = "paper"
) -> Expr:
    """The transition of a given threshold, as a sympy function.

    Parameters
    ----------
    delta.symbol, problem, units
    lam : sympy expression or number
        The threshold in `units`, 0 or more.

    Returns
    -------
    sympy expression
        ρ_LS. It prints with its threshold in standard deviations. Its derivatives are written
        out, and do not know their domain.

    Raises
    ------
    InputError

    See Also
    --------
    setheory.rho_ls : The numbers, with the formula.

    Examples
    --------
    >>> from setheory import symbolic as sym
    >>> sym.rho_ls("0.5", "1.5", units="sd").evalf(12)
    0.283559673616
    """
    chosen, delta = resolve_problem(problem), _argument(delta, "delta", UNIT)
    if not chosen.has_threshold:
        return rho_se(delta, chosen)
    return explicit.RhoLS(delta, _in_sd(lam, delta, units), code_of(chosen))


@documented
def worst_case_risk(eps: Expr, threshold: Expr, problem: ProblemLike = "signed") -> Expr:
    """The worst-case risk M(ε, z) of soft thresholding, as a sympy function.

    Parameters
    ----------
    eps.symbol, problem
    threshold : sympy expression or number
        The threshold z ≥ 0, in standard deviations.

    Returns
    -------
    sympy expression
        M. Its derivatives are written out, and do not know their domain.

    Raises
    ------
    InputError

    See Also
    --------
    setheory.worst_case_risk : The numbers, with the formula.

    Examples
    --------
    >>> import sympy
    >>> from setheory import symbolic as sym
    >>> sympy.expand_func(sym.worst_case_risk(*sympy.symbols("eps z"), "positive"))
    eps*(z**2 + 1) + (1 - eps)*(-z*phi(z) + (z**2 + 1)*Phi(-z))
    """
    chosen, eps = resolve_problem(problem), _argument(eps, "eps", UNIT)
    if not chosen.has_threshold:
        return minimax_risk(eps, chosen)
    z = _argument(threshold, "threshold", NONNEGATIVE)
    return explicit.WorstCaseRisk(eps, z, code_of(chosen))


@documented
def minimax_risk(eps: Expr, problem: ProblemLike = "signed") -> Expr:
    """The minimax risk M*(ε) of soft thresholding, as a sympy function.

    Parameters
    ----------
    eps.symbol, problem

    Returns
    -------
    sympy expression
        The least of M(ε, z) over z.

    Raises
    ------
    InputError

    See Also
    --------
    setheory.minimax_risk : The numbers.

    Examples
    --------
    >>> from setheory import symbolic as sym
    >>> sym.minimax_risk(0.05).evalf(8)
    0.20389986
    """
    chosen, eps = resolve_problem(problem), _argument(eps, "eps", UNIT)
    return on_curve.MinimaxRisk(eps, code_of(chosen), 0) if chosen.has_threshold else (1 + eps) / 2


@documented
def minimax_threshold(eps: Expr, problem: ProblemLike = "signed") -> Expr:
    """The threshold that attains the minimax risk, as a sympy function.

    Parameters
    ----------
    eps.symbol, problem.threshold

    Returns
    -------
    sympy expression
        z, in standard deviations.

    Raises
    ------
    InputError

    See Also
    --------
    setheory.minimax_threshold : The numbers.

    Examples
    --------
    >>> from setheory import symbolic as sym
    >>> sym.minimax_threshold(0.05).evalf(8)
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


@documented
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
    """The MSE map Ψ(σ²) of AMP, written out as a sympy expression.

    The formula does not know its domain, so keep ρδ ≤ 1, lam ≥ 0 and v + σ²/δ > 0 yourself. In
    NumPy it has the rounding errors of any formula, whereas `setheory.StateEvolution.psi` has
    12 digits.

    Parameters
    ----------
    sigma2 : sympy expression or number
        The mean squared error σ².
    delta.symbol
    rho : sympy expression or number
        The sparsity ratio ρ = k/n.
    problem, lam, units, noise_variance, snr
    amplitudes : str or Discrete
        A law with a closed form: "unit", "uniform", "gaussian", "laplace" or a `Discrete`.
    denoiser : str, PiecewiseLinear or Rule
        A rule that is piecewise linear or acts on blocks. The kinks of a sympy `Rule` must be
        at rational multiples of the threshold. For any rule but "soft", give a number or a
        symbol as `lam`.

    Returns
    -------
    sympy expression
        Ψ in terms of Φ and φ.

    Raises
    ------
    InputError
        If the rule and the law together have no closed form.

    See Also
    --------
    setheory.StateEvolution : The numbers.

    Examples
    --------
    >>> from setheory import symbolic as sym
    >>> sym.psi("0.1", "0.5", "0.2", lam=1, units="sd").evalf(12)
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
            raise two_noises_error()
        signal = Signal(chosen, resolve_law(amplitudes, chosen))
        noise = noise_power(COMPLETE, signal, eps, _argument(snr, "snr", DECIBELS)) / delta
    rule, at = closed_rule(denoiser, chosen), Point(delta, eps, noise, ())
    at = at._replace(parameters=(_threshold(lam, units, at, chosen, rule),))
    value = mse_map(chosen, amplitudes, rule, at, sigma2)
    return sympy.S.Zero if sigma2 == 0 and noise == 0 else value
