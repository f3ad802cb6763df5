"""What the LASSO and the elastic net achieve, and the best penalty."""

import math
from dataclasses import dataclass
from typing import Any, Generic

import numpy as np

from setheory.display import Tabular
from setheory.documentation import documented
from setheory.errors import ConvergenceError, InputError
from setheory.limits import MAX_EVOLUTIONS, MAX_SIZE
from setheory.model.laws import resolve_law
from setheory.model.matrices.resolve import resolve_matrix
from setheory.model.problems import resolve_problem
from setheory.model.signal import Signal
from setheory.model.snr import noise_variance_of
from setheory.model.spectra import ORTHOGONAL
from setheory.numerics.evaluation import Argument, as_array, common_shape, is_single
from setheory.numerics.exact import NONNEGATIVE, POSITIVE, exact, whole
from setheory.numerics.floats import FLOAT64, to_float
from setheory.numerics.printing import brief
from setheory.theory.noise.calibration import Results
from setheory.theory.noise.prediction import Problems, as_floats, at_best_penalties, at_penalties
from setheory.types import Amplitudes, Floats, MatrixLike, Numbers, ProblemLike, Value


@documented
@dataclass(frozen=True, repr=False)
class Lasso(Tabular, Generic[Value]):
    """The prediction for the minimiser of ½‖y − Ax‖² + α‖x‖₁, as `lasso` returns it.

    Attributes
    ----------
    penalty : float or array
        α, or α/n if the number of measurements was given, as scikit-learn takes it.
    lam : float or array
        The threshold at which AMP finds the same x, in the paper's units: `threshold_sd`/√δ.
    lam_sd : float or array
        The same threshold in standard deviations. `threshold_sd` is its newer name, and tables
        call it `lambda_sd`.
    mse, mdr, far
    tpp : float or array
        The true positive proportion: the share of the signal's nonzeros that are nonzero in the
        estimate. It is 1 − MDR.
    fdp : float or array
        The false discovery proportion: the share of the estimate's nonzeros that are zero in
        the signal.

    See Also
    --------
    lasso, best_lasso

    Examples
    --------
    >>> import setheory as st
    >>> fit = st.lasso(0.5, 0.2, penalty=[0.1, 1], snr=20)
    >>> fit.tpp.round(3), fit.fdp.round(3)
    (array([1.   , 0.401]), array([0.476, 0.135]))
    """

    penalty: Value
    lam: Value
    lam_sd: Value
    mse: Value
    mdr: Value
    far: Value
    tpp: Any = math.nan
    fdp: Any = math.nan

    @property
    def threshold_sd(self) -> Value:
        """The matching threshold in standard deviations."""
        return self.lam_sd

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({**state, "tpp": state.get("tpp", 1 - state["mdr"])})

    def __repr__(self) -> str:
        names = ("penalty", "lam", *Results._fields[1:])
        return f"Lasso({', '.join(f'{name}={brief(getattr(self, name))}' for name in names)})"


def _check(problems: Problems) -> None:
    signal, is_noiseless = problems.signal, problems.noise_variance == 0
    signal.problem.require_threshold("a LASSO penalty")
    problems.spectrum.check(problems.delta)
    if np.any(problems.ridge > 0):
        signal.problem.require_scalar("the elastic net")
        if np.isinf(signal.law.second_moment(FLOAT64)):
            raise ConvergenceError(
                f"amplitudes = {signal.law.name} have no finite second moment, and a ridge shrinks "
                "each by a share of its size, so the error is infinite"
            )
    if np.any(((problems.rho == 0) | (signal.special_share == 0)) & is_noiseless):
        raise InputError(
            "with no nonzero entry and noise_variance = 0, y is zero: every penalty gives x = 0"
        )
    if problems.spectrum == ORTHOGONAL and np.any((problems.delta == 1) & is_noiseless):
        raise InputError(
            "with delta = 1, orthogonal rows and no noise, the LASSO just thresholds the signal "
            "itself: give a noise_variance above 0"
        )


