"""The distributions of `scipy.stats` as laws: old and new, frozen or not, and mixtures."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from setheory.errors import ConvergenceError, InputError
from setheory.limits import MAX_GRID
from setheory.model.density import Density
from setheory.model.discrete_laws import Listed, Sample
from setheory.model.law import Law
from setheory.numerics.exact import exact
from setheory.types import Floats

_SHARES = np.array([0.001, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98, 0.999])
_MOST_EXACT = 100_000
"""A law on at most so many integers is kept exactly."""
_NO_EFFECT = 1e-20
"""A longer one is cut where what is left has this share of its second moment."""
_WEIGHT_TOLERANCE = 1e-11


def _name(frozen: Any) -> str:
    if not hasattr(frozen, "dist"):
        return " ".join(str(frozen).split())
    arguments = [*map(str, frozen.args), *(f"{k}={v}" for k, v in frozen.kwds.items())]
    return f"{frozen.dist.name}({', '.join(arguments)})"


def _method(frozen: Any, old: str, new: str) -> Any:
    return getattr(frozen, old if hasattr(frozen, "dist") else new)


@dataclass(frozen=True, repr=False)
class ScipyLaw(Density):
    """A continuous distribution."""

    frozen: Any

    def __repr__(self) -> str:
        return self.name

    def __hash__(self) -> int:
        return id(self)

    def __eq__(self, other: object) -> bool:
        return self is other

    def __reduce__(self) -> tuple[Any, ...]:
        return ScipyLaw, (self.frozen,)

    @property
    def name(self) -> str:  # type: ignore[override]
        return _name(self.frozen)

    @cached_property
    def ends(self) -> tuple[float, float]:  # type: ignore[override]
        low, high = map(float, self.frozen.support())
        if getattr(getattr(self.frozen, "dist", None), "name", "") == "vonmises":
            centre = float(self.frozen.median())  # SciPy repeats its density round the circle
            half = math.pi * self.frozen.dist._parse_args(*self.frozen.args, **self.frozen.kwds)[2]
            return centre - half, centre + half
        return low, high

    def pdf(self, x: Floats) -> Floats:
        try:
            return np.asarray(self.frozen.pdf(x), float)
        except OverflowError:  # Boost's, beside a pole or far in a tail
            if x.size == 1:
                return np.full(x.shape, np.inf)
            return np.concatenate(
                [self.pdf(half) for half in np.array_split(x.ravel(), 2)]
            ).reshape(x.shape)

    def landmarks(self) -> Floats:
        return self._landmarks

    @cached_property
    @np.errstate(all="ignore")
    def _landmarks(self) -> Floats:
        parts = getattr(self.frozen, "components", [self.frozen])
        marks = [np.r_[_method(part, "ppf", "icdf")(_SHARES), part.support()] for part in parts]
        every = np.concatenate(marks)
        every = every[np.isfinite(every)]
        return np.append(every, 0) if every.min() < 0 < every.max() else every

    def beyond(self, x: Any) -> Any:
        """P(X > x)."""
        return _method(self.frozen, "sf", "ccdf")(x)

    def mass(self, lows: Floats, highs: Floats) -> Floats:
        ends = np.array([lows, highs])
        below, above = self.frozen.cdf(ends), self.beyond(ends)
        return np.where(below[1] < above[0], below[1] - below[0], above[0] - above[1])

    def sample(self, rng: np.random.Generator, k: int) -> Floats:
        if hasattr(self.frozen, "dist"):
            return self.frozen.rvs(size=k, random_state=rng)  # type: ignore[no-any-return]
        return self.frozen.sample((k,), rng=rng)  # type: ignore[no-any-return]

    @np.errstate(all="ignore")
    def probability_outside(self, low: float, high: float) -> float:
        return float(self.frozen.cdf(low) + self.beyond(high))

    def _has_finite_logarithm(self, x: Floats) -> Any:
        return np.isfinite(self.frozen.logpdf(x))


def _lattice(frozen: Any, low: float, high: float) -> tuple[Floats, Floats, bool]:
    """The values and weights of a law on the integers, moved by `loc`, and whether they are all."""
    if hasattr(frozen, "dist"):  # `pmf` tests for equality, so it is asked before the move
        shift = frozen.dist._parse_args(*frozen.args, **frozen.kwds)[1]
        named = {name: value for name, value in frozen.kwds.items() if name != "loc"}
        frozen = frozen.dist(*frozen.args[: frozen.dist.numargs], **named)
        low, high = frozen.support()
    else:
        shift = 0
    if high - low < _MOST_EXACT:
        whole = np.arange(low, high + 1)
        return whole + shift, frozen.pmf(whole), True
    centre, half = float(frozen.median()), 64
    while half <= MAX_GRID:
        whole = np.arange(max(centre - half, low), min(centre + half, high) + 1)
        weights = frozen.pmf(whole)
        moments = weights * (1 + (whole + shift) ** 2)
        if moments[abs(whole - centre) > half * 0.75].sum() < _NO_EFFECT * moments.sum():
            return whole + shift, weights, False
        half *= 2
    raise InputError(
        f"amplitudes = {_name(frozen)} has more than {MAX_GRID:,} values that matter; "
        "give an array of samples, or Discrete(values, weights)"
    )


def _discrete(frozen: Any, low: float, high: float) -> Law:
    if hasattr(getattr(frozen, "dist", None), "xk"):
        shift = exact(frozen.dist._parse_args(*frozen.args, **frozen.kwds)[1], "loc")
        return Listed([exact(x, "values") + shift for x in frozen.dist.xk], frozen.dist.pk)
    values, weights, complete = _lattice(frozen, low, high)
    if not abs(weights.sum() - 1) < _WEIGHT_TOLERANCE:
        raise ConvergenceError(f"the weights of {_name(frozen)} sum to {weights.sum()}, not to 1")
    kept = weights > 0
    if complete:
        return Listed(values, weights)
    return Sample(values[kept], weights[kept] / weights.sum(), _name(frozen))


def from_scipy(given: Any) -> Law:
    """The law of a distribution. One that is not frozen takes its default parameters."""
    if isinstance(given, type) or hasattr(given, "freeze"):
        try:
            given = given()
        except (TypeError, ValueError):
            name = getattr(given, "name", None) or getattr(given, "__name__", "it")
            raise InputError(f"amplitudes = {name} needs its parameters: {name}(…)") from None
    with np.errstate(all="ignore"):
        low, high = given.support()
        if np.ndim(low) or not low <= high:
            raise InputError(
                f"amplitudes = {_name(given)} must be one distribution, with parameters that "
                "scipy accepts"
            )
        kinds = {kind.__name__ for kind in type(getattr(given, "dist", given)).__mro__}
        if kinds & {"rv_discrete", "DiscreteDistribution"}:
            return _discrete(given, low, high)
    return ScipyLaw(given)
