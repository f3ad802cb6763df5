"""Uniformly random orthogonal rows, for which VAMP's state evolution is a theorem."""

import math
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from setheory.model.matrices.ensemble import Ensemble, normals
from setheory.model.spectra import ORTHOGONAL


def orthonormal_rows(rng: Generator, n: int, size: int, is_complex: bool) -> NDArray[Any]:
    Q, R = np.linalg.qr(normals(rng, (size, n), is_complex))
    # Without these signs the law would depend on the conventions of the factorisation.
    return np.multiply(Q.T, np.sign(R.diagonal())[:, None], order="C")


class Orthogonal(Ensemble):
    name, spectrum, copies = "orthogonal", ORTHOGONAL, 3

    def draw(self, rng: Generator, n: int, size: int, is_complex: bool = False) -> NDArray[Any]:
        return orthonormal_rows(rng, n, size, is_complex) * math.sqrt(size / n)


ENSEMBLE = Orthogonal()
