"""A table of results, and its five formats."""

import csv
import io
import json
import math
import re
import shutil
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, get_args

from setheory.documentation import documented
from setheory.errors import InputError
from setheory.extras import require
from setheory.numerics.exact import choice
from setheory.numerics.printing import Digits
from setheory.publish.cells import Formula, cell_text, is_text, plain_cell
from setheory.publish.formats import latex, terminal, web
from setheory.publish.formats.caption import check_caption
from setheory.publish.formats.symbols import explained, released_name
from setheory.spelling import output_encoding

Format = Literal["text", "csv", "json", "markdown", "latex"]
Environment = Literal["tabular", "table", "table*", "longtable"]
FORMATS: tuple[str, ...] = get_args(Format)


def terminal_width() -> int | None:
    """The columns of the terminal, if standard output is one."""
    is_terminal = sys.stdout is not None and sys.stdout.isatty()
    return max(shutil.get_terminal_size().columns, 40) if is_terminal else None


def _fits_float(text: Digits) -> bool:
    figures = re.sub(r"\D", "", text.partition("e")[0]).lstrip("0")
    return len(figures) <= 15 and (not figures or sys.float_info.min < abs(float(text)) < math.inf)


def _json_value(cell: Any) -> Any:
    cell = plain_cell(cell)
    if isinstance(cell, Digits):
        return float(cell) if _fits_float(cell) and "inf" not in cell else str(cell)
    if isinstance(cell, complex):
        return str(cell).strip("()")
    return str(cell) if isinstance(cell, float) and not math.isfinite(cell) else cell


def _csv_value(cell: Any) -> str:
    cell = plain_cell(cell)
    if is_text(cell) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return "'" + cell  # a spreadsheet would run it as a formula
    if isinstance(cell, float | complex):
        return str(cell).strip("()")
    return cell if is_text(cell) else cell_text(cell)


def _markdown_value(cell: Any) -> str:
    if isinstance(cell, Formula):
        return f"$`{cell}`$".replace("|", r"\|")
    text = " ".join(cell_text(cell).split())
    return re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", text) if is_text(cell) else text


@documented
@dataclass(frozen=True, repr=False)
class Table:
    """Rows under named columns, as `table` returns them.

    table["name"] gives a column, and iterating gives a dict for each row. A notebook shows it
    as HTML.

    Parameters
    ----------
    columns : sequence of str
        The names.
    rows : sequence of sequences
        The cells of each row: numbers, text or None.
    title : str
        The caption.
    note : str
        The units, and whatever else a reader needs. A column's name between backticks appears
        as its symbol in LaTeX and HTML.
    heads : dict
        Symbols for columns, in LaTeX and HTML: text with mathematics between dollar signs.

    See Also
    --------
    table, plot_data

    Examples
    --------
    >>> import setheory as st
    >>> table = st.Table(["delta", "region"], [(0.5, "I")])
    >>> print(table.render("csv"), end="")
    delta,region
    0.5,I
    """

    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    title: str = ""
    note: str = ""
    heads: Mapping[str, str] = field(default_factory=dict)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"heads": {}} | state)  # older pickles have none

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return (dict(zip(self.columns, row, strict=True)) for row in self.rows)

    def __getitem__(self, column: str) -> list[Any]:
        column = released_name(self, column)
        if column not in self.columns:
            raise KeyError(f"no column {column!r}; the columns are {', '.join(self.columns)}")
        index = list(self.columns).index(column)
        return [row[index] for row in self.rows]

    def __repr__(self) -> str:
        return terminal.text(self, terminal_width(), output_encoding()).rstrip("\n")

    def _repr_html_(self) -> str:
        return self.html() + f"<p><small>{web.note_html(self)}</small></p>" * bool(self.note)

    def to_pandas(self, *, exact: bool = False) -> Any:
        """The table as a DataFrame, which needs the extra `pandas`.

        Parameters
        ----------
        exact : bool
            Whether to keep long numbers as strings with all their digits, in place of float64.

        Returns
        -------
        pandas.DataFrame
            A column for each of the table's.

        Raises
        ------
        MissingExtraError
            If pandas is not installed.

        Examples
        --------
        >>> import setheory as st
        >>> st.table("transition").to_pandas().shape
        (9, 4)
        """
        convert = str if exact else float
        rows = [
            [convert(cell) if isinstance(cell, Digits) else cell for cell in map(plain_cell, row)]
            for row in self.rows
        ]
        return require("pandas", "pandas", "to_pandas").DataFrame(rows, columns=list(self.columns))

    def render(
        self,
        format: Format = "text",
        *,
        caption: str | None = None,
        width: str | float | None = None,
        environment: Environment | None = None,
        label: str | None = None,
        latex_caption: str | None = None,
    ) -> str:
        """The table as text in one of five formats.

        Parameters
        ----------
        format : {"text", "csv", "json", "markdown", "latex"}
            CSV and JSON have whole doubles, and JSON has numbers of more than 15 digits as
            strings.
        caption : str
            Plain text, in place of the title.
        width : str or float
            For LaTeX, the line to fit, such as "3.1in" or "86mm", from 1.5in to 40in.
        environment : {"tabular", "table", "table*", "longtable"}
            For plain LaTeX with booktabs, to edit by hand. Without it, the LaTeX needs no
            package.
        label : str
            For LaTeX, the key of a reference to the table.
        latex_caption : str
            For LaTeX, a caption that is copied unchanged.

        Returns
        -------
        str
            The text, to print or to write to a file.

        Raises
        ------
        InputError
            If a keyword for LaTeX comes with another format.

        Examples
        --------
        >>> import setheory as st
        >>> print(st.table("transition", delta=0.5, digits=5).render("csv"), end="")
        delta,rho_se,lambda,lambda_sd
        0.5,0.38569,1.2401,0.87690
        """
        chosen = choice(format, "format", FORMATS)
        check_caption(caption)
        if caption is not None and latex_caption is not None:
            raise InputError("give caption or latex_caption, not both")
        table = self if caption is None else replace(self, title=str(caption))
        if chosen == "latex":
            return latex.latex(table, width, environment, label, latex_caption)
        if any(option is not None for option in (width, environment, label, latex_caption)):
            raise InputError(
                "width, environment, label and latex_caption are for format = 'latex', and not "
                f"for {chosen!r}"
            )
        return str(getattr(table, f"_{chosen}")())

    def _text(self) -> str:
        return terminal.text(self)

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
        caption = _markdown_value(". ".join(filter(None, (self.title, explained(self)))))
        return f"{body}\n{caption}\n" if caption else body

    def html(self, float_digits: int = 12) -> str:
        """The table as HTML, in which every cell is escaped.

        Parameters
        ----------
        float_digits : int
            The significant digits of a float.

        Returns
        -------
        str
            A table element.

        Examples
        --------
        >>> import setheory as st
        >>> st.Table(["a"], [("<b>",)]).html().count("&lt;b&gt;")
        1
        """
        return web.page(self, float_digits)
