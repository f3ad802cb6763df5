"""Work spread over processes by joblib, or over a cluster."""

import functools
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from multiprocessing import resource_tracker
from typing import Any, TypeVar

import joblib
import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that it is limited too)
from threadpoolctl import ThreadpoolController

from setheory.experiments.cluster import Cluster, WorkerDiedError
from setheory.numerics.exact import whole

Item = TypeVar("Item")
Result = TypeVar("Result")
Progress = Callable[[int, int], None]
"""Is told the number of instances done and their total."""

MAX_JOBS = 1024


def split(progress: Progress | None, sizes: Sequence[int]) -> Iterator[Progress]:
    """One `Progress` for each of the consecutive parts of a job."""
    total = sum(sizes)

    def report(before: int, done: int, _: int) -> None:
        if progress:
            progress(before + done, total)

    before = 0
    for size in sizes:
        yield functools.partial(report, before)
        before += size


class _OneBlasThread:
    """Holds BLAS at one thread while any thread is inside, so that sums keep one order."""

    def __init__(self) -> None:
        self._lock, self._inside = threading.Lock(), 0

    @functools.cached_property
    def _controller(self) -> ThreadpoolController:
        return ThreadpoolController()

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                self._limit = self._controller.limit(limits=1)
            self._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                self._limit.restore_original_limits()


one_blas_thread = _OneBlasThread()


@functools.cache
def _follow(parent: int) -> None:
    """Make this worker end when its parent is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Processes started inside leave Ctrl-C to this one, and print no tracebacks of their own."""
    resource_tracker.ensure_running()  # Starting it inside would lift the block.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _call(function: Callable[[Item], Result], item: Item, parent: int | None) -> Result:
    if parent is not None and parent != os.getpid():
        _follow(parent)
    with one_blas_thread:
        return function(item)


class Workers:
    """`jobs` local processes (None: one for each core), or the Dask cluster at `scheduler`."""

    def __init__(self, jobs: int | None = 1, scheduler: str | None = None) -> None:
        every_core = jobs is None or jobs == -1
        self._jobs = joblib.cpu_count() if every_core else whole(jobs, "jobs", 1, MAX_JOBS)
        self._scheduler = scheduler
        self._cluster: Cluster | None = None

    def __enter__(self) -> "Workers":
        if self._scheduler is not None:
            self._cluster = Cluster(self._scheduler)
        return self

    def __exit__(self, *_: object) -> None:
        if self._cluster:
            self._cluster.close()

    def map(
        self, function: Callable[[Item], Result], items: Iterable[Item]
    ) -> AbstractContextManager[Iterator[Result]]:
        """The results, as they come. Leaving the block cancels the work that is left."""
        if self._cluster:
            call = functools.partial(_call, function, parent=None)
            return closing(self._cluster.map(call, items))
        return self._map_here(function, items)

    @contextmanager
    def _map_here(
        self, function: Callable[[Item], Result], items: Iterable[Item]
    ) -> Iterator[Iterator[Result]]:
        has_children = self._jobs > 1 and os.name == "posix"
        parent = os.getpid() if has_children else None
        calls = (joblib.delayed(_call)(function, item, parent) for item in items)
        results: Generator[Any] | None = None
        try:
            with joblib.parallel_config("loky", n_jobs=self._jobs, inner_max_num_threads=1):
                parallel = joblib.Parallel(return_as="generator_unordered")
                with _interrupts_held() if has_children else nullcontext():
                    results = parallel(calls)
                yield results
        except BrokenExecutor as error:
            raise WorkerDiedError from error
        finally:
            if results is not None:
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", ".*adjusting the input task iterator")
                    results.close()
