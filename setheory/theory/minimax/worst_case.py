"""The worst amplitude for a rule, at given parameters and in noise of deviation 1.

The risk is smooth on the scale of the noise, so a lattice of amplitudes a quarter apart shows every
peak. Float64 finds them for the search over parameters, and balls for an answer.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from setheory.errors import ConvergenceError, InputError
from setheory.model.denoisers import FreeFirm
from setheory.model.problems import POSITIVE, Problem
from setheory.model.rule import Denoiser
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.balls import Ball, Balls, NeedsPrecisionError
from setheory.numerics.dual import with_slope
from setheory.numerics.floats import FLOAT64
from setheory.numerics.maxima import Peak, peaks
from setheory.numerics.roots import one_at_a_time, refine, root_between
from setheory.numerics.source import traced
from setheory.theory.transition.curve import Share
from setheory.types import Floats

_AROUND_KNOT = np.arange(-32, 33)
_TIE = 1e-6
"""Risks that differ by less than this share are too close for a search in float64 to rank."""
_PLATEAU = 1e-11
"""Within this share of the worst risk, the rounding of float64 could hide a peak."""
_FARTHEST_IN_FLOATS = 1e7
"""Beyond this amplitude, floats cannot place a lattice beside a knot."""
_SMALL_THRESHOLD = 0.02
"""Below this the peaks are too low for float64, but they hardly move any more."""


def _risk(ar: Arithmetic[N], rule: Denoiser, mu: N, *parameters: N) -> list[N]:
    return [rule.mean(ar, "error", mu, ar.number(1), *parameters)]


@dataclass(frozen=True)
class Family:
    """A rule whose parameters are free: z, and for firm thresholding its gain."""

    problem: Problem
    rule: Denoiser

    @property
    def is_standard(self) -> bool:
        """Whether the rule is the paper's own for the problem."""
        return self.rule == self.problem.rule

    @property
    def is_free_firm(self) -> bool:
        return isinstance(self.rule, FreeFirm)

    @property
    def sides(self) -> tuple[int, ...]:
        """The signs that an amplitude must be tried with."""
        return (1,) if self.rule.is_odd or self.problem == POSITIVE else (-1, 1)

    @property
    def small_threshold(self) -> float:
        return _SMALL_THRESHOLD / (max(map(abs, self.rule.knots), default=0) or 1)

    def require_bounded(self) -> None:
        """Refuse a rule whose risk is unbounded at every threshold, or at all but a few."""
        thresholds = (1.0,) if self.rule.scales else (0.3, 1.1, 3.7)
        for side in () if self.is_standard else self.sides:
            if not any(self.rule.has_bounded_risk(side, z) for z in thresholds):
                raise InputError(
                    f"denoiser = {self.rule!r} has unbounded risk, so it cannot recover a signal "
                    f"exactly: its {'first' if side < 0 else 'last'} slope must be 1, and η(u) − u "
                    "must stay bounded. It has no best threshold, but it has an evolution if lam "
                    "is a number"
                )

    def risk(self, ar: Arithmetic[N], parameters: Any, mu: Any) -> N:
        """The risk at amplitude mu. The float ±inf gives the limit."""
        if isinstance(mu, float) and math.isinf(mu):
            return self.rule.risk_at_infinity(ar, int(math.copysign(1, mu)), *parameters)
        if isinstance(mu, int | float) and mu == 0:
            return self.rule.on_noise(ar, "error", *parameters)
        if ar is FLOAT64 and self.rule.is_piecewise_linear:  # the search's inner loop
            formula = traced(_risk, 1 + len(parameters), 0, self.rule)
            return formula.bind(ar, mu, *parameters)()[0]
        return _risk(ar, self.rule, mu, *parameters)[0]


class Target(NamedTuple):
    """What to optimise: the worst-case risk at ε, or the largest ε whose risk is δ."""

    share: Fraction
    is_delta: bool

    @property
    def given(self) -> Share:
        return "delta" if self.is_delta else "eps"

    def loss(self, ar: Arithmetic[N], at_zero: N, worst: N) -> N:
        """The risk over ε, or −ρ: of size 1 or so, and to be minimised."""
        share = ar.number(self.share)
        if self.is_delta:
            return (at_zero / share - 1) / (worst - at_zero)
        return (1 - share) * at_zero / share + worst


