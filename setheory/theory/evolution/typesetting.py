"""Sums of polynomials times Φ and φ, set as a person would set them.

Powers ascend, a sign stands before its bracket, Φ comes before φ, and functions with the same
factor share it. The plain text is made first, and the LaTeX from that.
"""

import re
import textwrap
from fractions import Fraction

import sympy

from setheory.numerics.exact import exact_text
from setheory.numerics.symbolic import Expr, Phi, phi

_LETTERS = {"mu": "μ", "tau": "τ", "delta": "δ", "theta": "θ"}
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_BEFORE_A_SIGN = r"(?<![(−]μ) (?=[+−] )"
"""But not within the argument of a function."""
_CHARACTER, _LEFT_SIDE, _INDENT = 5.05, 62, 24
"""In points: a character of the plain text once it is set, the longest left side, and an indent."""
_NARROW = 280
"""On a shorter line, a left side stands above its formula and not beside it."""


def _number(value: Expr) -> str:
    text = exact_text(Fraction(int(value.p), int(value.q)))
    return "½" if text == "0.5" else text if re.fullmatch(r"\d+(\.\d)?", text) else f"({value})"


def _monomial(size: Expr, symbols: list[Expr], powers: tuple[int, ...]) -> str:
    raised = str.maketrans("0123456789", _RAISED)
    letters = "".join(
        _LETTERS.get(symbol.name, symbol.name) + str(power).translate(raised) * (power > 1)
        for symbol, power in zip(symbols, powers, strict=True)
        if power
    )
    return _number(size) * (size != 1) + letters


def _joined(terms: list[str]) -> str:
    """Terms that each begin with their sign and a space."""
    return re.sub("^− ", "−", " ".join(terms).removeprefix("+ ")) or "0"


def _signed(negative: bool, text: str) -> str:
    return f"{'−' if negative else '+'} {text or 1}"


def _poly(expression: Expr) -> Expr:
    return sympy.Poly(expression, *sorted(expression.free_symbols, key=str) or [sympy.Dummy()])


def _ascending(poly: Expr) -> list[tuple[tuple[int, ...], Expr]]:
    return sorted(poly.terms(), key=lambda term: (sum(term[0]), [-power for power in term[0]]))


def _monomials(poly: Expr) -> list[str]:
    terms = _ascending(poly)
    return [_signed(c < 0, _monomial(abs(c), poly.gens, powers)) for powers, c in terms if c]


def _factor(coefficient: Expr) -> tuple[bool, str]:
    """Whether a minus sign stands before a polynomial, and what follows the sign."""
    powers, rest = _poly(coefficient).terms_gcd()
    size, rest = rest.primitive()
    negative = bool(_ascending(rest)[0][1] < 0)
    inside = sorted(_monomials(-rest if negative else rest), key=lambda term: term[0])
    bracket = f"({_joined(inside)})" * (len(inside) > 1)
    return negative, _monomial(abs(size), rest.gens, powers) + bracket


def _place(function: Expr) -> tuple[object, ...]:
    """The nearest threshold first, and μ − z before its mirror image."""
    argument = _poly(function.args[0])
    slopes = argument.coeffs()
    names = [symbol.name for symbol in argument.gens]
    return isinstance(function, phi), abs(slopes[-1]), names, -slopes[0], slopes[-1]


def terms(expression: Expr) -> list[str]:
    """The terms of the sum, each after its sign."""
    functions = sorted(expression.atoms(phi, Phi), key=_place)
    parts = sympy.collect(sympy.expand(expression), functions, evaluate=False)
    found = _monomials(_poly(parts.pop(sympy.S.One, sympy.S.Zero)))
    groups: dict[tuple[str, str], list[tuple[bool, str]]] = {}
    for function in functions:
        negative, factor = _factor(parts[function])
        name = "φ" if isinstance(function, phi) else "Φ"
        call = f"{name}({_joined(_monomials(_poly(function.args[0])))})"
        groups.setdefault((name, factor), []).append((negative, call))
    for (_, factor), calls in groups.items():
        if factor and len(calls) > 1:
            inside = _joined([_signed(sign != calls[0][0], call) for sign, call in calls])
            found.append(_signed(calls[0][0], f"{factor}[{inside}]"))
        else:
            found += [_signed(sign, factor + call) for sign, call in calls]
    return found


def lines(expression: Expr, width: float = float("inf")) -> list[str]:
    """The sum in lines that break between its terms, or within one that is too long for a line."""
    found: list[str] = []
    for term in terms(expression):
        for piece in re.split(_BEFORE_A_SIGN, term) if len(term) > width else [term]:
            if found and len(found[-1]) + 1 + len(piece) <= width:
                found[-1] += f" {piece}"
            else:
                found.append(piece)
    return [_joined(found[:1]), *found[1:]]


def as_latex(text: str) -> str:
    r"""One of those lines in LaTeX.

    >>> print(as_latex("−½μ³φ(μ − (4/3)z)"))
    -\frac{1}{2}\mu^{3}\phi(\mu - \frac{4}{3}z)
    """
    text = re.sub(r"\((\d+)/(\d+)\)", r"\\frac{\1}{\2}", text.replace("½", "(1/2)"))
    text = re.sub(f"[{_RAISED}]+", r"^{\g<0>}", text)
    commands = {letter: f"\\{name} " for name, letter in _LETTERS.items()}
    commands |= {"φ": r"\phi", "Φ": r"\Phi", "−": "-"} | dict(
        zip(_RAISED, "0123456789", strict=True)
    )
    return re.sub(r"(?<=[a-z]) (?![a-z+-])", "", text.translate(str.maketrans(commands)))


def _prose_rows(words: str, room: float) -> list[str]:
    """Plain words in rows of so many characters, with the symbol x set as one."""
    rows = (rf"&\text{{{part}}}" for part in textwrap.wrap(words, int(room)))
    return [re.sub(r"\bx\b", r"}x\\text{", row).replace(r"\text{}", "") for row in rows]


def aligned_lines(
    condition: str, names: list[str], sides: list[tuple[str, Expr]], line: float
) -> list[str]:
    """The rows of an `aligned` that fits `line` points: words, the symbols, then each equation."""
    if line >= _NARROW:
        rows = _prose_rows(condition, (line - _LEFT_SIDE) / _CHARACTER)
        rows.append(r", \quad ".join(names).replace("=", "&=", 1))
        for left, right in sides:
            first, *others = map(as_latex, lines(right, (line - _LEFT_SIDE) / _CHARACTER))
            rows += [f"{left} &= {first}", *(rf"&\quad {{}}{other}" for other in others)]
        return rows
    room = (line - _INDENT) / _CHARACTER
    rows = [*_prose_rows(condition, room), *(f"&{name}" for name in names)]
    for left, right in sides:
        parts = lines(right, room)
        left = left.replace("-", "{-}")  # a sign, and not the continuation of the row above
        if len(parts[0]) * _CHARACTER + _LEFT_SIDE <= line:
            rows.append(f"&{left} = {as_latex(parts.pop(0))}")
        else:
            rows.append(f"&{left} =")
        rows += [rf"&\quad {{}}{as_latex(part)}" for part in parts]
    return rows
