"""The LASSO's equations solved in float64, at many points at once. Callers set `np.errstate`."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from setheory.numerics.arithmetic import Number
from setheory.numerics.checked import newton, solve, tolerating, traced, walk
from setheory.numerics.floats import FLOAT64
from setheory.theory.minimax.risk import minimax_risk
from setheory.theory.noise.calibration import RESULTS, Calibration
from setheory.types import Floats


def _balances(ar: Any, model: Calibration, *numbers: Number) -> list[Number]:
    return model.balances(ar, numbers[:4], 1e-40, *numbers[4:])


def _residuals(ar: Any, model: Calibration, *numbers: Number) -> list[Number]:
    return model.residuals(ar, numbers[:4], 1e-40, numbers[4:], True)


def _equations(ar: Any, model: Calibration, best: bool, *numbers: Number) -> list[Number]:
    known = [ar.inexact(x, 2) for x in numbers[:4]]
    logs = numbers[4:] if best else (*numbers[5:], ar.log(numbers[4]))
    return [*model.residuals(ar, known, 1e-40, logs, best), *model.results(ar, known, *logs)]


def _start(model: Calibration, known: Sequence[Floats], alpha: Floats) -> Floats:
    """A threshold of a deviation or two, and about as much noise as that leaves."""
    noise, energy, theta = (
        known[2],
        _energy(model, known),
        alpha / model.channel.problem.group**0.5,
    )
    risk = minimax_risk(known[1], model.channel.problem)
    margin = 1 - risk / model.spectrum.rank(known[0])  # positive below the transition
    floor = energy * np.clip(-margin, 0, 1)
    tau = np.sqrt(
        noise + floor + np.minimum(energy, (theta * theta + noise) / (abs(margin) + 0.05))
    )
    return np.array([np.log(tau), (np.log(theta / tau) + 0.5).clip(-600, 2)])


def _energy(model: Calibration, known: Sequence[Floats]) -> Floats:
    """EX²/δ, or for a law that has none, as for amplitudes of its usual size."""
    law = model.channel.law
    moment = min(float(law.second_moment(FLOAT64)), math.exp(min(2 * law.sizes()[1], 600)))
    return known[1] * moment / known[0]


def _evaluate(model: Calibration, formula: Any, known: Sequence[Floats], logs: Floats) -> Floats:
    if model.traceable:
        return traced(formula, 7, 0, model)(*known, *logs)  # type: ignore[no-any-return]
    values = np.full((3, logs.shape[1]), np.nan)
    for i in range(logs.shape[1]):
        with suppress(ArithmeticError, ValueError), tolerating(1e-9):
            values[:, i] = formula(FLOAT64, model, *(x[i] for x in known), *logs[:, i])
    return values


def _linearise(
    model: Calibration, known: Sequence[Floats], logs: Floats, moving: slice, best: bool
) -> Floats:
    """The residuals that go with some of the logarithms, each with its differences in those."""
    places = range(3)[moving]
    nudges = np.vstack([np.zeros(3), 1e-6 * np.eye(3)[moving]])
    formula, rows = (_residuals, slice(3)) if best else (_balances, slice(len(places)))
    table = np.stack(
        [_evaluate(model, formula, known, logs + n[:, None])[rows] for n in nudges], axis=1
    )
    table[:, 1:] = (table[:, 1:] - table[:, :1]) / 1e-6
    return table


def _newton(
    model: Calibration, known: Sequence[Floats], logs: Floats, moving: slice, best: bool = False
) -> Floats:
    def linearise(x: Floats, columns: Any) -> Floats:
        trial = logs[:, columns]
        trial[moving] = x
        return _linearise(model, [k[columns] for k in known], trial, moving, best)

    found = logs.copy()
    found[moving] = newton(linearise, logs[moving], 1.0, steps=25)
    return found


def _rescue(model: Calibration, known: Sequence[Floats], logs: Floats) -> Floats:
    """From a start at which Newton's method failed: γ₂ for each τ, and τ by its sign alone."""
    logs = logs.copy()

    def balance(log_tau: Floats) -> Floats:
        logs[1] += np.where(logs[1] < 0, logs[0] - log_tau, 0)  # so that z stays
        logs[0] = log_tau
        logs[:] = _newton(model, known, logs, slice(1, 2))
        return _evaluate(model, _balances, known, logs)[1]  # type: ignore[no-any-return]

    walk(balance, logs[0].copy(), np.ones(logs.shape[1]), 0.01)
    return _newton(model, known, logs, slice(2))


def _locate(
    model: Calibration, known: Sequence[Floats], log_alpha: Floats, near: Any = None
) -> Floats:
    """The three logarithms at given penalties, or NaN."""
    start = np.vstack([_start(model, known, np.exp(log_alpha)), log_alpha])
    logs = start if near is None else np.where(np.isnan(near), start, [*near[:2], log_alpha])
    logs = _newton(model, known, logs, slice(2))
    for again in (True, False):
        lost = ~(abs(_evaluate(model, _balances, known, logs)[:2]).max(axis=0) < 1e-8)
        if not lost.any():
            break
        logs[:, lost] = (
            _rescue(model, [k[lost] for k in known], start[:, lost]) if again else np.nan
        )
    logs[2] = log_alpha
    return logs


def scan(model: Calibration, known: Sequence[Floats]) -> tuple[Floats, Floats]:
    """The logarithms near the best penalty, and the least MSE on a wide range of penalties."""
    count, size = 12 if model.traceable else 5, len(known[0])
    low = np.log(known[2] * model.channel.problem.group) / 2 - 2
    step = (np.log(1 + _energy(model, known) / known[2]) / 2 + 4) / (count - 1)
    rows = [np.tile(x, count) for x in known]
    logs = _locate(model, rows, (low + step * np.arange(count)[:, None]).ravel())
    mse = np.fmin(np.exp(_evaluate(model, _balances, rows, logs)[2]), np.inf).reshape(count, size)
    least = (mse <= mse.min(axis=0) * (1 + 1e-12)).argmax(axis=0), np.arange(size)
    logs = logs.reshape(3, count, size)[:, *least]

    def tilt(log_alpha: Floats) -> Floats:
        logs[:] = _locate(model, known, log_alpha, logs)
        return _evaluate(model, _residuals, known, logs)[2]  # type: ignore[no-any-return]

    walk(tilt, logs[2].copy(), np.minimum(step, 1), 0.04)
    return logs, mse[least]


def solve_floats(
    model: Calibration, known: Sequence[Floats], alpha: Floats | None, near: Any = None
) -> tuple[Floats, Floats]:
    """The unknowns, unchecked, and the results, which are NaN where they are in doubt.

    Without `alpha` the penalty is the best one `near` given logarithms.
    """
    given = [*known] if alpha is None else [*known, alpha]
    if not model.traceable:
        found = (
            _newton(model, known, near, slice(3), True)
            if alpha is None
            else _locate(model, known, np.log(alpha))[:2]
        )
        return found, np.full((len(RESULTS), found.shape[1]), np.nan)
    logs, results = solve(
        _equations,
        (model, alpha is None),
        given,
        near if alpha is None else _start(model, known, alpha),
    )
    if alpha is not None and (lost := np.isnan(results[0])).any():
        start = _locate(model, [k[lost] for k in known], np.log(alpha[lost]))
        logs[:, lost], results[:, lost] = solve(
            _equations, (model, False), [k[lost] for k in given], start[:2]
        )
    return logs, results
