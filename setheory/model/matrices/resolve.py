"""From the `matrix` that a user gives to an ensemble."""

import importlib
import pkgutil
from typing import Any

from setheory.errors import InputError
from setheory.model.matrices import kinds
from setheory.model.matrices.ensemble import Ensemble
from setheory.model.matrices.given_spectrum import GivenSpectrum
from setheory.model.spectra import Spectrum
from setheory.numerics.exact import choice

MATRICES = tuple(module.name for module in pkgutil.iter_modules(kinds.__path__))


def resolve_matrix(matrix: Any) -> Ensemble:
    """The ensemble of a name, or of a `Spectrum`."""
    if isinstance(matrix, Ensemble):
        return matrix
    if isinstance(matrix, Spectrum):
        return GivenSpectrum(matrix)
    if hasattr(matrix, "shape") and not isinstance(matrix, str):
        raise InputError(
            "matrix must be a name, Spectrum.of(A) or Spectrum(singular_values), and not an array"
        )
    name = choice(matrix, "matrix", MATRICES)
    return importlib.import_module(f"{kinds.__name__}.{name}").ENSEMBLE
