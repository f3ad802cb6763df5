import json

import numpy as np
import pytest

import setheory as st


def test_the_plan_is_a_row_and_the_advice_a_message(run):
    result = run("plan", "--size", 1000, "--nonzeros", 50, "--format", "json")
    (row,) = json.loads(result.stdout)
    assert (result.returncode, row["measurements"]) == (0, 234)
    assert 0.99 < row["probability"] < 0.992
    assert f"{row['amp_iterations']} iterations" in result.stderr


def test_the_text_says_what_holds_for_which_method(run):
    result = run("plan", "--size", 200, "--nonzeros", 10, "--probability", "1/10")
    assert all(word in result.stdout for word in ("linear program", "AMP", "Gaussian"))
    assert "not expected to converge" in result.stderr
    assert result.returncode == 0


def test_more_nonzeros_than_unknowns_is_bad_input(run):
    result = run("plan", "--size", 10, "--nonzeros", 11)
    assert (result.returncode, result.stdout) == (2, "")
    assert "--nonzeros = 11" in result.stderr


def test_in_noise_the_plan_is_the_least_n_whose_best_lasso_reaches_the_error(run):
    result = run(
        "plan", "--size", 1000, "--nonzeros", 50, "--snr", 30, "--error", 0.05, "--format", "json"
    )
    (row,) = json.loads(result.stdout)

    def best(n):
        return st.best_lasso(n / 1000, 50 / n, noise_variance=50 / n / 10**3)

    n = row["measurements"]
    assert best(n).mse <= 0.05**2 * 0.05 < best(n - 1).mse
    assert row["penalty"] == pytest.approx(best(n).penalty, rel=1e-6)
    assert "unit amplitudes" in result.stderr
    assert st.table("plan", snr=30)["measurements"] == [n]
    curve, *_ = st.plot("plan", snr=30).lines
    assert np.interp(-0.05, -curve.get_ydata(), curve.get_xdata()) == pytest.approx(n, abs=1.5)
