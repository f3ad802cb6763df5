"""Counts of successes beside the exact probability that the linear program recovers x₀."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from setheory.documentation import documented
from setheory.experiments.fit import Count, checked_count
from setheory.theory.finite_size.probability import success_probability
from setheory.types import Floats, ProblemLike

_POOLED_VARIANCE = 5
"""From this variance on, a count of successes is close to Gaussian."""


@documented
@dataclass(frozen=True, eq=False)
class Agreement:
    """Counts beside their exact probabilities, as `compare_with_exact` returns them.

    Attributes
    ----------
    counts : list of Count
        The rows that were tested.
    probability : ndarray
        For each, the exact probability of success.
    chi2 : float or None
        Pearson's statistic. None if nearly all outcomes were certain, so that it has no basis.
    degrees : int
        Its degrees of freedom.
    p_value : float or None
        The probability of a larger statistic, if the counts follow the probabilities.

    See Also
    --------
    compare_with_exact

    Examples
    --------
    >>> import setheory as st
    >>> round(st.compare_with_exact([(20, 10, 4, 1000, 594)]).p_value, 2)
    0.67
    """

    counts: list[Count]
    probability: Floats
    chi2: float | None
    degrees: int
    p_value: float | None

    def row_p_values(self) -> Floats:
        """Test each count alone.

        Returns
        -------
        array_like
            For each, twice the binomial probability of the nearer tail.

        Examples
        --------
        >>> import numpy as np
        >>> import setheory as st
        >>> np.round(st.compare_with_exact([(20, 10, 4, 1000, 594)]).row_p_values(), 2)
        array([0.69])
        """
        trials, successes = np.array(self.counts, float).reshape(-1, 5).T[3:]
        law = stats.binom(trials, self.probability)
        return np.minimum(2 * np.minimum(law.cdf(successes), law.sf(successes - 1)), 1)


def _pools(surplus: Floats, variance: Floats) -> list[list[float]]:
    """The sums over runs of neighbours that together have enough variance, and over the rest."""
    pools = [[0.0, 0.0]]
    for more, spread in zip(surplus, variance, strict=True):
        pools[-1] = [pools[-1][0] + more, pools[-1][1] + spread]
        if pools[-1][1] >= _POOLED_VARIANCE:
            pools.append([0.0, 0.0])
    return pools


@documented
def compare_with_exact(
    counts: Iterable[Sequence[int]], problem: ProblemLike = "signed"
) -> Agreement:
    """Test counts of successes against the linear program's exact probability of success.

    Parameters
    ----------
    counts, problem.real

    Returns
    -------
    Agreement
        The probabilities, and Pearson's χ² test. No parameter is fitted.

    Raises
    ------
    InputError, ConvergenceError

    See Also
    --------
    success_probability, fit_transitions

    Notes
    -----
    Far from the transition an outcome is nearly certain, and the χ² law would not hold for it.
    So neighbouring counts are added up until the variance of their sum is at least 5. Counts
    from the two sides of the transition are never added together.

    Examples
    --------
    >>> import setheory as st
    >>> rows = [(20, 10, 4, 1000, 594), (20, 10, 5, 1000, 352)]
    >>> agreement = st.compare_with_exact(rows)
    >>> agreement.probability.round(4).tolist(), agreement.degrees, agreement.p_value > 0.05
    ([0.5874, 0.3342], 2, True)
    """
    rows = sorted(count for count in map(checked_count, counts) if count.M)
    size, n, k, trials, successes = np.array(rows, np.int64).reshape(-1, 5).T
    p = np.asarray(success_probability(size, n, k, problem), float) if rows else np.zeros(0)
    surplus, variance = successes - trials * p, trials * p * (1 - p)
    # The two sides are pooled apart, or a curve that is too flat would cancel out.
    *likely, rest = _pools(surplus[p >= 0.5], variance[p >= 0.5])
    *unlikely, other_rest = _pools(surplus[p < 0.5], variance[p < 0.5])
    for side, left_over in ((likely, rest), (unlikely, other_rest)):
        if host := side or likely or unlikely:
            host[-1] = [a + b for a, b in zip(host[-1], left_over, strict=True)]
    if not (pools := likely + unlikely):
        return Agreement(rows, p, None, 0, None)
    chi2 = float(sum(more * more / spread for more, spread in pools))
    return Agreement(rows, p, chi2, len(pools), float(stats.chi2.sf(chi2, len(pools))))
