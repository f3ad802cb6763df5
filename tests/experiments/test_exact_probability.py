import numpy as np
import pytest
from scipy import stats

from setheory.experiments.exact_probability import compare_with_exact


def box_counts(rng, shift=0, flatten=1.0):
    """By Wendel's theorem, the box problem succeeds with a binomial probability."""
    k = np.arange(2, 40, 2)
    p = stats.binom.sf(60 - 40 - 1 + shift, 60 - k - 1, 0.5)
    successes = rng.binomial(200, stats.norm.cdf(flatten * stats.norm.ppf(p)))
    return [(60, 40, k, 200, S) for k, S in zip(k, successes, strict=True)]


def test_p_values_are_uniform_when_the_counts_follow_the_probability():
    rng = np.random.default_rng(0)
    p_values = [compare_with_exact(box_counts(rng), "box").p_value for _ in range(150)]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


@pytest.mark.parametrize("fault", [{"shift": 1}, {"flatten": 0.7}])
def test_a_curve_that_is_shifted_or_too_flat_is_rejected(fault):
    counts = box_counts(np.random.default_rng(0), **fault)
    assert compare_with_exact(counts, "box").p_value < 1e-4


def test_one_row_gives_the_test_of_a_proportion():
    agreement = compare_with_exact([(2, 1, 1, 100, 60)])
    assert agreement.p_value == pytest.approx(stats.chisquare([60, 40]).pvalue)
    assert agreement.row_p_values() == pytest.approx([stats.binomtest(60, 100).pvalue])


def test_certain_outcomes_allow_no_test_but_a_wrong_one_shows():
    assert compare_with_exact([]).p_value is None
    agreement = compare_with_exact([(10, 3, 5, 20, 1), (10, 10, 5, 20, 20)])
    assert agreement.p_value is None and agreement.row_p_values().tolist() == [0, 1]
    assert compare_with_exact([(2, 1, 1, 100, 50), (10, 10, 5, 99, 0)]).p_value < 1e-9
