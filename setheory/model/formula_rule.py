"""Any rule: a function on arrays, whose means are quadratures in float64."""

import math
from collections.abc import Iterable
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from setheory.errors import ConvergenceError, InputError
from setheory.model.rule import Denoiser, Orders, Quantity
from setheory.model.rule_function import ROUNDING, RuleFunction
from setheory.numerics import chebyshev
from setheory.numerics.arithmetic import Number
from setheory.numerics.checked import TOLERATED, NoisyError
from setheory.numerics.dual import by_partials
from setheory.numerics.exact import exact, shown
from setheory.numerics.floats import FLOAT64
from setheory.types import Exact, Floats

_BREAKS = [-39, -24, -14, -9, -6, -3, 0, 3, 6, 9, 14, 24, 39.0]
_BATCH = 256
_PEAK = 1 / math.sqrt(2 * math.pi)


def _panels(x: Floats, tau: float, marks: list[float]) -> tuple[Floats, Floats, Any]:
    """Ranges of Z that end where x + τZ is a mark, and the index of the x that owns each."""
    if len(x) == 1:  # as in each step of a trajectory, where NumPy's overhead would dominate
        point = x.item()
        inside = [edge for mark in marks if abs(edge := (mark - point) / tau) < _BREAKS[-1]]
        edges = np.array(sorted({*_BREAKS, *inside}))
        return edges[:-1], edges[1:], np.zeros(len(edges) - 1, int)
    moved = ((np.array(marks) - x[:, None]) / tau).clip(_BREAKS[0], _BREAKS[-1])
    edges = np.sort(np.concatenate([moved, _BREAKS + 0 * x[:, None]], axis=1), axis=1)
    owners, places = np.nonzero(edges[:, 1:] > edges[:, :-1])
    return edges[owners, places], edges[owners, places + 1], owners


