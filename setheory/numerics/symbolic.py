"""sympy expressions as an arithmetic, and the few steps that the proofs are made of.

Φ and φ stay as symbols with known derivatives. An identity between them is then one between
polynomials, which expanding decides; nothing rests on `simplify`.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import sympy
from mpmath import libmp

from setheory.numerics.arithmetic import LogArithmetic, Number

Expr = Any


class _Normal(sympy.Function):
    """A function that evaluates, rewrites and prints as code through its `elementary` form.

    mpmath, SciPy and NumPy have other things under these names, such as the golden ratio.
    """

    nargs = 1

    def elementary(self) -> Expr:
        raise NotImplementedError

    def _eval_is_positive(self) -> bool:
        return True

    def _eval_evalf(self, prec: int) -> Expr:
        return self.elementary()._eval_evalf(prec) if self.args[0].is_number else None

    def _eval_rewrite(self, rule: Any, args: Any, **hints: Any) -> Expr:
        return elementary(self.func(*args)).rewrite(rule)

    def _eval_nseries(self, x: Expr, n: int, logx: Expr, cdir: int = 0) -> Expr:
        return self.elementary()._eval_nseries(x, n, logx, cdir)

    def _code(self, printer: Any) -> str:
        return f"({printer._print(self.elementary())})"

    _pythoncode = _numpycode = _mpmathcode = _lambdacode = _cupycode = _jaxcode = _code
    _ccode = _cxxcode = _fcode = _octave = _julia = _rcode = _javascript = _code


class phi(_Normal):
    """The standard normal density."""

    @classmethod
    def eval(cls, x: Expr) -> Expr:
        if x.is_infinite and x.is_extended_real:
            return sympy.S.Zero
        return cls(-x) if x.could_extract_minus_sign() else None

    def fdiff(self, argindex: int = 1) -> Expr:
        return -self.args[0] * self

    def elementary(self) -> Expr:
        return sympy.exp(-(self.args[0] ** 2) / 2) / sympy.sqrt(2 * sympy.pi)


class Phi(_Normal):
    """The standard normal distribution function."""

    @classmethod
    def eval(cls, x: Expr) -> Expr:
        known = {sympy.S.Zero: sympy.S.Half, sympy.oo: sympy.S.One, -sympy.oo: sympy.S.Zero}
        return known.get(x)

    def fdiff(self, argindex: int = 1) -> Expr:
        return phi(self.args[0])

    def elementary(self) -> Expr:
        # Left to itself sympy would write 2 − erfc(x/√2), which cancels in the tail.
        return sympy.erfc(-self.args[0] / sympy.sqrt(2), evaluate=False) / 2


class Symbolic(LogArithmetic):
    def number(self, value: Any) -> Number:
        if isinstance(value, Fraction):
            return sympy.Rational(value.numerator, value.denominator)
        return sympy.sympify(value, strict=True)

    def sqrt(self, x: Number) -> Number:
        return sympy.sqrt(x)

    def exp(self, x: Number) -> Number:
        return sympy.exp(x)

    def log(self, x: Number) -> Number:
        return sympy.log(x)

    def log1p(self, x: Number) -> Number:
        return sympy.log(1 + x)

    def pdf(self, x: Number) -> Number:
        return phi(x)

    def log_pdf(self, x: Number) -> Number:
        return sympy.log(phi(x))

    def tail(self, x: Number) -> Number:
        return Phi(-x)

    def central(self, x: Number) -> Number:
        return 1 - 2 * Phi(-x)

    def side(self, x: Number) -> Number:
        return 1

    def owen(self, h: Number, a: Number) -> Number:
        t = sympy.Dummy("t")
        return phi(h) * sympy.Integral(phi(h * t) / (1 + t * t), (t, 0, a))


SYMBOLIC = Symbolic()


def tails(expression: Expr, *growing: Expr) -> Expr:
    """One form for each Φ and φ: Φ(u) becomes 1 − Φ(−u) where u rises with a `growing` symbol.

    The first of those symbols that u contains decides. With none, sympy's own order does.
    """

    def tail(u: Expr) -> Expr:
        u = sympy.expand(sympy.cancel(u))
        slopes = [u.diff(symbol) for symbol in growing if u.has(symbol)]
        rises = slopes[0].is_positive if slopes else not u.could_extract_minus_sign()
        return 1 - Phi(-u) if rises else Phi(u)

    expression = sympy.sympify(expression, strict=True)
    return expression.replace(Phi, tail).replace(phi, lambda u: phi(sympy.expand(sympy.cancel(u))))


def _split_log(argument: Expr) -> Expr:
    """The logarithm of a positive expression, as a sum over its irreducible factors."""
    factored = sympy.factor(argument.subs(sympy.pi, 1 / (2 * phi(0) ** 2)))
    total = sympy.S.Zero
    for base, power in factored.as_powers_dict().items():
        if base.is_Rational:
            primes = sympy.factorrat(abs(base)).items()
            total += power * sum(count * sympy.Symbol(f"log {p}") for p, count in primes)
        elif isinstance(base, phi):
            total += power * (sympy.Symbol("log φ(0)") - base.args[0] ** 2 / 2)
        else:
            size = -base if base.could_extract_minus_sign() else base
            total += power * sympy.Symbol(f"log |{size}|")
    return total


def vanishes(expression: Expr) -> bool:
    """Whether an expression is identically zero. Its logarithms must be of positive numbers."""
    expression = tails(expression).replace(sympy.log, _split_log)
    atoms = {atom: sympy.Dummy() for atom in expression.atoms(phi, Phi)}
    return bool(sympy.expand(sympy.numer(sympy.together(expression.xreplace(atoms)))) == 0)


def at_infinity(expression: Expr, symbol: Expr) -> Expr:
    """The limit of a sum of rational functions times Φ and φ, whose tails beat any power."""
    expression = sympy.expand(tails(expression, symbol))
    dying = {atom: 0 for atom in expression.atoms(phi, Phi) if atom.has(symbol)}
    rest = sympy.expand(expression.xreplace(dying))
    return sympy.limit(rest, symbol, sympy.oo) if rest.has(symbol) else rest


def decays_from_above(expression: Expr, symbol: Expr, depth: int = 3) -> bool:
    """Prove an expression positive: by its terms, or since it falls all the way to a limit ≥ 0."""
    expression = sympy.expand(tails(expression, symbol))
    if expression.is_positive:
        return True
    if depth == 0 or not at_infinity(expression, symbol).is_nonnegative:
        return False
    return decays_from_above(-expression.diff(symbol), symbol, depth - 1)


def exponential(logarithms: Expr) -> Expr:
    """exp of a sum of logarithms, as a product."""
    return sympy.Mul(*(sympy.exp(term) for term in sympy.Add.make_args(logarithms)))


def elementary(expression: Expr) -> Expr:
    """Φ and φ written with erf and exp, for sympy's own series and limits."""
    with_erf = expression.replace(Phi, lambda u: (1 + sympy.erf(u / sympy.sqrt(2))) / 2)
    return with_erf.replace(phi, lambda u: sympy.exp(-u * u / 2) / sympy.sqrt(2 * sympy.pi))


