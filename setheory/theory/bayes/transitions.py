"""The three values of δ at which the fixed points of the Bayes rule change."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Generic, NamedTuple

import numpy as np

from setheory.documentation import documented
from setheory.errors import ConvergenceError
from setheory.limits import MAX_GRID
from setheory.model.laws import resolve_law
from setheory.model.measurements import AMP
from setheory.model.problems import resolve_problem
from setheory.model.quantizer import Quantized, resolve_output
from setheory.model.signal import Signal
from setheory.model.snr import DECIBELS, require_energy
from setheory.numerics.evaluation import Argument, as_array, common_shape
from setheory.numerics.exact import POSITIVE_UNIT, check_digits, exact
from setheory.numerics.maxima import peaks
from setheory.numerics.precise import Precise
from setheory.numerics.precision import resolve
from setheory.numerics.printing import brief
from setheory.progress import watched
from setheory.theory.bayes import curve as formulas
from setheory.theory.bayes.curve import Curve, curve_of
from setheory.theory.evolution.fixed_points import GRID_STEP
from setheory.types import Amplitudes, Floats, Numbers, OutputLike, ProblemLike, Value

_NEARLY_FLAT = 0.05
"""At a top of Ψ′ − 1 that is so near 0, two turning points may hide between those of the grid."""
_CLOSER = np.geomspace(1e-5, 1, 24)
"""The distances in log τ² from such a top at which to look for them."""
_BRANCH = np.append(0, np.geomspace(0.05, 30, 19))
"""How far along a stable branch to look, in units of the distance between the turning points."""


@documented
@dataclass(frozen=True, repr=False, eq=False)
class BayesTransitions(Generic[Value]):
    """Three ascending values of δ = n/N, as `bayes_transitions` returns them.

    Attributes
    ----------
    spinodal : float, array or mpf
        Where a second stable fixed point appears, with a small error.
    information : float, array or mpf
        Where that becomes the least error of any estimator. Below this δ none has it.
    amp : float, array or mpf
        Where it becomes the only fixed point, so that AMP reaches it.

    See Also
    --------
    bayes_transitions

    Examples
    --------
    >>> import setheory as st
    >>> print(f"{st.bayes_transitions(0.1, snr=30).information:.12f}")
    0.192952174831
    """

    spinodal: Value
    information: Value
    amp: Value

    def __repr__(self) -> str:
        text = str if isinstance(self.amp, Precise) else brief
        values = ", ".join(f"{name}={text(value)}" for name, value in vars(self).items())
        return f"BayesTransitions({values})"


class _Turn(NamedTuple):
    """A turning point of the curve, roughly."""

    log_tau2: float
    is_top: bool
    """Whether δ is greatest there, and not least."""


def _grid(curve: Curve) -> Floats:
    """Values of log τ² that show every turn of the curve."""
    low, high = curve.model.estimator.noise_range(1.0)
    _, power = curve.floats.numbers[:, 0]
    lowest = min(2 * low, math.log(power) - 4) if power else 2 * low
    return np.arange(lowest, 2 * high, 2 * GRID_STEP)


def _turning_points(curve: Curve) -> list[_Turn]:
    """By ascending τ²."""
    grid = _grid(curve)
    slopes = curve.instability(grid)
    grid, slopes = grid[np.isfinite(slopes)], slopes[np.isfinite(slopes)]
    if not len(grid):
        raise ConvergenceError("no δ lets these measurements tell anything of the signal")
    if slopes.max() < _NEARLY_FLAT:
        tops = peaks(curve.instability, grid, slopes, above=-_NEARLY_FLAT)
        near = np.array([top.place + side * _CLOSER for top in tops for side in (-1, 1)]).ravel()
        if len(near):
            grid, order = np.unique(np.r_[grid, near], return_index=True)
            slopes = np.r_[slopes, curve.instability(near)][order]
    starts = []
    for i in np.flatnonzero((slopes[:-1] > 0) != (slopes[1:] > 0)):
        share = slopes[i] / (slopes[i] - slopes[i + 1])
        starts.append(_Turn(grid[i] + share * (grid[i + 1] - grid[i]), bool(slopes[i] > 0)))
    return sorted(starts)


def _refined(curve: Curve, turn: _Turn) -> tuple[Any, float]:
    """The δ of a turning point, and its log τ²."""
    (log_delta,) = curve.log_deltas(np.array([turn.log_tau2]))
    delta, (_, level) = curve.solve(formulas.turning, [log_delta, turn.log_tau2])
    return delta, level


def _branch(curve: Curve, turn: float, away: float) -> Floats:
    """Rows of δ, log τ² and the potential on a stable branch, by ascending δ."""
    levels = turn + away * _BRANCH[abs(away) * _BRANCH < 30]
    log_deltas = curve.log_deltas(levels)
    levels, log_deltas = levels[np.isfinite(log_deltas)], log_deltas[np.isfinite(log_deltas)]
    (heights,) = curve.copies(len(levels)).rough(formulas.height, log_deltas, levels)
    rows = np.array([np.exp(log_deltas), levels, heights])
    return rows[:, rows[0].argsort()]


def _information(curve: Curve, top: float, bottom: float | None) -> Any:
    """Where the branch above the turn `top` and that below `bottom` have the same potential."""
    width = 1.0 if bottom is None else min(top - bottom, 2.0)
    branches = [_branch(curve, top, width)]
    if bottom is not None:
        branches.append(_branch(curve, bottom, -width))
    deltas = np.linspace(max(rows[0, 0] for rows in branches), branches[0][0, -1], 100)
    upper, *lower = (np.interp(deltas, along, heights) for along, _, heights in branches)
    other = lower[0] if lower else curve.floats.rough(formulas.height_at_zero).item()
    guess = deltas[abs(upper - other).argmin()]
    levels = [float(np.interp(guess, along, levels)) for along, levels, _ in branches]
    delta, (_, high, *low) = curve.solve(formulas.balance, [math.log(guess), *levels])
    if high < top or (bottom is not None and low[0] > bottom):
        raise ConvergenceError("the information transition is too near the other two to be found")
    return delta


def _when_pinned(curve: Curve, eps: Fraction, tops: list[_Turn]) -> tuple[Any, Any, Any]:
    """The first two are then the counting bound: ε for continuous amplitudes, and else 0."""
    least = eps if curve.model.estimator.signal.is_continuous else 0
    counting = resolve(lambda ar: ar.number(least), curve.exact.digits)
    deltas = [delta for delta, _ in (_refined(curve, top) for top in tops)]
    return counting, counting, max([counting, *deltas])


def _at_turns(curve: Curve, turns: list[_Turn]) -> tuple[Any, Any, Any]:
    """The curve turns at AMP's transition, and at the spinodal unless σ² = 0 is stable."""
    rests_at_zero = not (curve.model.is_noisy or curve.model.estimator.signal.is_continuous)
    if [turn.is_top for turn in turns] != ([True] if rests_at_zero else [False, True]):
        raise ConvergenceError("the fixed points of these measurements have no three transitions")
    amp, top = _refined(curve, turns[-1])
    if rests_at_zero:
        return curve.exact.constant(0), _information(curve, top, None), amp
    spinodal, bottom = _refined(curve, turns[0])
    if not bottom < top:
        raise ConvergenceError("the three transitions are too near each other to be found")
    return spinodal, _information(curve, top, bottom), amp


