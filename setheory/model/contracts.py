"""Checks of a rule, a law or a kind of measurement that a user has written as a class.

Each runs before any work, once for an instance and a number of digits, and compares what the class
declares with what it does. `tests/test_contracts.py` holds the package's own classes to the same.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from setheory.errors import InputError
from setheory.model.density import Density
from setheory.model.exact_density import ExactDensity
from setheory.model.formula_rule import Rule
from setheory.model.law import Law, Shape
from setheory.model.measurements import Estimate, Measurements, Point
from setheory.model.rule import Denoiser
from setheory.numerics.balls import Ball, Balls
from setheory.numerics.floats import FLOAT64
from setheory.numerics.precision import bits_for
from setheory.numerics.tracing import Tracer

_SAME = 1e-8
"""A wrong formula is off by far more than this, and a quadrature by far less."""
_POINTS = (0.0, 1.0, 1.5), (1.0, 0.25, 0.75), (-3.0, 4.0, 2.0)
"""The values of x, τ² and z at which a rule's means are compared with what it does to data."""
_GUARD_BITS = 40
"""So that the quadratures of a law have the digits that are compared."""
_FLOAT_DIGITS = 10
"""The digits to which a law's moments are compared, if none were asked for."""
_EXACT_CONSTANTS = "Write a constant such as 0.49 as ar.number(49) / 100, and π as ar.pi()"


def _is_users(part: object) -> bool:
    return not type(part).__module__.startswith("setheory.")


class _WatchingTracer(Tracer):
    """It notes the floats in a formula that are not exactly the decimal that they show."""

    def __init__(self) -> None:
        super().__init__()
        self.rounded: list[float] = []

    def number(self, value: Any) -> Any:
        is_float = isinstance(value, float) and math.isfinite(value)
        if is_float and Fraction(value) != Fraction(str(value)):
            self.rounded.append(value)
        return super().number(value)


def _check_formula(name: str, formula: Callable[..., Any], count: int, digits: int | None) -> None:
    """Run `formula(ar, *numbers)` on `count` numbers that have no values."""
    ar = _WatchingTracer()
    try:
        ar.number(formula(ar, *(ar.node("input", i) for i in range(count))))
    except (TypeError, AttributeError) as error:
        raise InputError(
            f"{name} is no formula. It may use + - * / and whole powers, and functions of ar such "
            "as ar.sqrt, ar.exp and ar.if_negative, but no function of NumPy or math, and no `if` "
            f"on its numbers. It raised {type(error).__name__}: {error}"
        ) from error
    if digits is not None and ar.rounded:
        raise InputError(
            f"{name} has the float {ar.rounded[0]}, which has only 16 digits. {_EXACT_CONSTANTS}"
        )


def _require_same(what: str, declared: Any, found: Any, source: str) -> None:
    """Nothing is concluded where `found` is NaN."""
    if not (math.isnan(found) or math.isclose(declared, found, rel_tol=_SAME, abs_tol=_SAME)):
        raise InputError(f"{what} is {declared:.9g}, but {source} gives {found:.9g}")


def _check_apply(rule: Denoiser) -> None:
    u = np.linspace(-3, 4, 4 * rule.block)
    found: Any = rule.apply(u, 1.0)
    is_pair = isinstance(found, tuple) and len(found) == 2
    if not (is_pair and np.shape(found[0]) == u.shape and np.ndim(found[1]) == 0):
        raise InputError(
            f"apply of the rule {rule.name} must return a pair: the array η(u), and one number, "
            "the mean of η′(u) over that array"
        )


def _compare_with_apply(rule: Denoiser) -> None:
    """The same rule as a function knows nothing but what `apply` does."""
    function = Rule(rule.__call__, rule.knots, rule.name)
    for name in ("scales", "is_odd"):
        if getattr(rule, name) and not getattr(function, name):
            raise InputError(f"the rule {rule.name} declares {name}, which apply contradicts")
    for x, tau2, z in np.array(_POINTS):
        for quantity in ("error", "slope"):
            what = f"the {quantity} of the rule {rule.name} at x = {x:g}, τ² = {tau2:g}, z = {z:g}"
            declared = rule.mean(FLOAT64, quantity, x, tau2, z)
            found = function.mean(FLOAT64, quantity, x, tau2, z)
            _require_same(what, declared, found, "a quadrature of apply")
    for side in (-1, 1):
        z = np.float64(1.5)
        declared = rule.risk_at_infinity(FLOAT64, side, z)
        found = function.risk_at_infinity(FLOAT64, side, z)
        what = f"risk_at_infinity of the rule {rule.name} on the side {side}, at z = {z:g},"
        _require_same(what, declared, found, "apply")


