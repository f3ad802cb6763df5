import os
import signal
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from setheory.errors import InputError
from setheory.experiments.cluster import WorkerDiedError
from setheory.experiments.phase import SolverError, read_store, run_phase
from setheory.experiments.specification import PhaseExperiment
from setheory.experiments.store import is_database
from setheory.solvers.comparison.thresholding import approximate_message_passing

SMALL = PhaseExperiment(80, "0.4,0.7", 4, points=5, iterations=200, seed=3)
ADAPTIVE = replace(SMALL, design="adaptive")


def outcomes(path):
    with closing(sqlite3.connect(path)) as database:
        return database.execute("SELECT n, k, instance, success, error FROM outcome").fetchall()


def interrupt_after(count):
    def progress(done, total):
        if done == count:
            raise KeyboardInterrupt

    return progress


@pytest.mark.parametrize("experiment", [SMALL, ADAPTIVE])
def test_workers_and_interruptions_change_no_outcome(tmp_path, experiment):
    whole = run_phase(experiment, tmp_path / "whole")
    assert sum(count.M for count in whole.counts) == 40
    assert 0 < sum(count.S for count in whole.counts) < 40
    for count in (7, 22):
        with pytest.raises(KeyboardInterrupt):
            run_phase(experiment, tmp_path / "parts", progress=interrupt_after(count))
        assert len(outcomes(tmp_path / "parts")) == count
    seen = []
    run_phase(experiment, tmp_path / "parts", jobs=2, progress=lambda *pair: seen.append(pair))
    assert (seen[0], seen[-1]) == ((22, 40), (40, 40))
    assert outcomes(tmp_path / "parts") == outcomes(tmp_path / "whole")


def test_another_seed_gives_other_instances(tmp_path):
    run_phase(SMALL, tmp_path / "a")
    run_phase(replace(SMALL, seed=4), tmp_path / "b")
    assert not {row[4] for row in outcomes(tmp_path / "a")} & {
        row[4] for row in outcomes(tmp_path / "b")
    }


@pytest.mark.parametrize("experiment", [SMALL, ADAPTIVE])
def test_two_runs_on_one_store_count_each_instance_once(tmp_path, experiment):
    with ThreadPoolExecutor() as pool:
        results = list(pool.map(run_phase, [experiment] * 3, [tmp_path / "store"] * 3))
    assert results == [run_phase(experiment)] * 3


@pytest.mark.parametrize("problem", ["signed", "positive", "box"])
def test_shortcuts_leave_the_outcomes_as_they_were(tmp_path, problem):
    experiment = PhaseExperiment(200, 0.7, 4, problem=problem, points=10)
    run_phase(experiment, tmp_path / "short")
    run_phase(replace(experiment, shortcuts=False), tmp_path / "long")
    short, long = ([row[3] for row in outcomes(tmp_path / name)] for name in ("short", "long"))
    assert 5 < sum(long) < 35
    assert short == long


@pytest.mark.parametrize(
    "options",
    [{"algorithm": "vamp", "matrix": "dct"}, {"algorithm": "vamp"}, {"problem": "complex"}],
)
def test_so_they_do_for_vamp_and_for_complex_signals(options):
    experiment = PhaseExperiment(120, 0.5, 4, points=4, iterations=500, **options)
    counts = run_phase(experiment).counts
    assert 2 < sum(count.S for count in counts) < 14
    assert run_phase(replace(experiment, shortcuts=False)).counts == counts


def test_a_users_solver_is_judged_by_its_error():
    def least_squares(A, y, settings):
        return np.linalg.lstsq(A, y)[0]

    experiment = PhaseExperiment(20, "0.9,1", 3, algorithm=least_squares, rho=0.5)
    assert [count.S for count in run_phase(experiment, jobs=2).counts] == [0, 3]


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e300])
def test_a_diverged_solve_is_a_failure(tmp_path, value):
    with np.errstate(all="raise"):
        run_phase(replace(SMALL, algorithm=lambda *_: np.full(80, value)), tmp_path / "store")
    assert [row[3:] for row in outcomes(tmp_path / "store")] == [(0, None)] * 40


@pytest.mark.parametrize("jobs", [1, 2])
def test_an_exception_is_reported_and_its_instance_tried_again(tmp_path, jobs):
    broken = tmp_path / "broken"
    broken.touch()

    def solver(A, y, settings):
        if settings.sparsity == 8 and broken.exists():
            raise ZeroDivisionError("no luck")
        return approximate_message_passing(A, y, settings)

    experiment = replace(SMALL, algorithm=solver)
    with pytest.raises(SolverError, match=r"ZeroDivisionError: no luck.*k = 8") as caught:
        run_phase(experiment, tmp_path / "store", jobs=jobs)
    assert "in solver" in caught.value.__notes__[0]
    assert len(outcomes(tmp_path / "store")) == 36
    broken.unlink()
    assert run_phase(experiment, tmp_path / "store").counts == run_phase(SMALL).counts


