"""What no estimator can beat: the potential, the MMSE and the transitions of the Bayes rule."""

import math
from dataclasses import replace
from fractions import Fraction
from itertools import cycle
from typing import Any

import numpy as np

import setheory as st
from setheory.errors import InputError
from setheory.model.laws import resolve_law
from setheory.model.problems import resolve_problem
from setheory.model.quantizer import resolve_output
from setheory.numerics.balls import using
from setheory.numerics.exact import POSITIVE, POSITIVE_UNIT
from setheory.numerics.printing import known_to
from setheory.publish import options as o
from setheory.publish.inputs import rho_of, snr_words
from setheory.publish.precision import grid, precise_table
from setheory.publish.style import (
    COLORS,
    GREY,
    Axes,
    figure,
    legend,
    tint,
    transition_line,
)
from setheory.publish.table import Table

_ASIDE = 1e-3
"""The share of δ by which a curve stops short of a jump, where it has no one value."""
_TOP = 1.25
"""The largest ρ of the phase diagram, which must show the region above the counting bound."""


def _setting(problem: Any, amplitudes: Any, snr: Any, output: Any = "linear") -> str:
    """The words of a title."""
    kind, quantizer = resolve_problem(problem), resolve_output(output)
    noise = snr_words(snr)
    words = f"{kind.name}, {resolve_law(amplitudes, kind).name} amplitudes, {noise}"
    return words if quantizer is None else f"{words}, {quantizer!r}"


def _evolution(delta: Any, eps: Any, problem: Any, **model: Any) -> Any:
    rho = eps / delta if isinstance(delta, Fraction) else rho_of(eps, delta)
    return st.StateEvolution(delta, rho, problem, denoiser="bayes", **model)


def table_bayes_transitions(
    problem: o.Problem = "signed",
    eps: o.Epsilons = None,
    amplitudes: o.Amplitudes = "gaussian",
    snr: o.Decibels = None,
    output: o.Output = "linear",
    digits: o.Digits = None,
    engine: o.Engine = "arb",
    jobs: o.Jobs = None,
) -> Table:
    """The three transitions of the Bayes rule, as values of δ.

    By default ε = 0.02, 0.05, 0.1 and 0.2, there is no noise, and the results are in float64.
    """
    model = {"amplitudes": amplitudes, "snr": snr, "output": output}

    def row(eps: Fraction, digits: int | None = None, engine: Any = "arb") -> list[Any]:
        with using(engine):
            found = st.bayes_transitions(eps, problem, digits=digits, **model)
        deltas = found.spinodal, found.information, found.amp
        return [None if math.isnan(delta) else delta for delta in deltas]

    about = Table(
        ["eps", "spinodal", "information", "amp"],
        [],
        f"The transitions of the Bayes rule: {_setting(problem, amplitudes, snr, output)}",
        "A fixed point with a small error exists from the δ of `spinodal` on. From `information` "
        "on it is the least error of any estimator, and from `amp` on AMP reaches it. A row is "
        "empty where the error has no jump.",
        {
            "spinodal": r"$\delta_{\mathrm{sp}}$",
            "information": r"$\delta_{\mathrm{IT}}$",
            "amp": r"$\delta_{\mathrm{AMP}}$",
        },
    )
    shares = grid(eps, "eps", POSITIVE_UNIT, "0.02,0.05,0.1,0.2")
    if digits is None and engine == "arb":
        return replace(about, rows=[(share, *row(share)) for share in shares])
    return precise_table(about, row, shares, digits, engine, jobs)


def _name_regions(ax: Axes, eps: Any, amp: Any, limit: Any) -> None:
    """Each name stands in its region, at a third of the way along the curves."""
    delta = amp[0] + (amp[-1] - amp[0]) / 3
    low, high = np.interp(delta, amp, eps / amp), np.interp(delta, limit, eps / limit)
    places = {"easy": 0.8 * low, "hard": (low + high) / 2, "impossible": (high + _TOP) / 2}
    for name, rho in places.items():
        ax.text(delta, rho, name, ha="center", va="center", style="italic")


