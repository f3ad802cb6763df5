"""The package's formulas, traced into JavaScript for each of the explorer's problems."""

import inspect
from typing import Any

from setheory.model.problems import resolve_problem
from setheory.numerics.dual import with_slope
from setheory.numerics.source import Formula, Traced
from setheory.theory.evolution.recursion import Point
from setheory.theory.evolution.state_evolution import StateEvolution
from setheory.theory.transition import curve

PROBLEMS: tuple[Any, ...] = ("signed", "positive", "box", "complex")


def _formulas(name: Any) -> dict[str, Formula]:
    problem = resolve_problem(name)
    # A recursion is the same at every point, so any point gives it.
    amp = StateEvolution(0.5, 0.2, name).map.recursion
    vamp = StateEvolution(0.5, 0.2, name, algorithm="vamp", matrix="orthogonal").map.recursion

    def start(ar: Any, eps: Any) -> list[Any]:
        return [amp.start(ar, eps).mse]

    def psi(ar: Any, delta: Any, eps: Any, v: Any, z: Any, sigma2: Any) -> Any:
        return with_slope(ar, lambda ar, s: amp.step(ar, Point(delta, eps, v, (z,)), s), sigma2)

    def slopes(ar: Any, delta: Any, eps: Any, z: Any) -> list[Any]:
        at = Point(delta, eps, 0, (z,))
        return [amp.contraction(ar, at), amp.far_slope(ar, at), vamp.contraction(ar, at)]

    def vamp_step(ar: Any, delta: Any, eps: Any, v: Any, z: Any, state: Any) -> list[Any]:
        at = Point(delta, eps, v, (z,))
        tau2 = vamp.tau2(ar, at, state)
        return [vamp.observe(ar, at, tau2, "mse"), vamp.after(ar, at, tau2)]

    def odds(log_odds: curve.LogOdds) -> Formula:
        return lambda ar, z: log_odds(ar, curve.tails_of(problem), z)[:1]

    formulas: dict[str, Formula] = {"start": start, "psi": psi, "slopes": slopes, "vamp": vamp_step}
    if problem.has_threshold:
        formulas |= {"epsOdds": odds(curve.eps_log_odds), "deltaOdds": odds(curve.delta_log_odds)}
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
