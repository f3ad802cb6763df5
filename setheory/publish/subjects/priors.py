"""Laws of the amplitudes side by side, sparse or compressible."""

import copy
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
from setheory.publish.inputs import Noise, noise_of, rho_of, several
from setheory.publish.style import COLORS, Axes, as_text, figure, legend
from setheory.publish.table import Table
from setheory.spelling import spelled_for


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


def _bayes_errors(direct: Any, noise: Noise) -> tuple[Any, Any]:
    """Values of δ, and the MSE at which AMP stops. `direct` has δ = 1, so that its σ² is τ².

    Each τ² is a fixed point at one δ, which saves iterating. AMP comes from above, so as τ² falls
    it stops only at those whose δ is the largest so far. NaN stands where it jumps.
    """
    energy, at_one = direct.initial_mse, copy.copy(direct)
    if not np.isfinite(energy):
        raise InputError("a relative error needs amplitudes with a finite second moment")
    ((kind, level),) = noise.keywords.items()
    setattr(at_one, kind, level)
    variance = float(at_one.noise_variance)
    steps = np.geomspace(
        30 * (energy + variance), min(energy, variance) / 100, 60 if direct.rho < 1 else 48
    )
    if kind == "snr":  # δv is fixed, and is the variance at δ = 1
        errors = direct.psi(steps)
        deltas = (variance + errors) / steps
    else:
        errors = direct.psi(variance + steps)
        deltas = errors / steps
    is_stop = deltas >= np.maximum.accumulate(deltas)
    is_shown = np.r_[True, np.maximum.accumulate(deltas)[:-1] < 1] & (is_stop | np.roll(is_stop, 1))
    return np.where(is_stop, deltas, np.nan)[is_shown], np.where(is_stop, errors, np.nan)[is_shown]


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
        direct = st.StateEvolution(1, eps, problem, amplitudes=law, denoiser="bayes")
        bayes = _bayes_errors(direct, noise)
        deltas = bayes[0][np.isfinite(bayes[0])]
        rhos = rho_of(eps, deltas)
        lasso = st.best_lasso(deltas, rhos, problem, amplitudes=law, **noise.keywords).mse
        curves = {"best LASSO": (deltas, lasso), "Bayes rule": bayes}
        for (method, (x, mse)), line in zip(curves.items(), ("-", "--"), strict=True):
            label = as_text(f"{name}, {method}")
            ax.semilogy(x, np.sqrt(mse / direct.initial_mse), line, color=color, label=label)
    ax.set(xlabel=r"undersampling $\delta = n/N$", ylabel="relative error", xlim=(0, 1))
    ax.set_title(rf"$\epsilon = {eps:g}$, {noise.words}")
    legend(ax)
