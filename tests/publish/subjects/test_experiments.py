"""The recorded experiments: what they show, and that the code still gives them."""

import shlex
import sys
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

import setheory as st
from setheory.cli.main import app
from setheory.errors import InputError
from setheory.experiments.designs import total_instances
from setheory.experiments.phase import run_phase
from setheory.experiments.recorded import definitions
from setheory.experiments.recorded.making import RECORDINGS
from setheory.experiments.recorded.reading import (
    recorded_columns,
    recorded_counts,
    recorded_file,
    recorded_transitions,
)
from setheory.publish.catalogue import FIGURES, parameters
from setheory.publish.report.rerun import rerun_all
from setheory.theory.evolution.state_evolution import StateEvolution
from setheory.theory.transition.thresholds import rho_se


def ld50(name):
    return np.array([fit.ld50 for fit in recorded_transitions(name)])


@pytest.mark.parametrize("name", definitions.PHASES)
def test_counts_are_complete(name):
    total = sum(count.M for count in recorded_counts(name))
    assert total == total_instances(definitions.phase_experiment(name))


def test_the_readme_has_every_command_and_the_folder_no_stray_file():
    folder = recorded_file("timing").parent
    readme = (folder / "README.md").read_text(encoding="utf-8")
    assert all(f"`{recording.command}`" in readme for recording in RECORDINGS.values())
    assert {path.stem for path in folder.glob("*.csv")} == set(RECORDINGS)


def test_a_slice_of_the_counts_is_reproduced():
    experiment = definitions.phase_experiment("amp-signed")
    again = run_phase(replace(experiment, delta=experiment.delta[0])).counts
    recorded = np.array(recorded_counts("amp-signed")[: len(again)])
    # Another BLAS may tip an instance that ends on the edge of the tolerance.
    assert abs(recorded - again).sum() <= 2


def test_amp_lies_on_the_finite_time_curve_below_rho_se():
    table = st.table("measured-gap")
    assert table["from_rho_finite_time"][0] < 0.01
    assert min(table["deltas"]) >= 28
    assert np.less(table["from_rho_finite_time"], table["from_rho_se"]).all()


def test_tuned_iht_and_tst_land_within_three_hundredths_of_maleki_and_donoho():
    rows = [row for row in st.table("published") if row["algorithm"] != "tuned IST"]
    assert len(rows) == 12
    assert all(abs(row["ld50"] - row["published"]) <= 0.03 for row in rows)


def test_tuned_ist_does_better_than_they_report_as_the_manual_says():
    rows = [row for row in st.table("published") if row["algorithm"] == "tuned IST"]
    excess = [row["ld50"] - row["published"] for row in rows]
    assert (round(min(excess), 2), round(max(excess), 2)) == (0.02, 0.04)


def test_the_linear_program_is_at_rho_se_and_amp_beats_the_other_iterations():
    for name in ("algorithm-lp", "algorithm-lars", "algorithm-recover"):
        assert ld50(name) == pytest.approx(rho_se(np.linspace(0.1, 0.9, 5)), abs=0.03)
    for name in ("ist", "iht", "ist-tuned", "iht-tuned", "tst", "omp"):
        assert (ld50("algorithm-amp") > ld50(f"algorithm-{name}")).all()


@pytest.mark.parametrize("name", definitions.OBSERVED)
def test_mean_mse_is_within_five_percent_or_three_standard_errors_for_ten_iterations(name):
    columns = recorded_columns(name)
    theory = StateEvolution(*definitions.OBSERVED[name][:2]).trajectory(30).mse
    assert columns["mse_theory"] == pytest.approx(theory, rel=1e-5)
    allowed = np.maximum(0.05 * theory, 3 * columns["mse_stderr"])
    assert (abs(columns["mse"] - theory) <= allowed)[:11].all()


def test_timing_tables_have_the_papers_sizes():
    timing, scaling = st.table("timing"), st.table("scaling")
    assert len(timing) == 12
    assert min(timing["speedup"]) > 1
    assert scaling["N"] == [1024 * 2**i for i in range(9)]
    assert scaling["for_lars"][-1] == "too large"


def test_the_other_tables_have_a_row_for_each_measurement():
    assert len(st.table("algorithms")) == 1 + 14
    assert len(st.table("universality")) == 4 * 2 + 4 * 9
    assert len(st.table("measured", problem="+")) == 30
    assert set(st.table("recordings")["seed"]) == {2009}


@pytest.mark.parametrize("name", [name for name in FIGURES if "folder" in parameters("plot", name)])
def test_a_figure_says_so_when_a_folder_lacks_its_experiment(name, tmp_path):
    with pytest.raises(InputError, match="cannot read the recorded experiment"):
        st.plot(name, folder=tmp_path)


def test_a_rerun_gives_the_shipped_numbers_and_keeps_what_is_finished(tmp_path):
    seen = []
    names = ["interference-use", "interference-fourier"]
    assert rerun_all(tmp_path, lambda *pair: seen.append(pair), names=names) == []
    assert seen == [(1, 2), (2, 2)]
    for name in names:
        again, shipped = recorded_columns(name, tmp_path), recorded_columns(name)
        assert again["effective"] == pytest.approx(shipped["effective"], abs=1e-4)
    (tmp_path / "interference-use.csv").write_text("kept")
    rerun_all(tmp_path, names=names)
    assert (tmp_path / "interference-use.csv").read_text() == "kept"


def test_what_needs_a_missing_extra_is_skipped_until_it_is_there(tmp_path, monkeypatch):
    small = {"size": 20, "delta": 0.5, "instances": 1, "algorithm": "omp"}
    monkeypatch.setitem(definitions.PHASES, "algorithm-omp", small)
    with monkeypatch.context() as without:
        without.setitem(sys.modules, "sklearn.linear_model", None)
        messages = rerun_all(tmp_path, names=["algorithm-omp", "timing"], jobs=1)
    assert len(messages) == 2
    assert all("compare" in message for message in messages)
    assert recorded_counts("algorithm-omp", tmp_path) == recorded_counts("algorithm-omp")
    assert rerun_all(tmp_path, names=["algorithm-omp"], jobs=1) == []
    assert recorded_counts("algorithm-omp", tmp_path)[0].N == 20


@pytest.mark.parametrize("name", definitions.PHASES)
def test_a_listed_command_asks_for_the_recorded_experiment(name, monkeypatch):
    def stop(experiment, *_, **__):
        raise LookupError(experiment)

    monkeypatch.setattr("setheory.experiments.phase.run_phase", stop)
    result = CliRunner().invoke(app, shlex.split(RECORDINGS[name].command)[1:])
    assert result.exception.args == (definitions.phase_experiment(name),)
