"""The options that commands share, and how rows leave the program."""

import logging
import shutil
import sys
import textwrap
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from setheory.publish import options as o

if TYPE_CHECKING:
    from setheory.publish.table import Table

_BY_EXTENSION = {".csv": "csv", ".json": "json", ".md": "markdown", ".tex": "latex"}
_BY_EXTENSION |= {".xlsx": "xlsx", ".txt": "text", ".dat": "text", ".out": "text", ".log": "text"}


def _known_format(value: str | None) -> str | None:
    from setheory.numerics.exact import choice
    from setheory.publish.table import FORMATS

    return value if value is None else choice(value, "--format", FORMATS)


def _writable(path: Path | None) -> Path | None:
    from setheory.files.atomic import check_writable

    if path is not None:
        check_writable(path)
    return path


def _readable(caption: str | None) -> str | None:
    from setheory.publish.formats.caption import check_caption

    check_caption(caption)
    return caption


def offering(words: Sequence[str]) -> Callable[[], list[str]]:
    """The values that a shell completes."""
    return lambda: list(words)


ProblemOption = Annotated[
    str, typer.Option(metavar="P", help=o.PROBLEM, autocompletion=offering(o.PROBLEMS))
]
FormatOption = Annotated[
    str | None,
    typer.Option(
        metavar="F",
        callback=_known_format,
        autocompletion=offering(("text", "csv", "json", "markdown", "latex")),
        help="text, csv, json, markdown or latex. Default: by the extension of --out, else text.",
    ),
]
OutOption = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", callback=_writable, help="Write here, and not to standard output."
    ),
]
ColumnsOption = Annotated[
    str | None, typer.Option(metavar="NAMES", help="The columns to keep, between commas.")
]
CaptionOption = Annotated[
    str | None,
    typer.Option(
        metavar="TEXT", callback=_readable, help="The caption, in place of the table's own."
    ),
]
ShortenOption = Annotated[
    int | None, typer.Option(metavar="D", help="Round the results to this many digits.")
]
DeltaOption = Annotated[str, typer.Option(metavar="D", help="Undersampling δ = n/N.")]
RhoOption = Annotated[str, typer.Option(metavar="R", help="Sparsity ρ = k/n.")]
DigitsOption = Annotated[
    int | None, typer.Option(metavar="D", help="Significant digits, correctly rounded.")
]
LamOption = Annotated[
    str, typer.Option(metavar="L", help="Threshold: optimal, minimax or a number in --units.")
]
UnitsOption = Annotated[str, typer.Option(metavar="U", help=o.UNITS)]
AmplitudesOption = Annotated[
    str, typer.Option(metavar="LAW", help=o.AMPLITUDES, autocompletion=offering(o.LAWS))
]
DenoiserOption = Annotated[
    str, typer.Option(metavar="NAME", help=o.DENOISER, autocompletion=offering(o.DENOISERS))
]
SpectrumOption = Annotated[
    str, typer.Option(metavar="NAME|FILE", help=o.MATRIX, autocompletion=offering(o.MATRICES))
]
NoiseOption = Annotated[
    str, typer.Option(metavar="V", help="Variance of the noise on each measurement.")
]
SnrOption = Annotated[str | None, typer.Option(metavar="DB", help=o.SNR)]
OutputOption = Annotated[
    str,
    typer.Option(metavar="NAME|LIST", help=o.OUTPUT, autocompletion=offering(("linear", "sign"))),
]


def write(text: str, out: Path | None) -> None:
    """Print a result, or write it to `out` whole or not at all."""
    from setheory.files.atomic import atomic_write

    if out is None:
        sys.stdout.write(text)
        sys.stdout.flush()
        return
    with atomic_write(out) as file:
        file.write(text.encode(errors="backslashreplace"))  # A file's name can have any bytes.


def check_out(out: Path | None, format: str | None) -> Any:
    """The format of a table. Call it before long work, since it refuses an unknown extension."""
    from setheory.files.atomic import check_extension

    if format is not None or out is None:
        return format or "text"
    return _BY_EXTENSION.get(check_extension(out, _BY_EXTENSION), "text")


def emit(
    table: "Table",
    format: str | None,
    out: Path | None,
    columns: str | None = None,
    caption: str | None = None,
    digits: int | None = None,
    latex: dict[str, Any] | None = None,
) -> None:
    """Print a table, or write it to `out`."""
    from setheory.publish.editing import edit
    from setheory.publish.formats import terminal
    from setheory.publish.table import terminal_width

    table, chosen = edit(table, columns, caption, digits), check_out(out, format)
    if chosen in ("csv", "json") and o.RANDOM_VECTORS in table.note:  # they have no notes
        tell(o.RANDOM_VECTORS)
    if chosen == "xlsx":
        _write_workbook(table, Path(str(out)))
    elif chosen == "text" and (out is None or str(out) == "-"):
        write(terminal.text(table, terminal_width()), None)
    else:
        with warnings.catch_warnings(record=True) as notices:
            warnings.simplefilter("always", UserWarning)
            write(table.render(chosen, **latex or {}), out)
        for notice in notices:
            tell_wrapped(f"setheory: {notice.message}")


def _write_workbook(table: "Table", out: Path) -> None:
    from setheory.files.atomic import atomic_write
    from setheory.files.workbook import write_workbook
    from setheory.publish.cells import plain_cell
    from setheory.publish.formats.symbols import explained

    rows = [[plain_cell(cell) for cell in row] for row in table.rows]
    with atomic_write(out) as file:
        write_workbook(file, table.columns, rows, (table.title, explained(table)))


def tell(message: str) -> None:
    """Say something on standard error, as it stands."""
    print(message, file=sys.stderr)


def tell_wrapped(paragraph: str) -> None:
    """Say something on standard error, within the width of a terminal."""
    if sys.stderr.isatty():
        width = shutil.get_terminal_size().columns
        paragraph = textwrap.fill(paragraph, width, break_on_hyphens=False)
    tell(paragraph)


class _TellOnce(logging.Handler):
    """A table of several problems reads its file once for each."""

    def __init__(self) -> None:
        super().__init__()
        self._told: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._told:
            self._told.add(message)
            tell_wrapped(message)


@contextmanager
def telling_of_files() -> Iterator[None]:
    """Show what the readers take from each file, leave out and assume."""
    log, handler = logging.getLogger("setheory.files"), _TellOnce()
    level = log.level
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


def _with_plain_switches(parameters: list[Any]) -> list[Any]:
    """Some versions of Typer show <bool> in the help of a flag, as if it took a value."""
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    return parameters


class Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_plain_switches(super().get_params(ctx))


class Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_plain_switches(super().get_params(ctx))
