"""The equations whose solution predicts the LASSO, for any spectrum, and how they are solved.

The minimiser of ½‖y − Ax‖² + α‖x‖₁ + ½β‖x‖² behaves like η(X + τZ), with the rule
η(u) = soft(u; αg)/(1 + βg). The matrix gives g, the mean slope that η must have, and τ², all as
functions of VAMP's γ₂. For independent entries these are AMP's g(1 − Eη′/δ) = 1 and τ² = v + MSE/δ.
The unknowns are log τ and log γ₂: as the noise vanishes, the penalty sweeps a whole range while
z = αg/τ hardly moves.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from setheory.errors import ConvergenceError
from setheory.model.channel import Channel
from setheory.model.denoisers import Shrunk
from setheory.model.spectra import SpectralLaw
from setheory.numerics.arithmetic import Number
from setheory.numerics.balls import Balls, resolve_all, roughly, size_in_bits
from setheory.numerics.checked import newton, solve, tolerating
from setheory.numerics.dual import Dual, Duals
from setheory.numerics.exact import log_of
from setheory.numerics.floats import FLOAT64
from setheory.numerics.roots import refine, rising_root
from setheory.types import Floats

RESULTS = ("penalty", "threshold_sd", "mse", "mdr", "far", "tpp", "fdp")
FARTHEST_BEST = 60
"""The largest threshold z that is tried as the best. Some z²/5 digits of the MSE's slope cancel."""


