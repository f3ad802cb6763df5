"""Claims beyond the paper: finite size, and the Bayes rule."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from scipy.integrate import quad
from scipy.optimize import linprog, minimize_scalar
from scipy.special import bdtr, bdtrc, expit

from setheory.claims.ledger import BEYOND, Outcome, claim
from setheory.model.posterior import posterior_mean
from setheory.numerics.exact import exact
from setheory.theory.bayes.mmse import bayes_threshold, mmse
from setheory.theory.finite_size.probability import (
    measurements_needed,
    rho_finite_size,
    success_probability,
)
from setheory.theory.minimax.global_bounds import global_minimax_risk
from setheory.theory.minimax.risk import minimax_risk
from setheory.theory.transition.thresholds import rho_se

_TRIALS = 400
_SMALL_PROBLEMS = (("signed", 20, 10, 4), ("positive", 20, 10, 5), ("box", 12, 8, 3))
_SIGNIFICANCE = 1e-3


def linear_program_recovers(rng: np.random.Generator, N: int, n: int, k: int, problem: str) -> bool:
    """Whether HiGHS returns x₀ on one instance with a Gaussian matrix."""
    A = rng.standard_normal((n, N))
    x0 = np.r_[np.full(k, 0.5), np.full(N - k, float(problem == "box"))]
    if problem == "signed":
        parts = linprog(np.ones(2 * N), A_eq=np.c_[A, -A], b_eq=A @ x0).x
        x = parts[:N] - parts[N:]
    elif problem == "positive":
        x = linprog(np.ones(N), A_eq=A, b_eq=A @ x0).x
    else:  # any feasible point will do for the box, so look for one as far from x₀ as can be
        x = linprog(np.r_[np.zeros(k), np.ones(N - k)], A_eq=A, b_eq=A @ x0, bounds=(-1, 1)).x
    return bool(np.abs(x - x0).max() < 1e-6)


@cache
def _successes(problem: str, N: int, n: int, k: int) -> int:
    rng = np.random.default_rng([N, n, k])
    return sum(linear_program_recovers(rng, N, n, k, problem) for _ in range(_TRIALS))


@claim(
    "finite-size",
    statement="For a Gaussian matrix, the angles of the polytope give the exact probability that "
    "the linear program recovers x₀ at any size, and its 50% point tends to ρ_SE.",
    place=BEYOND,
    method="simulation",
    formula=r"P = 2\sum_{m = n, n-2, \ldots} \binom{N-k}{m-k}\, 2^{m-k}\, \beta(k,m)\, \gamma(m,N)",
)
def finite_size(
    probability: Callable[..., Any] = success_probability,
    transition: Callable[..., Any] = rho_se,
) -> Outcome:
    # With one measurement the program picks the largest column, for positive of the right sign.
    known = {"signed": Fraction(1, 30), "positive": (2 - Fraction(1, 2**29)) / 30}
    error = max(abs(probability(30, 1, 1, name) / value - 1) for name, value in known.items())

    counts, least = [], 1.0
    for name, N, n, k in _SMALL_PROBLEMS:
        wins, expected = _successes(name, N, n, k), probability(N, n, k, name)
        least = min(least, bdtr(wins, _TRIALS, expected), bdtrc(wins - 1, _TRIALS, expected))
        counts.append(f"{name} {wins} (expected {_TRIALS * expected:.1f})")

    sizes = np.array([100, 1000, 10_000])
    gaps = abs(rho_finite_size(sizes, sizes // 2) - transition(0.5))
    return Outcome(
        bool(error < 1e-13 and least > _SIGNIFICANCE and (gaps < 2 / sizes).all()),
        f"The closed forms at n = k = 1 are met with relative error {error:.1g}. "
        f"Successes of HiGHS in {_TRIALS} "
        f"small instances, seeded with (N, n, k): {', '.join(counts)}; least tail probability "
        f"{least:.2g}. At δ = 1/2, "
        f"signed, the 50% point is {', '.join(f'{gap:.1e}' for gap in gaps)} from ρ_SE at "
        f"N = {', '.join(map(str, sizes))}.",
    )


def _box_probability(N: int, n: int, k: int) -> Fraction:
    """Wendel's formula, in whole numbers."""
    return Fraction(sum(math.comb(N - k - 1, j) for j in range(n - k)), 2 ** (N - k - 1))


