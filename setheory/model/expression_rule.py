"""A rule that is a sympy expression, whose means are quadratures in balls."""

import math
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property, lru_cache
from itertools import combinations, pairwise
from typing import Any

import numpy as np
import sympy
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from setheory.errors import ConvergenceError, InputError
from setheory.model.formula_rule import Rule
from setheory.model.rule import Orders, Quantity
from setheory.model.rule_function import PROBES, changes
from setheory.numerics.arithmetic import Number
from setheory.numerics.balls import ENGINE, Balls, NeedsPrecisionError, resolve
from setheory.numerics.dual import by_partials
from setheory.numerics.exact import exact
from setheory.numerics.quadrature import integrate_balls
from setheory.numerics.roots import refine
from setheory.numerics.symbolic import Expr, translate
from setheory.types import Exact

U, THETA = sympy.symbols("u theta", real=True)


def _standard(given: Expr) -> Expr:
    """In our own two symbols, with each float as the decimal that it shows."""
    if isinstance(given, sympy.Lambda) and len(given.variables) == 2:
        given = given(U, THETA)
    ours = {"u": U, "theta": THETA, "θ": THETA}
    strange = {str(s) for s in (*given.free_symbols, *given.atoms(AppliedUndef))} - set(ours)
    if strange or not isinstance(given, sympy.Expr):
        raise InputError(
            "a rule must be an expression in symbols named u and theta"
            + (f", and this one has {', '.join(sorted(strange))}" if strange else "")
        )
    numbers = {
        x: sympy.Rational(exact(x, "a number of the rule")) for x in given.atoms(sympy.Float)
    }
    return given.xreplace({**numbers, **{s: ours[str(s)] for s in given.free_symbols}})


def _switches(expression: Expr) -> set[Expr]:
    """Expressions that change sign where the rule changes its branch."""
    found = {f.args[0] for f in expression.atoms(sympy.Abs, sympy.sign, sympy.Heaviside)}
    found |= {test.lhs - test.rhs for test in expression.atoms(Relational)}
    for extreme in expression.atoms(sympy.Max, sympy.Min):
        found |= {a - b for a, b in combinations(extreme.args, 2)}
    return {switch for switch in found if switch.has(U)}


def _on_arrays(expression: Expr) -> Any:
    function = sympy.lambdify((U, THETA), expression, ["scipy", "numpy"])
    return lambda u, theta: function(u, theta) + np.zeros(u.shape)


class ExpressionRule(Rule):
    """The radius of a mean is the last change of an adaptive quadrature: a check, and no proof."""

    float_only = False

    def __init__(self, function: Any, kinks: Iterable[Exact] = (), name: str | None = None) -> None:
        self.expression = _standard(function)
        self._value = translate(self.expression)
        self._switches = [(_on_arrays(s), translate(s)) for s in _switches(self.expression)]
        super().__init__(_on_arrays(self.expression), kinks, name)
        if self.scales:
            self._eta.declared += tuple(place for place, _ in self._roots(1.0))
        self._integral = lru_cache(maxsize=64)(self._exact_integral)

    def __repr__(self) -> str:
        return f"<Rule {self.name}: {self.expression}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Rule, (self.expression, (), self.name)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ExpressionRule) and self.expression == other.expression

    def __hash__(self) -> int:
        return hash(self.expression)

    def latex(self) -> str:
        return str(sympy.latex(self.expression))

    def _repr_latex_(self) -> str:
        return rf"$\eta(u; \theta) = {self.latex()}$"

    def in_floats(self) -> Rule:
        return self._twin

    @cached_property
    def _twin(self) -> Rule:
        return _FloatTwin(self)

    @np.errstate(all="ignore")
    def _roots(self, theta: float) -> list[tuple[float, Any]]:
        grid = np.union1d(PROBES * (theta or 1), PROBES)
        return [
            (place, in_balls)
            for on_arrays, in_balls in self._switches
            for place in changes(lambda u, f=on_arrays: f(u, theta) > 0, grid).tolist()  # type: ignore[misc]
            if place
        ]

    @cached_property
    def _unit_roots(self) -> list[tuple[float, Any]]:
        return self._roots(1.0)

    def _branches(self, ar: Balls, theta: Number) -> list[Number]:
        """Zero and the values of u at which the rule changes its branch, ascending."""
        at, unit = (ar.number(1), theta) if self.scales else (theta, 1)
        places = [
            unit * refine(ar, lambda u, f=f: [f(ar, {U: u[0], THETA: at})], [place])[0]  # type: ignore[misc]
            for place, f in (self._unit_roots if self.scales else self._roots(float(theta)))
        ]
        return sorted([ar.number(0), *places], key=lambda place: place.mid())

    def far(self, ar: Any, side: int, *parameters: Number) -> Number:
        if self._eta.grows(side):
            return ar.number(math.inf)
        return by_partials(
            ar, lambda ar, at, orders: self._far(ar, side, at, orders), parameters[:1]
        )

    def _far(self, ar: Balls, side: int, at: list[Number], orders: Orders) -> Number:
        def limit(fine: Balls, at: list[Number]) -> Number:
            with Balls(10 * fine.bits) as finer:
                points = (finer.dyadic(side, power * fine.bits) for power in (4, 8))
                near, far = (self._value(finer, {U: u, THETA: at[0]}) - u for u in points)
            bias = far + fine.around(0, (near - far).abs_upper())
            return 1 + bias * bias

        return _differences(ar, limit, at, orders)

    def _exact_mean(self, ar: Balls, quantity: Quantity, at: list[Number]) -> Number:
        x, tau2, z = at
        tau = ar.sqrt(tau2)
        theta = z * tau
        places = self._branches(ar, theta)
        edges = [(place - x) / tau for place in places]
        if quantity in ("silent", "active"):
            ends = [2 * places[0] - theta - tau, *places, 2 * places[-1] + theta + tau]
            inner = (self._value(ar, {U: (a + 2 * b) / 3, THETA: theta}) for a, b in pairwise(ends))
            spans = zip(pairwise([None, *edges, None]), inner, strict=True)
            wanted = (span for span, eta in spans if eta.is_zero() == (quantity == "silent"))
            return sum((ar.mass(*span) for span in wanted), ar.number(0))
        if not all(edge.rad() < 0.01 * (1 + abs(edge.mid())) for edge in edges):
            raise NeedsPrecisionError("the noise is too small to resolve beside a kink")
        # Inside a zone where the rule is zero, all of a mean may come from beyond its ends.
        zone = float(z) * self._eta.reach if abs(x) < theta * self._eta.reach else 0
        reach = math.ceil(math.sqrt(1.4 * ar.bits + min(zone, 200) ** 2) / 4) * 4 + 4
        breaks = [*map(ar.number, range(-reach, reach + 1, 4))]
        breaks += [edge.mid() for edge in edges if abs(edge.mid()) < reach]
        shift = x if quantity == "error" or not zone else 0

        def integrand(noise: Number) -> Number:
            error = self._value(ar, {U: x + tau * noise, THETA: theta}) - shift
            return error * (error if quantity == "error" else noise / tau) * ar.pdf(noise)

        apart = [b for a, b in pairwise([None, *sorted(breaks)]) if a is None or b - a > 2.0**-900]
        return integrate_balls(ar, integrand, apart)

    def _exact_integral(self, engine: str, bits: int, quantity: Quantity, *points: Any) -> Number:
        with Balls(bits) as ar:
            return self._exact_mean(ar, quantity, [ar.dyadic(*point) for point in points])

    def _in_balls(self, ar: Balls, quantity: Quantity, at: list[Number]) -> Number:
        """At the midpoints, widened as if no derivative were over 2¹⁰ times the value."""
        ar.rational = False
        points = (tuple(map(int, entry.mid().man_exp())) for entry in at)
        value = self._integral(ENGINE.get(), ar.bits, quantity, *points)
        spread = at[0].rad() / (abs(at[0]) + ar.sqrt(at[1])) + at[1].rad() / at[1] + at[2].rad()
        return value * ar.around(1, (1024 * spread).abs_upper())

    def mean(
        self, ar: Any, quantity: Quantity, x: Number, tau2: Number, *parameters: Number
    ) -> Number:
        def partial(ar: Balls, at: list[Number], orders: Orders) -> Number:
            return _differences(ar, lambda ar, at: self._in_balls(ar, quantity, at), at, orders)

        return by_partials(ar, partial, [x, tau2, *parameters])


