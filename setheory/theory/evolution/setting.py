"""From the arguments of `StateEvolution` to its maps: one exact map for each point of an array."""

import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from setheory.errors import InputError
from setheory.limits import MAX_EVOLUTIONS
from setheory.model.channel import channel
from setheory.model.denoisers import DENOISERS
from setheory.model.laws import resolve_law
from setheory.model.matrices.resolve import resolve_matrix
from setheory.model.problems import resolve_problem
from setheory.model.spectra import MARCHENKO_PASTUR, SpectralLaw
from setheory.numerics.checked import BLOCK
from setheory.numerics.elementwise import Argument, as_array, common_shape, is_single
from setheory.numerics.exact import NONNEGATIVE, POSITIVE, POSITIVE_UNIT, choice, exact, shown
from setheory.numerics.floats import to_float
from setheory.theory.evolution.fixed_points import SwingError
from setheory.theory.evolution.in_floats import Batch
from setheory.theory.evolution.mse_map import MseMap
from setheory.theory.evolution.policy import is_policy, policy_for, read_lam
from setheory.theory.evolution.recursion import recursion
from setheory.theory.minimax.risk import is_standard, resolve_family
from setheory.theory.transition import curve
from setheory.theory.transition.thresholds import in_paper_units

ALGORITHMS = ("amp", "vamp")


def sparsity(delta: Any, rho: Any) -> Any:
    """ε = ρδ, for Fractions or arrays. ρ = 1/δ in floats means ε = 1, whichever way it rounded."""
    if isinstance(rho, Fraction):
        eps = rho * delta
        if eps.numerator <= eps.denominator:
            return eps
        if eps < 1 + 1e-15:
            return Fraction(1)
    else:
        with np.errstate(all="ignore"):
            eps = rho * delta
        if np.all(eps < 1 + 1e-15):
            return np.minimum(eps, 1)
    raise InputError(
        f"rho = {shown(np.broadcast_to(rho, np.shape(eps)).flat[np.argmax(eps)])} is out of range: "
        "it must be in [0, 1/delta], since rho·delta is the share of special entries"
    )


def _spectrum(algorithm: Any, matrix: Any) -> SpectralLaw | None:
    is_amp = choice(algorithm, "algorithm", ALGORITHMS) == "amp"
    if is_amp and isinstance(matrix, str) and matrix == "gaussian":
        return None
    spectrum = resolve_matrix(matrix).spectrum
    if is_amp and spectrum != MARCHENKO_PASTUR:
        raise InputError(
            f"state evolution predicts AMP only for matrices with independent entries; for matrix "
            f"= {shown(matrix)} it predicts algorithm = 'vamp'"
        )
    return None if is_amp else spectrum


