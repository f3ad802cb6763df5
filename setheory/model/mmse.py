"""The error of the Bayes rule, as a quadrature over the observation u."""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import entr, expit, xlog1py

from setheory.errors import ConvergenceError
from setheory.model.discrete_laws import Discrete
from setheory.model.posterior import Components, PosteriorMean
from setheory.model.slabs import DensitySlab, GaussianSlab
from setheory.numerics import quadrature
from setheory.numerics.exact import NONNEGATIVE, whole
from setheory.numerics.integral import ROUNDING, Approximation
from setheory.numerics.quadrature import Panels, Sums
from setheory.types import Floats

_STEPS = np.array([-60, -40, -26, -16, -10, -6, -3, 0, 3, 6, 10, 16, 26, 40, 60])
"""The edges of panels around an atom, in standard deviations. φ(60) is 0 in float64."""
_MAX_PANELS = 60_000
_TINY_NOISE, _HUGE_NOISE = 1e-60, 1e10
"""Beyond these multiples of the prior's size, an error is a power of τ to the last bit."""
_HALF_LINE = np.array([0, 2.5, 5, 8, 13, 22, 39.0])
"""The edges of panels for an even function of the noise."""


def _panels(denoiser: PosteriorMean, tau: float) -> tuple[Floats, Panels]:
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
    panels = Panels.between(edges.clip(-borders[:-1, None], borders[1:, None]))
    if len(panels.lows) > _MAX_PANELS:
        raise ConvergenceError(
            f"at τ = {tau:.3g} the Bayes rule tells too many of the values of {denoiser.law!r} "
            "apart to sum over them: give a distribution that was fitted to them"
        )
    return anchors[panels.owners], panels


@np.errstate(all="ignore")
def _integrate(
    denoiser: PosteriorMean, tau: float, integrand: Callable[[Floats, Floats], Floats]
) -> float:
    """∫ integrand(anchor, z) dz over the whole line of u = anchor + τz."""
    (anchors, ranges), batch = _panels(denoiser, tau), denoiser.batch(tau)

    def on_panels(panels: Panels) -> Sums:
        # The quadrature sees range i as the interval from i to i + 1.
        index = panels.lows.astype(int)
        start, width = ranges.lows[index], ranges.widths[index]
        lows, highs = (start + width * (end - index) for end in (panels.lows, panels.highs))
        in_z = Panels(lows, highs, panels.owners)
        z = in_z.points
        anchor, flat = anchors[index].repeat(z.shape[1]), z.ravel()
        parts = (slice(i, i + batch) for i in range(0, len(flat), batch))
        values = np.hstack([integrand(anchor[part], flat[part]) for part in parts])
        return quadrature.sums(in_z, values.reshape(z.shape))

    line = Panels.between(np.arange(len(anchors) + 1.0)[None])
    total = quadrature.integrate(on_panels, line, 1).value.item()
    if not math.isfinite(total):
        raise ConvergenceError("the quadrature over the posterior did not reach 12 digits")
    return total


class Moments(NamedTuple):
    """Of the posterior, for each observation, in units of τ."""

    variance: Floats
    excess: Floats
    """The variance less 1, kept apart since it can be tiny."""
    third: Floats
    """The third central moment."""


def _moments(posterior: Components) -> Moments:
    p, offset = posterior.probability, posterior.offset
    squares = p * offset * offset  # p first: where the offset is huge, p is 0
    between = squares.sum(axis=0)
    variance = between + p[-1] * posterior.variance
    excess = between - p[:-1].sum(axis=0) + p[-1] * posterior.shrinkage
    within = p[-1] * (posterior.third + 3 * offset[-1] * posterior.variance)
    return Moments(variance, excess, (squares * offset).sum(axis=0) + within)


def _expect(denoiser: PosteriorMean, tau: float, function: Callable[[Moments], Any]) -> float:
    """The mean of a function of the posterior's moments, over the observation."""

    def integrand(anchor: Floats, z: Floats) -> Floats:
        posterior = denoiser.components(anchor, z, tau)
        values = posterior.density * function(_moments(posterior))
        return np.where(posterior.density == 0, 0, values)

    return _integrate(denoiser, tau, integrand)


def _atoms(denoiser: PosteriorMean) -> Floats:
    return np.union1d(denoiser.ordinary, [] if denoiser.slab else denoiser.law.floats[0])


