from fractions import Fraction

import numpy as np
import pytest

from setheory.experiments.instances import Suite
from setheory.experiments.sizes import dimensions
from setheory.model.laws import AMPLITUDES


def test_ceilings_are_exact_where_floats_round_up():
    assert np.ceil(0.07 * 100) == 8
    assert dimensions(100, Fraction("0.07"), Fraction(1, 7)) == (7, 1)
    assert dimensions(1024, Fraction(1, 6), Fraction(1, 8)) == (171, 22)


@pytest.mark.parametrize("amplitudes", AMPLITUDES)
def test_signals_have_exactly_k_special_entries(amplitudes):
    signed, positive, box = (
        Suite(problem, amplitudes=amplitudes).draw(90, 60, 30, 0, 0).x0
        for problem in ("signed", "positive", "box")
    )
    assert np.count_nonzero(signed) == np.count_nonzero(positive) == (abs(box) < 1).sum() == 30
    assert signed.min() < 0 == positive.min()
    assert set(box[abs(box) >= 1]) == {-1, 1}


def test_an_instance_depends_on_each_part_of_its_place_and_on_nothing_else():
    draw = Suite(matrix="gaussian").draw
    first = draw(30, 9, 3, 5, 0)
    np.testing.assert_array_equal(first.y, draw(30, 9, 3, 5, 0).y)
    for other in [(30, 9, 3, 5, 1), (30, 9, 3, 6, 0), (30, 9, 4, 5, 0), (31, 9, 3, 5, 0)]:
        assert draw(*other).A[0, 0] != first.A[0, 0]


def test_noise_has_its_variance():
    A, y, x0, _ = Suite(matrix="dct").draw(20_000, 10_000, 50, 0, 0, noise_variance=0.04)
    assert np.var(y - A @ x0) == pytest.approx(0.04, rel=0.05)
