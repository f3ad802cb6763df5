"""The transitions of the linear programs, from the face counts of projected polytopes.

The exponents are those of Donoho (2006) and Donoho and Tanner (2005). This module uses nothing of
state evolution, so that the agreement of ρ_CG with ρ_SE is a finding and not a tautology.

A share ν of the N coordinates spans a face, and γ = ε/ν of those are the signal's. The external
angle brings a saddle point x, and the internal one a saddle point s.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cache, partial
from typing import Any, Literal, overload

import numpy as np

from setheory.model.problems import resolve_problem
from setheory.numerics.arithmetic import LogArithmetic, Number
from setheory.numerics.balls import Balls, resolve, size_in_bits
from setheory.numerics.checked import solve
from setheory.numerics.dual import with_slope
from setheory.numerics.elementwise import Argument, tabulate
from setheory.numerics.exact import UNIT, choice
from setheory.numerics.roots import enclose_root, rising_root
from setheory.types import Engine, Exact, Floats, Mpf, Numbers, ProblemLike

KINDS = ("weak", "strong")


def entropy(ar: LogArithmetic, p: Number) -> Number:
    return -p * ar.log(p) - (1 - p) * ar.log1p(-p)


def log_cover(ar: LogArithmetic, kappa: int, x: Number) -> Number:
    """log G(x): G = erf for the cross-polytope, (1 + erf)/2 for the simplex."""
    return ar.log1p(-kappa * ar.tail(x * ar.sqrt(ar.number(2))))


def external(ar: LogArithmetic, kappa: int, nu: Number, x: Number) -> Number:
    """The exponent of the external angle is the least value of this over x."""
    return nu * x * x - (1 - nu) * log_cover(ar, kappa, x)


def external_balance(ar: LogArithmetic, kappa: int, nu: Number, x: Number) -> Number:
    """log(2νx) − log((1 − ν)G′/G), which rises through zero at that minimum."""
    y = x * ar.sqrt(ar.number(2))
    return ar.log(nu * y / (kappa * (1 - nu))) + log_cover(ar, kappa, x) - ar.log_pdf(y)


def signal_share(ar: LogArithmetic, s: Number) -> Number:
    """The γ whose internal saddle point is s."""
    return 1 - s * ar.tail(s) / ar.pdf(s)


def inner_exponent(ar: LogArithmetic, kappa: int, s: Number) -> Number:
    """(com − H(ν) − int)/ν: the part of the net exponent that depends on γ alone."""
    gamma = signal_share(ar, s)
    y = gamma * s / (1 - gamma)
    half_log_two_over_pi = ar.log(2 * ar.pdf(ar.number(0)))
    xi = -y * y * (1 - gamma) / (2 * gamma) - half_log_two_over_pi + ar.log(y / gamma)
    internal = (1 - gamma) * (xi + ar.log(ar.number(2)))
    return ar.log(ar.number(kappa)) + entropy(ar, gamma) - internal


def net(ar: LogArithmetic, kappa: int, nu: Number, x: Number, s: Number) -> Number:
    """com − int − ext: the exponent of the number of faces that the projection loses."""
    return nu * inner_exponent(ar, kappa, s) + entropy(ar, nu) - external(ar, kappa, nu, x)


def net_slope(ar: LogArithmetic, kappa: int, nu: Number, x: Number, s: Number) -> Number:
    """∂net/∂ν at fixed ε."""
    counting = ar.log(kappa * (1 - nu) / nu) - ar.log1p(-signal_share(ar, s))
    return counting - x * x - log_cover(ar, kappa, x) + s * s / 2 + ar.log(ar.tail(s))


def faces(ar: LogArithmetic, kappa: int, eps: Number) -> Number:
    """The exponent of the number of all faces with εN vertices."""
    return eps * ar.log(ar.number(kappa)) + entropy(ar, eps)


def _root(
    function_at: Callable[[Balls], Callable[[Any, Number], Number]], reach: int
) -> Callable[[Balls], Number]:
    """The positive root of a rising function, as a ball at any precision."""

    def rough(log_x: float) -> float:
        return float(resolve(lambda ar: function_at(ar)(ar, ar.exp(ar.number(log_x))), 6, reach))

    log_start = rising_root(rough)

    @cache
    def at(bits: int) -> Number:
        with Balls(bits) as ar:
            function = function_at(ar)
            start = ar.exp(ar.number(log_start))
            return enclose_root(ar, lambda ar, x: with_slope(ar, function, x), start)

    return lambda ar: at(ar.bits)


def _threshold(kappa: int, kind: str, delta: Fraction, digits: int | None) -> Any:
    if delta == 0 or (delta == 1 and kind == "weak"):
        return resolve(lambda ar: ar.number(delta), digits)
    reach = size_in_bits(delta)

    def balance(ar: Balls) -> Callable[[Any, Number], Number]:
        nu = ar.number(delta)
        return lambda ar, x: external_balance(ar, kappa, nu, x)

    def condition(ar: Balls) -> Callable[[Any, Number], Number]:
        if x_at is None:  # at ν = 1 the external angle and the choice of the face drop out
            return lambda ar, s: -inner_exponent(ar, kappa, s)
        nu, x = ar.number(delta), x_at(ar)
        if kind == "weak":
            return lambda ar, s: -net_slope(ar, kappa, nu, x, s)
        return lambda ar, s: -net(ar, kappa, nu, x, s) / nu

    x_at = _root(balance, reach) if delta < 1 else None
    s_at = _root(condition, reach)
    return resolve(lambda ar: signal_share(ar, s_at(ar)), digits, reach)


def _equations(ar: Any, kappa: int, kind: str, nu: Number, *logs: Number) -> list[Number]:
    x, s = map(ar.exp, logs)
    condition = net_slope(ar, kappa, nu, x, s) if kind == "weak" else net(ar, kappa, nu, x, s) / nu
    return [external_balance(ar, kappa, nu, x), condition, signal_share(ar, s)]


def _in_floats(kappa: int, kind: str, delta: Floats) -> Floats:
    x = np.sqrt(-np.log(delta)) * (1 - delta) ** (1 / kappa - 0.5) * 0.75
    s = 1.4 * x if kind == "weak" else 1.7 + 1.5 * x
    return solve(_equations, (kappa, kind), [delta], np.log([x, s]))[1][0]  # type: ignore[no-any-return]


def cube_threshold(delta: Any) -> Any:
    """The weak threshold of the hypercube, where that is positive.

    By Wendel's theorem a face survives with the chance that N − k − 1 fair coins show at least
    N − n heads, which passes ½ at 1 − δ = (1 − ρδ)/2.
    """
    return (1 - 2 * (1 - delta)) / delta


@overload
def rho_cg(
    delta: Exact,
    problem: ProblemLike = ...,
    *,
    kind: Literal["weak", "strong"] = ...,
    digits: None = ...,
    engine: Engine | None = ...,
) -> float: ...
@overload
def rho_cg(
    delta: Exact,
    problem: ProblemLike = ...,
    *,
    kind: Literal["weak", "strong"] = ...,
    digits: int,
    engine: Engine | None = ...,
) -> Mpf: ...
@overload
def rho_cg(
    delta: Numbers,
    problem: ProblemLike = ...,
    *,
    kind: Literal["weak", "strong"] = ...,
    digits: None = ...,
    engine: Engine | None = ...,
) -> Floats: ...
@overload
def rho_cg(
    delta: Numbers,
    problem: ProblemLike = ...,
    *,
    kind: Literal["weak", "strong"] = ...,
    digits: int | None,
    engine: Engine | None = ...,
) -> Any: ...
def rho_cg(
    delta: Numbers,
    problem: ProblemLike = "signed",
    *,
    kind: Literal["weak", "strong"] = "weak",
    digits: int | None = None,
    engine: Engine | None = None,
) -> Any:
    """The transition of the linear program: for most signals ("weak") or for all ("strong").

    The weak one solves ∂net/∂ν = 0 at ν = δ, and the strong one net = 0. The hypercube loses some
    vertex under any projection, so the strong threshold of `box` is 0.

    >>> print(f"{rho_cg(0.5):.12f} {rho_cg(0.5, kind='strong'):.12f}")
    0.385689666181 0.089416441817
    """
    chosen, which = resolve_problem(problem), choice(kind, "kind", KINDS)
    chosen.require_scalar("face counts")

    def exact(delta: Fraction, digits: int | None) -> Any:
        if chosen.has_threshold:
            return _threshold(chosen.kappa, which, delta, digits)
        rho = max(cube_threshold(delta), 0) if delta and which == "weak" else 0
        return resolve(lambda ar: ar.number(rho), digits)

    fast = partial(_in_floats, chosen.kappa, which) if chosen.has_threshold else None
    return tabulate(exact, digits, Argument(delta, "delta", UNIT), fast=fast, engine=engine)