@pytest.mark.parametrize("answer", [None, 0.0, np.zeros(3)])
def test_an_answer_of_the_wrong_shape_is_no_failure_but_an_error(answer):
    with pytest.raises(SolverError, match="must return N = 80 numbers"):
        run_phase(replace(SMALL, algorithm=lambda *_: answer))


def test_a_dead_worker_is_replaced(tmp_path):
    doomed = tmp_path / "doomed"
    doomed.touch()

    def solver(A, y, settings):
        if settings.sparsity == 8 and doomed.exists():
            doomed.unlink(missing_ok=True)
            os.kill(os.getpid(), signal.SIGKILL)
        return approximate_message_passing(A, y, settings)

    assert run_phase(replace(SMALL, algorithm=solver), jobs=2).counts == run_phase(SMALL).counts
    assert not doomed.exists()


def test_workers_that_keep_dying_end_the_run(monkeypatch):
    monkeypatch.setattr("setheory.experiments.phase._MAX_DEATHS", 1)
    with pytest.raises(WorkerDiedError):
        run_phase(replace(SMALL, algorithm=lambda *_: os._exit(1)), jobs=2)


def test_solvers_get_one_blas_thread_and_the_caller_keeps_its_own():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    seen = set()
    with threadpool_limits(2):
        before = threads()
        run_phase(
            PhaseExperiment(9, 1, 1, rho=1, algorithm=lambda A, y, _: seen.update(threads()) or y)
        )
        assert (seen, threads()) == ({1}, before)


def test_a_different_specification_is_refused_and_the_store_left_alone(tmp_path):
    store = tmp_path / "a store? #1.sqlite"
    run_phase(SMALL, store)
    before = store.read_bytes()
    with pytest.raises(InputError, match="seed is 3 there and 4 here"):
        run_phase(replace(SMALL, seed=4), store)
    assert store.read_bytes() == before
    assert list(tmp_path.iterdir()) == [store]


def foreign_database(path):
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("CREATE TABLE outcome (n)")


def later_format(path):
    run_phase(SMALL, path)
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 2")


def truncated(path):
    run_phase(SMALL, path)
    path.write_bytes(path.read_bytes()[:5000])


@pytest.mark.parametrize(
    ("make", "match"),
    [
        (lambda path: path.write_text("N,n,k,M,S\n"), "not a store"),
        (lambda path: path.write_text("\n"), "not a store"),
        (foreign_database, "not a store"),
        (later_format, "format 2"),
        (truncated, "cannot use"),
    ],
)
def test_a_file_that_is_no_store_is_refused_and_left_alone(tmp_path, make, match):
    path = tmp_path / "file"
    make(path)
    before = path.read_bytes()
    for action in (lambda: run_phase(SMALL, path), lambda: read_store(path)):
        with pytest.raises(InputError, match=match):
            action()
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]


def test_reading_makes_no_file_and_a_run_may_start_from_an_empty_one(tmp_path):
    for path in (tmp_path / "absent", tmp_path):
        with pytest.raises(InputError, match="store"):
            read_store(path)
    with pytest.raises(InputError, match="does not exist"):
        run_phase(SMALL, tmp_path / "absent" / "store")
    assert not list(tmp_path.iterdir())
    (tmp_path / "empty").touch()
    assert run_phase(SMALL, tmp_path / "empty") == read_store(tmp_path / "empty")


def test_a_store_in_the_first_format_opens_and_resumes(tmp_path):
    store = tmp_path / "old.sqlite"
    with closing(sqlite3.connect(store)) as database:
        database.executescript(Path(__file__).with_name("store_format_1.sql").read_text())
    assert read_store(store).counts == [(60, 30, 6, 2, 2), (60, 30, 24, 1, 0)]
    old = outcomes(store)
    experiment = PhaseExperiment(60, 0.5, 2, rho=[0.2, 0.8], algorithm="lp", seed=1)
    assert run_phase(experiment, store).counts == [(60, 30, 6, 2, 2), (60, 30, 24, 2, 0)]
    # The same place still stands for the same instance.
    run_phase(experiment, tmp_path / "new.sqlite")
    assert outcomes(tmp_path / "new.sqlite")[2] == pytest.approx(old[2])


def test_reading_a_store_keeps_the_locks_of_this_process(tmp_path):
    store = tmp_path / "file:a?mode=memory"
    result = run_phase(SMALL, store)
    write = "import sqlite3, sys; sqlite3.connect(sys.argv[1], 0).execute('BEGIN IMMEDIATE')"
    with closing(sqlite3.connect(store, isolation_level=None)) as writer:
        writer.execute("BEGIN IMMEDIATE")
        assert is_database(store) and read_store(store) == result
        other = subprocess.run([sys.executable, "-c", write, store], capture_output=True, text=True)
    assert "database is locked" in other.stderr


def test_a_result_shows_itself_as_a_table_and_a_figure():
    result = run_phase(SMALL)
    assert result.to_table()["ld50"] == [fit.ld50 for fit in result.fit()]
    (dots,) = result.plot().collections
    assert dots.get_array().tolist() == [count.S / count.M for count in result.counts]
