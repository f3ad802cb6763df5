"""Matrices that are not Gaussian, and VAMP, whose state evolution holds for any spectrum."""

from fractions import Fraction
from typing import Any

import numpy as np

import setheory as st
from setheory.model.problems import resolve_problem
from setheory.numerics.exact import OPEN_UNIT, Range, exact_text
from setheory.numerics.printing import known_to
from setheory.publish import options as o
from setheory.publish.inputs import matrix_name, noise_of
from setheory.publish.precision import grid, phase_points, precise_table
from setheory.publish.style import Axes, figure, legend
from setheory.publish.table import Table

_SINGULAR_VALUES = 500


def table_vamp(
    problem: o.Problem = "signed",
    delta: o.Deltas = None,
    rho: o.Rhos = None,
    tol: o.Tol = "1e-4",
    digits: o.Digits = None,
    engine: o.Engine = "arb",
    jobs: o.Jobs = None,
) -> Table:
    """How fast VAMP converges, beside AMP.

    By default δ = 0.3, 0.5 and 0.9, and ρ = 0.1, 0.2 and 0.6.
    """
    tol = OPEN_UNIT.exact(tol, "tol")

    def row(delta: Fraction, rho: Fraction, **precision: Any) -> list[Any]:
        matrix: Any = "orthogonal" if delta <= 1 else "gaussian"  # only the rank matters
        both = [
            st.StateEvolution(delta, rho, problem, **precision),
            st.StateEvolution(delta, rho, problem, algorithm="vamp", matrix=matrix, **precision),
        ]
        steps = [se.iterations(tol) if se.region == "I" else None for se in both]
        return [*(se.contraction for se in both), *steps]

    about = Table(
        [
            "delta",
            "rho",
            "contraction_amp",
            "contraction_vamp",
            "iterations_amp",
            "iterations_vamp",
        ],
        [],
        f"AMP and VAMP without noise, in the {resolve_problem(problem).name} problem",
        "`contraction_vamp` is the factor by which a small error falls in one step. "
        "AMP needs a Gaussian matrix. VAMP's figures hold for every spectrum of full rank, if the "
        "singular vectors are random. The iterations bring the relative error to "
        f"{exact_text(tol)} for unit amplitudes, and are missing above the transition.",
        {
            f"{kind}_{name}": f"{head}\n{name.upper()}"
            for kind, head in (("contraction", "$c$"), ("iterations", "iterations"))
            for name in ("amp", "vamp")
        },
    )
    points = phase_points(delta, "0.3,0.5,0.9", rho, "0.1,0.2,0.6")
    return precise_table(about, row, points, digits, engine, jobs)


def table_spectra(
    problem: o.Problem = "signed",
    delta: o.Delta = "0.5",
    rho: o.Rho = "0.2",
    condition: o.Conditions = None,
    noise_variance: o.Noise = "0.04",
    amplitudes: o.Amplitudes = "unit",
    snr: o.Snr = None,
) -> Table:
    """What an ill-conditioned matrix costs the best LASSO.

    By default the condition number goes from 1, which means orthogonal rows, to 100.
    """
    noise = noise_of(noise_variance, snr)
    model = {**noise.keywords, "amplitudes": amplitudes}
    gaussian, rows = st.best_lasso(delta, rho, problem, **model), []
    for ratio in grid(condition, "condition", Range(1, 10**13), "1,3,10,30,100"):
        spectrum = st.Spectrum(np.geomspace(1, float(1 / ratio), _SINGULAR_VALUES))
        fit = st.best_lasso(delta, rho, problem, matrix=spectrum, **model)
        rows.append(
            (ratio, *(known_to(x, 7) for x in (fit.penalty, fit.mse, fit.mse / gaussian.mse)))
        )
    return Table(
        ["condition", "penalty", "mse", "over_gaussian"],
        rows,
        f"The best LASSO at δ = {delta}, ρ = {rho} and {noise.words}",
        f"The spectrum has {_SINGULAR_VALUES} singular values in geometric progression, and the "
        "singular vectors are random. The last column divides by the MSE of a Gaussian "
        "matrix.",
        {"condition": "condition\nnumber", "over_gaussian": "ratio"},
    )


@figure()
def plot_vamp(
    ax: Axes,
    delta: o.Delta = "0.5",
    rho: o.Rho = "0.2",
    problem: o.Problem = "signed",
    matrix: o.Matrix = "orthogonal",
    iterations: o.Iterations = 30,
    noise_variance: o.Noise = "1e-4",
    amplitudes: o.Amplitudes = "unit",
    snr: o.Snr = None,
) -> None:
    """The error at each iteration, for VAMP and for AMP."""
    noise = noise_of(noise_variance, snr)
    model = {**noise.keywords, "amplitudes": amplitudes}
    cases: Any = [("amp", "gaussian", "o-"), ("vamp", "gaussian", "s--")]
    if matrix != "gaussian":
        cases.append(("vamp", matrix, "^-."))
    for algorithm, kind, line in cases:
        se = st.StateEvolution(delta, rho, problem, algorithm=algorithm, matrix=kind, **model)
        mse, label = se.trajectory(iterations).mse, f"{algorithm.upper()}, {matrix_name(kind)}"
        ax.semilogy(mse, line, markevery=max(len(mse) // 30, 1), label=label)
    ax.set(xlabel="iteration $t$", ylabel=r"MSE $\sigma^2_t$")
    ax.set_title(rf"{se.problem}, $\delta$ = {delta}, $\rho$ = {rho}, {noise.words}")
    ax.locator_params(axis="x", integer=True)
    legend(ax)
