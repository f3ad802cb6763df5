"""The fixed points of the Bayes rule as one curve, at a given ε and signal-to-noise ratio.

Each noise level τ² is a fixed point for just one δ. With linear measurements that is
δ = (δv + mmse(τ²))/τ². Where δ rises with τ² the fixed point is unstable, so the turning points
of this curve are the values of δ at which a stable one appears or vanishes.
"""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from setheory.errors import ConvergenceError
from setheory.model.bayes import BAYES
from setheory.model.measurements import Measurements, Point
from setheory.model.signal import Signal
from setheory.model.snr import noise_power
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.balls import Ball
from setheory.numerics.dual import with_slope
from setheory.numerics.exact import shown
from setheory.numerics.floats import FLOAT64
from setheory.numerics.points import Formula, InBalls, InFloats, Plain
from setheory.numerics.precision import size_in_bits
from setheory.theory.bayes.potential import entropy, potential_of
from setheory.theory.evolution.equations import Model, shared_model
from setheory.theory.evolution.evolution import shared_estimator
from setheory.types import Floats

_LEAST_SHARE = 1e-305
"""A smaller share of either class of entries has too few bits in float64."""
_ROUNDINGS = 1, 32
"""Of ε and of δv in float64. The second comes from an exponential."""


def _point(ar: Arithmetic[N], numbers: tuple[N, N], log_delta: N) -> Point[N]:
    (eps, power), delta = numbers, ar.exp(log_delta)
    return Point(delta, eps, power / delta, ())


def _error(ar: Arithmetic[N], plain: Plain, numbers: tuple[N, N], log_tau2: N) -> N:
    """mmse(τ²), which does not depend on δ."""
    at = _point(ar, numbers, ar.number(0))
    return plain.settings.estimator.mean(ar, "error", at, ar.exp(log_tau2))


def _mismatch(
    ar: Arithmetic[N], plain: Plain, numbers: tuple[N, N], log_delta: N, log_tau2: N, state: N
) -> list[N]:
    """The logarithm of the noise that a state leaves, over the τ² that made it."""
    tau2 = plain.settings.measurements.effective_noise(ar, _point(ar, numbers, log_delta), state)
    return [ar.log(tau2) - log_tau2]


def _residual(
    ar: Arithmetic[N], plain: Plain, numbers: tuple[N, N], log_delta: N, log_tau2: N
) -> N:
    state = _error(ar, plain, numbers, log_tau2)
    return _mismatch(ar, plain, numbers, log_delta, log_tau2, state)[0]


def turning(
    ar: Arithmetic[N], plain: Plain, numbers: tuple[N, N], log_delta: N, log_tau2: N
) -> list[N]:
    """The two equations of a turning point, and its δ. The second is Ψ′ − 1 on the curve."""
    both = with_slope(ar, lambda ar, t: _residual(ar, plain, numbers, log_delta, t), log_tau2)
    return [*both, ar.exp(log_delta)]


def height(ar: Arithmetic[N], plain: Plain, numbers: tuple[N, N], log_delta: N, log_tau2: N) -> N:
    """The potential at a point of the curve."""
    at, state = _point(ar, numbers, log_delta), _error(ar, plain, numbers, log_tau2)
    return potential_of(ar, plain.settings, at, state, ar.exp(log_tau2))


def height_at_zero(ar: Arithmetic[N], plain: Plain, numbers: tuple[N, N]) -> N:
    return entropy(ar, plain.settings, _point(ar, numbers, ar.number(0)))


def balance(
    ar: Arithmetic[N], plain: Plain, numbers: tuple[N, N], log_delta: N, *levels: N
) -> list[N]:
    """The equations of two fixed points with one potential, and their δ.

    `levels` are their values of log τ². If there is only one, the other point is σ² = 0.
    """
    residuals = [_residual(ar, plain, numbers, log_delta, level) for level in levels]
    upper, *lower = (height(ar, plain, numbers, log_delta, level) for level in levels)
    other = lower[0] if lower else height_at_zero(ar, plain, numbers)
    return [*residuals, upper - other, ar.exp(log_delta)]


class Curve(NamedTuple):
    model: Model
    exact: InBalls[Plain]
    floats: InFloats[Plain]

    def copies(self, count: int) -> InFloats[Plain]:
        return self.floats.take(np.zeros(count, int))

    def log_deltas(self, log_tau2: Floats) -> Floats:
        """NaN where no δ has this fixed point. The start is exact for linear measurements."""
        points = self.copies(len(log_tau2))
        (states,), (_, power) = points.rough(_error, log_tau2), self.floats.numbers[:, 0]
        start = np.log(power + states) - log_tau2
        if self.model.measurements.pins_signal:
            return start
        return points.search(_mismatch, start[None], log_tau2, states)[0]  # type: ignore[no-any-return]

    def instability(self, log_tau2: Floats) -> Floats:
        """Ψ′ − 1 at these fixed points."""
        points = self.copies(len(log_tau2))
        return points.rough(turning, self.log_deltas(log_tau2), log_tau2)[1]  # type: ignore[no-any-return]

    def solve(self, equations: Formula, start: list[float]) -> tuple[Any, Floats]:
        """The δ of some equations with all its digits, and their unknowns in float64."""
        roots = self.floats.search(equations, np.array(start)[:, None])
        if not np.isfinite(roots).all():
            raise ConvergenceError(
                "a transition could not be located, as happens where the three are about to merge"
            )
        delta = math.nan if self.exact.digits else self.floats.confirm(equations, roots).item()
        if math.isnan(delta):
            delta = self.exact.confirm(equations, roots).item()
        return delta, roots[:, 0]


def curve_of(
    signal: Signal,
    measurements: Measurements,
    eps: Fraction,
    snr: Fraction | None,
    digits: int | None,
) -> Curve:
    if 0 < min(eps, 1 - eps) < _LEAST_SHARE:
        raise ConvergenceError(f"eps = {shown(eps)} is too near 0 or 1 for float64")
    estimator: Any = shared_estimator(signal, BAYES)
    measurements.check_estimator(estimator)
    estimator.check_digits(digits)

    def numbers(ar: Any) -> list[Ball]:
        share = ar.number(eps)
        return [
            share,
            ar.number(0) if snr is None else noise_power(ar, signal, share, ar.number(snr)),
        ]

    model = shared_model(estimator, measurements, snr is not None, False)
    floats = InFloats(Plain(model), np.array(numbers(FLOAT64), float)[:, None], _ROUNDINGS)
    return Curve(model, InBalls(Plain(model), numbers, size_in_bits(eps), digits, floats), floats)
