"""The claims that only an experiment can check. All are seeded, with tolerances fixed here."""

import functools
import math
from collections.abc import Callable, Iterable
from statistics import fmean
from typing import Any

import numpy as np
from scipy.stats import kstest, zscore

from setheory.claims.ledger import Outcome, claim
from setheory.errors import ConvergenceError
from setheory.experiments import timing
from setheory.experiments.instances import Suite
from setheory.experiments.interference import interference
from setheory.experiments.phase import run_phase
from setheory.experiments.recorded import definitions
from setheory.experiments.recorded.definitions import SEED
from setheory.experiments.simulation import OBSERVABLES, simulate
from setheory.experiments.sizes import dimensions
from setheory.experiments.specification import PhaseExperiment
from setheory.model.laws import AMPLITUDES
from setheory.model.matrices.transforms import dense
from setheory.model.problems import SIGNED
from setheory.solvers.iterations.amp import norm
from setheory.solvers.iterations.message_passing import MessagePassing
from setheory.solvers.iterations.one_pass import start_iteration
from setheory.theory.evolution.state_evolution import StateEvolution
from setheory.theory.transition.thresholds import optimal_lambda, rho_se

Curve = Callable[[float, str], float]

_simulate = functools.partial(simulate, size=2000, instances=20, steps=10, seed=SEED)
_POINTS = {"signed": (0.5, 0.2), "positive": (0.3, 0.2), "box": (0.8, 0.3)}
_FINITE = 0.02
"""What N = 1000 and 1000 iterations may cost a transition, beside three standard errors."""
_KOLMOGOROV = 1.95
"""√N times the largest gap between N samples' distribution and their law's, at the 0.1% level."""


@claim(
    "se-predicts-amp",
    statement="State evolution predicts AMP's MSE, MSEZ, MSENZ, MDR and FAR at each iteration.",
    place="Finding 2",
    method="simulation",
)
def se_predicts_amp(algorithm: str = "amp") -> Outcome:
    worst = 0.0
    for problem, point in _POINTS.items():
        run = _simulate(*point, problem, algorithm=algorithm)
        for name in OBSERVABLES:
            seen = getattr(run, name)
            # A rate cannot be resolved below a few counts in all the instances together.
            floor = 3 / (run.k * len(seen.samples)) if name in ("mdr", "far") else 1e-12
            allowed = 0.05 * seen.theory + 3 * seen.stderr + floor
            worst = max(worst, float(np.max(abs(seen.mean - seen.theory) / allowed)))
    return Outcome(
        worst <= 1,
        "Three problems, N = 2000, 20 instances, 10 iterations. The mean of each observable may "
        f"differ from its prediction by 5% and three standard errors; the worst uses {worst:.0%} "
        "of that.",
    )


@claim(
    "se-fails-for-ist",
    statement="Without the Onsager term, state evolution is right for one iteration and no more.",
    place="Failure of standard iterative algorithms",
    method="simulation",
)
def se_fails_for_ist(algorithm: str = "ist") -> Outcome:
    holds, ratios = True, []
    for rho, lam in ((0.2, "optimal"), (0.1, 2)):
        mse = _simulate(0.5, rho, algorithm=algorithm, lam=lam, units="sd").mse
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
    place="Message Passing Algorithm",
    method="simulation",
)
def amp_approximates_mp(onsager: bool = True) -> Outcome:
    rule = SIGNED.rule, float(optimal_lambda(0.5, units="sd"))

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
    statement="The interference in what AMP thresholds stays Gaussian at every iteration.",
    place="Example of the Interference Heuristic",
    method="simulation",
)
def gaussian_interference(kind: str = "effective") -> Outcome:
    spherical, fourier = _normality("use"), _normality("fourier")
    return Outcome(
        bool(max(spherical[kind], fourier[kind]) < _KOLMOGOROV),
        "The paper's two cases, nine iterations each, with θ = λσ at the true σ. Kolmogorov's "
        f"statistic for the standardised interference is at most {spherical[kind]:.2f} (uniform "
        f"spherical) and {fourier[kind]:.2f} (partial Fourier); the limit is {_KOLMOGOROV}. With τ "
        f"taken from the residual it is {spherical['estimated_tau']:.2f} and "
        f"{fourier['estimated_tau']:.1f}: for orthogonal rows that estimate is too low. The "
        f"paper's formula (A*A − I)(xᵗ − x₀), which leaves out the Onsager term, gives "
        f"{spherical['as_printed']:.2f} and {fourier['as_printed']:.1f}.",
    )


