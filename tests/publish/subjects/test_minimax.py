from fractions import Fraction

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
