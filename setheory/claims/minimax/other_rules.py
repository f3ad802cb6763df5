"""What a rule other than soft thresholding can do in the worst case."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
import sympy
from scipy.stats import norm

import setheory as st
from setheory.claims import formulas
from setheory.claims.comparison import MP, PRECISIONS, Comparison, calls, fields, number
from setheory.claims.formulas import value
from setheory.claims.ledger import Misprint, Outcome, claim, proof
from setheory.claims.lemmas import sandwich_steps
from setheory.claims.oracle import rule_risk
from setheory.numerics.symbolic import Expr, Phi, elementary, phi
from setheory.theory.evolution.derivation import MU, SIGMA2
from setheory.theory.evolution.policy import rule_and_threshold
from setheory.theory.minimax.game import solve_game
from setheory.theory.minimax.global_bounds import witnesses

_EPS = 0.0625


@cache
def _saddle(name: str, *start: str) -> tuple[Any, ...]:
    """The risk, amplitude and thresholds at the saddle point near `start`, by Newton's method."""

    def risk(mu: Any, *thresholds: Any) -> Any:
        return (1 - _EPS) * rule_risk(name, 0, *thresholds) + _EPS * rule_risk(
            name, mu, *thresholds
        )

    def gradient(*point: Any) -> list[Any]:
        step, here = MP.mpf(10) ** -20, MP.matrix(point)
        return [
            (risk(*(here + shift)) - risk(*(here - shift))) / step
            for shift in (step * MP.eye(len(point))[:, i] for i in range(len(point)))
        ]

    mu, *thresholds = MP.findroot(gradient, [number(x) for x in start], tol=1e-70, verify=False)
    worst = risk(mu, *thresholds)
    if any(risk(size / 2, *thresholds) > worst for size in map(number, range(24))):
        raise st.ConvergenceError(f"the {name} rule has a worse amplitude than {float(mu):g}")
    return worst, mu, *thresholds


def _best_rules() -> Iterator[Comparison]:
    names = ("risk", "amplitude", "threshold", "upper_threshold")
    for name in ("hard", "firm"):
        rules = {d: st.minimax_rule(_EPS, denoiser=name, digits=d) for d in PRECISIONS}
        rough = (getattr(rules[None], field) for field in names[1:])
        truths = _saddle(name, *(f"{abs(x):.10g}" for x in rough if x is not None))
        for digits, rule in rules.items():
            yield from fields("minimax_rule", rule, dict(zip(names, truths, strict=False)), digits)
        risk, _, z, *_ = truths
        yield from calls(st.minimax_risk, risk, _EPS, denoiser=name)
        yield from calls(st.minimax_threshold, z, _EPS, denoiser=name)
        if name == "hard":  # for firm a transition takes seconds, and z does not fix the rule
            yield from calls(st.rho_mm, _EPS / risk, risk, denoiser=name)
            yield from calls(st.worst_case_risk, risk, _EPS, z, denoiser=name)


@claim(
    "other-rules-converge",
    statement="Below its own minimax transition, state evolution converges for any rule and law.",
    place="Appendix, Rigorous Asymptotic Optimality of Soft Thresholding",
    method="certified",
    public=_best_rules,
)
def other_rules_converge(factor: float = 0.98) -> Outcome:
    steps, transitions = {}, []
    for name in ("hard", "firm"):
        critical = float(st.rho_mm(0.3, denoiser=name))
        transitions.append(f"{name} {critical:.6f}")
        rule, z = rule_and_threshold("optimal", "sd", 0.3, None, "signed", name)
        tuned: dict[str, Any] = {"denoiser": rule, "lam": z, "units": "sd"}
        for law in ("unit", "gaussian"):
            psi = st.symbolic.psi(SIGMA2, 0.3, factor * critical, amplitudes=law, **tuned)
            falls = st.prove(psi < SIGMA2, (SIGMA2, "1e-12", 1))
            steps[f"{name} with {law} amplitudes"] = bool(falls)
    return proof(
        steps,
        f"For signed at δ = 0.3 the transitions are {', '.join(transitions)}. At {factor} of them, "
        "enclosures show that Ψ(σ²) < σ² for every σ² from 1e-12 to 1, for unit and for Gaussian "
        "amplitudes. Other rules and laws are not checked.",
    )


