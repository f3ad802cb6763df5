"""What holds for the LASSO whatever the amplitudes are: its noise sensitivity and its power."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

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


def lasso_power_limit(
    delta: Numbers, rho: Numbers, *, digits: int | None = None, engine: Engine | None = None
) -> Any:
    """The TPP that the LASSO cannot pass on a signed signal, for any penalty, amplitudes and noise.

    It is 1 for δ ≥ 1 and up to the transition ε* = δρ_SE(δ). Above that it is
    1 − (1 − δ)(ε − ε*)/(ε(1 − ε*)) (Su, Bogdan and Candès, "False discoveries occur early on the
    Lasso path", 2017).

    >>> print(f"{lasso_power_limit(0.3, '2/3'):.10f}")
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
