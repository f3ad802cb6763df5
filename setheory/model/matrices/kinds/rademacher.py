"""Independent entries ±1/√n, or (±1 ± i)/√(2n)."""

import math
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from setheory.model.matrices.ensemble import Ensemble
from setheory.model.spectra import MARCHENKO_PASTUR


class Rademacher(Ensemble):
    name, spectrum = "rademacher", MARCHENKO_PASTUR

    def draw(self, rng: Generator, n: int, size: int, is_complex: bool = False) -> NDArray[Any]:
        parts = 2 if is_complex else 1
        signs = 2 * rng.integers(2, size=(n, parts * size), dtype=np.int8) - 1
        A = signs * (1 / math.sqrt(parts * n))
        return A.view(complex) if is_complex else A


ENSEMBLE = Rademacher()
