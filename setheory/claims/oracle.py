"""State evolution written out from the stated formulas, for the public functions to be held to."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import islice
from typing import Any, Self

import numpy as np

import setheory as st
from setheory.claims import formulas
from setheory.claims.comparison import DIGITS, MP, PRECISIONS, argument, number
from setheory.claims.formulas import EPS, Forms, value
from setheory.theory.evolution.derivation import MU, A, B, Z

UNITS: tuple[Any, ...] = ("paper", "sd")


def root(function: Callable[[Any], Any], low: Any, high: Any) -> Any:
    """The root of a function whose sign differs at the two ends."""
    low, high = number(low), number(high)
    if function(low) * function(high) <= 0:
        found = MP.findroot(function, (low, high), solver="pegasus", maxsteps=200, verify=False)
        if abs(function(found)) < MP.mpf(10) ** -(DIGITS + 5):
            return found
    raise st.ConvergenceError("the formula has no root where it should")


@dataclass(frozen=True)
class OnCurve:
    """The point of the transition whose optimal threshold is z."""

    problem: Any
    z: Any

    @cached_property
    def delta(self) -> Any:
        return value(formulas.UNDERSAMPLING[self.problem], {Z: self.z})

    @cached_property
    def rho(self) -> Any:
        return value(formulas.RHO, {Z: self.z})

    @property
    def eps(self) -> Any:
        return self.rho * self.delta

    def lam(self, units: str) -> Any:
        return self.z / MP.sqrt(self.delta) if units == "paper" else self.z


CURVE = [OnCurve(name, number(z)) for name in formulas.KAPPA for z in ("0.2", "1.1", "4")]
"""Points with δ from 0.97 down to 0.00003."""


@cache
def on_curve(problem: str, **given: Any) -> OnCurve:
    """The point of the transition with this `delta` or this `eps`."""
    ((name, share),) = given.items()
    z = root(lambda z: MP.log(getattr(OnCurve(problem, z), name) / number(share)), 1e-3, 10)
    return OnCurve(problem, z)


@dataclass(frozen=True)
class Oracle:
    """The evolution at the threshold z, when every special entry equals `amplitude`."""

    problem: Any
    delta: Any
    rho: Any
    z: Any = 0
    noise: Any = 0
    amplitude: Any = 0.75

    def __post_init__(self) -> None:
        for name in ("delta", "rho", "z", "noise", "amplitude"):
            object.__setattr__(self, name, number(getattr(self, name)))

    def but(self, **changes: Any) -> Self:
        return replace(self, **changes)

    @property
    def eps(self) -> Any:
        return self.rho * self.delta

    @property
    def ordinary(self) -> int:
        return int(self.problem == "box")

    def lam(self, units: str) -> Any:
        return self.z / MP.sqrt(self.delta) if units == "paper" else self.z

    def evolution(self, digits: int | None = None, units: Any = "sd", **options: Any) -> Any:
        """The `StateEvolution` that should agree."""
        options = {"lam": argument(self.lam(units), digits), "units": units} | options
        return st.StateEvolution(
            argument(self.delta, digits),
            argument(self.rho, digits),
            self.problem,
            amplitudes=st.Discrete([float(self.amplitude)]),
            noise_variance=argument(self.noise, digits),
            digits=digits,
            **options,
        )

    def evolutions(self) -> Iterator[Any]:
        """The same in float64 and with digits, in each of the units, and in the mpmath engine."""
        yield from (self.evolution(digits, units) for digits in PRECISIONS for units in UNITS)
        yield self.evolution(DIGITS, engine="mpmath")

    def tau2(self, sigma2: Any) -> Any:
        return self.noise + number(sigma2) / self.delta

    def entries(self, forms: Forms, sigma2: Any) -> tuple[Any, Any]:
        """A formula for a point mass, at an ordinary entry and at a special one."""
        tau = MP.sqrt(self.tau2(sigma2))
        ordinary, special = (
            value(forms[self.problem], {Z: self.z, MU: x / tau, A: (1 - x) / tau, B: (1 + x) / tau})
            for x in (self.ordinary, self.amplitude)
        )
        return ordinary, special

    def risks(self, sigma2: Any) -> tuple[Any, Any]:
        """The error over τ², of an ordinary entry and of a special one."""
        return self.entries(formulas.RISK, sigma2)

    def silences(self, sigma2: Any) -> tuple[Any, Any]:
        """The chance that each is estimated as ordinary."""
        return self.entries(formulas.SILENT, sigma2)

    def slopes(self, sigma2: Any) -> tuple[Any, Any]:
        """The mean of η′ for each."""
        ordinary, special = self.silences(sigma2)
        return 1 - ordinary, 1 - special

    def mix(self, ordinary: Any, special: Any) -> Any:
        return (1 - self.eps) * ordinary + self.eps * special

    def psi(self, sigma2: Any, order: int = 0) -> Any:
        forms = (formulas.RISK, formulas.FIRST, formulas.SECOND)[order]
        tau2 = self.tau2(sigma2)
        unit = (tau2, 1 / self.delta, -1 / (2 * self.delta**2 * tau2))[order]
        return unit * self.mix(*self.entries(forms, sigma2))

    @cache  # noqa: B019  (the few oracles live as long as their modules)
    def average(self, density: Callable[[Any], Any], end: float, sigma2: float) -> Any:
        """Ψ when the amplitudes have a density on (0, end), to 14 digits."""
        nodes, weights = np.polynomial.legendre.leggauss(48)
        sizes = [number(end * (1 + node) / 2) for node in nodes]
        masses = [number(weight) * density(x) for weight, x in zip(weights, sizes, strict=True)]
        return MP.fdot(masses, (self.but(amplitude=x).psi(sigma2) for x in sizes)) / MP.fsum(masses)

    @property
    def contraction(self) -> Any:
        return value(formulas.WORST[self.problem], {EPS: self.eps, Z: self.z}) / self.delta

    @property
    def rho_ls(self) -> Any:
        """The ρ at which the contraction factor, which is linear in ρ, is 1."""
        empty, full = (self.but(rho=rho).contraction for rho in (0, 1))
        return (1 - empty) / (full - empty)

    @property
    def initial_mse(self) -> Any:
        return self.mix(self.ordinary, self.amplitude**2)

    def errors(self) -> Iterator[Any]:
        """σ²ₜ for t = 0, 1, …"""
        sigma2 = self.initial_mse
        while True:
            yield sigma2
            sigma2 = self.psi(sigma2)

    @cache  # noqa: B019
    def iterations(self, tol: Any) -> int:
        """The least t at which σ²ₜ ≤ tol²·EX², in Region I."""
        floor = number(tol) ** 2 * self.initial_mse
        return next(t for t, sigma2 in enumerate(self.errors()) if sigma2 <= floor)

    def observe(self, sigma2: Any) -> dict[str, Any]:
        """The observables of the estimate that follows one of error σ²."""
        msez, msenz = (self.tau2(sigma2) * r for r in self.risks(sigma2))
        quiet, mdr = self.silences(sigma2)
        mse = self.mix(msez, msenz)
        return {"mse": mse, "msez": msez, "msenz": msenz, "mdr": mdr, "far": 1 - quiet}

    def trajectory(self, steps: int) -> dict[str, list[Any]]:
        """The observables at t = 1, …, steps."""
        rows = [self.observe(sigma2) for sigma2 in islice(self.errors(), steps)]
        return {name: [row[name] for row in rows] for name in rows[0]}

    @cached_property
    def final_mse(self) -> Any:
        """The fixed point that is not zero. A concave map has at most one."""
        return MP.exp(root(lambda s: MP.log(self.psi(MP.exp(s))) - s, -20, 10))


def odd_risk(mu: Any, *pieces: tuple[Any, Any, Any]) -> Any:
    """R(μ) of an odd rule that is zero near zero: Gaussian moments, piece by piece.

    A piece is where it starts, its level and its slope. It ends where the next one starts.
    """
    z, ends = pieces[0][0], [start for start, _, _ in pieces[1:]] + [MP.inf]
    risk = mu * mu * (MP.ncdf(z - mu) - MP.ncdf(-z - mu))
    for m in (mu, -mu):
        for (low, level, slope), high in zip(pieces, ends, strict=True):
            bias = level + (slope - 1) * m
            for sign, end in ((1, low - m), (-1, high - m)):
                if MP.isfinite(end):
                    risk += sign * (bias * bias + slope * slope) * MP.ncdf(-end)
                    risk += sign * slope * (2 * bias + slope * end) * MP.npdf(end)
    return risk


def rule_risk(name: str, mu: Any, z: Any, upper: Any = None) -> Any:
    """R(μ) of signed "hard" or "firm" thresholding."""
    if name == "hard":
        return odd_risk(mu, (z, 0, 1))
    slope = upper / (upper - z)
    return odd_risk(mu, (z, -slope * z, slope), (upper, 0, 1))


EXAMPLES = (
    Oracle("signed", "0.375", "0.125", "1.25"),
    Oracle("positive", "0.375", "0.25", "0.75"),
    Oracle("box", "0.75", "0.25"),
)
"""A point of Region I for each problem. No δ, z or amplitude is 1, where a slip could hide."""
