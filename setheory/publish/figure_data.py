"""The numbers behind a figure, read from its axes, in a form that pgfplots takes.

A curve is named by its label. A label that starts with an underscore names a curve that has no
entry in the legend. Where what is drawn is not what was computed, `record` says what was.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from setheory.publish.table import Table
from setheory.spelling import spelled_for


class Curve(NamedTuple):
    name: str
    x: Any
    y: Any
    z: Any = None
    """For a map, the value at each point."""


_RECORDED: "WeakKeyDictionary[Any, Callable[[], Iterable[Curve]]]" = WeakKeyDictionary()
_UNNAMED = re.compile(r"_(child|container)\d+|_nolegend_|")
"""The labels that matplotlib gives."""


def record(artist: Any, *curves: Curve) -> None:
    """Give these numbers in place of those that the artist has."""
    record_on_demand(artist, lambda: curves)


def record_on_demand(artist: Any, curves: Callable[[], Iterable[Curve]]) -> None:
    """The same, for numbers that cost too much to compute for a drawing alone."""
    _RECORDED[artist] = curves


def joined(pieces: Any) -> Any:
    """The x and the y of several lines as one, with NaN between them."""
    gap = np.full((1, 2), np.nan)
    return np.vstack([gap[:0], *(part for piece in pieces for part in (gap, piece))])[1:].T


def _plain_name(label: str) -> str:
    r"""Letters, digits, points and hyphens, which TeX can compare and a CSV need not quote.

    >>> _plain_name(r"$\rho_\mathrm{SE}$, δ = 0.5")
    'rho-se-delta-0.5'
    """
    words = spelled_for("ascii", re.sub(r"\\(mathrm|cdot|leq|,)|(?<=\d),(?=\d{3})|'", "", label))
    return "-".join(re.findall(r"[a-z0-9]+(?:\.\d+)?", words.lower())) or "curve"


def _of_line(ax: Any, line: Any) -> Curve:
    """A line across the axes is given from one edge to the other."""
    x, y = line.get_xydata().T
    if hasattr(line, "get_slope"):
        (x0, y0), x = line.get_xy1(), np.array(ax.get_xlim())
        y = y0 + line.get_slope() * (x - x0)
    elif line.get_transform() is ax.get_yaxis_transform():
        x = ax.get_xlim()
    elif line.get_transform() is ax.get_xaxis_transform():
        y = ax.get_ylim()
    return Curve(line.get_label(), x, y)


def _of_error_bars(bars: Any) -> Iterator[Curve]:
    marks, _, intervals = bars.lines
    yield Curve(bars.get_label(), *marks.get_xydata().T)
    for interval in intervals:
        ends = np.reshape([s for s in interval.get_segments() if len(s) == 2], (-1, 2, 2))
        yield Curve(f"{bars.get_label()} low", *ends[:, 0].T)
        yield Curve(f"{bars.get_label()} high", *ends[:, 1].T)


def _of_collection(collection: Any) -> Curve:
    from matplotlib.collections import PathCollection

    if isinstance(collection, PathCollection):
        x, y = np.asarray(collection.get_offsets()).T
        return Curve(str(collection.get_label()), x, y, collection.get_array())
    return Curve(collection.get_label(), *joined(p.vertices for p in collection.get_paths()))


def _curves(ax: Any) -> Iterator[Curve]:
    in_bars = {id(part) for bars in ax.containers for part in bars.get_children()}
    for artist in (*ax.lines, *ax.collections):
        if artist in _RECORDED:
            yield from _RECORDED[artist]()
        elif id(artist) not in in_bars:
            yield _of_line(ax, artist) if artist in ax.lines else _of_collection(artist)
    for bars in ax.containers:
        if hasattr(bars, "has_yerr"):
            yield from _of_error_bars(bars)


def all_axes(drawn: Any) -> list[Any]:
    """Of a figure's result, which is one axes or an array of them."""
    return list(np.ravel(np.asarray(drawn, dtype=object)))


def figure_table(drawn: Any) -> Table:
    """A row for each point of each curve on some axes, or on an array of them."""
    rows: list[tuple[Any, ...]] = []
    has_map, legends = False, []
    for panel, ax in enumerate(all_axes(drawn), 1):
        seen: Counter[str] = Counter()
        for label, x, y, z in (curve for curve in _curves(ax) if np.size(curve.x)):
            seen[name := _plain_name("" if _UNNAMED.fullmatch(label) else label)] += 1
            name += f"-{seen[name]}" if seen[name] > 1 else ""
            has_map |= z is not None
            columns = np.broadcast_arrays(x, y, math.nan if z is None else z)
            points = np.array(columns, float).reshape(3, -1).T.tolist()
            rows += [(panel, name, *point) for point in points]
        words = ax.get_title(), ax.get_xlabel(), ax.get_ylabel()
        legends.append(f"Panel {panel}: {', '.join(map(_plain_name, filter(None, words)))}.")
    names = ("panel", "curve", "x", "y", "z")[: 4 + has_map]
    note = " ".join([*legends, "NaN parts the pieces of a curve."])
    return Table(names, [row[: len(names)] for row in rows], "The numbers of a figure", note)
