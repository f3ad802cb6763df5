"""The one factorisation that gives an array orthogonal rows."""

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

SVD_ROUNDING = 1e-14
"""The error of a computed singular value, relative to the largest."""
_WELL_CONDITIONED = 1e-5
"""Cholesky's method squares the condition number, which leaves six digits at this reciprocal."""


def orthogonal_rows(
    A: NDArray,
    *,
    keep_noise_white: bool = False,
    rounding: float = SVD_ROUNDING,
    floor: float = 0.0,
) -> tuple[NDArray, NDArray, NDArray | float]:
    """WA with orthogonal rows, W, and the squared norms of those rows.

    The rows have norm 1, unless white noise in y must stay white: W is then a rotation. Relative to
    the largest, singular values below `rounding` are left out, and none is divided by less than
    `floor`.
    """
    if not keep_noise_white and len(A) < A.shape[1]:
        # Cholesky's method is many times faster than an SVD.
        potrf, trcon, trtri = scipy.linalg.get_lapack_funcs(("potrf", "trcon", "trtri"), (A,))
        lower, failure = potrf(A @ A.conj().T, lower=True)
        if not failure and trcon(lower, uplo="L")[0] > max(_WELL_CONDITIONED, floor / len(A)):
            W = trtri(lower, lower=True)[0]
            trmm = scipy.linalg.get_blas_funcs("trmm", (A,))
            return trmm(1.0, W, A.T, side=1, lower=True, trans_a=1).T, W, 1.0
    left, values, right = scipy.linalg.svd(A, full_matrices=False, check_finite=False)
    values = values[values > values[0] * rounding]
    divisors = np.ones_like(values) if keep_noise_white else np.maximum(values, floor * values[:1])
    norms, rank = values / divisors, len(values)
    return norms[:, None] * right[:rank], (left[:, :rank].conj() / divisors).T, norms**2
