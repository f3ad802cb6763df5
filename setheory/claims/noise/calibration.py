"""The LASSO's penalty, its error, and the worst that noise can do."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import numpy as np

import setheory as st
from setheory.claims.comparison import MODES, MP, Comparison, calls, fields
from setheory.claims.ledger import BEYOND, Outcome, claim, proof
from setheory.claims.noise.solved import Solved, matches
from setheory.claims.oracle import EXAMPLES, Oracle, on_curve

NOISY = [oracle.but(noise="0.03125") for oracle in EXAMPLES[:2]]


def calibrated(oracle: Oracle) -> dict[str, Any]:
    """The penalty that matches the oracle's threshold, and the errors at its fixed point."""
    seen = oracle.observe(oracle.final_mse)
    kept = oracle.mix(*oracle.slopes(oracle.final_mse))
    penalty = oracle.z * MP.sqrt(oracle.tau2(oracle.final_mse)) * (1 - kept / oracle.delta)
    truths = {"penalty": penalty, "lam": oracle.lam("paper"), "lam_sd": oracle.z}
    return truths | {name: seen[name] for name in ("mse", "mdr", "far")}


@cache
def best_threshold(oracle: Oracle) -> Oracle:
    """The threshold at which ∂Ψ/∂z = 0 at the fixed point, so that the final error is least."""
    step = MP.mpf(10) ** -20

    def equations(z: Any, sigma2: Any) -> tuple[Any, Any]:
        above, below = (oracle.but(z=z + shift).psi(sigma2) for shift in (step, -step))
        return (above - below) / step, above + below - 2 * sigma2

    z, _ = MP.findroot(equations, (oracle.z, oracle.final_mse), tol=1e-60, verify=False)
    return oracle.but(z=z)


def _in_decibels(oracle: Oracle, snr: int = 13) -> Iterator[Comparison]:
    """An SNR stands for the noise variance v at which it is 10·log₁₀(EX²/(δv))."""
    noise = oracle.eps * oracle.amplitude**2 / (oracle.delta * 10 ** (MP.mpf(snr) / 10))
    truths = {"snr": snr, "final_mse": oracle.but(noise=noise).final_mse}
    for digits, engine in MODES:
        se = oracle.but(noise=0).evolution(digits, engine=engine, snr=snr)
        yield from fields("StateEvolution", se, truths, digits)


def _calibrations() -> Iterator[Comparison]:
    for oracle in NOISY:
        yield from _in_decibels(oracle)
        truths = calibrated(oracle)
        for se in oracle.evolutions():
            penalty = se.lasso_penalty()
            yield Comparison("StateEvolution.lasso_penalty", penalty, truths["penalty"], se.digits)
            scaled = se.lasso_penalty(64), truths["penalty"] / 64
            yield Comparison("StateEvolution.lasso_penalty", *scaled, se.digits)
            given = {"final_mse": truths["mse"], "noise_variance": oracle.noise}
            yield from fields("StateEvolution", se, given, se.digits)
        point = float(oracle.delta), float(oracle.rho), oracle.problem
        law = st.Discrete([float(oracle.amplitude)])
        options: dict[str, Any] = {"noise_variance": float(oracle.noise), "amplitudes": law}
        fit = st.lasso(*point, penalty=float(truths["penalty"]), **options)
        yield from fields("lasso", fit, truths)
        yield from fields(
            "best_lasso", st.best_lasso(*point, **options), calibrated(best_threshold(oracle))
        )


@claim(
    "lasso-equations",
    statement="Each penalty of the LASSO matches one threshold of AMP, and the best penalty has "
    "the least error.",
    place=BEYOND,
    method="numeric",
    formula=r"\alpha = z\tau\left(1 - \mathbb{P}[\,|X+\tau Z| > z\tau\,]/\delta\right)",
    public=_calibrations,
)
def lasso_equations(best: Callable[..., Any] | None = None) -> Outcome:
    steps = {}
    for noise in (1e-12, 0.04, 0.5):
        optimum = (best or st.best_lasso)(0.5, 0.2, noise_variance=noise)
        fits = [
            st.lasso(0.5, 0.2, penalty=factor * optimum.penalty, noise_variance=noise)
            for factor in (0.01, 0.9, 0.999, 1.001, 1.1)
        ]
        back = [
            st.StateEvolution(0.5, 0.2, lam=fit.lam, noise_variance=noise).final_mse for fit in fits
        ]
        steps[f"the order at v = {noise}"] = bool(np.all(np.diff([fit.lam for fit in fits]) > 0))
        steps[f"the least error at v = {noise}"] = optimum.mse < min(fit.mse for fit in fits)
        steps[f"the way back at v = {noise}"] = np.allclose(back, [f.mse for f in fits], 1e-9, 0)
    return proof(
        steps,
        "For signed at (0.5, 0.2), with noise variances from 1e-12 to 0.5, the threshold rises "
        "with the penalty, state evolution at that threshold ends at the LASSO's error, and "
        "penalties 0.1% from the best one do worse.",
    )


@claim(
    "lasso-calibration",
    statement="With noise, the fixed point of state evolution is the error of the matching LASSO.",
    place=BEYOND,
    method="simulation",
    formula=r"\alpha = z\tau\left(1 - \mathbb{P}[\,|X+\tau Z| > z\tau\,]/\delta\right)",
    public=_calibrations,
)
def lasso_calibration(predict: Callable[..., Any] | None = None) -> Outcome:
    return matches({f"α = {a}": Solved(a) for a in (0.05, 0.3, 0.8)}, predict)


def _sensitivities() -> Iterator[Comparison]:
    for oracle in EXAMPLES[:2]:
        risk = on_curve(oracle.problem, eps=oracle.eps).delta
        truth = risk / (1 - risk / oracle.delta)
        yield from calls(st.noise_sensitivity, truth, oracle.delta, oracle.rho, oracle.problem)


@claim(
    "noise-sensitivity",
    statement="The worst error per unit of noise is M*/(1 − M*/δ), which blows up at ρ_SE.",
    place=BEYOND,
    method="numeric",
    formula=r"\sup_X\, (\mathrm{MSE}/v) = \frac{M^*}{1-M^*/\delta}",
    public=_sensitivities,
)
def noise_sensitivity_claim(bound: Callable[..., Any] | None = None) -> Outcome:
    bound = bound or st.noise_sensitivity

    def error(size: float) -> float:
        options: dict[str, Any] = {
            "amplitudes": st.Discrete([size]),
            "lam": "minimax",
            "noise_variance": 1,
        }
        return float(st.StateEvolution(0.5, 0.2, **options).final_mse)

    errors, worst = [error(size) for size in (1, 3, 10, 100)], bound(0.5, 0.2)
    near, past = (bound(0.5, factor * st.rho_se(0.5)) for factor in (0.9999, 1.0001))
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
