"""The quadrature over the noise, which serves every rule that is given as η(u; θ) alone."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from setheory.model.measurements import Quantity
from setheory.model.rule_function import RuleFunction, Span
from setheory.model.rule_tails import AGREES, Tail, trusted_tail
from setheory.numerics import chebyshev, quadrature
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.balls import Ball, Balls
from setheory.numerics.integral import ROUNDING, Approximation, Integral, Orders, at_any_variance
from setheory.numerics.points import Plain, plain
from setheory.numerics.quadrature import Panels, Sums
from setheory.types import Floats

if TYPE_CHECKING:
    from setheory.model.formula_rule import Rule

_REACH = 39.0
"""φ(Z) is 0 in float64 beyond this."""
_BREAKS = np.array([-_REACH, -24, -14, -9, -6, -3, 0, 3, 6, 9, 14, 24, _REACH])
_PEAK = 1 / math.sqrt(2 * math.pi)
_LARGE_AMPLITUDE = 20
"""From this many τ on, the rounding of u would show in η(u) − x."""
_FARTHEST_CALL = 1e30
"""Beyond this multiple of its start a tail stands alone, since many functions would overflow."""
_POINTS_AT_ONCE = 1024


@dataclass(frozen=True)
class NoiseMean(Integral):
    """The mean of a quantity at u = x + τZ, as a function of x, τ² and z. The error is over τ²."""

    rule: "Rule"
    quantity: Quantity

    @property
    def has_digits(self) -> bool:  # type: ignore[override]
        return self.rule.has_digits

    def promised_digits(self, orders: Orders) -> int:
        return 12 if self.has_digits or sum(orders) < 2 else 10

    def shortfall(self) -> str:
        return (
            f"the rounding of the rule {self.rule.name} in float64 leaves too few digits of this "
            "result: give it as a sympy expression"
        )

    def in_balls(self, ar: Balls, orders: Orders, *arguments: Ball) -> Ball:
        return self.rule.mean_in_balls(ar, self.quantity, orders, [*arguments])

    def through_floats(self, ar: Balls, orders: Orders, *arguments: Ball) -> Ball:
        x, tau2, z = arguments
        if not self.rule.scales:
            return at_any_variance(
                ar, lambda t: Integral.through_floats(self, ar, orders, x, t, z), tau2
            )
        tau = ar.sqrt(tau2)
        in_unit_noise = super().through_floats(ar, orders, x / tau, ar.number(1), z)
        return in_unit_noise / tau ** (orders[0] + 2 * orders[1])

    def in_floats(self, orders: Orders, *arguments: Floats) -> Approximation:
        _, tau2, z = arguments
        widths = [np.sqrt(tau2), tau2 / 2, np.minimum(z / 2, 1)]
        return chebyshev.derivative(self._by_threshold, orders, [*arguments], widths)

    def _by_threshold(self, x: Floats, tau2: Floats, z: Floats) -> Approximation:
        """The function takes one θ at a time. For a rule that scales, θ = 1 serves all points."""
        tau = np.sqrt(tau2)
        theta = z * tau
        if self.rule.scales:
            unit = np.where(theta > 0, theta, tau)
            x, tau, theta = (x / unit).clip(-1e300, 1e300), tau / unit, theta / unit
        found = Approximation(*np.full((2, len(x)), np.nan))
        is_defined = np.isfinite(x + tau + theta) & (tau > 0)
        for shared in set(theta[is_defined].tolist()):
            places = np.flatnonzero(is_defined & (theta == shared))
            for start in range(0, len(places), _POINTS_AT_ONCE):
                part = places[start : start + _POINTS_AT_ONCE]
                found.value[part], found.error[part] = self._at(x[part], tau[part], shared)
        return found

    def _at(self, x: Floats, tau: Floats, theta: float) -> Approximation:
        if self.quantity in ("error", "slope"):
            marks = self.rule.marks(theta, tau.max())
            return _error_or_slope(self.rule.eta, self.quantity, x, tau, theta, marks)
        spans = self.rule.zero_spans(theta)
        return _probability(spans if self.quantity == "undetected" else _gaps(spans), x, tau)


def _gaps(spans: list[Span]) -> list[Span]:
    ends = [-math.inf, *(end for span in spans for end in span), math.inf]
    return [(low, high) for low, high in zip(ends[::2], ends[1::2], strict=True) if low < high]


def _mass(ar: Arithmetic[N], _: Plain, ends: tuple[N, ...]) -> list[N]:
    return [ar.mass(*ends)]


def _probability(spans: list[Span], x: Floats, tau: Floats) -> Approximation:
    """That x + τZ lies in one of the spans."""
    total = np.zeros((2, len(x)))
    for span in spans:
        ends = (((end - x) / tau).clip(-2 * _REACH, 2 * _REACH) for end in span)
        total += np.concatenate(plain(None, *ends).approximate(_mass))
    return Approximation(*total)


def _deviations(
    eta: RuleFunction, theta: float, tails: dict[int, Tail], x: Floats, noise: Floats
) -> Approximation:
    """η(u) − x at u = x + noise, with its rounding. A tail serves wherever η agrees with it."""
    u = x + noise
    called = u
    for side, tail in tails.items():
        called = side * np.minimum(side * called, _FARTHEST_CALL * (tail.start or 1))
    values = eta(called, theta)
    # η is as inexact as u, unless it is far smaller, as it is where it is zero.
    found = Approximation(values - x, ROUNDING * np.minimum(abs(u), 16 * abs(values)))
    for side, tail in tails.items():
        is_far = side * u > tail.start
        bias = tail(abs(u[is_far]))
        agrees = abs(values[is_far] - called[is_far] - bias) <= AGREES * abs(called[is_far])
        is_far[is_far] = agrees
        found.value[is_far], found.error[is_far] = noise[is_far] + bias[agrees], tail.error
    return found


def _error_or_slope(
    eta: RuleFunction, quantity: Quantity, x: Floats, tau: Floats, theta: float, marks: Floats
) -> Approximation:
    """E(η − x)²/τ², or by Stein's lemma Eη′ = E[(η − x)Z]/τ. Panels end where u is a mark."""
    sides = (side for side in (-1, 1) if np.any(side * x > _LARGE_AMPLITUDE * tau))
    tails = {side: tail for side in sides if (tail := trusted_tail(eta, side, theta))}
    # Where η is mostly zero its slope is tiny, and subtracting x would only add rounding.
    offset = x * (abs(x) <= theta * eta.farthest_kink)

    def on_panels(panels: Panels) -> Sums:
        Z, at, unit = panels.points, x[panels.owners, None], tau[panels.owners, None]
        deviation, rounding = _deviations(eta, theta, tails, at, unit * Z)
        weight, rounding = _PEAK * np.exp(Z * Z / -2), rounding / unit
        if quantity == "error":
            deviation /= unit
            errors = (2 * abs(deviation) + rounding) * rounding
            return quadrature.sums(panels, deviation * deviation * weight, errors * weight)
        pull = (deviation + offset[panels.owners, None]) / unit * weight
        found = quadrature.sums(panels, pull * Z, rounding * weight * (1 + abs(Z)))
        # The factor Z hides a jump between Z = 0 and the next point, so look without it too.
        hidden = quadrature.roughness(pull) * panels.widths
        return found._replace(roughness=np.maximum(found.roughness, hidden))

    at_marks = ((marks - x[:, None]) / tau[:, None]).clip(-_REACH, _REACH)
    edges = np.concatenate([at_marks, _BREAKS + 0 * tau[:, None]], axis=1)
    return quadrature.integrate(on_panels, Panels.between(edges), len(x))
