"""The transitions of the Bayes rule against a plain script, and a map of the MMSE."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

import setheory as st
from benchmarks.harness import Row, best_time, best_times
from setheory.numerics.integral import _remembered

EPS, SNR = 0.1, 30
POWER = EPS / 10 ** (SNR / 10)
U = np.linspace(0, 8, 2001)
"""Fine enough for 8 digits at the least noise that the searches meet."""


def _channel(tau2: float) -> tuple[float, float]:
    """The mmse and the mutual information, by the trapezoidal rule."""
    wide = 1 + tau2
    zero = (1 - EPS) * np.exp(-U * U / (2 * tau2)) / np.sqrt(2 * np.pi * tau2)
    slab = EPS * np.exp(-U * U / (2 * wide)) / np.sqrt(2 * np.pi * wide)
    odds = np.log(EPS / (1 - EPS) * np.sqrt(tau2 / wide)) + U * U / (2 * tau2 * wide)
    error = 2 * np.trapezoid(slab * (tau2 / wide + expit(-odds) * (U / wide) ** 2), U)
    entropy = -2 * np.trapezoid((zero + slab) * np.log(zero + slab), U)
    return error, entropy - np.log(2 * np.pi * np.e * tau2) / 2


def _delta(level: float) -> float:
    return (POWER + _channel(np.exp(level))[0]) / np.exp(level)


def _plain_transitions() -> tuple[float, float, float]:
    """A scan of log τ² for the turning points of δ, and then `brentq` for each transition."""
    levels = np.linspace(-9, 2, 56)
    turns = np.flatnonzero(np.diff(np.sign(np.diff([*map(_delta, levels)]))))
    bottom, top = (
        brentq(lambda t: _delta(t + 1e-4) - _delta(t - 1e-4), levels[i], levels[i + 2], xtol=1e-6)
        for i in turns
    )

    def height(delta: float, low: float, high: float) -> float:
        tau2 = np.exp(brentq(lambda t: _delta(t) - delta, low, high, xtol=1e-6))
        information = _channel(tau2)[1]
        state = delta * tau2 - POWER
        return information + delta / 2 * np.log1p(state / POWER) - state / (2 * tau2)

    first, last = _delta(bottom), _delta(top)
    middle = brentq(
        lambda d: height(d, top, 2) - height(d, -9, bottom), first + 1e-6, last - 1e-6, xtol=1e-9
    )
    return first, middle, last


def _transitions() -> list[float]:
    _remembered.cache_clear()
    return list(vars(st.bayes_transitions(EPS, snr=SNR)).values())


def run() -> Iterator[Row]:
    np.testing.assert_allclose(_plain_transitions(), _transitions(), rtol=1e-8)
    times = best_times(_transitions, _plain_transitions, repeats=7)
    yield Row("the three transitions at 30 dB", "NumPy and brentq, to 8 digits", *times, at_least=1)
    delta, rho = np.linspace(0.02, 0.98, 100)[:, None], np.linspace(0.01, 0.99, 100)
    se = st.StateEvolution(delta, rho, amplitudes="gaussian", denoiser="bayes", noise_variance=1e-4)
    times = [best_time(lambda: se.mmse, 1), best_time(lambda: se.final_mse, 1)]
    yield Row("a 100 × 100 map of mmse", "the map of final_mse", *times, at_most=5)
