"""The saddle point between a rule's parameters and the worst amplitude, to any precision.

The global `search` picks the saddle, and Newton's method refines it. The balls carry
Newton's last step as their radius: a checked estimate, and no certificate.
"""

import math
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

from setheory.errors import ConvergenceError
from setheory.model.denoisers import FreeFirm
from setheory.numerics.arithmetic import Number
from setheory.numerics.balls import Balls, NeedsPrecisionError
from setheory.numerics.dual import partial_derivative
from setheory.numerics.exact import shown
from setheory.numerics.roots import refine
from setheory.theory.minimax.search import best_parameters
from setheory.theory.minimax.worst_case import Family, Target, contenders, worst_amplitude
from setheory.theory.transition import curve

_SEARCH_FROM = Fraction(1, 10**200)


class Saddle(NamedTuple):
    """A rule's best parameters, (z,) or (z, gain), with their loss and worst amplitude."""

    loss: Number
    parameters: list[Number]
    amplitude: Number


def _moves(mu: Any) -> bool:
    return not isinstance(mu, float) or (mu != 0 and math.isfinite(mu))


def _refine(ar: Balls, family: Family, target: Target, start: list[Any], mus: list[Any]) -> Saddle:
    """Two equally bad amplitudes are mixed, and their weight is one more unknown."""
    count = len(start)

    def amplitudes(x: Any) -> list[Any]:
        moving = iter(x[count:])
        return [next(moving) if _moves(mu) else mu for mu in mus]

    def loss(ar: Any, *x: Number) -> Number:
        worst, *other = (family.risk(ar, x[:count], mu) for mu in amplitudes(x))
        if other:
            worst += x[-1] * (other[0] - worst)
        return target.loss(ar, family.risk(ar, x[:count], 0), worst)

    def gradient(x: list[Number]) -> list[Number]:
        places = range(len(x))
        return [partial_derivative(ar, loss, x, [int(i == j) for j in places]) for i in places]

    unknowns = [*start, *filter(_moves, mus), *[0.5] * (len(mus) - 1)]
    x = refine(ar, gradient, unknowns, family.rule.float_only)
    if len(mus) == 2 and not 0 < x[-1].mid() < 1:
        raise ConvergenceError("two amplitudes are too nearly the worst to tell them apart")
    return Saddle(loss(ar, *x), x[:count], ar.number(amplitudes(x)[0]))


def _small_threshold(family: Family) -> float:
    return 0.02 / (max((abs(float(knot)) for knot in family.rule.knots), default=0) or 1)


def _at(ar: Balls, family: Family, target: Target, parameters: list[Number]) -> Saddle:
    """The loss of given parameters, from its definition."""
    worst, amplitude = worst_amplitude(ar, family, parameters)
    return Saddle(target.loss(ar, family.risk(ar, parameters, 0), worst), parameters, amplitude)


def _searched(ar: Balls, family: Family, target: Target) -> Saddle | None:
    """The saddle that the search finds: at one worst amplitude, or else balanced between two."""
    found = best_parameters(family.in_floats(), target)
    if found is None:
        return None
    rough, start = found
    mus = contenders(family, start)
    for active in (mus[:1], mus[:2]):
        try:
            saddle = _refine(ar, family, target, start, active)
        except ConvergenceError:
            if start[0] < _small_threshold(family):
                return None  # the search slid towards zero, and stopped on rounding noise
            if active == mus[:2]:
                raise
            continue
        if abs(saddle.loss.mid() / rough - 1) < 1e-5:
            slack = abs(saddle.loss) * (2e-13 if family.rule.float_only else 0)
            if not _at(ar, family, target, saddle.parameters).loss > saddle.loss + slack:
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
    if isinstance(family.rule, FreeFirm):
        guess = _nearly_soft(ar, family, target)
        gain, mu = guess.parameters[1], guess.amplitude
        if not gain.is_finite():
            raise NeedsPrecisionError("the gain of firm thresholding cancelled")
        if gain * mu**4 < ar.dyadic(1, -ar.bits):
            return guess
        if gain < 1e-4:
            return _refine(ar, family, target, guess.parameters, [mu])
        saddle = _searched(ar, family, target)
    else:
        saddle = _inside_or_at_zero(ar, family, target)
    if saddle is None:
        raise ConvergenceError(f"the search found no best threshold for this rule at {name}")
    return saddle


def _inside_or_at_zero(ar: Balls, family: Family, target: Target) -> Saddle | None:
    """The better of the searched saddle and the threshold 0, which the search cannot reach."""
    inner, zero = _searched(ar, family, target), ar.number(0)
    if not family.rule.closed_form:
        with suppress(ConvergenceError):
            small = _at(ar, family.in_floats(), target, [ar.number(_small_threshold(family))])
            return None if inner and small.loss < inner.loss else inner
        return inner
    at_zero = family.rule.at_zero().on_noise(ar, "error", zero)
    worst, amplitude = worst_amplitude(ar, family, [zero])
    if target.is_delta and not at_zero < 1:  # at zero the rule is the identity, of risk 1
        if target.share < 1:
            return inner
        z = ar.dyadic(1, -ar.bits // 8)
        limit = _at(ar, family, target, [z])
        edge = Saddle(limit.loss * ar.around(1, 16 * z), [zero], limit.amplitude)
        return inner if inner and inner.loss < edge.loss else edge
    edge = Saddle(target.loss(ar, at_zero, worst), [zero], amplitude)
    if inner and inner.loss.mid() < edge.loss.mid():
        return inner
    with Balls(512) as fine:  # a minimum that is too shallow for float64 shows as a slope at zero
        nearby = _at(fine, family, target, [fine.dyadic(1, -60)]).loss
        return None if nearby < target.loss(fine, at_zero, worst) else edge
