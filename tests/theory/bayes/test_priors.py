"""The Bayes rule of any prior, against a double sum over the signal and the observation."""

import numpy as np
import pytest
from scipy import stats

import setheory as st
from setheory.model.mmse import mmse
from setheory.model.posterior import posterior_mean
from tests.oracles import panels

SAMPLES = np.random.default_rng(0).laplace(size=3000)


def atoms(law, low, high):
    x, weights = panels(np.arange(low, high + 0.1, 0.5))
    return x, weights * law.pdf(x)


PRIORS = {
    "laplace": ("laplace", atoms(stats.laplace, -36, 36)),
    "uniform": (stats.uniform(1, 1), atoms(stats.uniform(1, 1), 1, 2)),
    "mixture": (
        mixed := stats.Mixture([stats.Normal(mu=-2, sigma=0.3), stats.Normal()]),
        atoms(mixed, -9, 9),
    ),
    "samples": (SAMPLES, (SAMPLES, np.full(3000, 1 / 3000))),
}


@pytest.mark.parametrize("name", PRIORS)
@pytest.mark.parametrize(("eps", "tau"), [(0.1, 0.2), (1, 2.0)])
def test_the_posterior_mean_and_its_error(name, eps, tau):
    law, (values, weights) = PRIORS[name]
    x, prior = np.r_[0, values], np.r_[1 - eps, eps * weights]
    u, du = panels(
        np.arange(
            max(x.min(), -28) - 9 * tau,
            min(x.max(), 28) + 11 * tau,
            0.1 if name == "uniform" else 2 * tau,
        )
    )
    joint = prior * np.exp(-(((u[:, None] - x) / tau) ** 2) / 2) / (tau * np.sqrt(2 * np.pi))
    mean = joint @ x / joint.sum(axis=1)
    rule = posterior_mean(law, eps)
    assert rule.apply(u, tau)[0][abs(u) < 3] == pytest.approx(mean[abs(u) < 3], rel=1e-9, abs=1e-12)
    assert mmse(rule, tau * tau) == pytest.approx(
        du @ (joint * (mean[:, None] - x) ** 2).sum(axis=1), rel=1e-10, abs=0
    )


def test_the_threshold_does_not_depend_on_the_scale():
    assert st.bayes_threshold(0.1, amplitudes=stats.norm(0, 2)) == pytest.approx(
        0.2075590787, abs=1e-10
    )


def test_the_threshold_of_a_large_sample_is_near_that_of_its_law_and_parts_the_regions():
    samples = np.random.default_rng(0).standard_normal(100_000)
    delta = st.bayes_threshold(0.1, amplitudes=samples)
    assert delta == pytest.approx(0.20756, abs=0.002)
    few = samples[:500]
    delta = st.bayes_threshold(0.1, amplitudes=few) * np.array([0.99, 1.01])
    assert st.StateEvolution(
        delta, 0.1 / delta, amplitudes=few, denoiser="bayes"
    ).region.tolist() == ["II", "I"]


def test_a_density_follows_the_closed_form_into_tiny_errors():
    ours, closed = (
        st.StateEvolution(0.5, 0.1, "positive", amplitudes=law, denoiser="bayes").trajectory(25)
        for law in (stats.halfnorm, "gaussian")
    )
    assert closed.mse[-1] < 1e-20
    for name in ("mse", "msez", "msenz"):
        assert getattr(ours, name) == pytest.approx(getattr(closed, name), rel=1e-11, abs=0)


@pytest.mark.parametrize(
    ("problem", "law"), [("signed", stats.laplace()), ("positive", stats.expon())]
)
def test_the_closed_form_for_laplace_amplitudes_has_the_values_of_a_quadrature(problem, law):
    errors = np.array([1e-4, 0.05, 1, 8.9, 9.1])
    ours, theirs = (
        st.StateEvolution(1, 0.1, problem, amplitudes=given, denoiser="bayes")
        for given in ("laplace", law)
    )
    for order in range(3):
        assert ours.psi(errors, order) == pytest.approx(theirs.psi(errors, order), rel=1e-11, abs=0)
