"""The Bayes rule: the posterior mean of X given u = X + τZ, and the posterior's other moments."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import erfcx, log_ndtr

from setheory.errors import InputError
from setheory.model.laws import Discrete, Gaussian, resolve_law
from setheory.model.problems import resolve_problem
from setheory.numerics.elementwise import Floats
from setheory.numerics.exact import UNIT, log_of, shown

_LARGEST_AMPLITUDE = 10**50
_FAR = 20.0
"""Standard deviations past which a truncated normal law needs the continued fraction."""
_CELLS = 2**20
"""The most pairs of a point and a component that are held in memory at once."""


class Components(NamedTuple):
    """The posterior as a mixture: a row for each component, a column for each observation.

    Lengths are in units of τ, and `offset` is a component's mean less the posterior mean.
    """

    log_joint: Floats
    """log of √(2π) times the density of u/τ and the component, given its class."""
    density: Floats
    """The density of u/τ."""
    probability: Floats
    offset: Floats
    shrinkage: Floats
    """The Gaussian component's variance less 1, kept apart since it can be tiny."""
    variance: Floats
    third: Floats
    """The Gaussian component's variance and third central moment. All three are 0 without one."""
    mean: Floats
    """The posterior mean, in the units of X."""


def _truncated_normal(a: Floats, b: Floats) -> tuple[Floats, ...]:
    """log mass, mean, variance − 1 and third central moment of N(0, 1) on (a, b), b ≥ a + 2."""
    side = np.where(a > -b, 1.0, -1.0)
    a, b = np.maximum(a, -b), np.maximum(b, -a)
    log_beyond = log_ndtr(-a)
    far = np.maximum(a, _FAR)
    in_tail = a > _FAR
    # Past 40 standard deviations an edge is invisible, and an infinite one would give 0·∞.
    a, b = np.clip(a, -40, _FAR), np.minimum(b, 40)
    inside = -np.expm1(log_ndtr(-b) - log_ndtr(-a))
    at_a = math.sqrt(2 / math.pi) / erfcx(a / math.sqrt(2)) / inside
    at_b = at_a * np.exp((a - b) * (a + b) / 2)
    mean = at_a - at_b
    shrinkage = (a - mean) * at_a - (b - mean) * at_b
    third = (a - mean) ** 2 * at_a - (b - mean) ** 2 * at_b - mean * (1 + shrinkage)
    if in_tail.any():
        # Those cancel. The ratios of moments about the near edge obey r_j = j/(a + r_{j+1}).
        ratios = [np.zeros_like(far)]
        for j in range(14, 0, -1):
            ratios.append(j / (far + ratios[-1]))
        r3, r2, r1 = ratios[-3:]
        mean = np.where(in_tail, far + r1, mean)
        shrinkage = np.where(in_tail, r1 * (r2 - r1) - 1, shrinkage)
        third = np.where(in_tail, r1 * (r2 * r3 - 3 * r1 * r2 + 2 * r1 * r1), third)
    return log_beyond + np.log(inside), side * mean, shrinkage, side * third


