"""Evolutions in float64, one or many at once, from the traced formulas of their recursion.

Every result comes with a bound on its error, and is NaN where that leaves fewer than 12 digits.
Balls then compute those entries. The numbers are all floats, or all rows of one length, and
callers set `np.errstate`.
"""

import math
from collections.abc import Callable
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from setheory.limits import MAX_STEPS
from setheory.numerics.arithmetic import Number
from setheory.numerics.checked import bounded, is_accurate, traced
from setheory.numerics.dual import differentiate
from setheory.numerics.floats import FLOAT64
from setheory.numerics.source import Formula
from setheory.theory.evolution.recursion import Point, Recursion
from setheory.types import Floats

_FEW = 12
"""So few evolutions are quicker one at a time, in Python's own floats."""
_PATIENCE = 20_000


def _point(ar: Any, numbers: tuple[Number, ...]) -> Point:
    """The floats are roundings of exact numbers, and a threshold comes from a root."""
    delta, eps, noise, *parameters = numbers
    roundings = [ar.inexact(x, 6 + abs(ar.log(x + 1e-300))) for x in parameters]
    return Point(ar.inexact(delta, 1), ar.inexact(eps, 3), ar.inexact(noise, 1), tuple(roundings))


def _step(ar: Any, recursion: Recursion, *numbers: Number) -> list[Number]:
    return [recursion.step(ar, _point(ar, numbers[:-1]), numbers[-1])]


def _with_slope(ar: Any, recursion: Recursion, *numbers: Number) -> list[Number]:
    (following,) = _step(ar, recursion, *numbers)
    return [following, ar.gradient(following, numbers[-1:])[0], ar.rounding(following)]


def _psi(ar: Any, recursion: Recursion, order: int, *numbers: Number) -> list[Number]:
    at = _point(ar, numbers[:-1])
    return [differentiate(ar, lambda ar, s: recursion.step(ar, at, s), numbers[-1], order)]


def _observed(ar: Any, recursion: Recursion, name: str, *numbers: Number) -> list[Number]:
    """An observable, its derivative in the state, and its own error."""
    at = _point(ar, numbers[:-1])
    value = ar.number(recursion.observe(ar, at, recursion.tau2(ar, at, numbers[-1]), name))
    return [value, ar.gradient(value, numbers[-1:])[0], ar.rounding(value)]


def _limits(ar: Any, recursion: Recursion, *numbers: Number) -> list[Number]:
    at = _point(ar, numbers)
    return [recursion.contraction(ar, at), recursion.far_slope(ar, at)]


def _newton(ar: Any, recursion: Recursion, *numbers: Number) -> list[Number]:
    (following,), state = _step(ar, recursion, *numbers), numbers[-1]
    move = (following - state) / (1 - ar.gradient(following, [state])[0])
    return [state + move, abs(move) - 1e-8 * state]


def _approach(ar: Any, recursion: Recursion, factor: Number, *numbers: Number) -> list[Number]:
    """A step, until the state is nearly at rest or changes by the given factor."""
    (following,), state = _step(ar, recursion, *numbers), numbers[-1]
    moving = ar.side(abs(following - state) - 1e-6 * state)
    return [following, moving + ar.side(abs(following - factor * state) - 1e-12 * state)]


def _descend(ar: Any, recursion: Recursion, goal: Number, factor: Number, *numbers: Number) -> Any:
    """A step, unless its MSE reaches the goal, or the map has become linear or come to rest."""
    (following,), state = _step(ar, recursion, *numbers), numbers[-1]
    going = ar.side(_observed(ar, recursion, "mse", *numbers)[0] - goal) - 1
    going += ar.side(abs(following - factor * state) - 1e-13 * state)
    going += ar.side(abs(following - state) - 1e-13 * state)
    stays = (1 - ar.side(going - 1)) / 2
    return [stays * state + (1 - stays) * following, going]


def _where(test: Any, yes: Any, no: Any) -> Any:
    return np.where(test, yes, no) if isinstance(test, np.ndarray) else yes if test else no


