"""The types of the public arguments and results, for editors and type checkers."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeAlias, TypeVar, Union

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from setheory.model.law import Law
    from setheory.model.measurements import Measurements
    from setheory.model.problems import Block, Problem
    from setheory.model.quantizer import Quantizer
    from setheory.model.rule import Denoiser
    from setheory.model.spectra import Spectrum


class Mpf(Protocol):
    """An `mpmath.mpf`. mpmath ships no types, so this states what callers rely on."""

    @property
    def _mpf_(self) -> tuple[int, int, int, int]: ...
    def __float__(self) -> float: ...
    def __neg__(self) -> "Mpf": ...
    def __abs__(self) -> "Mpf": ...
    def __add__(self, other: Any, /) -> "Mpf": ...
    def __radd__(self, other: Any, /) -> "Mpf": ...
    def __sub__(self, other: Any, /) -> "Mpf": ...
    def __rsub__(self, other: Any, /) -> "Mpf": ...
    def __mul__(self, other: Any, /) -> "Mpf": ...
    def __rmul__(self, other: Any, /) -> "Mpf": ...
    def __truediv__(self, other: Any, /) -> "Mpf": ...
    def __rtruediv__(self, other: Any, /) -> "Mpf": ...
    def __pow__(self, other: Any, /) -> "Mpf": ...
    def __lt__(self, other: Any, /) -> bool: ...
    def __le__(self, other: Any, /) -> bool: ...
    def __gt__(self, other: Any, /) -> bool: ...
    def __ge__(self, other: Any, /) -> bool: ...


class Distribution(Protocol):
    """A distribution of `scipy.stats`, old or new."""

    def support(self, *args: Any, **kwargs: Any) -> Any: ...


class _HasArray(Protocol):
    """An array, a Series or the like."""

    def __array__(self) -> Any: ...
    def __len__(self) -> int: ...


Floats: TypeAlias = NDArray[np.float64]
Exact: TypeAlias = float | str | Fraction | Decimal | np.floating[Any] | np.integer[Any] | Mpf
"""One number. Text may be a decimal or a quotient, such as "1e-100" or "1/6"."""
Numbers: TypeAlias = Exact | _HasArray | Sequence["Numbers"]
"""One number or an array of them: NumPy's `ArrayLike`, with exact numbers as entries."""
Value = TypeVar("Value", covariant=True)
"""What a record's numbers are: floats, arrays or mpfs."""

ProblemLike: TypeAlias = Union[
    Literal["signed", "positive", "box", "complex", "±", "+-", "+", "□"], "Block", "Problem"
]
Units: TypeAlias = Literal["paper", "sd"]
Engine: TypeAlias = Literal["arb", "mpmath"]
Algorithm: TypeAlias = Union[Literal["amp", "vamp"], "Measurements"]
Threshold: TypeAlias = Literal["optimal", "minimax"] | Exact
DenoiserLike: TypeAlias = Union[
    Literal["soft", "hard", "firm", "garrote", "scad", "james-stein"], "Denoiser"
]
"""A name, a `PiecewiseLinear` or a `Rule`."""
Amplitudes: TypeAlias = Union[
    Literal["unit", "uniform", "gaussian", "normal", "laplace", "cauchy"],
    "Law",
    Distribution,
    _HasArray,
    Sequence[float],
]
"""A name, a `Discrete` law, a distribution or samples."""
OutputLike: TypeAlias = Union[Literal["linear", "sign"], "Quantizer", Sequence[Exact]]
"""A name, a `Quantizer` or its edges."""
MatrixLike: TypeAlias = Union[
    Literal["gaussian", "use", "rademacher", "orthogonal", "fourier", "dct"], "Spectrum"
]
