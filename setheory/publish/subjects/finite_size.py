"""Finite size and finite time: what the limit N → ∞ and t → ∞ leaves out."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

import setheory as st
from setheory.experiments.sizes import dimensions
from setheory.limits import MAX_SIZE
from setheory.model.problems import PROBLEMS, resolve_problem
from setheory.numerics.exact import OPEN_UNIT, POSITIVE_UNIT, UNIT, check_digits, whole
from setheory.numerics.printing import correctly_rounded
from setheory.publish import options as o
from setheory.publish.precision import grid
from setheory.publish.style import (
    COLORS,
    GREY,
    LINES,
    RHO_SE,
    SHARES,
    Axes,
    figure,
    legend,
    look,
    plot_known,
    smooth,
    transition_line,
)
from setheory.publish.subjects.minimax import SPARSITIES
from setheory.publish.table import Table

_CURVE_SIZES = (20, 100, 1000, 10_000)
_LIMIT_SIZES = np.array([10, 30, 100, 300, 1000, 3000])


def _measurements(N: int, deltas: Any) -> list[int]:
    return [dimensions(N, delta)[0] for delta in grid(deltas, "delta", POSITIVE_UNIT, "0.1:0.9:9")]


def table_finite_size(
    problem: o.Problem = "signed",
    delta: o.Deltas = None,
    size: o.Size = 1000,
    nonzeros: o.Nonzeros = 50,
    digits: o.Digits = None,
) -> Table:
    """The exact probability that the linear program succeeds.

    There are n = ⌈δN⌉ measurements. By default the rows go across the transition.
    """
    N = whole(size, "size", 1, MAX_SIZE)
    k = whole(nonzeros, "nonzeros", 0, N)
    digits = 12 if digits is None else check_digits(digits)
    if delta is None:
        levels = [1e-6, 1e-3, 0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99, 0.999, 1 - 1e-6]
        counts = sorted(set(st.measurements_needed(N, k, problem, probability=levels).tolist()))
    else:
        counts = _measurements(N, delta)
    printed = correctly_rounded(
        lambda known: st.success_probability(N, counts, k, problem, digits=known), digits
    )
    return Table(
        ["N", "n", "k", "delta", "probability"],
        [(N, n, k, Fraction(n, N), p.text) for n, p in zip(counts, printed, strict=True)],
        f"Probability that the linear program recovers x₀: {resolve_problem(problem).name}",
        "Exact for a Gaussian matrix of n rows and N columns, whatever the k amplitudes.",
    )


def table_half_point(
    problem: o.Problem = "signed", delta: o.Deltas = None, size: o.Size = 1000
) -> Table:
    """The ρ of 50% success at size N, beside its limit.

    There are n = ⌈δN⌉ measurements. By default δ = 0.1, 0.2, …, 0.9.
    """
    N = whole(size, "size", 1, MAX_SIZE)
    rows = [
        (
            N,
            n,
            Fraction(n, N),
            st.rho_finite_size(N, n, problem),
            st.rho_se(Fraction(n, N), problem),
        )
        for n in _measurements(N, delta)
    ]
    return Table(
        ["N", "n", "delta", "rho_half", "rho_se"],
        rows,
        f"Where the linear program succeeds half the time: {resolve_problem(problem).name}",
        "For a Gaussian matrix. `rho_half` is interpolated between whole numbers of nonzeros.",
    )


def table_measurements(
    problem: o.Problem = "signed", eps: o.Epsilons = None, size: o.Size = 1000
) -> Table:
    """The measurements for 50%, 99% and 99.9999% success.

    There are k = ⌈εN⌉ nonzeros. By default ε goes from 0.01 to 0.5.
    """
    N = whole(size, "size", 1, MAX_SIZE)
    rows = []
    for k in (math.ceil(share * N) for share in grid(eps, "eps", UNIT, SPARSITIES)):
        needed = st.measurements_needed(N, k, problem, probability=[0.5, 0.99, 0.999999])
        rows.append((N, k, N * st.minimax_risk(Fraction(k, N), problem), *needed.tolist()))
    return Table(
        ["N", "k", "asymptotic", "n_50", "n_99", "n_99_9999"],
        rows,
        f"Measurements that the linear program needs: {resolve_problem(problem).name}",
        "For a Gaussian matrix, and success with probability 50%, 99% and 99.9999%.",
        {f"n_{p}".replace(".", "_"): rf"$n_{{{p}\%}}$" for p in (50, 99, 99.9999)},
    )


def table_finite_time(
    problem: o.Problem = "signed",
    delta: o.Deltas = None,
    iterations: o.Iterations = 1000,
    tol: o.Tol = 1e-4,
    amplitudes: o.Amplitudes = "unit",
) -> Table:
    """The transition that a budget of iterations reaches.

    By default δ = 0.1, 0.3, …, 0.9.
    """
    deltas = grid(delta, "delta", UNIT, "0.1:0.9:5")
    reached = st.rho_finite_time(
        deltas, problem, iterations=iterations, tol=tol, amplitudes=amplitudes
    )
    return Table(
        ("delta", "rho_se", "rho_finite_time"),
        list(zip(deltas, st.rho_se(deltas, problem), reached, strict=True)),
        f"The finite-time transition of the {resolve_problem(problem).name} problem",
        f"The largest ρ with a relative error of {tol} after {iterations} iterations.",
    )


@figure(1, 2)
def plot_finite_size(axs: Any, problem: o.Problem = "signed", delta: o.Delta = 0.7) -> None:
    """The probability of success, and its 50% point against N."""
    problem, delta = resolve_problem(problem), float(OPEN_UNIT.exact(delta, "delta"))
    left, right = axs.flat
    limit = st.rho_se(delta, problem)
    for N, color in zip(_CURVE_SIZES, COLORS, strict=False):
        n = max(round(delta * N), 1)
        near = limit * n + np.sqrt(n) * np.linspace(-3, 3, 31)
        k = np.unique(np.clip(np.r_[0, near.round(), n], 0, n))
        style = {"color": color, "marker": "o" if len(k) < 20 else None, "label": f"$N$ = {N:,}"}
        left.plot(k / n, st.success_probability(N, n, k, problem), **style)
    left.axvline(limit, color=GREY, linestyle=":", label=RHO_SE)
    left.set(
        xlim=(max(limit - 0.35, 0), min(limit + 0.35, 1)),
        xlabel=r"$\rho = k/n$",
        ylabel="probability of recovery",
        title=rf"The linear program: {problem.name}, $\delta$ = {delta:g}",
    )
    rows = np.maximum((delta * _LIMIT_SIZES).round(), 1)
    for name in map(resolve_problem, PROBLEMS):
        gap = abs(
            st.rho_finite_size(_LIMIT_SIZES, rows, name) - st.rho_se(rows / _LIMIT_SIZES, name)
        )
        if gap.max() > 1e-12:  # the box's 50% point is its transition at every size
            right.loglog(_LIMIT_SIZES, gap, marker="o", **look(name.name))
    right.loglog(_LIMIT_SIZES, 1 / _LIMIT_SIZES, ":", color=GREY, label="$1/N$")
    right.set(
        xlabel="$N$",
        ylabel=r"$|\rho_{1/2} - \rho_{\mathrm{SE}}|$",
        title=f"The point of even odds tends to {RHO_SE}",
    )
    legend(left)
    legend(right)


@figure()
def plot_finite_time(ax: Axes, problem: o.Problem = "signed", tol: o.Tol = 1e-4) -> None:
    """The transitions that 30, 100 and 1000 iterations reach."""
    transition_line(ax, problem)
    for iterations, color, line in zip((1000, 100, 30), COLORS, LINES[1:], strict=False):
        reached = smooth(st.rho_finite_time, problem, iterations=iterations, tol=tol, nodes=41)
        plot_known(ax, SHARES, *reached, ls=line, color=color, label=f"{iterations} iterations")
    legend(ax, loc="upper left")
