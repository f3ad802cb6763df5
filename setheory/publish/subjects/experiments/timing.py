"""The recorded times of AMP and LARS."""

from collections.abc import Iterable
from typing import Any

from setheory.experiments import timing
from setheory.experiments.finite_time import iterations_to_reach
from setheory.experiments.recorded import definitions
from setheory.experiments.recorded.reading import (
    recorded_columns,
)
from setheory.experiments.sizes import dimensions
from setheory.limits import MAX_DENSE_BYTES
from setheory.publish import options as o
from setheory.publish.editing import measured
from setheory.publish.style import COLORS, GREY, figure
from setheory.publish.table import Table


def _rows(name: str, folder: o.Folder, *columns: str) -> Iterable[Any]:
    recorded = recorded_columns(name, folder)
    return zip(*(recorded[column].tolist() for column in columns), strict=True)


def table_timing(folder: o.Folder = None) -> Table:
    """AMP against LARS: Table I, measured again."""
    rows = []
    names = ("N", "n", "k", "amp_iterations", "amp_seconds", "lars_seconds")
    for *shape, iterations, amp, lars in _rows("timing", folder, *names):
        size, n, k = map(int, shape)
        paper_amp, paper_lars = timing.PAPER_TIMINGS[size, n, k]
        ratios = (measured(ratio, 2) for ratio in (lars / amp, paper_lars / paper_amp))
        rows.append((size, n, k, round(iterations), measured(amp), measured(lars), *ratios))
    return Table(
        (*names, "speedup", "speedup_in_paper"),
        rows,
        "AMP against LARS, to a relative residual of 1e-3",
        f"Partial Fourier matrices; processor seconds on one thread. AMP: the mean of "
        f"{definitions.TIMED_INSTANCES} instances. LARS: one instance. scikit-learn's LARS needs "
        "the dense matrix, where the paper's used the fast transform, so the speedups are not "
        "alike.",
        {
            "amp_iterations": "AMP\niterations",
            "amp_seconds": "AMP\nseconds",
            "lars_seconds": "LARS\nseconds",
            "speedup_in_paper": "speedup\nin the paper",
        },
    )


def table_scaling(folder: o.Folder = None) -> Table:
    """AMP's iterations and time against N."""
    target, rows = timing.SCALING_TARGETS[-1], []
    names = ("N", "mse", "iterations", "seconds")
    for size, mse, iterations, seconds in _rows("scaling", folder, *names):
        if mse == target:
            n, k = dimensions(int(size), *timing.SCALING_POINT)
            needed = 8 * n * size
            lars = "fits" if needed <= MAX_DENSE_BYTES else "too large"
            memory = measured(needed / 2**30, 2)
            rows.append((int(size), n, k, iterations, measured(seconds), memory, lars))
    return Table(
        ("N", "n", "k", "iterations", "seconds", "dense_gib", "for_lars"),
        rows,
        f"What AMP needs for a mean squared error of {target:g} at (δ, ρ) = (1/6, 1/8)",
        f"Partial Fourier matrices; means of {definitions.SCALING_INSTANCES} instances; processor "
        f"seconds. State evolution predicts {iterations_to_reach(target)} iterations for a "
        "Gaussian matrix. `dense_gib` is the size of the matrix that LARS would need.",
        {"dense_gib": "GiB", "for_lars": "for LARS"},
    )


@figure(1, 2)
def plot_scaling(axs: Any, folder: o.Folder = None) -> None:
    """AMP's iterations and time against N: Figures 12 and 13."""
    iterations, seconds = axs.flat
    columns = recorded_columns("scaling", folder)
    for target, color in zip(timing.SCALING_TARGETS, COLORS, strict=False):
        rows = {name: column[columns["mse"] == target] for name, column in columns.items()}
        label = rf"MSE $\leq {target * 1e5:g} \cdot 10^{{-5}}$"
        iterations.plot(rows["N"], rows["iterations"], "o-", color=color, label=f"_{label}")
        predicted = iterations_to_reach(target)
        iterations.axhline(predicted, color=color, ls=":", lw=1, label=f"_{label} predicted")
        seconds.plot(rows["N"], rows["seconds"], "o-", color=color, label=label)
    sizes = rows["N"]
    slope = 1.6 * rows["seconds"][-1] * sizes / sizes[-1]
    seconds.plot(sizes[3:], slope[3:], "--", color=GREY, lw=1, label="proportional to $N$")
    iterations.plot([], [], ":", color=GREY, lw=1, label="state evolution, for a Gaussian matrix")
    iterations.set(ylabel="iterations", ylim=(0, None))
    seconds.set(ylabel="processor seconds", yscale="log")
    for ax in axs.flat:
        ax.set(xscale="log", xlabel="$N$")
        ax.set_xticks(sizes[::2], [f"{size / 1024:g}K" for size in sizes[::2]])
        ax.set_xticks([], minor=True)
    iterations.legend(loc="lower right")
    seconds.legend(loc="upper left")
