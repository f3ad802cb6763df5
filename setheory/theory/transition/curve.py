"""The soft-threshold transition as a curve in the threshold z.

At the optimal threshold, with D(z) = 1 − κΦ(−z) the chance that an ordinary entry stays silent,

    (1 − δ)/δ = z·D(z)/(κφ(z)),     ρ = 1 − zΦ(−z)/φ(z),     (1 − ε)/ε = z/(κφ(z)·ρ).

Both odds rise from 0 to ∞ with z, so δ or ε fixes z by one root. Their logarithms neither cancel
near 1 nor underflow near 0. For blocks, let R be the root mean square of a block of noise,
L = E(R − z)₊, and a = E[R(R − z)₊] the mean slope of the rule on noise. Then

    (1 − δ)/δ = z(1 − a)/(L + za),     (1 − ρ)/ρ = za/L,     (1 − ε)/ε = z/L.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from setheory.errors import ConvergenceError
from setheory.model.block_rules import BlockSoft
from setheory.model.problems import Problem
from setheory.numerics.arithmetic import Arithmetic, LogArithmetic, Number
from setheory.numerics.balls import Balls, roughly, size_in_bits
from setheory.numerics.checked import solve, traced
from setheory.numerics.chi import LONGEST_SUM
from setheory.numerics.floats import FLOAT64
from setheory.numerics.roots import enclose_root, rising_root
from setheory.types import Floats

Tails = int | BlockSoft
"""What the curve depends on: κ, or the rule for blocks."""
LogOdds = Callable[[LogArithmetic, Tails, Number], tuple[Number, Number]]


def tails_of(problem: Problem) -> Tails:
    return problem.kappa if problem.block == 1 else problem.rule


def false_alarm_risk(ar: Arithmetic, kappa: Tails, z: Number) -> Number:
    """κT(z) = κ[(1 + z²)Φ(−z) − zφ(z)]: the risk of soft thresholding on an entry that is zero."""
    if isinstance(kappa, BlockSoft):
        return kappa.on_noise(ar, "error", z)
    return kappa * ((1 + z * z) * ar.tail(z) - z * ar.pdf(z))


def soft_worst_risk(ar: Arithmetic, kappa: Tails, eps: Number, z: Number) -> Number:
    """M(ε, z) = ε(1 + z²) + (1 − ε)κT(z)."""
    return eps * (1 + z * z) + (1 - eps) * false_alarm_risk(ar, kappa, z)


def stable_sparsity(ar: Arithmetic, kappa: Tails, delta: Number, z: Number) -> Number:
    """The ρ at which M(ρδ, z) = δ. The paper's ρ_SE is its maximum over z."""
    risk = false_alarm_risk(ar, kappa, z)
    return (1 - risk / delta) / (1 + z * z - risk)


def _moments(ar: LogArithmetic, kappa: Tails, z: Number) -> tuple[Number, Number, Number]:
    """L, a and P(R > z) = −L′."""
    if isinstance(kappa, BlockSoft):
        return kappa.excess(ar, z)
    active = kappa * ar.tail(z)
    return kappa * ar.pdf(z) - z * active, active, active


def delta_log_odds(ar: LogArithmetic, kappa: Tails, z: Number) -> tuple[Number, Number]:
    """log((1 − δ)/δ) at the optimal threshold z, and its derivative."""
    if isinstance(kappa, BlockSoft):
        excess, slope, active = _moments(ar, kappa, z)
        fall, total = excess + z * active, excess + z * slope
        rise = 1 / z + fall / (1 - slope) + (active - slope + z * fall) / total
        return ar.log(z * (1 - slope) / total), rise
    silent = ar.central(z) if kappa == 2 else (1 + ar.central(z)) / 2
    return ar.log(z * silent / kappa) - ar.log_pdf(z), 1 / z + z + kappa * ar.pdf(z) / silent


def eps_log_odds(ar: LogArithmetic, kappa: Tails, z: Number) -> tuple[Number, Number]:
    """log((1 − ε)/ε) at the minimax threshold z, and its derivative."""
    if isinstance(kappa, BlockSoft):
        excess, _, active = _moments(ar, kappa, z)
        return ar.log(z / excess), 1 / z + active / excess
    rho = ar.excess(z)
    return ar.log(z / (kappa * rho)) - ar.log_pdf(z), 1 / (z * rho)


def rho_log_odds(ar: LogArithmetic, kappa: Tails, z: Number) -> tuple[Number, Number]:
    """log((1 − ρ)/ρ) on the curve, and its derivative."""
    excess, slope, active = _moments(ar, kappa, z)
    return ar.log(z * slope / excess), 1 / z + active / excess - (excess + z * active) / slope


def rho_at(ar: LogArithmetic, kappa: Tails, z: Number) -> Number:
    """ρ at the point of the curve whose threshold is z."""
    if isinstance(kappa, int):
        return ar.excess(z)
    excess, slope, _ = _moments(ar, kappa, z)
    return excess / (excess + z * slope)


def delta_at(ar: LogArithmetic, kappa: Tails, z: Number) -> Number:
    return 1 / (1 + ar.exp(delta_log_odds(ar, kappa, z)[0]))


def threshold_at(ar: LogArithmetic, kappa: Tails, z: Number) -> Number:
    return z


