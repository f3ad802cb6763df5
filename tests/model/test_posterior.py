import pickle

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from setheory.errors import InputError
from setheory.model.laws import Discrete
from setheory.model.posterior import posterior_mean

mp = mpmath.MPContext()
mp.dps = 25

ORDINARY = {"signed": [0], "positive": [0], "box": [-1, 1]}
SUPPORT = {"signed": (-12, 12), "positive": (0, 12), "box": (-1, 1)}
PROBLEMS = list(ORDINARY)


def by_bayes_formula(problem, eps, u, tau):
    """E[X | u] and Var(X | u)/τ² for Gaussian amplitudes, integrating over x."""
    low, high = SUPPORT[problem]
    nearest = min(max(u / (1 + tau**2), low), high)
    steps = (-12, -3, -0.2, 0, 0.2, 3, 12)
    cuts = sorted({min(max(nearest + min(tau, 1) * step, low), high) for step in steps})

    def likelihood(x):
        return mp.npdf(x, u, tau) / mp.npdf(nearest, u, tau)

    def moment(power):
        atoms = mp.fsum(x**power * likelihood(x) for x in ORDINARY[problem])
        spread = mp.quad(
            lambda x: x**power * mp.npdf(x) * likelihood(x), cuts, method="gauss-legendre"
        )
        mass = mp.ncdf(high) - mp.ncdf(low)
        return (1 - eps) * atoms / len(ORDINARY[problem]) + eps * spread / mass

    total, first, second = map(moment, range(3))
    return float(first / total), float((second / total - (first / total) ** 2) / tau**2)


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize(
    ("eps", "u", "tau"), [(0.1, 0.7, 0.25), (0.5, -2.5, 3.0), (1, -3.5, 0.1), (1, -2.9, 0.15)]
)
def test_gaussian_amplitudes_agree_with_bayes_formula(problem, eps, u, tau):
    x, slope = posterior_mean("gaussian", eps, problem).apply(np.array([u]), tau)
    assert (x[0], slope) == pytest.approx(by_bayes_formula(problem, eps, u, tau), rel=1e-9)


def test_discrete_amplitudes_agree_with_bayes_formula():
    u, tau = np.linspace(-3, 4, 15), 0.6
    values, weights = np.array([0, -1, 2.5]), np.array([0.8, 0.05, 0.15])
    joint = weights * np.exp(-((u[:, None] - values) ** 2) / (2 * tau**2))
    x, _ = posterior_mean(Discrete([-1, 2.5], [1, 3]), 0.2).apply(u, tau)
    assert x == pytest.approx(joint @ values / joint.sum(axis=1), rel=1e-12)


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("law", ["unit", "gaussian"])
def test_the_slope_is_the_mean_derivative(problem, law):
    rule, u, h = posterior_mean(law, 0.2, problem), np.linspace(-2, 2, 41), 1e-6
    difference = (rule.apply(u + h, 0.4)[0] - rule.apply(u - h, 0.4)[0]).mean() / (2 * h)
    assert rule.apply(u, 0.4)[1] == pytest.approx(difference, rel=1e-7)


@settings(max_examples=150)
@given(
    st.sampled_from(PROBLEMS),
    st.sampled_from(["unit", "gaussian"]),
    st.sampled_from([0, 1e-200, 0.1, 1]),
    st.lists(st.floats(-1e12, 1e12), min_size=1, max_size=5),
    st.floats(0, 1e200),
)
def test_the_estimate_is_finite_and_in_the_support(problem, law, eps, u, tau):
    rule = posterior_mean(law, eps, problem)
    with np.errstate(all="raise"):
        x, slope = rule.apply(np.array(u), tau)
    assert np.isfinite(x).all()
    assert rule.support[0] <= x.min() <= x.max() <= rule.support[1]
    assert 0 <= slope < np.inf


def test_without_noise_the_rule_is_exact():
    u = np.array([0.0, -0.3, 2.0])
    assert posterior_mean("gaussian", 0.1).apply(u, 0.0)[0] == pytest.approx(u, abs=1e-99)
    assert posterior_mean("unit", 0.1).apply(u, 0.0)[0].tolist() == [0, 0, 1]


def test_dtype_and_shape_are_kept_and_the_rule_pickles():
    rule = pickle.loads(pickle.dumps(posterior_mean("gaussian", 0.1)))
    x, _ = rule.apply(np.ones((2, 3), dtype=np.float32), 0.5)
    assert (x.dtype, x.shape) == (np.float32, (2, 3))


def test_many_atoms_are_taken_in_batches():
    rule, u = posterior_mean(Discrete(range(1, 2001)), 0.5), np.linspace(0, 50, 4100)
    assert rule.batch(0.7) < len(u)
    assert rule.apply(u, 0.7)[0][-3:] == pytest.approx(rule.apply(u[-3:], 0.7)[0], rel=1e-14)


@pytest.mark.parametrize(
    ("law", "eps", "message"),
    [("unit", 1.5, "eps"), (Discrete(["1e60"]), 0.1, "1e50")],
)
def test_bad_priors_are_refused(law, eps, message):
    with pytest.raises(InputError, match=message):
        posterior_mean(law, eps)
