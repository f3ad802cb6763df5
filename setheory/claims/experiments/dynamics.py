"""AMP and its relatives, step by step, against state evolution."""

import functools
import math
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Any

import numpy as np
from scipy.stats import kstest, zscore

import setheory as st
from setheory.claims.comparison import Comparison, calls
from setheory.claims.experiments.agreement import OBSERVABLES, simulate, used_tolerance
from setheory.claims.ledger import Misprint, Outcome, claim, proof
from setheory.claims.oracle import EXAMPLES, on_curve
from setheory.experiments.instances import Suite
from setheory.experiments.interference import interference
from setheory.experiments.recorded import definitions
from setheory.experiments.recorded.definitions import SEED
from setheory.experiments.sizes import dimensions
from setheory.model.matrices.transforms import dense
from setheory.model.problems import SIGNED
from setheory.solvers.iterations.amp import norm
from setheory.solvers.iterations.message_passing import MessagePassing
from setheory.solvers.iterations.one_pass import start_iteration

Points = Sequence[tuple[str, str]]

_POINTS = {"signed": (0.5, 0.2), "positive": (0.3, 0.2), "box": (0.8, 0.3)}
_TEXT_POINTS = (("0.3", "0.15"), ("0.5", "0.2"), ("0.7", "0.36"))
_KOLMOGOROV = 1.95
"""√N times the largest gap between N samples' distribution and their law's, at the 0.1% level."""


def _predictions() -> Iterator[Comparison]:
    """What `simulate` shows as the theory."""
    for oracle in EXAMPLES:
        point = float(oracle.delta), float(oracle.rho), oracle.problem
        law, z = st.Discrete([float(oracle.amplitude)]), float(oracle.z)
        options: dict[str, Any] = {"amplitudes": law, "lam": z, "units": "sd"}
        run = st.simulate(*point, size=64, instances=1, iterations=3, **options)
        for name, truth in oracle.trajectory(3).items():
            yield Comparison("simulate", getattr(run, name).theory[1:], truth)


@claim(
    "se-predicts-amp",
    statement="State evolution predicts AMP's MSE, MSEZ, MSENZ, MDR and FAR at each iteration.",
    place="Finding 2; Section I.H; Figure 7, Figure 8, Figure 9",
    method="simulation",
    public=_predictions,
)
def se_predicts_amp(algorithm: str = "amp") -> Outcome:
    runs = (simulate(*point, problem, algorithm=algorithm) for problem, point in _POINTS.items())
    worst = max(used_tolerance(run, OBSERVABLES) for run in runs)
    return Outcome(
        worst <= 1,
        "Three problems, N = 2000, 20 instances, 10 iterations. The mean of each observable may "
        f"differ from its prediction by 5% and three standard errors; the worst uses {worst:.0%} "
        "of that.",
    )


@claim(
    "se-predicts-mp",
    statement="State evolution predicts the observables of full message passing too.",
    place="Finding 2, for message passing; Section I.H",
    method="simulation",
    public=_predictions,
)
def se_predicts_mp(algorithm: str = "mp") -> Outcome:
    worst = used_tolerance(simulate(0.5, 0.2, size=800, algorithm=algorithm), OBSERVABLES)
    return Outcome(
        worst <= 1,
        "Signed, (δ, ρ) = (0.5, 0.2), N = 800, 20 instances, 10 iterations. The mean of each "
        "observable may differ from its prediction by 5% and three standard errors; the worst uses "
        f"{worst:.0%} of that.",
    )


@claim(
    "first-interference",
    statement="After the first step each entry carries Gaussian noise of variance ‖x₀‖²/n.",
    place="Section I.D",
    method="simulation",
    formula=r"(A^* A - I)\,x_0 \sim N(0, \|x_0\|^2/n)",
)
def first_interference(per: str = "n") -> Outcome:
    sizes = {"N": 1000, "n": 300, "k": 60}
    suite = Suite(matrix="gaussian", amplitudes="gaussian")
    instances = (suite.draw(sizes["N"], sizes["n"], sizes["k"], SEED, i) for i in range(100))
    noises = np.array([(A.T @ y - x) * math.sqrt(sizes[per]) / norm(x) for A, y, x, _ in instances])
    variances = np.mean(noises**2, axis=1)
    mean, stderr = variances.mean(), variances.std(ddof=1) / math.sqrt(len(variances))
    # The entries of one instance share ‖Ax₀‖, so that only its shape can be tested on them.
    statistic = math.sqrt(noises.size) * kstest(zscore(noises, axis=1).ravel(), "norm").statistic
    return proof(
        {
            f"the variance (its ratio is {mean:.3f})": abs(mean - 1) < 3 * stderr,
            "the Gaussian shape": statistic < _KOLMOGOROV,
        },
        f"Over 100 Gaussian matrices of 300 × 1000 the variance is {mean:.3f} ± {stderr:.3f} of "
        f"‖x₀‖²/n; three standard errors are allowed. Kolmogorov's statistic is {statistic:.2f}, "
        f"and its limit {_KOLMOGOROV}.",
    )


