"""The algorithms that a phase experiment can name."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from setheory.errors import InputError
from setheory.limits import check_dense
from setheory.model.matrices.transforms import Matrix
from setheory.model.problems import PROBLEMS, resolve_problem
from setheory.numerics.exact import OPEN_UNIT, Range
from setheory.solvers.comparison import library, thresholding, two_stage
from setheory.solvers.comparison.settings import Settings, Solver
from setheory.solvers.iterations.amp import Vector
from setheory.solvers.iterations.message_passing import check_messages
from setheory.solvers.recovery.recover import recover

_THRESHOLD = "lambda_sd"
_RANGES = {_THRESHOLD: Range(0, 1000), "false_alarm_rate": OPEN_UNIT, "assumed_rho": OPEN_UNIT}
_TABLEAU_BYTES = 256
"""For one entry of A, which SciPy and HiGHS hold several times, each with an index."""


def _products_only(n: int, size: int) -> None:
    """Needs nothing but the products with A and Aᵀ."""


def _entries(n: int, size: int) -> None:
    check_dense(n, size, "the dense matrix that this algorithm needs")


def _scikit_learn(n: int, size: int) -> None:
    _entries(n, size)
    library.scikit_learn()


def _cholesky_factor(n: int, size: int) -> None:
    _scikit_learn(n, size)
    check_dense(size, size, "scikit-learn's OMP, with its Cholesky factor")


def _tableau(n: int, size: int) -> None:
    check_dense(n, size, "a linear program, with its copies", itemsize=_TABLEAU_BYTES)


def _basis_pursuit(A: Matrix, y: Vector, settings: Settings) -> Vector:
    return recover(A, y, resolve_problem(settings.problem), penalty=0).x


@dataclass(frozen=True)
class Algorithm:
    title: str
    solve: Solver
    parameter: str | None = None
    """What its tuning parameter is, as the name of a column."""
    needs: Callable[[int, int], None] = _products_only
    """Raises if an n × N problem needs too much memory, or a package that is missing."""
    solves_box: bool = False
    solves_blocks: bool = False
    """Whether it takes complex and block signals."""

    def solves(self, problem: str) -> bool:
        if problem not in PROBLEMS:
            return self.solves_blocks
        return problem != "box" or self.solves_box

    def check(self, problem: str, n: int, size: int) -> None:
        if not self.solves(problem):
            able = ", ".join(name for name, other in ALGORITHMS.items() if other.solves(problem))
            raise InputError(
                f"{self.title} looks for sparse real entries: for {problem}, algorithm must be "
                f"one of: {able}"
            )
        self.needs(n, size)

    def parameter_range(self, problem: str) -> Range | None:
        return None if self.parameter is None or problem == "box" else _RANGES[self.parameter]


_any_problem = partial(Algorithm, solves_box=True, solves_blocks=True)
_plain, _tuned = thresholding.plain_thresholding, thresholding.tuned_thresholding
ALGORITHMS = {
    "amp": _any_problem("AMP", thresholding.approximate_message_passing, _THRESHOLD),
    "vamp": _any_problem("VAMP", thresholding.vector_amp, _THRESHOLD),
    "mp": _any_problem("MP", thresholding.message_passing, _THRESHOLD, check_messages),
    "ist": _any_problem("plain IST", partial(_plain, "soft"), _THRESHOLD),
    "iht": Algorithm("plain IHT", partial(_plain, "hard"), _THRESHOLD),
    "ist-tuned": Algorithm("tuned IST", partial(_tuned, "soft"), "false_alarm_rate"),
    "iht-tuned": Algorithm("tuned IHT", partial(_tuned, "hard"), "false_alarm_rate"),
    "tst": Algorithm("tuned TST", two_stage.tuned_two_stage, "assumed_rho", _entries),
    "cosamp": Algorithm("CoSaMP", two_stage.cosamp, needs=_entries),
    "subspace-pursuit": Algorithm("subspace pursuit", two_stage.subspace_pursuit, needs=_entries),
    "omp": Algorithm("OMP", library.orthogonal_matching_pursuit, needs=_cholesky_factor),
    "lars": Algorithm("LARS", library.lars, needs=_scikit_learn),
    "lp": Algorithm("linear program", library.linear_program, needs=_tableau, solves_box=True),
    "recover": _any_problem("recover", _basis_pursuit),
}
