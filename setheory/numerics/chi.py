"""Moments of the χ law, for block signals. S is the length of a Gaussian vector of k entries.

Its mean has the squared length `shift`. Given J, which is Poisson with mean shift/2, S is central
with k + 2J degrees of freedom, so every moment is a series of positive terms.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import count
from typing import Any

from setheory.numerics.arithmetic import Number


def _gamma(ar: Any, twice: int) -> tuple[Fraction, Number]:
    """Γ(twice/2) as a rational factor, and 1 or √π."""
    if twice % 2 == 0:
        return Fraction(math.factorial(twice // 2 - 1)), ar.number(1)
    half = twice // 2
    rational = Fraction(math.factorial(2 * half), 4**half * math.factorial(half))
    return rational, 1 / (ar.pdf(ar.number(0)) * ar.sqrt(ar.number(2)))


def central_moment(ar: Any, k: int, p: int) -> Number:
    """E Sᵖ = 2^(p/2)·Γ((k + p)/2)/Γ(k/2), without a shift."""
    (top, above), (bottom, below) = _gamma(ar, k + p), _gamma(ar, k)
    moment = ar.number(top / bottom * Fraction(2) ** (p // 2))
    return moment * ar.sqrt(ar.number(2)) * above / below if p % 2 else moment


def central_tail(ar: Any, k: int, p: int, t2: Number) -> Number:
    """E[Sᵖ; S² > t2] without a shift: a finite sum, since k + p is whole."""
    total: Number = 0
    for j in range(k + p - 2, 0, -2):
        total = 1 + total * t2 / (j + 2)
    if (k + p) % 2:
        t = ar.sqrt(t2)
        share = 2 * (ar.tail(t) + t * ar.pdf(t) * total)
    else:
        share = ar.exp(t2 / -2) * (1 + total * t2 / 2)
    return central_moment(ar, k, p) * share


def head_terms(k: int, p: int, shift: Number, t2: Number, first: Number) -> Iterator[Number]:
    """Terms that sum to E[Sᵖ; S² ≤ t2], from the first. None is more than `head_ratio` times the
    one before it."""
    term = latest = first  # `latest` is the part of a term that its highest J brings
    for i in count(1):
        yield term
        step = t2 / (k + p + 2 * i)
        latest = latest * step * shift * (k + p + 2 * i - 2) / (2 * i * (k + 2 * i - 2))
        term = term * step + latest


def head_ratio(k: int, p: int, shift: Number, t2: Number, i: int) -> Number:
    """A bound on the ratio of each term after the i-th to the one before it, for p ≤ 0."""
    return t2 / (k + p + 2 * i + 2) * (1 + shift / (2 * i + 2))


def log_first_term(k: int, p: int, shift: Number, t2: Number, log: Any, log_gamma: Any) -> Number:
    """log of e^(−(shift + t2)/2)·t^(k+p)/((k + p)·2^(k/2 − 1)·Γ(k/2))."""
    return ((k + p) * log(t2) - (k - 2) * log(2) - shift - t2) / 2 - log(k + p) - log_gamma(k / 2)
