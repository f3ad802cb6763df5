"""A law with a density, and its means by quadrature in float64.

The line is cut once into panels on which the density is smooth, and their masses must sum to 1.
"""

import math
from abc import abstractmethod
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from setheory.errors import ConvergenceError
from setheory.model.law import Law, OnAmplitudes, Shape
from setheory.numerics import quadrature
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.integral import Approximation
from setheory.numerics.quadrature import Panels, Sums
from setheory.types import Floats

_FARTHEST = 1e140
"""No panel lies beyond, so that the square of an amplitude is a float."""
_UNDERFLOW = 1e-280
"""A density or a place below this has too few bits left to be used."""
_MOST_PANELS = 5000
_MASS_TOLERANCE = 5e-13
"""How far from 1 the masses may sum, if the means are to have 12 digits."""
_SMOOTH, _NOISY = 1e-14, 2e-13
"""The roughness that a panel may have, for its mass: at first, and once only rounding is left."""
_NO_MASS = 1e-18
"""A tail with less mass is left out, unless the function is so large there that it counts."""
_NO_EFFECT = 1e-16
"""A tail counts if it adds more than this share to a mean."""
_NO_STRAY_MASS = 1e-15
"""So much probability may lie outside a problem's range, as that of a narrow normal law does."""
_AROUND_KINK = np.array([-40, -16, -8, -4, 0, 4, 8, 16, 40])
"""Edges of panels, in widths of the function. A Gaussian is 0 in float64 beyond 40."""
_FINEST = 1e-12
"""Floats cannot resolve a function whose width is below this share of its kink's place."""
_HEAVY_TAIL_REACH = 2.0**200
"""A heavy tail is integrated up to this many spreads of the law, and beyond that as a power."""


class Partition(NamedTuple):
    """The panels of a density."""

    edges: Floats
    masses: Floats
    is_singular: Any
    """Whether the density has a pole there, or is noisy in float64, so that `mass` is asked."""


