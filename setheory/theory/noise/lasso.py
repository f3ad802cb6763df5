"""What the LASSO and the elastic net achieve, and the best penalty."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any, Generic, TypedDict, Unpack, overload

import numpy as np

from setheory.display import Tabular
from setheory.errors import ConvergenceError, InputError
from setheory.limits import MAX_EVOLUTIONS, MAX_SIZE
from setheory.model.channel import channel
from setheory.model.denoisers import Shrunk
from setheory.model.laws import resolve_law
from setheory.model.matrices.resolve import resolve_matrix
from setheory.model.problems import Problem, resolve_problem
from setheory.model.spectra import ORTHOGONAL, SpectralLaw
from setheory.numerics.checked import BLOCK
from setheory.numerics.elementwise import Argument, as_array, common_shape, is_single
from setheory.numerics.exact import NONNEGATIVE, POSITIVE, exact, whole
from setheory.numerics.floats import to_float
from setheory.numerics.printing import brief
from setheory.theory.evolution.setting import sparsity
from setheory.theory.noise.calibration import RESULTS, Calibration, calibration
from setheory.theory.noise.in_balls import solve_balls
from setheory.theory.noise.in_floats import scan, solve_floats
from setheory.types import Amplitudes, Exact, Floats, MatrixLike, Numbers, ProblemLike, Value


@dataclass(frozen=True, repr=False)
class Lasso(Tabular, Generic[Value]):
    """The prediction for the minimiser of ½‖y − Ax‖² + penalty·‖x‖₁: floats, or arrays."""

    penalty: Value
    """α, or α/n if the number of measurements was given, as scikit-learn's `Lasso` takes it."""
    lam: Value
    """The matching threshold of AMP, in the paper's units."""
    lam_sd: Value
    mse: Value
    mdr: Value
    far: Value
    tpp: Any = math.nan
    """The share of the signal's nonzeros that are nonzero in the estimate: 1 − MDR."""
    fdp: Any = math.nan
    """The share of false alarms among the nonzeros of the estimate."""

    @property
    def threshold_sd(self) -> Value:
        """The matching threshold in standard deviations."""
        return self.lam_sd

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({**state, "tpp": state.get("tpp", 1 - state["mdr"])})

    def __repr__(self) -> str:
        names = ("penalty", "lam", *RESULTS[1:])
        return f"Lasso({', '.join(f'{name}={brief(getattr(self, name))}' for name in names)})"


class _Options(TypedDict, total=False):
    amplitudes: Amplitudes
    matrix: MatrixLike
    measurements: int


def _solve(
    model: Calibration, known: list[Floats], alpha: Floats | None, exactly: Callable[[int], Any]
) -> Floats:
    """`RESULTS` at some points. `exactly(i)` gives the numbers of one of them as Fractions."""
    if alpha is None:
        start, ceiling = scan(model, known)
        hints, found = solve_floats(model, known, None, start)
        strayed = ~(abs(hints - start).max(axis=0) < 4) | (found[2] > ceiling * (1 + 1e-6))
        hints[:2, strayed], hints[2, strayed] = np.nan, start[2, strayed]
        found[:, strayed | (found[1] > 10)] = np.nan  # so far out, only balls see the MSE's slope
    else:
        hints, found = solve_floats(model, known, alpha)
    for i in np.flatnonzero(np.isnan(found).any(axis=0)).tolist():
        numbers = exactly(i)
        found[:, i] = solve_balls(
            model, numbers[:4], None if alpha is None else numbers[4], hints[:, i]
        )
    if alpha is None and np.any(found[2] > ceiling * (1 + 1e-6)):
        raise ConvergenceError("the MSE has several minima, and the search missed the least")
    return found


def _check(problem: Problem, spectrum: SpectralLaw, arrays: list[Any]) -> None:
    delta, rho, noise, ridge, *alpha = arrays
    problem.require_threshold("a LASSO penalty")
    spectrum.check(delta)
    if np.any(ridge > 0):
        problem.require_scalar("the elastic net")
    if np.any((rho == 0) & (noise == 0)):
        raise InputError(
            "with rho = 0 and noise_variance = 0, y is zero: every penalty gives x = 0"
        )
    if alpha and np.any((alpha[0] == 0) & (ridge == 0)):
        raise InputError("penalty = 0 is out of range: without a ridge it must be in (0, ∞)")
    if spectrum == ORTHOGONAL and np.any((delta == 1) & (noise == 0)):
        raise InputError(
            "with delta = 1, orthogonal rows and no noise, the LASSO just thresholds the signal "
            "itself: give a noise_variance above 0"
        )


