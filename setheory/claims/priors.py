"""Claims beyond the paper: any law of the amplitudes."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import numpy as np
from scipy import stats

import setheory as st
from setheory.claims.comparison import DIGITS, MP, PRECISIONS, Comparison, number
from setheory.claims.experiments.agreement import follows
from setheory.claims.ledger import BEYOND, Outcome, claim
from setheory.claims.oracle import odd_risk

_DELTA, _Z, _TAU = 0.375, 1.25, 0.5


def _mixture() -> Any:
    """Faint amplitudes about 0, and strong ones about 2."""
    parts = [stats.Normal(mu=0, sigma=0.5), stats.Normal(mu=2, sigma=0.25)]
    return stats.Mixture(parts, weights=[0.75, 0.25])


def _error(x: Any) -> Any:
    return _TAU**2 * odd_risk(number(x) / _TAU, (number(_Z), -_Z, 1))


@cache
def _mean_error(density: Callable[[Any], Any], digits: int) -> Any:
    """For a density on the positive amplitudes. Beyond 8, the error is at its limit."""
    with MP.workdps(digits + 3):
        limit = _TAU**2 * (1 + _Z**2)
        below = MP.quad(
            lambda x: (_error(x) - limit) * density(x), [0, 2, 4, 8], method="gauss-legendre"
        )
        return limit + below


def _laplace(x: Any) -> Any:
    return MP.exp(-x)


def _cauchy(x: Any) -> Any:
    return 2 / (MP.pi * (1 + x * x))


def _gamma(x: Any) -> Any:
    return x * x * MP.exp(-x) / 2


def _folded_mixture(x: Any) -> Any:
    return 1.5 * MP.npdf(x, 0, 0.5) + 0.25 * (MP.npdf(x, 2, 0.25) + MP.npdf(-x, 2, 0.25))


def _maps() -> Iterator[Comparison]:
    sample, counts = np.random.default_rng(0).laplace(size=200), stats.binom(3, 0.5, loc=1)
    laws: tuple[Any, ...] = (
        ("laplace", _mean_error(_laplace, DIGITS), PRECISIONS),
        ("cauchy", _mean_error(_cauchy, 13), [None]),
        (stats.gamma(3), _mean_error(_gamma, 13), [None]),
        (_mixture(), _mean_error(_folded_mixture, 13), [None]),
        (counts, MP.fdot([1, 3, 3, 1], map(_error, (1, 2, 3, 4))) / 8, [None]),
        (sample, MP.fsum(map(_error, sample)) / len(sample), [None]),
    )
    for law, error, precisions in laws:
        for digits in precisions:
            for rho, eps in (("1/3", 0.125), ("8/3", 1)):
                options: dict[str, Any] = {"lam": _Z, "units": "sd", "digits": digits}
                se = st.StateEvolution(_DELTA, rho, amplitudes=law, **options)
                truth = (1 - eps) * _error(0) + eps * error
                yield Comparison("StateEvolution.psi", se.psi(_DELTA * _TAU**2), truth, digits)


@claim(
    "any-prior",
    statement="State evolution predicts AMP for a Laplace law, a mixture, a sample of amplitudes "
    "and a signal that is compressible and not sparse.",
    place=BEYOND,
    method="simulation",
    public=_maps,
)
def any_prior(algorithm: Any = "amp") -> Outcome:
    cases: dict[str, dict[str, Any]] = {
        "Laplace": {"amplitudes": "laplace"},
        "a mixture of Gaussians": {"amplitudes": _mixture()},
        "a sample of 1000": {"amplitudes": np.random.default_rng(0).standard_t(8, 1000)},
        "Laplace with no zeros": {"amplitudes": "laplace", "rho": 2},
    }
    setting = "Signed, δ = 0.5, ρ = 0.2 or 2, noise variance 0.04, N = 1000, 20 instances."
    return follows(cases, setting, rho=0.2, size=1000, noise_variance=0.04, algorithm=algorithm)
