"""State evolution at one point (δ, ρ): the public face of the MSE map."""

import copy
import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import Any

from setheory.errors import ConvergenceError, InputError
from setheory.limits import MAX_SIZE, MAX_STEPS, check_total_digits
from setheory.model.discrete_laws import Discrete
from setheory.model.denoisers import DENOISERS
from setheory.model.integrated_laws import Sample
from setheory.model.laws import resolve_law
from setheory.model.problems import resolve_problem
from setheory.model.rules import PiecewiseLinear
from setheory.numerics.arithmetic import Number
from setheory.numerics.balls import (
    Balls,
    NeedsPrecisionError,
    resolve,
    settle,
    sign_of,
    size_in_bits,
)
from setheory.numerics.elementwise import Argument, Floats, tabulate
from setheory.numerics.exact import (
    NONNEGATIVE,
    OPEN_UNIT,
    POSITIVE_UNIT,
    UNIT,
    check_digits,
    choice,
    shown,
    whole,
)
from setheory.numerics.printing import brief
from setheory.numerics.rounded import repair
from setheory.theory.evolution import fixed_points, trajectory
from setheory.theory.evolution.fixed_points import Crossing, FixedPoint
from setheory.theory.evolution.mse_map import MseMap, ThresholdMap
from setheory.theory.evolution.policy import resolve_policy
from setheory.theory.evolution.trajectory import Trajectory

_MANY_ATOMS = 64


