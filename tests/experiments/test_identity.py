"""A store answers for its own solver, and for no other."""

import importlib
import itertools
import json
import logging
import os
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing
from functools import partial

import numpy as np
import pytest
import scipy.sparse
from sklearn.linear_model import Ridge

from setheory import InputError, recover
from setheory.experiments.phase import read_store, run_phase
from setheory.experiments.specification import PhaseExperiment

STEP = 1


def run(solver, store, **options):
    return run_phase(PhaseExperiment(20, 0.5, 2, rho=0.2, algorithm=solver), store, **options)


def weighted(A, y, settings, weights):
    return A.T @ y * weights.sum()


def long_array(value):
    weights = np.zeros(5000)
    weights[2500] = value
    return weights


def closure(value):
    return lambda A, y, settings: value * A.T @ y


def holding(steps):
    return lambda A, y, settings: steps[0](A, y, settings)


def with_class_attribute(value):
    class Solver:
        step = value

        def __call__(self, A, y, settings):
            return self.step * A.T @ y

    return Solver()


def with_inherited_method(value):
    class One:
        def step(self):
            return 1

    class Two:
        def step(self):
            return 2

    class Solver([One, Two][value - 1]):
        def __call__(self, A, y, settings):
            return self.step() * A.T @ y

    return Solver()


def out_of_sight(value):
    """No digest reaches the step, which only the answers show."""
    steps = itertools.repeat(value)
    return lambda A, y, settings: next(steps) * A.T @ y


def random_and_scaled(value):
    rng, state = np.random.default_rng(), {"calls": 0}

    def solver(A, y, settings):
        state["calls"] += 1
        return value * rng.random() * A.T @ y

    return solver


def fitting(value):
    model = Ridge(value)
    return lambda A, y, settings: model.fit(A, y).coef_


def counting(value):
    state = {"step": value, "calls": 0}
    log, lock, logger = [], threading.Lock(), logging.getLogger("solver")

    def solver(A, y, settings):
        with lock:
            state["calls"] += 1
            log.append(settings)
            logger.debug("called")
        return state["step"] * A.T @ y

    return solver


class Scaled:
    def __init__(self, step):
        self.step = step

    def __call__(self, A, y, settings):
        return self.step * A.T @ y


MAKERS = {
    "long array": lambda v: partial(weighted, weights=long_array(v)),
    "sparse array": lambda v: partial(weighted, weights=scipy.sparse.csr_array([long_array(v)])),
    "closure": closure,
    "closure in a list": lambda v: holding([closure(v)]),
    "default": lambda v: lambda A, y, settings, step=v: step * A.T @ y,
    "object": Scaled,
    "method": lambda v: Scaled(v).__call__,
    "object as an argument": lambda v: partial(lambda o, A, y, s: o(A, y, s), Scaled(v)),
    "one line": lambda v: [lambda A, y, s: A.T @ y, lambda A, y, s: -A.T @ y][v - 1],
    "class attribute": with_class_attribute,
    "inherited method": with_inherited_method,
    "out of sight": out_of_sight,
    "random": random_and_scaled,
    "estimator": fitting,
    "counter": counting,
}


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
def test_equal_values_resume_and_other_values_are_refused(tmp_path, make):
    solver, store = make(1), tmp_path / "store"
    first = run(solver, store)
    run(solver, None)
    assert run(solver, store).counts == run(make(1), store).counts == first.counts
    with pytest.raises(InputError, match=r"the algorithm differs in|had the error .* there"):
        run(make(2), store)


def test_a_global_that_the_solver_reads_is_part_of_it(tmp_path, monkeypatch):
    def solver(A, y, settings):
        return STEP * A.T @ y

    first = run(solver, tmp_path / "store")
    monkeypatch.setitem(globals(), "STEP", 2)
    with pytest.raises(InputError, match=r"differs in solver\.STEP"):
        run(solver, tmp_path / "store")
    assert run(solver, tmp_path / "store", same_solver=True) == first


def test_a_constant_of_the_users_module_is_named(tmp_path, monkeypatch):
    (tmp_path / "my_constants.py").write_text("STEP = 1")
    monkeypatch.syspath_prepend(tmp_path)
    constants = importlib.import_module("my_constants")

    def solver(A, y, settings):
        return constants.STEP * A.T @ y

    run(solver, tmp_path / "store")
    constants.STEP = 2
    with pytest.raises(InputError, match=r"differs in solver\.constants\.STEP; instance"):
        run(solver, tmp_path / "store")


