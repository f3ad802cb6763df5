"""The transitions of the linear programs, from the face counts of projected polytopes.

The exponents are those of Donoho (2006) and Donoho and Tanner (2005). This module uses nothing of
state evolution, so that the agreement of ρ_CG with ρ_SE is a finding and not a tautology.

A share ν of the N coordinates spans a face, and γ = ε/ν of those are the signal's. The external
angle brings a saddle point x, and the internal one a saddle point s.
"""

from fractions import Fraction
from functools import partial
from typing import Any, Literal

import numpy as np

from setheory.documentation import documented
from setheory.model.problems import resolve_problem
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.balls import Ball, Balls
from setheory.numerics.evaluation import Argument, tabulate
from setheory.numerics.exact import UNIT, choice
from setheory.numerics.points import InBalls, Plain, Points, plain
from setheory.numerics.precision import resolve, size_in_bits
from setheory.types import Engine, Floats, Numbers, ProblemLike

KINDS = ("weak", "strong")
_FLOATS_SUFFICE = 1e-300, 0.999
"""Within these, the rounding of δ to a float does not mislead the search for the saddle points."""


def entropy(ar: Arithmetic[N], p: N) -> N:
    return -p * ar.log(p) - (1 - p) * ar.log1p(-p)


def log_cover(ar: Arithmetic[N], kappa: int, x: N) -> N:
    """log G(x): G = erf for the cross-polytope, (1 + erf)/2 for the simplex."""
    return ar.log1p(-kappa * ar.tail(x * ar.sqrt(ar.number(2))))


def external(ar: Arithmetic[N], kappa: int, nu: N, x: N) -> N:
    """The exponent of the external angle is the least value of this over x."""
    return nu * x * x - (1 - nu) * log_cover(ar, kappa, x)


def external_balance(ar: Arithmetic[N], kappa: int, nu: N, x: N) -> N:
    """log(2νx) − log((1 − ν)G′/G), which rises through zero at that minimum."""
    y = x * ar.sqrt(ar.number(2))
    return ar.log(nu * y / (kappa * (1 - nu))) + log_cover(ar, kappa, x) - ar.log_pdf(y)


def signal_share(ar: Arithmetic[N], s: N) -> N:
    """The γ whose internal saddle point is s."""
    return 1 - s * ar.tail(s) / ar.pdf(s)


def inner_exponent(ar: Arithmetic[N], kappa: int, s: N) -> N:
    """(com − H(ν) − int)/ν: the part of the net exponent that depends on γ alone."""
    gamma = signal_share(ar, s)
    y = gamma * s / (1 - gamma)
    half_log_two_over_pi = ar.log(2 * ar.pdf(ar.number(0)))
    xi = -y * y * (1 - gamma) / (2 * gamma) - half_log_two_over_pi + ar.log(y / gamma)
    internal = (1 - gamma) * (xi + ar.log(ar.number(2)))
    return ar.log(ar.number(kappa)) + entropy(ar, gamma) - internal


def net(ar: Arithmetic[N], kappa: int, nu: N, x: N, s: N) -> N:
    """com − int − ext: the exponent of the number of faces that the projection loses."""
    return nu * inner_exponent(ar, kappa, s) + entropy(ar, nu) - external(ar, kappa, nu, x)


def net_slope(ar: Arithmetic[N], kappa: int, nu: N, x: N, s: N) -> N:
    """∂net/∂ν at fixed ε."""
    counting = ar.log(kappa * (1 - nu) / nu) - ar.log1p(-signal_share(ar, s))
    return counting - x * x - log_cover(ar, kappa, x) + s * s / 2 + ar.log(ar.tail(s))


def faces(ar: Arithmetic[N], kappa: int, eps: N) -> N:
    """The exponent of the number of all faces with εN vertices."""
    return eps * ar.log(ar.number(kappa)) + entropy(ar, eps)


def _external(ar: Arithmetic[N], model: Plain, at: tuple[N], log_x: N) -> list[N]:
    kappa, _ = model.settings
    return [external_balance(ar, kappa, *at, ar.exp(log_x))]


def _internal(ar: Arithmetic[N], model: Plain, at: tuple[N], log_s: N, log_x: N) -> list[N]:
    """The condition of the threshold, which rises through zero with s."""
    (kappa, kind), (nu,), s = model.settings, at, ar.exp(log_s)
    if kind == "strong at one":  # the external angle and the choice of the face drop out
        return [-inner_exponent(ar, kappa, s)]
    if kind == "weak":
        return [-net_slope(ar, kappa, nu, ar.exp(log_x), s)]
    return [-net(ar, kappa, nu, ar.exp(log_x), s) / nu]


