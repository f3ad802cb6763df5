"""Figures of the recorded runs of AMP. Each reads the shipped files, or those in `folder`."""

from typing import Any

import numpy as np
from matplotlib.ticker import NullLocator

from setheory.experiments import timing
from setheory.experiments.finite_time import iterations_to_reach
from setheory.experiments.recorded import definitions
from setheory.experiments.recorded.reading import Folder, recorded_columns
from setheory.experiments.simulation import OBSERVABLES
from setheory.numerics.exact import choice
from setheory.publish.style import COLORS, GREY, panels, styled

_SERIES = {
    "as_printed": (COLORS[1], "+", r"$(A^*A - I)(x_0 - x^t)$, without the Onsager term"),
    "estimated_tau": (COLORS[2], "x", r"the same with $\tau$ from the residual"),
    "effective": (COLORS[0], ".", r"$x^t + A^*z^t - x_0$ with the true $\sigma$"),
}


def _observable(ax: Any, columns: dict[str, Any], name: str, color: str, label: str) -> None:
    t, mean, stderr = columns["t"], columns[name], columns[f"{name}_stderr"]
    # The estimate starts at zero, where MSEZ has no logarithm and FAR says nothing.
    start = 1 if name in ("msez", "far") else 0
    ax.plot(t[start:], columns[f"{name}_theory"][start:], color=color, lw=1.1, label=label)
    ax.errorbar(t[start:], mean[start:], 2 * stderr[start:], fmt="o", color=color, ms=2, lw=0.8)


@styled
def plot_observables(folder: Folder = None, axs: Any = None) -> Any:
    """AMP's five observables against state evolution in the paper's three cases, and the drift."""
    axs = panels(axs, 2, 3)
    *others, drift = axs.flat
    for (file, point), color in zip(definitions.OBSERVED.items(), COLORS, strict=False):
        columns = recorded_columns(file, folder)
        label = f"({float(point.delta):g}, {float(point.rho):g}, {point.size})"
        for ax, name in zip(others, OBSERVABLES, strict=True):
            _observable(ax, columns, name, color, label)
        t, theory = columns["t"], columns["mse_theory"]
        ratio, margin = columns["mse"] / theory, 2 * columns["mse_stderr"] / theory
        drift.fill_between(t, ratio - margin, ratio + margin, color=color, alpha=0.15, lw=0)
        drift.plot(t, ratio, "o", color=color, ms=2)
        drift.plot(t, columns["mse_median"] / theory, "--", color=color, lw=1)
    for ax, name in zip(others, OBSERVABLES, strict=True):
        ax.set(title=name.upper(), yscale="log" if name.startswith("mse") else "linear")
    for ax in axs[1]:
        ax.set_xlabel("iteration $t$")
    others[3].set_xlim(-0.5, 12.5)
    others[3].legend(title=r"$(\delta, \rho, N)$", fontsize=9, handlelength=1.2)
    others[0].plot([], [], color=GREY, lw=1.1)
    key = [others[0].lines[-1], others[0].errorbar([], [], [], fmt="o", color=GREY, ms=2, lw=0.8)]
    others[0].legend(key, ["state evolution", "mean ± 2 s.e."], fontsize=9, handlelength=1.2)
    drift.axhline(1, color="black", lw=0.8)
    drift.plot([], [], "o", color=GREY, ms=2, label="mean ± 2 s.e.")
    drift.plot([], [], "--", color=GREY, lw=1, label="median")
    drift.set_title("MSE, measured over predicted")
    drift.legend(fontsize=9, loc="upper left", handlelength=1.5)
    return axs


@styled
def plot_interference(matrix: str = "use", folder: Folder = None, axs: Any = None) -> Any:
    """QQ plots of the standardised interference at nine iterations, for "use" or "fourier"."""
    matrix = choice(matrix, "matrix", definitions.INTERFERENCE)
    columns = recorded_columns(f"interference-{matrix}", folder)
    axs = panels(axs, 3, 3)
    for ax, t in zip(axs.flat, np.unique(columns["t"]), strict=True):
        rows = {name: column[columns["t"] == t] for name, column in columns.items()}
        ax.axline((0, 0), slope=1, color="black", lw=0.7)
        for name, (color, marker, label) in _SERIES.items():
            ax.plot(rows["normal"], rows[name], marker, color=color, mew=0.8, label=label)
        ax.set(ylim=(-5, 5), title=f"$t = {t:g}$, deviation {rows['sd'][0]:.2g}")
    axs[2, 1].set_xlabel("quantile of the standard normal law")
    axs[1, 0].set_ylabel("quantile of the standardised interference")
    handles = axs[0, 0].get_legend_handles_labels()[0][::-1]
    axs[0, 0].figure.legend(
        handles=handles,
        loc="outside upper center",
        ncols=3,
        columnspacing=0.6,
        handletextpad=0,
        fontsize=9.5,
    )
    return axs


@styled
def plot_scaling(folder: Folder = None, axs: Any = None) -> Any:
    """AMP's iterations and processor time against N, for the paper's four stopping rules."""
    axs = panels(axs, 1, 2)
    iterations, seconds = axs.flat
    columns = recorded_columns("scaling", folder)
    for target, color in zip(timing.SCALING_TARGETS, COLORS, strict=False):
        rows = {name: column[columns["mse"] == target] for name, column in columns.items()}
        label = rf"MSE $\leq {target * 1e5:g} \cdot 10^{{-5}}$"
        iterations.plot(rows["N"], rows["iterations"], "o-", color=color)
        iterations.axhline(iterations_to_reach(target), color=color, ls=":", lw=1)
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
        ax.xaxis.set_minor_locator(NullLocator())
    iterations.legend(loc="lower right")
    seconds.legend(loc="upper left")
    return axs
