"""One style for our own figures. The caller's matplotlib settings, and axes, keep theirs."""

import functools
import inspect
import io
import re
import shutil
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

import setheory as st
from setheory.errors import InputError
from setheory.files.atomic import atomic_write
from setheory.model.problems import resolve_problem
from setheory.numerics import lengths
from setheory.numerics.exact import Range
from setheory.publish.figure_data import Curve, all_axes, figure_table, record
from setheory.publish.formats.latex_text import latex_text
from setheory.publish.options import FontSize, Width

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
else:  # a subject's tables must not wait for matplotlib
    Axes = Any

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777")
GREY = COLORS[7]
OWN = "#5D3A9B"
"""For a user's own points. No curve of ours has this colour."""
LINES = ("-", "--", "-.", ":")
RHO_SE = r"$\rho_\mathrm{SE}$"
SHARES = (1 - np.cos(np.linspace(0, np.pi, 401))) / 2
"""From 0 to 1, dense at the ends, where the curves are steep."""

_NO_DATES: dict[str, Any] = {
    "png": {},
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None},
    "eps": {},
    "pgf": None,
}
_FOR_NUMBERS = {"csv": ",", "dat": " "}
"""The extensions of a figure's numbers, with what parts their columns."""
_LOCK = threading.RLock()


def _settings(font: float) -> dict[Any, Any]:
    from matplotlib.rcsetup import cycler

    return {
        "axes.prop_cycle": cycler(color=COLORS),
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlesize": "medium",
        "font.family": "STIXGeneral",
        "font.size": font,
        "mathtext.fontset": "stix",
        "legend.frameon": False,
        "legend.fontsize": 0.9 * font,
        "lines.linewidth": font / 7,
        "lines.markersize": font / 2.75,
        "pdf.fonttype": 42,
        "ps.fonttype": 42,
        "pgf.texsystem": "pdflatex",
        "pgf.rcfonts": False,
        "savefig.dpi": 200,
        "svg.hashsalt": "setheory",
    }


@contextmanager
def styled(font: float) -> Iterator[None]:
    import matplotlib.style

    with _LOCK, matplotlib.style.context(["default", _settings(font)]):
        yield


def _in_a_notebook() -> bool:
    return "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")


