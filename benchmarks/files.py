"""Reading keeps up with SciPy and NumPy."""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse

from benchmarks.harness import LINEAR, Row, best_times
from setheory import StateEvolution
from setheory.files.amplitudes import read_amplitudes
from setheory.files.counts import read_counts
from setheory.files.system import read_system

COLUMNS = 500


def _matrix_file(folder: Path, rows: int, name: str) -> Callable[[], object]:
    A = np.random.default_rng(0).normal(size=(rows, COLUMNS))
    path, y_path = folder / f"{rows}{name}", folder / f"{rows}y.npy"
    np.save(y_path, A[:, 0])
    if path.suffix == ".mtx":
        scipy.io.mmwrite(path, scipy.sparse.coo_array(A * (A > 1)))
    else:
        np.savetxt(path, A, delimiter=";")
    if name == "commas.csv":
        path.write_text(path.read_text().replace(".", ","), encoding="utf-16")
    return partial(read_system, path, y_path)


def _counts_file(folder: Path, rows: int) -> Callable[[], object]:
    path = folder / f"{rows}counts.csv"
    path.write_text("N,n,k,M,S\n" + "1000,500,190,20,11\n" * rows)
    return partial(read_counts, path)


def _reading(folder: Path) -> Iterator[Row]:
    cases = {
        "CSV of 2,000 × 500": (partial(_matrix_file, name="plain.csv"), 2000),
        "UTF-16, decimal commas, 1,000 × 500": (partial(_matrix_file, name="commas.csv"), 1000),
        "Matrix Market, 160,000 entries": (partial(_matrix_file, name="sparse.mtx"), 2000),
        "100,000 rows of counts": (_counts_file, 100_000),
    }
    for work, (make, rows) in cases.items():
        large, small = best_times(*(make(folder, count) for count in (rows, rows // 10)))
        yield Row(f"read {work}", "a tenth of the rows", large, small, at_most=LINEAR)


def _clean(folder: Path) -> Iterator[Row]:
    rng = np.random.default_rng(0)
    A, y = rng.normal(size=(1000, 1000)), folder / "y.npy"
    np.save(y, A[:, 0])
    sparse = scipy.sparse.random_array((1000, 100_000), density=0.01, rng=rng)
    header = ",".join(f"a{j}" for j in range(1000))
    table = partial(np.loadtxt, delimiter=",")
    cases = {
        "sparse.mtx": ("Matrix Market", partial(scipy.io.mmwrite, a=sparse), scipy.io.mmread),
        "dense.mtx": ("dense Matrix Market", partial(scipy.io.mmwrite, a=A), scipy.io.mmread),
        "floats.csv": ("CSV", partial(np.savetxt, X=A, delimiter=","), table),
        "signs.csv": (
            "CSV of ±1 under a header",
            partial(np.savetxt, X=np.sign(A), fmt="%d", delimiter=",", header=header),
            table,
        ),
    }
    for name, (work, write, read) in cases.items():
        write(path := folder / name)
        ours, theirs = best_times(partial(read_system, path, y), partial(read, path), repeats=7)
        peer = "numpy.loadtxt" if read is table else "scipy.io.mmread"
        yield Row(f"read clean {work}, a million entries", peer, ours, theirs, at_most=2)


def _amplitudes(folder: Path) -> Iterator[Row]:
    """Each repeat has its own sample, so that no cache helps."""
    paths = [folder / f"sample{seed}.npy" for seed in range(3)]
    for seed, path in enumerate(paths):
        np.save(path, np.random.default_rng(seed).normal(size=10**6))
    laws, arrays = (read_amplitudes(str(path), "signed") for path in paths), map(np.load, paths)

    def evolve(amplitudes: Iterator[Any]) -> None:
        StateEvolution(0.5, 0.2, amplitudes=next(amplitudes)).trajectory(20).to_table()

    ours, theirs = best_times(partial(evolve, laws), partial(evolve, arrays), repeats=len(paths))
    work = "table of 20 steps, with a million amplitudes from a file"
    yield Row(work, "an array", ours, theirs, at_most=2)


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        yield from _clean(Path(folder))
        yield from _reading(Path(folder))
        yield from _amplitudes(Path(folder))
