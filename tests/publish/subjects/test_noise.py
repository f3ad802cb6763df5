import pytest

import setheory as st


def test_the_best_penalty_shows_only_the_digits_that_it_has():
    (best,) = (row for row in st.table("lasso", penalty=[0.1, 0.2]) if row["best"])
    assert len(best["penalty"].removeprefix("0.")) <= 7
    assert float(best["penalty"]) == pytest.approx(0.1474, abs=1e-4)
