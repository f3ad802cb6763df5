"""`setheory evolve` and `setheory derive`."""

from typing import Annotated, Any

import typer

from setheory.cli.common import (
    AmplitudesOption,
    CaptionOption,
    ColumnsOption,
    DenoiserOption,
    DigitsOption,
    FormatOption,
    LamOption,
    NoiseOption,
    OutOption,
    OutputOption,
    ProblemOption,
    RhoOption,
    SnrOption,
    SpectrumOption,
    UnitsOption,
    check_out,
    emit,
    offering,
    write,
)
from setheory.cli.latex_flags import WidthOption, format_for, with_latex_flags
from setheory.errors import InputError
from setheory.publish.options import ALGORITHM, ENGINE


@with_latex_flags
def evolve(
    *,
    delta: Annotated[
        str | None,
        typer.Option(metavar="D", help="Undersampling δ = n/N, unless --matrix FILE gives it."),
    ] = None,
    rho: RhoOption,
    iterations: Annotated[int, typer.Option(metavar="T", help="The number of iterations.")] = 20,
    steps: Annotated[int | None, typer.Option(hidden=True)] = None,
    problem: ProblemOption = "signed",
    amplitudes: AmplitudesOption = "unit",
    lam: LamOption = "optimal",
    units: UnitsOption = "paper",
    denoiser: DenoiserOption = "soft",
    noise_variance: NoiseOption = "0",
    snr: SnrOption = None,
    output: OutputOption = "linear",
    algorithm: Annotated[
        str, typer.Option(metavar="NAME", help=ALGORITHM, autocompletion=offering(("amp", "vamp")))
    ] = "amp",
    matrix: SpectrumOption = "gaussian",
    digits: DigitsOption = None,
    engine: Annotated[
        str,
        typer.Option(
            metavar="NAME", help=ENGINE, autocompletion=offering(("arb", "mpmath", "both"))
        ),
    ] = "arb",
    columns: ColumnsOption = None,
    caption: CaptionOption = None,
    format: FormatOption = None,
    out: OutOption = None,
    latex: dict[str, Any],
) -> None:
    """Print what state evolution predicts at each iteration."""
    from setheory.files.amplitudes import read_amplitudes
    from setheory.publish.inputs import with_matrix
    from setheory.publish.subjects.evolution import evolution_table

    check_out(out, format)
    shape = with_matrix({"delta": delta, "matrix": matrix}, needs_delta=True)
    if shape["delta"] is None:
        raise InputError("--delta is missing: only a file with a whole matrix can stand for it")
    table = evolution_table(
        iterations if steps is None else steps,
        **shape,
        rho=rho,
        problem=problem,
        amplitudes=read_amplitudes(amplitudes, problem),
        lam=lam,
        units=units,
        denoiser=denoiser,
        noise_variance=noise_variance,
        snr=snr,
        output=output,
        algorithm=algorithm,
        digits=digits,
        engine=engine,
    )
    emit(table, format, out, columns, caption, latex=latex)


def derive(
    problem: ProblemOption = "signed",
    denoiser: Annotated[
        str, typer.Option(metavar="NAME", help="soft, hard, firm or scad.")
    ] = "soft",
    format: Annotated[
        str | None, typer.Option(metavar="F", help="text or latex. Default: by --out, else text.")
    ] = None,
    out: OutOption = None,
    width: WidthOption = None,
) -> None:
    """Print Ψ, Ψ′ and Ψ″ as sympy derives them from the code."""
    from setheory.numerics.exact import choice
    from setheory.publish.table import terminal_width
    from setheory.theory.evolution import derivation

    format = format_for({"width": width}, format, out)
    as_latex = choice(check_out(out, format), "--format", ("text", "latex")) == "latex"
    names: dict[str, Any] = {"problem": problem, "denoiser": denoiser}
    result = derivation.derive(**names)
    columns = terminal_width() if out is None else None
    write(
        (result.latex(display=True, width=width) if as_latex else result.text(columns)) + "\n", out
    )
