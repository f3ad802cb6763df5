"""A rule that is a sympy expression, whose means can be quadratures in balls too."""

import math
from collections.abc import Callable, Iterable
from functools import cached_property, lru_cache
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np
import sympy
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from setheory.errors import ConvergenceError, InputError
from setheory.model.formula_rule import Rule
from setheory.model.rule import Quantity
from setheory.model.rule_function import PROBES, Span, changes
from setheory.numerics.balls import ENGINE, Ball, Balls, NeedsPrecisionError
from setheory.numerics.integral import ROUNDING, Orders
from setheory.numerics.quadrature import integrate_balls
from setheory.numerics.roots import refine
from setheory.numerics.symbolic import Expr, with_exact_numbers
from setheory.numerics.translation import translate
from setheory.types import Exact, Floats

U, THETA = sympy.symbols("u theta", real=True)
_SEARCH_BITS = 96
_EXTREME_POWER = 4000
"""An expression must still scale by 2 to this power, and by its inverse."""
_LARGEST_ELASTICITY = 1024
"""A mean is taken to change by at most this many times the relative change of an argument."""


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
    return with_exact_numbers(given).xreplace({s: ours[str(s)] for s in given.free_symbols})


class _Compiled:
    """An expression in u and θ, as a function on arrays and as one on balls."""

    def __init__(self, expression: Expr) -> None:
        self._on_arrays = sympy.lambdify((U, THETA), expression, ["scipy", "numpy"])
        self._on_balls = translate(expression)

    def __call__(self, u: Floats, theta: float) -> Floats:
        return self._on_arrays(u, theta) + np.zeros(u.shape)

    def ball(self, ar: Balls, u: Ball, theta: Ball) -> Ball:
        return self._on_balls(ar, {U: u, THETA: theta})


def _switches(expression: Expr) -> set[Expr]:
    """Expressions that change sign where the rule changes its branch."""
    found = {f.args[0] for f in expression.atoms(sympy.Abs, sympy.sign, sympy.Heaviside)}
    found |= {test.lhs - test.rhs for test in expression.atoms(Relational)}
    for extreme in expression.atoms(sympy.Max, sympy.Min):
        found |= {a - b for a, b in combinations(extreme.args, 2)}
    return {switch for switch in found if switch.has(U)}


class _Root(NamedTuple):
    place: float
    switch: _Compiled

    def ball(self, ar: Balls, theta: Ball) -> Ball:
        def residual(factor: list[Ball]) -> list[Ball]:
            return [self.switch.ball(ar, factor[0] * self.place, theta)]

        return refine(ar, residual, [1])[0] * self.place


