"""The error of the Bayes rule, and the least δ at which AMP with that rule recovers x₀."""

import math
from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtrc

from setheory.errors import ConvergenceError
from setheory.model.laws import resolve_law
from setheory.model.posterior import Components, PosteriorMean, posterior_mean
from setheory.numerics.elementwise import Argument, Floats, tabulate
from setheory.numerics.exact import NONNEGATIVE, UNIT, shown, whole
from setheory.numerics.quadrature import NODES, integrate, panel_points

_STEPS = np.array([0, 1.5, 3, 4.5, 6, 8, 10, 13, 16, 20, 24, 28, 32, 36, 40, 48, 60])
_STEPS = np.concatenate([-_STEPS[:0:-1], _STEPS])
"""The edges of panels around a component, in its standard deviations. φ(60) is 0 in float64."""


def _panels(denoiser: PosteriorMean, tau: float) -> tuple[Floats, Floats, Floats]:
    """Anchors, and ranges of z, such that u = anchor + τz covers the line once.

    Each u is measured from the nearest atom, so that the atoms stay resolved however small τ is.
    """
    _, distinct = np.unique(np.round(denoiser.atoms / tau), return_index=True)
    anchors = denoiser.atoms[distinct]
    borders = np.concatenate([[np.inf], np.diff(anchors) / (2 * tau), [np.inf]])
    panels = []
    for anchor, left, right in zip(anchors, borders[:-1], borders[1:], strict=True):
        edges = _STEPS
        if denoiser.gaussian and tau < 1:
            wide = (_STEPS * math.hypot(1, tau) - anchor) / tau
            edges = np.concatenate([edges, wide[np.abs(wide) > _STEPS[-1]]])
        edges = np.unique(np.clip(edges, -left, right))
        panels.append([np.full(len(edges) - 1, anchor), edges[:-1], edges[1:]])
    labels, lows, highs = np.concatenate(panels, axis=1)
    return labels, lows, highs


def _integrate(
    denoiser: PosteriorMean, tau: float, integrand: Callable[[Floats, Floats], Floats]
) -> float:
    """∫ integrand(anchor, z) dz over the whole line of u = anchor + τz."""
    anchors, starts, ends = _panels(denoiser, tau)

    def on_panels(lows: Floats, highs: Floats) -> Floats:
        # The quadrature sees panel i as the interval from i to i + 1.
        index = lows.astype(int)
        start, width = starts[index], (ends - starts)[index]
        z, weights = panel_points(start + width * (lows - index), start + width * (highs - index))
        anchor, z = np.repeat(anchors[index], len(NODES)), z.ravel()
        parts = (slice(i, i + denoiser.batch) for i in range(0, len(z), denoiser.batch))
        values = np.hstack([integrand(anchor[i], z[i]) for i in parts])
        return (values.reshape(weights.shape) * weights).sum(axis=1)

    with np.errstate(all="ignore"):  # the quadrature refuses what is not finite
        return integrate(on_panels, np.arange(len(anchors) + 1.0))


def _moments(posterior: Components) -> tuple[Floats, Floats, Floats]:
    """The posterior variance v in units of τ², v − 1, and the third central moment in τ³."""
    p, offset = posterior.probability, posterior.offset
    squares = p * offset * offset  # p first: where the offset is huge, p is 0
    between = squares.sum(axis=0)
    variance = between + p[-1] * posterior.variance
    # Without a Gaussian component, the last one is an atom and has no variance.
    last = np.where(posterior.variance > 0, posterior.shrinkage, -1)
    excess = between - p[:-1].sum(axis=0) + p[-1] * last
    within = p[-1] * (posterior.third + 3 * offset[-1] * posterior.variance)
    return variance, excess, (squares * offset).sum(axis=0) + within


def _expect(
    denoiser: PosteriorMean, tau: float, function: Callable[[Floats, Floats, Floats], Floats]
) -> float:
    """The mean of function(v, v − 1, w) over the observation."""

    def integrand(anchor: Floats, z: Floats) -> Floats:
        posterior = denoiser.components(anchor, z, tau)
        values = posterior.density * function(*_moments(posterior))
        return np.where(posterior.density == 0, 0, values)

    return _integrate(denoiser, tau, integrand)


def _size(denoiser: PosteriorMean) -> float:
    return float(max(np.abs(denoiser.atoms).max(), denoiser.gaussian))


def _least_noise(denoiser: PosteriorMean) -> float:
    """A τ below which every error divided by τ² has reached its limit, to the last bit."""
    gap = np.diff(np.unique(denoiser.atoms)).min(initial=1)
    return min(1e-60 * _size(denoiser), float(gap) / 100)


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
        return _noiseless(denoiser)[order]
    # Far enough out on either side only a power of τ is left, and the integrands would underflow.
    tau = min(max(math.sqrt(tau2), _least_noise(denoiser)), 1e10 * _size(denoiser))
    fall = min(tau / math.sqrt(tau2), 1.0) ** 4
    if order == 0:
        return _expect(denoiser, tau, lambda v, _, __: v) * min(tau * tau, tau2)
    if order == 1:
        return _expect(denoiser, tau, lambda v, _, __: v * v) * fall
    if math.isinf(_noiseless(denoiser)[2]):  # no limit to reach
        tau = min(tau, math.sqrt(tau2))
    curvature = _expect(denoiser, tau, lambda v, excess, w: 2 * v * v * excess - w * w)
    return curvature / max(tau * tau, tau2) * fall