class Density(Law):
    """A continuous law. A subclass gives `ends`, `pdf`, `landmarks` and `sample`."""

    ends: tuple[float, float] = (-math.inf, math.inf)
    """Those of its support."""
    is_symmetric = False
    """Whether the density is known to be even, with 0 among its landmarks."""

    @abstractmethod
    def pdf(self, x: Floats) -> Floats:
        """The density, within the ends."""

    @abstractmethod
    def landmarks(self) -> Floats:
        """Two or more points, which include every kink and jump. No peak may hide between them."""

    def mass(self, lows: Floats, highs: Floats) -> Floats:
        """From the distribution function. A law whose density is smooth is never asked."""
        raise ConvergenceError(
            f"the density of {self.name} is too rough to integrate near {lows[0]:.3g}: every kink "
            "and jump must be among its landmarks, and it must be nonnegative between its ends"
        )

    def finite_pdf(self, x: Floats) -> Floats:
        """Zero where the density overflows: at a pole, which `mass` covers, or far in a tail."""
        density = self.pdf(x)
        return np.where(np.isfinite(density), density, 0.0)

    def _first_edges(self) -> Floats:
        """The landmarks, and then strides that grow, as far as the density reaches."""
        marks = np.unique(np.clip(self.landmarks(), *self.ends))
        edges: list[Any] = [marks, self.ends]
        centre = marks[len(marks) // 2]
        for mark, end, side in ((marks[0], self.ends[0], -1), (marks[-1], self.ends[1], 1)):
            first = abs(mark - centre) or marks[-1] - marks[0]
            strides = centre + side * first * 2.0 ** np.r_[1:4, 4:930:2]
            strides = strides[(side * strides < side * end) & (abs(strides) < _FARTHEST)]
            for start in range(0, len(strides), 8):  # some densities are slow, or fail, far out
                part = strides[start : start + 8]
                is_present = np.logical_and.accumulate(self.finite_pdf(part) > _UNDERFLOW)
                edges.append(part[: is_present.sum() + 1])
                if not is_present.all():
                    break
        every = np.unique(np.concatenate(edges))
        return every[np.isfinite(every)]

    def _split_until_smooth(self, panels: Panels) -> list[tuple[Floats, Floats, Any]]:
        """The low ends, masses and singularity of the panels that are left, in no order.

        A panel's owner is 1 once it is found to be singular.
        """
        found: list[tuple[Floats, Floats, Any]] = []
        while len(panels.lows):
            if sum(len(lows) for lows, _, _ in found) + len(panels.lows) > _MOST_PANELS:
                raise ConvergenceError(
                    f"the density of {self.name} is too noisy to give 12 digits, or is negative"
                )
            widths, sizes = panels.widths, np.maximum(abs(panels.lows), abs(panels.highs))
            masses, roughness, _ = quadrature.sums(panels, self.finite_pdf(panels.points))
            is_rough = roughness > (_SMOOTH if len(found) < 2 else _NOISY) * masses + _NO_MASS / 10
            is_narrow = (widths < sizes / 500) | (sizes < _UNDERFLOW)
            is_singular = (panels.owners == 1) | (is_rough & is_narrow)
            # With the mass known, only the variation of a function over the panel is in doubt.
            varies = roughness * widths > _NO_EFFECT * sizes
            splits = is_rough & (~is_singular | (varies & (widths > _SMOOTH * sizes + _UNDERFLOW)))
            found.append((panels.lows[~splits], masses[~splits], is_singular[~splits]))
            panels = panels._replace(owners=is_singular.astype(int)).take(splits).quartered()
        return found

    @cached_property
    @np.errstate(all="ignore")
    def partition(self) -> Partition:
        first = self._first_edges()
        found = self._split_until_smooth(Panels.between(first[None]))
        lows, masses, is_singular = map(np.concatenate, zip(*found, strict=True))
        order = np.argsort(lows)
        edges, masses, is_singular = (
            np.r_[lows[order], first[-1]],
            masses[order],
            is_singular[order],
        )
        if is_singular.any():
            masses[is_singular] = self.mass(edges[:-1][is_singular], edges[1:][is_singular])
        if not abs(masses.sum() - 1) < _MASS_TOLERANCE:
            raise ConvergenceError(
                f"the density of {self.name} integrates to {masses.sum():.15g} in float64, and "
                "not to 1, so its means would not have 12 digits"
            )
        return Partition(edges, masses, is_singular)

    def weighed(self, panels: Panels) -> tuple[Floats, Floats]:
        """For parts of the partition: the density at their points, and the mass that it misses."""
        density, missed = self.finite_pdf(panels.points), np.zeros(len(panels.lows))
        edges, _, is_singular = self.partition
        ask = is_singular[np.searchsorted(edges[1:-1], panels.lows, side="right")]
        if ask.any():
            seen = quadrature.sums(panels.take(ask), density[ask]).integral
            missed[ask] = self.mass(panels.lows[ask], panels.highs[ask]) - seen
        return density, missed

    def _integrate(self, functions: OnAmplitudes, edges: Floats) -> Approximation:
        """Over a row of edges for each function, which has those of the partition among them."""

        def on_panels(panels: Panels) -> Sums:
            density, missed = self.weighed(panels)
            values, errors = functions(panels.points, panels.owners)
            values, errors = (np.where(density > 0, part, 0) for part in (values, errors))
            # At a pole the missed mass goes to the middle, and only the rest can be rough.
            middle = np.where(missed != 0, values[:, values.shape[1] // 2], 0)
            found = quadrature.sums(panels, density * values, density * errors)
            roughness = quadrature.roughness(density * (values - middle[:, None])) * panels.widths
            return Sums(found.integral + middle * missed, roughness, found.noise)

        return quadrature.integrate(on_panels, Panels.between(edges), len(edges))

    def _edges(self, shape: Shape[Any], low: Floats, high: Floats) -> Floats:
        """A row for each function, from its `low` to its `high`."""
        width = shape.width[:, None]
        marks = [width * _AROUND_KINK]
        marks += [np.reshape(kink, (-1, 1)) + width * _AROUND_KINK for kink in shape.kinks]
        # Beyond its kinks a function may still near its limit as slowly as a power.
        outermost = abs(np.hstack(marks)).max(axis=1, keepdims=True)
        marks += [side * outermost * 4.0 ** np.arange(1, 28) for side in (-1, 1)]
        own = self.partition.edges
        own = own[(own >= low.min()) & (own <= high.max())]
        every = np.hstack([*marks, own + 0 * width, low[:, None], high[:, None]])
        return every.clip(low[:, None], high[:, None])

    @cached_property
    def _bulk(self) -> tuple[float, float]:
        """The edges outside which there is next to no mass."""
        edges, masses, _ = self.partition
        below, above = masses.cumsum() < _NO_MASS, masses[::-1].cumsum() < _NO_MASS
        return edges[below.sum()], edges[-1 - above.sum()]

    def mean_in_floats(self, functions: OnAmplitudes, shape: Shape[Any]) -> Approximation:
        """First over the bulk and the kinks, and then again for those whose tails count."""
        first, last = self.partition.edges[[0, -1]]
        kinks = np.abs(np.broadcast_arrays(0 * shape.width, *shape.kinks)).max(axis=0)
        reach = kinks + _AROUND_KINK[-1] * shape.width
        low = np.minimum(-reach, self._bulk[0]).clip(first)
        high = np.maximum(reach, self._bulk[1]).clip(None, last)
        if self.is_symmetric and shape.is_even:
            half = self._integrate(functions, self._edges(shape, 0 * low, high))
            found = Approximation(2 * half.value, 2 * half.error)
        else:
            found = self._integrate(functions, self._edges(shape, low, high))
        at_ends = functions(np.column_stack([low, high]), np.arange(len(low)))
        is_cut = np.column_stack([low > first, high < last])
        left_out = np.where(is_cut, abs(at_ends.value) - 8 * at_ends.error, 0).max(axis=1)
        tails_count = left_out * _NO_MASS > _NO_EFFECT * abs(found.value)
        for i in np.flatnonzero(tails_count).tolist():
            found.value[i], found.error[i] = self._with_tails(functions, shape, i)
        if shape.is_in_tails:
            found.value[shape.width < _FINEST * kinks] = np.nan
        return found

    def _with_tails(
        self, functions: OnAmplitudes, shape: Shape[Any], i: int
    ) -> tuple[float, float]:
        def function(x: Floats, owners: Any = None) -> Approximation:
            return functions(x, np.full(len(x), i))

        (low, below), (high, above) = (self._power_tail(function, side) for side in (-1, 1))
        if math.isinf(below.value + above.value):
            return math.inf, 0.0
        kinks = [np.broadcast_to(kink, shape.width.shape)[[i]] for kink in shape.kinks]
        one = shape._replace(width=shape.width[[i]], kinks=kinks)
        inside = self._integrate(function, self._edges(one, np.array([low]), np.array([high])))
        value, error = np.sum([np.ravel(part) for part in (below, inside, above)], axis=0)
        return value, error

    def _power_tail(self, function: Any, side: int) -> tuple[float, Approximation]:
        """Where to stop on one side, and the integral beyond, where the integrand is a power.

        The power is measured over two spans, and their difference gives the error.
        """
        edges, spread = self.partition.edges[::side], np.ptp(self.landmarks())
        nothing = Approximation(*np.zeros(2))
        if math.isfinite(self.ends[side > 0]):
            return edges[-1], nothing
        is_usable = (self.finite_pdf(edges) > _UNDERFLOW) & (
            abs(edges) < _HEAVY_TAIL_REACH * spread
        )
        stop = edges[is_usable][-1]
        if not abs(stop) > 2**24 * spread:  # a power would have gone on
            return edges[-1], nothing
        octaves = min(40, math.log2(abs(stop) / spread) // 3)
        x = stop * 2.0 ** (octaves * np.array([-2, -1, 0]))
        (values,), (errors,) = function(x[None])
        heights = self.finite_pdf(x) * abs(x) * values  # the integrand in log x
        inner, outer = np.log(heights[:-1] / heights[1:]) / (octaves * math.log(2))
        if not heights[-1] > _NO_EFFECT**2 * heights[0]:
            return stop, nothing
        if outer < _FINEST and abs(inner - outer) < 0.01 and np.all(errors < _FINEST * values):
            return stop, Approximation(*np.array([np.inf, 0]))
        beyond = heights[-1] / outer
        doubt = abs(heights[-1] / inner - beyond) + abs(beyond) * errors[-1] / values[-1]
        return stop, Approximation(np.where(outer > 0, beyond, np.nan), doubt)

    @np.errstate(all="ignore")
    def _moment(self, power: int, low: float = -math.inf, high: float = math.inf) -> float:
        """E[X^power; low < X < high]."""

        def function(x: Floats, _: Any) -> Approximation:
            return Approximation(x**power * ((x > low) & (x < high)), 0 * x)

        width = np.array([np.ptp(self.landmarks())])
        kinks = [np.array([end]) for end in (low, high) if math.isfinite(end)]
        (value,), (error,) = self.mean_in_floats(function, Shape(width, kinks, False, False))
        if not error <= _NOISY * value:
            raise ConvergenceError(f"the tail of {self.name} is too heavy to sum its second moment")
        return float(value)

    @cached_property
    def _second_moment(self) -> float:
        return self._moment(2)

    def second_moment(self, ar: Arithmetic[N]) -> N:
        """By quadrature: SciPy's own moments can be wrong, and even negative."""
        return ar.number(float(self._second_moment))

    def negative_share(self, ar: Arithmetic[N]) -> N:
        return ar.number(self._moment(0, high=0))

    def signs(self) -> tuple[int, ...]:
        first, last = self.partition.edges[[0, -1]]
        return tuple(side for side, end in ((-1, first), (1, last)) if side * end > 0)

    def log_sizes(self) -> tuple[float, float]:
        edges, masses, _ = self.partition
        shares = np.linspace(0.001, 0.999, 100)
        sizes = abs(np.interp(shares, np.append(0, masses.cumsum()), edges))
        return math.log(sizes[sizes > 0].min() / 10), math.log(sizes.max())

    def probability_outside(self, low: float, high: float) -> float:
        return self._moment(0, high=low) + self._moment(0, low=high)

    def outside(self, low: float, high: float, ordinary: int) -> str | None:
        if low <= self.ends[0] and self.ends[1] <= high:
            return None
        stray = self.probability_outside(low, high)
        return None if stray < _NO_STRAY_MASS else f"probability {stray:.3g} outside its range"

    @np.errstate(all="ignore")
    def has_density_at(self, points: tuple[int, ...]) -> bool:
        reached = [float(point) for point in points if self.ends[0] <= point <= self.ends[1]]
        if reached and not self._has_finite_logarithm(np.array(reached)).any():
            raise ConvergenceError(
                f"Ψ″(0) depends on how the density of {self.name} behaves near {reached[0]:g}: "
                "ask at a small positive sigma2"
            )
        return bool(reached)

    def _has_finite_logarithm(self, x: Floats) -> Any:
        return self.finite_pdf(x) > 0
