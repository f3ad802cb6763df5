"""State evolution at a point (δ, ρ), or at an array of them: the public face of the MSE map."""

import copy
import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial, wraps
from typing import Any, Generic, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from setheory.compatibility import Public, evolution_arguments
from setheory.display import present
from setheory.documentation import documented
from setheory.errors import ConvergenceError, InputError
from setheory.limits import MAX_SIZE, MAX_STEPS, check_total_digits
from setheory.model.measurements import AMP, Point
from setheory.model.quantizer import Quantizer, resolve_output
from setheory.model.rule import Denoiser
from setheory.numerics.balls import ENGINE, ENGINES, using
from setheory.numerics.evaluation import Argument, common_shape, evaluate, tabulate
from setheory.numerics.exact import NONNEGATIVE, OPEN_UNIT, check_digits, choice, shown, whole
from setheory.numerics.points import Formula, Points
from setheory.numerics.printing import brief
from setheory.spelling import printable
from setheory.theory.bayes import potential
from setheory.theory.evolution import attractor, equations, iterations, trajectory
from setheory.theory.evolution.at_zero import psi_or_limit
from setheory.theory.evolution.equations import Model
from setheory.theory.evolution.evolution import Evolution
from setheory.theory.evolution.fixed_points import FixedPoint, NoLimitError, crossings
from setheory.theory.evolution.setting import Setting
from setheory.theory.evolution.trajectory import NAMES, Trajectory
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
    OutputLike,
    ProblemLike,
    Units,
    Value,
)

_FEW = 4
"""So few trajectories are quicker one at a time, in balls, than as an array."""
_ENTRIES_AT_ONCE = 2**20
_SAME = 2e-12
"""Two floats that each have 12 digits of one number differ by less."""
_Method = TypeVar("_Method", bound=Callable[..., Any])


def _in_engine(method: _Method) -> _Method:
    @wraps(method)
    def run(self: "StateEvolution", *arguments: Any, **options: Any) -> Any:
        if self.engine == ENGINE.get():
            return method(self, *arguments, **options)
        with using(self.engine):
            return method(self, *arguments, **options)

    return run  # type: ignore[return-value]


def _threshold_sd(ar: Any, model: Model, at: Point[Any]) -> Any:
    return at.parameters[0]


def _threshold_paper(ar: Any, model: Model, at: Point[Any]) -> Any:
    return at.parameters[0] / ar.sqrt(at.delta)


@cache
def _penalty_for(measurements: int) -> Formula:
    return lambda *arguments: equations.lasso_penalty(*arguments) / measurements


def _lasso_penalty(points: Points[Model], measurements: int) -> NDArray[Any]:
    log_states, within = attractor.attractor(points)
    if not points.is_exact:  # balls then say why there is no penalty
        log_states[log_states == np.inf] = np.nan
    elif log_states == np.inf:
        raise NoLimitError("the error diverges at this threshold: choose a larger lam")
    return attractor.at_fixed_points(points, _penalty_for(measurements), log_states, within)


