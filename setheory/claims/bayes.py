"""Claims beyond the paper: the posterior mean as the rule."""

import math
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from scipy.integrate import quad
from scipy.optimize import minimize_scalar
from scipy.special import expit

import setheory as st
from setheory.claims.comparison import Comparison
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
