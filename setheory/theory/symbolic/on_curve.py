"""The functions along the transition curve. Each is a formula in a threshold z that a root fixes.

A *share* is one of δ, ε and ρ. On the curve each falls from 1 to 0 as z rises, so an interval of a
share is an interval of z. Derivatives come from the formulas of `transition/curve.py`: as Taylor
series for their values, and by sympy for their form.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar

import sympy
from flint import arb, arb_series

from setheory.errors import ConvergenceError, InputError
from setheory.limits import MAX_EXPONENT, MAX_ORDER
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.ball_functions import COMPLETE
from setheory.numerics.balls import Ball, Balls
from setheory.numerics.exact import UNIT
from setheory.numerics.precision import to_fraction
from setheory.numerics.series import Series, moves
from setheory.numerics.symbolic import Expr
from setheory.theory.minimax.risk import minimax_risk, minimax_threshold
from setheory.theory.symbolic.quantity import Quantity, problem_of
from setheory.theory.transition import solving, thresholds
from setheory.theory.transition.curve import BlockCurve, Curve, Share

Z = sympy.Dummy("z", positive=True)
_LEAST_SHARE = arb((1, -4 * MAX_EXPONENT))
"""A smaller one has no exact value of a length that can be worked with."""


@lru_cache(maxsize=4096)
def _threshold(curve: Curve, given: Share, share: tuple[int, int], bits: int) -> Ball:
    """Neighbouring boxes of a proof share their ends, so each root is remembered.

    The share is given by its binary mantissa and exponent.
    """
    with Balls(bits) as ar:
        try:
            return solving.threshold(ar, curve, given, to_fraction(ar.dyadic(*share)))
        except ConvergenceError:
            return ar.number(math.nan)


def _thresholds(ar: Balls, curve: Curve, given: Share, share: arb) -> arb:
    """A ball with the threshold of every share in a ball, or NaN if that is not inside (0, 1)."""
    if not _LEAST_SHARE < share < 1:
        return ar.number(math.nan)
    ends = share.lower(), share.upper()
    first, last = (_threshold(curve, given, end.man_exp(), ar.bits) for end in ends)
    return arb.union(first, last)


@dataclass(frozen=True)
class _TightBlockCurve(BlockCurve):
    """For series on a wide ball, where the terms of the moments cancel."""

    def moments(self, ar: Any, z: Any) -> Any:
        return ar.tightened(super().moments, z)


def share_at(curve: Curve, given: Share, z: Expr) -> Expr:
    """The share on the curve, as a formula in the threshold."""
    return 1 / (1 + sympy.exp(curve.log_odds(COMPLETE, given, z).value))


class OnCurve(Quantity):
    """Its arguments are a share, the problem, and how often it has been differentiated."""

    given: ClassVar[Share]
    rises: ClassVar[bool] = True
    at_ends: ClassVar[tuple[float, float]] = (0, 1)
    """Its values at the shares 0 and 1."""
    numeric: ClassVar[Callable[..., Any]]
    """Its namesake on arrays."""

    @staticmethod
    def formula(ar: Arithmetic[N], curve: Curve, share: N, z: N) -> N:
        raise NotImplementedError

    @classmethod
    def eval(cls, share: Expr, code: Expr, order: Expr) -> Expr:
        if order > MAX_ORDER:
            raise InputError(f"a derivative of order {order} is too high: the limit is {MAX_ORDER}")
        if order == 0 and share.is_Number and (share.is_zero or (share - 1).is_zero):
            return sympy.sympify(cls.at_ends[int(share)])
        return None

    @property
    def order(self) -> int:
        return self.settings[1]

    def fdiff(self, argindex: int = 1) -> Expr:
        share, code, order = self.args
        return self.func(share, code, order + 1)

    def in_threshold(self) -> Expr:
        """Its formula in the symbol `Z`. A derivative is that in z, over the share's."""
        share = share_at(self.curve, self.given, Z)
        rise = -share * (1 - share) * self.curve.log_odds(COMPLETE, self.given, Z).slope
        expression = self.formula(COMPLETE, self.curve, share, Z)
        for _ in range(self.order):
            expression = expression.diff(Z) / rise
        return expression

    def definition(self) -> Expr:
        share, code, _ = self.args
        return self.in_threshold().xreplace({Z: THRESHOLDS[self.given](share, code, 0)})

    def coefficients(self, balls: Balls, share: Ball, count: int) -> list[Ball]:
        """Its first Taylor coefficients, each enclosed over a ball of shares."""
        curve, order = self.curve, self.order
        z = _thresholds(balls, curve, self.given, share)
        if isinstance(curve, BlockCurve):
            curve = _TightBlockCurve(curve.rule)
        with Series(balls, max(order + count, 2)) as ar:
            try:
                shares = ar.variable(share)
                odds = curve.log_odds(ar, self.given, ar.variable(z)).value
                inverse = ar.coefficients(moves(odds).reversion() + z)
                z_of_share: arb_series = ar.compose(inverse, ar.log(1 - shares) - ar.log(shares))
                series = self.formula(ar, curve, shares, z_of_share)
            except (ValueError, ZeroDivisionError):  # a divisor may be zero on this ball
                return [balls.number(math.nan)] * count
        return [series[order + k] * math.perm(order + k, order) for k in range(count)]

    def ball(self, ar: Balls, *variables: Ball) -> Ball:
        (share,) = variables
        if self.order:
            return self.coefficients(ar, share, 1)[0]
        if share.is_zero() or (share - 1).is_zero():
            return ar.number(self.at_ends[ar.floor(share)])
        return self.formula(ar, self.curve, share, _thresholds(ar, self.curve, self.given, share))

    def check(self) -> None:
        super().check()
        if self.order and any(x.is_zero or (x - 1).is_zero for x in self.variables):
            raise InputError(f"{self} has no value: the derivatives exist only inside (0, 1)")

    @classmethod
    def in_numpy(cls, *arguments: Any) -> Any:
        share, code, order = arguments
        return super().in_numpy(*arguments) if order else cls.numeric(share, problem_of(code))

    def _marks(self) -> tuple[str, str]:
        if self.order <= 3:
            return "'" * self.order, "'" * self.order
        return f"^({self.order})", f"^{{({self.order})}}"


