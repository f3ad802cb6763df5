"""State evolution and the geometry of polytopes give one curve."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache
from itertools import product
from typing import Any

import numpy as np
import sympy
from scipy.spatial import ConvexHull

import setheory as st
from setheory.claims import formulas
from setheory.claims.comparison import Comparison, calls
from setheory.claims.formulas import CURVE_RHO, EPS, KAPPA, THRESHOLDED, ByKappa, value
from setheory.claims.ledger import Outcome, claim, proof
from setheory.claims.lemmas import concavity_steps, limit_slope, slope_rises
from setheory.claims.oracle import CURVE, root
from setheory.model.problems import BOX
from setheory.numerics.exact import exact
from setheory.numerics.symbolic import SYMBOLIC, Expr, Phi, vanishes
from setheory.theory.evolution.derivation import DELTA, Z
from setheory.theory.geometry import polytope

_DIGITS = 100
_DELTAS = ["1e-100", "1e-10", "0.01", *(f"0.{tenth}" for tenth in range(1, 10)), "0.999999"]


_NU, _Y, _S = sympy.symbols("nu y s", positive=True)


@cache
def _net(kappa: int) -> Expr:
    return polytope.net(SYMBOLIC, kappa, _NU, _Y / sympy.sqrt(2), _S)


def _internal_saddle(kappa: int, gamma: Expr) -> bool:
    """That s = z is the saddle point of the internal angle at γ, and the code has its value.

    The angle's exponent is (1 − γ)(ξ + log 2), where ξ is the least over y and the largest over t
    of (1 − γ)y²/(2γ) + ty − log E exp(t|Z|).
    """
    y, t = sympy.symbols("y t", real=True)
    xi = (1 - gamma) * y * y / (2 * gamma) + t * y - t * t / 2 - sympy.log(2 * Phi(t))
    saddle = {t: -Z, y: gamma * Z / (1 - gamma)}
    internal = (1 - gamma) * (xi.subs(saddle) + sympy.log(2))
    inner = sympy.log(kappa) + polytope.entropy(SYMBOLIC, gamma) - internal
    return all(vanishes(xi.diff(variable).subs(saddle)) for variable in (y, t)) and vanishes(
        inner - polytope.inner_exponent(SYMBOLIC, kappa, Z)
    )


def _identities(kappa: int, delta_of: ByKappa, rho: Expr) -> dict[str, bool]:
    ar, root_two = SYMBOLIC, sympy.sqrt(2)
    nu, y, s = _NU, _Y, _S
    x, gamma = y / root_two, polytope.signal_share(ar, s)
    net, slope = _net(kappa), polytope.net_slope(ar, kappa, nu, x, s)
    on_curve = {nu: delta_of(kappa), y: Z, s: Z}
    # With ε = νγ(s) fixed, s moves with ν. x moves too, but net is stationary in x.
    along = net.diff(nu) - net.diff(s) * gamma / (nu * gamma.diff(s))
    balance = polytope.external_balance(ar, kappa, nu, x)
    all_faces = polytope.faces(ar, kappa, EPS).subs(EPS, nu * gamma)
    return {
        "the formula for ∂net/∂ν": vanishes(along - slope),
        "the external saddle": vanishes(balance.subs(on_curve))
        and vanishes(net.diff(y).subs(on_curve)),
        "the internal saddle": _internal_saddle(kappa, rho),
        "∂net/∂ν = 0": vanishes(slope.subs(on_curve)),
        "net = the exponent of all faces": vanishes((net - all_faces).subs(on_curve)),
    }


@cache
def _strong(problem: str, delta: Any, z: Any) -> Any:
    """The γ at which net = 0. The external saddle is that of the weak curve at the same δ."""
    s = root(lambda s: value(_net(KAPPA[problem]), {_NU: delta, _Y: z, _S: s}), z, 4 * z + 4)
    return value(formulas.RHO, {Z: s})


def _curves() -> Iterator[Comparison]:
    for point in CURVE:
        yield from calls(st.rho_se, point.rho, point.delta, point.problem)
        yield from calls(st.rho_cg, point.rho, point.delta, point.problem)
    for point in CURVE[1::3]:
        strong = _strong(point.problem, point.delta, point.z)
        yield from calls(st.rho_cg, strong, point.delta, point.problem, kind="strong")


@claim(
    "se-equals-cg",
    statement="The transition of state evolution is the weak transition of the linear program.",
    place="Finding 1, which the paper observes numerically",
    method="symbolic",
    formula=r"\rho_{\mathrm{SE}}(\delta) = \rho_{\mathrm{CG}}(\delta)",
    public=_curves,
)
def se_equals_cg(
    delta_of: ByKappa = formulas.curve_delta,
    rho: Expr = CURVE_RHO,
    geometric: Callable[..., Any] | None = None,
) -> Outcome:
    steps: dict[str, bool] = {}
    worst = Fraction(0)
    for problem in THRESHOLDED:
        identities = _identities(problem.kappa, delta_of, rho)
        steps |= {f"{name} for {problem.name}": holds for name, holds in identities.items()}
        curves = (
            f(_DELTAS, problem, digits=_DIGITS + 1) for f in (st.rho_se, geometric or st.rho_cg)
        )
        ratios = (exact(a, "rho") / exact(b, "rho") for a, b in zip(*curves, strict=True))
        worst = max(worst, *(abs(ratio - 1) for ratio in ratios))
    return proof(
        steps | {f"agreement to {_DIGITS} digits": worst < Fraction(1, 10**_DIGITS)},
        "With ν = δ(z), γ = ρ(z), s = z and x = z/√2, both saddle equations hold and the weak "
        "exponent has a double root at ν = δ, identically in z, for signed and positive. So the "
        "state-evolution curve solves the equations that define ρ_CG. That they have no other "
        "solution, and that they govern the linear program, are theorems of Donoho and Tanner and "
        "are not proved here. The two functions share the Gaussian functions, the root finder "
        "and, typed apart, the two saddle equations; only rho_cg solves ∂net/∂ν = 0. "
        f"They agree to {_DIGITS} digits at "
        f"{len(_DELTAS)} values of δ from 1e-100 to 0.999999.",
    )


def wendel(N: int, n: int, k: int) -> Fraction:
    """The share of the cube's k-faces that survive: P(fewer than n − k heads in N − k − 1)."""
    return Fraction(sum(math.comb(N - k - 1, j) for j in range(n - k)), 2 ** (N - k - 1))


