"""The flags with which any command that prints a table shapes its LaTeX."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from setheory.cli.common import check_out, offering
from setheory.errors import InputError
from setheory.publish.options import ENVIRONMENTS

WidthOption = Annotated[
    str | None, typer.Option(metavar="W", help="Fit the LaTeX to a line such as 3.1in or 86mm.")
]
_FIGURES = (".pdf", ".png", ".svg", ".eps", ".pgf")
_FLAGS = {
    "width": WidthOption,
    "environment": Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Plain LaTeX to edit by hand: tabular, table, table* or longtable.",
            autocompletion=offering(ENVIRONMENTS),
        ),
    ],
    "label": Annotated[str | None, typer.Option(metavar="KEY", help=r"For \ref, as in tab:rho.")],
    "latex_caption": Annotated[
        str | None, typer.Option(metavar="LATEX", help="A caption that is copied unchanged.")
    ],
}


def is_figure(out: Any, format: str | None) -> bool:
    return format is None and out is not None and out.suffix.lower() in _FIGURES


def format_for(flags: dict[str, Any], format: str | None, out: Any) -> str | None:
    """A flag for LaTeX asks for that format, unless another was chosen."""
    given = [name for name, value in flags.items() if value is not None]
    if not given or (given == ["width"] and is_figure(out, format)):
        return format
    is_open = format is None and (out is None or not out.suffix)
    if not is_open and (chosen := check_out(out, format)) != "latex":
        raise InputError(f"--{given[0].replace('_', '-')} is for LaTeX, but the format is {chosen}")
    return "latex"


def with_latex_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Put the four flags in the place of the parameter `latex`, which then gets them as a dict."""
    signature = inspect.signature(command)
    others = [p for p in signature.parameters.values() if p.name != "latex"]
    kind = inspect.Parameter.KEYWORD_ONLY
    flags = [inspect.Parameter(n, kind, default=None, annotation=a) for n, a in _FLAGS.items()]

    @functools.wraps(command)
    def run(**values: Any) -> None:
        from setheory.publish.table import Table

        latex = {name: values.pop(name) for name in _FLAGS}
        values["format"] = format_for(latex, values["format"], values["out"])
        if values["format"] == "latex":  # refuse a bad flag before the work
            caption = None if values.get("caption") is None else ""
            Table([], []).render("latex", caption=caption, **latex)
        command(latex=latex, **values)

    run.__signature__ = signature.replace(parameters=[*others, *flags])  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in (*others, *flags)}
    return run
