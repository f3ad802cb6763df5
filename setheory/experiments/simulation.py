"""The observables of many runs of an algorithm, beside what state evolution predicts."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from setheory.display import Plottable
from setheory.documentation import documented
from setheory.errors import ConvergenceError, InputError
from setheory.experiments.instances import Instance, Suite, check_seed
from setheory.experiments.rules import bayes_rule, ready_rule
from setheory.experiments.sizes import dimensions
from setheory.experiments.specification import MAX_INSTANCES
from setheory.experiments.workers import Progress, Workers
from setheory.limits import MAX_SIZE, MAX_STEPS, check_dense
from setheory.model.matrices.transforms import dense, products
from setheory.model.quantizer import Quantizer, resolve_output
from setheory.model.spectra import MARCHENKO_PASTUR
from setheory.numerics.exact import OPEN_UNIT, POSITIVE, Range, choice, shown, whole
from setheory.numerics.floats import FLOAT64
from setheory.solvers.comparison.algorithms import ALGORITHMS
from setheory.solvers.iterations.amp import Denoiser, Vector
from setheory.solvers.iterations.gamp import GampIteration
from setheory.solvers.iterations.message_passing import MessagePassing
from setheory.solvers.iterations.one_pass import start_iteration
from setheory.solvers.iterations.vamp import start_vamp
from setheory.spelling import printable
from setheory.theory.evolution.state_evolution import StateEvolution
from setheory.theory.evolution.trajectory import Trajectory
from setheory.types import (
    Amplitudes,
    DenoiserLike,
    Exact,
    MatrixLike,
    OutputLike,
    ProblemLike,
    Threshold,
    Units,
)

OBSERVABLES = ("mse", "msez", "msenz", "mdr", "far")
STATISTICS = ("mean", "stderr", "median", "theory")
ITERATIONS: dict[str, Callable[..., Any]] = {
    "amp": lambda A, y, *rule, noise_variance: start_iteration(A, y, *rule),
    "vamp": start_vamp,
    "ist": lambda A, y, *rule, noise_variance: start_iteration(A, y, *rule, onsager=False),
    "mp": lambda A, y, *rule, noise_variance: MessagePassing(dense(A), y, *rule),
}
"""How each starts. Only VAMP needs to be told the noise."""
_USUAL_ITERATIONS = 20
_NOISE = Range(0, 10**15)


@dataclass(frozen=True, eq=False)
class Observable:
    """One observable at t = 0, …, iterations.

    An instance that has diverged counts as infinite. A mean over no entries, as with k = N, is NaN.
    """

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
        return printable(
            f"<Observable: at t = {len(self.theory) - 1}, {self.mean[-1]:.4g} "
            f"± {self.stderr[-1]:.2g}, predicted {self.theory[-1]:.4g}>"
        )


@documented
@dataclass(frozen=True, eq=False)
class Simulation(Plottable):
    """The measured and the predicted errors at each iteration, as `simulate` returns them.

    Each of the five observables has the arrays `mean`, `stderr`, `median` and `theory` along t,
    and `samples` with a row for each instance.

    Attributes
    ----------
    algorithm : str
        Its name.
    N, n, k : int
        The unknowns, the measurements and the nonzeros of an instance.
    mse, msez, msenz, mdr, far

    See Also
    --------
    simulate

    Examples
    --------
    >>> import setheory as st
    >>> st.simulate(0.5, 0.2, size=200, instances=4, iterations=2).mse.samples.shape
    (4, 3)
    """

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
        """All the results by the names of their columns, as pandas.DataFrame takes them.

        Returns
        -------
        dict
            An array along t for each column of the command `setheory simulate`.

        Examples
        --------
        >>> import setheory as st
        >>> [*st.simulate(0.5, 0.2, size=200, instances=2).columns()][:3]
        ['t', 'mse', 'mse_stderr']
        """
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
    iterations: int
    quantizer: Quantizer | None

    def _with_exact_norm(self, instance: Instance) -> Instance:
        """Scaling would move a discrete amplitude off its value, and one of a box out of it."""
        signal, (A, y, x0, special) = self.suite.signal, instance
        if not (signal.is_continuous and signal.problem.has_threshold):
            return instance
        scaled = x0 * math.sqrt(signal.law.second_moment(FLOAT64) * special.sum() / (x0 @ x0))
        return Instance(A, y + A @ (scaled - x0), scaled, special)

    def _start(self, instance: Instance) -> Any:
        A, y, x0, _ = instance
        if self.quantizer is None:
            rule = self.denoiser, self.threshold_sd
            return ITERATIONS[self.algorithm](A, y, *rule, noise_variance=self.noise_variance)
        ends, cells = np.array([-np.inf, *self.quantizer.edges, np.inf], float), self.quantizer(y)
        energy = float(self.suite.signal.second_moment(FLOAT64, self.shape[-1] / len(x0)))
        return GampIteration(
            *products(A, y.dtype),
            ends[cells],
            ends[cells + 1],
            len(x0),
            self.denoiser,
            energy,
            self.noise_variance,
        )

    def _observe(self, x: Vector, instance: Instance) -> list[float]:
        special, squares = instance.special, abs(x - instance.x0) ** 2
        squares[np.isnan(squares)] = math.inf
        detected = abs(x) != self.suite.signal.problem.ordinary
        parts = squares, squares[~special], squares[special], ~detected[special], detected[~special]
        return [float(part.mean()) if part.size else math.nan for part in parts]

    @np.errstate(all="ignore")
    def follow(self, index: int) -> tuple[int, list[list[float]]]:
        instance = self.suite.draw(*self.shape, self.seed, index, self.noise_variance)
        if self.quantizer is not None:
            instance = self._with_exact_norm(instance)
        run = self._start(instance)
        observed = [self._observe(run.x, instance)]
        for _ in range(self.iterations):
            if math.isfinite(run.tau):
                run.step()
                observed.append(self._observe(run.x, instance))
            else:
                observed.append([math.inf] * 3 + observed[-1][3:])
        return index, observed


def _prediction(predicted: Trajectory[Any], observable: str) -> NDArray[np.float64]:
    """NaN where it cannot be known, as the FAR of a function that fades into rounding."""
    try:
        return np.asarray(getattr(predicted, observable), float)
    except ConvergenceError:
        return np.full(len(predicted), math.nan)


@documented
def simulate(
    delta: Exact,
    rho: Exact,
    problem: ProblemLike = "signed",
    *,
    size: int = 2000,
    instances: int = 20,
    steps: int = _USUAL_ITERATIONS,
    algorithm: Literal["amp", "vamp", "ist", "mp"] = "amp",
    matrix: MatrixLike = "use",
    amplitudes: Amplitudes = "unit",
    lam: Threshold = "optimal",
    units: Units = "paper",
    denoiser: DenoiserLike | Literal["bayes"] = "soft",
    noise_variance: Exact = 0,
    seed: int = 0,
    jobs: int | None = 1,
    progress: Progress | None = None,
    iterations: int = _USUAL_ITERATIONS,
    snr: Exact | None = None,
    output: OutputLike = "linear",
) -> Simulation:
    """Run an algorithm on random instances, and set its errors beside those of state evolution.

    An instance has N = size, n = ⌈δN⌉ and k = ⌈ρn⌉, in whole blocks. The prediction is for
    those whole numbers. VAMP is predicted from the spectrum of `matrix`, and the other
    algorithms as AMP on a Gaussian matrix.

    Parameters
    ----------
    delta : float
        The undersampling ratio δ = n/N, below 1 unless the output is quantised.
    rho : float
        The sparsity ratio ρ = k/n, above 0 and up to 1/δ.
    size : int
        The number N of unknowns, from 2 to 2²⁶.
    instances : int
        The number of independent instances.
    steps : int
        An older name of `iterations`.
    iterations : int
        The number of iterations.
    algorithm : {"amp", "vamp", "ist", "mp"}
        AMP, vector AMP, iterative soft thresholding (AMP without its Onsager term), or message
        passing on all nN edges. With a quantised `output`, "amp" is generalised AMP.
    problem, matrix.drawn, amplitudes, lam, units, denoiser.bayes, noise_variance, seed, jobs,
    progress, snr, output

    Returns
    -------
    Simulation
        The observables, measured and predicted. A prediction that float64 cannot give is NaN.

    Raises
    ------
    InputError

    See Also
    --------
    StateEvolution : The prediction alone.
    run_phase : Counts recoveries over the phase diagram.

    Notes
    -----
    The algorithm estimates τ from its residual, and not from the theory. With a quantised
    output, continuous amplitudes are scaled so that the signal has its expected norm. The Bayes
    rule is slow for a continuous law other than "gaussian" and "laplace".

    References
    ----------
    Figures 7 to 9 of {paper}.

    Examples
    --------
    >>> import setheory as st
    >>> run = st.simulate(0.5, 0.2, size=1000, instances=10, iterations=3)
    >>> run.mse.theory.round(3).tolist(), bool(abs(run.mse.mean - run.mse.theory).max() < 0.005)
    ([0.1, 0.067, 0.046, 0.033], True)
    """
    size, quantizer = whole(size, "size", 2, MAX_SIZE), resolve_output(output)
    share = (OPEN_UNIT if quantizer is None else POSITIVE).exact(delta, "delta")
    suite, workers = Suite(problem, matrix, amplitudes), Workers(jobs)
    density = Range(0, open_low=True).exact(rho, "rho")
    if density * share > 1:
        raise InputError(f"rho = {shown(rho)} is out of range: it must be at most 1/delta")
    n, k = dimensions(size, share, density)
    k = min(suite.whole_blocks(k), size)
    if n == size and quantizer is None:
        raise InputError(f"size = {size} is too small: n = ⌈δN⌉ must be less than N")
    instances = whole(instances, "instances", 1, MAX_INSTANCES)
    given = ("iterations", iterations) if steps == _USUAL_ITERATIONS else ("steps", steps)
    iterations = whole(given[1], given[0], 0, MAX_STEPS)
    name, seed = choice(algorithm, "algorithm", ITERATIONS), check_seed(seed)
    noise = _NOISE.exact(noise_variance, "noise_variance")
    if quantizer and (name != "amp" or suite.ensemble.spectrum != MARCHENKO_PASTUR):
        raise InputError("a quantised output needs algorithm = 'amp', and independent entries in A")
    ALGORITHMS[name].needs(n, size)
    suite.check(n, size)
    suite.ensemble.spectrum.check(share)
    check_dense(instances, iterations + 1, "a record of instances × steps", 8 * len(OBSERVABLES))

    options: dict[str, Any] = {"lam": lam, "units": units, "denoiser": denoiser}
    if name == "vamp":
        options |= {"algorithm": name, "matrix": suite.ensemble.at(n)}
    point = Fraction(n, size), Fraction(k, n), problem
    evolution: StateEvolution[float] = StateEvolution(
        *point, amplitudes=amplitudes, noise_variance=noise, snr=snr, output=output, **options
    )
    predicted = evolution.trajectory(iterations)
    if evolution.rule is None:
        rule = bayes_rule(suite, Fraction(k, size))
    else:
        rule = ready_rule(evolution.rule, evolution.threshold_sd)
    variance = float(evolution.noise_variance)
    runs = _Trajectories(suite, (size, n, k), seed, variance, name, *rule, iterations, quantizer)
    samples = np.empty((len(OBSERVABLES), instances, iterations + 1))
    with workers, workers.map(runs.follow, range(instances)) as results:
        for done, (index, observed) in enumerate(results, 1):
            samples[:, index] = np.transpose(observed)
            if progress:
                progress(done, instances)
    observables = [
        Observable(rows, _prediction(predicted, observable))
        for observable, rows in zip(OBSERVABLES, samples, strict=True)
    ]
    return Simulation(name, size, n, k, *observables)
