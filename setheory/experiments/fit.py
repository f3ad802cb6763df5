"""The logistic fit that locates a transition in counts of successes."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import expit, log_expit, ndtri

from setheory.documentation import documented
from setheory.errors import InputError
from setheory.numerics.exact import OPEN_UNIT, shown, whole
from setheory.types import Exact

_MAX_COUNT = 10**15
_TO_THE_LAST_BIT = {"xtol": 1e-14, "maxiter": 1000}


@documented
class Count(NamedTuple):
    """The number of successes at one point of the phase diagram. It is a named tuple.

    Attributes
    ----------
    N : int
        The number of unknowns.
    n : int
        The number of measurements.
    k : int
        The number of nonzeros, or for "box" of the entries inside (−1, 1).
    M : int
        The number of instances.
    S : int
        The number of those that were recovered.

    See Also
    --------
    fit_transitions, read_counts

    Examples
    --------
    >>> import setheory as st
    >>> st.Count(1000, 500, 190, 20, 13).S
    13
    """

    N: int
    n: int
    k: int
    M: int
    S: int


@documented
@dataclass(frozen=True)
class Transition:
    """A measured transition at one N and n, from the fit logit π = a + bρ of `fit_transitions`.

    Attributes
    ----------
    N, n : int
        The numbers of unknowns and of measurements.
    instances : int
        The instances behind the fit.
    ld50 : float or None
        −a/b, the ρ = k/n at which half the instances succeed.
    ld50_low, ld50_high : float or None
        The ends of Wald's confidence interval. If there is no fit, they bracket the transition
        as far as the counts do.
    width : float or None
        1/abs(b), the scale in ρ over which success turns to failure.
    note : str
        Why there is no fit, or else empty.

    See Also
    --------
    fit_transitions

    Examples
    --------
    >>> import setheory as st
    >>> st.fit_transitions([(200, 100, 30, 20, 15), (200, 100, 46, 20, 5)])[0].delta
    0.5
    """

    N: int
    n: int
    instances: int
    ld50: float | None = None
    ld50_low: float | None = None
    ld50_high: float | None = None
    width: float | None = None
    note: str = ""

    @property
    def delta(self) -> float:
        """The undersampling ratio δ = n/N."""
        return self.n / self.N


def checked_count(row: Any) -> Count:
    """A row (N, n, k, M, S) as whole numbers that fit together."""
    try:
        size, n, k, instances, successes = row
    except (TypeError, ValueError):
        raise InputError(f"counts must be rows (N, n, k, M, S), not {shown(row)}") from None
    size = whole(size, "N", 1, _MAX_COUNT)
    instances = whole(instances, "M", 0, _MAX_COUNT)
    return Count(
        size,
        whole(n, "n", 1, size),
        whole(k, "k", 0, size),
        instances,
        whole(successes, "S", 0, instances),
    )


@documented
def fit_transitions(
    counts: Iterable[Sequence[int]], *, confidence: Exact = 0.95
) -> list[Transition]:
    """Find the ρ at which half the instances are recovered, from counts of successes.

    Parameters
    ----------
    counts, confidence

    Returns
    -------
    list of Transition
        One for each pair of N and n.

    Raises
    ------
    InputError
        If a row is not five whole numbers that fit together.

    See Also
    --------
    compare_with_exact, run_phase

    Notes
    -----
    It fits logit π = a + bρ by maximum likelihood, where π is the probability of success.
    Counts that allow no fit, such as 10, 10, 0, 0, get a bracket and a note.

    References
    ----------
    The appendix on estimating transitions of {paper}.

    Examples
    --------
    >>> import setheory as st
    >>> rows = [(200, 100, 30, 20, 19), (200, 100, 38, 20, 10), (200, 100, 46, 20, 1)]
    >>> (fit,) = st.fit_transitions(rows)
    >>> round(fit.ld50, 4), round(fit.ld50_high, 4), round(fit.width, 4)
    (0.38, 0.4003, 0.0272)
    """
    quantile = -float(ndtri(float(1 - OPEN_UNIT.exact(confidence, "confidence")) / 2))
    if not isinstance(counts, Iterable):
        raise InputError(f"counts must be rows (N, n, k, M, S), not {shown(counts)}")
    slices = defaultdict(list)
    for count in map(checked_count, counts):
        if count.M:
            slices[count.N, count.n].append(count)
    return [_fit_slice(slices[key], quantile) for key in sorted(slices)]


@np.errstate(all="ignore")
def _fit_slice(counts: list[Count], quantile: float) -> Transition:
    size, n = counts[0][:2]
    k, trials, successes = np.array(counts, float).T[2:]
    rho = k / n
    place = (size, n, sum(count.M for count in counts))
    won, lost = rho[successes > 0], rho[successes < trials]
    first, last = float(rho.min()), float(rho.max())
    if not lost.size:
        return Transition(*place, ld50_low=last, note="all succeeded: try larger ρ")
    if not won.size:
        return Transition(*place, ld50_high=first, note="all failed: try smaller ρ")
    if first == last:
        return Transition(*place, note="one value of ρ: a fit needs two")
    if won.max() <= lost.min():
        return _bracket(place, rho, trials, successes)
    curve = _falling_curve(rho, trials, successes)
    if curve is None:
        return Transition(*place, note="success does not clearly fall with ρ")
    ld50, width = curve
    if ld50 > last:
        return Transition(*place, ld50_low=last, note="most succeeded: try larger ρ")
    if ld50 < first:
        return Transition(*place, ld50_high=first, note="most failed: try smaller ρ")
    # The delta method. About their weighted mean, the doses make a and b uncorrelated.
    weights = trials * expit((ld50 - rho) / width) * expit((rho - ld50) / width)
    mean = weights @ rho / weights.sum()
    variance = 1 / weights.sum() + (ld50 - mean) ** 2 / (weights @ (rho - mean) ** 2)
    margin = quantile * width * math.sqrt(variance)
    return Transition(*place, ld50, ld50 - margin, ld50 + margin, width)


def _bracket(
    place: tuple[int, int, int], rho: NDArray, trials: NDArray, successes: NDArray
) -> Transition:
    """For counts that a step fits perfectly, so that the likelihood has no maximum."""
    below = rho[rho < rho[successes < trials].min()]
    above = rho[rho > rho[successes > 0].max()]
    if not above.size:
        note = "only the largest ρ has failures: try larger ρ"
        return Transition(*place, ld50_low=float(below.max()), note=note)
    if not below.size:
        note = "only the smallest ρ has successes: try smaller ρ"
        return Transition(*place, ld50_high=float(above.min()), note=note)
    low, high = float(below.max()), float(above.min())
    mixed = rho[(low < rho) & (rho < high)]
    middle = float(mixed[0]) if mixed.size else (low + high) / 2
    return Transition(*place, middle, low, high, note="perfect separation: a bracket, not a fit")


def _falling_curve(rho: NDArray, trials: NDArray, successes: NDArray) -> tuple[float, float] | None:
    """The LD50 and width of greatest likelihood, if that beats a flat line at the 5% level.

    The likelihood is concave, so each of its two equations is monotone and can be bracketed.
    Newton's method, the usual way, loses itself when the counts are very unequal.
    """
    failures = trials - successes
    flat = math.log(successes.sum() / failures.sum())

    def surplus(logits: NDArray) -> NDArray:
        return successes * expit(-logits) - failures * expit(logits)

    def likelihood(logits: Any) -> float:
        return float(np.sum(successes * log_expit(logits) + failures * log_expit(-logits)))

    def intercept(steepness: float) -> float:
        low, high = flat + steepness * rho.min() - 1, flat + steepness * rho.max() + 1
        return brentq(lambda a: surplus(a - steepness * rho).sum(), low, high, **_TO_THE_LAST_BIT)

    def score(steepness: float) -> float:
        logits = intercept(steepness) - steepness * rho
        # Any origin of ρ would do. The heaviest point's keeps its rounding out of the sum.
        heaviest = np.argmax(trials * expit(logits) * expit(-logits))
        return float(surplus(logits) @ (rho[heaviest] - rho))

    if score(0) <= 0:
        return None
    bound = 1 / np.ptp(rho)
    while score(bound) > 0:
        bound *= 4
    steepness = brentq(score, 0, bound, **_TO_THE_LAST_BIT)
    a = intercept(steepness)
    if 2 * (likelihood(a - steepness * rho) - likelihood(flat)) < ndtri(0.975) ** 2:
        return None
    return a / steepness, 1 / steepness
