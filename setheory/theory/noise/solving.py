"""The LASSO's equations solved at a given penalty, and at the best one."""

import math
from functools import cache
from typing import Any

import numpy as np

from setheory.errors import ConvergenceError
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.floats import FLOAT64
from setheory.numerics.points import Formula, Points
from setheory.numerics.roots import rising_root
from setheory.theory.minimax.risk import minimax_risk
from setheory.theory.noise import calibration
from setheory.theory.noise.calibration import Calibration, LassoPoint, Results
from setheory.types import Floats

_RUNGS = 12
"""The penalties that are tried first, from below the noise to above the signal."""
_SAME, _NO_BETTER = 1e-12, 1e-6
"""MSEs that are the same to float64, and the error that a search may leave in one."""
_NEAR_ZERO = 25
"""So far below the lowest rung, in log α, the MSE's slope has the sign that it has at 0."""
_FARTHEST_BEST, _FARTHEST_BEST_IN_FLOATS = 60, 20
"""The largest threshold z that is tried as the best. Some z²/5 digits of the MSE's slope cancel."""
_UNDERFLOW = 1e-300


def _numbers(ar: Arithmetic[N], model: Calibration, at: LassoPoint[N]) -> list[N]:
    """δ, the share of nonzeros, v and log α."""
    eps = at.eps * ar.number(model.estimator.signal.special_share)
    return [at.delta, eps, at.noise_variance, ar.log(at.penalty)]


def _energy(model: Calibration, delta: Floats, eps: Floats) -> Floats:
    """EX²/δ, or for a law that has none, as for amplitudes of its usual size."""
    law = model.estimator.signal.special_law
    usual = math.exp(min(2 * law.log_sizes()[1], 600))
    return eps * min(float(law.second_moment(FLOAT64)), usual) / delta  # type: ignore[no-any-return]


def _start(points: Points[Calibration], log_alpha: Floats) -> Floats:
    """log τ and log γ₂ for a threshold of a deviation or two, and the noise that it leaves."""
    model, (delta, eps, noise, _) = points.model, points.rough(_numbers)
    problem, energy = model.estimator.signal.problem, _energy(model, delta, eps)
    log_theta = log_alpha - math.log(problem.group) / 2
    margin = 1 - minimax_risk(eps, problem) / model.spectrum.rank(delta)  # > 0 below the transition
    bias = np.minimum(energy, (np.exp(2 * log_theta) + noise) / (abs(margin) + 0.05))
    log_tau = np.log(noise + energy * np.clip(-margin, 0, 1) + bias) / 2
    log_tau = np.where(np.isfinite(log_tau), log_tau, np.minimum(log_theta, 0))
    return np.array([log_tau, (log_theta - log_tau + 0.5).clip(-600, 2)])


def _slope_balance(
    ar: Any, model: Calibration, at: Any, log_gamma: N, log_tau: N, log_alpha: N
) -> N:
    return calibration.slope_balance(ar, model, at, log_tau, log_gamma, log_alpha)


def _by_signs(points: Points[Calibration], start: Floats, log_alpha: Floats) -> Floats:
    """γ₂ for each τ, and τ by its sign. Neither search can miss: each residual rises through 0."""
    log_gamma = start[1].copy()

    def residual(log_tau: Floats, places: Any) -> Floats:
        some, given = points.take(places), log_alpha[places]
        found = some.search_rising(_slope_balance, log_gamma[places], log_tau, given)
        log_gamma[places] = np.where(np.isnan(found), log_gamma[places], found)  # the next start
        return some.rough(calibration.noise_balance, log_tau, found, given)[0]  # type: ignore[no-any-return]

    log_tau = rising_root(residual, start[0])
    return np.array([log_tau, points.search_rising(_slope_balance, log_gamma, log_tau, log_alpha)])


def _locate(points: Points[Calibration], log_alpha: Floats, start: Floats) -> Floats:
    """log τ and log γ₂ at given penalties, or NaN."""
    logs = points.search(calibration.balances, start, log_alpha)
    lost = np.flatnonzero(np.isnan(logs[0]))
    if len(lost):
        logs[:, lost] = _by_signs(points.take(lost), start[:, lost], log_alpha[lost])
    return logs


def _stationary(ar: Arithmetic[N], model: Calibration, at: LassoPoint[N], *logs: N) -> list[N]:
    return [*calibration.balances(ar, model, at, *logs), calibration.tilt(ar, model, at, *logs)]


def _three_logs(
    ar: Arithmetic[N], model: Calibration, at: LassoPoint[N], *unknowns: N
) -> tuple[N, ...]:
    """log τ, log γ₂ and log α. The last is an unknown only where the best penalty is sought."""
    return unknowns if model.is_best else (*unknowns, ar.log(at.penalty))


@cache
def _with_results(wanted: tuple[str, ...]) -> Formula:
    """The residuals and the `Results`, of which those that are not wanted are 1."""

    def formula(ar: Arithmetic[N], model: Calibration, at: LassoPoint[N], *unknowns: N) -> list[N]:
        logs = _three_logs(ar, model, at, *unknowns)
        if model.is_best:
            residuals = _stationary(ar, model, at, *logs)
        else:
            residuals = calibration.balances(ar, model, at, *logs)
        found = calibration.results(ar, model, at, *logs)._asdict()
        return [*residuals, *(x if name in wanted else ar.number(1) for name, x in found.items())]

    return formula


