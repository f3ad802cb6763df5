"""The named continuous laws, which give any number of digits."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np
from scipy import special

from setheory.model import risk, risk_of_laws
from setheory.model.exact_density import ExactDensity
from setheory.model.law import Law
from setheory.model.rule import Denoiser, Quantity
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.floats import FLOAT64
from setheory.types import Floats

_LOG_SIZES = math.log(1e-3), math.log(10)
"""A law of scale 1 has no detail outside these sizes."""


@dataclass(frozen=True)
class StandardLaw(ExactDensity):
    """A symmetric law of scale 1, kept within bounds that are symmetric too or start at zero."""

    bounds: risk_of_laws.Bounds
    """A finite bound is −1, 0 or 1, as the problems have them."""
    _closed: ClassVar[risk.Formulas | None] = None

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

    def landmarks(self) -> Floats:
        return np.clip([-2, -1, 0, 1, 2.0], *self.ends)

    def negative_share(self, ar: Arithmetic[N]) -> N:
        return ar.number(Fraction(self._halves - 1, 2))

    def signs(self) -> tuple[int, ...]:
        return (-1, 1) if self.is_symmetric else (1,)

    def log_sizes(self) -> tuple[float, float]:
        return _LOG_SIZES

    def has_formula(self, rule: Denoiser) -> bool:
        return self._closed is not None and rule.is_piecewise_linear

    def formula(
        self, ar: Arithmetic[N], rule: Any, quantity: Quantity, tau2: N, *parameters: N
    ) -> N:
        assert self._closed is not None
        pieces = rule.pieces(ar, *parameters)
        return risk.piece_mean(ar, pieces, quantity, self._closed, self.bounds, tau2)


class Uniform(StandardLaw):
    """Uniform on (−1, 1), or on (0, 1)."""

    name = "uniform"
    _closed = risk_of_laws.UNIFORM

    def density(self, ar: Arithmetic[N], x: N) -> N:
        return ar.number(Fraction(1, self._halves))

    def sample(self, rng: np.random.Generator, k: int) -> Floats:
        return rng.uniform(*self.ends, size=k)

    def second_moment(self, ar: Arithmetic[N]) -> N:
        return ar.number(Fraction(1, 3))


class Gaussian(StandardLaw):
    """Standard normal, conditioned on the bounds."""

    name = "gaussian"
    _closed = risk_of_laws.GAUSSIAN

    def density(self, ar: Arithmetic[N], x: N) -> N:
        return ar.pdf(x) / ar.mass(*(None if b is None else ar.number(b) for b in self.bounds))

    def sample(self, rng: np.random.Generator, k: int) -> Floats:
        low, high = special.ndtr(self.ends)
        return special.ndtri(rng.uniform(low, high, size=k))

    def second_moment(self, ar: Arithmetic[N]) -> N:
        if self.bounds[1] is None:
            return ar.number(1)
        end = ar.number(self.bounds[1])
        return 1 - 2 * end * ar.pdf(end) / ar.mass(-end, end)


class Laplace(StandardLaw):
    """The density ½·exp(−|x|), conditioned on the bounds."""

    name = "laplace"
    _closed = risk_of_laws.LAPLACE

    def _kept(self, ar: Arithmetic[N]) -> N:
        return ar.number(1) if self.bounds[1] is None else 1 - ar.exp(ar.number(-1))

    def density(self, ar: Arithmetic[N], x: N) -> N:
        return ar.exp(-x * ar.side(x)) / (self._halves * self._kept(ar))

    def sample(self, rng: np.random.Generator, k: int) -> Floats:
        shares = rng.uniform(1 - self._halves, 1, size=k)
        return np.copysign(np.log1p(-abs(shares) * self._kept(FLOAT64)), shares)

    def second_moment(self, ar: Arithmetic[N]) -> N:
        return ar.number(2) if self.bounds[1] is None else 5 - 3 / self._kept(ar)


class Cauchy(StandardLaw):
    """Standard Cauchy, conditioned on the bounds."""

    name = "cauchy"

    def density(self, ar: Arithmetic[N], x: N) -> N:
        return (2 if self.bounds[1] is None else 4) / (self._halves * ar.pi() * (1 + x * x))

    def sample(self, rng: np.random.Generator, k: int) -> Floats:
        low, high = np.arctan(self.ends)
        return np.tan(rng.uniform(low, high, size=k))

    def second_moment(self, ar: Arithmetic[N]) -> N:
        return ar.number(math.inf) if self.bounds[1] is None else 4 / ar.pi() - 1


@dataclass(frozen=True)
class GaussianBlock(Law):
    """The root mean square of a block of independent standard normals, real or complex."""

    block: int
    name = "gaussian"
    has_digits = True

    def sample(self, rng: np.random.Generator, k: int) -> Floats:
        return np.sqrt(rng.chisquare(self.block, size=k) / self.block)

    def second_moment(self, ar: Arithmetic[N]) -> N:
        return ar.number(1)

    def negative_share(self, ar: Arithmetic[N]) -> N:
        return ar.number(0)

    def signs(self) -> tuple[int, ...]:
        return (1,)

    def log_sizes(self) -> tuple[float, float]:
        return _LOG_SIZES

    def outside(self, low: float, high: float, ordinary: int) -> None:
        return None

    def has_formula(self, rule: Denoiser) -> bool:
        return True

    def formula(
        self, ar: Arithmetic[N], rule: Denoiser, quantity: Quantity, tau2: N, *parameters: N
    ) -> N:
        """u is Gaussian too, so it is pure noise of a larger variance.

        Stein's lemma gives E[X·η(u)] as the mean slope.
        """
        z = parameters[0] * ar.sqrt(tau2 / (1 + tau2))

        def on_u(quantity: Quantity) -> N:
            if not rule.scales:
                return rule.mean(ar, quantity, ar.number(0), 1 + tau2, z)
            return rule.on_noise(ar, quantity, z) * (1 + tau2 if quantity == "error" else 1)

        return on_u("error") - 2 * on_u("slope") + 1 if quantity == "error" else on_u(quantity)