@functools.cache
def _measured(suite: Suite, delta: float) -> tuple[float, float]:
    """AMP's LD50 and its standard error, from 100 instances that are not told where to look."""
    experiment = PhaseExperiment(
        1000, delta, 10, design="adaptive", points=10, seed=SEED, **vars(suite)
    )
    (fit,) = run_phase(experiment).fit(confidence=math.erf(math.sqrt(0.5)))
    if fit.ld50 is None or fit.ld50_high is None:
        raise ConvergenceError(fit.note)
    return fit.ld50, fit.ld50_high - fit.ld50


def _near_theory(cases: Iterable[tuple[str, Suite, float]], transition: Curve) -> Outcome:
    holds, found = True, []
    for label, suite, delta in cases:
        (ld50, stderr), theory = _measured(suite, delta), transition(delta, suite.problem)
        holds &= abs(ld50 - theory) <= _FINITE + 3 * stderr
        found.append(f"{label}, δ = {delta}: {ld50:.3f} ± {stderr:.3f} against {theory:.3f}")
    return Outcome(
        bool(holds),
        f"LD50 ± standard error at N = 1000, from 100 instances each. {'; '.join(found)}. Each "
        f"may differ by {_FINITE}, for finite size and time, and three standard errors.",
    )


@claim(
    "amp-transition",
    statement="Optimally tuned AMP passes from success to failure at ρ_SE, in all three problems.",
    place="Finding 2, Figure 1",
    method="simulation",
)
def amp_transition(transition: Curve = rho_se) -> Outcome:
    deltas = {"signed": 0.2, "positive": 0.3, "box": 0.7}
    return _near_theory([(p, Suite(p), delta) for p, delta in deltas.items()], transition)


@claim(
    "coefficient-universality",
    statement="AMP's transition is the same for unit, uniform, Gaussian and Cauchy amplitudes.",
    place="Coefficient Universality",
    method="simulation",
)
def coefficient_universality(transition: Curve = rho_se) -> Outcome:
    return _near_theory([(law, Suite(amplitudes=law), 0.2) for law in AMPLITUDES], transition)


@claim(
    "matrix-universality",
    statement="AMP's transition is about the same for uniform spherical, Gaussian, Rademacher, "
    "partial Fourier and partial DCT matrices.",
    place="Matrix Universality",
    method="simulation",
)
def matrix_universality(transition: Curve = rho_se) -> Outcome:
    return _near_theory(
        [
            (name, Suite(matrix=name), 0.2)
            for name in ("use", "gaussian", "rademacher", "fourier", "dct")
        ],
        transition,
    )


@claim(
    "size-independent-iterations",
    statement="At a fixed (δ, ρ), the iterations that AMP needs do not grow with N.",
    place="Timing Results",
    method="simulation",
)
def size_independent_iterations(costs: Callable[..., Any] = timing.scaling_costs) -> Outcome:
    sizes = (2**12, 2**14, 2**16)
    counts = np.array(
        [[[c.iterations for c in costs(size, SEED, i)] for i in range(10)] for size in sizes]
    ).mean(axis=1)
    needed = counts[:, -1]
    halving = (counts[-1, -1] - counts[-1, 0]) / (len(timing.SCALING_TARGETS) - 1)
    predicted = math.log(0.5) / math.log(StateEvolution(*timing.SCALING_POINT).contraction)
    return Outcome(
        bool(needed.max() <= 1.15 * needed.min()),
        "Partial Fourier, (δ, ρ) = (1/6, 1/8), 10 instances. An MSE of 1.5e-5 takes "
        f"{', '.join(f'{count:.1f}' for count in needed)} iterations at N = 4K, 16K and 64K; they "
        f"may differ by 15%. Halving the MSE takes {halving:.1f} iterations, where the paper "
        f"observed 5 and state evolution gives {predicted:.2f}.",
    )
