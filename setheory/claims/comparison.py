"""Holding a public function to the number that a claim's formula gives."""

import inspect
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import mpmath
import numpy as np

DIGITS = 30
PRECISIONS = (None, DIGITS)
"""Every function is asked in float64, and for this many digits if it offers them."""
ENGINES = ("arb", "mpmath")
MODES: tuple[tuple[Any, Any], ...] = ((None, "arb"), *((DIGITS, engine) for engine in ENGINES))
"""The same, as pairs of `digits` and `engine`."""
_FLOAT_DIGITS = 12

MP = mpmath.MPContext()
"""The formulas run here, apart from the package's arithmetics and from the caller's settings."""
MP.dps = 2 * DIGITS


class Comparison(NamedTuple):
    """What a public function returned, beside what it should have: numbers, or lists of them."""

    name: str
    value: Any
    truth: Any
    digits: int | None = None
    """Those that must agree; 12 if None. Text and truth values must be equal."""


def number(value: Any) -> Any:
    """Any real number or decimal text as a number of `MP`."""
    if hasattr(value, "_mpf_"):
        return MP.make_mpf(value._mpf_)
    if hasattr(value, "denominator"):
        return MP.mpf(int(value.numerator)) / int(value.denominator)
    return MP.mpf(value if isinstance(value, str) else float(value))


def argument(value: Any, digits: int | None) -> Any:
    """A number as a user would pass it: as a float, or with `digits` as a long decimal."""
    if not hasattr(value, "_mpf_"):
        return value
    return float(value) if digits is None else MP.nstr(value, MP.dps)


def engines(function: Callable[..., Any]) -> list[dict[str, Any]]:
    """The keywords that choose each engine which a function offers."""
    has_choice = "engine" in inspect.signature(function).parameters
    return [{"engine": engine} for engine in ENGINES] if has_choice else [{}]


def calls(
    function: Callable[..., Any], truth: Any, *arguments: Any, **options: Any
) -> Iterator[Comparison]:
    """A function on a float, on an array and with digits in each engine: each has its own path."""
    name, (first, *others) = function.__name__, (argument(value, None) for value in arguments)
    yield Comparison(name, function(first, *others, **options), truth)
    yield Comparison(name, function(np.array([first, first]), *others, **options), [truth, truth])
    exact = [argument(value, DIGITS) for value in arguments]
    for engine in engines(function):
        yield Comparison(name, function(*exact, digits=DIGITS, **engine, **options), truth, DIGITS)


def fields(
    name: str, record: object, truths: dict[str, Any], digits: int | None = None
) -> Iterator[Comparison]:
    """The members of a record, by their names."""
    for field, truth in truths.items():
        yield Comparison(name, getattr(record, field), truth, digits)


def _difference(value: Any, truth: Any, digits: int) -> str:
    """How the two differ, or nothing if they agree."""
    if isinstance(truth, list):
        if len(value) != len(truth):
            return f"{len(value)} values where the formula gives {len(truth)}"
        return next(filter(None, map(_difference, value, truth, [digits] * len(truth))), "")
    if value is None or truth is None or isinstance(truth, str | bool):
        return "" if value == truth else f"{value} where the formula gives {truth}"
    value, truth = number(value), number(truth)
    if value == truth or (MP.isfinite(truth) and abs(value - truth) * 10**digits <= abs(truth)):
        return ""
    return f"{MP.nstr(value, digits + 2)} where the formula gives {MP.nstr(truth, digits + 2)}"


def compare(comparisons: Iterable[Comparison]) -> tuple[bool, str]:
    """Whether all agree, and a sentence on them or on the first that does not."""
    names: dict[str, None] = {}
    count = 0
    for name, value, truth, digits in comparisons:
        if difference := _difference(value, truth, digits or _FLOAT_DIGITS):
            return False, f"{name} returns {difference}."
        names[name.partition(".")[0]] = None
        count += 1
    return True, f"{count} results of {', '.join(names)} match the formulas." if count else ""
