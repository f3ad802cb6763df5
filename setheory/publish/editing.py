"""What can be done to any table: fewer columns, fewer digits, and several problems in one."""

import math
import re
from collections.abc import Iterable, Mapping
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


def _note_on(table: Table, shown: list[str]) -> str:
    """The note without its sentences and clauses that explain only other columns."""
    columns = {*shown, *(name.rpartition("_")[0] for name in shown if _is_joined(table, name))}

    def is_wanted(clause: str) -> bool:
        named = re.findall(r"`(.+?)`", clause)
        return not named or not columns.isdisjoint(named)

    sentences = []
    for sentence in re.split(r"(?<=\.) ", table.note):
        clauses = re.split(r"(?<=\)), (?=`)", sentence)
        if kept := ", ".join(filter(is_wanted, clauses)):
            sentences.append(kept.removesuffix(".") + "." if len(clauses) > 1 else kept)
    return " ".join(sentences)


def _with_columns(table: Table, columns: str | Iterable[str]) -> Table:
    known = {name.lower(): name for name in table.columns}
    if released_name(table, "threshold_sd") in table.columns:
        known["threshold_sd"] = "threshold_sd"
    asked = columns.split(",") if isinstance(columns, str) else columns
    names = [n if n in table.columns else known[choice(n, "columns", known)] for n in asked]
    kept = [released_name(table, name) for name in names]
    rows = [[row[name] for name in kept] for row in table]
    note = _note_on(table, kept)
    if kept != names:
        note = note.replace("`lambda_sd`", "`threshold_sd`")
    return replace(table, columns=names, rows=rows, note=note)


def _with_digits(table: Table, digits: int) -> Table:
    if digits > FLOAT_DIGITS:
        raise InputError(
            f"digits = {digits} is too many: this table is computed in float64, so it can "
            f"only be shortened, to at most {FLOAT_DIGITS}"
        )
    rows = [[_shortened(name, cell, digits) for name, cell in row.items()] for row in table]
    return replace(table, rows=rows)


def edit(table: Table, columns: Any = None, caption: Any = None, digits: Any = None) -> Table:
    """The table with only these columns, under this caption, and to this many digits."""
    if columns is not None:
        table = _with_columns(table, columns)
    if digits is not None:
        table = _with_digits(table, check_digits(digits))
    if caption is not None:
        table = replace(table, title=str(caption))
    return table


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


def _stacked(tables: Mapping[str, Table], first: Table) -> Table:
    names = list(dict.fromkeys(name for table in tables.values() for name in table.columns))
    rows = [[problem, *map(row.get, names)] for problem, table in tables.items() for row in table]
    return replace(first, columns=["problem", *names], rows=rows)


def _side_by_side(tables: Mapping[str, Table], first: Table) -> Table:
    inputs = keys(first)
    columns, heads = {name: first[name] for name in inputs}, dict(first.heads)
    for problem, table in tables.items():
        for name in table.columns[len(inputs) :]:
            columns[f"{name}_{problem}"] = table[name]
            heads[f"{name}_{problem}"] = f"{head(table, name)}\n{problem}"
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return Table(list(columns), rows, first.title, first.note, heads)


def join(tables: Mapping[str, Table]) -> Table:
    """The tables of several problems: side by side if their inputs agree, else stacked."""
    name, *others = tables
    first, inputs = tables[name], keys(tables[name])
    if not others:
        return first
    listed = f"{', '.join([name, *others[:-1]])} and {others[-1]}"
    title = first.title.replace(f"{name} problem", f"{name} problems").replace(name, listed, 1)
    agree = all(tables[other][key] == first[key] for other in others for key in inputs)
    joined = _side_by_side(tables, first) if inputs and agree else _stacked(tables, first)
    return replace(joined, title=title)