class Rule(Denoiser):
    """The rule η(u; θ) of a function `(u, theta)` on arrays, or of a sympy expression.

    The threshold is θ = zτ, and the rule need not scale with it. A function gives 12 digits. An
    expression, in symbols named `u` and `theta`, gives any number of digits and `latex()`.
    `kinks` are where a function is not smooth, in units of θ. They only save time.

    >>> garrote = Rule(lambda u, theta: np.where(abs(u) > theta, u - theta**2 / u, 0))
    >>> garrote([0.5, 2, -4])
    array([ 0.  ,  1.5 , -3.75])
    """

    closed_form, float_only = False, True

    def __new__(cls, function: Any = None, *_: Any, **__: Any) -> "Rule":
        if cls is Rule and hasattr(function, "free_symbols"):
            from setheory.model.expression_rule import ExpressionRule  # loads sympy

            return object.__new__(ExpressionRule)
        return object.__new__(cls)

    def __init__(self, function: Any, kinks: Iterable[Exact] = (), name: str | None = None) -> None:
        if not callable(function):
            raise InputError(
                f"Rule takes a function (u, theta) or a sympy expression, not {shown(function)}; "
                "text is never evaluated"
            )
        if isinstance(kinks, str) or not isinstance(kinks, Iterable):
            raise InputError(f"kinks = {shown(kinks)} must be a sequence of numbers")
        own = getattr(function, "__name__", "<lambda>")
        self.name = str(name or ("custom" if own == "<lambda>" else own))
        self._eta = RuleFunction(
            function, self.name, tuple(float(exact(k, "kinks")) for k in kinks)
        )
        self._remembered = lru_cache(maxsize=512)(self._at_point)

    def __repr__(self) -> str:
        return f"<Rule {self.name}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Rule, (self._eta.function, self._eta.declared, self.name)

    def latex(self) -> str:
        """η(u; θ) in LaTeX, for a rule that was given as an expression."""
        raise InputError(f"the rule {self.name} is a function: only an expression has LaTeX")

    @property
    def knots(self) -> tuple[float, ...]:  # type: ignore[override]
        return self._eta.kinks

    @property
    def scales(self) -> bool:  # type: ignore[override]
        return self._eta.scales

    @property
    def is_odd(self) -> bool:
        return self._eta.is_odd

    @cached_property
    def is_bounded(self) -> bool:
        return not self._eta.grows(1)

    def apply(self, u: NDArray[Any], threshold: float) -> tuple[NDArray[Any], float]:
        """The slope is the smaller of two one-sided differences, which leaves jumps out."""
        theta = float(threshold)
        unit = theta or float(abs(u).max(initial=0)) or 1.0
        points = np.where(u == 0, 1e-30 * unit, u.astype(float))  # many rules divide by u
        step = 1e-7 * (abs(points) + unit)
        x, above, below = (self._eta(points + side * step, theta) for side in (0, 1, -1))
        rise = np.where(abs(above - x) < abs(x - below), above - x, x - below)
        x[(u == 0) & (abs(x) < 1e-25 * unit)] = 0
        return x.astype(u.dtype), float((rise / step).sum() / max(u.size, 1))

    def far(self, ar: Any, side: int, *parameters: Number) -> Number:
        if self._eta.grows(side):
            return ar.number(math.inf)
        if not self.scales:
            return self.mean(ar, "error", ar.number(side * 1500), ar.number(1), parameters[0])
        if side not in self._eta.tails:
            raise NoisyError(
                f"float64 cannot tell the limit of η(u) − u for the rule {self.name}: give it as "
                "a sympy expression"
            )
        bias = ar.number(float(self._eta.tails[side](math.inf))) * parameters[0]
        return 1 + bias * bias

    def _marks(self, theta: float, tau: float) -> list[float]:
        """The values of u at which panels should end."""
        if not theta:
            return [0.0]
        steps = [4.0**k for k in range(min(math.ceil(math.log(tau / theta + 1, 4)), 30))]
        return [theta * mark for mark in (0, *self.knots, *steps, *(-step for step in steps))]

    def _batch(self, quantity: Quantity, x: Floats, tau: float, theta: float) -> Floats:
        """The error over τ², or by Stein's lemma the slope, and how much rounding blurs it."""
        lows, highs, owners = _panels(x, tau, self._marks(theta, tau))
        is_error = quantity == "error"
        shift = x if is_error else x * (abs(x) > theta * self._eta.reach)
        sizes = abs(x)
        grain, tails, largest = ROUNDING / tau * sizes, [], sizes.max()
        for side, tail in self._eta.tails.items():  # if there are any, τ = 1
            if largest > 20 + tail.start * theta:
                tails.append((side, tail))
                grain[side * x > 20 + tail.start * theta] = 0
                x, shift = (side * np.minimum(side * y, 1e100) for y in (x, shift))  # the limit

        def on_panels(lows: Floats, highs: Floats, owners: Any) -> tuple[Floats, Floats]:
            noise = chebyshev.points(lows, highs)
            u = x[owners, None] + tau * noise
            errors = (self._eta(u, theta) - shift[owners, None]) / tau
            for side, tail in tails:
                far = side * u > tail.start * theta
                bias = theta * tail(abs(u[far]) / theta) if theta else 0
                errors[far] = ((x - shift)[owners, None] + noise)[far] + bias
            pull = (errors if is_error else noise) * np.exp(noise * noise / -2)
            integrals, doubts = chebyshev.sums(pull * errors, highs - lows)
            return integrals, doubts - 2 * grain[owners] * abs(pull).max(axis=1) * (highs - lows)

        what = f"the rule {self.name}"
        means = _PEAK * chebyshev.integrate(on_panels, lows, highs, owners, what=what)[0]
        return np.array([means, grain * (np.sqrt(means) if is_error else abs(means).clip(0, 1))])

    def _silence(
        self, ar: Any, quantity: Quantity, x: Number, tau2: Number, z: Number, theta: float
    ) -> Number:
        """The chance that η is zero, or is not. `theta` is θ, or 1 if the rule scales."""
        silent, places = self._eta.zeros(theta)
        tau = ar.sqrt(tau2)
        unit = z * tau if self.scales else 1
        edges = [None, *((ar.number(place) * unit - x) / tau for place in places), None]
        spans = list(pairwise(edges))[silent != (quantity == "silent") :: 2]
        return sum((ar.mass(*span) for span in spans), 0 * x)

    def _values(self, quantity: Quantity, x: Floats, weights: Any, tau2: float, z: float) -> Floats:
        tau = math.sqrt(tau2)
        if quantity in ("silent", "active"):
            return self._silence(FLOAT64, quantity, x, tau2, z, 1.0 if self.scales else z * tau)  # type: ignore[no-any-return]
        points, unit = ((x / tau).ravel(), 1.0) if self.scales else (x.ravel(), tau)
        parts = (points[i : i + _BATCH] for i in range(0, x.size, _BATCH))
        with np.errstate(all="ignore"):
            found = np.concatenate(
                [self._batch(quantity, p, unit, z * unit) for p in parts], axis=1
            )
        size, blur = (abs(found) * np.ravel(weights)).sum(axis=1).tolist()
        means = found[0].reshape(x.shape)
        if blur > TOLERATED.get() * size:
            raise NoisyError(
                f"at τ = {tau:.3g} the rounding of the rule {self.name} in float64 leaves fewer "
                "than 12 digits: give it as a sympy expression"
            )
        return means * tau2 if quantity == "error" else means  # type: ignore[no-any-return]

    def _derivative(
        self, quantity: Quantity, at: tuple[Any, ...], weights: Any, orders: Orders
    ) -> Floats:
        """Of `_values` with respect to at = (x, τ², z)."""
        if not any(orders):
            return self._values(quantity, at[0], weights, *at[1:])
        place = next(i for i, order in enumerate(orders) if order)
        rest = tuple(order * (i != place) for i, order in enumerate(orders))

        def moved(step: float) -> Floats:
            there = (*at[:place], at[place] + step, *at[place + 1 :])
            return self._derivative(quantity, there, weights, rest)

        width = (math.sqrt(at[1]), at[1] / 2, min(at[2] / 2, 1))[place]
        return chebyshev.derivative(moved, width, orders[place])  # type: ignore[no-any-return]

    def on_points(
        self, quantity: Quantity, x: Floats, weights: Floats, at: tuple[float, ...], orders: Orders
    ) -> Floats:
        return self._derivative(quantity, (x, *at), weights, (0, *orders))

    def _at_point(
        self, quantity: Quantity, at: tuple[float, ...], orders: Orders, _: float
    ) -> float:
        return float(self._derivative(quantity, (np.array(at[:1]), *at[1:]), 1.0, orders)[0])

    def _partial(self, ar: Any, quantity: Quantity, at: list[Number], orders: Orders) -> Number:
        x, tau2, z = at
        if not self.scales:
            if not 1e-300 < tau2 < 1e300:
                raise ConvergenceError(f"τ² is out of float64's range for the rule {self.name}")
            point = float(x), float(tau2), float(z)
            return ar.number(self._remembered(quantity, point, orders, TOLERATED.get()))
        tau = ar.sqrt(tau2)
        value = self._remembered(quantity, (float(x / tau), 1.0, float(z)), orders, TOLERATED.get())
        return value * tau ** (2 * (quantity == "error") - orders[0] - 2 * orders[1])

    def mean(
        self, ar: Any, quantity: Quantity, x: Number, tau2: Number, *parameters: Number
    ) -> Number:
        if isinstance(x, np.ndarray) and x.ndim:
            return self._values(quantity, x, 1.0, float(tau2), float(parameters[0]))
        if quantity in ("silent", "active"):
            theta = 1.0 if self.scales else float(parameters[0] * ar.sqrt(tau2))
            return self._silence(ar, quantity, x, tau2, parameters[0], theta)

        def partial(ar: Any, at: list[Number], orders: Orders) -> Number:
            return self._partial(ar, quantity, at, orders)

        return by_partials(ar, partial, [x, tau2, *parameters])