def _hyperbolic(ar: Any, x: Number, sign: int) -> Number:
    return (ar.exp(x) + sign * ar.exp(-x)) / 2


def _tanh(ar: Any, x: Number) -> Number:
    side = ar.side(x)
    return side * (2 / (1 + ar.exp(-2 * side * x)) - 1)


_FUNCTIONS: dict[Any, Callable[..., Number]] = {
    sympy.Add: lambda ar, first, *others: sum(others, first),
    sympy.Mul: lambda ar, first, *others: math.prod(others, start=first),
    phi: lambda ar, x: ar.pdf(x),
    Phi: lambda ar, x: ar.tail(-x),
    sympy.exp: lambda ar, x: ar.exp(x),
    sympy.log: lambda ar, x: ar.log(x),
    sympy.erf: lambda ar, x: ar.central(x * ar.sqrt(ar.number(2))),
    sympy.erfc: lambda ar, x: 2 * ar.tail(x * ar.sqrt(ar.number(2))),
    sympy.sinh: lambda ar, x: _hyperbolic(ar, x, -1),
    sympy.cosh: lambda ar, x: _hyperbolic(ar, x, 1),
    sympy.tanh: _tanh,
    sympy.Abs: lambda ar, x: ar.side(x) * x,
    sympy.sign: lambda ar, x: ar.number(ar.side(x)),
    sympy.Heaviside: lambda ar, x, *_: ar.number(1 + ar.side(x)) / 2,
    sympy.Max: lambda ar, *xs: max(xs, key=lambda x: x.mid()),
    sympy.Min: lambda ar, *xs: min(xs, key=lambda x: x.mid()),
    sympy.And: lambda ar, *truths: all(truths),
    sympy.Or: lambda ar, *truths: any(truths),
    sympy.Not: lambda ar, truth: not truth,
    sympy.Eq: lambda ar, a, b: False,
    sympy.Ne: lambda ar, a, b: True,
    **dict.fromkeys((sympy.Lt, sympy.Le), lambda ar, a, b: ar.side(a - b) < 0),
    **dict.fromkeys((sympy.Gt, sympy.Ge), lambda ar, a, b: ar.side(b - a) < 0),
}


