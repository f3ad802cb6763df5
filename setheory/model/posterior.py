"""The Bayes rule: the posterior mean of X given u = X + τZ, and the posterior's other moments."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc

from setheory.errors import InputError
from setheory.model.density import Density
from setheory.model.discrete_laws import MANY_ATOMS, Discrete
from setheory.model.law import Law
from setheory.model.laws import resolve_law
from setheory.model.problems import resolve_problem
from setheory.model.signal import Signal
from setheory.model.slabs import DensitySlab, GaussianSlab, LaplaceSlab
from setheory.model.standard_laws import Gaussian, Laplace
from setheory.numerics.exact import UNIT, log_of
from setheory.numerics.quadrature import WEIGHTS, Panels
from setheory.numerics.thinning import thin
from setheory.types import Floats

_CELLS = 2**16
"""The most pairs of a point and a component that are held in memory at once."""
_BAND = 10
"""Among many atoms, those this many deviations farther than the nearest are left out."""
_LARGEST_AMPLITUDE = 1.000001e50
"""With larger or smaller amplitudes, the moments of the posterior would leave float64."""


class Components(NamedTuple):
    """The posterior as a mixture: a row for each component, a column for each observation.

    The ordinary atoms come first, and a continuous component last. Lengths are in units of τ, and
    `offset` is a component's mean less the posterior mean.
    """

    log_joint: Floats
    """log of √(2π) times the density of u/τ and the component, given its class."""
    density: Floats
    """The density of u/τ."""
    probability: Floats
    offset: Floats
    shrinkage: Floats
    variance: Floats
    third: Floats
    """These three are the continuous component's, as in `Slab`."""
    mean: Floats
    """The posterior mean, in the units of X."""


