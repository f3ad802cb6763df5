"""The phase transition, the threshold that attains it, and its limits."""

from fractions import Fraction
from typing import Any

import mpmath
import numpy as np

import setheory as st
from setheory.errors import InputError
from setheory.model.problems import resolve_problem
from setheory.numerics.exact import NONNEGATIVE, OPEN_UNIT, UNIT, GuardedDigits, choice
from setheory.publish import options as o
from setheory.publish.editing import edit, problem_names
from setheory.publish.figure_data import record
from setheory.publish.precision import grid, pairs, precise_table
from setheory.publish.style import (
    GREY,
    LINES,
    SHARES,
    Axes,
    figure,
    legend,
    look,
    phase_plane,
    tint,
)
from setheory.publish.table import Table

_UNITS = "`lambda` is in the paper's units (θ = λσ), `lambda_sd` in standard deviations (θ = zτ)."


def table_transition(
    problem: o.Problem = "signed",
    delta: o.Deltas = None,
    digits: o.Digits = None,
    certify: o.Certify = False,
    engine: o.Engine = "arb",
    jobs: o.Jobs = None,
) -> Table:
    """The transition ρ_SE, and the optimal threshold.

    AMP recovers the signal if ρ < ρ_SE(δ). By default δ = 0.1, 0.2, …, 0.9.
    """
    problem = resolve_problem(problem)

    def row(delta: Fraction, **precision: Any) -> list[Any]:
        lams = (
            st.optimal_lambda(delta, problem, units=units, **precision) for units in ("paper", "sd")
        )
        rho = st.rho_se(delta, problem, **precision)
        return [rho, *(lams if problem.has_threshold else (None, None))]

    columns = ["delta", "rho_se", "lambda", "lambda_sd"]
    about = Table(columns, [], f"The phase transition of the {problem.name} problem", _UNITS)
    points = grid(delta, "delta", UNIT, "0.1:0.9:9")
    return precise_table(about, row, points, digits, engine, jobs, certified=3 * certify)


def table_stability(
    problem: o.Problem = "signed",
    delta: o.Deltas = None,
    lam: o.Lams = None,
    units: o.Units = "paper",
    digits: o.Digits = None,
    certify: o.Certify = False,
    engine: o.Engine = "arb",
    jobs: o.Jobs = None,
) -> Table:
    """The transition ρ_LS of a fixed threshold.

    By default δ = 0.1, 0.3, …, 0.9, and the thresholds are 1, 2 and 3.
    """

    def row(delta: Fraction, lam: Fraction, **precision: Any) -> list[Any]:
        return [st.rho_ls(delta, lam, problem, units=units, **precision)]

    points = pairs(grid(delta, "delta", UNIT, "0.1:0.9:5"), grid(lam, "lam", NONNEGATIVE, "1,2,3"))
    threshold = "lambda" if choice(units, "units", ("paper", "sd")) == "paper" else "lambda_sd"
    title = f"Local stability in the {resolve_problem(problem).name} problem"
    about = Table(["delta", threshold, "rho_ls"], [], title, _UNITS)
    about = edit(about, about.columns)  # drops the words on the other unit
    return precise_table(about, row, points, digits, engine, jobs, certified=int(certify))


def _series_errors(
    share: Fraction, problem: Any, is_delta: bool, digits: int, **engine: Any
) -> list[Any]:
    """The true value, the leading term, the relative errors of 1 to 3 terms, and the limit."""
    at = {"at": int(2 * share > 1)} if is_delta else {}
    exact: Any = st.rho_se if is_delta else st.minimax_risk
    series: Any = st.rho_asymptotic if is_delta else st.minimax_risk_asymptotic
    context, spare = mpmath.mp.clone(), 20
    while True:  # an error of 10⁻ᵈ cancels d digits
        context.dps = known = GuardedDigits(digits + spare)
        true = exact(share, problem, digits=known, **engine)
        values = [series(share, problem, terms=k, digits=known, **at, **engine) for k in (1, 2, 3)]
        errors = [context.mpf(value) / true - 1 for value in values]
        if min(map(abs, errors)) > context.mpf(10) ** (2 - spare):
            return [true, values[0], *errors, at.get("at", 0)]
        spare *= 2


