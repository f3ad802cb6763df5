"""The functions that need no root. They keep their names, and with them their domains."""

from typing import Any, ClassVar

import sympy
from flint import arb
from sympy import cacheit

from setheory.numerics.ball_functions import COMPLETE
from setheory.numerics.balls import Ball, Balls
from setheory.numerics.exact import NONNEGATIVE, POSITIVE_UNIT, UNIT, exact
from setheory.numerics.symbolic import Expr
from setheory.theory.minimax.risk import worst_case_risk
from setheory.theory.symbolic.quantity import Quantity, problem_of
from setheory.theory.transition.curve import soft_worst_risk, stable_sparsity
from setheory.theory.transition.thresholds import rational_rho_ls, rho_ls

_SHARE, _Z = sympy.Dummy("share", positive=True), sympy.Dummy("z", positive=True)


class Explicit(Quantity):
    """Its arguments are a share, a threshold in standard deviations, and the problem."""

    variable_count = 2

    def _in_positive_symbols(self) -> Expr:
        raise NotImplementedError

    def _here(self, expression: Expr) -> Expr:
        return expression.xreplace(dict(zip((_SHARE, _Z), self.variables, strict=True)))

    @cacheit
    def definition(self) -> Expr:
        return self._here(self._in_positive_symbols())

    def fdiff(self, argindex: int = 1) -> Expr:
        return self._here(self._in_positive_symbols().diff((_SHARE, _Z)[argindex - 1]))


class WorstCaseRisk(Explicit):
    text_name, latex_name = "worst_case_risk", "M"
    domain: ClassVar = {"eps": UNIT, "threshold": NONNEGATIVE}

    def _in_positive_symbols(self) -> Expr:
        return soft_worst_risk(COMPLETE, self.curve, _SHARE, _Z)

    def ball(self, ar: Balls, *variables: Ball) -> Ball:
        return soft_worst_risk(ar, self.curve, *variables)

    @classmethod
    def in_numpy(cls, *arguments: Any) -> Any:
        eps, z, code = arguments
        return worst_case_risk(eps, z, problem_of(code))


class RhoLS(Explicit):
    text_name, latex_name = "rho_ls", r"\rho_{\mathrm{LS}}"
    domain: ClassVar = {"delta": POSITIVE_UNIT, "lam": NONNEGATIVE}

    @classmethod
    def eval(cls, delta: Expr, z: Expr, code: Expr) -> Expr:
        """At δ = 0, and for the identity, the formula divides by zero."""
        if delta.is_Rational and z.is_Rational and 0 <= delta <= 1 and (delta == 0 or z == 0):
            return sympy.Rational(
                rational_rho_ls(problem_of(int(code)), exact(delta, "delta"), exact(z, "lam"))
            )
        return None

    def _in_positive_symbols(self) -> Expr:
        return stable_sparsity(COMPLETE, self.curve, _SHARE, _Z)

    @cacheit
    def definition(self) -> Expr:
        return sympy.Piecewise(
            (0, self._false_alarms() > self.args[0]), (super().definition(), True)
        )

    def _false_alarms(self) -> Expr:
        return self._here(self.curve.false_alarm_risk(COMPLETE, _Z))

    def fdiff(self, argindex: int = 1) -> Expr:
        """It has none where ρ_LS leaves 0."""
        risk, delta = self._false_alarms(), self.args[0]
        return sympy.Piecewise((super().fdiff(argindex), risk < delta), (0, risk > delta))

    def _shown_variables(self, printer: Any, in_latex: bool) -> list[str]:
        """The threshold is not in the units that `rho_ls` takes by default, so it is named."""
        delta, z = map(printer._print, self.variables)
        return [delta, f"z = {z}" if in_latex else f"z={z}"]

    def ball(self, ar: Balls, *variables: Ball) -> Ball:
        return arb.max(stable_sparsity(ar, self.curve, *variables), 0)

    @classmethod
    def in_numpy(cls, *arguments: Any) -> Any:
        delta, z, code = arguments
        return rho_ls(delta, z, problem_of(code), units="sd")
