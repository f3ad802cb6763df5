"""Tables of what state evolution predicts beyond the paper: finite time, and noise."""

from typing import Any

from setheory.model.problems import resolve_problem
from setheory.numerics.exact import POSITIVE, POSITIVE_UNIT, UNIT
from setheory.numerics.printing import known_to
from setheory.publish.precision import grid, pairs, precise_rows
from setheory.publish.table import Table
from setheory.theory.finite_size.finite_time import rho_finite_time
from setheory.theory.noise.lasso import best_lasso, lasso, noise_sensitivity
from setheory.theory.transition.thresholds import rho_se


def finite_time_table(
    problem: Any = "signed",
    delta: Any = None,
    iterations: int = 1000,
    tol: Any = 1e-4,
    amplitudes: Any = "unit",
) -> Table:
    """The transition that a budget of iterations reaches, beside ρ_SE."""
    deltas = grid(delta, "delta", UNIT, "0.1:0.9:5")
    reached = rho_finite_time(
        deltas, problem, iterations=iterations, tol=tol, amplitudes=amplitudes
    )
    return Table(
        ("delta", "rho_se", "rho_finite_time"),
        list(zip(deltas, rho_se(deltas, problem), reached, strict=True)),
        f"The finite-time transition of the {resolve_problem(problem).name} problem",
        f"The largest ρ with a relative error of {tol} after {iterations} iterations.",
    )


def noise_table(
    problem: Any = "signed", delta: Any = None, rho: Any = None, digits: int | None = None
) -> Table:
    """The noise sensitivity: the worst MSE per unit of noise variance."""
    points = pairs(
        grid(delta, "delta", POSITIVE_UNIT, "0.25,0.5,0.75"), grid(rho, "rho", UNIT, "0.1:0.4:4")
    )
    return Table(
        ("delta", "rho", "sensitivity"),
        precise_rows(
            lambda at, d: [noise_sensitivity(at[0], at[1], problem, digits=d)], points, digits
        ),
        f"The noise sensitivity of the {resolve_problem(problem).name} problem",
        "The worst MSE over all amplitudes, per unit of noise variance; infinite from ρ_SE on.",
    )


def lasso_table(
    problem: Any = "signed",
    delta: Any = "0.5",
    rho: Any = "0.2",
    penalty: Any = None,
    noise_variance: Any = "0.04",
    amplitudes: Any = "unit",
) -> Table:
    """The LASSO along a path of penalties, with the best one marked."""
    options = {"noise_variance": noise_variance, "amplitudes": amplitudes}
    penalties = grid(penalty, "penalty", POSITIVE, "0.05,0.1,0.2,0.4,0.8")
    best = best_lasso(delta, rho, problem, **options)
    path = [lasso(delta, rho, problem, penalty=alpha, **options) for alpha in penalties]
    rows = {point.penalty: (*vars(point).values(), False) for point in path}
    rows[best.penalty] = (*(known_to(value, 7) for value in vars(best).values()), True)
    return Table(
        ("penalty", "lambda", "lambda_sd", "mse", "mdr", "far", "best"),
        [rows[alpha] for alpha in sorted(rows)],
        f"The LASSO at δ = {delta}, ρ = {rho} and noise variance {noise_variance}",
        "penalty is α in ½‖y − Ax‖² + α‖x‖₁; scikit-learn's alpha is α/n. lambda is in the paper's "
        "units (θ = λσ), lambda_sd in standard deviations.",
    )
