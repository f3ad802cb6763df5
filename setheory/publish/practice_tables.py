"""Tables that go beyond the paper: finite size, the Bayes rule and the best minimax rule."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from typing import Any

from setheory.experiments.sizes import dimensions
from setheory.limits import MAX_SIZE
from setheory.model.laws import resolve_law
from setheory.model.problems import resolve_problem
from setheory.numerics.exact import POSITIVE_UNIT, UNIT, check_digits, whole
from setheory.numerics.printing import Digits, correctly_rounded, known_to
from setheory.publish.precision import grid
from setheory.publish.table import Table
from setheory.theory.bayes.mmse import bayes_threshold
from setheory.theory.finite_size.planning import Plan
from setheory.theory.finite_size.probability import (
    measurements_needed,
    rho_finite_size,
    success_probability,
)
from setheory.theory.minimax.global_bounds import global_minimax_risk, global_minimax_transition
from setheory.theory.minimax.risk import minimax_risk
from setheory.theory.transition.thresholds import rho_se

_SPARSITIES = "0.01,0.02,0.05,0.1:0.5:5"
_BOUND_DIGITS = 5


def _outwards(lower: float, upper: float) -> tuple[Digits, Digits]:
    """Bounds rounded so that they are still bounds."""
    down, up = (Context(_BOUND_DIGITS, mode, traps=[]) for mode in (ROUND_FLOOR, ROUND_CEILING))
    return (
        Digits(f"{down.plus(Decimal.from_float(lower)):g}"),
        Digits(f"{up.plus(Decimal.from_float(upper)):g}"),
    )


def _measurements(N: int, deltas: Any) -> list[int]:
    return [dimensions(N, delta)[0] for delta in grid(deltas, "delta", POSITIVE_UNIT, "0.1:0.9:9")]


def finite_size_table(
    problem: Any = "signed",
    delta: Any = None,
    size: Any = 1000,
    nonzeros: Any = 50,
    digits: Any = None,
) -> Table:
    """The probability of recovery with n = ⌈δN⌉ measurements; by default across the transition."""
    problem = resolve_problem(problem)
    N = whole(size, "size", 1, MAX_SIZE)
    k = whole(nonzeros, "nonzeros", 0, N)
    digits = 12 if digits is None else check_digits(digits)
    if delta is None:
        levels = [1e-6, 1e-3, 0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99, 0.999, 1 - 1e-6]
        counts = sorted(set(measurements_needed(N, k, problem, probability=levels).tolist()))
    else:
        counts = _measurements(N, delta)
    printed = correctly_rounded(
        lambda known: success_probability(N, counts, k, problem, digits=known), digits
    )
    return Table(
        ["N", "n", "k", "delta", "probability"],
        [(N, n, k, Fraction(n, N), p.text) for n, p in zip(counts, printed, strict=True)],
        title=f"Probability that the linear program recovers x₀: {problem.name}",
        note="Exact for a Gaussian matrix of n rows and N columns, whatever the k amplitudes.",
    )


def half_point_table(problem: Any = "signed", delta: Any = None, size: Any = 1000) -> Table:
    """The ρ of 50% success at size N, with n = ⌈δN⌉, beside its limit."""
    problem = resolve_problem(problem)
    N = whole(size, "size", 1, MAX_SIZE)
    counts = _measurements(N, delta)
    return Table(
        ["N", "n", "delta", "rho_half", "rho_se"],
        [
            (N, n, Fraction(n, N), rho_finite_size(N, n, problem), rho_se(Fraction(n, N), problem))
            for n in counts
        ],
        title=f"Where the linear program succeeds half the time: {problem.name}",
        note="For a Gaussian matrix. rho_half is interpolated between whole numbers of nonzeros.",
    )


def measurements_table(problem: Any = "signed", eps: Any = None, size: Any = 1000) -> Table:
    """The measurements for 50%, 99% and 99.9999% with k = ⌈εN⌉, beside the asymptotic answer."""
    problem = resolve_problem(problem)
    N = whole(size, "size", 1, MAX_SIZE)
    counts = [math.ceil(share * N) for share in grid(eps, "eps", UNIT, _SPARSITIES)]
    return Table(
        ["N", "k", "asymptotic", "n_50", "n_99", "n_99_9999"],
        [
            (
                N,
                k,
                N * minimax_risk(Fraction(k, N), problem),
                *measurements_needed(N, k, problem, probability=[0.5, 0.99, 0.999999]).tolist(),
            )
            for k in counts
        ],
        title=f"Measurements that the linear program needs: {problem.name}",
        note="For a Gaussian matrix, and success with probability 50%, 99% and 99.9999%.",
    )


def plan_table(plan: Plan) -> Table:
    """A plan as one row."""
    cells = {
        "measurements": plan.measurements,
        "probability": plan.probability,
        "asymptotic": plan.asymptotic_measurements,
        "lambda": plan.lam,
        "lambda_sd": plan.lam_sd,
        "amp_iterations": plan.amp_iterations,
    }
    return Table(
        list(cells),
        [tuple(cells.values())],
        title="Measurements needed, with a Gaussian matrix and no noise",
        note="measurements and probability are exact for the linear program. asymptotic is where "
        "both it and AMP begin to succeed as N → ∞. AMP's threshold is lambda in the paper's units "
        "(θ = λσ) or lambda_sd in standard deviations (θ = zτ); amp_iterations is state "
        "evolution's prediction for large N. AMP needs a Gaussian matrix too, and fails somewhat "
        "more often.",
    )


def bayes_table(problem: Any = "signed", eps: Any = None, amplitudes: Any = "gaussian") -> Table:
    """The least δ for AMP with the Bayes rule, beside that for the paper's rule."""
    problem = resolve_problem(problem)
    law = resolve_law(amplitudes, problem)
    shares = grid(eps, "eps", UNIT, _SPARSITIES)
    return Table(
        ["eps", "delta_bayes", "delta_se"],
        [
            (e, known_to(bayes_threshold(e, problem, amplitudes=law), 9), minimax_risk(e, problem))
            for e in shares
        ],
        title=f"The least δ for the Bayes rule: {problem.name}, {law.name} amplitudes",
        note="delta_se is the least δ for the paper's rule, which need not know the amplitudes.",
    )


def global_minimax_table(problem: Any = "signed", eps: Any = None) -> Table:
    """Bounds on M**(ε), beside the minimax risk of soft thresholding."""
    problem = resolve_problem(problem)
    shares = grid(eps, "eps", UNIT, _SPARSITIES)
    return Table(
        ["eps", "lower", "upper", "risk_soft"],
        [
            (e, *_outwards(*global_minimax_risk(e, problem)), minimax_risk(e, problem))
            for e in shares
        ],
        title=f"M**(ε), the minimax risk over all rules: {problem.name}",
        note="lower is the Bayes risk of a prior, and upper the worst-case risk of a rule. Both "
        "are rounded outwards.",
    )


def global_transition_table(problem: Any = "signed", delta: Any = None) -> Table:
    """Bounds on the transition of the best minimax rule, beside ρ_SE."""
    problem = resolve_problem(problem)
    shares = grid(delta, "delta", UNIT, "0.1:0.9:5")
    return Table(
        ["delta", "lower", "upper", "rho_se"],
        [
            (d, *_outwards(*global_minimax_transition(d, problem)), rho_se(d, problem))
            for d in shares
        ],
        title=f"ρ**(δ), the transition of the best minimax rule: {problem.name}",
        note="The root of M**(ρδ) = δ lies between lower and upper, which are rounded outwards.",
    )
