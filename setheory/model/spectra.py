"""The spectra of matrices: all that the theory needs to know of A.

q is a squared singular value. ⟨·⟩ averages over all N of them, the zeros included, and they are
scaled so that ⟨q⟩ = 1. The formulas hold if the right singular vectors are uniformly random
(Rangan, Schniter and Fletcher 2019).
"""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from setheory.errors import ConvergenceError, InputError
from setheory.limits import MAX_GRID, check_dense
from setheory.numerics.arithmetic import Number
from setheory.numerics.dual import Dual, Duals
from setheory.numerics.exact import shown
from setheory.numerics.floats import FLOAT64
from setheory.numerics.thinning import thin
from setheory.types import Floats


class Coupling(NamedTuple):
    """What a matrix asks of the LASSO: τ² = noise_gain·v + error_gain·MSE, and θ = gain·α.

    The rule's mean slope must be 1/(1 + gain·γ₂).
    """

    gain: Number
    noise_gain: Number
    error_gain: Number


class SpectralLaw(ABC):
    """The law of q at a given δ."""

    name: str
    closed_form = True

    def check(self, delta: Any) -> None:  # noqa: B027
        """Refuse a δ, or any in an array, that the matrix cannot have."""

    def in_floats(self) -> "SpectralLaw":
        """The law for results of 12 digits, which may be quicker."""
        return self

    def rank(self, delta: Any) -> Any:
        """The share of the q that are not zero, for a Fraction or an array."""
        return min(delta, Fraction(1)) if isinstance(delta, Fraction) else np.minimum(delta, 1)

    @abstractmethod
    def noise(self, ar: Any, delta: Number, v: Number, error: Number) -> Number:
        """VAMP's τ₁² = ⟨v/(q·error + v)⟩/⟨q/(q·error + v)⟩, where `error` is τ₂²."""

    @abstractmethod
    def coupling(self, ar: Any, delta: Number, gamma: Number) -> Coupling:
        """The `Coupling` of VAMP's linear step at γ₂ = gamma."""


def _positive_root(ar: Any, b: Number, c: Number) -> Number:
    """The positive root of t² − bt − c, for c ≥ 0, in whichever form does not cancel."""
    side = ar.side(b)
    larger = (side * b + ar.sqrt(b * b + 4 * c)) / 2
    return (1 + side) * larger / 2 + (1 - side) * (c / larger) / 2


@dataclass(frozen=True)
class _MarchenkoPastur(SpectralLaw):
    """That of independent entries."""

    name = "gaussian"

    def noise(self, ar: Any, delta: Number, v: Number, error: Number) -> Number:
        return _positive_root(ar, v + error * (1 - delta) / delta, v * error)

    def coupling(self, ar: Any, delta: Number, gamma: Number) -> Coupling:
        gain = 1 + _positive_root(ar, (1 - delta) / (delta * gamma) - 1, 1 / (delta * gamma))
        return Coupling(gain, ar.number(1), 1 / delta)


@dataclass(frozen=True)
class _Orthogonal(SpectralLaw):
    """That of orthogonal rows of one length: q = 1/δ for a share δ."""

    name = "orthogonal"

    def check(self, delta: Any) -> None:
        if np.any(delta > 1):
            raise InputError("a matrix with orthogonal rows needs delta ≤ 1")

    def noise(self, ar: Any, delta: Number, v: Number, error: Number) -> Number:
        return v + error * (1 - delta) / delta

    def coupling(self, ar: Any, delta: Number, gamma: Number) -> Coupling:
        rest = 1 - delta + delta * gamma
        slope, spread = delta / (1 + delta * gamma), delta * (1 - delta) / (rest * rest)
        noise_gain, error_gain = 1 / (1 + spread), spread / (1 + spread) / (slope * slope)
        return Coupling(rest / (delta * gamma), noise_gain, error_gain)


MARCHENKO_PASTUR, ORTHOGONAL = _MarchenkoPastur(), _Orthogonal()


def _reals(values: ArrayLike, name: str) -> tuple[Floats, float]:
    """A row of nonnegative numbers, and the rounding unit of the type that they came in."""
    try:
        given = np.asarray(values)
    except ValueError:
        given = np.asarray(None)
    if given.dtype.kind not in "fiu" or given.ndim != 1 or not 0 < given.size <= MAX_GRID:
        raise InputError(
            f"{name} = {shown(values)} must be a row of 1 to {MAX_GRID:,} real numbers; "
            "for a matrix, use Spectrum.of(A)"
        )
    if not (np.isfinite(given).all() and given.min() >= 0 and given.max() > 0):
        raise InputError(f"{name} must be finite and not negative, and not all zero")
    return given.astype(float), float(np.finfo("f" if given.dtype == "f" else "d").eps)


