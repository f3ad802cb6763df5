"""State evolution at a point (δ, ρ), or at an array of them: the public face of the MSE map."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache, wraps
from typing import Any, Generic, Literal, TypedDict, TypeVar, Unpack, overload

import numpy as np

from setheory.errors import ConvergenceError, InputError
from setheory.limits import MAX_SIZE, MAX_STEPS, check_total_digits
from setheory.model.rule import Denoiser
from setheory.moved import evolution_arguments
from setheory.numerics.arithmetic import Number
from setheory.numerics.balls import ENGINE, ENGINES, Balls, resolve, using
from setheory.numerics.elementwise import Argument, common_shape, tabulate
from setheory.numerics.exact import NONNEGATIVE, OPEN_UNIT, check_digits, choice, shown, whole
from setheory.numerics.printing import brief
from setheory.theory.evolution import answers
from setheory.theory.evolution.fixed_points import FixedPoint, crossings
from setheory.theory.evolution.in_floats import Batch
from setheory.theory.evolution.mse_map import MseMap
from setheory.theory.evolution.setting import Setting
from setheory.theory.evolution.trajectory import Trajectory
from setheory.types import (
    Algorithm,
    Amplitudes,
    DenoiserLike,
    Engine,
    Exact,
    Floats,
    MatrixLike,
    Mpf,
    Numbers,
    ProblemLike,
    Units,
    Value,
)

_Method = TypeVar("_Method", bound=Callable[..., Any])


def _in_engine(method: _Method) -> _Method:
    @wraps(method)
    def run(self: "StateEvolution", *arguments: Any, **options: Any) -> Any:
        if self.engine == ENGINE.get():
            return method(self, *arguments, **options)
        with using(self.engine):
            return method(self, *arguments, **options)

    return run  # type: ignore[return-value]


class _Options(TypedDict, total=False):
    amplitudes: Amplitudes
    units: Units
    denoiser: DenoiserLike | Literal["bayes"]
    algorithm: Algorithm
    matrix: MatrixLike
    engine: Engine | None


class StateEvolution(Generic[Value]):
    """The recursion σ²ₜ₊₁ = Ψ(σ²ₜ) that predicts the error of AMP, or that of VAMP.

    Ψ(σ²) = E[η(X + τZ) − X]² with τ² = noise_variance + σ²/δ. A share ε = ρδ ≤ 1 of X has the law
    `amplitudes`. `lam` is "optimal" (for δ alone), "minimax" (for δ and ρ) or a number in `units`.
    `denoiser` is the name of a rule, "bayes", a `PiecewiseLinear` or a `Rule`. State evolution need
    not describe AMP for a rule that jumps, as "hard" does.

    With `algorithm="vamp"` the `matrix` may have any spectrum, and δ may exceed 1. The prediction
    assumes that its right singular vectors are random. `psi` then maps the variance τ₂² that enters
    VAMP's linear step, and all other results are errors of the estimate, as for AMP.

    `delta`, `rho`, `lam` and `noise_variance` may be arrays. They broadcast, in float64, and so do
    the results. Setting an argument as an attribute gives the results of the new value.

    >>> se = StateEvolution(0.5, 0.35)
    >>> print(se.region, f"{se.contraction:.7f}", se.iterations(1e-4))
    I 0.9438911 307
    >>> StateEvolution(0.5, 0.45).fixed_points()
    [FixedPoint(mse=0, stable=False), FixedPoint(mse=0.103273, stable=True)]
    >>> StateEvolution(0.5, [0.2, 0.45]).final_mse.round(6)
    array([0.      , 0.103273])
    """

    problem: str
    delta: Any
    rho: Any
    eps: Any
    noise_variance: Any
    """These four are Fractions, or arrays that cannot be written to."""
    digits: int | None
    engine: str
    algorithm: str
    shape: tuple[int, ...]
    _given: dict[str, Any]
    _setting: Setting

    @overload
    def __init__(
        self: "StateEvolution[float]",
        delta: Exact,
        rho: Exact,
        problem: ProblemLike = ...,
        *,
        lam: Exact | None = ...,
        noise_variance: Exact = ...,
        digits: None = ...,
        **options: Unpack[_Options],
    ) -> None: ...
    @overload
    def __init__(
        self: "StateEvolution[Mpf]",
        delta: Exact,
        rho: Exact,
        problem: ProblemLike = ...,
        *,
        lam: Exact | None = ...,
        noise_variance: Exact = ...,
        digits: int,
        **options: Unpack[_Options],
    ) -> None: ...
    @overload
    def __init__(
        self: "StateEvolution[Floats]",
        delta: Numbers,
        rho: Numbers,
        problem: ProblemLike = ...,
        *,
        lam: Numbers | None = ...,
        noise_variance: Numbers = ...,
        digits: None = ...,
        **options: Unpack[_Options],
    ) -> None: ...
    @overload
    def __init__(
        self: "StateEvolution[Any]",
        delta: Numbers,
        rho: Numbers,
        problem: ProblemLike = ...,
        *,
        lam: Numbers | None = ...,
        noise_variance: Numbers = ...,
        digits: int | None,
        **options: Unpack[_Options],
    ) -> None: ...
    def __init__(
        self,
        delta: Numbers,
        rho: Numbers,
        problem: ProblemLike = "signed",
        *,
        amplitudes: Amplitudes = "unit",
        lam: Numbers | None = "optimal",
        units: Units = "paper",
        denoiser: DenoiserLike | Literal["bayes"] = "soft",
        noise_variance: Numbers = 0,
        algorithm: Algorithm = "amp",
        matrix: MatrixLike = "gaussian",
        digits: int | None = None,
        engine: Engine | None = None,
    ) -> None:
        self.__setstate__({name: value for name, value in locals().items() if name != "self"})

    def __setstate__(self, given: dict[str, Any]) -> None:
        if "map" in given:
            given = evolution_arguments(given)
        engine = (
            ENGINE.get() if given["engine"] is None else choice(given["engine"], "engine", ENGINES)
        )
        digits = given["digits"] if given["digits"] is None else check_digits(given["digits"])
        given = {**given, "engine": engine, "digits": digits}
        with using(engine):
            setting = Setting(given)
        delta, rho, noise, lam = setting.numbers
        for array in (delta, rho, noise, lam, setting.eps) if setting.shape else ():
            np.asarray(array).flags.writeable = False
        given.update(delta=delta, rho=rho, noise_variance=noise, lam=setting.policy or lam)
        if not isinstance(given["amplitudes"], str):
            given["amplitudes"] = setting.law  # the caller's array may change
        vars(self).update(
            {name: given[name] for name in ("delta", "rho", "noise_variance", "digits", "engine")},
            problem=setting.problem.name,
            eps=setting.eps,
            algorithm="vamp" if setting.spectrum else "amp",
            shape=setting.shape,
            _given=given,
            _setting=setting,
        )

    def __getstate__(self) -> dict[str, Any]:
        return self._given

    def __setattr__(self, name: str, value: Any) -> None:
        if name in self._given:
            self.__setstate__({**self._given, name: value})
        elif name in vars(self) or hasattr(type(self), name):
            raise AttributeError(f"{name} is a result, and cannot be set")
        else:
            vars(self)[name] = value

    @property
    def map(self) -> MseMap:
        """The exact map of a single evolution."""
        if self.shape:
            raise InputError(
                f"this is for one evolution, and not for an array of shape {self.shape}"
            )
        return self._setting.first

    @property
    def description(self) -> str:
        """The parameters, in a line."""
        setting, z = self._setting, self.threshold_sd
        text = brief if self.shape else shown
        rule = setting.family.rule.name if setting.family else "bayes"
        threshold = "" if z is None else f" at {brief(z)} sd"
        noise = f", noise variance {text(self.noise_variance)}" * bool(np.any(self.noise_variance))
        matrix = f", VAMP, {setting.spectrum.name} matrix" if setting.spectrum else ""
        return (
            f"{self.problem}, δ = {text(self.delta)}, ρ = {text(self.rho)}, "
            f"{setting.law.name} amplitudes, {rule} rule{threshold}{noise}{matrix}"
        )

    def __repr__(self) -> str:
        return f"<StateEvolution: {self.description}>"

    def with_digits(self, digits: int) -> "StateEvolution[Mpf]":
        """The same evolution, with results to `digits` digits."""
        return StateEvolution(**{**self._given, "digits": check_digits(digits)})

    @_in_engine
    def _each(
        self, fast: Callable[[Batch], Any] | None, formula: Callable[[Balls, MseMap], Number]
    ) -> Any:
        def slow(mse_map: MseMap) -> Any:
            return resolve(lambda ar: formula(ar, mse_map), self.digits, mse_map.reach)

        return self._setting.each(fast, slow)

    @property
    @_in_engine
    def rule(self) -> Denoiser | None:
        """The rule at threshold 1; None for the Bayes rule."""
        policy = self._setting.first.policy
        return None if policy is None else policy.rule.as_given()

    def _threshold(self, paper: bool) -> Any:
        family = self._setting.family
        if family is None or not family.rule.has_threshold:
            return None

        def ball(ar: Balls, mse_map: Any) -> Number:
            return mse_map.policy.threshold(ar) / ar.sqrt(ar.number(mse_map.delta if paper else 1))

        return self._each(lambda b: b.numbers[3] / (b.numbers[0] ** 0.5 if paper else 1), ball)

    @property
    def threshold_sd(self) -> Any:
        """The threshold z in standard deviations (θ = zτ); None for a rule that has none."""
        return self._threshold(False)

    @property
    def lam(self) -> Any:
        """The threshold λ = z/√δ in the paper's units (θ = λσ); None for a rule that has none."""
        return self._threshold(True)

    @overload
    def psi(self, sigma2: Exact, derivative: int = ...) -> Value: ...
    @overload
    def psi(self, sigma2: Numbers, derivative: int = ...) -> Any: ...
    @_in_engine
    def psi(self, sigma2: Numbers, derivative: int = 0) -> Any:
        """Ψ(σ²), or its first or second derivative with respect to σ². At 0, their limits."""
        order, setting = whole(derivative, "derivative", 0, 2), self._setting
        argument = Argument(sigma2, "sigma2", NONNEGATIVE)
        mse_map = lru_cache(maxsize=1)(setting.map) if self.shape else lambda _: setting.first

        def exact(sigma2: Fraction, index: Any, digits: int | None) -> Any:
            return answers.psi(mse_map(int(index)), sigma2, order, digits)

        def fast(sigma2: Any, index: Any) -> Any:
            batch: Any = setting.batch
            return (batch.take(index.astype(int)) if self.shape else batch).psi(sigma2, order)

        places = np.arange(math.prod(self.shape)).reshape(self.shape)
        index = Argument(places if self.shape else 0, "the evolution", NONNEGATIVE)
        return tabulate(exact, self.digits, argument, index, fast=fast if setting.batch else None)

    @property
    def initial_mse(self) -> Value:
        """EX², the error of the estimate x = 0. It is infinite for Cauchy amplitudes."""
        return self._each(Batch.start, lambda ar, mse_map: mse_map.start(ar).mse)

    @property
    def contraction(self) -> Value:
        """Ψ′(0): the factor by which a small error changes in one step."""
        return self._each(Batch.contraction, lambda ar, mse_map: mse_map.psi(ar, ar.number(0), 1))

    @property
    def rate(self) -> Value:
        """b = −log |Ψ′(0)|. Without noise a concave map gives σ²ₜ ≤ σ₀²·exp(−bt)."""
        return self._each(Batch.rate, answers.rate)

    @_in_engine
    def fixed_points(self) -> list[FixedPoint]:
        """Every solution of Ψ(σ²) = σ², ascending. Zero is one of them unless there is noise."""
        points = [crossing.point(self.map, self.digits) for crossing in crossings(self.map)]
        batch = self._setting.batch
        with np.errstate(all="ignore"):  # one number has one float, whichever way it is asked for
            final = float(batch.final()) if batch else math.nan
        return [
            replace(p, mse=final) if batch and math.isclose(p.mse, final, rel_tol=1e-12) else p
            for p in points
        ]

    @property
    def final_mse(self) -> Value:
        """The fixed point that is reached from x = 0; infinite if the error diverges.

        VAMP's error can swing for ever. One evolution then raises, and an array has NaN.
        """
        return self._each(Batch.final, answers.final_mse)

    @property
    @_in_engine
    def region(self) -> Any:
        """Region "I" if Ψ(σ²) < σ² all the way from EX² down, so that σ²ₜ → 0; else "II".

        With noise the error never reaches zero, so that is "II" however small the contraction.
        """
        recovers = self._setting.each(Batch.recovers, answers.recovers)
        return np.where(recovers, "I", "II") if self.shape else "I" if recovers else "II"

    @_in_engine
    def trajectory(self, steps: int | None = None, *, iterations: int | None = None) -> Trajectory:
        """MSE, MSEZ, MSENZ, MDR and FAR at t = 0, …, iterations, from x = 0."""
        if (steps is None) == (iterations is None):
            raise InputError("trajectory takes the number of iterations, once")
        count = whole(iterations if steps is None else steps, "iterations", 0, MAX_STEPS)
        check_total_digits(5 * count, self.digits or 0)
        common_shape({"the trajectory": (count + 1, *self.shape)})
        return answers.trajectory(self._setting, count, self.engine)

    @_in_engine
    def iterations(self, tol: Exact = 1e-4) -> Any:
        """The least t at which the relative error √(σ²ₜ/EX²) is at most `tol`.

        If there is none, a single evolution raises `ConvergenceError`, and an array has infinity.
        """
        floor = OPEN_UNIT.exact(tol, "tol") ** 2
        fast = (lambda batch: batch.iterations(float(floor))) if floor > 1e-200 else None
        steps = self._setting.each(fast, lambda mse_map: answers.iterations(mse_map, floor))
        if self.shape or math.isfinite(steps):
            return steps if self.shape else int(steps)
        if self.region == "I":
            raise ConvergenceError(f"tol = {shown(tol)} takes more than {MAX_STEPS:,} iterations")
        raise ConvergenceError(
            f"the relative error never falls to tol = {shown(tol)}: "
            f"the MSE goes from {brief(self.initial_mse)} to {brief(self.final_mse)}"
        )

    @_in_engine
    def iteration_bound(self, tol: Exact = 1e-4) -> int:
        """⌈2 log(1/tol)/b⌉: the iterations that reach `tol` whatever the amplitudes are."""
        share = OPEN_UNIT.exact(tol, "tol")
        if (
            not self.map.concave
            or self.noise_variance
            or not self._each(Batch.rate, answers.rate) > 0
        ):
            raise ConvergenceError(f"the error of {self!r} has no exponential bound")
        return answers.iteration_bound(self.map, share)

    def lasso_penalty(self, measurements: int = 1) -> Value:
        """The α at which ½‖y − Ax‖² + α‖x‖₁ has AMP's fixed point as its minimiser.

        α = zτ(1 − P(|X + τZ| > zτ)/δ). It is 0 where AMP recovers the signal exactly. Give the
        number of `measurements` for the `alpha` of scikit-learn's `Lasso`, which is α/n.

        >>> se = StateEvolution(0.5, 0.2, lam=1.5, units="sd", noise_variance=0.04)
        >>> print(f"{se.lasso_penalty():.10f} {se.final_mse:.10f}")
        0.3052446142 0.0420680537
        """
        setting = self._setting
        setting.problem.require_threshold("a LASSO penalty")
        if not setting.first.concave:
            raise InputError(
                "only denoiser = 'soft' in AMP solves the LASSO, so only it has a penalty; for "
                "another matrix, use lasso(…, matrix=…)"
            )
        n = whole(measurements, "measurements", 1, MAX_SIZE)
        alpha = self._each(None, lambda ar, mse_map: answers.penalty(ar, mse_map) / n)
        if np.any(alpha < 0):
            raise InputError(
                f"lam = {brief(self.threshold_sd)} sd is too small for any LASSO: it keeps more "
                f"entries than there are measurements, and its penalty would be {brief(alpha)}"
            )
        return alpha
