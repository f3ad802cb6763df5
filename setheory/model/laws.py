"""From the `amplitudes` that a user gives to a law on the problem's support."""

import math
from functools import cache
from typing import Any

import numpy as np

from setheory.errors import InputError
from setheory.limits import MAX_SAMPLE
from setheory.model.contracts import check_law
from setheory.model.discrete_laws import MANY_ATOMS, Discrete, Listed, Sample
from setheory.model.law import Law
from setheory.model.problems import BOX, POSITIVE, SIGNED, Problem, resolve_problem
from setheory.model.scipy_laws import from_scipy
from setheory.model.standard_laws import Cauchy, Gaussian, GaussianBlock, Laplace, Uniform
from setheory.numerics.exact import choice, refuse_class, refuse_masked, shown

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
    if isinstance(given, np.ma.MaskedArray) and sum(n != 1 for n in given.shape) <= 1:
        given = given.compressed()  # a masked sample is no sample
    refuse_masked(given, "amplitudes")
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
    if stray := law.outside(low, high, problem.ordinary):
        allowed = f"({low:g}, {high:g}) and not 0" if low < -1 else f"({low:g}, {high:g})"
        raise InputError(
            f"amplitudes = {law.name} has {stray}, but the special entries of the {problem.name} "
            f"problem must be in {allowed}"
        )


def resolve_law(amplitudes: Any, problem: Any) -> Law:
    """The law of the special entries. A named law is conditioned on the problem's support."""
    problem = resolve_problem(problem)
    refuse_class(amplitudes, "amplitudes", Law)
    if isinstance(amplitudes, str):
        return _named(choice(amplitudes, "amplitudes", (*AMPLITUDES, "normal")), problem)
    if isinstance(amplitudes, Law):
        law = amplitudes
        check_law(law)
    elif hasattr(amplitudes, "support"):
        law = from_scipy(amplitudes)
    else:
        law = _from_samples(amplitudes, problem)
    _check_support(law, problem)
    return law
