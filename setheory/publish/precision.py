"""Tables of correctly rounded digits, on all cores when they are long."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product
from typing import Any

import mpmath

from setheory.errors import InputError
from setheory.limits import MAX_GRID, check_total_digits
from setheory.numerics.exact import Range, as_list, check_digits, exact_text, list_spans, whole
from setheory.numerics.printing import Digits, correctly_rounded
from setheory.publish.table import Table

DEFAULT_DIGITS = 15
_WORTH_WORKERS = 3.0  # seconds of work left, against about one to start them

_RADIUS = " A `radius` is a proved bound on the error of the number as printed."
_LISTS = ("delta", "rho", "eps", "sigma2", "lam", "penalty", "condition", "ridge")

Row = Callable[..., Sequence[Any]]
"""From the inputs and `digits=` to mpfs. Any other cell is passed through."""


def grid(values: Any, name: str, allowed: Range, default: str) -> list[Fraction]:
    """A LIST, a number or a sequence of numbers, as exact values in a range."""
    values = as_list(default if values is None else values, name)
    if len(values) > MAX_GRID:
        raise InputError(f"{name} has too many values: the limit is {MAX_GRID:,}")
    return [allowed.exact(value, name) for value in values]


def _check_rows(rows: int) -> None:
    if rows > MAX_GRID:
        raise InputError(f"the lists make {rows:,} rows: the limit is {MAX_GRID:,}")


def check_request(options: Mapping[str, Any]) -> None:
    """Refuse too large a table before its ranges are expanded, which alone can take seconds."""
    ranges = {k: v for k, v in options.items() if k in _LISTS and isinstance(v, str) and ":" in v}
    rows = math.prod(sum(span[2] for span in list_spans(v, k)) for k, v in ranges.items())
    _check_rows(rows)
    if options.get("digits") is not None:
        check_total_digits(rows, check_digits(options["digits"]))


def pairs(first: Sequence[Fraction], second: Sequence[Fraction]) -> list[Any]:
    """Every pair from two grids."""
    _check_rows(len(first) * len(second))
    return list(product(first, second))


def _input_cell(value: Fraction, digits: int) -> Digits:
    """An input as it was given or, if its decimals never end, to the table's digits at least."""
    text = exact_text(value)
    if "/" not in text:
        return Digits(text)

    def compute(known: int) -> list[Any]:
        context = mpmath.mp.clone()
        context.dps = known + 2
        return [context.mpf(value.numerator) / value.denominator]

    return correctly_rounded(compute, max(digits, DEFAULT_DIGITS))[0].text


def _rounded_row(row: Row, point: Any, digits: int, radii: Sequence[int]) -> list[Any]:
    cells: list[Any] = []
    inputs = point if isinstance(point, tuple) else (point,)

    def numbers(known: int) -> list[Any]:
        cells[:] = row(*inputs, digits=known)
        return [cell for cell in cells if hasattr(cell, "_mpf_")]

    rounded = iter(correctly_rounded(numbers, digits))
    printed = {i: next(rounded) for i, cell in enumerate(cells) if hasattr(cell, "_mpf_")}
    return [
        *(_input_cell(value, digits) for value in inputs),
        *(printed[i].text if i in printed else cell for i, cell in enumerate(cells)),
        *(printed[i].radius if i in printed else None for i in radii),
    ]


def precise_table(
    about: Table, row: Row, points: Sequence[Any], digits: Any, jobs: Any = None, certified: int = 0
) -> Table:
    """`about`, with a row for each point. The first `certified` results get a column of radii."""
    rows = _rows(row, points, digits, range(certified), jobs)
    results = about.columns[2 if points and isinstance(points[0], tuple) else 1 :]
    radii = ["radius", *(f"{name}_radius" for name in results[1:])][:certified]
    note = about.note + _RADIUS * bool(certified)
    return replace(about, columns=(*about.columns, *radii), rows=rows, note=note)


def _rows(
    row: Row, points: Sequence[Any], digits: Any, radii: Sequence[int], jobs: Any
) -> list[list[Any]]:
    digits = DEFAULT_DIGITS if digits is None else check_digits(digits)
    jobs = -1 if jobs is None else whole(jobs, "jobs", 1, 4096)
    check_total_digits(len(points), digits)
    rows: list[list[Any]] = []
    start = time.perf_counter()
    for done, point in enumerate(points):
        spent, left = time.perf_counter() - start, len(points) - done
        if jobs != 1 and spent > 0.3 and left > 1 and spent / max(done, 1) * left > _WORTH_WORKERS:
            return rows + _in_workers(row, points[done:], digits, radii, jobs)
        rows.append(_rounded_row(row, point, digits, radii))
    return rows


def _in_workers(
    row: Row, points: Sequence[Any], digits: int, radii: Sequence[int], jobs: int
) -> list[list[Any]]:
    from setheory.experiments.workers import Workers  # a short table should not wait for joblib

    def work(part: tuple[int, Sequence[Any]]) -> tuple[int, list[list[Any]]]:
        return part[0], [_rounded_row(row, point, digits, radii) for point in part[1]]

    size = max(len(points) // 64, 1)
    parts = [(start, points[start : start + size]) for start in range(0, len(points), size)]
    with Workers(min(jobs, len(parts))) as workers, workers.map(work, parts) as results:
        done = dict(results)
    return [cells for start, _ in parts for cells in done[start]]