def _first_errors(se: Any, lead: int, seed: int, steps: int) -> float:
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
    se, steps, seeds, tolerance = st.StateEvolution("0.5", "0.05"), 4, range(12), 0.25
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
    "se-fails-for-ist",
    statement="Without the Onsager term, state evolution is right for one iteration and no more.",
    place="Section I.F",
    method="simulation",
    public=_predictions,
)
def se_fails_for_ist(algorithm: str = "ist") -> Outcome:
    holds, ratios = True, []
    for rho, lam in ((0.2, "optimal"), (0.1, 2)):
        mse = simulate(0.5, rho, algorithm=algorithm, lam=lam, units="sd").mse
        ratio = mse.median / mse.theory
        holds &= abs(ratio[1] - 1) < 0.1 and not 0.5 < ratio[-1] < 2
        ratios.append(f"{ratio[1]:.2f} and {ratio[-1]:.2g}")
    return Outcome(
        bool(holds),
        "δ = 0.5, N = 2000, 20 instances. After 1 and 10 iterations, the median MSE over its "
        f"prediction is {ratios[0]} at ρ = 0.2 with AMP's threshold, and {ratios[1]} at ρ = 0.1 "
        "with a threshold of two standard deviations. The first must be within 10% of 1, and the "
        "last off by a factor of 2.",
    )


@claim(
    "amp-approximates-mp",
    statement="AMP's estimate approaches that of full message passing as N grows.",
    place="Section I.G",
    method="simulation",
)
def amp_approximates_mp(onsager: bool = True) -> Outcome:
    rule = SIGNED.rule, float(st.optimal_lambda(0.5, units="sd"))

    def distance(size: int, index: int) -> float:
        A, y, x0, _ = Suite().draw(size, size // 2, size // 10, SEED, index)
        amp, mp = start_iteration(A, y, *rule, onsager=onsager), MessagePassing(dense(A), y, *rule)
        for _ in range(5):
            amp.step()
            mp.step()
        return norm(amp.x - mp.x) / norm(x0)

    small, large = (fmean(distance(size, i) for i in range(4)) for size in (200, 3200))
    return Outcome(
        large < min(small / 2, 0.05),
        "(δ, ρ) = (0.5, 0.2), 4 instances, 5 iterations. The distance between the two estimates, "
        f"over ‖x₀‖, is {small:.3f} at N = 200 and {large:.3f} at N = 3200. It must halve at "
        "least (1/√N would quarter it), and end below 0.05.",
    )


@functools.cache
def _normality(matrix: str) -> dict[str, float]:
    """For each kind of interference, the worst of Kolmogorov's statistics over the iterations."""
    (delta, rho, size), times = definitions.INTERFERENCE[matrix]
    instance = Suite(matrix=matrix).draw(size, *dimensions(size, delta, rho), SEED, 0)
    snapshots = list(interference(instance, times))
    return {
        kind: math.sqrt(size)
        * max(kstest(zscore(getattr(one, kind)), "norm").statistic for one in snapshots)
        for kind in snapshots[0]._fields[1:]
    }


@claim(
    "gaussian-interference",
    statement="The interference (A*A − I)(xᵗ − x₀) stays Gaussian at every iteration of AMP.",
    place="Appendix, Example of the Interference Heuristic; Figure 5, Figure 6",
    method="simulation",
    reproduced=False,
)
def gaussian_interference(kind: str = "effective", printed: str = "as_printed") -> Outcome:
    spherical, fourier = _normality("use"), _normality("fourier")
    verdicts = [
        f"{'fails' if found[printed] > _KOLMOGOROV else 'passes'} for the {name} matrix, with a "
        f"statistic of up to {found[printed]:.3g}"
        for name, found in (("uniform spherical", spherical), ("partial Fourier", fourier))
    ]
    return Outcome(
        bool(max(spherical[kind], fourier[kind]) < _KOLMOGOROV),
        "What stays Gaussian for both matrices is the noise in what AMP thresholds, which has the "
        "Onsager term, when θ = λσ at the true σ. In the paper's two cases, at nine iterations "
        "each, "
        f"Kolmogorov's statistic is at most {spherical[kind]:.2f} (uniform spherical) and "
        f"{fourier[kind]:.2f} (partial Fourier); the limit is {_KOLMOGOROV}. With τ taken from the "
        f"residual it is {spherical['estimated_tau']:.2f} and {fourier['estimated_tau']:.1f}: for "
        "orthogonal rows that estimate is too low.",
        f"The paper's own formula {'; it '.join(verdicts)}."
        if max(spherical[printed], fourier[printed]) > _KOLMOGOROV
        else "",
    )


def _transitions() -> Iterator[Comparison]:
    for delta, _ in _TEXT_POINTS:
        yield from calls(st.rho_se, on_curve("signed", delta=delta).rho, float(delta))


@claim(
    "observables-captions",
    statement="The three experiments on observables are at points where the error goes to zero.",
    place="Appendix, Testing Predictions of State Evolution; Figure 7, Figure 8, Figure 9",
    method="certified",
    misprint=Misprint(
        r"(\delta,\rho) = (0.15, 0.3),\ (0.15, 0.3),\ (0.36, 0.7)",
        r"(\delta,\rho) = (0.3, 0.15),\ (0.5, 0.2),\ (0.7, 0.36)",
    ),
    public=_transitions,
)
def observables_captions(
    text: Points = _TEXT_POINTS,
    captions: Points = (("0.15", "0.3"), ("0.36", "0.7")),
) -> Outcome:
    def describe(points: Points) -> str:
        return ", ".join(f"ρ_SE({d}) = {st.rho_se(d):.4f} against ρ = {r}" for d, r in points)

    failing = [point for point in captions if st.StateEvolution(*point).region == "II"]
    return proof(
        {f"Region I at {point}": st.StateEvolution(*point).region == "I" for point in text},
        f"The points in the text are in Region I: {describe(text)}.",
        f"Those in the captions are in Region II: {describe(failing)}." if failing else "",
    )
