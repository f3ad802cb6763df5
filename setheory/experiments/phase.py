"""Running a phase experiment, resumably."""

import functools
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from setheory.display import Plottable
from setheory.documentation import documented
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
    """The algorithm of a phase experiment raised. Its traceback is in this error's notes.

    See Also
    --------
    run_phase, ConvergenceError

    Examples
    --------
    >>> import setheory as st
    >>> issubclass(st.SolverError, st.ConvergenceError)
    True
    """


@documented
@dataclass(frozen=True)
class PhaseResult(Plottable):
    """The outcome of a phase experiment, as `run_phase` and `read_store` return it.

    Attributes
    ----------
    specification : dict
        The arguments of the experiment, as JSON values.
    counts : list of Count
        A row (N, n, k, M, S) for each point.

    See Also
    --------
    run_phase, fit_transitions

    Examples
    --------
    >>> import setheory as st
    >>> st.run_phase(st.PhaseExperiment(100, 0.5, 2, rho=[0.1])).specification["algorithm"]
    'amp'
    """

    specification: dict[str, Any]
    counts: list[Count]

    def fit(self, *, confidence: Exact = 0.95) -> list[Transition]:
        """Fit the transition at each δ, as `fit_transitions` does.

        Parameters
        ----------
        confidence

        Returns
        -------
        list of Transition
            One for each δ.

        Raises
        ------
        InputError

        Examples
        --------
        >>> import setheory as st
        >>> (fit,) = st.run_phase(st.PhaseExperiment(100, 0.5, 2, rho=[0.1, 0.8])).fit()
        >>> fit.ld50_low, fit.ld50_high
        (0.1, 0.8)
        """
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


@documented
def run_phase(
    experiment: PhaseExperiment,
    store: str | os.PathLike[str] | None = None,
    *,
    jobs: int | None = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
    same_solver: bool = False,
) -> PhaseResult:
    """Run a phase experiment, or resume it, and count the recoveries.

    The counts depend neither on the workers nor on how often the run was interrupted.

    Parameters
    ----------
    experiment : PhaseExperiment
        What to run.
    store : str or path
        An SQLite file that keeps each outcome. Only the instances that it does not hold yet are
        solved.
    jobs, scheduler, progress
    same_solver : bool
        True vouches that your own solver is the one that began the store, and skips the check.

    Returns
    -------
    PhaseResult
        The counts, which it can fit and draw.

    Raises
    ------
    InputError
        If the file is no store, or holds another experiment or solver. It is left as it is.
    SolverError
        If the solver raises. A rerun tries that instance again. A solver that diverges only
        counts as a failure.

    See Also
    --------
    PhaseExperiment, read_store, fit_transitions

    Notes
    -----
    Before a store resumes, your own solver must have the same name, and it solves six stored
    instances again, from the least error to the greatest.

    - If the errors are the stored ones, within 1e-4 of their size or 1% of tol, it resumes. A
      warning says if the solver's source or values have changed.
    - If they are others, and the same in three more tries, it is refused, with the instance and
      if possible the value that changed. If the solver calls setheory and another version began
      the store, that is only a warning.
    - If they vary since the solver is random, or are all negligible, it resumes unless the
      source or a value has changed.

    The values are the numbers, texts and arrays that a solver holds or reads, a few levels
    deep: arguments, closures, attributes, and the constants of your classes and modules. Those
    that it changes as it works do not count, nor does what it fetches from a file or from
    sys.argv. So give a random solver its constants as arguments.

    References
    ----------
    The appendix on estimating transitions of {paper}.

    Examples
    --------
    >>> import setheory as st
    >>> experiment = st.PhaseExperiment(200, 0.5, 5, rho=[0.1, 0.7])
    >>> st.run_phase(experiment).counts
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


@documented
def read_store(path: str | os.PathLike[str]) -> PhaseResult:
    """Read the counts that a store holds so far. A run may be writing to it.

    Parameters
    ----------
    path : str or path
        The SQLite file of `run_phase`.

    Returns
    -------
    PhaseResult
        Its specification and its counts.

    Raises
    ------
    InputError
        If the file is no store.

    See Also
    --------
    run_phase

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> import setheory as st
    >>> store = Path(tempfile.mkdtemp(), "first.sqlite")
    >>> _ = st.run_phase(st.PhaseExperiment(100, 0.5, 2, rho=[0.1]), store)
    >>> st.read_store(store).counts
    [Count(N=100, n=50, k=5, M=2, S=2)]
    """
    with Store(path) as store:
        return PhaseResult(store.specification, store.counts())
