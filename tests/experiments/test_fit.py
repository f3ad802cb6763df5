import math

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit

from setheory.errors import InputError
from setheory.experiments.fit import fit_transitions


def fit(successes, trials=10):
    (result,) = fit_transitions((200, 100, 30 + 5 * i, trials, s) for i, s in enumerate(successes))
    return result


@pytest.mark.parametrize("seed", range(6))
def test_fit_agrees_with_statsmodels(seed):
    rng = np.random.default_rng(seed)
    k, trials = np.arange(150, 240, 6), rng.integers(5, 40, 15)
    successes = rng.binomial(trials, expit((0.39 - k / 500) / 0.015))
    rows = np.column_stack([np.full(15, 1000), np.full(15, 500), k, trials, successes])
    (ours,) = fit_transitions(rows, confidence=0.9)

    def glm(centre):
        responses = np.column_stack([successes, trials - successes])
        design = sm.add_constant(k / 500 - centre)
        return sm.GLM(responses, design, family=sm.families.Binomial()).fit(tol=1e-13)

    a, b = glm(0).params
    assert (ours.ld50, ours.width) == pytest.approx((-a / b, -1 / b), rel=1e-9)
    # With the dose centred at the LD50, its interval is the intercept's divided by the slope.
    interval = -a / b - glm(-a / b).conf_int(alpha=0.1)[0] / b
    assert (ours.ld50_low, ours.ld50_high) == pytest.approx(interval, rel=1e-7)


@pytest.mark.parametrize(
    ("successes", "expected", "note"),
    [
        ([10, 10, 0, 0], (0.375, 0.35, 0.4), "perfect separation"),
        ([10, 10, 4, 0, 0], (0.4, 0.35, 0.45), "perfect separation"),
        ([10, 10, 10], (None, 0.4, None), "all succeeded"),
        ([0, 0], (None, None, 0.3), "all failed"),
        ([10, 10, 9], (None, 0.35, None), "larger"),
        ([1, 0, 0], (None, None, 0.35), "smaller"),
        ([10, 10, 10, 10, 9, 8, 7], (None, 0.6, None), "most succeeded"),
        ([3, 2, 1, 0, 0, 0, 0], (None, None, 0.3), "most failed"),
        ([5], (None, None, None), "one value"),
        ([0, 0, 10, 10], (None, None, None), "does not clearly fall"),
        ([2, 4, 9], (None, None, None), "does not clearly fall"),
        ([5, 6, 4, 5], (None, None, None), "does not clearly fall"),
    ],
)
def test_counts_without_a_fit_get_a_bracket_or_a_note(successes, expected, note):
    result = fit(successes)
    assert (result.ld50, result.ld50_low, result.ld50_high) == pytest.approx(expected)
    assert result.width is None
    assert note in result.note


@given(
    st.lists(
        st.tuples(st.integers(0, 1000), st.sampled_from([1, 3, 20, 10**9]), st.floats(0, 1)),
        min_size=1,
        max_size=8,
    )
)
def test_no_counts_give_a_wild_estimate(points):
    (result,) = fit_transitions((2000, 1000, k, m, round(m * p)) for k, m, p in points)
    numbers = [x for x in (result.ld50_low, result.ld50, result.ld50_high) if x is not None]
    assert all(map(math.isfinite, numbers))
    assert numbers == sorted(numbers)
    if result.ld50 is None:
        assert result.note
    else:
        assert min(points)[0] / 1000 <= result.ld50 <= max(points)[0] / 1000


def test_rows_are_grouped_by_size_and_may_repeat_a_point():
    rows = [(200, 100, 30, 20, 18), (200, 100, 38, 20, 11), (200, 100, 46, 20, 2)]
    split = [(200, 100, 30, 5, 5), (400, 200, 9, 1, 1), *rows[1:], (200, 100, 30, 15, 13)]
    first, second = fit_transitions(split)
    assert first.ld50 == pytest.approx(fit_transitions(rows)[0].ld50, rel=1e-12)
    assert (first.instances, second.N, second.delta) == (60, 400, 0.5)


@pytest.mark.parametrize(
    ("row", "match"),
    [((9, 5, 2, 3, 4), "S = 4"), ((9, 10, 2, 3, 1), "n = 10"), ((9, 5, 2), "rows"), (7, "rows")],
)
def test_impossible_counts_are_refused(row, match):
    with pytest.raises(InputError, match=match):
        fit_transitions([row])
