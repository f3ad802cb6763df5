"""The error of the Bayes rule, and the least δ at which AMP with that rule recovers x₀."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.optimize import brentq

from setheory.errors import ConvergenceError
from setheory.model.discrete_laws import Discrete
from setheory.model.laws import resolve_law
from setheory.model.posterior import Components, PosteriorMean, posterior_mean
from setheory.model.slabs import GaussianSlab
from setheory.numerics import chebyshev
from setheory.numerics.elementwise import Argument, tabulate
from setheory.numerics.exact import NONNEGATIVE, UNIT, shown, whole
from setheory.types import Amplitudes, Floats, Numbers, ProblemLike

_STEPS = np.array([-60, -40, -26, -16, -10, -6, -3, 0, 3, 6, 10, 16, 26, 40, 60])
"""The edges of panels around an atom, in standard deviations. φ(60) is 0 in float64."""
_MAX_PANELS = 60_000


def _panels(denoiser: PosteriorMean, tau: float) -> tuple[Floats, Floats, Floats]:
    """Anchors, and ranges of z, such that u = anchor + τz covers the line once.

    Each u is measured from the nearest atom, so that the atoms stay resolved however small τ is.
    """
    ends = [end for end in (denoiser.slab.support if denoiser.slab else ()) if math.isfinite(end)]
    anchors = np.sort(np.r_[denoiser.ordinary, denoiser.atoms(tau)[0], ends])
    anchors = anchors[np.unique(np.round(anchors / (3 * tau)), return_index=True)[1]]
    borders = np.concatenate([[np.inf], np.diff(anchors) / (2 * tau), [np.inf]])
    edges = _STEPS + 0 * anchors[:, None]
    if denoiser.slab:
        wide = (denoiser.slab.edges(tau) - anchors[:, None]) / tau
        edges = np.sort(np.hstack([edges, np.where(abs(wide) > _STEPS[-1], wide, 0)]), axis=1)
    if len(anchors) > 100:  # crowded atoms share one panel
        edges[(borders[:-1] < 3) & (borders[1:] < 3), len(_STEPS) // 2 :] = 3
    edges = edges.clip(-borders[:-1, None], borders[1:, None])
    rows, places = np.nonzero(edges[:, 1:] > edges[:, :-1])
    if len(rows) > _MAX_PANELS:
        raise ConvergenceError(
            f"at τ = {tau:.3g} the Bayes rule tells too many of the values of {denoiser.law!r} "
            "apart to sum over them: give a distribution that was fitted to them"
        )
    return anchors[rows], edges[rows, places], edges[rows, places + 1]


def _integrate(
    denoiser: PosteriorMean, tau: float, integrand: Callable[[Floats, Floats], Floats]
) -> Floats:
    """∫ integrand(anchor, z) dz over the whole line of u = anchor + τz, for each of its rows."""
    with np.errstate(all="ignore"):  # the quadrature refuses what is not finite
        anchors, starts, ends = _panels(denoiser, tau)
        batch = denoiser.batch(tau)

        def on_panels(lows: Floats, highs: Floats, _: Any) -> tuple[Floats, Floats]:
            # The quadrature sees panel i as the interval from i to i + 1.
            index = lows.astype(int)
            start, width = starts[index], (ends - starts)[index]
            z = chebyshev.points(start + width * (lows - index), start + width * (highs - index))
            anchor, shape, z = anchors[index].repeat(z.shape[1]), z.shape, z.ravel()
            parts = (slice(i, i + batch) for i in range(0, len(z), batch))
            values = np.hstack([integrand(anchor[i], z[i]) for i in parts])
            return chebyshev.sums(values.reshape(-1, *shape), width * (highs - lows))

        lows = np.arange(float(len(anchors)))
        return chebyshev.integrate(
            on_panels, lows, lows + 1, what="the posterior", tolerance=1e-13
        )[:, 0]


def _moments(posterior: Components) -> tuple[Floats, Floats, Floats]:
    """The posterior variance v in units of τ², v − 1, and the third central moment in τ³."""
    p, offset = posterior.probability, posterior.offset
    squares = p * offset * offset  # p first: where the offset is huge, p is 0
    between = squares.sum(axis=0)
    variance = between + p[-1] * posterior.variance
    excess = between - p[:-1].sum(axis=0) + p[-1] * posterior.shrinkage
    within = p[-1] * (posterior.third + 3 * offset[-1] * posterior.variance)
    return variance, excess, (squares * offset).sum(axis=0) + within


def _expect(denoiser: PosteriorMean, tau: float, function: Callable[..., Any]) -> Any:
    """The mean of function(v, v − 1, w) over the observation, or of each of its rows."""

    def integrand(anchor: Floats, z: Floats) -> Floats:
        posterior = denoiser.components(anchor, z, tau)
        values = posterior.density * np.array(function(*_moments(posterior)))
        return np.where(posterior.density == 0, 0, values)

    means = _integrate(denoiser, tau, integrand).tolist()
    return means if len(means) > 1 else means[0]


def _atoms(denoiser: PosteriorMean) -> Floats:
    return np.union1d(denoiser.ordinary, [] if denoiser.slab else denoiser.law.floats[0])


def _size(denoiser: PosteriorMean) -> float:
    largest = math.exp(denoiser.law.sizes()[1]) if denoiser.slab else 0
    return float(max(np.abs(_atoms(denoiser)).max(), largest)) or 1.0


def _least_noise(denoiser: PosteriorMean) -> float:
    """A τ below which every error divided by τ² has reached its limit, to the last bit."""
    gap = np.diff(_atoms(denoiser)).min(initial=1)
    return min(1e-60 * _size(denoiser), float(gap) / 100)


def noise_range(denoiser: PosteriorMean) -> tuple[float, float]:
    """The range of log τ outside which mmse/τ² has no more bumps."""
    smallest, largest = denoiser.law.sizes()
    gap = np.diff(_atoms(denoiser)).min(initial=np.inf)
    return min(smallest, float(np.log(gap))) - 4, max(largest, math.log(_size(denoiser))) + 3


@lru_cache(maxsize=256)
def mmse(denoiser: PosteriorMean, tau2: float, derivative: int = 0) -> float:
    """E[η(X + τZ) − X]² for the posterior mean η, or a derivative with respect to τ².

    With v and w the posterior's second and third central moments in units of τ,

        mmse = τ² E v        mmse′ = E v²        mmse″ = E[2v²(v − 1) − w²]/τ²

    (Guo, Wu, Shamai and Verdú, "Estimation in Gaussian noise: properties of the minimum
    mean-square error", 2011). The error is below 1e-12 of the mean size of the integrand, which
    only for mmse″ has both signs. At τ = 0, mmse″ is +∞ for sparse Gaussian amplitudes.

    >>> rule = posterior_mean("gaussian", 1, "signed")  # mmse = τ²/(1 + τ²)
    >>> [round(mmse(rule, 1.0, order), 12) for order in (0, 1, 2)]
    [0.5, 0.25, -0.25]
    """
    order = whole(derivative, "derivative", 0, 2)
    tau2 = _variance(tau2)
    if tau2 == 0:
        return noiseless(denoiser)[order]
    # Far enough out on either side only a power of τ is left, and the integrands would underflow.
    tau = min(max(math.sqrt(tau2), _least_noise(denoiser)), 1e10 * _size(denoiser))
    fall = min(tau / math.sqrt(tau2), 1.0) ** 4
    if order == 0:
        return _expect(denoiser, tau, lambda v, _, __: v) * min(tau * tau, tau2)
    if order == 1:
        return _expect(denoiser, tau, lambda v, _, __: v * v) * fall
    if math.isinf(noiseless(denoiser)[2]):  # no limit to reach
        tau = min(tau, math.sqrt(tau2))
    curvature = _expect(denoiser, tau, lambda v, excess, w: 2 * v * v * excess - w * w)
    return curvature / max(tau * tau, tau2) * fall


def _variance(tau2: float) -> float:
    if not NONNEGATIVE.holds(tau2):
        raise NONNEGATIVE.error(tau2, "tau2")
    return float(tau2)


def noiseless(denoiser: PosteriorMean) -> tuple[float, float, float]:
    """mmse/τ² tends to the share of continuous entries, with a next term of order τ or more."""
    if not denoiser.slab or denoiser.eps == 0:
        return 0.0, 0.0, 0.0
    if denoiser.eps < 1:
        return 0.0, denoiser.eps, math.inf
    # No atoms. An edge of the support helps the estimate by order τ; the plain Gaussian has none.
    if not isinstance(denoiser.slab, GaussianSlab):
        return 0.0, 1.0, math.nan
    return 0.0, 1.0, -2.0 if math.isinf(denoiser.support[0]) else -math.inf


@lru_cache(maxsize=256)
def conditional_errors(denoiser: PosteriorMean, tau2: float) -> tuple[float, float]:
    """The Bayes rule's MSE on the ordinary entries and on the special ones: (MSEZ, MSENZ).

    At ε = 0 and ε = 1 one class has no entries, and its error is given as 0.

    >>> rule = posterior_mean("gaussian", 0.1, "signed")
    >>> msez, msenz = conditional_errors(rule, 0.25)
    >>> math.isclose(0.9 * msez + 0.1 * msenz, mmse(rule, 0.25), rel_tol=1e-12)
    True
    """
    tau2 = _variance(tau2)
    if math.isinf(min(denoiser.log_shares)):
        total = mmse(denoiser, tau2)
        return (0.0, total) if denoiser.eps else (total, 0.0)
    # With continuous amplitudes MSEZ falls as τ³, and has no limit to reach before it underflows.
    tau = max(math.sqrt(tau2), 1e-150 if denoiser.slab else _least_noise(denoiser))
    unit = min(tau, _size(denoiser))
    weak = tau > 2 * _size(denoiser) and isinstance(denoiser.law, Discrete)

    def integrand(anchor: Floats, z: Floats) -> Floats:
        posterior, count = denoiser.components(anchor, z, tau), len(denoiser.ordinary)
        offset = denoiser.weak_offsets(anchor, z, tau) if weak else posterior.offset
        errors, joint = (offset * (tau / unit)) ** 2, np.exp(posterior.log_joint)
        errors[-1] += posterior.variance * (tau / unit) * (tau / unit)
        terms = np.where(joint > 0, joint * errors, 0)
        return np.array([terms[:count].sum(axis=0), terms[count:].sum(axis=0)])

    msez, msenz = _integrate(denoiser, tau, integrand).tolist()
    scale = min(unit**2, tau2) / math.sqrt(2 * math.pi)
    return msez * scale, msenz * scale


def _search_grid(denoiser: PosteriorMean) -> Floats:
    """Values of τ close enough to part the peaks of mmse/τ², over every scale of the prior."""
    atoms = _atoms(denoiser)
    low, high = float(np.diff(atoms).min(initial=1)) / 80, float(np.ptp(atoms)) or 1.0
    if denoiser.slab:  # below its scales the ratio is ε + τ·(a slowly varying factor)
        low, high = math.exp(denoiser.law.sizes()[0]), _size(denoiser)
    grid = np.geomspace(low, high, math.ceil((2 if denoiser.slab else 3) * math.log2(high / low)))
    return np.r_[low * np.array([1e-5, 1e-3, 0.03]), grid] if denoiser.slab else grid


def bottleneck(denoiser: PosteriorMean) -> tuple[float, float]:
    """The supremum of mmse(τ²)/τ², and the τ at which it is reached (0 if only in the limit)."""

    @lru_cache
    def ratio(log_tau: float) -> tuple[float, float]:
        """E v, and its derivative with respect to log τ²."""
        first, second = _expect(denoiser, math.exp(log_tau), lambda v, _, __: [v, v * v])
        return first, second - first

    best = noiseless(denoiser)[1], 0.0
    for high, low in pairwise(np.log(_search_grid(denoiser))[::-1].tolist()):
        if ratio(low)[1] > 0 >= ratio(high)[1]:
            peak = brentq(lambda x: ratio(x)[1], low, high, xtol=1e-8)
            best = max(best, (ratio(peak)[0], math.exp(peak)))
        best = max(best, (ratio(low)[0], math.exp(low)))  # no lower than any value seen
        if denoiser.ceiling(math.exp(low)) <= best[0]:
            break
    return best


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
        if 0 < min(eps, 1 - eps) < 1e-305:
            raise ConvergenceError(f"eps = {shown(eps)} is too near 0 or 1 for float64")
        return bottleneck(posterior_mean(law, eps, problem))[0]

    return tabulate(
        compute,
        None,
        Argument(eps, "eps", UNIT),
    )
