"""The parameter that gives an algorithm its highest transition, in one suite and in the worst."""

import hashlib
import itertools
import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from setheory.documentation import documented
from setheory.errors import InputError
from setheory.experiments.designs import total_instances
from setheory.experiments.fit import Transition
from setheory.experiments.phase import run_phase
from setheory.experiments.specification import ANY_PARAMETER, PhaseExperiment, exact_list
from setheory.experiments.store import make_folder
from setheory.experiments.workers import Progress, split
from setheory.model.spectra import Spectrum
from setheory.types import Amplitudes, MatrixLike, Numbers, Units

MAX_TRIALS = 10_000
"""Most combinations of a parameter and a suite."""


@documented
@dataclass(frozen=True)
class Tuned:
    """The best of the values that `tune` tried, at one δ.

    Attributes
    ----------
    suite : str
        The matrix ensemble and the law, or "minimax" for the value that does best in its worst
        suite.
    parameter : float
        The value.
    transition : Transition
        Its measured transition. For "minimax", that in the suite where it does worst.

    See Also
    --------
    tune

    Examples
    --------
    >>> import setheory as st
    >>> experiment = st.PhaseExperiment(60, 0.5, 3, design="adaptive", iterations=100)
    >>> st.tune(experiment, lam=[1], units="sd")[0].transition.n
    30
    """

    suite: str
    parameter: float
    transition: Transition


def _height(fit: Transition) -> float:
    """The LD50, or the bound on it when all the values of ρ lay on one side."""
    return fit.ld50 or fit.ld50_low or (fit.ld50_high or 0) - 1


def _store(folder: Path, experiment: PhaseExperiment, value: float) -> Path:
    described = experiment.description()
    described.pop("fingerprint", None)  # The store checks it, and older stores keep their names.
    digest = hashlib.sha256(json.dumps(described).encode()).hexdigest()
    return folder / f"{experiment.suite.ensemble.name}-{value:g}-{digest[:8]}.sqlite"


def _listed(given: Any, own: Any) -> Sequence[Any]:
    """One name or spectrum stands for a list of it, and no entry for the experiment's own."""
    return [given] if isinstance(given, str | Spectrum) else given or [own]


def _runs(
    experiment: PhaseExperiment,
    matrices: Sequence[MatrixLike],
    laws: Sequence[Amplitudes],
    settings: dict[float, dict[str, Any]],
) -> dict[tuple[str, float], PhaseExperiment]:
    """An experiment for the name of each suite and each value. `settings` says how to try that."""
    runs = {}
    for (i, matrix), (j, law), (value, tried) in itertools.product(
        enumerate(matrices, 1), enumerate(laws, 1), settings.items()
    ):
        run = replace(experiment, matrix=matrix, amplitudes=law, **tried)
        matrix_name = run.matrix if isinstance(matrix, str) else f"spectrum {i}"
        law_name = run.amplitudes if isinstance(law, str) else f"law {j}"
        runs[f"{matrix_name}, {law_name}", value] = run
    return runs


@documented
def tune(
    experiment: PhaseExperiment,
    parameters: Numbers | None = None,
    *,
    lam: Numbers | None = None,
    units: Units = "paper",
    matrices: MatrixLike | Sequence[MatrixLike] = (),
    amplitudes: Sequence[Amplitudes] = (),
    stores: str | os.PathLike[str] | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> list[Tuned]:
    """Find by experiment the threshold or parameter with the highest transition.

    Each value is tried in each suite, which is a matrix ensemble with a law of the amplitudes.
    All values meet the same instances.

    Parameters
    ----------
    experiment : PhaseExperiment
        The design and the algorithm.
    parameters : sequence or str
        Values to try for the algorithm's parameter.
    lam : sequence or str
        Or thresholds to try, in `units`.
    matrices : sequence
        Matrix ensembles. Without them, the experiment's own.
    amplitudes : sequence
        Laws of the amplitudes. Without them, the experiment's own.
    stores : str or path
        A folder that keeps the runs, so that the search can resume.
    units, jobs, scheduler, progress

    Returns
    -------
    list of Tuned
        At each δ the best value for each suite, and with several suites the one that does best
        in its worst. The highest of several noisy estimates is biased upward, so confirm it
        with another seed.

    Raises
    ------
    InputError

    See Also
    --------
    run_phase
    optimal_lambda : The answer of the theory, for AMP.

    References
    ----------
    The appendix on the tuning of algorithms of {paper}.

    Examples
    --------
    >>> import setheory as st
    >>> experiment = st.PhaseExperiment(100, 0.5, 5, design="adaptive", iterations=200)
    >>> [best.parameter for best in st.tune(experiment, lam=[0.1, 1, 3], units="sd")]
    [1.0]
    """
    if (parameters is None) == (lam is None):
        raise InputError("give the values to try, either as lam or as parameters")
    field, given = ("parameter", parameters) if lam is None else ("lam", lam)
    values = exact_list(given, field, ANY_PARAMETER)
    ensembles = _listed(matrices, experiment.matrix)
    laws = _listed(amplitudes, experiment.amplitudes)
    if (trials := len(values) * len(ensembles) * len(laws)) > MAX_TRIALS:
        raise InputError(
            f"{trials:,} pairs of a parameter and a suite are too many: the limit is {MAX_TRIALS:,}"
        )
    settings = {
        value: {"parameter": None, "lam": "optimal", "units": units, field: value}
        for value in map(float, values)
    }
    runs = _runs(experiment, ensembles, laws, settings)
    folder = None if stores is None else make_folder(stores)
    parts = split(progress, [total_instances(run) for run in runs.values()])
    results = [
        run_phase(
            run,
            folder and _store(folder, run, value),
            jobs=jobs,
            scheduler=scheduler,
            progress=part,
        )
        for ((_, value), run), part in zip(runs.items(), parts, strict=True)
    ]
    return [
        best
        for fits in zip(*(result.fit() for result in results), strict=True)
        for best in choose([Tuned(*key, fit) for key, fit in zip(runs, fits, strict=True)])
    ]


def choose(trials: Sequence[Tuned]) -> list[Tuned]:
    """From the trials at one δ, the best for each suite, then the minimax one if suites differ."""

    def height(trial: Tuned) -> float:
        return _height(trial.transition)

    suites = dict.fromkeys(trial.suite for trial in trials)
    best = [max((t for t in trials if t.suite == suite), key=height) for suite in suites]
    if len(suites) == 1:
        return best
    parameters = dict.fromkeys(trial.parameter for trial in trials)
    worst = [min((t for t in trials if t.parameter == value), key=height) for value in parameters]
    return [*best, replace(max(worst, key=height), suite="minimax")]
