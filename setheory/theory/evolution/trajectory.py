"""The record of an evolution from x = 0, and the recursion in balls."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from setheory.display import Plottable
from setheory.errors import InputError
from setheory.extras import require
from setheory.numerics.arithmetic import Number
from setheory.numerics.balls import Balls, NeedsPrecisionError, is_settled, resolve_all
from setheory.numerics.checked import traced
from setheory.numerics.printing import brief
from setheory.theory.evolution.mse_map import MseMap
from setheory.theory.evolution.recursion import Observables, Point, Recursion

NAMES = Observables._fields


@dataclass(frozen=True, repr=False, eq=False)
class Trajectory(Plottable):
    """The observables at t = 0, 1, …: arrays along a first axis, or with `digits` lists of mpf."""

    mse: Any
    msez: Any
    """The MSE on the ordinary entries: the zeros, or for `box` those at ±1."""
    msenz: Any
    """The MSE on the special entries."""
    mdr: Any
    """The share of special entries that the estimate takes for ordinary."""
    far: Any
    """The share of ordinary entries that it takes for special."""

    def __len__(self) -> int:
        return len(self.mse)

    def __repr__(self) -> str:
        first, last = brief(self.mse[0]), brief(self.mse[-1])
        return f"<Trajectory of {len(self) - 1} steps: mse from {first} to {last}>"

    def to_pandas(self) -> Any:
        """A DataFrame of float64 columns, indexed by t, and then by the place in an array."""
        pandas = require("pandas", "pandas", "to_pandas")
        columns = {name: np.array(getattr(self, name), dtype=float).ravel() for name in NAMES}
        frame, shape = pandas.DataFrame(columns).rename_axis("t"), np.shape(self.mse)
        if len(shape) > 1:
            names = ["t", *(f"axis {i}" for i in range(len(shape) - 1))]
            frame.index = pandas.MultiIndex.from_product([*map(range, shape)], names=names)
        return frame


def deferred(column: Callable[[str], Any]) -> Trajectory:
    """A trajectory whose columns after the MSE are computed when they are first read.

    A tiny MDR has its digits only in balls, which most callers should not have to wait for.
    """
    record = object.__new__(_Deferred)
    object.__setattr__(record, "_column", column)
    record.mse  # noqa: B018
    return record


class _Deferred(Trajectory):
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


def finite_start(ar: Balls, mse_map: MseMap) -> Observables:
    """The observables at x = 0, where their MSE is finite."""
    start = mse_map.start(ar)
    if not start.mse.is_finite():
        raise InputError(
            f"amplitudes = {mse_map.channel.law.name} have no finite second moment, so the "
            "evolution has no starting MSE. psi() and fixed_points() work; a trajectory needs "
            "another law"
        )
    return start


def _formula(ar: Any, recursion: Recursion, name: str | None, *numbers: Number) -> list[Number]:
    delta, eps, noise, *parameters, state = numbers
    at = Point(delta, eps, noise, tuple(parameters))
    tau2 = recursion.tau2(ar, at, state)
    return [recursion.observe(ar, at, tau2, name) if name else recursion.after(ar, at, tau2)]


def _bound(ar: Balls, mse_map: MseMap, name: str | None = None) -> Callable[[Number], Number]:
    """Ψ, or an observable, as a function of the state. A traced one does its fixed part once."""

    def plain(state: Number) -> Number:
        return mse_map.observe(ar, state, name) if name else mse_map.psi(ar, state)

    if not mse_map.recursion.traceable or mse_map.is_solved:
        return plain
    *numbers, parameters = mse_map.at(ar)
    formula = traced(_formula, 4 + len(parameters), 1, mse_map.recursion, name)
    run = formula.bind(ar, *numbers, *parameters)
    return lambda state: plain(state) if state.is_zero() else run(state)[0]


def _advance(ar: Balls, mse_map: MseMap, psi: Callable[[Number], Number], state: Number) -> Number:
    """Ψ of a ball, no wider than it must be: plain ball arithmetic would lose bits at each step."""
    centre = state.mid()
    image = psi(centre)
    if not (is_settled(ar, image, 16) and is_settled(ar, state, 12)):
        raise NeedsPrecisionError("the MSE cancelled")
    if mse_map.float_only:
        return image.mid()
    if state.is_exact():
        return image
    if mse_map.concave:  # an increasing concave map does not amplify a relative error
        return image * ar.around(1, (state.rad() / centre).abs_upper())
    nudge = centre * ar.dyadic(1, -24)
    return image + (psi((centre + nudge).mid()) - image) / nudge * (state - centre)


def _slope(ar: Balls, mse_map: MseMap) -> Number:
    """Ψ′(0) if the error can vanish by that factor a step, and else 1."""
    has_one = mse_map.keeps_zero and mse_map.channel.scales
    return mse_map.psi(ar, ar.number(0), 1) if has_one else ar.number(1)


def _rows(
    ar: Balls, mse_map: MseMap, names: tuple[str, ...], digits: int | None
) -> Iterator[list[Number]]:
    """Ends early, in float64, when all later rows would be the same."""
    start = finite_start(ar, mse_map)
    yield [getattr(start, name) for name in names]
    state, is_amp = start.mse, mse_map.recursion.spectrum is None
    # Outside these errors every observable is 0, infinite or constant, even one of size σ.
    negligible, overflowed = ar.dyadic(1, -2300), ar.dyadic(1, 2300)
    psi, slope = _bound(ar, mse_map), _slope(ar, mse_map)
    observers = [None if is_amp and name == "mse" else _bound(ar, mse_map, name) for name in names]
    is_linear, flat = False, (1 - slope).mid() * 2.0**-64 if digits is None and slope < 1 else 0
    while True:
        following = state * slope if is_linear else _advance(ar, mse_map, psi, state)
        is_linear = is_linear or abs((following - state * slope).mid()) < flat * state
        row = [observe(state) if observe else following for observe in observers]
        if not all(is_settled(ar, ball, digits) for ball in row):
            raise NeedsPrecisionError("an observable cancelled")
        yield row
        at_rest = abs(following.mid() - state.mid()) <= state.mid() * 2.0**-76
        vanished = state < negligible and following < state and mse_map.tau2(ar, state) < negligible
        if digits is None and (at_rest or vanished or (state > overflowed and following > state)):
            return
        state = following


def columns(mse_map: MseMap, steps: int, names: tuple[str, ...], digits: int | None) -> list[Any]:
    """The named observables at t = 0, …, steps."""

    def balls(ar: Balls) -> list[Number]:
        return [
            ball for row in islice(_rows(ar, mse_map, names, digits), steps + 1) for ball in row
        ]

    values = resolve_all(balls, digits, mse_map.reach + steps)
    found = [values[i :: len(names)] for i in range(len(names))]
    if digits is not None:
        return found
    return [np.pad(column, (0, steps + 1 - len(column)), mode="edge") for column in found]


def steps_to(ar: Balls, mse_map: MseMap, floor: Number, limit: int) -> Number:
    """The least t with an MSE of at most floor·EX²; infinite after `limit` nonlinear steps."""
    state = mse = finite_start(ar, mse_map).mse
    goal, slope = (floor * mse).mid(), _slope(ar, mse_map)
    psi, observe = _bound(ar, mse_map), _bound(ar, mse_map, "mse")
    for done in range(limit + 1):
        if mse.mid() <= goal:
            return ar.number(done)
        following = _advance(ar, mse_map, psi, state)
        mse = following if mse_map.recursion.spectrum is None else observe(state)
        factor = following / state
        if slope < 1 and mse > goal and abs(factor - slope) < 2.0**-50 * (1 - slope):
            return ar.number(done + 1 - ar.floor(-ar.log(goal / mse) / ar.log(slope)))
        if abs(factor.mid() - 1) < 2.0**-60 and mse > goal:
            break
        state = following
    return ar.number(math.inf)
