"""The uniform spherical ensemble: independent columns, uniform on the unit sphere."""

from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from setheory.model.matrices.ensemble import Ensemble, normals
from setheory.model.spectra import MARCHENKO_PASTUR


class UniformSpherical(Ensemble):
    name, spectrum = "use", MARCHENKO_PASTUR

    def draw(self, rng: Generator, n: int, size: int, is_complex: bool = False) -> NDArray[Any]:
        A = normals(rng, (n, size), is_complex)
        parts = (A.real, A.imag) if is_complex else (A,)
        A *= 1 / np.sqrt(sum(np.einsum("ij,ij->j", part, part) for part in parts))
        return A


ENSEMBLE = UniformSpherical()
