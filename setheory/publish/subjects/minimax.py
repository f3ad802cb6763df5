"""Minimax risks, for soft thresholding, for other rules, and for the best rule of all."""

from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction
from itertools import cycle
from typing import Any

import numpy as np

import setheory as st
from setheory.model.denoisers import resolve_denoiser
from setheory.model.problems import resolve_problem
from setheory.numerics.exact import UNIT, check_digits
from setheory.publish import options as o
from setheory.publish.editing import edit, problem_names, rounded
from setheory.publish.inputs import several
from setheory.publish.precision import engines, grid, precise_table
from setheory.publish.style import (
    COLORS,
    LINES,
    SHARES,
    Smooth,
    as_text,
    figure,
    legend,
    look,
    phase_plane,
    plot_known,
    smooth,
)
from setheory.publish.table import Table

SPARSITIES = "0.01,0.02,0.05,0.1:0.5:5"
_RULES = "soft,hard,firm"
_BOUND_DIGITS = 5
_JUMPS = "State evolution need not describe AMP for hard thresholding, which jumps."


def _in_floats(rule: Any, problem: Any, digits: Any, engine: Any) -> bool:
    """A formula's digits take seconds, and a function has none: so they wait to be asked for."""
    is_default = digits is None and engines(engine) == ["arb"]
    return is_default and isinstance(resolve_denoiser(rule, problem), st.Rule)


def table_minimax(
    problem: o.Problem = "signed",
    eps: o.Epsilons = None,
    denoiser: o.Denoiser = "soft",
    digits: o.Digits = None,
    certify: o.Certify = False,
    engine: o.Engine = "arb",
    jobs: o.Jobs = None,
) -> Table:
    """The minimax risk M*(ε), and the threshold that attains it.

    Other rules than soft thresholding also get their worst amplitude. By default ε goes from 0.001
    to 0.5.
    """
    problem = resolve_problem(problem)
    if certify:  # refuses what has no proof
        st.certify(st.minimax_risk, "1/2", problem, denoiser=denoiser, digits=1)
    named = isinstance(denoiser, str)
    name = denoiser.strip().lower() if named else resolve_denoiser(denoiser, problem).name
    in_floats = _in_floats(denoiser, problem, digits, engine)
    outputs = ["risk", "threshold", "amplitude", "upper_threshold"]
    outputs = outputs[: 2 if name == "soft" else 4 if named and name == "firm" else 3]

    def row(eps: Fraction, **precision: Any) -> list[Any]:
        precision = {} if in_floats else precision
        if not problem.has_threshold or name == "james-stein":
            risk = st.minimax_risk(eps, problem, denoiser=denoiser, **precision)
            return [risk, *[None] * (len(outputs) - 1)]
        rule = st.minimax_rule(eps, problem, denoiser=denoiser, **precision)
        return [getattr(rule, output) for output in outputs]

    about = Table(
        ["eps", *outputs],
        [],
        f"The minimax risk of the {name if problem.has_threshold else 'clip'} rule in the "
        f"{problem.name} problem",
        "Thresholds and amplitudes are in standard deviations, the risk in noise variances.",
        {"risk": "$M^*$", "threshold": "$z$", "amplitude": r"$\mu$", "upper_threshold": "$z_2$"},
    )
    points = grid(eps, "eps", UNIT, "0.001,0.01,0.05,0.1,0.2,0.3,0.5")
    return precise_table(about, row, points, digits, engine, jobs, certified=2 * certify)


def _rules(denoiser: Any, problem: Any) -> dict[str, Any]:
    """Each rule by its name. Blocks have none of the usual three but soft thresholding."""
    problem = resolve_problem(problem)
    problem.require_threshold("a choice of rules")
    if denoiser is _RULES and problem.block > 1:
        denoiser = "soft,james-stein" if problem.block > 2 else "soft"
    rules: dict[str, Any] = {}
    for rule in several(denoiser, "denoiser"):
        name = getattr(rule, "name", None) or resolve_denoiser(rule, problem).name
        rules[f"{name}_{len(rules) + 1}" if name in rules else name] = rule
    return rules


