"""`setheory solve`: recovery from a user's files."""

import time
from pathlib import Path
from typing import Annotated, Any

import typer

from setheory.cli.common import (
    _BY_EXTENSION,
    FormatOption,
    OutOption,
    SnrOption,
    UnitsOption,
    emit,
    offering,
    tell_wrapped,
)
from setheory.errors import InputError
from setheory.publish.options import PROBLEMS

_ITERATION = ("lam", "units", "denoiser", "iterations", "max_iterations", "condition")
_OPTIONS = {
    "recover": ("problem", "tol", "penalty", "noise_variance", "snr", "intercept"),
    "amp": ("problem", "tol", *_ITERATION),
    "vamp": ("problem", "tol", *_ITERATION, "noise_variance", "snr"),
}
_QUIET_SECONDS = 2.0
"""A shorter solve shows no progress."""


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _method_and_options(context: typer.Context, method: str | None) -> tuple[str, dict[str, Any]]:
    """Only the flags that were typed are passed on, and they can choose the method."""
    from setheory.numerics.exact import choice

    names = dict.fromkeys(name for options in _OPTIONS.values() for name in options)
    typed = [n for n in names if getattr(context.get_parameter_source(n), "name", "") != "DEFAULT"]
    of_iteration = [name for name in typed if name in _ITERATION]
    chosen = choice(method or ("amp" if of_iteration else "recover"), "--method", _OPTIONS)
    for name in typed:
        if name not in _OPTIONS[chosen]:
            able = " or ".join(other for other, options in _OPTIONS.items() if name in options)
            cause = f"--method is {chosen}" if method else f"{_flag(of_iteration[0])} is for amp"
            raise InputError(f"{_flag(name)} is for --method {able}, but {cause}")
    return chosen, {name: context.params[name] for name in typed}


def _run(method: str, A: Any, y: Any, options: dict[str, Any]) -> Any:
    import setheory
    from setheory.progress import progress_bar

    if method != "recover":
        return getattr(setheory, method)(A, y, **options)
    solver, start = setheory.recover, time.monotonic()
    with progress_bar("solving") as update:

        def progress(done: int, total: int) -> None:
            if time.monotonic() - start >= _QUIET_SECONDS:
                update(done, total)

        return solver(A, y, progress=progress, **options)


def solve(
    context: typer.Context,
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
    problem: Annotated[
        str,
        typer.Option(
            metavar="P",
            help="signed, positive, box, complex or block:B. Default: signed, but recover takes "
            "complex if A or y is.",
            show_default=False,
            autocompletion=offering(PROBLEMS),
        ),
    ] = "signed",
    method: Annotated[
        str | None,
        typer.Option(
            metavar="M",
            help="recover, amp or vamp. Default: recover, but amp with any of --lam, --units, "
            "--denoiser, --iterations and --condition.",
            autocompletion=offering(list(_OPTIONS)),
        ),
    ] = None,
    penalty: Annotated[
        str | None,
        typer.Option(
            metavar="A",
            help="α of ½‖y − Ax‖² + α‖x‖₁, or 0 for basis pursuit. Default: 0 if a sparse x fits "
            "y exactly, else chosen for the noise.",
        ),
    ] = None,
    noise_variance: Annotated[
        str | None, typer.Option(metavar="V", help="Of the noise on each measurement, if known.")
    ] = None,
    snr: SnrOption = None,
    intercept: Annotated[
        bool, typer.Option("--intercept", help="Fit a constant offset in y as well.")
    ] = False,
    tol: Annotated[
        str,
        typer.Option(metavar="E", help="Bound on the duality gap; for amp, on ‖y − Ax‖/‖y‖."),
    ] = "1e-8",
    lam: Annotated[
        str, typer.Option(metavar="L", help="Threshold: optimal, or a number in --units.")
    ] = "optimal",
    units: UnitsOption = "paper",
    denoiser: Annotated[
        str,
        typer.Option(metavar="NAME", help="soft, hard, firm, garrote, scad or james-stein."),
    ] = "soft",
    iterations: Annotated[int, typer.Option(metavar="T", help="Most iterations.")] = 1000,
    max_iterations: Annotated[int, typer.Option(hidden=True)] = 1000,
    condition: Annotated[bool, typer.Option(help="Rescale and decorrelate A as AMP needs.")] = True,
    format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Recover a sparse x from y = Ax, with or without noise.

    Reads the files of NumPy, MATLAB, Octave, Matrix Market and Excel, and text.

    If the solve does not converge, its best x is still written and the exit status is 1.
    """
    from setheory.files.atomic import check_extension
    from setheory.files.system import read_system
    from setheory.files.writing import WRITERS, column_names, write_vector
    from setheory.publish.table import Table

    method, options = _method_and_options(context, method)
    for source in filter(None, (a_file, y_file)):
        if out and out.is_file() and source.is_file() and out.samefile(source):
            raise InputError(f"--out = {out} is an input file, which x would replace")
    as_array = out and format is None and out.suffix.lower() in WRITERS
    if out and format is None:
        check_extension(out, {*WRITERS, *_BY_EXTENSION})
    system = read_system(a_file, y_file, a_name=a_name, y_name=y_name, several=method == "recover")
    result = _run(method, system.A, system.y, options)
    tell_wrapped(result.message)
    if out and as_array:
        write_vector(out, result.x)
    else:
        rows = result.x.reshape(len(result.x), -1).tolist()
        emit(Table(column_names(result.x), rows), format, out)
    if result.status not in ("converged", "exact"):
        raise typer.Exit(1)
