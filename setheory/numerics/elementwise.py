"""The calling convention of the public functions: broadcasting, and `digits`."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from setheory.errors import InputError
from setheory.limits import MAX_POINTS, check_total_digits
from setheory.numerics.balls import ENGINE, using
from setheory.numerics.exact import Range, check_digits
from setheory.types import Floats

_Scalar = str | float | int | Fraction
_BLOCK = 2**14  # small enough that the temporaries of a formula stay in the cache


class Argument(NamedTuple):
    """A number or an array of them, with its name and range for error messages."""

    value: Any
    name: str
    allowed: Range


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


def tabulate(
    compute: Callable[..., Any],
    digits: int | None,
    *arguments: Argument,
    fast: Callable[..., Floats] | None = None,
    engine: Any = None,
    block: int = _BLOCK,
) -> Any:
    """Apply `compute(*fractions, digits)` to the broadcast arguments.

    Without `digits` the result is float64 and a float stands for its binary value. `fast`, if
    given, then takes whole blocks of floats, and returns NaN where it cannot vouch for 12 digits.
    With `digits` the result is nested lists.
    """
    if engine is not None and engine != ENGINE.get():
        with using(engine):
            return tabulate(compute, digits, *arguments, fast=fast, block=block)
    if digits is not None:
        digits = check_digits(digits)
        if all(isinstance(a.value, _Scalar) for a in arguments):
            return compute(*(a.allowed.exact(a.value, a.name) for a in arguments), digits)
    arrays = [as_array(argument, digits) for argument in arguments]
    shape = common_shape({a.name: array.shape for a, array in zip(arguments, arrays, strict=True)})
    check_total_digits(math.prod(shape), digits or 0)
    columns = [np.broadcast_to(array, shape).ravel() for array in arrays]
    results = np.empty(columns[0].size, dtype=float if digits is None else object)
    left: Iterable[int] = range(results.size)
    if fast is not None and all(column.dtype == float for column in columns) and digits is None:
        with np.errstate(all="ignore"):
            for start in range(0, results.size, block):
                part = slice(start, start + block)
                results[part] = fast(*(column[part] for column in columns))
        left = np.flatnonzero(np.isnan(results))
    for index in left:
        results[index] = compute(*(Fraction(column[index]) for column in columns), digits)
    shaped = results.reshape(shape)
    return shaped[()] if digits is None else shaped.tolist()
