"""What the recorded experiments beyond the paper show."""

from dataclasses import replace

import numpy as np
import pytest

import setheory as st
from setheory.experiments.exact_probability import compare_with_exact
from setheory.experiments.recorded import definitions
from setheory.experiments.recorded.reading import recorded_columns, recorded_counts


def test_vamp_has_the_transition_rho_se_on_partial_fourier_and_amp_has_not():
    table = st.table("measured-fourier")
    assert table["vamp"] == pytest.approx(table["rho_se"], abs=0.015)
    assert table["amp"][4] < table["rho_se"][4] - 0.03


@pytest.mark.parametrize("name", ["vamp-fourier", "recover-0.2"])
def test_a_recorded_count_is_reproduced(name):
    experiment = definitions.phase_experiment(name)
    counts = [count for count in recorded_counts(name) if count.n == 200 and count.S < count.M]
    size, n, k, trials, successes = counts[0]
    one = replace(experiment, delta=0.2, rho=f"{k}/{n}", points=None)
    assert st.run_phase(one).counts == [(size, n, k, trials, pytest.approx(successes, abs=1))]


def test_complex_amp_lies_on_its_finite_time_curve():
    table = st.table("measured", problem="complex")
    assert table["ld50"] == pytest.approx(table["rho_finite_time"], abs=0.01)
    assert np.less(table["ld50"], table["rho_se"]).all()


def test_vamp_follows_its_prediction_at_every_condition_number_and_amp_diverges():
    columns = recorded_columns("condition")
    assert columns["vamp"] == pytest.approx(columns["vamp_theory"], rel=0.11)
    assert ((columns["amp"] > 1) == (columns["condition"] >= 5)).all()
    spectrum = st.Spectrum(np.geomspace(1, 0.01, 500))
    theory = st.StateEvolution(0.5, 0.2, algorithm="vamp", matrix=spectrum, noise_variance=1e-4)
    (row,) = (row for row in st.table("measured-condition") if row["condition"] == 100)
    assert row["vamp_theory"] == pytest.approx(theory.trajectory(30).mse[-1], rel=5e-3)


def test_the_spectrum_of_a_blur_predicts_random_singular_vectors_and_not_the_blur():
    table = st.table("measured-blur")
    assert table["random"] == pytest.approx(table["theory"], rel=0.15)
    assert table["blur"][-1] > 40 * table["theory"][-1]


def test_recover_succeeds_with_the_exact_probability():
    counts = [count for name in definitions.RECOVERED for count in recorded_counts(name)]
    agreement = compare_with_exact(counts)
    assert agreement.degrees >= 10 and agreement.p_value > 0.01
    assert st.table("measured-recover")["S"] == [count.S for count in agreement.counts]
    # Three more nonzeros in each instance would not pass.
    assert compare_with_exact([c._replace(k=c.k + 3) for c in counts]).p_value < 1e-6


def test_the_recorded_promise_is_that_of_plan():
    ((size, n, k, trials, successes),) = recorded_counts("recover-plan")
    assert st.plan(size, k).measurements == n
    assert abs(successes - 0.99 * trials) < 3 * np.sqrt(0.99 * 0.01 * trials)
