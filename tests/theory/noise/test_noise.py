from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from sklearn.linear_model import lasso_path

import setheory as st
from tests import oracles


def test_check_values_in_both_directions():
    se = st.StateEvolution(0.5, 0.2, lam=1.5, units="sd", noise_variance=0.04)
    assert se.lasso_penalty() == pytest.approx(0.3052446142, abs=5e-11)
    assert se.lasso_penalty(1000) == pytest.approx(0.3052446142e-3, rel=1e-9)
    assert [point.mse for point in se.fixed_points()] == pytest.approx([0.0420680537], abs=5e-11)
    back = st.lasso(
        0.5, 0.2, penalty=se.lasso_penalty(1000), noise_variance=0.04, measurements=1000
    )
    assert back.lam_sd == pytest.approx(1.5, rel=1e-11)


@pytest.mark.parametrize("problem", ["signed", "positive"])
def test_scikit_learns_lasso_along_a_path(problem):
    size, n, k, alphas = 1200, 600, 120, np.array([0.8, 0.4, 0.2, 0.1]) / 600
    measured = []
    for seed in range(16):
        rng = np.random.default_rng(seed)
        A = rng.standard_normal((n, size)) / np.sqrt(n)
        x0 = np.r_[np.ones(k), np.zeros(size - k)]
        y = A @ x0 + 0.2 * rng.standard_normal(n)
        x = lasso_path(A, y, alphas=alphas, positive=problem == "positive", tol=1e-6)[1].T
        measured.append([((x - x0) ** 2).mean(1), (x[:, :k] == 0).mean(1), (x[:, k:] != 0).mean(1)])
    path = [
        st.lasso(0.5, 0.2, problem, penalty=alpha, noise_variance=0.04, measurements=n)
        for alpha in alphas
    ]
    predicted = np.transpose([(point.mse, point.mdr, point.far) for point in path])
    stderr = np.std(measured, axis=0, ddof=1) / 4
    assert (abs(np.mean(measured, axis=0) - predicted) < 3.5 * stderr).all()


def test_the_best_penalty_has_the_least_error():
    def final_mse(z):
        mse = 0.1
        for _ in range(60):
            mse = oracles.psi("signed", 0.5, 0.2, mse, z, ([1], [1]), noise=0.04)
        return mse

    true, best = (
        minimize_scalar(final_mse, bounds=(0.9, 2)),
        st.best_lasso(0.5, 0.2, noise_variance=0.04),
    )
    assert best.mse == pytest.approx(true.fun, rel=1e-9)
    assert best.lam_sd == pytest.approx(true.x, abs=1e-4)


@pytest.mark.parametrize("problem", ["signed", "positive"])
def test_the_sensitivity_is_the_error_of_huge_amplitudes(problem):
    z, mse = st.minimax_threshold(0.1, problem), 0
    for _ in range(100):
        mse = oracles.psi(problem, 0.5, 0.2, mse, z, ([100], [1]), noise=1)
    assert st.noise_sensitivity(0.5, 0.2, problem) == pytest.approx(mse, rel=1e-11)


def test_the_sensitivity_keeps_its_digits_as_it_blows_up():
    rho = st.rho_se(0.5) * (1 - 1e-12)
    true = st.noise_sensitivity(0.5, Fraction(rho), digits=20)
    assert st.noise_sensitivity(0.5, rho) == pytest.approx(float(true), rel=1e-12)
    assert true > 1e11
    assert st.noise_sensitivity(0.5, rho * (1 + 1e-11)) == np.inf


def test_exact_recovery_has_no_penalty():
    assert st.StateEvolution(0.5, 0.2).lasso_penalty() == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: st.lasso(0.5, 0.2, penalty=-1), "penalty = -1"),
        (lambda: st.lasso(0.5, 0.2, penalty=1, noise_variance=-0.1), "noise_variance = -0.1"),
        (lambda: st.lasso(0.5, 0, penalty=1), "y is zero"),
        (lambda: st.lasso(0.8, 0.2, "box", penalty=1), "box"),
        (lambda: st.best_lasso(0.5, 0.2, noise_variance=0), "noise_variance = 0"),
        (lambda: st.StateEvolution(0.5, 0.2, denoiser="hard").lasso_penalty(), "only denoiser"),
    ],
)
def test_impossible_requests(call, message):
    with pytest.raises(st.InputError, match=message):
        call()


def test_in_strong_noise_the_best_threshold_is_far_out_or_out_of_reach():
    ctx, best = oracles.context(400), st.best_lasso(0.5, 0.2, noise_variance=100)

    def gain(z):
        """EX² − MSE, from the moments of (U − θ)₊. The MSE is EX² to a hundred digits."""
        tau, z = ctx.sqrt(ctx.mpf("100.2")), ctx.mpf(z)
        up, down = z - 1 / tau, z + 1 / tau
        mean = [ctx.npdf(a) - a * ctx.ncdf(-a) for a in (up, down)]
        square = [oracles.false_alarms(ctx, "positive", a) for a in (up, down, z)]
        return 2 * tau * (mean[0] - mean[1]) - tau**2 * (square[0] + square[1] + 18 * square[2])

    assert gain(best.lam_sd - 1e-7) < gain(best.lam_sd) > gain(best.lam_sd + 1e-7)
    with pytest.raises(st.ConvergenceError, match="estimate x = 0"):
        st.best_lasso(0.5, 0.2, noise_variance=1e6)
    with pytest.raises(st.ConvergenceError):
        st.lasso(0.5, 0.2, penalty="1e400")
