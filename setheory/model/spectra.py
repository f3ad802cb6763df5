"""The spectra of matrices: all that the theory needs to know of A.

q is a squared singular value. ⟨·⟩ averages over all N of them, the zeros included, and they are
scaled so that ⟨q⟩ = 1. The formulas hold if the right singular vectors are uniformly random
(Rangan, Schniter and Fletcher 2019).
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Generic, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from setheory.compatibility import Public
from setheory.documentation import documented
from setheory.errors import InputError
from setheory.limits import MAX_GRID, check_dense
from setheory.model.spectral_mean import SpectralMean, Squares
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.exact import refuse_masked, shown
from setheory.types import Floats

_ZERO_UNITS = 64
"""A singular value below this many rounding units of the largest is rounding, and counts as 0."""


class Coupling(NamedTuple, Generic[N]):
    """What a matrix asks of the LASSO: τ² = noise_gain·v + error_gain·MSE, and θ = gain·α.

    The rule's mean slope must be 1/(1 + gain·γ₂).
    """

    gain: N
    noise_gain: N
    error_gain: N


class SpectralLaw(ABC):
    """The law of q at a given δ."""

    name: str
    is_closed_form = True

    def check(self, delta: Any) -> None:  # noqa: B027
        """Refuse a δ, or any in an array, that the matrix cannot have."""

    def rank(self, delta: Any) -> Any:
        """The share of the q that are not zero, for a Fraction or an array."""
        return min(delta, Fraction(1)) if isinstance(delta, Fraction) else np.minimum(delta, 1)

    def rank_in(self, ar: Arithmetic[N], delta: N) -> N:
        """`rank` as a formula."""
        return ar.if_negative(1 - delta, ar.number(1), delta) * ar.number(self.rank(Fraction(1)))

    @abstractmethod
    def effective_noise(self, ar: Arithmetic[N], delta: N, v: N, error: N) -> N:
        """VAMP's τ₁² = ⟨v/(q·error + v)⟩/⟨q/(q·error + v)⟩, where `error` is τ₂²."""

    @abstractmethod
    def coupling(self, ar: Arithmetic[N], delta: N, gamma: N) -> Coupling[N]:
        """The `Coupling` of VAMP's linear step at γ₂ = gamma."""


def _positive_root(ar: Arithmetic[N], b: N, c: N) -> N:
    """The positive root of t² − bt − c, for c ≥ 0, in whichever form does not cancel."""
    larger = (b * ar.side(b) + ar.sqrt(b * b + 4 * c)) / 2
    return ar.if_negative(b, c / larger, larger)


@dataclass(frozen=True)
class _MarchenkoPastur(SpectralLaw):
    """That of independent entries."""

    name = "gaussian"

    def effective_noise(self, ar: Arithmetic[N], delta: N, v: N, error: N) -> N:
        return _positive_root(ar, v + error * (1 - delta) / delta, v * error)

    def coupling(self, ar: Arithmetic[N], delta: N, gamma: N) -> Coupling[N]:
        gain = 1 + _positive_root(ar, (1 - delta) / (delta * gamma) - 1, 1 / (delta * gamma))
        return Coupling(gain, ar.number(1), 1 / delta)


@dataclass(frozen=True)
class _Orthogonal(SpectralLaw):
    """That of orthogonal rows of one length: q = 1/δ for a share δ."""

    name = "orthogonal"

    def check(self, delta: Any) -> None:
        if np.any(delta > 1):
            raise InputError("a matrix with orthogonal rows needs delta ≤ 1")

    def effective_noise(self, ar: Arithmetic[N], delta: N, v: N, error: N) -> N:
        return v + error * (1 - delta) / delta

    def coupling(self, ar: Arithmetic[N], delta: N, gamma: N) -> Coupling[N]:
        rest = 1 - delta + delta * gamma
        slope, spread = delta / (1 + delta * gamma), delta * (1 - delta) / (rest * rest)
        noise_gain, error_gain = 1 / (1 + spread), spread / (1 + spread) / (slope * slope)
        return Coupling(rest / (delta * gamma), noise_gain, error_gain)


MARCHENKO_PASTUR, ORTHOGONAL = _MarchenkoPastur(), _Orthogonal()


def _reals(values: ArrayLike, name: str) -> tuple[Floats, float]:
    """A row of nonnegative numbers, and the rounding unit of the type that they came in."""
    refuse_masked(values, name)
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
    is_single_precision = given.dtype.kind == "f" and given.dtype.itemsize < 8
    return given.astype(float), float(np.finfo("f" if is_single_precision else "d").eps)


def _rounding_floor(entries: Any, doubles: Any, largest: float) -> float:
    """The singular values that rounding to a short float gives a matrix of lower rank.

    Independent errors of relative size u have a norm of u times that of a row plus a column.
    """
    longest = sum(np.linalg.norm(doubles / largest, axis=axis).max() for axis in (0, 1))
    return float(np.finfo(entries.dtype).eps / 2 * longest * largest)


