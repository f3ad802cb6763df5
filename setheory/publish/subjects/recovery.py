"""How the results of `recover`, `amp` and `vamp` show themselves."""

from typing import Any

import numpy as np

from setheory.publish.style import Axes, figure, legend
from setheory.publish.table import Table

_MOST_STEMS = 2000
_MOST_LABELS = 8


def show_recovery(result: Any) -> Table:
    """A row for each column of y."""
    parts = result.columns or (result,)
    cells = {
        "column": list(range(len(parts))) if result.columns else None,
        "status": [part.status for part in parts],
        "nonzeros": [int(np.count_nonzero(part.x)) for part in parts],
        "sparse": [part.sparse for part in parts],
        "penalty": [part.penalty for part in parts],
        "intercept": [part.intercept for part in parts] if np.any(result.intercept) else None,
        "residual": [part.residual for part in parts],
        "duality_gap": [part.gap for part in parts],
    }
    kept = {name: values for name, values in cells.items() if values is not None}
    rows = list(zip(*kept.values(), strict=True))
    return Table(list(kept), rows, f"Recovery of {len(result.x):,} unknowns", result.message)


def show_amp_result(result: Any) -> Table:
    row = result.status, result.iterations, int(np.count_nonzero(result.x)), result.residual
    columns = ["status", "iterations", "nonzeros", "residual"]
    return Table(columns, [row], f"Recovery of {len(result.x):,} unknowns", result.message)


def _stems(ax: Axes, x: np.ndarray) -> None:
    is_complex = np.iscomplexobj(x)
    columns = (abs(x) if is_complex else x).reshape(len(x), -1).T
    for j, column in enumerate(columns):
        places = np.flatnonzero(column)
        is_few = len(places) <= _MOST_STEMS
        label = f"column {j}" if 1 < len(columns) <= _MOST_LABELS else None
        (dots,) = ax.plot(
            places, column[places], "o", ms=3 if is_few else 0.7, label=label, rasterized=not is_few
        )
        if is_few:
            ax.vlines(places, 0, column[places], color=dots.get_color(), lw=0.7)
    ax.axhline(0, color="black", lw=0.7)
    margin = 0.5 + len(x) / 100
    ax.set(xlabel="entry $j$", ylabel="$|x_j|$" if is_complex else "$x_j$")
    ax.set_xlim(-margin, len(x) - 1 + margin)
    ax.locator_params("x", integer=True)
    legend(ax, frameon=True)


@figure()
def draw_recovery(ax: Axes, result: Any) -> None:
    """The nonzeros of x, or their moduli if it is complex."""
    _stems(ax, result.x)


@figure()
def draw_amp_result(ax: Axes, result: Any) -> None:
    """The nonzeros of x, or their moduli if it is complex."""
    _stems(ax, result.x)
