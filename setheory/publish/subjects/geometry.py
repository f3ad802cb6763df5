"""The transitions of the linear program, from the faces of projected polytopes."""

from fractions import Fraction
from typing import Any

import numpy as np

import setheory as st
from setheory.model.problems import resolve_problem
from setheory.numerics.exact import UNIT
from setheory.publish import options as o
from setheory.publish.editing import problem_names
from setheory.publish.precision import grid, precise_table
from setheory.publish.style import RHO_SE, SHARES, Axes, figure, legend, look, phase_plane
from setheory.publish.table import Table

_KINDS: Any = {"weak": "-", "strong": "--"}


def table_geometry(
    problem: o.Problem = "signed",
    delta: o.Deltas = None,
    digits: o.Digits = None,
    certify: o.Certify = False,
    engine: o.Engine = "arb",
    jobs: o.Jobs = None,
) -> Table:
    """The weak and strong transitions of the linear program.

    They come from the exponents of a polytope's faces. By default δ = 0.1, 0.2, …, 0.9.
    """

    def row(delta: Fraction, **precision: Any) -> list[Any]:
        return [st.rho_cg(delta, problem, kind=kind, **precision) for kind in _KINDS]

    about = Table(
        ["delta", "rho_weak", "rho_strong"],
        [],
        f"The polytope transitions of the {resolve_problem(problem).name} problem",
        "Below `rho_weak` the linear program recovers most signals, below `rho_strong` all.",
    )
    points = grid(delta, "delta", UNIT, "0.1:0.9:9")
    return precise_table(about, row, points, digits, engine, jobs, certified=2 * certify)


@figure()
def plot_geometry(ax: Axes, problem: o.Problems = "positive,signed") -> None:
    """The polytope transitions, with ρ_SE on the weak ones."""
    deltas, marks, names = SHARES[::2], np.linspace(0.05, 0.95, 19), problem_names(problem)
    for name in names:
        for kind, line in _KINDS.items():
            style: Any = look(name) | {
                "ls": line,
                "label": rf"$\rho_\mathrm{{CG}}$, {name}, {kind}",
            }
            ax.plot(deltas, st.rho_cg(deltas, name, kind=kind), **style)
    for name in names:
        ax.plot(marks, st.rho_se(marks, name), "o", color="black", mfc="none", label=RHO_SE)
    legend(phase_plane(ax), loc="upper left")
