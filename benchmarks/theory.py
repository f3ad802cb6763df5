"""ρ_SE against what a user would write and against its floor, and the cost of long tables."""

import itertools
import time
import tracemalloc
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import Any

import mpmath
import numpy as np
from flint import arb
from scipy import special
from scipy.optimize import minimize_scalar

from benchmarks.harness import LINEAR, Row, best_time
from setheory import StateEvolution, optimal_lambda, rho_se, table
from setheory.numerics.balls import Balls, bits_for
from setheory.numerics.multiprecision import Multiprecision
from setheory.theory.curve import rho_on_curve

POINTS = 10**6
_SERIAL = itertools.count(1)


def _unseen(count: int) -> list[Fraction]:
    """Values of δ across (0, 1) that this process has not met before."""
    return [Fraction(2 * i + 1, 2 * count) + Fraction(next(_SERIAL), 10**12) for i in range(count)]


def _per_point(work: Callable[[Fraction], Any], count: int) -> float:
    return best_time(lambda: [work(delta) for delta in _unseen(count)]) / count


def _recipe(delta: Fraction, start: float, digits: int) -> Any:
    """`findroot` on `diff` of the paper's formula."""
    with mpmath.workdps(digits + 5):
        share = mpmath.mpf(delta.numerator) / delta.denominator

        def rho(z: Any) -> Any:
            risk = 2 * ((1 + z * z) * mpmath.ncdf(-z) - z * mpmath.npdf(z))
            return (1 - risk / share) / (1 + z * z - risk)

        return rho(mpmath.findroot(lambda z: mpmath.diff(rho, z), start))


def _recipe_time(digits: int, count: int) -> float:
    """Its start is free of charge, and its digits are compared with ours."""
    deltas = _unseen(count)
    starts = optimal_lambda(deltas, units="sd").round(2).tolist()
    found: list[Any] = []

    def work() -> None:
        found[:] = map(partial(_recipe, digits=digits), deltas, starts)

    seconds = best_time(work)
    for theirs, ours in zip(found, rho_se(deltas, digits=digits), strict=True):
        assert abs(theirs - ours) < mpmath.mpf(10) ** -digits
    return seconds / count


def _erfc_and_exp(delta: Fraction, digits: int) -> Any:
    with Balls(bits_for(digits)) as ar:
        z = arb.sqrt(2 * (1 - ar.number(delta)))
        return z.erfc(), z.exp()


def _precise(digits: int, count: int, target: int, second_target: int) -> Iterator[Row]:
    work, peer = f"ρ_SE, {digits:,} digits", "mpmath's findroot on diff"
    theirs, ours = _recipe_time(digits, count), _per_point(partial(rho_se, digits=digits), count)
    yield Row(work, peer, ours, theirs, at_least=target)
    floor = _per_point(partial(_erfc_and_exp, digits=digits), count)
    yield Row(work, "floor: one erfc and one exp in Arb", ours, floor, floor=True)
    engine = Multiprecision(bits_for(digits) + 64)
    second = _per_point(partial(rho_on_curve, engine, 2), count)
    yield Row(f"{work}, the mpmath engine", peer, second, theirs, at_least=second_target)


def _by_scipy(delta: float) -> float:
    def loss(z: float) -> float:
        risk = 2 * ((1 + z * z) * special.ndtr(-z) - z * np.exp(-z * z / 2) / np.sqrt(2 * np.pi))
        return -(1 - risk / delta) / (1 + z * z - risk)

    return -minimize_scalar(loss, bounds=(0, 10), method="bounded").fun


def _floats() -> Iterator[Row]:
    deltas = np.random.default_rng(time.time_ns()).uniform(1e-4, 1, POINTS)
    sample = deltas[:2000]
    theirs = best_time(lambda: [_by_scipy(delta) for delta in sample.tolist()]) / sample.size
    assert np.allclose([_by_scipy(delta) for delta in sample], rho_se(sample), atol=1e-6)
    tracemalloc.start()
    rho_se(deltas)
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    assert peak < 200
    work, ours = f"ρ_SE, 10⁶ floats, {peak:.0f} MB", best_time(partial(rho_se, deltas), 5)
    yield Row(work, "minimize_scalar for each point", ours, theirs * POINTS, at_least=500)
    floor = best_time(partial(special.erfcx, deltas), 5)
    yield Row(work, "floor: one pass of erfcx", ours, floor, floor=True)


def _table(rows: int, digits: int = 50, jobs: int = 1, certify: bool = False) -> float:
    options = {"digits": digits, "jobs": jobs, "certify": certify}
    return best_time(lambda: table("transition", delta=_unseen(rows), **options).render("csv"), 2)


def _tables() -> Iterator[Row]:
    plain, work = _table(1000), "table of 1,000 rows, 50 digits"
    yield Row(f"{work}, certified", "not certified", _table(1000, certify=True), plain, at_most=2)
    yield Row(work, "a tenth of the rows", plain, _table(100), at_most=LINEAR)
    two, one = (_table(600, 3000, jobs) for jobs in (2, 1))
    yield Row("table of 600 rows, 3,000 digits, two workers", "one worker", two, one)
    se = StateEvolution("0.5", "0.3856")  # so near the transition that no step can be skipped
    long, short = (best_time(partial(se.trajectory, steps)) for steps in (5000, 500))
    yield Row("trajectory of 5,000 steps", "a tenth of the steps", long, short, at_most=LINEAR)


def run() -> Iterator[Row]:
    yield from _precise(50, 40, target=25, second_target=10)
    yield from _precise(1000, 6, target=100, second_target=50)
    yield from _floats()
    yield from _tables()
