"""Laws of the amplitudes side by side, sparse or compressible."""

from itertools import cycle
from typing import Any

import numpy as np

import setheory as st
from setheory.errors import InputError
from setheory.files.amplitudes import read_amplitudes
from setheory.model.laws import resolve_law
from setheory.model.problems import resolve_problem
from setheory.numerics.exact import POSITIVE_UNIT
from setheory.numerics.printing import known_to
from setheory.publish import options as o
from setheory.publish.formats.encoding import spelled_for
from setheory.publish.inputs import noise_of, several
from setheory.publish.style import COLORS, Axes, figure, legend
from setheory.publish.table import Table

_QUICK = ("unit", "gaussian")
"""Any other law takes about a second a point, and is drawn at a few marked points."""


def named_laws(amplitudes: Any, problem: Any) -> list[tuple[str, Any]]:
    """Each law with its name, or with that of its file."""
    laws = []
    for given in several(amplitudes, "amplitudes"):
        law = read_amplitudes(given, problem) if isinstance(given, str) else given
        law = resolve_law(law, resolve_problem(problem))
        laws.append((spelled_for("utf-8", given) if isinstance(given, str) else law.name, law))
    return laws


def table_priors(
    problem: o.Problem = "signed",
    delta: o.Delta = "0.5",
    rho: o.Rho = "0.2",
    amplitudes: o.Laws = "unit,uniform,gaussian,laplace",
    noise_variance: o.Noise = "0.01",
    snr: o.Snr = None,
) -> Table:
    """The best LASSO and the Bayes rule for several laws.

    ρ may go up to 1/δ, where no entry is zero and the signal is only compressible.
    """
    noise, rows = noise_of(noise_variance, snr), []
    for name, law in named_laws(amplitudes, problem):
        model = {**noise.keywords, "amplitudes": law}
        best = st.best_lasso(delta, rho, problem, **model)
        bayes = st.StateEvolution(delta, rho, problem, denoiser="bayes", **model)
        cells = bayes.initial_mse, best.penalty, best.mse, bayes.final_mse
        rows.append((name, *(known_to(cell, 7) for cell in cells)))
    return Table(
        ["amplitudes", "initial_mse", "penalty", "mse_lasso", "mse_bayes"],
        rows,
        f"Laws of the amplitudes at δ = {delta}, ρ = {rho} and {noise.words}",
        "`initial_mse` is EX². `mse_lasso` is the least over all penalties, reached at `penalty`. "
        "`mse_bayes` is that of AMP with the posterior mean.",
        {"initial_mse": r"$\sigma^2_0$", "mse_lasso": "MSE\nLASSO", "mse_bayes": "MSE\nBayes"},
    )


@figure()
def plot_priors(
    ax: Axes,
    problem: o.Problem = "signed",
    eps: o.Eps = "0.1",
    amplitudes: o.Laws = "gaussian",
    noise_variance: o.Noise = "0.001",
    snr: o.Snr = None,
) -> None:
    """The error against δ, for the LASSO and the Bayes rule.

    With --eps 1 no entry is zero, and the signal is only compressible.
    """
    eps = float(POSITIVE_UNIT.exact(eps, "eps"))
    noise = noise_of(noise_variance, snr)
    if noise.is_zero:
        raise InputError("noise_variance must be positive: the axis of the error is logarithmic")
    for (name, law), color in zip(named_laws(amplitudes, problem), cycle(COLORS)):
        is_quick = law.name in _QUICK
        deltas = np.linspace(0.04, 1, 33 if is_quick else 13 if eps < 1 else 6)
        rhos = np.nextafter(eps / deltas, 0)  # so that rounding cannot take ρδ past 1
        model = {**noise.keywords, "amplitudes": law}
        bayes = st.StateEvolution(deltas, rhos, problem, denoiser="bayes", **model)
        errors = {"best LASSO": st.best_lasso(deltas, rhos, problem, **model).mse}
        errors["Bayes rule"] = bayes.final_mse
        for (method, mse), line in zip(
            errors.items(), ("-", "--") if is_quick else ("o-", "s--"), strict=True
        ):
            label = f"{name}, {method}".replace("$", r"\$")
            ax.semilogy(deltas, np.sqrt(mse / bayes.initial_mse), line, color=color, label=label)
    ax.set(xlabel=r"undersampling $\delta = n/N$", ylabel="relative error", xlim=(0, 1))
    ax.set_title(rf"$\epsilon = {eps:g}$, {noise.words}")
    legend(ax)
