"""Everything that decides the outcome of a phase experiment."""

import functools
import inspect
import math
from dataclasses import KW_ONLY, dataclass, fields
from fractions import Fraction
from typing import Any, Literal, cast

import numpy as np

from setheory.documentation import documented
from setheory.errors import InputError
from setheory.experiments.identity import fingerprint, solver_name
from setheory.experiments.instances import Suite, check_seed
from setheory.experiments.rules import bayes_rule, describe_rule, tuned_rule
from setheory.experiments.sizes import dimensions
from setheory.limits import MAX_GRID, MAX_SIZE, MAX_STEPS
from setheory.model.discrete_laws import Discrete, Sample
from setheory.model.laws import resolve_law
from setheory.numerics.digest import digest
from setheory.numerics.exact import (
    POSITIVE_UNIT,
    Range,
    as_list,
    choice,
    exact_text,
    shown,
    whole,
)
from setheory.solvers.comparison.algorithms import ALGORITHMS
from setheory.solvers.comparison.settings import Settings, Solver
from setheory.solvers.iterations.amp import Denoiser
from setheory.spelling import printable
from setheory.types import Amplitudes, DenoiserLike, Exact, MatrixLike, Numbers, ProblemLike, Units

AlgorithmName = Literal[
    "amp", "vamp", "mp", "ist", "iht", "ist-tuned", "iht-tuned", "tst", "cosamp",
    "subspace-pursuit", "omp", "lars", "lp", "recover",
]  # fmt: skip
DEFAULT_POINTS = {"focused": 20, "general": 40, "adaptive": 8}
MAX_INSTANCES = 10_000_000
"""Most instances in one experiment."""
ANY_PARAMETER = Range(-(10**15), 10**15)
_SMALLEST_TOL = 1e-14
_TAKE_A_RULE = ("amp", "vamp", "mp")


def exact_list(values: Any, name: str, allowed: Range) -> tuple[Fraction, ...]:
    """A LIST, a number or several numbers, without repeats and in ascending order."""
    numbers = sorted({allowed.exact(value, name) for value in as_list(values, name)})
    if not numbers:
        raise InputError(f"{name} is empty: it needs at least one number in {allowed}")
    return tuple(numbers)


