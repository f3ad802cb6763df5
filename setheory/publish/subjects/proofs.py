"""Proofs over a range: how a user's shows itself, and two of our own findings."""

from typing import Any

import numpy as np

import setheory as st
from setheory.numerics.printing import Digits
from setheory.publish.style import COLORS, RHO_SE, Axes, figure, legend, look, tint
from setheory.publish.table import Table

_PROBLEMS: tuple[Any, ...] = ("signed", "positive")
_POINTS = 201
_DECADES = 1e3
"""Margins that differ in size by a larger factor get a logarithmic axis."""


def _label(symbol: Any) -> str:
    """A symbol as matplotlib sets it. A name that is no plain word stays text."""
    import sympy

    is_plain = symbol.name.replace("_", "", 1).isalnum() and symbol.name.isascii()
    return f"${sympy.latex(symbol)}$" if is_plain else symbol.name.replace("$", r"\$")


def show_proof(proof: Any) -> Table:
    """A row for each box that is proved, and for each that is left."""
    from setheory.proofs.result import number_text

    columns = [f"{symbol}_{end}" for symbol in proof.ranges for end in ("from", "to")]
    rows = [
        (state, *(number_text(end) for side in box.values() for end in side))
        for state, parts in (("proved", proof.proved), ("undecided", proof.undecided))
        for box in parts
    ]
    return Table(["part", *columns], rows, "The parts of the range", repr(proof))


def _scale_margins(ax: Axes, margins: np.ndarray) -> None:
    sizes = abs(margins[np.isfinite(margins) & (margins != 0)])
    if len(sizes) and sizes.max() > _DECADES * np.quantile(sizes, 0.25):
        if np.nanmin(margins) > 0:
            ax.set_yscale("log")
        else:
            ax.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(np.quantile(sizes, 0.1))))
            ax.locator_params("y", numticks=9)


@figure()
def draw_proof(ax: Axes, proof: Any) -> None:
    """The margin, which is positive where the statement holds, along the first symbol."""
    from setheory.proofs.boxes import is_wide

    symbol, fixed, places, margins = proof._margins(_POINTS)
    x, y = np.array(places, float), np.array(margins)
    ax.plot(x, y, color=COLORS[0], label="margin")
    if is_wide((places[0], places[-1])) and x[0] > 0 and x[-1] > 100 * x[0]:
        ax.set_xscale("log")
    _scale_margins(ax, y)
    if ax.get_yscale() != "log":
        ax.axhline(0, color="black", lw=0.7)
    for box in proof.undecided:
        if all(box[other][0] <= at <= box[other][1] for other, at in fixed.items()):
            low, high = map(float, box[symbol])
            ax.axvspan(low, high, color=tint(COLORS[4], 0.5), zorder=0, label="undecided")
    if proof.counterexample:
        at = places.index(proof.counterexample[symbol])
        ax.plot(x[at], y[at], "o", ms=6, color=COLORS[1], clip_on=False, label="counterexample")
    others = ", ".join(f"{_label(other)} = {float(at):.6g}" for other, at in fixed.items())
    title = f"{proof.verdict}; shown at {others}" if fixed else proof.verdict
    ax.set(xlabel=_label(symbol), ylabel="margin, positive where it holds", title=title)
    legend(ax)


def table_landmarks() -> Table:
    """The inflection of ρ_SE, and its peak above its asymptote.

    `extremes` certifies the values, which are the least slope and the greatest ratio.
    """
    from setheory.proofs import findings
    from setheory.proofs.result import number_text

    rows = []
    for problem in _PROBLEMS:
        found = findings.inflection(problem), findings.peak(problem)
        pairs = ((Digits(number_text(*one.at.values())), one.value) for one in found)
        rows.append((problem, *(cell for pair in pairs for cell in pair)))
    return Table(
        ["problem", "inflection", "least_slope", "peak_delta", "peak"],
        rows,
        "Two landmarks of the transition",
        "`inflection` is the δ at which ρ_SE has its least slope. `peak` is the greatest value of "
        "2ρ_SE log(1/δ), which it has at `peak_delta`.",
    )


@figure(1, 2)
def plot_landmarks(axs: Any) -> None:
    """The slope of ρ_SE, and its ratio to its asymptote."""
    import sympy

    from setheory.proofs import findings

    (slopes, ratios), deltas, small = (
        axs[0],
        np.linspace(0.02, 0.9, 89),
        np.geomspace(1e-20, 0.5, 201),
    )
    for problem in _PROBLEMS:
        style = look(problem)
        slopes.plot(
            deltas, sympy.lambdify(findings.DELTA, findings.slope(problem))(deltas), **style
        )
        ratios.plot(small, -2 * st.rho_se(small, problem) * np.log(small), **style)
        for ax, found in ((slopes, findings.inflection(problem)), (ratios, findings.peak(problem))):
            ax.plot(
                float(found.at),
                float(found),
                "o",
                color=style["color"],
                label=f"_{problem} extreme",
            )
    ratios.axhline(1, color="black", lw=0.7, label="_one")
    slopes.set(xlabel=r"$\delta$", ylabel=f"slope of {RHO_SE}", xlim=(0, 0.9), ylim=(0, 1.6))
    ratios.set(
        xlabel=r"$\delta$", ylabel=rf"2{RHO_SE} $\log(1/\delta)$", xscale="log", ylim=(0.9, 1.16)
    )
    legend(slopes)
