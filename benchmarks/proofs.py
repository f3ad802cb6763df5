"""A proof on a whole range, against sampling the statement with plain mpmath."""

from collections.abc import Callable, Iterator
from typing import Any

import mpmath
import numpy as np
import sympy

from benchmarks.harness import Row, best_time
from setheory import extremes, minimax_threshold, optimal_lambda, prove
from setheory import symbolic as sym
from setheory.theory.symbolic import on_curve

POINTS = 1000
D = sympy.Symbol("d")


def _false_alarms(z: Any, kappa: int) -> Any:
    return kappa * ((1 + z * z) * mpmath.ncdf(-z) - z * mpmath.npdf(z))


def _stationary_value(function: Callable[[Any], Any], start: float) -> Any:
    """The recipe: `findroot` on `diff` of the paper's formula."""
    return function(mpmath.findroot(lambda z: mpmath.diff(function, z), start, verify=False))


def _rho(delta: Any, start: float, kappa: int = 2) -> Any:
    def rho_ls(z: Any) -> Any:
        risk = _false_alarms(z, kappa)
        return (1 - risk / delta) / (1 + z * z - risk)

    return _stationary_value(rho_ls, start)


def _risk(eps: Any, start: float) -> Any:
    return _stationary_value(lambda z: eps * (1 + z * z) + (1 - eps) * _false_alarms(z, 2), start)


def _starts(low: float, high: float, best: Callable[..., Any] | None = None) -> list[Any]:
    """The points, each with thresholds to two decimals, which the peer has for free."""
    points = np.geomspace(low, high, POINTS)
    if best:
        return list(zip(points.tolist(), best(points).round(2).tolist(), strict=True))
    starts = (optimal_lambda(points, name, units="sd").round(2) for name in ("signed", "positive"))
    return list(zip(points.tolist(), *(row.tolist() for row in starts), strict=True))


def _row(work: str, decide: Callable[[], object], sample: Callable[[], object]) -> Row:
    def afresh() -> None:
        on_curve._threshold.cache_clear()
        assert decide()

    peer = f"mpmath's findroot on diff, at {POINTS:,} points"
    return Row(work, peer, best_time(afresh), best_time(sample, repeats=1), at_least=1)


def run() -> Iterator[Row]:
    wide, small, middle = _starts(1e-12, 0.999), _starts(1e-12, 1e-3), _starts(0.01, 0.99)
    shares, rho = _starts(1e-12, 0.9, minimax_threshold), sym.rho_se(D)
    ratio = 2 * rho * sympy.log(1 / D)

    def ratios() -> list[Any]:
        return [-2 * _rho(delta, z) * mpmath.log(delta) for delta, z, _ in small]

    def bends() -> Any:
        values = [float(_rho(delta, z)) for delta, z, _ in middle]
        return np.diff(np.diff(values) / np.diff([delta for delta, *_ in middle]))

    yield _row(
        "ρ_SE of positive is above that of signed",
        lambda: prove(sym.rho_se(D, "positive") > rho, (D, "1e-12", "0.999")),
        lambda: [_rho(delta, positive, 1) > _rho(delta, z) for delta, z, positive in wide],
    )
    yield _row(
        "M*(ε) < 2ε log(1/ε) + 3ε",
        lambda: prove(sym.minimax_risk(D) < 2 * D * sympy.log(1 / D) + 3 * D, (D, "1e-12", "0.9")),
        lambda: [_risk(eps, z) < eps * (3 - 2 * mpmath.log(eps)) for eps, z in shares],
    )
    yield _row("2ρ_SE log(1/δ) > 1", lambda: prove(ratio > 1, (D, "1e-12", "1e-3")), ratios)
    yield _row("its greatest value", lambda: extremes(ratio, (D, "1e-12", "1e-3")), ratios)
    yield _row(
        "ρ_SE is not convex",
        lambda: prove(rho.diff(D, 2) >= 0, (D, "0.01", "0.99")).verdict == "refuted",
        bends,
    )
