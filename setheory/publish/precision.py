"""Tables of correctly rounded digits, on all cores when they are long."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import product
from typing import Any

import mpmath

from setheory.errors import ConvergenceError, InputError
from setheory.limits import MAX_GRID, check_total_digits
from setheory.numerics.balls import ENGINES, using
from setheory.numerics.exact import (
    NONNEGATIVE,
    POSITIVE,
    Range,
    as_list,
    check_digits,
    choice,
    exact_text,
    list_spans,
    whole,
)
from setheory.numerics.printing import Digits, Printed, correctly_rounded
from setheory.publish.table import Table

DEFAULT_DIGITS = 15
_WORTH_WORKERS = 3.0  # seconds of work left, against about one to start them
_IMPORTS = 1.5  # seconds that the first row may spend on loading modules

_RADIUS = " A `radius` is a proved bound on the error of the number as printed."
IN_BOTH = " Every entry was computed in Arb and in mpmath, and the two agree."
_LISTS = ("delta", "rho", "eps", "sigma2", "lam", "penalty", "condition", "snr", "block", "budget")

Row = Callable[..., Sequence[Any]]
"""From the inputs, `digits=` and `engine=` to mpfs. Any other cell is passed through."""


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


def phase_points(delta: Any, usual_deltas: str, rho: Any, usual_rhos: str) -> list[Any]:
    """Pairs of δ and ρ. Of the usual values of ρ, those above 1/δ are left out."""
    deltas = grid(delta, "delta", POSITIVE, usual_deltas)
    points = pairs(deltas, grid(rho, "rho", NONNEGATIVE, usual_rhos))
    possible = [(d, r) for d, r in points if d * r <= 1]
    return possible if rho is None and possible else points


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


def engines(engine: Any) -> list[str]:
    """The engines that a name stands for."""
    name = choice(engine, "engine", [*ENGINES, "both"])
    return list(ENGINES) if name == "both" else [name]


def _rounded(compute: Row, digits: int, engine: str) -> list[Any]:
    cells: list[Any] = []

    def numbers(known: int) -> list[Any]:
        cells[:] = compute(digits=known, engine=engine)
        return [cell for cell in cells if hasattr(cell, "_mpf_")]

    rounded = iter(correctly_rounded(numbers, digits, engine))
    return [next(rounded) if hasattr(cell, "_mpf_") else cell for cell in cells]


def _text(cell: Any) -> Any:
    return cell.text if isinstance(cell, Printed) else cell


def agreed(compute: Row, digits: int, engine: Any, radii: Sequence[int] = ()) -> list[Any]:
    """The rounded cells, the same in each engine, and then the radii of some of them."""
    first, *others = (_rounded(compute, digits, name) for name in engines(engine))
    for other in others:
        for ours, theirs in zip(map(_text, first), map(_text, other), strict=True):
            if ours != theirs:
                raise ConvergenceError(f"the engines disagree: Arb has {ours}, mpmath {theirs}")
    return [*map(_text, first), *(getattr(first[i], "radius", None) for i in radii)]


def precise_table(
    about: Table,
    row: Row,
    points: Sequence[Any],
    digits: Any,
    engine: Any,
    jobs: Any = None,
    certified: int = 0,
) -> Table:
    """`about`, with a row for each point. The first `certified` results get a column of radii."""
    digits, names = DEFAULT_DIGITS if digits is None else check_digits(digits), engines(engine)
    check_total_digits(len(points), digits)
    if certified and "arb" not in names:
        raise InputError("only Arb proves its digits, so certify needs engine = 'arb' or 'both'")

    def cells(point: Any) -> list[Any]:
        inputs = point if isinstance(point, tuple) else (point,)
        with using(names[0]):
            given = [_input_cell(value, digits) for value in inputs]
        return [*given, *agreed(partial(row, *inputs), digits, engine, range(certified))]

    rows = _rows(cells, points, -1 if jobs is None else whole(jobs, "jobs", 1, 4096))
    results = about.columns[2 if points and isinstance(points[0], tuple) else 1 :]
    radii = ["radius", *(f"{name}_radius" for name in results[1:])][:certified]
    note = about.note + _RADIUS * bool(certified) + IN_BOTH * (len(names) > 1)
    return replace(about, columns=(*about.columns, *radii), rows=rows, note=note.strip())


def _rows(cells: Callable[[Any], list[Any]], points: Sequence[Any], jobs: int) -> list[list[Any]]:
    rows: list[list[Any]] = []
    spent = 0.0
    for done, point in enumerate(points):
        left = len(points) - done
        if jobs != 1 and spent > 0.3 and left > 1 and spent / done * left > _WORTH_WORKERS:
            return rows + _in_workers(cells, points[done:], jobs)
        start = time.perf_counter()
        rows.append(cells(point))
        spent += time.perf_counter() - start - (0 if done else _IMPORTS)
        spent = max(spent, 0)
    return rows


def _in_workers(
    cells: Callable[[Any], list[Any]], points: Sequence[Any], jobs: int
) -> list[list[Any]]:
    from setheory.experiments.workers import Workers  # a short table should not wait for joblib

    def work(part: tuple[int, Sequence[Any]]) -> tuple[int, list[list[Any]]]:
        return part[0], [cells(point) for point in part[1]]

    size = max(len(points) // 64, 1)
    parts = [(start, points[start : start + size]) for start in range(0, len(points), size)]
    with Workers(min(jobs, len(parts))) as workers, workers.map(work, parts) as results:
        done = dict(results)
    return [row for start, _ in parts for row in done[start]]
