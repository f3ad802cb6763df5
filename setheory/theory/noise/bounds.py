"""What holds for the LASSO whatever the amplitudes are: its noise sensitivity and its power."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from setheory.documentation import documented
from setheory.model.problems import resolve_problem
from setheory.numerics.balls import Ball, Balls
from setheory.numerics.evaluation import Argument, tabulate
from setheory.numerics.exact import NONNEGATIVE, POSITIVE
from setheory.numerics.precision import resolve, size_in_bits
from setheory.theory.evolution.sparsity import sparsity
from setheory.theory.minimax.risk import minimax_ball, minimax_risk, resolve_family
from setheory.theory.transition import solving
from setheory.theory.transition.curve import curve_of
from setheory.types import Engine, Floats, Numbers, ProblemLike

_LEAST_MARGIN, _LEAST_BLOCK_MARGIN = 0.02, 0.5
"""M* has about 14 digits in float64, or 12 for blocks. Nearer to δ, 1 − M*/δ has too few."""
_LEAST_EPS = 1e-12
"""For a smaller ε the threshold is so large that M* loses digits of its own."""


@documented
def noise_sensitivity(
    delta: Numbers,
    rho: Numbers,
    problem: ProblemLike = "signed",
    *,
    digits: int | None = None,
    engine: Engine | None = None,
) -> Any:
    """The LASSO's worst MSE for each unit of noise variance, at its minimax threshold.

    For "box", least squares within the box takes the place of the LASSO.

    Parameters
    ----------
    delta.any, rho, problem, digits, engine

    Returns
    -------
    float, ndarray or mpf
        The supremum of MSE/v over all amplitudes. It is infinite from ρ_SE on, and finite for
        every ρ if δ > 1.

    Raises
    ------
    InputError, ConvergenceError

    See Also
    --------
    best_lasso : The MSE for given amplitudes.

    Notes
    -----
    It is M/(1 − M/δ), where M is the `minimax_risk` at ε = ρδ.

    References
    ----------
    Donoho, Maleki and Montanari (2011), "The noise-sensitivity phase transition in compressed
    sensing".

    Examples
    --------
    >>> import setheory as st
    >>> st.noise_sensitivity(0.5, [0.2, 0.4]).round(4)
    array([0.9602,    inf])
    """
    family = resolve_family(problem, "soft", digits)

    def ball(ar: Balls, delta: Fraction, eps: Fraction) -> Ball:
        if eps == 1 or not family.problem.has_threshold:  # M* is rational, and may equal δ
            exact_risk = (1 + eps) / 2
            return ar.number(
                exact_risk / (1 - exact_risk / delta) if exact_risk < delta else math.inf
            )
        risk = minimax_ball(ar, family, eps)
        margin = 1 - risk / ar.number(delta)
        return ar.number(math.inf) if margin < 0 else risk / margin

    def in_balls(delta: Fraction, rho: Fraction, digits: int | None) -> Any:
        return resolve(
            lambda ar: ball(ar, delta, sparsity(delta, rho)), digits, size_in_bits(delta, rho)
        )

    def in_floats(delta: Floats, rho: Floats) -> Floats:
        risk = minimax_risk(sparsity(delta, rho), problem)
        margin = 1 - risk / delta
        least = _LEAST_MARGIN if family.problem.block == 1 else _LEAST_BLOCK_MARGIN
        cancels = (abs(margin) < least) | (rho * delta < _LEAST_EPS)
        return np.where(cancels, np.nan, np.where(margin > 0, risk / margin, np.inf))

    arguments = Argument(delta, "delta", POSITIVE), Argument(rho, "rho", NONNEGATIVE)
    return tabulate(in_balls, digits, *arguments, in_floats=in_floats, engine=engine)


@documented
def lasso_power_limit(
    delta: Numbers, rho: Numbers, *, digits: int | None = None, engine: Engine | None = None
) -> Any:
    """The share of a signed signal's nonzeros that the LASSO can find at most.

    It holds for any penalty, amplitudes and noise.

    Parameters
    ----------
    delta.any, rho, digits, engine

    Returns
    -------
    float, ndarray or mpf
        The bound on the true positive proportion.

    Raises
    ------
    InputError, ConvergenceError

    See Also
    --------
    lasso : The proportion at one penalty.

    Notes
    -----
    It is 1 for δ ≥ 1, and for ε = ρδ up to the transition ε₀ = δρ_SE(δ). Above that it is 1 −
    (1 − δ)(ε − ε₀)/(ε(1 − ε₀)).

    References
    ----------
    Su, Bogdan and Candès (2017), "False discoveries occur early on the Lasso path".

    Examples
    --------
    >>> import setheory as st
    >>> print(f"{st.lasso_power_limit(0.3, '2/3'):.10f}")
    0.5676033288
    """
    curve = curve_of(resolve_problem("signed"))

    def ball(ar: Balls, delta: Fraction, share: Fraction) -> Ball:
        if delta >= 1:
            return ar.number(1)
        eps, edge = ar.number(share), solving.rho_se(ar, curve, delta) * ar.number(delta)
        if eps < edge:
            return ar.number(1)
        return 1 - ar.number(1 - delta) * (eps - edge) / (eps * (1 - edge))

    def in_balls(delta: Fraction, rho: Fraction, digits: int | None) -> Any:
        return resolve(
            lambda ar: ball(ar, delta, sparsity(delta, rho)), digits, size_in_bits(delta)
        )

    arguments = Argument(delta, "delta", POSITIVE), Argument(rho, "rho", NONNEGATIVE)
    return tabulate(in_balls, digits, *arguments, engine=engine)
