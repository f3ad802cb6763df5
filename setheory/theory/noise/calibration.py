"""The equations whose solution predicts the LASSO, for any spectrum.

The minimiser of ½‖y − Ax‖² + α‖x‖₁ + ½β‖x‖² behaves like η(X + τZ), with the rule
η(u) = soft(u; αg)/(1 + βg). The matrix gives g, the mean slope that η must have, and τ², all as
functions of VAMP's γ₂. For independent entries these are AMP's g(1 − Eη′/δ) = 1 and τ² = v + MSE/δ.
The unknowns are log τ and log γ₂: as the noise vanishes, the penalty sweeps a whole range while
z = αg/τ hardly moves.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from setheory.model.channel import Channel
from setheory.model.denoisers import Shrunk
from setheory.model.spectra import SpectralLaw
from setheory.numerics.arithmetic import Number
from setheory.numerics.dual import Dual, Duals

RESULTS = ("penalty", "threshold_sd", "mse", "mdr", "far", "tpp", "fdp")


@dataclass(frozen=True, eq=False)
class Calibration:
    """`known` stands for δ, ε, the noise variance and β, and `logs` for those of τ, γ₂ and α."""

    channel: Channel
    spectrum: SpectralLaw

    @property
    def float_only(self) -> bool:
        return self.channel.float_only or not self.spectrum.closed_form

    def _rule(self, ar: Any, known: Sequence[Number], logs: Sequence[Number]) -> tuple[Any, Any]:
        """The coupling, and τ² with the rule's parameters."""
        log_tau, log_gamma, log_alpha = logs
        coupling = self.spectrum.coupling(ar, known[0], ar.exp(log_gamma))
        length = ar.sqrt(ar.number(self.channel.problem.group))  # of a block whose RMS is 1
        at = [ar.exp(2 * log_tau), coupling.gain * ar.exp(log_alpha - log_tau) / length]
        if isinstance(self.channel.rule, Shrunk):
            at.append(1 / (1 + known[3] * coupling.gain))
        return coupling, at

    def balances(self, ar: Any, known: Sequence[Number], least: Any, *logs: Number) -> list[Number]:
        """The residuals of the slope and of the noise, and log MSE.

        A slope within `least` of 0 or 1 changes no digit, and would only send γ₂ out of range.
        """
        coupling, at = self._rule(ar, known, logs)
        slope, mse = (self.channel.mean(ar, name, known[1], *at) for name in ("slope", "error"))
        flat = 1 - slope
        if self.channel.problem.block == 1:  # the same, where the slope is too near 1 to subtract
            factor = at[2] if len(at) > 2 else 1
            flat = (1 - factor) + factor * self.channel.mean(ar, "silent", known[1], *at)
        odds = (slope + least * known[0]) / (flat + least)  # the matrix asks for 1/(g·γ₂)
        tau2 = coupling.noise_gain * known[2] + coupling.error_gain * mse
        return [ar.log(odds * coupling.gain) + logs[1], ar.log(at[0] / tau2), ar.log(mse)]

    def tilt(self, ar: Any, known: Sequence[Number], least: Any, *logs: Number) -> Number:
        """The derivative of log MSE in log α, as both balances are kept, over the mean slope.

        Both die out as the threshold grows, and their ratio does not.
        """

        def column(place: int) -> list[Number]:
            seeded = [Dual(x, ar.number(int(i == place))) for i, x in enumerate(logs)]
            return [entry.slope for entry in self.balances(Duals(ar), known, least, *seeded)]

        (a, b, p), (c, d, q), (e, f, r) = map(column, range(3))
        slope = self.channel.mean(ar, "slope", known[1], *self._rule(ar, known, logs)[1])
        return (r + (p * (c * f - d * e) + q * (b * e - a * f)) / (a * d - b * c)) / slope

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

    @property
    def traceable(self) -> bool:
        return self.channel.traceable and self.spectrum.closed_form


calibration = lru_cache(maxsize=64)(Calibration)
"""One object for equal parts, so that its formulas are traced once."""
