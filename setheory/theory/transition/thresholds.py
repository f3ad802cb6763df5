"""The phase transition of state evolution, and the threshold that attains it."""

from fractions import Fraction
from typing import Any

import numpy as np

from setheory.model.problems import BOX, POSITIVE, SIGNED, Problem, resolve_problem
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.balls import Ball, Balls
from setheory.numerics.evaluation import Argument, tabulate
from setheory.numerics.exact import NONNEGATIVE, UNIT, choice
from setheory.numerics.points import Plain, is_accurate, plain
from setheory.numerics.precision import resolve, size_in_bits
from setheory.theory.transition import solving
from setheory.theory.transition.curve import curve_of, stable_sparsity
from setheory.types import Engine, Floats, Numbers, ProblemLike, Units

UNITS = ("paper", "sd")
FIGURE_TWO = [
    *((problem, Fraction(delta)) for problem in (POSITIVE, SIGNED) for delta in ("0.1", "0.4")),
    *((BOX, Fraction(delta)) for delta in ("0.55", "0.75")),
]
"""The problem and the δ of each panel of the paper's Figure 2, column by column."""
_LEAST_RHO = 1e-4
"""δ is near exp(−1/2ρ) or less, so for a smaller ρ it is 0 in float64."""


def in_paper_units(units: Any) -> bool:
    return choice(units, "units", UNITS) == "paper"


def box_transition(delta: Any) -> Any:
    """(2 − 1/δ)₊, the ρ at which (1 + ρδ)/(2δ) = 1, for a Fraction or an array."""
    if isinstance(delta, Fraction):
        return 2 - 1 / max(delta, Fraction(1, 2))
    return np.maximum(2 * delta - 1, 0) / np.maximum(delta, 0.5)


def rho_se(
    delta: Numbers,
    problem: ProblemLike = "signed",
    *,
    digits: int | None = None,
    engine: Engine | None = None,
) -> Any:
    """The largest ρ = k/n from which optimally tuned AMP recovers the signal, at δ = n/N.

    ρ_SE = max over z of (1 − κT(z)/δ) / (1 + z² − κT(z)), with T(z) = (1 + z²)Φ(−z) − zφ(z).
    The maximum is where δ = κφ(z)/(z + κ(φ(z) − zΦ(−z))), and there ρ_SE = 1 − zΦ(−z)/φ(z), which
    is how it is computed. For `box` it is (2 − 1/δ)₊. For blocks κT(z) is E(χ_B/√B − z)₊².

    >>> import mpmath
    >>> mpmath.nstr(rho_se("1/2", digits=25), 25)
    '0.3856896661814809193018755'
    >>> rho_se([0, 0.1, 1], "positive").round(6)
    array([0.      , 0.240976, 1.      ])
    """
    chosen = resolve_problem(problem)
    curve = curve_of(chosen)

    def in_balls(delta: Fraction, digits: int | None) -> Any:
        if not chosen.has_threshold:
            return resolve(lambda ar: ar.number(box_transition(delta)), digits)
        return resolve(lambda ar: solving.rho_se(ar, curve, delta), digits, size_in_bits(delta))

    def in_floats(delta: Floats) -> Floats:
        if not chosen.has_threshold:
            return box_transition(delta)
        return solving.in_floats(curve, "rho", "delta", delta)

    return tabulate(
        in_balls, digits, Argument(delta, "delta", UNIT), in_floats=in_floats, engine=engine
    )


def delta_se(
    rho: Numbers,
    problem: ProblemLike = "signed",
    *,
    digits: int | None = None,
    engine: Engine | None = None,
) -> Any:
    """The inverse of `rho_se`: the least δ = n/N at which AMP recovers a signal with ρ = k/n.

    For `box` it is 1/(2 − ρ), which is ½ at ρ = 0.

    >>> print(f"{delta_se(0.385689666181481):.12f}")
    0.500000000000
    """
    chosen = resolve_problem(problem)
    curve = curve_of(chosen)

    def ball(ar: Balls, rho: Fraction) -> Ball:
        if not chosen.has_threshold or rho in (0, 1):
            return ar.number(rho if chosen.has_threshold else 1 / (2 - rho))
        return curve.delta(ar, solving.threshold(ar, curve, "rho", rho))

    def in_balls(rho: Fraction, digits: int | None) -> Any:
        if digits is None and chosen.has_threshold and rho < _LEAST_RHO:
            return 0.0
        return resolve(lambda ar: ball(ar, rho), digits, size_in_bits(rho))

    def in_floats(rho: Floats) -> Floats:
        if not chosen.has_threshold:
            return 1 / (2 - rho)
        return solving.in_floats(curve, "delta", "rho", rho)

    return tabulate(
        in_balls, digits, Argument(rho, "rho", UNIT), in_floats=in_floats, engine=engine
    )


