"""Random rows of the discrete cosine transform, which is real for a complex signal too."""

from numpy.random import Generator

from setheory.model.matrices.ensemble import Ensemble
from setheory.model.matrices.transforms import Matrix, PartialDCT
from setheory.model.spectra import ORTHOGONAL


class Cosines(Ensemble):
    name, spectrum, copies = "dct", ORTHOGONAL, 0

    def draw(self, rng: Generator, n: int, size: int, is_complex: bool = False) -> Matrix:
        return PartialDCT(size, rng.choice(size, n, replace=False))


ENSEMBLE = Cosines()