def _variance(tau2: float) -> float:
    if not NONNEGATIVE.holds(tau2):
        raise NONNEGATIVE.error(tau2, "tau2")
    return float(tau2)


def _noiseless(denoiser: PosteriorMean) -> tuple[float, float, float]:
    """mmse/τ² tends to the share of continuous entries, with a next term of order τ or more."""
    if not denoiser.gaussian or denoiser.eps == 0:
        return 0.0, 0.0, 0.0
    if denoiser.eps < 1:
        return 0.0, denoiser.eps, math.inf
    # No atoms. An edge of the support helps the estimate by order τ; the plain Gaussian has none.
    return 0.0, 1.0, -2.0 if math.isinf(denoiser.support[0]) else -math.inf


def conditional_errors(denoiser: PosteriorMean, tau2: float) -> tuple[float, float]:
    """The Bayes rule's MSE on the ordinary entries and on the special ones: (MSEZ, MSENZ).

    At ε = 0 and ε = 1 one class has no entries, and its error is given as 0.

    >>> rule = posterior_mean("gaussian", 0.1, "signed")
    >>> msez, msenz = conditional_errors(rule, 0.25)
    >>> math.isclose(0.9 * msez + 0.1 * msenz, mmse(rule, 0.25), rel_tol=1e-12)
    True
    """
    tau2 = _variance(tau2)
    if np.isinf(denoiser.log_shares).any():
        total = mmse(denoiser, tau2)
        return (0.0, total) if denoiser.eps else (total, 0.0)
    # With Gaussian amplitudes MSEZ falls as τ³, and has no limit to reach before it underflows.
    tau = max(math.sqrt(tau2), 1e-150 if denoiser.gaussian else _least_noise(denoiser))
    unit = min(tau, _size(denoiser))
    weak = tau > 2 * _size(denoiser) and not denoiser.gaussian

    def error(members: slice) -> float:
        def integrand(anchor: Floats, z: Floats) -> Floats:
            posterior = denoiser.components(anchor, z, tau)
            offset = denoiser.weak_offsets(anchor, z, tau) if weak else posterior.offset
            errors = (offset * (tau / unit)) ** 2
            errors[-1] += posterior.variance * (tau / unit) * (tau / unit)
            return (np.exp(posterior.log_joint) * errors)[members].sum(axis=0)

        return _integrate(denoiser, tau, integrand) / math.sqrt(2 * math.pi) * min(unit**2, tau2)

    return error(slice(denoiser.ordinary)), error(slice(denoiser.ordinary, None))


def _search_grid(denoiser: PosteriorMean) -> Floats:
    """Values of τ close enough to part the peaks of mmse/τ², over every scale of the prior."""
    if denoiser.gaussian:
        # Below 0.01 the ratio is ε + τ·(a slowly varying factor), and below 1e-13 it is ε.
        return np.concatenate([np.geomspace(1e-13, 1e-3, 6), np.geomspace(1e-2, 4, 19)])
    atoms = np.unique(denoiser.atoms)
    low, high = np.diff(atoms).min() / 80, atoms[-1] - atoms[0]
    return np.geomspace(low, high, math.ceil(4 * math.log2(high / low)))


def _ceiling(denoiser: PosteriorMean, tau: float) -> float:
    """A bound on mmse/τ² at this τ and all below it.

    Rounding to the nearest atom errs only if |τZ| exceeds half a gap, and by at most 2|τZ|.
    """
    if denoiser.gaussian:
        return 1.0
    order = np.argsort(denoiser.atoms)
    gaps = np.diff(denoiser.atoms[order], prepend=-np.inf, append=np.inf)
    reach = np.minimum(gaps[:-1], gaps[1:]) / (2 * tau)
    with np.errstate(under="ignore"):
        weights = np.exp(denoiser.log_weights + denoiser.log_shares)[order]
        return float(4 * weights @ chdtrc(3, reach**2))  # E[Z²; |Z| > r] = P(χ²₃ > r²)


def bottleneck(denoiser: PosteriorMean) -> tuple[float, float]:
    """The supremum of mmse(τ²)/τ², and the τ at which it is reached (0 if only in the limit)."""

    def rise(log_tau: float) -> float:
        """The derivative of E v with respect to log τ²."""
        return _expect(denoiser, math.exp(log_tau), lambda v, excess, _: v * excess)

    best = _noiseless(denoiser)[1], 0.0
    grid = np.log(_search_grid(denoiser))[::-1]
    for (high, rise_high), (low, rise_low) in pairwise((x, rise(x)) for x in grid):
        if rise_low > 0 >= rise_high:
            tau = math.exp(brentq(rise, low, high, xtol=1e-9))
            best = max(best, (_expect(denoiser, tau, lambda v, _, __: v), tau))
        if _ceiling(denoiser, math.exp(low)) < best[0]:
            break
    return best


def bayes_threshold(eps: Any, problem: Any = "signed", *, amplitudes: Any = "gaussian") -> Any:
    """The least δ at which AMP with the Bayes rule recovers x₀: the supremum of mmse(τ²)/τ².

    `eps` is the share of special entries, and their `amplitudes` are "gaussian", "unit" or a
    `Discrete` law, known to the rule. The result has at least 9 correct digits.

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
