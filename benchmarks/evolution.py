"""State evolution in float64, against what a user would write with `math.erfc` and SciPy."""

import itertools
import math
import tracemalloc
from collections.abc import Callable, Iterator

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq

from benchmarks.harness import LINEAR, Row, best_times
from setheory import Rule, StateEvolution, lasso, rho_cg, rho_finite_time

ROOT_TWO, PEAK = math.sqrt(2), 1 / math.sqrt(2 * math.pi)
_SERIAL = itertools.count(1)


def unseen(value: float) -> float:
    """Nearly the value, but one that no cache has met."""
    return value * (1 + next(_SERIAL) * 1e-13)


def tail(x: float) -> float:
    return math.erfc(x / ROOT_TWO) / 2


def pdf(x: float) -> float:
    return PEAK * math.exp(-x * x / 2)


def risk(mu: float, z: float) -> float:
    inside = tail(mu - z) - tail(mu + z)
    return (
        1 + z * z + (mu * mu - 1 - z * z) * inside - (z + mu) * pdf(z - mu) - (z - mu) * pdf(z + mu)
    )


def error(tau2: float, eps: float, z: float) -> float:
    return tau2 * ((1 - eps) * risk(0.0, z) + eps * risk(1 / math.sqrt(tau2), z))


def threshold(delta: float) -> float:
    return brentq(lambda z: 2 * pdf(z) / (z + 2 * (pdf(z) - z * tail(z))) - delta, 1e-9, 20)


def _loop(delta: float, rho: float, noise: float, steps: int) -> list[float]:
    z, mse = threshold(delta), [rho * delta]
    for _ in range(steps):
        mse.append(error(noise + mse[-1] / delta, rho * delta, z))
    return mse


def _final(delta: float, rho: float, noise: float, z: float | None = None) -> float:
    z = z or threshold(delta)
    return brentq(lambda s: error(noise + s / delta, rho * delta, z) - s, 0, 1e3, xtol=1e-15)


def _lasso(penalty: float, delta: float = 0.5, rho: float = 0.2, noise: float = 0.04) -> float:
    def shortfall(z: float) -> float:
        tau, eps = math.sqrt(noise + _final(delta, rho, noise, z) / delta), rho * delta
        active = (1 - eps) * 2 * tail(z) + eps * (tail(z - 1 / tau) + tail(z + 1 / tau))
        return z * tau * (1 - active / delta) - penalty

    return _final(delta, rho, noise, brentq(shortfall, 0.5, 10, xtol=1e-14))


def _rho_cg(delta: float) -> float:
    def balance(x: float) -> float:
        return delta * x * math.erf(x) - (1 - delta) * math.exp(-x * x) / math.sqrt(math.pi)

    x = brentq(balance, 1e-9, 10, xtol=1e-14)
    rest = math.log(2 * (1 - delta) / delta / math.erf(x)) - x * x

    def slope(s: float) -> float:
        return rest - math.log(s * tail(s) / pdf(s)) + s * s / 2 + math.log(tail(s))

    s = brentq(slope, 1e-9, 20, xtol=1e-14)
    return 1 - s * tail(s) / pdf(s)


def garrote(u: np.ndarray, theta: float) -> np.ndarray:
    return np.where(np.abs(u) > theta, u - theta**2 / u, 0.0)


@np.errstate(divide="ignore")  # `quad` meets u = 0, where the garrote discards its quotient
def _by_quad(delta: float, rho: float, z: float, steps: int) -> list[float]:
    def at(x: float, tau: float) -> float:
        def integrand(noise: float) -> float:
            return (garrote(np.float64(x + tau * noise), z * tau) - x) ** 2 * pdf(noise)

        kinks = [edge for edge in (-z - x / tau, z - x / tau) if edge > -10]
        return quad(integrand, -10, 10, points=kinks, epsabs=0, epsrel=1e-12)[0]

    mse = [eps := rho * delta]
    for _ in range(steps):
        tau = math.sqrt(0.01 + mse[-1] / delta)
        mse.append((1 - eps) * at(1e-30, tau) + eps * at(1.0, tau))
    return mse


def compared(
    work: str,
    peer: str,
    ours: Callable[[], object],
    theirs: Callable[[], object],
    repeats: int = 9,
    rtol: float = 1e-8,
    **target: float,
) -> Row:
    assert np.allclose(ours(), theirs(), rtol=rtol, atol=0), work  # type: ignore[arg-type]
    return Row(work, peer, *best_times(ours, theirs, repeats=repeats), **target)  # type: ignore[arg-type]


def _grid(rows: int) -> Callable[[], np.ndarray]:
    axes = np.linspace(0.01, 0.99, rows)[:, None], np.linspace(0.01, 0.99, 100)
    return lambda: StateEvolution(*np.broadcast_arrays(*axes), noise_variance=0.01).final_mse


def run() -> Iterator[Row]:
    for rho, noise, label in ((0.35, 0.0, ""), (0.2, 0.04, ", with noise")):
        yield compared(
            f"trajectory of 1,000 steps{label}",
            "a plain loop",
            lambda r=rho, v=noise: (
                StateEvolution(unseen(0.5), r, noise_variance=v).trajectory(1000).mse
            ),
            lambda r=rho, v=noise: _loop(0.5, r, v, 1000),
            repeats=50,
            at_most=10,
        )
    yield compared(
        "one `final_mse` with noise",
        "`brentq`",
        lambda: StateEvolution(unseen(0.5), 0.2, noise_variance=0.04).final_mse,
        lambda: _final(0.5, 0.2, 0.04),
        repeats=500,
        at_most=10,
    )
    axis = np.linspace(0.01, 0.99, 100).tolist()
    tracemalloc.start()
    _grid(100)()
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    assert peak < 100
    yield compared(
        f"`final_mse` on 100 × 100, {peak:.0f} MB",
        "`brentq` for each point",
        _grid(100),
        lambda: [[_final(delta, rho, 0.01) for rho in axis] for delta in axis],
        at_least=20,
    )
    yield Row(
        "`final_mse` on 1,000 × 100",
        "a tenth of the grid",
        *best_times(_grid(1000), _grid(100)),
        at_most=LINEAR,
    )
    penalties = np.geomspace(0.01, 1, 100)
    yield compared(
        "`lasso` at 100 penalties",
        "nested `brentq`",
        lambda: lasso(0.5, 0.2, penalty=penalties, noise_variance=0.04).mse,
        lambda: [_lasso(penalty) for penalty in penalties.tolist()],
        at_least=5,
    )
    deltas = np.linspace(0.001, 0.999, 1000)
    yield compared(
        "`rho_cg` at 1,000 points",
        "`brentq` for each point",
        lambda: rho_cg(deltas),
        lambda: [_rho_cg(delta) for delta in deltas.tolist()],
        at_least=10,
    )
    times = best_times(
        *(
            lambda law=law: rho_finite_time(unseen(0.5), amplitudes=law)
            for law in ("laplace", "unit")
        )
    )  # type: ignore[misc]
    yield Row("`rho_finite_time`, Laplace amplitudes", "unit amplitudes", *times, at_most=50)
    options = {"denoiser": Rule(garrote, kinks=[-1, 1]), "units": "sd", "noise_variance": 0.01}
    yield compared(
        "30 steps with a user's function",
        "`quad` to 1e-12",
        lambda: StateEvolution(0.5, 0.2, lam=unseen(1.5), **options).trajectory(30).mse,
        lambda: _by_quad(0.5, 0.2, 1.5, 30),
        at_least=10,
    )
