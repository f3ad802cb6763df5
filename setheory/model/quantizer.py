"""Quantised measurements: y says only in which cell Ax + noise lies.

When the error is σ², an entry of Ax + noise is known up to a normal of variance s² = v + σ²/δ. Its
centre ω is normal too, and their sum has the variance T = v + EX²/δ. With P(y|ω) the chance of a
cell,

    1/τ² = E_ω Σ_y (∂P/∂ω)²/P        L = H(y|ω) − H(y|Ax)

(Rangan 2011; Barbier, Krzakala, Macris, Miolane and Zdeborová 2019).
"""

import math
from collections.abc import Iterable, Iterator, Sized
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from setheory.documentation import documented
from setheory.errors import InputError
from setheory.limits import MAX_EDGES
from setheory.model.bayes import BayesEstimator
from setheory.model.measurements import AMP, Estimate, Measurements, Point
from setheory.model.signal import Signal
from setheory.numerics import quadrature
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.balls import Ball, Balls
from setheory.numerics.dual import partial_derivative
from setheory.numerics.exact import choice, exact_row, exact_text, parse_list, shown
from setheory.numerics.floats import FLOAT64
from setheory.numerics.integral import ROUNDING, Approximation, Integral, Orders
from setheory.numerics.quadrature import Panels, Sums
from setheory.types import Floats

_DEVIATIONS = np.array([-9.5, -4, 0, 4, 9.5])
"""The edges of panels for a standard normal, whose density is 1e-20 at the last."""
_FARTHEST = 25
"""An edge beyond so many deviations of Ax + noise is crossed with a chance below 1e-137."""
_CELLS_AT_ONCE = 64


@documented
@dataclass(frozen=True, init=False, repr=False)
class Quantizer:
    """Measurements that keep only the cell in which an entry of Ax + noise lies.

    Give it as `output`. Called on an array, it gives the number of each value's cell, from 0.

    Parameters
    ----------
    edges : sequence of numbers
        The 1 to 10,000 ascending numbers that part the cells. The entries of Ax have the
        variance EX²/δ, which sets their scale.

    Raises
    ------
    InputError

    See Also
    --------
    StateEvolution, bayes_transitions, simulate

    References
    ----------
    Rangan (2011), "Generalized approximate message passing for estimation with random linear
    mixing".

    Examples
    --------
    >>> import setheory as st
    >>> st.Quantizer([-0.3, 0, 0.3])([-1, 0.1, 2])
    array([0, 2, 3])
    """

    edges: tuple[Fraction, ...]

    def __init__(self, edges: Iterable[Any]) -> None:
        if isinstance(edges, Sized) and len(edges) > MAX_EDGES:
            raise InputError(f"{len(edges):,} edges are too many: the limit is {MAX_EDGES:,}")
        row = exact_row(edges, "edges")
        if not row or any(left >= right for left, right in pairwise(row)):
            raise InputError(f"edges = {shown(edges)} must be one or more numbers that increase")
        object.__setattr__(self, "edges", row)

    def __repr__(self) -> str:
        if len(self.edges) > 8:
            return f"Quantizer({len(self.edges):,} edges)"
        return f"Quantizer([{', '.join(map(exact_text, self.edges))}])"

    def __call__(self, values: Any) -> Any:
        """The number of each value's cell, from 0."""
        return np.searchsorted(np.array(self.edges, float), values)

    def __hash__(self) -> int:
        return hash((len(self.edges), self.edges[0], self.edges[-1]))


def resolve_output(output: Any) -> Quantizer | None:
    """The quantiser that a name or a list of edges stands for, or None for "linear"."""
    if isinstance(output, Quantizer):
        return output
    if not isinstance(output, str):
        return Quantizer(output)
    try:
        if any(map(str.isdigit, output)):
            return Quantizer(parse_list(output, "output"))
        return Quantizer([0]) if choice(output, "output", ("linear", "sign")) == "sign" else None
    except InputError as error:
        raise InputError(
            f"{str(error).rstrip('.')}. The output is what a measurement keeps: linear, sign, or "
            "edges such as -0.3,0,0.3. The flag for a file is --out"
        ) from None


