"""From the `amplitudes` that a user gives to a law on the problem's support."""

import math
from typing import Any

import numpy as np

from setheory.errors import InputError
from setheory.model.closed_laws import Discrete, Gaussian, Uniform
from setheory.model.integrated_laws import Cauchy, ScipyLaw
from setheory.model.law import Law
from setheory.model.problems import BOX, POSITIVE, SIGNED, Problem, resolve_problem
from setheory.numerics.exact import choice, shown

__all__ = ["AMPLITUDES", "Discrete", "Gaussian", "Law", "resolve_law"]

AMPLITUDES = ("unit", "uniform", "gaussian", "cauchy")


class Unit(Discrete):
    """The amplitudes of the paper's standard suite."""

    name = "unit"


_UNIT = {SIGNED: Unit([-1, 1]), POSITIVE: Unit([1]), BOX: Unit([0])}
_MAX_ATOMS = 100_000


def _named(name: str, problem: Problem) -> Law:
    if name == "unit":
        return _UNIT.get(problem, _UNIT[SIGNED])
    if name == "uniform":
        return Uniform((int(max(problem.support[0], -1)), 1))
    low, high = (int(end) if math.isfinite(end) else None for end in problem.support)
    return (Gaussian if name == "gaussian" else Cauchy)((low, high))


def _from_scipy(frozen: Any) -> Law:
    if hasattr(frozen, "pdf"):
        return ScipyLaw(frozen)
    low, high = frozen.support()
    if not high - low < _MAX_ATOMS:
        raise InputError(
            f"amplitudes = {frozen.dist.name} must have fewer than {_MAX_ATOMS:,} values; "
            "give the ones that matter as Discrete(values, weights)"
        )
    given = getattr(frozen.dist, "xk", None)
    values = np.arange(low, high + 1) if given is None else given - given[0] + low
    return Discrete(values, frozen.pmf(values))


def resolve_law(amplitudes: Any, problem: Any) -> Law:
    """The law of the special entries. A named law is conditioned on the problem's support."""
    problem = resolve_problem(problem)
    if hasattr(amplitudes, "dist") and hasattr(amplitudes, "support"):
        amplitudes = _from_scipy(amplitudes)
    if isinstance(amplitudes, str):
        return _named(choice(amplitudes, "amplitudes", AMPLITUDES), problem)
    if not isinstance(amplitudes, Law):
        raise InputError(
            f"amplitudes = {shown(amplitudes)} must be one of {', '.join(AMPLITUDES)}, "
            "Discrete(values, weights) or a frozen scipy.stats distribution"
        )
    low, high = problem.support
    allowed = f"({low:g}, {high:g})" + (" and not 0" if problem == SIGNED else "")
    if isinstance(amplitudes, Discrete):
        for value in amplitudes.values:
            if not low < value < high or abs(value) == problem.ordinary:
                raise InputError(
                    f"amplitudes has the value {shown(value)}, but the special entries of the "
                    f"{problem.name} problem must be in {allowed}"
                )
    elif isinstance(amplitudes, ScipyLaw):
        frozen = amplitudes.frozen
        with np.errstate(all="ignore"):
            outside = frozen.cdf(low) + frozen.sf(high)
        if not outside < 1e-15:
            raise InputError(
                f"amplitudes = {amplitudes.name} has probability {outside:.3g} outside {allowed}, "
                f"where the special entries of the {problem.name} problem must be"
            )
    return amplitudes
