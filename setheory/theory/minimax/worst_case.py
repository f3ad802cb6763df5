"""The worst amplitude for a rule, at given parameters and in noise of deviation 1.

The risk is smooth on the scale of the noise, so a lattice of amplitudes a quarter apart shows every
peak. Float64 finds them for the search over parameters, and balls for an answer.
"""

import math
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from setheory.errors import ConvergenceError, InputError
from setheory.model.problems import POSITIVE, Problem
from setheory.model.rule import Denoiser
from setheory.numerics.arithmetic import Number
from setheory.numerics.balls import Balls, NeedsPrecisionError
from setheory.numerics.checked import tolerating
from setheory.numerics.dual import with_slope
from setheory.numerics.floats import FLOAT64
from setheory.numerics.roots import refine, root_between
from setheory.types import Floats

_AROUND_KNOT = np.arange(-32, 33)


@dataclass(frozen=True)
class Family:
    """A rule whose parameters are free: z, and for firm thresholding its gain."""

    problem: Problem
    rule: Denoiser

    @property
    def sides(self) -> tuple[int, ...]:
        """The signs that an amplitude must be tried with."""
        return (1,) if self.rule.is_odd or self.problem == POSITIVE else (-1, 1)

    def in_floats(self) -> "Family":
        return Family(self.problem, self.rule.in_floats())

    def require_bounded(self) -> None:
        rule = self.rule.in_floats()
        for side in self.sides:
            if math.isinf(rule.far(FLOAT64, side, 1.0, 1.0)):
                raise InputError(
                    f"denoiser = {self.rule!r} has unbounded risk, so it cannot recover a signal "
                    f"exactly: its {'first' if side < 0 else 'last'} slope must be 1. It has no "
                    "best threshold, but it has an evolution if lam is a number"
                )

    def risk(self, ar: Any, parameters: Any, mu: Any) -> Number:
        """The risk at amplitude mu. The float ±inf gives the limit."""
        if isinstance(mu, float) and math.isinf(mu):
            return self.rule.far(ar, int(math.copysign(1, mu)), *parameters)
        if isinstance(mu, int | float) and mu == 0:
            return self.rule.on_noise(ar, "error", *parameters)
        return self.rule.mean(ar, "error", mu, ar.number(1), *parameters)


class Target(NamedTuple):
    """What to optimise: the worst-case risk at ε, or the largest ε whose risk is δ."""

    share: Fraction
    is_delta: bool

    def loss(self, ar: Any, at_zero: Number, worst: Number) -> Number:
        """The risk over ε, or −ρ: of size 1 or so, and to be minimised."""
        share = ar.number(self.share)
        if self.is_delta:
            return (at_zero / share - 1) / (worst - at_zero)
        return (1 - share) * at_zero / share + worst


def scan(family: Family, parameters: Any) -> tuple[Floats, Floats]:
    """Ascending amplitudes, and the risk there in float64.

    Far from its knots a piecewise-linear rule has a convex parabola as its risk, with no peak.
    """
    knots = np.array([0, *family.rule.kinks(FLOAT64, 1.0, *parameters)], float)
    mu = (np.round(4 * knots)[:, None] + _AROUND_KNOT).ravel() / 4
    if not family.rule.closed_form:
        far = np.geomspace(8, 100 * max(abs(knots).max(), parameters[0], 1), 60)
        mu = np.r_[mu, np.round(4 * far) / 4, -np.round(4 * far) / 4]
    mu = np.unique(mu[mu >= 0] if family.sides == (1,) else mu)
    with tolerating(1e-9):
        return mu, family.risk(FLOAT64, parameters, mu) + 0 * mu


class Peak(NamedTuple):
    risk: float
    mu: float


def peaks(family: Family, parameters: Any) -> list[Peak]:
    """The candidates for the worst amplitude in float64, worst first. Callers set `np.errstate`."""
    mu, risk = scan(family, parameters)
    ends = (0.0, *(side * math.inf for side in family.sides))
    found = [Peak(float(family.risk(FLOAT64, parameters, end)), end) for end in ends]
    left, middle, right = risk[:-2], risk[1:-1], risk[2:]
    is_top = (middle >= left) & (middle >= right) & (2 * middle - left - right > 1e-13 * middle)
    is_top |= (middle == risk.max()) & (middle > max(found).risk * (1 + 1e-13))  # a plateau
    is_top &= middle > 0.8 * risk.max()
    tops, step = mu[1:-1][is_top], np.minimum(np.diff(mu)[1:], np.diff(mu)[:-1])[is_top]
    for shrink in (1, 0.08, 0.008) if tops.size else ():
        with tolerating(1e-9):
            around = tops + np.outer([-shrink, 0, shrink], step)
            left, middle, right = family.risk(FLOAT64, parameters, around)
        bend = 2 * middle - left - right
        shift = np.where(bend > 1e-14 * middle, (right - left) / (2 * bend), 0).clip(-2, 2)
        tops, heights = tops + shrink * step * shift, middle + bend * shift**2 / 2
    for height, top in zip(heights.tolist() if tops.size else [], tops.tolist(), strict=True):
        if (top > 0 or -1 in family.sides) and all(abs(top - p.mu) > 0.05 for p in found):
            found.append(Peak(height, top))
    return sorted(found, reverse=True)


