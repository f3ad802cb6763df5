"""The least δ at which AMP with the Bayes rule recovers x₀."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from setheory.errors import ConvergenceError
from setheory.model.laws import resolve_law
from setheory.model.mmse import mmse, noiseless, search_grid
from setheory.model.posterior import PosteriorMean, posterior_mean
from setheory.numerics.evaluation import Argument, tabulate
from setheory.numerics.exact import UNIT, shown
from setheory.numerics.maxima import Peak, peaks
from setheory.types import Amplitudes, Floats, Numbers, ProblemLike

_LEAST_SHARE = 1e-305
"""A smaller share of either class of entries has too few bits in float64."""


def bottleneck(denoiser: PosteriorMean) -> Peak:
    """The supremum of mmse(τ²)/τ², and the log τ at which it is reached, which may be −∞."""

    def risks(log_taus: Floats) -> Floats:
        return np.array([mmse(denoiser, tau2) / tau2 for tau2 in np.exp(2 * log_taus).tolist()])

    seen = [Peak(noiseless(denoiser).slope, -math.inf)]
    grid = np.log(search_grid(denoiser))
    for log_tau in [grid[-1] + 0.25, *grid[::-1]]:
        seen.append(Peak(risks(np.array([log_tau])).item(), log_tau))
        if denoiser.risk_bound(math.exp(log_tau)) < max(seen).height:
            break  # no smaller τ can do worse
    heights, places = np.transpose(seen[:0:-1])
    return max(*seen, *peaks(risks, places, heights, above=0.9 * max(seen).height))


def bayes_threshold(
    eps: Numbers, problem: ProblemLike = "signed", *, amplitudes: Amplitudes = "gaussian"
) -> Any:
    """The least δ at which AMP with the Bayes rule recovers x₀: the supremum of mmse(τ²)/τ².

    `eps` is the share of special entries, and their `amplitudes` are known to the rule. An array of
    samples is the law that has just those values. The result has at least 9 correct digits.

    >>> bayes_threshold([0.1, 0.4]).round(9).tolist()
    [0.207559079, 0.589246001]
    """
    law = resolve_law(amplitudes, problem)

    def compute(eps: Fraction, _: None) -> float:
        if 0 < min(eps, 1 - eps) < _LEAST_SHARE:
            raise ConvergenceError(f"eps = {shown(eps)} is too near 0 or 1 for float64")
        return bottleneck(posterior_mean(law, eps, problem)).height

    return tabulate(compute, None, Argument(eps, "eps", UNIT))
