import pytest

import setheory as st


def test_the_best_penalty_shows_only_the_digits_that_it_has():
    (best,) = (row for row in st.table("lasso", penalty=[0.1, 0.2]) if row["best"])
    assert len(best["penalty"].removeprefix("0.")) <= 7
    assert float(best["penalty"]) == pytest.approx(0.1474, abs=1e-4)


@pytest.mark.parametrize(
    ("ridge", "right"),
    [
        (0, [0.04174024771743, 0.9123033731882, 0.5730031225677]),
        ("0.1", [0.04509160399731, 0.9150203588962, 0.6139963267669]),
    ],
)
def test_discoveries(ridge, right):
    table = st.table("discoveries", penalty=0.3, ridge=ridge)
    assert table.rows[0][1:] == pytest.approx(right, rel=1e-11)
    assert ("elastic net" in table.title) == bool(ridge)


def test_the_lasso_stays_left_of_its_limit_and_the_elastic_net_does_not():
    limit, *paths = st.plot(
        "discoveries",
    ).lines
    assert limit.get_xdata()[0] == pytest.approx(0.5676033288)
    assert all(
        path.get_xdata().min() < 0.02 < 0.4 < path.get_xdata().max() < 0.5677 for path in paths
    )
    assert st.plot("discoveries", amplitudes="unit", ridge=0.1).lines[1].get_xdata().max() > 0.9
