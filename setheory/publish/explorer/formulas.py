"""The package's formulas, traced into JavaScript for each of the explorer's problems."""

import inspect
from typing import Any

from setheory.model.laws import resolve_law
from setheory.model.measurements import AMP, VAMP, Point
from setheory.model.problems import resolve_problem
from setheory.model.signal import Signal
from setheory.model.spectra import ORTHOGONAL
from setheory.numerics.dual import with_slope
from setheory.numerics.source import Formula, Traced
from setheory.theory.evolution import equations
from setheory.theory.transition.curve import Share, curve_of

PROBLEMS: tuple[Any, ...] = ("signed", "positive", "box", "complex")


def _formulas(name: Any) -> dict[str, Formula]:
    problem = resolve_problem(name)
    estimator = problem.rule.estimator(Signal(problem, resolve_law("unit", problem)))
    amp, vamp = (equations.Model(estimator, m, is_noisy=True) for m in (AMP(), VAMP(ORTHOGONAL)))

    def start(ar: Any, eps: Any) -> list[Any]:
        return [equations.initial_mse(ar, amp, Point(ar.number(1), eps, ar.number(0), ()))]

    def psi(ar: Any, delta: Any, eps: Any, v: Any, z: Any, sigma2: Any) -> Any:
        at = Point(delta, eps, v, (z,))
        return with_slope(ar, lambda ar, state: equations.psi(ar, amp, at, state), sigma2)

    def slopes(ar: Any, delta: Any, eps: Any, z: Any) -> list[Any]:
        at = Point(delta, eps, ar.number(0), (z,))
        return [
            equations.factor_at_zero(ar, amp, at),
            equations.factor_at_infinity(ar, amp, at),
            equations.factor_at_zero(ar, vamp, at),
        ]

    def vamp_step(ar: Any, delta: Any, eps: Any, v: Any, z: Any, state: Any) -> list[Any]:
        at = Point(delta, eps, v, (z,))
        return [equations.next_mse(ar, vamp, at, state), equations.psi(ar, vamp, at, state)]

    def odds(share: Share) -> Formula:
        return lambda ar, z: [curve_of(problem).log_odds(ar, share, z).value]

    formulas: dict[str, Formula] = {"start": start, "psi": psi, "slopes": slopes, "vamp": vamp_step}
    if problem.has_threshold:
        formulas |= {"epsOdds": odds("eps"), "deltaOdds": odds("delta")}
    return formulas


def javascript() -> str:
    """`FORMULAS[problem][name](ar, …)`, each of which returns an array."""
    lines = ["// Generated from setheory's Python formulas.", "const FORMULAS = {"]
    for problem in PROBLEMS:
        lines.append(f"{problem}: {{")
        for name, formula in _formulas(problem).items():
            traced = Traced(formula, len(inspect.signature(formula).parameters) - 1)
            lines.append(f"{name}: {traced.javascript(name).rstrip()},")
        lines.append("},")
    return "\n".join([*lines, "};"])
