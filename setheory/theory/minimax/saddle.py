"""The saddle point between a rule's parameters and the worst amplitude, to any precision.

The global search of `worst_case` picks the saddle, and Newton's method refines it. The balls carry
Newton's last step as their radius: a checked estimate, and no certificate.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_mat

from setheory.errors import ConvergenceError
from setheory.numerics.arithmetic import Number
from setheory.numerics.balls import Balls, NeedsPrecisionError
from setheory.numerics.dual import differentiate
from setheory.numerics.exact import shown
from setheory.theory.minimax.worst_case import Family, Target, best_parameters, peaks
from setheory.theory.transition import curve

_SEARCH_FROM = Fraction(1, 10**200)


class Saddle(NamedTuple):
    """A rule's best parameters, (z,) or (z, gain), with their loss and worst amplitude."""

    loss: Number
    parameters: list[Number]
    amplitude: Number


def _stationary(
    ar: Balls, function: Callable[[Any, list[Any]], Any], start: list[Any]
) -> list[Any]:
    """The point near `start` where the gradient vanishes. No coordinate may be zero there."""

    def gradient(x: list[Any]) -> list[Any]:
        return [
            differentiate(ar, lambda ar, t, i=i: function(ar, [*x[:i], t, *x[i + 1 :]]), x[i])  # type: ignore[misc]
            for i in range(len(x))
        ]

    x = [arb(entry).mid() for entry in start]
    if not x:
        return x
    for _ in range(40):
        here = gradient(x)
        rows = []
        for i, entry in enumerate(x):
            nudge = entry * arb((1, -ar.bits // 3))
            there = gradient([*x[:i], entry + nudge, *x[i + 1 :]])
            rows.append([(a - b) / nudge for a, b in zip(there, here, strict=True)])
        steps = arb_mat(rows).transpose().solve(arb_mat(len(x), 1, here), nonstop=True).entries()
        if not all(step.is_finite() for step in steps):
            raise NeedsPrecisionError("the Hessian of the saddle is too ill-conditioned")
        x = [(entry - step).mid() for entry, step in zip(x, steps, strict=True)]
        if all(
            abs(step.mid()) <= 8 * step.rad() + abs(entry) * arb((1, -ar.bits))
            for entry, step in zip(x, steps, strict=True)
        ):
            return [arb(entry, 2 * step.abs_upper()) for entry, step in zip(x, steps, strict=True)]
    raise ConvergenceError("Newton's method did not settle on the rule's saddle point")


def _moves(mu: Any) -> bool:
    return not isinstance(mu, float) or (mu != 0 and math.isfinite(mu))


def _refine(ar: Balls, family: Family, target: Target, start: list[Any], mus: list[Any]) -> Saddle:
    """Two equally bad amplitudes are mixed, and their weight is one more unknown."""
    count = len(start)

    def amplitudes(x: list[Any]) -> list[Any]:
        moving = iter(x[count:])
        return [next(moving) if _moves(mu) else mu for mu in mus]

    def loss(ar: Any, x: list[Any]) -> Number:
        worst, *other = (family.risk(ar, x[:count], mu) for mu in amplitudes(x))
        if other:
            worst += x[-1] * (other[0] - worst)
        return target.loss(ar, family.risk(ar, x[:count], 0), worst)

    x = _stationary(ar, loss, [*start, *filter(_moves, mus), *[0.5] * (len(mus) - 1)])
    if len(mus) == 2 and not 0 < x[-1].mid() < 1:
        raise ConvergenceError("two amplitudes are too nearly the worst to tell them apart")
    return Saddle(loss(ar, x), x[:count], arb(amplitudes(x)[0]))


def _contenders(family: Family, parameters: list[float]) -> list[float]:
    """The amplitudes that float64 cannot tell from the worst, worst first."""
    with np.errstate(all="ignore"):
        found = peaks(family, parameters)
    return [peak.mu for peak in found if peak.risk > found[0].risk * (1 - 1e-6)]


def _worst_of(ar: Balls, family: Family, parameters: list[Any], mus: list[float]) -> Any:
    def risk(ar: Any, x: list[Any]) -> Number:
        return family.risk(ar, parameters, x[0])

    refined = [_stationary(ar, risk, [mu])[0] if _moves(mu) else mu for mu in mus]
    return max(((risk(ar, [mu]), arb(mu)) for mu in refined), key=lambda pair: pair[0].mid())


def worst_amplitude(ar: Balls, family: Family, z: Number) -> tuple[Number, Number]:
    """The largest risk of a rule at threshold z, and the amplitude that has it."""
    if z.is_zero():
        return max(family.risk(ar, [z], side * math.inf) for side in family.sides), arb.pos_inf()
    return _worst_of(ar, family, [z], _contenders(family, [float(z)]))  # type: ignore[no-any-return]


def _small_threshold(family: Family) -> float:
    knots = family.rule.knots if family.rule else ()
    return 0.02 / (max((abs(float(knot)) for knot in knots), default=0) or 1)


@lru_cache(maxsize=256)
def _search(family: Family, target: Target) -> tuple[float, list[float]] | None:
    with np.errstate(all="ignore"):
        return best_parameters(family, target)


def _searched(ar: Balls, family: Family, target: Target) -> Saddle | None:
    """The saddle that the search finds: at one worst amplitude, or else balanced between two."""
    found = _search(family, target)
    if found is None:
        return None
    rough, start = found
    mus = _contenders(family, start)
    for active in (mus[:1], mus[:2]):
        try:
            saddle = _refine(ar, family, target, start, active)
        except ConvergenceError:
            if start[0] < _small_threshold(family):
                return None  # the search slid towards zero, and stopped on rounding noise
            if active == mus[:2]:
                raise
            continue
        parameters = saddle.parameters
        if abs(saddle.loss.mid() / rough - 1) < 1e-5:
            worst = _worst_of(ar, family, parameters, mus)[0]
            if not target.loss(ar, family.risk(ar, parameters, 0), worst) > saddle.loss:
                return saddle
    raise ConvergenceError("the search and Newton's method disagree on the rule's saddle point")


def _nearly_soft(ar: Balls, family: Family, target: Target) -> Saddle:
    """Firm thresholding to first order in its gain, which dies out fast as ε grows.

    The gain g adds 2g(1 − z(μ − z)) to the risk at a large μ, and a share 2g to that at zero.
    Stationarity in g fixes μ, and stationarity in μ then fixes g.
    """
    kappa = family.problem.kappa
    log_odds = curve.delta_log_odds if target.is_delta else curve.eps_log_odds
    z = curve.threshold(ar, log_odds, kappa, target.share)
    at_zero = curve.false_alarm_risk(ar, kappa, z)
    mu = z + (1 + ar.exp(curve.eps_log_odds(ar, kappa, z)[0]) * at_zero) / z
    gain = mu * ar.mass(-z - mu if kappa == 2 else None, z - mu) / z
    return Saddle(target.loss(ar, at_zero, 1 + z * z), [z, gain], mu)


def find_saddle(ar: Balls, family: Family, target: Target) -> Saddle:
    """The best parameters of a family, for 0 < share < 1; or for δ = 1 with one parameter."""
    name = f"{'delta' if target.is_delta else 'eps'} = {shown(target.share)}"
    if target.share < _SEARCH_FROM:
        raise ConvergenceError(f"{name} is too small to search this rule: the limit is 1e-200")
    if family.rule is None:
        guess = _nearly_soft(ar, family, target)
        gain, mu = guess.parameters[1], guess.amplitude
        if not gain.is_finite():
            raise NeedsPrecisionError("the gain of firm thresholding cancelled")
        if gain * mu**4 < arb((1, -ar.bits)):
            return guess
        if gain < 1e-4:
            return _refine(ar, family, target, guess.parameters, [mu])
        saddle = _searched(ar, family, target)
    else:
        saddle = _inside_or_at_zero(ar, family, target)
    if saddle is None:
        raise ConvergenceError(f"the search found no best threshold for this rule at {name}")
    return saddle


def _near_zero(ar: Balls, family: Family, target: Target, z: Number) -> Saddle:
    """The loss at a threshold so small that only balls can tell it from zero."""
    with np.errstate(all="ignore"):
        mus = [peak.mu for peak in peaks(family, [_small_threshold(family)])]
    worst, amplitude = _worst_of(ar, family, [z], mus)
    return Saddle(target.loss(ar, family.risk(ar, [z], 0), worst), [z], amplitude)


def _inside_or_at_zero(ar: Balls, family: Family, target: Target) -> Saddle | None:
    """The better of the searched saddle and the threshold 0, which the search cannot reach."""
    assert family.rule is not None
    zero = ar.number(0)
    at_zero = Family(family.problem, family.rule.at_zero()).risk(ar, [zero], 0)
    worst, amplitude = worst_amplitude(ar, family, zero)
    if target.is_delta and not at_zero < 1:  # at zero the rule is the identity, of risk 1
        if target.share < 1:
            return _searched(ar, family, target)
        z = arb((1, -ar.bits // 8))
        limit = _near_zero(ar, family, target, z)
        edge = Saddle(limit.loss * arb(1, 16 * z), [zero], limit.amplitude)
        inner = _searched(ar, family, target)
        return inner if inner and inner.loss < edge.loss else edge
    edge = Saddle(target.loss(ar, at_zero, worst), [zero], amplitude)
    inner = _searched(ar, family, target)
    if inner and inner.loss.mid() < edge.loss.mid():
        return inner
    with Balls(512) as fine:  # a minimum that is too shallow for float64 shows as a slope at zero
        nearby = _near_zero(fine, family, target, arb((1, -60))).loss
        return None if nearby < target.loss(fine, at_zero, worst) else edge
