"""Piecewise-linear rules: one description serves the theory, the proofs and the simulator."""

import math
from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from setheory.compatibility import Public
from setheory.documentation import documented
from setheory.errors import InputError
from setheory.model.estimator import ClipEstimator, Estimator, IdentityEstimator
from setheory.model.risk import POINT, Pieces, piece_mean
from setheory.model.rule import Denoiser, Quantity
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.exact import exact_row, exact_text

if TYPE_CHECKING:
    from setheory.model.signal import Signal


class PieceRule(Denoiser):
    """A rule that is linear between its knots, so that its means have closed forms."""

    is_piecewise_linear = scales = True

    @abstractmethod
    def pieces(self, ar: Arithmetic[N], *parameters: N) -> Pieces[N]:
        """The rule at these parameters."""

    def mean(self, ar: Arithmetic[N], quantity: Quantity, x: N, tau2: N, *parameters: N) -> N:
        return piece_mean(ar, self.pieces(ar, *parameters), quantity, POINT, x, tau2)

    def risk_at_infinity(self, ar: Arithmetic[N], side: int, *parameters: N) -> N:
        pieces, end = self.pieces(ar, *parameters), 0 if side < 0 else -1
        return ar.number(1) + pieces.intercepts[end] * pieces.intercepts[end]

    def kinks(self, ar: Arithmetic[N], tau: N, *parameters: N) -> list[N]:
        pieces = self.pieces(ar, *parameters)
        return [knot * tau if pieces.relative else knot for knot in pieces.knots]

    def apply(self, u: NDArray[Any], threshold: float) -> tuple[NDArray[Any], float]:
        raise NotImplementedError("a rule with two parameters is for the theory alone")


