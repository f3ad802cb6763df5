"""How many measurements to take, and what to expect of AMP with them."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from setheory.limits import MAX_SIZE
from setheory.model.laws import resolve_law
from setheory.model.problems import resolve_problem
from setheory.numerics.exact import OPEN_UNIT, UNIT, log_of, whole
from setheory.theory.evolution.state_evolution import StateEvolution
from setheory.theory.finite_size.probability import measurements_needed, success_probability
from setheory.theory.minimax.risk import minimax_risk
from setheory.theory.transition.thresholds import optimal_lambda, rho_se

_PATIENCE = 100_000


@dataclass(frozen=True, repr=False)
class Plan:
    """The answer of `plan`. Every figure assumes a Gaussian matrix and no noise."""

    measurements: int
    """The least n at which the linear program succeeds with the probability asked for."""
    probability: float
    """The linear program's exact probability of success with that many."""
    asymptotic_measurements: float
    """N·M*(k/N), where both the linear program and AMP begin to succeed as N → ∞."""
    lam: float | None
    """AMP's optimal threshold in the paper's units, θ = λσ. None if there is none to set."""
    lam_sd: float | None
    """The same in standard deviations, θ = zτ."""
    amp_iterations: int | None
    """What state evolution predicts, for N → ∞. None if AMP is not expected to converge."""
    advice: str
    """What to expect of AMP, in a sentence."""

    def __repr__(self) -> str:
        return (
            f"Plan(measurements={self.measurements}, probability={self.probability:.6g}, "
            f"asymptotic_measurements={self.asymptotic_measurements:.6g}, "
            f"amp_iterations={self.amp_iterations})"
        )


def _forecast(
    N: int, n: int, k: int, problem: Any, law: Any, tol: Fraction
) -> tuple[int | None, str]:
    """AMP's iterations, and what to say about them."""
    if k == 0 and problem.has_threshold:
        return 0, "The signal is zero, so there is nothing to solve."
    if n == 0:
        return None, "AMP is not expected to converge: there are no measurements."
    delta, rho = Fraction(n, N), Fraction(k, n)
    transition = rho_se(delta, problem)
    if n == N and (k == N or problem.kappa == 2):
        return None, "AMP is not expected to converge, but n = N: solve the square system directly."
    if rho >= transition:
        return None, (
            f"AMP is not expected to converge: k/n = {float(rho):.4g} is not below its "
            f"transition, {transition:.4g}."
        )
    evolution = StateEvolution(delta, rho, problem, amplitudes=law)
    # The map is concave, so σ²ₜ ≤ σ₀²·exp(−rate·t), and near the transition that is nearly tight.
    if evolution.rate * _PATIENCE < -2 * log_of(tol):
        return None, (
            f"AMP is not expected to converge in a useful time: it may take over {_PATIENCE:,} "
            f"iterations, since each multiplies the MSE by about {evolution.contraction:.7g}."
        )
    steps = evolution.iterations(tol)
    return steps, (
        f"State evolution expects AMP to reach a relative error of {float(tol):g} in "
        f"{steps:,} iterations."
    )


def plan(
    N: Any,
    k: Any,
    problem: Any = "signed",
    *,
    probability: Any = 0.99,
    amplitudes: Any = "unit",
    tol: Any = 1e-4,
) -> Plan:
    """The measurements for N unknowns of which k are special, and how AMP would fare with them.

    The number of measurements and its probability are exact for the linear program, whatever the
    amplitudes. AMP's iterations, to a relative error `tol`, depend on the `amplitudes` and are a
    prediction for large N: at finite N, AMP fails somewhat more often than the linear program.

    >>> plan(1000, 50)
    Plan(measurements=234, probability=0.990507, asymptotic_measurements=203.9, amp_iterations=137)
    """
    problem = resolve_problem(problem)
    N = whole(N, "N", 1, MAX_SIZE)
    k = whole(k, "k", 0, N)
    law, tol = resolve_law(amplitudes, problem), OPEN_UNIT.exact(tol, "tol")
    n = measurements_needed(N, k, problem, probability=UNIT.exact(probability, "probability"))
    lam = lam_sd = None
    if problem.has_threshold and n:
        lam = float(optimal_lambda(Fraction(n, N), problem))
        lam_sd = float(optimal_lambda(Fraction(n, N), problem, units="sd"))
    return Plan(
        n,
        float(success_probability(N, n, k, problem)),
        N * float(minimax_risk(Fraction(k, N), problem)),
        lam,
        lam_sd,
        *_forecast(N, n, k, problem, law, tol),
    )
