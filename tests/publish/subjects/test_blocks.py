import numpy as np
import pytest

import setheory as st


def test_the_table_has_each_size_and_james_stein_from_three_on():
    one, two, four = st.table("blocks", block="1,2,4", digits=15)
    assert [row["rho_se"] for row in (one, two, four)] == [
        "0.385689666181481",
        "0.457892821700216",
        "0.510160062007153",
    ]
    assert (two["threshold_sd"], two["rho_james_stein"]) == ("0.789159831865619", None)
    # At ε = 0.1 the risk is 0.431091497054298, and it is linear in ε up to 1 at ε = 1.
    eps = 1 - 0.9 * 0.5 / (1 - 0.431091497054298)
    assert float(four["rho_james_stein"]) == pytest.approx(eps / 0.5, rel=1e-13)


def test_the_figure_has_the_same_curves():
    soft, stein = st.plot("blocks", block="2,20").flat
    assert np.interp(0.5, *soft.lines[0].get_data()) == pytest.approx(0.4578928217)
    (line,) = stein.lines
    assert np.interp(0.152866742, *line.get_data()) == pytest.approx(0.1 / 0.152866742, abs=1e-3)


@pytest.mark.parametrize("block", ["2.5", "0", "10001"])
def test_a_bad_size_is_refused(block):
    with pytest.raises(st.InputError, match="block = "):
        st.table("blocks", block=block)
