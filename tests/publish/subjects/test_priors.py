import pytest
from scipy import stats

import setheory as st


def test_the_bayes_rule_beats_the_best_lasso_for_a_name_a_distribution_and_a_sample(tmp_path):
    (tmp_path / "x.txt").write_text("1\n-1\n0\n")
    laws = ["laplace", stats.laplace(), "unit", str(tmp_path / "x.txt")]
    rows = [[float(cell) for cell in row[1:]] for row in st.table("priors", amplitudes=laws).rows]
    assert rows[0] == pytest.approx(rows[1], rel=1e-6)
    assert rows[2] == pytest.approx(rows[3], rel=1e-6)
    assert [row[0] for row in rows] == [0.2, 0.2, 0.1, 0.1]
    assert all(bayes < lasso < start for start, _, lasso, bayes in rows)


def test_a_gaussian_signal_with_no_zeros_has_the_error_of_linear_estimation():
    lasso, bayes = st.plot("priors", eps=1, amplitudes="gaussian", noise_variance=0.01).lines
    delta, error = bayes.get_data()
    tau2 = 0.01 + error**2 / delta
    assert error**2 == pytest.approx(tau2 / (1 + tau2), rel=1e-8)
    assert (lasso.get_ydata() > error).all()
