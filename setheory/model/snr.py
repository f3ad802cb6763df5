"""The signal-to-noise ratio in dB, 10·log₁₀(EX²/(δv)), as a noise variance v."""

from fractions import Fraction
from typing import Any

import numpy as np

from setheory.errors import InputError, two_noises_error
from setheory.model.signal import Signal
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.balls import Ball, Balls
from setheory.numerics.evaluation import Argument, as_array, common_shape, is_single
from setheory.numerics.exact import NONNEGATIVE, POSITIVE, Range, exact
from setheory.numerics.floats import FLOAT64
from setheory.numerics.precision import resolve
from setheory.types import Floats, Numbers

DECIBELS = Range(-300, 300)
_GUARD_DIGITS = 60
"""v is irrational as a rule. With so many more digits, its rounding shows in no result."""
_SIMPLE = 10**15
"""The largest denominator of a fraction that v may turn out to be, as at 10 dB."""


def noise_power(ar: Arithmetic[N], signal: Signal, eps: N, snr: N) -> N:
    """δv, which at a given ratio does not depend on δ."""
    return signal.second_moment(ar, eps) * ar.exp(-snr * ar.log(ar.number(10)) / 10)


def require_energy(signal: Signal, eps: Any) -> None:
    energy = signal.second_moment(FLOAT64, np.asarray(eps, float))
    if not np.all((energy > 0) & (energy < np.inf)):
        raise InputError("snr needs a signal whose energy is finite and not zero")


def _on_arrays(signal: Signal, arguments: list[Argument]) -> Floats:
    arrays = {argument.name: as_array(argument).astype(float) for argument in arguments}
    common_shape({name: array.shape for name, array in arrays.items()})
    delta, rho, snr = arrays.values()
    require_energy(signal, delta * rho)
    return signal.second_moment(FLOAT64, delta * rho) / delta / 10 ** (snr / 10)


def _at_one_point(
    signal: Signal, delta: Fraction, rho: Fraction, snr: Fraction, digits: int | None
) -> Fraction | float:
    require_energy(signal, delta * rho)
    if not signal.law.has_digits:
        energy = signal.second_moment(FLOAT64, float(delta * rho))
        return float(energy / float(delta) / 10 ** float(snr / 10))

    def ball(ar: Balls) -> Ball:
        eps = ar.number(min(delta * rho, Fraction(1)))
        return noise_power(ar, signal, eps, ar.number(snr)) / ar.number(delta)

    known = (digits or 0) + _GUARD_DIGITS
    noise = exact(resolve(ball, known), "the noise variance")
    simple = noise.limit_denominator(_SIMPLE)
    if abs(simple - noise) * 10 ** (known - 1) < noise:
        return simple
    return noise if digits else float(noise)


def noise_variance_of(
    signal: Signal,
    delta: Numbers,
    rho: Numbers,
    noise_variance: Numbers | None,
    snr: Numbers | None,
    digits: int | None = None,
) -> Any:
    """`noise_variance` as it is if `snr` is None, and else the one that `snr` stands for."""
    if snr is None:
        return noise_variance
    given = Argument(noise_variance, "noise_variance", NONNEGATIVE)
    if noise_variance is not None and np.any(as_array(given)):
        raise two_noises_error()
    arguments = [
        Argument(delta, "delta", POSITIVE),
        Argument(rho, "rho", NONNEGATIVE),
        Argument(snr, "snr", DECIBELS),
    ]
    if not all(is_single(argument.value) for argument in arguments):
        return _on_arrays(signal, arguments)
    share, density, ratio = (argument.exact() for argument in arguments)
    return _at_one_point(signal, share, density, ratio, digits)
