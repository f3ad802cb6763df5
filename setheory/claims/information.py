"""Claims beyond the paper: the least error of any estimator.

The formulas here are plain sums on even grids, which share nothing with the package's quadratures.
"""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import product
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import softmax

import setheory as st
from setheory.claims.comparison import MP, Comparison, fields
from setheory.claims.ledger import BEYOND, Outcome, claim
from setheory.experiments.recorded.definitions import SEED

_EPS, _SNR = 0.1, 30
_POWER = _EPS / 10 ** (_SNR / 10)
"""δv, which at one signal-to-noise ratio is the same for every δ."""
_AT_A_TURN = {"xatol": 1e-8}
"""δ is flat at a turning point, so half the digits of its place give all of its own."""
_INSIDE = 1e-6
"""So far in δ from the turning points, both stable fixed points exist."""
_ALL_OF_DELTA = 1e-15
_FEW_DIGITS = 14
"""More than float64 has, and still quick."""


def _bayes(delta: Any, rho: Any, **options: Any) -> Any:
    return st.StateEvolution(delta, rho, denoiser="bayes", **{"amplitudes": "gaussian", **options})


def scalar_channel(eps: float, tau2: float) -> tuple[float, float]:
    """The mmse and the mutual information of X + τZ, for Gaussian amplitudes."""
    step, wide = np.sqrt(tau2 / (1 + tau2)) / 16, 1 + tau2
    u = np.arange(0, 10 * np.sqrt(wide), step)
    weights = np.where(u > 0, 2 * step, step)
    zero = (1 - eps) * np.exp(-u * u / (2 * tau2)) / np.sqrt(2 * np.pi * tau2)
    slab = eps * np.exp(-u * u / (2 * wide)) / np.sqrt(2 * np.pi * wide)
    density = zero + slab
    error = weights @ (slab * (tau2 / wide + zero / density * (u / wide) ** 2))
    return error, -weights @ (density * np.log(density)) - np.log(2 * np.pi * np.e * tau2) / 2


def _delta(log_tau2: float) -> float:
    """The δ at which this noise level is a fixed point."""
    return float((_POWER + scalar_channel(_EPS, np.exp(log_tau2))[0]) / np.exp(log_tau2))


def _at_rest(delta: float, low: float, high: float) -> tuple[float, float]:
    """The error and the potential of the fixed point whose log τ² lies between two bounds."""
    tau2 = np.exp(brentq(lambda level: _delta(level) - delta, low, high, xtol=1e-14))
    error, information = scalar_channel(_EPS, tau2)
    return error, information + delta / 2 * np.log1p(error / _POWER) - error / (2 * tau2)


@cache
def _transitions() -> dict[str, float]:
    """The two turning points of `_delta`, and the δ between them with equal potentials."""
    bottom = minimize_scalar(_delta, bounds=(-7, -4), options=_AT_A_TURN)
    top = minimize_scalar(lambda level: -_delta(level), bounds=(-4, 0), options=_AT_A_TURN)

    def excess(delta: float) -> float:
        return _at_rest(delta, top.x, 2)[1] - _at_rest(delta, -9, bottom.x)[1]

    middle = brentq(excess, bottom.fun + _INSIDE, -top.fun - _INSIDE, xtol=_ALL_OF_DELTA)
    return {"spinodal": bottom.fun, "information": middle, "amp": -top.fun}


def _limits() -> Iterator[Comparison]:
    se, (error, height) = _bayes(0.2, 0.5, snr=_SNR), _at_rest(0.2, -9, -5.5)
    yield from fields("StateEvolution", se, {"mmse": error, "mutual_information": height}, 11)
    yield Comparison("StateEvolution.potential", se.potential(error), height, 11)
    yield from fields("bayes_transitions", st.bayes_transitions(_EPS, snr=_SNR), _transitions(), 11)


@claim(
    "hard-region",
    statement="Between the information transition and AMP's, the least error of any estimator is "
    "a fixed point that AMP does not reach. Outside them the two errors are equal.",
    place=BEYOND,
    method="numeric",
    formula=r"F(\sigma^2) = I(\tau^2) + \delta L(\sigma^2) - \frac{\sigma^2}{2\tau^2}",
    public=_limits,
)
def hard_region(shift: float = 0) -> Outcome:
    found = _transitions()
    near = np.array([0.999, 1.001]) + shift
    deltas = np.r_[found["information"] * near, found["amp"] * near]
    se = _bayes(deltas, _EPS / deltas, snr=_SNR)
    ratios = se.final_mse / se.mmse
    is_hard = [not np.isclose(ratio, 1, rtol=1e-11) for ratio in ratios]
    return Outcome(
        is_hard == [False, True, True, False],
        f"Gaussian amplitudes, ε = {_EPS}, {_SNR} dB. A separate quadrature puts the transitions "
        f"at δ = {found['information']:.10f} and {found['amp']:.10f}. At 0.1% below and above "
        f"each, AMP's error is {', '.join(f'{ratio:.3g}' for ratio in ratios)} times the MMSE. "
        "That no fast algorithm does better between them is a conjecture, and is not checked.",
    )


