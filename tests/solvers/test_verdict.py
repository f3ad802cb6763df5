"""What `recover` says beside its gap, against the signal that was planted."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.fft import dct, fft, idct
from scipy.linalg import block_diag, hadamard
from sklearn.datasets import load_digits

from setheory import Block, InputError, amp, recover, vamp
from tests.solvers.systems import error, least_l1, planted

G = np.random.default_rng(1).normal(size=(60, 120))
X = planted(np.random.default_rng(2), 120, 8)
DIGITS = load_digits().data[:400].T


def idle_row(rng):
    return block_diag(rng.normal(size=(30, 100)), 1)


def hidden_idle_rows(rng):
    """After a rotation, no single row shows what the support can fit freely."""
    A = block_diag(rng.normal(size=(30, 100)), np.eye(3))
    return np.linalg.qr(rng.normal(size=(33, 33))).Q @ A


def three_in_a_column(rng):
    A = np.zeros((100, 300))
    for column in A.T:
        column[rng.choice(100, 3, replace=False)] = rng.normal(size=3)
    return A


def digits(rng):
    return DIGITS


def separate_systems(rng):
    return block_diag(*rng.normal(size=(5, 12, 30)))


def with_outliers(rng):
    """Each outlier gives a row the leverage 1, and x is the signal all the same."""
    return np.hstack([rng.normal(size=(64, 64)) / 8, np.eye(64)])


def spikes_and_waves(rng):
    return np.hstack([hadamard(64) / 8, np.eye(64)])


EASY_AND_HARD = [
    (idle_row, 3, 25),
    (hidden_idle_rows, 3, 25),
    (three_in_a_column, 3, 45),
    (digits, 1, 14),
    (separate_systems, 3, 30),
    (with_outliers, 8, 45),
    (spikes_and_waves, 4, 45),
]


@pytest.mark.parametrize("problem", ["signed", "positive"])
@pytest.mark.parametrize(("make", "easy", "hard"), EASY_AND_HARD)
def test_x_is_called_sparse_exactly_where_it_is_the_signal(make, easy, hard, problem):
    verdicts = set()
    for seed, k in enumerate([easy, hard] * 3):
        rng = np.random.default_rng(seed)
        A = make(rng)
        x = planted(rng, A.shape[1], k)
        x = abs(x) if problem == "positive" else x
        result = recover(A, A @ x, problem)
        assert result.sparse == (error(result.x, x) < 1e-8)
        verdicts.add(result.sparse)
    assert verdicts == {True, False}


@settings(max_examples=40)
@given(st.integers(0, 2**32), st.integers(1, 12), st.floats(0.1, 1), st.integers(-100, 100))
def test_a_sparse_verdict_on_any_pattern_of_zeros_is_true(seed, k, density, exponent):
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(16, 30)) * (rng.random((16, 30)) < density) * 10.0**exponent
    x = planted(rng, 30, k) * A.any(axis=0)
    result = recover(A, A @ x, penalty=0)
    assert not result.sparse or np.allclose(result.x, x, rtol=0, atol=1e-7)


def test_the_column_that_the_message_names_does_lie_in_the_span(held_as):
    rng = np.random.default_rng(0)
    A, x = idle_row(rng), np.append(planted(rng, 100, 25), 0)
    result = recover(held_as(A), A @ x, penalty=0)
    assert result.converged and not result.sparse
    rival = int(re.search(r"column (\d+) of A", result.message)[1])
    assert rival not in result.support
    assert np.linalg.matrix_rank(A[:, [rival, *result.support]]) == len(result.support)


def test_equal_columns_matter_only_if_x_uses_one(held_as):
    for column, is_sparse in ((np.flatnonzero(X)[0], False), (np.flatnonzero(X == 0)[0], True)):
        result = recover(held_as(np.column_stack([G, G[:, column]])), G @ X)
        assert result.converged and result.sparse == is_sparse


def test_a_tall_matrix_with_dependent_columns_does_not_determine_x(held_as):
    rng = np.random.default_rng(0)
    A = rng.normal(size=(80, 20)) @ rng.normal(size=(20, 30))
    assert not recover(held_as(A), A @ rng.normal(size=30), penalty=0).sparse
    assert recover(held_as(A[:, :20]), A[:, :20] @ rng.normal(size=20), penalty=0).sparse


def test_the_negative_of_a_column_is_no_rival_to_a_positive_entry():
    result = recover(np.hstack([G, -G]), G @ X, "positive")
    assert result.sparse and error(result.x[:120] - result.x[120:], X) < 1e-10


@pytest.mark.parametrize("problem", ["complex", Block(2), "box"])
def test_idle_rows_do_not_vouch_for_the_other_problems(problem):
    rng = np.random.default_rng(0)
    A = block_diag(rng.normal(size=(10, 40)), rng.normal(size=(60, 40)))
    x = np.append(rng.uniform(-1, 1, 40), np.full(40, float(problem == "box")))
    result = recover(A, A @ x, problem, penalty=0)
    assert result.converged and error(result.x, x) > 0.1 and not result.sparse


@pytest.mark.parametrize("seed", range(3))
def test_slight_noise_does_not_make_a_wrong_x_sparse(seed):
    rng = np.random.default_rng(seed)
    for k, is_right in ((1, True), (14, False)):
        x = planted(rng, 400, k)
        result = recover(DIGITS, DIGITS @ x + 0.01 * rng.normal(size=64))
        assert result.penalty > 0 and result.sparse == is_right == (error(result.x, x) < 0.1)


@pytest.mark.parametrize("rounded", [lambda y: y.astype(np.float16), lambda y: y.round(4)])
def test_rounding_that_a_few_columns_can_fit_is_pointed_out(rounded):
    A, x = block_diag(*np.random.default_rng(0).normal(size=(8, 8, 16))), np.zeros(128)
    x[[3, 40]] = 1.3, -1.7
    message = recover(A, rounded(A @ x)).message
    assert "a small penalty drops them" in message and "offset" not in message
    result = recover(A, rounded(A @ x), penalty=0.01)
    assert result.sparse and error(result.x, x) < 0.01


def test_spikes_that_low_frequencies_cannot_part_are_not_vouched_for():
    A = dct(np.eye(128), axis=0, norm="ortho")[:64]
    signals = [planted(np.random.default_rng(seed), 128, 14) for seed in range(10)]
    results = [recover(A, A @ x) for x in signals]
    is_right = [error(result.x, x) < 0.01 for result, x in zip(results, signals, strict=True)]
    assert [result.sparse for result in results] == is_right and not all(is_right)


def fourier_samples_of_an_image(seed):
    """In the cosine basis, where some columns are zero but for rounding."""
    rng = np.random.default_rng(seed)
    cosines, fourier = idct(np.eye(12), axis=0, norm="ortho"), fft(np.eye(12), norm="ortho")
    rows = np.append(0, rng.choice(np.arange(1, 144), 29, replace=False))
    A = np.kron(fourier, fourier)[rows] @ np.kron(cosines, cosines)
    frequencies = np.add.outer(np.arange(12), np.arange(12)).ravel()
    return A, rng.normal(size=144) / (1 + frequencies) ** 2


@pytest.mark.parametrize("seed", range(8))
def test_columns_of_rounding_are_never_scaled_up_to_fit_y(seed):
    A, x = fourier_samples_of_an_image(seed)
    is_rounding = np.linalg.norm(A, axis=0) < 1e-14
    assert A[:, is_rounding].any()
    y, result = A @ x, recover(A, A @ x, "signed")
    peer = least_l1(np.vstack([A.real, A.imag]), np.append(y.real, y.imag))
    assert result.converged and error(result.x, x) < 0.1 + 1.5 * error(peer, x)
    assert f"{is_rounding.sum()} column" in result.message
    for found in (result, amp(A, y, iterations=200), vamp(A, y, iterations=200)):
        assert not found.x[is_rounding].any()


@pytest.mark.parametrize("penalty", [None, 0])
def test_a_column_of_rounding_does_not_fit_the_noise_of_a_tall_system(penalty):
    A = G.T * np.append(1e-16, np.ones(59))
    y = A @ X[:60] + 0.01 * np.random.default_rng(0).normal(size=120)
    assert abs(recover(A, y, penalty=penalty).x).max() < 3


@pytest.mark.parametrize("solver", [recover, amp, vamp])
def test_real_columns_in_a_tiny_unit_are_still_used(solver):
    units = np.where(np.arange(120) % 4, 1.0, 1e-14)
    assert X[::4].any()
    result = solver(G * units, G @ X)
    assert result.status in ("exact", "converged") and error(result.x * units, X) < 1e-6


def test_the_rounding_of_half_precision_is_noise():
    y = (G @ X).astype(np.float16)
    half, double = recover(G, y), recover(G, y.astype(float))
    assert half.penalty > 0 and half.message == double.message
    np.testing.assert_array_equal(half.x, double.x)
    assert recover(G, y.astype(np.float32)).penalty > 0


class ForeignMatrix:
    """As a sparse matrix of JAX, which NumPy would read by one slow call for each entry."""

    shape = G.shape

    def __len__(self):
        return len(G)

    def __getitem__(self, index):
        pytest.fail("An entry was asked for.")


class ForeignOperator:
    """As an operator of SigPy."""

    ishape, oshape = (120,), (60,)

    def __call__(self, x):
        return G @ x


@pytest.mark.parametrize("solver", [recover, amp, vamp])
@pytest.mark.parametrize("A", [ForeignMatrix(), [ForeignMatrix()], ForeignOperator(), G.dot, {}])
def test_a_foreign_object_is_refused_with_how_to_wrap_it(solver, A):
    with pytest.raises(InputError, match=r"LinearOperator\(\(n, N\), matvec="):
        solver(A, G @ X)
