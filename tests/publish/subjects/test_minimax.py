from fractions import Fraction

import pytest

import setheory as st


def test_printed_bounds_are_still_bounds():
    for row in st.table("global-minimax", eps=[0, "1e-7", 0.05, 1]):
        lower, upper = st.global_minimax_risk(row["eps"])
        assert lower * 0.9999 <= Fraction(row["lower"]) <= lower
        assert upper <= Fraction(row["upper"]) <= upper * 1.0001
    (row,) = st.table("global-transition", problem="positive", delta=[0.2])
    assert row["rho_se"] < float(row["lower"]) < float(row["upper"])


def test_the_bounds_are_drawn_in_pairs_below_soft_thresholding():
    lower, upper, *_ = (line.get_ydata() for line in st.plot("global-minimax")[0, 0].lines)
    assert (lower < upper).all()
    assert (upper < 1).all()


def test_rules_of_the_users_choice_stand_side_by_side():
    soft = st.PiecewiseLinear([-1, 1], [1, 0, 1], [1, 0, -1], name="mine")
    (row,) = st.table("rules", delta=0.5, denoiser=[soft, "scad"], digits=8)
    assert list(row) == ["delta", "rho_mine", "rho_scad"]
    assert row["rho_mine"] == "0.38568967"
    assert st.table("rules", problem="block:4", delta=0.5).columns[-1] == "rho_james_stein"


def test_a_function_gets_floats_unless_digits_are_asked_for():
    soft = st.Rule(lambda u, theta: u - u.clip(-theta, theta), kinks=[-1, 1])
    assert st.table("minimax", eps=0.05, denoiser=soft)["risk"] == [pytest.approx(0.20389986)]
    with pytest.raises(st.InputError, match="float64"):
        st.table("rules", delta=0.5, denoiser=soft, digits=20)