def _transitions(curve: Curve, eps: Fraction) -> tuple[Any, Any, Any]:
    """The spinodal, the information transition and AMP's."""
    turns, digits = _turning_points(curve), curve.exact.digits
    tops = [turn for turn in turns if turn.is_top]
    if len(tops) > 1:
        raise ConvergenceError(
            "this law has more than two stable fixed points for some δ, or two such ranges of δ, "
            "so it has more than three transitions. StateEvolution has mmse and final_mse at each δ"
        )
    if curve.model.is_pinned:
        return _when_pinned(curve, eps, tops)
    if not turns:
        return (math.nan if digits is None else Precise.infinity(math.nan, digits),) * 3
    return _at_turns(curve, turns)


@documented
def bayes_transitions(
    eps: Numbers,
    problem: ProblemLike = "signed",
    *,
    amplitudes: Amplitudes = "gaussian",
    snr: Numbers | None = None,
    output: OutputLike = "linear",
    digits: int | None = None,
) -> BayesTransitions[Any]:
    """The values of δ = n/N at which recovery turns from impossible to hard, and then to easy.

    Parameters
    ----------
    eps : float or array_like
        The share ε = k/N of the entries that are nonzero, above 0 and up to 1.
    problem.real, amplitudes, output
    snr : float or array_like
        The signal-to-noise ratio 10·log₁₀(EX²/(δv)) in dB. None means no noise.
    digits : int
        The number of significant digits, for Gaussian amplitudes or up to 32 discrete ones.
        Without it there are 12.

    Returns
    -------
    BayesTransitions
        The three values of δ. They are NaN if the error has no jump.

    Raises
    ------
    InputError
    ConvergenceError
        If the law has more than three transitions, or they are about to merge.

    See Also
    --------
    StateEvolution.mmse : The least error at one δ.
    bayes_threshold

    Notes
    -----
    As δ grows, state evolution with the Bayes rule gains a second stable fixed point with a
    small error, which then has the lower potential, and then is the only one. That the
    potential decides the least error is a theorem. That no fast algorithm reaches it in between
    is a conjecture. The digits rest on a quadrature's estimate of its error.

    References
    ----------
    Reeves and Pfister (2016); Barbier, Krzakala, Macris, Miolane and Zdeborová (2019).

    Examples
    --------
    >>> import setheory as st
    >>> st.bayes_transitions(0.1, snr=30)
    BayesTransitions(spinodal=0.178085, information=0.192952, amp=0.208828)
    >>> st.bayes_transitions(1, amplitudes="unit", output="sign")
    BayesTransitions(spinodal=0, information=1.24468, amp=1.49263)
    """
    chosen, quantizer = resolve_problem(problem), resolve_output(output)
    signal = Signal(chosen, resolve_law(amplitudes, chosen))
    measurements = AMP() if quantizer is None else Quantized(quantizer, signal)
    digits = None if digits is None else check_digits(digits)
    shares = as_array(Argument(eps, "eps", POSITIVE_UNIT), digits)
    ratios = np.array(None) if snr is None else as_array(Argument(snr, "snr", DECIBELS), digits)
    if snr is not None:
        require_energy(signal, shares)
    shape = common_shape({"eps": shares.shape, "snr": ratios.shape}, MAX_GRID)
    found = np.empty((3, *shape), float if digits is None else object)
    shares, ratios = np.broadcast_arrays(shares, ratios)
    with np.errstate(all="ignore"):
        for index in watched(list(np.ndindex(shape)), "points"):
            share = exact(shares[index], "eps")
            ratio = None if snr is None else exact(ratios[index], "snr")
            curve = curve_of(signal, measurements, share, ratio, digits)
            found[(slice(None), *index)] = _transitions(curve, share)
    return BayesTransitions(*(found if shape and digits is None else found.tolist()))
