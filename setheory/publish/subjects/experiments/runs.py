"""Single runs of an algorithm, beside what state evolution predicts."""

from typing import Annotated, Any

import numpy as np

from setheory.experiments.recorded import definitions
from setheory.experiments.recorded.reading import (
    recorded_columns,
)
from setheory.experiments.simulation import OBSERVABLES
from setheory.numerics.exact import choice
from setheory.publish import options as o
from setheory.publish.style import (
    COLORS,
    GREY,
    band,
    figure,
    tint,
)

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
    style = {"fmt": "o", "color": color, "ms": 2, "lw": 0.8, "label": f"_{label} mean"}
    ax.errorbar(t[start:], mean[start:], 2 * stderr[start:], **style)


@figure(2, 3)
def plot_observables(axs: Any, folder: o.Folder = None) -> None:
    """AMP's observables against theory: Figures 7 to 9."""
    *others, drift = axs.flat
    for (file, point), color in zip(definitions.OBSERVED.items(), COLORS, strict=False):
        columns = recorded_columns(file, folder)
        label = f"({float(point.delta):g}, {float(point.rho):g}, {point.size})"
        for ax, name in zip(others, OBSERVABLES, strict=True):
            _observable(ax, columns, name, color, label)
        t, theory = columns["t"], columns["mse_theory"]
        ratio, margin = columns["mse"] / theory, 2 * columns["mse_stderr"] / theory
        band(drift, t, ratio - margin, ratio + margin, f"_{label} mean", tint(color, 0.15))
        drift.plot(t, ratio, "o", color=color, ms=2, label=f"_{label} mean")
        median = columns["mse_median"] / theory
        drift.plot(t, median, "--", color=color, lw=1, label=f"_{label} median")
    for ax, name in zip(others, OBSERVABLES, strict=True):
        ax.set(title=name.upper(), yscale="log" if name.startswith("mse") else "linear")
    for ax in axs[1]:
        ax.set_xlabel("iteration $t$")
    others[3].set_xlim(-0.5, 12.5)
    others[3].legend(title=r"$(\delta, \rho, N)$", fontsize="small", handlelength=1.2)
    others[0].plot([], [], color=GREY, lw=1.1)
    key = [others[0].lines[-1], others[0].errorbar([], [], [], fmt="o", color=GREY, ms=2, lw=0.8)]
    others[0].legend(key, ["state evolution", "mean ± 2 s.e."], fontsize="small", handlelength=1.2)
    drift.axhline(1, color="black", lw=0.8, label="_one")
    drift.plot([], [], "o", color=GREY, ms=2, label="mean ± 2 s.e.")
    drift.plot([], [], "--", color=GREY, lw=1, label="median")
    drift.set_title("MSE over its prediction")
    drift.legend(fontsize="small", loc="upper left", handlelength=1.5)


@figure(3, 3)
def plot_interference(
    axs: Any,
    matrix: Annotated[str, o.Flag("M", "use or fourier.")] = "use",
    folder: o.Folder = None,
) -> None:
    """Quantiles of the interference: Figures 5 and 6."""
    matrix = choice(matrix, "matrix", definitions.INTERFERENCE)
    columns = recorded_columns(f"interference-{matrix}", folder)
    for ax, t in zip(axs.flat, np.unique(columns["t"]), strict=True):
        rows = {name: column[columns["t"] == t] for name, column in columns.items()}
        ax.axline((0, 0), slope=1, color="black", lw=0.7, label="_diagonal")
        for name, (color, marker, label) in _SERIES.items():
            ax.plot(rows["normal"], rows[name], marker, color=color, mew=0.8, label=label)
        ax.set(ylim=(-5, 5), title=f"$t = {t:g}$, deviation {rows['sd'][0]:.2g}")
    for ax in axs.flat:
        place = ax.get_subplotspec()
        if place is None or place.is_last_row():
            ax.set_xlabel("normal quantile")
        if place is None or place.is_first_col():
            ax.set_ylabel("interference")
    handles = axs[0, 0].get_legend_handles_labels()[0][::-1]
    axs[0, 0].figure.legend(
        handles=handles,
        loc="outside upper center",
        ncols=3 if axs[0, 0].figure.figure.get_figwidth() > 6.5 else 1,
        columnspacing=0.6,
        handletextpad=0,
        fontsize="small",
    )
