"""Claims beyond the paper: the shape of the transition, proved over ranges of δ."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import sympy

import setheory as st
from setheory.claims.comparison import DIGITS, MP, Comparison
from setheory.claims.ledger import BEYOND, Outcome, claim, proof
from setheory.claims.oracle import CURVE, OnCurve
from setheory.proofs import findings
from setheory.proofs.findings import DELTA

_PEAKS_NEAR: dict[Any, int] = {"signed": 5, "positive": 2}
"""Thresholds from which plain mpmath finds each peak."""
_LEAST_DELTAS: dict[Any, str] = {"signed": "1e-12", "positive": "1e-12", "complex": "0.001"}
_GREATEST_DELTA = "0.999"
_NEAR = sympy.Rational(1, 100)
"""How far on each side of the inflection the third derivative takes over from the second."""


def _slope(problem: str, z: Any) -> Any:
    """ρ′(z)/δ′(z), by differences in plain mpmath."""
    rise = MP.diff(lambda z: OnCurve(problem, z).rho, z)
    return rise / MP.diff(lambda z: OnCurve(problem, z).delta, z)


def _slopes() -> Iterator[Comparison]:
    for point in CURVE:
        delta = sympy.Rational(Fraction(MP.nstr(point.delta, MP.dps)))
        for expression, truth in (
            (st.symbolic.rho_se(DELTA, point.problem), point.rho),
            (findings.slope(point.problem), _slope(point.problem, point.z)),
        ):
            value = expression.subs(DELTA, delta).evalf(DIGITS + 1)
            yield Comparison("symbolic.rho_se", value, truth, DIGITS)


@claim(
    "one-inflection",
    statement="The transition is concave and then convex, with one inflection, for signed, "
    "positive and complex signals.",
    place=BEYOND,
    method="certified",
    formula=r"\rho_{\mathrm{SE}}''(\delta) < 0 \iff \delta < \delta_i",
    public=_slopes,
)
def one_inflection(shift: float = 0) -> Outcome:
    steps: dict[str, bool] = {}
    places = []
    for problem, least in _LEAST_DELTAS.items():
        (place,) = findings.inflection(problem).at.values()
        low, high = (place + sympy.Rational(shift) + side * _NEAR for side in (-1, 1))
        bend = findings.slope(problem).diff(DELTA)
        parts = {
            "concave before": st.prove(bend < 0, (DELTA, least, low)),
            "one change of sign": st.prove(bend.diff(DELTA) > 0, (DELTA, low, high)),
            "convex after": st.prove(bend > 0, (DELTA, high, _GREATEST_DELTA)),
        }
        steps |= {f"{name} for {problem}": bool(part) for name, part in parts.items()}
        places.append(f"{float(place):.6f} for {problem} (from δ = {least})")
    return proof(
        steps,
        f"Up to δ = {_GREATEST_DELTA}, enclosures show that ρ″ is negative, then rises through "
        f"zero, and stays positive. The inflection is at {', '.join(places)}.",
    )


def _peaks() -> Iterator[Comparison]:
    for problem, start in _PEAKS_NEAR.items():

        def ratio(z: Any, problem: str = problem) -> Any:
            return -2 * OnCurve(problem, z).rho * MP.log(OnCurve(problem, z).delta)

        z = MP.findroot(lambda z: MP.diff(ratio, z), start)
        found = findings.peak(problem)
        truths = [ratio(z), OnCurve(problem, z).delta]
        yield Comparison("extremes", [found.value, float(found.at)], truths, 11)


@claim(
    "asymptote-overshoot",
    statement="The transition does not approach its asymptote 1/(2 log(1/δ)) steadily. As δ falls "
    "it crosses that curve, and the ratio of the two rises to a peak before it returns to 1.",
    place=BEYOND,
    method="certified",
    formula=r"\max_\delta\, 2\rho_{\mathrm{SE}}(\delta)\log(1/\delta) > 1",
    public=_peaks,
)
def asymptote_overshoot(bound: str = "1") -> Outcome:
    steps: dict[str, bool] = {}
    lines = []
    for problem in _PEAKS_NEAR:
        ratio, peak = findings.over_leading_term(problem), findings.peak(problem)
        above = st.prove(ratio > sympy.Rational(bound), (DELTA, "1e-20", "0.004"))
        below = st.prove(ratio < 1, (DELTA, "0.5", _GREATEST_DELTA))
        steps |= {f"above for {problem}": bool(above), f"below for {problem}": bool(below)}
        lines.append(f"{peak.value} at δ = {float(peak.at):.6g} for {problem}")
    return proof(
        steps,
        "Enclosures show that 2ρ_SE log(1/δ) is above 1 for δ from 1e-20 to 0.004, and below 1 "
        f"from 0.5 to {_GREATEST_DELTA}. Its greatest value on [1e-20, 0.5] is "
        f"{', and '.join(lines)}.",
    )