def optimal_lambda(
    delta: Numbers,
    problem: ProblemLike = "signed",
    *,
    units: Units = "paper",
    digits: int | None = None,
    engine: Engine | None = None,
) -> Any:
    """The threshold that attains ρ_SE: λ with θ = λσ, or for `units="sd"` z = λ√δ with θ = zτ.

    >>> import mpmath
    >>> mpmath.nstr(optimal_lambda(0.1, units="sd", digits=20), 20)
    '1.7356701761439426097'
    """
    chosen = resolve_problem(problem)
    chosen.require_threshold("an optimal lambda")
    paper, curve = in_paper_units(units), curve_of(chosen)

    def ball(ar: Balls, delta: Fraction) -> Ball:
        z = solving.threshold(ar, curve, "delta", delta)
        return z / ar.sqrt(ar.number(delta)) if paper and delta else z

    def in_balls(delta: Fraction, digits: int | None) -> Any:
        return resolve(lambda ar: ball(ar, delta), digits, size_in_bits(delta))

    def in_floats(delta: Floats) -> Floats:
        z = solving.in_floats(curve, "threshold", "delta", delta)
        return z / np.sqrt(abs(delta)) if paper else z

    return tabulate(
        in_balls, digits, Argument(delta, "delta", UNIT), in_floats=in_floats, engine=engine
    )


def _rho_ls(ar: Arithmetic[N], model: Plain, numbers: tuple[N, ...]) -> N:
    (curve, paper), (delta, lam) = model.settings, numbers
    return stable_sparsity(ar, curve, delta, lam * ar.sqrt(delta) if paper else lam)


def rational_rho_ls(problem: Problem, delta: Fraction, lam: Fraction) -> Fraction | None:
    """ρ_LS where no Gaussian integral is left in it."""
    if delta == 0:
        return Fraction(0)
    if lam == 0 and problem.kappa == 2 and problem.has_threshold:
        return Fraction(delta == 1)  # η is the identity, and Ψ′(0) = 1/δ whatever ρ is
    if lam == 0 or not problem.has_threshold:
        return box_transition(delta)
    return None


def rho_ls(
    delta: Numbers,
    lam: Numbers | None,
    problem: ProblemLike = "signed",
    *,
    units: Units = "paper",
    digits: int | None = None,
    engine: Engine | None = None,
) -> Any:
    """The largest ρ at which zero is a stable fixed point for the threshold `lam`; never negative.

    ρ_LS = (1 − κT(z)/δ) / (1 + z² − κT(z)). By concavity it is the transition of that threshold.

    >>> print(f"{rho_ls(0.5, 1.5, units='sd'):.12f}")
    0.283559673616
    """
    chosen = resolve_problem(problem)
    settings = curve_of(chosen), in_paper_units(units)

    def ball(ar: Balls, delta: Fraction, lam: Fraction) -> Ball:
        rational = rational_rho_ls(chosen, delta, lam)
        if rational is not None:
            return ar.number(rational)
        rho = _rho_ls(ar, Plain(settings), (ar.number(delta), ar.number(lam)))
        return ar.number(0) if rho < 0 else rho

    def in_balls(delta: Fraction, lam: Fraction, digits: int | None) -> Any:
        return resolve(lambda ar: ball(ar, delta, lam), digits, size_in_bits(delta, lam))

    def in_floats(delta: Floats, lam: Floats) -> Floats:
        if not chosen.has_threshold:
            return box_transition(delta)
        (rho,), (error,) = plain(settings, delta, lam).approximate(_rho_ls)
        return np.where(is_accurate(rho, error) | (rho < -2 * error), np.maximum(rho, 0), np.nan)

    lam = lam if chosen.has_threshold or lam is not None else 0
    arguments = Argument(delta, "delta", UNIT), Argument(lam, "lam", NONNEGATIVE)
    return tabulate(in_balls, digits, *arguments, in_floats=in_floats, engine=engine)
