import numpy as np
import pytest
from scipy import linalg, stats

from setheory.errors import InputError
from setheory.model.matrices.resolve import MATRICES, resolve_matrix
from setheory.model.matrices.transforms import dense, products
from setheory.model.spectra import ORTHOGONAL, Spectrum

GEOMETRIC = np.geomspace(1, 0.01, 50)


def draw(matrix, is_complex=False, n=50, size=200, seed=0):
    return resolve_matrix(matrix).draw(np.random.default_rng(seed), n, size, is_complex)


def test_dense_ensembles_have_their_laws():
    assert stats.kstest(draw("gaussian").ravel() * 50**0.5, "norm").pvalue > 0.001
    assert stats.kstest(abs(draw("gaussian", True).ravel()) ** 2 * 50, "expon").pvalue > 0.001
    assert stats.kstest(draw("use")[0] ** 2, stats.beta(0.5, 24.5).cdf).pvalue > 0.001
    assert stats.binomtest(int((draw("rademacher") > 0).sum()), 10_000).pvalue > 0.001
    for is_complex in (False, True):
        np.testing.assert_allclose(np.linalg.norm(draw("use", is_complex), axis=0), 1)
        np.testing.assert_allclose(abs(draw("rademacher", is_complex)), 50**-0.5)


def test_an_orthogonal_row_is_uniform_on_the_sphere():
    corners = [draw("orthogonal", n=3, size=3, seed=seed)[0, 0] for seed in range(300)]
    assert stats.kstest(corners, stats.uniform(-1, 2).cdf).pvalue > 0.001  # Archimedes.


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("matrix", [*MATRICES, Spectrum(GEOMETRIC)], ids=str)
def test_every_ensemble_has_unit_columns_its_spectrum_and_an_adjoint(matrix, is_complex):
    A = draw(matrix, is_complex)
    entries = A @ np.eye(200)
    np.testing.assert_allclose(dense(A), entries, atol=1e-13)
    assert np.mean(abs(entries) ** 2) * 50 == pytest.approx(1, rel=0.05)
    assert (np.ptp(linalg.svdvals(entries)) < 1e-12) == (
        resolve_matrix(matrix).spectrum == ORTHOGONAL
    )
    z = np.arange(50) * (1 + 2j if is_complex else 1.0)
    np.testing.assert_allclose(products(A, z.dtype)[1](z), entries.conj().T @ z, atol=1e-11)


def test_complex_fourier_rows_are_those_of_the_transform():
    A = draw("fourier", True)
    np.testing.assert_allclose(dense(A), linalg.dft(200)[A.rows] / 50**0.5, atol=1e-12)


@pytest.mark.parametrize(
    ("spectrum", "expected"),
    [
        (Spectrum(1e200 * GEOMETRIC[::-1]), GEOMETRIC),
        (Spectrum([1, 2], weights=[4, 1]), [1] * 10 + [0.5] * 40),
        (Spectrum([3, 0]), [1] * 25 + [0] * 25),
    ],
)
def test_a_given_spectrum_is_drawn_at_any_size(spectrum, expected):
    values = linalg.svdvals(draw(spectrum))
    np.testing.assert_allclose(values / values[0], expected, atol=1e-13)


def test_a_store_tells_spectra_apart_but_not_their_scales():
    one, scaled, other = (
        resolve_matrix(Spectrum(values)).description()
        for values in (GEOMETRIC, 3 * GEOMETRIC, GEOMETRIC**1.001)
    )
    assert one == scaled != other


@pytest.mark.parametrize(("matrix", "match"), [(np.eye(2), "Spectrum.of"), ("furier", "fourier")])
def test_a_wrong_matrix_gets_a_hint(matrix, match):
    with pytest.raises(InputError, match=match):
        resolve_matrix(matrix)
