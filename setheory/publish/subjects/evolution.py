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
from setheory.numerics.exact import NONNEGATIVE, OPEN_UNIT, as_list, exact_text, whole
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
from setheory.publish.style import COLORS, GREY, Axes, as_text, figure, legend
from setheory.publish.table import Table
from setheory.theory.transition.thresholds import FIGURE_TWO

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


def _parts(se: Any, problem: bool) -> str:
    """The rule and the law of an evolution, in words."""
    rule = "bayes" if se.rule is None else se.rule.name
    words = as_text(f"{rule} rule, {se._setting.signal.law.name} amplitudes")
    return f"{se.problem}, {words}" if problem else words


def _critical(delta: Fraction, problem: Any, denoiser: Any, amplitudes: Any) -> float:
    """To four digits, the least ρ at which Ψ touches the diagonal, for this rule and this law."""
    from scipy.optimize import brentq

    def excess(eps: float) -> float:
        return float(st.bayes_threshold(eps, problem, amplitudes=amplitudes) - delta)

    if _is_named(denoiser, "bayes"):
        eps = brentq(excess, 1e-3, 0.95, rtol=1e-5) if excess(1e-3) < 0 < excess(0.95) else 0
    else:  # Ψ is linear in ε, so its values at ε = 0 and 1 give the ε that touches at each σ².
        sigma2, model = (
            np.geomspace(1e-8, 1e4, 300),
            {"amplitudes": amplitudes, "denoiser": denoiser},
        )
        empty, full = (
            st.StateEvolution(delta, r, problem, **model).psi(sigma2) for r in (0, 1 / delta)
        )
        eps = np.min((sigma2 - empty)[full > empty] / (full - empty)[full > empty], initial=1)
    if eps <= 0:
        raise InputError(f"this rule has no transition at δ = {float(delta)} for these amplitudes")
    return float(f"{eps / float(delta):.4g}")


def _is_named(denoiser: Any, name: str) -> bool:
    return isinstance(denoiser, str) and denoiser.strip().lower() == name


@figure(2, 3)
def plot_map(
    axs: Any,
    amplitudes: o.Amplitudes = "unit",
    denoiser: o.Denoiser = "soft",
    problem: o.Problem = None,
) -> None:
    """Ψ(σ²) − σ² below, at and above the transition: Figure 2.

    By default the panels are the paper's three problems. With another rule they are all signed, and
    the transition is that of the rule for these amplitudes.
    """
    panels: Any = FIGURE_TWO
    is_soft = _is_named(denoiser, "soft")
    if problem is not None or not is_soft:
        kind = resolve_problem(problem or "signed")
        needs_many = not kind.has_threshold or _is_named(denoiser, "james-stein")
        deltas = as_list("0.7:0.95:6" if needs_many else "0.15:0.9:6", "delta")
        panels = [(kind, delta) for delta in deltas]
    for ax, (kind, delta) in zip(axs.T.flat, panels, strict=True):
        critical = (
            st.rho_se(delta, kind) if is_soft else _critical(delta, kind, denoiser, amplitudes)
        )
        factors = 1.05, 1, 0.95
        about = f"{kind.name}, " if panels is FIGURE_TWO else rf"$\rho_c = {critical:.4g}$, "
        model = {"amplitudes": amplitudes, "denoiser": denoiser}
        rhos = (min(factor * critical, 1 / delta) for factor in factors)
        maps = [st.StateEvolution(delta, rho, kind, **model) for rho in rhos]
        stuck = maps[0].fixed_points()[-1].mse
        sigma2 = np.linspace(0, 1.4 * (stuck or critical * delta), 200 if is_soft else 60)
        ax.axhline(0, color=GREY, lw=0.7, label="_zero")
        lines = zip(maps, factors, (COLORS[2], COLORS[0], COLORS[1]), ("--", "-", ":"), strict=True)
        for se, factor, color, line in lines:
            name = r"\rho_\mathrm{SE}" if panels is FIGURE_TWO else r"\rho_c"
            label = rf"$\rho = {'' if factor == 1 else factor}\,{name}$"
            ax.plot(sigma2, se.psi(sigma2) - sigma2, line, color=color, label=label)
        if stuck:
            ax.plot([stuck], [0], "o", color=COLORS[2], label="_fixed point")
        ax.set(title=rf"{about}$\delta = {float(delta)}$", xlabel=r"$\sigma^2$")
        ax.set_xlim(0, sigma2[-1])
        ax.locator_params(nbins=3)
        if ax.get_subplotspec() is None or ax.get_subplotspec().is_first_col():
            ax.set_ylabel(r"$\Psi(\sigma^2) - \sigma^2$")
        if ax is axs[0, 0]:
            ax.figure.suptitle(_parts(se, problem=panels is not FIGURE_TWO), fontsize="medium")
    legend(axs[0, 0], loc="lower left", borderaxespad=0.1, labelspacing=0.2, handlelength=1.5)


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
