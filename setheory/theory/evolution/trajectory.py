"""The recursion σ²ₜ₊₁ = Ψ(σ²ₜ) from x = 0, with its observables."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from flint import arb

from setheory.errors import InputError
from setheory.extras import require
from setheory.numerics.arithmetic import Number
from setheory.numerics.balls import Balls, NeedsPrecisionError, is_settled, resolve_all
from setheory.numerics.printing import brief
from setheory.theory.evolution.mse_map import MseMap, Observables

# Outside these errors every observable is 0, infinite or constant in float64, even those of size σ.
_NEGLIGIBLE, _OVERFLOWED = arb((1, -2300)), arb((1, 2300))


@dataclass(frozen=True, repr=False, eq=False)
class Trajectory:
    """The observables at t = 0, 1, …: arrays, or with `digits` lists of mpf."""

    mse: Any
    msez: Any
    """The MSE on the ordinary entries: the zeros, or for `box` those at ±1."""
    msenz: Any
    """The MSE on the special entries."""
    mdr: Any
    """The share of special entries that the estimate takes for ordinary."""
    far: Any
    """The share of ordinary entries that it takes for special."""

    def __len__(self) -> int:
        return len(self.mse)

    def __repr__(self) -> str:
        first, last = brief(self.mse[0]), brief(self.mse[-1])
        return f"<Trajectory of {len(self) - 1} steps: mse from {first} to {last}>"

    def to_pandas(self) -> Any:
        """A DataFrame of float64 columns, indexed by t."""
        columns = {name: np.array(values, dtype=float) for name, values in vars(self).items()}
        return require("pandas", "pandas", "to_pandas").DataFrame(columns).rename_axis("t")


def finite_start(ar: Balls, mse_map: MseMap) -> Observables:
    """The observables at x = 0, where their MSE is finite."""
    start = mse_map.start(ar)
    if not start.mse.is_finite():
        raise InputError(
            f"amplitudes = {mse_map.law.name} have no finite second moment, so the evolution has "
            "no starting MSE. psi() and fixed_points() work; a trajectory needs another law"
        )
    return start


def advance(ar: Balls, mse_map: MseMap, sigma2: Number) -> Number:
    """Ψ of a ball, no wider than it must be: plain ball arithmetic would lose bits at each step."""
    centre = sigma2.mid()
    image = mse_map.psi(ar, centre)
    if mse_map.float_only:
        return image.mid()
    if sigma2.is_exact():
        return image
    if mse_map.concave:  # an increasing concave map does not amplify a relative error
        return image * arb(1, (sigma2.rad() / centre).abs_upper())
    return image + mse_map.psi(ar, sigma2, 1) * (sigma2 - centre)


def _observed(ar: Balls, mse_map: MseMap, digits: int | None) -> Iterator[Observables]:
    """Ends early, in float64, when all later rows would be the same."""
    row = finite_start(ar, mse_map)
    sigma2 = row.mse
    yield row
    while True:
        row = mse_map.observe(ar, sigma2)
        if not all(is_settled(ball, digits) for ball in row):
            raise NeedsPrecisionError("an observable cancelled")
        yield row
        following = row.mse.mid() if mse_map.float_only else advance(ar, mse_map, sigma2)
        at_rest = abs(following.mid() - sigma2.mid()) <= sigma2.mid() * 2.0**-76
        tau2 = mse_map.tau2(ar, sigma2)
        if digits is None and (at_rest or (tau2 < _NEGLIGIBLE and following < sigma2)):
            return
        if digits is None and sigma2 > _OVERFLOWED and following > sigma2:
            return
        sigma2 = following


def trajectory(mse_map: MseMap, steps: int, digits: int | None) -> Trajectory:
    """The observables at t = 0, …, steps."""

    def balls(ar: Balls) -> list[Number]:
        return [ball for row in islice(_observed(ar, mse_map, digits), steps + 1) for ball in row]

    values = resolve_all(balls, digits, mse_map.reach + steps)
    width = len(Observables._fields)
    columns = [values[i::width] for i in range(width)]
    if digits is not None:
        return Trajectory(*columns)
    return Trajectory(*(np.pad(c, (0, steps + 1 - len(c)), mode="edge") for c in columns))


def descent(ar: Balls, mse_map: MseMap, steps: int, floor: Number) -> tuple[int, Number, Number]:
    """Iterate until σ²/σ₀² ≤ floor, or `steps` are done, or the map has become linear.

    Returns the steps done, σ²/σ₀² then, and the factor of each later step (NaN if not constant).
    """
    sigma2 = start = finite_start(ar, mse_map).mse
    if start.is_zero():
        return 0, start, start
    slope = mse_map.psi(ar, ar.number(0), 1)
    settles = mse_map.concave and not mse_map.noise
    for done in range(steps):
        if (sigma2 / start).mid() <= floor.mid():
            return done, sigma2 / start, arb.nan()
        following = advance(ar, mse_map, sigma2)
        if following.rel_accuracy_bits() < 56:
            raise NeedsPrecisionError("the MSE cancelled")
        factor = following / sigma2
        # Ψ(σ²)/σ² only rises towards Ψ′(0) as σ² falls.
        if settles and slope < 1 and abs(factor - slope) < 2.0**-50 * (1 - slope):
            return done, sigma2 / start, slope
        if abs(factor.mid() - 1) < 2.0**-60:
            return done, sigma2 / start, ar.number(1)
        sigma2 = following
    return steps, sigma2 / start, arb.nan()


def steps_to(ar: Balls, mse_map: MseMap, floor: Number, limit: int) -> Number:
    """The least t with σ²ₜ ≤ floor·σ₀²; infinite if that takes over `limit` nonlinear steps."""
    done, reached, factor = descent(ar, mse_map, limit, floor)
    if reached.mid() <= floor.mid():
        return ar.number(done)
    if not factor < 1:
        return ar.number(math.inf)
    return done + ((floor / reached).log() / factor.log()).mid().ceil()
