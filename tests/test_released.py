"""Records that version 1.0.0 pickled load, and so do today's."""

import dataclasses
import gzip
import pickle
import subprocess
import sys

import numpy as np
import pytest

import setheory as st
from tests import released

MADE = pickle.loads(gzip.decompress(released.FILE.read_bytes()))


@pytest.mark.parametrize("name", released.EVOLUTIONS)
def test_an_evolution_loads_and_gives_what_it_gave(name):
    se = pickle.loads(MADE[name])
    for one in (se, pickle.loads(pickle.dumps(se))):
        assert float(one.psi(0.1)) == pytest.approx(MADE["psi"][name], rel=1e-12)


@pytest.mark.parametrize("name", ["trajectory", "digits", "point", "lasso", "plan", "minimax"])
def test_a_record_of_numbers_loads_whole(name):
    old, new = pickle.loads(MADE[name]), pickle.loads(pickle.dumps(released.RECORDS[name]()))
    assert type(old) is type(new)
    assert repr(old).split("tpp")[0] == repr(new).split("tpp")[0]
    for field in {field.name for field in dataclasses.fields(old)} - {"advice", "fdp"}:
        then, now = (np.array(getattr(record, field), float) for record in (old, new))
        assert then == pytest.approx(now, rel=1e-11, nan_ok=True)


def test_the_other_records_load():
    old = {name: pickle.loads(MADE[name]) for name in released.RECORDS}
    for name in ("certificate", "rule", "law"):
        assert old[name] == released.RECORDS[name]()
    assert old["table"].render("csv") == MADE["csv"]
    assert "0.38568966618148091930" in old["table"].render("latex")
    assert old["amp"].converged
    assert old["amp"].x[7] == pytest.approx(-2, rel=1e-3)
    assert old["derivation"].concave is False
    assert old["entry"].verdict == "holds"
    for record in old.values():
        assert repr(record)
        assert getattr(record, "_repr_html_", lambda: "no table")()
    assert (
        st.StateEvolution(0.5, 0.2, denoiser=old["rule"], amplitudes=old["law"], lam=2).psi(1) > 0
    )


def test_a_record_loads_before_the_package_is_imported():
    program = "import pickle, sys; print(pickle.load(sys.stdin.buffer))"
    done = subprocess.run([sys.executable, "-c", program], input=MADE["point"], capture_output=True)
    assert b"FixedPoint(mse=0.103273" in done.stdout
