"""Random rows of the discrete Fourier transform."""

import numpy as np
from numpy.random import Generator

from setheory.model.matrices.ensemble import Ensemble
from setheory.model.matrices.transforms import ComplexFourier, Matrix, PartialFourier
from setheory.model.spectra import ORTHOGONAL


class Fourier(Ensemble):
    """For a complex signal, n frequencies.

    For a real one, n real numbers: both parts of ⌊n/2⌋ frequencies and, for odd n, one real part.
    """

    name, spectrum, copies = "fourier", ORTHOGONAL, 0

    def draw(self, rng: Generator, n: int, size: int, is_complex: bool = False) -> Matrix:
        if is_complex:
            return ComplexFourier(size, rng.choice(size, n, replace=False))
        paired = (size - 1) // 2
        frequencies = 1 + rng.choice(paired, min(paired, (n + 1) // 2), replace=False)
        rows = np.add.outer(2 * frequencies, (0, 1)).ravel()
        # The real frequencies N/2 and 0 come last, when the others have run out.
        return PartialFourier(size, np.append(rows, [0] if size % 2 else [size, 0])[:n])


ENSEMBLE = Fourier()
