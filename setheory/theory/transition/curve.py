"""The soft-threshold transition as a curve in the threshold z.

At the optimal threshold, with D(z) = 1 − κΦ(−z) the chance that an ordinary entry stays silent,

    (1 − δ)/δ = z·D(z)/(κφ(z)),     ρ = 1 − zΦ(−z)/φ(z),     (1 − ε)/ε = z/(κφ(z)·ρ).

Both odds rise from 0 to ∞ with z, so δ or ε fixes z by one root. Their logarithms neither cancel
near 1 nor underflow near 0.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from setheory.errors import ConvergenceError
from setheory.numerics.arithmetic import Arithmetic, LogArithmetic, Number
from setheory.numerics.balls import Balls
from setheory.numerics.elementwise import Floats
from setheory.numerics.floats import FLOAT64
from setheory.numerics.multiprecision import Multiprecision
from setheory.numerics.roots import enclose_root, refine_root

LogOdds = Callable[[LogArithmetic, int, Number], tuple[Number, Number]]


def false_alarm_risk(ar: Arithmetic, kappa: int, z: Number) -> Number:
    """κT(z) = κ[(1 + z²)Φ(−z) − zφ(z)]: the risk of soft thresholding on an entry that is zero."""
    return kappa * ((1 + z * z) * ar.tail(z) - z * ar.pdf(z))


def soft_worst_risk(ar: Arithmetic, kappa: int, eps: Number, z: Number) -> Number:
    """M(ε, z) = ε(1 + z²) + (1 − ε)κT(z)."""
    return eps * (1 + z * z) + (1 - eps) * false_alarm_risk(ar, kappa, z)


def stable_sparsity(ar: Arithmetic, kappa: int, delta: Number, z: Number) -> Number:
    """The ρ at which M(ρδ, z) = δ. The paper's ρ_SE is its maximum over z."""
    risk = false_alarm_risk(ar, kappa, z)
    return (1 - risk / delta) / (1 + z * z - risk)


def delta_log_odds(ar: LogArithmetic, kappa: int, z: Number) -> tuple[Number, Number]:
    """log((1 − δ)/δ) at the optimal threshold z, and its derivative."""
    silent = (2 - kappa + kappa * ar.central(z)) / 2
    return ar.log(z * silent / kappa) - ar.log_pdf(z), 1 / z + z + kappa * ar.pdf(z) / silent


def eps_log_odds(ar: LogArithmetic, kappa: int, z: Number) -> tuple[Number, Number]:
    """log((1 − ε)/ε) at the minimax threshold z, and its derivative."""
    rho = ar.excess(z)
    return ar.log(z / (kappa * rho)) - ar.log_pdf(z), 1 / (z * rho)


@cache
def _inverse_table(log_odds: LogOdds, kappa: int) -> tuple[Floats, Floats]:
    """Log odds against log z, for starting points. Below z = e⁻⁴⁰ the graph is a straight line."""
    log_z = np.concatenate([np.linspace(-40, -5, 100, endpoint=False), np.linspace(-5, 8.5, 2000)])
    with np.errstate(all="ignore"):
        return log_odds(FLOAT64, kappa, np.exp(log_z))[0], log_z


def _newton(log_odds: LogOdds, kappa: int, target: Any, log_z: Any) -> Any:
    z = np.exp(log_z)
    for _ in range(8):
        value, slope = log_odds(FLOAT64, kappa, z)
        step = (value - target) / slope
        z = z - step
        if np.count_nonzero(abs(step) <= 1e-8 * z) == z.size:  # all() is slow on a scalar
            return z
    raise ConvergenceError("the threshold was not found in float64")


def float_threshold(log_odds: LogOdds, kappa: int, share: Floats) -> Floats:
    """The threshold for each δ or ε in [0, 1], in float64. Callers set `np.errstate`."""
    inside = (share > 0) & (share < 1)
    safe = np.where(inside, share, 0.5)
    target = np.log(1 - safe) - np.log(safe)
    z = _newton(log_odds, kappa, target, np.interp(target, *_inverse_table(log_odds, kappa)))
    return np.where(inside, z, np.where(share == 0, np.inf, 0.0))


def threshold(ar: Balls | Multiprecision, log_odds: LogOdds, kappa: int, share: Fraction) -> Number:
    """The threshold for δ or ε in [0, 1]: enclosed in a ball, or refined in mpmath."""
    top, bottom = share.as_integer_ratio()
    if top in (0, bottom):
        return ar.number(0 if top else math.inf)
    target = ar.log(ar.number(bottom - top) / top)
    odds, log_zs = _inverse_table(log_odds, kappa)
    rough = float(target)
    if rough < odds[0]:  # z may be too small for a float
        power = round((odds[1] - odds[0]) / (log_zs[1] - log_zs[0]))
        start = ar.exp(ar.number(log_zs[0] + (rough - odds[0]) / power))
    else:
        with np.errstate(all="ignore"):
            start = ar.number(_newton(log_odds, kappa, rough, np.interp(rough, odds, log_zs)))

    def equation(ar: LogArithmetic, z: Number) -> tuple[Number, Number]:
        value, slope = log_odds(ar, kappa, z)
        return value - target, slope

    if isinstance(ar, Balls):
        return enclose_root(ar, equation, start)
    return refine_root(ar, equation, start)


def rho_without_tail(ar: Arithmetic, kappa: int, delta: Number, z: Number) -> Number:
    """ρ at a point of the curve. It saves the costly Φ, but cancels as many digits as 1/δ has."""
    return 1 / delta - z / (kappa * ar.pdf(z))


def rho_on_curve(ar: Balls | Multiprecision, kappa: int, delta: Fraction) -> Number:
    """ρ_SE(δ) in either engine."""
    if delta in (0, 1):
        return ar.number(delta)
    z = threshold(ar, delta_log_odds, kappa, delta)
    if delta.denominator < 256 * delta.numerator:
        return rho_without_tail(ar, kappa, ar.number(delta), z)
    return ar.excess(z)
