"""The named continuous laws, which give any number of digits."""

import math
from abc import abstractmethod
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np
from scipy import special

from setheory.model import risk
from setheory.model.density import Density
from setheory.model.law import Law
from setheory.model.rule import Denoiser, Orders, Quantity
from setheory.model.rules import PieceRule
from setheory.numerics.arithmetic import Number
from setheory.numerics.balls import Balls, NeedsPrecisionError, resolve
from setheory.numerics.checked import NoisyError
from setheory.numerics.dual import partial_derivative
from setheory.numerics.floats import FLOAT64
from setheory.numerics.quadrature import integrate_balls
from setheory.types import Floats


@dataclass(frozen=True)
class StandardLaw(Density):
    """A symmetric law of scale 1, kept within bounds that are symmetric too or start at zero."""

    bounds: risk.Bounds
    float_only: bool = False
    _closed: ClassVar[risk.Formulas | None] = None

    @abstractmethod
    def density(self, ar: Any, x: Number) -> Number:
        """The density at x ≥ 0, within the bounds."""

    @abstractmethod
    def _reach(self, nats: float) -> float:
        """The logarithm of a size beyond which the mass is below e^−nats."""

    @property
    def _halves(self) -> int:
        return 1 if self.bounds[0] == 0 else 2

    @property
    def is_symmetric(self) -> bool:  # type: ignore[override]
        return self._halves == 2

    @property
    def ends(self) -> tuple[float, float]:  # type: ignore[override]
        low, high = self.bounds
        return -math.inf if low is None else low, math.inf if high is None else high

    def pdf(self, x: Floats) -> Floats:
        return self.density(FLOAT64, abs(x)) + 0 * x  # type: ignore[no-any-return]

    def landmarks(self) -> Floats:
        return np.clip([-2, -1, 0, 1, 2.0], *self.ends)

    def negative_share(self, ar: Any) -> Number:
        return ar.number(Fraction(self._halves - 1, 2))

    def sizes(self) -> tuple[float, float]:
        return math.log(1e-3), math.log(10)

    def touches(self, points: tuple[int, ...]) -> bool:
        return True

    def terms(self, rule: Denoiser) -> int:
        return 2 if self._closed and isinstance(rule, PieceRule) else 0

    def in_floats(self, rule: Denoiser) -> Law:
        return self if self.terms(rule) else _in_floats(self)

    def mean(self, ar: Any, rule: Denoiser, quantity: Quantity, *at: Number) -> Number:
        if self._closed and isinstance(rule, PieceRule):
            pieces = rule.pieces(ar, *at[1:])
            return risk.piece_mean(ar, pieces, quantity, self._closed, self.bounds, at[0])
        return super().mean(ar, rule, quantity, *at)

    def _integrate(
        self, ar: Any, rule: Denoiser, quantity: Quantity, at: list[Number], orders: Orders
    ) -> Number:
        if not self.float_only:
            return self._in_balls(ar, rule, quantity, at, orders)
        if rule.float_only:
            return super()._integrate(ar, rule, quantity, at, orders)
        with suppress(NoisyError):
            return super()._integrate(ar, rule, quantity, at, orders)
        point = [x.mid() if isinstance(ar, Balls) else float(x) for x in at]

        def exactly(ar: Balls) -> Number:
            return self._in_balls(ar, rule, quantity, [ar.number(x) for x in point], orders)

        return ar.number(resolve(exactly, None))

    def _in_balls(
        self, ar: Balls, rule: Denoiser, quantity: Quantity, at: list[Number], orders: Orders
    ) -> Number:
        """The integral in t = log(1 + |x|/unit), whose range is short whatever τ is."""
        tau = ar.sqrt(at[0]).mid()
        kinks = rule.kinks(ar, tau, *at[1:])
        if any(tau < abs(kink) * ar.dyadic(1, -ar.bits // 2) for kink in kinks):
            raise NeedsPrecisionError("the noise is too small to resolve beside a kink")
        unit = min(tau, ar.number(1))
        # This far from a kink its effect is below the square of the working precision.
        reach = tau * (2 * math.sqrt(ar.bits) + 4)
        far = ar.number(1)
        if self.bounds[1] is None:
            far = ar.exp(ar.number(self._reach(0.7 * ar.bits + 20)))
            far = (far * (1 + sum(map(abs, kinks), reach))).mid()
        marks = [abs(kink + side * reach) for kink in kinks for side in (-1, -0.25, 0, 0.25, 1)]
        inner = sorted((x for x in (*marks, *map(ar.number, (1, 4, 16))) if x < far), key=_mid)
        breaks = [ar.log1p(x / unit).mid() for x in (ar.number(0), *inner)]
        sides = (1,) if rule.is_odd or self._halves == 1 else (-1, 1)

        def at_point(x: Number) -> Number:
            return partial_derivative(
                ar, lambda ar, *at: rule.mean(ar, quantity, x, *at), at, orders
            )

        def integrand(t: Number) -> Number:
            stretch = unit * ar.exp(t)
            x = stretch - unit
            return sum(at_point(side * x) for side in sides) * self.density(ar, x) * stretch

        total = integrate_balls(ar, integrand, [*breaks, ar.log1p(far / unit)])
        if self.bounds[1] is None:
            total += ar.around(0, 4 * integrand(ar.log1p(far / unit)).abs_upper())
        return total * self._halves / len(sides)


def _mid(x: Number) -> Number:
    return x.mid()


@lru_cache(maxsize=32)
def _in_floats(law: StandardLaw) -> StandardLaw:
    """One twin for each law, which keeps its panels."""
    return replace(law, float_only=True)


class Uniform(StandardLaw):
    """Uniform on (−1, 1), or on (0, 1)."""

    name = "uniform"
    _closed = risk.UNIFORM

    def density(self, ar: Any, x: Number) -> Number:
        return ar.number(Fraction(1, self._halves))

    def _reach(self, nats: float) -> float:
        return 0.0

    def sample(self, rng: np.random.Generator, k: int) -> Floats:
        return rng.uniform(*self.ends, size=k)

    def second_moment(self, ar: Any) -> Number:
        return ar.number(Fraction(1, 3))


class Gaussian(StandardLaw):
    """Standard normal, conditioned on the bounds."""

    name = "gaussian"
    _closed = risk.GAUSSIAN

    def density(self, ar: Any, x: Number) -> Number:
        return ar.pdf(x) / ar.mass(*(None if b is None else ar.number(b) for b in self.bounds))

    def _reach(self, nats: float) -> float:
        return math.log(2 * nats) / 2

    def sample(self, rng: np.random.Generator, k: int) -> Floats:
        low, high = special.ndtr(self.ends)
        return special.ndtri(rng.uniform(low, high, size=k))

    def second_moment(self, ar: Any) -> Number:
        if self.bounds[1] is None:
            return ar.number(1)
        end = ar.number(self.bounds[1])
        return 1 - 2 * end * ar.pdf(end) / ar.mass(-end, end)


class Laplace(StandardLaw):
    """The density ½·exp(−|x|), conditioned on the bounds."""

    name = "laplace"

    def _kept(self, ar: Any) -> Number:
        return 1 if self.bounds[1] is None else 1 - ar.exp(ar.number(-1))

    def density(self, ar: Any, x: Number) -> Number:
        return ar.exp(-x) / (self._halves * self._kept(ar))

    def _reach(self, nats: float) -> float:
        return math.log(nats)

    def sample(self, rng: np.random.Generator, k: int) -> Floats:
        shares = rng.uniform(1 - self._halves, 1, size=k)
        return np.copysign(np.log1p(-abs(shares) * self._kept(FLOAT64)), shares)

    def second_moment(self, ar: Any) -> Number:
        return ar.number(2) if self.bounds[1] is None else 5 - 3 / self._kept(ar)


class Cauchy(StandardLaw):
    """Standard Cauchy, conditioned on the bounds."""

    name = "cauchy"

    def density(self, ar: Any, x: Number) -> Number:
        return (2 if self.bounds[1] is None else 4) / (self._halves * ar.pi() * (1 + x * x))

    def _reach(self, nats: float) -> float:
        return nats

    def sample(self, rng: np.random.Generator, k: int) -> Floats:
        low, high = np.arctan(self.ends)
        return np.tan(rng.uniform(low, high, size=k))

    def second_moment(self, ar: Any) -> Number:
        return ar.number(math.inf) if self.bounds[1] is None else 4 / ar.pi() - 1


@dataclass(frozen=True)
class GaussianBlock(Law):
    """The root mean square of a block of independent standard normals, real or complex."""

    block: int
    name = "gaussian"

    def sample(self, rng: np.random.Generator, k: int) -> Floats:
        return np.sqrt(rng.chisquare(self.block, size=k) / self.block)

    def second_moment(self, ar: Any) -> Number:
        return ar.number(1)

    def negative_share(self, ar: Any) -> Number:
        return ar.number(0)

    def sizes(self) -> tuple[float, float]:
        return math.log(1e-3), math.log(10)

    def touches(self, points: tuple[int, ...]) -> bool:
        return True

    def terms(self, rule: Denoiser) -> int:
        return 1

    def mean(self, ar: Any, rule: Denoiser, quantity: Quantity, *at: Number) -> Number:
        """u is Gaussian too, and Stein's lemma gives E[X·η(u)] as the mean slope."""
        tau2, z = at
        z = z * ar.sqrt(tau2 / (1 + tau2))
        if quantity != "error":
            return rule.on_noise(ar, quantity, z)
        return (1 + tau2) * rule.on_noise(ar, "error", z) - 2 * rule.on_noise(ar, "slope", z) + 1
