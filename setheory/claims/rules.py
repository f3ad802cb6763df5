"""Claims beyond the paper: rules that a user writes."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import numpy as np
import sympy

import setheory as st
from setheory.claims.comparison import DIGITS, MP, PRECISIONS, Comparison, number
from setheory.claims.experiments.agreement import follows
from setheory.claims.ledger import BEYOND, Outcome, claim, proof
from setheory.claims.oracle import EXAMPLES, odd_risk

_SIGNAL = EXAMPLES[0]


def _smooth(u: Any, theta: Any, tanh: Callable[[Any], Any] = np.tanh) -> Any:
    """A soft threshold without corners."""
    return u - theta * tanh(u / theta)


def _garrote(u: Any, theta: Any) -> Any:
    return u - theta * theta / u if abs(u) > theta else 0


@cache
def _risk(rule: Callable[..., Any], mu: Any, z: Any) -> Any:
    """R(μ) by quadrature of its definition."""
    with MP.workdps(DIGITS + 5):
        cuts = sorted({mu - 13, -z, MP.zero, z, mu, mu + 13})
        return MP.quad(
            lambda u: (rule(u, z) - mu) ** 2 * MP.npdf(u - mu), cuts, method="gauss-legendre"
        )


def _precise_smooth(u: Any, theta: Any) -> Any:
    return _smooth(u, theta, MP.tanh)


def _scad_risk(mu: Any, z: Any) -> Any:
    a = number("3.7")
    return odd_risk(mu, (z, -z, 1), (2 * z, -a * z / (a - 2), (a - 1) / (a - 2)), (a * z, 0, 1))


def _maps() -> Iterator[Comparison]:
    u, theta = sympy.symbols("u theta")
    sigma2, z = 0.1875, _SIGNAL.z
    tau2 = _SIGNAL.tau2(sigma2)
    sizes = MP.zero, _SIGNAL.amplitude / MP.sqrt(tau2)
    smooth = [_risk(_precise_smooth, mu, z) for mu in sizes]
    for rule, risks, precisions in (
        ("garrote", [_risk(_garrote, mu, z) for mu in sizes], PRECISIONS),
        ("scad", [_scad_risk(mu, z) for mu in sizes], PRECISIONS),
        (st.Rule(_smooth(u, theta, sympy.tanh)), smooth, PRECISIONS),
        (st.Rule(_smooth), smooth, [None]),
    ):
        for digits in precisions:
            found = _SIGNAL.evolution(digits, denoiser=rule).psi(sigma2)
            yield Comparison("StateEvolution.psi", found, tau2 * _SIGNAL.mix(*risks), digits)


@claim(
    "any-rule",
    statement="State evolution predicts AMP with the garrote, SCAD and a user's own rule.",
    place=BEYOND,
    method="simulation",
    public=_maps,
)
def any_rule(algorithm: Any = "amp") -> Outcome:
    rules = {"the garrote": "garrote", "SCAD": "scad", "u − θ·tanh(u/θ)": st.Rule(_smooth)}
    cases = {name: {"denoiser": rule} for name, rule in rules.items()}
    setting = "Signed, (δ, ρ) = (0.5, 0.2), z = 1.5, noise variance 0.04, N = 2000, 10 instances."
    shared = {"rho": 0.2, "lam": 1.5, "units": "sd", "noise_variance": 0.04, "instances": 10}
    return follows(cases, setting, algorithm=algorithm, **shared)


@claim(
    "rule-minimax",
    statement="The minimax threshold and the least favourable amplitude of the garrote and of SCAD "
    "are a saddle point of their risk.",
    place=BEYOND,
    method="numeric",
    formula=r"M^*(\epsilon) = \min_z \max_\mu\, (1-\epsilon)\,R(0) + \epsilon\,R(\mu)",
)
def rule_minimax(factor: float = 1) -> Outcome:
    eps, steps, lines = 0.05, {}, []
    nodes, weights = np.polynomial.legendre.leggauss(100)

    def garrote_risk(mu: float, z: float) -> float:
        u = z + 10 * (1 + nodes)
        tails = sum((u - z * z / u - m) ** 2 * np.exp(-((u - m) ** 2) / 2) for m in (mu, -mu))
        silent = mu * mu * (MP.ncdf(z - mu) - MP.ncdf(-z - mu))
        return float(silent + 10 * weights @ tails * MP.npdf(0))

    risks: dict[Any, Any] = {"garrote": garrote_risk, "scad": _scad_risk}
    for name, risk in risks.items():
        best = st.minimax_rule(eps, denoiser=name)
        z, mu = factor * best.threshold, abs(best.amplitude)

        def mixed(mu: float, z: float, risk: Any = risk) -> float:
            return float((1 - eps) * risk(0, z) + eps * risk(mu, z))

        value = mixed(mu, z)
        others = [0.999 * mu, 1.001 * mu, *np.arange(0.25, 10, 0.5).tolist()]
        steps[f"the risk of {name}"] = abs(value / best.risk - 1) < 1e-11
        steps[f"its amplitude for {name}"] = max(mixed(size, z) for size in others) < value
        steps[f"its threshold for {name}"] = min(mixed(mu, c * z) for c in (0.999, 1.001)) > value
        critical = st.rho_mm(best.risk, denoiser=name)
        steps[f"the transition of {name}"] = abs(critical * best.risk / eps - 1) < 1e-10
        lines.append(f"{name} has M* = {best.risk:.6f} at z = {z:.4f} and μ = {mu:.4f}")
    return proof(
        steps,
        f"At ε = {eps}, {', and '.join(lines)}. A separate integration gives the same risk to 11 "
        "digits, a lower one at 22 other amplitudes, and a higher one at thresholds 0.1% away. "
        "At δ = M* the transition is ε/δ.",
    )
