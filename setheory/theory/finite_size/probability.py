"""The exact probability that the linear program recovers x₀, and the measurements it needs."""

import math
from bisect import bisect_left
from fractions import Fraction
from typing import Any

import numpy as np
from scipy.special import ndtri

from setheory.documentation import documented
from setheory.limits import MAX_SIZE
from setheory.model.problems import Problem, resolve_problem
from setheory.numerics.balls import Ball, Balls
from setheory.numerics.evaluation import Argument, tabulate
from setheory.numerics.exact import UNIT, Range, exact, log_of, whole
from setheory.numerics.precision import bits_for, export, resolve, settle
from setheory.theory.finite_size.volumes import recovery_ball
from setheory.types import Numbers, ProblemLike

_LENGTHS = Range(1, MAX_SIZE)
_COUNTS = Range(0, MAX_SIZE)
_TIE_DIGITS = 30
"""A probability that agrees with its target to so many digits counts as equal to it."""
_LEAST_FLOAT = 1e-300
"""Below this a probability may be subnormal, and is compared exactly."""


def _ball(ar: Balls, N: int, n: int, k: int, problem: Problem) -> Ball:
    # Logarithms of size N must be right to the last bit, and each of the √N giant steps of the
    # power sums may cost a complex ball half a bit.
    guard = 32 + 2 * N.bit_length() + math.isqrt(math.isqrt(N * ar.bits))
    with Balls(ar.bits + guard), np.errstate(all="ignore"):
        return recovery_ball(N, min(n, N), k, problem, (ar.bits - 24) * math.log(2))


def _scalar(problem: Any) -> Problem:
    chosen = resolve_problem(problem)
    chosen.require_scalar("the exact probability of success")
    return chosen


def _sizes(N: Any, k: Any) -> tuple[int, int]:
    N = whole(N, "N", 1, MAX_SIZE)
    return N, whole(k, "k", 0, N)


@documented
def success_probability(
    N: Numbers,
    n: Numbers,
    k: Numbers,
    problem: ProblemLike = "signed",
    *,
    digits: int | None = None,
) -> Any:
    """The exact probability that the linear program recovers a signal from n Gaussian measurements.

    Success means that the signal is the only solution of least ℓ₁ norm, or for "positive" of
    least sum, or for "box" the only one in the box. The values of the nonzeros do not matter.

    Parameters
    ----------
    N, n, k, problem.real, digits

    Returns
    -------
    float, ndarray or mpf
        The probability. It is 1 if n ≥ N, or if k = 0 and the problem is not "box", and 0 if n
        < k.

    Raises
    ------
    InputError, ConvergenceError

    See Also
    --------
    measurements_needed : The least n for a given probability.
    rho_finite_size : Its 50% point.
    rho_se : Where it steps from 1 to 0 as N → ∞.

    Notes
    -----
    Recovery succeeds when the null space of A meets the cone of descent directions only at 0.
    With v(j) the cone's intrinsic volumes, the conic Crofton formula gives::

        P = 2(v(n−1) + v(n−3) + …)        1 − P = 2(v(n+1) + v(n+3) + …)
        v(j) = C(N−k, j+1−k) κ^(j+1−k) β(k, j+1) γ(j+1, N)
               + C(N−k, j−k) κ^(j−k) G(0)^(N−j) β₀(k, j)
        G(t) = 1 − κΦ(−t)                 f(w) = exp(mw²/2) Φ(−w)^(m−k)
        γ(m, N) = √(m/2π) ∫₀^∞ exp(−mt²/2) G(t)^(N−m) dt
        β(k, m) = √(m/2π) ∫ f(c + iy) dy
        β₀(k, m) = (1/2π) ∫ f(c + iy) dy/(c + iy),  for any c > 0

    Here κ is 2 for "signed" and 1 for "positive". For "box", P is the probability of fewer than
    n − k heads in N − k − 1 tosses of a fair coin.

    The smaller of P and 1 − P is summed in Arb from n outwards, with work that grows as √N. The
    quadrature for γ is checked against a higher order and the sum is cut off by an estimate, so
    the digits are checked and not proved. In float64 the relative error is below 1e-15 until P
    underflows.

    References
    ----------
    Donoho and Tanner (2005) have the angles β and γ. This goes beyond {paper}.

    Examples
    --------
    >>> import setheory as st
    >>> st.success_probability(20, [8, 10, 12], 4).round(10).tolist()
    [0.2420495733, 0.5873530244, 0.8619968574]
    >>> st.success_probability(100_000, 30_000, 19_285, digits=15)
    mpf('3.57974261963365e-4300')
    """
    chosen = _scalar(problem)

    def compute(size: Fraction, rows: Fraction, special: Fraction, digits: int | None) -> Any:
        N, k = _sizes(size, special)
        n = whole(rows, "n", 0, MAX_SIZE)
        return resolve(lambda ar: _ball(ar, N, n, k, chosen), digits)

    arguments = Argument(N, "N", _LENGTHS), Argument(n, "n", _COUNTS), Argument(k, "k", _COUNTS)
    return tabulate(compute, digits, *arguments, engine="arb")


