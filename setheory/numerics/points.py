"""A model at some points, in float64 or in balls: what lets a search be written once.

A formula here is `formula(ar, model, at, *more)`, and returns a number or a list. `model` is what
the points share, `at` is the record of one point's numbers, and `more` are further numbers, such
as the unknowns of an equation. A search sees only `Points`, and rows of floats with an entry for
each point. `InFloats` answers for many points at once, and with NaN where it is in doubt. `InBalls`
answers for one exact point, and raises the precision until there is no doubt.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any, Generic, NamedTuple, Protocol, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from setheory.numerics.arithmetic import Arithmetic
from setheory.numerics.balls import Ball, Balls, NeedsPrecisionError
from setheory.numerics.dual import with_slope
from setheory.numerics.integral import Approximation
from setheory.numerics.precision import resolve, resolve_all, settle
from setheory.numerics.roots import (
    NUDGE,
    OnRows,
    enclose_root,
    linearise,
    newton,
    refine,
    results_at_root,
    rising_root,
    solve_small,
)
from setheory.numerics.source import Traced, traced
from setheory.numerics.tracing import Tracer
from setheory.types import Floats

Formula = Callable[..., Any]
TOLERANCE = 6e-13
"""The relative error up to which a float has 12 digits, with room for a bound of first order."""
_LEAST_NORMAL = 2.0**-1022
_NEAR_ROOT = 1e-7
"""From so near a root, one more step of Newton's method leaves an error of second order."""
_SEARCH_ERROR = 1e-11
"""The error that a search can bear in a residual, whose differences it takes over 1e-7."""
_NOISY_SEARCH_ERROR = 1e-5
"""Where a quadrature in float64 has lost digits, a search makes do with this relative error."""
_NEGLIGIBLE_BITS = 4000
"""A search takes a residual below 2^−4000 for zero, since no ball can show that it is exactly 0."""


def is_accurate(value: Any, error: Any) -> Any:
    """Where a result has 12 digits, or is surely too small to be a normal float."""
    size = abs(value)
    return ((error <= TOLERANCE * size) & np.isfinite(size)) | (size + error < _LEAST_NORMAL)


def accurate(found: Approximation) -> Floats:
    """The values, with NaN where they may lack their digits."""
    return np.where(is_accurate(*found), found.value, np.nan)


class Model(Protocol):
    """What some points share. It is the key under which their formulas are traced."""

    @property
    def is_closed_form(self) -> bool:
        """Whether its formulas enclose their values over a wide ball, so that they can prove."""

    def point(self, *numbers: Any) -> Any:
        """The record `at`."""

    def __hash__(self) -> int: ...


M = TypeVar("M", bound=Model)


