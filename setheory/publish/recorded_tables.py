"""Tables of the recorded experiments. Each reads the shipped files, or those in `folder`."""

from collections.abc import Iterable
from typing import Any

from setheory.experiments import timing
from setheory.experiments.finite_time import iterations_to_reach, paper_finite_time
from setheory.experiments.fit import Transition
from setheory.experiments.recorded import definitions
from setheory.experiments.recorded.making import RECORDINGS
from setheory.experiments.recorded.reading import Folder, recorded_columns, recorded_transitions
from setheory.experiments.sizes import dimensions
from setheory.limits import MAX_DENSE_BYTES
from setheory.model.problems import resolve_problem
from setheory.publish.subjects.experiments.results import fit_table, mean_gap
from setheory.publish.table import Table
from setheory.solvers.comparison.algorithms import ALGORITHMS
from setheory.solvers.comparison.tuned_values import MALEKI_DONOHO
from setheory.theory.transition.thresholds import rho_se

_INTERVAL = "ld50 is the ρ at which half the instances succeed, with its 95% confidence interval."
_LD50 = ("delta", "ld50", "ld50_low", "ld50_high")


def _rounded(value: float | None, figures: int = 3) -> float | None:
    """A measurement, without the digits that are only noise."""
    return None if value is None else float(f"{value:.{figures}g}")


def _ld50(fit: Transition) -> list[float | None]:
    return [fit.delta, *(_rounded(x) for x in (fit.ld50, fit.ld50_low, fit.ld50_high))]


def _rows(name: str, folder: Folder, *columns: str) -> Iterable[Any]:
    recorded = recorded_columns(name, folder)
    return zip(*(recorded[column].tolist() for column in columns), strict=True)


def amp_transition_table(problem: str = "signed", folder: Folder = None) -> Table:
    """The fits behind one of AMP's three measured curves."""
    problem = resolve_problem(problem).name
    fits = recorded_transitions(f"amp-{problem}", folder)
    return fit_table(fits, problem, {"algorithm": "amp", "problem": problem})


def finite_time_gap_table(folder: Folder = None) -> Table:
    """How far AMP's measured transitions lie from ρ_SE, and from the finite-time curve."""
    rows = []
    for problem in definitions.PROBLEMS:
        fits = recorded_transitions(f"amp-{problem}", folder)
        deltas = [fit.delta for fit in fits]
        gaps = (mean_gap(fits, curve(deltas, problem)) for curve in (rho_se, paper_finite_time))
        fitted = sum(fit.ld50 is not None for fit in fits)
        rows.append((problem, fitted, *(_rounded(gap, 2) for gap in gaps)))
    return Table(
        ("problem", "deltas", "from_rho_se", "from_rho_finite_time"),
        rows,
        "Mean absolute distance of AMP's measured transition from theory",
        "N = 1000, 1000 iterations, success at a relative error of 1e-4.",
    )


def algorithms_table(folder: Folder = None) -> Table:
    """The transition of every algorithm, side by side."""
    rows: list[Any] = []
    for name, algorithm in ALGORITHMS.items():
        fits = recorded_transitions(f"algorithm-{name}", folder)
        rows.append((algorithm.title, fits[0].N, *(_rounded(fit.ld50) for fit in fits)))
    rows.sort(key=lambda row: -sum(filter(None, row[2:])))
    theory = ("ρ_SE", None, *(_rounded(rho_se(fit.delta)) for fit in fits))
    return Table(
        ("algorithm", "N", *(f"δ = {fit.delta:g}" for fit in fits)),
        [theory, *rows],
        "The ρ at which each algorithm recovers half the instances",
        "Standard suite, signed problem, adaptive design; the slow algorithms have a smaller N. "
        "TST, CoSaMP and subspace pursuit get 100 iterations, and the last two are told k.",
    )


def published_table(folder: Folder = None) -> Table:
    """Tuned IST, IHT and TST under Maleki and Donoho's protocol, beside their figures."""
    rows = [
        (ALGORITHMS[name].title, *_ld50(fit), round(tuning.rho_at(fit.delta), 3))
        for name, tuning in MALEKI_DONOHO.items()
        for fit in recorded_transitions(f"published-{name}", folder)
    ]
    return Table(
        ("algorithm", *_LD50, "published"),
        rows,
        "The tuned algorithms against Maleki and Donoho's tables",
        f"N = 800, 300 iterations, success at a relative error of 1e-2. {_INTERVAL}",
    )


def universality_table(folder: Folder = None) -> Table:
    """AMP's transition for each law of amplitudes and each matrix ensemble."""
    rows = [
        (*name.split("-"), fit.N, *_ld50(fit), _rounded(rho_se(fit.delta)))
        for name in definitions.PHASES
        if name.startswith(("amplitudes-", "matrix-"))
        for fit in recorded_transitions(name, folder)
    ]
    columns = ("varied", "ensemble", "N", *_LD50, "rho_se")
    return Table(columns, rows, "AMP's transition in other suites", _INTERVAL)


def timing_table(folder: Folder = None) -> Table:
    """The paper's comparison of AMP with LARS, measured again."""
    rows = []
    measured = ("N", "n", "k", "amp_iterations", "amp_seconds", "lars_seconds")
    for *shape, iterations, amp, lars in _rows("timing", folder, *measured):
        size, n, k = map(int, shape)
        paper_amp, paper_lars = timing.PAPER_TIMINGS[size, n, k]
        ratios = (_rounded(ratio, 2) for ratio in (lars / amp, paper_lars / paper_amp))
        rows.append((size, n, k, round(iterations), _rounded(amp), _rounded(lars), *ratios))
    return Table(
        (*measured, "speedup", "speedup_in_paper"),
        rows,
        "AMP against LARS, to a relative residual of 1e-3",
        f"Partial Fourier matrices; processor seconds on one thread. AMP: the mean of "
        f"{definitions.TIMED_INSTANCES} instances. LARS: one instance. scikit-learn's LARS needs the "
        "dense matrix, where the paper's used the fast transform, so the speedups are not alike.",
    )


def scaling_table(folder: Folder = None) -> Table:
    """AMP's iterations and time against N, for the strictest of the paper's stopping rules."""
    target, rows = timing.SCALING_TARGETS[-1], []
    measured = ("N", "mse", "iterations", "seconds")
    for size, mse, iterations, seconds in _rows("scaling", folder, *measured):
        if mse == target:
            n, k = dimensions(int(size), *timing.SCALING_POINT)
            needed = 8 * n * size
            lars = "fits" if needed <= MAX_DENSE_BYTES else "too large"
            memory = _rounded(needed / 2**30, 2)
            rows.append((int(size), n, k, iterations, _rounded(seconds), memory, lars))
    return Table(
        ("N", "n", "k", "iterations", "seconds", "dense_gib", "for_lars"),
        rows,
        f"What AMP needs for a mean squared error of {target:g} at (δ, ρ) = (1/6, 1/8)",
        f"Partial Fourier matrices; means of {definitions.SCALING_INSTANCES} instances; processor "
        f"seconds. State evolution predicts {iterations_to_reach(target)} iterations for a "
        "Gaussian matrix. dense_gib is the size of the matrix that LARS would need.",
    )


def recordings_table() -> Table:
    """Each recorded file, with its seed and the command that makes it."""
    rows = [(f"{r.name}.csv", r.seed, r.command) for r in RECORDINGS.values()]
    return Table(("file", "seed", "command"), rows)
