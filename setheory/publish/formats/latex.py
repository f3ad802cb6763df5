"""A table as LaTeX: in an environment for a person to edit, or in a form that needs no package."""

import re
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from setheory.errors import InputError
from setheory.numerics.exact import choice, shown
from setheory.numerics.lengths import ARTICLE_LINE, points
from setheory.publish.cells import Formula, cell_text, is_text
from setheory.publish.formats.caption import check_caption
from setheory.publish.formats.latex_layout import SMALL, Panel, Row, Size, lay_out
from setheory.publish.formats.latex_text import latex_prose, latex_text, spaced_text, unsettable
from setheory.publish.formats.symbols import explained, head, keys
from setheory.publish.options import ENVIRONMENTS

if TYPE_CHECKING:
    from setheory.publish.table import Table

_BOTH_COLUMNS = 469
"""The points of a line across an `article` in two columns."""
_KEPT_TOGETHER, _IN_A_FLOAT = 25, 34
"""The most lines of a panel that is never broken, and of a float beside its caption and note."""
_MOST_FLOATS = 18
"""LaTeX holds only so many that wait for a page."""
_RULES = "".join(rf"\providecommand\{place}rule{{\hline}}" for place in ("top", "mid", "bottom"))
_WITHOUT_AMS = {"mathbb": "mathbf", "text": "mbox", "tfrac": "frac", "operatorname": "mathrm"}


class _Parts(NamedTuple):
    """What every form is made of, in LaTeX. A part that the table lacks is empty."""

    panels: list[Panel]
    size: str
    caption: str
    note: str


def _rows(rows: list[Row]) -> Iterator[str]:
    for i, row in enumerate(rows):
        if row.has_rule and i:
            yield r"\midrule"
        yield " & ".join(row.cells) + r" \\"


def _top(panel: Panel) -> list[str]:
    heads = [*_rows([Row(cells) for cells in panel.heads])]
    return [r"\toprule", *heads, r"\midrule"] if heads else [r"\toprule"]


def _columns(panel: Panel) -> str:
    return f"{{@{{}}{'l' * panel.columns}@{{}}}}"


def _tabular(panel: Panel) -> list[str]:
    body = *_top(panel), *_rows(panel.rows), r"\bottomrule"
    return [rf"\begin{{tabular}}{_columns(panel)}", *body, r"\end{tabular}"]


def _breakable(panel: Panel) -> list[str]:
    """TeX's own alignment, which breaks across pages and columns as a `tabular` cannot."""
    template = r"\kern2\tabcolsep&".join([r"#\hfil"] * panel.columns)
    indent = rf"\displayindent=\dimexpr\displayindent+(\linewidth-{panel.width:.0f}pt)/2\relax"
    body = *_top(panel), *_rows(panel.rows), r"\bottomrule"
    return [
        rf"\par\nobreak\noindent$${indent}\let\\=\cr",
        rf"\halign{{\strut{template}\cr",
        *body,
        "}$$",
    ]


def _without_packages(parts: _Parts) -> list[str]:
    """It is no float, so that it can also go inside one."""
    start, end = r"\par\medskip\noindent\begin{minipage}{\linewidth}\centering", r"\end{minipage}"
    numbered = r"\expandafter\def\csname @captype\endcsname{table}"
    caption = parts.caption and rf"{numbered}{parts.caption}\smallskip"
    lines = [r"\par\begingroup" + _RULES, parts.size]
    for panel in parts.panels:
        if panel.height <= _KEPT_TOGETHER:
            lines += [start, caption, *_tabular(panel), end]
        else:
            lines += [start, caption, end, *_breakable(panel)]
        caption = ""
    return [*lines, parts.note, r"\par\endgroup\medskip"]


def _tabulars(panels: list[Panel]) -> list[str]:
    return [line for panel in panels for line in (r"\par\medskip\noindent", *_tabular(panel))][1:]


def _pages(panels: list[Panel]) -> list[list[Panel]]:
    """The panels in lots that fit a float. A long one is cut, and repeats its heads."""
    pieces = []
    for panel in panels:
        pieces.append(panel._replace(rows=[]))
        for row in panel.rows:
            if pieces[-1].rows and pieces[-1].height + row.height > _IN_A_FLOAT:
                pieces.append(panel._replace(rows=[]))
            pieces[-1].rows.append(row)
    pages: list[list[Panel]] = [[]]
    for piece in pieces:
        if pages[-1] and sum(one.height + 1 for one in (*pages[-1], piece)) > _IN_A_FLOAT + 4:
            pages.append([])
        pages[-1].append(piece)
    return pages


def _floats(parts: _Parts, environment: str) -> list[str]:
    pages, lines = _pages(parts.panels), []
    if len(pages) > _MOST_FLOATS:
        raise InputError(
            f"this table fills {len(pages):,} floats, and LaTeX may hold only {_MOST_FLOATS}: take "
            "environment = 'longtable' or, in two columns, no environment"
        )
    continued = r"\tablename~\thetable, continued\par" if parts.caption else ""
    for i, page in enumerate(pages):
        above = continued if i else parts.caption
        lines += [rf"\begin{{{environment}}}[tp]", r"\centering", above, above and r"\smallskip"]
        lines += [parts.size, *_tabulars(page), parts.note if page is pages[-1] else ""]
        lines.append(rf"\end{{{environment}}}")
    return lines


