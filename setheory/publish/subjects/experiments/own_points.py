"""A user's own points and counts on the phase diagram, and the fit of those counts."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import expit

from setheory.errors import InputError
from setheory.experiments.fit import Count, Transition, checked_count, fit_transitions
from setheory.experiments.phase import read_store
from setheory.experiments.store import is_database
from setheory.files.points import checked_pairs, read_points
from setheory.publish.style import OWN, Axes, as_text, figure, legend, transition_line
from setheory.types import Floats

_MOST_IN_A_LEGEND = 6
_MARKERS = "Ds^v*x"


def ld50_marks(ax: Axes, fits: Sequence[Transition], fmt: str, **style: Any) -> Any:
    """LD50s with their confidence intervals."""
    points = [(f.delta, f.ld50, f.ld50_low, f.ld50_high) for f in fits if f.ld50 is not None]
    delta, ld50, low, high = np.array(points, float).reshape(-1, 4).T
    return ax.errorbar(delta, ld50, [ld50 - low, high - ld50], fmt=fmt, elinewidth=0.8, **style)


def logistic_line(ax: Axes, fit: Transition, rho: Floats, points: int, **style: Any) -> None:
    """The fitted chance of success from the first ρ to the last, if the counts gave a fit."""
    if fit.ld50 is not None and fit.width is not None:
        fine = np.linspace(rho[0], rho[-1], points)
        ax.plot(fine, expit((fit.ld50 - fine) / fit.width), **style)


def _make_room(ax: Axes, rho: Any) -> None:
    ax.set_ylim(0, max(ax.get_ylim()[1], 1.03 * rho.max(initial=0)))


def _counts(ax: Axes, counts: Sequence[Count], fits: Sequence[Transition], **bar: Any) -> None:
    """Each count is a dot whose shade is the share recovered. `bar` places the colour bar."""
    from matplotlib.colors import LinearSegmentedColormap

    size, n, k, trials, successes = np.array([c for c in counts if c.M], float).reshape(-1, 5).T
    shades = LinearSegmentedColormap.from_list("recovered", ["white", OWN])
    style: dict[str, Any] = {"cmap": shades, "vmin": 0, "vmax": 1, "edgecolors": OWN, "lw": 0.3}
    dots = ax.scatter(n / size, k / n, 10, successes / trials, label="_counts", **style)
    ax.figure.colorbar(dots, ax=ax, label="fraction recovered", **bar)
    if any(fit.ld50 is not None for fit in fits):
        ld50_marks(ax, fits, "_", color="black", ms=11, mew=1.6, label="half recovered")
    _make_room(ax, k / n)


def _is_file(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def _rows(source: Any) -> Any:
    if _is_file(source):
        source = read_store(source) if is_database(source) else read_points(source)
    return np.array(getattr(source, "counts", source), dtype=object, ndmin=2)


def _are_counts(rows: Any) -> bool:
    return bool(rows.shape[1:] == (len(Count._fields),))


def _by_label(points: Any) -> list[tuple[str, Any]]:
    """The rows of each source. Several files go by their names."""
    is_list = isinstance(points, list | tuple) and len(points) > 0 and all(map(_is_file, points))
    sources = points if is_list else [points]
    if len(sources) == 1:
        return [("points", _rows(sources[0]))]
    return [(as_text(Path(file).stem.lstrip("_")), _rows(file)) for file in sources]


def add_points(ax: Axes, points: Any) -> None:
    """From files or a store, a `PhaseResult`, pairs (δ, ρ) or counts (N, n, k, M, S)."""
    sources = _by_label(points)
    if sum(_are_counts(rows) for _, rows in sources) > 1 or len(sources) > len(_MARKERS):
        raise InputError(
            f"points takes up to {len(_MARKERS)} files, and counts in only one of them, since "
            "more could not be told apart"
        )
    for (label, rows), marker in zip(sources, _MARKERS, strict=False):
        if _are_counts(rows):
            counts = [checked_count(row) for row in rows]
            _counts(ax, counts, fit_transitions(counts))
        else:
            delta, rho = checked_pairs(rows).T
            ax.plot(delta, rho, marker, color=OWN, clip_on=False, zorder=3, label=label)
            _make_room(ax, rho)


@figure(1, 2)
def draw_fit(axs: Any, counts: Sequence[Any], fits: Sequence[Transition], problem: Any) -> None:
    """The counts on the phase diagram, and at each δ on their logistic curve."""
    from matplotlib import colormaps

    plane, curves = axs.flat
    counts = [count for count in map(checked_count, counts) if count.M]
    transition_line(plane, problem)
    _counts(plane, counts, fits, location="top", shrink=0.5)
    colors = colormaps["viridis"](np.linspace(0, 0.85, len(fits)))
    every = -(-len(fits) // _MOST_IN_A_LEGEND)
    for i, (fit, color) in enumerate(zip(fits, colors, strict=True)):
        here = sorted((c.k / c.n, c.S / c.M) for c in counts if (c.N, c.n) == (fit.N, fit.n))
        rho, rate = np.reshape(here, (-1, 2)).T
        name = rf"$\delta$ = {fit.delta:.3g}, $N$ = {fit.N}"
        curves.plot(rho, rate, "o", color=color, ms=2.5, label=f"_{name}" if i % every else name)
        logistic_line(curves, fit, rho, 100, color=color, lw=1, label=f"_{name} fit")
    curves.set(xlabel=r"sparsity $\rho = k/n$", ylabel="fraction recovered", ylim=(-0.03, 1.45))
    curves.set_yticks([0, 0.5, 1])
    legend(plane, loc="upper left")
    legend(
        curves, loc="upper center", ncols=2, fontsize="x-small", columnspacing=0.5, handletextpad=0
    )
