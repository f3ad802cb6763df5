"""The probability of recovery as a sum of intrinsic volumes, in Arb balls.

Recovery succeeds when the null space of A meets the cone of descent directions only at 0. If the
cone has intrinsic volumes v₀ … v_N, the conic Crofton formula gives

    P = 2(v_{n−1} + v_{n−3} + …)        1 − P = 2(v_{n+1} + v_{n+3} + …)

and the smaller of the two is summed, from n outwards, until its terms no longer count.
Call these functions inside a `with Balls` block.
"""

import math
from bisect import bisect_left

from flint import arb

from setheory.model.problems import Problem
from setheory.theory.finite_size.angles import (
    external_peak,
    external_sum,
    internal_angles,
    internal_saddle,
    log_external,
    log_internal,
)


def recovery_ball(N: int, n: int, k: int, problem: Problem, nats: float) -> arb:
    """A ball around P, of relative radius near exp(−nats) if the precision allows."""
    if n == N or (k == 0 and problem.has_threshold):
        return arb(1)
    if n < k:
        return arb(0)
    if problem.has_threshold:
        return _polytope(N, n, k, problem.kappa, nats)
    return _heads_below(n - k, N - k - 1, nats)


def _choose(total: int, chosen: int) -> arb:
    return arb.fac_ui(total) / (arb.fac_ui(chosen) * arb.fac_ui(total - chosen))


def _heads_below(bound: int, tosses: int, nats: float) -> arb:
    """The probability of fewer than `bound` heads in so many tosses of a fair coin (Wendel)."""
    if bound == 0:
        return arb(0)
    if 2 * bound > tosses + 1:
        return 1 - _heads_below(tosses + 1 - bound, tosses, nats)
    total = term = _choose(tosses, bound - 1) / arb(2) ** tosses
    negligible = term * arb(-nats).exp() / bound
    for heads in range(bound - 1, 0, -1):
        if term < negligible:
            return total + arb(0, 1) * term * heads
        term = term * heads / (tosses - heads + 1)
        total += term
    return total


def _face_counts(N: int, k: int, ms: range, kappa: int) -> list[arb]:
    """C(N−k, m−k) κ^(m−k), for m in steps of 2: the faces of m vertices that contain k given."""
    counts = [_choose(N - k, ms[0] - k) * arb(kappa) ** (ms[0] - k)]
    for m in ms[:-1]:
        more = kappa**2 * (N - m) * (N - m - 1)
        counts.append(counts[-1] * more / ((m - k + 1) * (m - k + 2)))
    return counts


def _log_volume(N: int, k: int, m: int, kappa: int) -> float:
    """log v_{m−1} by Laplace's method, without the prefactor: right to within about log N."""
    faces = math.lgamma(N - k + 1) - math.lgamma(m - k + 1) - math.lgamma(N - m + 1)
    internal = log_internal(internal_saddle(k, m), k, m)
    external = log_external(external_peak(m, N, kappa), m, N, kappa)
    return faces + (m - k) * math.log(kappa) + internal + external


def _polytope(N: int, n: int, k: int, kappa: int, nats: float) -> arb:
    here = _log_volume(N, k, n, kappa)
    below = _log_volume(N, k, n + 1, kappa) > here
    # What is left out has fewer than N terms, and the estimates may be off by a factor N.
    margin = nats + 2 * math.log(N)
    if not below and here < -margin:
        return 1 + arb(0, 1) * arb(-nats).exp()

    outwards = range(n, k - 1, -1) if below else range(n + 1, N + 1)
    kept = outwards[
        : bisect_left(outwards, True, 1, key=lambda m: _log_volume(N, k, m, kappa) < here - margin)
    ]
    ascending = kept[::-1] if below else kept
    parity = (n - ascending[0]) % 2
    total = _facet_side(N, k, ascending[parity::2], kept[0], kappa, nats)
    total += _origin_side(N, k, ascending[1 - parity :: 2], kept[0], kappa, nats)
    total *= 2 + arb(0, 2) * arb(-nats).exp()
    return total if below else 1 - total


def _facet_side(N: int, k: int, ms: range, anchor: int, kappa: int, nats: float) -> arb:
    """The volumes that come from faces of m vertices, none of them the origin."""
    if not ms:
        return arb(0)
    angles = internal_angles(k, ms, anchor, nats, origin=False)
    weights = [a * b for a, b in zip(_face_counts(N, k, ms, kappa), angles, strict=True)]
    return external_sum(weights, ms, N, kappa, nats)


def _origin_side(N: int, k: int, ms: range, anchor: int, kappa: int, nats: float) -> arb:
    """The volumes from faces spanned by m vertices and the origin: external angle 2^−(N−m).

    The origin is inside the cross-polytope, whose only such face is the whole body, m = N.
    """
    if kappa == 2:
        ms, anchor = (ms[-1:] if N in ms else range(0)), N
    if not ms:
        return arb(0)
    angles = internal_angles(k, ms, anchor, nats, origin=True)
    terms = zip(_face_counts(N, k, ms, kappa), angles, ms, strict=True)
    return sum(faces * angle / arb(2) ** (N - m) for faces, angle, m in terms)
