"""VAMP's state evolution, against its recursion written out over the singular values."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as strategy

import setheory as st
from tests import oracles


def by_definition(values, delta, eps, noise, z, steps):
    """Rangan, Schniter and Fletcher's recursion, for unit amplitudes."""
    size = round(len(values) / min(delta, 1))
    q = np.r_[values**2, np.zeros(size - len(values))]
    q, state, found = q / q.mean(), eps, [eps]
    for _ in range(steps):
        gamma = noise / state
        a2 = np.mean(gamma / (q + gamma))
        tau2 = (np.mean((q * noise + gamma**2 * state) / (q + gamma) ** 2) - a2**2 * state) / (
            1 - a2
        ) ** 2
        tau, shares = np.sqrt(tau2), ((0, 1 - eps), (1, eps))
        mse = sum(w * oracles.point_error("signed", "soft", x, tau, z) for x, w in shares)
        a1 = sum(
            w
            * oracles.point_mean(
                lambda u, t=z * tau: 1.0 * (abs(u) > t), x, tau, [-z * tau, z * tau]
            )
            for x, w in shares
        )
        state = (mse - a1**2 * tau2) / (1 - a1) ** 2
        found.append(mse)
    return found


@settings(max_examples=15)
@given(
    condition=strategy.sampled_from([1, 1.001, 100, 1e12]),
    delta=strategy.sampled_from([0.25, 0.5, 1, 3]),
    missing=strategy.sampled_from([0, 20]),
    scale=strategy.sampled_from([1e-100, 1, 1e100]),
)
def test_any_spectrum(condition, delta, missing, scale):
    values = np.r_[np.geomspace(1, 1 / condition, 100 - missing), np.zeros(missing)]
    options = {"lam": 1.5, "units": "sd", "noise_variance": 0.01, "algorithm": "vamp"}
    se = st.StateEvolution(delta, 0.05 / delta, matrix=st.Spectrum(scale * values), **options)
    true = by_definition(values, delta, 0.05, 0.01, 1.5, 4)
    assert se.trajectory(4).mse == pytest.approx(true, rel=1e-10, abs=0)


def test_check_values():
    se = st.StateEvolution([0.5, 0.9], [0.2, 0.6], algorithm="vamp", matrix="fourier")
    assert se.contraction == pytest.approx([0.50910700, 0.67576271], abs=5e-9)
    assert se.trajectory(3).mse[1:, 0] == pytest.approx(
        [0.0351381523, 0.0177609704, 0.0090413151], abs=5e-11
    )


@pytest.mark.parametrize("problem", ["signed", "positive", "box", "complex", st.Block(4)])
def test_the_transition_is_that_of_amp(problem):
    rho = st.rho_se(0.7, problem) * np.array([0.99, 1.01])
    assert st.StateEvolution(0.7, rho, problem, algorithm="vamp").region.tolist() == ["I", "II"]


def test_without_noise_only_the_rank_matters():
    deficient = st.Spectrum(np.r_[np.geomspace(1, 1e-12, 50), np.zeros(30)])
    ours = st.StateEvolution(0.8, "1/8", algorithm="vamp", matrix=deficient).trajectory(5).mse
    assert ours == pytest.approx(
        st.StateEvolution(0.5, 0.2, algorithm="vamp").trajectory(5).mse, rel=1e-12, abs=0
    )
    tall = st.StateEvolution([1, 2], 0.2, algorithm="vamp")
    assert tall.trajectory(2).mse.tolist() == [[0.2, 0.4], [0, 0], [0, 0]]
    assert tall.iterations().tolist() == [1, 1]


def test_with_the_bayes_rule_and_a_gaussian_matrix_vamp_ends_where_amp_does():
    options = {"denoiser": "bayes", "amplitudes": "gaussian", "noise_variance": 0.01}
    amp, vamp = (
        st.StateEvolution(0.4, 0.3, algorithm=a, **options).final_mse for a in ("amp", "vamp")
    )
    assert vamp == pytest.approx(amp, rel=1e-11, abs=0)


def test_an_error_that_swings_has_no_final_value():
    se = st.StateEvolution(0.99, 0.99, algorithm="vamp")
    *_, a, b, c = se.trajectory(200).mse
    assert a == pytest.approx(c) != pytest.approx(b, rel=0.5)
    with pytest.raises(st.ConvergenceError, match="swings"):
        se.final_mse  # noqa: B018
    assert np.isnan(st.StateEvolution([0.99], 0.99, algorithm="vamp").final_mse).all()
    assert se.region == "II"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"matrix": "dct"}, "algorithm = 'vamp'"),
        ({"algorithm": "vamp", "lam": 0}, "threshold above 0"),
        ({"algorithm": "vamp", "matrix": np.eye(3)}, "Spectrum.of"),
        ({"algorithm": "vamp", "matrix": st.Spectrum.of(np.eye(3, 9))}, "delta must be 3/9"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(st.InputError, match=message):
        st.StateEvolution(0.5, 0.2, **options)
