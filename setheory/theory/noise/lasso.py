"""Noisy measurements: the LASSO penalty that matches a threshold, and the noise sensitivity."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from setheory.errors import ConvergenceError, InputError
from setheory.limits import MAX_SIZE
from setheory.model.problems import resolve_problem
from setheory.numerics.arithmetic import Number
from setheory.numerics.balls import Balls, resolve, size_in_bits
from setheory.numerics.elementwise import Argument, Floats, tabulate
from setheory.numerics.exact import NONNEGATIVE, POSITIVE, POSITIVE_UNIT, UNIT, whole
from setheory.numerics.printing import brief
from setheory.numerics.roots import rising_root
from setheory.theory.evolution.mse_map import sparse_error
from setheory.theory.evolution.state_evolution import StateEvolution
from setheory.theory.minimax.risk import minimax_ball, minimax_risk, resolve_family
from setheory.theory.transition import curve

_FARTHEST_BEST = 60
"""The largest threshold z that `best_lasso` tries. Some z²/5 digits of the MSE's slope cancel."""


@dataclass(frozen=True, repr=False)
class Lasso:
    """What state evolution predicts for the minimiser of ½‖y − Ax‖² + penalty·‖x‖₁."""

    penalty: float
    """α, or α/n if the number of measurements was given, as scikit-learn's `Lasso` takes it."""
    lam: float
    """The matching threshold of AMP, in the paper's units."""
    lam_sd: float
    """The same in standard deviations."""
    mse: float
    mdr: float
    far: float

    def __repr__(self) -> str:
        return f"Lasso({', '.join(f'{k}={brief(v)}' for k, v in vars(self).items())})"


def _least_threshold(kappa: int, delta: Fraction) -> float:
    """The z below which the false alarms alone make the error diverge: κT(z) = δ."""

    def margin(ar: Balls, z: Number) -> Number:
        return ar.log(ar.number(delta) / curve.false_alarm_risk(ar, kappa, z))

    if 2 * delta >= kappa:
        return 0.0
    return math.exp(rising_root(lambda s: resolve(lambda ar: margin(ar, ar.number(s).exp()), None)))


def _tune(
    condition: Callable[[Balls, Any, Number], Number],
    delta: Any,
    rho: Any,
    problem: Any,
    measurements: int,
    **options: Any,
) -> Lasso:
    """The LASSO at the threshold where `condition(ar, map, fixed point)` rises through zero."""
    problem = resolve_problem(problem)
    problem.require_threshold("a LASSO penalty")
    least = _least_threshold(problem.kappa, POSITIVE_UNIT.exact(delta, "delta"))

    def evolution(s: float) -> StateEvolution:
        z = least + math.exp(min(s, 700))
        return StateEvolution(delta, rho, problem, lam=z, units="sd", **options)

    def value(s: float) -> float:
        se = evolution(s)
        return resolve(lambda ar: condition(ar, se.map, se.final(ar)), None)

    se = evolution(rising_root(value))
    mse, mdr, far = (
        resolve(lambda ar, name=name: getattr(se.map.observe(ar, se.final(ar)), name), None)  # type: ignore[misc]
        for name in ("mse", "mdr", "far")
    )
    return Lasso(se.lasso_penalty(measurements), se.lam, se.threshold_sd, mse, mdr, far)


def lasso(
    delta: Any,
    rho: Any,
    problem: Any = "signed",
    *,
    penalty: Any,
    noise_variance: Any = 0,
    amplitudes: Any = "unit",
    measurements: int = 1,
) -> Lasso:
    """The threshold at which AMP solves the LASSO with this penalty, and the errors it makes.

    With `measurements`, the penalty is in scikit-learn's scaling, α/n.

    >>> lasso(0.5, 0.2, penalty=0.3052446142, noise_variance=0.04)
    Lasso(penalty=0.305245, lam=2.12132, lam_sd=1.5, mse=0.0420681, mdr=0.0904, far=0.133614)
    """
    alpha = POSITIVE.exact(penalty, "penalty") * whole(measurements, "measurements", 1, MAX_SIZE)
    if not UNIT.exact(rho, "rho") and not NONNEGATIVE.exact(noise_variance, "noise_variance"):
        raise InputError(
            "with rho = 0 and noise_variance = 0, y is zero: every penalty gives x = 0"
        )
    return _tune(
        lambda ar, mse_map, mse: mse_map.penalty(ar, mse) / ar.number(alpha) - 1,
        delta,
        rho,
        problem,
        measurements,
        noise_variance=noise_variance,
        amplitudes=amplitudes,
    )