class Setting:
    """The checked arguments. The numbers are Fractions, or arrays of one shape."""

    def __init__(self, given: dict[str, Any]) -> None:
        self.problem, self.digits = resolve_problem(given["problem"]), given["digits"]
        self.law = resolve_law(given["amplitudes"], self.problem)
        self.paper, lam, denoiser = in_paper_units(given["units"]), given["lam"], given["denoiser"]
        self.spectrum = _spectrum(given["algorithm"], given["matrix"])
        if isinstance(denoiser, str):
            denoiser = choice(denoiser, "denoiser", (*DENOISERS, "bayes"))
        self.family = None
        if denoiser != "bayes":
            self.family = resolve_family(self.problem, denoiser, self.digits, is_policy(lam))
        if lam is None and not (self.family and self.family.rule.has_threshold):
            lam = "optimal"
        self.policy = read_lam(lam) if is_policy(lam) else None
        arguments = [
            Argument(given["delta"], "delta", POSITIVE if self.spectrum else POSITIVE_UNIT),
            Argument(given["rho"], "rho", NONNEGATIVE),
            Argument(given["noise_variance"], "noise_variance", NONNEGATIVE),
            Argument(0 if self.policy else lam, "lam", NONNEGATIVE),
        ]
        self.numbers: list[Any]
        self.shape: tuple[int, ...] = ()
        if all(is_single(a.value) for a in arguments):
            self.numbers = [a.allowed.exact(a.value, a.name) for a in arguments[:3]]
            self.numbers.append(self.policy or read_lam(lam))
        elif self.digits is not None:
            raise InputError("arrays of evolutions work in float64 only, so digits must be None")
        else:
            arrays = {a.name: as_array(a) for a in arguments}
            self.shape = common_shape({k: a.shape for k, a in arrays.items()}, MAX_EVOLUTIONS)
            self.numbers = [a.astype(float) for a in arrays.values()]
        self.eps = sparsity(*self.numbers[:2])
        if self.spectrum:
            self.spectrum.check(self.numbers[0])
            self.spectrum = self.spectrum.in_floats() if self.digits is None else self.spectrum
        if self.digits is not None and (self.law.float_only or not self.family):
            what = f"amplitudes = {self.law.name}" if self.family else "denoiser = 'bayes'"
            raise InputError(
                f"{what} works in float64 only, so digits = {self.digits} must be None"
            )
        if 0 not in self.shape:
            self.first = self.map(0)

    def map(self, index: int) -> MseMap:
        """The exact map at an index of the flattened array. A float stands for its decimal."""
        delta, rho, noise, lam = self.numbers
        eps = self.eps
        if self.shape:
            entries = (np.broadcast_to(x, self.shape).flat[index] for x in self.numbers)
            delta, rho, noise, lam = (exact(float(x), "a number") for x in entries)
            eps, lam = sparsity(delta, rho), self.policy or lam
        if self.family is None:
            from setheory.theory.bayes.channel import bayes_channel  # loads scipy.optimize

            chosen = recursion(bayes_channel(self.problem, self.law, eps), self.spectrum)
            return MseMap(chosen, delta, eps, noise, None)
        if self.spectrum and lam == "optimal":  # the transition is that of the rank
            rank = self.spectrum.rank(delta)
            policy = policy_for(self.family, "minimax" if rank == 1 else lam, self.paper, rank, eps)
        else:
            policy = policy_for(self.family, lam, self.paper, delta, eps)
        seen = channel(self.problem, policy.family.rule, self.law, self.digits is None)
        if self.spectrum and seen.is_identity:
            raise InputError("VAMP needs a threshold above 0: the identity adds nothing to a step")
        return MseMap(recursion(seen, self.spectrum), delta, eps, noise, policy)

    def _rows(self, values: Any) -> Any:
        return np.broadcast_to(values, self.shape).ravel() if self.shape else values

    @np.errstate(all="ignore")
    def _parameters(self) -> list[Any]:
        """The rule's parameters in float64, which broadcast to the shape; NaN if in doubt."""
        assert self.family is not None
        kappa, standard = curve.tails_of(self.problem), is_standard(self.family)
        closed = standard and isinstance(kappa, int) and self.problem.has_threshold
        if not self.shape:
            policy: Any = self.first.policy
            one = float(policy.target.share) if closed and policy.target else 0
            if 1e-300 < one < 0.999:
                odds = curve.delta_log_odds if policy.target.is_delta else curve.eps_log_odds
                return [curve.float_threshold(odds, kappa, math.log((1 - one) / one))]
            return policy.floats()  # type: ignore[no-any-return]
        delta, _, _, lam = self.numbers
        if not self.family.rule.has_threshold:
            return [np.float64(self.problem.has_threshold)]
        if not self.policy:
            return [lam * np.sqrt(delta) if self.paper else lam]
        is_delta = self.policy == "optimal"
        share = (self.spectrum.rank(delta) if self.spectrum else delta) if is_delta else self.eps
        share = np.where((share > 0) & (share < (0.999 if closed else 1)), share, np.nan)
        distinct, first, places = np.unique(
            self._rows(share), return_index=True, return_inverse=True
        )
        if closed:
            odds = curve.delta_log_odds if is_delta else curve.eps_log_odds
            found = curve.in_floats(curve.threshold_at, odds, kappa, distinct)[None]
        else:
            found = np.full((len(self.first.policy.floats()), len(distinct)), np.nan)  # type: ignore[union-attr]
            for i in np.flatnonzero(distinct > 0):
                found[:, i] = self.map(int(first[i])).policy.floats()  # type: ignore[union-attr]
        return [np.where(distinct > 0, row, np.nan)[places].reshape(self.shape) for row in found]

    @cached_property
    def batch(self) -> Batch | None:
        """The evolutions in float64, if their formulas can be traced."""
        if self.digits is not None or self.family is None or not math.prod(self.shape):
            return None
        chosen = self.first.recursion
        if self.shape:  # the first point may have a rule of its own, at threshold 0
            chosen = recursion(
                channel(self.problem, self.family.rule, self.law, True), self.spectrum
            )
        if not (chosen.traceable and chosen.channel.keeps_zero and chosen.channel.in_range):
            return None
        numbers = [self.numbers[0], self.eps, self.numbers[2]]
        if not self.shape:
            pairs = [(to_float(x), x) for x in numbers]
            if not all(1e-150 < x < 1e150 or not exactly for x, exactly in pairs):
                return None
            numbers = [x for x, _ in pairs]
        # Balls take a start at zero or lost in 1 − ε, and a system that one linear step solves.
        delta, eps, noise = numbers
        apart = eps > 0.99 if self.problem.ordinary else (eps == 0) & (noise == 0)
        if self.spectrum:
            apart = apart | ((self.spectrum.rank(delta) == 1) & (noise == 0))
        if self.shape:
            numbers[:2] = (np.where(apart, np.nan, x) for x in (delta, eps))
        elif apart:
            return None
        return Batch(chosen, tuple(map(self._rows, (*numbers, *self._parameters()))))

    def each(self, fast: Callable[[Batch], Any] | None, slow: Callable[[MseMap], Any]) -> Any:
        """A result for every point: from float64 where that has its digits, and else from balls."""
        batch = self.batch if fast else None
        with np.errstate(all="ignore"):
            if not self.shape:
                value = fast(batch) if fast and batch else math.nan
                return slow(self.first) if math.isnan(value) else float(value)
            values = np.full(math.prod(self.shape), np.nan)
            for start in range(0, len(values) if fast and batch else 0, BLOCK):
                part = slice(start, start + BLOCK)
                values[part] = fast(batch.take(part))  # type: ignore[misc,union-attr]
        for index in np.flatnonzero(np.isnan(values)).tolist():
            with suppress(SwingError):
                values[index] = slow(self.map(index))
        return values.reshape(self.shape)