class Batch(NamedTuple):
    recursion: Recursion
    numbers: tuple[Any, ...]
    """δ, ε, the noise variance and the rule's parameters."""

    def take(self, places: Any) -> "Batch":
        return Batch(self.recursion, tuple(np.atleast_1d(x)[places] for x in self.numbers))

    def _call(self, formula: Formula, *settings: Any, state: Any) -> Any:
        return traced(formula, len(self.numbers) + 1, 1, self.recursion, *settings)(
            *self.numbers, state
        )

    def _repeat(self, formula: Formula, limit: int, state: Any, *given: Any) -> tuple[Any, Any]:
        """Apply a formula while its second result is positive: the last state, and the count."""
        fixed = (*given, *self.numbers)
        function = traced(formula, len(fixed) + 1, 1, self.recursion)

        def alone(state: float, fixed: Any, done: int) -> tuple[float, int]:
            try:
                run = function.scalar(*fixed)
                for count in range(done + 1, limit + 1):
                    state, going = run(state)
                    if not (going > 0 and state > 0):
                        return state, count
            except (ArithmeticError, ValueError):
                pass
            return math.nan, limit

        if not isinstance(state, np.ndarray):
            return alone(state, fixed, 0)
        state, counts, done = state.copy(), np.zeros(len(state)), 0
        active = np.flatnonzero(state > 0)
        while len(active) > _FEW and done < limit:
            state[active], going = function(*(x[active] for x in fixed), state[active])
            counts[active] = done = done + 1
            active = active[(going > 0) & (state[active] > 0)]
        for i in active:
            state[i], counts[i] = alone(float(state[i]), [float(x[i]) for x in fixed], done)
        return state, counts

    def psi(self, state: Any, order: int) -> Any:
        (value,), (error,) = bounded(_psi, (self.recursion, order), *self.numbers, state)
        return _where(is_accurate(value, error), value, math.nan)

    def start(self, name: str = "mse") -> Any:
        value = getattr(self.recursion.start(FLOAT64, self.numbers[1]), name) + 0 * self.numbers[1]
        return value if isinstance(value, np.ndarray) else float(value)

    def _limits(self) -> Any:
        """The factors of a step near 0 and near ∞, as if there were no noise, and their errors."""
        return bounded(_limits, (self.recursion,), *self.numbers)

    def _slope(self) -> tuple[Any, Any]:
        """Ψ′(0) and its error."""
        (factor, _), (error, _) = self._limits()
        noisy = self.numbers[2] > 0
        if not np.any(noisy):
            return factor, error
        (slope,), (blur,) = bounded(_psi, (self.recursion, 1), *self.numbers, 0 * factor)
        return _where(noisy, slope, factor), _where(noisy, blur, error)

    def contraction(self) -> Any:
        slope, error = self._slope()
        return _where(is_accurate(slope, error), slope, math.nan)

    def rate(self) -> Any:
        slope, error = map(np.float64, self._slope())
        return _where(is_accurate(np.log(slope), error / slope), -np.log(slope), math.nan)

    def recovers(self) -> Any:
        """1 in region I, and 0 in region II."""
        if not self.recursion.concave:
            final = self.final()
            return _where(
                self.numbers[2] > 0, 0.0, _where(final == final, 1.0 * (final == 0), final)
            )
        (factor, _), (error, _) = self._limits()
        sure = _where(abs(factor - 1) > 2 * error, 1.0 * (factor < 1), math.nan)
        return _where(self.numbers[2] > 0, 0.0, sure)

    def final(self) -> Any:
        """The MSE at the fixed point that the evolution reaches."""
        delta, _, noise = self.numbers[:3]
        (factor, far), (error, far_error) = self._limits()
        vanishes, diverges = (noise == 0) & (factor < 1 - 2 * error), far > 1 + 2 * far_error
        if self.recursion.concave:
            # Ψ lies below two lines, and from above Newton's method falls to the root.
            energy = 4.0 if self.recursion.channel.problem.ordinary else self.start()
            state = _where(
                far < 1, (far * delta * noise + energy) / (abs(1 - far) + 1e-300), math.nan
            )
            nearer = factor * delta * noise / (abs(1 - factor) + 1e-300)
            state = _where((factor < 1) & ((nearer < state) | (state != state)), nearer, state)
            rough = None
        else:
            linear = _where(vanishes, factor, far)
            state = rough = self._repeat(_approach, 3000, self.start(), linear)[0]
            following = self._call(_step, state=state)[0]
            is_linear = abs(following - linear * state) < 2e-12 * state
            vanishes, diverges = vanishes & is_linear, diverges & is_linear & (linear == far)
            state = _where(is_linear & (vanishes | diverges), math.nan, state)
        state = self._repeat(_newton, 60, state)[0]
        following, slope, own = self._call(_with_slope, state=state)
        blur = (abs(following - state) + own) / (1e-300 + abs(1 - slope))
        if self.recursion.spectrum is None:
            mse = state
        else:
            mse, effect, own = self._call(_observed, "mse", state=state)
            blur = abs(effect) * blur + own
        good = is_accurate(mse, blur) & (abs(slope) < 1) & (state > 0)
        if rough is not None:
            good &= abs(state - rough) < 1e-3 * state
        return _where(vanishes, 0.0, _where(diverges, math.inf, _where(good, mse, math.nan)))

    def iterations(self, floor: float) -> Any:
        """The least t with an MSE of at most floor·EX², or infinity."""
        start, (factor, far) = self.start(), self._limits()[0]
        goal = floor * start
        linear = _where((self.numbers[2] == 0) & (factor < 1), factor, far)
        # The count is certain if it is the same for goals a little to either side.
        limit = MAX_STEPS if self.recursion.concave else _PATIENCE
        state, done, counts = start, 0, []
        if self.recursion.concave:  # these would creep to their fixed point for nothing
            final = self.final()
            never, state = final > 1.01 * goal, _where(final < goal, start, math.nan)
        for near in (goal * (1 + 1e-8), goal * (1 - 1e-8)):
            state, count = self._repeat(_descend, limit, state, near, linear)
            count, done = done + count, done + count - 1
            mse = self._call(_observed, "mse", state=state)[0]
            ratio = np.float64(self._call(_step, state=state)[0]) / state
            rest = np.ceil(np.log(near / np.float64(mse)) / np.log(linear))
            rest = _where(ratio < 1 - 2e-13, _where(rest < 1e9, rest, math.nan), math.inf)
            counts.append(count + _where(mse < near, 0, _where(mse >= near, rest, math.nan)))
        found = _where((counts[0] == counts[1]) & (start > 1e-290), counts[0], math.nan)
        return _where(never & (start > 0), math.inf, found) if self.recursion.concave else found

    def states(self, steps: int) -> tuple[Floats, Floats]:
        """The first states, with a column for each evolution, and bounds on their errors.

        A single evolution ends once it only shrinks by a constant factor.
        """
        start = self.start()
        blur = 1e-15 * start + 4e-16 * self.recursion.channel.problem.ordinary
        if np.size(start) == 1:
            numbers = [float(np.ravel(x)[0]) for x in self.numbers]
            states = np.array(self._alone(numbers, float(np.ravel(start)[0]), steps))[:, None]
            following, slope, own = Batch(self.recursion, tuple(numbers))._call(
                _with_slope, state=states
            )
            pairs = zip(
                abs(slope[:-1, 0]).tolist(),
                (own + abs(following - np.roll(states, -1)))[:-1, 0].tolist(),
                strict=True,
            )
            sums = accumulate(
                pairs, lambda e, pair: e * pair[0] + pair[1], initial=float(np.ravel(blur)[0])
            )
            return states, np.array(list(sums))[:, None]
        states, errors = np.empty((2, steps, len(start)))
        states[0], errors[0] = start, blur
        for t in range(1, steps):
            states[t], slope, own = self._call(_with_slope, state=states[t - 1])
            errors[t] = abs(slope) * errors[t - 1] + own
        return states, errors

    def _linear_zone(self, delta: float, z: float) -> float:
        """Below this state every amplitude is far from the kinks, however rare it is."""
        return delta * math.exp(2 * self.recursion.channel.noise_range(z)[0])

    def _alone(self, numbers: list[float], state: float, steps: int) -> list[float]:
        states, least, zone = [state], 0.0, self._linear_zone(numbers[0], numbers[3])
        try:
            run = traced(_step, len(numbers) + 1, 1, self.recursion).scalar(*numbers)
            if not numbers[2]:
                factor = traced(_limits, len(numbers), 0, self.recursion)(*numbers)[0]
            for t in range(1, steps):
                states.append(following := run(state)[0])
                if numbers[2] and abs(following - state) <= 3e-16 * state:
                    return states + [following] * (steps - 1 - t)
                if (
                    state < zone
                    and not (numbers[2] or least)
                    and abs(following - factor * state) < 2e-15 * state
                ):
                    least = following * factor**3 / 100  # by then the MDR has underflowed too
                if following < least and factor < 1:
                    break
                state = following
        except (ArithmeticError, ValueError):
            pass
        return states

    def column(
        self, name: str, steps: int, states: Floats, errors: Floats, factor: Callable[[int], Any]
    ) -> Floats:
        """An observable at t = 0, …, steps. `factor(i)` is Ψ′(0) as a sum of two floats."""
        values, blur = np.full((2, steps + 1, states.shape[1]), np.nan)
        values[0], blur[0], known = self.start(name), 0, slice(1, len(states) + 1)
        values[known], effect, own = self._call(_observed, name, state=states)
        blur[known] = np.where(effect == 0, 0, abs(effect) * errors) + own
        good = is_accurate(values, blur)
        # Once a step is a product, a rounding in each would add up. A power has no such sum.
        for i in np.flatnonzero(~good[-1] & (self.numbers[2] == 0)).tolist():
            high, low = factor(i)
            if not 0 < high < 1:
                continue
            linear = abs(states[1:, i] - high * states[:-1, i]) < 2e-15 * states[:-1, i]
            delta, z = (float(np.atleast_1d(self.numbers[k])[i]) for k in (0, 3))
            linear &= states[:-1, i] < self._linear_zone(delta, z)
            high, low = (high, low) if name.startswith("mse") else (1.0, 0.0)
            here, after = values[1 : len(states), i], values[2 : len(states) + 1, i]
            drift = abs(after - high * here) * (2 / (1 - high) if high < 1 else 1e3)
            linear &= is_accurate(here, blur[1 : len(states), i] + drift)
            if linear.any():
                t = 1 + linear.argmax()
                k = np.arange(steps + 1.0 - t)
                half = high ** (k / 2)  # in two halves, so that a large value does not underflow
                values[t:, i], good[t:, i] = (
                    values[t, i] * half * half * (1 + k * (low / high)),
                    True,
                )
        return np.where(good, values + 0 * self.numbers[0], np.nan)  # no −0, and NaN without a δ
