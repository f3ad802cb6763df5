"""The least δ at which AMP with the Bayes rule recovers x₀."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from setheory.documentation import documented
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


@documented
def bayes_threshold(
    eps: Numbers,
    problem: ProblemLike = "signed",
    *,
    amplitudes: Amplitudes = "gaussian",
    digits: int | None = None,
) -> Any:
    """The least δ = n/N from which AMP recovers a signal if it knows the law of the amplitudes.

    AMP then uses the Bayes rule, which is the posterior mean. There is no noise.

    Parameters
    ----------
    eps, problem.real, amplitudes
    digits : int
        The number of significant digits, for Gaussian amplitudes or up to 32 discrete ones.
        Without it, at least 9 are correct.

    Returns
    -------
    float, ndarray or mpf
        The supremum of mmse(τ²)/τ², where mmse is the error of the Bayes rule in Gaussian noise
        of variance τ².

    Raises
    ------
    InputError, ConvergenceError

    See Also
    --------
    minimax_risk : The least δ if the law is not known.
    bayes_transitions : The same with noise, beside the limit of any algorithm.

    Notes
    -----
    The digits rest on a quadrature's estimate of its error. Samples stand for the law that has
    just those values.

    References
    ----------
    It answers a question in Section III.B of {paper}.

    Examples
    --------
    >>> import setheory as st
    >>> st.bayes_threshold([0.1, 0.4]).round(9).tolist()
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