def _problems(
    arguments: list[Argument], problem: Any, amplitudes: Any, matrix: Any, measurements: Any
) -> tuple[Problems, tuple[int, ...]]:
    """The checked problems in a row, and the shape that they came in."""
    problem, n = resolve_problem(problem), whole(measurements, "measurements", 1, MAX_SIZE)
    signal = Signal(problem, resolve_law(amplitudes, problem))
    arrays = {a.name: np.array(a.exact()) if is_single(a.value) else as_array(a) for a in arguments}
    shape = common_shape({name: x.shape for name, x in arrays.items()}, MAX_EVOLUTIONS)
    rows = {name: np.broadcast_to(_compact(x), shape).ravel() for name, x in arrays.items()}
    problems = Problems(signal, resolve_matrix(matrix).spectrum, n, **rows)
    _check(problems)
    return problems, shape


def _best_problems(
    delta: Any, rho: Any, noise_variance: Any, ridge: Any, *model: Any
) -> tuple[Problems, tuple[int, ...]]:
    arguments = [
        Argument(delta, "delta", POSITIVE),
        Argument(rho, "rho", POSITIVE),
        Argument(noise_variance, "noise_variance", POSITIVE),
        Argument(ridge, "ridge", NONNEGATIVE),
        Argument(1, "penalty", NONNEGATIVE),  # it keeps the place of the one that is found
    ]
    return _problems(arguments, *model)


def _compact(array: Any) -> Any:
    """A number as the float that stands for it, if there is one, since Fractions are slow."""
    if array.dtype != object or array.ndim:
        return array
    nearest = to_float(array.item())
    is_same = math.isfinite(nearest) and exact(nearest, "a number") == array.item()
    return np.array(nearest) if is_same else array


def _noise(
    delta: Any, rho: Any, problem: Any, amplitudes: Any, noise_variance: Any, snr: Any
) -> Any:
    if snr is None:
        return noise_variance
    signal = Signal(resolve_problem(problem), resolve_law(amplitudes, problem))
    return noise_variance_of(signal, delta, rho, noise_variance, snr)


def _record(found: Results[Floats], problems: Problems, shape: tuple[int, ...]) -> Lasso[Any]:
    lam = found.threshold_sd / np.sqrt(as_floats(problems.delta))
    table = np.array([found.penalty, lam, *found[1:]]) + 0.0  # and not −0
    return Lasso(*(table.reshape(len(table), *shape) if shape else table[:, 0].tolist()))


