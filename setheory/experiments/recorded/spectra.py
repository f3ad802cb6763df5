"""AMP and VAMP on matrices of given spectrum, and on a blur, where the spectrum misleads."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from setheory.experiments.recorded import definitions
from setheory.experiments.simulation import Observable, simulate
from setheory.experiments.sizes import dimensions
from setheory.experiments.workers import Progress, split
from setheory.model.matrices.given_spectrum import GivenSpectrum
from setheory.model.spectra import Spectrum

_DELTA, _RHO, _SIZE = definitions.SPECTRAL_POINT
_ROWS = dimensions(_SIZE, _DELTA)[0]
_EACH = definitions.SPECTRAL_INSTANCES
CONDITION_INSTANCES, BLUR_INSTANCES = 2 * len(definitions.CONDITIONS) * _EACH, 2 * _EACH


class _Fixed(GivenSpectrum):
    """One matrix, which is predicted from its spectrum."""

    def __init__(self, A: NDArray[Any]) -> None:
        super().__init__(Spectrum.of(A))
        self._A = A * np.sqrt(A.shape[1]) / np.linalg.norm(A)

    def draw(self, rng: Generator, n: int, size: int, is_complex: bool = False) -> NDArray[Any]:
        return self._A


def _mse(algorithm: Any, matrix: Any, jobs: int | None, progress: Progress) -> Observable:
    return simulate(
        _DELTA,
        _RHO,
        size=_SIZE,
        instances=_EACH,
        iterations=definitions.SPECTRAL_STEPS,
        algorithm=algorithm,
        matrix=matrix,
        noise_variance=definitions.SPECTRAL_NOISE,
        seed=definitions.SEED,
        jobs=jobs,
        progress=progress,
    ).mse


def _summary(name: str, mse: Observable, t: int) -> dict[str, float]:
    """Quartiles, since one instance that diverges would decide a mean."""
    low, middle, high = np.quantile(mse.samples[:, t], [0.25, 0.5, 0.75], method="nearest")
    return {name: middle, f"{name}_low": low, f"{name}_high": high}


def condition_rows(jobs: int | None, progress: Progress) -> Iterator[dict[str, Any]]:
    parts = iter(split(progress, [_EACH] * 2 * len(definitions.CONDITIONS)))
    for condition in definitions.CONDITIONS:
        spectrum = Spectrum(np.geomspace(1, 1 / condition, _ROWS))
        row: dict[str, Any] = {"condition": condition}
        for name in ("amp", "vamp"):
            mse = _mse(name, spectrum, jobs, next(parts))
            row |= _summary(name, mse, -1) | {f"{name}_theory": mse.theory[-1]}
        yield row


def blur_rows(jobs: int | None, progress: Progress) -> Iterator[dict[str, Any]]:
    """A circular Gaussian blur, sampled evenly, and random matrices with its singular values."""
    offsets = np.subtract.outer(np.arange(_ROWS) * _SIZE / _ROWS, np.arange(_SIZE)) % _SIZE
    blur = _Fixed(
        np.exp(-((np.minimum(offsets, _SIZE - offsets) / definitions.BLUR_WIDTH) ** 2) / 2)
    )
    random, blurred = (
        _mse("vamp", matrix, jobs, part)
        for matrix, part in zip((blur.spectrum, blur), split(progress, [_EACH] * 2), strict=True)
    )
    for t, predicted in enumerate(random.theory):
        measured = _summary("random", random, t) | _summary("blur", blurred, t)
        yield {"t": t, "theory": predicted, **measured}
