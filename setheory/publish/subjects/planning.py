"""Plans: the measurements that recover a signal, or that reach an error in noise."""

from itertools import cycle
from typing import Any

import numpy as np

import setheory as st
from setheory.errors import ConvergenceError, InputError
from setheory.limits import MAX_SIZE
from setheory.numerics.exact import OPEN_UNIT, Range, exact_text, whole
from setheory.numerics.printing import known_to
from setheory.publish import options as o
from setheory.publish.inputs import any_shape, matrix_name, matrix_note, rho_of
from setheory.publish.options import RANDOM_VECTORS
from setheory.publish.precision import grid
from setheory.publish.style import GREY, LINES, Axes, figure, legend
from setheory.publish.table import Table

_DECIBELS, _SNRS = Range(-100, 300), "20,25,30,40"
_NOISY = (
    "The best LASSO reaches the relative `error` with this many `measurements`. `penalty` is its "
    "weight in ½‖y − Ax‖² + α‖x‖₁, for columns of norm 1. This is a prediction for large N, and it "
    "depends on the amplitudes."
)


def show_plan(plan: Any, matrix: Any = "gaussian") -> Table:
    if plan.penalty is not None:
        names = ("measurements", "error", "penalty", "threshold_sd")
        row = (plan.measurements, *(known_to(getattr(plan, name), 7) for name in names[1:]))
        return Table(names, [row], "Measurements needed in noise", _NOISY + matrix_note(matrix))
    cells = {
        "measurements": plan.measurements,
        "probability": plan.probability,
        "asymptotic": plan.asymptotic_measurements,
        "lambda": plan.lam,
        "lambda_sd": plan.threshold_sd,
        "amp_iterations": plan.amp_iterations,
    }
    note = (
        "`measurements` and `probability` are exact for the linear program. `asymptotic` is where "
        "both it and AMP begin to succeed as N → ∞. AMP's threshold is `lambda` in the paper's "
        "units (λ = z/√δ) or `lambda_sd` in standard deviations (θ = zτ); `amp_iterations` is "
        "state evolution's prediction for large N. "
    )
    if matrix == "gaussian":
        note += "AMP needs a Gaussian matrix too, and fails somewhat more often."
    else:
        note = note.replace("AMP", "VAMP") + RANDOM_VECTORS
    title = f"Measurements needed without noise: {matrix_name(matrix)}"
    return Table(list(cells), [tuple(cells.values())], title, note)


def _plan(size: Any, nonzeros: Any, problem: Any, **model: Any) -> Any:
    """None if no number of measurements reaches the error."""
    whole(nonzeros, "nonzeros", 0, whole(size, "size", 1, MAX_SIZE))
    try:
        return st.plan(size, nonzeros, problem, **model)
    except ConvergenceError:
        return None


def table_plan(
    problem: o.Problem = "signed",
    size: o.Size = 1000,
    nonzeros: o.Nonzeros = 50,
    snr: o.Snrs = None,
    error: o.Error = "0.05",
    amplitudes: o.Amplitudes = "unit",
    matrix: o.Matrix = "gaussian",
) -> Table:
    """The measurements that reach an error, against the SNR.

    By default the SNR is 20, 25, 30 and 40 dB.
    """
    model, rows = {"error": error, "amplitudes": amplitudes, "matrix": matrix}, []
    for level in grid(snr, "snr", _DECIBELS, _SNRS):
        plan = _plan(size, nonzeros, problem, snr=level, **model)
        rows.append((level, *(show_plan(plan).rows[0] if plan else [None] * 4)))
    unreached = " An empty row has no answer." * any(row[1] is None for row in rows)
    law = amplitudes if isinstance(amplitudes, str) else "the given"
    return Table(
        ("snr", "measurements", "error", "penalty", "threshold_sd"),
        rows,
        f"Measurements for a relative error of {exact_text(OPEN_UNIT.exact(error, 'error'))}: "
        f"N = {size}, k = {nonzeros}, {law} amplitudes",
        f"`snr` is ‖Ax‖²/‖noise‖² in dB. {_NOISY}{unreached}{matrix_note(matrix)}",
    )


@figure()
def plot_plan(
    ax: Axes,
    problem: o.Problem = "signed",
    size: o.Size = 1000,
    nonzeros: o.Nonzeros = 50,
    snr: o.Snrs = None,
    error: o.Error = "0.05",
    amplitudes: o.Amplitudes = "unit",
    matrix: o.Matrix = "gaussian",
) -> None:
    """The error of the best LASSO against the measurements.

    A plan is where a curve crosses the error wanted. By default the SNR is 20, 25, 30 and 40 dB.
    """
    N = whole(size, "size", 2, MAX_SIZE)
    k, goal = whole(nonzeros, "nonzeros", 1, N), float(OPEN_UNIT.exact(error, "error"))
    energy = st.StateEvolution(1, k / N, problem, amplitudes=amplitudes, lam=1).initial_mse
    if not np.isfinite(energy):
        raise InputError("snr needs a signal whose energy is finite")
    least = N * st.minimax_risk(k / N, problem)
    counts = np.unique(np.geomspace(max(least / 2, 1), min(5 * least, N), 45).round())
    for level, line in zip(map(float, grid(snr, "snr", _DECIBELS, _SNRS)), cycle(LINES)):
        noise = energy * N / counts / 10 ** (level / 10)
        model = {"noise_variance": noise, "amplitudes": amplitudes, "matrix": any_shape(matrix)}
        best = st.best_lasso(counts / N, rho_of(k, counts), problem, **model)
        ax.semilogy(counts, np.sqrt(best.mse / energy), line, label=f"{level:g} dB")
    ax.axhline(goal, color="black", lw=0.8, label="the error wanted")
    ax.axvline(least, color=GREY, lw=0.8, label="the transition")
    ax.set(xlabel="measurements $n$", ylabel="relative error", title=f"$N$ = {N}, $k$ = {k}")
    legend(ax, loc="upper right", ncols=2, columnspacing=1)
