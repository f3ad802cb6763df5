"""The `setheory` command: its subcommands, and its exit status."""

import io
import os
import sys
from typing import Annotated

import typer

from setheory.cli import phase
from setheory.cli.catalogue import group
from setheory.cli.cite import cite
from setheory.cli.common import Command, Group, tell, telling_of_files
from setheory.cli.evolution import derive, evolve
from setheory.cli.explore import explore
from setheory.cli.plan import plan
from setheory.cli.report import report
from setheory.cli.simulate import simulate
from setheory.cli.solve import solve
from setheory.cli.verify import verify
from setheory.errors import InputError, SetheoryError
from setheory.version import __version__

app = typer.Typer(
    cls=Group,
    help="State evolution for approximate message passing (Donoho, Maleki and Montanari, 2009).",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

for _command in (report, explore, evolve, derive, verify, simulate, plan, solve, cite):
    app.command(cls=Command)(_command)
app.add_typer(group("table", "Print a table, with every digit right."), name="table")
app.add_typer(group("plot", "Draw a figure."), name="plot")
app.add_typer(phase.app, name="phase")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"setheory {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    context.with_resource(telling_of_files())


def main() -> None:
    """Run the command. Bad input exits with 2, and a result out of reach with 1."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        app(prog_name="setheory")
    except SetheoryError as error:
        tell(f"setheory: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        tell("setheory: this machine has too little memory for the request")
        sys.exit(1)
    except OSError as error:
        # Whatever is still buffered cannot be written either, and Python would try at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        tell(f"setheory: {error}")
        sys.exit(2)
