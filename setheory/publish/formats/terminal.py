"""A table as plain text: for programs as it is, and for a terminal within its width."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from setheory.publish.cells import FLOAT_DIGITS, cell_text, is_text
from setheory.publish.formats.symbols import explained, keys
from setheory.spelling import spelled_for

if TYPE_CHECKING:
    from setheory.publish.table import Table

_WRAP_AT, _PROSE, GLANCE_DIGITS = 100, 60, 6


def panels(
    names: Sequence[str], widths: Sequence[float], room: float, inputs: int
) -> list[list[int]] | None:
    """Groups of columns that fit, each led by the inputs. None if some column fits in no group.

    Columns such as `mse` and `mse_median` stay together if they can.
    """
    lead = list(range(min(max(inputs, 1), len(names) - 1)))
    stems = [name.partition("_")[0] for name in names]
    groups = [list(lead)]
    for i in range(len(lead), len(names)):
        kin = [j for j in range(i, len(names)) if len(set(stems[i : j + 1])) == 1]
        whole = stems[i] != stems[i - 1] and sum(widths[j] for j in (*lead, *kin)) <= room
        if sum(widths[j] for j in (*groups[-1], *(kin if whole else [i]))) > room:
            if sum(widths[j] for j in (*lead, i)) > room:
                return None
            groups.append(list(lead))
        groups[-1].append(i)
    return groups


def _records(lines: list[list[str]], width: int) -> list[str]:
    """Prose and long numbers are unreadable in columns, so each row becomes a paragraph."""
    indent = max(map(len, lines[0])) + 2
    body = []
    for line in lines[1:]:
        body.append("")
        for name, text in zip(lines[0], line, strict=True):
            first, later = name.ljust(indent), " " * indent
            body += textwrap.wrap(text, width, initial_indent=first, subsequent_indent=later)
    return body


def _cells(table: "Table", digits: int, encoding: str) -> tuple[list[list[str]], list[int]]:
    lines = [list(table.columns), *([cell_text(c, digits) for c in row] for row in table.rows)]
    lines = [[spelled_for(encoding, cell) for cell in line] for line in lines]
    return lines, [max(map(len, column)) for column in zip(*lines, strict=True)]


def _without_empty(groups: list[list[int]], lines: list[list[str]]) -> list[list[int]]:
    """The first panel, and each later one that has a cell besides those of the inputs."""
    first, *later = groups

    def has_cell(group: list[int]) -> bool:
        return any(line[i] for line in lines[1:] for i in group if i not in first)

    return [first, *filter(has_cell, later)]


def _aligned(lines: list[list[str]], widths: list[int], group: list[int]) -> str:
    return "\n".join("  ".join(line[i].ljust(widths[i]) for i in group).rstrip() for line in lines)


def _has_prose(table: "Table", widths: list[int]) -> bool:
    wide = [i for i, width in enumerate(widths) if width > _PROSE]
    return any(is_text(row[i]) for row in table.rows for i in wide)


def _body(table: "Table", width: int | None, encoding: str, wrap_at: int) -> list[str]:
    lines, widths = _cells(table, FLOAT_DIGITS, encoding)
    groups: list[list[int]] | None = [list(range(len(widths)))]
    if width is not None and sum(widths) + 2 * len(widths) > width + 2:
        lines, widths = _cells(table, GLANCE_DIGITS, encoding)
        groups = panels(table.columns, [w + 2 for w in widths], width + 2, len(keys(table)))
    if groups is None or _has_prose(table, widths):
        return _records(lines, wrap_at)
    return ["\n\n".join(_aligned(lines, widths, group) for group in _without_empty(groups, lines))]


def text(table: "Table", width: int | None = None, encoding: str = "utf-8") -> str:
    """With a `width`, a table that is wider shows 6 digits of a float, and is cut into panels.

    Symbols that the `encoding` lacks are spelled out.
    """
    wrap_at = min(width or _WRAP_AT, _WRAP_AT)
    room = wrap_at - len("# ") if width else wrap_at
    notes = (spelled_for(encoding, note) for note in (table.title, explained(table)))
    comments = [f"# {line}" for note in notes for line in textwrap.wrap(note, room)]
    return "\n".join([*comments, *_body(table, width, encoding, wrap_at)]) + "\n"
