"""The commands `table`, `plot` and `report`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from setheory.cli.common import FormatOption, OutOption, emit, tell
from setheory.publish import catalogue


def _flag(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, show_default=False)


Problem = Annotated[str | None, _flag("P", "signed (the default), positive or box.")]
Amplitudes = Annotated[str | None, _flag("LAW", "unit, uniform, gaussian, cauchy or a file.")]
Denoiser = Annotated[str | None, _flag("NAME", "soft, hard, firm or bayes.")]
Units = Annotated[str | None, _flag("U", "Of --lam: paper (θ = λσ) or sd (θ = zτ).")]
Noise = Annotated[str | None, _flag("V", "Variance of the noise on each measurement.")]
Tol = Annotated[str | None, _flag("T", "The relative error to reach.")]
Folder = Annotated[Path | None, _flag("DIR", "A rerun of the experiments, for the shipped one.")]


def _given(context: typer.Context, *others: str) -> dict[str, Any]:
    """The flags that were given, as options for the catalogue, which refuses the wrong ones."""
    options = {
        name: value
        for name, value in context.params.items()
        if value is not None and value is not False and name not in ("name", "out", *others)
    }
    if "amplitudes" in options:
        from setheory.files.amplitudes import read_amplitudes

        problem = options.get("problem", "signed")
        options["amplitudes"] = read_amplitudes(options["amplitudes"], problem)
    return options


def table(
    context: typer.Context,
    name: Annotated[str, typer.Argument(metavar="NAME", help=", ".join(catalogue.TABLES))],
    problem: Problem = None,
    delta: Annotated[str | None, _flag("LIST", "Values of δ: 0.1,1/6,1e-100 or 0.1:0.9:9.")] = None,
    eps: Annotated[str | None, _flag("LIST", "Values of ε = ρδ.")] = None,
    digits: Annotated[int | None, _flag("D", "Significant digits; 15 if not given.")] = None,
    certify: Annotated[bool, typer.Option("--certify", help="Add proved error bounds.")] = False,
    rho: Annotated[str | None, _flag("LIST", "Values of ρ.")] = None,
    lam: Annotated[str | None, _flag("LIST", "Thresholds, in --units.")] = None,
    units: Units = None,
    sigma2: Annotated[str | None, _flag("LIST", "Values of the MSE σ².")] = None,
    penalty: Annotated[str | None, _flag("LIST", "LASSO penalties.")] = None,
    denoiser: Denoiser = None,
    amplitudes: Amplitudes = None,
    noise_variance: Noise = None,
    iterations: Annotated[int | None, _flag("T", "The budget of iterations.")] = None,
    tol: Tol = None,
    size: Annotated[int | None, _flag("N", "The length of the signal.")] = None,
    nonzeros: Annotated[int | None, _flag("K", "The number of special entries.")] = None,
    folder: Folder = None,
    jobs: Annotated[
        int | None, _flag("J", "Workers for a long table; all cores if not given.")
    ] = None,
    format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Print a table, with every digit right."""
    emit(catalogue.table(name, **_given(context, "format")), format, out)


def plot(
    context: typer.Context,
    name: Annotated[str, typer.Argument(metavar="NAME", help=", ".join(catalogue.FIGURES))],
    out: Annotated[Path, _flag("FILE", "PNG, SVG or PDF, by the extension.")],
    problem: Problem = None,
    delta: Annotated[str | None, _flag("D", "Undersampling δ = n/N.")] = None,
    rho: Annotated[str | None, _flag("R", "Sparsity ρ = k/n.")] = None,
    eps: Annotated[str | None, _flag("E", "The share ε of special entries.")] = None,
    steps: Annotated[int | None, _flag("T", "Iterations to draw.")] = None,
    lam: Annotated[str | None, _flag("L", "optimal, minimax or a number in --units.")] = None,
    units: Units = None,
    denoiser: Denoiser = None,
    amplitudes: Amplitudes = None,
    noise_variance: Noise = None,
    tol: Tol = None,
    matrix: Annotated[str | None, _flag("M", "For interference: use or fourier.")] = None,
    folder: Folder = None,
) -> None:
    """Draw a figure."""
    from setheory.files.atomic import check_writable

    check_writable(out)
    catalogue.plot(name, out, **_given(context))
    tell(f"wrote {out}")


def report(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.")] = Path("report"),
    digits: Annotated[int, typer.Option(metavar="D", help="Digits of the tables.")] = 50,
    full: Annotated[
        bool, typer.Option("--full", help="Rerun the long experiments too: an hour, resumable.")
    ] = False,
) -> None:
    """Recompute the whole paper as one page, with its tables and figures."""
    from setheory.cli.progress import progress_bar
    from setheory.publish.report.build import write_report

    with progress_bar("report") as update:
        written = write_report(out, digits=digits, full=full, progress=update)
    for message in written.messages:
        tell(message)
    print(written.page)
    if written.failed:
        tell(f"these claims failed: {', '.join(written.failed)}")
        raise typer.Exit(1)