@documented
class Spectrum(SpectralLaw, Public):
    """The singular values of your own matrix. Give it as `matrix`.

    Predictions are for the matrix scaled so that its columns have a mean squared norm of 1, so
    measure the penalty and the noise variance at that scale. They assume that its right
    singular vectors are random. A blur has the Fourier basis instead, and they fail for it.

    Parameters
    ----------
    singular_values : array_like
        The min(n, N) singular values, at any scale, and at most 1,000,000. Those below 64
        rounding units of the largest count as zero.
    weights : array_like
        How often each occurs, if not equally often.

    Attributes
    ----------
    name : str
        "spectrum", as captions call it.

    Raises
    ------
    InputError

    See Also
    --------
    lasso, StateEvolution

    References
    ----------
    Rangan, Schniter and Fletcher (2019), "Vector approximate message passing".

    Examples
    --------
    >>> import setheory as st
    >>> st.Spectrum([4, 2, 0])
    <Spectrum of 3 singular values: rank 2, condition number 2>
    """

    name = "spectrum"
    is_closed_form = False
    _shown = ("singular_values", "weights", "shape", "name", "of")

    def __init__(self, singular_values: ArrayLike, weights: ArrayLike | None = None) -> None:
        values, unit = _reals(singular_values, "singular_values")
        masses = np.ones(len(values)) if weights is None else _reals(weights, "weights")[0]
        if len(masses) != len(values):
            raise InputError(f"{len(values)} singular values need as many weights")
        values[values < _ZERO_UNITS * unit * values.max()] = 0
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
        """The spectrum of a given matrix.

        A matrix in float32 or float16 is converted to float64 first. Singular values that its
        own rounding could have made count as zero.

        Parameters
        ----------
        A

        Returns
        -------
        Spectrum
            It knows δ = n/N, and refuses another.

        Raises
        ------
        InputError

        Examples
        --------
        >>> import numpy as np
        >>> import setheory as st
        >>> st.Spectrum.of(np.eye(2, 4))
        <Spectrum of 2 singular values: rank 2, condition number 1>
        """
        shape: Any = getattr(A, "shape", ())
        if len(shape) == 2:
            check_dense(shape[0], shape[1], "the singular values of a matrix")
        if hasattr(A, "toarray"):
            A = A.toarray()
        elif hasattr(A, "matmat"):
            A = A.H.matmat(np.eye(shape[0])).T if shape[0] < shape[1] else A @ np.eye(shape[1])
        refuse_masked(A, "A")
        try:
            entries = np.asarray(A)
        except ValueError:
            entries = np.asarray(None)
        if entries.ndim != 2 or entries.dtype.kind not in "fiubc" or not entries.size:
            raise InputError(f"A = {shown(A)} must be a matrix of numbers")
        if not np.isfinite(entries).all():
            raise InputError("A has entries that are not finite")
        doubles = entries.astype(complex if entries.dtype.kind == "c" else float)
        values = np.linalg.svd(doubles, compute_uv=False)
        if entries.dtype.kind in "fc" and np.finfo(entries.dtype).bits < 64:
            values[values < _rounding_floor(entries, doubles, values[0])] = 0
        spectrum = cls(values)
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

    def check(self, delta: Any) -> None:
        if self.shape is not None:
            n, N = self.shape
            if np.any(abs(np.asarray(delta, float) * N - n) > 0.5):
                raise InputError(f"the matrix is {n} × {N}, so delta must be {n}/{N}")

    def rank(self, delta: Any) -> Any:
        share = self._nonzero if isinstance(delta, Fraction) else float(self._nonzero)
        return super().rank(delta) * share

    @cached_property
    def _squares(self) -> Squares:
        return Squares(self._sizes, self._counts)

    def _mean(self, ar: Arithmetic[N], a: N, b: N, **powers: int) -> N:
        """The mean over the nonzero squares s of s^plain·(s − s̄)^centred/(a·s + b)^below."""
        return ar.integral(SpectralMean(self._squares, **powers), a, b)

    def _rank_and_scale(self, ar: Arithmetic[N], delta: N) -> tuple[N, N]:
        """The share of the q that are not zero, and q over the squares as they are stored."""
        one, rank = ar.number(1), self.rank_in(ar, delta)
        return rank, 1 / (rank * self._mean(ar, one, one, plain=1))

    def effective_noise(self, ar: Arithmetic[N], delta: N, v: N, error: N) -> N:
        rank, scale = self._rank_and_scale(ar, delta)
        seen = rank * scale * self._mean(ar, error * scale, v, plain=1, below=1)
        return (1 - rank + v * rank * self._mean(ar, error * scale, v, below=1)) / seen

    def coupling(self, ar: Arithmetic[N], delta: N, gamma: N) -> Coupling[N]:
        """The linear step keeps the share f = q/(q + γ₂) of each singular direction."""
        (rank, scale), one = self._rank_and_scale(ar, delta), ar.number(1)
        cut = gamma / scale
        kept = self._mean(ar, one, cut, plain=1, below=1)
        slope, rest = rank * kept, 1 - rank + rank * cut * self._mean(ar, one, cut, below=1)
        # Taken about f at s̄, the variance of f over the nonzero q does not cancel.
        first, second = (self._mean(ar, one, cut, centred=k, below=k) for k in (1, 2))
        shrink = cut / (cut + self._squares.centre)
        variance = rank * ((1 - rank) * kept * kept + shrink * shrink * (second - first * first))
        passed = rank * self._mean(ar, one, cut, plain=1, below=2) / scale
        unit = slope * slope * (rest * rest + variance)
        return Coupling(rest / (slope * gamma), passed * rest * rest / unit, variance / unit)