@documented
@dataclass(frozen=True, init=False, repr=False)
class PiecewiseLinear(PieceRule, Public):
    """A rule that is linear between its knots. Give it as `denoiser`.

    At the threshold 1 it is η(u) = intercepts[j] + slopes[j]·u between the knots j − 1 and j,
    and it may jump at a knot. At the threshold θ it is θ·η(u/θ). Its risks have closed forms,
    so it is quick at any number of digits. It can be called on an array.

    Parameters
    ----------
    knots : sequence of numbers
        The ends of the pieces, ascending.
    slopes : sequence of numbers
        One for each piece, so one more than the knots.
    intercepts : sequence of numbers
        One for each piece.
    name : str
        What captions call it.
    has_threshold : bool
        False for a rule that ignores θ, such as clipping.

    Raises
    ------
    InputError

    See Also
    --------
    Rule : Any other function.
    firm
    derive : Its formulas.

    References
    ----------
    Section I.C of {paper}.

    Examples
    --------
    >>> import setheory as st
    >>> rule = st.PiecewiseLinear(knots=[-1, 1], slopes=[1, 0, 1], intercepts=[1, 0, -1])
    >>> rule([-3, 1, 5], threshold=2)
    array([-1.,  0.,  3.])
    """

    knots: tuple[Fraction, ...]
    slopes: tuple[Fraction, ...]
    intercepts: tuple[Fraction, ...]
    has_threshold: bool = field()
    name: str = field(compare=False)
    _shown = ("knots", "slopes", "intercepts", "has_threshold", "name", "apply")

    def __init__(
        self,
        knots: Iterable[Any],
        slopes: Iterable[Any],
        intercepts: Iterable[Any],
        *,
        name: str = "custom",
        has_threshold: bool = True,
    ) -> None:
        given = {"knots": knots, "slopes": slopes, "intercepts": intercepts}
        for label, values in given.items():
            object.__setattr__(self, label, exact_row(values, label))
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "has_threshold", has_threshold)
        count = len(self.knots) + 1
        if not len(self.slopes) == len(self.intercepts) == count:
            raise InputError(
                f"{count - 1} knots make {count} pieces, so slopes and intercepts must have "
                f"{count} entries each, not {len(self.slopes)} and {len(self.intercepts)}"
            )
        if any(left >= right for left, right in pairwise(self.knots)):
            raise InputError(f"knots = {_listed(self.knots)} must be strictly increasing")

    def __repr__(self) -> str:
        return (
            f"PiecewiseLinear(knots={_listed(self.knots)}, slopes={_listed(self.slopes)}, "
            f"intercepts={_listed(self.intercepts)}, name={self.name!r})"
        )

    @cached_property
    def _hash(self) -> int:
        return hash((self.knots, self.slopes, self.intercepts))

    def __hash__(self) -> int:
        return self._hash

    @property
    def scales(self) -> bool:  # type: ignore[override]
        return self.has_threshold

    @cached_property
    def is_odd(self) -> bool:  # type: ignore[override]
        """Whether η(−u) = −η(u)."""
        return (
            self.slopes == self.slopes[::-1]
            and self.knots == tuple(-knot for knot in reversed(self.knots))
            and self.intercepts == tuple(-level for level in reversed(self.intercepts))
        )

    @cached_property
    def _undetected(self) -> tuple[bool, ...]:
        """Which pieces put out zero or, for a rule without a threshold, a bound."""
        return tuple(
            slope == 0 and (level == 0 or not self.has_threshold)
            for slope, level in zip(self.slopes, self.intercepts, strict=True)
        )

    def estimator(self, signal: "Signal") -> Estimator:
        if not self.has_threshold:
            return ClipEstimator(signal, self)
        if (self.slopes, self.intercepts) == ((1,), (0,)):
            return IdentityEstimator(signal, self)
        return super().estimator(signal)

    def at_zero(self) -> "PiecewiseLinear":
        """The rule at threshold 0, where only its outer slopes are left."""
        left, right = self.slopes[0], self.slopes[-1]
        if left == right:
            return PiecewiseLinear([], [left], [0], name=self.name)
        return PiecewiseLinear([0], [left, right], [0, 0], name=self.name)

    @cached_property
    def _jumps(self) -> tuple[Fraction, ...]:
        lines = pairwise(zip(self.intercepts, self.slopes, strict=True))
        sides = zip(self.knots, lines, strict=True)
        rises = tuple(c - a + (d - b) * knot for knot, ((a, b), (c, d)) in sides)
        return rises if any(rises) else ()

    def pieces(self, ar: Arithmetic[N], z: N) -> Pieces[N]:  # type: ignore[override]
        """The rule at z standard deviations. Without a threshold, z has no effect."""
        scale = z if self.has_threshold else 1
        return Pieces(
            [ar.number(knot) * scale for knot in self.knots],
            [ar.number(slope) for slope in self.slopes],
            [ar.number(level) * scale for level in self.intercepts],
            self._undetected,
            self.has_threshold,
            [ar.number(jump) * scale for jump in self._jumps],
        )

    def risk_at_infinity(self, ar: Arithmetic[N], side: int, *parameters: N) -> N:
        if not self.has_threshold:
            return ar.number(1)
        bounded = self.slopes[0 if side < 0 else -1] == 1
        return super().risk_at_infinity(ar, side, parameters[0]) if bounded else ar.number(math.inf)

    @cached_property
    def _clip_form(self) -> tuple[float, float, bool] | None:
        """(low, high, subtract) if the rule is clip(u, low, high), or u minus that."""
        knots, shape = self.knots, (self.slopes, self.intercepts)
        if len(knots) == 1 and shape == ((0, 1), (0, -knots[0])):
            return -np.inf, float(knots[0]), True
        if len(knots) == 2 and shape == ((1, 0, 1), (-knots[0], 0, -knots[1])):
            return float(knots[0]), float(knots[1]), True
        if len(knots) == 2 and shape == ((0, 1, 0), (knots[0], 0, knots[1])):
            return float(knots[0]), float(knots[1]), False
        return None

    def apply(self, u: NDArray[Any], threshold: float) -> tuple[NDArray[Any], float]:
        """Apply the rule as a step of AMP does.

        Parameters
        ----------
        u : ndarray
            The entries.
        threshold : float
            θ.

        Returns
        -------
        x : ndarray
            η(u; θ), in the type of u.
        slope : float
            The mean of η′(u), which AMP's Onsager term needs.

        Examples
        --------
        >>> import numpy as np
        >>> import setheory as st
        >>> st.firm(2).apply(np.array([0.5, 3.0]), 1.0)[0]
        array([0., 3.])
        """
        scale = float(threshold) if self.has_threshold else 1.0
        if self._clip_form is not None:
            low, high, subtract = self._clip_form
            x = u.clip(low if low == -np.inf else low * scale, high * scale)
            if subtract:
                np.subtract(u, x, out=x)
                return x, np.count_nonzero(x != 0) / u.size
            return x, np.count_nonzero(x == u) / u.size
        knots, slopes, intercepts = (
            np.array(values, dtype=u.dtype) for values in (self.knots, self.slopes, self.intercepts)
        )
        piece = np.searchsorted(knots * scale, u)
        slope = slopes[piece]
        return slope * u + (intercepts * scale)[piece], float(slope.mean())


def _listed(values: Iterable[Fraction]) -> str:
    return f"[{', '.join(map(exact_text, values))}]"