def _longtables(parts: _Parts) -> list[str]:
    lines = []
    for i, panel in enumerate(parts.panels):
        caption = "" if i else parts.caption
        lines.append(rf"\begin{{longtable}}{_columns(panel)}")
        if caption:
            lines += [rf"{caption} \\", *_top(panel), r"\endfirsthead"]
        lines += [*_top(panel), r"\endhead", r"\bottomrule", r"\endfoot", *_rows(panel.rows)]
        lines.append(r"\end{longtable}")
        if not caption:  # A longtable takes a number even then.
            lines.append(r"\addtocounter{table}{-1}")
    return lines


def _grouped(size: str, lines: list[str]) -> list[str]:
    return ["{" + size, *lines, "}"] if size else lines


def _compact(table: "Table") -> "Table":
    """Without its empty columns. Those of one symbol, as of several problems, stand together."""
    from setheory.publish.editing import edit  # which imports Table, and so this module

    if len(set(table.columns)) < len(table.columns):
        return table
    filled = [name for name in table.columns if any(map(cell_text, table[name]))]
    symbols = [head(table, name).partition("\n")[0] for name in filled]
    ordered = sorted(filled, key=lambda name: symbols.index(symbols[filled.index(name)]))
    is_kept = not filled or ordered == list(table.columns)
    return table if is_kept else edit(table, ordered if keys(table) else filled)


def _caption(title: str, latex_caption: str | None, label: str | None) -> str:
    if label is not None and not re.fullmatch(r"[A-Za-z0-9:._+/-]+", str(label)):
        raise InputError(f"label = {shown(label)} may hold only letters, digits and : . _ + / -")
    check_caption(latex_caption)
    text = latex_text(title, breakable=True) if latex_caption is None else str(latex_caption)
    if not text and label is None:
        return ""
    end = "\n" if re.search(r"(?<!\\)%", text) else ""  # or a comment would swallow the brace
    return rf"\caption{{{text}{end}}}" + ("" if label is None else rf"\label{{{label}}}")


def _warn_of_characters(table: "Table", has_own_caption: bool) -> None:
    cells = (c for row in table.rows for c in row if is_text(c) and not isinstance(c, Formula))
    places = {"caption": "" if has_own_caption else table.title}
    places["table"] = " ".join([table.note, *table.columns, *cells])
    for place, text in places.items():
        if signs := unsettable(text):
            listed = ", ".join(f"{sign} (U+{ord(sign[0]):04X})" for sign in signs[:8])
            remedy = "give your own latex_caption, " if place == "caption" else ""
            warnings.warn(
                f"pdflatex cannot set {listed} in the {place}: {remedy}change the text, or compile "
                "with lualatex and a font that has it",
                stacklevel=4,
            )


def _line(width: Any, form: str | None) -> float:
    """The points that the table must fit."""
    if width is not None:
        return points(width)
    return _BOTH_COLUMNS if form == "table*" else ARTICLE_LINE


def _size_commands(size: Size, is_absolute: bool) -> str:
    """An absolute size fits the same width in a document of 11 or 12 points too."""
    if size == SMALL:
        font = r"\fontsize{8}{9.5}\selectfont" if is_absolute else r"\footnotesize"
        return font + r"\setlength{\tabcolsep}{4pt}"
    return r"\fontsize{10}{12}\selectfont" if is_absolute else ""


def _in_form(table: "Table", parts: _Parts, form: str | None) -> list[str]:
    if form is None:
        return _without_packages(parts)
    if form == "tabular":
        texts = filter(None, (table.title, explained(table)))
        remarks = (f"% {' '.join(text.split())}" for text in texts)
        return ["% Needs booktabs.", *remarks, *_grouped(parts.size, _tabulars(parts.panels))]
    if form == "longtable":
        needs = "% Needs booktabs and longtable, and a document in one column."
        return [needs, *_grouped(parts.size, _longtables(parts)), parts.note]
    return ["% Needs booktabs.", *_floats(parts, form)]


def _stand_ins(source: str) -> list[str]:
    """Definitions of the commands of amsmath and amssymb that the source uses."""
    return [
        rf"\providecommand\{name}{{\{stand_in}}}"
        for name, stand_in in _WITHOUT_AMS.items()
        if re.search(rf"\\{name}\b", source)
    ]


def latex(
    table: "Table",
    width: Any = None,
    environment: str | None = None,
    label: str | None = None,
    latex_caption: str | None = None,
) -> str:
    form = None if environment is None else choice(environment, "environment", ENVIRONMENTS)
    if form == "tabular" and (label is not None or latex_caption is not None):
        raise InputError("a tabular has no caption and no label: take environment = 'table'")
    table = _compact(table)
    _warn_of_characters(table, latex_caption is not None or form == "tabular")
    size, panels = lay_out(table, _line(width, form), grouped=width is not None or form is not None)
    note = explained(table, spaced_text, latex_prose)
    parts = _Parts(
        panels,
        _size_commands(size, is_absolute=width is not None and form is None),
        _caption(table.title, latex_caption, label),
        note and rf"\par\nobreak\smallskip{{\footnotesize\raggedright\noindent {note}\par}}",
    )
    source = "\n".join(filter(None, _in_form(table, parts, form)))
    return "\n".join([*_stand_ins(source), source]) + "\n"