def _differences(ar: Balls, function: Any, at: list[Number], orders: Orders) -> Number:
    """A derivative by central differences, with a step so short that it leaves the precision."""
    if not any(orders):
        return function(ar, at)
    place = next(i for i, order in enumerate(orders) if order)
    rest = tuple(order * (i != place) for i, order in enumerate(orders))
    order = orders[place]
    with Balls(ar.bits * (2 + order) // 2) as fine:
        centre = [entry.mid() for entry in at]
        unit = fine.sqrt(at[1]) if place == 0 and len(at) > 1 else abs(at[place])
        step = (unit * fine.dyadic(1, -ar.bits // 2)).mid()
        total = fine.number(0)
        for k in range(order + 1):
            centre[place] = (at[place].mid() + (order - 2 * k) * step).mid()
            value = _differences(fine, function, centre, rest)
            total += (-1) ** k * math.comb(order, k) * value
        blur = abs(value) / unit**order * fine.dyadic(1, 12 - ar.bits)
        return total / (2 * step) ** order + fine.around(0, blur.abs_upper())


class _FloatTwin(Rule):
    """The expression as a function, which turns to balls where float64 falls short."""

    def __init__(self, rule: ExpressionRule) -> None:
        super().__init__(rule._eta.function, (), rule.name)
        self._rule, self._eta = rule, rule._eta

    def __reduce__(self) -> tuple[Any, ...]:
        return ExpressionRule.in_floats, (self._rule,)

    def as_given(self) -> Rule:
        return self._rule

    def _marks(self, theta: float, tau: float) -> Any:
        moving = [] if self.scales else [place for place, _ in self._rule._roots(theta)]
        return super()._marks(theta, tau) + moving

    def far(self, ar: Any, side: int, *parameters: Number) -> Number:
        if not self.scales or self._eta.grows(side):
            return super().far(ar, side, *parameters)
        return 1 + ar.number(self._far_square(side)) * parameters[0] * parameters[0]

    @lru_cache(maxsize=16)  # noqa: B019  (a few small objects)
    def _far_square(self, side: int) -> float:
        with Balls(96) as ar:
            return float(self._rule.far(ar, side, ar.number(1)) - 1)

    def _at_point(
        self, quantity: Quantity, at: tuple[float, ...], orders: Orders, _: float
    ) -> float:
        if sum(orders) < 2:
            with suppress(ConvergenceError):
                return super()._at_point(quantity, at, orders, _)

        def function(ar: Balls, at: list[Number]) -> Number:
            return self._rule._in_balls(ar, quantity, at)

        point = [min(max(entry, -1e300), 1e300) for entry in at]
        return float(
            resolve(lambda ar: _differences(ar, function, [*map(ar.number, point)], orders), None)
        )