def _both(ar: Arithmetic[N], model: Plain, at: tuple[N], log_x: N, log_s: N) -> list[N]:
    residuals = _external(ar, model, at, log_x) + _internal(ar, model, at, log_s, log_x)
    return [*residuals, signal_share(ar, ar.exp(log_s))]


def _saddle_points(points: Points[Plain], delta: Floats) -> Floats:
    """log x and log s. The external angle does not depend on s, so x comes first."""
    kappa, kind = points.model.settings
    guess = 0.75 * np.sqrt(-np.log(delta)) * (1 - delta) ** (1 / kappa - 0.5)
    log_x = np.zeros(len(delta))
    if kind != "strong at one":
        log_x = points.search_rising(_external, np.log(guess))
    guess = 1.4 * np.exp(log_x) if kind == "weak" else 1.7 + 1.5 * np.exp(log_x)
    return np.array([log_x, points.search_rising(_internal, np.log(guess), log_x)])


def _in_floats(kappa: int, kind: str, delta: Floats) -> Floats:
    points = plain((kappa, kind), delta)
    return points.confirm(_both, _saddle_points(points, delta))[0]  # type: ignore[no-any-return]


@np.errstate(all="ignore")
def _in_balls(kappa: int, kind: str, delta: Fraction, digits: int | None) -> Any:
    """Each of the two roots is enclosed, which proves the result."""
    if delta == 0 or (delta == 1 and kind == "weak"):
        return resolve(lambda ar: ar.number(delta), digits)
    model = Plain((kappa, kind if delta < 1 else "strong at one"))
    nearest = np.clip([float(delta)], *_FLOATS_SUFFICE)
    floats = plain(model.settings, nearest) if nearest == float(delta) else None
    points = InBalls(model, lambda ar: [ar.number(delta)], size_in_bits(delta), digits, floats)
    log_x, log_s = _saddle_points(points, nearest)[:, 0].tolist()

    def rho(ar: Balls) -> Ball:
        (x,) = points.root(ar, _external, [log_x]) if delta < 1 else [ar.number(0)]
        (s,) = points.root(ar, lambda *given: _internal(*given, x), [log_s])  # type: ignore[call-arg]
        return signal_share(ar, ar.exp(s))

    return resolve(rho, digits, points.input_bits)


def cube_threshold(delta: Any) -> Any:
    """The weak threshold of the hypercube, where that is positive.

    By Wendel's theorem a face survives with the chance that N − k − 1 fair coins show at least
    N − n heads, which passes ½ at 1 − δ = (1 − ρδ)/2.
    """
    return (1 - 2 * (1 - delta)) / delta


@documented
def rho_cg(
    delta: Numbers,
    problem: ProblemLike = "signed",
    *,
    kind: Literal["weak", "strong"] = "weak",
    digits: int | None = None,
    engine: Engine | None = None,
) -> Any:
    """The phase transition of the linear program, from the combinatorial geometry of polytopes.

    Parameters
    ----------
    delta, problem.real, digits, engine
    kind : {"weak", "strong"}
        Below the "weak" transition the program recovers most signals, and below the "strong"
        one all of them at once.

    Returns
    -------
    float, ndarray or mpf
        ρ_CG(δ), from 0 to 1.

    Raises
    ------
    InputError, ConvergenceError

    See Also
    --------
    rho_se : It equals the weak transition, but comes from other formulas.

    Notes
    -----
    The expected number of faces that a random projection loses is a sum of terms like
    exp(N·net(ν)), where net combines a count of faces with their internal and external angles,
    and ν runs from δ to 1 (Donoho 2006; Donoho and Tanner 2005). At the weak transition net is
    stationary at ν = δ, and at the strong one it is zero there. A cube loses some vertex under
    any projection, so the strong transition of "box" is 0. The digits are proved.

    References
    ----------
    Finding 1 of {paper}.

    Examples
    --------
    >>> import setheory as st
    >>> print(f"{st.rho_cg(0.5):.12f} {st.rho_cg(0.5, kind='strong'):.12f}")
    0.385689666181 0.089416441817
    """
    chosen, which = resolve_problem(problem), choice(kind, "kind", KINDS)
    chosen.require_scalar("face counts")

    def in_balls(delta: Fraction, digits: int | None) -> Any:
        if chosen.has_threshold:
            return _in_balls(chosen.kappa, which, delta, digits)
        rho = max(cube_threshold(delta), 0) if delta and which == "weak" else 0
        return resolve(lambda ar: ar.number(rho), digits)

    in_floats = partial(_in_floats, chosen.kappa, which) if chosen.has_threshold else None
    return tabulate(
        in_balls, digits, Argument(delta, "delta", UNIT), in_floats=in_floats, engine=engine
    )