def _surviving_shares(N: int, n: int) -> list[Fraction]:
    """The same for k = 0, …, n − 1, by counting the faces whose centres stay on the boundary."""
    centres = np.array(list(product((-1, 0, 1), repeat=N)))
    images = centres @ np.random.default_rng([N, n]).standard_normal((N, n))
    planes = ConvexHull(images[centres.all(axis=1)]).equations
    outside = (images @ planes[:, :-1].T + planes[:, -1]).max(axis=1) > -1e-9
    dimensions = (centres == 0).sum(axis=1)
    kept, faces = Counter(dimensions[outside]), Counter(dimensions)
    return [Fraction(kept[k], faces[k]) for k in range(n)]


def _box_curves() -> Iterator[Comparison]:
    for delta in map(Fraction, ("3/8", "5/8", "15/16")):
        for function in (st.rho_se, st.rho_cg, st.rho_mm):
            yield from calls(function, max(2 - 1 / delta, 0), float(delta), "box")
    yield from calls(st.success_probability, wendel(40, 25, 9), 40, 25, 9, "box")


@claim(
    "box-transition",
    statement="For the box, state evolution and the hypercube's face count give one transition.",
    place="Appendix, State Evolution Formulas, box case",
    method="symbolic",
    formula=r"\rho_{\mathrm{SE}} = \rho_{\mathrm{LS}} = \rho_{\mathrm{CG}} = (2-1/\delta)_+",
    public=_box_curves,
)
def box_transition(
    stated: Expr = 2 - 1 / DELTA, share: Callable[[int, int, int], Fraction] = wendel
) -> Outcome:
    N, rho, t = sympy.symbols("N rho t", positive=True)
    n, k = DELTA * N, rho * DELTA * N
    cumulants = (N - k - 1) * sympy.log((1 + sympy.exp(t)) / 2)  # of the number of heads
    mean, variance = (cumulants.diff(t, order).subs(t, 0) for order in (1, 2))
    (critical,) = sympy.solve(sympy.limit((n - k - mean) / N, N, sympy.oo), rho)
    sizes = ((5, 2), (7, 3), (7, 4))
    steps = {
        "Ψ′(0) = 1 there": vanishes(limit_slope(BOX).subs(EPS, stated * DELTA) - DELTA),
        "Ψ′(0) rises with ρ": slope_rises(BOX),
        "the faces counted": all(
            _surviving_shares(*size) == [share(*size, k) for k in range(size[1])] for size in sizes
        ),
        "the mean of the heads": vanishes(critical - stated),
        "their spread": sympy.limit(variance / N**2, N, sympy.oo) == 0,
        "the code's formula": vanishes(polytope.cube_threshold(DELTA) - stated),
    }
    return proof(
        steps | concavity_steps(),
        "Ψ′(0) = (1 + ρδ)/(2δ) is 1 at ρ = 2 − 1/δ; for δ ≤ 1/2 that leaves no ρ > 0. By Wendel's "
        "theorem, which is not proved here, a face survives as often as N − k − 1 coins show fewer "
        f"than n − k heads. Counting all faces of {len(sizes)} small projected cubes gives exactly "
        "that. The mean of the heads passes n − k at the same ρ, and their spread is o(N).",
    )
