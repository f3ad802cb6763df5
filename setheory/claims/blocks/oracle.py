"""State evolution for blocks, by Poisson mixtures of central χ laws and without Stein's formula."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import count
from typing import Any

import setheory as st
from setheory.claims.comparison import MP, number
from setheory.claims.oracle import Oracle, root


def beyond(k: int, p: int, t: Any) -> Any:
    """E[Sᵖ; S > t], where S is the length of k standard normals."""
    return MP.sqrt(2) ** p * MP.gammainc(MP.mpf(k + p) / 2, t * t / 2) / MP.gamma(MP.mpf(k) / 2)


def _beyond_from(k: int, p: int, t: Any) -> Iterator[Any]:
    """`beyond` at k, k + 2, …, by integration by parts."""
    moment, edge = beyond(k, p, t), 2 * t**p * (t * t / 2) ** (k / 2) * MP.exp(-t * t / 2)
    edge /= MP.gamma(MP.mpf(k) / 2)
    for degrees in count(k, 2):
        yield moment
        moment, edge = ((degrees + p) * moment + edge) / degrees, edge * t * t / degrees


def _shifted(k: int, p: int, t: Any, shift: Any) -> Any:
    """`beyond`, when the mean of the normals has the squared length `shift`."""
    total, weight = 0, MP.exp(-shift / 2)
    for j, moment in enumerate(_beyond_from(k, p, t), 1):
        total += weight * moment
        weight *= shift / (2 * j)
        if j > shift and weight < MP.eps:
            break
    return total


def risk(size: int, mu: Any, t: Any, power: int = 1) -> Any:
    """R(μ) per entry of η(u) = (1 − (t/‖u‖)ᵖ)₊·u, as E‖η‖² − 2x·Eη + ‖x‖².

    Eη is x times the mean of the factor with two more degrees of freedom.
    """
    shift, cut = size * mu * mu, t**power
    square, cross, last = (_shifted(size, 2 - j * power, t, shift) for j in range(3))
    factor = _shifted(size + 2, 0, t, shift) - cut * _shifted(size + 2, -power, t, shift)
    return (square - 2 * cut * cross + cut * cut * last - 2 * shift * factor + shift) / size


def gaussian_error(size: int, tau2: Any, t: Any) -> Any:
    """The error per entry on a standard Gaussian block, whose mean given u is u/(1 + τ²)."""
    spread = 1 + tau2
    cut = t * MP.sqrt(tau2 / spread)
    square, first, share = (beyond(size, p, cut) for p in (2, 1, 0))
    return (
        1
        + (spread * (square - 2 * cut * first + cut**2 * share) - 2 * (square - cut * first)) / size
    )


def size_of(problem: Any) -> int:
    return 2 if problem == "complex" else int(problem.size)


def worst_risk(size: int, eps: Any, z: Any) -> Any:
    """M(ε, z) = ε(1 + z²) + (1 − ε)T_B(z)."""
    return eps * (1 + z * z) + (1 - eps) * risk(size, MP.zero, z * MP.sqrt(size))


@cache
def on_curve(size: int, z: Any) -> tuple[Any, Any]:
    """The δ and the ε of the point of the transition where z is minimax: ∂M/∂z = 0 and M = δ."""
    t = z * MP.sqrt(size)
    excess = beyond(size, 1, t) / MP.sqrt(size) - z * beyond(size, 0, t)
    eps = excess / (z + excess)
    return worst_risk(size, eps, z), eps


def minimax_risk(size: int, eps: Any) -> Any:
    return on_curve(size, root(lambda z: MP.log(on_curve(size, z)[1] / eps), 0.01, 4))[0]


@dataclass(frozen=True)
class BlockOracle(Oracle):
    """The problem is "complex" or a `Block`, and `amplitude` the root mean square of a block."""

    def _entries(self, function: Callable[[int, Any, Any], Any], sigma2: Any) -> tuple[Any, Any]:
        size, mu = size_of(self.problem), self.amplitude / MP.sqrt(self.tau2(sigma2))
        t = self.z * MP.sqrt(size)
        return function(size, MP.zero, t), function(size, mu, t)

    def risks(self, sigma2: Any) -> tuple[Any, Any]:
        return self._entries(risk, sigma2)

    def silences(self, sigma2: Any) -> tuple[Any, Any]:
        return self._entries(lambda size, mu, t: 1 - _shifted(size, 0, t, size * mu * mu), sigma2)

    def slopes(self, sigma2: Any) -> tuple[Any, Any]:
        def divergence(size: int, mu: Any, t: Any) -> Any:
            active, inverse = (_shifted(size, p, t, size * mu * mu) for p in (0, -1))
            return active - t * inverse * (size - 1) / size

        return self._entries(divergence, sigma2)

    def psi(self, sigma2: Any, order: int = 0) -> Any:
        return MP.diff(lambda s: self.tau2(s) * self.mix(*self.risks(s)), number(sigma2), order)

    @property
    def contraction(self) -> Any:
        return worst_risk(size_of(self.problem), self.eps, self.z) / self.delta


BLOCK_EXAMPLES = (
    BlockOracle("complex", "0.375", "0.25", "0.875"),
    BlockOracle(st.Block(5), "0.375", "0.25", "0.875"),
)
"""Points of Region I. Odd and even sizes have different closed forms."""