def contenders(family: Family, parameters: Any) -> list[float]:
    """The amplitudes that float64 cannot tell from the worst, worst first."""
    with np.errstate(all="ignore"):
        found = peaks(family.in_floats(), [float(x) for x in parameters])
    return [peak.mu for peak in found if peak.risk > found[0].risk * (1 - 1e-6)]


def _lattice(ar: Balls, family: Family, parameters: list[Number]) -> list[int]:
    """Four times the amplitudes at which a knot shows at this precision, and the risk is high."""
    knots = [ar.number(0), *family.rule.kinks(ar, ar.number(1), *parameters)]
    if not all(knot.rad() < 0.01 for knot in knots):
        raise NeedsPrecisionError("the knots are too far out to place")
    reach = 4 * math.ceil(math.sqrt(1.4 * ar.bits) + 2)
    places = sorted({ar.floor(4 * knot) + i for knot in knots for i in range(-reach, reach + 1)})
    places = [i for i in places if i >= 0 or -1 in family.sides]
    if max(-places[0], places[-1]) > 1e7:
        return places
    with np.errstate(all="ignore"):
        risk = family.risk(FLOAT64, [float(x) for x in parameters], np.array(places) / 4)
    low = np.broadcast_to(risk < 0.9 * np.max(risk), len(places))
    low = low & np.roll(low, 1) & np.roll(low, -1)
    return [i for i, skip in zip(places, low, strict=True) if not skip]


def _on_lattice(ar: Balls, family: Family, parameters: list[Number]) -> list[tuple[Number, Number]]:
    """The risk at every point, since a plateau has no peak, and wherever its slope turns down."""

    def at(mu: Number) -> tuple[Number, Number]:
        return with_slope(ar, lambda ar, mu: family.risk(ar, parameters, mu), mu)

    seen = {i: at(ar.dyadic(i, -2)) for i in _lattice(ar, family, parameters)}
    found = [(risk, ar.dyadic(i, -2)) for i, (risk, _) in seen.items()]
    for i, j in pairwise(seen):
        left, rise = ar.dyadic(i, -2), seen[i][1]
        if j == i + 1 and (rise > 0 or i == 0) and seen[j][1] < 0:
            fall, start = seen[j][1], 0.0 if rise > 0 else 2.0**-20

            def slope(x: Number, left: Number = left, fall: Number = fall) -> Number:
                return at(left + x)[1] / fall.mid()

            if slope(ar.number(start)) < 0:
                rough = root_between(lambda x: float(slope(ar.number(x))), start, 0.25)
                mu = left + refine(ar, lambda x: [slope(x[0])], [rough], logarithms=True)[0]
                found.append((at(mu.mid())[0], mu))
    return found


def _near_peaks(ar: Balls, family: Family, parameters: list[Number]) -> list[tuple[Number, Number]]:
    """For a rule whose risk is a quadrature, only the peaks that float64 found are followed up."""

    def slope(x: list[Number]) -> list[Number]:
        return [with_slope(ar, lambda ar, mu: family.risk(ar, parameters, mu), x[0])[1]]

    found = [(family.risk(ar, parameters, 0), ar.number(0))]
    z = float(parameters[0])
    for start in contenders(family, [z if family.rule.float_only else max(z, 0.02)]):
        if start and math.isfinite(start):
            mu = ar.number(start)
            with suppress(*[ConvergenceError] * family.rule.float_only):  # flat to 12 digits
                (mu,) = refine(ar, slope, [start], family.rule.float_only)
            if not abs(mu.mid() - start) < 0.25 + abs(start) / 10:
                mu = ar.number(start if family.rule.float_only else math.nan)
            found.append((family.risk(ar, parameters, mu.mid()), mu))
    return found


def _check_flat(ar: Balls, family: Family, parameters: list[Number], worst: Number) -> None:
    """Where float64 sees a plateau, a peak may hide from it."""
    with np.errstate(all="ignore"):
        mus, risks = scan(family.in_floats(), [float(parameters[0])])
    for mu in mus[risks > float(worst) * (1 - 1e-11)][:64:2].tolist():
        if family.risk(ar, parameters, ar.number(mu)) > worst:
            raise ConvergenceError("the rule's risk is too flat for its peak to be found")


def worst_amplitude(ar: Balls, family: Family, parameters: list[Number]) -> tuple[Number, Number]:
    """The largest risk, which is no lower than any that was seen, and the amplitude that has it."""
    ends = (side * math.inf for side in family.sides)
    found = [(family.risk(ar, parameters, end), ar.number(end)) for end in ends]
    if not (parameters[0].is_zero() and family.rule.scales):
        found += (_on_lattice if family.rule.closed_form else _near_peaks)(ar, family, parameters)
    if not all(risk.is_finite() for risk, _ in found):
        raise NeedsPrecisionError("a risk cancelled")
    risk, mu = max(found, key=lambda pair: pair[0].mid())
    if not (family.rule.closed_form or family.rule.float_only):
        _check_flat(ar, family, parameters, risk)
    rivals = [pair for pair in found if pair[0] is risk or not pair[0] < risk]
    blur = max(other.rad() for other, _ in rivals)
    return risk + ar.around(0, blur), next((m for _, m in rivals if not m.is_finite()), mu)
