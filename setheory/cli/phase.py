"""`setheory phase run`, `export`, `fit` and `tune`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from setheory.cli.common import (
    AmplitudesOption,
    CaptionOption,
    ColumnsOption,
    Command,
    DenoiserOption,
    FormatOption,
    Group,
    OutOption,
    ProblemOption,
    ShortenOption,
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
from setheory.cli.latex_flags import is_figure, with_latex_flags
from setheory.errors import InputError

if TYPE_CHECKING:
    from setheory.experiments.phase import PhaseResult

app = typer.Typer(cls=Group, help="Measure phase transitions, and fit them.", no_args_is_help=True)


def _option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


Store = Annotated[Path, typer.Argument(metavar="STORE", help="The experiment's SQLite file.")]
Deltas = Annotated[str, _option("LIST", "Values of δ, as 0.1,1/6 or start:stop:count.")]
Algorithm = Annotated[
    str,
    _option(
        "NAME",
        "amp, vamp, recover, mp, ist, iht, ist-tuned, iht-tuned, tst, cosamp, subspace-pursuit, "
        "omp, lars or lp.",
    ),
]
Design = Annotated[str, _option("NAME", "focused (near ρ_SE), general (all ρ) or adaptive.")]
Points = Annotated[
    int | None, _option("P", "Values of ρ, or rounds if adaptive. Default: 20, 40 or 8.")
]
Iterations = Annotated[int, _option("T", "Most iterations.")]
Tol = Annotated[str, _option("E", "Largest relative error in x that is a success.")]
Scheduler = Annotated[str | None, _option("URL", "Use the Dask cluster at this address.")]
StoredProblem = Annotated[
    str | None, _option("P", "That of the counts. Default: signed, or the store's own.")
]
_PARAMETER = "false alarm rate (ist-tuned, iht-tuned) or assumed ρ (tst)."
_THRESHOLD = "threshold of amp, vamp, mp, ist or iht, in --units."


def _spare(source: Path, out: Path | None) -> None:
    if out is not None and str(out) != "-" and out.resolve() == source.resolve():
        raise InputError(f"--out {out} would overwrite the experiment: name another file")


def _read_store(path: Path, **given: Any) -> "PhaseResult":
    """A store, which must agree with whatever the command line says of it."""
    from setheory.experiments.phase import read_store

    result = read_store(path)
    for name, value in given.items():
        if value is not None and value != result.specification.get(name):
            raise InputError(f"--{name} differs from that of the store {path}: leave it out")
    return result


@app.command(cls=Command)
@with_latex_flags
def run(
    store: Store,
    size: SizeOption,
    delta: Deltas,
    instances: InstancesOption = 20,
    algorithm: Algorithm = "amp",
    lam: Annotated[str, _option("L", f"The {_THRESHOLD}")] = "optimal",
    units: UnitsOption = "paper",
    parameter: Annotated[str | None, _option("X", f"The algorithm's {_PARAMETER}")] = None,
    denoiser: DenoiserOption = "soft",
    problem: ProblemOption = "signed",
    design: Design = "focused",
    points: Points = None,
    rho: Annotated[str | None, _option("LIST", "Values of ρ, in place of a design.")] = None,
    matrix: MatrixOption = "use",
    amplitudes: AmplitudesOption = "unit",
    iterations: Iterations = 1000,
    tol: Tol = "1e-4",
    shortcuts: Annotated[
        bool, typer.Option(help="Use float32, and stop an iteration once its outcome is plain.")
    ] = True,
    seed: SeedOption = 0,
    jobs: JobsOption = None,
    scheduler: Scheduler = None,
    format: FormatOption = None,
    out: OutOption = None,
    columns: ColumnsOption = None,
    caption: CaptionOption = None,
    digits: ShortenOption = None,
    *,
    latex: dict[str, Any],
) -> None:
    """Run an experiment, or resume it, and print its transitions."""
    refuse_oversize(size, delta, matrix)
    from setheory.experiments.phase import run_phase
    from setheory.experiments.specification import PhaseExperiment
    from setheory.files.amplitudes import read_amplitudes
    from setheory.progress import progress_bar
    from setheory.publish.subjects.experiments.results import fit_table

    _spare(store, out)
    check_out(out, format)
    names: dict[str, Any] = {
        "algorithm": algorithm,
        "units": units,
        "denoiser": denoiser,
        "problem": problem,
        "matrix": matrix_from(matrix),
        "amplitudes": read_amplitudes(amplitudes, problem),
        "design": design,
    }
    experiment = PhaseExperiment(
        size,
        delta,
        instances,
        lam=lam,
        parameter=parameter,
        points=points,
        rho=rho,
        iterations=iterations,
        tol=tol,
        seed=seed,
        shortcuts=shortcuts,
        **names,
    )
    try:
        with progress_bar("instances") as progress:
            result = run_phase(experiment, store, jobs=jobs, scheduler=scheduler, progress=progress)
    except KeyboardInterrupt:
        tell(f"Interrupted. The same command resumes from {store}.")
        raise
    emit(
        fit_table(result.fit(), experiment.suite.problem),
        format,
        out,
        columns,
        caption,
        digits,
        latex=latex,
    )


@app.command(cls=Command)
def export(
    store: Store,
    problem: StoredProblem = None,
    format: FormatOption = None,
    out: OutOption = None,
    columns: ColumnsOption = None,
    caption: CaptionOption = None,
) -> None:
    """Print the counts that a store holds so far."""
    from setheory.model.problems import resolve_problem
    from setheory.publish.subjects.experiments.results import counts_table

    _spare(store, out)
    result = _read_store(store, problem=problem and resolve_problem(problem).name)
    emit(counts_table(result.counts), format, out, columns, caption)


@app.command(cls=Command)
@with_latex_flags
def fit(
    source: Annotated[
        Path, typer.Argument(metavar="STORE_OR_CSV", help="A store, or columns N, n, k, M, S.")
    ],
    problem: StoredProblem = None,
    algorithm: Annotated[
        str | None, _option("NAME", "For a CSV file: amp adds the column rho_finite_time.")
    ] = None,
    iterations: Annotated[int | None, _option("T", "Of that AMP run. Default: 1000.")] = None,
    tol: Annotated[float | None, _option("E", "Of that AMP run. Default: 1e-4.")] = None,
    amplitudes: Annotated[str | None, _option("LAW", "Of that AMP run. Default: unit.")] = None,
    exact: Annotated[
        bool,
        typer.Option(
            "--exact", help="Set each count beside the linear program's exact probability instead."
        ),
    ] = False,
    confidence: Annotated[str, _option("C", "Level of the interval.")] = "0.95",
    format: FormatOption = None,
    out: OutOption = None,
    columns: ColumnsOption = None,
    caption: CaptionOption = None,
    digits: ShortenOption = None,
    font_size: Annotated[str | None, _option("PT", "The size of a figure's text.")] = None,
    *,
    latex: dict[str, Any],
) -> None:
    """Fit the 50% point of success, its confidence interval and the width, at each δ.

    With --out fit.pdf, or another kind of figure, the fit is drawn and the table is printed.
    """
    from setheory.experiments.exact_probability import compare_with_exact
    from setheory.experiments.fit import fit_transitions
    from setheory.experiments.store import is_database
    from setheory.files.amplitudes import read_amplitudes
    from setheory.files.counts import read_counts
    from setheory.model.problems import resolve_problem
    from setheory.numerics.exact import choice
    from setheory.publish.style import save_figure
    from setheory.publish.subjects.experiments.own_points import draw_fit
    from setheory.publish.subjects.experiments.results import agreement_table, fit_table
    from setheory.solvers.comparison.algorithms import ALGORITHMS

    _spare(source, out)
    if font_size is not None and not is_figure(out, format):
        raise InputError("--font-size is for a figure, such as --out fit.pdf")
    given = {
        "problem": problem and resolve_problem(problem).name,
        "algorithm": algorithm and choice(algorithm, "algorithm", ALGORITHMS),
        "iterations": iterations,
        "tol": tol,
    }
    counts: Any
    if is_database(source):
        if amplitudes is not None:
            raise InputError(f"--amplitudes is for a CSV file: the store {source} knows its own")
        result = _read_store(source, **given)
        counts, run = result.counts, result.specification
        if not counts:
            tell(f"The store {source} holds no outcome yet.")
    else:
        counts = read_counts(source)
        run = {"problem": "signed"} | {k: v for k, v in given.items() if v is not None}
        run["amplitudes"] = read_amplitudes(amplitudes or "unit", run["problem"])
    if exact and is_figure(out, format):
        raise InputError("--exact gives a table, and has no figure")
    if exact:
        table = agreement_table(compare_with_exact(counts, run["problem"]), run["problem"])
        if format in ("csv", "json") or out:
            tell(table.title)  # These formats have no place for the test's result.
    else:
        fits = fit_transitions(counts, confidence=confidence)
        table = fit_table(fits, run["problem"], run, confidence=confidence)
    if out is not None and is_figure(out, format):
        sizes = {"width": latex["width"], "font_size": font_size}
        save_figure(draw_fit(counts, fits, run["problem"], **sizes), out)
        tell(f"wrote {out}")
        out, latex = None, {}
    emit(table, format, out, columns, caption, digits, latex=latex)


@app.command(cls=Command)
@with_latex_flags
def tune(
    size: SizeOption,
    delta: Deltas,
    lam: Annotated[str | None, _option("LIST", f"Values to try for the {_THRESHOLD}")] = None,
    units: UnitsOption = "paper",
    parameter: Annotated[str | None, _option("LIST", f"Or for the {_PARAMETER}")] = None,
    instances: InstancesOption = 20,
    algorithm: Algorithm = "amp",
    denoiser: DenoiserOption = "soft",
    problem: ProblemOption = "signed",
    design: Design = "adaptive",
    points: Points = None,
    matrix: Annotated[str, _option("NAMES", "Ensembles or files, between commas.")] = "use",
    amplitudes: Annotated[str, _option("LAWS", "Laws or files, between commas.")] = "unit",
    iterations: Iterations = 1000,
    tol: Tol = "1e-4",
    stores: Annotated[Path | None, _option("FOLDER", "Keep the runs here, to resume.")] = None,
    seed: SeedOption = 0,
    jobs: JobsOption = None,
    scheduler: Scheduler = None,
    format: FormatOption = None,
    out: OutOption = None,
    columns: ColumnsOption = None,
    caption: CaptionOption = None,
    digits: ShortenOption = None,
    *,
    latex: dict[str, Any],
) -> None:
    """Find the best parameter for each suite of a matrix and a law, and the minimax one."""
    refuse_oversize(size, delta, matrix.split(",")[0])
    from setheory.experiments import tuning
    from setheory.experiments.specification import PhaseExperiment
    from setheory.files.amplitudes import read_amplitudes
    from setheory.progress import progress_bar
    from setheory.publish.subjects.experiments.results import tuning_table

    check_out(out, format)
    matrices = [matrix_from(name) for name in matrix.split(",")]
    laws: list[Any] = [read_amplitudes(law, problem) for law in amplitudes.split(",")]
    names: dict[str, Any] = {"algorithm": algorithm, "problem": problem, "design": design}
    names |= {"units": units, "denoiser": denoiser}
    experiment = PhaseExperiment(
        size,
        delta,
        instances,
        matrix=matrices[0],
        points=points,
        iterations=iterations,
        tol=tol,
        seed=seed,
        **names,
    )
    with progress_bar("instances") as progress:
        best = tuning.tune(
            experiment,
            parameter,
            lam=lam,
            units=experiment.units,
            matrices=matrices,
            amplitudes=laws,
            stores=stores,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        )
    column = "lam" if lam is not None and experiment.units == "paper" else None
    table = tuning_table(best, str(experiment.algorithm), column)
    emit(table, format, out, columns, caption, digits, latex=latex)
