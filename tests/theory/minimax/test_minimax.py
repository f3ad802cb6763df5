from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import setheory as st
from tests import oracles
from tests.oracles import agree, context, number

both = pytest.mark.parametrize("problem", ["signed", "positive"])


@both
@pytest.mark.parametrize(
    "eps", [Fraction(1, 10**100_000), "0.05", 1 - Fraction(1, 10**50)], ids=["0", "0.05", "1"]
)
def test_the_worst_case_risk_is_least_at_the_minimax_threshold(problem, eps):
    ctx = context(400)
    z, step = number(ctx, st.minimax_threshold(eps, problem, digits=105)), ctx.mpf(10) ** -100
    left, least, right = (
        oracles.worst_risk(ctx, problem, number(ctx, eps), z * (1 + i * step)) for i in (-1, 0, 1)
    )
    assert left > least < right
    assert agree(st.minimax_risk(eps, problem, digits=100), least, 100)
    assert agree(st.worst_case_risk(eps, z, problem, digits=100), least, 100)


def searched_risk(problem, rule, eps, z):
    """The worst risk over all amplitudes, by quadrature, a grid and a refinement."""

    def risk(mu):
        return oracles.point_error(problem, rule, mu, 1, z)

    top = max([*np.arange(0, 10, 0.25), 60], key=risk)
    worst = -minimize_scalar(lambda mu: -risk(mu), bounds=(top - 0.25, top + 0.25)).fun
    return (1 - eps) * risk(0) + eps * worst


@both
@pytest.mark.parametrize("rule", ["soft", "hard", "firm"])
@pytest.mark.parametrize("eps", [0.001, 0.05, 0.3])
def test_a_search_over_quadratures_finds_the_same_minimax_rule(problem, rule, eps):
    denoiser = st.firm(2, problem) if rule == "firm" else rule
    near = min(np.arange(0, 5, 0.25), key=lambda z: searched_risk(problem, rule, eps, z))
    best = minimize_scalar(
        lambda z: searched_risk(problem, rule, eps, z),
        bounds=(max(near - 0.25, 0), near + 0.25),
        options={"xatol": 1e-8},
    )
    found = st.minimax_rule(eps, problem, denoiser=denoiser)
    assert found.risk == pytest.approx(best.fun, rel=1e-8)
    assert found.threshold == pytest.approx(best.x, abs=1e-4)
    assert st.worst_case_risk(eps, 1, problem, denoiser=denoiser) == pytest.approx(
        searched_risk(problem, rule, eps, 1), rel=1e-9
    )
    assert np.isinf(found.amplitude) == (rule == "soft")


def test_check_values():
    assert st.minimax_risk(0.05) == pytest.approx(0.20389986, abs=5e-9)
    assert st.minimax_risk(0.05, denoiser="hard") == pytest.approx(0.2675723, abs=1e-7)
    assert st.minimax_threshold(0.05, denoiser="hard") == pytest.approx(2.7169, abs=5e-5)
    assert list(st.minimax_risk([0, 0.5, 1], "box")) == [0.5, 0.75, 1]
    assert list(st.minimax_risk([0, 1])) == [0, 1]


@both
def test_free_firm_thresholding_beats_every_ratio_and_obeys_the_lower_bound(problem):
    best = st.minimax_rule(0.05, problem, denoiser="firm")
    ratio = best.upper_threshold / best.threshold
    low, at, high = (
        st.minimax_risk(0.05, problem, denoiser=st.firm(ratio * factor, problem))
        for factor in (0.99, 1, 1.01)
    )
    assert low > at < high
    assert at == pytest.approx(best.risk, rel=1e-12)
    assert st.global_minimax_risk(0.05, problem)[0] < best.risk < st.minimax_risk(0.05, problem)


@both
@pytest.mark.parametrize("rule", ["soft", "hard", "firm"])
def test_the_transition_is_where_the_risk_equals_delta(problem, rule):
    ctx = context(60)
    rho = number(ctx, st.rho_mm("0.2", problem, denoiser=rule, digits=40))
    assert agree(st.minimax_risk(rho / 5, problem, denoiser=rule, digits=40), "0.2", 38)


def test_a_users_own_soft_rule_goes_by_search_to_the_same_transition():
    halved = st.PiecewiseLinear([-2, 2], [1, 0, 1], [2, 0, -2])
    assert st.rho_mm(0.3, denoiser=halved) == pytest.approx(st.rho_se(0.3), rel=1e-12)
    assert 2 * st.minimax_threshold(0.1, denoiser=halved) == pytest.approx(
        st.minimax_threshold(0.1), rel=1e-12
    )


def test_a_rule_that_shrinks_large_entries_has_no_finite_worst_case():
    shrinking = st.PiecewiseLinear([-1, 1], ["1/2", 0, "1/2"], ["1/2", 0, "-1/2"])
    with pytest.raises(st.InputError, match="slope"):
        st.minimax_risk(0.1, denoiser=shrinking)
