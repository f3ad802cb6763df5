"""What a user's rule does at infinity, at zero and between nodes is shown, or the call raises."""

import math

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as strategy
from scipy import stats

import setheory as st
from tests.oracles import agree, point_mean

U, THETA = sympy.symbols("u theta")


def soft(u, theta):
    return np.sign(u) * np.maximum(abs(u) - theta, 0)


def evolution(rule, **options):
    denoiser = rule if isinstance(rule, str | st.PiecewiseLinear) else st.Rule(rule)
    usual = {"delta": 0.5, "rho": 0.2, "lam": 1.5, "units": "sd"}
    return st.StateEvolution(denoiser=denoiser, **usual | options)


@pytest.mark.parametrize(
    "rule", [lambda u, t: u - t * u / (abs(u) + 1), U - THETA * U / (abs(U) + 1)]
)
def test_a_risk_that_nears_its_limit_slowly(rule):
    found = st.minimax_rule(0.05, denoiser=st.Rule(rule))
    assert found.risk == pytest.approx(0.3131701416607, rel=1e-12)
    assert found.amplitude == math.inf


@pytest.mark.parametrize("rule", [lambda u, t: u / t**2, U / THETA**2])
def test_growth_is_judged_at_the_threshold_that_is_used(rule):
    risks = st.worst_case_risk(1, [1, 2, 0.5], denoiser=st.Rule(rule))
    assert risks.tolist() == [pytest.approx(1), math.inf, math.inf]


@pytest.mark.parametrize("side", [1, -1])
def test_both_tails_of_a_heavy_law_count(side):
    def one_sided(u, t):
        return side * np.maximum(side * u - t, 0)

    found = evolution(one_sided, amplitudes=stats.t(2.2)).psi(0.1)
    assert found == pytest.approx(0.5725315370752, rel=1e-12)
    assert evolution(one_sided, amplitudes="cauchy").psi(0.1) == math.inf
    assert evolution(one_sided, amplitudes=stats.cauchy()).psi(0.1) == math.inf


def test_an_unbounded_risk_can_have_a_finite_mean():
    for rule in (lambda u, t: u - t * np.arcsinh(u / t), U - THETA * sympy.asinh(U / THETA)):
        found = evolution(rule, amplitudes="cauchy").psi(0.1)
        assert found == pytest.approx(0.159127841257, rel=1e-11)


@pytest.mark.parametrize("rule", [lambda u, t: u**3 / (u * u + t * t), U**3 / (U**2 + THETA**2)])
def test_a_rule_with_no_knots_can_bend(rule):
    se = evolution(rule, amplitudes="gaussian")
    assert se.psi(0, 2) == math.inf
    assert se.psi(1e-6, 2) > 5 * se.psi(1e-4, 2) > 0


def test_a_jump_that_was_not_declared_is_seen():
    def jumping(u, t):
        return np.where(abs(u) > 2 * t, u, soft(u, t))

    found = evolution(jumping, algorithm="vamp", lam=3.3).psi(0.023)
    assert found == pytest.approx(0.03343519469075, rel=1e-12)


@settings(max_examples=12)
@given(strategy.floats(1.001, 4), strategy.floats(0.5, 4), strategy.floats(-3, 1))
def test_a_jump_is_seen_wherever_it_is(place, z, log_sigma2):
    def jumping(u, t):
        return np.where(abs(u) > place * t, u, soft(u, t))

    knots, levels = [-place, -1, 1, place], [0, 1, 0, -1, 0]
    closed = st.PiecewiseLinear(knots, [1, 1, 0, 1, 1], levels)
    ours, true = (evolution(rule, lam=z).psi(10**log_sigma2) for rule in (jumping, closed))
    assert ours == pytest.approx(true, rel=2e-12)


@pytest.mark.parametrize(
    "rule", [lambda u, t: u * np.exp(-t * t / (u * u)), U * sympy.exp(-(THETA**2) / U**2)]
)
def test_an_underflow_is_no_zero(rule):
    path = evolution(rule).trajectory(1)
    assert (path.far[1], path.mdr[1]) == (1, 0)


@pytest.mark.parametrize("floor", [1e-3, 1e-6, 1e-30, 1e-100])
def test_a_threshold_with_a_floor_leaves_an_error(floor):
    se = evolution(lambda u, t: soft(u, max(t, floor)))
    mse = se.final_mse
    tau = math.sqrt(2 * mse)
    assert 1.5 * tau < floor
    on_zeros = point_mean(lambda u: soft(u, floor) ** 2, 0, tau, [-floor, floor])
    assert mse == pytest.approx(0.9 * on_zeros + 0.1 * (tau**2 + floor**2), rel=1e-11, abs=0)
    assert mse == pytest.approx(0.128629323957 * floor**2, rel=1e-11, abs=0)
    assert se.region == "II"


def test_a_limit_that_floats_cannot_show_is_refused():
    guarded = evolution(lambda u, t: u * np.maximum(0, 1 - t * t / (u * u + 1e-30)))
    with pytest.raises(st.ConvergenceError, match="does not scale"):
        guarded.final_mse  # noqa: B018


def test_two_fixed_points_that_are_about_to_merge():
    options = {"lam": 2.5, "digits": 30}
    se = evolution("hard", rho=0.22691890729160566, **options)
    assert float(se.final_mse) == pytest.approx(0.07985924, rel=1e-7)
    assert agree(se.psi(se.final_mse), se.final_mse, 28)
    assert [point.stable for point in se.fixed_points()] == [True, False, True]
    assert evolution("hard", rho="0.2269189072916", **options).final_mse == 0


def test_the_best_threshold_can_be_zero():
    found = st.minimax_rule(0.8, denoiser="garrote")
    assert (found.threshold, found.risk) == (0, 1)
    assert all(st.worst_case_risk(0.8, [0.01, 0.3, 1], denoiser="garrote") > 1)


@pytest.mark.parametrize("sigma2", [1e-3, 1e-9])
def test_a_named_rule_or_an_expression_goes_on_where_floats_fall_short(sigma2):
    """Far below its amplitudes, a rule that nears u like θ²/u has Ψ″ = 2ε(z⁴ + 2z²)/δ²."""
    rules = ["garrote", U**3 / (U**2 + THETA**2)]
    for rule in rules:
        second = evolution(rule).psi(sigma2, 2)
        assert second == pytest.approx(0.8 * (1.5**4 + 2 * 1.5**2), rel=200 * sigma2)


def test_a_function_may_divide_by_u():
    rule = st.Rule(lambda u, t: u / abs(u) * np.maximum(abs(u) - t, 0))
    assert st.minimax_risk(0.1, denoiser=rule) == pytest.approx(st.minimax_risk(0.1), rel=1e-12)


def test_amplitudes_that_floats_cannot_place_beside_a_bound_are_refused():
    se = st.StateEvolution(0.7, 0.2, "box", amplitudes=stats.uniform(-1, 2))
    with pytest.raises(st.ConvergenceError, match="named laws"):
        se.psi(1e-12, 2)