class Spectrum(SpectralLaw):
    """The min(n, N) singular values of a matrix, at any scale, and with `weights` if they differ.

    Predictions are for the matrix scaled so that its columns have a mean squared norm of 1, which
    is how the penalty and the noise variance must be measured. They assume that its right singular
    vectors are random. A blur has the Fourier basis instead, and they fail for it. Values below 64
    rounding units of the largest count as zero.

    >>> Spectrum([4, 2, 0])
    <Spectrum of 3 singular values: rank 2, condition number 2>
    """

    name = "spectrum"
    closed_form = False

    def __init__(self, singular_values: ArrayLike, weights: ArrayLike | None = None) -> None:
        values, unit = _reals(singular_values, "singular_values")
        masses = np.ones(len(values)) if weights is None else _reals(weights, "weights")[0]
        if len(masses) != len(values):
            raise InputError(f"{len(values)} singular values need as many weights")
        values[values < 64 * unit * values.max()] = 0
        order = np.argsort(-values, kind="stable")
        self.singular_values: Floats = values[order]
        self.weights: Floats = masses[order]
        self.shape: tuple[int, int] | None = None
        """(n, N), if the spectrum was taken from a matrix."""
        self.singular_values.flags.writeable = self.weights.flags.writeable = False
        sizes, places = np.unique(values, return_inverse=True)
        counts = np.bincount(places, masses)
        self._nonzero = Fraction(math.fsum(masses[values > 0])) / Fraction(math.fsum(masses))
        # A power of two takes out the scale and changes no digit.
        self._sizes = np.ldexp(sizes[sizes > 0], -math.frexp(sizes[-1])[1])
        self._counts: Any = counts[sizes > 0]

    @classmethod
    def of(cls, A: Any) -> "Spectrum":
        """The spectrum of an array, a sparse matrix or an operator. It knows its δ = n/N."""
        shape: Any = getattr(A, "shape", ())
        if len(shape) == 2:
            check_dense(shape[0], shape[1], "the singular values of a matrix")
        if hasattr(A, "toarray"):
            A = A.toarray()
        elif hasattr(A, "matmat"):
            A = A.H.matmat(np.eye(shape[0])).T if shape[0] < shape[1] else A @ np.eye(shape[1])
        try:
            entries = np.asarray(A)
        except ValueError:
            entries = np.asarray(None)
        if entries.ndim != 2 or entries.dtype.kind not in "fiubc" or not entries.size:
            raise InputError(f"A = {shown(A)} must be a matrix of numbers")
        if not np.isfinite(entries).all():
            raise InputError("A has entries that are not finite")
        spectrum = cls(np.linalg.svd(entries * 1.0, compute_uv=False))
        spectrum.shape = (entries.shape[0], entries.shape[1])
        return spectrum

    def __repr__(self) -> str:
        kept = self.singular_values[self.singular_values > 0]
        return (
            f"<Spectrum of {len(self.singular_values):,} singular values: rank {len(kept):,}, "
            f"condition number {kept[0] / kept[-1]:.3g}>"
        )

    def _key(self) -> tuple[Any, ...]:
        return self.singular_values.tobytes(), self.weights.tobytes(), self.shape

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Spectrum) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def in_floats(self) -> "Spectrum":
        return self._thinned

    @cached_property
    def _thinned(self) -> "Spectrum":
        """Every mean is of a function that is analytic in log q, so a few values give it."""
        twin = copy.copy(self)
        if len(self._sizes) > 24:
            logs, twin._counts = thin(np.log(self._sizes), self._counts, 1.0)
            twin._sizes = np.exp(logs)
        return twin

    def check(self, delta: Any) -> None:
        if self.shape is not None:
            n, N = self.shape
            if np.any(abs(np.asarray(delta, float) * N - n) > 0.5):
                raise InputError(f"the matrix is {n} × {N}, so delta must be {n}/{N}")

    def rank(self, delta: Any) -> Any:
        share = self._nonzero if isinstance(delta, Fraction) else float(self._nonzero)
        return super().rank(delta) * share

    def _law(self, ar: Any, delta: Number) -> tuple[Number, Number, Callable[[Any], Number]]:
        """The share of zeros, q over the stored squares, and ⟨f(square)⟩ without the zeros."""
        wide = int(ar.side(1 - delta))
        rank = ((1 + wide) * delta + (1 - wide)) / 2 * ar.number(self._nonzero)

        def total(function: Callable[[Number], Number]) -> Number:
            if getattr(ar, "base", ar) is FLOAT64:
                terms = self._counts * function(self._sizes**2)
                return (
                    Dual(terms.value.sum(), terms.slope.sum())
                    if isinstance(terms, Dual)
                    else terms.sum()
                )
            pairs = zip(self._counts.tolist(), map(ar.number, self._sizes.tolist()), strict=True)
            return sum(count * function(size * size) for count, size in pairs)

        weight = rank / total(lambda square: ar.number(1))
        return 1 - rank, 1 / (weight * total(lambda square: square)), lambda f: weight * total(f)

    def noise(self, ar: Any, delta: Number, v: Number, error: Number) -> Number:
        zeros, scale, mean = self._law(ar, delta)
        error = error * scale
        seen = scale * mean(lambda square: square / (square * error + v))
        return (zeros + v * mean(lambda square: 1 / (square * error + v))) / seen

    def coupling(self, ar: Any, delta: Number, gamma: Number) -> Coupling:
        """In float64, whatever the arithmetic is, and with one derivative in γ₂."""
        moving = isinstance(gamma, Dual)
        at = np.float64(min(max(float(gamma.value if moving else gamma), 1e-140), 1e140))
        with np.errstate(all="ignore"):
            found = self._coupling(
                Duals(FLOAT64), np.float64(float(delta)), Dual(at, np.float64(1))
            )
        if not np.isfinite([x.value for x in found]).all():
            raise ConvergenceError("this spectrum and penalty are out of the range of float64")
        values = [ar.number(float(x.value)) for x in found]
        if moving:
            values = [
                Dual(v, float(x.slope) * gamma.slope) for v, x in zip(values, found, strict=True)
            ]
        return Coupling(*values)

    def _coupling(self, ar: Any, delta: Number, gamma: Number) -> Coupling:
        zeros, scale, mean = self._law(ar, delta)
        cut = gamma / scale
        slope = mean(lambda square: square / (square + cut))
        rest = zeros + mean(lambda square: cut / (square + cut))
        variance = zeros * slope * slope + mean(lambda q: _square(q / (q + cut) - slope))
        passed = mean(lambda square: square / _square(square + cut)) / scale
        unit = slope * slope * (rest * rest + variance)
        return Coupling(rest / (slope * gamma), passed * rest * rest / unit, variance / unit)


def _square(x: Number) -> Number:
    return x * x