def _column(setting: Setting, engine: str, steps: int, name: str) -> Floats:
    """One observable of a trajectory in float64, with t along the first axis."""

    def in_floats(part: slice) -> Any:
        return setting.in_floats(partial(trajectory.column_in_floats, name=name, steps=steps), part)

    def in_balls(index: int) -> Any:
        return trajectory.column_in_balls(setting.evolution(index).points, name, steps)

    size, block = math.prod(setting.shape), min(max(_ENTRIES_AT_ONCE // (steps + 1), 64), 4096)
    with using(engine):
        values = evaluate(
            (steps + 1, size), in_floats if size > _FEW else None, in_balls, block=block
        )
    return values.reshape(steps + 1, *setting.shape)


@documented
class StateEvolution(Public, Generic[Value]):
    """The recursion that predicts the error of AMP at each iteration, for a large random matrix.

    If the estimate has the mean squared error σ², the next one has::

        Ψ(σ²) = E[η(X + τZ) − X]²,    τ² = v + σ²/δ

    X is an entry of the signal, Z is standard normal, η is the rule and v the noise variance.
    `delta`, `rho`, `lam` and the noise may be arrays, which broadcast. Any argument can be set
    as an attribute, which gives the results of the new value. Those under Attributes can be read.

    Parameters
    ----------
    delta.any, rho, problem, amplitudes, lam, units, denoiser.bayes, noise_variance, matrix,
    digits, engine, snr, output
    algorithm : {"amp", "vamp"}
        AMP needs a Gaussian matrix. Vector AMP takes any `matrix`. Its `psi` maps the variance
        that enters its linear step, and all other results are errors of the estimate.

    Attributes
    ----------
    delta, rho, noise_variance : Fraction or ndarray
        The arguments as they were read.
    snr : float, array_like or None
        As it was given. `noise_variance` is then the variance that it stands for.
    eps : Fraction or ndarray
        The share ε = ρδ of nonzeros.
    problem, algorithm, engine : str
        The names of those arguments.
    output : str or Quantizer
        "linear", or the quantiser.
    digits : int or None
        The digits of the results.
    shape : tuple
        The shape of the results, which is () for a single evolution.

    Raises
    ------
    InputError, ConvergenceError

    See Also
    --------
    simulate : Runs the algorithm beside this prediction.
    rho_se : Where the error goes to zero.
    lasso : The same fixed point, for a given penalty.
    bayes_transitions : Where the least error of any estimator, `mmse`, jumps.

    Notes
    -----
    For δ > 1 every ρ can be recovered, and "optimal" stands for "minimax". State evolution need
    not describe AMP for a rule that jumps, as "hard" does. SciPy's laws and a `Rule` that is a
    function work in float64 only.

    References
    ----------
    Section I.E of {paper}.

    Examples
    --------
    >>> import setheory as st
    >>> se = st.StateEvolution(0.5, 0.35)
    >>> print(se.region, f"{se.contraction:.7f}", se.iterations(1e-4))
    I 0.9438911 307
    >>> st.StateEvolution(0.5, 0.45).fixed_points()
    [FixedPoint(mse=0, stable=False), FixedPoint(mse=0.103273, stable=True)]
    >>> st.StateEvolution(0.5, [0.2, 0.45]).final_mse.round(6)
    array([0.      , 0.103273])
    """

    problem: str
    delta: Any
    rho: Any
    eps: Any
    noise_variance: Any
    snr: Any
    digits: int | None
    engine: str
    algorithm: str
    output: Quantizer | str
    shape: tuple[int, ...]
    _given: dict[str, Any]
    _setting: Setting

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
        snr: Numbers | None = None,
        output: OutputLike = "linear",
    ) -> None:
        self.__setstate__({name: value for name, value in locals().items() if name != "self"})

    def __setstate__(self, given: dict[str, Any]) -> None:
        if "map" in given:
            given = evolution_arguments(given)
        given = {"snr": None, "output": "linear"} | given  # version 1.1.0 pickled neither
        engine = (
            ENGINE.get() if given["engine"] is None else choice(given["engine"], "engine", ENGINES)
        )
        digits = given["digits"] if given["digits"] is None else check_digits(given["digits"])
        given = {**given, "engine": engine, "digits": digits}
        with using(engine):
            setting = Setting(given)
        numbers = {
            name: getattr(setting, name) for name in ("delta", "rho", "noise_variance", "lam")
        }
        for array in (*numbers.values(), setting.eps):
            if isinstance(array, np.ndarray):
                array.flags.writeable = False
        given.update(numbers, output=resolve_output(given["output"]) or "linear")
        if given["snr"] is not None:  # It stands for another variance at other digits, δ or ρ.
            given.update(noise_variance=0, snr=copy.deepcopy(given["snr"]))
        if not isinstance(given["amplitudes"], str):
            given["amplitudes"] = setting.signal.law  # the caller's array may change
        vars(self).update(
            {name: given[name] for name in ("delta", "rho", "digits", "engine", "output", "snr")},
            noise_variance=setting.noise_variance,
            problem=setting.signal.problem.name,
            eps=setting.eps,
            algorithm=setting.measurements.name,
            shape=setting.shape,
            _given=given,
            _setting=setting,
        )

    def __getstate__(self) -> dict[str, Any]:
        return self._given

    def __setattr__(self, name: str, value: Any) -> None:
        if name in self._given:
            no_noise = {"noise_variance": 0, "snr": None}  # The one replaces the other.
            self.__setstate__(self._given | (no_noise if name in no_noise else {}) | {name: value})
        elif name in vars(self) or hasattr(type(self), name):
            raise AttributeError(f"{name} is a result, and cannot be set")
        else:
            vars(self)[name] = value

    def _single(self) -> Evolution:
        if self.shape:
            raise InputError(
                f"this is for one evolution, and not for an array of shape {self.shape}"
            )
        return self._setting.evolution(0)

    @property
    def description(self) -> str:
        """The parameters in one line of text, as for a caption.

        Examples
        --------
        >>> import setheory as st
        >>> st.StateEvolution(0.5, 0.2, "box").description
        'box, δ = 0.5, ρ = 0.2, unit amplitudes, clip rule'
        """
        setting, z = self._setting, self.threshold_sd
        text = brief if self.shape else shown
        threshold = "" if z is None else f" at {brief(z)} sd"
        noise, snr = "", self._given["snr"]
        if snr is not None:
            noise = f", SNR {brief(np.asarray(snr, float))} dB" if self.shape else f", SNR {snr} dB"
        elif np.any(self.noise_variance):
            noise = f", noise variance {text(self.noise_variance)}"
        return (
            f"{self.problem}, δ = {text(self.delta)}, ρ = {text(self.rho)}, "
            f"{setting.signal.law.name} amplitudes, {setting.rule.name} rule{threshold}{noise}"
            f"{setting.measurements.description}"
        )

    def __repr__(self) -> str:
        return printable(f"<StateEvolution: {self.description}>")

    def with_digits(self, digits: int) -> "StateEvolution[Mpf]":
        """The same evolution with another precision.

        Parameters
        ----------
        digits : int or None
            The number of significant digits, or None for float64.

        Returns
        -------
        StateEvolution
            A new object.

        Raises
        ------
        InputError

        Examples
        --------
        >>> import setheory as st
        >>> print(st.StateEvolution(0.5, 0.2).with_digits(20).contraction)
        0.70807113321124263115
        """
        return StateEvolution(**{**self._given, "digits": check_digits(digits)})

    @_in_engine
    def _values(self, formula: Formula) -> Any:
        return self._setting.answer(lambda points: points.values(formula)[0])

    @property
    @_in_engine
    def rule(self) -> Denoiser | None:
        """The rule η at the threshold 1, which can be called on an array. None for the Bayes rule.

        Examples
        --------
        >>> import setheory as st
        >>> st.StateEvolution(0.5, 0.2).rule([0.5, 3])
        array([0., 2.])
        """
        return self._setting.evolution(0).policy.for_data()  # type: ignore[no-any-return]

    @property
    def threshold_sd(self) -> Any:
        """The threshold z in standard deviations, θ = zτ. None if the rule has no threshold.

        Examples
        --------
        >>> import setheory as st
        >>> st.StateEvolution(0.25, 0.1, lam=3).threshold_sd
        1.5
        """
        return self._values(_threshold_sd) if self._setting.rule.has_threshold else None

    @property
    def lam(self) -> Any:
        """The threshold λ = z/√δ in the paper's units. None if the rule has no threshold.

        Examples
        --------
        >>> import setheory as st
        >>> st.StateEvolution(0.25, 0.1, lam=1.5, units="sd").lam
        3.0
        """
        return self._values(_threshold_paper) if self._setting.rule.has_threshold else None

    @_in_engine
    def psi(self, sigma2: Numbers, derivative: int = 0) -> Any:
        """The MSE map Ψ(σ²), which gives the next error from the present one.

        Parameters
        ----------
        sigma2
        derivative : {0, 1, 2}
            The order of the derivative with respect to σ².

        Returns
        -------
        float, ndarray or mpf
            Ψ, Ψ′ or Ψ″. At σ² = 0 it is their limit.

        Raises
        ------
        InputError, ConvergenceError

        Examples
        --------
        >>> import setheory as st
        >>> print(f"{st.StateEvolution(0.5, 0.2).psi(0.1):.10f}")
        0.0665954701
        """
        return self._at_errors(psi_or_limit(whole(derivative, "derivative", 0, 2)), sigma2)

    def _at_errors(self, formula: Formula, sigma2: Numbers) -> Any:
        setting = self._setting

        def values(points: Points[Model], sigma2: Any) -> Any:
            return points.values(formula, sigma2)[0]

        def in_balls(sigma2: Fraction, index: Fraction, _: int | None) -> Any:
            return values(setting.evolution(int(index)).points, [sigma2]).item()

        def in_floats(sigma2: Floats, index: Floats) -> Any:
            return setting.in_floats(values, index.astype(int), sigma2)

        places = np.arange(math.prod(self.shape)).reshape(self.shape) if self.shape else 0
        arguments = (
            Argument(sigma2, "sigma2", NONNEGATIVE),
            Argument(places, "the evolution", NONNEGATIVE),
        )
        return tabulate(in_balls, self.digits, *arguments, in_floats=in_floats)

    @property
    def initial_mse(self) -> Value:
        """EX², the error of the estimate x = 0. It is infinite for Cauchy amplitudes.

        Examples
        --------
        >>> import setheory as st
        >>> float(st.StateEvolution(0.5, 0.2).initial_mse)
        0.1
        """
        return self._values(equations.initial_mse)  # type: ignore[no-any-return]

    @property
    def contraction(self) -> Value:
        """Ψ′(0): the factor by which one step multiplies a small error.

        Examples
        --------
        >>> import setheory as st
        >>> print(f"{st.StateEvolution(0.5, 0.2).contraction:.6f}")
        0.708071
        """
        return self._values(equations.contraction)  # type: ignore[no-any-return]

    @property
    def rate(self) -> Value:
        """The rate of convergence b = −log abs(Ψ′(0)).

        Without noise, a concave map gives σ²ₜ ≤ σ₀²·exp(−bt). This is Theorem I.3 of the paper.

        Examples
        --------
        >>> import setheory as st
        >>> print(f"{st.StateEvolution(0.5, 0.2).rate:.6f}")
        0.345211
        """
        return self._values(equations.rate)  # type: ignore[no-any-return]

    @_in_engine
    def fixed_points(self) -> list[FixedPoint]:
        """Every solution of Ψ(σ²) = σ², for a single evolution.

        Returns
        -------
        list of FixedPoint
            In ascending order. Zero is one of them unless there is noise.

        Raises
        ------
        InputError, ConvergenceError

        Examples
        --------
        >>> import setheory as st
        >>> st.StateEvolution(0.5, 0.45).fixed_points()
        [FixedPoint(mse=0, stable=False), FixedPoint(mse=0.103273, stable=True)]
        """
        points = self._single().points
        with np.errstate(all="ignore"):
            found = [attractor.fixed_point(points, crossing) for crossing in crossings(points)]
            in_floats = self._setting.in_floats(attractor.final_mse, [0]) if not self.digits else 0
        # One number has one float, whichever way it is asked for.
        final = float(np.ravel(in_floats)[0])
        return [
            replace(p, mse=final) if final and math.isclose(p.mse, final, rel_tol=_SAME) else p
            for p in found
        ]

    @property
    @_in_engine
    def final_mse(self) -> Value:
        """The error at which the evolution from x = 0 ends. It is infinite if the error diverges.

        VAMP's error can swing for ever. A single evolution then raises `ConvergenceError`, and
        an array has NaN.

        Examples
        --------
        >>> import setheory as st
        >>> print(f"{st.StateEvolution(0.5, 0.2, snr=20).final_mse:.8f}")
        0.00242549
        """
        return self._setting.answer(attractor.final_mse)  # type: ignore[no-any-return]

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw the map Ψ of a single evolution, with the path of the error.

        Parameters
        ----------
        ax
        **options : keywords
            `iterations` is the length of the path, by default 12. `out`, `width` and
            `font_size` are as for `setheory.plot`.

        Returns
        -------
        matplotlib Axes
            The axes drawn on.

        Raises
        ------
        InputError

        Examples
        --------
        >>> import setheory as st
        >>> st.StateEvolution(0.5, 0.2, denoiser="firm").plot().get_xlabel()[:3]
        'MSE'
        """
        return present("draw", self, ax=ax, **options)

    def _with_potential(self) -> Setting:
        if 0 not in self.shape:
            potential.require_potential(self._setting.evolution(0).model)
        return self._setting

    @property
    @_in_engine
    def mmse(self) -> Value:
        """The least mean squared error of any estimator: the fixed point of least `potential`.

        It needs denoiser="bayes". AMP reaches it where it equals `final_mse`.

        Examples
        --------
        >>> import setheory as st
        >>> se = st.StateEvolution(0.2, 0.5, amplitudes="gaussian", denoiser="bayes", snr=30)
        >>> print(f"{se.final_mse:.10f} {se.mmse:.10f}")
        0.0307019920 0.0002312460
        """
        return self._with_potential().answer(potential.mmse)  # type: ignore[no-any-return]

    @property
    @_in_engine
    def mutual_information(self) -> Value:
        """The mutual information of x and y, in nats for each entry of x.

        It is the `potential` at the `mmse`. For linear measurements without noise it is the
        entropy of an entry, which may be infinite.

        Examples
        --------
        >>> import setheory as st
        >>> se = st.StateEvolution(0.2, 0.5, amplitudes="gaussian", denoiser="bayes", snr=30)
        >>> print(f"{se.mutual_information:.10f}")
        0.6438631074
        """
        return self._with_potential().answer(potential.mutual_information)  # type: ignore[no-any-return]

    @_in_engine
    def potential(self, sigma2: Numbers) -> Any:
        """The potential F(σ²) of the Bayes rule, which is stationary at the fixed points of Ψ.

        F = I(τ²) + δ·L(σ²) − σ²/(2τ²). I is the mutual information of X and X + τZ, and L that
        of a measurement and its entry of Ax, given the estimate. For linear measurements L = ½
        log(τ²/v), and without noise the constant −(δ/2) log v is left out.

        Parameters
        ----------
        sigma2

        Returns
        -------
        float, ndarray or mpf
            F, in nats for each entry of x.

        Raises
        ------
        InputError, ConvergenceError

        Examples
        --------
        >>> import setheory as st
        >>> se = st.StateEvolution(0.2, 0.5, amplitudes="gaussian", denoiser="bayes", snr=30)
        >>> se.potential([se.mmse, se.final_mse]).round(6)
        array([0.643863, 0.659942])
        """
        self._with_potential()
        return self._at_errors(potential.potential, sigma2)

    @property
    @_in_engine
    def region(self) -> Any:
        """The paper's Region: "I" if the error goes to zero, and else "II".

        With noise the error never reaches zero, so every point is in Region II.

        Examples
        --------
        >>> import setheory as st
        >>> st.StateEvolution(0.5, 0.2).region, st.StateEvolution(0.5, 0.45).region
        ('I', 'II')
        """
        recovers = self._setting.answer(attractor.recovers)
        return np.where(recovers, "I", "II") if self.shape else "I" if recovers else "II"

    @_in_engine
    def trajectory(
        self, steps: int | None = None, *, iterations: int | None = None
    ) -> Trajectory[Any]:
        """The errors of the estimate at each iteration, from x = 0.

        Parameters
        ----------
        steps : int
            The same as `iterations`.
        iterations : int
            The number of iterations, up to 1,000,000.

        Returns
        -------
        Trajectory
            The MSE and the other observables at t = 0, …, iterations.

        Raises
        ------
        InputError
            If the amplitudes have no finite second moment, so that there is no start.
        ConvergenceError

        Examples
        --------
        >>> import setheory as st
        >>> st.StateEvolution(0.5, 0.2).trajectory(3).mse.round(4)
        array([0.1   , 0.0666, 0.0462, 0.0325])
        """
        if (steps is None) == (iterations is None):
            raise InputError("trajectory takes the number of iterations, once")
        count = whole(iterations if steps is None else steps, "iterations", 0, MAX_STEPS)
        check_total_digits(5 * count, self.digits or 0)
        common_shape({"the trajectory": (count + 1, *self.shape)})
        if self.digits is not None:
            return Trajectory(*trajectory.columns_in_balls(self._single().points, NAMES, count))
        return trajectory.deferred(partial(_column, self._setting, self.engine, count))

    @_in_engine
    def iterations(self, tol: Exact = 1e-4) -> Any:
        """The number of iterations that these amplitudes need to reach a relative error.

        Parameters
        ----------
        tol

        Returns
        -------
        int or ndarray
            The least t with √(σ²ₜ/EX²) ≤ tol. An array has infinity where there is none.

        Raises
        ------
        InputError
        ConvergenceError
            If a single evolution never gets there.

        Examples
        --------
        >>> import setheory as st
        >>> st.StateEvolution(0.5, 0.2).iterations(1e-4)
        54
        """
        floor = OPEN_UNIT.exact(tol, "tol") ** 2
        steps = self._setting.answer(partial(iterations.iterations, floor=floor))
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
        """The number of iterations that reach a relative error whatever the amplitudes are.

        Parameters
        ----------
        tol

        Returns
        -------
        int or ndarray
            ⌈2 log(1/tol)/b⌉, where b is the `rate`. This is Theorem I.3 of the paper.

        Raises
        ------
        InputError
        ConvergenceError
            If there is no such bound: with noise, from the transition on, or for a rule whose map
            is not known to be concave.

        Examples
        --------
        >>> import setheory as st
        >>> st.StateEvolution(0.5, 0.2).iteration_bound(1e-4)
        54
        """
        share = OPEN_UNIT.exact(tol, "tol")
        points = self._single().points
        if not points.model.is_concave:
            raise ConvergenceError(
                f"the map of {self!r} is not known to be concave, so no exponential bound is known "
                "for all amplitudes: use iterations"
            )
        if points.model.is_noisy or not self._values(equations.rate) > 0:
            raise ConvergenceError(f"the error of {self!r} has no exponential bound")
        return iterations.iteration_bound(points, share)

    @_in_engine
    def lasso_penalty(self, measurements: int = 1) -> Value:
        """The α at which the LASSO, min ½‖y − Ax‖² + α‖x‖₁, has the solution at which AMP settles.

        Parameters
        ----------
        measurements

        Returns
        -------
        float, ndarray or mpf
            α = zτ(1 − P(abs(X + τZ) > zτ)/δ). It is 0 where AMP recovers the signal exactly.

        Raises
        ------
        InputError
            If a single evolution has a threshold so small that it keeps more entries than there
            are measurements. An array has NaN there.
        ConvergenceError
            If a single evolution diverges. An array has NaN there too.

        Examples
        --------
        >>> import setheory as st
        >>> se = st.StateEvolution(0.5, 0.2, lam=1.5, units="sd", noise_variance=0.04)
        >>> print(f"{se.lasso_penalty():.10f} {se.final_mse:.10f}")
        0.3052446142 0.0420680537
        """
        setting = self._setting
        setting.signal.problem.require_threshold("a LASSO penalty")
        if setting.rule != setting.signal.problem.rule or setting.measurements != AMP():
            raise InputError(
                "only denoiser = 'soft' in AMP solves the LASSO, so only it has a penalty; for "
                "another matrix, use lasso(…, matrix=…)"
            )
        n = whole(measurements, "measurements", 1, MAX_SIZE)
        alpha = setting.answer(partial(_lasso_penalty, measurements=n))
        if self.shape:
            return np.where(alpha >= 0, alpha, np.nan)  # type: ignore[return-value]
        if alpha < 0:
            raise InputError(
                f"lam = {brief(self.threshold_sd)} sd is too small for any LASSO: it keeps more "
                f"entries than there are measurements, and its penalty would be {brief(alpha)}"
            )
        return alpha  # type: ignore[no-any-return]
