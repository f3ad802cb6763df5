import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import brentq

import setheory as st
from tests import oracles
from tests.oracles import agree, context, number

POINTS = [("signed", 0.5, 0.3), ("positive", 0.3, 0.3), ("box", 0.8, 0.5)]


def unit(problem):
    return [0 if problem == "box" else 1], [1]


def defined_map(se, rule="soft"):
    z, delta, rho = se.threshold_sd or 0, float(se.delta), float(se.rho)
    return lambda s: oracles.psi(se.problem, delta, rho, s, z, unit(se.problem), rule)


@pytest.mark.parametrize(("problem", "delta", "rho"), POINTS)
def test_the_five_observables_follow_their_definitions(problem, delta, rho):
    se = st.StateEvolution(delta, rho, problem)
    path, z = se.trajectory(6), se.threshold_sd or 0
    (special,), ordinary = unit(problem)[0], oracles.ordinary(problem)
    assert len(path.mse) == 7
    mse = rho * delta * special + (1 - rho * delta) * ordinary
    assert path.mse[0] == pytest.approx(mse)
    for t in range(1, 7):
        tau = math.sqrt(mse / delta)
        mse, edge = defined_map(se)(mse), 1 if problem == "box" else z * tau

        def silent(u, edge=edge):
            return abs(oracles.eta(problem, "soft", u, edge)) == ordinary

        true = {
            "mse": mse,
            "msez": oracles.point_error(problem, "soft", ordinary, tau, z),
            "msenz": oracles.point_error(problem, "soft", special, tau, z),
            "mdr": oracles.point_mean(silent, special, tau, (-edge, edge)),
            "far": 1 - oracles.point_mean(silent, ordinary, tau, (-edge, edge)),
        }
        assert {name: getattr(path, name)[t] for name in true} == pytest.approx(true, rel=1e-10)


def test_a_trajectory_keeps_its_digits():
    ctx = context(45)
    mse = number(ctx, "0.1")
    for _ in range(4):
        errors = (oracles.soft_point_error(ctx, "signed", x, ctx.sqrt(2 * mse), 1) for x in (1, 0))
        mse = ctx.fdot((1, 9), errors) / 10
    se = st.StateEvolution(0.5, 0.2, lam=1, units="sd", digits=40)
    assert agree(se.trajectory(4).mse[-1], mse, 40)


def test_a_long_trajectory_goes_below_the_range_of_floats():
    se = st.StateEvolution(0.5, 1e-6, lam="minimax", digits=20)
    *_, before, last = se.trajectory(100).mse
    assert 0 < last < 1e-300 and float(last) == 0
    assert float(last / before) == pytest.approx(float(se.contraction), rel=1e-14)
    assert st.StateEvolution(0.5, 0.1).trajectory(100_000).mse[-1] == 0


@pytest.mark.parametrize(("problem", "delta", "rho"), POINTS)
def test_the_iterations_are_those_of_the_plain_recursion(problem, delta, rho):
    se = st.StateEvolution(delta, rho, problem)
    psi, mse, steps = defined_map(se), se.initial_mse, 0
    while mse > 1e-8 * se.initial_mse:
        mse, steps = psi(mse), steps + 1
    assert se.iterations(1e-4) == steps <= se.iteration_bound(1e-4)
    assert se.rate == pytest.approx(-math.log(psi(mse) / mse), rel=1e-9)


def test_contraction_check_values():
    assert st.StateEvolution(0.5, 0.35).contraction == pytest.approx(0.9438911, abs=5e-8)
    assert st.StateEvolution("1/6", "1/8").contraction == pytest.approx(0.67513584, abs=5e-9)
    assert st.StateEvolution(0.5, 0.2, lam="minimax").contraction == pytest.approx(
        2 * st.minimax_risk(0.1), rel=1e-13
    )


@pytest.mark.parametrize(
    ("problem", "delta", "rho"), [("signed", 0.5, 0.45), ("positive", 0.3, 0.5), ("box", 0.6, 0.7)]
)
def test_above_the_transition_the_error_stops_at_a_second_fixed_point(problem, delta, rho):
    se = st.StateEvolution(delta, rho, problem)
    true = brentq(lambda s: defined_map(se)(s) / s - 1, 1e-4, 10, xtol=1e-15)
    zero, second = se.fixed_points()
    assert (zero.mse, zero.stable, second.stable, se.region) == (0, False, True, "II")
    assert second.mse == se.final_mse == pytest.approx(true, rel=1e-11)
    assert se.trajectory(5000).mse[-1] == pytest.approx(true, rel=1e-11)
    with pytest.raises(st.ConvergenceError, match="never falls"):
        se.iterations(1e-4)


