"""Finite size, the Bayes threshold and M**, each against the plain way to the same answer."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

from benchmarks.harness import Row, best_time
from setheory.claims.finite_size import linear_program_recovers
from setheory.theory.bayes.threshold import bayes_threshold
from setheory.theory.finite_size.probability import measurements_needed, success_probability
from setheory.theory.minimax.global_bounds import global_minimax_risk, witnesses


def _bayes_threshold_by_nested_quad(eps: float) -> float:
    """The definition, E[η(X + τZ) − X]², with scipy's quad inside its bounded search."""

    def ratio(tau: float) -> float:
        wide = 1 + tau * tau

        def error(x: float) -> float:
            def integrand(z: float) -> float:
                u = x + tau * z
                odds = (
                    (1 - eps) / eps * math.sqrt(wide) / tau * math.exp(-u * u / (2 * tau**2 * wide))
                )
                return (u / wide / (1 + odds) - x) ** 2 * math.exp(-z * z / 2)

            return quad(integrand, -9, 9, epsabs=0, epsrel=1e-9)[0] / math.sqrt(2 * math.pi)

        special = quad(lambda x: error(x) * math.exp(-x * x / 2), 0, 9, epsabs=0, epsrel=1e-9)[0]
        return ((1 - eps) * error(0) + eps * special * math.sqrt(2 / math.pi)) / tau**2

    return -minimize_scalar(lambda tau: -ratio(tau), bounds=(0.05, 2)).fun


def _fresh_bounds(eps: float) -> None:
    witnesses.cache_clear()
    global_minimax_risk(eps)


def run() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    program = best_time(lambda: linear_program_recovers(rng, 1000, 500, 193, "signed"), repeats=1)
    peer = "one HiGHS program, N = 1000"
    yield Row(
        "success_probability, N = 1000",
        peer,
        best_time(lambda: success_probability(1000, 500, 193)),
        program,
        at_least=20,
    )
    yield Row(
        "success_probability, N = 100,000",
        peer,
        best_time(lambda: success_probability(100_000, 50_000, 19_285)),
        program,
        at_least=1,
    )
    yield Row(
        "measurements_needed, N = 1000",
        peer,
        best_time(lambda: measurements_needed(1000, 50)),
        program,
    )
    nested = best_time(lambda: _bayes_threshold_by_nested_quad(0.1))
    yield Row(
        "bayes_threshold, ε = 0.1",
        "scipy quad of the definition, one peak assumed",
        best_time(lambda: bayes_threshold(0.1)),
        nested,
    )
    yield Row("global_minimax_risk, ε = 0.1", peer, best_time(lambda: _fresh_bounds(0.1)), program)