class Candidate(NamedTuple):
    risk: Ball
    amplitude: Ball


def scan(family: Family, parameters: Any) -> tuple[Floats, Floats]:
    """Ascending amplitudes, and the risk there in float64. Callers set `np.errstate`.

    Far from its knots a piecewise-linear rule has a convex parabola as its risk, with no peak.
    """
    knots = np.array([0, *family.rule.kinks(FLOAT64, 1.0, *parameters)], float)
    mu = (np.round(4 * knots)[:, None] + _AROUND_KNOT).ravel() / 4
    if not family.rule.is_piecewise_linear:
        beyond = np.geomspace(8, 100 * max(abs(knots).max(), parameters[0], 1), 60)
        mu = np.r_[mu, np.round(4 * beyond) / 4, -np.round(4 * beyond) / 4]
    mu = np.unique(mu[mu >= 0] if family.sides == (1,) else mu)
    return mu, family.risk(FLOAT64, parameters, mu) + 0 * mu


def candidates(family: Family, parameters: Any) -> list[Peak]:
    """The amplitudes that may be the worst, with their risks in float64, worst first."""
    mu, risks = scan(family, parameters)
    ends = (0.0, *(side * math.inf for side in family.sides))
    found = [Peak(float(family.risk(FLOAT64, parameters, end)), end) for end in ends]
    tops = peaks(lambda mu: family.risk(FLOAT64, parameters, mu), mu, risks, 0.8 * risks.max())
    for top in tops:
        is_allowed = top.place > 0 or -1 in family.sides
        if is_allowed and all(abs(top.place - other.place) > 0.05 for other in found):
            found.append(top)
    if risks.max() > max(found).height * (1 + _PLATEAU / 100):  # a plateau has no top
        found.append(Peak(risks.max(), mu[risks.argmax()]))
    return sorted(found, reverse=True)


@np.errstate(all="ignore")
def contenders(family: Family, parameters: Sequence[Any]) -> list[float]:
    """The amplitudes that float64 cannot tell from the worst, worst first."""
    found = candidates(family, [float(x) for x in parameters])
    return [float(peak.place) for peak in found if not peak.height < found[0].height * (1 - _TIE)]


def _lattice(ar: Balls, family: Family, parameters: list[Ball]) -> list[int]:
    """Four times the amplitudes at which a knot shows at this precision, and the risk is high."""
    knots = [ar.number(0), *family.rule.kinks(ar, ar.number(1), *parameters)]
    if not all(knot.rad() < 0.01 for knot in knots):
        raise NeedsPrecisionError("the knots are too far out to place")
    reach = 4 * math.ceil(math.sqrt(1.4 * ar.bits) + 2)
    places = sorted({ar.floor(4 * knot) + i for knot in knots for i in range(-reach, reach + 1)})
    places = [i for i in places if i >= 0 or -1 in family.sides]
    if max(-places[0], places[-1]) > _FARTHEST_IN_FLOATS:
        return places
    with np.errstate(all="ignore"):
        risk = family.risk(FLOAT64, [float(x) for x in parameters], np.array(places) / 4)
    is_low = np.broadcast_to(risk < 0.9 * np.max(risk), len(places))
    is_low = is_low & np.roll(is_low, 1) & np.roll(is_low, -1)
    return [i for i, skip in zip(places, is_low, strict=True) if not skip]


def _with_slope(ar: Balls, family: Family, parameters: list[Ball], mu: Ball) -> tuple[Ball, Ball]:
    return with_slope(ar, lambda ar, mu: family.risk(ar, parameters, mu), mu)


def _top_after(
    ar: Balls, family: Family, parameters: list[Ball], left: Ball, fall: Ball
) -> list[Candidate]:
    """The peak within a quarter after `left`, if any, where the slope has become `fall` < 0."""

    def scaled_slope(x: Ball) -> Ball:
        return _with_slope(ar, family, parameters, left + x)[1] / fall.mid()

    start = 2.0**-20 if left.is_zero() else 0.0  # an odd rule has no slope at zero itself
    if not scaled_slope(ar.number(start)) < 0:
        return []
    in_floats = one_at_a_time(lambda x: float(scaled_slope(ar.number(x))))
    rough = root_between(in_floats, np.array([start]), np.array([0.25]), absolute=_TIE).tolist()
    mu = left + refine(ar, lambda x: [scaled_slope(x[0])], rough)[0]
    return [Candidate(family.risk(ar, parameters, mu.mid()), mu)]


