"""sympy expressions as an arithmetic, and the few steps that the proofs are made of.

Φ and φ stay as symbols with known derivatives. An identity between them is then one between
polynomials, which expanding decides; nothing rests on `simplify`.
"""

from fractions import Fraction
from typing import Any

import sympy

from setheory.numerics.arithmetic import Arithmetic
from setheory.numerics.exact import exact

Expr = Any


def with_exact_numbers(expression: Expr) -> Expr:
    """Each float in it becomes the decimal that it shows."""
    floats = expression.atoms(sympy.Float)
    return expression.xreplace({x: sympy.Rational(exact(x, "a number")) for x in floats})


class _Normal(sympy.Function):
    """A function that evaluates, rewrites and prints as code through its `elementary` form.

    mpmath, SciPy and NumPy have other things under these names, such as the golden ratio.
    """

    nargs = 1

    def elementary(self) -> Expr:
        raise NotImplementedError

    def _eval_is_positive(self) -> bool | None:
        """Not of any argument, or sympy would call Φ(log x) > 0 true where it is undefined."""
        return True if self.args[0].is_real else None

    def _eval_evalf(self, prec: int) -> Expr:
        if not self.args[0].is_number:
            return None
        # A relative error in x is magnified by x², which sympy does not allow for.
        size = abs(self.args[0].evalf(2))
        guard = 16 + (2 * int(size).bit_length() if size.is_Float else 0)
        return self.elementary()._eval_evalf(prec + guard)

    def _eval_rewrite(self, rule: Any, args: Any, **hints: Any) -> Expr:
        if rule is sympy.Piecewise:  # as sympy's printers ask, and they must meet Φ itself
            return None
        return elementary(self.func(*args)).rewrite(rule)

    def _eval_nseries(self, x: Expr, n: int, logx: Expr, cdir: int = 0) -> Expr:
        return self.elementary()._eval_nseries(x, n, logx, cdir)

    def _code(self, printer: Any) -> str:
        return f"({printer._print(self.elementary())})"

    _pythoncode = _numpycode = _mpmathcode = _lambdacode = _cupycode = _jaxcode = _code
    _ccode = _cxxcode = _fcode = _octave = _julia = _rcode = _javascript = _code


class phi(_Normal):
    """The standard normal density φ, as a sympy function.

    Parameters
    ----------
    x : sympy expression or number
        The argument.

    Examples
    --------
    >>> from setheory import symbolic as sym
    >>> sym.phi(0).evalf(10)
    0.3989422804
    """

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
    """The standard normal distribution function Φ, as a sympy function.

    Parameters
    ----------
    x : sympy expression or number
        The argument.

    Examples
    --------
    >>> import sympy
    >>> from setheory import symbolic as sym
    >>> sym.Phi(sympy.Symbol("x")).diff()
    phi(x)
    """

    @classmethod
    def eval(cls, x: Expr) -> Expr:
        known = {sympy.S.Zero: sympy.S.Half, sympy.oo: sympy.S.One, -sympy.oo: sympy.S.Zero}
        return known.get(x)

    def fdiff(self, argindex: int = 1) -> Expr:
        return phi(self.args[0])

    def elementary(self) -> Expr:
        # Left to itself sympy would write 2 − erfc(x/√2), which cancels in the tail.
        return sympy.erfc(-self.args[0] / sympy.sqrt(2), evaluate=False) / 2

    def _numpycode(self, printer: Any) -> str:  # type: ignore[override]
        """NumPy has no erfc, and sympy would take that of `math`, which refuses arrays."""
        return f"{printer._module_format('scipy.special.ndtr')}({printer._print(self.args[0])})"


class Symbolic(Arithmetic[Expr]):
    def number(self, value: Any) -> Expr:
        if isinstance(value, Fraction):
            return sympy.Rational(value.numerator, value.denominator)
        return sympy.sympify(value, strict=True)

    def sqrt(self, x: Expr) -> Expr:
        return sympy.sqrt(x)

    def exp(self, x: Expr) -> Expr:
        return sympy.exp(x)

    def log(self, x: Expr) -> Expr:
        return sympy.log(x)

    def log1p(self, x: Expr) -> Expr:
        return sympy.log(1 + x)

    def pdf(self, x: Expr) -> Expr:
        return phi(x)

    def log_pdf(self, x: Expr) -> Expr:
        return sympy.log(phi(x))

    def tail(self, x: Expr) -> Expr:
        return Phi(-x)

    def central(self, x: Expr) -> Expr:
        return 1 - 2 * Phi(-x)

    def side(self, x: Expr) -> Expr:
        return sympy.Piecewise((-1, x < 0), (1, True))

    def mass(self, low: Expr, high: Expr) -> Expr:
        """Both forms are right for any ends, so no branch is needed where their side is unknown."""
        if low is None or high is None:
            return super().mass(low, high)
        if sympy.expand(low + high).is_negative:
            return Phi(high) - Phi(low)
        return Phi(-low) - Phi(-high)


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
