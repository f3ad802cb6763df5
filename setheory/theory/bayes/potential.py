"""The potential of the Bayes rule, and the least error of any estimator.

    F(σ²) = I(τ²) + δ·L(σ²) − σ²/(2τ²)

I is the mutual information of X and X + τZ, and L that of a measurement and its entry of Ax, given
the estimate. F is stationary at the fixed points of Ψ. The one with the least F is the minimum mean
squared error (MMSE), and that F is the mutual information of x and y for each entry of x (Reeves
and Pfister 2016; Barbier, Krzakala, Macris, Miolane and Zdeborová 2019).
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from setheory.errors import ConvergenceError, InputError
from setheory.model.bayes import BayesEstimator
from setheory.model.measurements import Point
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.points import Points
from setheory.theory.evolution import attractor, equations
from setheory.theory.evolution.at_zero import has_no_noise
from setheory.theory.evolution.equations import Model
from setheory.theory.evolution.fixed_points import (
    GRID_STEP,
    Crossing,
    crossings,
    gap,
    sign_at_zero,
    state_range,
)
from setheory.types import Floats

_SAME_ROOT = 1e-6
"""In log σ². Two searches that end so near each other have found one fixed point."""
_TIE_DIGITS = 40
"""Two potentials that agree to all the digits asked for are compared to so many more."""


def require_potential(model: Model) -> None:
    if not (isinstance(model.estimator, BayesEstimator) and model.measurements.has_potential):
        raise InputError(
            "the potential, the MMSE and the mutual information are on offer for denoiser = "
            "'bayes', with algorithm = 'amp' and a Gaussian matrix"
        )


def _bayes(model: Model) -> BayesEstimator:
    assert isinstance(model.estimator, BayesEstimator)
    return model.estimator


def potential_of(ar: Arithmetic[N], model: Model, at: Point[N], state: N, tau2: N) -> N:
    """F, where τ² is the noise that the state leaves."""
    measured = model.measurements.information(ar, at, state, model.is_noisy)
    return _bayes(model).information(ar, at, tau2) + at.delta * measured - state / (2 * tau2)


def entropy(ar: Arithmetic[N], model: Model, at: Point[N]) -> N:
    """That of an entry, which is infinite for continuous amplitudes."""
    return _bayes(model).entropy(ar, at)


def _at_zero(ar: Any, model: Model, at: Point[Any]) -> Any:
    """With no noise, I → H(X). Linear measurements add (δ/2) log τ², which decides the limit."""
    if not model.measurements.pins_signal:
        return entropy(ar, model, at)
    factor = equations.factor_at_zero(ar, model, at)
    return ar.number(-math.inf if factor < 1 else math.inf if factor > 1 else math.nan)


def potential(ar: Arithmetic[N], model: Model, at: Point[N], state: N) -> N:
    if has_no_noise(ar, model, state):
        return _at_zero(ar, model, at)
    return potential_of(ar, model, at, state, model.measurements.effective_noise(ar, at, state))


def _has_two_basins(points: Points[Model], lowest: Floats, highest: Floats) -> Any:
    """Whether Ψ crosses the diagonal only once between two stable fixed points."""
    low = np.where(lowest == -np.inf, state_range(points)[0], lowest)
    counts = np.ceil((highest - low) / GRID_STEP).astype(int).clip(2)
    owners = np.arange(len(points)).repeat(counts)
    steps = np.arange(len(owners)) - (counts.cumsum() - counts)[owners]
    marks = low[owners] + (steps + 0.5) * ((highest - low) / counts)[owners]
    (gaps,) = points.take(owners).rough(gap, marks)
    falls_again = (gaps[:-1] > 0) & ~(gaps[1:] > 0) & (owners[:-1] == owners[1:])
    return np.bincount(owners[1:], falls_again, len(points)) == 0


def _potentials(points: Points[Model], log_states: Floats) -> tuple[Floats, Floats]:
    """In float64, with their errors. Only an evolution without noise can rest at zero."""
    at_zero = (log_states == -np.inf) & (not points.model.is_noisy)
    values, errors = np.empty((2, len(points)))
    if at_zero.any():
        (values[at_zero],), (errors[at_zero],) = points.take(at_zero).approximate(entropy)
    if not at_zero.all():
        found = points.take(~at_zero).approximate(potential, np.exp(log_states[~at_zero]))
        (values[~at_zero],), (errors[~at_zero],) = found
    return values, errors


def _best_of_many(points: Points[Model]) -> Floats:
    """Ψ is increasing, so steps from above and from below enclose all its fixed points."""
    best = np.full(len(points), np.nan)
    if points.model.measurements.pins_signal:
        best[sign_at_zero(points) < 0] = -np.inf
    rest = np.flatnonzero(np.isnan(best))
    if not len(rest):
        return best
    points = points.take(rest)
    highest, lowest = attractor.follow(points), attractor.follow(points, from_below=True)
    is_unique = (highest == lowest) | (abs(highest - lowest) < _SAME_ROOT)
    best[rest[is_unique]] = highest[is_unique]
    two = np.flatnonzero(~is_unique & (lowest < highest))
    if len(two):
        points, ends = points.take(two), (lowest[two], highest[two])
        (low, low_error), (high, high_error) = (_potentials(points, end) for end in ends)
        is_clear = (abs(low - high) > 10 * (low_error + high_error)) & _has_two_basins(
            points, *ends
        )
        best[rest[two]] = np.where(is_clear, np.where(low < high, *ends), np.nan)
    return best


def _potential_at(points: Points[Model], log_states: NDArray[Any], within: float) -> NDArray[Any]:
    values = attractor.at_fixed_points(points, potential, log_states, within)
    at_zero = log_states.astype(float) == -np.inf
    if at_zero.any():
        zeros = points.take(at_zero)
        found = (
            zeros.values(potential, np.zeros(len(zeros)))
            if zeros.model.is_noisy or zeros.is_exact
            else zeros.values(entropy)
        )
        values[at_zero] = found[0]
    return values


def _best_crossing(points: Any, may_retry: bool = True) -> Crossing:
    stable = [crossing for crossing in crossings(points) if crossing.is_downward]
    if len(stable) == 1 or (points.model.is_pinned and stable[0].log_state == -math.inf):
        return stable[0]
    heights = [_potential_at(points, np.array([c.log_state]), c.within).item() for c in stable]
    least, second, *_ = sorted(heights)
    if second - least > (abs(least) + abs(second)) / 10 ** (points.digits or 12):
        return stable[heights.index(least)]
    if may_retry and points.model.estimator.has_digits:
        return _best_crossing(replace(points, digits=(points.digits or 0) + _TIE_DIGITS), False)
    raise ConvergenceError(
        "two fixed points have the same potential to all the digits that are known: this δ is at "
        "the information transition, where the MMSE jumps"
    )


def _best(points: Points[Model]) -> tuple[NDArray[Any], float]:
    """log σ² at the fixed point of least potential, and the distance that holds no other."""
    if not points.is_exact:
        return _best_of_many(points), 1
    crossing = _best_crossing(points)
    return np.array([crossing.log_state]), crossing.within


def mmse(points: Points[Model]) -> NDArray[Any]:
    return attractor.at_fixed_points(points, attractor.mse_at_rest, *_best(points))


def mutual_information(points: Points[Model]) -> NDArray[Any]:
    """Exact linear measurements tell a discrete x, and infinitely much of a continuous one."""
    if points.model.is_pinned:
        return points.values(entropy)[0]  # type: ignore[no-any-return]
    return _potential_at(points, *_best(points))
