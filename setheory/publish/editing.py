"""What can be done to any table: fewer columns, fewer digits, and several problems in one."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from decimal import Context, Decimal
from typing import Any

from setheory.errors import InputError
from setheory.model.problems import Problem, resolve_problem
from setheory.numerics.exact import check_digits, choice, place_point
from setheory.numerics.printing import Digits
from setheory.publish.cells import FLOAT_DIGITS, plain_cell
from setheory.publish.formats.symbols import INPUTS, head, keys, released_name
from setheory.publish.table import Table


def rounded(value: Any, digits: int, rounding: str | None = None) -> Digits:
    """A float or a printed number with at most so many digits."""
    number = Decimal(repr(value) if isinstance(value, float) and not rounding else value)
    if not number or not number.is_finite():
        return Digits(f"{float(number):g}")
    number = Context(digits, rounding, -(10**8), 10**8, traps=[]).plus(number)
    sign, figures, _ = number.as_tuple()
    return Digits(place_point(bool(sign), "".join(map(str, figures)), number.adjusted()))


def _shortened(name: str, cell: Any, digits: int) -> Any:
    """An input keeps the digits that tell its row from the next."""
    cell = plain_cell(cell)
    if isinstance(cell, float) and math.isfinite(cell):
        return rounded(cell, max(digits, 6) if name in INPUTS else digits)
    return rounded(cell, digits) if isinstance(cell, Digits) and name not in INPUTS else cell


def _is_joined(table: Table, name: str) -> bool:
    """Whether `join` made this column, whose name and head then end in those of a problem."""
    return table.heads.get(name, "").endswith("\n" + name.rpartition("_")[2])


def _note_on(note: str, columns: set[str]) -> str:
    """The note without its sentences and clauses that explain only other columns."""

    def is_wanted(clause: str) -> bool:
        named = re.findall(r"`(.+?)`", clause)
        return not named or not columns.isdisjoint(named)

    sentences = []
    for sentence in re.split(r"(?<=\.) ", note):
        clauses = re.split(r"(?<=\)), (?=`)", sentence)
        if kept := ", ".join(filter(is_wanted, clauses)):
            sentences.append(kept.removesuffix(".") + "." if len(clauses) > 1 else kept)
    return " ".join(sentences)


def edit(table: Table, columns: Any = None, caption: Any = None, digits: Any = None) -> Table:
    """The table with only these columns, under this caption, and to this many digits."""
    if columns is not None:
        known = {name.lower(): name for name in table.columns}
        if released_name(table, "threshold_sd") in table.columns:
            known["threshold_sd"] = "threshold_sd"
        asked = columns.split(",") if isinstance(columns, str) else columns
        names = [n if n in table.columns else known[choice(n, "columns", known)] for n in asked]
        kept = [released_name(table, name) for name in names]
        rows = [[row[name] for name in kept] for row in table]
        stems = {name.rpartition("_")[0] for name in kept if _is_joined(table, name)}
        note = _note_on(table.note, {*kept, *stems})
        note = note.replace("`lambda_sd`", "`threshold_sd`") if kept != names else note
        table = replace(table, columns=names, rows=rows, note=note)
    if digits is not None:
        if (digits := check_digits(digits)) > FLOAT_DIGITS:
            raise InputError(
                f"digits = {digits} is too many: this table is computed in float64, so it can "
                f"only be shortened, to at most {FLOAT_DIGITS}"
            )
        rows = [[_shortened(name, cell, digits) for name, cell in row.items()] for row in table]
        table = replace(table, rows=rows)
    return table if caption is None else replace(table, title=str(caption))


def measured(value: Any, figures: int = 3) -> float | None:
    """A measurement, without the digits that are only noise."""
    return None if value is None else float(f"{value:.{figures}g}")


def problem_names(problem: Any) -> list[Any]:
    """The names of one problem or of several."""
    return [one.name for one in problems_of(problem) or [resolve_problem(problem)]]


def problems_of(problem: Any) -> list[Problem] | None:
    """The problems of a list, or of names between commas. None if there is just one."""
    names = problem.split(",") if isinstance(problem, str) and "," in problem else problem
    if not isinstance(names, list | tuple):
        return None
    return [resolve_problem(name) for name in names or [""]]


def join(tables: Mapping[str, Table]) -> Table:
    """The tables of several problems: side by side if their inputs agree, else stacked."""
    (name, first), *others = tables.items()
    if not others:
        return first
    listed = f"{', '.join(list(tables)[:-1])} and {others[-1][0]}"
    title = first.title.replace(f"{name} problem", f"{name} problems").replace(name, listed, 1)
    inputs = keys(first)
    if not inputs or any(t[key] != first[key] for _, t in others for key in inputs):
        names = list(dict.fromkeys(column for t in tables.values() for column in t.columns))
        rows = [[p, *map(row.get, names)] for p, t in tables.items() for row in t]
        return replace(first, columns=["problem", *names], rows=rows, title=title)
    parts = [(c, p, t) for p, t in tables.items() for c in t.columns[len(inputs) :]]
    columns = {key: first[key] for key in inputs} | {f"{c}_{p}": t[c] for c, p, t in parts}
    heads = {f"{c}_{p}": f"{head(t, c)}\n{p}" for c, p, t in parts}
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return Table(list(columns), rows, title, first.note, {**first.heads, **heads})
