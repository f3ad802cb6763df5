"""Matrices with given singular values, and uniformly random singular vectors."""

from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from setheory.errors import InputError
from setheory.model.matrices.ensemble import Ensemble
from setheory.model.matrices.kinds.orthogonal import orthonormal_rows
from setheory.model.spectra import Spectrum
from setheory.numerics.digest import digest
from setheory.types import Floats


class GivenSpectrum(Ensemble):
    name = "spectrum"
    spectrum: Spectrum
    copies = 3

    def __init__(self, spectrum: Spectrum) -> None:
        self.spectrum = spectrum

    def singular_values(self, n: int) -> Floats:
        """n quantiles of the spectrum, which are its own values if it has n of equal weight."""
        shares = np.cumsum(self.spectrum.weights) / self.spectrum.weights.sum()
        values = self.spectrum.singular_values[np.searchsorted(shares, (np.arange(n) + 0.5) / n)]
        if not values[0]:
            raise InputError(f"n = {n} is too small for this spectrum: the matrix would be zero")
        return values / values[0]

    def draw(self, rng: Generator, n: int, size: int, is_complex: bool = False) -> NDArray[Any]:
        values = self.singular_values(n)
        values *= np.sqrt(size / (values @ values))
        left = orthonormal_rows(rng, n, n, is_complex)
        return (left * values) @ orthonormal_rows(rng, n, size, is_complex)

    def at(self, n: int) -> Spectrum:
        return Spectrum(self.singular_values(n))

    def description(self) -> dict[str, Any]:
        values, weights = self.spectrum.singular_values, self.spectrum.weights
        relative = [values / values[0], weights / weights.max()]
        return {"singular_values": len(values), "digest": digest(relative)}