def table_asymptotics(
    problem: o.Problem = "signed",
    delta: o.Deltas = None,
    eps: o.Epsilons = None,
    digits: o.Digits = None,
    engine: o.Engine = "arb",
    jobs: o.Jobs = None,
) -> Table:
    """The errors of the series for ρ_SE or for M*.

    With --eps the series is that of the minimax risk. By default δ goes down to 1e-100000.
    """
    if delta is not None and eps is not None:
        raise InputError("give delta or eps, not both")
    problem, is_delta = resolve_problem(problem), eps is None
    problem.require_threshold("an asymptotic series")
    name, value = ("delta", "rho_se") if is_delta else ("eps", "risk")
    default = "1e-2,1e-4,1e-6,1e-10,1e-100,1e-1000,1e-100000,0.99,0.999999"
    about = Table(
        [name, value, "leading", "error_1", "error_2", "error_3", "limit"],
        [],
        f"Asymptotics in the {problem.name} problem",
        f"`error_k` is the relative error of k terms of the series as `{name}` tends to limit.",
        {"risk": "$M^*$", **{f"error_{k}": f"$e_{k}$" for k in "123k"}},
    )

    def row(share: Fraction, **precision: Any) -> list[Any]:
        return _series_errors(share, problem, is_delta, **precision)

    points = grid(delta if is_delta else eps, name, OPEN_UNIT, default)
    return precise_table(about, row, points, digits, engine, jobs)


@figure()
def plot_transition(
    ax: Axes, problem: o.Problems = "positive,signed,box", *, points: o.Points = None
) -> None:
    """The transition ρ_SE against δ, with your own points.

    A problem's signals are recovered below its own curve.
    """
    curves = {name: st.rho_se(SHARES, name) for name in problem_names(problem)}
    if len(curves) == 1 and not ax.lines:
        record(ax.fill_between(SHARES, *curves.values(), color=tint(GREY, 0.08), lw=0, zorder=0))
        ax.text(0.8, 0.08, "recovery", ha="center", color=GREY)
        ax.text(0.05, 0.65, "no recovery", color=GREY)
    elif not ax.lines:
        ax.text(0.99, 0.03, "recovery below\neach curve", ha="right", color=GREY)
    for name, curve in curves.items():
        ax.plot(SHARES, curve, **look(name))
    phase_plane(ax)
    if points is not None:
        from setheory.publish.subjects.experiments.own_points import add_points  # slow to load

        add_points(ax, points)
    legend(ax, loc="upper left")


@figure(1, 2)
def plot_lambda(axs: Any, problem: o.Problems = "signed,positive") -> None:
    """The optimal threshold against δ, in both units."""
    deltas = SHARES[SHARES > 1e-3]
    labels: dict[Any, str] = {
        "paper": r"$\lambda$, paper's units ($\theta = \lambda\sigma$)",
        "sd": r"$z$, standard deviations ($\theta = z\tau$)",
    }
    for ax, (units, label), top in zip(axs.flat, labels.items(), (10, 3), strict=True):
        for name in problem_names(problem):
            ax.plot(deltas, st.optimal_lambda(deltas, name, units=units), **look(name))
        ax.set(xlabel=r"undersampling $\delta$", ylabel=label, xlim=(0, 1), ylim=(0, top))
        legend(ax)


@figure(1, 2)
def plot_asymptotics(axs: Any, problem: o.Problem = "signed") -> None:
    """The errors of the series for ρ_SE and M*, to 1e-100000."""
    exponents = np.unique(np.geomspace(1, 100_000, 41).round().astype(int))
    shares = [Fraction(1, 10 ** int(exponent)) for exponent in exponents]
    cases = ((True, r"\rho_\mathrm{SE}", r"\delta"), (False, "M^*", r"\epsilon"))
    for ax, (is_delta, symbol, variable) in zip(axs.flat, cases, strict=True):
        rows = [_series_errors(share, problem, is_delta, 3)[2:5] for share in shares]
        for terms, errors in enumerate(abs(np.array(rows, float)).T, start=1):
            ax.loglog(exponents, errors, LINES[terms - 1], label=f"{terms} term{'s' * (terms > 1)}")
        ax.set(xlabel=rf"$\log_{{10}}(1/{variable})$", ylabel=f"relative error in ${symbol}$")
        legend(ax, loc="lower left")