@documented
def lasso(
    delta: Numbers,
    rho: Numbers,
    problem: ProblemLike = "signed",
    *,
    penalty: Numbers,
    ridge: Numbers = 0,
    noise_variance: Numbers = 0,
    amplitudes: Amplitudes = "unit",
    matrix: MatrixLike = "gaussian",
    measurements: int = 1,
    snr: Numbers | None = None,
) -> Lasso[Any]:
    """Predict the errors of the LASSO for a large random matrix.

    The LASSO minimises ½‖y − Ax‖² + α‖x‖₁. The signal has N entries of which k are nonzero, and
    y has n noisy measurements. The prediction depends on δ = n/N and ρ = k/n, and holds
    whichever solver is used. Arrays broadcast, and results have 12 digits.

    Parameters
    ----------
    delta.any, rho, problem.threshold, ridge, noise_variance, amplitudes, matrix, measurements, snr
    penalty : float or array_like
        The weight α ≥ 0 of ‖x‖₁. For blocks that norm is the sum of their Euclidean lengths. 0
        gives the limit as α falls to 0, which is least squares for δ > 1 and basis pursuit for
        δ < 1.

    Returns
    -------
    Lasso
        The MSE and the rates of true and false discoveries, with the threshold at which AMP
        finds the same x.

    Raises
    ------
    InputError, ConvergenceError

    See Also
    --------
    best_lasso : The penalty with the least MSE.
    recover : Solves the LASSO for your own A and y.

    Notes
    -----
    An entry of the solution is distributed as η(X + τZ), for soft thresholding η at zτ. For a
    Gaussian matrix with entries of variance 1/n, τ and z solve::

        τ² = v + E[η(X + τZ) − X]²/δ        α = zτ(1 − P(|X + τZ| > zτ)/δ)

    Where the signal is recovered exactly, the limit α → 0 still has false discoveries, since
    they shrink in size and not in number.

    References
    ----------
    Bayati and Montanari (2012), "The LASSO risk for Gaussian matrices". This goes beyond
    {paper}.

    Examples
    --------
    >>> import setheory as st
    >>> fit = st.lasso(0.5, 0.2, penalty=0.3, ridge=0.1, noise_variance=0.04)
    >>> print(f"{fit.mse:.10f} {fit.tpp:.4f} {fit.fdp:.4f}")
    0.0450916040 0.9150 0.6140
    """
    noise_variance = _noise(delta, rho, problem, amplitudes, noise_variance, snr)
    arguments = [
        Argument(delta, "delta", POSITIVE),
        Argument(rho, "rho", NONNEGATIVE),
        Argument(noise_variance, "noise_variance", NONNEGATIVE),
        Argument(ridge, "ridge", NONNEGATIVE),
        Argument(penalty, "penalty", NONNEGATIVE),
    ]
    problems, shape = _problems(arguments, problem, amplitudes, matrix, measurements)
    with np.errstate(all="ignore"):
        return _record(at_penalties(problems), problems, shape)


@documented
def best_lasso(
    delta: Numbers,
    rho: Numbers,
    problem: ProblemLike = "signed",
    *,
    noise_variance: Numbers | None = None,
    ridge: Numbers = 0,
    amplitudes: Amplitudes = "unit",
    matrix: MatrixLike = "gaussian",
    measurements: int = 1,
    snr: Numbers | None = None,
) -> Lasso[Any]:
    """Find the LASSO penalty with the least MSE, and predict its errors.

    The noise must be given, as `noise_variance` or as `snr`. Arrays broadcast.

    Parameters
    ----------
    delta.any, problem.threshold, ridge, amplitudes, matrix, measurements, snr
    rho : float or array_like
        The sparsity ratio ρ = k/n, above 0 and up to 1/δ: the nonzeros over the measurements.
    noise_variance : float or array_like
        The variance v > 0 of the noise on each measurement, for a matrix whose columns have a
        mean squared norm of 1.

    Returns
    -------
    Lasso
        The prediction at the best penalty, which may be 0.

    Raises
    ------
    InputError
    ConvergenceError
        If the noise is so strong that the best threshold is past 60 standard deviations (20
        with a quadrature or a `Spectrum`), or if the MSE hardly depends on the penalty.

    See Also
    --------
    lasso : The equations, and any other penalty.
    plan : The measurements for a given error.
    StateEvolution.mmse : The least error of any estimator.

    Examples
    --------
    >>> import setheory as st
    >>> print(f"{st.best_lasso(0.5, 0.2, noise_variance=0.04).penalty:.4f}")
    0.1474
    """
    if noise_variance is None and snr is None:
        raise InputError("best_lasso needs the noise, as noise_variance or as snr")
    noise_variance = _noise(delta, rho, problem, amplitudes, noise_variance, snr)
    problems, shape = _best_problems(
        delta, rho, noise_variance, ridge, problem, amplitudes, matrix, measurements
    )
    with np.errstate(all="ignore"):
        return _record(at_best_penalties(problems), problems, shape)


@np.errstate(all="ignore")
def least_mse(delta: Any, rho: Any, noise_variance: Any, *model: Any) -> float:
    """`best_lasso(…).mse` at one point, for a problem, a law and a matrix. It is quicker."""
    problems, _ = _best_problems(delta, rho, noise_variance, 0, *model, 1)
    return float(at_best_penalties(problems, only_mse=True).mse.item())
