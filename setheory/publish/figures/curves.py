"""The curves of the theory: transitions, thresholds, minimax risks and their limits."""

from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from setheory.model.denoisers import firm, resolve_denoiser
from setheory.model.problems import PROBLEMS, resolve_problem
from setheory.model.risk import point_risk
from setheory.numerics.floats import FLOAT64
from setheory.numerics.multiprecision import Multiprecision
from setheory.publish.style import (
    COLORS,
    GREY,
    PROBLEM_COLORS,
    PROBLEM_LINES,
    axes,
    panels,
    phase_plane,
    styled,
)
from setheory.theory.geometry.polytope import rho_cg
from setheory.theory.minimax.risk import minimax_risk, minimax_rule, minimax_threshold, rho_mm
from setheory.theory.transition.thresholds import optimal_lambda, rho_se

SHARES = (1 - np.cos(np.linspace(0, np.pi, 401))) / 2
"""From 0 to 1, dense at the ends, where the curves are steep."""
_THRESHOLDED = ("signed", "positive")


def _line(problem: str) -> dict[str, Any]:
    return {"color": PROBLEM_COLORS[problem], "ls": PROBLEM_LINES[problem], "label": problem}


@styled
def plot_transition(*, ax: Axes | None = None) -> Axes:
    """ρ_SE(δ) for the three problems."""
    ax = axes(ax)
    for problem in ("positive", "signed", "box"):
        ax.plot(SHARES, rho_se(SHARES, problem), **_line(problem))
    ax.fill_between(SHARES, rho_se(SHARES), color=PROBLEM_COLORS["signed"], alpha=0.07, lw=0)
    ax.text(0.3, 0.1, "recovery", ha="center", color=GREY)
    ax.text(0.3, 0.66, "no recovery", ha="center", color=GREY)
    phase_plane(ax).legend(loc="upper left")
    return ax


@styled
def plot_lambda(*, axs: Any = None) -> Any:
    """The optimal threshold against δ, in the paper's units and in standard deviations."""
    axs = panels(axs, 1, 2)
    deltas = SHARES[SHARES > 1e-3]
    labels = {
        "paper": r"$\lambda$, paper's units ($\theta = \lambda\sigma$)",
        "sd": r"$z$, standard deviations ($\theta = z\tau$)",
    }
    for ax, (units, label), top in zip(axs.flat, labels.items(), (10, 3), strict=True):
        for problem in _THRESHOLDED:
            ax.plot(deltas, optimal_lambda(deltas, problem, units=units), **_line(problem))
        ax.set(xlabel=r"undersampling $\delta$", ylabel=label, xlim=(0, 1), ylim=(0, top))
        ax.legend()
    return axs


@styled
def plot_minimax(*, axs: Any = None) -> Any:
    """M*(ε) and the threshold that attains it."""
    axs = panels(axs, 1, 2)
    risk, threshold = axs.flat
    for problem in PROBLEMS:
        risk.plot(SHARES, minimax_risk(SHARES, problem), **_line(problem))
    for problem in _THRESHOLDED:
        threshold.plot(SHARES[1:], minimax_threshold(SHARES[1:], problem), **_line(problem))
    risk.set(ylabel=r"minimax risk $M^*(\epsilon)$", ylim=(0, 1.02))
    threshold.set(ylabel="minimax threshold, standard deviations", ylim=(0, 3))
    for ax in axs.flat:
        ax.set(xlabel=r"share of special entries $\epsilon$", xlim=(0, 1))
        ax.legend()
    return axs


@styled
def plot_geometry(*, ax: Axes | None = None) -> Axes:
    """The weak and strong polytope transitions, with ρ_SE on top of the weak ones."""
    ax = axes(ax)
    deltas, marks = SHARES[::5], np.linspace(0.05, 0.95, 19)
    for problem in reversed(_THRESHOLDED):
        color = PROBLEM_COLORS[problem]
        for kind, line in (("weak", "-"), ("strong", "--")):
            label = rf"$\rho_\mathrm{{CG}}$, {problem}, {kind}"
            ax.plot(deltas, rho_cg(deltas, problem, kind=kind), line, color=color, label=label)
        label = r"$\rho_\mathrm{SE}$" if problem == "signed" else ""
        ax.plot(marks, rho_se(marks, problem), "o", color="black", mfc="none", label=label)
    phase_plane(ax).legend(loc="upper left")
    return ax


@styled
def plot_asymptotics(problem: Any = "signed", *, axs: Any = None) -> Any:
    """The relative errors of the series for ρ_SE and M*, down to 1e-100000."""
    from setheory.theory.transition.asymptotics import (  # loads sympy
        minimax_risk_asymptotic,
        rho_asymptotic,
    )

    axs = panels(axs, 1, 2)
    exponents = np.unique(np.geomspace(1, 100_000, 41).round().astype(int))
    shares = [Fraction(1, 10 ** int(exponent)) for exponent in exponents]
    cases: Any = (
        (rho_se, rho_asymptotic, r"\rho_\mathrm{SE}", r"\delta"),
        (minimax_risk, minimax_risk_asymptotic, "M^*", r"\epsilon"),
    )
    for ax, (function, series, symbol, share) in zip(axs.flat, cases, strict=True):
        ar = Multiprecision(100)  # the values are far below the range of floats
        true = function(shares, problem, digits=25)
        for terms, line in enumerate(("-", "--", ":"), start=1):
            values = series(shares, problem, terms=terms, digits=25)
            errors = [abs(float(ar.number(v) / t - 1)) for v, t in zip(values, true, strict=True)]
            ax.loglog(exponents, errors, line, label=f"{terms} term{'s' * (terms > 1)}")
        ax.set(xlabel=rf"$\log_{{10}}(1/{share})$", ylabel=f"relative error in ${symbol}$")
        ax.legend(loc="lower left")
    return axs


@styled
def plot_rules(problem: Any = "signed", *, axs: Any = None) -> Any:
    """Soft, hard and firm thresholding: the risk of each at ε = 0.05, and its transition."""
    problem = resolve_problem(problem)
    axs = panels(axs, 1, 2)
    risk, plane = axs.flat
    mu, deltas = np.linspace(0, 12, 241), np.array([0.002, 0.02, *np.linspace(0.08, 0.98, 11)])
    for name, color, line in zip(("soft", "hard", "firm"), COLORS, ("-", ":", "--"), strict=False):
        best, rule = minimax_rule(0.05, problem, denoiser=name), resolve_denoiser(name, problem)
        if name == "firm":
            rule = firm(best.upper_threshold / best.threshold, problem)
        curve = point_risk(FLOAT64, rule.pieces(FLOAT64, best.threshold), mu, 1.0)
        risk.plot(mu, curve, line, color=color, label=name)
        plane.plot(deltas, rho_mm(deltas, problem, denoiser=name), line, color=color, label=name)
    risk.set(xlabel=r"amplitude $\mu$, standard deviations", xlim=(0, 12), ylim=(0, None))
    risk.set_ylabel(r"risk $R(\mu)$ of the minimax rule for $\epsilon = 0.05$")
    risk.legend()
    phase_plane(plane).legend(loc="upper left")
    return axs
