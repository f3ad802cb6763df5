"""Work that needs quadrature, against what a user would write, or against its quick sibling."""

from collections.abc import Iterator

import numpy as np
from matplotlib import pyplot
from scipy import special, stats
from scipy.optimize import brentq

from benchmarks.evolution import compared, risk, threshold, unseen
from benchmarks.harness import Row, best_times
from setheory import Rule, StateEvolution, plan, plot

_DELTAS, _RHOS = np.linspace(0.05, 0.95, 30), np.linspace(0.02, 0.9, 30)
_NOISE = 0.01
_Z = np.linspace(-12, 12, 801)
_TRAPEZOID = np.exp(-_Z * _Z / 2) * (_Z[1] - _Z[0]) / np.sqrt(2 * np.pi)
_NODES, _WEIGHTS = special.roots_legendre(200)
_SIZES = 20 * (1 + _NODES)
_LAPLACE = 20 * _WEIGHTS * np.exp(-_SIZES)
"""A fixed rule for the size of a Laplace amplitude, from 0 to 40."""


def _mmse(tau2: float, eps: float) -> float:
    """The mean posterior variance of a Bernoulli–Gaussian entry."""
    gain, total = 1 / (1 + tau2), 0.0
    for share, variance in ((1 - eps, tau2), (eps, 1 + tau2)):
        u2 = variance * _Z * _Z
        log_odds = np.log(eps / (1 - eps)) + (np.log(tau2 * gain) + u2 * gain / tau2) / 2
        p = special.expit(log_odds)
        total += share * _TRAPEZOID @ (p * gain * tau2 + p * (1 - p) * gain * gain * u2)
    return total


def _bayes_by_loop(delta: float, rho: float) -> float:
    mse, last = rho * delta, np.inf
    while last - mse > 1e-12 * mse:
        mse, last = _mmse(_NOISE + mse / delta, rho * delta), mse
    return mse


def _laplace_by_brentq(delta: float, rho: float, z: float) -> float:
    def gap(mse: float) -> float:
        tau2, eps = _NOISE + mse / delta, rho * delta
        mu = _SIZES / np.sqrt(tau2)
        inside = special.ndtr(z - mu) - special.ndtr(-z - mu)
        edges = (z + mu) * np.exp(-((z - mu) ** 2) / 2) + (z - mu) * np.exp(-((z + mu) ** 2) / 2)
        risks = 1 + z * z + (mu * mu - 1 - z * z) * inside - edges / np.sqrt(2 * np.pi)
        return tau2 * ((1 - eps) * risk(0.0, z) + eps * _LAPLACE @ risks) - mse

    return brentq(gap, 0, 1e3, xtol=1e-15)


def _laplace_grid() -> list[list[float]]:
    thresholds = zip(_DELTAS, map(threshold, _DELTAS), strict=True)
    return [[_laplace_by_brentq(delta, rho, z) for rho in _RHOS] for delta, z in thresholds]


def _final_mse(**options: str) -> np.ndarray:
    deltas = unseen(1) * _DELTAS[:, None]
    return StateEvolution(deltas, _RHOS, noise_variance=_NOISE, **options).final_mse  # type: ignore[call-overload]


def _cobweb(**options: object) -> None:
    pyplot.close(plot("cobweb", delta=unseen(0.5), **options).figure)  # type: ignore[call-overload]


def _own_cobweb() -> None:
    _cobweb(denoiser=Rule(lambda u, t: u - t * np.tanh(u / t)), amplitudes=stats.t(5))


def _plan(**options: str) -> None:
    plan(1000, 50, snr=unseen(20), error=0.1, **options)  # type: ignore[arg-type]


def run() -> Iterator[Row]:
    yield compared(
        "the Bayes rule's `final_mse` on 30 × 30, Gaussian amplitudes",
        "a NumPy loop on a trapezoid rule",
        lambda: _final_mse(denoiser="bayes", amplitudes="gaussian"),
        lambda: [[_bayes_by_loop(delta, rho) for rho in _RHOS] for delta in _DELTAS],
        repeats=3,
        rtol=1e-4,
        at_least=1,
    )
    yield compared(
        "`final_mse` on 30 × 30, Laplace amplitudes",
        "`brentq` on a Gauss–Legendre rule",
        lambda: _final_mse(amplitudes="laplace"),
        _laplace_grid,
        repeats=3,
        at_least=1,
    )
    times = best_times(_own_cobweb, _cobweb, repeats=5)
    yield Row("a cobweb for a user's function and t(5)", "the default cobweb", *times, at_most=50)
    for label, options in (
        ("complex", {"problem": "complex"}),
        ("Laplace amplitudes", {"amplitudes": "laplace"}),
    ):
        times = best_times(lambda given=options: _plan(**given), _plan, repeats=5)  # type: ignore[misc]
        yield Row(f"`plan` with noise, {label}", "the signed plan", *times, at_most=5)
