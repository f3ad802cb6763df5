"""The risk of a piecewise-linear rule in closed form, for uniform, Gaussian and Laplace laws."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from setheory.model.risk import (
    Formulas,
    Pieces,
    finite_ends,
    jump_term,
    knot_edges,
    piece_biases,
    spans,
)
from setheory.numerics.arithmetic import Arithmetic, N

Bounds = tuple[int | None, int | None]
"""The ends of a law's support. None is no bound."""


def _repeated_tails(ar: Arithmetic[N], edge: N) -> list[N]:
    """E(Z − edge)₊ᵏ/k! for k = 1, 2, 3. Each is the integral of the one before."""
    tails = [ar.pdf(edge), ar.tail(edge)]
    for k in (1, 2, 3):
        tails.append((tails[-2] - edge * tails[-1]) / k)
    return tails[2:]


def uniform_risk(ar: Arithmetic[N], pieces: Pieces[N], bounds: Bounds, tau: N) -> N:
    """The risk when X is uniform: that of the first piece, and a correction past each knot."""
    low, high = map(ar.number, bounds)
    first, last = (piece_biases(pieces, x, tau)[0] for x in (low, high))
    risk = (first * first + first * last + last * last) / 3 + pieces.slopes[0] * pieces.slopes[0]
    for sign, x in finite_ends(low, high):
        lines = pairwise(zip(piece_biases(pieces, x, tau), pieces.slopes, strict=True))
        for edge, sides in zip(knot_edges(pieces, x, tau), lines, strict=True):
            one, two, three = _repeated_tails(ar, edge)
            left, right = (
                error * error * one + 2 * (1 + s) * error * two + 2 * (1 + s + s * s) * three
                for error, s in ((c + s * edge, s) for c, s in sides)
            )
            risk -= sign * (right - left) * tau / (high - low)
    return risk


def uniform_masses(ar: Arithmetic[N], pieces: Pieces[N], bounds: Bounds, tau: N) -> list[N]:
    """The probability that X + τZ falls on each piece, when X is uniform."""
    low, high = map(ar.number, bounds)
    beyond = [
        (_repeated_tails(ar, near)[0] - _repeated_tails(ar, far)[0]) * tau / (high - low)
        for near, far in zip(
            knot_edges(pieces, high, tau), knot_edges(pieces, low, tau), strict=True
        )
    ]
    return [left - right for left, right in pairwise([ar.number(1), *beyond, ar.number(0)])]


def _quadrant(ar: Arithmetic[N], h: int, k: N, r: N, q: N) -> N:
    """P(X > h, V > k) for standard normals with correlation r, and q = √(1 − r²) (Owen 1956)."""
    if h == 0:
        return ar.tail(k) / 2 + ar.owen(k, r / q)
    x = ar.number(h)
    apart = ar.number(1) * (1 - ar.side(x) * ar.side(k)) / 4
    wedges = ar.owen(x, (k - r * x) / (x * q)) + ar.owen(k, (x - r * k) / (k * q))
    return (ar.tail(x) + ar.tail(k)) / 2 - wedges - apart


def _standardise(ar: Arithmetic[N], pieces: Pieces[N], tau: N) -> tuple[N, list[N]]:
    """The deviation of X + τZ for standard normal X, and the knots in that unit."""
    spread = ar.sqrt(1 + tau * tau)
    return spread, [knot / spread for knot in _knots(pieces, tau)]


def _window(ar: Arithmetic[N], bounds: Bounds) -> list[N | None]:
    return [None if bound is None else ar.number(bound) for bound in bounds]


def gaussian_masses(ar: Arithmetic[N], pieces: Pieces[N], bounds: Bounds, tau: N) -> list[N]:
    """The probability that X + τZ falls on each piece, for standard normal X within bounds."""
    spread, knots = _standardise(ar, pieces, tau)
    if bounds == (None, None):
        return [ar.mass(*span) for span in spans(knots)]
    total, ends = ar.mass(*_window(ar, bounds)), finite_ends(*bounds)
    beyond = [
        ar.total(sign * _quadrant(ar, h, k, 1 / spread, tau / spread) for sign, h in ends)
        for k in knots
    ]
    return [(left - right) / total for left, right in pairwise([total, *beyond, ar.number(0)])]


def gaussian_risk(ar: Arithmetic[N], pieces: Pieces[N], bounds: Bounds, tau: N) -> N:
    """The risk when X is standard normal, within bounds.

    On a piece the error is linear in the Gaussian pair X and V = (X + τZ)/spread, over a
    rectangle. Stein's lemma leaves the rectangle's mass and a term for each of its finite sides.
    """
    spread, knots = _standardise(ar, pieces, tau)
    r, q = 1 / spread, tau / spread
    window = _window(ar, bounds)
    masses = gaussian_masses(ar, pieces, bounds, tau)

    def linear_mean(constant: N, slope: N, span: list[Any], centre: N) -> N:
        """E[constant + slope·Z; centre + qZ within span]."""
        low, high = (None if end is None else (end - centre) / q for end in span)
        first_moment = ar.total(sign * ar.pdf(end) for sign, end in finite_ends(low, high))
        return constant * ar.mass(low, high) + slope * first_moment

    inside = sides = ar.number(0)
    for level, s, mass, span in zip(
        pieces.intercepts, pieces.slopes, masses, spans(knots), strict=True
    ):
        a = level * tau if pieces.relative else level
        inside += (a * a + (s - 1) * (s - 1) + s * s * tau * tau) * mass
        for sign, h in finite_ends(*window):
            mean = linear_mean(2 * a + (s - 1) * h, s * tau, list(span), r * h)
            sides += sign * (s - 1) * ar.pdf(h) * mean
        covariance = (s - 1 + s * tau * tau) * r
        for sign, k in finite_ends(*span):
            mean = linear_mean(2 * a + covariance * k, -q, window, r * k)
            sides += sign * covariance * ar.pdf(k) * mean
    return (inside + sides / ar.mass(*window)) / (tau * tau)