@claim(
    "measurements-needed",
    statement="The number of measurements given for a 99% chance of recovery reaches that chance, "
    "one fewer does not, and the asymptotic answer N·M*(k/N) falls short.",
    place=BEYOND,
    method="numeric",
    formula=r"P(N, n-1, k) < 0.99 \le P(N, n, k)",
)
def fewest_measurements(needed: Callable[..., Any] = measurements_needed) -> Outcome:
    N, k, target = 1000, 50, Fraction(99, 100)
    holds, lines = True, []
    for name in ("signed", "positive", "box"):
        n, limit = needed(N, k, name), N * minimax_risk(k / N, name)
        short, enough = (
            _box_probability(N, rows, k)
            if name == "box"
            else exact(success_probability(N, rows, k, name, digits=30), "probability")
            for rows in (n - 1, n)
        )
        holds &= short < target <= enough and limit < n
        lines.append(
            f"{name} {n} ({float(enough):.5f}; one fewer {float(short):.5f}; limit {limit:.1f})"
        )
    return Outcome(bool(holds), f"N = {N}, k = {k}: {', '.join(lines)}.")


def _scaled_bayes_risk(eps: float, tau2: float) -> float:
    """mmse/τ² for signed Gaussian amplitudes, as (EX² − Eη²)/τ²: no code shared with `mmse`."""
    wide = 1 + tau2

    def integrand(u: float) -> float:
        log_odds = math.log(eps / (1 - eps) * math.sqrt(tau2 / wide)) + u * u / (2 * tau2 * wide)
        density = eps * math.exp(-u * u / (2 * wide)) / math.sqrt(2 * math.pi * wide)
        return density * expit(log_odds) * (u / wide) ** 2

    return (eps - 2 * quad(integrand, 0, 14, points=[0.5, 1, 2], epsabs=0, epsrel=1e-13)[0]) / tau2


def _final_mse(eps: float, delta: float) -> float:
    """Where state evolution with the Bayes rule comes to rest, as a share of EX²."""
    rule, mse = posterior_mean("gaussian", eps), eps
    while mse > 1e-10 * eps and (following := mmse(rule, mse / delta)) < mse * (1 - 1e-7):
        mse = following
    return mse / eps


@claim(
    "bayes-threshold",
    statement="With the posterior mean as its rule, state evolution reaches zero exactly when δ "
    "exceeds the largest mmse(τ²)/τ². For Gaussian amplitudes that lies between the counting "
    "bound ε and M**(ε).",
    place=BEYOND,
    method="numeric",
    formula=r"\varepsilon < \delta_B = \sup_\tau \frac{\mathrm{mmse}(\tau^2)}{\tau^2} "
    r"< M^{**}(\varepsilon)",
)
def least_bayes_delta(threshold: Callable[..., Any] = bayes_threshold) -> Outcome:
    holds, lines = True, []
    for eps in (0.1, 0.4):
        delta, minimax = threshold(eps), global_minimax_risk(eps)[0]
        peak = minimize_scalar(
            lambda tau2, eps: -_scaled_bayes_risk(eps, tau2),
            bounds=(0.01, 1),
            args=(eps,),
            options={"xatol": 1e-8},
        )
        error = abs(-peak.fun / delta - 1)
        below, above = _final_mse(eps, 0.99 * delta), _final_mse(eps, 1.01 * delta)
        holds &= error < 1e-10 and above <= 1e-10 and below > 1e-3 and eps < delta < minimax
        lines.append(
            f"ε = {eps}: δ = {delta:.10f}, within {error:.0e} of a separate quadrature and below "
            f"M** ≥ {math.floor(minimax * 1e4) / 1e4}; the relative MSE stops at {below:.3f} with "
            f"1% fewer measurements and falls to {above:.0e} with 1% more."
        )
    return Outcome(bool(holds), " ".join(lines))
