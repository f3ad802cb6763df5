"""What a budget of bits buys, at one to four bits for each measurement."""

import math
from typing import Any

import numpy as np

import setheory as st
from setheory.numerics.exact import POSITIVE, POSITIVE_UNIT
from setheory.numerics.printing import known_to
from setheory.publish import options as o
from setheory.publish.inputs import rho_of, snr_words
from setheory.publish.precision import grid
from setheory.publish.style import LINES, Axes, as_text, figure, legend
from setheory.publish.table import Table

_STEPS = {1: 1.596, 2: 0.9957, 3: 0.586, 4: 0.3352}
"""For each number of bits, the width of the even cells that best keep a standard normal, from
Max, "Quantizing for Minimum Distortion" (1960)."""


def _error(problem: Any, eps: float, amplitudes: Any, snr: Any, bits: int, budget: float) -> float:
    """Where GAMP stops, with `budget` bits for each entry of x and `bits` in each measurement."""
    delta, half = budget / bits, 2 ** (bits - 1)
    point = delta, rho_of(eps, delta), problem
    model = {"amplitudes": amplitudes, "denoiser": "bayes", "snr": snr}
    linear: Any = st.StateEvolution(*point, **model)
    deviation = math.sqrt(linear.initial_mse / delta + linear.noise_variance)
    cells = st.Quantizer(_STEPS[bits] * deviation * np.arange(1 - half, half))
    return float(st.StateEvolution(*point, output=cells, **model).final_mse)


def _words(eps: Any, snr: Any) -> str:
    return f"ε = {eps}, {snr_words(snr)}"


def table_bits(
    problem: o.Problem = "signed",
    budget: o.Budgets = None,
    eps: o.Eps = "0.1",
    amplitudes: o.Amplitudes = "gaussian",
    snr: o.Decibels = None,
) -> Table:
    """The error of GAMP for 1 to 4 bits in each measurement.

    By default there are 0.5, 1, 2 and 4 bits for each entry of x, and there is no noise.
    """
    model = problem, float(POSITIVE_UNIT.exact(eps, "eps")), amplitudes, snr
    rows = [
        (total, *(known_to(_error(*model, bits, float(total)), 10) for bits in _STEPS))
        for total in grid(budget, "budget", POSITIVE, "0.5,1,2,4")
    ]
    return Table(
        ["budget", *(f"mse_{bits}" for bits in _STEPS)],
        rows,
        f"The error of GAMP with the Bayes rule at {_words(eps, snr)}",
        "`budget` is the number of bits in all, over N. With B bits in each measurement, δ is the "
        "budget over B. The cells are even, of the width that best keeps a normal variable.",
        {f"mse_{bits}": f"MSE\n$B = {bits}$" for bits in _STEPS},
    )


@figure()
def plot_bits(
    ax: Axes,
    problem: o.Problem = "signed",
    eps: o.Eps = "0.1",
    amplitudes: o.Amplitudes = "gaussian",
    snr: o.Decibels = None,
) -> None:
    """The error against the number of bits in all.

    Each curve has its own number of bits in a measurement, and so its own number of measurements.
    """
    model = problem, float(POSITIVE_UNIT.exact(eps, "eps")), amplitudes, snr
    budgets = np.r_[0.2, 0.35, np.linspace(0.5, 1.1, 9), np.geomspace(1.3, 4, 5)]
    for bits, line in zip(_STEPS, LINES, strict=True):
        label = "1 bit in a measurement" if bits == 1 else f"{bits} bits"
        ax.semilogy(budgets, [_error(*model, bits, x) for x in budgets], line, label=label)
    ax.set(xlabel="bits in all, for each entry of $x$", ylabel="MSE", xlim=(0, 4))
    ax.set_title(as_text(f"GAMP with the Bayes rule: {_words(eps, snr)}"))
    legend(ax)
