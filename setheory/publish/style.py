"""One style for every figure, applied without touching the caller's matplotlib settings."""

import functools
import io
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from setheory.errors import InputError
from setheory.files.atomic import atomic_write

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777")
PROBLEM_COLORS = {"signed": COLORS[0], "positive": COLORS[1], "box": COLORS[2]}
PROBLEM_LINES = {"signed": "-", "positive": "--", "box": "-."}
GREY = COLORS[7]

_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=COLORS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 11,
    "font.family": "STIXGeneral",
    "font.size": 11,
    "mathtext.fontset": "stix",
    "legend.frameon": False,
    "legend.fontsize": 10,
    "lines.linewidth": 1.6,
    "lines.markersize": 4,
    "pdf.fonttype": 42,
    "savefig.dpi": 200,
    "svg.hashsalt": "setheory",
}
_NO_DATES: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None},
}
_LOCK = threading.RLock()

P = ParamSpec("P")
T = TypeVar("T")


@contextmanager
def _style() -> Iterator[None]:
    with _LOCK, matplotlib.style.context(["default", _STYLE]), np.errstate(under="ignore"):
        yield


def styled(draw: Callable[P, T]) -> Callable[P, T]:
    """Run a drawing function under the project's style."""

    @functools.wraps(draw)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> T:
        with _style():
            return draw(*args, **kwargs)

    return wrapper


def axes(ax: Axes | None) -> Axes:
    """The caller's axes, or those of a new figure."""
    return Figure(figsize=(6.0, 4.0), layout="constrained").subplots() if ax is None else ax


def panels(axs: Any, rows: int, columns: int) -> Any:
    """The caller's axes, or those of a new figure, as an array of shape (rows, columns)."""
    if axs is None:
        width = 8.4 if columns > 1 else 6.0
        height = rows * (3.4 if rows == 1 else 2.7 if rows == 2 else 2.3)
        figure = Figure(figsize=(width, height), layout="constrained")
        return figure.subplots(rows, columns, squeeze=False)
    if np.size(axs) != rows * columns:
        raise InputError(f"axs must hold {rows * columns} axes, not {np.size(axs)}")
    return np.reshape(np.asarray(axs, dtype=object), (rows, columns))


def phase_plane(ax: Axes, top: float = 1) -> Axes:
    """Label axes as the unit square of δ and ρ."""
    ax.set(xlabel=r"undersampling $\delta = n/N$", ylabel=r"sparsity $\rho = k/n$")
    ax.set(xlim=(0, 1), ylim=(0, top))
    return ax


def figure_format(path: str | Path) -> str:
    """The format that a file's extension asks for."""
    extension = Path(path).suffix.lower().lstrip(".")
    if extension not in _NO_DATES:
        raise InputError(f"out = {str(path)!r} must end in .png, .svg or .pdf")
    return extension


@styled
def figure_bytes(drawn: Any, extension: str) -> bytes:
    """The figure of some axes as the content of a PNG, SVG or PDF file."""
    figure, content = np.ravel(np.asarray(drawn, dtype=object))[0].figure, io.BytesIO()
    figure.savefig(content, format=extension, metadata=_NO_DATES[extension])
    return content.getvalue()


def save_figure(drawn: Any, path: str | Path) -> None:
    """Write the figure of some axes, whole or not at all, in the format of the extension."""
    content = figure_bytes(drawn, figure_format(path))
    with atomic_write(path) as file:
        file.write(content)
