"""The internal and external angles of the cross-polytope and the simplex, in Arb balls.

Many faces are needed at once, with numbers of vertices m in arithmetic progression. Every
integrand is geometric in m, so one set of nodes, and one erfc at each, serves them all.
Call these functions inside a `with Balls` block. `nats` is minus the log of the relative error.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, count, repeat
from operator import mul
from typing import Any

import numpy as np
from flint import acb, acb_mat, arb, arb_poly, ctx
from scipy.optimize import brentq
from scipy.special import erfcx

from setheory.errors import ConvergenceError

_ROOT2 = math.sqrt(2)
_TINY = 1e-300


def log_internal(w: float, k: int, m: int) -> float:
    """log f(w) on the real axis, where f(w) = exp(mw²/2) Φ(−w)^(m−k)."""
    if w < 0:
        return m * w * w / 2 + (m - k) * math.log1p(-math.erfc(-w / _ROOT2) / 2)
    return k * w * w / 2 + (m - k) * math.log(erfcx(w / _ROOT2) / 2)


def internal_saddle(k: int, m: int) -> float:
    """Where f is least on the real axis, and so greatest on the vertical line."""

    def slope(w: float) -> float:
        return m * w - (m - k) * math.sqrt(2 / math.pi) / erfcx(w / _ROOT2)

    return brentq(slope, 0, math.sqrt(m / k) + 1)


def log_external(t: float, m: int, N: int, kappa: int) -> float:
    """log g(t), where g(t) = exp(−mt²/2) G(t)^(N−m) and G(t) = 1 − κΦ(−t)."""
    return (N - m) * math.log(_inside(t, kappa)) - m * t * t / 2


def external_peak(m: int, N: int, kappa: int) -> float:
    """Where g is greatest."""

    def slope(t: float) -> float:
        density = math.exp(-t * t / 2) / math.sqrt(2 * math.pi)
        return (N - m) * kappa * density - m * t * _inside(t, kappa)

    return brentq(slope, _TINY, 10) if m < N else _TINY


def _inside(t: Any, kappa: int) -> Any:
    erf = (t / arb(2).sqrt()).erf() if isinstance(t, arb) else math.erf(t / _ROOT2)
    return erf if kappa == 2 else (1 + erf) / 2


def _power_sums(first: list[acb], ratio: list[acb], length: int) -> list[arb]:
    """Re Σ first·ratio^j for j below `length`, as one matrix product: baby steps by giant steps."""
    width = math.isqrt(length - 1) + 1
    baby = [list(accumulate(repeat(r, width - 1), mul, initial=acb(1))) for r in ratio]
    giant = [
        list(accumulate(repeat(r**width, width - 1), mul, initial=f))
        for f, r in zip(first, ratio, strict=True)
    ]
    return [z.real for z in (acb_mat(giant).transpose() * acb_mat(baby)).entries()[:length]]


def _trapezoid_step(c: float, k: int, ms: range, nats: float, pole: bool) -> tuple[float, bool]:
    """The longest step on the line Re w = c, and whether the pole at 0 must be allowed for.

    The error of the rule is at most exp(−2πa/step) times the integrals of |f| on the lines
    c ± a, and |f| is greatest on the real axis, so the step is chosen before any node is.
    """

    def step(shift: float) -> float:
        m = ms[0] if shift > 0 else ms[-1]
        growth = log_internal(c + shift, k, m) - log_internal(c, k, m)
        if pole:
            growth += math.log(c / max(abs(c + shift), _TINY))
        return 2 * math.pi * abs(shift) / (nats + max(growth, 0))

    shifts = np.geomspace(math.sqrt(nats / ms[-1]) / 4, 2 * math.sqrt(nats / k), 16).tolist()
    right, left = max(shifts, key=step), max(shifts, key=lambda a: step(-a))
    return min(step(right), step(-left)), pole and left > c


def internal_angles(k: int, ms: range, anchor: int, nats: float, *, origin: bool) -> list[arb]:
    """β(k, m) for each m, or β₀(k, m) for the faces that have the origin as a vertex.

        β = √(m/2π) ∫ f(c + iy) dy        β₀ = (1/2π) ∫ f(c + iy) dy/(c + iy)

    The line goes through the saddle of m = `anchor`, the face that matters most. Each ball
    includes the error of the trapezoid rule.
    """
    c = max(internal_saddle(k, anchor), 1 / math.sqrt(anchor))
    nats += math.log(ms[-1]) / 2  # the bounds use a width 1/√k, and the peak may have 1/√m
    step, crosses_pole = _trapezoid_step(c, k, ms, nats, origin)
    small, root2 = arb(-nats).exp(), arb(2).sqrt()

    first: list[acb] = []
    ratio: list[acb] = []
    for node in count():
        w = acb(c, node * arb(step))
        gauss = (w * w / 2).exp()
        factor = gauss * (w / root2).erfc() / 2
        value = gauss**k * factor ** (ms[0] - k)
        if node == 0:
            height, growth = value.real, factor.real**ms.step
        elif not abs(value) > small * height:
            break
        first.append((2 if node else 1) * (value / w if origin else value))
        ratio.append(factor**ms.step)

    error = arb(0, 1) * 6 * small * height * (math.sqrt(2 * math.pi / k) + step)
    turn = 2 * arb.pi()
    residue = 1 / (turn * c / step).expm1() if crosses_pole else arb(0)
    angles = []
    for m, total in zip(ms, _power_sums(first, ratio, len(ms)), strict=True):
        if origin:
            angles.append((total * step + error / c) / turn - residue / arb(2) ** (m - k))
        else:
            angles.append((total * step + error) * (m / turn).sqrt())
        error *= growth
    return angles


@lru_cache(maxsize=64)
def _legendre_rule(order: int, bits: int) -> list[tuple[arb, arb]]:
    """Nodes and weights of an even order on (−1, 1). `bits` keeps precisions apart in the cache."""
    half = [arb.legendre_p_root(order, i, weight=True) for i in range(order // 2)]
    return half + [(-x, weight) for x, weight in half]


def _external_edge(m: int, N: int, kappa: int, nats: float, side: int) -> float:
    """The point on one side of g's peak where g has fallen by `nats`, or else 0."""
    peak = external_peak(m, N, kappa)
    level = log_external(peak, m, N, kappa) - nats
    # (log g)″ ≤ −m, so g has fallen that far within √(2·nats/m).
    far = max(peak + side * 2 * math.sqrt(nats / m), _TINY)
    if log_external(far, m, N, kappa) >= level:
        return 0.0
    edge = brentq(lambda t: log_external(t, m, N, kappa) - level, peak, far)
    return edge if edge > 1e-3 * peak else 0.0  # so near 0 the root is not accurate enough


