"""`setheory report`."""

from pathlib import Path
from typing import Annotated

import typer

from setheory.cli.common import tell


def report(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.")] = Path("report"),
    digits: Annotated[int, typer.Option(metavar="D", help="Digits of the tables.")] = 50,
    full: Annotated[
        bool, typer.Option("--full", help="Rerun the long experiments too: an hour, resumable.")
    ] = False,
) -> None:
    """Recompute the whole paper as one page, with its tables and figures."""
    from setheory.progress import progress_bar
    from setheory.publish.report.build import write_report

    with progress_bar("report") as update:
        written = write_report(out, digits=digits, full=full, progress=update)
    for message in written.messages:
        tell(message)
    print(written.page)
    if written.failed:
        tell(f"these claims failed: {', '.join(written.failed)}")
        raise typer.Exit(1)
