"""The laws whose risk has a closed form: discrete, uniform and Gaussian."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from scipy import special

from setheory.errors import InputError
from setheory.model import risk
from setheory.model.law import Law, from_risk, point_error, point_share, share
from setheory.model.rules import PiecewiseLinear
from setheory.numerics.arithmetic import Arithmetic, Number
from setheory.numerics.elementwise import Floats
from setheory.numerics.exact import NONNEGATIVE, exact, exact_text, log_of


@dataclass(frozen=True, init=False, repr=False)
class Discrete(Law):
    """Amplitudes that take given values. The weights are scaled to sum to 1; equal if not given.

    >>> Discrete([-1, "1/2"], [1, 3])
    Discrete(values=[-1, 0.5], weights=[0.25, 0.75])
    """

    values: tuple[Fraction, ...]
    weights: tuple[Fraction, ...]
    name = "discrete"

    def __init__(self, values: Iterable[Any], weights: Iterable[Any] | None = None) -> None:
        for label, given in (("values", values), ("weights", [] if weights is None else weights)):
            if isinstance(given, str) or not isinstance(given, Iterable):
                raise InputError(f"{label} = {given!r} must be a sequence of numbers")
        atoms = [exact(value, "values") for value in values]
        weights = [1] * len(atoms) if weights is None else weights
        masses = [NONNEGATIVE.exact(weight, "weights") for weight in weights]
        if len(masses) != len(atoms) or not any(masses):
            raise InputError(
                f"values and weights must be equally long, with some weight above 0: "
                f"got {len(atoms)} values and {len(masses)} weights"
            )
        total = sum(masses)
        kept = [(atom, mass / total) for atom, mass in zip(atoms, masses, strict=True) if mass]
        object.__setattr__(self, "values", tuple(atom for atom, _ in kept))
        object.__setattr__(self, "weights", tuple(mass for _, mass in kept))

    def __repr__(self) -> str:
        if len(self.values) > 8:
            return f"Discrete({len(self.values):,} values)"
        values, weights = (", ".join(map(exact_text, part)) for part in (self.values, self.weights))
        return f"Discrete(values=[{values}], weights=[{weights}])"

    @cached_property
    def floats(self) -> tuple[Floats, Floats]:
        """The values and the weights in float64."""
        return np.array(self.values, dtype=float), np.array(self.weights, dtype=float)

    @cached_property
    def _folded(self) -> list[tuple[Fraction, Fraction]]:
        sizes: dict[Fraction, Any] = Counter()
        for value, weight in zip(self.values, self.weights, strict=True):
            sizes[abs(value)] += weight
        return list(sizes.items())

    def _mean(self, ar: Arithmetic, even: bool, function: Callable[[Number], Number]) -> Number:
        atoms = self._folded if even else zip(self.values, self.weights, strict=True)
        return sum(ar.number(weight) * function(ar.number(value)) for value, weight in atoms)

    def sample(self, rng: np.random.Generator, k: int) -> Floats:
        return rng.choice(self.floats[0], size=k, p=self.floats[1])

    def second_moment(self, ar: Arithmetic) -> Number:
        return self._mean(ar, True, lambda x: x * x)

    def negative_share(self, ar: Arithmetic) -> Number:
        return ar.number(sum(w for x, w in zip(self.values, self.weights, strict=True) if x < 0))

    def sizes(self) -> tuple[float, float]:
        logs = [log_of(abs(value)) for value in self.values if value] or [0.0]
        return min(logs), max(logs)

    def touches(self, points: tuple[int, ...]) -> bool:
        return False

    def error(
        self, ar: Arithmetic, rule: PiecewiseLinear, z: Number, tau2: Number, order: int = 0
    ) -> Number:
        pieces = rule.pieces(ar, z)
        return self._mean(ar, rule.is_odd, lambda x: point_error(ar, pieces, x, tau2, order))

    def silence(self, ar: Arithmetic, rule: PiecewiseLinear, z: Number, tau2: Number) -> Number:
        pieces = rule.pieces(ar, z)
        return self._mean(ar, rule.is_odd, lambda x: point_share(ar, pieces, x, tau2))


@dataclass(frozen=True)
class StandardLaw(Law):
    """A symmetric law of scale 1, kept within bounds that are symmetric too or start at zero."""

    bounds: risk.Bounds

    @property
    def ends(self) -> tuple[float, float]:
        low, high = self.bounds
        return -math.inf if low is None else low, math.inf if high is None else high

    def negative_share(self, ar: Arithmetic) -> Number:
        return ar.number(Fraction(self.bounds[0] != 0, 2))

    def sizes(self) -> tuple[float, float]:
        return math.log(1e-3), math.log(10)

    def touches(self, points: tuple[int, ...]) -> bool:
        return True


class _ClosedLaw(StandardLaw):
    _risk: ClassVar[Callable[..., Number]]
    _masses: ClassVar[Callable[..., list[Number]]]

    def error(
        self, ar: Arithmetic, rule: PiecewiseLinear, z: Number, tau2: Number, order: int = 0
    ) -> Number:
        pieces, formula = rule.pieces(ar, z), type(self)._risk
        return from_risk(ar, lambda ar, tau: formula(ar, pieces, self.bounds, tau), tau2, order)

    def silence(self, ar: Arithmetic, rule: PiecewiseLinear, z: Number, tau2: Number) -> Number:
        pieces = rule.pieces(ar, z)
        return share(ar, pieces, type(self)._masses(ar, pieces, self.bounds, ar.sqrt(tau2)))


class Uniform(_ClosedLaw):
    """Uniform on (−1, 1), or on (0, 1)."""

    name = "uniform"
    _risk = risk.uniform_risk
    _masses = risk.uniform_masses

    def sample(self, rng: np.random.Generator, k: int) -> Floats:
        return rng.uniform(*self.ends, size=k)

    def second_moment(self, ar: Arithmetic) -> Number:
        return ar.number(Fraction(1, 3))


class Gaussian(_ClosedLaw):
    """Standard normal, conditioned on the bounds."""

    name = "gaussian"
    _risk = risk.gaussian_risk
    _masses = risk.gaussian_masses

    def sample(self, rng: np.random.Generator, k: int) -> Floats:
        low, high = special.ndtr(self.ends)
        return special.ndtri(rng.uniform(low, high, size=k))

    def second_moment(self, ar: Arithmetic) -> Number:
        if self.bounds[1] is None:
            return ar.number(1)
        end = ar.number(self.bounds[1])
        return 1 - 2 * end * ar.pdf(end) / ar.mass(-end, end)
