"""AMP and VAMP on matrices that are not Gaussian, beside their predictions."""

from typing import Any

import numpy as np

import setheory as st
from setheory.experiments.recorded import definitions
from setheory.experiments.recorded.reading import recorded_columns, recorded_transitions
from setheory.publish import options as o
from setheory.publish.editing import measured
from setheory.publish.style import COLORS, RHO_SE, SHARES, Axes, figure, legend, phase_plane
from setheory.publish.subjects.experiments.own_points import ld50_marks
from setheory.publish.table import Table

_FOURIER = {"amp": "matrix-fourier", "vamp": "vamp-fourier"}
_LOOKS = {"amp": (COLORS[1], "s"), "vamp": (COLORS[0], "o")}
_DELTA, _RHO, _SIZE = definitions.SPECTRAL_POINT
_SETTING = (
    f"δ = {float(_DELTA):g}, ρ = {float(_RHO):g}, N = {_SIZE}, noise variance "
    f"{float(definitions.SPECTRAL_NOISE):g}; the median of {definitions.SPECTRAL_INSTANCES} "
    "instances."
)


def _quartiles(ax: Axes, x: Any, columns: dict[str, Any], name: str, **style: Any) -> None:
    middle = columns[name]
    ends = [middle - columns[f"{name}_low"], columns[f"{name}_high"] - middle]
    ax.errorbar(x, middle, ends, ls="none", elinewidth=0.8, **style)


def _rows(columns: dict[str, Any], names: tuple[str, ...]) -> list[list[Any]]:
    lines = zip(*(columns[name] for name in names), strict=True)
    return [[int(key), *map(measured, values)] for key, *values in lines]


def table_measured_fourier(folder: o.Folder = None) -> Table:
    """The transitions of AMP and VAMP on partial Fourier."""
    rows = []
    for fits in zip(*(recorded_transitions(n, folder) for n in _FOURIER.values()), strict=True):
        cells = [measured(x) for fit in fits for x in (fit.ld50, fit.ld50_low, fit.ld50_high)]
        rows.append((fits[0].delta, *cells, measured(st.rho_se(fits[0].delta))))
    ends = {"": "", "_low": "\nlow", "_high": "\nhigh"}
    heads = {name + end: name.upper() + word for name in _FOURIER for end, word in ends.items()}
    return Table(
        ("delta", *heads, "rho_se"),
        rows,
        "The ρ at which half the instances succeed with a partial Fourier matrix",
        "N = 1000, 1000 iterations, success at a relative error of 1e-4; 95% confidence intervals.",
        heads,
    )


@figure()
def plot_measured_fourier(ax: Axes, folder: o.Folder = None) -> None:
    """The transitions of AMP and VAMP on partial Fourier."""
    ax.plot(SHARES, st.rho_se(SHARES), color="black", lw=1, label=RHO_SE)
    for name, (color, marker) in _LOOKS.items():
        fits = recorded_transitions(_FOURIER[name], folder)
        ld50_marks(ax, fits, marker, color=color, mfc="none", label=name.upper())
    legend(ax, loc="upper left", title="partial Fourier, $N = 1000$", alignment="left")
    phase_plane(ax, top=0.9)


def table_measured_condition(folder: o.Folder = None) -> Table:
    """AMP and VAMP as the condition number grows."""
    names = ("condition", "amp", "amp_theory", "vamp", "vamp_theory")
    return Table(
        names,
        _rows(recorded_columns("condition", folder), names),
        f"The MSE after {definitions.SPECTRAL_STEPS} iterations, measured and predicted",
        f"The singular values fall geometrically, and the singular vectors are random. {_SETTING} "
        "AMP's theory is that of a Gaussian matrix.",
        {"condition": "condition\nnumber", "amp": "AMP", "vamp": "VAMP"},
    )


@figure()
def plot_measured_condition(ax: Axes, folder: o.Folder = None) -> None:
    """AMP and VAMP as the condition number grows."""
    columns, top = recorded_columns("condition", folder), 1.0
    for name, (color, marker) in _LOOKS.items():
        x, title, is_shown = columns["condition"], name.upper(), columns[f"{name}_high"] < top
        ax.plot(x, columns[f"{name}_theory"], color=color, lw=1.1, label=f"{title}, predicted")
        shown = {key: column[is_shown] for key, column in columns.items()}
        _quartiles(ax, x[is_shown], shown, name, color=color, marker=marker, label=title)
        if not is_shown.all():
            lost = x[~is_shown]
            ax.plot(lost, np.full(len(lost), top), "^", color=color, label=f"{title} diverges")
    ax.set(xscale="log", yscale="log", xlabel="condition number of $A$")
    ax.set_ylabel(f"MSE after {definitions.SPECTRAL_STEPS} iterations")
    legend(ax, loc="center right")


def table_measured_blur(folder: o.Folder = None) -> Table:
    """Where the spectrum predicts nothing: VAMP on a blur."""
    names = ("t", "theory", "random", "blur")
    return Table(
        names,
        _rows(recorded_columns("blur", folder), names),
        "VAMP's MSE on a blur, and on random matrices with the same singular values",
        f"A Gaussian blur with a deviation of {definitions.BLUR_WIDTH} entries, sampled at every "
        f"second one. {_SETTING}",
        {"random": "random\nsingular vectors"},
    )


@figure()
def plot_measured_blur(ax: Axes, folder: o.Folder = None) -> None:
    """Where the spectrum predicts nothing: VAMP on a blur."""
    columns = recorded_columns("blur", folder)
    t = columns["t"]
    ax.plot(t, columns["theory"], color="black", lw=1, label="predicted from the spectrum")
    _quartiles(
        ax, t, columns, "random", color=COLORS[0], marker="o", label="random singular vectors"
    )
    _quartiles(ax, t, columns, "blur", color=COLORS[1], marker="s", label="the blur itself")
    ax.set(yscale="log", xlabel="iteration $t$", ylabel="MSE of VAMP")
    legend(ax, loc="center right")
