"""`setheory plan`: how many measurements a signal needs."""

from typing import Annotated

import typer

from setheory.cli.common import (
    AmplitudesOption,
    FormatOption,
    OutOption,
    ProblemOption,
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
    format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Find the measurements that recover a sparse signal, and what to expect of AMP."""
    from setheory.files.amplitudes import read_amplitudes
    from setheory.limits import MAX_SIZE
    from setheory.numerics.exact import whole
    from setheory.publish.subjects.finite_size import show_plan
    from setheory.theory.finite_size import planning

    whole(nonzeros, "--nonzeros", 0, whole(size, "--size", 1, MAX_SIZE))
    law = read_amplitudes(amplitudes, problem)
    answer = planning.plan(
        size, nonzeros, problem, probability=probability, amplitudes=law, tol=tol
    )
    emit(show_plan(answer), format, out)
    tell(answer.advice)
