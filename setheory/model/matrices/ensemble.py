"""What the simulator and the theory ask of a random matrix."""

import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

from numpy.random import Generator
from numpy.typing import NDArray

from setheory.limits import check_dense
from setheory.model.spectra import SpectralLaw

if TYPE_CHECKING:
    from setheory.model.matrices.transforms import Matrix


class Ensemble(ABC):
    """A law of n × N matrices whose columns have a mean squared norm of 1."""

    name: str
    spectrum: SpectralLaw
    """The law of its singular values as N grows, which is all that the theory uses."""
    copies = 1
    """How many dense n × N arrays a draw holds at once; 0 for an operator."""

    @abstractmethod
    def draw(self, rng: Generator, n: int, size: int, is_complex: bool = False) -> "Matrix":
        """One matrix. Stored experiments resume by drawing again, so the draws must not change."""

    def at(self, n: int) -> Any:
        """The `matrix` that predicts the draws with n rows."""
        return self.name

    def description(self) -> Any:
        """As JSON values, by which a store tells one ensemble from another."""
        return self.name

    def check(self, n: int, size: int, is_complex: bool = False) -> None:
        """Refuse a size that cannot be drawn."""
        what = "unless matrix is fourier or dct, a matrix"
        check_dense(n, size, what, self.copies * (16 if is_complex else 8))


def normals(rng: Generator, shape: tuple[int, ...], is_complex: bool = False) -> NDArray[Any]:
    """Independent Gaussian entries with E|entry|² = 1."""
    if not is_complex:
        return rng.standard_normal(shape)
    parts = rng.standard_normal((*shape, 2))
    parts *= math.sqrt(0.5)
    return parts.view(complex)[..., 0]
