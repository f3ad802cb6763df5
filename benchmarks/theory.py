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

from benchmarks.harness import LINEAR, Row, best_times
from setheory import StateEvolution, optimal_lambda, rho_se, table
from setheory.numerics.balls import Balls
from setheory.numerics.precision import bits_for

POINTS = 10**6
_SERIAL = itertools.count(1)


def _unseen(count: int) -> list[Fraction]:
    """Values of δ across (0, 1) that this process has not met before."""
    return [Fraction(2 * i + 1, 2 * count) + Fraction(next(_SERIAL), 10**12) for i in range(count)]


def _recipe(delta: Fraction, start: float, digits: int) -> Any:
    """`findroot` on `diff` of the paper's formula."""
    with mpmath.workdps(digits + 5):
        share = mpmath.mpf(delta.numerator) / delta.denominator

        def rho(z: Any) -> Any:
            risk = 2 * ((1 + z * z) * mpmath.ncdf(-z) - z * mpmath.npdf(z))
            return (1 - risk / share) / (1 + z * z - risk)

        return rho(mpmath.findroot(lambda z: mpmath.diff(rho, z), start))


def _erfc_and_exp(delta: Fraction, digits: int) -> Any:
    with Balls(bits_for(digits)) as ar:
        z = arb.sqrt(2 * (1 - ar.number(delta)))
        return z.erfc(), z.exp()


def _precise(digits: int, count: int, target: int, second_target: int) -> Iterator[Row]:
    deltas = _unseen(count)
    starts = optimal_lambda(deltas, units="sd").round(2).tolist()  # the peer has them for free
    for delta, start in zip(deltas, starts, strict=True):
        difference = _recipe(delta, start, digits) - rho_se(delta, digits=digits)
        assert abs(difference) < mpmath.mpf(10) ** -digits
    times = best_times(
        lambda: [_recipe(*pair, digits) for pair in zip(_unseen(count), starts, strict=True)],
        lambda: [rho_se(delta, digits=digits) for delta in _unseen(count)],
        lambda: [rho_se(delta, digits=digits, engine="mpmath") for delta in _unseen(count)],
        lambda: [_erfc_and_exp(delta, digits) for delta in deltas],
        repeats=9,
    )
    theirs, ours, second, floor = (seconds / count for seconds in times)
    work, peer = f"ρ_SE, {digits:,} digits", "mpmath's findroot on diff"
    yield Row(work, peer, ours, theirs, at_least=target)
    yield Row(work, "floor: one erfc and one exp in Arb", ours, floor, floor=True)
    yield Row(f"{work}, the mpmath engine", peer, second, theirs, at_least=second_target)


def _complex_recipe(delta: Fraction, start: float) -> Any:
    with mpmath.workdps(55):
        share = mpmath.mpf(delta.numerator) / delta.denominator

        def rho(z: Any) -> Any:
            risk = mpmath.exp(-z * z) - z * mpmath.sqrt(mpmath.pi) * mpmath.erfc(z)
            return (1 - risk / share) / (1 + z * z - risk)

        return rho(mpmath.findroot(lambda z: mpmath.diff(rho, z), start))


def _complex(count: int = 40) -> Row:
    deltas = _unseen(count)
    starts = optimal_lambda(deltas, "complex", units="sd").round(2).tolist()
    assert (
        abs(_complex_recipe(deltas[9], starts[9]) - rho_se(deltas[9], "complex", digits=50)) < 1e-50
    )
    times = best_times(
        lambda: [rho_se(delta, "complex", digits=50) for delta in _unseen(count)],
        lambda: [_complex_recipe(*pair) for pair in zip(_unseen(count), starts, strict=True)],
        repeats=9,
    )
    work = "complex ρ_SE, 50 digits"
    return Row(work, "mpmath's findroot on diff", *(t / count for t in times), at_least=10)


def _by_scipy(delta: float) -> float:
    def loss(z: float) -> float:
        risk = 2 * ((1 + z * z) * special.ndtr(-z) - z * np.exp(-z * z / 2) / np.sqrt(2 * np.pi))
        return -(1 - risk / delta) / (1 + z * z - risk)

    return -minimize_scalar(loss, bounds=(0, 10), method="bounded").fun


def _floats() -> Iterator[Row]:
    deltas = np.random.default_rng(time.time_ns()).uniform(1e-4, 1, POINTS)
    sample = deltas[:2000]
    assert np.allclose([_by_scipy(delta) for delta in sample], rho_se(sample), atol=1e-6)
    tracemalloc.start()
    rho_se(deltas)
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    assert peak < 200
    ours, theirs, floor = best_times(
        partial(rho_se, deltas),
        lambda: [_by_scipy(delta) for delta in sample.tolist()],
        partial(special.erfcx, deltas),
        repeats=5,
    )
    work, theirs = f"ρ_SE, 10⁶ floats, {peak:.0f} MB", theirs * POINTS / sample.size
    yield Row(work, "minimize_scalar for each point", ours, theirs, at_least=500)
    yield Row(work, "floor: one pass of erfcx", ours, floor, floor=True)


def _table(rows: int, digits: int = 50, jobs: int = 1, certify: bool = False) -> Callable[[], str]:
    options = {"digits": digits, "jobs": jobs, "certify": certify}
    return lambda: table("transition", delta=_unseen(rows), **options).render("csv")


def _tables() -> Iterator[Row]:
    plain, certified, tenth = best_times(_table(1000), _table(1000, certify=True), _table(100))
    work = "table of 1,000 rows, 50 digits"
    yield Row(f"{work}, certified", "not certified", certified, plain, at_most=2)
    yield Row(work, "a tenth of the rows", plain, tenth, at_most=LINEAR)
    two, one = best_times(*(_table(1200, 3000, jobs) for jobs in (2, 1)), repeats=2)
    yield Row("table of 1,200 rows, 3,000 digits, two workers", "one worker", two, one)
    se = StateEvolution("0.5", "0.3856")  # so near the transition that no step can be skipped
    long, short = best_times(*(partial(se.trajectory, steps) for steps in (5000, 500)))
    yield Row("trajectory of 5,000 steps", "a tenth of the steps", long, short, at_most=LINEAR)


def run() -> Iterator[Row]:
    yield from _precise(50, 40, target=25, second_target=10)
    yield from _precise(1000, 6, target=100, second_target=50)
    yield _complex()
    yield from _floats()
    yield from _tables()
