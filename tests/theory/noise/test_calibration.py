"""The LASSO's predictions, put back into their equations, and against scikit-learn."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as strategy
from scipy import stats
from sklearn.linear_model import ElasticNet

import setheory as st
from tests import oracles

GEOMETRIC = st.Spectrum(np.geomspace(1, 0.01, 500))


def test_without_noise_the_error_is_not_lost():
    mse = st.lasso(0.5, 0.2, penalty=[0.05, 0.1, 1e-6, 1e-100]).mse
    assert mse[:2] == pytest.approx([0.00063359, 0.002534], rel=2e-4)
    assert mse[2:] == pytest.approx(mse[0] * np.array([2e-5, 2e-99]) ** 2, rel=1e-11, abs=0)


@settings(max_examples=30)
@given(
    problem=strategy.sampled_from(["signed", "positive"]),
    delta=strategy.sampled_from([0.01, 0.5, 1, 4]),
    rho=strategy.sampled_from([1e-6, 0.1, 0.25]),
    penalty=strategy.sampled_from([1e-12, 1e-5, 0.05, 2, 1e4]),
    noise=strategy.sampled_from([0, 1e-20, 1e-8, 0.04, 100]),
)
def test_a_prediction_solves_its_equations(problem, delta, rho, penalty, noise):
    fit = st.lasso(delta, rho, problem, penalty=penalty, noise_variance=noise)
    ctx, eps, z = oracles.context(45), rho * delta, fit.threshold_sd
    tau = ctx.sqrt(noise + ctx.mpf(fit.mse) / delta)
    special = (
        oracles.soft_point_error(ctx, problem, 1, tau, z)
        if 1 / tau - z < 15
        else tau**2 * (1 + z * z)
    )
    mse = (1 - eps) * tau**2 * oracles.false_alarms(ctx, problem, ctx.mpf(z)) + eps * special
    assert fit.mse == pytest.approx(float(mse), rel=1e-10, abs=0)
    active = (1 - eps) * fit.far + eps * fit.tpp
    assert active + penalty * delta / float(z * tau) == pytest.approx(delta, rel=1e-11, abs=0)
    assert fit.tpp == pytest.approx(
        float(ctx.ncdf(1 / tau - z) + (problem == "signed") * ctx.ncdf(-1 / tau - z)), rel=1e-9
    )


def test_check_values():
    fit = st.lasso(0.5, 0.2, penalty=0.3, ridge=[0, 0.1], noise_variance=0.04)
    assert fit.mse == pytest.approx([0.04174024771743, 0.04509160399731], rel=1e-12, abs=0)
    assert fit.tpp == pytest.approx([0.9123033731882, 0.9150203588962], rel=1e-12, abs=0)
    assert fit.fdp == pytest.approx([0.5730031225677, 0.6139963267669], rel=1e-12, abs=0)
    for matrix, mse in (("orthogonal", 0.0289020357), (GEOMETRIC, 0.0866778865)):
        found = st.lasso(0.5, 0.2, penalty=0.3, noise_variance=0.04, matrix=matrix)
        assert found.mse == pytest.approx(mse, abs=5e-11)


@pytest.mark.parametrize("shape", [(60, 100), (100, 60)])
def test_ridge_is_a_sum_over_the_singular_values(shape):
    A = np.random.default_rng(0).standard_normal(shape) * np.geomspace(1, 1e-3, shape[1])
    q = np.linalg.eigvalsh(A.T @ A).clip(0) * shape[1] / (A * A).sum()
    delta = shape[0] / shape[1]
    fit = st.lasso(
        delta, 0.3 / delta, penalty=0, ridge=0.2, noise_variance=0.04, matrix=st.Spectrum.of(A)
    )
    assert fit.mse == pytest.approx(
        np.mean((0.3 * 0.2**2 + 0.04 * q) / (q + 0.2) ** 2), rel=1e-11, abs=0
    )
    assert (fit.threshold_sd, fit.tpp, fit.fdp) == pytest.approx((0, 1, 0.7))


def test_the_elastic_net_of_scikit_learn():
    rng, errors = np.random.default_rng(0), []
    for _ in range(12):
        A, x = rng.standard_normal((400, 800)) / 20, np.r_[np.ones(80), np.zeros(720)]
        net = ElasticNet(0.8 / 400, l1_ratio=3 / 8, fit_intercept=False, tol=1e-8)
        errors.append(np.mean((net.fit(A, A @ x + 0.2 * rng.standard_normal(400)).coef_ - x) ** 2))
    fit = st.lasso(
        0.5, 0.2, penalty=0.3 / 400, ridge=0.5 / 400, noise_variance=0.04, measurements=400
    )
    assert np.mean(errors) == pytest.approx(fit.mse, rel=0.03)


def test_the_group_lassos_penalty_is_on_the_length_of_a_block():
    # So many rows make A nearly orthonormal, and the LASSO the shrinking of each block.
    fit = st.lasso(1e9, 1e-10, st.Block(4), penalty=0.6, noise_variance=0.04)
    assert fit.threshold_sd == pytest.approx(0.6 / 2 / 0.2, rel=1e-8)
    se = st.StateEvolution(0.5, 0.3, st.Block(4), lam=1.2, units="sd", noise_variance=0.04)
    again = st.lasso(0.5, 0.3, st.Block(4), penalty=se.lasso_penalty(), noise_variance=0.04)
    assert again.mse == pytest.approx(se.final_mse, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    "options",
    [
        {"rho": [0.02, 0.38, 0.9], "noise_variance": np.array([[1e-9], [0.04], [2]])},
        {"rho": 0.2, "noise_variance": 0.04, "matrix": GEOMETRIC, "ridge": 0.05},
        {"rho": 2, "noise_variance": 0.01, "amplitudes": stats.t(3)},
        {"rho": 0.2, "noise_variance": 0.01, "amplitudes": "cauchy"},
        {"rho": 0.2, "noise_variance": 0.04, "problem": "complex", "matrix": "fourier"},
    ],
)
def test_no_penalty_does_better_than_the_best(options):
    best = st.best_lasso(0.5, **options)
    others = st.lasso(
        0.5, penalty=np.multiply.outer([0.1, 0.999, 1, 1.001, 10], best.penalty), **options
    )
    assert (others.mse >= best.mse * (1 - 1e-12)).all()
    assert others.mse[2] == pytest.approx(best.mse, rel=1e-12, abs=0)


def test_the_limit_on_power_holds_and_is_approached():
    limit = st.lasso_power_limit(0.3, "2/3")
    assert limit == pytest.approx(0.5676033288, abs=1e-10)
    assert st.lasso_power_limit(0.3, 0.2) == 1
    laws = (st.Discrete([1, 1e-4], [share, 1 - share]) for share in (0.3, 0.43, 0.6, 1))
    powers = [st.lasso(0.3, "2/3", penalty=1e-8, amplitudes=law).tpp for law in laws]
    assert limit - 0.02 < max(powers) <= limit


def test_a_plan_with_noise_is_the_least_n_that_reaches_the_error():
    def error(n):
        return (st.best_lasso(n / 1000, 50 / n, noise_variance=50 / n / 1000).mse / 0.05) ** 0.5

    found = st.plan(1000, 50, snr=30, error=0.05)
    assert error(found.measurements) == pytest.approx(found.error)
    assert found.error <= 0.05 < error(found.measurements - 1)
    assert "asymptotic" in found.advice
    assert "unit amplitudes" in found.advice
    assert st.plan(1000, 50, snr=30, error=0.05, matrix="dct").measurements < found.measurements
    assert st.plan(100, 5, snr=10, error=0.05).measurements > 100
    with pytest.raises(st.ConvergenceError, match="no LASSO reaches"):
        st.plan(100, 5, snr=10, error=0.05, matrix="dct")
    with pytest.raises(st.InputError, match="go together"):
        st.plan(100, 5, snr=10)
