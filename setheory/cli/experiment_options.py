"""The options that `simulate` and `phase` share."""

from typing import Annotated

import typer

SizeOption = Annotated[int, typer.Option(metavar="N", help="Signal length N.")]
InstancesOption = Annotated[
    int, typer.Option(metavar="M", help="Independent instances at each point.")
]
MatrixOption = Annotated[
    str,
    typer.Option(
        metavar="NAME", help="use (uniform spherical), gaussian, rademacher, fourier or dct."
    ),
]
SeedOption = Annotated[int, typer.Option(metavar="S", help="Decides every random number.")]
JobsOption = Annotated[
    int | None, typer.Option(metavar="J", help="Worker processes. Default: one for each core.")
]


def refuse_oversize(size: int, deltas: str, matrix: str) -> None:
    """The library refuses the same, but only after the second that it takes to load."""
    from setheory.experiments.sizes import dimensions
    from setheory.limits import MAX_SIZE
    from setheory.model.matrices.resolve import MATRICES, resolve_matrix
    from setheory.numerics.exact import POSITIVE_UNIT, list_spans, whole

    size = whole(size, "size", 2, MAX_SIZE)
    ends = (max(x, x + step * (count - 1)) for x, step, count in list_spans(deltas, "delta"))
    delta = POSITIVE_UNIT.exact(max(ends), "delta")
    if matrix.strip().lower() in MATRICES:
        resolve_matrix(matrix).check(dimensions(size, delta)[0], size)