def _uniform_densities(ar: Arithmetic[N], pieces: Pieces[N], bounds: Bounds, tau: N) -> list[N]:
    low, high = map(ar.number, bounds)
    ends = zip(knot_edges(pieces, high, tau), knot_edges(pieces, low, tau), strict=True)
    return [ar.mass(near, far) * tau / (high - low) for near, far in ends]


def _gaussian_densities(ar: Arithmetic[N], pieces: Pieces[N], bounds: Bounds, tau: N) -> list[N]:
    spread, knots = _standardise(ar, pieces, tau)
    window = _window(ar, bounds)
    given = ([None if end is None else (end * spread - k) / tau for end in window] for k in knots)
    unit = tau / spread / ar.mass(*window)
    return [unit * ar.pdf(k) * ar.mass(*ends) for k, ends in zip(knots, given, strict=True)]


def _exponential_density(ar: Arithmetic[N], end: int | None, tau: N, v: N) -> N:
    """The density p of V = X + τZ, where X has the density e^−x from 0 to `end`."""
    lowest = None if end is None else (v - end) / tau - tau
    return ar.exp(tau * tau / 2 - v) * ar.mass(lowest, v / tau - tau)


def _exponential_mean(
    ar: Arithmetic[N], end: int | None, tau: N, span: list[Any], a: N, b: N, c: N
) -> N:
    """E[aV² + bV + c; V within span] for that V.

    p + p′ is a Gaussian at each end of the law. With Q − Q′ as the quadratic, integration by parts
    therefore leaves Gaussian means of Q, and Q·p at the ends of the span.
    """

    def Q(v: N) -> N:
        return a * v * v + (b + 2 * a) * (v + 1) + c

    total = ar.total(
        sign * Q(v) * _exponential_density(ar, end, tau, v) for sign, v in finite_ends(*span)
    )
    for sign, h in finite_ends(ar.number(0), None if end is None else ar.number(end)):
        low, high = (None if v is None else (v - h) / tau for v in span)
        mean = (Q(h) + a * tau * tau) * ar.mass(low, high)
        for side, edge in finite_ends(low, high):
            mean += side * tau * (a * (2 * h + tau * edge + 2) + b) * ar.pdf(edge)
        total += sign * ar.exp(-h) * mean
    return total


def _laplace_halves(ar: Arithmetic[N], bounds: Bounds) -> Iterator[tuple[int, N]]:
    """The sign of each exponential half of the law, and its weight."""
    sides = (1,) if bounds[0] == 0 else (1, -1)
    mass = ar.number(1) if bounds[1] is None else 1 - ar.exp(ar.number(-bounds[1]))
    return ((side, 1 / (len(sides) * mass)) for side in sides)


def _laplace_mean(
    ar: Arithmetic[N], bounds: Bounds, tau: N, span: tuple[Any, Any], a: N, b: N, c: N
) -> N:
    """E[aU² + bU + c; U within span], for U = X + τZ."""
    total = ar.number(0)
    for side, weight in _laplace_halves(ar, bounds):
        mirrored = [None if u is None else side * u for u in span[::side]]
        total += weight * _exponential_mean(ar, bounds[1], tau, mirrored, a, side * b, c)
    return total


def _knots(pieces: Pieces[N], tau: N) -> list[N]:
    return [knot * tau if pieces.relative else knot for knot in pieces.knots]


def laplace_masses(ar: Arithmetic[N], pieces: Pieces[N], bounds: Bounds, tau: N) -> list[N]:
    """The probability that X + τZ falls on each piece, for the Laplace law within bounds."""
    zero, one = ar.number(0), ar.number(1)
    return [_laplace_mean(ar, bounds, tau, s, zero, zero, one) for s in spans(_knots(pieces, tau))]


def _laplace_densities(ar: Arithmetic[N], pieces: Pieces[N], bounds: Bounds, tau: N) -> list[N]:
    halves = list(_laplace_halves(ar, bounds))
    return [
        tau * ar.total(w * _exponential_density(ar, bounds[1], tau, s * u) for s, w in halves)
        for u in _knots(pieces, tau)
    ]


def laplace_risk(ar: Arithmetic[N], pieces: Pieces[N], bounds: Bounds, tau: N) -> N:
    """The risk for the Laplace law, by Stein's formula E[(η − U)² + τ²(2η′ − 1)]."""
    error = ar.number(0)
    lines = zip(pieces.intercepts, pieces.slopes, spans(_knots(pieces, tau)), strict=True)
    for level, slope, span in lines:
        c, pull = level * tau if pieces.relative else level, slope - 1
        constant = c * c + tau * tau * (2 * slope - 1)
        error += _laplace_mean(ar, bounds, tau, span, pull * pull, 2 * c * pull, constant)
    return error / (tau * tau) + 2 * jump_term(ar, pieces, _laplace_densities, bounds, tau)


UNIFORM = Formulas(uniform_risk, uniform_masses, _uniform_densities)
GAUSSIAN = Formulas(gaussian_risk, gaussian_masses, _gaussian_densities)
LAPLACE = Formulas(laplace_risk, laplace_masses, _laplace_densities)
