"""`setheory plan`: how many measurements a signal needs."""

from typing import Annotated, Any

import typer

from setheory.cli.common import (
    AmplitudesOption,
    CaptionOption,
    ColumnsOption,
    FormatOption,
    OutOption,
    ProblemOption,
    SpectrumOption,
    check_out,
    emit,
    tell,
)


def plan(
    size: Annotated[int, typer.Option(metavar="N", help="Number of unknowns.")],
    nonzeros: Annotated[
        int, typer.Option(metavar="K", help="Nonzero entries; for box, those inside (−1, 1).")
    ],
    probability: Annotated[
        str, typer.Option(metavar="P", help="Wanted probability of recovery, from 0 to 1.")
    ] = "0.99",
    problem: ProblemOption = "signed",
    amplitudes: AmplitudesOption = "unit",
    tol: Annotated[
        str, typer.Option(metavar="T", help="Relative error for which to count AMP's iterations.")
    ] = "1e-4",
    snr: Annotated[
        str | None,
        typer.Option(metavar="DB", help="With noise: 10·log₁₀(‖Ax‖²/‖noise‖²). It needs --error."),
    ] = None,
    error: Annotated[
        str | None,
        typer.Option(metavar="E", help="The relative error of x that the best LASSO must reach."),
    ] = None,
    matrix: SpectrumOption = "gaussian",
    columns: ColumnsOption = None,
    caption: CaptionOption = None,
    format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Find the measurements that recover a sparse signal, or that reach an error in noise."""
    from setheory.files.amplitudes import read_amplitudes
    from setheory.files.spectrum import read_matrix
    from setheory.limits import MAX_SIZE
    from setheory.numerics.exact import whole
    from setheory.publish.subjects.planning import show_plan
    from setheory.theory.finite_size import planning

    check_out(out, format)
    whole(nonzeros, "--nonzeros", 0, whole(size, "--size", 1, MAX_SIZE))
    model: dict[str, Any] = {"problem": problem, "amplitudes": read_amplitudes(amplitudes, problem)}
    model |= {"snr": snr, "error": error, "matrix": read_matrix(matrix)}
    answer = planning.plan(size, nonzeros, probability=probability, tol=tol, **model)
    table = show_plan(answer, model["matrix"])
    emit(table, format, out, columns, caption)
    tell(answer.advice)
