"""Independent Gaussian entries of variance 1/n."""

import math
from typing import Any

from numpy.random import Generator
from numpy.typing import NDArray

from setheory.model.matrices.ensemble import Ensemble, normals
from setheory.model.spectra import MARCHENKO_PASTUR


class Gaussian(Ensemble):
    name, spectrum = "gaussian", MARCHENKO_PASTUR

    def draw(self, rng: Generator, n: int, size: int, is_complex: bool = False) -> NDArray[Any]:
        A = normals(rng, (n, size), is_complex)
        A *= 1 / math.sqrt(n)
        return A


ENSEMBLE = Gaussian()