@dataclass(frozen=True)
class _OverCells(Integral):
    """E_ω Σ_y of s²(∂P/∂ω)²/P, or of −P log P, as a function of s², T and r = s²/T.

    With the cell from a to b in units of s about ω, a term is shared between the cell's two edges
    in the proportion φ(a) : φ(b). That weight and the law of ω make one normal law of a, with the
    mean e·s/T for the edge e and the variance 1 − r. The integrand is then smooth, however small s
    is.
    """

    quantizer: Quantizer
    term: Literal["fisher", "entropy"]
    has_digits = True

    def shortfall(self) -> str:
        return "the quantiser's edges are too far out, or too close together, for this result"

    @cached_property
    def _cells(self) -> list[tuple[Fraction, Fraction | None]]:
        """Each edge with the width of the cell above it, and the same in the mirror image."""
        edges = self.quantizer.edges
        rows = edges, [-edge for edge in reversed(edges)]
        inner = [(low, high - low) for row in rows for low, high in pairwise(row)]
        return [*inner, *((row[-1], None) for row in rows)]

    @cached_property
    def _in_groups(self) -> list[tuple[Floats, Floats | None]]:
        *inner, (last, _), (mirrored, _) = self._cells
        starts = range(0, len(inner), _CELLS_AT_ONCE)
        groups = (np.array(inner[i : i + _CELLS_AT_ONCE], float).T for i in starts)
        return [
            *((edges, widths) for edges, widths in groups),
            (np.array([last, mirrored], float), None),
        ]

    def _share(self, ar: Arithmetic[N], edge: N, width: N | None, s2: N, total: N, noise: N) -> N:
        """What one edge of one cell adds, where `noise` is a less its mean."""
        s = ar.sqrt(s2)
        a = edge * s / total + noise
        b = None if width is None else a + width / s
        chance, at_a, at_b = ar.mass(a, b), ar.pdf(a), 0 if b is None else ar.pdf(b)
        if self.term == "fisher":
            term = (at_a - at_b) / chance * (at_a - at_b)
        else:  # Near 1, the chance has its digits only as 1 less the chance of the other cells.
            elsewhere = ar.tail(-a) + (0 if b is None else ar.tail(b))
            small = ar.if_negative(2 * chance - 1, chance, ar.number(1))
            rest = ar.if_negative(2 * chance - 1, ar.number(0), elsewhere)
            term = -chance * (ar.log(small) + ar.log1p(-rest))
        deviation = ar.sqrt(total)
        return s / deviation * ar.pdf(edge / deviation) * (term / (at_a + at_b))

    def _derivative(self, ar: Arithmetic[N], orders: Orders, edge: N, width: N | None, *at: N) -> N:
        """A derivative in the variance 1 − r is half the second derivative in the noise."""
        in_s2, in_total, in_r = orders

        def share(ar: Arithmetic[N], *at: N) -> N:
            return self._share(ar, edge, width, *at)

        return partial_derivative(ar, share, at, (in_s2, in_total, 2 * in_r)) / (-2) ** in_r

    def in_floats(self, orders: Orders, *arguments: Floats) -> Approximation:
        def parts(panels: Panels) -> Iterator[tuple[Floats, Floats]]:
            s2, total, r = (row[panels.owners, None, None] for row in arguments)
            noise = np.sqrt(np.maximum(1 - r, 0)) * panels.points[:, :, None]
            for edges, widths in self._in_groups:
                shares = self._derivative(FLOAT64, orders, edges, widths, s2, total, noise)
                shares = np.where(edges**2 > _FARTHEST**2 * total, 0, shares)
                # The chance of a narrow cell is a difference of two tails.
                lost = 1 if widths is None else (1 + np.sqrt(s2) / widths) ** (1 + sum(orders))
                yield shares.sum(axis=2), 4 * ROUNDING * (abs(shares) * lost).sum(axis=2)

        def on_panels(panels: Panels) -> Sums:
            values, errors = np.sum([*parts(panels)], axis=0) * FLOAT64.pdf(panels.points)
            return quadrature.sums(panels, values, errors)

        count = len(arguments[0])
        edges = np.broadcast_to(_DEVIATIONS, (count, len(_DEVIATIONS)))
        return quadrature.integrate(on_panels, Panels.between(edges), count)

    def in_balls(self, ar: Balls, orders: Orders, *arguments: Ball) -> Ball:
        s2, total, r = arguments
        spread = ar.sqrt(1 - r) if r < 1 else ar.around(0, ar.sqrt((1 - r).abs_upper()))
        cells = [(ar.number(e), None if w is None else ar.number(w)) for e, w in self._cells]

        def integrand(z: Ball) -> Ball:
            shares = (self._derivative(ar, orders, *cell, s2, total, spread * z) for cell in cells)
            return ar.total(shares) * ar.pdf(z)

        breaks = [ar.number(k) for k in quadrature.normal_breaks(ar)]
        return quadrature.integrate_balls(ar, integrand, breaks)


@dataclass(frozen=True)
class Quantized(Measurements):
    """GAMP, for a matrix with independent entries. The state is the MSE σ², as for AMP."""

    quantizer: Quantizer
    signal: Signal
    name, root = "amp", 2
    is_closed_form = pins_signal = False

    @property
    def description(self) -> str:
        return ", signs" if self.quantizer.edges == (0,) else f", {self.quantizer!r}"

    def _over_cells(self, ar: Arithmetic[N], term: Any, at: Point[N], state: N) -> N:
        """No estimate is worse than 0, but searches go past EX². There ω is taken to be 0."""
        known = (self.signal.second_moment(ar, at.eps) - state) / at.delta
        known = ar.if_negative(known, ar.number(0), known)
        s2 = AMP().effective_noise(ar, at, state)
        return ar.integral(_OverCells(self.quantizer, term), s2, s2 + known, s2 / (s2 + known))

    def effective_noise(self, ar: Arithmetic[N], at: Point[N], state: N) -> N:
        return AMP().effective_noise(ar, at, state) / self._over_cells(ar, "fisher", at, state)

    def information(self, ar: Arithmetic[N], at: Point[N], state: N, is_noisy: bool) -> N:
        entropy = self._over_cells(ar, "entropy", at, state)
        return entropy - self._over_cells(ar, "entropy", at, ar.number(0)) if is_noisy else entropy

    def gain(self, ar: Arithmetic[N], at: Point[N]) -> N:
        """For a state so large that all the edges look to be at 0."""
        return ar.pi() / (2 * at.delta)

    def factor_at_zero(self, ar: Arithmetic[N], at: Point[N], limit: Estimate[N]) -> N:
        """τ² falls only like σ, so an error survives unless it is smaller than any power of τ."""
        return ar.number(0 if ar.is_zero(limit.mse) else math.inf)

    def check_estimator(self, estimator: Any) -> None:
        if not isinstance(estimator, BayesEstimator):
            raise InputError(
                f"quantised measurements have a theory only for denoiser = 'bayes', and not for "
                f"the rule {estimator.name}"
            )
        if math.isinf(self.signal.law.second_moment(FLOAT64)):
            raise InputError(
                f"amplitudes = {self.signal.law.name} have no finite second moment, which "
                "quantised measurements need"
            )