def _threshold_slope(ar: Balls, mse_map: Any, mse: Number) -> Number:
    """∂Ψ/∂z at the fixed point, up to a positive factor: the sign of the MSE's own slope."""
    z, tau2 = mse_map.policy.threshold(ar).mid(), mse_map.tau2(ar, mse).mid()
    if z > _FARTHEST_BEST:
        return ar.number(1)
    step = 2.0 ** (-16 if mse_map.float_only else -32)
    problem, eps = mse_map.problem, ar.number(mse_map.eps)
    above, below = (
        sparse_error(ar, problem, mse_map.rule, mse_map.law, eps, z * (1 + shift), tau2)
        for shift in (step, -step)
    )
    return (ar.log(above / below) / (step * ar.pdf(z))).asinh()  # it would underflow a float


def best_lasso(
    delta: Any,
    rho: Any,
    problem: Any = "signed",
    *,
    noise_variance: Any,
    amplitudes: Any = "unit",
    measurements: int = 1,
) -> Lasso:
    """The penalty with the least MSE. With a scipy law or a large sample it has 7 digits.

    >>> print(f"{best_lasso(0.5, 0.2, noise_variance=0.04).penalty:.4f}")
    0.1474
    """
    POSITIVE_UNIT.exact(rho, "rho")
    best = _tune(
        _threshold_slope,
        delta,
        rho,
        problem,
        measurements,
        noise_variance=POSITIVE.exact(noise_variance, "noise_variance"),
        amplitudes=amplitudes,
    )
    if best.lam_sd > _FARTHEST_BEST - 1e-6:
        raise ConvergenceError(
            f"the best threshold is past {_FARTHEST_BEST} standard deviations: the signal is so "
            "weak that no penalty does measurably better than the estimate x = 0"
        )
    return best


def noise_sensitivity(
    delta: Any, rho: Any, problem: Any = "signed", *, digits: int | None = None
) -> Any:
    """The worst MSE per unit of noise variance, M*/(1 − M*/δ). It is infinite from ρ_SE on.

    >>> noise_sensitivity(0.5, [0.2, 0.4]).round(4)
    array([0.9602,    inf])
    """
    family = resolve_family(problem, "soft")

    def ball(ar: Balls, delta: Fraction, eps: Fraction) -> Number:
        if eps == 1 or (not family.problem.has_threshold and 1 + eps >= 2 * delta):
            return ar.number(math.inf)
        risk = minimax_ball(ar, family, eps)
        margin = 1 - risk / ar.number(delta)
        return ar.number(math.inf) if margin < 0 else risk / margin

    def exact(delta: Fraction, rho: Fraction, digits: int | None) -> Any:
        return resolve(lambda ar: ball(ar, delta, rho * delta), digits, size_in_bits(delta, rho))

    def fast(delta: Floats, rho: Floats) -> Floats:
        risk = minimax_risk(rho * delta, family.problem)
        margin = 1 - risk / delta
        values = np.where(margin > 0, risk / margin, np.inf)
        for i in np.flatnonzero((abs(margin) < 0.02) | (rho * delta < 1e-12)):  # digits cancel
            values[i] = exact(Fraction(delta[i]), Fraction(rho[i]), None)
        return values

    arguments = Argument(delta, "delta", POSITIVE_UNIT), Argument(rho, "rho", UNIT)
    return tabulate(exact, digits, *arguments, fast=fast)
