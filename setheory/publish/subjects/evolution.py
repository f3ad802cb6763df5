"""The MSE map, and the evolution along it."""

import copy
import textwrap
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

import setheory as st
from setheory.errors import InputError
from setheory.limits import MAX_STEPS
from setheory.model.problems import resolve_problem
from setheory.numerics.exact import NONNEGATIVE, OPEN_UNIT, exact_text, whole
from setheory.publish import options as o
from setheory.publish.inputs import matrix_note
from setheory.publish.precision import (
    DEFAULT_DIGITS,
    IN_BOTH,
    agreed,
    engines,
    grid,
    phase_points,
    precise_table,
)
from setheory.publish.style import GREY, Axes, as_text, figure, legend
from setheory.publish.table import Table

OBSERVABLES = ("mse", "msez", "msenz", "mdr", "far")
_OUT_OF_SIGHT = 1e100
"""A path that diverges is drawn up to here."""


def table_map(
    problem: o.Problem = "signed",
    delta: o.Delta = "0.5",
    rho: o.Rho = "0.2",
    sigma2: o.Errors = None,
    amplitudes: o.Amplitudes = "unit",
    lam: o.Lam = "optimal",
    units: o.Units = "paper",
    denoiser: o.Denoiser = "soft",
    noise_variance: o.Noise = 0,
    digits: o.Digits = None,
    certify: o.Certify = False,
    engine: o.Engine = "arb",
    jobs: o.Jobs = None,
    snr: o.Snr = None,
    output: o.Output = "linear",
) -> Table:
    """The MSE map Ψ and its two derivatives at one (δ, ρ).

    By default σ² = 0, 0.001, 0.01, 0.1 and 1.
    """
    model = {"amplitudes": amplitudes, "lam": lam, "units": units, "denoiser": denoiser}
    model |= {"noise_variance": noise_variance, "snr": snr, "output": output}
    evolution = partial(st.StateEvolution, delta, rho, problem, **model)
    first = engines(engine)[0]
    try:
        se = evolution(digits=DEFAULT_DIGITS if digits is None else digits, engine=first)
    except InputError:
        if digits is not None or engines(engine) != ["arb"]:
            raise
        se = evolution()  # it works in float64 only, and no digits were asked for
    if certify:
        st.certify(se.psi, 1, digits=1)  # refuses what has no proof

    made: dict[Any, Any] = {}  # a function under `functools.cache` could not be sent to a worker

    def row(sigma2: Fraction, digits: int, engine: Any) -> list[Any]:
        if se.digits is not None and (digits, engine) not in made:
            made[digits, engine] = evolution(digits=digits, engine=engine)
        chosen = made.get((digits, engine), se)
        return [chosen.psi(sigma2, order) for order in range(3)]

    about = Table(
        ["sigma2", "psi", "first", "second"],
        [],
        f"The MSE map: {se.description}",
        "The derivatives are with respect to σ².",
        {"first": r"$\Psi'$", "second": r"$\Psi''$"},
    )
    points = grid(sigma2, "sigma2", NONNEGATIVE, "0,0.001,0.01,0.1,1")
    return precise_table(about, row, points, digits, engine, jobs, certified=3 * certify)


def table_rates(
    problem: o.Problem = "signed",
    delta: o.Deltas = None,
    rho: o.Rhos = None,
    tol: o.Tol = "1e-4",
    digits: o.Digits = None,
    certify: o.Certify = False,
    engine: o.Engine = "arb",
    jobs: o.Jobs = None,
) -> Table:
    """How fast the error falls, and the iterations needed.

    By default δ = 0.1, 0.3, …, 0.9 and ρ = 0.1, 0.2 and 0.4.
    """
    name, tol = resolve_problem(problem).name, OPEN_UNIT.exact(tol, "tol")

    def row(delta: Fraction, rho: Fraction, **precision: Any) -> list[Any]:
        se = st.StateEvolution(delta, rho, problem, **precision)
        adaptive = st.StateEvolution(delta, rho, problem, lam="minimax", **precision)
        rate = se.rate
        bound = se.iteration_bound(tol) if rate > 0 else None
        return [se.contraction, rate, adaptive.contraction, bound, se.region]

    about = Table(
        ["delta", "rho", "contraction", "rate", "contraction_minimax", "iterations", "region"],
        [],
        f"Convergence in the {name} problem",
        "`contraction` is Ψ′(0) with the optimal threshold, `contraction_minimax` with the one "
        "that knows ρ. `rate` is −log `contraction`. `iterations` bring the relative error to "
        f"{exact_text(tol)} for any amplitudes.",
        {"contraction": "$c$", "rate": "$b$", "contraction_minimax": r"$c_{\mathrm{MM}}$"},
    )
    points = phase_points(delta, "0.1:0.9:5", rho, "0.1,0.2,0.4")
    return precise_table(about, row, points, digits, engine, jobs, certified=3 * certify)