@dataclass(frozen=True, eq=False, repr=False)
class PosteriorMean:
    """η(u) = E[X | X + τZ = u], when a share ε of X has the law, and the rest is ordinary."""

    eps: float
    log_shares: tuple[float, float]
    """Of the ordinary entries and of the special ones."""
    support: tuple[float, float]
    ordinary: Floats
    law: Any
    slab: GaussianSlab | DensitySlab | None
    ordinary_shares: tuple[float, ...] = ()
    """How the ordinary entries divide among their values; equally, if this is empty."""
    name = "bayes"

    def __repr__(self) -> str:
        return f"<Bayes rule for {self.law.name} amplitudes at eps = {self.eps:.6g}>"

    @property
    def _ordinary_weights(self) -> Floats:
        return np.array(self.ordinary_shares or [1 / len(self.ordinary)] * len(self.ordinary))

    @lru_cache(maxsize=8)  # noqa: B019  (one τ is asked for many times in a row)
    def atoms(self, tau: float) -> tuple[Floats, Floats]:
        """Ascending special atoms, as good as the law's at this τ, and their log weights."""
        if self.slab:
            values, weights = self.slab.atoms(tau)
        elif isinstance(self.law, Discrete):
            order = np.argsort(self.law.floats[0])
            return self.law.floats[0][order], np.array([*map(_log, self.law.weights)])[order]
        else:
            values, weights = thin(self.law.floats[0], self.law.floats[1], tau)
        with np.errstate(divide="ignore"):
            return values, np.log(weights)

    def batch(self, tau: float) -> int:
        """How many observations to pass to `components` at once."""
        values = self.atoms(tau)[0]
        band = np.searchsorted(values, values + 2 * _BAND * tau) - np.arange(len(values))
        count = len(values) if len(values) <= MANY_ATOMS else band.max()
        return int(max(_CELLS // (count + 4 + 100 * isinstance(self.slab, DensitySlab)), 1))

    def _near(self, u: Floats, tau: float) -> tuple[Floats, Floats]:
        """For each u, a column of the special atoms that matter, and their log weights."""
        values, logs = self.atoms(tau)
        if len(values) <= MANY_ATOMS:
            return values[:, None] + 0 * u, logs[:, None] + 0 * u
        place = np.searchsorted(values, u)
        left, right = values[(place - 1).clip(0)], values[place.clip(0, len(values) - 1)]
        reach = np.hypot(np.minimum(abs(u - left), abs(u - right)), _BAND * tau) * (1 + 1e-15)
        first = np.minimum(np.searchsorted(values, u - reach), (place - 1).clip(0))
        count = (np.maximum(np.searchsorted(values, u + reach), place + 1) - first).max()
        rows = (
            first.clip(0, max(len(values) - count, 0)) + np.arange(min(count, len(values)))[:, None]
        )
        return values[rows], logs[rows]

    @np.errstate(all="ignore")
    def components(self, anchor: Floats, z: Floats, tau: float) -> Components:
        """The posterior at u = anchor + τz. That sum is avoided, since τz may be lost in it."""
        values, log_weights = self._near(anchor + tau * z, tau)
        count, zeros = len(self.ordinary), np.zeros_like(z)
        bases = np.vstack([self.ordinary[:, None] + zeros, values])
        log_joint = -0.5 * (z + (anchor - bases) / tau) ** 2
        log_joint[:count] += np.log(self._ordinary_weights)[:, None]
        log_joint[count:] += log_weights
        shift, shrinkage, variance, third = zeros, zeros - 1, zeros, zeros
        if self.slab:
            log_row, base, shift, shrinkage, variance, third = self.slab(anchor, z, tau)
            log_joint, bases = np.vstack([log_joint, log_row]), np.vstack([bases, base])
        logs = log_joint + self.log_shares[1]
        logs[:count] = log_joint[:count] + self.log_shares[0]
        top = logs.argmax(axis=0), np.arange(len(z))
        probability = np.exp(logs - np.maximum(logs[top], -1e308))
        total = probability.sum(axis=0)
        probability /= np.maximum(total, 1)
        density = np.exp(logs[top]) * total / math.sqrt(2 * math.pi)
        # Measured from the likeliest component, a tiny posterior variance keeps its digits.
        own = np.where(top[0] == len(logs) - 1, shift, 0)
        offset = (bases - bases[top]) / tau - own
        offset[-1] += shift
        centre = (probability * offset).sum(axis=0)
        mean = np.where(total > 0, bases[top] + tau * (own + centre), anchor + tau * z)
        return Components(
            log_joint, density, probability, offset - centre, shrinkage, variance, third, mean
        )

    def weak_offsets(self, anchor: Floats, z: Floats, tau: float) -> Floats:
        """`Components.offset` for a `Discrete` law and a τ above all its atoms.

        The posterior mean then hardly leaves the prior mean, and this keeps the digits of the move.
        """
        mean = Fraction(self.eps) * sum(
            x * w for x, w in zip(self.law.values, self.law.weights, strict=True)
        )
        mean += Fraction(
            math.exp(self.log_shares[0]) * float(self._ordinary_weights @ self.ordinary)
        )
        atoms = (*map(Fraction, self.ordinary), *sorted(self.law.values))
        centred = np.array([float(x - mean) for x in atoms])
        scaled = centred[:, None] / tau
        tilt = scaled * (z + (anchor - float(mean)) / tau - scaled / 2)
        prior = np.r_[
            math.exp(self.log_shares[0]) * self._ordinary_weights,
            np.exp(self.atoms(tau)[1] + self.log_shares[1]),
        ]
        return scaled - (prior * centred) @ np.expm1(tilt) / (prior @ np.exp(tilt)) / tau

    def apply(self, u: NDArray[Any], tau: float) -> tuple[NDArray[Any], float]:
        """η(u) in the dtype of u, and the mean of η′(u) = Var(X | u)/τ²."""
        points = np.asarray(u, dtype=np.float64).ravel()
        # No noise is the limit of little noise, and this little keeps every square finite.
        reach = max(np.abs(points).max(initial=0), math.exp(self.law.log_sizes()[1]))
        tau = max(float(tau), 1e-100 * float(reach), 1e-300)
        x, slope, batch = np.empty_like(points), 0.0, self.batch(tau)
        with np.errstate(under="ignore"):
            for start in range(0, len(points), batch):
                part = points[start : start + batch]
                posterior = self.components(part, np.zeros_like(part), tau)
                x[start : start + batch] = posterior.mean
                spread = (posterior.probability * posterior.offset * posterior.offset).sum(axis=0)
                slope += float((spread + posterior.probability[-1] * posterior.variance).sum())
            estimate = np.clip(x, *self.support).astype(np.result_type(u.dtype, np.float32))
        return estimate.reshape(u.shape), slope / max(len(points), 1)

    def _masses(self, marks: Floats) -> tuple[Floats, Floats]:
        """Special values and their weights. Each cell of a density lies between two marks."""
        if not isinstance(self.law, Density):
            return self.law.floats  # type: ignore[no-any-return]
        edges = self.law.partition.edges
        cells = Panels.between(np.r_[edges, marks.clip(edges[0], edges[-1])][None])
        density, missed = self.law.weighed(cells)
        return (cells.lows + cells.highs) / 2, density @ WEIGHTS * cells.widths + missed

    def _risk_of_rounding(self, tau: float) -> float:
        """The nearest atom is wrong only if |τZ| exceeds half a gap, and by 2|τZ| at most."""
        values, masses = self.law.floats
        atoms, places = np.unique(np.r_[self.ordinary, values], return_inverse=True)
        shares = np.r_[(1 - self.eps) * self._ordinary_weights, self.eps * masses]
        gaps = np.diff(atoms, prepend=-np.inf, append=np.inf)
        half_gaps = np.minimum(gaps[:-1], gaps[1:]) / (2 * tau)
        return float(4 * np.bincount(places, shares) @ chdtrc(3, half_gaps**2))  # E[Z²; |Z| > r]

    def _risk_of_thresholding(self, tau: float) -> float:
        """The best of the rules that round u to an ordinary value within zτ, and else keep it.

        One errs by at most 1 + z² more on an amplitude within (z + 6)τ of such a value.
        """
        z = np.arange(1, 12, 0.5)
        if len(self.ordinary) > 1 and (z[-1] + 6) * tau > 1:  # the two bounds are too near
            return 1.0
        values, masses = self._masses((self.ordinary[:, None] + tau * np.r_[z + 6, -z - 6]).ravel())
        distance = abs(values - self.ordinary[:, None]).min(axis=0)
        near = np.array([masses[distance < (each + 6) * tau].sum() for each in z])
        beyond_six = 1e-6  # bounds what the other amplitudes lose
        special = 1 + beyond_six + (1 + z * z) * near
        return float(((1 - self.eps) * chdtrc(3, z * z) + self.eps * special).min())

    @np.errstate(all="ignore")
    def risk_bound(self, tau: float) -> float:
        """A bound on mmse/τ² at this τ and all below it: the risk of a simpler rule."""
        rounding = 1.0 if self.slab else self._risk_of_rounding(tau)
        return min(rounding, self._risk_of_thresholding(tau))


def _log(value: Any) -> float:
    if value > 1e-300:
        return math.log(value)
    return log_of(Fraction(value)) if value else -math.inf


def _prior(law: Law) -> Law:
    if max(map(abs, law.log_sizes())) > math.log(_LARGEST_AMPLITUDE):
        raise InputError(
            "an amplitude is out of range for the Bayes rule: "
            "its size must be 0 or from 1e-50 to 1e50"
        )
    if isinstance(law, Discrete) and len(law.floats[0]) > MANY_ATOMS:
        return law.as_sample
    return law


@lru_cache(maxsize=64)
def for_signal(signal: Signal, eps: Any, rest: Any) -> PosteriorMean:
    """The Bayes rule when a share `eps` of the entries is drawn. `rest` is 1 − eps."""
    problem, law = signal.problem, _prior(signal.special_law)
    problem.require_scalar("the Bayes rule")
    support = float(problem.support[0]), float(problem.support[1])
    ordinary = np.array([0.0] if problem.has_threshold else support)
    special, drawn_ordinary = eps * signal.special_share, eps * (1 - signal.special_share)
    shares: tuple[float, ...] = ()
    if drawn_ordinary and len(ordinary) > 1:  # the amplitudes need not be at both bounds alike
        values, weights = signal.law.floats  # type: ignore[attr-defined]
        masses = np.array([rest / 2 + eps * weights[values == x].sum() for x in ordinary], float)
        shares = tuple(masses / masses.sum())
    slab: Any = DensitySlab(law) if isinstance(law, Density) else None
    if isinstance(law, Gaussian):
        slab = GaussianSlab(support)
    elif isinstance(law, Laplace) and problem.has_threshold:
        slab = LaplaceSlab(law)
    log_shares = _log(rest + drawn_ordinary), _log(special)
    return PosteriorMean(float(special), log_shares, support, ordinary, law, slab, shares)


def posterior_mean(law: Any, eps: Any, problem: Any = "signed") -> PosteriorMean:
    """The Bayes rule when a share `eps` of the entries has the amplitudes `law`.

    The other entries are 0, or for `box` +1 and −1 equally often. With unit amplitudes and no
    other entries the rule is tanh(u/τ²):

    >>> x, slope = posterior_mean("unit", 1, "signed").apply(np.array([0.5]), 1.0)
    >>> round(float(x[0]), 12) == round(math.tanh(0.5), 12)
    True
    """
    problem = resolve_problem(problem)
    problem.require_scalar("the Bayes rule")
    signal, share = Signal(problem, resolve_law(law, problem)), UNIT.exact(eps, "eps")
    return for_signal(signal, share, 1 - share)