@claim(
    "information-and-mmse",
    statement="The derivative of the mutual information with respect to 1/τ² is half the mmse "
    "(Guo, Shamai and Verdú 2005), so the potential is stationary at the fixed points.",
    place=BEYOND,
    method="numeric",
    formula=r"\frac{dI}{d(1/\tau^2)} = \frac{\mathrm{mmse}(\tau^2)}{2}",
)
def information_and_mmse(factor: float = 0.5) -> Outcome:
    """With δ = v = 1, the potential less its known terms is I(τ²), at τ² = 1 + σ²."""
    priors = [("signed", "gaussian"), ("positive", "unit"), ("box", "gaussian")]
    priors.append(("signed", "laplace"))
    step, worst = 1e-3, 0.0
    stencil = np.array([1, -8, 0, 8, -1]) / (12 * step)
    for (problem, law), precision in product(priors, (0.2, 0.8)):
        se = _bayes(1, 0.3, problem=problem, amplitudes=law, noise_variance=1)
        tau2 = 1 / (precision + step * np.arange(-2, 3))
        information = se.potential(tau2 - 1) - np.log(tau2) / 2 + (tau2 - 1) / (2 * tau2)
        worst = max(worst, abs(stencil @ information / (factor * se.psi(tau2[2] - 1)) - 1))
    return Outcome(
        bool(worst < 1e-8),
        f"For {len(priors)} priors at two noise levels, a difference quotient of I is within "
        f"{worst:.0e} of half the mmse. It may be 1e-08.",
    )


def _no_zeros() -> Iterator[Comparison]:
    """A Gaussian signal has mmse(τ²) = τ²/(1 + τ²), so its fixed point solves a quadratic."""
    delta, noise = MP.mpf(1) / 2, MP.mpf(1) / 4
    b = delta * (1 + noise) - 1
    error = (MP.sqrt(b * b + 4 * delta * noise) - b) / 2
    tau2 = noise + error / delta
    height = (MP.log(1 + 1 / tau2) + delta * MP.log(tau2 / noise) - error / tau2) / 2
    for digits, engine in ((None, "arb"), (_FEW_DIGITS, "arb"), (7, "mpmath")):
        se = _bayes("1/2", 2, noise_variance="1/4", digits=digits, engine=engine)
        yield Comparison(
            "StateEvolution.potential", se.potential(MP.nstr(error, 30)), height, digits
        )
        yield from fields(
            "StateEvolution", se, {"mmse": error, "mutual_information": height}, digits
        )
    yield Comparison("bayes_threshold", st.bayes_threshold(1, digits=_FEW_DIGITS), 1, _FEW_DIGITS)
    found = st.bayes_transitions(1, digits=_FEW_DIGITS)
    yield from fields("bayes_transitions", found, {"information": 1, "amp": 1}, _FEW_DIGITS)


@claim(
    "gaussian-signal",
    statement="For a Gaussian signal with no zeros, the MMSE and the mutual information are those "
    "of linear estimation, which the singular values of the matrix give.",
    place=BEYOND,
    method="numeric",
    formula=r"I = \frac{1}{2N} \log\det(1 + A^T A/v)",
    public=_no_zeros,
)
def gaussian_signal(factor: float = 1) -> Outcome:
    n, size, noise = 300, 600, 0.25
    A = np.random.default_rng(SEED).standard_normal((n, size)) / np.sqrt(n)
    gains = 1 + np.r_[np.linalg.eigvalsh(A @ A.T), np.zeros(size - n)] / noise
    se = _bayes(n / size, size / n, noise_variance=factor * noise)
    gaps = np.mean(1 / gains) / se.mmse - 1, np.mean(np.log(gains)) / 2 / se.mutual_information - 1
    return Outcome(
        bool(max(map(abs, gaps)) < 0.005),
        f"For one {n} × {size} matrix at a noise variance of {noise}, the error is within "
        f"{abs(gaps[0]):.2%} and the information within {abs(gaps[1]):.2%}. They may be 0.5%.",
    )


@claim(
    "exact-posterior",
    statement="The MMSE is near the error of the exact posterior mean, even at a small size.",
    place=BEYOND,
    method="simulation",
)
def exact_posterior(mmse: Callable[[Any], float] = lambda se: se.mmse) -> Outcome:
    size, n, noise, instances = 14, 7, 0.5, 300
    rng = np.random.default_rng(SEED)
    signals = np.array([*product((-1.0, 1.0), repeat=size)])
    errors = []
    for x in signals[rng.integers(len(signals), size=instances)]:
        A = rng.standard_normal((n, size)) / np.sqrt(n)
        y = A @ x + np.sqrt(noise) * rng.standard_normal(n)
        posterior = softmax(-((signals @ A.T - y) ** 2).sum(axis=1) / (2 * noise))
        errors.append(np.mean(1 - (posterior @ signals) ** 2))
    theory = mmse(_bayes(n / size, size / n, amplitudes="unit", noise_variance=noise))
    mean, stderr = np.mean(errors), np.std(errors) / np.sqrt(instances)
    return Outcome(
        bool(abs(mean - theory) < 0.1 * theory),
        f"For x = ±1, N = {size}, n = {n} and a noise variance of {noise}, a sum over all the "
        f"signals gives the error {mean:.3f} ± {stderr:.3f} on {instances} instances. The limit "
        f"is {theory:.3f}, and the two may differ by 10%.",
    )
