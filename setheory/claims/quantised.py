"""Claims beyond the paper: measurements of a few bits."""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import log_ndtr

import setheory as st
from setheory.claims.comparison import Comparison, fields
from setheory.claims.experiments.agreement import simulate
from setheory.claims.ledger import BEYOND, Outcome, claim

_Z = np.linspace(-12, 12, 961)
_WEIGHTS = np.exp(-(_Z**2) / 2) / np.exp(-(_Z**2) / 2).sum()
"""For a mean over a standard normal."""


def _perceptron(precision: float) -> tuple[float, float, float]:
    """δ, the error and the entropy of x given y, at the fixed point with this 1/τ².

    These are the equations of Györgyi (1990), in which q = 1 − σ² is the overlap.
    """
    field = precision + math.sqrt(precision) * _Z
    q = _WEIGHTS @ np.tanh(field)
    margin = _Z * math.sqrt(q / (1 - q))
    log_chance = log_ndtr(margin)
    gain = _WEIGHTS @ np.exp(-(margin**2) - log_chance) / (math.pi * (1 - q))
    delta = precision / gain
    entropy = _WEIGHTS @ np.logaddexp(field, -field) - precision * (1 + q) / 2
    return delta, 1 - q, entropy + 2 * delta * _WEIGHTS @ (np.exp(log_chance) * log_chance)


@cache
def _perceptron_transitions() -> dict[str, float]:
    top = minimize_scalar(lambda p: -_perceptron(p)[0], bounds=(1, 6), options={"xatol": 1e-8})
    exhausted = brentq(lambda p: _perceptron(p)[2], 0.5, top.x, xtol=1e-14)
    return {"information": _perceptron(exhausted)[0], "amp": -top.fun}


def _signs(delta: Any) -> Any:
    return st.StateEvolution(delta, np.nextafter(1 / delta, 0), denoiser="bayes", output="sign")


def _perceptron_results() -> Iterator[Comparison]:
    found = st.bayes_transitions(1, amplitudes="unit", output="sign")
    yield from fields("bayes_transitions", found, _perceptron_transitions(), 11)
    delta, error, entropy = _perceptron(1)
    truths = {"mmse": error, "mutual_information": math.log(2) - entropy}
    yield from fields("StateEvolution", _signs(delta), truths, 11)


@claim(
    "binary-perceptron",
    statement="The signs of Ax determine a vector of ±1 from δ = 1.245 on, and AMP finds it from "
    "δ = 1.493 on, as is known of the binary perceptron (Györgyi 1990).",
    place=BEYOND,
    method="numeric",
    public=_perceptron_results,
)
def binary_perceptron(information: float = 1.245, amp: float = 1.493) -> Outcome:
    sides = np.array([-0.001, 0.001])
    least, reached = _signs(information + sides).mmse, _signs(amp + sides).final_mse
    return Outcome(
        bool(least[0] > 0 == least[1] and reached[0] > 0 == reached[1]),
        f"The MMSE falls from {least[0]:.3f} to {least[1]:g} within 0.001 of δ = {information}, "
        f"and AMP's error from {reached[0]:.3f} to {reached[1]:g} within 0.001 of δ = {amp}.",
    )


@claim(
    "fine-quantiser",
    statement="A fine quantiser with cells of width Δ acts as linear measurements do, with Δ²/12 "
    "added to the variance of the noise.",
    place=BEYOND,
    method="numeric",
    formula=r"v \to v + \Delta^2/12",
)
def fine_quantiser(divisor: float = 12) -> Outcome:
    width, noise = 0.02, 0.01
    cells = st.Quantizer(width * np.arange(-200, 201))
    model: dict[str, Any] = {"amplitudes": "gaussian", "denoiser": "bayes"}
    errors = np.array([1e-4, 1e-2, 0.1])
    quantised = st.StateEvolution(0.5, 0.2, noise_variance=noise, output=cells, **model).psi(errors)
    plain, added = (
        abs(
            quantised / st.StateEvolution(0.5, 0.2, noise_variance=v, **model).psi(errors) - 1
        ).max()
        for v in (noise, noise + width**2 / divisor)
    )
    return Outcome(
        bool(added < 1e-6),
        f"With Δ = {width} and v = {noise}, Ψ is within {plain:.0e} of the linear one, and within "
        f"{added:.0e} once Δ²/{divisor} is added. It may be 1e-06.",
    )


@claim(
    "se-predicts-gamp",
    statement="State evolution predicts GAMP, with one bit in a measurement and with two.",
    place=BEYOND,
    method="simulation",
)
def se_predicts_gamp(factor: float = 1) -> Outcome:
    cases: dict[str, dict[str, Any]] = {
        "one bit (δ = 2)": {"delta": 2, "rho": 0.15, "output": "sign"},
        "two bits (δ = 1)": {"delta": 1, "rho": 0.3, "output": [-0.5, 0, 0.5]},
    }
    shared: dict[str, Any] = {"amplitudes": "gaussian", "denoiser": "bayes", "noise_variance": 0.01}
    runs = {name: simulate(size=1000, **shared, **case).mse for name, case in cases.items()}
    gaps = {name: abs(mse.mean / (factor * mse.theory) - 1).max() for name, mse in runs.items()}
    return Outcome(
        bool(max(gaps.values()) < 0.05),
        "Gaussian amplitudes, ε = 0.3, noise variance 0.01, N = 1000, 20 instances. Over 10 "
        "iterations the largest gap between the mean MSE and its prediction is "
        f"{', '.join(f'{gap:.1%} for {name}' for name, gap in gaps.items())}. It may be 5%.",
    )
