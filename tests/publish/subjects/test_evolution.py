import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import setheory as st


def test_rates():
    below, above = st.table("rates", delta=0.5, rho="0.35,0.4", digits=7)
    assert (below["contraction"], below["iterations"], below["region"]) == ("0.9438911", 320, "I")
    assert (above["iterations"], above["region"]) == (None, "II")


def test_a_map_that_works_in_float64_only_gives_floats_and_refuses_digits():
    (row,) = st.table("map", sigma2=0.1, amplitudes=stats.norm())
    (exact,) = st.table("map", sigma2=0.1, amplitudes="gaussian")
    assert row["psi"] == pytest.approx(float(exact["psi"]), rel=1e-12)
    with pytest.raises(st.InputError, match="float64 only"):
        st.table("map", amplitudes=stats.norm(), digits=30)


def test_figure_two_has_six_panels():
    axs = Figure().subplots(2, 3)
    assert np.size(st.plot("map", axs=axs)) == 6
    assert all(len(ax.lines) >= 3 for ax in axs.flat)
    with pytest.raises(st.InputError, match="6 axes, not 3"):
        st.plot("map", axs=axs[0])