def _new_panels(rows: int, columns: int, inches: float, font: float, stretch: float) -> Any:
    """A new figure's axes. Panels that would be too narrow for their text go below each other."""
    from setheory.publish.styled_figure import StyledAxes, StyledFigure

    count = rows * columns
    least = (22 if rows == 1 else 13) * font / 72
    across = max(1, min(columns, int(inches / least)))
    down = -(-count // across)
    height = inches / across * (2 / 3 if across == 1 else 0.8 if rows == 1 else 0.9)
    size = (inches, stretch * down * max(height, (23 if rows == 1 else 13) * font / 72))
    make: Any = StyledFigure
    if _in_a_notebook():  # which shows the figures of pyplot when a cell ends
        from matplotlib import pyplot

        pyplot.close(pyplot.figure())  # starts the backend, whose settings must outlive our style
        make = functools.partial(pyplot.figure, FigureClass=StyledFigure)
    with styled(font):
        made = make(figsize=size, layout="constrained")
        made.font_size = font
        return [made.add_subplot(down, across, i + 1, axes_class=StyledAxes) for i in range(count)]


def discard(drawn: Any) -> None:
    """Keep a notebook from showing a figure that was made only for its numbers."""
    if _in_a_notebook():
        from matplotlib import pyplot

        pyplot.close(all_axes(drawn)[0].figure)


def figure(
    rows: int = 1, columns: int = 1, height: float = 1
) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Make a figure of a function that draws on its first argument: axes, or an array of them.

    `height` stretches a new figure, for a legend outside its axes.
    """
    count = rows * columns
    key = "ax" if count == 1 else "axs"

    def decorate(draw: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(draw, assigned=("__module__", "__name__", "__qualname__", "__doc__"))
        def wrapper(
            *args: Any, width: Width = None, font_size: FontSize = None, **more: Any
        ) -> Any:
            given, font = more.pop(key, None), None
            if given is None:
                inches = (8.4 if columns > 1 else 6.0) if width is None else lengths.inches(width)
                usual = 8 if inches < 4.5 else 11 if width is None else 10
                font = float(
                    Range(4, 40).exact(usual if font_size is None else font_size, "font_size")
                )
                given = _new_panels(rows, columns, inches, font, height)
            elif width is not None or font_size is not None:
                raise InputError(f"width and font_size are for a new figure: {key} keeps its own")
            if np.size(given) != count:
                raise InputError(f"{key} must hold {count} axes, not {np.size(given)}")
            panels = np.reshape(np.asarray(given, dtype=object), (rows, columns))
            drawn = panels if count > 1 else panels[0, 0]
            with _LOCK if font is None else styled(font), np.errstate(under="ignore"):
                draw(drawn, *args, **more)
            return drawn

        _, *own = inspect.signature(draw).parameters.values()
        _, *sizes, _ = inspect.signature(wrapper, follow_wrapped=False).parameters.values()
        axes = inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=None)
        parameters = sorted([axes, *sizes, *own], key=lambda parameter: parameter.kind)
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        return wrapper

    return decorate


def look(problem: str) -> dict[str, Any]:
    """The colour, the line and the label of a problem's curve."""
    usual = ("signed", "positive", "box", "complex", "block:4", "block:8")
    index = usual.index(problem) if problem in usual else 6
    return {"color": COLORS[index], "ls": LINES[index % 4], "label": problem}


def as_text(name: str) -> str:
    """Text that matplotlib must not read as mathematics. Greek letters are, for the sake of PGF."""
    return re.sub("[Α-ω]", lambda letter: latex_text(letter[0]), name.replace("$", r"\$"))


def tint(color: str, share: float) -> tuple[float, ...]:
    """A pale colour. It stands for transparency, which EPS does not have."""
    return tuple(1 - share * (1 - part / 255) for part in bytes.fromhex(color[1:]))


def legend(ax: Axes, **options: Any) -> None:
    """A legend with each label once, however many figures were drawn on the axes."""
    handles, labels = ax.get_legend_handles_labels()
    unique = dict(zip(labels, handles, strict=True))
    if unique:
        ax.legend(unique.values(), list(unique), **options)


def band(ax: Axes, x: Any, low: Any, high: Any, label: str, color: Any) -> None:
    """A shaded interval, whose numbers are its two edges."""
    shaded = ax.fill_between(x, low, high, color=color, zorder=0, label=label)
    record(shaded, Curve(f"{label} low", x, low), Curve(f"{label} high", x, high))


def phase_plane(ax: Axes, top: float = 1) -> Axes:
    """Label axes as the unit square of δ and ρ."""
    ax.set(xlabel=r"undersampling $\delta = n/N$", ylabel=r"sparsity $\rho = k/n$")
    ax.set(xlim=(0, 1), ylim=(0, top))
    return ax


def transition_line(ax: Axes, problem: Any) -> None:
    """The phase plane with ρ_SE on it."""
    label = f"{RHO_SE}, {resolve_problem(problem).name}"
    phase_plane(ax).plot(SHARES, st.rho_se(SHARES, problem), color="black", label=label)


class Smooth(NamedTuple):
    """A curve at `SHARES`."""

    values: Any
    known: Any = slice(None)
    """The places at which it was computed. Between them it is interpolated."""


def plot_known(ax: Axes, x: Any, y: Any, known: Any, **style: Any) -> None:
    """Draw all of a curve, and give only the `known` points as its numbers."""
    (line,) = ax.plot(x, y, **style)
    record(line, Curve(str(line.get_label()), x[known], y[known]))


def smooth(
    curve: Callable[..., Any],
    *args: Any,
    low: int = 0,
    high: int = 400,
    nodes: int = 19,
    **more: Any,
) -> Smooth:
    """A costly curve at `SHARES`, interpolated between a few of them. Outside those it is NaN."""
    from scipy.interpolate import PchipInterpolator

    # The transitions rise like 1/log near 0, so the nodes crowd there.
    places = np.unique((low + (high - low) * np.linspace(0, 1, nodes) ** 1.3).round().astype(int))
    values = curve(SHARES[places], *args, **more)
    between = PchipInterpolator(places, values, extrapolate=False)(np.arange(len(SHARES)))
    between[places] = values
    return Smooth(between, places)


def figure_format(path: str | Path) -> str:
    """The format that a file's extension asks for."""
    extension = Path(path).suffix.lower().lstrip(".")
    if extension not in (*_NO_DATES, *_FOR_NUMBERS):
        raise InputError(
            f"out = {str(path)!r} must end in .eps, .pgf, .png, .svg or .pdf, or for the "
            "numbers in .csv or .dat"
        )
    if extension == "pgf" and not shutil.which("pdflatex"):
        raise InputError(f"out = {str(path)!r} needs pdflatex to measure its text: install LaTeX")
    return extension


def figure_bytes(drawn: Any, extension: str) -> bytes:
    """The figure of some axes as the content of a file."""
    import matplotlib

    if extension in _FOR_NUMBERS:
        return figure_table(drawn).render("csv").replace(",", _FOR_NUMBERS[extension]).encode()
    whole, content = all_axes(drawn)[0].figure.figure, io.BytesIO()
    dates = {} if extension == "pgf" else {"metadata": _NO_DATES[extension]}
    with _LOCK, matplotlib.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
        whole.savefig(content, format=extension, **dates)
    return content.getvalue()


def save_figure(drawn: Any, path: str | Path) -> None:
    """Write the figure of some axes, whole or not at all, in the format of the extension."""
    content = figure_bytes(drawn, figure_format(path))
    with atomic_write(path) as file:
        file.write(content)
