"""What state evolution says beyond the paper: finite time, and noise."""

from collections.abc import Callable
from typing import Any

import numpy as np

from setheory.claims.formulas import proof
from setheory.claims.ledger import BEYOND, Outcome, claim
from setheory.experiments.recorded.reading import recorded_transitions
from setheory.model.laws import Discrete
from setheory.theory.evolution.state_evolution import StateEvolution
from setheory.theory.finite_size.finite_time import rho_finite_time
from setheory.theory.noise.lasso import lasso, noise_sensitivity
from setheory.theory.transition.thresholds import rho_se


@claim(
    "finite-time",
    statement="AMP's measured transition lies where 1000 steps of state evolution put it.",
    place=BEYOND,
    method="numeric",
    formula=r"\sigma_T^2 = \mathrm{tol}^2\,\mathbb{E}X^2",
)
def finite_time(predicted: Callable[..., Any] = rho_finite_time) -> Outcome:
    fits = [fit for fit in recorded_transitions("amp-signed") if fit.ld50 is not None]
    deltas, measured = [fit.delta for fit in fits], np.array([fit.ld50 for fit in fits])
    near, far = (np.mean(abs(curve(deltas) - measured)) for curve in (predicted, rho_se))
    return proof(
        {f"a mean distance under 0.01 (it is {near:.4f})": near < 0.01, "beating ρ_SE": near < far},
        f"Over the {len(fits)} recorded values of δ for signed at N = 1000, the LD50 is on average "
        f"{near:.4f} from rho_finite_time, where 0.01 is allowed, and {far:.4f} from ρ_SE.",
    )


def _lasso_error(penalty: float, seed: int, size: int) -> float:
    """The MSE of the LASSO at (0.5, 0.2), solved by accelerated proximal gradient and not AMP."""
    rng, n = np.random.default_rng(seed), size // 2
    matrix = (rng.standard_normal((n, size)) / np.sqrt(n)).astype(np.float32)
    signal = np.zeros(size, np.float32)
    signal[: n // 5] = rng.choice([-1, 1], n // 5)
    y = matrix @ signal + 0.2 * rng.standard_normal(n, dtype=np.float32)
    step = 1 / 6.2  # ‖A‖² is close to (1 + √2)² = 5.83
    x = ahead = np.zeros_like(signal)
    for t in range(200):
        u = ahead + step * (matrix.T @ (y - matrix @ ahead))
        previous, x = x, u - u.clip(-step * penalty, step * penalty)
        ahead = x + t / (t + 3) * (x - previous)
    return float(np.mean((x - signal) ** 2))


@claim(
    "lasso-calibration",
    statement="With noise, the fixed point of state evolution is the error of the matching LASSO.",
    place=BEYOND,
    method="simulation",
    formula=r"\alpha = z\tau\left(1 - \mathbb{P}[\,|X+\tau Z| > z\tau\,]/\delta\right)",
)
def lasso_calibration(predict: Callable[..., Any] = lasso) -> Outcome:
    steps, found = {}, []
    for penalty in (0.05, 0.3, 0.8):
        predicted = predict(0.5, 0.2, penalty=penalty, noise_variance=0.04).mse
        errors = [_lasso_error(penalty, seed, 1000) for seed in range(16)]
        mean, stderr = np.mean(errors), np.std(errors, ddof=1) / np.sqrt(len(errors))
        found.append(f"{mean:.4f} ± {stderr:.4f} against {predicted:.4f} at α = {penalty}")
        steps[found[-1]] = abs(mean - predicted) < 3 * stderr
    return proof(
        steps,
        "At (δ, ρ) = (0.5, 0.2), noise variance 0.04 and N = 1000, over seeds 0 to 15, the MSE is "
        f"{'; '.join(found)}. Three standard errors are allowed.",
    )


@claim(
    "noise-sensitivity",
    statement="The worst error per unit of noise is M*/(1 − M*/δ), which blows up at ρ_SE.",
    place=BEYOND,
    method="numeric",
    formula=r"\sup_X \frac{\mathrm{MSE}}{v} = \frac{M^*}{1-M^*/\delta}",
)
def noise_sensitivity_claim(bound: Callable[..., Any] = noise_sensitivity) -> Outcome:
    def error(size: float) -> float:
        options = {"amplitudes": Discrete([size]), "lam": "minimax", "noise_variance": 1}
        return float(StateEvolution(0.5, 0.2, **options).final_mse)  # type: ignore[arg-type]

    errors, worst = [error(size) for size in (1, 3, 10, 100)], bound(0.5, 0.2)
    near, past = (bound(0.5, factor * rho_se(0.5)) for factor in (0.9999, 1.0001))
    steps = {
        "the errors rise": errors == sorted(errors),
        "to the bound": abs(errors[-1] / worst - 1) < 1e-12,
        "the blow-up": 1000 < near < past == np.inf,
    }
    return proof(
        steps,
        "For signed at (0.5, 0.2), with unit noise and the minimax threshold, amplitudes 1, 3, 10 "
        f"and 100 end at an MSE of {', '.join(f'{e:.6f}' for e in errors)}. The formula gives "
        f"{worst:.6f} there, and {near:.0f} at 0.9999·ρ_SE.",
    )
