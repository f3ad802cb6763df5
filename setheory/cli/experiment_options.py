"""The options that `simulate` and `phase` share."""

from typing import Annotated, Any

import typer

from setheory.cli.common import tell

SizeOption = Annotated[int, typer.Option(metavar="N", help="Signal length N.")]
InstancesOption = Annotated[
    int, typer.Option(metavar="M", help="Independent instances at each point.")
]
MatrixOption = Annotated[
    str,
    typer.Option(
        metavar="NAME",
        help="use (uniform spherical), gaussian, rademacher, orthogonal, fourier, dct, or a file "
        "with a matrix, of which only the singular values are taken.",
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


def matrix_from(text: str) -> Any:
    """What --matrix names: an ensemble, or the spectrum of a file, which comes with its caveat."""
    from setheory.files.spectrum import read_matrix

    matrix = read_matrix(text)
    if not isinstance(matrix, str):
        tell(
            f"Took only the singular values from {text}.\nThe results are for random singular "
            "vectors. They can be far off for a matrix\nwith structure, such as a blur."
        )
    return matrix
