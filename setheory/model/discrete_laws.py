"""Laws with finitely many values: exact ones, and large samples in float64."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from setheory.errors import InputError
from setheory.model.law import Law
from setheory.model.rule import Denoiser, Orders, Quantity
from setheory.numerics.arithmetic import Arithmetic, Number
from setheory.numerics.exact import NONNEGATIVE, exact, exact_text, log_of
from setheory.numerics.thinning import thin
from setheory.types import Floats

MANY_ATOMS = 64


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
    def _hash(self) -> int:
        return hash((self.values, self.weights))

    def __hash__(self) -> int:
        return self._hash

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

    def ordinary_share(self, ar: Arithmetic, size: int) -> Number:
        return ar.number(dict(self._folded).get(Fraction(size), 0))

    def sizes(self) -> tuple[float, float]:
        logs = [log_of(abs(value)) for value in self.values if value] or [0.0]
        return min(logs), max(logs)

    def touches(self, points: tuple[int, ...]) -> bool:
        return False

    def terms(self, rule: Denoiser) -> int:
        return len(self._folded if rule.is_odd else self.values) * rule.closed_form

    def in_floats(self, rule: Denoiser) -> Law:
        return self._as_sample if len(self.values) > MANY_ATOMS else self

    @cached_property
    def _as_sample(self) -> Law:
        return Sample(*self.floats, "discrete")

    def mean(self, ar: Any, rule: Denoiser, quantity: Quantity, *at: Number) -> Number:
        return self._mean(ar, rule.is_odd, lambda x: rule.mean(ar, quantity, x, *at))


class Listed(Discrete):
    """Values from a distribution or from data, which may include those of ordinary entries."""


class Sample(Law):
    """So many values that float64 sums them as an array."""

    float_only = True

    def __init__(self, values: Floats, weights: Floats, name: str) -> None:
        self.name, self.given = name, (values, weights)
        distinct, places = np.unique(values, return_inverse=True)
        self.floats = distinct, np.bincount(places, weights) / math.fsum(weights)
        self._thinned: dict[int, tuple[Floats, Floats]] = {}

    def __repr__(self) -> str:
        return f"{self.name} of {len(self.given[0]):,} values"

    def __reduce__(self) -> tuple[Any, ...]:
        return Sample, (*self.given, self.name)

    def sample(self, rng: np.random.Generator, k: int) -> Floats:
        return rng.choice(self.given[0], size=k, p=self.given[1])

    def second_moment(self, ar: Any) -> Number:
        values, weights = self.floats
        largest = float(abs(values).max()) or 1.0
        size = ar.number(largest)
        return ar.number(float((weights * (values / largest) ** 2).sum())) * size * size

    def negative_share(self, ar: Any) -> Number:
        values, weights = self.floats
        return ar.number(1 if values[-1] < 0 else float(weights[values < 0].sum()))

    def ordinary_share(self, ar: Any, size: int) -> Number:
        return ar.number(float(self.floats[1][abs(self.floats[0]) == size].sum()))

    def sizes(self) -> tuple[float, float]:
        sizes = abs(self.floats[0][self.floats[0] != 0])
        return (math.log(sizes.min()), math.log(sizes.max())) if sizes.size else (0.0, 0.0)

    def touches(self, points: tuple[int, ...]) -> bool:
        return False

    def thinned(self, tau: float) -> tuple[Floats, Floats]:
        """Fewer values and weights, which give the same mean of anything smooth on the scale τ."""
        power = math.floor(math.log2(tau))
        if power not in self._thinned:
            if len(self._thinned) > 16:
                self._thinned = {}
            self._thinned[power] = thin(*self.floats, 2.0**power)
        return self._thinned[power]

    def _float_mean(
        self, rule: Denoiser, quantity: Quantity, at: tuple[float, ...], orders: Orders
    ) -> float:
        # Thinning keeps the digits of a mean that is not all in a far tail, as these can be.
        in_tail = quantity != "error" or orders[0] > 1
        width = math.sqrt(at[0] / getattr(rule, "block", 1))
        values, weights = self.floats if in_tail and rule.closed_form else self.thinned(width / 2)
        return float((weights * rule.on_points(quantity, values, weights, at, orders)).sum())
