"""The map Ψ of one evolution, with all its parameters exact. Its methods take and give balls."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from setheory.errors import ConvergenceError, InputError
from setheory.model.channel import Channel
from setheory.numerics.arithmetic import Number
from setheory.numerics.balls import Balls, size_in_bits
from setheory.numerics.checked import NoisyError
from setheory.numerics.dual import differentiate
from setheory.theory.evolution.policy import Policy
from setheory.theory.evolution.recursion import Observables, Point, Recursion


@dataclass(frozen=True, eq=False)
class MseMap:
    recursion: Recursion
    delta: Fraction
    eps: Fraction
    noise: Fraction
    policy: Policy | None
    """None for the Bayes rule."""

    @property
    def channel(self) -> Channel:
        return self.recursion.channel

    @property
    def concave(self) -> bool:
        return self.recursion.concave

    @property
    def float_only(self) -> bool:
        return self.channel.float_only

    @cached_property
    def reach(self) -> int:
        """How many bits the parameters can make cancel. A threshold z brings exp(−z²/2)."""
        square = min(math.ceil(self.policy.square), 10**5) if self.policy else 0
        return size_in_bits(self.delta, self.eps, self.noise) + square

    @cached_property
    def is_solved(self) -> bool:
        """Whether VAMP's linear step alone gives the signal: no noise, and full column rank."""
        spectrum = self.recursion.spectrum
        return spectrum is not None and not self.noise and spectrum.rank(self.delta) == 1

    @cached_property
    def keeps_zero(self) -> bool:
        """Whether Ψ(0) = 0."""
        return not self.noise and (not self.eps or self.channel.keeps_zero)

    def at(self, ar: Balls) -> Point:
        parameters = tuple(self.policy.parameters(ar)) if self.policy else ()
        return Point(ar.number(self.delta), ar.number(self.eps), ar.number(self.noise), parameters)

    def tau2(self, ar: Balls, state: Number) -> Number:
        if self.is_solved or (state.is_zero() and not self.noise):
            return ar.number(0)
        return self.recursion.tau2(ar, self.at(ar), state)

    def _require_zero(self) -> None:
        if not self.keeps_zero:
            raise InputError(
                f"denoiser = {self.channel.rule!r} has unbounded risk, so it cannot recover a "
                "signal exactly, and Ψ is not 0 at 0: its slope must tend to 1 far from zero"
            )

    def psi(self, ar: Balls, state: Number, order: int = 0) -> Number:
        """Ψ or its derivative. At 0 without noise, the limit."""
        at = self.at(ar)
        if self.is_solved or (state.is_zero() and not self.noise):
            self._require_zero()
            return ar.number(0) if self.is_solved or not order else self._at_zero(ar, at, order)
        value = differentiate(ar, lambda ar, s: self.recursion.step(ar, at, s), state, order)
        if order == 2 and self.policy and self.channel.rule.float_only:
            tau2 = self.tau2(ar, state)
            size = self.recursion.observe(ar, at, tau2, "msenz") * at.eps
            if abs(value) * (tau2 * at.delta) ** 2 < size / 1000:
                raise NoisyError(
                    "Ψ″ is too small here for differences of a function in float64: give the rule "
                    "as a sympy expression"
                )
        return value

    def _rational_slope(self) -> Fraction | None:
        """Ψ′(0), where it is rational: for clipping, and for a soft threshold of zero."""
        problem, rule = self.channel.problem, self.channel.rule
        if problem.has_threshold and rule != problem.rule.at_zero():
            return None
        if self.policy is None or self.channel.has_ordinary_amplitudes:
            return None
        risk = self.eps + (1 - self.eps) * Fraction(problem.kappa, 2)
        if self.recursion.spectrum is None:
            return risk / self.delta
        return (1 / self.recursion.spectrum.rank(self.delta) - 1) * risk / (1 - risk)  # type: ignore[no-any-return]

    def _at_zero(self, ar: Balls, at: Point, order: int) -> Number:
        if not self.channel.scales:
            raise ConvergenceError(
                f"the rule {self.channel.rule.name} does not scale with its threshold, so the "
                "derivatives of Ψ at 0 have no formula: ask psi at a small positive sigma2"
            )
        if order == 2:
            if self.recursion.spectrum is not None:
                raise ConvergenceError("Ψ″(0) of VAMP has no formula: ask at a small sigma2")
            return self.channel.bend_at_zero(ar, at.eps, *at.parameters) / (at.delta * at.delta)
        slope = self._rational_slope()
        if slope is None and not self.eps:  # a rule's risk on no entries may be infinite
            return self.recursion.far_slope(ar, at) if self.policy else ar.number(0)
        return self.recursion.contraction(ar, at) if slope is None else ar.number(slope)

    def excess_slope(self, ar: Balls) -> Number:
        """Ψ′(0) − 1, exactly zero where that can be known."""
        slope = None if self.noise or self.is_solved else self._rational_slope()
        return self.psi(ar, ar.number(0), 1) - 1 if slope is None else ar.number(slope - 1)

    def start(self, ar: Balls) -> Observables:
        row = self.recursion.start(ar, ar.number(self.eps))
        return row if self.eps else row._replace(mse=row.msez)  # EX² may be infinite

    def observe(self, ar: Balls, state: Number, name: str = "mse") -> Number:
        """An observable of the estimate that follows this state."""
        tau2 = self.tau2(ar, state)
        if tau2.is_zero():
            self._require_zero()
            return tau2
        return self.recursion.observe(ar, self.at(ar), tau2, name)

    def penalty(self, ar: Balls, state: Number) -> Number:
        """zτ(1 − Eη′/δ), the LASSO penalty that matches a fixed point of AMP."""
        at, tau2 = self.at(ar), self.tau2(ar, state)
        if tau2.is_zero():
            return tau2
        slope = self.channel.mean(ar, "slope", at.eps, tau2, *at.parameters)
        theta = at.parameters[0] * ar.sqrt(tau2 * self.channel.problem.group)  # on a block's length
        return theta * (1 - slope / at.delta)

    def falls_below(self, log_state: float) -> bool:
        """Whether a bound shows that, without noise, Ψ is below the diagonal from here down."""
        spectrum = self.recursion.spectrum
        if self.policy is not None or not self.delta > 1e-300:
            return False
        rank = float(spectrum.rank(self.delta) if spectrum else self.delta)
        tau = math.exp(log_state / 2) * math.sqrt(1 / rank - (spectrum is not None))
        return bool(self.channel.rule.ceiling(tau) < rank)  # type: ignore[attr-defined]

    def state_range(self) -> tuple[float, float]:
        """The range of the state's logarithm outside which Ψ(s)/s has no more bumps."""
        low, high = self.channel.noise_range(self.policy.floats()[0] if self.policy else 0)
        with Balls(64 + self.reach) as ar:
            gain = self.recursion.gain(ar, ar.number(self.delta))
            shift = float(ar.log(gain)) if gain > 0 else 0.0
        return 2 * low - max(shift, 0), 2 * high - min(shift, 0)
