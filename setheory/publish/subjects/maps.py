"""The outcome of state evolution over the whole plane of δ and ρ."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import setheory as st
from setheory.model.problems import resolve_problem
from setheory.numerics.exact import OPEN_UNIT
from setheory.publish import options as o
from setheory.publish.contours import Surface
from setheory.publish.figure_data import Curve, record_on_demand
from setheory.publish.inputs import any_shape, matrix_note, noise_of
from setheory.publish.precision import phase_points
from setheory.publish.style import GREY, SHARES, Axes, figure, legend, transition_line
from setheory.publish.table import Table
from setheory.types import Floats

REGIONS = (
    "`contraction` is Ψ′(0) without noise. `region` is I if the error goes to zero, else II. With "
    "noise it never does, so every point is in Region II, even where `contraction` is far below 1 "
    "and the estimate is good. `final_mse` is then the figure to read."
)
_NEARLY_ONE = 1 - 1e-9
"""Nearer to ρ_SE than this share, a point is on the transition, and no iterations are counted."""


def table_final_error(
    problem: o.Problem = "signed",
    delta: o.Deltas = None,
    rho: o.Rhos = None,
    noise_variance: o.Noise = "0.0001",
    amplitudes: o.Amplitudes = "unit",
    lam: o.Lam = "optimal",
    units: o.Units = "paper",
    denoiser: o.Denoiser = "soft",
    algorithm: o.Algorithm = "amp",
    matrix: o.Matrix = "gaussian",
    snr: o.Snr = None,
    output: o.Output = "linear",
) -> Table:
    """The MSE at which the iteration settles.

    By default δ = 0.25, 0.5 and 0.75, and ρ = 0.1, 0.3 and 0.5.
    """
    model = {"amplitudes": amplitudes, "lam": lam, "units": units, "denoiser": denoiser}
    model |= {"algorithm": algorithm, "matrix": matrix, "output": output}
    noise, rows = noise_of(noise_variance, snr), []
    for d, r in phase_points(delta, "0.25,0.5,0.75", rho, "0.1,0.3,0.5"):
        se = st.StateEvolution(d, r, problem, **noise.keywords, **model)
        contraction = st.StateEvolution(d, r, problem, **model).contraction
        rows.append((d, r, contraction, se.region, se.initial_mse, se.final_mse))
    return Table(
        ["delta", "rho", "contraction", "region", "initial_mse", "final_mse"],
        rows,
        f"The final error of {algorithm.upper()} in the {se.problem} problem, at {noise.words}",
        (REGIONS.partition(" With")[0] if noise.is_zero else REGIONS) + matrix_note(matrix),
        {"contraction": "$c$", "initial_mse": r"$\sigma^2_0$"},
    )


def _stride(problem: Any, amplitudes: Any, coarse: int) -> int:
    """Blocks and laws that need quadrature cost a hundred times more, and get a coarser grid."""
    is_unit = isinstance(amplitudes, str) and amplitudes == "unit"
    return 1 if is_unit and resolve_problem(problem).block == 1 else coarse


def _fill(ax: Axes, surface: Surface, levels: list[float], label: str, beyond: float = 0) -> None:
    """Bands of the surface between the levels, on a logarithmic scale.

    The edge of each band lies where the surface is `beyond` more than its level.
    """
    from matplotlib import colormaps

    def curves() -> Iterator[Curve]:
        yield Curve("map", surface.x, surface.y, surface.values)
        for level in levels:
            yield Curve(f"contour {level:g}", *surface.contour(level + beyond), level)

    heights = np.log(np.clip(surface.values - beyond, levels[0] / 30, levels[-1] * 30))
    colors = colormaps["YlGnBu"](np.linspace(0.03, 0.85, len(levels) + 1))
    plane = surface.x, surface.y, np.ma.masked_invalid(heights)
    bands = ax.contourf(*plane, np.log(levels), colors=colors, extend="both")
    record_on_demand(bands, curves)
    bar = ax.figure.colorbar(bands, ax=ax, label=label, spacing="uniform")
    bar.set_ticks(np.log(levels).tolist(), labels=[f"{level:g}" for level in levels])


@figure()
def plot_iterations(
    ax: Axes,
    problem: o.Problem = "signed",
    tol: o.Tol = "1e-4",
    amplitudes: o.Amplitudes = "unit",
    algorithm: o.Algorithm = "amp",
) -> None:
    """A map over (δ, ρ) of the iterations needed.

    There is no noise. VAMP's map then holds for every spectrum of full rank.
    """
    tol, levels = float(OPEN_UNIT.exact(tol, "tol")), [10.0, 20, 30, 50, 100, 200, 500]
    stride = _stride(problem, amplitudes, 4)
    shares = np.r_[np.linspace(0.03, 0.98, 60 // stride) ** 2, 1]
    deltas = SHARES[8 : -8 : 6 * stride]
    deltas = deltas[st.rho_se(deltas, problem) > 1e-9, None]
    rhos = st.rho_se(deltas, problem) * shares
    model = {"amplitudes": amplitudes, "algorithm": algorithm}

    def steps(delta: Floats, rho: Floats) -> Floats:
        counts = np.full(rho.shape, np.inf)
        recovers = rho < _NEARLY_ONE * st.rho_se(delta, problem)
        se = st.StateEvolution(delta[recovers], rho[recovers], problem, **model)
        counts[recovers] = se.iterations(tol)
        return counts

    # A count jumps, so its contours are found by bisection, which is slow to give many digits.
    surface = Surface.sampled(steps, deltas, rhos, resolution=1e-3)
    # A count is whole, so the edge of a band lies halfway between two counts.
    _fill(ax, surface, levels, f"iterations to a relative error of {tol:g}", beyond=0.5)
    transition_line(ax, problem)
    ax.text(0.3, 0.68, "no recovery", ha="center", color=GREY)
    legend(ax, loc="upper left")


@figure()
def plot_final_error(
    ax: Axes,
    problem: o.Problem = "signed",
    noise_variance: o.Noise = "0.0001",
    amplitudes: o.Amplitudes = "unit",
    algorithm: o.Algorithm = "amp",
    matrix: o.Matrix = "gaussian",
    snr: o.Snr = None,
) -> None:
    """A map over (δ, ρ) of the error that remains.

    It is blank where the error of VAMP swings and never settles.
    """
    noise = noise_of(noise_variance, snr)
    model = {"amplitudes": amplitudes, "algorithm": algorithm, "matrix": any_shape(matrix)}
    # Rows of the grid follow the transition, where the error changes fastest.
    stride = _stride(problem, amplitudes, 3)
    deltas, shares = SHARES[8 : -8 : 4 * stride, None], SHARES[4 : -1 : 12 * stride]
    critical = st.rho_se(deltas, problem)
    rhos = np.hstack([np.maximum(critical, 1e-6) * shares, critical + (1 - critical) * shares])

    def error(delta: Floats, rho: Floats) -> Floats:
        se = st.StateEvolution(delta, rho, problem, **noise.keywords, **model)
        return np.sqrt(se.final_mse / se.initial_mse)

    surface = Surface.sampled(error, deltas, rhos, resolution=1e-6)
    _fill(ax, surface, [0.03, 0.04, 0.05, 0.1, 0.2, 0.5, 0.7, 0.9], "final relative error")
    transition_line(ax, problem)
    ax.set_title(f"{algorithm.upper()}, {noise.words}")
    legend(ax, loc="upper left", frameon=True, framealpha=1)