def translate(expression: Expr) -> Callable[[Any, dict[Expr, Number]], Number]:
    """An expression as a function of balls, which takes the arithmetic and the symbols' values.

    Midpoints choose among the branches. A function that balls do not have goes through sympy's
    own evaluation at the midpoint.
    """
    if expression.is_Rational:
        constant = Fraction(int(expression.p), int(expression.q))
        return lambda ar, values: ar.number(constant)
    if expression.is_Symbol:
        return lambda ar, values: values[expression]
    if expression in (sympy.true, sympy.false):
        return lambda ar, values: bool(expression)
    if isinstance(expression, sympy.Piecewise):
        pieces = [(translate(value), translate(test)) for value, test in expression.args]

        def branch(ar: Any, values: dict[Expr, Number]) -> Number:
            chosen = next((value for value, test in pieces if test(ar, values)), None)
            return ar.number(math.nan) if chosen is None else chosen(ar, values)

        return branch
    if expression == sympy.pi:
        return lambda ar, values: ar.pi()
    parts = [translate(part) for part in expression.args]
    if expression.is_Pow:
        base, power = parts
        if expression.exp.is_Integer:
            return lambda ar, values: base(ar, values) ** int(expression.exp)
        return lambda ar, values: ar.exp(power(ar, values) * ar.log(base(ar, values)))
    function = _FUNCTIONS.get(expression.func) or partial(_by_sympy, expression)
    return lambda ar, values: function(ar, *(part(ar, values) for part in parts))


def _by_sympy(expression: Expr, ar: Any, *arguments: Number) -> Number:
    digits = ar.bits // 3 + 10
    points = (tuple(map(int, x.mid().man_exp())) for x in arguments)
    floats = [sympy.Float(libmp.from_man_exp(m, e), digits) for m, e in points]
    value = (expression.func(*floats) if floats else expression).evalf(digits)
    if not (value.is_Float or value.is_zero):
        return ar.number(math.nan)
    sign, mantissa, exponent, _ = sympy.Float(value, digits)._mpf_
    centre = ar.dyadic(-int(mantissa) if sign else int(mantissa), int(exponent))
    return ar.around(centre, 16 * sum(x.rad() for x in arguments) + abs(centre) / 2**ar.bits)


def evaluate(ar: LogArithmetic, expression: Expr, values: dict[Expr, Number]) -> Number:
    """An expression in balls."""
    return translate(expression)(ar, values)