class Points(ABC, Generic[M]):
    """Results have a row for each number that the formula returns, and a column for each point."""

    model: M
    is_exact: bool
    """Whether this is the last resort, so that a search must not give up."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def take(self, places: Any) -> Self:
        """The points at these indices, which may repeat."""

    @abstractmethod
    def approximate(self, formula: Formula, *more: Any) -> Approximation:
        """Floats for a search, with their errors."""

    def rough(self, formula: Formula, *more: Any) -> Floats:
        """The same with no errors, which is quicker. What rests on them must be checked."""
        return self.approximate(formula, *more).value

    @abstractmethod
    def signs(self, formula: Formula, *more: Any) -> Floats:
        """−1, 0 or 1, for sure."""

    @abstractmethod
    def values(self, formula: Formula, *more: Any) -> NDArray[Any]:
        """Values with the digits that were asked for."""

    @abstractmethod
    def confirm(self, equations: Formula, roots: NDArray[Any], within: float = 1) -> NDArray[Any]:
        """Put roots back into their equations, and give the results there with all their digits.

        `equations` returns a residual for each unknown, and then the results. The unknowns are
        logarithms. The true root must lie `within` that distance of the one that is given.
        """

    def on_rows(self, formula: Formula, *given: Floats) -> OnRows:
        """`rough` as a function of rows of unknowns, which come before the given numbers."""

        def function(unknowns: Floats, places: Any) -> Floats:
            return self.take(places).rough(formula, *unknowns, *(row[places] for row in given))

        return function

    def search(self, equations: Formula, start: Floats, *given: Floats) -> Floats:
        """Unchecked roots of `equations(ar, model, at, *unknowns, *given)`, or NaN."""
        return newton(self.on_rows(equations, *given), start)

    def search_rising(self, equation: Formula, start: Floats, *given: Floats) -> Floats:
        """The same for one unknown whose residual rises through zero, which cannot be missed."""
        (roots,) = self.search(equation, start[None], *given)
        lost = np.flatnonzero(np.isnan(roots))

        def residuals(x: Floats, places: Any) -> Floats:
            return self.take(lost[places]).rough(equation, x, *(g[lost[places]] for g in given))[0]

        if len(lost):
            roots[lost] = rising_root(residuals, start[lost])
        return roots

    @property
    def quickest(self) -> "Points[M]":
        """The same points in float64 if they can be, for a guess that need not be right."""
        return self

    def constant(self, value: float) -> Any:
        """0 or ∞, as the kind of number that `values` gives."""
        return value


def at_point(
    ar: Arithmetic[Any], formula: Formula, model: Model, size: int, *numbers: Any
) -> Sequence[Any]:
    """The formula as a function of numbers alone, of which the first `size` make the point."""
    found = formula(ar, model, model.point(*numbers[:size]), *numbers[size:])
    return found if isinstance(found, list) else [found]


def _residuals(ar: Arithmetic[Any], equations: Formula, count: int, *rest: Any) -> list[Any]:
    return [*at_point(ar, equations, *rest)[:count]]


def _with_errors(
    ar: Tracer, formula: Formula, model: Model, roundings: tuple[int, ...], *numbers: Any
) -> list[Any]:
    size = len(roundings)
    inexact = map(ar.inexact, numbers[:size], roundings)
    values = [*map(ar.number, at_point(ar, formula, model, size, *inexact, *numbers[size:]))]
    return [*values, *map(ar.rounding, values)]


@dataclass(frozen=True, eq=False)
class InFloats(Points[M]):
    """Many points in float64. Callers set `np.errstate`."""

    model: M
    numbers: Floats
    """A row for each number of a point."""
    roundings: tuple[int, ...]
    """By how many rounding units each of those may differ from the number that it stands for."""
    is_exact = False

    def __len__(self) -> int:
        return self.numbers.shape[1]

    def take(self, places: Any) -> Self:
        return type(self)(self.model, self.numbers[:, places], self.roundings)

    def _rows(self, more: Sequence[Floats]) -> Floats:
        return np.concatenate([self.numbers, more]) if more else self.numbers

    def rough(self, formula: Formula, *more: Floats) -> Floats:
        rows = self._rows(more)
        return traced(at_point, len(rows), 0, formula, self.model, len(self.numbers))(rows)

    def approximate(self, formula: Formula, *more: Floats) -> Approximation:
        rows = self._rows(more)
        both = traced(_with_errors, len(rows), 0, formula, self.model, self.roundings)(rows)
        return Approximation(both[: len(both) // 2], both[len(both) // 2 :])

    def signs(self, formula: Formula, *more: Floats) -> Floats:
        value, error = self.approximate(formula, *more)
        return np.where(abs(value) > 2 * error, np.sign(value), np.nan)

    def values(self, formula: Formula, *more: Floats) -> Floats:
        return accurate(self.approximate(formula, *more))

    def last_step(self, equations: Formula, roots: Floats, *given: Floats) -> "_LastStep":
        """One more step of Newton's method, with the errors of the residuals taken into account."""
        size = len(roots)
        values, errors = self.approximate(equations, *roots, *given)
        _, slopes = linearise(self.on_rows(equations, *given), roots, values)
        # Column j of `shifts` is how far the root moves for a unit in residual j.
        shifts = solve_small(slopes[:size], np.eye(size)[:, :, None])
        distance = (abs(shifts) * (abs(values[:size]) + errors[:size])).sum(axis=1).max(axis=0)
        effects = np.einsum("rup,ujp->rjp", slopes[size:], shifts)
        # The step is taken in the results, which resolve it better than logarithms do.
        change = (effects * values[:size]).sum(axis=1)
        steepness = np.fmax(abs(slopes[size:]).sum(axis=1) / abs(values[size:]), 1)
        error = errors[size:] + (abs(effects) * errors[:size]).sum(axis=1)
        error += abs(change) * steepness * (NUDGE + distance)  # the slopes are difference quotients
        return _LastStep(distance < _NEAR_ROOT, Approximation(values[size:] - change, error))

    def confirm(self, equations: Formula, roots: Floats, within: float = 1) -> Floats:
        is_near, results = self.last_step(equations, roots)
        return np.where(is_near, accurate(results), np.nan)


