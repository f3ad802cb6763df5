"""The risk of a piecewise-linear rule, E[η(X + τZ) − X]²/τ², in closed form.

Every formula is a sum over the pieces of truncated Gaussian moments. None stands for an infinite
end. Derivatives come from these same functions, through `numerics.dual`.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from setheory.model.rule import Quantity
from setheory.numerics.arithmetic import Arithmetic, Number
from setheory.numerics.dual import differentiate

Bounds = tuple[int | None, int | None]


class Pieces(NamedTuple):
    """A rule at one threshold, in the numbers of some arithmetic."""

    knots: list[Number]
    slopes: list[Number]
    intercepts: list[Number]
    silent: tuple[bool, ...] = ()
    """For each piece, whether its output says that the entry is not special."""
    relative: bool = True
    """Whether knots and intercepts are in units of τ. If not, they are in the signal's."""
    jumps: Sequence[Number] = ()
    """The rise of the rule at each knot, in units of τ. Empty if it is continuous."""

    def offset(self, level: Number, signal: Number, tau: Number) -> Number:
        """A knot or an intercept plus an amount of signal, in units of τ."""
        return level + signal / tau if self.relative else (level + signal) / tau


def _spans(edges: list[Number]) -> Iterator[tuple[Number | None, Number | None]]:
    return pairwise([None, *edges, None])


def _ends(low: Number | None, high: Number | None) -> list[tuple[int, Number]]:
    """The finite ends of an interval, with the signs that integration by parts gives them."""
    return [(sign, end) for sign, end in ((1, low), (-1, high)) if end is not None]


def _edges(pieces: Pieces, x: Number, tau: Number) -> list[Number]:
    """The values of Z at which x + τZ reaches the knots."""
    return [pieces.offset(knot, -x, tau) for knot in pieces.knots]


def _biases(pieces: Pieces, x: Number, tau: Number) -> list[Number]:
    """For each piece the c with (η(x + τZ) − x)/τ = c + slope·Z."""
    lines = zip(pieces.intercepts, pieces.slopes, strict=True)
    return [pieces.offset(level, (slope - 1) * x, tau) for level, slope in lines]


def point_risk(ar: Arithmetic, pieces: Pieces, x: Number, tau: Number) -> Number:
    """The risk when X = x."""
    edges, biases, slopes = _edges(pieces, x, tau), _biases(pieces, x, tau), pieces.slopes
    risk = sum(
        (c * c + s * s) * ar.mass(*span)
        for c, s, span in zip(biases, slopes, _spans(edges), strict=True)
    )
    for edge, sides in zip(edges, pairwise(zip(biases, slopes, strict=True)), strict=True):
        left, right = (s * (2 * c + s * edge) for c, s in sides)
        risk += (right - left) * ar.pdf(edge)
    return risk


def point_masses(ar: Arithmetic, pieces: Pieces, x: Number, tau: Number) -> list[Number]:
    """The probability that x + τZ falls on each piece."""
    return [ar.mass(*span) for span in _spans(_edges(pieces, x, tau))]


def _repeated_tails(ar: Arithmetic, edge: Number) -> list[Number]:
    """E(Z − edge)₊ᵏ/k! for k = 1, 2, 3. Each is the integral of the one before."""
    tails = [ar.pdf(edge), ar.tail(edge)]
    for k in (1, 2, 3):
        tails.append((tails[-2] - edge * tails[-1]) / k)
    return tails[2:]


def uniform_risk(ar: Arithmetic, pieces: Pieces, bounds: Bounds, tau: Number) -> Number:
    """The risk when X is uniform: that of the first piece, and a correction past each knot."""
    low, high = map(ar.number, bounds)
    first, last = (_biases(pieces, x, tau)[0] for x in (low, high))
    risk = (first * first + first * last + last * last) / 3 + pieces.slopes[0] * pieces.slopes[0]
    for sign, x in _ends(low, high):
        lines = pairwise(zip(_biases(pieces, x, tau), pieces.slopes, strict=True))
        for edge, sides in zip(_edges(pieces, x, tau), lines, strict=True):
            one, two, three = _repeated_tails(ar, edge)
            left, right = (
                error * error * one + 2 * (1 + s) * error * two + 2 * (1 + s + s * s) * three
                for error, s in ((c + s * edge, s) for c, s in sides)
            )
            risk -= sign * (right - left) * tau / (high - low)
    return risk


def uniform_masses(ar: Arithmetic, pieces: Pieces, bounds: Bounds, tau: Number) -> list[Number]:
    """The probability that X + τZ falls on each piece, when X is uniform."""
    low, high = map(ar.number, bounds)
    beyond = [
        (_repeated_tails(ar, near)[0] - _repeated_tails(ar, far)[0]) * tau / (high - low)
        for near, far in zip(_edges(pieces, high, tau), _edges(pieces, low, tau), strict=True)
    ]
    return [left - right for left, right in pairwise([ar.number(1), *beyond, 0])]


def _quadrant(ar: Arithmetic, h: int, k: Number, r: Number, q: Number) -> Number:
    """P(X > h, V > k) for standard normals with correlation r, and q = √(1 − r²) (Owen 1956)."""
    if h == 0:
        return ar.tail(k) / 2 + ar.owen(k, r / q)
    x = ar.number(h)
    apart = ar.number(1) * (1 - ar.side(x) * ar.side(k)) / 4
    wedges = ar.owen(x, (k - r * x) / (x * q)) + ar.owen(k, (x - r * k) / (k * q))
    return (ar.tail(x) + ar.tail(k)) / 2 - wedges - apart