@lru_cache(maxsize=64)
def _inverse_table(log_odds: LogOdds, kappa: Tails) -> tuple[Floats, Floats]:
    """Log odds against log z, for starting points, as far as float64 can tell them."""
    if isinstance(kappa, BlockSoft):
        z = np.union1d(np.geomspace(1e-5, 1, 150), 1 + np.linspace(-6, 30, 360) / kappa.block**0.5)
        log_z = np.log(z[z >= 1e-5])
    else:
        log_z = np.r_[np.linspace(-40, -5, 100, endpoint=False), np.linspace(-5, 8.5, 2000)]
        log_z = log_z[log_z < 3.4] if log_odds is rho_log_odds else log_z
    with np.errstate(all="ignore"):
        odds = log_odds(FLOAT64, kappa, np.exp(log_z))[0]
    known = np.isfinite(odds) & (isinstance(kappa, int) | (odds < 500))
    return odds[known], log_z[known]


def _newton(log_odds: LogOdds, kappa: Tails, target: Any) -> Any:
    z = np.exp(np.interp(target, *_inverse_table(log_odds, kappa)))
    for _ in range(8):
        value, slope = log_odds(FLOAT64, kappa, z)
        step = (value - target) / slope
        z = z - step
        if np.count_nonzero(abs(step) <= 1e-8 * z) == z.size:  # all() is slow on a scalar
            return z
    raise ConvergenceError("the threshold was not found in float64")


def float_threshold(log_odds: LogOdds, kappa: Tails, target: float) -> float:
    """`_newton` for one value of the log odds, which Python's own floats do sooner."""
    if abs(target) < 100 and (isinstance(kappa, int) or kappa.block <= LONGEST_SUM):
        equation = traced(_part, 2, 1, log_odds, kappa, None).scalar(target)
        z = math.exp(np.interp(target, *_inverse_table(log_odds, kappa)))
        for _ in range(8):
            value, slope = equation(z)
            z -= value / slope
            if abs(value) <= 1e-8 * z * slope:
                return z
    with np.errstate(all="ignore"):
        return float(_newton(log_odds, kappa, target))


def _equation(
    ar: Any, log_odds: LogOdds, result: Any, kappa: Tails, share: Number, log_z: Number
) -> list[Number]:
    z = ar.exp(log_z)
    return [log_odds(ar, kappa, z)[0] - ar.log((1 - share) / share), result(ar, kappa, z)]


def in_floats(result: Any, log_odds: LogOdds, kappa: Tails, share: Any) -> Floats:
    """`result(ar, κ, z)` for each δ, ε or ρ, or NaN. Callers set `np.errstate`."""
    inside = (share > 0) & (share < 1)
    safe = np.where(inside, share, 0.5)
    target = np.log(1 - safe) - np.log(safe)
    if isinstance(kappa, int) and log_odds is not rho_log_odds:  # nothing cancels in these
        z = np.where(inside, _newton(log_odds, kappa, target), np.where(share == 0, np.inf, 0.0))
        return result(FLOAT64, kappa, z)  # type: ignore[no-any-return]
    start = np.interp(target, *_inverse_table(log_odds, kappa))[None]
    values = solve(_equation, (log_odds, result, kappa), [safe], start)[1][0]
    return np.where(inside, values, np.nan)


def _part(
    ar: Any, log_odds: LogOdds, kappa: Tails, part: int | None, target: Number, z: Number
) -> Any:
    """The equation of a threshold. Once traced, it computes nothing twice and nothing unused."""
    value, slope = log_odds(ar, kappa, z)
    return [value - target, slope] if part is None else [(value - target, slope)[part]]


def threshold(ar: Balls, log_odds: LogOdds, kappa: Tails, share: Fraction) -> Number:
    """The threshold for δ, ε or ρ in [0, 1], enclosed in a ball."""
    top, bottom = share.as_integer_ratio()
    if top in (0, bottom):
        return ar.number(0 if top else math.inf)
    target = ar.log(ar.number(bottom - top) / top)
    odds, rough = _inverse_table(log_odds, kappa)[0], float(target)
    if odds[0] <= rough <= odds[-1]:
        start = ar.number(float_threshold(log_odds, kappa, rough))
    else:

        def gap(log_z: float) -> float:
            return roughly(
                lambda ar: log_odds(ar, kappa, ar.exp(ar.number(log_z)).mid())[0] - rough,
                size_in_bits(share),
            )

        start = ar.exp(ar.number(rising_root(gap)))

    both, value, slope = (traced(_part, 2, 0, log_odds, kappa, part) for part in (None, 0, 1))
    halves = [lambda ar, z, half=half: half.bind(ar, target, z)()[0] for half in (value, slope)]
    return enclose_root(ar, lambda ar, z: both.bind(ar, target, z)(), start, halves)  # type: ignore[arg-type,return-value]


def rho_without_tail(ar: Arithmetic, kappa: int, delta: Number, z: Number) -> Number:
    """ρ at a point of the curve. It saves the costly Φ, but cancels as many digits as 1/δ has."""
    return 1 / delta - z / (kappa * ar.pdf(z))


def rho_on_curve(ar: Balls, kappa: Tails, delta: Fraction) -> Number:
    """ρ_SE(δ) in either engine."""
    if delta in (0, 1):
        return ar.number(delta)
    z = threshold(ar, delta_log_odds, kappa, delta)
    if isinstance(kappa, int) and delta.denominator < 256 * delta.numerator:
        return rho_without_tail(ar, kappa, ar.number(delta), z)
    return rho_at(ar, kappa, z)
