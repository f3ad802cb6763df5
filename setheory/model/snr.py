"""The signal-to-noise ratio in dB, 10·log₁₀(EX²/(δv)), as a noise variance v."""

from fractions import Fraction
from typing import Any

import numpy as np

from setheory.errors import InputError
from setheory.model.signal import Signal
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.balls import Ball, Balls
from setheory.numerics.evaluation import Argument, as_array, common_shape, is_single
from setheory.numerics.exact import NONNEGATIVE, POSITIVE, Range, exact
from setheory.numerics.floats import FLOAT64
from setheory.numerics.precision import resolve

DECIBELS = Range(-300, 300)
_GUARD_DIGITS = 60
"""v is irrational as a rule. With so many more digits, its rounding shows in no result."""
_SIMPLE = 10**15


def noise_power(ar: Arithmetic[N], signal: Signal, eps: N, snr: N) -> N:
    """δv, which at a given ratio does not depend on δ."""
    return signal.second_moment(ar, eps) * ar.exp(-snr * ar.log(ar.number(10)) / 10)


def require_energy(signal: Signal, eps: Any) -> None:
    energy = signal.second_moment(FLOAT64, np.asarray(eps, float))
    if not np.all((energy > 0) & (energy < np.inf)):
        raise InputError("snr needs a signal whose energy is finite and not zero")


def _exactly(
    signal: Signal, delta: Fraction, rho: Fraction, snr: Fraction, digits: int
) -> Fraction:
    def ball(ar: Balls) -> Ball:
        return noise_power(
            ar, signal, ar.number(min(delta * rho, Fraction(1))), ar.number(snr)
        ) / ar.number(delta)

    return exact(resolve(ball, digits), "the noise variance")


def noise_variance_of(
    signal: Signal, delta: Any, rho: Any, noise_variance: Any, snr: Any, digits: int | None = None
) -> Any:
    """`noise_variance` as it is if `snr` is None, and else the one that `snr` stands for."""
    if snr is None:
        return noise_variance
    if noise_variance is not None and np.any(
        as_array(Argument(noise_variance, "noise_variance", NONNEGATIVE))
    ):
        raise InputError("snr takes the place of noise_variance: give one or the other")
    arguments = [
        Argument(delta, "delta", POSITIVE),
        Argument(rho, "rho", NONNEGATIVE),
        Argument(snr, "snr", DECIBELS),
    ]
    if not all(is_single(argument.value) for argument in arguments):
        arrays = {argument.name: as_array(argument).astype(float) for argument in arguments}
        common_shape({name: array.shape for name, array in arrays.items()})
        deltas, rhos, ratios = arrays.values()
        require_energy(signal, deltas * rhos)
        return signal.second_moment(FLOAT64, deltas * rhos) / deltas / 10 ** (ratios / 10)
    share, density, ratio = (argument.exact() for argument in arguments)
    require_energy(signal, share * density)
    if not signal.law.has_digits:
        return float(
            signal.second_moment(FLOAT64, float(share * density))
            / float(share)
            / 10 ** float(ratio / 10)
        )
    known = (digits or 0) + _GUARD_DIGITS
    noise = _exactly(signal, share, density, ratio, known)
    simple = noise.limit_denominator(_SIMPLE)
    if abs(simple - noise) * 10 ** (known - 1) < noise:
        return simple
    return noise if digits else float(noise)