class StateEvolution:
    """The recursion σ²ₜ₊₁ = Ψ(σ²ₜ) that predicts the error of AMP.

    Ψ(σ²) = E[η(X + τZ) − X]² with τ² = noise_variance + σ²/δ. A share ε = ρδ of X has the law
    `amplitudes`. `lam` is "optimal" (for δ alone), "minimax" (for δ and ρ) or a number in `units`.
    `denoiser` is "soft", "hard", "firm", "bayes" or a `PiecewiseLinear`. State evolution need not
    describe AMP for a rule that jumps, as "hard" does.

    >>> se = StateEvolution(0.5, 0.35)
    >>> print(se.region, f"{se.contraction:.7f}", se.iterations(1e-4))
    I 0.9438911 307
    >>> StateEvolution(0.5, 0.45).fixed_points()
    [FixedPoint(mse=0, stable=False), FixedPoint(mse=0.103273, stable=True)]
    """

    def __init__(
        self,
        delta: Any,
        rho: Any,
        problem: Any = "signed",
        *,
        amplitudes: Any = "unit",
        lam: Any = "optimal",
        units: str = "paper",
        denoiser: Any = "soft",
        noise_variance: Any = 0,
        digits: int | None = None,
    ) -> None:
        problem = resolve_problem(problem)
        self.problem: str = problem.name
        self.delta: Fraction = POSITIVE_UNIT.exact(delta, "delta")
        self.rho: Fraction = UNIT.exact(rho, "rho")
        self.eps: Fraction = self.rho * self.delta
        self.noise_variance: Fraction = NONNEGATIVE.exact(noise_variance, "noise_variance")
        self.digits = digits if digits is None else check_digits(digits)
        if not isinstance(denoiser, PiecewiseLinear):
            denoiser = choice(denoiser, "denoiser", (*DENOISERS, "bayes"))
        law = resolve_law(amplitudes, problem)
        self.map: MseMap
        if denoiser == "bayes":
            from setheory.theory.bayes.mse_map import BayesMap  # loads scipy.optimize

            self.map = BayesMap(problem, self.delta, self.eps, law, self.noise_variance)
            self.map.denoiser  # noqa: B018  (refuses a law that it has no rule for)
        else:
            if digits is None and isinstance(law, Discrete) and len(law.values) > _MANY_ATOMS:
                law = Sample(law)
            policy = resolve_policy(
                lam, units, self.delta, self.rho, problem, denoiser, self.digits
            )
            self.map = ThresholdMap(problem, self.delta, self.eps, law, self.noise_variance, policy)
        if digits is not None and self.map.float_only:
            what = "denoiser = 'bayes'" if denoiser == "bayes" else f"amplitudes = {law.name}"
            raise InputError(f"{what} works in float64 only, so digits = {digits} must be None")

    @property
    def description(self) -> str:
        """The parameters, in a line."""
        z = self.threshold_sd
        rule = "bayes" if self.rule is None else self.rule.name
        threshold = "" if z is None else f" at {brief(z)} sd"
        noise = f", noise variance {shown(self.noise_variance)}" if self.noise_variance else ""
        return (
            f"{self.problem}, δ = {shown(self.delta)}, ρ = {shown(self.rho)}, "
            f"{self.map.law.name} amplitudes, {rule} rule{threshold}{noise}"
        )

    def __repr__(self) -> str:
        return f"<StateEvolution: {self.description}>"

    def with_digits(self, digits: int) -> "StateEvolution":
        """The same evolution, with results to `digits` digits."""
        if self.map.float_only:
            raise InputError(f"{self!r} works in float64 only, so digits = {digits} must be None")
        other = copy.copy(self)
        other.digits = check_digits(digits)
        return other

    def _resolve(self, formula: Callable[[Balls], Number]) -> Any:
        return resolve(formula, self.digits, self.map.reach)

    @property
    def rule(self) -> PiecewiseLinear | None:
        """The rule at threshold 1; None for the Bayes rule."""
        return self.map.rule if isinstance(self.map, ThresholdMap) else None

    def _threshold(self, per: Fraction) -> Any:
        mse_map = self.map
        if not isinstance(mse_map, ThresholdMap) or not mse_map.problem.has_threshold:
            return None
        return self._resolve(lambda ar: mse_map.policy.threshold(ar) / ar.sqrt(ar.number(per)))

    @property
    def threshold_sd(self) -> Any:
        """The threshold z in standard deviations (θ = zτ); None for a rule that has none."""
        return self._threshold(Fraction(1))

    @property
    def lam(self) -> Any:
        """The threshold λ = z/√δ in the paper's units (θ = λσ); None for a rule that has none."""
        return self._threshold(self.delta)

    def psi(self, sigma2: Any, derivative: int = 0) -> Any:
        """Ψ(σ²), or its first or second derivative with respect to σ². At 0, their limits."""
        order = whole(derivative, "derivative", 0, 2)
        mse_map: Any = self.map

        def exact(sigma2: Fraction, digits: int | None) -> Any:
            reach = mse_map.reach + size_in_bits(sigma2)
            return resolve(lambda ar: mse_map.psi(ar, ar.number(sigma2), order), digits, reach)

        def fast(sigma2: Floats) -> Floats:
            return repair(
                sigma2,
                lambda ar, sigma2: mse_map.psi_in(ar, sigma2, order),
                lambda point: exact(Fraction(point), None),
            )

        quick = fast if isinstance(mse_map, ThresholdMap) and mse_map.law.closed_form else None
        return tabulate(exact, self.digits, Argument(sigma2, "sigma2", NONNEGATIVE), fast=quick)

    @property
    def initial_mse(self) -> Any:
        """EX², the error of the estimate x = 0. It is infinite for Cauchy amplitudes."""
        return self._resolve(lambda ar: self.map.start(ar).mse)

    @property
    def contraction(self) -> Any:
        """Ψ′(0): the factor by which a small error changes in one step."""
        return self.psi(0, 1)

    @property
    def rate(self) -> Any:
        """b = −log Ψ′(0). Without noise a concave map gives σ²ₜ ≤ σ₀²·exp(−bt)."""

        def ball(ar: Balls) -> Number:
            excess = self.map.excess_slope(ar)
            return ar.number(math.inf) if excess == -1 else -ar.log1p(excess)

        return self._resolve(ball)

    @cached_property
    def _crossings(self) -> list[Crossing]:
        return fixed_points.crossings(self.map)

    def fixed_points(self) -> list[FixedPoint]:
        """Every solution of Ψ(σ²) = σ², ascending. Zero is one of them unless there is noise."""
        return [crossing.point(self.map, self.digits) for crossing in self._crossings]

    @cached_property
    def _attractor(self) -> Crossing | None:
        return fixed_points.attractor(self.map, self._crossings)

    def final(self, ar: Balls) -> Number:
        """`final_mse` as a ball."""
        point = self._attractor
        return ar.number(math.inf) if point is None else point.enclose(ar, self.map)

    @property
    def final_mse(self) -> Any:
        """The fixed point that AMP reaches from x = 0; infinite if the error diverges."""
        return self._resolve(self.final)

    @property
    def region(self) -> str:
        """Region "I" if Ψ(σ²) < σ² all the way from EX² down, so that σ²ₜ → 0; else "II"."""
        if self.noise_variance:
            return "II"
        if self.map.concave:
            excess = sign_of(self.map.excess_slope, self.map.reach)
            has_kink = self.rule is not None and bool(self.rule.knots)
            linear = not has_kink or (self.eps == 0 and self.map.problem.has_threshold)
            return "I" if excess < 0 or (excess == 0 and not linear) else "II"
        point = self._attractor
        return "I" if point and point.stable and point.log_mse == -math.inf else "II"

    def trajectory(self, steps: int) -> Trajectory:
        """MSE, MSEZ, MSENZ, MDR and FAR at t = 0, …, steps, from x = 0."""
        steps = whole(steps, "steps", 0, MAX_STEPS)
        check_total_digits(5 * steps, self.digits or 0)
        return trajectory.trajectory(self.map, steps, self.digits)

    def iterations(self, tol: Any = 1e-4) -> int:
        """The least t at which the relative error √(σ²ₜ/EX²) is at most `tol`."""
        floor = OPEN_UNIT.exact(tol, "tol") ** 2

        def count(ar: Balls) -> list[Number]:
            start = trajectory.finite_start(ar, self.map).mse
            if self.region == "II" and self.final(ar) > ar.number(floor) * start:
                raise ConvergenceError(
                    f"the relative error never falls to tol = {shown(tol)}: "
                    f"the MSE goes from {brief(self.initial_mse)} to {brief(self.final_mse)}"
                )
            return [trajectory.steps_to(ar, self.map, ar.number(floor), MAX_STEPS)]

        steps = settle(count, None, self.map.reach + size_in_bits(floor))[0]
        if not steps.is_finite():
            raise ConvergenceError(f"tol = {shown(tol)} takes more than {MAX_STEPS:,} iterations")
        return int(steps.mid().unique_fmpz())

    def iteration_bound(self, tol: Any = 1e-4) -> int:
        """⌈2 log(1/tol)/b⌉: the iterations that reach `tol` whatever the amplitudes are."""
        tol = OPEN_UNIT.exact(tol, "tol")
        if not self.map.concave or self.noise_variance or not self.rate > 0:
            raise ConvergenceError(f"the error of {self!r} has no exponential bound")

        def count(ar: Balls) -> list[Number]:
            steps = 2 * ar.log(ar.number(tol)) / ar.log1p(self.map.excess_slope(ar))
            # A quotient that stays undecided is a whole number, as for Ψ′(0) = tol².
            if steps.ceil().unique_fmpz() is None and not steps.rad() < 2.0**-200:
                raise NeedsPrecisionError("the count is too near a whole number")
            return [steps.lower().ceil()]

        return int(settle(count, None, self.map.reach)[0].mid().unique_fmpz())

    def lasso_penalty(self, measurements: int = 1) -> Any:
        """The α at which ½‖y − Ax‖² + α‖x‖₁ has AMP's fixed point as its minimiser.

        α = zτ(1 − P(|X + τZ| > zτ)/δ). It is 0 where AMP recovers the signal exactly. Give the
        number of `measurements` for the `alpha` of scikit-learn's `Lasso`, which is α/n.

        >>> se = StateEvolution(0.5, 0.2, lam=1.5, units="sd", noise_variance=0.04)
        >>> print(f"{se.lasso_penalty():.10f} {se.final_mse:.10f}")
        0.3052446142 0.0420680537
        """
        self.map.problem.require_threshold("a LASSO penalty")
        if not (isinstance(self.map, ThresholdMap) and self.map.concave):
            raise InputError("only denoiser = 'soft' solves the LASSO, so only it has a penalty")
        if self._attractor is None:
            raise ConvergenceError("the error diverges at this threshold: choose a larger lam")
        mse_map, n = self.map, whole(measurements, "measurements", 1, MAX_SIZE)
        alpha = self._resolve(lambda ar: mse_map.penalty(ar, self.final(ar)) / n)
        if alpha < 0:
            raise InputError(
                f"lam = {brief(self.threshold_sd)} sd is too small for any LASSO: it keeps more "
                f"entries than there are measurements, and its penalty would be {brief(alpha)}"
            )
        return alpha
