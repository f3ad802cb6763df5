"""The phase transition of state evolution, and the threshold that attains it."""

from fractions import Fraction
from typing import Any

import numpy as np

from setheory.documentation import documented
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


@documented
def rho_se(
    delta: Numbers,
    problem: ProblemLike = "signed",
    *,
    digits: int | None = None,
    engine: Engine | None = None,
) -> Any:
    """The phase transition of AMP: the largest ρ = k/n that it recovers from δ = n/N.

    For a large Gaussian matrix and the best threshold, AMP recovers a signal with k nonzeros
    from n measurements of its N entries if ρ < ρ_SE(δ), and fails if ρ is larger. Minimising
    the ℓ₁ norm has the same transition.

    Parameters
    ----------
    delta, problem, digits, engine

    Returns
    -------
    float, ndarray or mpf
        ρ_SE(δ), from 0 to 1.

    Raises
    ------
    InputError, ConvergenceError

    See Also
    --------
    delta_se : The inverse.
    optimal_lambda : The threshold that attains it.
    rho_cg : The same curve, from the geometry of polytopes.
    success_probability : The exact answer at a finite size.

    Notes
    -----
    With T(z) = (1 + z²)Φ(−z) − zφ(z), and κ = 2 for "signed" and 1 for "positive",

        ρ_SE = max over z of (1 − κT(z)/δ) / (1 + z² − κT(z)).

    The maximum is where δ = κφ(z)/(z + κ(φ(z) − zΦ(−z))), and there ρ_SE = 1 − zΦ(−z)/φ(z),
    which is how it is computed. For "box" it is max(2 − 1/δ, 0). For blocks of B entries, κT(z)
    is E(χ_B/√B − z)₊². The digits are proved, and `certify` gives the bound.

    References
    ----------
    Section I.B and Figure 1 of {paper}.

    Examples
    --------
    >>> import setheory as st
    >>> st.rho_se([0, 0.1, 1], "positive").round(6)
    array([0.      , 0.240976, 1.      ])
    >>> print(st.rho_se("1/2", digits=25))
    0.3856896661814809193018755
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


@documented
def delta_se(
    rho: Numbers,
    problem: ProblemLike = "signed",
    *,
    digits: int | None = None,
    engine: Engine | None = None,
) -> Any:
    """The least δ = n/N from which AMP recovers a signal with ρ = k/n.

    Parameters
    ----------
    rho : float or array_like
        The sparsity ratio ρ = k/n, from 0 to 1: the nonzeros over the measurements.
    problem, digits, engine

    Returns
    -------
    float, ndarray or mpf
        The δ with ρ_SE(δ) = ρ.

    Raises
    ------
    InputError, ConvergenceError

    See Also
    --------
    rho_se : The inverse, with the formula.
    minimax_risk : The least δ for a given ε = k/N.

    Notes
    -----
    For "box" it is 1/(2 − ρ), which is ½ at ρ = 0. The digits are proved.

    References
    ----------
    Section I.B of {paper}.

    Examples
    --------
    >>> import setheory as st
    >>> print(f"{st.delta_se(0.385689666181481):.12f}")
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


@documented
def optimal_lambda(
    delta: Numbers,
    problem: ProblemLike = "signed",
    *,
    units: Units = "paper",
    digits: int | None = None,
    engine: Engine | None = None,
) -> Any:
    """The threshold with which AMP reaches its highest transition, at a given δ.

    Parameters
    ----------
    delta, problem.threshold, units, digits, engine

    Returns
    -------
    float, ndarray or mpf
        λ, or z for units="sd".

    Raises
    ------
    InputError
        If δ is out of range, or the problem is "box", which has no threshold.
    ConvergenceError

    See Also
    --------
    rho_ls : The transition of any threshold.
    minimax_threshold : The best threshold for a given ε.

    Notes
    -----
    z maximises `rho_ls`, and λ = z/√δ. It depends neither on ρ nor on the amplitudes. The
    digits are proved.

    References
    ----------
    Section II.B of {paper}.

    Examples
    --------
    >>> import setheory as st
    >>> print(st.optimal_lambda(0.1, units="sd", digits=20))
    1.7356701761439426097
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


@documented
def rho_ls(
    delta: Numbers,
    lam: Numbers | None,
    problem: ProblemLike = "signed",
    *,
    units: Units = "paper",
    digits: int | None = None,
    engine: Engine | None = None,
) -> Any:
    """The phase transition of AMP with a threshold that you choose.

    It is the largest ρ at which zero is a locally stable fixed point of state evolution. Since
    the MSE map is concave, AMP then recovers the signal.

    Parameters
    ----------
    delta, problem, units, digits, engine
    lam : float or array_like
        The threshold in `units`, 0 or more.

    Returns
    -------
    float, ndarray or mpf
        ρ_LS(δ, λ), or 0 where no ρ is stable.

    Raises
    ------
    InputError, ConvergenceError

    See Also
    --------
    rho_se : Its maximum over the threshold.

    Notes
    -----
    ρ_LS = (1 − κT(z)/δ) / (1 + z² − κT(z)), with T and κ as for `rho_se`. The digits are
    proved.

    References
    ----------
    Proposition I.2 and Section II.A of {paper}.

    Examples
    --------
    >>> import setheory as st
    >>> print(f"{st.rho_ls(0.5, 1.5, units='sd'):.12f}")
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
