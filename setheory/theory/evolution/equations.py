"""The equations of state evolution, as formulas in any arithmetic. They know of no search."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Generic, NamedTuple

from setheory.errors import ConvergenceError, InputError
from setheory.model.estimator import Estimator
from setheory.model.measurements import Measurements, Point
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.dual import differentiate


@dataclass(frozen=True, eq=False)
class Model:
    """The two halves of a step, and what is known exactly of the points that share them."""

    estimator: Estimator
    measurements: Measurements
    is_noisy: bool
    is_solved: bool = False
    """Whether the first step already has τ = 0."""

    @property
    def is_concave(self) -> bool:
        """Whether Ψ is known to be increasing and concave."""
        return self.estimator.is_concave and self.measurements.is_concave

    @property
    def is_closed_form(self) -> bool:
        return self.estimator.is_closed_form and self.measurements.is_closed_form

    @property
    def is_pinned(self) -> bool:
        """Whether each measurement has infinitely many digits: it is linear, and has no noise."""
        return self.measurements.pins_signal and not self.is_noisy

    def point(self, *numbers: Any) -> Point[Any]:
        delta, eps, noise_variance, *parameters = numbers
        return Point(delta, eps, noise_variance, tuple(parameters))


shared_model = lru_cache(maxsize=256)(Model)
"""One object for equal parts, so that its formulas are traced once."""


def psi(ar: Arithmetic[N], model: Model, at: Point[N], state: N) -> N:
    """One step of state evolution. For AMP it is Ψ(σ²) = E[η(X + τZ) − X]², with τ² = v + σ²/δ."""
    tau2 = model.measurements.effective_noise(ar, at, state)
    estimate = model.estimator.in_noise(ar, at, tau2)
    return model.measurements.next_state(estimate)


def psi_derivative(ar: Arithmetic[N], model: Model, at: Point[N], state: N, order: int) -> N:
    return differentiate(ar, lambda ar, state: psi(ar, model, at, state), state, order)


class Observables(NamedTuple, Generic[N]):
    """What one estimate gets wrong, on the ordinary entries and on the special ones."""

    mse: N
    msez: N
    msenz: N
    mdr: N
    far: N


def observable(ar: Arithmetic[N], model: Model, at: Point[N], tau2: N, name: str) -> N:
    """One of the `Observables` of the estimate that the rule makes in the noise τ²."""
    estimator = model.estimator
    means: dict[str, Any] = {
        "mse": (estimator.mean, "error"),
        "msez": (estimator.on_ordinary, "error"),
        "msenz": (estimator.on_special, "error"),
        "mdr": (estimator.on_special, "undetected"),
        "far": (estimator.on_ordinary, "detected"),
    }
    mean, quantity = means[name]
    return mean(ar, quantity, at, tau2)  # type: ignore[no-any-return]


def next_mse(ar: Arithmetic[N], model: Model, at: Point[N], state: N) -> N:
    """The MSE of the estimate that follows a state."""
    return observable(ar, model, at, model.measurements.effective_noise(ar, at, state), "mse")


def at_start(ar: Arithmetic[N], model: Model, at: Point[N]) -> Observables[N]:
    """The observables of the estimate x = 0, which for `box` has no entry at a bound."""
    signal = model.estimator.signal
    msez, msenz = ar.number(signal.problem.ordinary), signal.special_law.second_moment(ar)
    mse = model.estimator.mix(ar, at, msez, lambda: msenz)
    return Observables(mse, msez, msenz, 1 - msez, msez)


def initial_mse(ar: Arithmetic[N], model: Model, at: Point[N]) -> N:
    """σ₀² = EX²."""
    return at_start(ar, model, at).mse


def factor_at_zero(ar: Arithmetic[N], model: Model, at: Point[N]) -> N:
    """Ψ′(0) without noise. For AMP with soft thresholding it is M(ε, z)/δ."""
    limit = model.estimator.in_small_noise(ar, at)
    if ar.is_infinite(limit.mse):
        return limit.mse
    return model.measurements.factor_at_zero(ar, at, limit)


def factor_at_infinity(ar: Arithmetic[N], model: Model, at: Point[N]) -> N:
    """The limit of Ψ(σ²)/σ². For AMP with soft thresholding it is κT(z)/δ."""
    limit = model.estimator.in_large_noise(ar, at)
    return model.measurements.next_state(limit) * model.measurements.gain(ar, at)


def require_limits(ar: Arithmetic[N], model: Model, at: Point[N]) -> None:
    """Refuse a rule for which, without noise, the derivatives of Ψ at 0 have no formula."""
    estimator = model.estimator
    if not estimator.has_limits:
        raise ConvergenceError(
            f"the rule {estimator.name} does not scale with its threshold, so the derivatives of "
            "Ψ at 0 have no formula: ask psi at a small positive sigma2. Even a guard such as "
            "abs(u) + 1e-12 ends the scaling"
        )
    if not (estimator.has_bounded_risk or ar.is_zero(estimator.special_share(ar, at))):
        raise InputError(
            f"the rule {estimator.name} has unbounded risk, so Ψ has no finite slope at 0: its own "
            "slope must tend to 1 far from zero, and η(u) − u must stay bounded"
        )


def contraction(ar: Arithmetic[N], model: Model, at: Point[N]) -> N:
    """Ψ′(0)."""
    if model.is_solved:
        return ar.number(0)
    if model.is_noisy:
        return psi_derivative(ar, model, at, ar.number(0), 1)
    require_limits(ar, model, at)
    return factor_at_zero(ar, model, at)


def rate(ar: Arithmetic[N], model: Model, at: Point[N]) -> N:
    """b = −log |Ψ′(0)|. With noise, VAMP's map can fall."""
    slope = contraction(ar, model, at)
    if ar.is_infinite(slope):
        return -slope
    return ar.number(math.inf) if ar.is_zero(slope) else -ar.log(slope * ar.side(slope))


def lasso_penalty(ar: Arithmetic[N], model: Model, at: Point[N], state: N) -> N:
    """α = zτ(1 − Eη′/δ), the penalty of the LASSO that a fixed point of AMP solves."""
    tau2 = model.measurements.effective_noise(ar, at, state)
    group = model.estimator.signal.problem.group  # the penalty is on a block's length
    theta = at.parameters[0] * ar.sqrt(tau2 * group)
    return theta * (1 - model.estimator.in_noise(ar, at, tau2).slope / at.delta)
