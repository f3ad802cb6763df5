"""Moments of the χ law, for block signals. S is the length of a Gaussian vector of k entries.

Its mean has the squared length `shift`. Given J, which is Poisson with mean shift/2, S is central
with k + 2J degrees of freedom, so every moment is a series of positive terms.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import count

from setheory.numerics.arithmetic import Arithmetic, N

LONGEST_SUM = 32
"""Past this many degrees of freedom, a tail is left to the arithmetic's own `chi_tail`."""


@lru_cache(maxsize=64)
def _rational_gamma(twice: int) -> Fraction:
    """Γ(twice/2), without its factor √π if it has one."""
    half = twice // 2
    if twice % 2 == 0:
        return Fraction(math.factorial(half - 1))
    return Fraction(math.factorial(2 * half), 4**half * math.factorial(half))


@lru_cache(maxsize=64)
def _rational_moment(k: int, p: int) -> Fraction:
    return _rational_gamma(k + p) / _rational_gamma(k) * Fraction(2) ** (p // 2)


def gamma_of_half(ar: Arithmetic[N], twice: int) -> N:
    return ar.number(_rational_gamma(twice)) * (ar.sqrt(ar.pi()) if twice % 2 else 1)


def central_moment(ar: Arithmetic[N], k: int, p: int) -> N:
    """E Sᵖ = 2^(p/2)·Γ((k + p)/2)/Γ(k/2), without a shift."""
    moment = ar.number(_rational_moment(k, p))
    if p % 2 == 0:
        return moment
    peak = ar.pdf(ar.number(0))
    return moment * 2 * peak if k % 2 else moment / peak


def finite_tail(ar: Arithmetic[N], k: int, t2: N) -> N:
    """P(S² > t2) without a shift: a finite sum, since k is whole."""
    total = ar.number(0)
    for j in range(k - 2, 0, -2):
        total = 1 + total * t2 / (j + 2)
    if k % 2:
        t = ar.sqrt(t2)
        return 2 * (ar.tail(t) + t * ar.pdf(t) * total)
    return ar.exp(t2 / -2) * (1 + total * t2 / 2)


def central_tail(ar: Arithmetic[N], k: int, p: int, t2: N) -> N:
    """E[Sᵖ; S² > t2] without a shift."""
    share = ar.chi_tail(k + p, t2) if k > LONGEST_SUM else finite_tail(ar, k + p, t2)
    return central_moment(ar, k, p) * share


def head_terms(k: int, p: int, shift: N, t2: N, first: N) -> Iterator[N]:
    """Terms that sum to E[Sᵖ; S² ≤ t2], from the first.

    That is e^(−(shift + t2)/2)·t^(k+p)/((k + p)·2^(k/2 − 1)·Γ(k/2)).
    """
    term = latest = first  # `latest` is the part of a term that its highest J brings
    for i in count(1):
        yield term
        step = t2 / (k + p + 2 * i)
        latest = latest * step * shift * (k + p + 2 * i - 2) / (2 * i * (k + 2 * i - 2))
        term = term * step + latest


def head_ratio(k: int, p: int, shift: N, t2: N, i: int) -> N:
    """A bound on the ratio of each term after the i-th to the one before it, for p ≤ 0."""
    return t2 / (k + p + 2 * i + 2) * (1 + shift / (2 * i + 2))
