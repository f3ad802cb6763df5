import numpy as np
import pytest

from setheory.publish.figures.finite_size import plot_finite_size


def test_the_curves_cross_a_half_ever_nearer_the_transition():
    curves, gaps = plot_finite_size("signed", 0.5)[0]
    halves = [np.interp(-0.5, -line.get_ydata(), line.get_xdata()) for line in curves.lines[:4]]
    assert halves == sorted(halves, reverse=True)
    assert halves[-1] == pytest.approx(0.38569, abs=3e-4)
    assert all(line.get_ydata()[-1] < line.get_ydata()[0] / 50 for line in gaps.lines)
