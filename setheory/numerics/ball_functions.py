"""sympy functions that balls compute, so that `evalf` and `lambdify` give only right digits."""

import math
from functools import partial
from typing import Any, ClassVar

import mpmath
import numpy as np
import sympy

from setheory.errors import InputError
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.balls import Ball, Balls, using
from setheory.numerics.dual import partial_derivative
from setheory.numerics.exact import exact
from setheory.numerics.precision import resolve, size_in_bits
from setheory.numerics.symbolic import Expr, Symbolic


def _ball_of(ar: Balls, number: Expr) -> Ball:
    """A number of sympy. A Float stands for its decimals, as everywhere in this package."""
    if number.is_Rational or number.is_Float:
        return ar.number(exact(number, "an argument"))
    rounded = number.evalf(ar.bits // 3 + 10, strict=True, maxn=4 * ar.bits)
    if not (rounded.is_Float or rounded.is_zero):
        raise InputError(f"{number} is no real number")
    return ar.number(exact(rounded, "an argument")) * ar.around(1, ar.dyadic(1, -ar.bits))


class BallFunction(sympy.Function):
    """Its first `variable_count` arguments are real numbers. Any others are whole, and fixed."""

    variable_count: ClassVar[int] = 1

    @property
    def variables(self) -> tuple[Expr, ...]:
        return tuple(self.args[: self.variable_count])

    @property
    def settings(self) -> tuple[int, ...]:
        return tuple(map(int, self.args[self.variable_count :]))

    def ball(self, ar: Balls, *variables: Ball) -> Ball:
        """An enclosure of all its values on these balls, or NaN."""
        raise NotImplementedError

    def check(self) -> None:
        """Refuse variables that are numbers outside its domain."""

    @sympy.cacheit
    def value(self, digits: int | None) -> Any:
        """A float, or an mpf with so many digits. Its variables must be numbers."""
        self.check()
        rationals = (exact(x, "an argument") for x in self.variables if x.is_Rational)

        def ball(ar: Balls) -> Ball:
            return self.ball(ar, *map(partial(_ball_of, ar), self.variables))

        with using("arb"):
            return resolve(ball, digits, size_in_bits(*rationals))

    def _eval_evalf(self, prec: int) -> Expr:
        if not all(x.is_number for x in self.variables):
            return None
        return sympy.Float(self.value(math.ceil(prec * math.log10(2)))._mpf_, precision=prec)

    def _eval_is_extended_real(self) -> bool | None:
        return True if self.is_number else None

    @classmethod
    def _at(cls, *arguments: Any) -> "BallFunction":
        """At floats or mpfs, each of which stands for its binary value."""
        numbers = (x if isinstance(x, int) else mpmath.mpmathify(x) for x in arguments)
        return cls(*(sympy.Rational(exact(x, "an argument")) for x in numbers), evaluate=False)

    @classmethod
    def in_numpy(cls, *arguments: Any) -> Any:
        one = np.vectorize(lambda *at: cls._at(*at).value(None), otypes=[float])
        return one(*arguments)[()]

    @classmethod
    def in_mpmath(cls, *arguments: Any) -> Any:
        return +cls._at(*arguments).value(mpmath.mp.dps + 1)

    def _call(self, printer: Any, method: str) -> str:
        name = printer._module_format(f"{type(self).__module__}.{type(self).__name__}")
        return f"{name}.{method}({', '.join(map(printer._print, self.args))})"

    def _numpycode(self, printer: Any) -> str:
        return self._call(printer, "in_numpy")

    def _mpmathcode(self, printer: Any) -> str:
        return self._call(printer, "in_mpmath")

    _pythoncode = _numpycode


class Primitive(BallFunction):
    """A method of `Arithmetic` that sympy has no name for. Dual numbers give its derivatives."""

    method: ClassVar[str]

    def _formula(self, ar: Arithmetic[N], *variables: N) -> N:
        return getattr(ar, self.method)(*self.settings, *variables)

    def ball(self, ar: Balls, *variables: Ball) -> Ball:
        return self._formula(ar, *variables)

    def fdiff(self, argindex: int = 1) -> Expr:
        orders = [int(place == argindex - 1) for place in range(self.variable_count)]
        return partial_derivative(COMPLETE, self._formula, self.variables, orders)


class OwenT(Primitive):
    """Owen's T(h, a)."""

    method, variable_count = "owen", 2

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return raised(rf"T\left({', '.join(map(printer._print, self.args))}\right)", exp)


class ChiTail(Primitive):
    """P(χ²ₖ > t2), with the arguments (t2, k)."""

    method = "chi_tail"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        t2, k = map(printer._print, self.args)
        return raised(rf"P\left(\chi_{{{k}}}^2 > {t2}\right)", exp)


class ChiMoment(Primitive):
    """E Sᵖ, where S² is χ²ₖ with the noncentrality `shift`. The arguments are (shift, k, p)."""

    method = "chi_moment"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        shift, k, p = map(printer._print, self.args)
        return raised(rf"E\left[\chi_{{{k}}}\left({shift}\right)^{{{p}}}\right]", exp)


class ChiHead(Primitive):
    """E[Sᵖ; S² ≤ t2] for that S, with the arguments (shift, t2, k, p)."""

    method, variable_count = "chi_head", 2

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        shift, t2, k, p = map(printer._print, self.args)
        moment = rf"\chi_{{{k}}}\left({shift}\right)^{{{p}}}"
        return raised(rf"E\left[{moment};\ \chi^2 \leq {t2}\right]", exp)


def raised(latex: str, power: str | None) -> str:
    return latex if power is None else f"{latex}^{{{power}}}"


class Complete(Symbolic):
    """sympy's arithmetic with these functions, in which every closed form of the model runs."""

    def owen(self, h: Expr, a: Expr) -> Expr:
        return OwenT(h, a)

    def chi_tail(self, k: int, t2: Expr) -> Expr:
        return ChiTail(t2, k)

    def chi_moment(self, k: int, p: int, shift: Expr) -> Expr:
        return ChiMoment(shift, k, p)

    def chi_head(self, k: int, p: int, shift: Expr, t2: Expr) -> Expr:
        return ChiHead(shift, t2, k, p)


COMPLETE = Complete()
