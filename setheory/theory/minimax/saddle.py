"""The saddle point between a rule's parameters and the worst amplitude, to any precision.

The global `search` picks the saddle, and Newton's method refines it. The balls carry
Newton's last step as their radius: a checked estimate, and no certificate.
"""

import math
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from setheory.errors import ConvergenceError
from setheory.numerics.arithmetic import Arithmetic
from setheory.numerics.balls import ENGINE, Ball, Balls, NeedsPrecisionError
from setheory.numerics.dual import partial_derivative
from setheory.numerics.exact import shown
from setheory.numerics.roots import refine
from setheory.theory.minimax.search import best_parameters
from setheory.theory.minimax.worst_case import Family, Target, contenders, worst_amplitude
from setheory.theory.transition import solving
from setheory.theory.transition.curve import curve_of

_SEARCH_FROM = Fraction(1, 10**200)
"""For a smaller share the risk at zero would underflow in the search."""
_AGREEMENT = 1e-5
"""The refined loss must be this near the one that the search found, or it is another saddle."""
_SMALL_GAIN = 1e-4
"""Below this gain, the expansion of firm thresholding is a good start for Newton's method."""
_FINE_BITS = 512
_NEAR_ZERO = 1e-2, 1e-4, 1e-6
"""The thresholds at which a quadrature can show that the loss falls from z = 0 on."""


class Saddle(NamedTuple):
    """A rule's best parameters, (z,) or (z, gain), with their loss and worst amplitude."""

    loss: Ball
    parameters: list[Ball]
    amplitude: Ball


def _is_fixed(mu: Any) -> bool:
    """Whether an amplitude is 0 or infinite, and so stays there as the parameters move."""
    return isinstance(mu, float) and (mu == 0 or math.isinf(mu))


def _refine(ar: Balls, family: Family, target: Target, start: list[Any], mus: list[Any]) -> Saddle:
    """The unknowns are the parameters, the amplitudes that move, and for two of them a weight."""
    count, moving = len(start), [mu for mu in mus if not _is_fixed(mu)]
    units = [ar.number(parameter).mid() for parameter in start]

    def parameters(x: Any) -> list[Any]:
        return [factor * unit for factor, unit in zip(x[:count], units, strict=True)]

    def amplitudes(x: Any) -> list[Any]:
        moved = iter(x[count:])
        return [mu if _is_fixed(mu) else next(moved) for mu in mus]

    def loss(ar: Arithmetic[Any], *x: Any) -> Any:
        worst, *other = (family.risk(ar, parameters(x), mu) for mu in amplitudes(x))
        if other:
            worst += x[-1] * (other[0] - worst)
        return target.loss(ar, family.risk(ar, parameters(x), 0), worst)

    def gradient(x: list[Ball]) -> list[Ball]:
        places = range(len(x))
        return [partial_derivative(ar, loss, x, [int(i == j) for j in places]) for i in places]

    x = refine(ar, gradient, [1] * count + moving + [0.5] * (len(mus) - 1))
    if len(mus) == 2 and not 0 < x[-1].mid() < 1:
        raise ConvergenceError("two amplitudes are too nearly the worst to tell them apart")
    # The loss is stationary, so only the square of the unknowns' errors reaches it.
    second_order = ar.around(1, (100 * ar.total(entry.rad() ** 2 for entry in x)).abs_upper())
    least = loss(ar, *(entry.mid() for entry in x)) * second_order
    return Saddle(least, parameters(x), ar.number(amplitudes(x)[0]))


def _at(ar: Balls, family: Family, target: Target, parameters: list[Ball]) -> Saddle:
    """The loss of given parameters, from its definition."""
    worst, amplitude = worst_amplitude(ar, family, parameters)
    return Saddle(target.loss(ar, family.risk(ar, parameters, 0), worst), parameters, amplitude)


def _searched(ar: Balls, family: Family, target: Target) -> Saddle | None:
    """The saddle that the search finds: at one worst amplitude, or else balanced between two."""
    dip = best_parameters(family, target)
    if dip is None:
        return None
    mus = contenders(family, dip.parameters)
    for active in (mus[:1], mus[:2]):
        try:
            saddle = _refine(ar, family, target, dip.parameters, active)
        except ConvergenceError:
            if dip.parameters[0] < family.small_threshold:
                return None  # the search slid towards zero, and stopped on rounding noise
            if active == mus[:2]:
                raise
            continue
        if abs(saddle.loss.mid() / dip.loss - 1) < _AGREEMENT:
            by_definition = _at(ar, family, target, saddle.parameters)
            if not by_definition.loss > saddle.loss:
                return saddle
    raise ConvergenceError("the search and Newton's method disagree on the rule's saddle point")