def _regions(ax: Axes, problem: Any, snr: Any) -> None:
    eps = np.r_[np.geomspace(2e-4, 0.04, 6), np.linspace(0.07, 0.999, 17)]
    found = st.bayes_transitions(eps, problem, snr=snr)
    exists = np.isfinite(found.amp)
    transition_line(ax, problem)
    ax.set(ylim=(0, _TOP), title=snr_words(snr))
    if not exists.any():
        ax.text(0.3, 0.9, "the error has no jump", ha="center", color=GREY)
        return
    eps, amp, limit = eps[exists], found.amp[exists], found.information[exists]
    outlines = {
        "easy": ([amp[0], *amp, amp[-1]], [0, *(eps / amp), 0]),
        "hard": (
            [amp[0], *amp, *limit[::-1], limit[0]],
            [0, *(eps / amp), *(eps / limit)[::-1], 0],
        ),
        "impossible": ([0, *limit, limit[-1], 0], [eps[0] / limit[0], *(eps / limit), _TOP, _TOP]),
    }
    for outline, color in zip(outlines.values(), (2, 4, 7), strict=True):
        ax.fill(*outline, color=tint(COLORS[color], 0.3), lw=0, zorder=0)
    ax.plot(amp, eps / amp, color=COLORS[2], label="AMP's transition")
    ax.plot(limit, eps / limit, "--", color=COLORS[1], label="information transition")
    _name_regions(ax, eps, amp, limit)


@figure(1, 2)
def plot_bayes_transitions(axs: Any, problem: o.Problem = "signed", snr: o.Decibels = 50) -> None:
    """Where recovery is easy, hard and impossible.

    The amplitudes are Gaussian. In the easy region AMP with the Bayes rule has a small error, and
    in the impossible one no estimator has. In the hard region the best estimator has, but no fast
    algorithm is known to. With noise the three regions end where the error no longer jumps.
    """
    exact, noisy = axs.flat
    _regions(exact, problem, None)
    _regions(noisy, problem, snr)
    legend(exact, loc="lower right", borderaxespad=0.1, labelspacing=0.1, handlelength=1.5)


def _either_side(problem: Any, eps: Any, model: dict[str, Any]) -> list[float]:
    """Values of δ halfway from the information transition to the other two, and at it."""
    found = st.bayes_transitions(eps, problem, **model)
    if not found.spinodal < found.information < found.amp:
        raise InputError(
            "there is no information transition at this eps and snr, so say at which delta you "
            "want the potential"
        )
    middle = found.information
    return [(found.spinodal + middle) / 2, middle, (middle + found.amp) / 2]


def table_potential(
    problem: o.Problem = "signed",
    delta: o.Deltas = None,
    eps: o.Eps = "0.1",
    amplitudes: o.Amplitudes = "gaussian",
    snr: o.Decibels = 30,
    output: o.Output = "linear",
) -> Table:
    """The fixed points of the Bayes rule, with their potential.

    By default δ has a value on each side of the information transition.
    """
    share, rows = POSITIVE_UNIT.exact(eps, "eps"), []
    model = {"amplitudes": amplitudes, "snr": snr, "output": output}
    if delta is None:
        delta = [f"{side:.4g}" for side in _either_side(problem, share, model)[::2]]
    for d in grid(delta, "delta", POSITIVE, ""):
        se = _evolution(d, share, problem, **model)
        least = se.mmse
        for mse, is_stable in ((point.mse, point.stable) for point in se.fixed_points()):
            rows.append((d, mse, se.potential(mse), is_stable, math.isclose(mse, least)))
    return Table(
        ["delta", "mse", "potential", "stable", "is_mmse"],
        rows,
        f"The potential at ε = {eps}: {_setting(problem, amplitudes, snr, output)}",
        "AMP stops at the largest fixed point. The one with the least `potential`, in nats, is the "
        "least error of any estimator.",
        {"potential": "$F$", "is_mmse": "is the MMSE"},
    )


@figure()
def plot_potential(
    ax: Axes,
    problem: o.Problem = "signed",
    eps: o.Eps = "0.1",
    amplitudes: o.Amplitudes = "gaussian",
    snr: o.Decibels = 30,
    output: o.Output = "linear",
    delta: o.Deltas = None,
) -> None:
    """The potential on both sides of the information transition."""
    share = float(POSITIVE_UNIT.exact(eps, "eps"))
    model = {"amplitudes": amplitudes, "snr": snr, "output": output}
    if delta is None:
        deltas = _either_side(problem, share, model)
        places = [", below the information transition", ", at it", ", above it"]
    else:
        deltas = [float(d) for d in grid(delta, "delta", POSITIVE, "")]
        places = [""] * len(deltas)
    evolutions = [_evolution(d, share, problem, **model) for d in deltas]
    minima = [np.array([p.mse for p in se.fixed_points() if p.stable]) for se in evolutions]
    energy = evolutions[0].initial_mse
    errors = np.geomspace(max(np.concatenate(minima).min() / 5, 1e-8 * energy), energy, 80)
    for se, at, place, color in zip(evolutions, minima, places, cycle(COLORS)):
        stuck = se.potential(at[-1])
        label = rf"$\delta$ = {float(se.delta):.4g}{place}"
        ax.semilogx(errors, se.potential(errors) - stuck, color=color, label=label)
        ax.plot(at, se.potential(at) - stuck, "o", color=color, label=f"_{label} minima")
    ax.set(xlabel=r"MSE $\sigma^2$", ylabel=r"$F(\sigma^2)$ less its value where AMP stops")
    ax.set_title(rf"$\epsilon$ = {eps}, {_setting(problem, amplitudes, snr, output)}")
    ax.margins(y=0.05)
    ax.set_ylim(top=ax.get_ylim()[1] + 0.3 * np.ptp(ax.get_ylim()))  # room for the legend
    legend(ax, loc="upper center")


