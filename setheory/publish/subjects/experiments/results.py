"""Tables of the experiments that a user runs."""

from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean
from typing import Any

from setheory.experiments.finite_time import finite_time_transition
from setheory.experiments.fit import Count, Transition
from setheory.experiments.simulation import Simulation
from setheory.experiments.tuning import Tuned
from setheory.numerics.exact import exact, exact_text
from setheory.publish.table import Table
from setheory.solvers.comparison.algorithms import ALGORITHMS
from setheory.theory.transition.thresholds import rho_se

_FIT = ("ld50", "ld50_low", "ld50_high", "width")


def _estimates(fit: Transition) -> list[float | None]:
    return [getattr(fit, name) for name in _FIT]


def simulation_table(simulation: Simulation) -> Table:
    """Each observable's mean, standard error, median and prediction, at each iteration."""
    columns = simulation.columns()
    return Table(
        list(columns),
        list(zip(*columns.values(), strict=True)),
        f"{ALGORITHMS[simulation.algorithm].title} against state evolution: N = {simulation.N}, "
        f"n = {simulation.n}, k = {simulation.k}, {len(simulation.mse.samples)} instances",
        "mse: mean squared error; msez and msenz: the same on the ordinary and on the k special "
        "entries; mdr and far: missed detection and false alarm rates. Each has its mean over the "
        "instances, the mean's standard error, its median and its prediction.",
    )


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
    curves = {"rho_se": [float(rho_se(delta, problem)) for delta in deltas]}
    level = exact_text(100 * exact(confidence, "confidence"))
    note = (
        f"ld50: the ρ = k/n at which half the instances succeed, with its {level}% confidence "
        f"interval; width: 1/|b| in logit π = a + bρ; rho_se: for the {problem} problem."
    )
    finite = finite_time_transition(deltas, specification or {})
    if finite is not None:
        curves["rho_finite_time"] = finite
        if (gap := mean_gap(fits, finite)) is not None:
            note += f" The mean of |ld50 − rho_finite_time| is {gap:.4f}."
    rows = [
        (fit.N, fit.n, fit.delta, fit.instances, *_estimates(fit), *theory, fit.note)
        for fit, *theory in zip(fits, *curves.values(), strict=True)
    ]
    columns = ("N", "n", "delta", "instances", *_FIT, *curves, "note")
    return Table(columns, rows, "Measured phase transitions", note)


def tuning_table(best: Sequence[Tuned], algorithm: str) -> Table:
    """The parameters that `tune` chose for a named algorithm."""
    about = ALGORITHMS[algorithm]
    rows = [
        (fit.N, fit.delta, one.suite, one.parameter, *_estimates(fit), fit.note)
        for one in best
        for fit in [one.transition]
    ]
    return Table(
        ("N", "delta", "suite", str(about.parameter), *_FIT, "note"),
        rows,
        f"The best of the parameters tried for {about.title}",
        "A minimax row has the transition in the suite where its parameter does worst. The highest "
        "of several noisy estimates is biased upward: confirm it with another seed.",
    )