@np.errstate(all="ignore")
def _predict(
    arguments: list[Argument], problem: Any, amplitudes: Any, matrix: Any, measurements: Any
) -> Lasso:
    """The arguments are δ, ρ, the noise variance, β and, unless it is to be the best, α."""
    problem, n = resolve_problem(problem), whole(measurements, "measurements", 1, MAX_SIZE)
    law, spectrum = resolve_law(amplitudes, problem), resolve_matrix(matrix).spectrum
    given = {
        a.name: np.array(a.allowed.exact(a.value, a.name)) if is_single(a.value) else as_array(a)
        for a in arguments
    }
    shape = common_shape({name: x.shape for name, x in given.items()}, MAX_EVOLUTIONS)
    arrays = list(given.values())
    _check(problem, spectrum, arrays)
    floats = (np.vectorize(to_float, "d")(x) if x.dtype == object else x for x in arrays)
    delta, rho, noise, ridge, *alpha = (np.broadcast_to(x, shape).ravel() for x in floats)
    known = [delta, sparsity(delta, rho), noise, ridge * n]
    # Without a threshold the penalty has no effect, and 1 can stand for it.
    is_ridge = np.broadcast_to(bool(alpha) and arrays[4] == 0, shape).ravel()

    def exactly(part: Any, i: int) -> list[Fraction]:
        index = part[i]
        d, r, v, b, *a = (exact(np.broadcast_to(x, shape).flat[index], "a number") for x in arrays)
        return [d, sparsity(d, r), v, b * n, *(x * n or Fraction(1) for x in a)]

    results = np.empty((len(RESULTS), len(delta)))
    for flag in np.unique(is_ridge).tolist():
        rule, places = (
            problem.rule.at_zero() if flag else problem.rule,
            np.flatnonzero(is_ridge == flag),
        )
        seen = channel(problem, Shrunk(rule) if np.any(arrays[3] > 0) else rule, law, True)
        model = calibration(seen, spectrum.in_floats())
        for part in np.array_split(places, len(places) // (BLOCK if alpha else BLOCK // 8) + 1):
            penalty = alpha[0][part] * n + flag if alpha else None
            results[:, part] = _solve(
                model, [x[part] for x in known], penalty, partial(exactly, part)
            )
    results[0], results[1, is_ridge] = alpha[0] if alpha else results[0] / n, 0
    if np.isinf(results[:3]).any():
        raise ConvergenceError("the penalty, the threshold or the MSE is too large for float64")
    results[-1, np.isinf(results[-1])] = np.nan
    table = np.insert(results, 1, results[1] / np.sqrt(delta), axis=0) + 0.0
    return Lasso(*(table.reshape(8, *shape) if shape else table[:, 0].tolist()))


@overload
def lasso(
    delta: Exact,
    rho: Exact,
    problem: ProblemLike = ...,
    *,
    penalty: Exact,
    ridge: Exact = ...,
    noise_variance: Exact = ...,
    **options: Unpack[_Options],
) -> Lasso[float]: ...
@overload
def lasso(
    delta: Numbers,
    rho: Numbers,
    problem: ProblemLike = ...,
    *,
    penalty: Numbers,
    ridge: Numbers = ...,
    noise_variance: Numbers = ...,
    **options: Unpack[_Options],
) -> Lasso[Floats]: ...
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
) -> Lasso:
    """The errors of the minimiser of ½‖y − Ax‖² + penalty·‖x‖₁ + ½·ridge·‖x‖². Arrays broadcast.

    For blocks, ‖x‖₁ is the sum of their Euclidean lengths. With `measurements`, the penalty and
    the ridge are in scikit-learn's scaling, which divides them by n. A `matrix` is scaled so that
    its columns have a mean squared norm of 1, and its right singular vectors must be random.

    >>> fit = lasso(0.5, 0.2, penalty=0.3, ridge=0.1, noise_variance=0.04)
    >>> print(f"{fit.mse:.10f} {fit.tpp:.4f} {fit.fdp:.4f}")
    0.0450916040 0.9150 0.6140
    """
    arguments = [
        Argument(delta, "delta", POSITIVE),
        Argument(rho, "rho", NONNEGATIVE),
        Argument(noise_variance, "noise_variance", NONNEGATIVE),
        Argument(ridge, "ridge", NONNEGATIVE),
        Argument(penalty, "penalty", NONNEGATIVE),
    ]
    return _predict(arguments, problem, amplitudes, matrix, measurements)


@overload
def best_lasso(
    delta: Exact,
    rho: Exact,
    problem: ProblemLike = ...,
    *,
    noise_variance: Exact,
    ridge: Exact = ...,
    **options: Unpack[_Options],
) -> Lasso[float]: ...
@overload
def best_lasso(
    delta: Numbers,
    rho: Numbers,
    problem: ProblemLike = ...,
    *,
    noise_variance: Numbers,
    ridge: Numbers = ...,
    **options: Unpack[_Options],
) -> Lasso[Floats]: ...
def best_lasso(
    delta: Numbers,
    rho: Numbers,
    problem: ProblemLike = "signed",
    *,
    noise_variance: Numbers,
    ridge: Numbers = 0,
    amplitudes: Amplitudes = "unit",
    matrix: MatrixLike = "gaussian",
    measurements: int = 1,
) -> Lasso:
    """The penalty with the least MSE, with the arguments of `lasso`.

    >>> print(f"{best_lasso(0.5, 0.2, noise_variance=0.04).penalty:.4f}")
    0.1474
    """
    arguments = [
        Argument(delta, "delta", POSITIVE),
        Argument(rho, "rho", POSITIVE),
        Argument(noise_variance, "noise_variance", POSITIVE),
        Argument(ridge, "ridge", NONNEGATIVE),
    ]
    return _predict(arguments, problem, amplitudes, matrix, measurements)
