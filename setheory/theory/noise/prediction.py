"""From the numbers of some LASSO problems to their results, the ends of a path included."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from setheory.errors import ConvergenceError
from setheory.model.denoisers import Shrunk
from setheory.model.signal import Signal
from setheory.model.spectra import SpectralLaw
from setheory.numerics.evaluation import BLOCK, evaluate
from setheory.numerics.exact import exact, log_of
from setheory.numerics.floats import to_float
from setheory.numerics.points import InBalls, InFloats
from setheory.numerics.precision import size_in_bits
from setheory.theory.evolution.evolution import shared_estimator
from setheory.theory.evolution.sparsity import sparsity
from setheory.theory.noise import solving
from setheory.theory.noise.calibration import Calibration, LassoPoint, Results, shared_calibration
from setheory.types import Floats

_ROUNDINGS = 1, 3, 1, 2, 2
"""How often each number of a `LassoPoint` is rounded on its way from the arguments."""
_TINY_PENALTIES = Fraction(1, 2**100), Fraction(1, 2**120)
"""The end of a path is the limit that these show, as shares of the problem's smallest size."""
_AGREE = 2e-12
_FLOAT_RANGE = 1e-300, 1e300


@dataclass(frozen=True)
class Problems:
    """Rows of one length, of floats or of Fractions. A float stands for its decimal."""

    signal: Signal
    spectrum: SpectralLaw
    measurements: int
    """The n by which the ridge and the penalty were divided."""
    delta: NDArray[Any]
    rho: NDArray[Any]
    noise_variance: NDArray[Any]
    ridge: NDArray[Any]
    penalty: NDArray[Any]

    @property
    def _rows(self) -> dict[str, NDArray[Any]]:
        names = "delta", "rho", "noise_variance", "ridge", "penalty"
        return {name: getattr(self, name) for name in names}

    def take(self, places: Any) -> "Problems":
        return replace(self, **{name: row[places] for name, row in self._rows.items()})  # type: ignore[arg-type]

    def _point(self, delta: Any, rho: Any, noise: Any, ridge: Any, penalty: Any) -> LassoPoint[Any]:
        n = self.measurements
        return LassoPoint(delta, sparsity(delta, rho), noise, ridge * n, penalty * n)

    def floats(self) -> Floats:
        return np.array(self._point(*map(as_floats, self._rows.values())))

    def exact(self, index: int) -> LassoPoint[Any]:
        return self._point(*(exact(row[index], name) for name, row in self._rows.items()))


def as_floats(row: NDArray[Any]) -> Floats:
    return np.array([*map(to_float, row)]) if row.dtype == object else row


def _solve(problems: Problems, rule: Any, question: Any = solving.at_penalty) -> Floats:
    """`Results` in rows, for problems that all have a penalty above 0, or that all look for one."""
    is_best = question is not solving.at_penalty
    has_ridge = bool(np.any(problems.ridge > 0))
    estimator = shared_estimator(problems.signal, Shrunk(rule) if has_ridge else rule)
    model = shared_calibration(estimator, problems.spectrum, has_ridge, is_best)
    floats = InFloats(model, problems.floats(), _ROUNDINGS)

    def exact_point(index: int) -> InBalls[Calibration]:
        numbers = problems.exact(index)
        is_in_range = all(not x or _FLOAT_RANGE[0] < x < _FLOAT_RANGE[1] for x in numbers)
        twin = floats.take([index]) if is_in_range else None
        return InBalls(
            model, lambda ar: [*map(ar.number, numbers)], size_in_bits(*numbers), None, twin
        )

    def in_floats(part: slice) -> Any:
        is_lost = any(
            np.any((as_floats(row) == 0) & (row != 0)) for row in problems.take(part)._rows.values()
        )
        return math.nan if is_lost else question(floats.take(part))

    shape, block = (len(Results._fields), len(floats)), BLOCK // 8 if is_best else BLOCK
    return evaluate(shape, in_floats, lambda i: question(exact_point(i))[:, 0], block=block)


def _limit(near: Floats, nearer: Floats) -> Floats:
    """Of results at two tiny penalties. Each must have come to rest, or be a power of α."""
    is_at_rest = (abs(near - nearer) <= _AGREE * nearer) | (near == nearer)
    ends = np.select(
        [is_at_rest, nearer < near / 10, nearer > 10 * near], [nearer, 0, np.inf], np.nan
    )
    if np.isnan(ends).any():
        raise ConvergenceError(
            "the results do not settle as the penalty falls to 0, as at a transition: give a small "
            "positive penalty"
        )
    return ends


def _without_penalty(problems: Problems) -> Floats:
    """Where the minimiser is not unique, or may not be, the limit of the LASSO's as α → 0."""
    smallest = problems.signal.special_law.log_sizes()[0]
    logs = [
        min(log_of(exact(v, "v")) / 2, smallest) if v else smallest for v in problems.noise_variance
    ]
    sizes = np.array([Fraction(2) ** math.floor(log / math.log(2)) for log in logs], object)
    rule = problems.signal.problem.rule
    return _limit(
        *(_solve(replace(problems, penalty=sizes * tiny), rule) for tiny in _TINY_PENALTIES)
    )


def at_penalties(problems: Problems) -> Results[Floats]:
    problem, delta = problems.signal.problem, as_floats(problems.delta)
    is_zero = problems.penalty == 0
    # With a ridge, or more independent rows than unknowns, the rule simply has no threshold.
    is_least_squares = (delta > 1) & (problems.spectrum.rank(delta) == 1) & (problem.kappa == 2)
    is_unique = (problems.ridge > 0) | (is_least_squares & (problems.noise_variance > 0))
    rows = np.empty((len(Results._fields), len(delta)))
    found = Results(*rows)
    if not is_zero.all():
        rows[:, ~is_zero] = _solve(problems.take(~is_zero), problem.rule)
    if (places := is_zero & is_unique).any():
        without_threshold = replace(problems.take(places), penalty=np.ones(places.sum()))
        rows[:, places] = _solve(without_threshold, problem.rule.at_zero())
        found.threshold_sd[places] = 0
    if (places := is_zero & ~is_unique).any():
        rows[:, places] = _without_penalty(problems.take(places))
    found.penalty[:] = as_floats(problems.penalty)
    if np.isinf([found.penalty, found.threshold_sd, found.mse])[:, ~is_zero].any():
        raise ConvergenceError("the penalty, the threshold or the MSE is too large for float64")
    return found


def at_best_penalties(problems: Problems, only_mse: bool = False) -> Results[Floats]:
    question = partial(solving.at_best_penalty, only_mse=only_mse)
    rows = _solve(problems, problems.signal.problem.rule, question)
    found = Results(*rows)
    found.penalty[:] /= problems.measurements
    if (places := found.penalty == 0).any():
        rows[:, places] = at_penalties(
            replace(problems.take(places), penalty=np.zeros(places.sum()))
        )
    return found
