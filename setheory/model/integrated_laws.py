"""The laws that go by quadrature or by a long sum: Cauchy, scipy's, and large samples."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from flint import arb

from setheory.errors import ConvergenceError, InputError
from setheory.model.closed_laws import Discrete, StandardLaw
from setheory.model.law import Law, Standardised, point_error, point_share
from setheory.model.rules import PiecewiseLinear
from setheory.numerics.arithmetic import Arithmetic, Number
from setheory.numerics.balls import NeedsPrecisionError
from setheory.numerics.elementwise import Floats
from setheory.numerics.quadrature import integrate, integrate_balls, panel_points
from setheory.numerics.rounded import summands

_MAX_CAUCHY_BITS = 8192


class IntegratedLaw(Law):
    """A law that averages the formulas of a point mass."""

    closed_form = False

    @abstractmethod
    def mean(self, ar: Any, function: Standardised, kinks: list[Number], tau: Number) -> Number:
        """The mean of a function that varies on the scale τ near the kinks, and is smooth."""

    def _mean(
        self, ar: Any, rule: PiecewiseLinear, z: Number, tau2: Number, function: Standardised
    ) -> Number:
        tau = ar.sqrt(tau2)
        scale = z * tau if rule.has_threshold else 1
        return self.mean(ar, function, [ar.number(knot) * scale for knot in rule.knots], tau)

    def error(
        self, ar: Arithmetic, rule: PiecewiseLinear, z: Number, tau2: Number, order: int = 0
    ) -> Number:
        unit = tau2 ** (1 - order)

        def function(ar: Arithmetic, x: Number) -> Number:
            pieces = rule.pieces(ar, ar.number(z.mid() if self.float_only else z))
            return point_error(ar, pieces, x, ar.number(tau2), order) / ar.number(unit)

        if self.float_only:
            tau2, unit = tau2.mid(), unit.mid()
        return unit * self._mean(ar, rule, z, tau2, function)

    def silence(self, ar: Arithmetic, rule: PiecewiseLinear, z: Number, tau2: Number) -> Number:
        if self.float_only:
            z, tau2 = z.mid(), tau2.mid()
        return self._mean(
            ar,
            rule,
            z,
            tau2,
            lambda ar, x: point_share(ar, rule.pieces(ar, ar.number(z)), x, ar.number(tau2)),
        )


class Cauchy(StandardLaw, IntegratedLaw):
    """Standard Cauchy, conditioned on the bounds."""

    name = "cauchy"

    def sample(self, rng: np.random.Generator, k: int) -> Floats:
        low, high = np.arctan(self.ends)
        return np.tan(rng.uniform(low, high, size=k))

    def second_moment(self, ar: Arithmetic) -> Number:
        return arb.pos_inf() if self.bounds[1] is None else 4 / arb.pi() - 1

    def mean(self, ar: Any, function: Standardised, kinks: list[Number], tau: Number) -> Number:
        if ar.bits > _MAX_CAUCHY_BITS:
            raise ConvergenceError(
                f"the quadrature for Cauchy amplitudes needs more than {_MAX_CAUCHY_BITS} bits"
            )
        if any(tau < abs(kink) * arb((1, -ar.bits // 2)) for kink in kinks):
            raise NeedsPrecisionError("the noise is too small to resolve beside a kink")
        # This far from a kink its effect is below the square of the working precision.
        reach = tau * (2 * math.sqrt(ar.bits) + 4)
        far = sum(map(abs, kinks), reach).mid()
        low, high = (
            side * far if bound is None else arb(bound)
            for side, bound in zip((-1, 1), self.bounds, strict=True)
        )
        marks = (kink + side * reach for kink in kinks for side in (-1, -0.25, 0, 0.25, 1))
        inner = sorted(x.mid() for x in (arb(0), *marks) if low < x < high)
        # In t = asinh x the range is short whatever τ is, and the density is 1/cosh t.
        breaks = [x.asinh() for x in (low, *inner, high)]
        inside = integrate_balls(ar, lambda t: function(ar, t.sinh()) / t.cosh(), breaks)
        open_ends = [end for end, b in zip((low, high), self.bounds, strict=True) if b is None]
        beyond = (1 / far).atan()
        total = inside + beyond * sum(function(ar, end) for end in open_ends)
        return total / (high.atan() - low.atan() + beyond * len(open_ends))


@dataclass(frozen=True)
class Sample(IntegratedLaw):
    """A discrete law with so many values that float64 sums them as an array."""

    atoms: Discrete
    name = "discrete"
    float_only = True

    def sample(self, rng: np.random.Generator, k: int) -> Floats:
        return self.atoms.sample(rng, k)

    def second_moment(self, ar: Arithmetic) -> Number:
        return self.atoms.second_moment(ar)

    def negative_share(self, ar: Arithmetic) -> Number:
        return self.atoms.negative_share(ar)

    def sizes(self) -> tuple[float, float]:
        return self.atoms.sizes()

    def touches(self, points: tuple[int, ...]) -> bool:
        return False

    def mean(self, ar: Any, function: Standardised, kinks: list[Number], tau: Number) -> Number:
        values, weights = self.atoms.floats
        with np.errstate(all="ignore"):
            return arb(float(weights @ summands(function, values, weights)))


@dataclass(frozen=True, repr=False)
class ScipyLaw(IntegratedLaw):
    """A frozen continuous distribution of `scipy.stats`."""

    frozen: Any
    float_only = True

    def __repr__(self) -> str:
        return self.name

    @property
    def name(self) -> str:  # type: ignore[override]
        frozen = self.frozen
        arguments = [*map(str, frozen.args), *(f"{k}={v}" for k, v in frozen.kwds.items())]
        return f"{frozen.dist.name}({', '.join(arguments)})"

    def sample(self, rng: np.random.Generator, k: int) -> Floats:
        return self.frozen.rvs(size=k, random_state=rng)

    def second_moment(self, ar: Arithmetic) -> Number:
        with np.errstate(all="ignore"):
            mean, variance = self.frozen.stats("mv")
            moment = float(mean * mean + variance)
        return arb(moment if math.isfinite(moment) else math.inf)

    def negative_share(self, ar: Arithmetic) -> Number:
        with np.errstate(all="ignore"):
            return arb(float(self.frozen.cdf(0)))

    def sizes(self) -> tuple[float, float]:
        with np.errstate(all="ignore"):
            sizes = abs(self.frozen.ppf(np.linspace(0.001, 0.999, 100)))
        return math.log(sizes[sizes > 0].min() / 10), math.log(sizes.max())

    def touches(self, points: tuple[int, ...]) -> bool:
        low, high = self.frozen.support()
        reached = [point for point in points if low <= point <= high]
        with np.errstate(all="ignore"):
            if reached and not any(np.isfinite(self.frozen.logpdf(reached))):
                raise ConvergenceError(
                    f"Ψ″(0) depends on how the density of {self.name} behaves near {reached[0]}: "
                    "ask at a small positive sigma2"
                )
        return bool(reached)

    @cached_property
    def _quantiles(self) -> Floats:
        """Breaks that no peak of the density can hide between, out to negligible tails."""
        shares = np.concatenate([np.linspace(0.5, 0.05, 10), 10.0 ** -np.geomspace(2, 300, 17)])
        frozen = self.frozen
        points = np.concatenate([frozen.ppf(shares), frozen.isf(shares), frozen.support()])
        points = np.unique(points[(points == 0) | ((abs(points) > 1e-150) & (abs(points) < 1e150))])
        if points.size < 2:
            raise InputError(f"amplitudes = {self.name} has parameters that scipy refuses")
        return points

    def _on_panels(self, function: Standardised, lows: Floats, highs: Floats) -> Floats:
        points, weights = panel_points(lows, highs)
        weights = weights * np.nan_to_num(self.frozen.pdf(points), posinf=1e300)
        mass = weights.sum(axis=1)
        values = np.zeros(points.shape)
        present = weights > 0
        values[present] = summands(function, points[present], weights[present])
        # Where the distribution function gives a panel's mass without cancelling, it takes care
        # of a density that is infinite at an end or that decays slowly.
        below, above = self.frozen.cdf([lows, highs]), self.frozen.sf([highs, lows])
        outer, inner = np.where(below[1] < above[1], below, above)
        ends = np.array(self.frozen.support())
        coarse = (abs(lows[:, None] - ends) < abs(ends) / 1000).any(axis=1)  # so is float64 there
        true_mass = np.where(coarse | (outer < inner / 2), inner - outer, mass)
        return np.nan_to_num((weights * values).sum(axis=1) / mass) * true_mass

    def mean(self, ar: Any, function: Standardised, kinks: list[Number], tau: Number) -> Number:
        low, high = self.frozen.support()
        if any(
            tau < abs(kink) / 10**4 and float(low) - 40 * tau < kink < float(high) + 40 * tau
            for kink in kinks
        ):
            raise ConvergenceError(
                f"float64 cannot resolve the density of {self.name} within τ = {float(tau):.3g} of "
                "a kink of the rule; the named laws and Discrete have no such limit"
            )
        strides = float(tau) * np.array([0, 2, 4, 8, 16, 40])
        with np.errstate(all="ignore"):
            near = np.add.outer([float(kink) for kink in kinks], [*strides, *-strides]).ravel()
            quantiles = self._quantiles
            breaks = np.union1d(quantiles, near[(near > quantiles[0]) & (near < quantiles[-1])])
            return arb(integrate(lambda a, b: self._on_panels(function, a, b), breaks))
