import numpy as np
import pytest

import setheory as st


def test_the_probabilities_are_correctly_rounded():
    table = st.table("finite-size", delta=["1/3", 0.34, 1], size=3, nonzeros=1, digits=30)
    assert table["n"] == [1, 2, 3]
    assert table["probability"][0] == "0." + "3" * 30


def test_by_default_the_rows_cross_the_transition():
    table = st.table("finite-size")
    probabilities = [float(text) for text in table["probability"]]
    assert probabilities == sorted(probabilities)
    assert probabilities[0] < 1e-5 < 1 - 1e-5 < probabilities[-1]
    assert 234 in table["n"]


def test_half_points_and_measurements():
    (half,) = st.table("half-point", problem="positive", delta=[0.5], size=400)
    assert half["rho_half"] == pytest.approx(half["rho_se"], abs=0.005)
    (row,) = st.table("measurements", eps=[0.05])
    assert (row["k"], row["n_50"], row["n_99"]) == (50, 204, 234)


def test_bad_arguments_are_refused():
    with pytest.raises(st.InputError, match="nonzeros = 50"):
        st.table("finite-size", size=20)
    with pytest.raises(st.InputError, match="has no threshold"):
        st.table("global-minimax", problem="box")


def test_the_curves_cross_a_half_ever_nearer_the_transition():
    curves, gaps = st.plot("finite-size", delta=0.5)[0]
    halves = [np.interp(-0.5, -line.get_ydata(), line.get_xdata()) for line in curves.lines[:4]]
    assert halves == sorted(halves, reverse=True)
    assert halves[-1] == pytest.approx(0.38569, abs=3e-4)
    assert all(line.get_ydata()[-1] < line.get_ydata()[0] / 50 for line in gaps.lines)
