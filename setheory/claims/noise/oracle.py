"""The fixed point of the elastic net for any spectrum, written out from its equations."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import setheory as st
from setheory.claims.comparison import MP, number
from setheory.claims.oracle import Oracle, odd_risk

Squares = Sequence[tuple[Any, Any]]
"""Each squared singular value, zero included, with its share of the N."""


def squares(delta: Any, values: Any, weights: Any = None) -> Squares:
    """The law that n singular values give, scaled to a mean of 1."""
    masses = [number(weight) for weight in ([1] * len(values) if weights is None else weights)]
    shares = [delta * mass / MP.fsum(masses) for mass in masses]
    sizes = [number(value) ** 2 for value in values]
    scale = MP.fdot(shares, sizes)
    return (MP.zero, 1 - delta), *zip((size / scale for size in sizes), shares, strict=True)


def linear_step(law: Squares, noise: Any, gamma: Any, error: Any) -> tuple[Any, Any]:
    """VAMP's a₂ and τ₁², from γ₂ and τ₂²."""
    slope = MP.fsum(share * gamma / (q + gamma) for q, share in law)
    left = MP.fsum(share * (q * noise + gamma**2 * error) / (q + gamma) ** 2 for q, share in law)
    return slope, (left - slope**2 * error) / (1 - slope) ** 2


def carried(mse: Any, slope: Any, tau2: Any) -> Any:
    """VAMP's τ₂², from the error and the mean slope of the rule at τ₁²."""
    return (mse - slope**2 * tau2) / (1 - slope) ** 2


@cache
def elastic_net(signal: Oracle, penalty: float, ridge: float, law: Squares = ()) -> dict[str, Any]:
    """The members of `Lasso` for a signed signal: by VAMP's equations, or with no `law` by AMP's.

    The rule is soft(u; αg)/(1 + βg), and the unknowns are g and τ².
    """

    def observe(gain: Any, tau2: Any) -> tuple[dict[str, Any], Any]:
        z, factor = penalty * gain / MP.sqrt(tau2), 1 / (1 + ridge * gain)
        sizes = MP.zero, signal.amplitude / MP.sqrt(tau2)
        mse = tau2 * signal.mix(*(odd_risk(mu, (z, -factor * z, factor)) for mu in sizes))
        far, tpp = (MP.ncdf(mu - z) + MP.ncdf(-mu - z) for mu in sizes)
        kept = signal.mix(far, tpp)
        seen = {"mse": mse, "tpp": tpp, "fdp": (1 - signal.eps) * far / kept, "threshold_sd": z}
        return seen, factor * kept

    def step(gain: Any, tau2: Any) -> tuple[Any, Any]:
        seen, slope = observe(gain, tau2)
        if not law:
            return 1 + gain * slope / signal.delta, signal.tau2(seen["mse"])
        gamma = (1 / slope - 1) / gain
        back, tau2 = linear_step(law, signal.noise, gamma, carried(seen["mse"], slope, tau2))
        return back / (1 - back) / gamma, tau2

    point = MP.matrix([2, signal.tau2(signal.initial_mse)])
    for _ in range(8):
        point = (point + MP.matrix(step(*point))) / 2

    def residual(*point: Any) -> Any:
        return list(MP.matrix(step(*point)) - MP.matrix(point))

    point = MP.findroot(residual, tuple(point), tol=1e-40, verify=False)
    if not MP.norm(residual(*point)) < 1e-18:
        raise st.ConvergenceError("the equations of the elastic net have no root where they should")
    return observe(*point)[0]


def predicted(signal: Oracle, penalty: float, **options: Any) -> Any:
    """The `Lasso` that should agree."""
    return st.lasso(
        float(signal.delta),
        float(signal.rho),
        signal.problem,
        penalty=penalty,
        noise_variance=float(signal.noise),
        amplitudes=st.Discrete([float(signal.amplitude)]),
        **options,
    )