class RhoSE(OnCurve):
    text_name, latex_name = "rho_se", r"\rho_{\mathrm{SE}}"
    given, domain, numeric = "delta", {"delta": UNIT}, thresholds.rho_se

    @staticmethod
    def formula(ar: Arithmetic[N], curve: Curve, share: N, z: N) -> N:
        return curve.rho(ar, z)


class DeltaSE(OnCurve):
    text_name, latex_name = "delta_se", r"\delta_{\mathrm{SE}}"
    given, domain, numeric = "rho", {"rho": UNIT}, thresholds.delta_se

    @staticmethod
    def formula(ar: Arithmetic[N], curve: Curve, share: N, z: N) -> N:
        return curve.delta(ar, z)


class MinimaxRisk(OnCurve):
    text_name, latex_name = "minimax_risk", "M^*"
    given, domain, numeric = "eps", {"eps": UNIT}, minimax_risk

    @staticmethod
    def formula(ar: Arithmetic[N], curve: Curve, share: N, z: N) -> N:
        """On the curve M* = δ and ε = ρδ."""
        return share / curve.rho(ar, z)


class Threshold(OnCurve):
    """z itself, in standard deviations."""

    rises, at_ends = False, (math.inf, 0)

    @staticmethod
    def formula(ar: Arithmetic[N], curve: Curve, share: N, z: N) -> N:
        return z


class OptimalThreshold(Threshold):
    text_name, latex_name = "optimal_threshold", r"z_{\mathrm{opt}}"
    given, domain = "delta", {"delta": UNIT}

    @staticmethod
    def numeric(delta: Any, problem: Any) -> Any:
        return thresholds.optimal_lambda(delta, problem, units="sd")


class MinimaxThreshold(Threshold):
    text_name, latex_name = "minimax_threshold", "z^*"
    given, domain, numeric = "eps", {"eps": UNIT}, minimax_threshold


THRESHOLDS: dict[Share, Callable[..., Expr]] = {
    "delta": OptimalThreshold,
    "eps": MinimaxThreshold,
    "rho": lambda rho, code, order: OptimalThreshold(DeltaSE(rho, code, 0), code, order),
}
"""The threshold at each kind of share."""
