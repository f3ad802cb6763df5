"""What holds for the LASSO whatever the amplitudes are: its noise sensitivity and its power."""

import math
from fractions import Fraction
from typing import Any, overload

import numpy as np

from setheory.model.problems import resolve_problem
from setheory.numerics.arithmetic import Number
from setheory.numerics.balls import Balls, resolve, size_in_bits
from setheory.numerics.elementwise import Argument, tabulate
from setheory.numerics.exact import NONNEGATIVE, POSITIVE_UNIT
from setheory.theory.evolution.setting import sparsity
from setheory.theory.minimax.risk import minimax_ball, minimax_risk, resolve_family
from setheory.theory.transition import curve
from setheory.types import Engine, Exact, Floats, Mpf, Numbers, ProblemLike


@overload
def noise_sensitivity(
    delta: Exact,
    rho: Exact,
    problem: ProblemLike = ...,
    *,
    digits: None = ...,
    engine: Engine | None = ...,
) -> float: ...
@overload
def noise_sensitivity(
    delta: Exact,
    rho: Exact,
    problem: ProblemLike = ...,
    *,
    digits: int,
    engine: Engine | None = ...,
) -> Mpf: ...
@overload
def noise_sensitivity(
    delta: Numbers,
    rho: Numbers,
    problem: ProblemLike = ...,
    *,
    digits: None = ...,
    engine: Engine | None = ...,
) -> Floats: ...
@overload
def noise_sensitivity(
    delta: Numbers,
    rho: Numbers,
    problem: ProblemLike = ...,
    *,
    digits: int | None,
    engine: Engine | None = ...,
) -> Any: ...
def noise_sensitivity(
    delta: Numbers,
    rho: Numbers,
    problem: ProblemLike = "signed",
    *,
    digits: int | None = None,
    engine: Engine | None = None,
) -> Any:
    """The worst MSE per unit of noise variance, M*/(1 − M*/δ). It is infinite from ρ_SE on.

    >>> noise_sensitivity(0.5, [0.2, 0.4]).round(4)
    array([0.9602,    inf])
    """
    family = resolve_family(problem, "soft", digits)

    def ball(ar: Balls, delta: Fraction, eps: Fraction) -> Number:
        if eps == 1 or (not family.problem.has_threshold and 1 + eps >= 2 * delta):
            return ar.number(math.inf)
        risk = minimax_ball(ar, family, eps)
        margin = 1 - risk / ar.number(delta)
        return ar.number(math.inf) if margin < 0 else risk / margin

    def exact(delta: Fraction, rho: Fraction, digits: int | None) -> Any:
        return resolve(
            lambda ar: ball(ar, delta, sparsity(delta, rho)), digits, size_in_bits(delta, rho)
        )

    def fast(delta: Floats, rho: Floats) -> Floats:
        risk = minimax_risk(sparsity(delta, rho), problem)
        margin = 1 - risk / delta
        cancels = (abs(margin) < (0.02 if family.problem.block == 1 else 0.5)) | (
            rho * delta < 1e-12
        )
        return np.where(cancels, np.nan, np.where(margin > 0, risk / margin, np.inf))

    arguments = Argument(delta, "delta", POSITIVE_UNIT), Argument(rho, "rho", NONNEGATIVE)
    return tabulate(exact, digits, *arguments, fast=fast, engine=engine)


def lasso_power_limit(
    delta: Numbers, rho: Numbers, *, digits: int | None = None, engine: Engine | None = None
) -> Any:
    """The TPP that the LASSO cannot pass on a signed signal, for any penalty, amplitudes and noise.

    It is 1 up to the transition ε* = δρ_SE(δ), and 1 − (1 − δ)(ε − ε*)/(ε(1 − ε*)) above it (Su,
    Bogdan and Candès, "False discoveries occur early on the Lasso path", 2017).

    >>> print(f"{lasso_power_limit(0.3, '2/3'):.10f}")
    0.5676033288
    """
    kappa = curve.tails_of(resolve_problem("signed"))

    def ball(ar: Balls, delta: Fraction, share: Fraction) -> Number:
        eps, edge = ar.number(share), curve.rho_on_curve(ar, kappa, delta) * ar.number(delta)
        if delta == 1 or eps < edge:
            return ar.number(1)
        return 1 - ar.number(1 - delta) * (eps - edge) / (eps * (1 - edge))

    def exact(delta: Fraction, rho: Fraction, digits: int | None) -> Any:
        return resolve(
            lambda ar: ball(ar, delta, sparsity(delta, rho)), digits, size_in_bits(delta)
        )

    arguments = Argument(delta, "delta", POSITIVE_UNIT), Argument(rho, "rho", NONNEGATIVE)
    return tabulate(exact, digits, *arguments, engine=engine)