class ExpressionRule(Rule):
    """The radius of a mean is the last change of an adaptive quadrature: a check, and no proof."""

    has_digits = True

    def __init__(self, function: Any, kinks: Iterable[Exact] = (), name: str | None = None) -> None:
        self.expression = _standard(function)
        self._compiled = _Compiled(self.expression)
        self._switches = [*map(_Compiled, _switches(self.expression))]
        super().__init__(self._compiled, kinks, name or "custom")
        self.eta.scales = self.eta.scales and self._scales_beyond_floats()
        if self.scales:
            self.eta.declared += tuple(root.place for root in _roots(self, 1.0))

    def __repr__(self) -> str:
        return f"<Rule {self.name}: {self.expression}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Rule, (self.expression, (), self.name)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ExpressionRule) and self.expression == other.expression

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(self.expression)

    def latex(self) -> str:
        return str(sympy.latex(self.expression))

    def _repr_latex_(self) -> str:
        return rf"$\eta(u; \theta) = {self.latex()}$"

    def _scales_beyond_floats(self) -> bool:
        with Balls(2 * _SEARCH_BITS) as ar:
            for u in map(ar.number, PROBES[::100].tolist()):
                plain = self._compiled.ball(ar, u, ar.number(1))
                for c in (ar.dyadic(1, -_EXTREME_POWER), ar.dyadic(1, _EXTREME_POWER)):
                    if abs(self._compiled.ball(ar, c * u, c) / c - plain) > 0:
                        return False
        return True

    def marks(self, theta: float, tau: float) -> Floats:
        return np.append(super().marks(theta, tau), [root.place for root in _roots(self, theta)])

    def _branches(self, ar: Balls, theta: Ball) -> list[Ball]:
        """Zero and the values of u at which the rule changes its branch, ascending."""
        if self.scales:
            places = [theta * root.ball(ar, ar.number(1)) for root in _roots(self, 1.0)]
        else:
            places = [root.ball(ar, theta) for root in _roots(self, float(theta))]
        return sorted([ar.number(0), *places], key=lambda place: place.mid())

    def _is_zero_on_branches(self, ar: Balls, places: list[Ball], theta: Ball) -> list[bool]:
        """A branch is analytic, so it is zero either everywhere or almost nowhere."""
        unit = theta + 1 if theta.is_zero() else theta
        ends = [2 * places[0] - unit, *places, 2 * places[-1] + unit]
        inner = ((a + 2 * b) / 3 for a, b in pairwise(ends))
        return [self._compiled.ball(ar, u, theta).is_zero() for u in inner]

    def zero_spans(self, theta: float) -> list[Span]:
        with Balls(_SEARCH_BITS) as ar:
            places = self._branches(ar, ar.number(theta))
            is_zero = self._is_zero_on_branches(ar, places, ar.number(theta))
        branches = pairwise([-math.inf, *map(float, places), math.inf])
        return [span for span, zero in zip(branches, is_zero, strict=True) if zero]

    def bias_at_infinity(self, side: int, theta: float) -> tuple[float, float]:
        return _bias_in_floats(self, side, theta)

    def bias_in_balls(self, ar: Balls, side: int, orders: Orders, theta: Ball) -> Ball:
        return _differences(ar, lambda ar, at: self._bias(ar, side, *at), [theta], [theta], orders)

    def _bias(self, ar: Balls, side: int, theta: Ball) -> Ball:
        """From u = 2^bits, 2^(2·bits), …: they keep growing, or their spread is the radius."""
        with Balls(8 * ar.bits) as fine:
            points = (fine.dyadic(side, k * ar.bits) for k in range(1, 7))
            biases = [self._compiled.ball(fine, u, theta) - u for u in points]
        if all(abs(later) > 1.1 * abs(earlier) for earlier, later in pairwise(biases)):
            return ar.number(math.inf)
        spread = ar.total(abs(bias - biases[-1]) for bias in biases[3:-1])
        if not (spread < abs(biases[0] - biases[1]) / 2 or spread.rad() >= spread.mid()):
            raise ConvergenceError(f"η(u) − u has no limit for the rule {self.name}")
        return biases[-1] + ar.around(0, spread.abs_upper())

    def mean_in_balls(self, ar: Balls, quantity: Quantity, orders: Orders, at: list[Ball]) -> Ball:
        x, tau2, z = at

        def at_midpoints(ar: Balls, at: list[Ball]) -> Ball:
            points = (tuple(map(int, entry.mid().man_exp())) for entry in at)
            return _remembered_mean(self, ENGINE.get(), ar.bits, quantity, *points)

        mean = _differences(ar, at_midpoints, at, [ar.sqrt(tau2), tau2, z], orders)
        blur = x.rad() / (abs(x) + ar.sqrt(tau2)) + tau2.rad() / tau2 + z.rad()
        return mean * ar.around(1, (_LARGEST_ELASTICITY * blur).abs_upper())

    def _mean(self, ar: Balls, quantity: Quantity, x: Ball, tau2: Ball, z: Ball) -> Ball:
        tau = ar.sqrt(tau2)
        theta = z * tau
        places = self._branches(ar, theta)
        edges = [(place - x) / tau for place in places]
        if quantity in ("detected", "undetected"):
            is_zero = self._is_zero_on_branches(ar, places, theta)
            spans = zip(pairwise([None, *edges, None]), is_zero, strict=True)
            wanted = (span for span, zero in spans if zero == (quantity == "undetected"))
            return ar.total(ar.mass(*span) for span in wanted)
        # Among the kinks the rule may be zero, and all of a mean may come from beyond them.
        is_among_kinks = abs(x) < theta * self.eta.farthest_kink
        depth = float(z) * self.eta.farthest_kink if is_among_kinks else 0

        def integrand(Z: Ball) -> Ball:
            value = self._compiled.ball(ar, x + tau * Z, theta)
            if quantity == "error":
                return (value - x) * (value - x) / tau2 * ar.pdf(Z)
            return (value if is_among_kinks else value - x) * Z / tau * ar.pdf(Z)

        return integrate_balls(ar, integrand, _breaks(ar, edges, min(depth, 200)))