def evolution_table(iterations: int, engine: Any = "arb", **model: Any) -> Table:
    """What `setheory evolve` prints: the five observables, to the digits of the evolution."""
    width, in_both = len(OBSERVABLES), len(engines(engine)) > 1
    if model.get("digits") is None and engines(engine) != ["arb"]:
        model["digits"] = DEFAULT_DIGITS
    model["engine"] = engines(engine)[0]
    se = st.StateEvolution(**model)

    def cells(**precision: Any) -> list[Any]:
        path = st.StateEvolution(**model | precision).trajectory(iterations)
        return [cell for row in show_trajectory(path).rows for cell in row[1:]]

    flat = cells() if se.digits is None else agreed(cells, se.digits, engine)
    rows = [(t, *flat[width * t : width * (t + 1)]) for t in range(len(flat) // width)]
    note = matrix_note(model.get("matrix")) + IN_BOTH * in_both
    return Table(("t", *OBSERVABLES), rows, f"State evolution: {se.description}", note.strip())


def show_trajectory(trajectory: Any) -> Table:
    columns = [getattr(trajectory, name) for name in OBSERVABLES]
    if np.ndim(columns[0]) > 1:
        shape = np.shape(columns[0])
        rows = [
            (t, i, *(c[t].flat[i] for c in columns))
            for t, i in np.ndindex(shape[0], columns[0][0].size)
        ]
        note = f"`point` counts through the grid of shape {shape[1:]}, row by row."
        return Table(("t", "point", *OBSERVABLES), rows, "State evolution", note)
    rows = list(zip(range(len(columns[0])), *columns, strict=True))
    return Table(("t", *OBSERVABLES), rows, "State evolution")


@figure()
def draw_trajectory(ax: Axes, trajectory: Any, label: str = "") -> None:
    mse = np.array(trajectory.mse, dtype=float)
    ax.plot(mse.reshape(len(mse), -1), marker="o" if len(mse) < 40 else None, label=label)
    ax.set(xlabel="iteration $t$", ylabel=r"MSE $\sigma^2_t$")
    ax.set_yscale("log" if (mse > 0).any() else "linear")
    ax.locator_params(axis="x", integer=True)
    if label:
        legend(ax)


def _cobweb(ax: Axes, se: Any, iterations: int) -> None:
    """With an infinite EX² the path has no start, and only the map is drawn."""
    steps, states = whole(iterations, "iterations", 0, MAX_STEPS), [float(se.initial_mse)]
    if se.algorithm == "vamp":  # Ψ maps a variance of its own, which no trajectory lists
        while len(states) <= steps and 0 < states[-1] < _OUT_OF_SIGHT:
            states.append(float(se.psi(states[-1])))
    elif states[0] < _OUT_OF_SIGHT:
        states = se.trajectory(steps).mse
    path = np.array([state for state in states if state < _OUT_OF_SIGHT])
    reach = 1.08 * (path.max(initial=0) or 1)
    if ax.lines:
        reach = max(reach, ax.get_xlim()[1])
    else:
        ax.axline((0, 0), slope=1, color=GREY, lw=0.8, label=r"$\sigma^2_{t+1} = \sigma^2_t$")
    sigma2, corners = np.linspace(0, reach, 200), np.repeat(path, 2)
    words = as_text(textwrap.fill(f"Ψ: {se.description}", 40))
    color = ax.plot(sigma2, se.psi(sigma2), label=words)[0].get_color()
    start: dict[str, Any] = {"marker": "o", "markevery": [0][: len(corners) - 1]}
    ax.plot(corners[:-1], corners[1:], color=color, lw=0.7, label="_path", **start)
    if se.algorithm == "vamp":
        ax.set(xlabel=r"variance $\tau^2_2$ of the linear step", ylabel="its next value")
    else:
        ax.set(xlabel=r"MSE $\sigma^2_t$", ylabel=r"next MSE $\sigma^2_{t+1}$")
    ax.set(xlim=(0, reach), ylim=(0, 1.15 * reach))
    legend(ax, loc="lower right" if se.psi(reach) > reach else "upper left")


@figure()
def draw_state_evolution(ax: Axes, se: Any, iterations: int = 12) -> None:
    if se.shape:
        raise InputError(f"plot draws one evolution, and this is an array of shape {se.shape}")
    in_floats = copy.copy(se)
    in_floats.digits = None
    _cobweb(ax, in_floats, iterations)


@figure()
def plot_cobweb(
    ax: Axes,
    delta: o.Delta = "0.5",
    rho: o.Rho = "0.2",
    problem: o.Problem = "signed",
    iterations: o.Iterations = 12,
    amplitudes: o.Amplitudes = "unit",
    lam: o.Lam = "optimal",
    units: o.Units = "paper",
    denoiser: o.Denoiser = "soft",
    noise_variance: o.Noise = 0,
    snr: o.Snr = None,
    output: o.Output = "linear",
) -> None:
    """The path of the error between the map and the diagonal."""
    model = {"amplitudes": amplitudes, "lam": lam, "units": units, "denoiser": denoiser}
    model |= {"noise_variance": noise_variance, "snr": snr, "output": output}
    _cobweb(ax, st.StateEvolution(delta, rho, problem, **model), iterations)