def check_rule(rule: Any, digits: int | None = None) -> None:
    if _is_users(rule) and isinstance(rule, Denoiser) and not isinstance(rule, Rule):
        _check_users_rule(rule, digits)


@lru_cache(maxsize=64)
@np.errstate(all="ignore")
def _check_users_rule(rule: Denoiser, digits: int | None) -> None:
    def formulas(ar: Any, x: Any, tau2: Any, z: Any) -> Any:
        quantities: Any = "error", "slope", "detected", "undetected"
        means = [rule.mean(ar, quantity, x, tau2, z) for quantity in quantities]
        return ar.total([*means, *(rule.risk_at_infinity(ar, side, z) for side in (-1, 1))])

    _check_formula(f"mean or risk_at_infinity of the rule {rule.name}", formulas, 3, digits)
    _check_apply(rule)
    if rule.block == 1:
        _compare_with_apply(rule)


def _check_pdf(law: Density) -> None:
    marks = np.unique(np.clip(law.landmarks(), *law.ends))
    if len(marks) < 2:
        raise InputError(f"the law {law.name} needs two or more landmarks within its ends")
    x = np.linspace(marks[0], marks[-1], 102)[1:-1].reshape(2, -1)
    if np.shape(law.pdf(x)) != x.shape:
        raise InputError(f"pdf of the law {law.name} must return an array of the shape of x")
    edges = law.partition.edges
    if np.any(law.pdf((edges[1:] + edges[:-1]) / 2) < 0):
        raise InputError(f"pdf of the law {law.name} is negative between its ends {law.ends}")


def _check_moments(law: ExactDensity, digits: int) -> None:
    """A rounded end or a wrong closed form would give wrong digits."""
    with Balls(bits_for(digits) + _GUARD_BITS) as ar:
        one = ar.number(1)
        moments: dict[str, tuple[Ball, Callable[[Ball], Ball]]] = {
            "total mass": (one, lambda x: one),
            "second_moment": (law.second_moment(ar), lambda x: x * x),
            "negative_share": (law.negative_share(ar), lambda x: ar.number(int(x.mid() < 0))),
        }
        for name, (given, function) in moments.items():
            declared = ar.number(given)
            if ar.is_infinite(declared):
                continue
            found = law.mean_in_balls(ar, function, Shape(one, [], False, False))
            if abs(found - declared) > abs(declared) * ar.dyadic(1, -bits_for(digits)):
                raise InputError(
                    f"the {name} of the law {law.name} should be {float(declared):.9g}, and its "
                    f"density gives {float(found - declared):.3g} more"
                )


def check_law(law: Law, digits: int | None = None) -> None:
    if _is_users(law) and isinstance(law, Density):
        _check_users_law(law, digits)


@lru_cache(maxsize=64)
@np.errstate(all="ignore")
def _check_users_law(law: Density, digits: int | None) -> None:
    if isinstance(law, ExactDensity):

        def formulas(ar: Any, x: Any) -> Any:
            return law.density(ar, x) + law.second_moment(ar) + law.negative_share(ar)

        _check_formula(f"the density or a moment of the law {law.name}", formulas, 1, digits)
    _check_pdf(law)
    if isinstance(law, ExactDensity):
        _check_moments(law, digits or _FLOAT_DIGITS)


def check_measurements(measurements: Measurements, digits: int | None = None) -> None:
    if _is_users(measurements):
        _check_users_measurements(measurements, digits)


@lru_cache(maxsize=64)
@np.errstate(all="ignore")
def _check_users_measurements(measurements: Measurements, digits: int | None) -> None:
    def step(ar: Any, delta: Any, eps: Any, noise: Any, state: Any) -> Any:
        tau2 = measurements.effective_noise(ar, Point(delta, eps, noise, (ar.number(1),)), state)
        means = {"error": tau2 / 2, "slope": eps}
        return measurements.next_state(Estimate(tau2, lambda name: means.get(name, eps)))

    name = f"the step of the {measurements.name} measurements"
    _check_formula(name, step, 4, digits)
    usual, tripled = (step(FLOAT64, *np.array([0.5, 0.125, c / 16, c / 4])) for c in (1, 3))
    if not math.isclose(tripled, 3 * usual, rel_tol=_SAME):
        raise InputError(f"{name} must triple if the state and the noise variance both do")
