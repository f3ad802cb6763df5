"""Tables and figures of the experiments that a user runs."""

from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean
from typing import Any

import numpy as np

from setheory.experiments.exact_probability import Agreement
from setheory.experiments.finite_time import finite_time_transition
from setheory.experiments.fit import Count, Transition
from setheory.experiments.phase import PhaseResult
from setheory.experiments.simulation import OBSERVABLES, Simulation
from setheory.experiments.tuning import Tuned
from setheory.model.problems import resolve_problem
from setheory.numerics.exact import choice, exact, exact_text
from setheory.publish.style import COLORS, Axes, figure, legend, transition_line
from setheory.publish.table import Table
from setheory.solvers.comparison.algorithms import ALGORITHMS
from setheory.theory.transition.thresholds import rho_se

_FIT = ("ld50", "ld50_low", "ld50_high", "width")


def _estimates(fit: Transition) -> list[float | None]:
    return [getattr(fit, name) for name in _FIT]


def show_simulation(simulation: Simulation) -> Table:
    """Each observable's mean, standard error, median and prediction, at each iteration."""
    columns = simulation.columns()
    return Table(
        list(columns),
        list(zip(*columns.values(), strict=True)),
        f"{ALGORITHMS[simulation.algorithm].title} against state evolution: N = {simulation.N}, "
        f"n = {simulation.n}, k = {simulation.k}, {len(simulation.mse.samples)} instances",
        "`mse`: mean squared error; `msez` and `msenz`: the same on the ordinary and on the k "
        "special entries; `mdr` and `far`: missed detection and false alarm rates. Each has its "
        "mean over the instances, the mean's standard error, its median and its prediction.",
    )


@figure()
def draw_simulation(ax: Axes, simulation: Simulation, observable: str = "mse") -> None:
    """The mean and the median of an observable, on its prediction."""
    name = choice(observable, "observable", OBSERVABLES)
    observed, title = getattr(simulation, name), ALGORITHMS[simulation.algorithm].title
    # The estimate starts at zero, where MSEZ has no logarithm.
    t = np.arange(int(name == "msez"), len(observed.theory))
    predicted = "VAMP" if simulation.algorithm == "vamp" else "AMP"
    (line,) = ax.plot(t, observed.theory[t], label=f"state evolution for {predicted}")
    # A run that diverges would stretch the axis until nothing else showed.
    t = t[~(observed.mean[t] > 1e3 * observed.theory.max())]
    margin = 2 * np.nan_to_num(observed.stderr[t], posinf=0)
    label = f"{title}, $N = {simulation.N}$: mean ± 2 s.e."
    ax.errorbar(t, observed.mean[t], margin, fmt="o", color=line.get_color(), label=label)
    ax.plot(t, observed.median[t], "x", color=line.get_color(), label=f"{title}: median")
    is_log = name.startswith("mse") and bool((observed.theory > 0).any())
    ax.set(xlabel="iteration $t$", ylabel=name.upper(), yscale="log" if is_log else "linear")
    ax.locator_params("x", integer=True)
    legend(ax)


def show_phase_result(result: PhaseResult) -> Table:
    """The transition at each δ."""
    return fit_table(result.fit(), result.specification["problem"])


@figure()
def draw_phase_result(ax: Axes, result: PhaseResult) -> None:
    """The share of successes at each point of the design, with the LD50s and ρ_SE."""
    transition_line(ax, result.specification["problem"])
    size, n, k, trials, successes = np.array(result.counts, float).reshape(-1, 5).T
    dots = ax.scatter(n / size, k / n, 9, successes / trials, cmap="cividis", vmin=0, vmax=1)
    dots.set_label("_counts")
    ax.figure.colorbar(dots, ax=ax, label="fraction recovered")
    points = np.array([(fit.delta, fit.ld50) for fit in result.fit()], float).reshape(-1, 2).T
    ax.plot(*points, "_", color=COLORS[1], ms=14, mew=2, label="half recovered")
    legend(ax, loc="upper left")


def counts_table(counts: Sequence[Count]) -> Table:
    """The rows (N, n, k, M, S). They go bare, so that any format can be read back."""
    return Table(Count._fields, counts)


def mean_gap(fits: Iterable[Transition], curve: Iterable[float]) -> float | None:
    """The mean of |LD50 − curve| over the fits that have an LD50."""
    pairs = zip(fits, curve, strict=True)
    gaps = [abs(fit.ld50 - rho) for fit, rho in pairs if fit.ld50 is not None]
    return fmean(gaps) if gaps else None


def fit_table(
    fits: Sequence[Transition],
    problem: str = "signed",
    specification: Mapping[str, Any] | None = None,
    *,
    confidence: Any = 0.95,
) -> Table:
    """Transitions beside ρ_SE and, if `specification` is of an AMP run, its finite-time curve."""
    deltas = [fit.delta for fit in fits]
    curves = {"rho_se": [float(rho_se(delta, resolve_problem(problem))) for delta in deltas]}
    level = exact_text(100 * exact(confidence, "confidence"))
    note = (
        f"`ld50`: the ρ = k/n at which half the instances succeed, with its {level}% confidence "
        f"interval; `width`: 1/|b| in logit π = a + bρ; `rho_se`: for the {problem} problem."
    )
    finite = finite_time_transition(deltas, specification or {})
    if finite is not None:
        curves["rho_finite_time"] = finite
        if (gap := mean_gap(fits, finite)) is not None:
            note += f" The mean of |`ld50` − `rho_finite_time`| is {gap:.4f}."
    rows = [
        (fit.N, fit.n, fit.delta, fit.instances, *_estimates(fit), *theory, fit.note)
        for fit, *theory in zip(fits, *curves.values(), strict=True)
    ]
    columns = ("N", "n", "delta", "instances", *_FIT, *curves, "note")
    return Table(columns, rows, "Measured phase transitions", note)


def agreement_table(agreement: Agreement, problem: str) -> Table:
    """Each count beside the exact probability, under the result of the χ² test."""
    verdict = "too few uncertain outcomes for a χ² test"
    if agreement.p_value is not None:
        verdict = (
            f"χ² = {agreement.chi2:.1f} on {agreement.degrees} degrees of freedom, "
            f"p = {agreement.p_value:.2g}"
        )
    values = zip(agreement.counts, agreement.probability, agreement.row_p_values(), strict=True)
    return Table(
        (*Count._fields, "observed", "probability", "p_value"),
        [(*count, count.S / count.M, *exact_values) for count, *exact_values in values],
        f"Counts against the exact probability: {verdict}",
        f"`probability`: that the linear program of the {problem} problem succeeds with a "
        "Gaussian matrix; `p_value`: the two-sided binomial test of that row alone.",
        {"observed": "$S/M$", "p_value": "$p$"},
    )


def tuning_table(best: Sequence[Tuned], algorithm: str, column: str | None = None) -> Table:
    """The parameters that `tune` chose for a named algorithm."""
    about = ALGORITHMS[algorithm]
    rows = [
        (fit.N, fit.delta, one.suite, one.parameter, *_estimates(fit), fit.note)
        for one in best
        for fit in [one.transition]
    ]
    return Table(
        ("N", "delta", "suite", column or str(about.parameter), *_FIT, "note"),
        rows,
        f"The best of the parameters tried for {about.title}",
        "A minimax row has the transition in the suite where its parameter does worst. The highest "
        "of several noisy estimates is biased upward: confirm it with another seed.",
    )
