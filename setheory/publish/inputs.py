"""Options that need reading: a file, several things at once, or the noise in one of two units."""

from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from setheory.errors import InputError
from setheory.model.snr import DECIBELS
from setheory.model.spectra import Spectrum
from setheory.numerics.exact import NONNEGATIVE, exact_text
from setheory.publish.options import RANDOM_VECTORS


class Noise(NamedTuple):
    """The noise of a table or a figure."""

    keywords: dict[str, Any]
    """For the functions of the theory."""
    words: str
    """For a title."""
    is_zero: bool


def noise_of(noise_variance: Any, snr: Any) -> Noise:
    """An `snr` takes the place of the default variance. The catalogue refuses to be given both."""
    if snr is not None:
        return Noise({"snr": snr}, f"SNR {exact_text(DECIBELS.exact(snr, 'snr'))} dB", False)
    variance = NONNEGATIVE.exact(noise_variance, "noise_variance")
    words = f"noise variance {exact_text(variance)}"
    return Noise({"noise_variance": noise_variance}, words, variance == 0)


def snr_words(snr: Any) -> str:
    """For a title, where the noise can be given only as an SNR."""
    return "no noise" if snr is None else noise_of(0, snr).words


def rho_of(eps: Any, delta: Any) -> Any:
    """ε/δ in floats, a little low, so that rounding cannot take ρδ past 1."""
    return np.nextafter(eps / delta, 0)


def several(given: Any, name: str) -> list[Any]:
    """The entries of a list, or of names between commas."""
    if isinstance(given, str):
        return [word.strip() for word in given.split(",")]
    if isinstance(given, list | tuple) and not given:
        raise InputError(f"{name} is empty")
    is_list = isinstance(given, list | tuple) and not isinstance(given[0], int | float)
    return list(given) if is_list else [given]


def with_matrix(options: dict[str, Any], needs_delta: bool) -> dict[str, Any]:
    """The options with the matrix read from its file. Its shape gives δ, unless that is given."""
    matrix = options["matrix"]
    if isinstance(matrix, str | Path):
        from setheory.files.spectrum import read_matrix

        matrix = read_matrix(str(matrix))
    if needs_delta and options.get("delta") is None and getattr(matrix, "shape", None):
        options = options | {"delta": Fraction(*matrix.shape)}
    return options | {"matrix": matrix}


def any_shape(matrix: Any) -> Any:
    """The same spread of singular values, for a figure in which δ varies."""
    is_given = isinstance(matrix, Spectrum)
    return Spectrum(matrix.singular_values, matrix.weights) if is_given else matrix


def matrix_note(matrix: Any) -> str:
    """What a reader must know of a prediction for the user's own matrix."""
    if not isinstance(matrix, Spectrum):
        return ""
    return f" A is scaled so that its columns have a mean squared norm of 1. {RANDOM_VECTORS}"


def matrix_name(matrix: Any) -> str:
    if isinstance(matrix, Spectrum):
        return "given spectrum"
    names = {"gaussian": "Gaussian matrix", "orthogonal": "orthogonal rows"}
    return names.get(matrix, f"{matrix} matrix")
