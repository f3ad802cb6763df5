import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from setheory.experiments.instances import Suite
from setheory.model.matrices.resolve import resolve_matrix
from setheory.model.matrices.transforms import PartialDCT, PartialFourier, dense
from setheory.solvers.comparison.thresholding import optimal_iteration

OPERATORS = ("fourier", "dct")


@given(st.sampled_from(OPERATORS), st.integers(2, 40), st.data())
def test_rows_are_orthogonal_and_the_adjoint_is_the_transpose(name, size, data):
    n = data.draw(st.integers(1, size))
    A = resolve_matrix(name).draw(np.random.default_rng(size), n, size)
    entries = A @ np.eye(size)
    assert entries.shape == (n, size)
    np.testing.assert_allclose(dense(A), entries, atol=1e-13)
    np.testing.assert_allclose(entries @ entries.T, size / n * np.eye(n), atol=1e-12)


def test_entries_are_the_cosines_and_sines():
    j = np.arange(10)
    cosine = np.sqrt(2 / 10) * np.cos(np.pi * 3 * (j + 0.5) / 10)
    np.testing.assert_allclose(dense(PartialDCT(10, np.array([3])))[0], np.sqrt(10) * cosine)
    wave = np.exp(-2j * np.pi * 3 * j / 10)
    np.testing.assert_allclose(
        dense(PartialFourier(10, np.array([6, 7]))), [wave.real, wave.imag], atol=1e-14
    )


@pytest.mark.parametrize("size", [63, 64])
def test_fourier_columns_have_unit_norm_for_an_even_number_of_real_measurements(size):
    A = dense(resolve_matrix("fourier").draw(np.random.default_rng(0), 20, size))
    np.testing.assert_allclose(np.linalg.norm(A, axis=0), 1)


@pytest.mark.parametrize("name", OPERATORS)
def test_products_keep_float32_and_leave_their_input_alone(name):
    A = resolve_matrix(name).draw(np.random.default_rng(0), 7, 16)
    x, z = np.ones(16, np.float32), np.ones(7, np.float32)
    assert A.matvec(x).dtype == A.rmatvec(z).dtype == np.float32
    assert (x == 1).all()
    assert (z == 1).all()


@pytest.mark.parametrize("name", OPERATORS)
def test_memory_is_a_few_vectors(name):
    size = 2**16
    tracemalloc.start()
    A, y, x0, _ = Suite(matrix=name).draw(size, size // 4, size // 40, 0, 0)
    run = optimal_iteration(A, y)
    for _ in range(40):
        run.step()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert abs(run.x - x0).max() < 0.01
    assert peak < 12 * 8 * size
