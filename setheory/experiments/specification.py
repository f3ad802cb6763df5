"""Everything that decides the outcome of a phase experiment."""

import inspect
from dataclasses import KW_ONLY, dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from setheory.errors import InputError
from setheory.experiments.identity import fingerprint, solver_name
from setheory.experiments.instances import Suite, check_seed
from setheory.experiments.sizes import check_matrix, dimensions
from setheory.limits import MAX_GRID, MAX_SIZE, MAX_STEPS
from setheory.model.laws import Discrete, resolve_law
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

DEFAULT_POINTS = {"focused": 20, "general": 40, "adaptive": 8}
MAX_INSTANCES = 10_000_000
"""Most instances in one experiment."""
ANY_PARAMETER = Range(-(10**15), 10**15)
_SMALLEST_TOL = 1e-14


def exact_list(values: Any, name: str, allowed: Range) -> tuple[Fraction, ...]:
    """A LIST, a number or several numbers, without repeats and in ascending order."""
    numbers = sorted({allowed.exact(value, name) for value in as_list(values, name)})
    if not numbers:
        raise InputError(f"{name} is empty: it needs at least one number in {allowed}")
    return tuple(numbers)


@dataclass(frozen=True)
class PhaseExperiment:
    """The paper's protocol: at each δ and ρ, solve `instances` problems and count the recoveries.

    A recovery is ‖x − x₀‖ ≤ tol · ‖x₀‖, with N = `size`, n = ⌈δN⌉ and k = ⌈ρn⌉. `design` places
    `points` values of ρ: "focused" (20) within 0.1 of ρ_SE, "general" (40) over (0, 1], and
    "adaptive" (8) as rounds of `instances` that close in on the transition. `rho` lists them
    instead. `algorithm` is a name, or a function `solver(A, y, settings)` that returns x.

    >>> PhaseExperiment(100, "0.07, 1/3", 20).measurements
    [7, 34]
    """

    size: int
    delta: Any
    instances: int
    _: KW_ONLY
    algorithm: str | Solver = "amp"
    parameter: Any = None
    problem: str = "signed"
    matrix: str = "use"
    amplitudes: Any = "unit"
    design: str = "focused"
    points: int | None = None
    rho: Any = None
    iterations: int = 1000
    tol: Any = 1e-4
    seed: int = 0
    shortcuts: bool = True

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
        if self.tol < _SMALLEST_TOL:
            raise InputError(f"tol = {self.tol} is out of range: it must be in [1e-14, 1)")
        self._check_amount()
        self._check_algorithm()

    def _check_amount(self) -> None:
        total = len(self.delta) * (self.points or len(self.rho)) * self.instances
        if total > MAX_INSTANCES:
            raise InputError(
                f"{total:,} instances in all are too many: the limit is {MAX_INSTANCES:,}"
            )
        check_matrix(self.matrix, self.measurements[-1], self.size)

    def _check_algorithm(self) -> None:
        allowed: Range | None = ANY_PARAMETER
        if callable(self.algorithm):
            _check_signature(self.algorithm)
        else:
            name = choice(self.algorithm, "algorithm", ALGORITHMS)
            object.__setattr__(self, "algorithm", name)
            ALGORITHMS[name].check(self.problem, self.measurements[-1], self.size)
            allowed = ALGORITHMS[name].parameter_range(self.problem)
        if self.parameter is None:
            return
        if allowed is None:
            raise InputError(
                f"parameter = {shown(self.parameter)} is not allowed: "
                f"{self.algorithm} has none for the {self.problem} problem"
            )
        object.__setattr__(self, "parameter", float(allowed.exact(self.parameter, "parameter")))

    def __repr__(self) -> str:
        return (
            f"<PhaseExperiment: {solver_name(self.algorithm)}, {self.problem}, "
            f"N = {self.size}, {len(self.delta)} of δ, M = {self.instances}>"
        )

    @property
    def suite(self) -> Suite:
        return Suite(self.problem, self.matrix, self.amplitudes)

    @property
    def measurements(self) -> list[int]:
        """The distinct values of n."""
        return sorted({dimensions(self.size, delta)[0] for delta in self.delta})

    @property
    def solver(self) -> Solver:
        return self.algorithm if callable(self.algorithm) else ALGORITHMS[self.algorithm].solve

    def settings(self, k: int) -> Settings:
        return Settings(self.problem, self.iterations, self.tol, self.parameter, k, self.shortcuts)

    def description(self) -> dict[str, Any]:
        """The fields as JSON values, which is how a store tells one experiment from another."""
        described = vars(self) | {
            "delta": [exact_text(delta) for delta in self.delta],
            "rho": self.rho and [exact_text(rho) for rho in self.rho],
            "algorithm": solver_name(self.algorithm),
            "amplitudes": _describe_law(self.amplitudes, self.problem),
        }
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
    # Any other law is known by what it draws from a fixed seed.
    draws = law.sample(np.random.default_rng(0), 8)
    return {"name": law.name, "draws": [f"{draw:.9g}" for draw in draws]}
