"""`setheory solve`: AMP on a user's files."""

from pathlib import Path
from typing import Annotated

import typer

from setheory.cli.common import FormatOption, OutOption, ProblemOption, UnitsOption, emit, tell
from setheory.errors import InputError


def solve(
    a_file: Annotated[
        Path, typer.Argument(metavar="A_FILE", help="The matrix A, and perhaps y.", readable=False)
    ],
    y_file: Annotated[
        Path | None, typer.Argument(metavar="Y_FILE", help="The measurements y.", readable=False)
    ] = None,
    a_name: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which array is A, if shapes leave a choice.")
    ] = None,
    y_name: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which array or column is y.")
    ] = None,
    problem: ProblemOption = "signed",
    lam: Annotated[
        str, typer.Option(metavar="L", help="Threshold: optimal, or a number in --units.")
    ] = "optimal",
    units: UnitsOption = "paper",
    denoiser: Annotated[str, typer.Option(metavar="NAME", help="soft, hard or firm.")] = "soft",
    max_iterations: Annotated[int, typer.Option(metavar="T", help="Most iterations.")] = 1000,
    tol: Annotated[str, typer.Option(metavar="E", help="Bound on ‖y − Ax‖/‖y‖.")] = "1e-8",
    condition: Annotated[bool, typer.Option(help="Rescale and decorrelate A as AMP needs.")] = True,
    format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Recover a sparse x from y = Ax.

    Reads .npy, .npz, .mat, .mtx and text; writes x in these, by --out.

    If AMP fails, its best x is still written and the exit status is 1.
    """
    from setheory.files.system import read_system
    from setheory.files.writing import WRITERS, write_vector
    from setheory.publish.table import Table
    from setheory.solvers.recovery.amp import amp

    for source in filter(None, (a_file, y_file)):
        if out and out.is_file() and source.is_file() and out.samefile(source):
            raise InputError(f"--out = {out} is an input file, which x would replace")
    system = read_system(a_file, y_file, a_name=a_name, y_name=y_name)
    result = amp(
        system.A,
        system.y,
        problem,
        lam=lam,
        units=units,
        max_iterations=max_iterations,
        tol=tol,
        denoiser=denoiser,
        condition=condition,
    )
    tell(f"Took {system.origin}.\n{result.message}")
    if out and format is None and out.suffix.lower() in WRITERS:
        write_vector(out, result.x)
    else:
        emit(Table(["x"], [(entry,) for entry in result.x.tolist()]), format, out)
    if not result.converged:
        raise typer.Exit(1)
