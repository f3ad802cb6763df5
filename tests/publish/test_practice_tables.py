from fractions import Fraction

import pytest

from setheory.errors import InputError
from setheory.publish import practice_tables as tables
from setheory.theory.minimax.global_bounds import global_minimax_risk


def test_the_probabilities_are_correctly_rounded():
    table = tables.finite_size_table("signed", ["1/3", 0.34, 1], size=3, nonzeros=1, digits=30)
    assert table["n"] == [1, 2, 3]
    assert table["probability"][0] == "0." + "3" * 30


def test_by_default_the_rows_cross_the_transition():
    table = tables.finite_size_table()
    probabilities = [float(text) for text in table["probability"]]
    assert probabilities == sorted(probabilities)
    assert probabilities[0] < 1e-5 < 1 - 1e-5 < probabilities[-1]
    assert 234 in table["n"]


def test_half_points_and_measurements():
    (half,) = tables.half_point_table("positive", [0.5], size=400)
    assert half["rho_half"] == pytest.approx(half["rho_se"], abs=0.005)
    (row,) = tables.measurements_table("signed", [0.05])
    assert (row["k"], row["n_50"], row["n_99"]) == (50, 204, 234)


def test_the_bayes_rule_beats_soft_thresholding():
    (row,) = tables.bayes_table("signed", ["0.1"])
    assert row["delta_bayes"] == "0.207559079"
    assert row["eps"] < float(row["delta_bayes"]) < row["delta_se"]


def test_printed_bounds_are_still_bounds():
    for row in tables.global_minimax_table("signed", [0, "1e-7", 0.05, 1]):
        lower, upper = global_minimax_risk(row["eps"])
        assert lower * 0.9999 <= Fraction(row["lower"]) <= lower
        assert upper <= Fraction(row["upper"]) <= upper * 1.0001
    (row,) = tables.global_transition_table("positive", [0.2])
    assert row["rho_se"] < float(row["lower"]) < float(row["upper"])


def test_bad_arguments_are_refused():
    with pytest.raises(InputError, match="nonzeros = 50"):
        tables.finite_size_table(size=20)
    with pytest.raises(InputError, match="signed or positive"):
        tables.global_minimax_table("box")