@dataclass(frozen=True, eq=False)
class Calibration:
    """`known` stands for δ, ε, the noise variance and β, and `logs` for those of τ, γ₂ and α."""

    channel: Channel
    spectrum: SpectralLaw

    def _rule(self, ar: Any, known: Sequence[Number], logs: Sequence[Number]) -> tuple[Any, Any]:
        """The coupling, and τ² with the rule's parameters."""
        log_tau, log_gamma, log_alpha = logs
        coupling = self.spectrum.coupling(ar, known[0], ar.exp(log_gamma))
        at = [ar.exp(2 * log_tau), coupling.gain * ar.exp(log_alpha - log_tau)]
        if isinstance(self.channel.rule, Shrunk):
            at.append(1 / (1 + known[3] * coupling.gain))
        return coupling, at

    def balances(self, ar: Any, known: Sequence[Number], least: Any, *logs: Number) -> list[Number]:
        """The residuals of the slope and of the noise, and log MSE.

        A slope below `least`·δ changes no digit, and would only send γ₂ out of range.
        """
        coupling, at = self._rule(ar, known, logs)
        slope, mse = (self.channel.mean(ar, name, known[1], *at) for name in ("slope", "error"))
        tau2 = coupling.noise_gain * known[2] + coupling.error_gain * mse
        return [
            ar.log((slope + least * known[0]) / coupling.slope),
            ar.log(at[0] / tau2),
            ar.log(mse),
        ]

    def tilt(self, ar: Any, known: Sequence[Number], least: Any, *logs: Number) -> Number:
        """The derivative of log MSE in log α, as both balances are kept."""

        def column(place: int) -> list[Number]:
            seeded = [Dual(x, ar.number(int(i == place))) for i, x in enumerate(logs)]
            return [entry.slope for entry in self.balances(Duals(ar), known, least, *seeded)]

        (a, b, p), (c, d, q), (e, f, r) = map(column, range(3))
        return r + (p * (c * f - d * e) + q * (b * e - a * f)) / (a * d - b * c)

    def results(self, ar: Any, known: Sequence[Number], *logs: Number) -> list[Number]:
        """`RESULTS`."""
        eps, at, seen = known[1], self._rule(ar, known, logs)[1], self.channel
        far, tpp = seen.ordinary(ar, "active", *at), seen.special(ar, "active", *at)
        false = (1 - eps) * far
        return [
            ar.exp(logs[2]),
            at[1],
            seen.mean(ar, "error", eps, *at),
            seen.special(ar, "silent", *at),
            far,
            tpp,
            false / (false + eps * tpp),
        ]

    def residuals(
        self, ar: Any, known: Sequence[Number], least: Any, logs: Any, best: bool
    ) -> list[Number]:
        two = self.balances(ar, known, least, *logs)[:2]
        return [*two, self.tilt(ar, known, least, *logs)] if best else two

    def _start(self, known: Sequence[Any], log_alpha: Any) -> Floats:
        """A threshold of a deviation or two, and about as much noise as that leaves."""
        delta, eps, noise, _ = known
        energy = eps * min(float(self.channel.law.second_moment(FLOAT64)), 1e3) / delta
        alpha2 = noise if log_alpha is None else np.exp(2 * log_alpha)
        log_tau = np.log(noise + np.minimum(energy, 10 * (alpha2 + noise) + energy / 100)) / 2
        if log_alpha is None:
            return np.array([log_tau, 0 * log_tau, log_tau - 0.7])
        return np.array([log_tau, (log_alpha - log_tau + 0.5).clip(-600, 2)])

    def in_floats(self, known: Sequence[Floats], alpha: Floats | None) -> tuple[Floats, Floats]:
        """The unknowns, unchecked, and the results, which are NaN where they are in doubt.

        Without `alpha` the penalty is the best. Callers set `np.errstate`.
        """
        best, log_alpha = alpha is None, None if alpha is None else np.log(alpha)
        start = self._start(known, log_alpha)
        if self.channel.traceable and self.spectrum.closed_form:
            return solve(
                _equations, (self, best), [*known, *([] if alpha is None else [alpha])], start
            )

        def linearise(x: Floats, columns: Any) -> Floats:
            table = np.full((len(x), len(x) + 1, len(columns)), np.nan)
            for j, i in enumerate(columns):
                numbers, rest = [k[i] for k in known], [] if log_alpha is None else [log_alpha[i]]
                with suppress(ArithmeticError, ValueError), tolerating(1e-9):
                    for k, nudge in enumerate(np.eye(len(x) + 1, len(x), -1) * 1e-6):
                        table[:, k, j] = self.residuals(
                            FLOAT64, numbers, 1e-40, [*x[:, j] + nudge, *rest], best
                        )
            table[:, 1:] = (table[:, 1:] - table[:, :1]) / 1e-6
            return table

        return newton(linearise, start, 1.0), np.full((len(RESULTS), start.shape[1]), np.nan)

    def _least(self, ar: Balls, best: bool) -> Number:
        return ar.dyadic(1, -900 if self.channel.float_only else -3000 if best else -200)

    def _search(self, known: Sequence[Fraction], log_alpha: float, best: bool) -> list[float]:
        """log τ and log γ₂, by two searches. Neither can miss: each residual changes sign once."""

        def balance(which: int, *logs: float) -> float:
            def ball(ar: Balls) -> Number:
                at = map(ar.number, (*logs, log_alpha))
                value = self.balances(ar, [*map(ar.number, known)], self._least(ar, best), *at)[
                    which
                ]
                return value.mid() if value.rad() < 1e-17 else value

            return roughly(ball, size_in_bits(*known))

        last = [0.0]

        def log_gamma(log_tau: float) -> float:
            last[0] = rising_root(lambda s: balance(0, log_tau, s), last[0])
            return last[0]

        log_tau = rising_root(lambda t: balance(1, t, log_gamma(t)), max(min(log_alpha, 0), -5))
        return [log_tau, log_gamma(log_tau)]

    def _search_best(self, known: Sequence[Fraction]) -> list[float]:
        def tilt(log_alpha: float) -> float:
            logs = [*self._search(known, log_alpha, True), log_alpha]
            if log_alpha - logs[0] > math.log(FARTHEST_BEST):
                return 1.0
            return roughly(
                lambda ar: self.tilt(
                    ar, [*map(ar.number, known)], self._least(ar, True), *map(ar.number, logs)
                )
            )

        log_alpha = rising_root(tilt, log_of(known[2]) / 2)
        logs = [*self._search(known, log_alpha, True), log_alpha]
        if log_alpha - logs[0] > math.log(FARTHEST_BEST) - 1e-6:
            raise ConvergenceError(
                f"the best threshold is past {FARTHEST_BEST} standard deviations: the signal is so "
                "weak that no penalty does measurably better than the estimate x = 0"
            )
        return logs

    def in_balls(
        self, known: Sequence[Fraction], alpha: Fraction | None, hint: Floats
    ) -> list[float]:
        """The results at one point, from a solution that was put back into its equations."""
        best = alpha is None

        def from_start(start: Sequence[float]) -> list[float]:
            def balls(ar: Balls) -> list[Number]:
                numbers, least = [*map(ar.number, known)], self._least(ar, best)
                rest = [] if best else [ar.log(ar.number(alpha))]

                def equations(x: list[Number]) -> list[Number]:
                    return self.residuals(ar, numbers, least, [*x, *rest], best)

                logs = refine(ar, equations, start, self.channel.float_only, logarithms=True)
                found = self.results(ar, numbers, *logs, *rest)
                if self.channel.float_only and found[5] < 1e-300:
                    found[6] = ar.number(math.inf)  # the chance of a discovery has underflowed
                return found

            return resolve_all(balls, None, size_in_bits(*known))

        if self._is_near(known, alpha, hint):
            with suppress(ConvergenceError):
                return from_start(hint.tolist())
        with tolerating(1e-9):
            start = (
                self._search_best(known)
                if alpha is None
                else self._search(known, log_of(alpha), False)
            )
        return from_start(start)

    def _is_near(self, known: Sequence[Fraction], alpha: Fraction | None, hint: Floats) -> bool:
        if not abs(hint).max() < 700:
            return False
        with Balls(128) as ar:
            logs = [
                *map(ar.number, hint.tolist()),
                *([] if alpha is None else [ar.number(log_of(alpha))]),
            ]
            numbers, least = [*map(ar.number, known)], self._least(ar, alpha is None)
            residuals = self.balances(ar, numbers, least, *logs)[:2]
            if alpha is None and not self._rule(ar, numbers, logs)[1][1] < 6:
                return False  # so far out the MSE is flat, whether or not it is least
            return all(abs(residual) < 1e-4 for residual in residuals)


def _equations(ar: Any, model: Calibration, best: bool, *numbers: Number) -> list[Number]:
    known = [ar.inexact(x, 2) for x in numbers[:4]]
    logs = numbers[4:] if best else (*numbers[5:], ar.log(numbers[4]))
    return [*model.residuals(ar, known, 1e-40, logs, best), *model.results(ar, known, *logs)]


calibration = lru_cache(maxsize=64)(Calibration)
"""One object for equal parts, so that its formulas are traced once."""
