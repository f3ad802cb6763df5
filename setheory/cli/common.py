"""The options that commands share, and how rows leave the program."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from setheory.publish.table import Table

_BY_EXTENSION = {".csv": "csv", ".json": "json", ".md": "markdown", ".tex": "latex"}


def _known_format(value: str | None) -> str | None:
    from setheory.numerics.exact import choice
    from setheory.publish.table import FORMATS

    return value if value is None else choice(value, "--format", FORMATS)


def _writable(path: Path | None) -> Path | None:
    from setheory.files.atomic import check_writable

    if path is not None:
        check_writable(path)
    return path


ProblemOption = Annotated[str, typer.Option(metavar="P", help="signed, positive or box.")]
FormatOption = Annotated[
    str | None,
    typer.Option(
        metavar="F",
        callback=_known_format,
        help="text, csv, json, markdown or latex. Default: by the extension of --out, else text.",
    ),
]
OutOption = Annotated[
    Path | None,
    typer.Option(metavar="FILE", callback=_writable, help="Write here, not to standard output."),
]
ColumnsOption = Annotated[
    str | None, typer.Option(metavar="NAMES", help="The columns to keep, between commas.")
]
CaptionOption = Annotated[
    str | None, typer.Option(metavar="TEXT", help="The caption, in place of the table's own.")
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
UnitsOption = Annotated[
    str, typer.Option(metavar="U", help="paper (θ = λσ) or sd (θ = zτ, standard deviations).")
]
AmplitudesOption = Annotated[
    str,
    typer.Option(metavar="LAW", help="unit, uniform, gaussian, cauchy, or a file with a sample."),
]
DenoiserOption = Annotated[str, typer.Option(metavar="NAME", help="soft, hard, firm or bayes.")]
NoiseOption = Annotated[
    str, typer.Option(metavar="V", help="Variance of the noise on each measurement.")
]


def write(text: str, out: Path | None) -> None:
    """Print a result, or write it to `out` whole or not at all."""
    from setheory.files.atomic import atomic_write

    if out is None:
        sys.stdout.write(text)
        sys.stdout.flush()
        return
    with atomic_write(out) as file:
        file.write(text.encode())


def emit(
    table: "Table",
    format: str | None,
    out: Path | None,
    columns: str | None = None,
    caption: str | None = None,
    digits: int | None = None,
) -> None:
    """Print a table, or write it to `out`."""
    implied = _BY_EXTENSION.get(out.suffix.lower(), "text") if out else "text"
    write(table.render(format or implied), out)


def tell(message: str) -> None:
    """Say something on standard error, as it stands."""
    print(message, file=sys.stderr)
