"""Global search, in float64, for a rule's worst amplitudes and its best parameters.

The risk of a rule other than soft thresholding is not monotone in the amplitude, and the worst
case need not have a single minimum in the threshold. So both are scanned on grids, and every local
optimum is followed up. `saddle` then turns the winner into digits.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from setheory.errors import InputError
from setheory.model.denoisers import firm_shape
from setheory.model.problems import POSITIVE, Problem
from setheory.model.risk import point_risk
from setheory.model.rules import Pieces, PiecewiseLinear
from setheory.numerics.arithmetic import Arithmetic, Number
from setheory.numerics.elementwise import Floats
from setheory.numerics.floats import FLOAT64

# Farther than this from every knot the risk is a convex parabola, which has no peak.
_AROUND_KNOT = np.linspace(-8, 8, 65)


def limit_risk(rule: PiecewiseLinear, ar: Arithmetic, z: Number, side: int) -> Number:
    """The risk as the amplitude grows without bound, on the negative or the positive side."""
    end = 0 if side < 0 else -1
    if rule.slopes[end] != 1:
        raise InputError(
            f"denoiser = {rule!r} has unbounded risk, so it cannot recover a signal exactly: "
            f"its {'first' if side < 0 else 'last'} slope must be 1"
        )
    bias = ar.number(rule.intercepts[end]) * z
    return 1 + bias * bias


@dataclass(frozen=True)
class Family:
    """A rule with the parameter z or, if `rule` is None, firm thresholding with (z, gain)."""

    problem: Problem
    rule: PiecewiseLinear | None

    @property
    def sides(self) -> tuple[int, ...]:
        """The signs that an amplitude must be tried with."""
        symmetric = self.rule is None or self.rule.is_odd
        return (1,) if symmetric or self.problem == POSITIVE else (-1, 1)

    def pieces(self, ar: Arithmetic, parameters: Any) -> Pieces:
        if self.rule is None:
            return Pieces(*firm_shape(self.problem, *parameters))
        return self.rule.pieces(ar, parameters[0])

    def risk(self, ar: Arithmetic, parameters: Any, mu: Any) -> Number:
        """The risk at amplitude mu, in noise of deviation 1. The float ±inf gives the limit."""
        if not (isinstance(mu, float) and math.isinf(mu)):
            return point_risk(ar, self.pieces(ar, parameters), mu, 1)
        if self.rule is None:
            return ar.number(1)
        return limit_risk(self.rule, ar, parameters[0], int(math.copysign(1, mu)))


def _scan(family: Family, parameters: Any) -> tuple[Floats, Floats]:
    """Amplitudes around each knot, along the last axis, and the risk there."""
    knots = [np.asarray(knot) for knot in family.pieces(FLOAT64, parameters).knots]
    if family.sides == (1,):
        knots = [knot for knot in knots if (knot >= 0).all()] or [np.zeros(1)]
    mu = np.concatenate(np.broadcast_arrays(*(knot + _AROUND_KNOT for knot in knots)), axis=-1)
    return mu, family.risk(FLOAT64, parameters, mu)


class Peak(NamedTuple):
    risk: float
    mu: float


def peaks(family: Family, parameters: Any) -> list[Peak]:
    """Every candidate for the worst amplitude, worst first: local maxima, zero and the limits."""
    mu, risk = (part.reshape(-1, _AROUND_KNOT.size) for part in _scan(family, parameters))
    left, middle, right = risk[:, :-2], risk[:, 1:-1], risk[:, 2:]
    stands_out = 2 * middle - left - right > 1e-13 * middle
    tops = mu[:, 1:-1][(middle >= left) & (middle >= right) & stands_out]
    for step in (0.25, 0.02, 0.002):
        left, middle, right = family.risk(FLOAT64, parameters, np.add.outer([-step, 0, step], tops))
        shift = (right - left) / (2 * (2 * middle - left - right))
        tops = tops + step * np.clip(np.nan_to_num(shift), -2, 2)
    found = [
        Peak(float(family.risk(FLOAT64, parameters, end)), end)
        for end in (0.0, *(side * math.inf for side in family.sides))
    ]
    for height, top in zip(middle.tolist(), tops.tolist(), strict=True):
        if (top > 0 or -1 in family.sides) and all(abs(top - p.mu) > 0.05 for p in found):
            found.append(Peak(height, top))
    return sorted(found, reverse=True)


class Target(NamedTuple):
    """What to optimise: the worst-case risk at ε, or the largest ε whose risk is δ."""

    share: Fraction
    is_delta: bool

    def loss(self, ar: Arithmetic, at_zero: Number, worst: Number) -> Number:
        """The risk over ε, or −ρ: of size 1 or so, and to be minimised."""
        share = ar.number(self.share)
        if self.is_delta:
            return (at_zero / share - 1) / (worst - at_zero)
        return (1 - share) * at_zero / share + worst


def _grid(family: Family) -> list[Floats]:
    if family.rule is None:
        thresholds = np.geomspace(0.05, 40, 80)
        return [thresholds[:, None, None], np.geomspace(1e-5, 10, 13)[None, :, None]]
    sizes = [abs(float(knot)) for knot in family.rule.knots if knot] or [1.0]
    return [np.geomspace(1e-3 / max(sizes), 40 / min(sizes), 400)[:, None]]


def _descend(loss: Callable[[Floats], float], start: Floats) -> Any:
    from scipy.optimize import minimize  # slow to import, and soft thresholding never needs it

    simplex = start + np.vstack([np.zeros(start.size), np.diag([0.02, 0.3][: start.size])])
    options = {"initial_simplex": simplex, "xatol": 1e-7, "fatol": np.inf, "maxfev": 600}
    return minimize(loss, start, method="Nelder-Mead", options=options)


def best_parameters(family: Family, target: Target) -> tuple[float, list[float]] | None:
    """The least loss at a threshold that is not tiny, or None if it has no minimum."""

    def loss(logs: Floats) -> float:
        parameters = np.exp(logs)
        at_zero = family.risk(FLOAT64, parameters, 0.0)
        value = float(target.loss(FLOAT64, at_zero, peaks(family, parameters)[0].risk))
        return value if math.isfinite(value) else 1e300

    grid = _grid(family)
    mu, risk = _scan(family, grid)
    worst = np.where((mu >= 0) | (-1 in family.sides), risk, 0).max(axis=-1, keepdims=True)
    for side in family.sides:
        worst = np.maximum(worst, family.risk(FLOAT64, grid, side * math.inf))
    losses = target.loss(FLOAT64, family.risk(FLOAT64, grid, 0.0), worst)
    losses = np.nan_to_num(losses, nan=np.inf).reshape(len(losses), -1)
    profile = losses.min(axis=1)
    before, here, after = profile[:-2], profile[1:-1], profile[2:]
    deep = before + after - 2 * here > 1e-13 * abs(here)
    dips = 1 + np.flatnonzero((here <= before) & (here < after) & deep)
    found = []
    for row in sorted(dips, key=lambda row: profile[row])[:3]:
        places = (row, losses[row].argmin())
        start = [axis.flat[place] for axis, place in zip(grid, places, strict=False)]
        result = _descend(loss, np.log(start))
        found.append((float(result.fun), np.exp(result.x).tolist()))
    return min(found, default=None)