def test_a_fixed_point_to_forty_digits():
    ctx = context(50)
    mse = number(ctx, st.StateEvolution(0.5, 0.5, lam=1, units="sd", digits=40).final_mse)
    errors = (oracles.soft_point_error(ctx, "signed", x, ctx.sqrt(2 * mse), 1) for x in (1, 0))
    assert agree(ctx.fdot((1, 3), errors) / 4, mse, 40)


@pytest.mark.parametrize("amplitudes", ["unit", "uniform", "gaussian"])
def test_the_regions_meet_within_a_hair_of_the_transition(amplitudes):
    critical = Fraction("0.385689666181480919301875508735343141476")
    below, above = (
        st.StateEvolution(0.5, critical + Fraction(side, 10**30), amplitudes=amplitudes)
        for side in (-1, 1)
    )
    assert (below.region, above.region) == ("I", "II")
    assert (len(below.fixed_points()), len(above.fixed_points())) == (1, 2)
    assert below.rate > 0 > above.rate


def test_at_the_transition_zero_still_attracts():
    se = st.StateEvolution("3/4", "2/3", "box")
    assert (se.contraction, se.rate, se.region) == (1, 0, "I")
    assert [point.stable for point in se.fixed_points()] == [True]


def test_a_map_that_is_not_concave_shows_all_its_fixed_points():
    se = st.StateEvolution(0.3, 0.3, denoiser="hard", lam=2.5, units="sd")
    grid = np.geomspace(1e-5, 100, 400)
    signs = np.sign([defined_map(se, "hard")(s) - s for s in grid])
    crossings = grid[1:][signs[1:] != signs[:-1]]
    points = se.fixed_points()
    assert [point.stable for point in points] == [True, False, True]
    assert [point.mse for point in points[1:]] == pytest.approx(crossings, rel=0.05)
    assert (se.region, se.final_mse) == ("II", points[-1].mse)


def test_too_small_a_threshold_diverges():
    se = st.StateEvolution(0.2, 0.1, lam=0.1)
    assert (se.final_mse, se.region) == (math.inf, "II")
    assert not np.isnan(se.trajectory(2000).mse).any()


def test_cauchy_amplitudes_have_a_map_but_no_start():
    se = st.StateEvolution(0.5, 0.2, amplitudes="cauchy")
    assert se.initial_mse == math.inf
    assert 0 < se.psi(1) < 1
    with pytest.raises(st.InputError, match="no finite second moment"):
        se.trajectory(3)


def test_both_units_name_the_same_threshold():
    paper, sd = (
        st.StateEvolution(0.25, 0.1, lam=3),
        st.StateEvolution(0.25, 0.1, lam=1.5, units="sd"),
    )
    assert (paper.threshold_sd, sd.lam, paper.psi(0.1)) == (1.5, 3, sd.psi(0.1))
    assert st.StateEvolution(0.8, 0.1, "box", lam=3).lam is None


@pytest.mark.parametrize(
    ("problem", "delta", "rho"),
    [
        ("signed", 0.5, 0.374779),
        ("signed", 0.9, 0.646237),
        ("positive", 0.7, 0.700200),
        ("box", 0.9, 0.853389),
    ],
)
def test_finite_time_check_values(problem, delta, rho):
    assert st.rho_finite_time(delta, problem) == pytest.approx(rho, abs=5e-7)


@pytest.mark.parametrize("problem", ["signed", "positive", "box"])
def test_the_finite_time_transition_just_reaches_the_tolerance(problem):
    rho = st.rho_finite_time(0.8, problem, iterations=40, tol=1e-2)
    se = st.StateEvolution(0.8, rho, problem)
    psi, mse = defined_map(se), se.initial_mse
    for _ in range(40):
        mse = psi(mse)
    assert mse / se.initial_mse == pytest.approx(1e-4, rel=1e-9)
    assert rho < st.rho_finite_time(0.8, problem) < st.rho_se(0.8, problem)


@pytest.mark.parametrize("digits", [None, 20])
def test_a_threshold_of_zero_passes_the_noise_through(digits):
    se = st.StateEvolution(0.5, 0.1, amplitudes="gaussian", lam=0, digits=digits)
    assert [list(se.psi([0, 3], order)) for order in range(3)] == [[0, 6], [2, 2], [0, 0]]


@pytest.mark.parametrize("noise", [1e-5, 1e-30])
def test_a_fixed_point_below_the_range_of_floats_is_zero(noise):
    se = st.StateEvolution(0.5, 0.1, denoiser="bayes", noise_variance=noise)
    assert [(point.mse, point.stable) for point in se.fixed_points()] == [(0, True)]
