"""The public `amp`, against planted signals and a linear program."""

import pickle
import tracemalloc
from functools import partial

import numpy as np
import pylops
import pytest
import scipy.fft
import scipy.linalg
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.optimize import linprog
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from setheory.errors import ConvergenceError, InputError
from setheory.solvers.recovery.amp import amp
from setheory.solvers.recovery.iterative import preparation
from setheory.solvers.recovery.vamp import vamp

n, N = 210, 300
RNG = np.random.default_rng(1)
G = RNG.normal(size=(n, N)) / np.sqrt(n)
ROWS, COLUMNS = np.exp(2 * RNG.normal(size=(n, 1))), np.exp(2 * RNG.normal(size=N))


def signal(problem="signed", k=40, size=N):
    rng = np.random.default_rng(2)
    x = rng.choice([-1.0, 1.0], size) if problem == "box" else np.zeros(size)
    x[rng.choice(np.arange(1, size), k, replace=False)] = rng.uniform(
        -(problem != "positive"), 1, k
    )
    return x


def recovers(result, x, tol=1e-5):
    return result.converged and np.linalg.norm(result.x - x) <= tol * np.linalg.norm(x)


X = signal()
Y = G @ X
FAULTS = {
    "times 2": (2 * G, "divided"),
    "times 1e200": (1e200 * G, "divided"),
    "times 1e-200": (1e-200 * G, "divided"),
    "uneven rows": (ROWS * G, "scaled the rows"),
    "rows over 200 decades": (10 ** RNG.uniform(-100, 100, (n, 1)) * G, "scaled the rows"),
    "uneven columns": (G * COLUMNS, "scaled the columns"),
    "small mean": (G + 0.02, "orthonormalised|removed a mean"),
    "large mean": (G + 100, "orthonormalised|removed a mean"),
    "all at once": (ROWS * (G + 0.1) * COLUMNS, "scaled the columns"),
    "0/1": ((G > 0).astype(np.uint8), "orthonormalised|removed a mean"),
    "integers": ((G * 300).astype(np.int8), "divided"),
    "repeated rows": (np.vstack([G, -G[:50], G]), "merged 260 repeated rows|260 dependent"),
    "zero row": (np.vstack([G, np.zeros(N)]), "1 zero row"),
    "few entries": (G * (RNG.random((n, N)) < 0.1), "scaled|divided"),
    "complex": (G[: n // 2] + 1j * G[n // 2 :], "split"),
    "Fourier, with conjugate rows": (
        scipy.linalg.dft(N)[np.r_[0, RNG.permutation(N)[:150]]],
        "merged",
    ),
}


@pytest.fixture(params=["dense", "sparse", "large operator"])
def held_as(request, monkeypatch):
    if request.param == "large operator":
        monkeypatch.setattr(preparation, "SMALL_ENTRIES", 0)
        monkeypatch.setattr(preparation, "FORMED_ENTRIES", 0)
        return aslinearoperator
    return np.array if request.param == "dense" else scipy.sparse.coo_array


@pytest.mark.parametrize("problem", ["signed", "positive", "box"])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_matrix_is_mended_and_the_result_says_how(held_as, fault, problem):
    A, step = FAULTS[fault]
    x = signal(problem)
    result = amp(held_as(A), A @ x, problem)
    assert recovers(result, x)
    assert any(word in " ".join(result.conditioning) for word in step.split("|"))
    assert all(done in result.message for done in result.conditioning)


@pytest.mark.parametrize("problem", ["signed", "positive", "box"])
def test_a_zero_column_gets_zero(held_as, problem):
    A, x = G * (np.arange(N) > 0), signal(problem)
    x[0] = 0
    result = amp(held_as(A), A @ x, problem)
    assert recovers(result, x)
    assert result.x[0] == 0


def test_correlated_rows_and_a_row_of_rounding_errors_are_mended():
    A = scipy.linalg.toeplitz(0.9 ** np.arange(n)) @ G
    assert recovers(amp(A, A @ X), X)
    assert recovers(amp(np.vstack([G, 1e-16 * RNG.normal(size=N)]), np.append(Y, 3e-14)), X)


def test_rows_under_a_huge_mean_are_not_taken_for_repeats():
    # Rounding in y leaves only 7 or 8 digits beside such a mean, depending on the BLAS.
    result = amp(G + 1e6, (G + 1e6) @ X, tol=2e-7)
    assert recovers(result, X)
    assert result.conditioning == ("orthonormalised the rows",)


def test_a_fault_that_a_glance_misses_is_mended_in_a_second_attempt():
    A = scipy.linalg.toeplitz(0.12 ** np.arange(n)) @ G
    result = amp(aslinearoperator(A), A @ X)
    assert recovers(result, X)
    assert "first run failed" in result.message


def test_uneven_columns_are_seen_under_orthogonal_rows():
    A, x = scipy.linalg.orth((G[:100] * COLUMNS**0.6).T).T, signal(k=15)
    result = amp(aslinearoperator(A), A @ x)
    assert recovers(result, x) and result.column_weights is not None


def test_a_well_scaled_matrix_is_left_alone():
    result, plain = amp(G, Y), amp(G, Y, condition=False)
    assert result.conditioning == () and result.column_weights is None
    assert np.array_equal(result.x, plain.x)
    assert result.residual == pytest.approx(np.linalg.norm(Y - G @ result.x) / np.linalg.norm(Y))
    assert result.residual <= 1e-8


def test_scaled_columns_give_the_optimum_of_the_weighted_linear_program():
    A, x = (G * COLUMNS)[:60, :100], signal(k=12, size=100)
    result = amp(A, A @ x)

    def optimum(weights):
        parts = linprog(np.tile(weights, 2), A_eq=np.hstack([A, -A]), b_eq=A @ x).x
        return parts[:100] - parts[100:]

    assert "weight the ℓ₁ norm" in result.message
    assert recovers(result, optimum(result.column_weights))
    assert not recovers(result, optimum(np.ones(100)))


def test_with_noise_it_stalls_and_its_advice_works():
    y = Y + 0.002 * np.random.default_rng(3).normal(size=n)
    result = amp(G, y, lam=1.5, units="sd")
    assert (result.status, result.conditioning) == ("stalled", ())
    assert np.allclose(result.x, X, atol=0.02) and "recover" in result.message
    tol = result.message.partition("set tol to ")[2].rstrip(".")
    assert "noise" in result.message
    assert amp(G, y, lam=1.5, units="sd", tol=tol).converged


@pytest.mark.parametrize("problem", ["signed", "positive", "box"])
@pytest.mark.parametrize("tol", [1e-8, 1e-3])
def test_past_the_transition_it_does_not_claim_success(problem, tol):
    result = amp(G, G @ signal(problem, k=200), problem, tol=tol)
    assert not result.converged
    assert "too dense" in result.message


def test_a_small_residual_alone_is_no_recovery():
    x = signal(k=160)
    result = amp(G, G @ x, tol=0.02)
    assert result.residual <= 0.02 and np.linalg.norm(result.x - x) > 0.1 * np.linalg.norm(x)
    assert result.status == "dense" and "too dense" in result.message


def test_divergence_and_the_limit_of_iterations_are_told_apart():
    result = amp(3 * G, Y, condition=False)
    assert result.status == "diverged" and "conditioning on" in result.message
    assert np.isfinite(result.x).all()
    assert "Raise lam" in amp(G, Y, lam=0.01).message
    result = amp(G, Y, iterations=7)
    assert np.array_equal(result.x, amp(G, Y, max_iterations=7).x)
    assert (result.status, result.iterations, result.converged) == ("max_iterations", 7, False)


@pytest.mark.parametrize("scale", [1e-300, 1e-200, 1e200, 1e300])
def test_the_signal_may_have_any_scale(scale):
    result = amp(G, scale * Y)
    assert result.converged and np.allclose(result.x / scale, X, atol=1e-5)


def test_a_signal_beyond_double_precision_is_an_error():
    with pytest.raises(ConvergenceError, match="too large"):
        amp(1e-200 * G, 1e200 * Y)


@pytest.mark.parametrize("rows", [N, 2 * N])
def test_enough_measurements_give_even_a_dense_signal(held_as, rows):
    A = np.vstack([np.eye(N) + G.T @ G / 3, RNG.normal(size=(rows - N, N)) / 20])
    x = RNG.normal(size=N)
    assert recovers(amp(held_as(A), A @ x), x)


def test_noisy_tall_systems_give_least_squares_and_dependent_rows_no_false_success(held_as):
    A, y = G.T[:, :100], RNG.normal(size=N)
    result = amp(held_as(A), y)
    assert result.status == "stalled"
    assert np.allclose(result.x, np.linalg.lstsq(A, y)[0])
    result = amp(held_as(G.T @ G), G.T @ Y)
    assert result.status == "dense" if held_as is aslinearoperator else recovers(result, X)


@pytest.mark.parametrize("denoiser", ["hard", "firm"])
def test_other_denoisers(denoiser):
    x = signal(k=20)
    assert recovers(amp(G, G @ x, denoiser=denoiser), x)


def partial_dct(size, scale, calls):
    rows = np.random.default_rng(4).choice(size, size // 2, replace=False)

    def forward(x):
        calls.append(1)
        return scale * scipy.fft.dct(x, norm="ortho")[rows]

    def adjoint(z):
        calls.append(1)
        full = np.zeros(size)
        full[rows] = scale * z
        return scipy.fft.idct(full, norm="ortho")

    return LinearOperator((size // 2, size), forward, adjoint, dtype=float)


@pytest.mark.parametrize("scale", [np.sqrt(2), 1e-150])
def test_an_orthogonal_operator_costs_few_more_products_and_little_memory(scale):
    size, calls = 2**15, []
    A, x = partial_dct(size, scale, calls), signal(k=size // 20, size=size)
    y = A @ x
    calls.clear()
    tracemalloc.start()
    result = amp(A, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert recovers(result, x)
    assert len(calls) <= 2 * result.iterations + 20
    assert peak < 16 * x.nbytes


@pytest.mark.parametrize("size", [512, 2**13])
def test_pylops_operators(size):
    rows = np.random.default_rng(5).choice(size, size // 3, replace=False)
    x = signal(k=size // 30, size=size)
    for A in (
        7 * pylops.Restriction(size, rows) @ pylops.signalprocessing.DCT(size),
        pylops.Restriction(size, rows, dtype=complex)
        @ pylops.signalprocessing.FFT(size, norm="none"),
    ):
        assert recovers(amp(A, A @ x), x)


def test_pylops_data_may_keep_their_axes():
    A = pylops.MatrixMult(G, otherdims=(2,))
    x = np.column_stack([X, -X])
    assert recovers(amp(A, A @ x), x.ravel())


@pytest.mark.parametrize("fault", ["times 2", "all at once", "repeated rows", "complex"])
def test_the_callers_arrays_and_settings_never_change(fault):
    A = FAULTS[fault][0].copy()
    y, sparse = A @ X, scipy.sparse.csr_array(A[:, ::-1])[:, ::-1]
    for array in (A, y, sparse.data, sparse.indices, sparse.indptr):
        array.flags.writeable = False
    with np.errstate(all="raise"):
        assert recovers(amp(A, y), X) and recovers(amp(sparse, y), X)
        assert set(np.geterr().values()) == {"raise"}


def test_other_ways_to_hold_a_and_y():
    strided = np.repeat(G, 2, axis=1)[:, ::2]
    for A, y in [
        (G.tolist(), Y.tolist()),
        (strided, Y[:, None]),
        (G.astype(">f8"), Y[None]),
        (G.astype(object), Y + 0j),
        (scipy.sparse.lil_matrix(G), scipy.sparse.csc_array(Y[:, None])),
    ]:
        assert recovers(amp(A, y), X)
    assert "single precision" in amp(G, Y.astype("f4"), tol=1e-12).message


def test_zero_measurements_and_the_result_itself():
    result = pickle.loads(pickle.dumps(amp(G, np.zeros(n))))
    assert result.converged and np.array_equal(result.x, np.zeros(N))
    assert len(repr(result)) < 100


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"A": G.T}, r"y has shape \(210,\).*transposed"),
        ({"A": G[0]}, "A has shape"),
        ({"A": "A.npy"}, "A must be an array of numbers"),
        ({"A": [[1, 2], [3]]}, "rectangular"),
        ({"A": 0 * G}, "A is zero"),
        ({"A": aslinearoperator(0 * G)}, "A is zero"),
        ({"A": np.where(G[3, 4] == G, np.nan, G)}, r"A\[3, 4\] = nan"),
        ({"A": np.broadcast_to(1, (n, 10**7))}, "the limit is"),
        ({"A": LinearOperator((n, N), G.dot)}, "no adjoint"),
        ({"A": LinearOperator((n, N), G.dot, (G.T / N).dot)}, "not the adjoint"),
        ({"y": np.where(Y[5] == Y, np.inf, Y)}, r"y\[5\] = inf"),
        ({"y": np.ma.masked_less(Y, 0)}, "masked"),
        ({"y": 1j * Y}, "signal is not real"),
        ({"lam": -1}, "lam"),
        ({"tol": 2}, "tol"),
        ({"iterations": 0}, "^iterations"),
        ({"max_iterations": 0}, "max_iterations"),
        ({"problem": "sined"}, "problem"),
        ({"condition": "no"}, "condition"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        amp(**{"A": G, "y": Y, **change})


ENTRIES = st.sampled_from([0, 0, 1, -1, 0.5, 3, 1e-150, 1e150, 1e-310, 1e308])


@settings(max_examples=300)
@given(
    arrays(float, st.tuples(st.integers(1, 5), st.integers(2, 11)), elements=ENTRIES),
    st.sampled_from(["signed", "positive", "box", "complex"]),
    st.sampled_from([np.array, scipy.sparse.csr_array, aslinearoperator]),
    st.sampled_from([amp, vamp, partial(vamp, noise_variance=0.01)]),
)
def test_any_system_gives_a_finite_answer_or_one_of_our_errors(table, problem, hold, solver):
    A, y = table[:, 1:], table[:, 0]
    try:
        result = solver(hold(A), y, problem, iterations=40)
    except (InputError, ConvergenceError):
        return
    assert np.isfinite(result.x).all() and result.x.shape == (A.shape[1],)
    assert result.iterations <= 40 and "nan" not in result.message.split()
    assert result.residual <= (1e-8 if result.converged else 1)
