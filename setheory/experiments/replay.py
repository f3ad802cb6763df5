"""Whether a user's solver is the one that filled a store, by solving a few instances again."""

import functools
import logging
import math
from typing import NamedTuple, TypeAlias

from setheory.errors import InputError
from setheory.experiments.identity import fingerprint, solver_name, uses_setheory
from setheory.experiments.outcomes import Outcome, Raised, attempt
from setheory.experiments.specification import PhaseExperiment
from setheory.experiments.store import Store
from setheory.experiments.workers import Workers

_INSTANCES = 6
_REPEATS = 3
"""If the answers differ from the stored ones, so many more tries show if the solver is random."""
_ROUNDING = 1e-4
"""Errors that differ by a smaller share are equal. Another processor can move them so far."""
_NEGLIGIBLE = 0.01
"""So are errors that differ by less than this share of the experiment's tol."""

Answer: TypeAlias = Outcome | Raised


class _Replay(NamedTuple):
    is_conclusive: bool
    """It is not if the solver is random, or if the stored errors are those of any exact solver."""
    mismatch: str = ""


def _solve(experiment: PhaseExperiment, times: int, old: Outcome) -> tuple[Outcome, list[Answer]]:
    """The repeats share one task, since each task may get a fresh copy of a solver's generator."""
    return old, [attempt(experiment, old.place) for _ in range(times)]


def _agree(one: Answer, other: Answer, floor: float) -> bool:
    if isinstance(one, Raised) or isinstance(other, Raised):
        return isinstance(one, Raised) and isinstance(other, Raised)
    if one.error is None or other.error is None:
        return one.error is other.error
    return math.isclose(one.error, other.error, rel_tol=_ROUNDING, abs_tol=floor)


def _in_words(answer: Answer) -> str:
    if isinstance(answer, Raised):
        return f"raised {answer.summary}"
    return "diverged" if answer.error is None else f"had the error {answer.error:.5g}"


def _replay(experiment: PhaseExperiment, sample: list[Outcome], workers: Workers) -> _Replay:
    floor = _NEGLIGIBLE * float(experiment.tol)
    with workers.map(functools.partial(_solve, experiment, 1), sample) as results:
        differing = {old: new for old, (new,) in results if not _agree(old, new, floor)}
    if not differing:
        return _Replay(is_conclusive=any((old.error or 0) > floor for old in sample))
    with workers.map(functools.partial(_solve, experiment, _REPEATS), sample) as results:
        for old, answers in results:
            if not all(_agree(differing.get(old, old), answer, floor) for answer in answers):
                return _Replay(is_conclusive=False)
    old = min(differing)
    n, k, index = old.place
    mismatch = f"instance {index} at n = {n}, k = {k} {_in_words(old)} there"
    return _Replay(is_conclusive=True, mismatch=f"{mismatch} and {_in_words(differing[old])} here")


def _changes(store: Store, solver: object) -> str:
    """The first few things in which a solver differs from the store's, as far as both name them."""
    theirs = store.specification.get("fingerprint", {})
    changed = [
        path for path, ours in fingerprint(solver).items() if theirs.get(path) not in (None, ours)
    ]
    if not changed:  # Older stores know the source by the name alone.
        names = store.specification["algorithm"], solver_name(solver)
        if len({name.partition(" with ")[0] for name in names}) > 1:
            return "its source"
    return ", ".join(changed[:5])


def check_solver(experiment: PhaseExperiment, store: Store, workers: Workers) -> None:
    """Refuse a solver that answers differently. Where that cannot be told, refuse any change."""
    changes, sample = _changes(store, experiment.algorithm), store.sample(_INSTANCES)
    replay = _replay(experiment, sample, workers) if sample else _Replay(is_conclusive=False)
    may_be_our_change = store.is_of_another_version and uses_setheory(experiment.algorithm)
    causes = [f"the algorithm differs in {changes}"] if changes else []
    if replay.mismatch:
        causes.append(replay.mismatch)
        is_refused = bool(changes) or not may_be_our_change
        reason = "another version of setheory began it, and the solver calls setheory"
    else:
        is_refused = bool(changes) and not replay.is_conclusive
        reason = f"{len(sample)} of its instances gave the same errors again"
    if is_refused:
        raise InputError(
            f"the store {store.name} holds a different experiment: {'; '.join(causes)}. Name "
            "another file, or pass same_solver=True if the difference does not matter"
        )
    if causes:
        logging.getLogger("setheory").warning(
            "The store %s is resumed, since %s. But %s.", store.name, reason, "; ".join(causes)
        )
