import numpy as np
import pytest

import setheory as st


def test_the_transition_table_is_correctly_rounded_in_both_units():
    (row,) = st.table("transition", delta="1/2", digits=18, certify=True)
    assert (row["rho_se"], row["lambda_sd"]) == ("0.385689666181480919", "0.876900985552862047")
    assert float(row["lambda"]) == pytest.approx(0.876900985552862047 * 2**0.5, rel=1e-15)
    assert row["radius"] == "3.1e-19"  # the digits go on with 3018…


def test_the_box_has_no_threshold():
    assert st.table("transition", problem="box", delta=0.8, digits=3).rows == [
        ["0.8", "0.750", None, None]
    ]
    assert st.table("minimax", problem="box", eps=0.5, digits=2).rows == [["0.5", "0.75", None]]


def test_the_ends_of_the_range():
    first, last = st.table("transition", delta="0,1", digits=3)
    assert list(first.values()) == ["0", "0", "inf", "inf"]
    assert list(last.values()) == ["1", "1.00", "0", "0"]


def test_the_transition_figure_shows_the_three_curves():
    curves = [line.get_xydata().T for line in st.plot("transition").lines]
    heights = sorted(np.interp(0.876624, *curve) for curve in curves)
    # Signed and positive are from Jared Tanner's polytope.mat (2010).
    assert heights == pytest.approx([0.649038, 2 - 1 / 0.876624, 0.880642], abs=1e-4)


def test_threshold_sd_names_its_column_in_every_table():
    table = st.table("transition", delta=0.5, digits=6)
    assert table["threshold_sd"] == table["lambda_sd"] == ["0.876901"]
    chosen = st.table("minimax", eps=0.05, digits=3, columns="eps,threshold_sd")
    assert chosen.render("csv") == "eps,threshold_sd\n0.05,1.40\n"
