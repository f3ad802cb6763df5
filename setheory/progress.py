"""Progress on standard error."""

import sys
import threading
import time
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TypeVar

_Item = TypeVar("_Item")
_PATIENCE = 2.0
"""The seconds after which a loop of the library shows a bar."""
_BAR = threading.Lock()
"""Held by whoever has a bar, since a terminal has room for one."""


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[..., None]]:
    """Yield `update(done, total, label="")`, which moves a bar that shows the time left."""
    from rich import console, progress  # slow to import, and quick work never needs it

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
    )
    bar = progress.Progress(*columns, console=console.Console(stderr=True), redirect_stdout=False)
    task = bar.add_task(description, total=None)

    def update(done: int, total: int | None, label: str = "") -> None:
        bar.update(task, completed=done, total=total, description=label or description)
        bar.start()  # not sooner, so that bad input gets its message alone

    is_first = _BAR.acquire(blocking=False)
    try:
        yield update if is_first else lambda *_: None
    finally:
        if bar.live.is_started:
            bar.stop()
        if is_first:
            _BAR.release()


def _is_watched() -> bool:
    """Whether a person sees standard error, in a terminal or a notebook."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def watched(items: Collection[_Item], description: str) -> Iterable[_Item]:
    """The items of a loop, with a bar once the loop has taken seconds."""
    return items if len(items) < 2 else _with_bar(items, description)


def _with_bar(items: Collection[_Item], description: str) -> Iterator[_Item]:
    due, update = time.monotonic() + _PATIENCE, None
    with ExitStack() as stack:
        for done, item in enumerate(items, 1):
            yield item
            if update is None and time.monotonic() > due and done < len(items) and _is_watched():
                update = stack.enter_context(progress_bar(description))
            if update:
                update(done, len(items))
