"""Complex signals, and signals whose entries come in blocks."""

from fractions import Fraction
from typing import Any

import setheory as st
from setheory.errors import InputError
from setheory.limits import MAX_BLOCK
from setheory.numerics.exact import UNIT, Range, exact_text
from setheory.publish import options as o
from setheory.publish.precision import grid, precise_table
from setheory.publish.style import COLORS, LINES, SHARES, figure, legend, phase_plane
from setheory.publish.table import Table


def _sizes(block: Any, default: str) -> list[Fraction]:
    sizes = grid(block, "block", Range(1, MAX_BLOCK), default)
    for size in sizes:
        if size.denominator > 1:
            raise InputError(f"block = {exact_text(size)} must be a whole number")
    return sizes


def table_blocks(
    delta: o.Delta = "0.5",
    block: o.Blocks = None,
    digits: o.Digits = None,
    engine: o.Engine = "arb",
    jobs: o.Jobs = None,
) -> Table:
    """The transition against the size of the blocks.

    A complex signal has blocks of 2. By default the sizes go from 1 to 1000.
    """
    delta = UNIT.exact(delta, "delta")

    def row(size: Fraction, **precision: Any) -> list[Any]:
        problem = st.Block(int(size))
        return [
            st.rho_se(delta, problem, **precision),
            st.optimal_lambda(delta, problem, units="sd", **precision),
            st.rho_mm(delta, problem, denoiser="james-stein", **precision) if size > 2 else None,
        ]

    about = Table(
        ["block", "rho_se", "threshold_sd", "rho_james_stein"],
        [],
        f"The transitions of block signals at δ = {exact_text(delta)}",
        "`rho_se` is for soft thresholding of each block at `threshold_sd` standard deviations. "
        "`rho_james_stein` is for the James–Stein rule, which needs blocks of 3 or more.",
    )
    return precise_table(about, row, _sizes(block, "1,2,4,8,20,100,1000"), digits, engine, jobs)


@figure(1, 2)
def plot_blocks(axs: Any, block: o.Blocks = None) -> None:
    """The transitions of blocks, by soft and James–Stein rules.

    By default the blocks have 1, 2, 4, 8, 20 and 100 entries.
    """
    soft, stein = axs.flat
    for i, size in enumerate(map(int, _sizes(block, "1,2,4,8,20,100"))):
        label = f"$B = {size}$" + {1: ", signed", 2: ", complex"}.get(size, "")
        style = {"color": COLORS[i % 8], "ls": LINES[i % 4], "label": label}
        soft.plot(SHARES, st.rho_se(SHARES, st.Block(size)), **style)
        if size > 2:
            stein.plot(SHARES, st.rho_mm(SHARES, st.Block(size), denoiser="james-stein"), **style)
    for ax, title in ((soft, "Soft thresholding of blocks"), (stein, "The James–Stein rule")):
        ax.set_title(title)
        legend(phase_plane(ax), loc="lower right", labelspacing=0.2)
