"""Float64 results that have their 12 digits: a formula or a root, with a bound on its error.

Each function here also says which entries it cannot vouch for. Callers compute those in balls.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from typing import Any

import numpy as np

from setheory.errors import ConvergenceError
from setheory.numerics.source import Formula, Traced
from setheory.types import Floats

TOLERANCE = 6e-13
BLOCK = 2**12
"""The entries to take at once, so that a formula's temporaries stay in the cache."""
_TINY = 2.0**-1022
TOLERATED = ContextVar("tolerated", default=TOLERANCE)
"""The relative error past which a quadrature raises `NoisyError`. A search may accept more."""


class NoisyError(ConvergenceError):
    """Float64 cannot give the digits."""


@contextmanager
def tolerating(error: float = 1e-5) -> Iterator[None]:
    """Let quadratures return fewer digits. What a search finds so must be computed again."""
    token = TOLERATED.set(error)
    try:
        yield
    finally:
        TOLERATED.reset(token)


@lru_cache(maxsize=256)
def traced(formula: Formula, count: int, moving: int = 0, *settings: Hashable) -> Traced:
    """`formula(ar, *settings, *numbers)`, traced once."""
    return Traced(lambda ar, *numbers: formula(ar, *settings, *numbers), count, moving)


def _with_bounds(ar: Any, formula: Formula, *arguments: Any) -> list[Any]:
    values = [ar.number(value) for value in formula(ar, *arguments)]
    return [*values, *map(ar.rounding, values)]


def bounded(formula: Formula, settings: Sequence[Hashable], *numbers: Any) -> tuple[Any, Any]:
    """The values of a formula, and bounds on their errors. Callers set `np.errstate`."""
    results = traced(_with_bounds, len(numbers), 0, formula, *settings)(*numbers)
    return results[: len(results) // 2], results[len(results) // 2 :]


def is_accurate(value: Any, error: Any) -> Any:
    """Where a result has 12 digits, or is surely too small to be a normal float."""
    size = abs(value)
    return ((error <= TOLERANCE * size) & (size < 1e308)) | (size + error < _TINY)


def checked(formula: Formula, settings: Sequence[Hashable], *numbers: Any) -> Any:
    """The first value of a formula, with NaN where it may lack its digits."""
    (value, *_), (error, *_) = bounded(formula, settings, *numbers)
    return np.where(is_accurate(value, error), value, np.nan)


def _with_jacobian(ar: Any, size: int, equations: Formula, *arguments: Any) -> list[Any]:
    residuals = equations(ar, *arguments)[:size]
    return [entry for f in residuals for entry in (f, *ar.gradient(f, arguments[-size:]))]


def _with_sensitivities(ar: Any, size: int, equations: Formula, *arguments: Any) -> list[Any]:
    values = map(ar.number, equations(ar, *arguments))
    return [e for f in values for e in (f, *ar.gradient(f, arguments[-size:]), ar.rounding(f))]


def _inverse(jacobian: Floats) -> Floats:
    """Of matrices of size 1, 2 or 3 along the first two axes. A singular one gives NaN."""
    if len(jacobian) == 1:
        return 1 / jacobian
    if len(jacobian) == 2:
        (a, b), (c, d) = jacobian
        return np.array([[d, -b], [-c, a]]) / (a * d - b * c)
    columns = [np.cross(jacobian[i - 2], jacobian[i - 1], axis=0) for i in range(3)]
    return np.stack(columns, axis=1) / (columns[0] * jacobian[0]).sum(axis=0)


def newton(
    linearise: Callable[[Floats, Any], Floats], start: Floats, stride: float, steps: int = 60
) -> Floats:
    """Newton's method on many small systems at once: a column of `start` for each.

    `linearise(x, columns)` gives each residual followed by its gradient. No step is longer than
    `stride`, and that halves for a system whose steps turn back. The result is unchecked.
    """
    x, size = start.copy(), len(start)
    active, limit, last = np.arange(x.shape[1]), np.full(x.shape[1], stride), np.zeros(x.shape)
    for _ in range(steps):
        table = linearise(x[:, active], active).reshape(size, size + 1, -1)
        step = (_inverse(table[:, 1:]) * table[:, 0]).sum(axis=1)
        length = abs(step).max(axis=0)
        lost = ~np.isfinite(length)  # the last step left the range of floats, so go half way back
        step[:, lost], length[lost] = -last[:, lost] / 2, abs(last[:, lost]).max(axis=0) / 2
        turned = ((step * last).sum(axis=0) < 0) & (length > limit / 2)
        limit = np.where(turned, limit / 2, np.minimum(limit * 1.25, 8 * stride))
        step *= np.minimum(1, limit / np.maximum(length, _TINY))
        x[:, active] -= step
        going = length > 1e-9
        active, limit, last = active[going], limit[going], step[:, going]
        if not active.size:
            break
    return x


def solve(
    equations: Formula, settings: Sequence[Hashable], known: Sequence[Floats], start: Floats
) -> tuple[Floats, Floats]:
    """Solve `equations(ar, *settings, *known, *unknowns)`, which gives residuals and then results.

    Returns the unknowns, unchecked, and the results, which are NaN unless the root, put back into
    its equations, leaves them 12 digits. The unknowns should be logarithms, or of size 1.
    """
    size, count = len(start), len(known) + len(start)
    linear = traced(_with_jacobian, count, 0, size, equations, *settings)
    x = newton(lambda x, columns: linear(*(k[columns] for k in known), *x), start, 1.0)
    table = traced(_with_sensitivities, count, 0, size, equations, *settings)(*known, *x)
    table = table.reshape(-1, size + 2, x.shape[1])
    values, gradients, errors = table[:, 0], table[:, 1:-1], table[:, -1]
    inverse = _inverse(gradients[:size])
    effects = (gradients[size:, :, None] * inverse).sum(axis=1)  # of each residual on each result
    # The last Newton step is taken in the results, which resolve it better than the unknowns do.
    results = values[size:] - (effects * values[:size]).sum(axis=1)
    error = errors[size:] + (abs(effects) * errors[:size]).sum(axis=1)
    near = (abs(inverse) * (abs(values[:size]) + errors[:size])).sum(axis=1).max(axis=0) < 1e-10
    return x, np.where(near & is_accurate(results, error), results, np.nan)


def walk(function: Callable[[Floats], Floats], x: Floats, step: Floats, finest: float) -> Floats:
    """Near where a function rises through zero: steps until its sign turns, and then bisection.

    It is slower than Newton's method, and cannot run away. The last call is at the result.
    """
    side, searching = np.zeros(len(x)), np.ones(len(x), bool)
    for left in range(60, -1, -1):
        last, side = side, np.where(function(x) < 0, 1, -1)
        searching &= side * last >= 0
        step = np.where(searching, step, step / 2)
        if not (left and np.any(step > finest)):
            break
        x = x + side * step
    return x