class _LastStep(NamedTuple):
    is_near: Any
    """Whether the root is surely near."""
    results: Approximation


@dataclass(frozen=True, eq=False)
class InBalls(Points[M]):
    """One exact point, or copies of it. Results are floats without `digits`, and else mpfs."""

    model: M
    numbers: Callable[[Balls], Sequence[Ball]]
    """The numbers of the point, at any precision."""
    input_bits: int
    digits: int | None = None
    floats: InFloats[M] | None = None
    """The same point in float64, which a search tries first."""
    fractions: tuple[Fraction, ...] | None = None
    """The same point, where a result may be rational. No ball could show that it is exactly 0."""
    copies: int = 1
    is_exact = True

    def __len__(self) -> int:
        return self.copies

    def take(self, places: Any) -> Self:
        return replace(self, copies=len(np.arange(self.copies)[places]))

    def balls(self, ar: Balls, formula: Formula, *more: Any) -> list[Ball]:
        if self.fractions and not more:
            return _folded(formula, self.model, self.fractions).bind(ar)()
        numbers = self.numbers(ar)
        found = at_point(ar, formula, self.model, len(numbers), *numbers, *map(ar.number, more))
        return [*map(ar.number, found)]

    @property
    def quickest(self) -> Points[M]:
        return self if self.floats is None else self.floats.take(np.zeros(len(self), int))

    def search(self, equations: Formula, start: Floats, *given: Floats) -> Floats:
        """Balls search only for the roots that float64 cannot come near."""
        roots, is_near = np.full(start.shape, np.nan), np.zeros(len(self), bool)
        if self.floats is not None:
            floats = self.floats.take(np.zeros(len(self), int))
            roots = floats.search(equations, start, *given)
            is_near = floats.last_step(equations, roots, *given).is_near
        if not is_near.all():
            others = self.take(~is_near).on_rows(equations, *(row[~is_near] for row in given))
            roots[:, ~is_near] = newton(others, start[:, ~is_near])
        return roots

    def constant(self, value: float) -> Any:
        return resolve(lambda ar: ar.number(value), self.digits)

    def _until(
        self, is_enough: Callable[[Balls, Ball], bool], formula: Formula, more: list[Any]
    ) -> list[Ball]:
        """The balls of a formula, once each is settled or is enough as it is."""
        found: list[Ball] = []

        def the_others(ar: Balls) -> list[Ball]:
            found[:] = self.balls(ar, formula, *more)
            return [ball for ball in found if not is_enough(ar, ball)]

        settle(the_others, None, self.input_bits)
        return found

    def _serves_a_search(self, ar: Balls, ball: Ball) -> bool:
        if ar.float_integrals and ball.rad() < abs(ball.mid()) * _NOISY_SEARCH_ERROR:
            return True
        if ar.float_integrals and self.digits is None:
            return ball.rad() < _SEARCH_ERROR  # no more can be asked of float64
        return ball.rad() < ar.dyadic(1, -_NEGLIGIBLE_BITS - self.input_bits)

    def _approximate(
        self, is_enough: Callable[[Balls, Ball], bool], formula: Formula, more: Sequence[Any]
    ) -> Approximation:
        """From float64 where that is good enough for a search, and else from balls."""
        if self.floats is None:
            count = len(self._until(lambda *_: True, formula, _column(more, 0)))
            found = Approximation(*np.full((2, count, len(self)), np.nan))
        else:
            found = self.quickest.approximate(formula, *more)
        size = abs(found.value)
        is_good = (found.error <= _SEARCH_ERROR * np.maximum(size, 1)) & (found.error < size / 1e3)
        is_defined = np.isfinite(more).all(axis=0) if more else True
        for i in np.flatnonzero(~is_good.all(axis=0) & is_defined).tolist():
            balls = self._until(is_enough, formula, _column(more, i))
            found.value[:, i] = [_to_float(ball.mid()) for ball in balls]
            found.error[:, i] = [float(ball.rad()) for ball in balls]
        return found

    def approximate(self, formula: Formula, *more: Any) -> Approximation:
        return self._approximate(self._serves_a_search, formula, more)

    def signs(self, formula: Formula, *more: Any) -> Floats:
        found = self._approximate(lambda _, ball: ball > 0 or ball < 0, formula, more)
        return np.sign(found.value)  # type: ignore[no-any-return]

    def _resolve(self, computation: Callable[[Balls], list[Ball]], extra_bits: int = 0) -> Any:
        values = resolve_all(computation, self.digits, self.input_bits, extra_bits)
        return np.array(values, float if self.digits is None else object)[:, None]

    def values(self, formula: Formula, *more: Any) -> NDArray[Any]:
        return self._resolve(lambda ar: self.balls(ar, formula, *_column(more, 0)))

    def root(self, ar: Balls, equations: Formula, start: Sequence[Any]) -> list[Ball]:
        """The unknowns in balls. One unknown of a closed form is enclosed with a proof."""
        numbers, size = self.numbers(ar), len(start)
        settings = equations, size, self.model, len(numbers)
        if size == 1 and self.model.is_closed_form:

            def residual(ar: Arithmetic[Any], x: Any) -> Any:
                return _residuals(ar, *settings, *numbers, ar.log(x))[0]

            guess = ar.exp(ar.number(start[0]))
            return [ar.log(enclose_root(ar, lambda ar, x: with_slope(ar, residual, x), guess))]
        residuals: Callable[..., list[Ball]] = partial(_residuals, ar, *settings, *numbers)
        if self.floats is not None:  # once traced, they compute nothing twice and no result
            residuals = traced(_residuals, len(numbers) + size, size, *settings).bind(ar, *numbers)
        return refine(ar, lambda x: residuals(*x), start)

    def confirm(self, equations: Formula, roots: NDArray[Any], within: float = 1) -> NDArray[Any]:
        start = roots[:, 0].tolist()

        def results(ar: Balls) -> list[Ball]:
            found = self.root(ar, equations, start)
            if not all(abs(x - ar.number(y)) < within for x, y in zip(found, start, strict=True)):
                raise NeedsPrecisionError("Newton's method went to another root")
            if ar.float_integrals:
                return results_at_root(ar, lambda x: self.balls(ar, equations, *x), found)
            return self.balls(ar, equations, *found)[len(start) :]

        # To tell two roots apart takes twice the bits of their distance, and Newton's method
        # starts at a fraction of the working precision.
        return self._resolve(results, extra_bits=math.ceil(-12 * math.log2(within)))


@lru_cache(maxsize=16)
def _folded(formula: Formula, model: Model, fractions: tuple[Fraction, ...]) -> Traced:
    """The formula at one point. The tracer does all its rational steps exactly."""
    return Traced(
        lambda ar: at_point(ar, formula, model, len(fractions), *map(ar.number, fractions)), 0
    )


def _column(rows: Sequence[Any], index: int) -> list[Any]:
    return [row[index] if isinstance(row[index], Fraction) else float(row[index]) for row in rows]


def _to_float(midpoint: Ball) -> float:
    """A float with the sign of the midpoint, however small that is."""
    if midpoint.is_zero() or not abs(midpoint) < _LEAST_NORMAL:
        return float(midpoint)
    return _LEAST_NORMAL if midpoint > 0 else -_LEAST_NORMAL


@dataclass(frozen=True)
class Plain:
    """The model of a formula that needs none. Its `settings` are passed on in place of a model."""

    settings: Any
    is_closed_form = True

    def point(self, *numbers: Any) -> tuple[Any, ...]:
        return numbers


def plain(settings: Any, *rows: Floats) -> InFloats[Plain]:
    """Points whose numbers are exactly these floats."""
    return InFloats(Plain(settings), np.array(rows), (0,) * len(rows))
