import math
import pickle

import numpy as np
import pytest

from setheory.errors import InputError
from setheory.theory.finite_size.planning import plan


def amp_iterations(rng, N, n, k, lam_sd):
    """AMP as the paper states it, written out, to a relative error of 1e-4."""
    A = rng.standard_normal((n, N)) / math.sqrt(n)
    x0 = np.r_[np.ones(k), np.zeros(N - k)]
    y, x, onsager = A @ x0, np.zeros(N), 0
    for step in range(1, 500):
        z = y - A @ x + onsager
        u = x + A.T @ z
        x = np.sign(u) * np.maximum(abs(u) - lam_sd * np.linalg.norm(z) / math.sqrt(n), 0)
        onsager = z * np.count_nonzero(x) / n
        if np.linalg.norm(x - x0) < 1e-4 * math.sqrt(k):
            return step
    return math.inf


def test_fifty_of_a_thousand():
    answer = plan(1000, 50)
    assert answer.measurements == 234
    assert 0.99 < answer.probability < 0.992
    assert answer.asymptotic_measurements == pytest.approx(203.89986)
    assert answer.lam * math.sqrt(0.234) == pytest.approx(answer.lam_sd)
    assert pickle.loads(pickle.dumps(answer)) == answer


def test_amp_takes_about_the_iterations_predicted():
    answer, rng = plan(1000, 50), np.random.default_rng(0)
    measured = [amp_iterations(rng, 1000, 234, 50, answer.lam_sd) for _ in range(101)]
    assert np.median(measured) == pytest.approx(answer.amp_iterations, rel=0.25)


@pytest.mark.parametrize(
    ("arguments", "probability", "measurements", "reason"),
    [
        ((1000, 50), 0.1, 188, "not below its transition"),
        ((100_000, 5000), 0.5, 20390, "useful time"),
        ((100, 5), 1, 100, "square system"),
        ((100, 100, "box"), 0.99, 100, "square system"),
        ((100, 5), 0, 0, "no measurements"),
        ((100, 20, "box"), 0.5, 60, "not below its transition"),
    ],
)
def test_it_says_when_amp_will_not_converge(arguments, probability, measurements, reason):
    answer = plan(*arguments, probability=probability)
    assert (answer.measurements, answer.amp_iterations) == (measurements, None)
    assert "not expected to converge" in answer.advice
    assert reason in answer.advice


def test_a_zero_signal_needs_nothing():
    answer = plan(100, 0)
    assert (answer.measurements, answer.probability, answer.amp_iterations) == (0, 1, 0)


def test_the_box_has_iterations_and_no_threshold():
    for k in (0, 10):
        answer = plan(100, k, "box")
        assert answer.lam is answer.lam_sd is None
        assert answer.amp_iterations > 1


@pytest.mark.parametrize(
    ("options", "name"),
    [({"k": 101}, "k"), ({"probability": 2}, "probability"), ({"tol": 0}, "tol")],
)
def test_bad_arguments_are_refused(options, name):
    with pytest.raises(InputError, match=f"^{name} = "):
        plan(**{"N": 100, "k": 5, **options})