def _nearly_soft(ar: Balls, family: Family, target: Target) -> Saddle:
    """Firm thresholding to first order in its gain, which dies out fast as ε grows.

    The gain g adds 2g(1 − z(μ − z)) to the risk at a large μ, and a share 2g to that at zero.
    Stationarity in g fixes μ, and stationarity in μ then fixes g.
    """
    curve = curve_of(family.problem)
    z = solving.threshold(ar, curve, target.given, target.share)
    at_zero = curve.false_alarm_risk(ar, z)
    mu = z + (1 + ar.exp(curve.eps_log_odds(ar, z).value) * at_zero) / z
    gain = mu * ar.mass(-z - mu if family.problem.kappa == 2 else None, z - mu) / z
    return Saddle(target.loss(ar, at_zero, 1 + z * z), [z, gain], mu)


def _best_firm(ar: Balls, family: Family, target: Target) -> Saddle | None:
    guess = _nearly_soft(ar, family, target)
    gain, mu = guess.parameters[1], guess.amplitude
    if not gain.is_finite():
        raise NeedsPrecisionError("the gain of firm thresholding cancelled")
    if gain * mu**4 < ar.dyadic(1, -ar.bits):
        return guess
    if gain < _SMALL_GAIN:
        return _refine(ar, family, target, guess.parameters, [mu])
    return _searched(ar, family, target)


def _at_zero(ar: Balls, family: Family, target: Target) -> Saddle | None:
    """The limit as the threshold falls to 0, which the search cannot reach; None if it has none."""
    if not family.rule.scales:
        return None
    zero = [ar.number(0)]
    linear = Family(family.problem, family.rule.at_zero())
    if not target.is_delta or linear.risk(ar, zero, 0) < 1:
        return _at(ar, linear, target, zero)
    # The identity recovers nothing below δ = 1, and at δ = 1 its loss is 0/0.
    if target.share < 1 or not family.rule.is_piecewise_linear:
        return None
    z = ar.dyadic(1, -ar.bits // 8)  # the loss is smooth in z, so its error is of this order
    near = _at(ar, family, target, [z])
    return Saddle(near.loss * ar.around(1, 16 * z), zero, near.amplitude)


@lru_cache(maxsize=64)
def _risks_at(family: Family, z: float, engine: str) -> tuple[Ball, Ball]:
    """At zero and at the worst amplitude. They are the same for every target."""
    with Balls(_FINE_BITS) as fine:
        fine.may_use_floats = True
        parameters = [fine.number(z)]
        return family.risk(fine, parameters, 0), worst_amplitude(fine, family, parameters)[0]


def _is_beaten_near_zero(family: Family, target: Target, best: Saddle | None) -> bool:
    """Whether a small threshold does better than `best`, or than z = 0 if that is None.

    A minimum that is too shallow for the search shows in this way.
    """
    thresholds = [2.0**-60] if family.rule.is_piecewise_linear else _NEAR_ZERO
    with Balls(_FINE_BITS) as fine:
        fine.may_use_floats = True
        rival = best or _at_zero(fine, family, target)
        assert rival is not None
        losses = (target.loss(fine, *_risks_at(family, z, ENGINE.get())) for z in thresholds)
        return any(loss < rival.loss for loss in losses)


def _best_threshold(ar: Balls, family: Family, target: Target) -> Saddle | None:
    """The better of the searched saddle and the threshold 0."""
    inner, edge = _searched(ar, family, target), _at_zero(ar, family, target)
    if edge is None:
        return None if inner and _is_beaten_near_zero(family, target, inner) else inner
    if inner and inner.loss.mid() < edge.loss.mid():
        return inner
    return None if _is_beaten_near_zero(family, target, None) else edge


def find_saddle(ar: Balls, family: Family, target: Target) -> Saddle:
    """The best parameters of a family, for 0 < share < 1; or for δ = 1 with one parameter."""
    name = f"{target.given} = {shown(target.share)}"
    if target.share < _SEARCH_FROM:
        raise ConvergenceError(f"{name} is too small to search this rule: the limit is 1e-200")
    saddle = (_best_firm if family.is_free_firm else _best_threshold)(ar, family, target)
    if saddle is None:
        raise ConvergenceError(f"the search found no best threshold for this rule at {name}")
    return saddle
