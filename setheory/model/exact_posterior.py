"""The Bayes rule to any number of digits, for Gaussian amplitudes and for a few discrete values.

The posterior is a mixture with a part for each atom, and one for the Gaussian. Its formulas are
integrated over the observation u in balls. `mmse.py` does the same job in float64 for any law,
where it must also guard against underflow.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Generic, Literal, NamedTuple

import numpy as np

from setheory.model.discrete_laws import Discrete, Sample
from setheory.model.risk import finite_ends
from setheory.model.signal import Signal
from setheory.model.standard_laws import Gaussian
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.balls import Ball, Balls
from setheory.numerics.dual import partial_derivative
from setheory.numerics.integral import Orders
from setheory.numerics.quadrature import integrate_balls, normal_breaks

Mean = Literal["all", "ordinary", "special", "information"]
"""The squared error on some of the entries, or the mutual information of X and X + τZ."""
MOST_VALUES = 32
"""The work grows like the cube of the number of values."""


def has_digits(signal: Signal) -> bool:
    law = signal.law
    return isinstance(law, Gaussian) or (
        isinstance(law, Discrete) and len(law.floats[0]) <= MOST_VALUES
    )


class _Part(NamedTuple, Generic[N]):
    """Of the posterior at one u."""

    is_special: bool
    share: N
    """Its probability before u is seen."""
    density: N
    """That of u, given this part."""
    mean: N
    variance: N


def _gaussian_part(ar: Arithmetic[N], law: Gaussian, share: N, tau2: N, u: N) -> _Part[N]:
    """X is normal with the mean u/(1 + τ²) and the variance τ²/(1 + τ²), cut to the bounds."""
    spread = ar.sqrt(1 + tau2)
    centre, width = u / (1 + tau2), ar.sqrt(tau2) / spread
    bounds = [None if bound is None else ar.number(bound) for bound in law.bounds]
    low, high = (None if bound is None else (bound - centre) / width for bound in bounds)
    inside, ends = ar.mass(low, high), finite_ends(low, high)
    first = ar.total(sign * ar.pdf(end) for sign, end in ends) / inside
    second = 1 + ar.total(sign * end * ar.pdf(end) for sign, end in ends) / inside
    density = ar.pdf(u / spread) / spread * inside / ar.mass(*bounds)
    return _Part(
        True, share, density, centre + width * first, width * width * (second - first * first)
    )


def _around_middle(left: Ball, right: Ball, tau2: Ball) -> list[Ball]:
    """Breaks that close in on the middle of two atoms, where in little noise the error is made."""
    middle, width, breaks = (left + right) / 2, 4 * tau2 / (right - left), []
    while width < (right - left) / 4:
        breaks += [middle - width, middle, middle + width]
        width *= 4
    return breaks


def _thinned(breaks: list[Ball], least: Ball) -> list[Ball]:
    """Exact and ascending, and more than `least` apart."""
    first, *others = sorted(x.mid() for x in breaks)
    kept = [first]
    for x in others:
        if x - kept[-1] > least:
            kept.append(x)
    return kept


@dataclass(frozen=True)
class ExactPosterior:
    signal: Signal

    @cached_property
    def _atoms(self) -> list[tuple[Fraction, Fraction, Fraction]]:
        """Each value, with its weight among the drawn entries and its weight among the others."""
        law, size = self.signal.law, Fraction(self.signal.problem.ordinary)
        drawn: dict[Fraction, Fraction] = {}
        if isinstance(law, Discrete):
            drawn = dict(zip(law.values, law.weights, strict=True))
        elif isinstance(law, Sample):
            drawn = {Fraction(x): Fraction(w) for x, w in np.transpose(law.floats).tolist()}
        others = dict.fromkeys({size, -size}, Fraction(1, len({size, -size})))
        zero = Fraction(0)
        return [(x, drawn.get(x, zero), others.get(x, zero)) for x in sorted(drawn | others)]

    def shares(self, ar: Arithmetic[N], eps: N, rest: N) -> list[N]:
        """The probability of each atom."""
        return [eps * ar.number(drawn) + rest * ar.number(other) for _, drawn, other in self._atoms]

    def _parts(self, ar: Arithmetic[N], tau2: N, eps: N, rest: N, u: N) -> list[_Part[N]]:
        tau, ordinary, parts = ar.sqrt(tau2), self.signal.problem.ordinary, []
        for (value, _, _), share in zip(self._atoms, self.shares(ar, eps, rest), strict=True):
            x = ar.number(value)
            density = ar.pdf((u - x) / tau) / tau
            parts.append(_Part(abs(value) != ordinary, share, density, x, ar.number(0)))
        if isinstance(self.signal.law, Gaussian):
            parts.append(_gaussian_part(ar, self.signal.law, eps, tau2, u))
        return [part for part in parts if not ar.is_zero(part.share)]

    def _integrand(self, ar: Arithmetic[N], mean: Mean, u: N, tau2: N, eps: N, rest: N) -> N:
        parts = self._parts(ar, tau2, eps, rest, u)
        joint = [part.share * part.density for part in parts]
        density = ar.total(joint)
        if mean == "information":  # the entropy of u, less that of the noise
            return -density * (ar.log(density) + (ar.log(2 * ar.pi() * tau2) + 1) / 2)

        def error(part: _Part[N]) -> N:
            """As a sum of differences, which keeps its digits where one part is nearly sure."""
            pulls = (
                p * (other.mean - part.mean)
                for p, other in zip(joint, parts, strict=True)
                if other is not part
            )
            bias = ar.total(pulls) / density
            return part.variance + bias * bias

        if mean == "all":
            return ar.total(p * error(part) for p, part in zip(joint, parts, strict=True))
        chosen = [part for part in parts if part.is_special == (mean == "special")]
        errors = ar.total(part.share * part.density * error(part) for part in chosen)
        return errors / ar.total(part.share for part in chosen) if chosen else errors

    def _breaks(self, ar: Balls, tau2: Ball, eps: Ball, rest: Ball) -> list[Ball]:
        """Values of u between which no peak of an integrand can hide."""
        law, tau = self.signal.law, ar.sqrt(tau2)
        log_scales = sum(abs(float(ar.log(x))) for x in (tau, eps, rest) if x > 0)
        deviations = normal_breaks(ar, log_scales)
        atoms = [ar.number(value) for value, _, _ in self._atoms]
        breaks = [atom + k * tau for atom in atoms for k in deviations]
        if isinstance(law, Gaussian):
            breaks += [k * ar.sqrt(1 + tau2) for k in deviations]
        widths = [tau]
        for left, right in pairwise(atoms):
            breaks += _around_middle(left, right, tau2)
            widths.append(tau2 / (right - left))
        return _thinned(breaks, min(widths, key=lambda width: width.mid()))

    def mean(self, ar: Balls, mean: Mean, orders: Orders, *arguments: Ball) -> Ball:
        """As a function of τ², ε and 1 − ε, or a derivative of that."""

        def integrand(u: Ball) -> Ball:
            def formula(ar: Arithmetic[Ball], *at: Ball) -> Ball:
                return self._integrand(ar, mean, u, *at)

            return partial_derivative(ar, formula, arguments, orders)

        return integrate_balls(ar, integrand, self._breaks(ar, *arguments))
