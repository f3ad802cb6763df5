"""One half of a step of state evolution: the noise that a state leaves, and the next state.

The other half is an `Estimator`, which turns that noise into an `Estimate`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, Literal, NamedTuple

from setheory.errors import InputError
from setheory.model.spectra import SpectralLaw
from setheory.numerics.arithmetic import Arithmetic, N

Quantity = Literal["error", "slope", "detected", "undetected"]
"""What is averaged at u = X + τZ: the squared error of η(u); the derivative η′(u), for each real
coordinate and with any jumps counted; and whether η(u) looks special, or looks ordinary."""


class Point(NamedTuple, Generic[N]):
    """The numbers of one evolution."""

    delta: N
    eps: N
    noise_variance: N
    parameters: tuple[N, ...]
    """The rule's: its threshold z, and for a few rules one more."""


@dataclass(frozen=True)
class Estimate(Generic[N]):
    """What a rule makes of a signal in the noise τ². A mean is computed when it is read."""

    tau2: N
    mean: Callable[[Quantity], N]

    @property
    def mse(self) -> N:
        """E[η(X + τZ) − X]²."""
        return self.mean("error")

    @property
    def slope(self) -> N:
        """Eη′(X + τZ)."""
        return self.mean("slope")


class Measurements(ABC):
    """How an algorithm uses the measurements. Its state starts from EX².

    Unless `gain` and `factor_at_zero` are overridden, multiplying the state and the noise variance
    by one factor must multiply τ² by it too.
    """

    name = "custom"
    is_concave = False
    """Whether τ² is increasing and concave in the state, and the next state is the MSE."""
    is_closed_form = True
    """Whether its formulas call no quadrature."""
    root = 1
    """As the state falls to 0 without noise, τ² falls like this root of it."""
    pins_signal = True
    """Whether one measurement without noise has infinitely many digits."""

    @abstractmethod
    def effective_noise(self, ar: Arithmetic[N], at: Point[N], state: N) -> N:
        """The variance τ² of the noise in which the rule sees the signal."""

    def next_state(self, estimate: Estimate[N]) -> N:
        return estimate.mse

    @property
    def state_is_mse(self) -> bool:
        """True unless `next_state` is overridden."""
        return type(self).next_state is Measurements.next_state

    def gain(self, ar: Arithmetic[N], at: Point[N]) -> N:
        """τ² over the state, where the noise of the measurements is negligible."""
        return self.effective_noise(ar, at._replace(noise_variance=ar.number(0)), ar.number(1))

    def factor_at_zero(self, ar: Arithmetic[N], at: Point[N], limit: Estimate[N]) -> N:
        """Ψ(σ²)/σ² as σ² → 0 without noise, from the estimate's limit in units of τ."""
        return self.next_state(limit) * self.gain(ar, at)

    def information(self, ar: Arithmetic[N], at: Point[N], state: N, is_noisy: bool) -> N:
        """L in the potential: what a measurement tells of its entry of Ax, given the estimate."""
        raise NotImplementedError

    @property
    def has_potential(self) -> bool:
        return type(self).information is not Measurements.information

    def check(self, delta: Any) -> None:  # noqa: B027
        """Refuse a δ, or any in an array, that these measurements cannot have."""

    def useful_share(self, delta: Any) -> Any:
        """The δ whose optimal threshold suits them, for a Fraction or an array."""
        return delta

    def solves_at_once(self, delta: Any) -> Any:
        """Whether, without noise, the first step already has τ = 0."""
        return False

    def check_estimator(self, estimator: Any) -> None:  # noqa: B027
        """Refuse an estimator with which `next_state` is not defined."""

    @property
    def description(self) -> str:
        """What the description of an evolution says of them."""
        return f", {self.name} measurements"


@dataclass(frozen=True)
class AMP(Measurements):
    """The paper's algorithm, for a matrix with independent entries. The state is the MSE σ²."""

    name, description, is_concave = "amp", "", True

    def effective_noise(self, ar: Arithmetic[N], at: Point[N], state: N) -> N:
        """τ² = v + σ²/δ."""
        return at.noise_variance + state / at.delta

    def information(self, ar: Arithmetic[N], at: Point[N], state: N, is_noisy: bool) -> N:
        """½ log(1 + σ²/(δv)). Without noise, the infinite constant −½ log v is dropped."""
        variance = state / at.delta
        return (ar.log1p(variance / at.noise_variance) if is_noisy else ar.log(variance)) / 2


@dataclass(frozen=True)
class VAMP(Measurements):
    """Vector AMP, for any spectrum. The state is the variance τ₂² that enters its linear step."""

    spectrum: SpectralLaw
    name = "vamp"

    @property
    def description(self) -> str:
        return f", VAMP, {self.spectrum.name} matrix"

    @property
    def is_closed_form(self) -> bool:  # type: ignore[override]
        return self.spectrum.is_closed_form

    def effective_noise(self, ar: Arithmetic[N], at: Point[N], state: N) -> N:
        return self.spectrum.effective_noise(ar, at.delta, at.noise_variance, state)

    def next_state(self, estimate: Estimate[N]) -> N:
        """(MSE − a²τ²)/(1 − a)², where a is the mean slope."""
        a = estimate.slope
        return (estimate.mse - a * a * estimate.tau2) / ((1 - a) * (1 - a))

    def gain(self, ar: Arithmetic[N], at: Point[N]) -> N:
        """The linear step is then a projection, so only the rank matters."""
        return 1 / self.spectrum.rank_in(ar, at.delta) - 1

    def check(self, delta: Any) -> None:
        self.spectrum.check(delta)

    def useful_share(self, delta: Any) -> Any:
        """Rows that depend on the others add nothing."""
        return self.spectrum.rank(delta)

    def solves_at_once(self, delta: Any) -> Any:
        return self.spectrum.rank(delta) == 1

    def check_estimator(self, estimator: Any) -> None:
        if estimator.is_identity:
            raise InputError("VAMP needs a threshold above 0: the identity adds nothing to a step")
