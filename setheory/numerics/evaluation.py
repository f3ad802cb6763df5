"""The evaluator: it broadcasts the arguments, and chooses the precision for each entry.

Every entry is first computed in float64, with a bound on its error. Those that the bound leaves
with fewer than 12 digits are computed again in balls, one at a time, and so is every entry for
which `digits` were asked.
"""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from setheory.errors import InputError
from setheory.limits import MAX_POINTS, check_total_digits
from setheory.numerics.balls import ENGINE, using
from setheory.numerics.exact import Range, check_digits, refuse_masked
from setheory.progress import watched
from setheory.types import Floats

_Scalar = str | float | int | Fraction
BLOCK = 2**12
"""The entries to take at once, so that the temporaries of a formula stay in the cache."""


def evaluate(
    shape: tuple[int, ...],
    in_floats: Callable[[slice], Floats] | None,
    in_balls: Callable[[int], Any],
    *,
    digits: int | None = None,
    block: int = BLOCK,
) -> NDArray[Any]:
    """Results of the given shape, whose last axis counts the points.

    `in_floats` takes a block of points, and gives NaN wherever it cannot vouch for 12 digits.
    `in_balls` takes the index of one point.
    """
    results = np.full(shape, np.nan, dtype=float if digits is None else object)
    left: Any = range(shape[-1])
    with np.errstate(all="ignore"):
        if in_floats is not None and digits is None:
            for start in watched(range(0, shape[-1], block), "points"):
                part = slice(start, start + block)
                results[..., part] = in_floats(part)
            left = np.isnan(results).any(axis=tuple(range(len(shape) - 1))).nonzero()[0].tolist()
        for index in watched(left, "points"):
            results[..., index] = in_balls(index)
    return results


class Argument(NamedTuple):
    """A number or an array of them, with its name and range for error messages."""

    value: Any
    name: str
    allowed: Range

    def exact(self) -> Fraction:
        return self.allowed.exact(self.value, self.name)


def is_single(value: Any) -> bool:
    """Whether a value is meant as one number, and not as an array."""
    return (
        isinstance(value, _Scalar)
        or not isinstance(value, Iterable)
        or getattr(value, "ndim", 1) == 0
    )


def as_array(argument: Argument, digits: int | None = None) -> NDArray[Any]:
    """Float64 where the input is that and no digits are asked for; else Fractions."""
    value, name, allowed = argument
    if isinstance(value, Iterable) and not hasattr(value, "__len__"):
        value = list(value)
    refuse_masked(value, name)
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError(f"{name} must be a number or a rectangular array of numbers") from None
    if digits is None and array.dtype.kind in "fiu":
        array = array.astype(float, copy=False)
        inside = allowed.holds(array)
        if not inside.all():
            raise allowed.error(array[~inside].flat[0], name)
        return array
    if not isinstance(value, np.ndarray | np.generic):
        array = np.asarray(value, dtype=object)  # so that numpy turns no entry into another kind
    check_total_digits(array.size, digits or 1)
    exact = [allowed.exact(entry, name) for entry in array.flat]
    return np.array(exact, dtype=object).reshape(array.shape)


def common_shape(shapes: dict[str, tuple[int, ...]], limit: int = MAX_POINTS) -> tuple[int, ...]:
    """The shape to which the named arguments broadcast."""
    try:
        shape = np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = " and ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise InputError(f"the shapes of {listed} do not broadcast") from None
    if math.prod(shape) > limit:
        raise InputError(f"a result of shape {shape} is too large: the limit is {limit:,} entries")
    return shape


def _broadcast(
    arguments: Iterable[Argument], digits: int | None
) -> tuple[list[NDArray[Any]], tuple[int, ...]]:
    """The arguments as rows of one length, and the shape of the result."""
    arrays = {argument.name: as_array(argument, digits) for argument in arguments}
    shape = common_shape({name: array.shape for name, array in arrays.items()})
    check_total_digits(math.prod(shape), digits or 0)
    return [np.broadcast_to(array, shape).ravel() for array in arrays.values()], shape


def tabulate(
    in_balls: Callable[..., Any],
    digits: int | None,
    *arguments: Argument,
    in_floats: Callable[..., Floats] | None = None,
    engine: Any = None,
) -> Any:
    """`evaluate` for a function like those of `scipy.special`.

    `in_balls` takes the arguments as Fractions, and then `digits`. `in_floats` takes rows of them.
    Without `digits` the result is float64, and a float stands for its binary value. With `digits`
    the result is nested lists.
    """
    if engine is not None and engine != ENGINE.get():
        with using(engine):
            return tabulate(in_balls, digits, *arguments, in_floats=in_floats)
    if digits is not None:
        digits = check_digits(digits)
        if all(isinstance(argument.value, _Scalar) for argument in arguments):
            with np.errstate(all="ignore"):
                return in_balls(*(argument.exact() for argument in arguments), digits)
    rows, shape = _broadcast(arguments, digits)

    def many(part: slice) -> Floats:
        assert in_floats is not None
        return in_floats(*(row[part] for row in rows))

    def one(index: int) -> Any:
        return in_balls(*(Fraction(row[index]) for row in rows), digits)

    has_floats = in_floats is not None and all(row.dtype == float for row in rows)
    results = evaluate(
        rows[0].shape, many if has_floats else None, one, digits=digits, block=4 * BLOCK
    ).reshape(shape)
    return results[()] if digits is None else results.tolist()