@cache
def _witnessed_bounds(eps: float) -> list[float]:
    """The Bayes risk of the prior and the worst risk of the rule behind M**, by plain sums."""
    y, step = np.linspace(-40, 40, 16_001, retstep=True)
    sizes, weights = witnesses(eps, "signed").law.floats
    sizes, weights = np.r_[0, sizes], np.r_[1 - eps, eps * weights]
    joint = weights[:, None] * norm.pdf(y - sizes[:, None])
    lower = weights @ sizes**2 - step * np.sum((sizes @ joint) ** 2 / (joint.sum(0) + 1e-300))
    estimate = solve_game(eps, True, float(st.minimax_threshold(eps)))[0](y)
    risks = [step * norm.pdf(y - mu) @ (estimate - mu) ** 2 for mu in np.arange(0, 25, 0.05)]
    return [lower, (1 - eps) * risks[0] + eps * max(risks)]


def _global_bounds() -> Iterator[Comparison]:
    lower, upper = st.global_minimax_risk(_EPS)
    truths = _witnessed_bounds(_EPS)
    yield Comparison("global_minimax_risk", lower, truths[0], 8)
    yield Comparison("global_minimax_risk", upper, truths[1], 4)  # it has a margin for its grid
    # An upper bound on the risk gives a lower bound on the transition, and the reverse.
    for delta, side in zip(truths, (1, 0), strict=True):
        found = st.global_minimax_transition(delta)[side]
        yield Comparison("global_minimax_transition", found, _EPS / delta, 4)


@claim(
    "no-better-nonlinearity",
    statement="As δ → 0 no rule at all has a higher minimax transition than soft thresholding.",
    place="Appendix, Rigorous Asymptotic Optimality of Soft Thresholding",
    method="symbolic",
    misprint=Misprint(
        r"M^{**}(\epsilon) \sim 2\log(1/\epsilon)",
        r"M^{**}(\epsilon) \sim 2\epsilon\log(1/\epsilon)",
    ),
    public=_global_bounds,
)
def no_better_nonlinearity(reach: Expr = MU**sympy.S.Half) -> Outcome:
    # The prior has the mass ε at μ, and the rest at 0. The observation is u = μ + w.
    eps, w, odds, size = sympy.symbols("epsilon w o L", positive=True)
    posterior_odds = eps / (1 - eps) * sympy.simplify(elementary(phi(w) / phi(MU + w)))
    error = MU - MU * odds / (1 + odds)
    log_one_over_eps = MU**2 / 2 + 2 * MU ** sympy.Rational(3, 2)
    at_reach = sympy.powsimp(posterior_odds.subs({w: reach, eps: sympy.exp(-log_one_over_eps)}))
    # While w ≤ reach the Bayes rule, which no rule beats, errs by at least `error` at these odds.
    parts = MU**2 / (2 * log_one_over_eps), elementary(Phi(reach)), sympy.expand(at_reach)
    limits = [sympy.limit(part, MU, sympy.oo) for part in parts]
    # If δ = 2cεL with L = log(1/ε), then ρ = ε/δ, and 2ρ log(1/δ) should tend to 1/c.
    c = sympy.Symbol("c", positive=True)
    transition = (size - sympy.log(2 * c * size)) / (c * size)
    steps = sandwich_steps(formulas.curve_eps) | {
        "the odds rise with w": bool(sympy.simplify(sympy.log(posterior_odds).diff(w)).is_positive),
        "the error falls with the odds": bool(sympy.factor(error.diff(odds)).is_negative),
        "every small ε has its μ": bool(log_one_over_eps.diff(MU).is_positive),
        "the lower bound's limit": limits == [1, 1, 0] and error.subs(odds, 0) == MU,
        "from risks to transitions": sympy.limit(transition, size, sympy.oo) == 1 / c,
    }
    far = float(value(parts[0] * Phi(reach), {MU: 10**4}))
    soft, printed = float(st.minimax_risk(0.01)), float(2 * sympy.log(100))
    return proof(
        steps,
        "The Bayes risk of a two-point prior bounds M** from below, for signed and positive. Over "
        f"2ε log(1/ε) that bound tends to 1 (it is {far:.3f} at μ = 10⁴), and so does M* above. "
        "So M**/M* → 1, and with it the ratio of the transitions.",
        f"At ε = 0.01 the printed form is {printed:.2f}, but soft thresholding already has risk "
        f"{soft:.4f}."
        if printed > 2 * soft
        else "",
    )
