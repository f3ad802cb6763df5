"""The point of the transition curve at which δ, ε or ρ has a given value."""

import math
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from typing import Any, Literal

import numpy as np

from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.balls import Ball, Balls
from setheory.numerics.floats import FLOAT64
from setheory.numerics.points import InBalls, Plain, plain
from setheory.numerics.precision import size_in_bits
from setheory.numerics.roots import enclose_root, polish
from setheory.numerics.source import traced
from setheory.theory.transition.curve import Curve, Share
from setheory.types import Floats

Result = Literal["threshold", "delta", "rho"]
_LAST_STEP = 1e-8
"""After a step of this share of z, Newton's method has all the digits of a float."""
_LARGEST_LOG_ODDS = 500
"""Beyond this, the parts of odds that cancel are near underflow."""


@lru_cache(maxsize=64)
@np.errstate(all="ignore")
def _table(curve: Curve, given: Share) -> tuple[Floats, Floats]:
    """Log odds against log z, for starting points."""
    z = curve.thresholds(given)
    odds = curve.log_odds(FLOAT64, given, z).value
    is_known = np.isfinite(odds) & ((odds < _LARGEST_LOG_ODDS) | (not curve.cancels(given)))
    return odds[is_known], np.log(z[is_known])


def _result(ar: Arithmetic[N], curve: Curve, result: Result, z: N) -> N:
    if result == "threshold":
        return z
    return curve.delta(ar, z) if result == "delta" else curve.rho(ar, z)


def _equation(ar: Arithmetic[N], curve: Curve, given: Share, target: N, z: N) -> list[N]:
    """The log odds less their target, and the derivative."""
    value, slope = curve.log_odds(ar, given, z)
    return [value - target, slope]


def _half(ar: Arithmetic[N], which: int, *arguments: Any) -> list[N]:
    """One of the two. Once traced, it computes nothing that only the other needs."""
    return [_equation(ar, *arguments)[which]]


def _in_logarithms(ar: Arithmetic[N], model: Plain, at: tuple[N], log_z: N) -> list[N]:
    """The residual for a share, and a result."""
    (curve, result, given), (share,), z = model.settings, at, ar.exp(log_z)
    residual = curve.log_odds(ar, given, z).value - ar.log((1 - share) / share)
    return [residual, _result(ar, curve, result, z)]


def in_floats(curve: Curve, result: Result, given: Share, shares: Floats) -> Floats:
    """A result at each share, or NaN where it is in doubt. Callers set `np.errstate`."""
    is_inside = (shares > 0) & (shares < 1)
    safe = np.where(is_inside, shares, 0.5)
    target = np.log(1 - safe) - np.log(safe)
    log_z = np.interp(target, *_table(curve, given))
    if curve.cancels(given):
        points = plain((curve, result, given), safe)
        (values,) = points.confirm(_in_logarithms, points.search(_in_logarithms, log_z[None]))
        return np.where(is_inside, values, np.nan)
    z = polish(lambda z: _equation(FLOAT64, curve, given, target, z), np.exp(log_z), _LAST_STEP)
    at_ends = np.where(shares == 0, np.inf, np.where(shares == 1, 0.0, np.nan))
    return _result(FLOAT64, curve, result, np.where(is_inside, z, at_ends))  # type: ignore[no-any-return]


def rough_threshold(curve: Curve, given: Share, log_odds: float) -> float | None:
    """One threshold in Python's own floats, which are quicker. None if they cannot reach it."""
    odds, log_z = _table(curve, given)
    start = float(np.interp(log_odds, odds, log_z))
    is_nearer_one = log_odds < odds[0] and not curve.cancels(given)
    if is_nearer_one:  # There the odds are a power of z.
        start += (log_odds - odds[0]) * (log_z[1] - log_z[0]) / (odds[1] - odds[0])
    if odds[0] <= log_odds <= odds[-1] or (is_nearer_one and log_odds > -_LARGEST_LOG_ODDS):
        with suppress(ArithmeticError, ValueError):  # a part of the formula left their range
            equation = traced(_equation, 2, 1, curve, given).scalar(log_odds)
            return float(polish(equation, math.exp(start), _LAST_STEP))
    return None


def _searched_threshold(ar: Balls, curve: Curve, given: Share, share: Fraction) -> Ball:
    model = Plain((curve, "threshold", given))
    points = InBalls(model, lambda ar: [ar.number(share)], size_in_bits(share))
    with np.errstate(all="ignore"):
        return ar.exp(ar.number(points.search_rising(_in_logarithms, np.zeros(1)).item()))


def threshold(ar: Balls, curve: Curve, given: Share, share: Fraction) -> Ball:
    """The threshold for a share in [0, 1], enclosed in a ball."""
    top, bottom = share.as_integer_ratio()
    if top in (0, bottom):
        return ar.number(0 if top else math.inf)
    target = ar.log(ar.number(bottom - top) / top)
    start = rough_threshold(curve, given, float(target))
    both = traced(_equation, 2, 0, curve, given)
    value, slope = (traced(_half, 2, 0, which, curve, given) for which in (0, 1))
    return enclose_root(
        ar,
        lambda ar, z: both.bind(ar, target, z)(),
        start or _searched_threshold(ar, curve, given, share),
        value=lambda ar, z: value.bind(ar, target, z)()[0],
        slope=lambda ar, z: slope.bind(ar, target, z)()[0],
    )


def rho_se(ar: Balls, curve: Curve, delta: Fraction) -> Ball:
    """ρ_SE(δ): ρ at the point of the curve that has this δ."""
    if delta in (0, 1):
        return ar.number(delta)
    return curve.rho_given(ar, delta, threshold(ar, curve, "delta", delta))
