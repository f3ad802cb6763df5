"""The observables of many runs of an algorithm, beside what state evolution predicts."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from setheory.errors import InputError
from setheory.experiments.instances import Instance, Suite, check_seed
from setheory.experiments.sizes import check_matrix, dimensions
from setheory.experiments.specification import MAX_INSTANCES
from setheory.experiments.workers import Progress, Workers
from setheory.limits import MAX_SIZE, MAX_STEPS, check_dense
from setheory.model.matrices.transforms import dense
from setheory.model.posterior import posterior_mean
from setheory.numerics.exact import OPEN_UNIT, POSITIVE_UNIT, Range, choice, whole
from setheory.solvers.iterations.amp import Denoiser, Iteration, Vector
from setheory.solvers.iterations.jumps import with_jumps_counted
from setheory.solvers.iterations.message_passing import MessagePassing, check_messages
from setheory.solvers.iterations.one_pass import start_iteration
from setheory.theory.evolution.state_evolution import StateEvolution

OBSERVABLES = ("mse", "msez", "msenz", "mdr", "far")
STATISTICS = ("mean", "stderr", "median", "theory")
SIMULATED = ("amp", "ist", "mp")
_NOISE = Range(0, 10**15)


@dataclass(frozen=True, eq=False)
class Observable:
    """One observable at t = 0, …, steps. An instance that has diverged counts as infinite."""

    samples: NDArray[np.float64]
    """A row for each instance."""
    theory: NDArray[np.float64]

    @property
    @np.errstate(all="ignore")
    def mean(self) -> NDArray[np.float64]:
        return self.samples.mean(axis=0)

    @property
    @np.errstate(all="ignore")
    def median(self) -> NDArray[np.float64]:
        return np.median(self.samples, axis=0)

    @property
    @np.errstate(all="ignore")
    def stderr(self) -> NDArray[np.float64]:
        """The standard error of the mean: infinite where it is unknown, as with one instance."""
        count = len(self.samples)
        # Taking out one instance first makes the spread of equal values exactly zero.
        variance = (self.samples - self.samples[0]).var(axis=0) / (count - 1)
        return np.where(np.isnan(variance), math.inf, np.sqrt(variance))

    def __repr__(self) -> str:
        return (
            f"<Observable: at t = {len(self.theory) - 1}, {self.mean[-1]:.4g} "
            f"± {self.stderr[-1]:.2g}, predicted {self.theory[-1]:.4g}>"
        )


@dataclass(frozen=True, eq=False)
class Simulation:
    """The five observables, each with `.mean`, `.stderr`, `.median`, `.theory` and `.samples`."""

    algorithm: str
    N: int
    n: int
    k: int
    mse: Observable
    msez: Observable
    msenz: Observable
    mdr: Observable
    far: Observable

    @property
    def diverged(self) -> int:
        """The number of instances whose error overflowed."""
        return int(np.isinf(self.mse.samples[:, -1]).sum())

    def columns(self) -> dict[str, list[Any]]:
        """The table of `setheory simulate`, column by column: `pandas.DataFrame` takes it."""
        columns: dict[str, list[Any]] = {"t": list(range(len(self.mse.theory)))}
        for name in OBSERVABLES:
            for statistic in STATISTICS:
                values = getattr(getattr(self, name), statistic)
                columns[name if statistic == "mean" else f"{name}_{statistic}"] = values.tolist()
        return columns

    def __repr__(self) -> str:
        instances, times = self.mse.samples.shape
        return (
            f"<Simulation: {self.algorithm}, (N, n, k) = ({self.N}, {self.n}, {self.k}), "
            f"{instances} instances, {times - 1} steps>"
        )


@dataclass(frozen=True)
class _Trajectories:
    """What a worker needs to follow one instance."""

    suite: Suite
    shape: tuple[int, int, int]
    seed: int
    noise_variance: float
    algorithm: str
    denoiser: Denoiser
    threshold_sd: float
    steps: int

    def _start(self, instance: Instance) -> Iteration | MessagePassing:
        A, y, rule = instance.A, instance.y, (self.denoiser, self.threshold_sd)
        if self.algorithm == "mp":
            return MessagePassing(dense(A), y, *rule)
        return start_iteration(A, y, *rule, onsager=self.algorithm == "amp")

    def _observe(self, x: Vector, instance: Instance) -> list[float]:
        special, squares = instance.special, (x - instance.x0) ** 2
        detected = abs(x) != 1 if self.suite.problem == "box" else x != 0
        parts = squares, squares[~special], squares[special], ~detected[special], detected[~special]
        means = [float(part.mean()) for part in parts]
        return [math.inf if math.isnan(mean) else mean for mean in means]

    @np.errstate(all="ignore")
    def follow(self, index: int) -> tuple[int, list[list[float]]]:
        instance = self.suite.draw(*self.shape, self.seed, index, self.noise_variance)
        run = self._start(instance)
        observed = [self._observe(run.x, instance)]
        for _ in range(self.steps):
            if math.isfinite(run.tau):
                run.step()
                observed.append(self._observe(run.x, instance))
            else:
                observed.append([math.inf] * 3 + observed[-1][3:])
        return index, observed


def simulate(
    delta: Any,
    rho: Any,
    problem: str = "signed",
    *,
    size: int = 2000,
    instances: int = 20,
    steps: int = 20,
    algorithm: str = "amp",
    matrix: str = "use",
    amplitudes: Any = "unit",
    lam: Any = "optimal",
    units: str = "paper",
    denoiser: Any = "soft",
    noise_variance: Any = 0,
    seed: int = 0,
    jobs: int | None = 1,
    progress: Progress | None = None,
) -> Simulation:
    """Run "amp", "ist" (no Onsager term) or "mp" on random instances, and observe every step.

    The instances have N = `size`, n = ⌈δN⌉ and k = ⌈ρn⌉, and the prediction is that of
    `StateEvolution` at n/N and k/n. The algorithm takes τ from its residual, not from the theory.

    >>> run = simulate(0.5, 0.2, size=1000, instances=10, steps=3)
    >>> run.mse.theory.round(3).tolist(), bool(abs(run.mse.mean - run.mse.theory).max() < 0.005)
    ([0.1, 0.067, 0.046, 0.033], True)
    """
    size = whole(size, "size", 2, MAX_SIZE)
    n, k = dimensions(size, OPEN_UNIT.exact(delta, "delta"), POSITIVE_UNIT.exact(rho, "rho"))
    if n == size:
        raise InputError(f"size = {size} is too small: n = ⌈δN⌉ must be less than N")
    instances = whole(instances, "instances", 1, MAX_INSTANCES)
    steps = whole(steps, "steps", 0, MAX_STEPS)
    algorithm, seed = choice(algorithm, "algorithm", SIMULATED), check_seed(seed)
    noise = _NOISE.exact(noise_variance, "noise_variance")
    suite, workers = Suite(problem, matrix, amplitudes), Workers(jobs)
    if algorithm == "mp":
        check_messages(n, size)
    check_matrix(suite.matrix, n, size)
    check_dense(instances, steps + 1, "a record of instances × steps", 8 * len(OBSERVABLES))

    options = {"lam": lam, "units": units, "denoiser": denoiser, "noise_variance": noise}
    evolution = StateEvolution(
        Fraction(n, size), Fraction(k, n), problem, amplitudes=amplitudes, **options
    )
    predicted = evolution.trajectory(steps)
    rule = _rule(evolution, suite)
    runs = _Trajectories(suite, (size, n, k), seed, float(noise), algorithm, *rule, steps)
    samples = np.empty((len(OBSERVABLES), instances, steps + 1))
    with workers, workers.map(runs.follow, range(instances)) as results:
        for done, (index, observed) in enumerate(results, 1):
            samples[:, index] = np.transpose(observed)
            if progress:
                progress(done, instances)
    observables = [
        Observable(rows, np.asarray(getattr(predicted, name), float))
        for name, rows in zip(OBSERVABLES, samples, strict=True)
    ]
    return Simulation(algorithm, size, n, k, *observables)


def _rule(evolution: StateEvolution, suite: Suite) -> tuple[Denoiser, float]:
    """The nonlinearity that `evolution` describes, and its threshold in standard deviations."""
    if evolution.rule is None:
        return posterior_mean(suite.amplitudes, evolution.eps, suite.problem), 1.0
    threshold = float(evolution.threshold_sd or 0)
    return with_jumps_counted(evolution.rule, threshold), threshold
