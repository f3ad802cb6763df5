"""From the arguments of `StateEvolution` to its points, and from a question to all its answers."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from setheory.errors import InputError
from setheory.limits import MAX_EVOLUTIONS
from setheory.model.bayes import BAYES
from setheory.model.contracts import check_law, check_measurements
from setheory.model.denoisers import DENOISERS
from setheory.model.laws import resolve_law
from setheory.model.matrices.resolve import resolve_matrix
from setheory.model.measurements import AMP, VAMP, Measurements
from setheory.model.problems import Problem, resolve_problem
from setheory.model.quantizer import Quantized, resolve_output
from setheory.model.signal import Signal
from setheory.model.snr import noise_variance_of
from setheory.model.spectra import MARCHENKO_PASTUR
from setheory.numerics.evaluation import Argument, as_array, common_shape, evaluate, is_single
from setheory.numerics.exact import NONNEGATIVE, POSITIVE, choice, exact, refuse_class, shown
from setheory.numerics.points import Points
from setheory.theory.evolution.equations import Model, shared_model
from setheory.theory.evolution.evolution import Evolution, in_floats, shared_estimator
from setheory.theory.evolution.fixed_points import NoLimitError
from setheory.theory.evolution.policy import FLOAT_SHARES, is_policy, policy_for, read_lam
from setheory.theory.evolution.sparsity import sparsity
from setheory.theory.minimax.risk import resolve_family
from setheory.theory.transition import solving
from setheory.theory.transition.curve import Share, curve_of
from setheory.theory.transition.thresholds import in_paper_units
from setheory.types import Floats

ALGORITHMS = ("amp", "vamp")
Question = Callable[..., NDArray[Any]]
"""From `Points` and any rows of further numbers, to results whose last axis counts the points."""


def _measurements(algorithm: Any, matrix: Any) -> Measurements:
    is_gaussian = isinstance(matrix, str) and matrix == "gaussian"
    spectrum = MARCHENKO_PASTUR if is_gaussian else resolve_matrix(matrix).spectrum
    refuse_class(algorithm, "algorithm", Measurements)
    if not isinstance(algorithm, Measurements):
        if choice(algorithm, "algorithm", ALGORITHMS) == "vamp":
            return VAMP(spectrum)
        algorithm = AMP()
    if spectrum != MARCHENKO_PASTUR:
        raise InputError(
            f"state evolution predicts AMP only for matrices with independent entries; for matrix "
            f"= {shown(matrix)} it predicts algorithm = 'vamp'"
        )
    return algorithm  # type: ignore[no-any-return]


def _quantised(measurements: Measurements, output: Any, signal: Signal) -> Measurements:
    quantizer = resolve_output(output)
    if quantizer is None:
        return measurements
    if measurements != AMP():
        raise InputError(
            "quantised measurements have a theory only for algorithm = 'amp' with a Gaussian "
            f"matrix, and not for {measurements.name}"
        )
    return Quantized(quantizer, signal)


def _rule(problem: Problem, denoiser: Any, lam: Any, digits: int | None) -> Any:
    if isinstance(denoiser, str) and choice(denoiser, "denoiser", (*DENOISERS, "bayes")) == "bayes":
        return BAYES
    return resolve_family(problem, denoiser, digits, free=is_policy(lam)).rule


class Setting:
    """The checked arguments. The numbers are Fractions, or arrays that broadcast to `shape`."""

    delta: Any
    rho: Any
    noise_variance: Any
    lam: Any
    """Numbers like the others, or the name of a policy."""

    def __init__(self, given: dict[str, Any]) -> None:
        problem, self.digits = resolve_problem(given["problem"]), given["digits"]
        self.signal = Signal(problem, resolve_law(given["amplitudes"], problem))
        self.paper = in_paper_units(given["units"])
        linear = _measurements(given["algorithm"], given["matrix"])
        self.measurements = _quantised(linear, given["output"], self.signal)
        self.rule = _rule(problem, given["denoiser"], given["lam"], self.digits)
        self.shape = self._read_numbers(given)
        self.eps = sparsity(self.delta, self.rho)
        self.measurements.check(self.delta)
        self._check_digits()
        check_law(self.signal.law, self.digits)
        check_measurements(self.measurements, self.digits)
        self.evolution = lru_cache(maxsize=4)(self._evolution)
        if 0 not in self.shape:
            self.evolution(0).model  # noqa: B018  (refuses what has no theory)

    def _read_numbers(self, given: dict[str, Any]) -> tuple[int, ...]:
        lam = "optimal" if given["lam"] is None and not self.rule.has_threshold else given["lam"]
        levels = (given[name] for name in ("delta", "rho", "noise_variance", "snr", "digits"))
        arguments = [
            Argument(given["delta"], "delta", POSITIVE),
            Argument(given["rho"], "rho", NONNEGATIVE),
            Argument(noise_variance_of(self.signal, *levels), "noise_variance", NONNEGATIVE),
        ]
        if all(is_single(argument.value) for argument in arguments) and is_single(lam):
            self.delta, self.rho, self.noise_variance = (argument.exact() for argument in arguments)
            self.lam = read_lam(lam)
            return ()
        if self.digits is not None:
            raise InputError("arrays of evolutions work in float64 only, so digits must be None")
        if is_policy(lam):
            self.lam = read_lam(lam)
        else:
            arguments.append(Argument(lam, "lam", NONNEGATIVE))
        arrays = {argument.name: as_array(argument).astype(float) for argument in arguments}
        vars(self).update(arrays)
        return common_shape({name: array.shape for name, array in arrays.items()}, MAX_EVOLUTIONS)

    def _check_digits(self) -> None:
        for name, part in (("denoiser", self.rule), ("amplitudes", self.signal.law)):
            if self.digits is not None and not part.has_digits:
                raise InputError(
                    f"{name} = {part.name} works in float64 only, so digits = {self.digits} must "
                    "be None"
                )
        if self.digits is not None and self.rule is BAYES:
            estimator: Any = shared_estimator(self.signal, self.rule)
            estimator.check_digits(self.digits)

    def _row(self, values: Any) -> Floats:
        return np.broadcast_to(values, self.shape).ravel()

    def _evolution(self, index: int) -> Evolution:
        """The exact evolution at an index of the flat array. A float stands for its decimal."""

        def entry(values: Any) -> Any:
            if not self.shape or isinstance(values, str):
                return values
            return exact(float(np.broadcast_to(values, self.shape).flat[index]), "a number")

        delta, lam = entry(self.delta), entry(self.lam)
        eps, share = sparsity(delta, entry(self.rho)) if self.shape else self.eps, delta
        if lam == "optimal":
            share = self.measurements.useful_share(delta)
            lam = "minimax" if self.measurements.solves_at_once(delta) else lam
        policy = policy_for(self.signal.problem, self.rule, lam, self.paper, share, eps)
        noise = entry(self.noise_variance)
        return Evolution(self.signal, self.measurements, delta, eps, noise, policy, self.digits)

    def _best_parameters(self, given: Share, shares: Floats, places: Any) -> Floats:
        """For δ or ε at some places, with one search for each distinct value."""
        distinct, first, inverse = np.unique(shares[places], return_index=True, return_inverse=True)
        found = np.full((self.rule.parameter_count, len(distinct)), np.nan)
        is_inside = (distinct > FLOAT_SHARES[0]) & (distinct < FLOAT_SHARES[1])
        if self.rule == self.signal.problem.rule:
            curve = curve_of(self.signal.problem)
            found[0, is_inside] = solving.in_floats(curve, "threshold", given, distinct[is_inside])
        for i in np.flatnonzero(is_inside & np.isnan(found[0])).tolist():
            found[:, i] = self.evolution(int(places[first[i]])).policy.floats()
        return found[:, inverse]

    def _parameters(self) -> Floats:
        """A row for each of the rule's parameters, with NaN where floats are in doubt."""
        delta = self._row(self.delta)
        if not self.rule.has_threshold:
            return np.full((1, len(delta)), self.evolution(0).policy.floats()[0])
        if not isinstance(self.lam, str):
            return self._row(self.lam * np.sqrt(self.delta) if self.paper else self.lam)[None]
        share = self.measurements.useful_share(delta)
        is_minimax = (self.lam == "minimax") | (share > 1) | self.measurements.solves_at_once(delta)
        rows = np.empty((self.rule.parameter_count, len(delta)))
        by_delta, by_eps = np.flatnonzero(~is_minimax), np.flatnonzero(is_minimax)
        if len(by_delta):
            rows[:, by_delta] = self._best_parameters("delta", share, by_delta)
        if len(by_eps):
            rows[:, by_eps] = self._best_parameters("eps", self._row(self.eps), by_eps)
        return rows

    @cached_property
    def _numbers(self) -> Floats:
        """A column for each point of an array. Those that only balls can answer are NaN."""
        delta, eps, noise = map(self._row, (self.delta, self.eps, self.noise_variance))
        numbers = np.vstack([delta, eps, noise, self._parameters()])
        numbers[:, (noise == 0) & self.measurements.solves_at_once(delta)] = np.nan
        return numbers

    def in_floats(self, question: Question, places: Any, *more: Floats) -> Any:
        """The answers at some indices of the flattened array, or NaN."""
        if not self.shape:
            floats = self.evolution(0).floats
            return question(floats.take(places), *more) if floats else math.nan
        numbers, answers = self._numbers[:, places], None
        estimator = shared_estimator(self.signal, self.rule)
        is_known, is_noisy = np.isfinite(numbers).all(axis=0), numbers[2] > 0
        for group in (is_known & is_noisy, is_known & ~is_noisy):
            model = shared_model(estimator, self.measurements, bool(is_noisy[group].any()), False)
            if points := in_floats(model, numbers[:, group]):
                found = question(points, *(row[group] for row in more))
                if answers is None:
                    answers = np.full((*found.shape[:-1], len(group)), np.nan)
                answers[..., group] = found
        return math.nan if answers is None else answers

    def answer(
        self,
        question: Callable[[Points[Model]], NDArray[Any]],
        rows: tuple[int, ...] = (),
        **options: Any,
    ) -> Any:
        """The answers at all the points. In an array, a point that has no answer gets NaN."""

        def in_balls(index: int) -> Any:
            try:
                return question(self.evolution(index).points)[..., 0]
            except NoLimitError:
                if not self.shape:
                    raise
                return math.nan

        shape = (*rows, math.prod(self.shape))
        answers = evaluate(
            shape,
            lambda part: self.in_floats(question, part),
            in_balls,
            digits=self.digits,
            **options,
        )
        return answers.reshape((*rows, *self.shape)) if rows or self.shape else answers.item()