def _size(denoiser: PosteriorMean) -> float:
    largest = math.exp(denoiser.law.log_sizes()[1]) if denoiser.slab else 0
    return float(max(np.abs(_atoms(denoiser)).max(), largest)) or 1.0


def _least_noise(denoiser: PosteriorMean) -> float:
    """A τ below which every error divided by τ² has reached its limit, to the last bit."""
    gap = np.diff(_atoms(denoiser)).min(initial=1)
    return min(_TINY_NOISE * _size(denoiser), float(gap) / 100)


def _most_noise(denoiser: PosteriorMean) -> float:
    """A τ above which every error has reached its limit. A heavy tail puts that far out."""
    if isinstance(denoiser.slab, DensitySlab):
        return _HUGE_NOISE * max(float(abs(denoiser.law.partition.edges).max()), _size(denoiser))
    return _HUGE_NOISE * _size(denoiser)


def noise_range(denoiser: PosteriorMean) -> tuple[float, float]:
    """The range of log τ outside which mmse/τ² has no more bumps."""
    smallest, largest = denoiser.law.log_sizes()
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

    >>> from setheory.model.posterior import posterior_mean
    >>> rule = posterior_mean("gaussian", 1, "signed")  # mmse = τ²/(1 + τ²)
    >>> [round(mmse(rule, 1.0, order), 12) for order in (0, 1, 2)]
    [0.5, 0.25, -0.25]
    """
    order = whole(derivative, "derivative", 0, 2)
    tau2 = _variance(tau2)
    if tau2 == 0:
        return noiseless(denoiser)[order]
    # Far enough out on either side only a power of τ is left, and the integrands would underflow.
    tau = min(max(math.sqrt(tau2), _least_noise(denoiser)), _most_noise(denoiser))
    fall = min(tau / math.sqrt(tau2), 1.0) ** 4
    if order == 0:
        return _expect(denoiser, tau, lambda m: m.variance) * min(tau * tau, tau2)
    if order == 1:
        return _expect(denoiser, tau, lambda m: m.variance**2) * fall
    if math.isinf(noiseless(denoiser).curvature):  # no limit to reach
        tau = min(tau, math.sqrt(tau2))
    curvature = _expect(denoiser, tau, lambda m: 2 * m.variance**2 * m.excess - m.third**2)
    return curvature / max(tau * tau, tau2) * fall


def _variance(tau2: float) -> float:
    if not NONNEGATIVE.holds(tau2):
        raise NONNEGATIVE.error(tau2, "tau2")
    return float(tau2)


def _over_zeros(tau2: Floats, eps: Floats, rest: Floats, function: Callable[..., Floats]) -> Floats:
    """For standard normal amplitudes among zeros: the mean of a function over u = τZ.

    It takes the log odds that the entry is special, Z²/2, and the index of the point.
    """
    prior_odds = np.log(eps) - np.log(rest) - np.log1p(1 / tau2) / 2

    def on_panels(panels: Panels) -> Sums:
        half_square, at = panels.points**2 / 2, panels.owners[:, None]
        log_odds = prior_odds[at] + half_square / (1 + tau2[at])
        return quadrature.sums(panels, function(log_odds, half_square, at) * np.exp(-half_square))

    edges = np.broadcast_to(_HALF_LINE, (len(tau2), len(_HALF_LINE)))
    half_line = quadrature.integrate(on_panels, Panels.between(edges), len(tau2)).value
    return half_line * math.sqrt(2 / math.pi)


def bernoulli_gaussian_mmse(tau2: Floats, eps: Floats, rest: Floats) -> Floats:
    """`mmse` for standard normal amplitudes among zeros, at many points. `rest` is 1 − ε.

    An entry that is known to be special has the error τ²/(1 + τ²), and the estimate m = u/(1 + τ²).
    The doubt adds E[π(1 − π)m²], where π is the posterior probability of being special. That is
    (1 − ε)·E[π·m²] over u = τZ.
    """
    doubt = _over_zeros(tau2, eps, rest, lambda odds, half_square, _: expit(odds) * 2 * half_square)
    return tau2 / (1 + tau2) * (eps + rest * doubt / (1 + tau2))


def bernoulli_gaussian_slope(tau2: Floats, eps: Floats, rest: Floats) -> Floats:
    """Its derivative in τ², which is the mean square of the posterior variance over τ⁴.

    That variance over τ² is π·w·(1 + (1 − π)·w·Z²), with w = 1/(1 + τ²). Its square is πw² and a
    rest that holds the factor 1 − π, so that its mean is one over the zeros too.
    """
    w = 1 / (1 + tau2)

    def beyond(log_odds: Floats, half_square: Floats, at: Any) -> Floats:
        special, spread = expit(log_odds), 2 * half_square * w[at]
        return special * (special * spread * (2 + expit(-log_odds) * spread) - 1)

    return w * w * (eps + rest * _over_zeros(tau2, eps, rest, beyond))


def bernoulli_gaussian_information(tau2: Floats, eps: Floats, rest: Floats) -> Approximation:
    """`information` for that prior: about the amplitudes, and about which entries are special."""

    def doubt(log_odds: Floats, *_: Any) -> Floats:
        """The entropy of being special given u, over the probability of not being so."""
        odds = np.exp(log_odds.clip(-700, 700))
        return odds * np.log1p(1 / odds) + np.logaddexp(0, log_odds)

    before = entr(eps) - xlog1py(rest, -eps)
    after = np.where((rest > 0) & (eps > 0), rest * _over_zeros(tau2, eps, rest, doubt), 0)
    value = eps * np.log1p(1 / tau2) / 2 + before - after
    return Approximation(value, 4 * ROUNDING * (value + 2 * before))


def information(denoiser: PosteriorMean, tau2: float) -> tuple[float, float]:
    """The mutual information of X and X + τZ, with its error.

    It is the entropy of u/τ less that of Z, and loses digits where those are nearly equal.
    """
    tau = math.sqrt(tau2)

    def integrand(anchor: Floats, z: Floats) -> Floats:
        return entr(denoiser.components(anchor, z, tau).density)

    entropy = _integrate(denoiser, tau, integrand)
    return entropy - math.log(2 * math.pi * math.e) / 2, 8 * ROUNDING * entropy


class Noiseless(NamedTuple):
    """The limits of mmse and of its derivatives as τ → 0."""

    error: float
    slope: float
    curvature: float


def noiseless(denoiser: PosteriorMean) -> Noiseless:
    """mmse/τ² tends to the share of continuous entries, with a next term of order τ or more."""
    if not denoiser.slab or denoiser.eps == 0:
        return Noiseless(0.0, 0.0, 0.0)
    if denoiser.eps < 1:
        return Noiseless(0.0, denoiser.eps, math.inf)
    # No atoms. An edge of the support helps the estimate by order τ; the plain Gaussian has none.
    if not isinstance(denoiser.slab, GaussianSlab):
        return Noiseless(0.0, 1.0, math.nan)
    return Noiseless(0.0, 1.0, -2.0 if math.isinf(denoiser.support[0]) else -math.inf)


@lru_cache(maxsize=256)
def conditional_errors(denoiser: PosteriorMean, tau2: float) -> tuple[float, float]:
    """The Bayes rule's MSE on the ordinary entries and on the special ones: (MSEZ, MSENZ).

    At ε = 0 and ε = 1 one class has no entries, and its error is given as 0.

    >>> from setheory.model.posterior import posterior_mean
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

    def integrand(rows: slice, anchor: Floats, z: Floats) -> Floats:
        posterior = denoiser.components(anchor, z, tau)
        offset = denoiser.weak_offsets(anchor, z, tau) if weak else posterior.offset
        errors, joint = (offset * (tau / unit)) ** 2, np.exp(posterior.log_joint)
        errors[-1] += posterior.variance * (tau / unit) * (tau / unit)
        return np.where(joint > 0, joint * errors, 0)[rows].sum(axis=0)

    classes = slice(len(denoiser.ordinary)), slice(len(denoiser.ordinary), None)
    msez, msenz = (_integrate(denoiser, tau, partial(integrand, rows)) for rows in classes)
    scale = min(unit**2, tau2) / math.sqrt(2 * math.pi)
    return msez * scale, msenz * scale


def search_grid(denoiser: PosteriorMean) -> Floats:
    """Values of τ close enough to part the peaks of mmse/τ², over every scale of the prior."""
    atoms = _atoms(denoiser)
    low, high = float(np.diff(atoms).min(initial=1)) / 80, float(np.ptp(atoms)) or 1.0
    if denoiser.slab:  # below its scales the ratio is ε + τ·(a slowly varying factor)
        low, high = math.exp(denoiser.law.log_sizes()[0]), _size(denoiser)
    grid = np.geomspace(low, high, math.ceil((2 if denoiser.slab else 3) * math.log2(high / low)))
    return np.r_[low * np.array([1e-5, 1e-3, 0.03]), grid] if denoiser.slab else grid
