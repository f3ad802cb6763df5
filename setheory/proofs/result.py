"""The result of `prove`, and its sentences in text and in LaTeX."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

import sympy
from sympy.logic.boolalg import BooleanAtom

from setheory.display import Plottable
from setheory.documentation import documented
from setheory.numerics.exact import exact, exact_text
from setheory.numerics.symbolic import Expr
from setheory.proofs.boxes import SIMPLE, Box, Side, simplest
from setheory.proofs.margins import Section, section
from setheory.proofs.statements import Statement
from setheory.spelling import printable

Ranges: TypeAlias = dict[Expr, tuple[Expr, Expr]]
Point: TypeAlias = dict[Expr, Expr]
_LONGEST_NUMBER = 60
_LONGEST_STATEMENT = 240
"""In characters. A longer one, such as Ψ written out, is not repeated in the sentence."""
_MOST_LISTED = 4


def in_sympy(box: Box) -> Ranges:
    return {x: (sympy.Rational(low), sympy.Rational(high)) for x, (low, high) in box.items()}


def _exactly(low: Expr, high: Expr) -> Side:
    return exact(low, "an end"), exact(high, "an end")


def point_in_sympy(point: Box) -> Point:
    return {symbol: value for symbol, (value, _) in in_sympy(point).items()}


class Reason(NamedTuple):
    """Why a statement is undecided: sentences in which {point} stands for a point."""

    template: str
    point: Point | None = None


def _rounded(value: Expr, digits: int) -> str:
    return exact_text(exact(str(value.evalf(digits)), "a number"))


def number_text(value: Expr) -> str:
    """Exact if that is short. Else a plain fraction with its distance, or else the first digits."""
    number = exact(value, "a number")
    if len(text := exact_text(number)) <= _LONGEST_NUMBER:
        return text
    plain = number.limit_denominator(SIMPLE)
    if abs(number - plain) < abs(number) / 10**_LONGEST_NUMBER:
        distance = _rounded(sympy.Rational(abs(number - plain)), 2)
        return f"{exact_text(plain)} {'+' if number > plain else '-'} {distance}"
    figures, mark, power = _rounded(value, 16).partition("e")
    return f"{figures}...{mark}{power}"


class _Text:
    """How the mathematics in a sentence is written."""

    def number(self, value: Expr) -> str:
        return number_text(value)

    def quantity(self, value: Expr) -> str:
        return self.number(value)

    def formula(self, expression: Expr) -> str:
        return str(expression)

    def range(self, symbol: Expr, low: Expr, high: Expr) -> str:
        return f"{symbol} in [{self.number(low)}, {self.number(high)}]"

    def value(self, symbol: Expr, value: Expr) -> str:
        return f"{symbol} = {self.number(value)}"

    def words(self, text: str) -> str:
        return text


class _Latex(_Text):
    def number(self, value: Expr) -> str:
        def scientific(part: str) -> str:
            figures, is_scientific, power = part.partition("e")
            factor = "" if figures == "1" else "-" if figures == "-1" else rf"{figures} \cdot "
            return f"{factor}10^{{{power}}}" if is_scientific else part

        return " ".join(map(scientific, number_text(value).split()))

    def quantity(self, value: Expr) -> str:
        return f"${self.number(value)}$"

    def formula(self, expression: Expr) -> str:
        return f"${sympy.latex(expression)}$"

    def range(self, symbol: Expr, low: Expr, high: Expr) -> str:
        return rf"${sympy.latex(symbol)} \in [{self.number(low)}, {self.number(high)}]$"

    def value(self, symbol: Expr, value: Expr) -> str:
        return f"${sympy.latex(symbol)} = {self.number(value)}$"

    def words(self, text: str) -> str:
        return text.replace("max_boxes", r"$\mathtt{max\_boxes}$")


@documented
@dataclass(frozen=True, repr=False, eq=False)
class Proof(Plottable):
    """What `prove` found. As a condition it is true only if the statement is proved.

    It prints as sentences, which a notebook typesets. A box is a dict {symbol: (low, high)}.

    Attributes
    ----------
    statement : sympy expression
        What was asked.
    ranges : dict
        The whole range, as a box.
    verdict : {"proved", "refuted", "undecided"}
        If "proved", enclosures cover the whole range, and each side of each comparison has a
        value on all of it, also where a premise is false.
    counterexample : dict or None
        An exact point {symbol: Rational} at which an enclosure shows the statement false.
    proved : sequence of dict
        The boxes on which the statement is proved.
    undecided : sequence of dict
        The boxes that are left, if the verdict is "undecided".
    boxes : int
        How many boxes were looked at.

    See Also
    --------
    prove

    Examples
    --------
    >>> import sympy
    >>> import setheory as st
    >>> x = sympy.Symbol("x")
    >>> proof = st.prove(sympy.exp(x) > 2 * x, (x, 0, 3))
    >>> bool(proof), proof.counterexample
    (True, None)
    """

    statement: Expr
    ranges: Ranges
    verdict: Literal["proved", "refuted", "undecided"]
    counterexample: Point | None
    proved: list[Ranges]
    undecided: list[Ranges]
    boxes: int
    _reason: Reason | None = field(default=None)
    _has_identity: bool = field(default=False)

    def __bool__(self) -> bool:
        return self.verdict == "proved"

    @property
    def reason(self) -> str:
        """Why the statement is likely undecided, or "" if it is decided."""
        return self._why(_Text())

    def _why(self, style: _Text) -> str:
        if self._reason is None:
            return ""
        template, point = self._reason
        return style.words(template).replace("{point}", _point(style, point or {}))

    def _sentences(self, style: _Text) -> str:
        if isinstance(self.statement, BooleanAtom):
            return (
                f"{self.verdict.capitalize()} by sympy alone, which had reduced the statement to "
                f"{self.statement}. That does not show where the statement is defined."
            )
        is_short = len(str(self.statement)) <= _LONGEST_STATEMENT
        claim = style.formula(self.statement) if is_short else "the statement"
        if self.ranges:
            claim += f" for all {_box(style, self.ranges)}"
        if self.verdict == "refuted":
            where = f" at {_point(style, self.counterexample)}" if self.counterexample else ""
            return f"Refuted: {claim}. It is false{where}."
        if self.verdict == "undecided":
            return f"Undecided: {claim}. {self._parts(style)} {self._why(style)}"
        if self._has_identity:
            return f"Proved: {claim}, by an identity that sympy shows."
        count = "1 box" if self.boxes == 1 else f"{self.boxes:,} boxes"
        return f"Proved: {claim}, by ball arithmetic on {count}."

    def _parts(self, style: _Text) -> str:
        if not self.proved:
            return "No part is proved."
        if len(self.ranges) == 1 == len(self.undecided):
            ((symbol, (low, high)),) = self.undecided[0].items()
            if high - low < max(abs(low), abs(high)) / 10**_LONGEST_NUMBER:
                width = sympy.Rational(_rounded(2 * (high - low), 1))
                point = _point(style, point_in_sympy(simplest({symbol: _exactly(low, high)})))
                return f"It is proved except within {style.quantity(width)} of {point}."
        proved, left = _boxes(style, self.proved), _boxes(style, self.undecided)
        return f"It is proved for {proved}, and left open for {left}."

    def _margins(self, count: int) -> Section:
        """The margin along the first symbol, for a figure."""
        box = {symbol: _exactly(*side) for symbol, side in self.ranges.items()}
        through = self.counterexample or (self._reason and self._reason.point) or {}
        return section(
            Statement(self.statement),
            box,
            {x: exact(at, "a point") for x, at in through.items()},
            count,
        )

    def __repr__(self) -> str:
        return self._sentences(_Text())

    def __str__(self) -> str:
        return printable(repr(self))

    def latex(self) -> str:
        """The result as a paragraph of LaTeX, whose formulas need amsmath.

        Returns
        -------
        str
            The source. A statement as long as Ψ written out is not repeated in it.

        Examples
        --------
        >>> import sympy
        >>> import setheory as st
        >>> x = sympy.Symbol("x")
        >>> st.prove(x * x < 2, (x, 0, 1)).latex().startswith("Proved")
        True
        """
        return self._sentences(_Latex())

    def _repr_latex_(self) -> str:
        return self.latex()

    def _repr_html_(self) -> None:  # type: ignore[override]
        """A notebook would prefer a table in HTML to the typeset sentences."""


def _point(style: _Text, point: Point) -> str:
    return " and ".join(style.value(*entry) for entry in point.items())


def _box(style: _Text, box: Ranges) -> str:
    return " and ".join(style.range(symbol, *side) for symbol, side in box.items())


def _boxes(style: _Text, parts: list[Ranges]) -> str:
    if len(parts) * len(parts[0]) <= _MOST_LISTED or len(parts) == 1:
        return ", and for ".join(_box(style, part) for part in parts)
    hull = {
        symbol: (min(part[symbol][0] for part in parts), max(part[symbol][1] for part in parts))
        for symbol in parts[0]
    }
    return f"{len(parts):,} boxes within {_box(style, hull)}"
