"""The limit of extreme undersampling."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import setheory as st
from setheory.claims import formulas
from setheory.claims.comparison import DIGITS, MP, Comparison, calls, number
from setheory.claims.formulas import KAPPA, value
from setheory.claims.ledger import Misprint, Outcome, claim, proof
from setheory.claims.lemmas import sandwich_steps
from setheory.claims.oracle import OnCurve
from setheory.theory.transition.asymptotics import ELL, H, U

_TINY = Fraction(1, 10**100)


def _series(name: Any, problem: Any, share: Any, terms: int) -> Any:
    """The formula that `expansion` returns, at δ or ε."""
    u, kappa = -2 * MP.log(share), KAPPA[problem]
    ell = MP.log(2 * MP.pi * u ** (3 if name == "minimax" else 1) / kappa**2)
    point = {U: u, ELL: ell, H: MP.root(1 - share, kappa)}
    return value(st.expansion(name, problem, terms=terms), point)


def _risk_series() -> Iterator[Comparison]:
    eps = number("1e-40")
    for problem in KAPPA:
        far = OnCurve(problem, number(10**5))  # four terms are exact to 30 digits here
        yield Comparison("expansion", _series("minimax", problem, far.eps, 4), 1 / far.rho, DIGITS)
        truth = eps * _series("minimax", problem, eps, 3)
        yield from calls(st.minimax_risk_asymptotic, truth, eps, problem)
        point = OnCurve(problem, number(20))
        yield from calls(st.minimax_risk, point.delta, point.eps, problem)


def _transition_series() -> Iterator[Comparison]:
    ends = (("transition", "1e5", "1e-40"), ("transition-at-one", "1e-8", "0.9375"))
    for problem in KAPPA:
        for at, (name, z, delta) in enumerate(ends):
            far = OnCurve(problem, number(z))
            yield Comparison("expansion", _series(name, problem, far.delta, 4), far.rho, DIGITS)
            truth = _series(name, problem, number(delta), 3)
            yield from calls(st.rho_asymptotic, truth, number(delta), problem, at=at)
        point = OnCurve(problem, number(20))
        yield from calls(st.rho_se, point.rho, point.delta, problem)
        yield from calls(st.rho_cg, point.rho, point.delta, problem)


@claim(
    "minimax-asymptotics",
    statement="For very sparse signals the minimax risk is about 2 log(1/ε) per nonzero entry.",
    place="Appendix, Properties of the minimax threshold",
    method="symbolic",
    misprint=Misprint(
        r"M^*(\epsilon) \sim 2\log\epsilon", r"M^*(\epsilon) \sim 2\epsilon\log(1/\epsilon)"
    ),
    public=_risk_series,
)
def minimax_asymptotics(constant: int = 2) -> Outcome:
    true = float(st.minimax_risk(_TINY))
    one, three = (float(st.minimax_risk_asymptotic(_TINY, terms=terms)) for terms in (1, 3))
    printed = 2 * math.log(_TINY)
    return proof(
        sandwich_steps(formulas.curve_eps, constant),
        "With 1/z² − 3/z⁴ < ρ(z) < 1/z², proved, the ratio tends to 1 for signed and positive. At "
        f"ε = 1e-100 the leading term is off by {one / true - 1:.1e}, and three terms by "
        f"{three / true - 1:.1e}.",
        f"At ε = 1e-100 the printed form is {printed:.1f}, and M* is {true:.4e}."
        if not 0.5 < printed / true < 2
        else "",
    )


@claim(
    "transition-asymptotics",
    statement="As δ → 0 the transition falls only like 1/(2 log(1/δ)).",
    place="Appendix, Rigorous Asymptotic Agreement of SE and CG",
    method="symbolic",
    misprint=Misprint(r"\rho \sim \frac{1}{2\log\delta}", r"\rho \sim \frac{1}{2\log(1/\delta)}"),
    public=_transition_series,
)
def transition_asymptotics(constant: int = 2) -> Outcome:
    exponents = (2, 6, 100, 100_000)
    deltas = [Fraction(1, 10**exponent) for exponent in exponents]
    true, leading = st.rho_se(deltas), st.rho_asymptotic(deltas, terms=1)
    printed = 1 / (2 * math.log(_TINY))
    ratios = (f"{r:.9f} at 1e-{e}" for r, e in zip(true / leading, exponents, strict=True))
    return proof(
        sandwich_steps(formulas.curve_delta, constant),
        "With 1/z² − 3/z⁴ < ρ(z) < 1/z², proved, ρ_SE·2 log(1/δ) tends to 1 for signed and "
        f"positive. For signed it is {', '.join(ratios)}. ρ_CG is the same curve.",
        f"At δ = 1e-100 the printed form is {printed:.7f}, and ρ_SE is {true[2]:.7f}."
        if not 0.5 < printed / true[2] < 2
        else "",
    )
