"""Work spread over the machines of a Dask cluster."""

import itertools
import logging
import queue
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError
from typing import Any, TypeVar

from setheory.errors import ConvergenceError, InputError
from setheory.extras import require
from setheory.numerics.exact import shown

Item = TypeVar("Item")
Result = TypeVar("Result")

_CONNECT_SECONDS = 10
_IN_FLIGHT = 5000
"""Most tasks that the scheduler holds for us at once."""
_LOGS = ("distributed", "distributed.client", "tornado.application", "asyncio")
"""These log tracebacks when the scheduler is lost, which our own error reports. They are kept quiet
while we are connected."""


class WorkerDiedError(ConvergenceError):
    """A worker ended in the middle of its work."""

    def __init__(
        self, message: str = "a worker died, perhaps for lack of memory: try fewer jobs"
    ) -> None:
        super().__init__(message)


class SchedulerLostError(ConvergenceError):
    """The connection to the Dask scheduler broke."""


class Cluster:
    """A connection to a running scheduler. Its workers may come and go, or be yet to start."""

    def __init__(self, address: str) -> None:
        self._dask, self._address = require("distributed", "cluster", "a scheduler"), address
        try:
            # Given no address, Dask would start a cluster of its own.
            if not str(address).strip():
                raise ValueError("the address is empty")
            self._client = self._dask.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
            has_workers = bool(self._client.nthreads())
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"scheduler = {shown(address)} cannot be reached ({error}): "
                "it must be the address of a running Dask scheduler, as tcp://HOST:PORT"
            ) from error
        if not has_workers:
            logging.getLogger("setheory").warning("Waiting for the first worker of %s.", address)
        self._levels = {log: log.level for log in map(logging.getLogger, _LOGS)}
        for log in self._levels:
            log.setLevel(logging.CRITICAL)

    def close(self) -> None:
        try:
            self._client.close()
        finally:
            for log, level in self._levels.items():
                log.setLevel(level)

    def map(
        self, function: Callable[[Item], Result], items: Iterable[Item]
    ) -> Generator[Result, None, None]:
        """The results, as they come. Closing the generator cancels the work that is left."""
        items = iter(items)
        running: set[Any] = set()
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        try:
            # As a task's result, the function is sent once, and is made again if its worker dies.
            shared = self._client.submit(lambda: function, pure=False)
            while True:
                if len(running) <= _IN_FLIGHT // 2:
                    batch = list(itertools.islice(items, _IN_FLIGHT // 2))
                    for future in self._client.map(_apply, batch, function=shared, pure=False):
                        running.add(future)
                        future.add_done_callback(finished.put)
                if not running:
                    return
                future = self._next(finished)
                running.remove(future)
                yield future.result()
        except self._dask.KilledWorker as error:
            raise WorkerDiedError from error
        except Exception as error:
            # The client may notice the loss only after a request has failed.
            if self._client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise SchedulerLostError(f"the scheduler {self._address} was lost") from error
        finally:
            for future in running:
                future.release()

    def _next(self, finished: "queue.SimpleQueue[Any]") -> Any:
        while self._client.status == "running":
            try:
                return finished.get(timeout=0.5)
            except queue.Empty:
                continue
        raise ConnectionError(f"the client is {self._client.status}")


def _apply(item: Item, function: Callable[[Item], Result]) -> Result:
    return function(item)
