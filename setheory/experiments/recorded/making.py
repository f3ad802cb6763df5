"""How each recorded file is made: its rows, and the command that makes them alone."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from statistics import fmean, median
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr
from scipy.stats import zscore

from setheory.experiments import timing
from setheory.experiments.designs import total_instances
from setheory.experiments.instances import Suite
from setheory.experiments.interference import Interference, interference
from setheory.experiments.phase import run_phase
from setheory.experiments.recorded import definitions, spectra
from setheory.experiments.recorded.definitions import SEED
from setheory.experiments.simulation import simulate
from setheory.experiments.sizes import dimensions
from setheory.experiments.workers import Progress, one_blas_thread
from setheory.numerics.exact import exact_text
from setheory.solvers.comparison.library import scikit_learn

Rows = Iterator[dict[str, Any]]


class Context(NamedTuple):
    store: Path
    jobs: int | None
    progress: Progress


@dataclass(frozen=True)
class Recording:
    name: str
    """The file is this name with `.csv`."""
    command: str
    instances: Callable[[], int] = field(repr=False)
    rows: Callable[[Context], Rows] = field(repr=False)
    seed: int = SEED


def _phase_rows(name: str, context: Context) -> Rows:
    experiment = definitions.phase_experiment(name)
    result = run_phase(experiment, context.store, jobs=context.jobs, progress=context.progress)
    return (count._asdict() for count in result.counts)


def _phase(name: str) -> Recording:
    flags = " ".join(f"--{flag} {value}" for flag, value in definitions.PHASES[name].items())
    return Recording(
        name,
        f"setheory phase run {name}.sqlite {flags} --seed {SEED}",
        lambda: total_instances(definitions.phase_experiment(name)),
        partial(_phase_rows, name),
    )


def _observables(name: str) -> Recording:
    delta, rho, size = definitions.OBSERVED[name]
    instances, steps = definitions.OBSERVED_INSTANCES, definitions.OBSERVED_STEPS

    def rows(context: Context) -> Rows:
        columns = simulate(
            delta,
            rho,
            size=size,
            instances=instances,
            iterations=steps,
            seed=SEED,
            jobs=context.jobs,
            progress=context.progress,
        ).columns()
        return (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))

    command = (
        f"setheory simulate --delta {exact_text(delta)} --rho {exact_text(rho)} --size {size} "
        f"--instances {instances} --iterations {steps} --seed {SEED}"
    )
    return Recording(name, command, lambda: instances, rows)


def _interference_rows(matrix: str, context: Context) -> Rows:
    (delta, rho, size), times = definitions.INTERFERENCE[matrix]
    normal = np.arange(-12, 13) / 4
    with one_blas_thread:
        instance = Suite(matrix=matrix).draw(size, *dimensions(size, delta, rho), SEED, 0)
        snapshots = list(interference(instance, times))
    for t, *vectors in snapshots:
        # Each is scaled by its own deviation, so that a Gaussian lies on the diagonal.
        quantiles = np.quantile(zscore(vectors, axis=1), ndtr(normal), axis=1)
        for z, row in zip(normal, quantiles, strict=True):
            named = dict(zip(Interference._fields[1:], row, strict=True))
            yield {"t": t, "sd": vectors[0].std(), "normal": z, **named}


def _timing_rows(context: Context) -> Rows:
    scikit_learn()
    draw = Suite(matrix="fourier").draw
    for done, (size, n, k) in enumerate(timing.PAPER_TIMINGS, 1):
        indices = range(definitions.TIMED_INSTANCES)
        costs = [timing.amp_cost(draw(size, n, k, SEED, index)) for index in indices]
        yield {
            "N": size,
            "n": n,
            "k": k,
            "amp_iterations": fmean(cost.iterations for cost in costs),
            "amp_seconds": fmean(cost.seconds for cost in costs),
            "lars_seconds": timing.lars_seconds(draw(size, n, k, SEED, 0)),
        }
        context.progress(done * len(indices), _timed())


def _timed() -> int:
    return len(timing.PAPER_TIMINGS) * definitions.TIMED_INSTANCES


def _scaling_rows(context: Context) -> Rows:
    for done, size in enumerate(definitions.SCALING_SIZES, 1):
        indices = range(definitions.SCALING_INSTANCES)
        runs = [timing.scaling_costs(size, SEED, index) for index in indices]
        for mse, costs in zip(timing.SCALING_TARGETS, zip(*runs, strict=True), strict=True):
            yield {
                "N": size,
                "mse": mse,
                "iterations": fmean(cost.iterations for cost in costs),
                "iterations_median": float(median(cost.iterations for cost in costs)),
                "seconds": fmean(cost.seconds for cost in costs),
            }
        context.progress(done * len(indices), _scaled())


def _scaled() -> int:
    return len(definitions.SCALING_SIZES) * definitions.SCALING_INSTANCES


def _condition_rows(context: Context) -> Rows:
    return spectra.condition_rows(context.jobs, context.progress)


def _blur_rows(context: Context) -> Rows:
    return spectra.blur_rows(context.jobs, context.progress)


def _scripted(
    name: str, instances: Callable[[], int], rows: Callable[[Context], Rows]
) -> Recording:
    return Recording(name, f"scripts/make-experiments {name}", instances, rows)


RECORDINGS = {
    recording.name: recording
    for recording in (
        *map(_phase, definitions.PHASES),
        *map(_observables, definitions.OBSERVED),
        *(
            _scripted(f"interference-{matrix}", lambda: 1, partial(_interference_rows, matrix))
            for matrix in definitions.INTERFERENCE
        ),
        _scripted("condition", lambda: spectra.CONDITION_INSTANCES, _condition_rows),
        _scripted("blur", lambda: spectra.BLUR_INSTANCES, _blur_rows),
        _scripted("timing", _timed, _timing_rows),
        _scripted("scaling", _scaled, _scaling_rows),
    )
}
