"""The one test of whether an iteration has stopped making progress."""

import math
from collections.abc import Sequence

BLOW_UP = 1e3
"""A run has diverged once its error is this many times the first."""


class Stall:
    """Counts the steps since an error last fell below the share `shrink` of its record.

    A run has stalled after `patience` such steps. If several errors are watched, each has its own
    share, and progress in any one of them counts.

    >>> stall = Stall(patience=2, shrink=[0.5])
    >>> [stall.after(error) for error in (8, 3, 2, 1.9)]
    [False, False, False, True]
    """

    def __init__(
        self, patience: int, shrink: Sequence[float], start: Sequence[float] | None = None
    ) -> None:
        self._patience, self._shrink = patience, shrink
        self.records = [math.inf] * len(shrink) if start is None else list(start)
        """The errors at the last step that made progress."""
        self.waited = 0
        """The steps since then."""

    def after(self, *errors: float) -> bool:
        """Take note of a step with these errors, and say whether the run has stalled."""
        goals = [share * record for share, record in zip(self._shrink, self.records, strict=True)]
        if any(error < goal for error, goal in zip(errors, goals, strict=True)):
            self.records = list(map(min, self.records, errors))
            self.waited = 0
        else:
            self.waited += 1
        return self.waited >= self._patience
