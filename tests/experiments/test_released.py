"""What users stored with version 1.0.0 opens whole."""

import gzip
import pickle

import numpy as np
import pytest

import setheory as st
from tests.experiments import released

MADE = pickle.loads(gzip.decompress(released.FILE.read_bytes()))


@pytest.mark.parametrize("name", released.CASES)
def test_a_half_finished_store_resumes_to_the_counts_of_that_version(name, tmp_path):
    half, counts, errors = MADE["stores"][name]
    (store := tmp_path / "old.sqlite").write_bytes(half)
    assert 0 < sum(count.M for count in st.read_store(store).counts) < len(errors)
    assert st.run_phase(released.experiment(name), store).counts == counts
    # The same place stands for the same instance. Rounding moves the error of a few failures.
    now, then = np.array([released.errors(store), errors], float)
    assert np.isclose(now, then, rtol=0.02, atol=1e-6, equal_nan=True).mean() > 0.6


def test_a_store_with_the_failures_of_tied_lars_opens_with_a_warning(tmp_path, caplog):
    experiment = st.PhaseExperiment(**released.TIED, algorithm="lars")
    assert st.run_phase(experiment).counts == [(400, 40, 2, 2, 2)]
    assert not caplog.text
    (store := tmp_path / "old.sqlite").write_bytes(MADE["tied"])
    assert st.run_phase(experiment, store).counts == [(400, 40, 2, 2, 0)]
    assert "start a new store" in caplog.text


def test_a_search_finds_its_stores(tmp_path):
    for name, content in MADE["searched"].items():
        (tmp_path / name).write_bytes(content)
    best = st.tune(st.PhaseExperiment(**released.SEARCH), [0.5, 1], stores=tmp_path)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == MADE["searched"]
    assert [one.parameter for one in best] == [t.parameter for t in pickle.loads(MADE["tuned"])]


def test_a_simulation_loads_and_is_what_the_same_call_gives():
    old, new = pickle.loads(MADE["simulation"]), st.simulate(**released.SIMULATION)
    assert old.columns() == MADE["columns"]
    assert list(new.columns()) == list(old.columns())
    for name, column in old.columns().items():
        assert new.columns()[name] == pytest.approx(column, rel=1e-9)
    assert "mse_theory" in old.to_table().columns
    assert old.plot().lines


def test_experiments_and_their_results_load():
    result, (fit,) = pickle.loads(MADE["result"]), pickle.loads(MADE["fit"])
    assert result == st.run_phase(released.experiment("use"))
    assert result.fit()[0].ld50 == pytest.approx(fit.ld50)
    for name, experiment in pickle.loads(MADE["experiments"]).items():
        assert st.run_phase(experiment).counts == MADE["stores"][name][1]