def _breaks(ar: Balls, edges: list[Ball], depth: float) -> list[Ball]:
    """Values of Z, as far as φ(Z) shows beside φ(depth), with the edges of the branches."""
    if not all(edge.rad() < (1 + abs(edge.mid())) / 100 for edge in edges):
        raise NeedsPrecisionError("the noise is too small to resolve beside a kink")
    reach = math.ceil(math.sqrt(1.4 * ar.bits + depth**2) / 4) * 4 + 4
    breaks = [*map(ar.number, range(-reach, reach + 1, 4))]
    breaks = sorted(breaks + [edge.mid() for edge in edges if abs(edge.mid()) < reach])
    return breaks[:1] + [later for earlier, later in pairwise(breaks) if later > earlier]


@lru_cache(maxsize=64)
def _remembered_mean(
    rule: ExpressionRule, engine: str, bits: int, quantity: Quantity, *points: Any
) -> Ball:
    with Balls(bits) as ar:
        return rule._mean(ar, quantity, *(ar.dyadic(*point) for point in points))


@lru_cache(maxsize=1024)
def _bias_in_floats(rule: ExpressionRule, side: int, theta: float) -> tuple[float, float]:
    with Balls(_SEARCH_BITS) as ar:
        try:
            bias = rule._bias(ar, side, ar.number(theta))
        except ConvergenceError:  # only what needs the limit should raise
            return math.nan, math.nan
        if ar.is_infinite(bias):
            return math.inf, 0.0
        return float(bias), float(bias.rad()) + ROUNDING * abs(float(bias))


@lru_cache(maxsize=64)
@np.errstate(all="ignore")
def _roots(rule: ExpressionRule, theta: float) -> list[_Root]:
    """Where the rule changes its branch, apart from zero."""

    def places(switch: _Compiled) -> list[float]:
        return changes(lambda u: switch(u, theta) > 0, rule.eta.grid(theta))[0].tolist()  # type: ignore[no-any-return]

    return [_Root(place, switch) for switch in rule._switches for place in places(switch) if place]


def _differences(
    ar: Balls,
    function: Callable[[Balls, list[Ball]], Ball],
    at: list[Ball],
    units: list[Ball],
    orders: Orders,
) -> Ball:
    """A derivative by central differences, with a step so short that it leaves the precision.

    The function must be smooth within `units` of its arguments.
    """
    if not any(orders):
        return function(ar, at)
    place = next(i for i, order in enumerate(orders) if order)
    order, unit, others = orders[place], units[place], (*orders[:place], 0, *orders[place + 1 :])
    with Balls(ar.bits * (2 + order) // 2) as fine:
        moved = [entry.mid() for entry in at]
        step, total = (unit * fine.dyadic(1, -ar.bits // 2)).mid(), fine.number(0)
        for k in range(order + 1):
            moved[place] = (at[place].mid() + (order - 2 * k) * step).mid()
            value = _differences(fine, function, moved, units, others)
            total += (-1) ** k * math.comb(order, k) * value
        bias = abs(value) / unit**order * fine.dyadic(1, 12 - ar.bits)
        return total / (2 * step) ** order + fine.around(0, bias.abs_upper())
