"""The public `vamp`, against planted signals and its prediction."""

import tracemalloc

import numpy as np
import pytest
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from setheory import InputError, StateEvolution, amp, vamp
from setheory.experiments.instances import Suite
from tests.solvers.systems import error, planted
from tests.solvers.test_amp import FAULTS, G, signal


@pytest.mark.parametrize("problem", ["signed", "positive", "box"])
@pytest.mark.parametrize("fault", FAULTS)
def test_any_array_is_factorised(fault, problem):
    A, x = FAULTS[fault][0], signal(problem)
    result = vamp(A, A @ x, problem)
    assert result.converged and error(result.x, x) < 1e-5


@pytest.mark.parametrize("condition", [True, False])
def test_a_condition_number_of_a_million(condition):
    left = np.linalg.qr(np.random.default_rng(0).normal(size=(210, 210)))[0]
    A, x = left * np.geomspace(1, 1e-6, 210) @ G, signal()
    result = vamp(aslinearoperator(A), A @ x, condition=condition)
    assert result.converged and error(result.x, x) < 1e-6


@pytest.mark.parametrize(("problem", "matrix"), [("signed", "dct"), ("complex", "fourier")])
@pytest.mark.parametrize("scale", [1, 1e-150])
def test_orthogonal_rows_take_half_of_amps_steps_and_little_memory(problem, matrix, scale):
    A, y, x, _ = Suite(problem, matrix).draw(2**13, 2**12, 820, 0, 0)
    steps = amp(A, y, problem).iterations
    tracemalloc.start()
    result = vamp(scale * A, scale * y, problem)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.converged and error(result.x, x) < 1e-7
    assert result.iterations < 0.6 * steps and peak < 20 * x.nbytes


@pytest.mark.parametrize("rows", [200, 500])
@pytest.mark.parametrize("scale", [1, 1e-100])
def test_with_noise_its_variance_gives_a_better_x(rows, scale):
    rng = np.random.default_rng(rows)
    A, x = (
        np.geomspace(1, 0.01, rows)[:, None] * rng.normal(size=(rows, 400)),
        planted(rng, 400, 20),
    )
    y = A @ x + 0.1 * rng.normal(size=rows)
    options = {"lam": 1.5, "units": "sd", "condition": False}
    result = vamp(scale * A, scale * y, noise_variance=(0.1 * scale) ** 2, **options)
    assert error(result.x, x) < 0.6 * error(vamp(A, y, **options).x, x)
    assert result.status == "stalled" and "noise" in result.message


def _mean_errors(draw, steps, **options):
    runs = [
        [np.mean(abs(vamp(A, y, iterations=t, **options).x - x) ** 2) for t in steps]
        for A, y, x, _ in draw
    ]
    return np.mean(runs, axis=0)


@pytest.mark.parametrize("noise", [0, 0.01])
@pytest.mark.parametrize(("problem", "matrix"), [("signed", "dct"), ("complex", "fourier")])
def test_ten_iterations_follow_state_evolution(problem, matrix, noise):
    suite, steps = Suite(problem, matrix), [1, 4, 10]
    draws = (suite.draw(16384, 8192, 1638, 0, index, noise) for index in range(12))
    options = {"problem": problem, "noise_variance": noise}
    theory = StateEvolution(0.5, 0.2, algorithm="vamp", matrix="orthogonal", **options)
    np.testing.assert_allclose(
        _mean_errors(draws, steps, **options), theory.trajectory(10).mse[steps], rtol=0.05
    )


def test_a_large_operator_without_orthogonal_rows_is_refused():
    gains = np.linspace(1, 2, 2**13)
    A = LinearOperator(
        (2**13, 2**14), lambda x: gains * x[: 2**13], lambda z: np.pad(gains * z, (0, 2**13))
    )
    with pytest.raises(InputError, match=r"orthogonal rows.*recover"):
        vamp(A, gains)
    with pytest.raises(InputError, match="noise_variance"):
        vamp(G, G[:, 0], noise_variance=-1)