def table_rules(
    problem: o.Problem = "signed",
    delta: o.Deltas = None,
    denoiser: o.Rules = _RULES,
    digits: o.Digits = None,
    engine: o.Engine = "arb",
    jobs: o.Jobs = None,
) -> Table:
    """The transitions of thresholding rules, side by side.

    Each rule has its minimax threshold. By default δ = 0.1, 0.3, …, 0.9.
    """
    problem = resolve_problem(problem)
    rules = _rules(denoiser, problem)
    in_floats = [_in_floats(rule, problem, digits, engine) for rule in rules.values()]

    def row(delta: Fraction, **precision: Any) -> list[Any]:
        return [
            st.rho_mm(delta, problem, denoiser=rule, **({} if floats else precision))
            for rule, floats in zip(rules.values(), in_floats, strict=True)
        ]

    about = Table(
        ["delta", *(f"rho_{name.replace('-', '_')}" for name in rules)],
        [],
        f"The minimax transition of each rule in the {problem.name} problem",
        _JUMPS if "hard" in rules else "",
    )
    points = grid(delta, "delta", UNIT, "0.1:0.9:5")
    return precise_table(about, row, points, digits, engine, jobs)


def _outwards(bounds: Any, digits: Any) -> list[Any]:
    """Bounds rounded so that they are still bounds."""
    digits = _BOUND_DIGITS if digits is None else check_digits(digits)
    ways = zip(map(float, bounds), (ROUND_FLOOR, ROUND_CEILING), strict=True)
    return [rounded(bound, digits, way) for bound, way in ways]


def table_global_minimax(
    problem: o.Problem = "signed", eps: o.Epsilons = None, digits: o.Digits = None
) -> Table:
    """Bounds on the minimax risk over all rules.

    They stand beside the risk of soft thresholding. By default ε goes from 0.01 to 0.5.
    """
    rows = [
        (e, *_outwards(st.global_minimax_risk(e, problem), digits), st.minimax_risk(e, problem))
        for e in grid(eps, "eps", UNIT, SPARSITIES)
    ]
    table = Table(
        ["eps", "lower", "upper", "risk_soft"],
        rows,
        f"M**(ε), the minimax risk over all rules: {resolve_problem(problem).name}",
        "`lower` is the Bayes risk of a prior, and `upper` the worst-case risk of a rule. Both "
        "are rounded outwards.",
        {"risk_soft": "$M^*$"},
    )
    return edit(table, digits=digits)


def table_global_transition(
    problem: o.Problem = "signed", delta: o.Deltas = None, digits: o.Digits = None
) -> Table:
    """Bounds on the transition of the best minimax rule.

    By default δ = 0.1, 0.3, …, 0.9.
    """
    rows = [
        (d, *_outwards(st.global_minimax_transition(d, problem), digits), st.rho_se(d, problem))
        for d in grid(delta, "delta", UNIT, "0.1:0.9:5")
    ]
    table = Table(
        ["delta", "lower", "upper", "rho_se"],
        rows,
        f"ρ**(δ), the transition of the best minimax rule: {resolve_problem(problem).name}",
        "The root of M**(ρδ) = δ lies between `lower` and `upper`, which are rounded outwards.",
    )
    return edit(table, digits=digits)


@figure(1, 2)
def plot_minimax(axs: Any, problem: o.Problems = "signed,positive,box") -> None:
    """The minimax risk M*(ε), and the threshold that attains it."""
    risk, threshold = axs.flat
    for name in problem_names(problem):
        risk.plot(SHARES, st.minimax_risk(SHARES, name), **look(name))
        if resolve_problem(name).has_threshold:
            threshold.plot(SHARES[1:], st.minimax_threshold(SHARES[1:], name), **look(name))
    risk.set(ylabel=r"minimax risk $M^*(\epsilon)$", ylim=(0, 1.02))
    threshold.set(ylabel="minimax threshold, standard deviations", ylim=(0, 3))
    for ax in axs.flat:
        ax.set(xlabel=r"share of special entries $\epsilon$", xlim=(0, 1))
        legend(ax)