def table_mmse(
    problem: o.Problem = "signed",
    delta: o.Deltas = None,
    eps: o.Eps = "0.1",
    amplitudes: o.Amplitudes = "gaussian",
    snr: o.Decibels = 30,
) -> Table:
    """The least error of any estimator, beside AMP and the LASSO.

    By default δ = 0.15, 0.2, 0.25, 0.35 and 0.5.
    """
    share, model = POSITIVE_UNIT.exact(eps, "eps"), {"amplitudes": amplitudes, "snr": snr}
    has_lasso, rows = resolve_problem(problem).has_threshold, []
    for d in grid(delta, "delta", POSITIVE, "0.15,0.2,0.25,0.35,0.5"):
        se = _evolution(d, share, problem, **model)
        lasso = st.best_lasso(d, share / d, problem, **model).mse if has_lasso else None
        rows.append((d, lasso and known_to(lasso, 7), se.final_mse, se.mmse, se.mutual_information))
    return Table(
        ["delta", "mse_lasso", "mse_bayes", "mmse", "mutual_information"],
        rows,
        f"The least error at ε = {eps}: {_setting(problem, amplitudes, snr)}",
        "`mse_lasso` is the least over all penalties. `mse_bayes` is that of AMP with the Bayes "
        "rule. `mutual_information` is that of x and y, in nats for each entry of x.",
        {"mse_lasso": "MSE\nLASSO", "mse_bayes": "MSE\nBayes AMP", "mutual_information": "$I$"},
    )


def _with_jump(ax: Axes, deltas: Any, jump: float, error: Any, **style: Any) -> None:
    """A curve in two pieces, which a dotted line joins at the jump."""
    if not deltas[0] < jump < deltas[-1]:
        ax.semilogy(deltas, error(deltas), **style)
        return
    before, after = jump * (1 - _ASIDE), jump * (1 + _ASIDE)
    left, right = np.r_[deltas[deltas < before], before], np.r_[after, deltas[deltas > after]]
    high, low = error(left), error(right)
    ax.semilogy([*left, jump, *right], [*high, np.nan, *low], **style)
    ax.vlines(jump, low[0], high[-1], style["color"], ":", lw=0.9, label=f"_{style['label']} jump")


@figure()
def plot_mmse(
    ax: Axes,
    problem: o.Problem = "signed",
    eps: o.Eps = "0.1",
    amplitudes: o.Amplitudes = "gaussian",
    snr: o.Decibels = 30,
) -> None:
    """The error against δ: the LASSO, Bayes AMP and the MMSE."""
    share = float(POSITIVE_UNIT.exact(eps, "eps"))
    model: dict[str, Any] = {"amplitudes": amplitudes, "snr": snr}
    found = st.bayes_transitions(share, problem, **model)
    deltas = np.r_[np.linspace(0.05, 0.65, 21), np.linspace(0.72, 1, 5)] * min(
        1, np.fmax(3 * found.amp, 6 * share)
    )

    def bayes(deltas: Any) -> Any:
        return _evolution(deltas, share, problem, **model)

    if resolve_problem(problem).has_threshold:
        lasso = st.best_lasso(deltas, rho_of(share, deltas), problem, **model)
        ax.semilogy(deltas, lasso.mse, color=COLORS[0], label="best LASSO")
    style: dict[str, Any] = {"color": COLORS[2], "label": "AMP with the Bayes rule"}
    _with_jump(ax, deltas, found.amp, lambda d: bayes(d).final_mse, **style)
    style = {"color": COLORS[1], "ls": "--", "label": "MMSE, the least of any estimator"}
    _with_jump(ax, deltas, found.information, lambda d: bayes(d).mmse, **style)
    ax.set(xlabel=r"undersampling $\delta = n/N$", ylabel="MSE", xlim=(0, deltas[-1]))
    ax.set_title(rf"$\epsilon$ = {eps}, {_setting(problem, amplitudes, snr)}")
    legend(ax, loc="upper right")
