import numpy as np

import setheory as st


def test_the_bayes_rule_beats_soft_thresholding():
    (row,) = st.table("bayes", eps=["0.1"])
    assert row["delta_bayes"] == "0.207559079"
    assert row["eps"] < float(row["delta_bayes"]) < row["delta_se"]


def test_the_four_curves_are_in_order():
    lines = st.plot("bayes")[0, 0].lines
    heights = [np.interp(0.1, *line.get_data()) for line in lines]
    assert len(heights) == 4
    assert (np.diff(heights) < -0.02).all()


def test_the_map_touches_one_at_the_threshold_and_has_two_fixed_points_below_it():
    below, at, above, _, *points = st.plot("bayes-map").lines
    assert below.get_ydata().max() > 1 > above.get_ydata().max()
    assert 0.999 < at.get_ydata().max() <= 1
    assert [point.get_label().split(",")[0] for point in points] == ["unstable", "stable"]
    for point in points:
        assert abs(np.interp(point.get_xdata()[0], *below.get_data()) - 1) < 0.005
