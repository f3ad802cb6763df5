"""`setheory evolve` and `setheory derive`."""

from typing import Annotated

import typer

from setheory.cli.common import (
    AmplitudesOption,
    CaptionOption,
    ColumnsOption,
    DeltaOption,
    DenoiserOption,
    DigitsOption,
    FormatOption,
    LamOption,
    NoiseOption,
    OutOption,
    ProblemOption,
    RhoOption,
    UnitsOption,
    emit,
    write,
)


def evolve(
    delta: DeltaOption,
    rho: RhoOption,
    iterations: Annotated[int, typer.Option(metavar="T", help="The number of iterations.")] = 20,
    steps: Annotated[int | None, typer.Option(hidden=True)] = None,
    problem: ProblemOption = "signed",
    amplitudes: AmplitudesOption = "unit",
    lam: LamOption = "optimal",
    units: UnitsOption = "paper",
    denoiser: DenoiserOption = "soft",
    noise_variance: NoiseOption = "0",
    digits: DigitsOption = None,
    columns: ColumnsOption = None,
    caption: CaptionOption = None,
    format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Print what state evolution predicts at each iteration."""
    from setheory.files.amplitudes import read_amplitudes
    from setheory.publish.subjects.evolution import evolution_table

    table = evolution_table(
        iterations if steps is None else steps,
        delta=delta,
        rho=rho,
        problem=problem,
        amplitudes=read_amplitudes(amplitudes, problem),
        lam=lam,
        units=units,
        denoiser=denoiser,
        noise_variance=noise_variance,
        digits=digits,
    )
    emit(table, format, out, columns, caption)


def derive(
    problem: ProblemOption = "signed",
    denoiser: Annotated[str, typer.Option(metavar="NAME", help="soft, hard or firm.")] = "soft",
    format: Annotated[
        str | None, typer.Option(metavar="F", help="text or latex. Default: by --out, else text.")
    ] = None,
    out: OutOption = None,
) -> None:
    """Print Ψ, Ψ′ and Ψ″ as sympy derives them from the code."""
    from setheory.numerics.exact import choice
    from setheory.theory.evolution import derivation

    implied = "latex" if out and out.suffix.lower() == ".tex" else "text"
    as_latex = choice(format or implied, "--format", ("text", "latex")) == "latex"
    result = derivation.derive(problem, denoiser=denoiser)
    write(f"\\[\n{result.latex()}\n\\]\n" if as_latex else result.text() + "\n", out)