def _tpp(ar: Arithmetic[N], model: Calibration, at: LassoPoint[N], *unknowns: N) -> N:
    logs = _three_logs(ar, model, at, *unknowns)
    return calibration.results(ar, model, at, *logs).tpp


def _confirm(
    points: Points[Calibration], logs: Floats, wanted: tuple[str, ...] = Results._fields
) -> Floats:
    """`Results` in rows. The FDP is NaN where a quadrature in floats has no discovery left."""
    if points.is_exact and np.isnan(logs).any():
        raise ConvergenceError("the LASSO's equations could not be solved at this point")
    if not points.is_exact or points.model.estimator.signal.law.has_digits:
        return points.confirm(_with_results(wanted), logs)
    if points.rough(_tpp, *logs).item() > _UNDERFLOW:
        return points.confirm(_with_results(wanted), logs)
    found = points.confirm(_with_results(tuple(name for name in wanted if name != "fdp")), logs)
    Results(*found).fdp[:] = np.nan
    return found


def at_penalty(points: Points[Calibration]) -> Floats:
    log_alpha = points.rough(_numbers)[-1]
    return _confirm(points, _locate(points, log_alpha, _start(points, log_alpha)))


def _ladder(points: Points[Calibration]) -> tuple[Floats, Floats, Any]:
    """Of many penalties: the logarithms at the best, its MSE, and whether it is the lowest."""
    (delta, eps, noise, _), size = points.rough(_numbers), len(points)
    lowest = np.log(noise * points.model.estimator.signal.problem.group) / 2 - 2
    span = np.log1p(_energy(points.model, delta, eps) / noise) / 2 + 4
    log_alpha = (lowest + span * np.linspace(0, 1, _RUNGS)[:, None]).ravel()
    rungs = points.take(np.arange(_RUNGS * size) % size)
    start = _start(rungs, log_alpha)
    logs = rungs.search(calibration.balances, start, log_alpha)
    mse = np.fmin(rungs.rough(calibration.mse, *logs, log_alpha)[0], np.inf).reshape(_RUNGS, size)
    best = (mse <= mse.min(axis=0) * (1 + _SAME)).argmax(axis=0)
    logs = np.vstack([np.where(np.isnan(logs), start, logs), log_alpha]).reshape(3, _RUNGS, size)
    return logs[:, best, np.arange(size)], mse.min(axis=0), best == 0


def _best_by_signs(points: Points[Calibration], start: Floats) -> Floats:
    """The three logarithms where the tilt changes sign, for one exact point."""
    most = _FARTHEST_BEST if points.model.is_closed_form else _FARTHEST_BEST_IN_FLOATS
    farthest = math.log(most * points.model.estimator.signal.problem.group**0.5)
    logs = start.copy()

    def tilt(log_alpha: Floats, _: Any) -> Floats:
        logs[:] = *_locate(points, log_alpha, logs[:2]), log_alpha
        is_too_far = log_alpha - logs[0] > farthest
        return np.ones(1) if is_too_far else points.rough(calibration.tilt, *logs)[0]  # type: ignore[no-any-return]

    tilt(rising_root(tilt, start[-1]), None)
    if logs[-1] - logs[0] > farthest - _NO_BETTER:
        raise ConvergenceError(
            f"the best threshold is past {most} standard deviations: the signal is so "
            "weak that no penalty does measurably better than the estimate x = 0"
        )
    return logs


def _rises_from_zero(points: Points[Calibration], lowest: Floats, ceiling: Floats) -> Any:
    """Whether the MSE rises with α at α = 0, and is no larger there than at any rung."""
    log_alpha = lowest[-1] - _NEAR_ZERO
    logs = _locate(points, log_alpha, _start(points, log_alpha))
    is_least = points.rough(calibration.mse, *logs, log_alpha)[0] <= ceiling
    return is_least & (points.signs(calibration.tilt, *logs, log_alpha)[0] > 0)


def at_best_penalty(points: Points[Calibration], only_mse: bool = False) -> Floats:
    """`Results` in rows. Where the best penalty is 0, all of them are 0.

    The least MSE hardly depends on the penalty, so float64 has its digits far more often than those
    of the other results. With `only_mse`, those are left at 1.
    """
    start, least, is_lowest = _ladder(points.quickest)
    ceiling = least * (1 + _NO_BETTER)
    is_zero = np.zeros(len(points), bool)
    if is_lowest.any():
        low = points.take(is_lowest)
        is_zero[is_lowest] = _rises_from_zero(low, start[:, is_lowest], ceiling[is_lowest])
    found = np.zeros((len(Results._fields), len(points)))
    if is_zero.all():
        return found
    points, start, ceiling = points.take(~is_zero), start[:, ~is_zero], ceiling[~is_zero]
    logs = points.search(_stationary, start)
    logs[:, ~(points.rough(calibration.mse, *logs)[0] <= ceiling)] = np.nan
    if points.is_exact and np.isnan(logs).any():
        logs = _best_by_signs(points, start)
    found[:, ~is_zero] = _confirm(points, logs, ("mse",) if only_mse else Results._fields)
    if points.is_exact and Results(*found).mse > ceiling:
        raise ConvergenceError("the MSE has several minima, and the search missed the least")
    return found
