"""How many measurements to take, and what to expect of AMP with them."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

from setheory.display import Tabular
from setheory.documentation import documented
from setheory.errors import ConvergenceError, InputError
from setheory.limits import MAX_SIZE
from setheory.model.laws import resolve_law
from setheory.model.matrices.resolve import resolve_matrix
from setheory.model.problems import resolve_problem
from setheory.model.spectra import MARCHENKO_PASTUR, ORTHOGONAL, Spectrum
from setheory.numerics.exact import OPEN_UNIT, UNIT, Range, log_of, whole
from setheory.theory.evolution.state_evolution import StateEvolution
from setheory.theory.finite_size.probability import measurements_needed, success_probability
from setheory.theory.minimax.risk import minimax_risk
from setheory.theory.noise.lasso import best_lasso, least_mse
from setheory.theory.transition.thresholds import optimal_lambda, rho_se
from setheory.types import Amplitudes, Exact, MatrixLike, ProblemLike

_PATIENCE = 100_000
_DECIBELS = Range(-100, 300)


@documented
@dataclass(frozen=True, repr=False)
class Plan(Tabular):
    """The answer of `plan`. With noise every figure is asymptotic, and there is no probability.

    Attributes
    ----------
    measurements : int
        The least n at which the linear program succeeds with the probability asked for, or with
        noise at which the best LASSO reaches the error.
    probability : float or None
        The linear program's exact probability of success with that many.
    asymptotic_measurements : float
        N·M*(k/N), where both the linear program and AMP begin to succeed as N → ∞.
    lam : float or None
        AMP's optimal threshold in the paper's units, θ = λσ. None if there is none to set.
    lam_sd : float or None
        An older name of `threshold_sd`.
    amp_iterations : int or None
        The iterations that state evolution predicts. None at or above ρ_SE, so near it that
        more than 100,000 may be needed, and for a signed square system.
    advice : str
        What to expect of AMP, in a sentence.
    penalty : float or None
        With noise, the best α of the LASSO, if A's columns have a mean squared norm of 1.
    error : float or None
        The relative error of x that it reaches.
    noise_variance : float or None
        The variance of each measurement's noise, for those amplitudes and columns.

    See Also
    --------
    plan

    Examples
    --------
    >>> import setheory as st
    >>> st.plan(1000, 50).measurements
    234
    """

    measurements: int
    probability: float | None
    asymptotic_measurements: float
    lam: float | None
    lam_sd: float | None
    amp_iterations: int | None
    advice: str
    penalty: float | None = None
    error: float | None = None
    noise_variance: float | None = None

    @property
    def threshold_sd(self) -> float | None:
        """The threshold in standard deviations, θ = zτ."""
        return self.lam_sd

    def __repr__(self) -> str:
        if self.probability is None:
            found = f"penalty={self.penalty:.6g}, error={self.error:.6g}"
            return f"Plan(measurements={self.measurements}, {found})"
        return (
            f"Plan(measurements={self.measurements}, probability={self.probability:.6g}, "
            f"asymptotic_measurements={self.asymptotic_measurements:.6g}, "
            f"amp_iterations={self.amp_iterations})"
        )


def _forecast(
    N: int, n: int, k: int, problem: Any, law: Any, tol: Fraction, is_gaussian: bool
) -> tuple[int | None, str]:
    """The iterations of AMP, or for another matrix of VAMP, and what to say about them."""
    name = "AMP" if is_gaussian else "VAMP"
    if k == 0 and problem.has_threshold:
        return 0, "The signal is zero, so there is nothing to solve."
    if n == 0:
        return None, f"{name} is not expected to converge: there are no measurements."
    delta, rho = Fraction(n, N), Fraction(k, n)
    transition = rho_se(delta, problem)
    if n == N and (k == N or problem.kappa == 2):
        return (
            None,
            f"{name} is not expected to converge, but n = N: solve the square system directly.",
        )
    if rho >= transition:
        return None, (
            f"{name} is not expected to converge: k/n = {float(rho):.4g} is not below its "
            f"transition, {transition:.4g}."
        )
    evolution: StateEvolution[float] = StateEvolution(
        delta, rho, problem, amplitudes=law, algorithm="amp" if is_gaussian else "vamp"
    )
    # The map is concave, so σ²ₜ ≤ σ₀²·exp(−rate·t), and near the transition that is nearly tight.
    if evolution.rate * _PATIENCE < -2 * log_of(tol):
        return None, (
            f"{name} is not expected to converge in a useful time: it may take over {_PATIENCE:,} "
            f"iterations, since each multiplies the MSE by about {evolution.contraction:.7g}."
        )
    steps = evolution.iterations(tol)
    return steps, (
        f"State evolution expects {name} to reach a relative error of {float(tol):g} in "
        f"{steps:,} iterations."
    )


def _with_noise(N: int, k: int, problem: Any, law: Any, matrix: Any, snr: Any, error: Any) -> Plan:
    """The error of the best LASSO falls as n grows, so n is found by bisection."""
    decibels, goal = float(_DECIBELS.exact(snr, "snr")), float(OPEN_UNIT.exact(error, "error"))
    problem.require_threshold("a LASSO penalty")
    energy: float = StateEvolution(1, Fraction(k, N), problem, amplitudes=law, lam=1).initial_mse
    if not 0 < energy < math.inf:
        raise InputError("snr needs a signal whose energy is finite and not zero")
    spectrum, known = resolve_matrix(matrix).spectrum, getattr(matrix, "shape", None)
    if known:  # the same spread of singular values, with any number of rows
        matrix = Spectrum(matrix.singular_values, matrix.weights)
    most = N if spectrum == ORTHOGONAL else MAX_SIZE

    def point(n: int) -> tuple[Fraction, Fraction, float]:
        """δ, ρ and the noise variance."""
        return Fraction(n, N), Fraction(k, n), energy * N / n * 10 ** (-decibels / 10)

    @cache
    def least_error(n: int) -> float:
        return math.sqrt(least_mse(*point(n), problem, law, matrix) / energy) if n else 1.0

    low, high = 0, min(max(math.ceil(N * float(minimax_risk(Fraction(k, N), problem))), 1), most)
    while least_error(high) > goal:
        if high == most:
            raise ConvergenceError(
                f"no LASSO reaches error = {goal:g} at snr = {decibels:g} dB: with {most:,} "
                "measurements, the most that it can have, the best error is "
                f"{least_error(most):.3g}"
            )
        low, high = high, min(2 * high, most)
    n = bisect_left(range(high), True, low + 1, key=lambda n: least_error(n) <= goal)
    (delta, rho, noise), reached, before, own = point(n), least_error(n), least_error(n - 1), ""
    best = best_lasso(delta, rho, problem, noise_variance=noise, amplitudes=law, matrix=matrix)
    if known and known[1] == N:
        own = f" The matrix's own {known[0]:,} rows give {least_error(known[0]):.3g}."
    advice = (
        f"With {n:,} measurements at {decibels:g} dB, the LASSO with penalty {best.penalty:.4g} "
        f"has a relative error of {reached:.3g}.{own} This is asymptotic: it is the mean as N "
        f"grows, for {law.name} amplitudes and a matrix with random singular vectors."
    )
    crossing = n - (goal - reached) / (before - reached)
    return Plan(
        n, None, crossing, best.lam, best.threshold_sd, None, advice, best.penalty, reached, noise
    )


@documented
def plan(
    N: Exact,
    k: Exact,
    problem: ProblemLike = "signed",
    *,
    probability: Exact = 0.99,
    amplitudes: Amplitudes = "unit",
    tol: Exact = 1e-4,
    snr: Exact | None = None,
    error: Exact | None = None,
    matrix: MatrixLike = "gaussian",
) -> Plan:
    """How many measurements a signal with k nonzeros among N entries needs.

    Without noise the answer is exact for the linear program, which `recover` solves, whatever
    the amplitudes. With `snr` it is the least n at which the best LASSO has the relative
    `error`. That holds on average for large N, and depends on the amplitudes.

    Parameters
    ----------
    N : int
        The number of unknowns.
    k : int
        The number of nonzeros, from 0 to N.
    probability : float
        Without noise, the probability of recovery to reach.
    tol : float
        The relative error to which AMP's iterations are counted.
    snr : float
        The ratio of ‖Ax‖² to ‖noise‖² in dB.
    error : float
        With `snr`, the relative error ‖x − x₀‖/‖x₀‖ to reach.
    problem : str or Block
        What is known of the signal: "signed", "positive", or without `snr` also "box". With
        `snr` it may be "complex" or a `Block`.
    amplitudes, matrix

    Returns
    -------
    Plan
        The number of measurements, and how AMP would fare with them. For a `matrix` that is not
        Gaussian, the iterations are those of VAMP.

    Raises
    ------
    InputError
    ConvergenceError
        If no number of measurements reaches the error.

    See Also
    --------
    measurements_needed, best_lasso

    Notes
    -----
    The probability is no promise for AMP. In 400 Gaussian instances of the first example, with
    unit amplitudes, AMP's median was 142.5 iterations and its quartiles 101 and 212, and 9% had
    not reached 1e-4 after 500.

    Examples
    --------
    >>> import setheory as st
    >>> st.plan(1000, 50)
    Plan(measurements=234, probability=0.990507, asymptotic_measurements=203.9, amp_iterations=137)
    >>> st.plan(1000, 50, snr=30, error=0.05)
    Plan(measurements=286, penalty=0.00990639, error=0.0498352)
    """
    chosen: Any = resolve_problem(problem)
    size = whole(N, "N", 1, MAX_SIZE)
    count, law = whole(k, "k", 0, size), resolve_law(amplitudes, chosen)
    if (snr is None) != (error is None):
        raise InputError("snr and error go together: the noise, and the relative error to reach")
    if snr is not None:
        return _with_noise(size, count, chosen, law, matrix, snr, error)
    floor, spectrum = OPEN_UNIT.exact(tol, "tol"), resolve_matrix(matrix).spectrum
    rank = measurements_needed(
        size, count, chosen, probability=UNIT.exact(probability, "probability")
    )
    share = spectrum.rank(Fraction(1))  # dependent rows add nothing
    if share < 1 and math.ceil(rank / share) > size:
        raise ConvergenceError(f"no matrix with this spectrum has the rank {rank:,} that is needed")
    lam = lam_sd = None
    if chosen.has_threshold and rank:
        lam = float(optimal_lambda(Fraction(rank, size), chosen))
        lam_sd = float(optimal_lambda(Fraction(rank, size), chosen, units="sd"))
    return Plan(
        math.ceil(rank / share),
        float(success_probability(size, rank, count, chosen)),
        size * float(minimax_risk(Fraction(count, size), chosen) / share),
        lam,
        lam_sd,
        *_forecast(size, rank, count, chosen, law, floor, spectrum == MARCHENKO_PASTUR),
    )
