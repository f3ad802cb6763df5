"""Ψ and the observables where there is no noise at all, so that their formulas would be 0/0."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

from setheory.errors import ConvergenceError
from setheory.model.measurements import AMP, Point
from setheory.numerics.arithmetic import Arithmetic
from setheory.numerics.balls import Ball, Balls
from setheory.numerics.points import Formula
from setheory.theory.evolution import equations
from setheory.theory.evolution.equations import Model

_LEAST_HALVINGS = 400
"""A limit is taken at 2^−400 and 2^−800 of the signal's scale, or lower for many digits."""
_ROUNDING_OF_SQUARE = 2.0**-100
"""An error below this share of an amplitude's square is the rounding of η in float64."""


def has_no_noise(ar: Arithmetic[Any], model: Model, state: Any) -> bool:
    """Whether τ is known to be 0. Only balls know that; in float64 the formulas give NaN."""
    return model.is_solved or (not model.is_noisy and ar.is_zero(state))


def limit(ar: Balls, model: Model, at: Point[Ball], function: Callable[[Ball], Ball]) -> Ball:
    """The limit of an error as a variance falls to 0.

    It is 0 for a bounded risk. Else it must be seen to converge, to a value or to 0.
    """
    estimator = model.estimator
    has_no_special = ar.is_zero(estimator.special_share(ar, at))
    if estimator.has_limits and (estimator.has_bounded_risk or has_no_special):
        return ar.number(0)
    smallest, largest = (ar.exp(ar.number(2 * x)) for x in estimator.signal.law.log_sizes())
    halvings = max(_LEAST_HALVINGS, 2 * ar.bits) if not ar.may_use_floats else _LEAST_HALVINGS
    near, nearer = (function((smallest * ar.dyadic(1, -k * halvings)).mid()) for k in (1, 2))
    if ar.is_infinite(nearer):
        return nearer
    if abs(near - nearer) < nearer / 2:
        return nearer + ar.around(0, abs(near.mid() - nearer.mid()).abs_upper())
    return ar.number(0 if abs(nearer) < largest * _ROUNDING_OF_SQUARE else math.nan)


def _psi_at_zero(ar: Balls, model: Model, at: Point[Ball], order: int) -> Ball:
    if order == 0 and not model.is_solved:
        return limit(ar, model, at, lambda state: equations.psi(ar, model, at, state))
    if order == 1 or model.is_solved:
        return equations.contraction(ar, model, at)
    equations.require_limits(ar, model, at)
    if model.measurements != AMP():
        raise ConvergenceError("Ψ″(0) has a formula for AMP alone: ask at a small sigma2")
    curvature = model.estimator.curvature_at_zero(ar, at)
    return curvature if ar.is_infinite(curvature) else curvature / (at.delta * at.delta)


@cache
def psi_or_limit(order: int) -> Formula:
    """Ψ or its derivative, also where τ = 0."""

    def formula(ar: Any, model: Model, at: Point[Any], state: Any) -> Any:
        if has_no_noise(ar, model, state):
            return _psi_at_zero(ar, model, at, order)
        return equations.psi_derivative(ar, model, at, state, order)

    return formula


def observable_at_zero(ar: Balls, model: Model, at: Point[Ball], name: str) -> Ball:
    """With no noise to threshold, nothing is missed and there is no false alarm."""
    if name in ("mdr", "far"):
        return ar.number(0)
    return limit(ar, model, at, lambda tau2: equations.observable(ar, model, at, tau2, name))
