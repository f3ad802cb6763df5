import numpy as np
import pytest

import setheory as st


def test_a_jump_is_a_gap_in_its_curve():
    _, amp, least = st.plot("mmse").lines
    for line, jump in ((amp, 0.208828371561), (least, 0.192952174831)):
        deltas, errors = line.get_xydata().T
        assert deltas[np.isnan(errors)].tolist() == [pytest.approx(jump)]


def test_the_lower_minimum_of_the_potential_changes_sides():
    dots = st.plot("potential").lines[1::2]
    below, at, above = (line.get_ydata()[0] for line in dots)
    assert below > 0.01 and abs(at) < 1e-11 and above < -0.01
    with pytest.raises(st.InputError, match="at which delta"):
        st.plot("potential", snr=20)
    assert len(st.plot("potential", snr=20, delta=0.2).lines[1].get_xdata()) == 1


def test_a_row_with_no_transition_is_empty():
    assert st.table("bayes-transitions", eps=0.1, snr=20)["amp"] == [None]


def test_one_bit_in_the_table_is_a_sign():
    signs = st.StateEvolution(2, 0.05, amplitudes="gaussian", denoiser="bayes", output="sign")
    assert float(st.table("bits", budget=2)["mse_1"][0]) == pytest.approx(signs.final_mse, 1e-9)
