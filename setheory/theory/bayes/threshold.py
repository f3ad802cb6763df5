"""The least δ at which AMP with the Bayes rule recovers x₀."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from setheory.model.laws import resolve_law
from setheory.model.measurements import AMP
from setheory.model.mmse import mmse, noiseless, search_grid
from setheory.model.posterior import PosteriorMean, posterior_mean
from setheory.model.problems import resolve_problem
from setheory.model.signal import Signal
from setheory.numerics.evaluation import Argument, tabulate
from setheory.numerics.exact import UNIT
from setheory.numerics.maxima import Peak, peaks
from setheory.numerics.precision import resolve
from setheory.theory.bayes.curve import curve_of, turning
from setheory.types import Amplitudes, Floats, Numbers, ProblemLike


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
    eps: Numbers,
    problem: ProblemLike = "signed",
    *,
    amplitudes: Amplitudes = "gaussian",
    digits: int | None = None,
) -> Any:
    """The least δ at which AMP with the Bayes rule recovers x₀: the supremum of mmse(τ²)/τ².

    `eps` is the share of special entries, and their `amplitudes` are known to the rule. An array of
    samples is the law that has just those values. Without `digits`, at least 9 are correct.

    >>> bayes_threshold([0.1, 0.4]).round(9).tolist()
    [0.207559079, 0.589246001]
    """
    chosen = resolve_problem(problem)
    signal = Signal(chosen, resolve_law(amplitudes, chosen))

    def compute(eps: Fraction, digits: int | None) -> Any:
        curve = curve_of(signal, AMP(), eps, None, digits)
        top = bottleneck(posterior_mean(signal.law, eps, chosen))
        if digits is None:
            return top.height
        if top.place == -math.inf:
            return resolve(lambda ar: ar.number(eps if signal.is_continuous else 0), digits)
        return curve.solve(turning, [math.log(top.height), 2 * top.place])[0]

    return tabulate(compute, digits, Argument(eps, "eps", UNIT))
