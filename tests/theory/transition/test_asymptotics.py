import math
from fractions import Fraction

import pytest

import setheory as st

both = pytest.mark.parametrize("problem", ["signed", "positive"])


@pytest.mark.parametrize(
    ("power", "ratio"),
    [(2, 0.9843792606), (6, 1.030853185), (100, 1.007840473), (100_000, 1.000022783)],
)
def test_check_values_of_the_leading_term(power, ratio):
    delta = Fraction(1, 10**power)
    assert st.rho_se(delta) * 2 * power * math.log(10) == pytest.approx(ratio, abs=6e-10)
    assert st.rho_se(delta) / st.rho_asymptotic(delta, terms=1) == pytest.approx(ratio, abs=6e-10)


@both
@pytest.mark.parametrize(
    ("function", "series"),
    [(st.rho_se, st.rho_asymptotic), (st.minimax_risk, st.minimax_risk_asymptotic)],
)
def test_each_term_near_zero_gains_a_power_of_the_logarithm(problem, function, series):
    share, u = Fraction(1, 10**100_000), 2 * 100_000 * math.log(10)
    true = function(share, problem, digits=50)
    for terms in range(1, 7):
        error = abs((series(share, problem, terms=terms, digits=50) - true) / true)
        assert 0 < error < (4 * math.log(u) / u) ** terms


@both
def test_each_term_near_one_gains_a_power_of_the_gap(problem):
    delta, h = 1 - Fraction(1, 10**20), 1e-10 if problem == "signed" else 1e-20
    true = st.rho_se(delta, problem, digits=130)
    for terms in range(1, 5):
        error = abs(st.rho_asymptotic(delta, problem, terms=terms, at=1, digits=130) - true)
        assert 0 < error < 10 * h ** (terms + 1)
