"""The paper's Finding 1: state evolution and polytope geometry give one curve."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import sympy

from setheory.claims import formulas
from setheory.claims.formulas import CURVE_RHO, EPS, THRESHOLDED, proof
from setheory.claims.ledger import Outcome, claim
from setheory.claims.transition import ByKappa
from setheory.numerics.exact import exact
from setheory.numerics.symbolic import SYMBOLIC, vanishes
from setheory.theory.evolution.derivation import Z
from setheory.theory.geometry import polytope
from setheory.theory.transition.thresholds import rho_se

_DIGITS = 100
_DELTAS = ["1e-100", "1e-10", "0.01", *(f"0.{tenth}" for tenth in range(1, 10)), "0.999999"]


def _identities(kappa: int, delta_of: ByKappa) -> dict[str, bool]:
    ar, root_two = SYMBOLIC, sympy.sqrt(2)
    nu, y, s = sympy.symbols("nu y s", positive=True)
    x, gamma = y / root_two, polytope.signal_share(ar, s)
    net, slope = (formula(ar, kappa, nu, x, s) for formula in (polytope.net, polytope.net_slope))
    on_curve = {nu: delta_of(kappa), y: Z, s: Z}
    # With ε = νγ(s) fixed, s moves with ν. x moves too, but net is stationary in x.
    along = net.diff(nu) - net.diff(s) * gamma / (nu * gamma.diff(s))
    balance = polytope.external_balance(ar, kappa, nu, x)
    all_faces = polytope.faces(ar, kappa, EPS).subs(EPS, nu * gamma)
    return {
        "the formula for ∂net/∂ν": vanishes(along - slope),
        "the external saddle": vanishes(balance.subs(on_curve))
        and vanishes(net.diff(y).subs(on_curve)),
        "the internal saddle": vanishes(gamma.subs(on_curve) - CURVE_RHO),
        "∂net/∂ν = 0": vanishes(slope.subs(on_curve)),
        "net = the exponent of all faces": vanishes((net - all_faces).subs(on_curve)),
    }


@claim(
    "se-equals-cg",
    statement="The transition of state evolution is the weak transition of the linear program.",
    place="Finding 1, which the paper observes numerically",
    method="symbolic",
    formula=r"\rho_{\mathrm{SE}}(\delta) = \rho_{\mathrm{CG}}(\delta)",
)
def se_equals_cg(
    delta_of: ByKappa = formulas.curve_delta, geometric: Callable[..., Any] = polytope.rho_cg
) -> Outcome:
    steps: dict[str, bool] = {}
    worst = Fraction(0)
    for problem in THRESHOLDED:
        identities = _identities(problem.kappa, delta_of)
        steps |= {f"{name} for {problem.name}": holds for name, holds in identities.items()}
        curves = (rho(_DELTAS, problem, digits=_DIGITS + 1) for rho in (rho_se, geometric))
        ratios = (exact(a, "rho") / exact(b, "rho") for a, b in zip(*curves, strict=True))
        worst = max(worst, *(abs(ratio - 1) for ratio in ratios))
    return proof(
        steps | {f"agreement to {_DIGITS} digits": worst < Fraction(1, 10**_DIGITS)},
        "With ν = δ(z), γ = ρ(z), s = z and x = z/√2, both saddle equations hold and the weak "
        "exponent has a double root at ν = δ, identically in z, for signed and positive. So the "
        "state-evolution curve solves the equations that define ρ_CG. That they have no other "
        "solution, and that they govern the linear program, are theorems of Donoho and Tanner and "
        f"are not proved here. Computed apart, the two curves agree to {_DIGITS} digits at "
        f"{len(_DELTAS)} values of δ from 1e-100 to 0.999999.",
    )
