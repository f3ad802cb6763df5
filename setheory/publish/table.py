"""A table of results, and its five formats."""

import csv
import html
import io
import json
import math
import re
import sys
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from setheory.extras import require
from setheory.numerics.exact import choice, exact_text
from setheory.numerics.printing import Digits
from setheory.publish.latex_text import BREAKABLE_DIGITS, latex_columns, latex_number, latex_text

FORMATS = ("text", "csv", "json", "markdown", "latex")
_WRAP_AT = 100


def _is_text(cell: Any) -> bool:
    return isinstance(cell, str) and not isinstance(cell, Digits)


def _plain(cell: Any) -> Any:
    """A cell as None, bool, int, float, Digits or text."""
    if isinstance(cell, np.generic):
        return cell.item()
    if isinstance(cell, Fraction):
        text = exact_text(cell)
        return float(cell) if "/" in text else Digits(text)
    return cell


def cell_text(cell: Any, float_digits: int = 12) -> str:
    """A cell as it is printed. A float shows only the digits that float64 results promise."""
    cell = _plain(cell)
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return str(cell).lower()
    return f"{cell:.{float_digits}g}" if isinstance(cell, float) else str(cell)


def _fits_float(text: Digits) -> bool:
    figures = re.sub(r"\D", "", text.partition("e")[0]).lstrip("0")
    return len(figures) <= 15 and (not figures or sys.float_info.min < abs(float(text)) < math.inf)


def _json_value(cell: Any) -> Any:
    cell = _plain(cell)
    if isinstance(cell, Digits):
        return float(cell) if _fits_float(cell) and "inf" not in cell else str(cell)
    return str(cell) if isinstance(cell, float) and not math.isfinite(cell) else cell


def _csv_value(cell: Any) -> str:
    cell = _plain(cell)
    if _is_text(cell) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return "'" + cell  # a spreadsheet would run it as a formula
    return repr(cell) if isinstance(cell, float) else cell_text(cell)


def _markdown_value(cell: Any) -> str:
    text = " ".join(cell_text(cell).split())
    return re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", text) if _is_text(cell) else text


@dataclass(frozen=True, repr=False)
class Table:
    """Rows under named columns. Iterating gives a dict for each row.

    >>> table = Table(["delta", "region"], [(0.5, "I")])
    >>> print(table.render("csv"), end="")
    delta,region
    0.5,I
    """

    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    title: str = ""
    note: str = ""
    """The units, and whatever else a reader needs. The formats meant for people print it."""

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return (dict(zip(self.columns, row, strict=True)) for row in self.rows)

    def __getitem__(self, column: str) -> list[Any]:
        if column not in self.columns:
            raise KeyError(f"no column {column!r}; the columns are {', '.join(self.columns)}")
        index = list(self.columns).index(column)
        return [row[index] for row in self.rows]

    def __repr__(self) -> str:
        return self.render().rstrip("\n")

    def _repr_html_(self) -> str:
        return self.html()

    def to_pandas(self, *, exact: bool = False) -> Any:
        """A DataFrame of float64 columns or, with `exact`, of the digits as strings."""
        convert = str if exact else float
        rows = [
            [convert(cell) if isinstance(cell, Digits) else cell for cell in map(_plain, row)]
            for row in self.rows
        ]
        return require("pandas", "pandas", "to_pandas").DataFrame(rows, columns=list(self.columns))

    def render(self, format: str = "text") -> str:
        """The table as text, csv, json, markdown or latex."""
        return str(getattr(self, f"_{choice(format, 'format', FORMATS)}")())

    def _text_columns(self) -> list[bool]:
        return [any(_is_text(row[i]) for row in self.rows) for i in range(len(self.columns))]

    def _text(self) -> str:
        lines = [list(self.columns), *([cell_text(cell) for cell in row] for row in self.rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        if any(w > 60 and text for w, text in zip(widths, self._text_columns(), strict=True)):
            body = self._records(lines[1:])
        else:
            body = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
        notes = (line for text in (self.title, self.note) for line in textwrap.wrap(text, _WRAP_AT))
        return "\n".join([*(f"# {line}" for line in notes), *body]) + "\n"

    def _records(self, lines: list[list[str]]) -> list[str]:
        """Prose is unreadable in columns, so each row becomes a paragraph."""
        indent = max(map(len, self.columns)) + 2
        body = []
        for line in lines:
            body.append("")
            for name, text in zip(self.columns, line, strict=True):
                first, later = name.ljust(indent), " " * indent
                body += textwrap.wrap(text, _WRAP_AT, initial_indent=first, subsequent_indent=later)
        return body

    def _csv(self) -> str:
        buffer = io.StringIO()
        writer = csv.writer(buffer, lineterminator="\n")
        writer.writerows(map(_csv_value, row) for row in (self.columns, *self.rows))
        return buffer.getvalue()

    def _json(self) -> str:
        records = ({name: _json_value(cell) for name, cell in row.items()} for row in self)
        return "[\n" + ",\n".join(json.dumps(r, ensure_ascii=False) for r in records) + "\n]\n"

    def _markdown(self) -> str:
        header = [n if n.isidentifier() else _markdown_value(n) for n in self.columns]
        lines = [header, ["---"] * len(header), *(map(_markdown_value, r) for r in self.rows)]
        body = "".join(f"| {' | '.join(line)} |\n" for line in lines)
        caption = _markdown_value(". ".join(filter(None, (self.title, self.note))))
        return f"{body}\n{caption}\n" if caption else body

    def _latex(self) -> str:
        def entry(cell: Any) -> str:
            is_number = isinstance(_plain(cell), Digits | float)
            return (latex_number if is_number else latex_text)(cell_text(cell))

        columns = latex_columns(
            map(cell_text, c) for c in zip(self.columns, *self.rows, strict=True)
        )
        wraps = "p" in columns
        head, *body = (" & ".join(map(entry, row)) + r" \\" for row in (self.columns, *self.rows))
        lines = [
            *(f"% {latex_text(text)}" for text in (self.title, self.note) if text),
            *([BREAKABLE_DIGITS] if wraps else []),
            rf"\begin{{tabular}}{{{columns}}}",
            r"\hline",
            head,
            r"\hline",
            *body,
            r"\hline",
            r"\end{tabular}" + r"\endgroup" * wraps,
        ]
        return "\n".join(lines) + "\n"

    def html(self, float_digits: int = 12) -> str:
        """An HTML table in which every cell is escaped."""

        def row(tag: str, cells: Sequence[Any]) -> str:
            texts = (html.escape(cell_text(cell, float_digits)) for cell in cells)
            return "<tr>" + "".join(f"<{tag}>{text}</{tag}>" for text in texts) + "</tr>"

        caption = f"<caption>{html.escape(self.title)}</caption>" if self.title else ""
        head, body = row("th", self.columns), "\n".join(row("td", cells) for cells in self.rows)
        return f"<table>{caption}<thead>{head}</thead><tbody>\n{body}\n</tbody></table>"
