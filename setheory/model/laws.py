"""From the `amplitudes` that a user gives to a law on the problem's support."""

import math
from functools import cache
from typing import Any

import numpy as np

from setheory.errors import InputError
from setheory.limits import MAX_SAMPLE
from setheory.model.discrete_laws import MANY_ATOMS, Discrete, Listed, Sample
from setheory.model.law import Law
from setheory.model.problems import BOX, POSITIVE, SIGNED, Problem, resolve_problem
from setheory.model.scipy_laws import ScipyLaw, from_scipy
from setheory.model.standard_laws import Cauchy, Gaussian, GaussianBlock, Laplace, Uniform
from setheory.numerics.exact import choice, shown

__all__ = ["AMPLITUDES", "Discrete", "Gaussian", "Law", "resolve_law"]

AMPLITUDES = ("unit", "uniform", "gaussian", "cauchy", "laplace")
_STANDARD = {"gaussian": Gaussian, "normal": Gaussian, "laplace": Laplace, "cauchy": Cauchy}


class Unit(Discrete):
    """The amplitudes of the paper's standard suite."""

    name = "unit"


_UNIT = {SIGNED: Unit([-1, 1]), POSITIVE: Unit([1]), BOX: Unit([0])}


@cache
def _named(name: str, problem: Problem) -> Law:
    if name == "unit":
        return _UNIT.get(problem, _UNIT[SIGNED])
    if name == "uniform":
        return Uniform((int(max(problem.support[0], -1)), 1))
    if problem.block > 1 and _STANDARD[name] is Gaussian:
        return GaussianBlock(problem.block)
    low, high = (int(end) if math.isfinite(end) else None for end in problem.support)
    return _STANDARD[name]((low, high))  # type: ignore[abstract]


def _from_samples(given: Any, problem: Problem) -> Law:
    try:
        values = np.asarray(given if len(given) <= MAX_SAMPLE else None)
    except (TypeError, ValueError):
        values = np.asarray(None)
    if values.dtype.kind == "c" and problem.is_complex:
        values = abs(values)
    if values.dtype.kind not in "fiu" or sum(n != 1 for n in values.shape) > 1 or not values.size:
        raise InputError(
            f"amplitudes = {shown(given)} must be one of {', '.join(AMPLITUDES)}, a row of 1 to "
            f"{MAX_SAMPLE:,} real samples, Discrete(values, weights) or a scipy.stats distribution"
        )
    if not np.isfinite(values).all():
        raise InputError("amplitudes has samples that are not finite")
    distinct, counts = np.unique(values.astype(float), return_counts=True)
    if len(distinct) <= MANY_ATOMS:
        return Listed(distinct, counts)
    return Sample(distinct, counts / values.size, "sample")


def _check_support(law: Law, problem: Problem) -> None:
    low, high = problem.support
    allowed = f"({low:g}, {high:g})" + (" and not 0" if low < -1 else "")
    wrong: Any = []
    if isinstance(law, Listed | Sample):
        values = law.floats[0]
        wrong = values[(values < low) | (values > high)]
    elif isinstance(law, Discrete):
        wrong = [x for x in law.values if not low < x < high or abs(x) == problem.ordinary]
    elif isinstance(law, ScipyLaw) and (law.ends[0] < low or law.ends[1] > high):
        with np.errstate(all="ignore"):
            outside = law.frozen.cdf(low) + law.beyond(high)
        if not outside < 1e-15:
            raise InputError(
                f"amplitudes = {law.name} has probability {outside:.3g} outside {allowed}, "
                f"where the special entries of the {problem.name} problem must be"
            )
    if len(wrong):
        raise InputError(
            f"amplitudes has the value {shown(wrong[0])}, but the special entries of the "
            f"{problem.name} problem must be in {allowed}"
        )


def resolve_law(amplitudes: Any, problem: Any) -> Law:
    """The law of the special entries. A named law is conditioned on the problem's support."""
    problem = resolve_problem(problem)
    if isinstance(amplitudes, str):
        return _named(choice(amplitudes, "amplitudes", (*AMPLITUDES, "normal")), problem)
    if isinstance(amplitudes, Law):
        law = amplitudes
    elif hasattr(amplitudes, "support"):
        law = from_scipy(amplitudes)
    else:
        law = _from_samples(amplitudes, problem)
    _check_support(law, problem)
    return law