def external_sum(weights: Sequence[arb], ms: range, N: int, kappa: int, nats: float) -> arb:
    """Σ weight·γ(m, N), where γ = √(m/2π) ∫₀^∞ g(t) dt.

    Gauss–Legendre rules of rising order are applied until two agree; the ball includes their
    difference.
    """
    low = arb(_external_edge(ms[-1], N, kappa, nats, -1))
    half = (arb(_external_edge(ms[0], N, kappa, nats, 1)) - low) / 2
    turn, small = 2 * arb.pi(), arb(-nats).exp()
    series = arb_poly([weight * (m / turn).sqrt() for weight, m in zip(weights, ms, strict=True)])

    def integral(order: int) -> arb:
        total = arb(0)
        for x, weight in _legendre_rule(order, ctx.prec):
            t = low + half * (1 + x)
            inside, gauss = _inside(t, kappa), (-t * t / 2).exp()
            first = gauss ** ms[0] * inside ** (N - ms[0])
            total += weight * first * series((gauss / inside) ** ms.step)
        return total * half

    order = 16 * math.ceil(nats / 14)
    coarse = integral(order)
    for _ in range(12):
        order += 8 * math.ceil(order / 32)
        fine = integral(order)
        change = abs(fine.mid() - coarse.mid())
        if not change > small * abs(fine.mid()) + fine.rad():
            return fine + arb(0, 1) * (change + 2 * small * fine)
        coarse = fine
    raise ConvergenceError(f"the external angles at N = {N:,} did not converge")
