"""The Bayes rule in state evolution: the posterior mean, which knows the signal's law and its ε."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from setheory.errors import ConvergenceError, InputError
from setheory.model import exact_posterior, mmse
from setheory.model.estimator import Estimator
from setheory.model.exact_posterior import ExactPosterior
from setheory.model.measurements import Estimate, Point, Quantity
from setheory.model.posterior import PosteriorMean, for_signal
from setheory.model.rule import AnyRule
from setheory.model.signal import Signal
from setheory.model.standard_laws import Gaussian
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.balls import Ball, Balls
from setheory.numerics.integral import (
    ROUNDING,
    Approximation,
    Integral,
    Orders,
    at_any_variance,
    is_safe_variance,
)
from setheory.types import Floats

Entries = Literal["all", "ordinary", "special"]
_STANDARD_NORMAL = Gaussian((None, None))
_ON_ARRAYS: dict[Orders, Callable[..., Floats]] = {
    (0, 0, 0): mmse.bernoulli_gaussian_mmse,
    (1, 0, 0): mmse.bernoulli_gaussian_slope,
}


class BayesRule(AnyRule):
    """η(u) = E[X | X + τZ = u]. It has no threshold."""

    name = "bayes"
    has_threshold = False

    def __repr__(self) -> str:
        return "'bayes'"

    def estimator(self, signal: Signal) -> Estimator:
        for_signal(signal, 0.5, 0.5)  # refuses a prior that has no theory
        return BayesEstimator(signal)


BAYES = BayesRule()


@dataclass(frozen=True)
class _OverPosterior(Integral):
    """A mean over the observation X + τZ, as a function of τ², ε and 1 − ε."""

    signal: Signal

    @property
    def has_digits(self) -> bool:  # type: ignore[override]
        return exact_posterior.has_digits(self.signal)

    def shortfall(self) -> str:
        return (
            "with these amplitudes the Bayes rule works in float64 only, which leaves fewer than "
            "12 digits of this result, as it does very near a transition"
        )


@dataclass(frozen=True)
class _PosteriorError(_OverPosterior):
    """The MSE of the Bayes rule on some entries."""

    entries: Entries

    def _at(self, order: int, tau2: float, eps: float, rest: float) -> float:
        rule = for_signal(self.signal, eps, rest)
        if self.entries == "all":
            return mmse.mmse(rule, tau2, order)
        on_ordinary, on_special = mmse.conditional_errors(rule, tau2)
        return on_ordinary if self.entries == "ordinary" else on_special

    def in_floats(self, orders: Orders, *arguments: Floats) -> Approximation:
        values = np.full(len(arguments[0]), np.nan)
        is_safe = is_safe_variance(arguments[0]) & np.isfinite(arguments).all(axis=0)
        rows = [row[is_safe] for row in arguments]
        if self.signal.law == _STANDARD_NORMAL and self.entries == "all" and orders in _ON_ARRAYS:
            values[is_safe] = _ON_ARRAYS[orders](*rows)
        else:
            values[is_safe] = [self._at(orders[0], *point) for point in np.transpose(rows).tolist()]
        return Approximation(values, 4 * ROUNDING * abs(values))

    def through_floats(self, ar: Balls, orders: Orders, *arguments: Ball) -> Ball:
        def at(tau2: Ball) -> Ball:
            return Integral.through_floats(self, ar, orders, tau2, *arguments[1:])

        return at_any_variance(ar, at, arguments[0])

    def in_balls(self, ar: Balls, orders: Orders, *arguments: Ball) -> Ball:
        return ExactPosterior(self.signal).mean(ar, self.entries, orders, *arguments)


@dataclass(frozen=True)
class _Information(_OverPosterior):
    """The mutual information of X and X + τZ."""

    def in_floats(self, orders: Orders, *arguments: Floats) -> Approximation:
        found = np.full((2, len(arguments[0])), np.nan)
        is_safe = is_safe_variance(arguments[0]) & np.isfinite(arguments).all(axis=0)
        rows = [row[is_safe] for row in arguments]
        if self.signal.law == _STANDARD_NORMAL:
            found[:, is_safe] = mmse.bernoulli_gaussian_information(*rows)
        elif is_safe.any():
            points = np.transpose(rows).tolist()
            pairs = [
                mmse.information(for_signal(self.signal, *shares), tau2) for tau2, *shares in points
            ]
            found[:, is_safe] = np.transpose(pairs)
        return Approximation(*found)

    def in_balls(self, ar: Balls, orders: Orders, *arguments: Ball) -> Ball:
        return ExactPosterior(self.signal).mean(ar, "information", orders, *arguments)


class BayesEstimator(Estimator):
    """The rule never puts out an ordinary value, so it detects every entry."""

    name = "bayes"

    @property
    def has_digits(self) -> bool:  # type: ignore[override]
        return exact_posterior.has_digits(self.signal)

    def check_digits(self, digits: int | None) -> None:
        if digits is not None and not self.has_digits:
            raise InputError(
                "denoiser = bayes works in float64 only with amplitudes = "
                f"{self.signal.law.name}, so digits = {digits} must be None. It has digits for "
                "gaussian amplitudes, and for discrete ones of up to "
                f"{exact_posterior.MOST_VALUES} values"
            )

    def information(self, ar: Arithmetic[N], at: Point[N], tau2: N) -> N:
        """I(τ²), in nats."""
        return ar.integral(_Information(self.signal), tau2, at.eps, 1 - at.eps)

    def entropy(self, ar: Arithmetic[N], at: Point[N]) -> N:
        """H(X), which is the limit of I as τ → 0."""
        if self.signal.is_continuous and not ar.is_zero(at.eps):
            return ar.number(math.inf)
        shares = ExactPosterior(self.signal).shares(ar, at.eps, 1 - at.eps)
        one = ar.number(1)  # in the place of a share of 0, which adds nothing
        return -ar.total(share * ar.log(ar.if_negative(-share, share, one)) for share in shares)

    def _mean(
        self, ar: Arithmetic[N], entries: Entries, quantity: Quantity, at: Point[N], tau2: N
    ) -> N:
        if quantity in ("detected", "undetected"):
            return ar.number(int(quantity == "detected"))
        error = ar.integral(_PosteriorError(self.signal, entries), tau2, at.eps, 1 - at.eps)
        # Over all the entries, the mean slope is the mean posterior variance over τ².
        return error if quantity == "error" else error / tau2

    def mean(self, ar: Arithmetic[N], quantity: Quantity, at: Point[N], tau2: N) -> N:
        return self._mean(ar, "all", quantity, at, tau2)

    def on_ordinary(self, ar: Arithmetic[N], quantity: Quantity, at: Point[N], tau2: N) -> N:
        return self._mean(ar, "ordinary", quantity, at, tau2)

    def on_special(self, ar: Arithmetic[N], quantity: Quantity, at: Point[N], tau2: N) -> N:
        return self._mean(ar, "special", quantity, at, tau2)

    @cached_property
    def _any_posterior(self) -> PosteriorMean:
        """For what does not depend on ε."""
        return for_signal(self.signal, 0.5, 0.5)

    def in_small_noise(self, ar: Arithmetic[N], at: Point[N]) -> Estimate[N]:
        """Only the entries that have a density are then left with an error."""
        share = at.eps if self._any_posterior.slab else ar.number(0)
        return Estimate(ar.number(1), lambda _: share)

    def in_large_noise(self, ar: Arithmetic[N], at: Point[N]) -> Estimate[N]:
        """X/τ tends to zero, whatever its tails, and so does the error in estimating it."""
        return Estimate(ar.number(1), lambda _: ar.number(0))

    def curvature_at_zero(self, ar: Balls, at: Point[Ball]) -> Ball:
        rule = for_signal(self.signal, float(at.eps), float(1 - at.eps))
        curvature = mmse.noiseless(rule).curvature
        if math.isnan(curvature):
            raise ConvergenceError("Ψ″(0) of this prior has no formula: ask at a small sigma2")
        return ar.number(curvature)

    def noise_range(self, z: float) -> tuple[float, float]:
        return mmse.noise_range(self._any_posterior)

    def risk_bound(self, eps: float, tau: float) -> float:
        return for_signal(self.signal, eps, 1 - eps).risk_bound(tau)
