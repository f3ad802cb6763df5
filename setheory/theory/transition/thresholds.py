"""The phase transition of state evolution, and the threshold that attains it."""

from fractions import Fraction
from typing import Any

import numpy as np

from setheory.model.problems import BOX, POSITIVE, SIGNED, Problem, resolve_problem
from setheory.numerics.arithmetic import Arithmetic, Number
from setheory.numerics.balls import Balls, resolve, size_in_bits
from setheory.numerics.elementwise import Argument, Floats, tabulate
from setheory.numerics.exact import NONNEGATIVE, UNIT, choice
from setheory.numerics.floats import FLOAT64
from setheory.numerics.rounded import ROUNDING, Rounded, is_accurate
from setheory.theory.transition import curve

UNITS = ("paper", "sd")
FIGURE_TWO = [
    *((problem, Fraction(delta)) for problem in (POSITIVE, SIGNED) for delta in ("0.1", "0.4")),
    *((BOX, Fraction(delta)) for delta in ("0.55", "0.75")),
]
"""The problem and the δ of each panel of the paper's Figure 2, column by column."""


def in_paper_units(units: Any) -> bool:
    return choice(units, "units", UNITS) == "paper"


def box_transition(delta: Any) -> Any:
    """(2 − 1/δ)₊, the ρ at which (1 + ρδ)/(2δ) = 1, for a Fraction or an array."""
    if isinstance(delta, Fraction):
        return 2 - 1 / max(delta, Fraction(1, 2))
    return np.maximum(2 * delta - 1, 0) / np.maximum(delta, 0.5)


def rho_se(delta: Any, problem: Any = "signed", *, digits: int | None = None) -> Any:
    """The largest ρ = k/n from which optimally tuned AMP recovers the signal, at δ = n/N.

    ρ_SE = max over z of (1 − κT(z)/δ) / (1 + z² − κT(z)), with T(z) = (1 + z²)Φ(−z) − zφ(z).
    For `box` it is (2 − 1/δ)₊.

    >>> import mpmath
    >>> mpmath.nstr(rho_se("1/2", digits=25), 25)
    '0.3856896661814809193018755'
    >>> rho_se([0, 0.1, 1], "positive").round(6)
    array([0.      , 0.240976, 1.      ])
    """
    problem = resolve_problem(problem)

    def exact(delta: Fraction, digits: int | None) -> Any:
        if not problem.has_threshold:
            return resolve(lambda ar: ar.number(box_transition(delta)), digits)
        return resolve(lambda ar: curve.rho_on_curve(ar, problem.kappa, delta), digits)

    def fast(delta: Floats) -> Floats:
        if not problem.has_threshold:
            return box_transition(delta)
        return FLOAT64.excess(curve.float_threshold(curve.delta_log_odds, problem.kappa, delta))

    return tabulate(exact, digits, Argument(delta, "delta", UNIT), fast=fast)


def optimal_lambda(
    delta: Any, problem: Any = "signed", *, units: str = "paper", digits: int | None = None
) -> Any:
    """The threshold that attains ρ_SE: λ with θ = λσ, or for `units="sd"` z = λ√δ with θ = zτ.

    >>> import mpmath
    >>> mpmath.nstr(optimal_lambda(0.1, units="sd", digits=20), 20)
    '1.7356701761439426097'
    """
    problem = resolve_problem(problem)
    problem.require_threshold("an optimal lambda")
    paper = in_paper_units(units)

    def ball(ar: Balls, delta: Fraction) -> Number:
        z = curve.threshold(ar, curve.delta_log_odds, problem.kappa, delta)
        return z / ar.sqrt(ar.number(delta)) if paper and delta else z

    def fast(delta: Floats) -> Floats:
        z = curve.float_threshold(curve.delta_log_odds, problem.kappa, delta)
        return z / np.sqrt(abs(delta)) if paper else z

    return tabulate(
        lambda delta, digits: resolve(lambda ar: ball(ar, delta), digits),
        digits,
        Argument(delta, "delta", UNIT),
        fast=fast,
    )


def _rational_rho_ls(problem: Problem, delta: Fraction, lam: Fraction) -> Fraction | None:
    """ρ_LS where no Gaussian integral is left in it."""
    if delta == 0:
        return Fraction(0)
    if lam == 0 and problem.kappa == 2 and problem.has_threshold:
        return Fraction(delta == 1)  # η is the identity, and Ψ′(0) = 1/δ whatever ρ is
    if lam == 0 or not problem.has_threshold:
        return box_transition(delta)
    return None


def rho_ls(
    delta: Any,
    lam: Any,
    problem: Any = "signed",
    *,
    units: str = "paper",
    digits: int | None = None,
) -> Any:
    """The largest ρ at which zero is a stable fixed point for the threshold `lam`; never negative.

    ρ_LS = (1 − κT(z)/δ) / (1 + z² − κT(z)). By concavity it is the transition of that threshold.

    >>> print(f"{rho_ls(0.5, 1.5, units='sd'):.12f}")
    0.283559673616
    """
    problem = resolve_problem(problem)
    paper = in_paper_units(units)

    def formula(ar: Arithmetic, delta: Number, lam: Number) -> Number:
        z = lam * ar.sqrt(delta) if paper else lam
        return curve.stable_sparsity(ar, problem.kappa, delta, z)

    def ball(ar: Balls, delta: Fraction, lam: Fraction) -> Number:
        rational = _rational_rho_ls(problem, delta, lam)
        if rational is not None:
            return ar.number(rational)
        rho = formula(ar, ar.number(delta), ar.number(lam))
        return ar.number(0) if rho < 0 else rho

    def exact(delta: Fraction, lam: Fraction, digits: int | None) -> Any:
        return resolve(lambda ar: ball(ar, delta, lam), digits, size_in_bits(delta, lam))

    def fast(delta: Floats, lam: Floats) -> Floats:
        if not problem.has_threshold:
            return box_transition(delta)
        result = formula(ROUNDING, Rounded(delta), Rounded(lam))
        rho = np.maximum(result.value, 0)
        for i in np.flatnonzero(~(is_accurate(result) | (result.value < -2 * result.error))):
            rho[i] = exact(Fraction(delta[i]), Fraction(lam[i]), None)
        return rho

    lam = lam if problem.has_threshold or lam is not None else 0
    arguments = Argument(delta, "delta", UNIT), Argument(lam, "lam", NONNEGATIVE)
    return tabulate(exact, digits, *arguments, fast=fast)
