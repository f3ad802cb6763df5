import numpy as np
import pytest
from scipy.stats import norm

from setheory.errors import InputError
from setheory.theory.bayes.threshold import bayes_threshold
from setheory.theory.minimax.game import Rule, solve_game
from setheory.theory.minimax.global_bounds import (
    global_minimax_risk,
    global_minimax_transition,
    witnesses,
)
from setheory.theory.minimax.risk import minimax_risk
from setheory.theory.transition.thresholds import rho_se

PROBLEMS = ["signed", "positive"]
NOISE = np.arange(-9, 9, 0.002)


def risk(rule, amplitude):
    return 0.002 * norm.pdf(NOISE) @ (rule(amplitude + NOISE) - amplitude) ** 2


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_bounds_are_tight_and_lie_between_simpler_ones(problem):
    eps = np.r_[1e-8, 1e-4, np.geomspace(0.01, 0.5, 6)]
    lower, upper = global_minimax_risk(eps, problem)
    assert (lower < upper).all()
    assert (upper < 1.002 * lower).all()
    assert (upper < minimax_risk(eps, problem)).all()
    assert (upper > bayes_threshold(eps, problem, amplitudes="unit")).all()  # itself a lower bound


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_lower_bound_is_the_bayes_risk_of_its_prior(problem):
    values, weights = witnesses(0.05, problem).law.floats
    values, weights = np.r_[0, values], np.r_[0.95, 0.05 * weights]
    y = np.arange(-25, 25, 0.05)
    joint = weights * norm.pdf(y[:, None] - values)
    errors = values - (joint @ values / joint.sum(axis=1))[:, None]
    bayes_risk = 0.05 * (joint * errors**2).sum()
    assert bayes_risk * (1 - 1e-9) < global_minimax_risk(0.05, problem)[0] < bayes_risk


@pytest.mark.parametrize("odd", [True, False])
def test_no_amplitude_has_more_risk_than_the_rule_is_charged(odd):
    rule, _, _ = solve_game(0.1, odd, 1.0)
    at_zero, worst = rule.risk_bounds()
    amplitudes = np.r_[np.random.default_rng(0).uniform(0, 25, 200), 1e3, 1e6]
    assert risk(rule, 0) == pytest.approx(at_zero, rel=1e-5)
    assert worst - 2e-3 < max(risk(rule, amplitude) for amplitude in amplitudes) < worst


def test_the_charge_for_soft_thresholding_is_its_known_worst_case():
    knots = np.arange(0, 1.6, 0.25)
    at_zero, worst = Rule(knots, -knots, odd=True).risk_bounds()
    assert 0 < at_zero - 2 * (3.25 * norm.sf(1.5) - 1.5 * norm.pdf(1.5)) < 1e-11
    assert 0 < worst - 3.25 < 1e-4


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_bounds_stay_valid_to_the_ends(problem):
    eps = np.array([0, 5e-324, 1e-290, 1e-100, 1e-10, 0.7, 0.9, 1 - 1e-9, 1 - 2**-53, 1])
    with np.errstate(all="raise"):
        lower, upper = global_minimax_risk(eps, problem)
    assert (eps <= lower).all()
    assert (lower <= upper).all()
    assert (upper <= 1).all()
    assert (lower[0], upper[0], lower[-1]) == (0, 0, 1)
    assert (upper[3:] < 1.35 * lower[3:]).all()


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_transition_inverts_the_risk(problem):
    delta = np.array([0.05, 0.4])
    lower, upper = global_minimax_transition(delta, problem)
    assert (rho_se(delta, problem) < lower).all()
    assert (lower < upper).all()
    assert (upper < 1.003 * lower).all()
    assert (global_minimax_risk(lower * delta, problem)[0] < delta).all()
    assert (global_minimax_risk(upper * delta, problem)[1] > delta).all()


def test_the_transition_stays_valid_to_the_ends():
    delta = np.array([0, 1e-300, 1e-30, 0.95, 1 - 1e-12, 1])
    lower, upper = global_minimax_transition(delta)
    assert (rho_se(delta) * (1 - 1e-9) <= lower).all()
    assert (lower <= upper).all()
    assert (upper <= 1).all()
    assert (upper[0], lower[-1]) == (0, 1)
    assert upper[2] < 1.3 * lower[2]


def test_bad_arguments_are_refused():
    with pytest.raises(InputError, match="signed or positive"):
        global_minimax_risk(0.1, "box")
    with pytest.raises(InputError, match="delta"):
        global_minimax_transition(2)
