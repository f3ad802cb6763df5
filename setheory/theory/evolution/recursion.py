"""One step of state evolution, for AMP and for VAMP, as formulas in any arithmetic.

The state s is the MSE σ² for AMP, and for VAMP the variance τ₂² that enters its linear step. Both
start from EX². The matrix turns s into the noise τ² that the rule sees, and the rule gives an MSE
and a mean slope a. AMP's next state is that MSE, and VAMP's is (MSE − a²τ²)/(1 − a)².
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from setheory.model.channel import Channel
from setheory.model.spectra import SpectralLaw
from setheory.numerics.arithmetic import Number


class Point(NamedTuple):
    """The numbers of one evolution."""

    delta: Number
    eps: Number
    noise: Number
    parameters: tuple[Number, ...]


class Observables(NamedTuple):
    """What one estimate gets wrong, on the ordinary entries and on the special ones."""

    mse: Number
    msez: Number
    msenz: Number
    mdr: Number
    far: Number


@dataclass(frozen=True, eq=False)
class Recursion:
    channel: Channel
    spectrum: SpectralLaw | None
    """None for AMP."""

    @cached_property
    def concave(self) -> bool:
        """Whether a step is known to be increasing and concave in the state."""
        return self.spectrum is None and self.channel.concave

    @cached_property
    def traceable(self) -> bool:
        return self.channel.traceable and (self.spectrum is None or self.spectrum.closed_form)

    def tau2(self, ar: Any, at: Point, state: Number) -> Number:
        if self.spectrum is None:
            return at.noise + state / at.delta
        return self.spectrum.noise(ar, at.delta, at.noise, state)

    def following(self, mse: Number, slope: Any, tau2: Number) -> Number:
        """The next state. `slope` is a function, since only VAMP needs it."""
        if self.spectrum is None:
            return mse
        a = slope()
        return (mse - a * a * tau2) / ((1 - a) * (1 - a))

    def after(self, ar: Any, at: Point, tau2: Number) -> Number:
        """The state that follows the noise τ²."""
        mean, rest = self.channel.mean, (at.eps, tau2, *at.parameters)
        return self.following(mean(ar, "error", *rest), lambda: mean(ar, "slope", *rest), tau2)

    def step(self, ar: Any, at: Point, state: Number) -> Number:
        return self.after(ar, at, self.tau2(ar, at, state))

    def observe(self, ar: Any, at: Point, tau2: Number, name: str) -> Number:
        """One of the `Observables` of the estimate that the rule makes in the noise τ²."""
        channel, rest = self.channel, (tau2, *at.parameters)
        if name == "mse":
            return channel.mean(ar, "error", at.eps, *rest)
        if name in ("msez", "far"):
            return channel.ordinary(ar, "error" if name == "msez" else "active", *rest)
        return channel.special(ar, "error" if name == "msenz" else "silent", *rest)

    def start(self, ar: Any, eps: Number) -> Observables:
        """The observables of the estimate x = 0, which for `box` has no entry at a bound."""
        msez, msenz = ar.number(self.channel.problem.ordinary), self.channel.law.second_moment(ar)
        return Observables((1 - eps) * msez + eps * msenz, msez, msenz, 1 - msez, msez)

    def gain(self, ar: Any, delta: Number) -> Number:
        """τ² over the state, without noise."""
        if self.spectrum is None:
            return 1 / delta
        return self.spectrum.noise(ar, delta, ar.number(0), ar.number(1))

    def contraction(self, ar: Any, at: Point) -> Number:
        """The factor of a step as the state falls to zero, without noise."""
        limit, rest = self.channel.limit, (at.eps, *at.parameters)
        ratio = self.following(limit(ar, "error", *rest), lambda: limit(ar, "slope", *rest), 1)
        return ratio * self.gain(ar, at.delta)

    def far_slope(self, ar: Any, at: Point) -> Number:
        """The factor of a step as the state grows without bound."""
        limit, rest = self.channel.far_limit, at.parameters
        ratio = self.following(limit(ar, "error", *rest), lambda: limit(ar, "slope", *rest), 1)
        return ratio * self.gain(ar, at.delta)


recursion = lru_cache(maxsize=256)(Recursion)
"""One object for equal parts, so that its formulas are traced once."""
