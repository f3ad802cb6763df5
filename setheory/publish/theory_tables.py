"""The precision tables. Every digit that they print is correctly rounded."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from setheory.errors import InputError
from setheory.model.problems import resolve_problem
from setheory.numerics.arithmetic import Number
from setheory.numerics.balls import Balls, resolve_all
from setheory.numerics.exact import (
    NONNEGATIVE,
    OPEN_UNIT,
    POSITIVE_UNIT,
    UNIT,
    exact_text,
)
from setheory.numerics.printing import correctly_rounded
from setheory.publish.precision import Row, grid, pairs, precise_rows
from setheory.publish.table import Table
from setheory.theory.certificates import require_proof
from setheory.theory.evolution.mse_map import Observables
from setheory.theory.evolution.state_evolution import StateEvolution
from setheory.theory.geometry.polytope import rho_cg
from setheory.theory.minimax.risk import (
    is_standard,
    minimax_risk,
    minimax_rule,
    optimum,
    resolve_family,
    rho_mm,
)
from setheory.theory.minimax.worst_case import Target
from setheory.theory.transition.thresholds import in_paper_units, rho_ls, rho_se

TENTHS = "0.1:0.9:9"
SPARSITIES = "0.001,0.01,0.05,0.1,0.2,0.3,0.5"
_UNITS = "lambda is in the paper's units (θ = λσ), lambda_sd in standard deviations (θ = zτ)."
_RADIUS = " A radius is a proved bound on the error of the number as printed."


def _table(
    inputs: Sequence[str],
    outputs: Sequence[str],
    row: Row,
    points: Sequence[Any],
    about: tuple[str, str],
    *,
    digits: Any,
    jobs: Any,
    certified: int = 0,
) -> Table:
    """The first `certified` outputs get a radius column, and the first of those is `radius`."""
    radii = ["radius", *(f"{name}_radius" for name in outputs[1:])][:certified]
    rows = precise_rows(row, points, digits, range(certified), jobs)
    title, note = about
    return Table((*inputs, *outputs, *radii), rows, title, note + _RADIUS * bool(certified))


def transition_table(
    problem: Any = "signed",
    delta: Any = None,
    digits: int | None = None,
    certify: bool = False,
    jobs: int | None = None,
) -> Table:
    """ρ_SE and the optimal threshold in both units."""
    family = resolve_family(problem, "soft")

    def balls(ar: Balls, delta: Fraction) -> list[Number]:
        loss, (z,), _ = optimum(ar, family, Target(delta, True))
        return [-loss, z / ar.sqrt(ar.number(delta)) if delta else z, z]

    def row(delta: Fraction, digits: int) -> list[Any]:
        if not family.problem.has_threshold:
            return [rho_se(delta, problem, digits=digits), None, None]
        return resolve_all(lambda ar: balls(ar, delta), digits)

    return _table(
        ["delta"],
        ["rho_se", "lambda", "lambda_sd"],
        row,
        grid(delta, "delta", UNIT, TENTHS),
        (f"The phase transition of the {family.problem.name} problem", _UNITS),
        digits=digits,
        jobs=jobs,
        certified=3 * certify,
    )


def minimax_table(
    problem: Any = "signed",
    eps: Any = None,
    denoiser: Any = "soft",
    digits: int | None = None,
    certify: bool = False,
    jobs: int | None = None,
) -> Table:
    """The minimax risk and its threshold; for other rules also the worst amplitude."""
    family = resolve_family(problem, denoiser)
    if certify:
        require_proof(minimax_risk, denoiser=denoiser)
    outputs = ["risk", "threshold", "amplitude", "upper_threshold"]
    outputs = outputs[: 2 if is_standard(family) else 3 if family.rule else 4]

    def row(eps: Fraction, digits: int) -> list[Any]:
        if not family.problem.has_threshold:
            return [minimax_risk(eps, problem, digits=digits), None]
        rule = minimax_rule(eps, problem, denoiser=denoiser, digits=digits)
        return [getattr(rule, name) for name in outputs]

    name = family.rule.name if family.rule else "firm"
    title = f"The minimax risk of the {name} rule in the {family.problem.name} problem"
    note = "Thresholds and amplitudes are in standard deviations, the risk in noise variances."
    points = grid(eps, "eps", UNIT, SPARSITIES)
    return _table(
        ["eps"],
        outputs,
        row,
        points,
        (title, note),
        digits=digits,
        jobs=jobs,
        certified=2 * certify,
    )


def rates_table(
    problem: Any = "signed",
    delta: Any = None,
    rho: Any = None,
    tol: Any = "1e-4",
    digits: int | None = None,
    certify: bool = False,
    jobs: int | None = None,
) -> Table:
    """The contraction factor, the rate b and the iterations that suffice for any amplitudes."""
    name, tol = resolve_problem(problem).name, OPEN_UNIT.exact(tol, "tol")

    def row(point: tuple[Fraction, Fraction], digits: int) -> list[Any]:
        se = StateEvolution(*point, problem, digits=digits)
        adaptive = StateEvolution(*point, problem, lam="minimax", digits=digits)
        rate = se.rate
        bound = se.iteration_bound(tol) if rate > 0 else None
        return [se.contraction, rate, adaptive.contraction, bound, se.region]

    deltas = grid(delta, "delta", POSITIVE_UNIT, "0.1:0.9:5")
    points = pairs(deltas, grid(rho, "rho", POSITIVE_UNIT, "0.1,0.2,0.4"))
    note = (
        "contraction is Ψ′(0) with the optimal threshold, contraction_minimax with the one that "
        f"knows ρ. rate is −log contraction. iterations bring the relative error to "
        f"{exact_text(tol)} for any amplitudes."
    )
    return _table(
        ["delta", "rho"],
        ["contraction", "rate", "contraction_minimax", "iterations", "region"],
        row,
        points,
        (f"Convergence in the {name} problem", note),
        digits=digits,
        jobs=jobs,
        certified=3 * certify,
    )


def stability_table(
    problem: Any = "signed",
    delta: Any = None,
    lam: Any = None,
    units: str = "paper",
    digits: int | None = None,
    certify: bool = False,
    jobs: int | None = None,
) -> Table:
    """ρ_LS, the transition of a fixed threshold."""

    def row(point: tuple[Fraction, Fraction], digits: int) -> list[Any]:
        return [rho_ls(*point, problem, units=units, digits=digits)]

    points = pairs(grid(delta, "delta", UNIT, "0.1:0.9:5"), grid(lam, "lam", NONNEGATIVE, "1,2,3"))
    title = f"Local stability in the {resolve_problem(problem).name} problem"
    return _table(
        ["delta", "lambda" if in_paper_units(units) else "lambda_sd"],
        ["rho_ls"],
        row,
        points,
        (title, _UNITS),
        digits=digits,
        jobs=jobs,
        certified=int(certify),
    )


def map_table(
    problem: Any = "signed",
    delta: Any = "0.5",
    rho: Any = "0.2",
    sigma2: Any = None,
    amplitudes: Any = "unit",
    lam: Any = "optimal",
    units: str = "paper",
    denoiser: Any = "soft",
    noise_variance: Any = 0,
    digits: int | None = None,
    certify: bool = False,
    jobs: int | None = None,
) -> Table:
    """Ψ and its two derivatives at one (δ, ρ)."""
    options = {"amplitudes": amplitudes, "lam": lam, "units": units, "denoiser": denoiser}
    se = StateEvolution(
        delta, rho, problem, noise_variance=noise_variance, digits=digits, **options
    )
    if certify:
        require_proof(se.psi)

    def row(sigma2: Fraction, digits: int) -> list[Any]:
        evolution = se if se.map.float_only else se.with_digits(digits)
        return [evolution.psi(sigma2, order) for order in range(3)]

    points = grid(sigma2, "sigma2", NONNEGATIVE, "0,0.001,0.01,0.1,1")
    return _table(
        ["sigma2"],
        ["psi", "first", "second"],
        row,
        points,
        (f"The MSE map: {se.description}", "The derivatives are with respect to σ²."),
        digits=digits,
        jobs=jobs,
        certified=3 * certify,
    )


def geometry_table(
    problem: Any = "signed",
    delta: Any = None,
    digits: int | None = None,
    certify: bool = False,
    jobs: int | None = None,
) -> Table:
    """The weak and the strong transition of the linear program, from polytope exponents alone."""

    def row(delta: Fraction, digits: int) -> list[Any]:
        return [rho_cg(delta, problem, kind=kind, digits=digits) for kind in ("weak", "strong")]

    title = f"The polytope transitions of the {resolve_problem(problem).name} problem"
    note = "Below rho_weak the linear program recovers most signals, below rho_strong all."
    return _table(
        ["delta"],
        ["rho_weak", "rho_strong"],
        row,
        grid(delta, "delta", UNIT, TENTHS),
        (title, note),
        digits=digits,
        jobs=jobs,
        certified=2 * certify,
    )


def rules_table(
    problem: Any = "signed", delta: Any = None, digits: int | None = None, jobs: int | None = None
) -> Table:
    """The minimax transitions of soft, hard and firm thresholding."""
    resolve_problem(problem).require_threshold("a choice of rules")
    names = ("soft", "hard", "firm")

    def row(delta: Fraction, digits: int) -> list[Any]:
        return [rho_mm(delta, problem, denoiser=name, digits=digits) for name in names]

    title = f"Minimax transitions of three rules in the {resolve_problem(problem).name} problem"
    note = "State evolution need not describe AMP for hard thresholding, which jumps."
    outputs, points = [f"rho_{name}" for name in names], grid(delta, "delta", UNIT, "0.1:0.9:5")
    return _table(["delta"], outputs, row, points, (title, note), digits=digits, jobs=jobs)


def asymptotics_table(
    problem: Any = "signed",
    delta: Any = None,
    eps: Any = None,
    digits: int | None = None,
    jobs: int | None = None,
) -> Table:
    """The relative errors of the series for ρ_SE or, given eps, for M*."""
    from setheory.theory.transition.asymptotics import series_value  # loads sympy

    if delta is not None and eps is not None:
        raise InputError("give delta or eps, not both")
    family, is_delta = resolve_family(problem, "soft"), eps is None
    family.problem.require_threshold("an asymptotic series")

    def balls(ar: Balls, share: Fraction, name: str) -> list[Number]:
        loss = optimum(ar, family, Target(share, is_delta)).loss
        true = -loss if is_delta else loss * ar.number(share)
        series = [series_value(ar, name, family.problem, terms, share) for terms in (1, 2, 3)]
        return [true, series[0], *(value / true - 1 for value in series)]

    def row(share: Fraction, digits: int) -> list[Any]:
        at_one = is_delta and 2 * share > 1
        name = "transition-at-one" if at_one else "transition" if is_delta else "minimax"
        return [*resolve_all(lambda ar: balls(ar, share, name), digits), int(at_one)]

    default = "1e-2,1e-4,1e-6,1e-10,1e-100,1e-1000,1e-100000" + ",0.99,0.999999" * is_delta
    name = "delta" if is_delta else "eps"
    return _table(
        [name],
        ["rho_se" if is_delta else "risk", "leading", "error_1", "error_2", "error_3", "limit"],
        row,
        grid(delta if is_delta else eps, name, OPEN_UNIT, default),
        (
            f"Asymptotics in the {family.problem.name} problem",
            f"error_k is the relative error of k terms of the series as {name} tends to limit.",
        ),
        digits=digits,
        jobs=jobs,
    )


def trajectory_table(se: StateEvolution, steps: int) -> Table:
    """The five observables at t = 0, …, steps, to the digits of the evolution."""
    names, width = Observables._fields, len(Observables._fields)

    def cells(evolution: StateEvolution) -> list[Any]:
        trajectory = evolution.trajectory(steps)
        return [cell for row in zip(*vars(trajectory).values(), strict=True) for cell in row]

    if se.digits is None:
        flat = cells(se)
    else:
        rounded = correctly_rounded(lambda known: cells(se.with_digits(known)), se.digits)
        flat = [entry.text for entry in rounded]
    rows = [(t, *flat[width * t : width * (t + 1)]) for t in range(len(flat) // width)]
    return Table(("t", *names), rows, f"State evolution: {se.description}")
