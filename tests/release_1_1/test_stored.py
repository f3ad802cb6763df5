"""What users stored with version 1.1.0 opens whole."""

import dataclasses
import gzip
import pickle

import numpy as np
import pytest

import setheory as st
from tests.release_1_1 import make

MADE = pickle.loads(gzip.decompress(make.FILE.read_bytes()))


@pytest.mark.parametrize("name", make.EVOLUTIONS)
def test_an_evolution_loads_and_gives_what_it_gave(name):
    stored, psi = MADE["evolutions"][name]
    se = pickle.loads(stored)
    for one in (se, pickle.loads(pickle.dumps(se))):
        assert np.array(one.psi(0.1), float) == pytest.approx(psi, rel=1e-12, abs=0)


@pytest.mark.parametrize("name", make.RECORDS)
def test_a_record_of_numbers_loads_whole(name):
    old, new = pickle.loads(MADE["records"][name]), make.RECORDS[name]()
    assert repr(old) == repr(new)
    for field in {field.name for field in dataclasses.fields(old)} - {"advice"}:
        then, now = (np.array(getattr(record, field), float) for record in (old, new))
        assert then == pytest.approx(now, rel=1e-11, nan_ok=True)


@pytest.mark.parametrize("name", make.OTHERS)
def test_the_other_records_load(name):
    assert repr(pickle.loads(MADE["records"][name])) == repr(make.OTHERS[name]())


@pytest.mark.parametrize(("name", "stored", "psi"), MADE["parts"], ids=range(len(MADE["parts"])))
def test_a_rule_a_law_and_a_spectrum_load_and_can_be_used(name, stored, psi):
    assert make.psi_with(name, pickle.loads(stored)) == pytest.approx(psi, rel=1e-12, abs=0)


def test_the_settings_of_a_solver_load_with_their_rule():
    old, new = pickle.loads(MADE["settings"]), make.experiment("bayes").settings(5, 30)
    u = np.linspace(-2, 2, 9)
    assert old.rule.apply(u, 0.3)[0] == pytest.approx(new.rule.apply(u, 0.3)[0], rel=1e-13)


@pytest.mark.parametrize("name", make.EXPERIMENTS)
def test_a_half_finished_store_resumes_to_the_counts_of_that_version(name, tmp_path):
    half, counts, stored_experiment = MADE["stores"][name]
    (store := tmp_path / "old.sqlite").write_bytes(half)
    assert 0 < sum(count.M for count in st.read_store(store).counts) < 12
    assert st.run_phase(make.experiment(name), store).counts == counts
    assert st.run_phase(pickle.loads(stored_experiment)).counts == counts
