"""The elastic net, the discoveries along the LASSO's path, and planning for an error."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np

import setheory as st
from setheory.claims.comparison import Comparison, calls, fields, number
from setheory.claims.ledger import BEYOND, Outcome, claim, proof
from setheory.claims.noise.calibration import NOISY, best_threshold, calibrated
from setheory.claims.noise.oracle import elastic_net, predicted
from setheory.claims.noise.solved import Solved, matches
from setheory.claims.oracle import Oracle, on_curve


def _fits() -> Iterator[Comparison]:
    for penalty, ridge in ((0.25, 0.0), (0.25, 0.125), (0.0, 0.5)):
        truths = elastic_net(NOISY[0], penalty, ridge)
        yield from fields("lasso", predicted(NOISY[0], penalty, ridge=ridge), truths)
        scaled = predicted(NOISY[0], penalty / 64, ridge=ridge / 64, measurements=64)
        yield from fields("lasso", scaled, truths)


@claim(
    "elastic-net",
    statement="State evolution gives the error of the elastic net and of ridge regression.",
    place=BEYOND,
    method="simulation",
    formula=r"\eta(u) = \frac{\mathrm{soft}(u;\alpha g)}{1+\beta g}, "
    r"\quad g\,(1 - \mathbb{E}\eta'/\delta) = 1",
    public=_fits,
)
def elastic_net_claim(predict: Callable[..., Any] | None = None) -> Outcome:
    pairs = (0.3, 0.1), (0.1, 1), (0, 0.5)
    return matches({f"α = {a} and β = {b}": Solved(a, b) for a, b in pairs}, predict)


@claim(
    "discoveries",
    statement="State evolution gives the LASSO's share of true positives (TPP) and of false "
    "discoveries (FDP) along its path.",
    place=BEYOND,
    method="simulation",
    public=_fits,
)
def discoveries(predict: Callable[..., Any] | None = None) -> Outcome:
    return matches({f"α = {a}": Solved(a) for a in (0.3, 0.8)}, predict, ("tpp", "fdp"))


def _limits() -> Iterator[Comparison]:
    delta, eps = number("0.375"), number("0.28125")
    critical = on_curve("signed", delta=delta).eps
    truth = 1 - (1 - delta) * (eps - critical) / (eps * (1 - critical))
    yield from calls(st.lasso_power_limit, truth, delta, eps / delta)


@claim(
    "power-limit",
    statement="Above the transition no penalty lets the LASSO find more than a fixed share of the "
    "nonzeros (Su, Bogdan and Candès 2017).",
    place=BEYOND,
    method="numeric",
    formula=r"\mathrm{TPP} \le 1 - \frac{(1-\delta)(\epsilon-\epsilon^*)}"
    r"{\epsilon\,(1-\epsilon^*)}",
    public=_limits,
)
def power_limit(factor: float = 1) -> Outcome:
    delta, rho = 0.3, 2 / 3
    limit, critical = factor * st.lasso_power_limit(delta, rho), delta * st.rho_se(delta)
    # The limit is met when the strong entries are just enough to bring the signal to the curve.
    strong = 0.999 * (critical / (delta * rho) - critical) / (1 - critical)
    laws: list[Any] = ["unit", "gaussian", st.Discrete([1e-4, 1], [1 - strong, strong])]
    powers = [
        max(st.lasso(delta, rho, penalty=np.logspace(-7, 0, 8), amplitudes=law).tpp) for law in laws
    ]
    return proof(
        {"the bound": max(powers) <= limit, "that it is sharp": max(powers) > 0.99 * limit},
        f"At δ = 0.3 and ε = 0.2 the limit is {limit:.4f}. Without noise, over penalties from 1e-7 "
        f"to 1, TPP reaches {powers[0]:.4f} for unit amplitudes, {powers[1]:.4f} for Gaussian ones "
        f"and {powers[2]:.4f} for a mixture of strong and faint ones, which must come within 1%.",
    )


_N, _K, _SNR, _ERROR = 1000, 50, 20, 0.125


def _noise(n: int) -> Fraction:
    """‖Ax‖² is k, and is spread over n measurements."""
    return Fraction(_K, n * 10 ** (_SNR // 10))


def _best_lasso(n: int) -> dict[str, Any]:
    start = Oracle("signed", Fraction(n, _N), Fraction(_K, n), 1.4, _noise(n), 1)
    return calibrated(best_threshold(start))


def _plans() -> Iterator[Comparison]:
    plan = st.plan(_N, _K, snr=_SNR, error=_ERROR)
    best = _best_lasso(plan.measurements)
    truths = {"penalty": best["penalty"], "error": (best["mse"] * _N / _K) ** 0.5}
    truths |= {"noise_variance": _noise(plan.measurements), "threshold_sd": best["lam_sd"]}
    yield from fields("plan", plan, truths)


@claim(
    "noisy-plan",
    statement="With noise, the planned number of measurements is the least at which the best LASSO "
    "reaches the error asked for, as N grows.",
    place=BEYOND,
    method="simulation",
    public=_plans,
)
def noisy_plan(more: int = 0) -> Outcome:
    plan = st.plan(_N, _K, snr=_SNR, error=_ERROR)
    n = plan.measurements + more
    short, enough = (math.sqrt(_best_lasso(rows)["mse"] * _N / _K) for rows in (n - 1, n))
    case = Solved(plan.penalty or 0, delta=n / _N, rho=_K / n, noise_variance=float(_noise(n)))
    holds, evidence, _ = matches({"at the planned penalty": case})
    return proof(
        {"the least n": enough <= _ERROR < short, evidence: holds},
        f"For {_K} of {_N} at {_SNR} dB, a relative error of {_ERROR} takes n = {n}, which gives "
        f"{enough:.5f}; one fewer gives {short:.5f}. {evidence}",
    )