def _standardise(ar: Arithmetic, pieces: Pieces, tau: Number) -> tuple[Number, list[Number]]:
    """The deviation of X + τZ for standard normal X, and the knots in that unit."""
    spread = ar.sqrt(1 + tau * tau)
    return spread, [knot * (tau if pieces.relative else 1) / spread for knot in pieces.knots]


def _window(ar: Arithmetic, bounds: Bounds) -> list[Number | None]:
    return [None if bound is None else ar.number(bound) for bound in bounds]


def gaussian_masses(ar: Arithmetic, pieces: Pieces, bounds: Bounds, tau: Number) -> list[Number]:
    """The probability that X + τZ falls on each piece, for standard normal X within bounds."""
    spread, knots = _standardise(ar, pieces, tau)
    if bounds == (None, None):
        return [ar.mass(*span) for span in _spans(knots)]
    total = ar.mass(*_window(ar, bounds))
    beyond = [
        sum(sign * _quadrant(ar, h, k, 1 / spread, tau / spread) for sign, h in _ends(*bounds))
        for k in knots
    ]
    return [(left - right) / total for left, right in pairwise([total, *beyond, 0])]


def gaussian_risk(ar: Arithmetic, pieces: Pieces, bounds: Bounds, tau: Number) -> Number:
    """The risk when X is standard normal, within bounds.

    On a piece the error is linear in the Gaussian pair X and V = (X + τZ)/spread, over a
    rectangle. Stein's lemma leaves the rectangle's mass and a term for each of its finite sides.
    """
    spread, knots = _standardise(ar, pieces, tau)
    r, q = 1 / spread, tau / spread
    window = _window(ar, bounds)
    masses = gaussian_masses(ar, pieces, bounds, tau)

    def linear_mean(constant: Number, slope: Number, span: list[Any], centre: Number) -> Number:
        """E[constant + slope·Z; centre + qZ within span]."""
        low, high = (None if end is None else (end - centre) / q for end in span)
        first_moment = sum(sign * ar.pdf(end) for sign, end in _ends(low, high))
        return constant * ar.mass(low, high) + slope * first_moment

    inside = sides = ar.number(0)
    for level, s, mass, span in zip(
        pieces.intercepts, pieces.slopes, masses, _spans(knots), strict=True
    ):
        a = level * tau if pieces.relative else level
        inside += (a * a + (s - 1) * (s - 1) + s * s * tau * tau) * mass
        for sign, h in _ends(*window):
            mean = linear_mean(2 * a + (s - 1) * h, s * tau, list(span), r * h)
            sides += sign * (s - 1) * ar.pdf(h) * mean
        covariance = (s - 1 + s * tau * tau) * r
        for sign, k in _ends(*span):
            mean = linear_mean(2 * a + covariance * k, -q, window, r * k)
            sides += sign * covariance * ar.pdf(k) * mean
    return (inside + sides / ar.mass(*window)) / (tau * tau)


def _point_densities(ar: Arithmetic, pieces: Pieces, x: Number, tau: Number) -> list[Number]:
    return [ar.pdf(edge) for edge in _edges(pieces, x, tau)]


def _uniform_densities(ar: Arithmetic, pieces: Pieces, bounds: Bounds, tau: Number) -> list[Number]:
    low, high = map(ar.number, bounds)
    ends = zip(_edges(pieces, high, tau), _edges(pieces, low, tau), strict=True)
    return [ar.mass(near, far) * tau / (high - low) for near, far in ends]


def _gaussian_densities(
    ar: Arithmetic, pieces: Pieces, bounds: Bounds, tau: Number
) -> list[Number]:
    spread, knots = _standardise(ar, pieces, tau)
    window = _window(ar, bounds)
    given = ([None if end is None else (end * spread - k) / tau for end in window] for k in knots)
    unit = tau / spread / ar.mass(*window)
    return [unit * ar.pdf(k) * ar.mass(*ends) for k, ends in zip(knots, given, strict=True)]


class Formulas(NamedTuple):
    """For one kind of law: the risk, each piece's mass, and the density of u/τ at each knot."""

    risk: Callable[..., Number]
    masses: Callable[..., list[Number]]
    densities: Callable[..., list[Number]]


POINT = Formulas(point_risk, point_masses, _point_densities)
UNIFORM = Formulas(uniform_risk, uniform_masses, _uniform_densities)
GAUSSIAN = Formulas(gaussian_risk, gaussian_masses, _gaussian_densities)


def piece_mean(
    ar: Arithmetic, pieces: Pieces, quantity: Quantity, law: Formulas, where: Any, tau2: Number
) -> Number:
    """The mean of a quantity. `where` is the point, or the bounds of the law."""
    arguments = ar, pieces, where, ar.sqrt(tau2)
    if quantity == "error":
        return tau2 * law.risk(*arguments)
    flags = [int(flag == (quantity == "silent")) for flag in pieces.silent]
    terms = list(
        zip(pieces.slopes if quantity == "slope" else flags, law.masses(*arguments), strict=True)
    )
    if quantity == "slope" and pieces.jumps:
        terms += zip(pieces.jumps, law.densities(*arguments), strict=True)
    return sum((weight * mass for weight, mass in terms), ar.number(0))


def point_error(ar: Arithmetic, pieces: Pieces, x: Number, tau2: Number, order: int = 0) -> Number:
    """E[η(x + τZ) − x]², or its derivative with respect to τ²."""
    return differentiate(
        ar, lambda ar, v: piece_mean(ar, pieces, "error", POINT, x, v), tau2, order
    )


def point_share(ar: Arithmetic, pieces: Pieces, x: Number, tau2: Number) -> Number:
    """The probability that η(x + τZ) passes for an ordinary entry."""
    return piece_mean(ar, pieces, "silent", POINT, x, tau2)
