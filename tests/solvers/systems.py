"""Systems of the kinds that users bring, each as (A, y, x), and other solvers of them."""

import numpy as np
import scipy.fft
import scipy.linalg
import scipy.sparse
from scipy.optimize import linprog
from sklearn.linear_model import lasso_path


def planted(rng, size, k):
    x = np.zeros(size)
    x[rng.permutation(size)[:k]] = rng.uniform(0.5, 2, k) * np.sign(rng.normal(size=k))
    return x


def measured(rng, A, x, noise=0.0):
    return A, A @ x + noise * rng.normal(size=A.shape[0]), x


def haar(size):
    """The orthonormal Haar wavelets, as columns."""
    columns, width = [np.ones(size)], size
    while width > 1:
        step = np.repeat([1.0, -1.0], width // 2)
        columns += [np.roll(np.pad(step, (0, size - width)), at) for at in range(0, size, width)]
        width //= 2
    return np.transpose([column / np.linalg.norm(column) for column in columns])


def blur(size, width):
    return scipy.linalg.toeplitz(np.exp(-0.5 * (np.arange(size) / width) ** 2))


def two_bases(rng):
    A = np.hstack([scipy.fft.dct(np.eye(256), axis=0, norm="ortho").T, np.eye(256)])
    x = np.concatenate([np.zeros(256), planted(rng, 256, 25)])
    x[[4, 20]] = 50, -30
    return measured(rng, A, x)


def coherent_cosines(rng):
    A = np.cos(np.outer(np.arange(1, 160, 2), np.arange(160)) * np.pi / 320)
    x = np.zeros(160)
    x[rng.integers(10, size=4) + np.arange(15, 160, 40)] = 1, -2, 0.7, 1.2
    return measured(rng, A / np.linalg.norm(A, axis=0), x)


def near_the_transition(rng):
    return measured(rng, rng.normal(size=(300, 600)), np.sign(planted(rng, 600, 100)))


def tones(rng):
    spectrum = np.zeros(200, complex)
    spectrum[[9, 31]] = rng.normal(size=2) + 2j
    spectrum[[-9, -31]] = spectrum[[9, 31]].conj()
    A = scipy.linalg.dft(200).conj()[rng.permutation(200)[:50]] / 200
    return A, (A @ spectrum).real, spectrum


def complex_half(rng):
    A = rng.normal(size=(80, 320)).view(complex)
    return measured(rng, A, planted(rng, 160, 9) * np.exp(6j * rng.random(160)))


def hadamard_rows(rng):
    A = scipy.linalg.hadamard(256)[rng.permutation(256)[:100]]
    return measured(rng, A, planted(rng, 256, 15))


def sparse_with_uneven_columns(rng):
    A = rng.normal(size=(150, 300)) * (rng.random((150, 300)) < 0.1) * rng.uniform(0.3, 3, 300)
    return measured(rng, scipy.sparse.csr_array(A), planted(rng, 300, 8))


def noisy_gaussian(rng):
    return measured(rng, rng.normal(size=(150, 500)) / 12, planted(rng, 500, 22), 0.04)


def noisy_square(rng):
    return measured(rng, rng.normal(size=(150, 150)), planted(rng, 150, 7), 0.1)


def noisy_tall(rng):
    return measured(rng, rng.normal(size=(300, 100)), planted(rng, 100, 7), 0.5)


def blurred_spikes(rng):
    x = np.zeros(120)
    x[[20, 55, 95]] = 0.9, 0.5, 1.3
    return measured(rng, blur(120, 2), x, 1e-3)


def _edges(size):
    t = np.linspace(0, 1, size)
    return haar(size).T @ (2 * np.cos(5 * t) + 3 * (t > 0.37) - 2 * (t > 0.8))


def low_frequencies_first(rng):
    chance = 1 / (1 + np.arange(256))
    rows = rng.choice(256, 100, replace=False, p=chance / chance.sum())
    return measured(rng, scipy.fft.dct(haar(256), axis=0, norm="ortho")[rows], _edges(256), 0.1)


def wavelet_deconvolution(rng):
    return measured(rng, blur(128, 1.5) @ haar(128), _edges(128), 0.1)


EXACT = [
    two_bases,
    coherent_cosines,
    near_the_transition,
    tones,
    complex_half,
    hadamard_rows,
    sparse_with_uneven_columns,
]
NOISY = [
    noisy_gaussian,
    noisy_square,
    noisy_tall,
    blurred_spikes,
    low_frequencies_first,
    wavelet_deconvolution,
]


def error(found, x):
    return np.linalg.norm(found - x) / np.linalg.norm(x)


def least_l1(A, y, positive=False):
    """Basis pursuit by HiGHS."""
    columns = A if positive else np.hstack([A, -A])
    parts = linprog(np.ones(columns.shape[1]), A_eq=columns, b_eq=y).x
    return parts if positive else np.subtract(*np.split(parts, 2))


def best_lasso_error(A, y, x):
    """Of scikit-learn's LASSO, for someone who knows x and picks the penalty."""
    alphas = abs(A.T @ y).max() / len(y) * np.geomspace(1, 1e-4 if len(y) >= len(x) else 1e-3, 30)
    path = lasso_path(A, y, alphas=alphas, tol=1e-7, max_iter=3000)[1]
    return min(error(found, x) for found in path.T)
