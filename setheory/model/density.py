"""A law with a density, and its means by quadrature in float64.

The line is cut once into panels on which the density is smooth, and their masses must sum to 1.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from setheory.errors import ConvergenceError
from setheory.model.law import Law
from setheory.model.rule import Denoiser, Orders, Quantity
from setheory.numerics import chebyshev
from setheory.numerics.arithmetic import Number
from setheory.numerics.checked import TOLERANCE, TOLERATED, NoisyError, tolerating
from setheory.numerics.floats import FLOAT64
from setheory.types import Floats

_AROUND_KINK = np.array([-40, -16, -8, -4, 0, 4, 8, 16, 40])
_FARTHEST = 1e140
_MAX_PANELS = 5000


class Panels(NamedTuple):
    edges: Floats
    masses: Floats
    rough: Any
    """Whether the density is singular there, or noisy in float64, so that `mass` must be asked."""


class Density(Law):
    """A continuous law."""

    ends: tuple[float, float]
    is_symmetric = False
    """Whether the density is known to be even, with 0 among its landmarks."""

    @abstractmethod
    def pdf(self, x: Floats) -> Floats:
        """The density, within the ends."""

    @abstractmethod
    def landmarks(self) -> Floats:
        """Points that no peak of the density can hide between."""

    def mass(self, lows: Floats, highs: Floats) -> Floats:
        """From the distribution function. A law whose density is smooth is never asked."""
        raise ConvergenceError(f"the density of {self.name} is too rough to integrate")

    def finite_pdf(self, x: Floats) -> Floats:
        """Zero where the density overflows: at a pole, which `mass` covers, or far in a tail."""
        density = self.pdf(x)
        return np.where(np.isfinite(density), density, 0.0)

    def _first_edges(self) -> Floats:
        """The landmarks, and then strides that double, as far as the density reaches."""
        marks = np.unique(self.landmarks())
        edges: list[Any] = [marks, self.ends]
        centre = marks[len(marks) // 2]
        for mark, end, side in ((marks[0], self.ends[0], -1), (marks[-1], self.ends[1], 1)):
            first = abs(mark - centre) or marks[-1] - marks[0]
            far = centre + side * first * 2.0 ** np.r_[1:4, 4:930:2]
            far = far[(side * far < side * end) & (abs(far) < _FARTHEST)]
            for start in range(0, len(far), 8):  # some densities are slow, or fail, far out
                part = far[start : start + 8]
                present = np.logical_and.accumulate(self.finite_pdf(part) > 1e-290)
                edges.append(part[: present.sum() + 1])
                if not present.all():
                    break
        every = np.unique(np.concatenate(edges))
        return every[np.isfinite(every)]

    @cached_property
    @np.errstate(all="ignore")
    def panels(self) -> Panels:
        edges = self._first_edges()
        lows, highs = edges[:-1], edges[1:]
        found: list[tuple[Any, ...]] = []
        rough = np.zeros(len(lows), bool)
        while len(lows) and sum((len(part[0]) for part in found), len(lows)) < _MAX_PANELS:
            widths, sizes = highs - lows, np.maximum(abs(lows), abs(highs))
            masses, errors = chebyshev.sums(self.finite_pdf(chebyshev.points(lows, highs)), widths)
            # Past the second split, what is left of the error is the rounding of the density.
            left = errors > (1e-14 if len(found) < 2 else 2e-13) * masses + 1e-19
            rough |= left & ((widths < sizes / 500) | (sizes < 1e-280))
            # With the mass known, only the variation of the integrand over the panel is in doubt.
            left &= ~rough | ((errors * widths > 1e-16 * sizes) & (widths > 1e-14 * sizes + 1e-280))
            found.append((lows[~left], masses[~left], rough[~left]))
            cuts = np.linspace(lows[left], highs[left], 5).T
            lows, highs, rough = cuts[:, :-1].ravel(), cuts[:, 1:].ravel(), rough[left].repeat(4)
        if len(lows):
            raise ConvergenceError(f"the density of {self.name} is too noisy to give 12 digits")
        starts, masses, rough = map(np.concatenate, zip(*found, strict=True))
        order = np.argsort(starts)
        edges, masses, rough = np.append(starts[order], edges[-1]), masses[order], rough[order]
        if rough.any():
            masses[rough] = self.mass(edges[:-1][rough], edges[1:][rough])
        if not abs(masses.sum() - 1) < 5e-13:
            raise ConvergenceError(
                f"the density of {self.name} integrates to {masses.sum():.15g} in float64, and "
                "not to 1, so its means would not have 12 digits"
            )
        return Panels(edges, masses, rough)

    def weighed(self, lows: Floats, highs: Floats) -> tuple[Floats, Floats, Floats]:
        """For parts of panels: their points, the density there, and the mass that this misses."""
        x = chebyshev.points(lows, highs)
        density, missed = self.finite_pdf(x), np.zeros(len(lows))
        edges, _, rough = self.panels
        if rough.any():
            ask = rough[np.searchsorted(edges[1:-1], lows, side="right")]
            if ask.any():
                seen = chebyshev.sums(density[ask], (highs - lows)[ask])[0]
                missed[ask] = self.mass(lows[ask], highs[ask]) - seen
        return x, density, missed

    def _on_panels(
        self, function: Callable[[Floats, Floats], Floats], lows: Floats, highs: Floats
    ) -> tuple[Floats, Floats]:
        x, density, missed = self.weighed(lows, highs)
        widths = highs - lows
        values = function(x, (density * widths[:, None] + abs(missed)[:, None]) / x.shape[1])
        middle = values[:, x.shape[1] // 2] * (missed != 0)
        integrals = chebyshev.sums(density * values, widths)[0] + middle * missed
        return integrals, chebyshev.sums(density * (values - middle[:, None]), widths)[1]

    def _integral(self, function: Callable[[Floats, Floats], Floats], edges: Floats) -> float:
        def on_panels(lows: Floats, highs: Floats, _: Any) -> tuple[Floats, Floats]:
            return self._on_panels(function, lows, highs)

        options: dict[str, Any] = {"what": self.name, "tolerance": TOLERATED.get() / 12}
        return float(chebyshev.integrate(on_panels, edges[:-1], edges[1:], **options)[0, 0])

    def _power_tail(self, side: int) -> tuple[float, float]:
        """The last edge that counts on one side, and E[X²] beyond it, if the tail is a power."""
        edges = self.panels.edges[::side]
        if math.isfinite(self.ends[side > 0]):
            return edges[-1], 0.0
        start = edges[np.flatnonzero(self.finite_pdf(edges) > 1e-280)[-1]]
        spread = np.ptp(self.landmarks())
        if not abs(start) > 2**24 * spread:  # a power would have gone on
            return edges[-1], 0.0
        stride = min(40, math.log2(abs(start) / spread) // 3)
        x = start * 2.0 ** (stride * np.array([-2, -1, 0]))
        heights = self.finite_pdf(x) * abs(x) * x * x
        if not heights[-1] > 1e-22 * spread**2:
            return edges[-1], 0.0
        near, far = np.log(heights[:-1] / heights[1:]) / (stride * math.log(2))
        if far < 1e-12 and abs(near - far) < 0.01:
            return start, math.inf
        doubt = abs(heights[-1] / near - heights[-1] / far)
        if not (far > 0 and doubt < 1e-13 * self._integral(_square, np.sort(edges))):
            raise ConvergenceError(f"the tail of {self.name} is too heavy to sum its second moment")
        return start, heights[-1] / far

    @cached_property
    @np.errstate(all="ignore")
    @tolerating(TOLERANCE)
    def _second_moment(self) -> float:
        (low, below), (high, above) = self._power_tail(-1), self._power_tail(1)
        if math.isinf(below + above):
            return math.inf
        return below + above + self._integral(_square, np.unique(self.panels.edges.clip(low, high)))

    def second_moment(self, ar: Any) -> Number:
        """By quadrature: SciPy's own moments can be wrong, and even negative."""
        return ar.number(float(self._second_moment))

    def _float_mean(
        self, rule: Denoiser, quantity: Quantity, at: tuple[float, ...], orders: Orders
    ) -> float:
        tau, (edges, masses, _) = math.sqrt(at[0]), self.panels
        kinks = np.array([0, *rule.kinks(FLOAT64, tau, *at[1:])], float)
        inside = (kinks > edges[0] - 40 * tau) & (kinks < edges[-1] + 40 * tau)
        if np.any(inside & (tau < abs(kinks) / 10**4)) and not rule.scales:
            raise NoisyError(
                f"float64 cannot resolve the density of {self.name} within τ = {tau:.3g} of a "
                "kink of the rule; the named laws and Discrete have no such limit"
            )
        # Far past the kinks, the panels of no weight are left out.
        sizes, reach = np.maximum(-edges[:-1], edges[1:]), abs(kinks).max() + 40 * tau
        grows = quantity == "error" and not rule.is_bounded
        weights = masses * (sizes * sizes if grows else 1) * (sizes > reach)
        kept = np.flatnonzero((sizes <= reach) | (weights > 1e-19 * weights.sum()))
        if grows and math.isinf(self._second_moment):
            raise ConvergenceError(f"{self.name} has no second moment, so this error is infinite")
        edges = edges[kept[0] : kept[-1] + 2]
        beyond: Any = (
            [] if rule.closed_form and not hasattr(rule, "block") else 4.0 ** np.arange(1, 28)
        )
        marks = np.r_[
            (kinks[:, None] + tau * _AROUND_KINK).ravel(), np.outer([-reach, reach], beyond).ravel()
        ]
        edges = np.union1d(edges, marks[(marks > edges[0]) & (marks < edges[-1])])

        def function(x: Floats, weights: Floats) -> Floats:
            return rule.on_points(quantity, x, weights, at, orders)

        folds = self.is_symmetric and rule.is_odd
        total = self._integral(function, edges[edges >= 0] if folds else edges) * (1 + folds)
        if grows and self._power_tail(-1)[1] + self._power_tail(1)[1] > 1e-14 * self._second_moment:
            raise ConvergenceError(f"the tail of {self.name} is too heavy to sum this error")
        return total


def _square(x: Floats, _: Floats) -> Floats:
    return x * x
