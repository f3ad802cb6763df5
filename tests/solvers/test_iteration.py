import numpy as np
import pytest

from setheory.errors import InputError
from setheory.experiments.instances import Suite
from setheory.model.problems import SIGNED
from setheory.solvers.iterations import one_pass
from setheory.solvers.iterations.amp import Iteration
from setheory.solvers.iterations.message_passing import MessagePassing


def soft(u, threshold):
    return np.sign(u) * np.maximum(abs(u) - threshold, 0)


def advanced(run, steps):
    for _ in range(steps):
        run.step()
    return run


@pytest.mark.parametrize("onsager", [True, False])
def test_steps_are_the_equations_of_the_paper(onsager):
    A, y, _, _ = Suite().draw(120, 60, 9, 0, 0)
    x, z = np.zeros(120), y
    for _ in range(6):
        x = soft(x + A.T @ z, 1.4 * np.sqrt(np.mean(z**2)))
        z = y - A @ x + onsager * z * np.count_nonzero(x) / 60
    run = advanced(Iteration(A.dot, A.T.dot, y, 120, SIGNED.rule, 1.4, onsager=onsager), 6)
    np.testing.assert_allclose(run.x, x, atol=1e-12)
    np.testing.assert_allclose(run.z, z, atol=1e-12)
    np.testing.assert_allclose(run.residual, y - A @ x, atol=1e-12)


def test_float32_stays_float32():
    A, y, _, _ = Suite().draw(40, 20, 2, 0, 0)
    run = advanced(one_pass.start_iteration(A, y.astype(np.float32), SIGNED.rule, np.float64(1)), 3)
    assert run.x.dtype == run.z.dtype == np.float32


def test_divergence_shows_in_tau_whatever_numpy_is_told():
    A, y, _, _ = Suite().draw(40, 20, 2, 0, 0)
    with np.errstate(all="raise"):
        run = advanced(one_pass.start_iteration(1e30 * A, y, SIGNED.rule, 1), 3)
    assert not np.isfinite(run.tau)


def test_one_pass_over_uneven_blocks_gives_the_same_iterates(monkeypatch):
    A, y, _, _ = Suite().draw(120, 61, 9, 0, 0)
    plain = advanced(one_pass.start_iteration(A, y, SIGNED.rule, 1.2), 10)
    monkeypatch.setattr(one_pass, "_CACHE_BYTES", 0)
    monkeypatch.setattr(one_pass, "_BLOCK_BYTES", 7 * A[0].nbytes)
    blocked = advanced(one_pass.start_iteration(A, y, SIGNED.rule, 1.2), 10)
    assert type(plain) is Iteration
    assert type(blocked) is one_pass.OnePassIteration
    for name in ("x", "z", "residual", "tau"):
        np.testing.assert_allclose(getattr(blocked, name), getattr(plain, name), atol=1e-12)


def test_messages_agree_with_sums_written_out_edge_by_edge():
    n, size = 6, 9
    A, y, _, _ = Suite(matrix="gaussian").draw(size, n, 2, 0, 0)
    to_measurements = np.zeros((n, size))
    for _ in range(4):
        threshold = 0.8 * np.sqrt(np.mean((y - (A * to_measurements).sum(axis=1)) ** 2))
        to_variables = np.zeros((n, size))
        for a, i in np.ndindex(n, size):
            to_variables[a, i] = y[a] - np.delete(A[a] * to_measurements[a], i).sum()
        for a, i in np.ndindex(n, size):
            column = np.delete(A[:, i], a)
            estimate = column @ np.delete(to_variables[:, i], a) / (column @ column)
            to_measurements[a, i] = soft(estimate, threshold)
    x = soft((A * to_variables).sum(axis=0) / (A**2).sum(axis=0), threshold)
    assert x.any()
    np.testing.assert_allclose(advanced(MessagePassing(A, y, SIGNED.rule, 0.8), 4).x, x, atol=1e-12)


def test_too_many_messages_are_refused_with_their_memory():
    A = np.broadcast_to(0.0, (20_000, 40_000))
    with pytest.raises(InputError, match=r"message passing.*47\.7 GiB"):
        MessagePassing(A, np.zeros(20_000), SIGNED.rule, 1)
