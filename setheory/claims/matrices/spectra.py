"""The LASSO on matrices of a given spectrum."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import setheory as st
from setheory.claims.comparison import Comparison, fields
from setheory.claims.ledger import BEYOND, Outcome, claim, proof
from setheory.claims.noise.calibration import NOISY
from setheory.claims.noise.oracle import elastic_net, predicted, squares
from setheory.claims.noise.solved import Solved, matches


def geometric(condition: float, count: int = 500) -> Any:
    """Singular values that fall by equal factors."""
    return st.Spectrum(np.geomspace(1, 1 / condition, count))


def gaussian_spectrum(delta: float, count: int = 200) -> Any:
    """The singular values of a Gaussian matrix, as a Gauss–Chebyshev rule for their density."""
    angles = np.pi * np.arange(1, count + 1) / (count + 1)
    sizes = 1 + delta + 2 * math.sqrt(delta) * np.cos(angles)
    return st.Spectrum(np.sqrt(sizes), np.sin(angles) ** 2 / sizes)


def _fits() -> Iterator[Comparison]:
    signal, uneven = NOISY[0], (4, 2, 0.25)
    for matrix, values in (("orthogonal", (1,)), (st.Spectrum(uneven), uneven)):
        for ridge in (0.0, 0.125):
            truths = elastic_net(signal, 0.25, ridge, squares(signal.delta, values))
            yield from fields("lasso", predicted(signal, 0.25, ridge=ridge, matrix=matrix), truths)


@claim(
    "marchenko-pastur",
    statement="With the spectrum of a Gaussian matrix, VAMP's equations for the LASSO have AMP's "
    "fixed point.",
    place=BEYOND,
    method="numeric",
    public=_fits,
)
def marchenko_pastur(aspect: float = 1) -> Outcome:
    gaps = []
    for signal in (NOISY[0], NOISY[0].but(delta="0.75", rho="0.625")):
        spectrum = gaussian_spectrum(aspect * float(signal.delta))
        for penalty in (0.125, 0.5):
            fit, truths = (
                predicted(signal, penalty, matrix=spectrum),
                elastic_net(signal, penalty, 0),
            )
            gaps += [float(abs(getattr(fit, name) / truth - 1)) for name, truth in truths.items()]
    return proof(
        {f"12 digits (the gap is {max(gaps):.0e})": max(gaps) < 1e-12},
        "The Marchenko–Pastur law is given as a user's Spectrum of 200 weighted values. At one "
        "point on each side of the transition and two penalties, the MSE, the threshold, TPP and "
        "FDP equal the root of AMP's equations to 12 digits.",
    )


@claim(
    "spectrum-lasso",
    statement="The singular values of a matrix with random singular vectors give the error of the "
    "LASSO, however ill-conditioned it is.",
    place=BEYOND,
    method="simulation",
    public=_fits,
)
def spectrum_lasso(predict: Callable[..., Any] | None = None) -> Outcome:
    matrices = {f"condition number {c:g}": geometric(c, 300) for c in (1, 100, 10**6)}
    return matches({name: Solved(0.3, matrix=m, size=600) for name, m in matrices.items()}, predict)
