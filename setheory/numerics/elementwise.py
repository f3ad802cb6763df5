"""The calling convention of the public functions: broadcasting, and `digits`."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from setheory.errors import InputError
from setheory.limits import check_total_digits
from setheory.numerics.exact import Range, check_digits

Floats = NDArray[np.float64]

_Scalar = str | float | int | Fraction
_BLOCK = 2**14  # small enough that the temporaries of a formula stay in the cache


class Argument(NamedTuple):
    """A number or an array of them, with its name and range for error messages."""

    value: Any
    name: str
    allowed: Range


def _as_array(argument: Argument, digits: int | None) -> NDArray[Any]:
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


def tabulate(
    compute: Callable[..., Any],
    digits: int | None,
    *arguments: Argument,
    fast: Callable[..., Floats] | None = None,
) -> Any:
    """Apply `compute(*fractions, digits)` to the broadcast arguments.

    Without `digits` the result is float64 and a float stands for its binary value; `fast`, if
    given, then takes whole blocks of floats. With `digits` the result is nested lists.
    """
    if digits is not None:
        digits = check_digits(digits)
        if all(isinstance(a.value, _Scalar) for a in arguments):
            return compute(*(a.allowed.exact(a.value, a.name) for a in arguments), digits)
    arrays = [_as_array(argument, digits) for argument in arguments]
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays))
    except ValueError:
        shapes = " and ".join(
            f"{a.name} {array.shape}" for a, array in zip(arguments, arrays, strict=True)
        )
        raise InputError(f"the shapes of {shapes} do not broadcast") from None
    columns = [np.broadcast_to(array, shape).ravel() for array in arrays]
    results = np.empty(columns[0].size, dtype=float if digits is None else object)
    check_total_digits(results.size, digits or 0)
    if fast is not None and all(column.dtype == float for column in columns) and digits is None:
        with np.errstate(all="ignore"):
            for start in range(0, results.size, _BLOCK):
                block = slice(start, start + _BLOCK)
                results[block] = fast(*(column[block] for column in columns))
    else:
        for index, entries in enumerate(zip(*columns, strict=True)):
            results[index] = compute(*map(Fraction, entries), digits)
    shaped = results.reshape(shape)
    return shaped[()] if digits is None else shaped.tolist()
