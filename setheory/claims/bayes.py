"""Claims beyond the paper: the posterior mean as the rule."""

import math
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import numpy as np
from scipy import stats
from scipy.integrate import quad
from scipy.optimize import minimize_scalar
from scipy.special import expit, log_ndtr

import setheory as st
from setheory.claims.comparison import Comparison
from setheory.claims.experiments.agreement import follows
from setheory.claims.ledger import BEYOND, Outcome, claim

_SHARES = (0.1, 0.4)


def _scaled_bayes_risk(eps: float, tau2: float) -> float:
    """mmse/τ² for signed Gaussian amplitudes, as (EX² − Eη²)/τ²: apart from the package."""
    wide = 1 + tau2

    def integrand(u: float) -> float:
        log_odds = math.log(eps / (1 - eps) * math.sqrt(tau2 / wide)) + u * u / (2 * tau2 * wide)
        density = eps * math.exp(-u * u / (2 * wide)) / math.sqrt(2 * math.pi * wide)
        return density * expit(log_odds) * (u / wide) ** 2

    return (eps - 2 * quad(integrand, 0, 14, points=[0.5, 1, 2], epsabs=0, epsrel=1e-13)[0]) / tau2


@cache
def _peak(eps: float) -> float:
    search = minimize_scalar(
        lambda tau2: -_scaled_bayes_risk(eps, tau2), bounds=(0.01, 1), options={"xatol": 1e-8}
    )
    return float(-search.fun)


def _evolution(eps: float, delta: float) -> Any:
    return st.StateEvolution(delta, eps / delta, amplitudes="gaussian", denoiser="bayes")


def _risks() -> Iterator[Comparison]:
    for eps in _SHARES:
        yield Comparison("bayes_threshold", st.bayes_threshold(eps), _peak(eps), 10)
        truth = 0.25 * _scaled_bayes_risk(eps, 0.25)
        yield Comparison("StateEvolution.psi", _evolution(eps, 0.5).psi(0.125), truth, 10)


@claim(
    "bayes-threshold",
    statement="With the posterior mean as its rule, state evolution reaches zero exactly when δ "
    "exceeds the largest mmse(τ²)/τ². For Gaussian amplitudes that lies between the counting "
    "bound ε and M**(ε).",
    place=BEYOND,
    method="numeric",
    formula=r"\varepsilon < \delta_B = \sup_\tau\, \frac{\mathrm{mmse}(\tau^2)}{\tau^2} "
    r"< M^{**}(\varepsilon)",
    public=_risks,
)
def least_bayes_delta(threshold: Callable[..., Any] | None = None) -> Outcome:
    holds, lines = True, []
    for eps in _SHARES:
        delta, minimax = (threshold or st.bayes_threshold)(eps), st.global_minimax_risk(eps)[0]
        error = abs(_peak(eps) / delta - 1)
        below, above = (_evolution(eps, factor * delta).final_mse / eps for factor in (0.99, 1.01))
        holds &= error < 1e-10 and above == 0 and below > 1e-3 and eps < delta < minimax
        lines.append(
            f"ε = {eps}: δ = {delta:.10f}, within {error:.0e} of a separate quadrature and below "
            f"M** ≥ {math.floor(minimax * 1e4) / 1e4}; the relative MSE stops at {below:.3f} with "
            f"1% fewer measurements and falls to {above:g} with 1% more."
        )
    return Outcome(bool(holds), " ".join(lines))


def _laplace_risk(eps: float, tau2: float) -> float:
    """mmse for Laplace amplitudes, as EX² − Eη², with η from Tweedie's formula."""
    tau = math.sqrt(tau2)

    def integrand(u: float) -> float:
        up, down = (
            eps / 2 * np.exp(tau2 / 2 - v + log_ndtr(v / tau - tau)) for v in (u, -u)
        )  # the density of u, from positive and from negative amplitudes
        density = (1 - eps) * stats.norm.pdf(u, scale=tau) + up + down
        return float((up * (u - tau2) + down * (u + tau2)) ** 2 / density)

    return float(2 * eps - 2 * quad(integrand, 0, 50, points=[1, 2, 5], epsabs=0, epsrel=1e-13)[0])


def _any_prior() -> Iterator[Comparison]:
    wide = st.bayes_threshold(0.1, amplitudes=stats.norm(0, 2))
    yield Comparison("bayes_threshold", wide, _peak(0.1), 9)
    for law in ("laplace", stats.laplace()):
        se = st.StateEvolution(0.5, 0.25, amplitudes=law, denoiser="bayes")
        yield Comparison("StateEvolution.psi", se.psi(0.125), _laplace_risk(0.125, 0.25), 10)


@claim(
    "bayes-any-prior",
    statement="State evolution predicts AMP with the posterior mean as its rule, for priors that "
    "are not Gaussian too.",
    place=BEYOND,
    method="simulation",
    public=_any_prior,
)
def bayes_any_prior(algorithm: Any = "amp") -> Outcome:
    sample = np.random.default_rng(0).standard_t(8, 20)
    cases: dict[str, dict[str, Any]] = {
        "a sample of 20 values (60 instances)": {"amplitudes": sample, "instances": 60},
        "Laplace amplitudes (20 instances)": {"amplitudes": "laplace"},
    }
    setting = "Signed, (δ, ρ) = (0.5, 0.3), noise variance 0.04, N = 1000."
    shared = {"rho": 0.3, "size": 1000, "noise_variance": 0.04, "denoiser": "bayes"}
    return follows(cases, setting, algorithm=algorithm, **shared)
