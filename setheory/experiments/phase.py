"""Running a phase experiment, resumably."""

import functools
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from setheory.display import Plottable
from setheory.errors import ConvergenceError, InputError
from setheory.experiments.cluster import SchedulerLostError, WorkerDiedError
from setheory.experiments.designs import pending, total_instances
from setheory.experiments.fit import Count, Transition, fit_transitions
from setheory.experiments.identity import fingerprint
from setheory.experiments.outcomes import Outcome, Raised, attempt
from setheory.experiments.replay import check_solver
from setheory.experiments.specification import PhaseExperiment
from setheory.experiments.store import Store
from setheory.experiments.workers import Progress, Workers
from setheory.numerics.exact import shown
from setheory.types import Exact

_UNSAVED_SECONDS = 0.2
"""Outcomes wait for a write until they are worth this much work, as a write costs milliseconds."""
_MAX_UNSAVED = 500
_MAX_EXCEPTIONS = 10
_MAX_DEATHS = 3


class SolverError(ConvergenceError):
    """An algorithm raised an exception. Its traceback is in the notes of this one."""


@dataclass(frozen=True)
class PhaseResult(Plottable):
    """The specification of an experiment, as JSON values, and its rows (N, n, k, M, S)."""

    specification: dict[str, Any]
    counts: list[Count]

    def fit(self, *, confidence: Exact = 0.95) -> list[Transition]:
        """The transition at each δ."""
        return fit_transitions(self.counts, confidence=confidence)

    def __repr__(self) -> str:
        return (
            f"<PhaseResult: {self.specification['algorithm']}, N = {self.specification['size']}, "
            f"{sum(c.S for c in self.counts)} successes in {sum(c.M for c in self.counts)}>"
        )


def _record(results: Iterable[Outcome | Raised], store: Store, tick: Callable[[], None]) -> None:
    """Write outcomes as they come, and then report the instances that raised an exception."""
    unsaved: list[Outcome] = []
    raised: list[Raised] = []
    try:
        for result in results:
            if isinstance(result, Raised):
                raised.append(result)
                if len(raised) == _MAX_EXCEPTIONS:
                    break
                continue
            unsaved.append(result)
            if len(unsaved) >= _MAX_UNSAVED or sum(o.seconds for o in unsaved) >= _UNSAVED_SECONDS:
                store.add(unsaved)
                unsaved.clear()
            tick()
    finally:
        store.add(unsaved)
    if raised:
        (n, k, index), summary, details = min(raised)
        error = SolverError(
            f"the algorithm raised {summary} (n = {n}, k = {k}, instance {index}). Instances that "
            f"raised ({len(raised)} so far) count as neither success nor failure, and a rerun "
            "tries them again"
        )
        error.add_note(details)
        raise error


def run_phase(
    experiment: PhaseExperiment,
    store: str | os.PathLike[str] | None = None,
    *,
    jobs: int | None = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
    same_solver: bool = False,
) -> PhaseResult:
    """Solve the instances of `experiment` that the file `store` does not hold yet.

    The counts depend neither on `jobs` (None: all cores), nor on the Dask `scheduler`, nor on
    how often the run was interrupted. `progress(done, total)` is called after each instance.
    A solver of your own must give a few stored instances the same errors again, unless
    `same_solver` vouches for it.

    >>> experiment = PhaseExperiment(200, 0.5, 5, rho=[0.1, 0.7])
    >>> run_phase(experiment).counts
    [Count(N=200, n=100, k=10, M=5, S=5), Count(N=200, n=100, k=70, M=5, S=0)]
    """
    if not isinstance(experiment, PhaseExperiment):
        raise InputError(f"experiment must be a PhaseExperiment, not {shown(experiment)}")
    total, done, deaths = total_instances(experiment), 0, 0

    def tick(instances: int = 1) -> None:
        nonlocal done
        done += instances
        if progress:
            progress(done, total)

    wanted = experiment.description()
    before = wanted.get("fingerprint")
    with Workers(jobs, scheduler) as workers, Store(store, wanted) as opened:
        if before is not None and not same_solver:
            check_solver(experiment, opened, workers)
        while True:
            solved = opened.solved()
            tick(len(solved) - done)
            if not (places := pending(experiment, solved)):
                return PhaseResult(opened.specification, opened.counts())
            try:
                with workers.map(functools.partial(attempt, experiment), places) as results:
                    _record(results, opened, tick)
            except WorkerDiedError:
                deaths += 1
                if deaths == _MAX_DEATHS:
                    raise
            except SchedulerLostError as error:
                if store is None:
                    raise
                raise SchedulerLostError(
                    f"{error}. Once it is back, the same command resumes from {store}"
                ) from error
            finally:
                if before is not None:
                    opened.note_solver(before, fingerprint(experiment.algorithm))


def read_store(path: str | os.PathLike[str]) -> PhaseResult:
    """What a store holds so far. A run may be writing to it."""
    with Store(path) as store:
        return PhaseResult(store.specification, store.counts())
