"""Laws with finitely many values: exact ones, and large samples in float64."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import MAX_PREC, Decimal, localcontext
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from setheory.compatibility import Public
from setheory.documentation import documented
from setheory.errors import InputError
from setheory.model.law import Law, OnAmplitudes, Shape
from setheory.model.rule import Denoiser, Quantity
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.balls import Ball, Balls
from setheory.numerics.exact import NONNEGATIVE, exact_row, exact_text, log_of, shown
from setheory.numerics.floats import to_float
from setheory.numerics.integral import ROUNDING, Approximation
from setheory.numerics.thinning import thin
from setheory.types import Floats

MANY_ATOMS = 64
_MOST_TRACED_TERMS = 48
"""With more values times knots, a sum is quicker as an array than as a traced formula."""
_TERMS_AT_ONCE = 2**14


@documented
@dataclass(frozen=True, init=False, repr=False)
class Discrete(Law, Public):
    """A law of the amplitudes that takes given values. Give it as `amplitudes`.

    Parameters
    ----------
    values : sequence of numbers
        The values, which are exact. One that is 0 counts as a zero of the signal.
    weights : sequence of numbers
        Their probabilities, 0 or more, which are scaled to sum to 1. Without them, all are
        equal.

    Attributes
    ----------
    name : str
        "discrete", as captions call it.

    Raises
    ------
    InputError

    See Also
    --------
    StateEvolution, lasso

    Examples
    --------
    >>> import setheory as st
    >>> st.Discrete([-1, "1/2"], [1, 3])
    Discrete(values=[-1, 0.5], weights=[0.25, 0.75])
    """

    values: tuple[Fraction, ...]
    weights: tuple[Fraction, ...]
    name = "discrete"
    has_digits = is_proved = True
    _shown = ("values", "weights", "name", "sample")

    def __init__(self, values: Iterable[Any], weights: Iterable[Any] | None = None) -> None:
        atoms = exact_row(values, "values")
        given = [1] * len(atoms) if weights is None else exact_row(weights, "weights")
        masses = [NONNEGATIVE.exact(weight, "weights") for weight in given]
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
        return np.array([*map(to_float, self.values)]), np.array(self.weights, dtype=float)

    @cached_property
    def as_sample(self) -> "Sample":
        return Sample(*self.floats, "discrete")

    @cached_property
    def _folded(self) -> list[tuple[Fraction, Fraction]]:
        sizes: dict[Fraction, Any] = Counter()
        for value, weight in zip(self.values, self.weights, strict=True):
            sizes[abs(value)] += weight
        return list(sizes.items())

    def _atoms(self, fold: bool) -> list[tuple[Fraction, Fraction]]:
        """The values with their weights. For an even function, x and −x may be one."""
        return self._folded if fold else list(zip(self.values, self.weights, strict=True))

    def _mean(self, ar: Arithmetic[N], function: Callable[[N], N], is_even: bool) -> N:
        return ar.total(ar.number(w) * function(ar.number(x)) for x, w in self._atoms(is_even))

    def sample(self, rng: np.random.Generator, k: int) -> Floats:
        """Draw independent amplitudes.

        Parameters
        ----------
        rng : numpy.random.Generator
            The source of randomness.
        k : int
            How many to draw.

        Returns
        -------
        ndarray
            The k amplitudes.

        Examples
        --------
        >>> import numpy as np
        >>> import setheory as st
        >>> st.Discrete([2]).sample(np.random.default_rng(0), 3)
        array([2., 2., 2.])
        """
        return rng.choice(self.floats[0], size=k, p=self.floats[1])

    def second_moment(self, ar: Arithmetic[N]) -> N:
        return ar.number(self._second_moment)

    @cached_property
    def _second_moment(self) -> Fraction:
        return sum((w * x * x for x, w in self._folded), Fraction(0))

    def negative_share(self, ar: Arithmetic[N]) -> N:
        return ar.number(sum(w for x, w in self._atoms(fold=False) if x < 0))

    def signs(self) -> tuple[int, ...]:
        return tuple(side for side in (-1, 1) if any(side * x > 0 for x in self.values)) or (1,)

    def log_sizes(self) -> tuple[float, float]:
        return self._log_sizes

    @cached_property
    def _log_sizes(self) -> tuple[float, float]:
        logs = [log_of(size) for size, _ in self._folded if size] or [0.0]
        return min(logs), max(logs)

    def outside(self, low: float, high: float, ordinary: int) -> str | None:
        wrong = (x for x in self.values if not low < x < high or abs(x) == ordinary)
        return next((f"the value {shown(x)}" for x in wrong), None)

    def without_size(self, size: int) -> tuple[Fraction, Law]:
        kept = [(x, w) for x, w in self._atoms(fold=False) if abs(x) != size]
        share = sum((w for _, w in kept), Fraction(0))
        return share, Discrete(*zip(*kept, strict=True)) if 0 < share < 1 else self

    def has_formula(self, rule: Denoiser) -> bool:
        terms = len(self._folded if rule.is_odd else self.values)
        return terms == 1 or terms * max(len(rule.knots), 2) <= _MOST_TRACED_TERMS

    def formula(
        self, ar: Arithmetic[N], rule: Denoiser, quantity: Quantity, tau2: N, *parameters: N
    ) -> N:
        return self._mean(ar, lambda x: rule.mean(ar, quantity, x, tau2, *parameters), rule.is_odd)

    def mean_in_floats(self, functions: OnAmplitudes, shape: Shape[Any]) -> Approximation:
        return self.as_sample.mean_in_floats(functions, shape)

    def mean_in_balls(
        self, ar: Balls, function: Callable[[Ball], Ball], shape: Shape[Ball]
    ) -> Ball:
        return self._mean(ar, function, shape.is_even)


class Listed(Discrete):
    """Values from a distribution or from data, which may include those of ordinary entries."""

    def outside(self, low: float, high: float, ordinary: int) -> str | None:
        return self.as_sample.outside(low, high, ordinary)


class LargeDiscrete(Discrete):
    """The `Discrete` law of very many distinct floats, which makes fractions only on demand.

    Unlike a `Sample`, it has any number of digits. The values rise, and the masses are positive.
    """

    _values: Floats
    _masses: Floats

    def __init__(self, values: Floats, masses: Floats) -> None:
        vars(self).update(_values=values, _masses=masses)

    @cached_property
    def _in_fractions(self) -> Discrete:
        return Discrete(self._values.tolist(), self._masses.tolist())

    @property
    def values(self) -> tuple[Fraction, ...]:  # type: ignore[override]
        return self._in_fractions.values

    @property
    def weights(self) -> tuple[Fraction, ...]:  # type: ignore[override]
        return self._in_fractions.weights

    def __repr__(self) -> str:
        return f"Discrete({len(self._values):,} values)"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, LargeDiscrete):
            return NotImplemented
        return all(map(np.array_equal, self.floats, other.floats))

    def __hash__(self) -> int:
        return hash((len(self._values), self._values[0], self._values[-1]))

    @cached_property
    def floats(self) -> tuple[Floats, Floats]:
        return self._values, self._masses / math.fsum(self._masses)

    @cached_property
    def _second_moment(self) -> Fraction:
        """It is exact. A float stands for its shortest decimal, and decimals add up quickly."""
        values, masses = self._values.tolist(), self._masses.tolist()
        in_decimals = {mass: Decimal(repr(mass)) for mass in set(masses)}
        weights = [in_decimals[mass] for mass in masses]
        with localcontext(prec=MAX_PREC):
            atoms = zip(map(Decimal, map(repr, values)), weights, strict=True)
            return Fraction(sum(w * x * x for x, w in atoms)) / Fraction(sum(weights))

    def signs(self) -> tuple[int, ...]:
        return self.as_sample.signs()

    def log_sizes(self) -> tuple[float, float]:
        return self.as_sample.log_sizes()

    def outside(self, low: float, high: float, ordinary: int) -> str | None:
        values = self._values
        wrong = values[(values <= low) | (values >= high) | (abs(values) == ordinary)]
        return f"the value {shown(wrong[0].item())}" if len(wrong) else None

    def without_size(self, size: int) -> tuple[Fraction, Law]:
        if np.any(abs(self._values) == size):
            return self._in_fractions.without_size(size)
        return Fraction(1), self

    def has_formula(self, rule: Denoiser) -> bool:
        return False


class Sample(Law):
    """So many values that float64 sums them as an array."""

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

    def second_moment(self, ar: Arithmetic[N]) -> N:
        values, weights = self.floats
        largest = float(abs(values).max()) or 1.0  # so that no square overflows
        size = ar.number(largest)
        return ar.number(float((weights * (values / largest) ** 2).sum())) * size * size

    def negative_share(self, ar: Arithmetic[N]) -> N:
        values, weights = self.floats
        return ar.number(float(weights[values < 0].sum()))

    def signs(self) -> tuple[int, ...]:
        return tuple(side for side in (-1, 1) if np.any(side * self.floats[0] > 0)) or (1,)

    def log_sizes(self) -> tuple[float, float]:
        sizes = abs(self.floats[0][self.floats[0] != 0])
        return (math.log(sizes.min()), math.log(sizes.max())) if sizes.size else (0.0, 0.0)

    def outside(self, low: float, high: float, ordinary: int) -> str | None:
        values = self.floats[0]
        wrong = values[(values < low) | (values > high)]
        return f"the value {shown(wrong[0])}" if len(wrong) else None

    def without_size(self, size: int) -> tuple[Fraction, Law]:
        values, weights = self.floats
        kept = abs(values) != size
        if kept.all() or not kept.any():
            return Fraction(int(kept.all())), self
        share = math.fsum(weights[kept])
        return Fraction(share), Sample(values[kept], weights[kept] / share, self.name)

    def thinned(self, power: int) -> tuple[Floats, Floats]:
        """Fewer values and weights, with the same mean of all that is smooth within 2^power."""
        if power not in self._thinned:
            if len(self._thinned) > 16:
                self._thinned = {}
            self._thinned[power] = thin(*self.floats, 2.0**power)
        return self._thinned[power]

    def mean_in_floats(self, functions: OnAmplitudes, shape: Shape[Any]) -> Approximation:
        found = Approximation(*np.empty((2, len(shape.width))))
        powers = np.floor(np.log2(shape.width / 2)).astype(int)
        for power in np.unique(powers).tolist():
            # Thinning keeps the digits of a mean only if it is not all in a far tail.
            values, weights = self.floats if shape.is_in_tails else self.thinned(power)
            places = np.flatnonzero(powers == power)
            for part in np.array_split(places, -(-len(places) * len(values) // _TERMS_AT_ONCE)):
                if len(part):
                    terms, errors = functions(np.tile(values, (len(part), 1)), part)
                    found.value[part] = (terms * weights).sum(axis=1)
                    independent = np.hypot.reduce(errors * weights, axis=1)
                    found.error[part] = independent + 2 * ROUNDING * (abs(terms) @ weights)
        return found