def _risk(mu: Any, problem: Any, denoiser: Any, z: float) -> Any:
    """R(μ) = Ψ/τ² for a signal that is 1 throughout, so that μ = 1/τ."""
    se = st.StateEvolution(1, 1, problem, denoiser=denoiser, lam=z, units="sd")
    return se.psi(mu**-2) * mu**2


def _transition(problem: Any, rule: Any, name: str) -> Smooth:
    """A curved rule has no minimax threshold at δ = 1, and stops short of it."""
    if name in ("soft", "james-stein"):
        return Smooth(st.rho_mm(SHARES, problem, denoiser=rule))
    if isinstance(resolve_denoiser(rule, problem), st.PiecewiseLinear):
        return smooth(st.rho_mm, problem, denoiser=rule, nodes=15)
    return smooth(st.rho_mm, problem, denoiser=rule, low=4, high=380, nodes=11)


@figure(1, 2)
def plot_rules(axs: Any, problem: o.Problem = "signed", denoiser: o.Rules = _RULES) -> None:
    """The risks and transitions of thresholding rules."""
    risk, plane = axs.flat
    mu = np.linspace(0.001, 12, 241)
    rules = _rules(denoiser, problem).items()
    for (name, rule), color, line in zip(rules, cycle(COLORS), cycle(LINES)):
        style = {"color": color, "ls": line, "label": as_text(name)}
        plot_known(plane, SHARES, *_transition(problem, rule, name), **style)
        z = 1.0  # which James and Stein's rule, with no threshold, ignores
        if name != "james-stein":
            best = st.minimax_rule(0.05, problem, denoiser=rule)
            z = best.threshold
            if isinstance(rule, str) and name == "firm":
                rule = st.firm(best.upper_threshold / z, problem)
        risk.plot(mu, _risk(mu, problem, rule, z), **style)
    risk.set(xlabel=r"amplitude $\mu$, standard deviations", xlim=(0, 12), ylim=(0, None))
    risk.set_ylabel(r"risk $R(\mu)$ of the minimax rule, $\epsilon = 0.05$")
    legend(risk)
    legend(phase_plane(plane), loc="upper left")


@figure(1, 2)
def plot_global_minimax(axs: Any, problem: o.Problems = "signed,positive") -> None:
    """Bounds on the best rule's risk, and a prior that gives one."""
    from setheory.theory.minimax.global_bounds import witnesses  # loads scipy.optimize

    left, right = axs.flat
    eps = np.array([1e-4, 1e-3, 0.004, 0.01, 0.025, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7])
    for name in problem_names(problem):
        color = look(name)["color"]
        lower, upper = st.global_minimax_risk(eps, name) / st.minimax_risk(eps, name)
        left.semilogx(eps, lower, color=color, label=f"{name}, lower bound")
        left.semilogx(eps, upper, "v", color=color, label=f"{name}, upper bound")
        values, weights = witnesses(0.1, name).law.floats
        shown = (values > 0) & (values < 9)
        shares = np.cumsum(weights[shown]) / weights[values > 0].sum()
        right.plot(values[shown], shares, color=color, drawstyle="steps-post", label=name)
    left.set(
        xlabel=r"$\epsilon$",
        ylabel=r"$M^{**}(\epsilon)\,/\,M^*(\epsilon)$",
        title="The best rule's risk, over soft thresholding's",
    )
    right.set(
        xlabel=r"amplitude $\mu$, in standard deviations",
        ylabel=r"share of nonzeros with $|X| \leq \mu$",
        title=r"The prior of the lower bound, $\epsilon$ = 0.1",
    )
    legend(left)
    legend(right, loc="lower right")