@documented
@dataclass(frozen=True)
class PhaseExperiment:
    """The design of an experiment that measures a phase transition. `run_phase` runs it.

    At each δ and ρ it solves random instances with n = ⌈δN⌉ and k = ⌈ρn⌉, and counts those that
    are recovered. Each argument is also an attribute.

    Parameters
    ----------
    size : int
        The number N of unknowns.
    delta : float, sequence or str
        Values of δ = n/N, above 0 and up to 1. Text may be "0.1,1/6" or "start:stop:count".
    instances : int
        The number of instances at each point.
    algorithm : str or callable
        "amp", "vamp", "mp" (message passing on all edges), "recover" (basis pursuit), "lp"
        (HiGHS), "ist" and "iht" (plain soft and hard thresholding), "ist-tuned", "iht-tuned"
        and "tst" (as Maleki and Donoho tuned them), "cosamp" and "subspace-pursuit" (which are
        told k), "omp" and "lars" (which need the extra `compare`). Or your own solver(A, y,
        settings), which returns x. The first four and "ist" take complex and block signals.
    parameter : float
        The false alarm rate of "ist-tuned" and "iht-tuned", or the ρ that "tst" assumes.
    design : {"focused", "general", "adaptive"}
        Where the values of ρ lie: within 0.1 of the transition of soft thresholding, over all
        of (0, 1], or in rounds that close in on the measured transition. Take the last for a
        slow algorithm or another rule.
    points : int
        The number of values of ρ, or of rounds. Without it the designs have 20, 40 and 8.
    rho : sequence or str
        Values of ρ, in place of a design.
    iterations : int
        The most iterations of the algorithm.
    shortcuts : bool
        Whether an iteration may use float32 where `tol` allows, and stop once its outcome is
        plain. With a rule that is not convex, rounding can tip an instance near the transition
        either way.
    lam : "optimal" or float
        The threshold in `units`. For "ist" and "iht", "optimal" stands for 2.5 and 3.5 standard
        deviations.
    problem, matrix.drawn, amplitudes, tol, seed, units, denoiser.bayes

    Raises
    ------
    InputError

    See Also
    --------
    run_phase, tune
    Settings : What your own solver is told.

    References
    ----------
    The appendix on data generation and on estimating transitions of {paper}.

    Examples
    --------
    >>> import setheory as st
    >>> st.PhaseExperiment(100, "0.07, 1/3", 20).measurements
    [7, 34]
    """

    size: int
    delta: Numbers
    instances: int
    _: KW_ONLY
    algorithm: AlgorithmName | Solver = "amp"
    parameter: Exact | None = None
    problem: ProblemLike = "signed"
    matrix: MatrixLike = "use"
    amplitudes: Amplitudes = "unit"
    design: Literal["focused", "general", "adaptive"] = "focused"
    points: int | None = None
    rho: Numbers | None = None
    iterations: int = 1000
    tol: Exact = 1e-4
    seed: int = 0
    shortcuts: bool = True
    lam: Literal["optimal"] | Exact = "optimal"
    units: Units = "paper"
    denoiser: DenoiserLike | Literal["bayes"] = "soft"

    def __post_init__(self) -> None:
        suite, design = self.suite, choice(self.design, "design", DEFAULT_POINTS)
        checked = {
            "size": whole(self.size, "size", 2, MAX_SIZE),
            "instances": whole(self.instances, "instances", 1, MAX_INSTANCES),
            "delta": exact_list(self.delta, "delta", POSITIVE_UNIT),
            "problem": suite.problem,
            "matrix": suite.matrix,
            "amplitudes": suite.amplitudes,
            "design": design,
            "iterations": whole(self.iterations, "iterations", 1, MAX_STEPS),
            "tol": float(Range(0, 1, True, True).exact(self.tol, "tol")),
            "seed": check_seed(self.seed),
            "shortcuts": bool(self.shortcuts),
            "units": choice(self.units, "units", ("paper", "sd")),
        }
        if self.rho is None:
            points = DEFAULT_POINTS[design] if self.points is None else self.points
            checked["points"] = whole(points, "points", 2, MAX_GRID)
        elif self.points is None and design == "focused":
            checked["rho"] = exact_list(self.rho, "rho", POSITIVE_UNIT)
        else:
            raise InputError("rho takes the place of design and points: give one or the other")
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if float(self.tol) < _SMALLEST_TOL:
            raise InputError(f"tol = {self.tol} is out of range: it must be in [1e-14, 1)")
        self._check_amount()
        self._check_algorithm()
        self._check_denoiser()

    def _check_amount(self) -> None:
        total = len(self.deltas) * (self.points or len(self.rhos)) * self.instances
        if total > MAX_INSTANCES:
            raise InputError(
                f"{total:,} instances in all are too many: the limit is {MAX_INSTANCES:,}"
            )
        self.suite.check(self.measurements[-1], self.size)

    def _check_algorithm(self) -> None:
        allowed: Range | None = ANY_PARAMETER
        if callable(self.algorithm):
            _check_signature(self.algorithm)
        else:
            name = choice(self.algorithm, "algorithm", ALGORITHMS)
            object.__setattr__(self, "algorithm", name)
            ALGORITHMS[name].check(self.suite.problem, self.measurements[-1], self.size)
            allowed = ALGORITHMS[name].parameter_range(self.suite.problem)
        is_optimal = isinstance(self.lam, str) and self.lam.strip().lower() == "optimal"
        name, value = ("parameter", self.parameter) if is_optimal else ("lam", self.lam)
        if is_optimal:
            object.__setattr__(self, "lam", "optimal")
        elif self.parameter is not None:
            raise InputError("lam takes the place of parameter: give one or the other")
        elif not callable(self.algorithm) and ALGORITHMS[self.algorithm].parameter != "lambda_sd":
            allowed = None
        if value is None:
            return
        if allowed is None:
            raise InputError(
                f"{name} = {shown(value)} is not allowed: "
                f"{self.algorithm} has none for the {self.problem} problem"
            )
        object.__setattr__(self, name, float(allowed.exact(value, name)))

    def _check_denoiser(self) -> None:
        if isinstance(self.denoiser, str):
            object.__setattr__(self, "denoiser", self.denoiser.strip().lower())
        if self.denoiser == "soft":
            return
        if self.algorithm not in _TAKE_A_RULE:
            raise InputError(f"denoiser is only for the algorithms {', '.join(_TAKE_A_RULE)}")
        self.settings(1, self.measurements[0])

    @functools.cached_property
    def _rules(self) -> dict[int, tuple[Denoiser, float]]:
        """The rule and its threshold at each n. Workers get them ready, as a search is slow."""
        lam, units = (self.lam, self.units) if self.parameter is None else (self.parameter, "sd")
        return {
            n: tuned_rule(self.suite, Fraction(n, self.size), self.denoiser, lam, units)
            for n in self.measurements
        }

    def __repr__(self) -> str:
        return printable(
            f"<PhaseExperiment: {solver_name(self.algorithm)}, {self.problem}, "
            f"N = {self.size}, {len(self.deltas)} of δ, M = {self.instances}>"
        )

    @functools.cached_property
    def suite(self) -> Suite:
        """The problem, the matrix ensemble and the law, which draw the instances."""
        return Suite(self.problem, self.matrix, self.amplitudes)

    @property
    def deltas(self) -> tuple[Fraction, ...]:
        """The values of δ, as exact fractions."""
        return cast(tuple[Fraction, ...], self.delta)

    @property
    def rhos(self) -> tuple[Fraction, ...]:
        """The values of ρ that take the place of a design, if any do."""
        return cast(tuple[Fraction, ...], self.rho or ())

    @property
    def measurements(self) -> list[int]:
        """The distinct values of n."""
        return sorted({dimensions(self.size, delta)[0] for delta in self.deltas})

    @property
    def solver(self) -> Solver:
        """The function solver(A, y, settings) that the algorithm stands for."""
        return self.algorithm if callable(self.algorithm) else ALGORITHMS[self.algorithm].solve

    def settings(self, k: int, n: int | None = None) -> Settings:
        """What the solver is told of an instance.

        Parameters
        ----------
        k : int
            The number of nonzeros.
        n : int
            The number of measurements, which turns a threshold in the paper's units into
            standard deviations.

        Returns
        -------
        Settings
            The third argument of the solver.

        Examples
        --------
        >>> import setheory as st
        >>> st.PhaseExperiment(100, 0.5, 20).settings(10, 50).sparsity
        10
        """
        value = self.parameter if self.lam == "optimal" else self.lam
        parameter = None if value is None else float(value)
        if self.lam != "optimal" and self.units == "paper":
            parameter = float(self.lam) * math.sqrt(whole(n, "n", 1, self.size) / self.size)
        problem, tol = self.suite.problem, float(self.tol)
        rule = None
        if self.denoiser == "bayes":
            rule, parameter = bayes_rule(self.suite, Fraction(k, self.size))
        elif self.denoiser != "soft":
            rule, parameter = self._rules[whole(n, "n", 1, self.size)]
        return Settings(problem, self.iterations, tol, parameter, k, self.shortcuts, rule)

    def description(self) -> dict[str, Any]:
        """The arguments as JSON values, which is how a store tells one experiment from another.

        Returns
        -------
        dict
            A value for each name.

        Examples
        --------
        >>> import setheory as st
        >>> st.PhaseExperiment(100, 0.5, 20).description()["size"]
        100
        """
        described = {field.name: getattr(self, field.name) for field in fields(self)} | {
            "delta": [exact_text(delta) for delta in self.deltas],
            "rho": [exact_text(rho) for rho in self.rhos] or None,
            "algorithm": solver_name(self.algorithm),
            "matrix": self.suite.ensemble.description(),
            "amplitudes": _describe_law(self.amplitudes, self.suite.problem),
        }
        lam, units = described.pop("lam"), described.pop("units")
        if lam != "optimal":  # In standard deviations, it is the parameter of older stores.
            described["parameter" if units == "sd" else "lam"] = lam
        denoiser = described.pop("denoiser")
        if denoiser != "soft":  # Older stores have no such entry.
            is_named = isinstance(denoiser, str)
            described["denoiser"] = denoiser if is_named else describe_rule(denoiser, self.problem)
        if callable(self.algorithm):
            described["fingerprint"] = fingerprint(self.algorithm)
        return described


def _check_signature(solver: Any) -> None:
    try:
        inspect.signature(solver).bind("A", "y", "settings")
    except TypeError:
        raise InputError(
            f"algorithm = {shown(solver)} must take three arguments: A, y and settings"
        ) from None
    except ValueError:
        pass  # A compiled function need not tell its signature.


def _describe_law(amplitudes: Any, problem: str) -> Any:
    """A law as JSON values."""
    if isinstance(amplitudes, str):
        return amplitudes
    law = resolve_law(amplitudes, problem)
    if isinstance(law, Discrete):
        return {
            "values": [exact_text(value) for value in law.values],
            "weights": [exact_text(weight) for weight in law.weights],
        }
    if isinstance(law, Sample):
        return {"name": law.name, "digest": digest(law.given)}
    # Any other law is known by what it draws from a fixed seed.
    draws = law.sample(np.random.default_rng(0), 8)
    return {"name": law.name, "draws": [f"{draw:.9g}" for draw in draws]}