def _reaches(N: int, n: int, k: int, problem: Problem, target: Fraction) -> bool:
    rounded = float(target)
    # A float is compared as a float, so that this inverts `success_probability` exactly.
    as_float = rounded > _LEAST_FLOAT and target in (
        Fraction(rounded),
        exact(rounded, "probability"),
    )
    digits = None if as_float else _TIE_DIGITS - math.floor(log_of(1 - target) / math.log(10))
    (ball,) = settle(lambda ar: [_ball(ar, N, n, k, problem)], digits)
    with Balls(bits_for(digits) + 128) as ar:
        return export(ball, None) >= rounded if as_float else not ball < ar.number(target)


@documented
def measurements_needed(
    N: Numbers, k: Numbers, problem: ProblemLike = "signed", *, probability: Numbers = 0.99
) -> Any:
    """The fewest Gaussian measurements from which the linear program likely recovers a signal.

    Parameters
    ----------
    N, k, problem.real
    probability : float or array_like
        The probability of recovery to reach, above 0 and up to 1. For one very near 1, give a
        string or a Fraction. Certainty takes n = N, unless the signal is known to be zero.

    Returns
    -------
    int or ndarray
        The least n whose `success_probability` is at least that. It is exact.

    Raises
    ------
    InputError, ConvergenceError

    See Also
    --------
    success_probability : The formula.
    plan : The same, with what to expect of AMP.

    Examples
    --------
    >>> import setheory as st
    >>> st.measurements_needed(1000, 50)
    234
    >>> st.measurements_needed(1000, 50, "positive", probability=[0.5, 1]).tolist()
    [167, 1000]
    """
    chosen = _scalar(problem)

    def compute(size: Fraction, special: Fraction, target: Fraction, _: None) -> int:
        N, k = _sizes(size, special)
        if target == 0 or (k == 0 and chosen.has_threshold):
            return 0
        if target == 1:
            return N
        return bisect_left(range(N), True, k, key=lambda n: _reaches(N, n, k, chosen, target))

    counts = tabulate(
        compute,
        None,
        Argument(N, "N", _LENGTHS),
        Argument(k, "k", _COUNTS),
        Argument(probability, "probability", UNIT),
        engine="arb",
    )
    return counts.astype(np.int64) if counts.ndim else int(counts)


@documented
def rho_finite_size(N: Numbers, n: Numbers, problem: ProblemLike = "signed") -> Any:
    """The ρ = k/n at which the linear program succeeds half the time, at a finite size.

    Parameters
    ----------
    N, n, problem.real

    Returns
    -------
    float or ndarray
        The 50% point, or 0 if even k = 0 fails more often than not, as it can for "box".

    Raises
    ------
    InputError, ConvergenceError

    See Also
    --------
    success_probability : The formula.
    rho_se : Its limit, from which it differs by the order of 1/N.

    Notes
    -----
    Between whole k the probability is interpolated linearly in its normal quantile, or in
    itself where it is 0 or 1.

    Examples
    --------
    >>> import setheory as st
    >>> print(f"{st.rho_finite_size(1000, 500):.6f}")
    0.386602
    """
    _scalar(problem)

    def compute(size: Fraction, rows: Fraction, _: None) -> float:
        N = whole(size, "N", 1, MAX_SIZE)
        n = whole(rows, "n", 1, N)
        if n == N:
            return 1.0
        k = bisect_left(
            range(n + 1), True, key=lambda k: success_probability(N, n, k, problem) < 0.5
        )
        if k == 0:
            return 0.0
        pair = success_probability(N, n, [k - 1, k], problem)
        above, below = ndtri(pair) if 0 < pair[1] < pair[0] < 1 else pair - 0.5
        return (k - 1 + above / (above - below)) / n

    return tabulate(compute, None, Argument(N, "N", _LENGTHS), Argument(n, "n", _LENGTHS))
