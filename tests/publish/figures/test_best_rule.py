import numpy as np

from setheory.publish.figures.best_rule import plot_bayes_map, plot_best_rules, plot_global_minimax


def test_the_four_curves_are_in_order():
    lines = plot_best_rules()[0, 0].lines
    heights = [np.interp(0.1, *line.get_data()) for line in lines]
    assert len(heights) == 4
    assert (np.diff(heights) < -0.02).all()


def test_the_bounds_are_drawn_in_pairs_below_soft_thresholding():
    lower, upper, *_ = (line.get_ydata() for line in plot_global_minimax()[0, 0].lines)
    assert (lower < upper).all()
    assert (upper < 1).all()


def test_the_map_touches_one_at_the_threshold_and_has_two_fixed_points_below_it():
    below, at, above, _, *points = plot_bayes_map().lines
    assert below.get_ydata().max() > 1 > above.get_ydata().max()
    assert 0.999 < at.get_ydata().max() <= 1
    assert [point.get_label().split(",")[0] for point in points] == ["unstable", "stable"]
    for point in points:
        assert abs(np.interp(point.get_xdata()[0], *below.get_data()) - 1) < 0.005