def _on_lattice(ar: Balls, family: Family, parameters: list[Ball]) -> list[Candidate]:
    """The risk at every point, since a plateau has no peak, and wherever its slope turns down."""
    lattice = _lattice(ar, family, parameters)
    seen = {i: _with_slope(ar, family, parameters, ar.dyadic(i, -2)) for i in lattice}
    found = [Candidate(risk, ar.dyadic(i, -2)) for i, (risk, _) in seen.items()]
    for i, j in pairwise(lattice):
        (_, rise), (_, fall) = seen[i], seen[j]
        if j == i + 1 and (rise > 0 or i == 0) and fall < 0:
            found += _top_after(ar, family, parameters, ar.dyadic(i, -2), fall)
    return found


def _refined(ar: Balls, family: Family, parameters: list[Ball], start: float) -> Ball:
    """The peak that float64 found at `start`."""
    try:
        (mu,) = refine(ar, lambda x: [_with_slope(ar, family, parameters, x[0])[1]], [start])
    except ConvergenceError:
        if not ar.float_integrals:
            raise
        mu = ar.number(math.nan)
    if abs(mu.mid() - start) < 0.25 + abs(start) / 10:
        return mu
    if not ar.float_integrals:
        raise NeedsPrecisionError("Newton's method left the peak")
    return ar.around(start, 0.25)  # the risk is flat there, to all the digits that floats have


def _near_peaks(ar: Balls, family: Family, parameters: list[Ball]) -> list[Candidate]:
    """For other rules, only the peaks that float64 found are followed up."""
    found = [Candidate(family.risk(ar, parameters, 0), ar.number(0))]
    z = float(parameters[0])
    for start in contenders(family, [z if ar.float_integrals else max(z, _SMALL_THRESHOLD)]):
        if start and math.isfinite(start):
            mu = _refined(ar, family, parameters, start)
            found.append(Candidate(family.risk(ar, parameters, mu.mid()), mu))
    return found


def _check_plateau(ar: Balls, family: Family, parameters: list[Ball], worst: Ball) -> None:
    with np.errstate(all="ignore"):
        mus, risks = scan(family, [float(parameters[0])])
    for mu in mus[risks > float(worst) * (1 - _PLATEAU)][:64:2].tolist():
        if family.risk(ar, parameters, ar.number(mu)) > worst:
            raise ConvergenceError("the rule's risk is too flat for its peak to be found")


def worst_amplitude(ar: Balls, family: Family, parameters: list[Ball]) -> Candidate:
    """The largest risk, which is no lower than any that was seen, and the amplitude that has it."""
    ends = (side * math.inf for side in family.sides)
    found = [Candidate(family.risk(ar, parameters, end), ar.number(end)) for end in ends]
    if unbounded := [end for end in found if ar.is_infinite(end.risk)]:
        return unbounded[0]
    is_linear = parameters[0].is_zero() and family.rule.scales
    if not is_linear and all(end.risk.is_finite() for end in found):
        search = _on_lattice if family.rule.is_piecewise_linear else _near_peaks
        found += search(ar, family, parameters)
    if not all(candidate.risk.is_finite() for candidate in found):
        raise NeedsPrecisionError("a risk cancelled")
    worst = max(found, key=lambda candidate: candidate.risk.mid())
    if not (is_linear or family.rule.is_piecewise_linear or ar.float_integrals):
        _check_plateau(ar, family, parameters, worst.risk)
    return _with_rivals(ar, worst, found)


def _with_rivals(ar: Balls, worst: Candidate, found: list[Candidate]) -> Candidate:
    """The worst candidate, as wide as any other that may be as bad."""
    rivals = [other for other in found if other is worst or not other.risk < worst.risk]
    blur = max(other.risk.rad() for other in rivals)
    # Where the risk only levels off, the worst amplitude is infinite.
    amplitude = next((mu for _, mu in rivals if not mu.is_finite()), worst.amplitude)
    return Candidate(ar.around(worst.risk.mid(), blur), amplitude)
