"""The one factorisation that gives an array orthogonal rows."""

import numpy as np
import scipy.linalg
from numpy.typing import NDArray


def orthogonal_rows(
    A: NDArray, y: NDArray, *, keep_noise_white: bool = False, rounding: float = 1e-14
) -> tuple[NDArray, NDArray, NDArray | float]:
    """WA with orthogonal rows, Wy, and the squared norms of those rows.

    The rows have norm 1, unless white noise in y must stay white: W is then a rotation. Rows whose
    singular value is below `rounding` times the largest are left out.
    """
    if not keep_noise_white and len(A) < A.shape[1]:
        # Cholesky's method is many times faster than an SVD, but it squares the condition number.
        potrf, trcon = scipy.linalg.get_lapack_funcs(("potrf", "trcon"), (A,))
        lower, failure = potrf(A @ A.conj().T, lower=True)
        if not failure and trcon(lower, uplo="L")[0] > 1e-5:
            A, y = (
                scipy.linalg.solve_triangular(lower, b, lower=True, check_finite=False)
                for b in (A, y)
            )
            return A, y, 1.0
    left, values, right = scipy.linalg.svd(A, full_matrices=False, check_finite=False)
    rank = np.count_nonzero(values > values[0] * rounding)
    values, right, y = values[:rank], right[:rank], y @ left[:, :rank].conj()
    if keep_noise_white:
        return values[:, None] * right, y, values**2
    return right, y / values, 1.0
