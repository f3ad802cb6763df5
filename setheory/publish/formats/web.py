"""A table as HTML, for a notebook and for the report. Every cell is escaped."""

import html
import re
from typing import TYPE_CHECKING, Any

from setheory.publish.cells import Formula, cell_text, digit_groups, is_text
from setheory.publish.formats.symbols import explained, head, mathml, prose_html

if TYPE_CHECKING:
    from setheory.publish.table import Table

_GROUP = '<span style="display:inline-block;margin-right:.25em">{}</span>'


def subscripts(text: str) -> str:
    """Escaped text in which names such as ρ_SE have their subscript."""
    return re.sub(r"(?<=[α-ω])_([A-Za-z]{1,2})\b", r"<sub>\1</sub>", html.escape(text))


def head_html(table: "Table", name: str) -> str:
    return prose_html(head(table, name)).replace("\n", " <br>")


def cell_html(cell: Any, float_digits: int, grouped: bool = False) -> str:
    """Long decimals can be grouped in fives. The gaps are margins, so a copy has no spaces."""
    if isinstance(cell, Formula):
        return mathml(cell)
    text = cell_text(cell, float_digits)
    if grouped and not is_text(cell) and len(groups := digit_groups(text)) > 1:
        return "".join(map(_GROUP.format, groups))
    return subscripts(text) if grouped else html.escape(text)


def note_html(table: "Table") -> str:
    return explained(table, subscripts, prose_html)


def page(table: "Table", float_digits: int) -> str:
    def top(name: str) -> str:
        return f'<th title="{html.escape(name)}">{head_html(table, name)}</th>'

    def cell(value: Any) -> str:
        side = ' style="text-align:left"' * is_text(value)
        return f"<td{side}>{cell_html(value, float_digits)}</td>"

    caption = f"<caption>{subscripts(table.title)}</caption>" if table.title else ""
    heads = "".join(map(top, table.columns))
    body = "\n".join(f"<tr>{''.join(map(cell, row))}</tr>" for row in table.rows)
    return f"<table>{caption}<thead><tr>{heads}</tr></thead><tbody>\n{body}\n</tbody></table>"
