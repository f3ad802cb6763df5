"""What the recorded experiments beyond the paper show."""

from dataclasses import replace

import numpy as np
import pytest

import setheory as st
from setheory.experiments.exact_probability import compare_with_exact
from setheory.experiments.recorded import definitions
from setheory.experiments.recorded.reading import recorded_counts


def test_vamp_has_the_transition_rho_se_on_partial_fourier_and_amp_has_not():
    table = st.table("measured-fourier")
    assert table["vamp"] == pytest.approx(table["rho_se"], abs=0.015)
    assert table["amp"][4] < table["rho_se"][4] - 0.03


def test_vamp_still_has_it_at_one_half():
    experiment = replace(definitions.phase_experiment("vamp-fourier"), delta=0.5, instances=8)
    (fit,) = st.run_phase(experiment).fit()
    assert fit.ld50 == pytest.approx(st.rho_se(0.5), abs=0.015)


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
