"""Smaller statements of the paper, most of them about its experiments."""

import math
from collections.abc import Sequence

import numpy as np

from setheory.claims.formulas import proof
from setheory.claims.ledger import Misprint, Outcome, claim
from setheory.experiments.fit import fit_transitions
from setheory.model.problems import SIGNED
from setheory.theory.evolution.state_evolution import StateEvolution
from setheory.theory.transition.thresholds import rho_se

Points = Sequence[tuple[str, str]]


def _first_errors(se: StateEvolution, lead: int, seed: int, steps: int) -> float:
    """AMP's MSE after some steps, with the Onsager term's derivative taken `lead` steps ahead.

    The thresholds come from state evolution, since the printed term needs the next one early.
    """
    rng, size = np.random.default_rng(seed), 2000
    n, k = int(se.delta * size), int(se.eps * size)
    matrix = rng.standard_normal((n, size), dtype=np.float32) / math.sqrt(n)
    signal = np.zeros(size, np.float32)
    signal[:k] = rng.choice([-1, 1], k)
    thresholds = se.lam * np.sqrt(se.trajectory(steps).mse)
    y = matrix @ signal
    x, z = np.zeros_like(signal), y
    for t in range(steps):
        u = x + matrix.T @ z
        x = SIGNED.rule.apply(u, thresholds[t])[0]
        z = y - matrix @ x + z * SIGNED.rule.apply(u, thresholds[t + lead])[1] * (size / n)
    return float(np.mean((x - signal) ** 2))


@claim(
    "onsager-index",
    statement="The Onsager term takes the derivative of the rule that made the current estimate.",
    place="Section I, the AMP iteration",
    method="simulation",
    misprint=Misprint(
        r"\langle \eta'_t(A^* z^{t-1} + x^{t-1}) \rangle",
        r"\langle \eta'_{t-1}(A^* z^{t-1} + x^{t-1}) \rangle",
    ),
)
def onsager_index(lead: int = 0) -> Outcome:
    se, steps, seeds, tolerance = StateEvolution("0.5", "0.05"), 4, range(12), 0.25
    predicted = se.trajectory(steps).mse[-1]
    right, printed = (
        np.mean([_first_errors(se, shift, seed, steps) for seed in seeds]) / predicted
        for shift in (lead, 1)
    )
    return proof(
        {
            f"agreement within {tolerance:.0%} (the ratio is {right:.3f})": abs(right - 1)
            < tolerance
        },
        f"At (δ, ρ) = (0.5, 0.05), N = 2000, over seeds 0 to {seeds[-1]}, the MSE after {steps} "
        f"steps is {right:.3f} of the prediction; {tolerance:.0%} either way is allowed.",
        f"With the printed index, {steps} steps at (δ, ρ) = (0.5, 0.05) and N = 2000 leave about "
        f"{printed:.0f} times the predicted MSE."
        if abs(printed - 1) > tolerance
        else "",
    )


@claim(
    "transition-width",
    statement="A fitted transition's width is the reciprocal of the size of its logistic slope.",
    place="Appendix, Estimating Phase Transitions",
    method="numeric",
    misprint=Misprint(r"\hat w = 1/b", r"\hat w = 1/\left|b\right|"),
)
def transition_width(power: int = -1) -> Outcome:
    a, b, trials = 16, -40, 10**9
    counts = [
        (200, 100, k, trials, round(trials / (1 + math.exp(-a - b * k / 100))))
        for k in range(30, 51, 2)
    ]
    width = fit_transitions(counts)[0].width or math.nan
    return proof(
        {"the fitted width": math.isclose(width, abs(b) ** power, rel_tol=1e-6)},
        f"Counts that follow logit π = {a} − {-b}ρ are fitted with the width {width:.6f}.",
        f"Success falls with ρ, so b < 0, and there 1/b = {1 / b}."
        if not math.isclose(width, 1 / b, rel_tol=1e-6)
        else "",
    )


@claim(
    "observables-captions",
    statement="The three experiments on observables are at points where the error goes to zero.",
    place="Appendix, Testing Predictions of State Evolution, and its figures",
    method="certified",
    misprint=Misprint(
        r"(\delta,\rho) = (0.15, 0.3),\ (0.15, 0.3),\ (0.36, 0.7)",
        r"(\delta,\rho) = (0.3, 0.15),\ (0.5, 0.2),\ (0.7, 0.36)",
    ),
)
def observables_captions(
    text: Points = (("0.3", "0.15"), ("0.5", "0.2"), ("0.7", "0.36")),
    captions: Points = (("0.15", "0.3"), ("0.36", "0.7")),
) -> Outcome:
    def describe(points: Points) -> str:
        return ", ".join(f"ρ_SE({d}) = {rho_se(d):.4f} against ρ = {r}" for d, r in points)

    failing = [point for point in captions if StateEvolution(*point).region == "II"]
    return proof(
        {f"Region I at {point}": StateEvolution(*point).region == "I" for point in text},
        f"The points in the text are in Region I: {describe(text)}.",
        f"Those in the captions are in Region II: {describe(failing)}." if failing else "",
    )


@claim(
    "halving-time",
    statement="At (δ, ρ) = (1/6, 1/8) state evolution halves the error in under two iterations.",
    place="Appendix, Timing Results, where five iterations are observed",
    method="certified",
    misprint=Misprint(r"t_{1/2} \approx 5", r"t_{1/2} = \log 2/b \approx 1.76"),
)
def halving_time(rho: str = "1/8") -> Outcome:
    se = StateEvolution("1/6", rho)
    steps = math.log(2) / se.rate
    return proof(
        {f"fewer than two steps (it is {steps:.2f})": 0 < steps < 2},
        f"Ψ′(0) is enclosed at {se.contraction:.8f}, so a halving takes at most {steps:.2f} steps. "
        "The recorded scaling experiment measures it.",
        f"Five steps leave at most {se.contraction**5:.4f} of the error, and not a half. The "
        "paper reports an observation, which its own theory does not predict."
        if se.contraction**5 < 0.25
        else "",
    )
