"""The record of an evolution from x = 0.

Float64 runs many evolutions at once, and carries a bound on the error from step to step. Balls run
one, for any digits, and take shortcuts once the map is at rest or linear.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, Generic, TypeVar

import numpy as np

from setheory.display import Plottable
from setheory.documentation import documented
from setheory.errors import InputError
from setheory.extras import require
from setheory.model.measurements import Point
from setheory.numerics.balls import Ball, Balls, NeedsPrecisionError
from setheory.numerics.integral import Approximation
from setheory.numerics.points import Formula, InBalls, Points, accurate, at_point
from setheory.numerics.precision import is_settled, resolve_all
from setheory.numerics.printing import brief
from setheory.numerics.source import traced
from setheory.progress import watched
from setheory.theory.evolution import equations
from setheory.theory.evolution.at_zero import has_no_noise, observable_at_zero, psi_or_limit
from setheory.theory.evolution.equations import Model, Observables
from setheory.types import Floats

NAMES = Observables._fields
Column = TypeVar("Column", covariant=True)
_NUDGE = 2.0**-24
"""The relative step of the difference quotient by which an error is carried forward."""
_AT_REST, _LINEAR = 2.0**-76, 2.0**-64
"""A relative change this small, or this near its limit, no longer shows in a float."""
_OUT_OF_RANGE = 2300
"""Outside 2^±2300 every observable is 0, infinite or constant in float64, even one of size σ."""


@documented
@dataclass(frozen=True, repr=False, eq=False)
class Trajectory(Plottable, Generic[Column]):
    """The predicted errors at t = 0, 1, …, as `StateEvolution.trajectory` returns them.

    Each attribute is an array with t along its first axis, or with `digits` a list of mpf.
    `len` gives the number of rows.

    Attributes
    ----------
    mse, msez, msenz, mdr, far

    See Also
    --------
    StateEvolution.trajectory
    Simulation : The same observables, measured.

    References
    ----------
    Figures 7 to 9 of {paper}.

    Examples
    --------
    >>> import setheory as st
    >>> st.StateEvolution(0.5, 0.2).trajectory(2).mdr.round(3)
    array([1.   , 0.086, 0.031])
    """

    mse: Column
    msez: Column
    msenz: Column
    mdr: Column
    far: Column

    def __len__(self) -> int:
        return len(self.mse)  # type: ignore[arg-type]

    def __repr__(self) -> str:
        first, last = brief(self.mse[0]), brief(self.mse[-1])  # type: ignore[index]
        return f"<Trajectory of {len(self) - 1} steps: mse from {first} to {last}>"

    def to_pandas(self) -> Any:
        """The observables as a DataFrame, which needs the extra `pandas`.

        Returns
        -------
        pandas.DataFrame
            Columns of float64, indexed by t and then by the place in an array.

        Raises
        ------
        MissingExtraError
            If pandas is not installed.

        Examples
        --------
        >>> import setheory as st
        >>> st.StateEvolution(0.5, 0.2).trajectory(2).to_pandas().shape
        (3, 5)
        """
        pandas = require("pandas", "pandas", "to_pandas")
        columns = {name: np.array(getattr(self, name), dtype=float).ravel() for name in NAMES}
        frame, shape = pandas.DataFrame(columns).rename_axis("t"), np.array(self.mse).shape
        if len(shape) > 1:
            names = ["t", *(f"axis {i}" for i in range(len(shape) - 1))]
            frame.index = pandas.MultiIndex.from_product([*map(range, shape)], names=names)
        return frame


class _Deferred(Trajectory[Any]):
    """A trajectory whose columns after the MSE are computed when they are first read.

    A tiny MDR has its digits only in balls, which most callers should not have to wait for. To
    `vars`, `pickle` and `dataclasses` it is a plain record.
    """

    def __getattr__(self, name: str) -> Any:
        if name not in NAMES:
            raise AttributeError(f"a Trajectory has no attribute {name!r}")
        object.__setattr__(self, name, values := self._column(name))
        return values

    @property
    def __dict__(self) -> dict[str, Any]:  # type: ignore[override]
        return {name: getattr(self, name) for name in NAMES}

    def __reduce__(self) -> tuple[Any, ...]:
        return Trajectory, tuple(vars(self).values())


_Deferred.__name__ = Trajectory.__name__


def deferred(column: Callable[[str], Any]) -> Trajectory[Any]:
    record = object.__new__(_Deferred)
    object.__setattr__(record, "_column", column)
    object.__setattr__(record, "mse", column("mse"))
    return record


def _start(ar: Any, model: Model, at: Point[Any]) -> list[Any]:
    return [*equations.at_start(ar, model, at)]


def _observe(ar: Any, model: Model, at: Point[Any], state: Any, name: str) -> Any:
    if has_no_noise(ar, model, state):
        return observable_at_zero(ar, model, at, name)
    tau2 = model.measurements.effective_noise(ar, at, state)
    return equations.observable(ar, model, at, tau2, name)


@cache
def _observables(names: tuple[str, ...]) -> Formula:
    """Those of the estimate that follows a state."""
    return lambda *arguments: [_observe(*arguments, name) for name in names]  # type: ignore[call-arg]


@cache
def _step_and_observable(name: str) -> Formula:
    return lambda *arguments: [equations.psi(*arguments), _observe(*arguments, name)]  # type: ignore[call-arg]


def column_in_floats(points: Points[Model], name: str, steps: int) -> Floats:
    """An observable at t = 0, …, steps, with NaN where it may lack its digits."""
    column, step = np.full((steps + 1, len(points)), np.nan), _step_and_observable(name)
    start = points.approximate(_start)
    column[0] = accurate(start)[NAMES.index(name)]
    state, error = start.value[0], start.error[0]
    for t in range(1, steps + 1):
        values, own_errors = points.approximate(step, state)
        slopes = (points.rough(step, state * (1 + _NUDGE)) - values) / (_NUDGE * state)
        found = Approximation(values, own_errors + abs(slopes) * error)
        following, column[t] = accurate(found)
        if np.all(np.isnan(following) | (found.value[0] == state)):  # lost, or at rest
            column[t + 1 :] = np.where(np.isnan(following), np.nan, column[t])
            break
        state, error = following, found.error[0]
    return column + 0.0  # and not −0


def require_finite_start(points: InBalls[Model]) -> None:
    with Balls(64) as ar:
        at = points.model.point(*points.numbers(ar)[:3])
        if ar.is_infinite(equations.initial_mse(ar, points.model, at)):
            raise InputError(
                f"amplitudes = {points.model.estimator.signal.law.name} have no finite second "
                "moment, so the evolution has no starting MSE. psi() and fixed_points() work; a "
                "trajectory needs another law"
            )


def _bound(ar: Balls, points: InBalls[Model], formula: Formula) -> Callable[[Ball], list[Ball]]:
    """A formula as a function of the state. Once traced, it does its fixed part only once."""
    model, numbers = points.model, points.numbers(ar)
    if model.is_solved or not model.estimator.is_worth_tracing:
        return lambda state: points.balls(ar, formula, state)
    run = traced(at_point, len(numbers) + 1, 1, formula, model, len(numbers)).bind(ar, *numbers)
    return lambda state: points.balls(ar, formula, state) if state.is_zero() else run(state)


def _advance(ar: Balls, model: Model, psi: Callable[[Ball], list[Ball]], state: Ball) -> Ball:
    """Ψ of a ball, no wider than it must be: plain ball arithmetic would lose bits at each step."""
    centre = state.mid()
    (image,) = psi(centre)
    if ar.float_integrals:
        # Each step has its 12 digits. What the quadratures' errors add up to is not bounded.
        if not is_settled(ar, image, None):
            raise NeedsPrecisionError("a quadrature lost its digits")
        return image.mid()
    if not (is_settled(ar, image, 16) and is_settled(ar, state, 12)):
        raise NeedsPrecisionError("the MSE cancelled")
    if state.is_exact():
        return image
    if model.is_concave:  # an increasing concave map does not amplify a relative error
        return image * ar.around(1, (state.rad() / centre).abs_upper())
    nudge = centre * _NUDGE
    return image + (psi((centre + nudge).mid())[0] - image) / nudge * (state - centre)


def _linear_factor(ar: Balls, points: InBalls[Model]) -> Ball:
    """Ψ′(0), if a result in float64 may use it for the steps of a vanishing error; else 1."""
    model = points.model
    if points.digits or model.is_noisy or model.is_solved or not model.estimator.has_limits:
        return ar.number(1)
    return points.balls(ar, equations.factor_at_zero)[0]


def _rows(ar: Balls, points: InBalls[Model], names: tuple[str, ...]) -> Iterator[list[Ball]]:
    """The observables at t = 0, 1, …. In float64 they end when all later rows would be the same."""
    model, start = points.model, Observables(*points.balls(ar, _start))
    yield [getattr(start, name) for name in names]
    psi, observe = _bound(ar, points, psi_or_limit(0)), _bound(ar, points, _observables(names))
    is_state = names == ("mse",) and model.measurements.state_is_mse
    tiny, huge = ar.dyadic(1, -_OUT_OF_RANGE - points.input_bits), ar.dyadic(1, _OUT_OF_RANGE)
    state, factor, is_linear = start.mse, _linear_factor(ar, points), False
    while True:
        following = state * factor if is_linear else _advance(ar, model, psi, state)
        if factor < 1 and not is_linear:
            is_linear = abs((following - state * factor).mid()) < _LINEAR * (1 - factor) * state
        row = [following] if is_state else observe(state)
        if not all(is_settled(ar, ball, points.digits) for ball in row):
            raise NeedsPrecisionError("an observable cancelled")
        yield row
        is_at_rest = abs(following.mid() - state.mid()) <= state.mid() * _AT_REST
        has_left = following < state < tiny or huge < state < following
        if points.digits is None and (is_at_rest or has_left):
            return
        state = following


@np.errstate(all="ignore")
def columns_in_balls(points: InBalls[Model], names: tuple[str, ...], steps: int) -> list[Any]:
    """The named observables at t = 0, …, steps: arrays, or with digits lists."""
    require_finite_start(points)

    def balls(ar: Balls) -> list[Ball]:
        times = watched(range(steps + 1), "iterations")
        return [
            ball for _, row in zip(times, _rows(ar, points, names), strict=False) for ball in row
        ]

    cancelled = steps if points.model.is_closed_form else 0  # the state may halve at each step
    values = resolve_all(balls, points.digits, points.input_bits + cancelled)
    found = [values[i :: len(names)] for i in range(len(names))]
    if points.digits is not None:
        return found
    return [np.array(column + column[-1:] * (steps + 1 - len(column))) for column in found]


def column_in_balls(points: InBalls[Model], name: str, steps: int) -> Any:
    return columns_in_balls(points, (name,), steps)[0]