def test_a_change_that_moves_no_answer_resumes_with_a_warning(tmp_path, caplog):
    def labelled(label):
        return lambda A, y, settings: label and A.T @ y

    assert run(labelled("a"), tmp_path / "store") == run(labelled("b"), tmp_path / "store")
    assert "differs in solver.label" in caplog.text


def test_where_every_stored_answer_is_exact_any_change_is_refused(tmp_path):
    def run(rcond):
        def solver(A, y, settings):
            return np.linalg.lstsq(A, y, rcond)[0]

        return run_phase(PhaseExperiment(20, 1, 2, rho=0.2, algorithm=solver), tmp_path / "store")

    assert run(1e-12) == run(1e-12)
    with pytest.raises(InputError, match=r"differs in solver\.rcond"):
        run(1e-13)


def test_a_random_solver_whose_generator_each_worker_copies_resumes(tmp_path):
    assert run(random_and_scaled(1), tmp_path / "store", jobs=2).counts == (
        run(random_and_scaled(1), tmp_path / "store", jobs=2).counts
    )


def test_an_upgrade_may_move_the_errors_of_a_solver_that_calls_setheory(tmp_path, caplog):
    def calling(A, y, settings):
        return recover(A, y).x

    for solver in (calling, closure(1)):
        store = tmp_path / solver.__name__
        first = run(solver, store)
        with closing(sqlite3.connect(store)) as database, database:
            database.execute("UPDATE outcome SET error = error + 0.01")
        with pytest.raises(InputError, match="had the error"):
            run(solver, store)
        with closing(sqlite3.connect(store)) as database, database:
            database.execute("UPDATE experiment SET created_by = 'setheory 1.0.0'")
    with pytest.raises(InputError, match="had the error"):
        run(solver, store)
    assert run(calling, tmp_path / "calling").counts[0].M == first.counts[0].M
    assert "the solver calls setheory" in caplog.text


SCRIPT = """
import functools, numpy as np, setheory as st
NAMES, WEIGHTS, rng = frozenset("abcdef"), np.arange(5000.0), np.random.default_rng()
class Thing: pass
def solver(A, y, settings, thing, names):
    is_known = settings.problem in {"signed", "positive", "box"} and NAMES == names
    return is_known * WEIGHTS[1] * FACTOR * A.T @ y
mine = functools.partial(solver, thing=Thing(), names=NAMES)
st.run_phase(st.PhaseExperiment(20, 0.5, 2, rho=0.2, algorithm=mine), "store")
"""


@pytest.mark.parametrize("factor", ["2", "rng.random()"])
def test_a_script_with_sets_resumes_in_a_new_process(tmp_path, factor):
    for seed in "12":
        command = [sys.executable, "-c", SCRIPT.replace("FACTOR", factor)]
        options = {"env": os.environ | {"PYTHONHASHSEED": seed}, "capture_output": True}
        assert subprocess.run(command, cwd=tmp_path, check=True, **options).stderr == b""
    assert read_store(tmp_path / "store").counts[0].M == 2


def test_a_store_without_a_fingerprint_resumes_and_gains_one(tmp_path):
    store = tmp_path / "store"
    whole = run(closure(1), store)
    old = dict(whole.specification)
    del old["fingerprint"]
    assert (
        old["algorithm"] == "closure.<locals>.<lambda>#9a37e753"
    )  # The name that version 1.0.0 gives it.
    with closing(sqlite3.connect(store)) as database, database:
        database.execute("UPDATE experiment SET specification = ?", [json.dumps(old)])
        database.execute("DELETE FROM outcome WHERE instance = 1")
    assert run(closure(1), store) == whole
    with pytest.raises(InputError, match=r"solver\.value"):
        run(closure(2), store)


def test_a_store_tells_apart_long_samples_that_differ_in_one_value(tmp_path):
    def run(largest):
        sample = np.append(np.linspace(1, 2, 100_000), largest)
        return run_phase(PhaseExperiment(20, 0.5, 1, rho=0.2, amplitudes=sample), tmp_path / "s")

    assert run(3) == run(3)
    with pytest.raises(InputError, match="amplitudes is"):
        run(300)
