"""What every benchmark shares: a timer, and a row of the result."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

LINEAR = 15
"""The most that ten times the input may cost, with room for caches that it no longer fits."""


class Row(NamedTuple):
    """One measurement, as a ratio of two times from the same run."""

    work: str
    peer: str
    ours: float
    """Our seconds."""
    theirs: float
    """The peer's seconds."""
    at_least: float | None = None
    """The target for theirs/ours, where we should be faster."""
    at_most: float | None = None
    """The target for ours/theirs, where the peer is a floor."""
    floor: bool = False
    """Whether the peer is a floor for which there is no target."""

    @property
    def missed(self) -> bool:
        too_slow = self.at_least is not None and self.theirs < self.at_least * self.ours
        return too_slow or (self.at_most is not None and self.ours > self.at_most * self.theirs)


def best_times(*works: Callable[[], object], repeats: int = 3) -> list[float]:
    """The least wall-clock seconds of each work. They take turns, as a machine's speed drifts."""
    best = [math.inf] * len(works)
    for _ in range(repeats):
        for index, work in enumerate(works):
            start = time.perf_counter()
            work()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def best_time(work: Callable[[], object], repeats: int = 3) -> float:
    return best_times(work, repeats=repeats)[0]
