"""`setheory explore`."""

from pathlib import Path
from typing import Annotated

import typer

from setheory.cli.common import tell, write


def explore(
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="The page to write, or - for standard output.")
    ] = Path("explore.html"),
) -> None:
    """Write the explorer: an interactive phase diagram that opens offline."""
    from setheory.files.atomic import check_extension, check_writable
    from setheory.publish.explorer.page import explorer_html

    check_extension(out, (".html", ".htm"))
    check_writable(out)
    write(explorer_html(), out)
    if str(out) != "-":
        tell(f"Open {out} in a browser.")
