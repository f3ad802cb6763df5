"""VAMP, against its equations with the inverse written out, and against its prediction."""

import numpy as np
import pytest

from setheory.experiments.instances import Suite
from setheory.model.problems import SIGNED
from setheory.solvers.iterations.vamp import start_vamp
from setheory.theory.transition.thresholds import optimal_lambda


def soft(u, threshold):
    return np.sign(u) * np.maximum(abs(u) - threshold, 0)


@pytest.mark.parametrize("noise", [0, 0.01])
def test_steps_are_the_published_equations(noise):
    n, N = 60, 120
    A, y, _, _ = Suite().draw(N, n, 9, 0, 0, noise)
    run, r = start_vamp(A, y, SIGNED.rule, 1.2, noise_variance=noise), np.zeros(N)
    for _ in range(6):
        gamma = noise / run._error_variance()
        gain = A.T @ np.linalg.inv(A @ A.T + gamma * np.eye(n))
        a2 = 1 - np.trace(gain @ A) / N
        assert run.tau**2 == pytest.approx(run._error_variance() * a2 / (1 - a2))
        u = (r + gain @ (y - A @ r) - a2 * r) / (1 - a2)
        x = soft(u, 1.2 * run.tau)
        r = (x - np.mean(x != 0) * u) / np.mean(x == 0)
        run.step()
        np.testing.assert_allclose(run.x, x, atol=1e-10)


def test_a_partial_dct_follows_the_predicted_errors_and_knows_its_residual():
    errors = np.zeros((8, 3))
    for index in range(8):
        A, y, x0, _ = Suite(matrix="dct").draw(16384, 8192, 1638, 0, index)
        run = start_vamp(A, y, SIGNED.rule, optimal_lambda(0.5, units="sd"))
        for t in range(3):
            run.step()
            errors[index, t] = np.mean((run.x - x0) ** 2)
        np.testing.assert_allclose(run.residual, y - A @ run.x, atol=1e-12)
    np.testing.assert_allclose(errors.mean(0), [0.0351381523, 0.0177609704, 0.0090413151], 0.03)


@pytest.mark.parametrize("noise", [0, 1e-4])
def test_tau_is_the_noise_in_u_for_a_condition_number_of_100(noise):
    rng = np.random.default_rng(0)
    rows = np.linalg.qr(rng.normal(size=(1000, 500)))[0].T
    A, x0 = np.geomspace(1, 0.01, 500)[:, None] * rows, rng.choice(2, 1000, p=[0.9, 0.1])
    y = A @ x0 + noise**0.5 * rng.normal(size=500)
    run = start_vamp(A, y, SIGNED.rule, 1.2, noise_variance=noise)
    for _ in range(6):
        tau = run.tau
        run.step()
        assert np.std(run.u - x0) == pytest.approx(tau, rel=0.15)


@pytest.mark.parametrize("rows", [40, 80])
def test_dependent_rows_and_tall_matrices_need_nothing_special(rows):
    rng = np.random.default_rng(1)
    A, x0 = rng.normal(size=(100, rows)) @ rng.normal(size=(rows, 80)), np.eye(80)[3]
    run = start_vamp(A, A @ x0, SIGNED.rule, 1.2)
    for _ in range(40):
        run.step()
    np.testing.assert_allclose(run.x, x0, atol=1e-6)


def test_float32_stays_float32():
    A, y, _, _ = Suite().draw(40, 20, 2, 0, 0)
    for noise in (0, 0.01):
        run = start_vamp(A, y.astype(np.float32), SIGNED.rule, 1, noise_variance=noise)
        run.step()
        assert run.x.dtype == run.z.dtype == np.float32
