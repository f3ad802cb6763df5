"""`setheory simulate`."""

from typing import Annotated

import typer

from setheory.cli.common import (
    AmplitudesOption,
    DeltaOption,
    DenoiserOption,
    FormatOption,
    LamOption,
    NoiseOption,
    OutOption,
    ProblemOption,
    RhoOption,
    UnitsOption,
    emit,
    tell,
)
from setheory.cli.experiment_options import (
    InstancesOption,
    JobsOption,
    MatrixOption,
    SeedOption,
    SizeOption,
    refuse_oversize,
)


def simulate(
    delta: DeltaOption,
    rho: RhoOption,
    size: SizeOption = 2000,
    instances: InstancesOption = 20,
    steps: Annotated[int, typer.Option(metavar="T", help="Iterations.")] = 20,
    algorithm: Annotated[
        str,
        typer.Option(metavar="NAME", help="amp, ist (no Onsager term) or mp (on all the edges)."),
    ] = "amp",
    problem: ProblemOption = "signed",
    matrix: MatrixOption = "use",
    amplitudes: AmplitudesOption = "unit",
    lam: LamOption = "optimal",
    units: UnitsOption = "paper",
    denoiser: DenoiserOption = "soft",
    noise_variance: NoiseOption = "0",
    seed: SeedOption = 0,
    jobs: JobsOption = None,
    format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Run AMP on random instances, and set what it does beside state evolution."""
    refuse_oversize(size, delta, matrix)
    from setheory.cli.progress import progress_bar
    from setheory.experiments import simulation
    from setheory.files.amplitudes import read_amplitudes
    from setheory.publish.subjects.experiments.results import simulation_table

    with progress_bar("instances") as progress:
        result = simulation.simulate(
            delta,
            rho,
            problem,
            size=size,
            instances=instances,
            steps=steps,
            algorithm=algorithm,
            matrix=matrix,
            amplitudes=read_amplitudes(amplitudes, problem),
            lam=lam,
            units=units,
            denoiser=denoiser,
            noise_variance=noise_variance,
            seed=seed,
            jobs=jobs,
            progress=progress,
        )
    if result.diverged:
        tell(f"{result.diverged} of {instances} instances diverged: their errors count as infinite")
    emit(simulation_table(result), format, out)
