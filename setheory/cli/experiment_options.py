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
