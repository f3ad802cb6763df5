"""A store answers for its own solver, and for no other."""

import json
import logging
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

from setheory.errors import InputError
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


def holding(thing):
    return lambda A, y, settings: thing and A.T @ y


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
    "generator": lambda v: holding(np.random.default_rng(v)),
    "estimator": fitting,
    "counter": counting,
}


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
def test_equal_values_resume_and_other_values_are_refused(tmp_path, make):
    solver, store = make(1), tmp_path / "store"
    first = run(solver, store)
    run(solver, None)
    assert run(solver, store) == run(make(1), store) == first
    with pytest.raises(InputError, match="the algorithm differs in solver"):
        run(make(2), store)


def test_a_global_that_the_solver_reads_is_part_of_it(tmp_path, monkeypatch):
    def solver(A, y, settings):
        return STEP * A.T @ y

    first = run(solver, tmp_path / "store")
    monkeypatch.setitem(globals(), "STEP", 2)
    with pytest.raises(InputError, match=r"differs in solver\.STEP"):
        run(solver, tmp_path / "store")
    assert run(solver, tmp_path / "store", same_solver=True) == first


def test_a_script_resumes_in_a_new_process(tmp_path):
    (tmp_path / "script.py").write_text(
        "import functools, numpy as np, setheory as st\n"
        "NAMES, WEIGHTS = {'a', 'b', 'c'}, np.arange(5000.0)\n"
        "class Thing: pass\n"
        "def solver(A, y, settings, thing):\n"
        "    return NAMES and WEIGHTS[1] * A.T @ y\n"
        "mine = functools.partial(solver, thing=Thing())\n"
        "st.run_phase(st.PhaseExperiment(20, 0.5, 2, rho=0.2, algorithm=mine), 'store')\n"
    )
    for _ in range(2):
        subprocess.run([sys.executable, "script.py"], cwd=tmp_path, check=True)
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
