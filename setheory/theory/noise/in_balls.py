"""The LASSO's equations solved in balls, at a point where float64 is in doubt."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Any

from setheory.errors import ConvergenceError
from setheory.numerics.arithmetic import Number
from setheory.numerics.balls import Balls, resolve_all, roughly, size_in_bits
from setheory.numerics.checked import tolerating, traced
from setheory.numerics.exact import log_of
from setheory.numerics.roots import refine, rising_root
from setheory.theory.noise.calibration import Calibration
from setheory.types import Floats

FARTHEST_BEST = 60
"""The largest threshold z that is tried as the best. Some z²/5 digits of the MSE's slope cancel."""


def _formula(ar: Any, model: Calibration, tilted: bool, least: Number, *numbers: Number) -> Any:
    return model.residuals(ar, numbers[:4], least, numbers[4:], tilted)


def _residuals(
    ar: Balls, model: Calibration, known: Sequence[Fraction], best: bool, tilted: bool
) -> Callable[..., list[Number]]:
    """The two balances and, if `tilted`, the MSE's slope, as a function of the three logarithms."""
    least = ar.dyadic(1, -400 if model.float_only else -3000 if best else -200)
    numbers = [least, *map(ar.number, known)]
    if model.traceable:
        return traced(_formula, 8, 3, model, tilted).bind(ar, *numbers)
    return partial(_formula, ar, model, tilted, *numbers)


def _search(
    model: Calibration, known: Sequence[Fraction], log_alpha: float, best: bool
) -> list[float]:
    """log τ and log γ₂, by two searches. Neither can miss: each residual changes sign once."""

    def balance(which: int, *logs: float) -> float:
        def ball(ar: Balls) -> Number:
            value = _residuals(ar, model, known, best, False)(*map(ar.number, (*logs, log_alpha)))[
                which
            ]
            return value.mid() if model.float_only and value.rad() < 1e-17 else value

        return roughly(ball, size_in_bits(*known))

    last = [0.0]

    def log_gamma(log_tau: float) -> float:
        last[0] = rising_root(lambda s: balance(0, log_tau, s), last[0])
        return last[0]

    log_tau = rising_root(lambda t: balance(1, t, log_gamma(t)), max(min(log_alpha, 0), -5))
    return [log_tau, log_gamma(log_tau)]


def _search_best(model: Calibration, known: Sequence[Fraction], start: float) -> list[float]:
    most = 20 if model.float_only else FARTHEST_BEST
    farthest = math.log(most * model.channel.problem.group**0.5)

    def tilt(log_alpha: float) -> float:
        logs = [*_search(model, known, log_alpha, True), log_alpha]
        if log_alpha - logs[0] > farthest:
            return 1.0
        return roughly(
            lambda ar: _residuals(ar, model, known, True, True)(*map(ar.number, logs))[2]
        )

    log_alpha = rising_root(tilt, start if abs(start) < 700 else log_of(known[2]) / 2)
    logs = [*_search(model, known, log_alpha, True), log_alpha]
    if log_alpha - logs[0] > farthest - 1e-6:
        raise ConvergenceError(
            f"the best threshold is past {most} standard deviations: the signal is so "
            "weak that no penalty does measurably better than the estimate x = 0"
        )
    return logs


def solve_balls(
    model: Calibration, known: Sequence[Fraction], alpha: Fraction | None, hint: Floats
) -> list[float]:
    """The results at one point, from a solution that was put back into its equations."""
    best = alpha is None

    def from_start(start: Sequence[float]) -> list[float]:
        def balls(ar: Balls) -> list[Number]:
            residuals = _residuals(ar, model, known, best, best)
            rest = [] if best else [ar.log(ar.number(alpha))]
            logs = refine(ar, lambda x: residuals(*x, *rest), start, model.float_only, True)
            found = model.results(ar, [*map(ar.number, known)], *logs, *rest)
            if model.channel.float_only and found[5] < 1e-300:
                found[6] = ar.number(math.inf)  # the chance of a discovery has underflowed
            return found

        return resolve_all(balls, None, size_in_bits(*known))

    if _is_near(model, known, alpha, hint):
        with suppress(ConvergenceError):
            return from_start(hint.tolist())
    with tolerating(1e-9):
        start = (
            _search_best(model, known, hint[2])
            if alpha is None
            else _search(model, known, log_of(alpha), False)
        )
    return from_start(start)


def _is_near(
    model: Calibration, known: Sequence[Fraction], alpha: Fraction | None, hint: Floats
) -> bool:
    if not abs(hint).max() < 700:
        return False
    with Balls(128) as ar:
        logs = [
            *map(ar.number, hint.tolist()),
            *([] if alpha is None else [ar.number(log_of(alpha))]),
        ]
        residuals = _residuals(ar, model, known, alpha is None, alpha is None)(*logs)
        return all(abs(residual) < 1e-4 for residual in residuals)