@dataclass(frozen=True, eq=False)
class PosteriorMean:
    """η(u) = E[X | X + τZ = u], for a prior of atoms and at most one Gaussian component.

    The components are the atoms, then the Gaussian. The first `ordinary` of them make up the
    class of ordinary entries, of probability 1 − ε, and the rest the special ones.
    """

    eps: float
    support: tuple[float, float]
    gaussian: bool
    atoms: Floats = field(repr=False)
    ordinary: int = field(repr=False)
    log_weights: Floats = field(repr=False)
    """Of each component within its class."""
    log_shares: Floats = field(repr=False)
    """Of each component's class."""
    centred: Floats = field(repr=False)
    """The atoms less the prior mean, subtracted exactly. Empty with a Gaussian component."""

    @property
    def batch(self) -> int:
        """How many observations to pass to `components` at once."""
        return max(_CELLS // len(self.log_weights), 1)

    def components(self, anchor: Floats, z: Floats, tau: float) -> Components:
        """The posterior at u = anchor + τz. The sum is never formed, since τz may be lost in it."""
        with np.errstate(over="ignore", under="ignore"):
            log_joint = -0.5 * (z + (anchor - self.atoms[:, None]) / tau) ** 2
            bases = np.repeat(self.atoms[:, None], len(z), axis=1)
            shifts = np.zeros_like(bases)
            shrinkage = variance = third = np.zeros_like(z)
            if self.gaussian:
                log_row, base, shift, shrinkage, variance, third = self._gaussian(anchor, z, tau)
                log_joint = np.vstack([log_joint, log_row])
                bases, shifts = np.vstack([bases, base]), np.vstack([shifts, shift])
            log_joint += self.log_weights[:, None]

            logs = log_joint + self.log_shares[:, None]
            top = logs.argmax(axis=0), np.arange(len(z))
            probability = np.exp(logs - logs[top])
            total = probability.sum(axis=0)
            probability /= total
            density = np.exp(logs[top]) * total / math.sqrt(2 * math.pi)
            # Measured from the likeliest component, a tiny posterior variance keeps its digits.
            offset = (bases - bases[top]) / tau + (shifts - shifts[top])
            centre = (probability * offset).sum(axis=0)
            mean = bases[top] + tau * (shifts[top] + centre)
        return Components(
            log_joint, density, probability, offset - centre, shrinkage, variance, third, mean
        )

    def weak_offsets(self, anchor: Floats, z: Floats, tau: float) -> Floats:
        """`Components.offset` for a prior of atoms and a τ above them all.

        The posterior mean then hardly leaves the prior mean, and this keeps the digits of the move.
        """
        scaled = self.centred[:, None] / tau
        tilt = scaled * (z + (anchor - self.atoms[0] + self.centred[0]) / tau - scaled / 2)
        prior = np.exp(self.log_weights + self.log_shares)
        return scaled - (prior * self.centred) @ np.expm1(tilt) / (prior @ np.exp(tilt)) / tau

    def _gaussian(self, anchor: Floats, z: Floats, tau: float) -> tuple[Floats, ...]:
        """Given this component, X is N(u/(1+τ²), τ²/(1+τ²)) cut to the support.

        Its mean is returned as base + τ·shift, the base being the anchor where τ is small.
        """
        spread = math.hypot(1, tau)
        pull = tau / spread
        standard = anchor / spread + pull * z
        if tau < 1:
            base, shift = anchor, (z - anchor * tau) / spread / spread
        else:
            base, shift = np.zeros_like(z), standard / spread / tau
        low, high = (((edge - base) / tau - shift) * spread for edge in self.support)
        log_mass, mean, shrinkage, third = _truncated_normal(low, high)
        return (
            math.log(pull) - standard**2 / 2 + log_mass,
            base,
            shift + mean / spread,
            shrinkage / spread / spread - pull**2,
            (1 + shrinkage) / spread / spread,
            third / spread / spread / spread,
        )

    def apply(self, u: NDArray[Any], tau: float) -> tuple[NDArray[Any], float]:
        """η(u) in the dtype of u, and the mean of η′(u) = Var(X | u)/τ²."""
        points = np.asarray(u, dtype=np.float64).ravel()
        # No noise is the limit of little noise, and this little keeps every square finite.
        reach = max(np.abs(points).max(initial=0), np.abs(self.atoms).max())
        tau = max(float(tau), 1e-100 * float(reach), 1e-300)
        x, slope = np.empty_like(points), 0.0
        with np.errstate(under="ignore"):
            for start in range(0, len(points), self.batch):
                part = points[start : start + self.batch]
                posterior = self.components(part, np.zeros_like(part), tau)
                x[start : start + self.batch] = posterior.mean
                spread = (posterior.probability * posterior.offset**2).sum(axis=0)
                slope += float((spread + posterior.probability[-1] * posterior.variance).sum())
            estimate = np.clip(x, *self.support).astype(np.result_type(u.dtype, np.float32))
        return estimate.reshape(u.shape), slope / max(len(points), 1)


def _log(value: Fraction) -> float:
    if value > 1e-300:
        return math.log(value)
    return log_of(value) if value else -math.inf


def posterior_mean(law: Any, eps: Any, problem: Any = "signed") -> PosteriorMean:
    """The Bayes rule when a share `eps` of the entries has the amplitudes `law`.

    The other entries are 0, or for `box` +1 and −1 equally often. With unit amplitudes and no
    other entries the rule is tanh(u/τ²):

    >>> x, slope = posterior_mean("unit", 1, "signed").apply(np.array([0.5]), 1.0)
    >>> round(float(x[0]), 12) == round(math.tanh(0.5), 12)
    True
    """
    problem = resolve_problem(problem)
    law = resolve_law(law, problem)
    share = UNIT.exact(eps, "eps")
    low, high = (float(edge) for edge in problem.support)
    atoms = [0.0] if problem.has_threshold else [low, high]
    ordinary = len(atoms)
    log_weights = [-math.log(ordinary)] * ordinary
    centred = []
    if isinstance(law, Discrete):
        for value, weight in zip(law.values, law.weights, strict=True):
            if value and not Fraction(1, _LARGEST_AMPLITUDE) <= abs(value) <= _LARGEST_AMPLITUDE:
                raise InputError(
                    f"the amplitude {shown(value)} is out of range for the Bayes rule: "
                    "its size must be 0 or from 1e-50 to 1e50"
                )
            atoms.append(float(value))
            log_weights.append(_log(weight))
        mean = share * sum(x * w for x, w in zip(law.values, law.weights, strict=True))
        centred = [float(x - mean) for x in (*map(Fraction, atoms[:ordinary]), *law.values)]
    elif isinstance(law, Gaussian):
        mass = (math.erf(high / math.sqrt(2)) - math.erf(low / math.sqrt(2))) / 2
        log_weights.append(-math.log(mass))
    else:
        raise InputError(
            f"amplitudes = {shown(law.name)} has no Bayes rule here: "
            "it must be 'unit', 'gaussian' or a Discrete law"
        )
    log_shares = [_log(1 - share)] * ordinary + [_log(share)] * (len(log_weights) - ordinary)
    return PosteriorMean(
        float(share),
        (low, high),
        isinstance(law, Gaussian),
        np.array(atoms),
        ordinary,
        np.array(log_weights),
        np.array(log_shares),
        np.array(centred),
    )
