"""`setheory simulate`."""

from dataclasses import replace
from typing import Annotated, Any

import typer

from setheory.cli.common import (
    AmplitudesOption,
    CaptionOption,
    ColumnsOption,
    DeltaOption,
    DenoiserOption,
    FormatOption,
    LamOption,
    NoiseOption,
    OutOption,
    OutputOption,
    ProblemOption,
    RhoOption,
    ShortenOption,
    SnrOption,
    UnitsOption,
    check_out,
    emit,
    tell,
)
from setheory.cli.experiment_options import (
    InstancesOption,
    JobsOption,
    MatrixOption,
    SeedOption,
    SizeOption,
    matrix_from,
    refuse_oversize,
)
from setheory.cli.latex_flags import with_latex_flags


@with_latex_flags
def simulate(
    delta: DeltaOption,
    rho: RhoOption,
    size: SizeOption = 2000,
    instances: InstancesOption = 20,
    iterations: Annotated[int, typer.Option(metavar="T", help="Iterations.")] = 20,
    algorithm: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="amp, vamp, ist (no Onsager term) or mp (on all the edges)."
        ),
    ] = "amp",
    problem: ProblemOption = "signed",
    matrix: MatrixOption = "use",
    amplitudes: AmplitudesOption = "unit",
    lam: LamOption = "optimal",
    units: UnitsOption = "paper",
    denoiser: DenoiserOption = "soft",
    noise_variance: NoiseOption = "0",
    snr: SnrOption = None,
    output: OutputOption = "linear",
    seed: SeedOption = 0,
    jobs: JobsOption = None,
    format: FormatOption = None,
    out: OutOption = None,
    columns: ColumnsOption = None,
    caption: CaptionOption = None,
    digits: ShortenOption = None,
    steps: Annotated[int, typer.Option(hidden=True)] = 20,
    *,
    latex: dict[str, Any],
) -> None:
    """Run AMP or VAMP on random instances, and set what it does beside state evolution."""
    if output == "linear":  # Quantised measurements may outnumber the unknowns.
        refuse_oversize(size, delta, matrix)
    from setheory.experiments import simulation
    from setheory.files.amplitudes import read_amplitudes
    from setheory.model.matrices.resolve import resolve_matrix
    from setheory.model.quantizer import resolve_output
    from setheory.model.spectra import MARCHENKO_PASTUR
    from setheory.progress import progress_bar
    from setheory.publish.subjects.experiments.results import show_simulation

    check_out(out, format)
    options: dict[str, Any] = {
        "problem": problem,
        "algorithm": algorithm,
        "matrix": matrix_from(matrix),
        "amplitudes": read_amplitudes(amplitudes, problem),
        "units": units,
        "denoiser": denoiser,
        "output": output,
    }
    with progress_bar("instances") as progress:
        result = simulation.simulate(
            delta,
            rho,
            size=size,
            instances=instances,
            iterations=iterations,
            steps=steps,
            lam=lam,
            noise_variance=noise_variance,
            snr=snr,
            seed=seed,
            jobs=jobs,
            progress=progress,
            **options,
        )
    is_independent = resolve_matrix(options["matrix"]).spectrum is MARCHENKO_PASTUR
    if result.algorithm != "vamp" and not is_independent:
        tell("The prediction is for a Gaussian matrix. Only --algorithm vamp has one for this.")
    if result.diverged:
        tell(f"{result.diverged} of {instances} instances diverged: their errors count as infinite")
    table = show_simulation(result)
    if quantizer := resolve_output(output):
        table = replace(table, title=f"G{table.title}, {quantizer!r}")  # GAMP in place of AMP
    emit(table, format, out, columns, caption, digits, latex=latex)
