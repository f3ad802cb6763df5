"""The risk of a piecewise-linear rule, E[η(X + τZ) − X]²/τ², in closed form.

Every formula is a sum over the pieces of truncated Gaussian moments. None stands for an infinite
end. Derivatives come from these same functions, through `numerics.dual`.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import compress, pairwise
from typing import Any, Generic, NamedTuple, TypeVar

from setheory.model.rule import Quantity
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.dual import differentiate

_End = TypeVar("_End")


class Pieces(NamedTuple, Generic[N]):
    """A rule at one threshold, in the numbers of some arithmetic."""

    knots: list[N]
    slopes: list[N]
    intercepts: list[N]
    undetected: tuple[bool, ...] = ()
    """For each piece, whether its output says that the entry is not special."""
    relative: bool = True
    """Whether knots and intercepts are in units of τ. If not, they are in the signal's."""
    jumps: Sequence[N] = ()
    """The rise of the rule at each knot, in units of τ. Empty if it is continuous."""

    def offset(self, level: N, signal: N, tau: N) -> N:
        """A knot or an intercept plus an amount of signal, in units of τ."""
        return level + signal / tau if self.relative else (level + signal) / tau


def spans(edges: list[N]) -> Iterator[tuple[N | None, N | None]]:
    return pairwise([None, *edges, None])


def finite_ends(low: _End | None, high: _End | None) -> list[tuple[int, _End]]:
    """The finite ends of an interval, with the signs that integration by parts gives them."""
    return [(sign, end) for sign, end in ((1, low), (-1, high)) if end is not None]


def knot_edges(pieces: Pieces[N], x: N, tau: N) -> list[N]:
    """The values of Z at which x + τZ reaches the knots."""
    return [pieces.offset(knot, -x, tau) for knot in pieces.knots]


def piece_biases(pieces: Pieces[N], x: N, tau: N) -> list[N]:
    """For each piece the c with (η(x + τZ) − x)/τ = c + slope·Z."""
    lines = zip(pieces.intercepts, pieces.slopes, strict=True)
    return [pieces.offset(level, (slope - 1) * x, tau) for level, slope in lines]


def point_risk(ar: Arithmetic[N], pieces: Pieces[N], x: N, tau: N) -> N:
    """The risk when X = x.

    On a piece from Z = a to b the error is c + sZ, and its square has the integral
    (c² + s²)·P(a < Z < b) + s(2c + sa)·φ(a) − s(2c + sb)·φ(b). Soft thresholding has three pieces,
    with (c, s) = (z, 1), (−x/τ, 0) and (−z, 1), which meet at Z = ∓z − x/τ.
    """
    edges, biases, slopes = knot_edges(pieces, x, tau), piece_biases(pieces, x, tau), pieces.slopes
    risk = ar.total(
        (c * c + s * s) * ar.mass(*span)
        for c, s, span in zip(biases, slopes, spans(edges), strict=True)
    )
    for edge, sides in zip(edges, pairwise(zip(biases, slopes, strict=True)), strict=True):
        left, right = (s * (2 * c + s * edge) for c, s in sides)
        risk += (right - left) * ar.pdf(edge)
    return risk


def point_masses(ar: Arithmetic[N], pieces: Pieces[N], x: N, tau: N) -> list[N]:
    """The probability that x + τZ falls on each piece."""
    return [ar.mass(*span) for span in spans(knot_edges(pieces, x, tau))]


def _point_densities(ar: Arithmetic[N], pieces: Pieces[N], x: N, tau: N) -> list[N]:
    return [ar.pdf(edge) for edge in knot_edges(pieces, x, tau)]


def jump_term(
    ar: Arithmetic[N], pieces: Pieces[N], densities: Callable[..., list[N]], where: Any, tau: N
) -> N:
    """What the jumps add to the mean slope in Stein's lemma."""
    if not pieces.jumps:
        return ar.number(0)
    pairs = zip(pieces.jumps, densities(ar, pieces, where, tau), strict=True)
    return ar.total(jump * density for jump, density in pairs)


class Formulas(NamedTuple):
    """For one kind of law: the risk, each piece's mass, and the density of u/τ at each knot."""

    risk: Callable[..., Any]
    masses: Callable[..., list[Any]]
    densities: Callable[..., list[Any]]


POINT = Formulas(point_risk, point_masses, _point_densities)


def piece_mean(
    ar: Arithmetic[N], pieces: Pieces[N], quantity: Quantity, law: Formulas, where: Any, tau2: N
) -> N:
    """The mean of a quantity. `where` is the point, or the bounds of the law."""
    arguments = ar, pieces, where, ar.sqrt(tau2)
    if quantity == "error":
        return tau2 * law.risk(*arguments)
    masses = law.masses(*arguments)
    if quantity == "slope":
        slope = ar.total(s * mass for s, mass in zip(pieces.slopes, masses, strict=True))
        return slope + jump_term(ar, pieces, law.densities, where, ar.sqrt(tau2))
    wanted = [flag == (quantity == "undetected") for flag in pieces.undetected]
    return ar.total(compress(masses, wanted))


def point_error(ar: Arithmetic[N], pieces: Pieces[N], x: N, tau2: N, order: int = 0) -> N:
    """E[η(x + τZ) − x]², or its derivative with respect to τ²."""
    return differentiate(
        ar, lambda ar, v: piece_mean(ar, pieces, "error", POINT, x, v), tau2, order
    )


def point_share(ar: Arithmetic[N], pieces: Pieces[N], x: N, tau2: N) -> N:
    """The probability that η(x + τZ) passes for an ordinary entry."""
    return piece_mean(ar, pieces, "undetected", POINT, x, tau2)
