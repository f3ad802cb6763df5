"""Text and numbers as LaTeX that plain pdflatex sets, with no command let through."""

import math
import re
import unicodedata
from collections.abc import Iterable

_TEXT = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "[": "{[}",  # after \\ it would open an optional argument
    "*": "{*}",
    "–": "--",
    "…": r"\dots{}",
}
_MATH = {
    **{character: character for character in "<>|"},
    **{"−": "-", "′": "'", "″": "''", "½": r"\frac12", "±": r"\pm", "×": r"\times", "·": r"\cdot"},
    **{"≤": r"\le", "≥": r"\ge", "≠": r"\ne", "≈": r"\approx", "→": r"\to", "∞": r"\infty"},
    **{"√": r"\surd", "‖": r"\|", "∂": r"\partial", "∈": r"\in", "ℓ": r"\ell", "∫": r"\int"},
    **{"⟨": r"\langle", "⟩": r"\rangle", "⌈": r"\lceil", "⌉": r"\rceil", "λ": r"\lambda"},
}
_GREEK_CAPITALS = "ΓΔΘΞΠΣΦΨΩ"
_LINE, _GAP, _LONG = 68, 2.5, 22
"""In digits: the width of an article's line, of a gap between columns, and of a long cell."""

BREAKABLE_DIGITS = r"""% Inside this group a line may break after any digit of a long number.
\begingroup\count255=48 \loop\begingroup\lccode126=\count255 \lowercase{\endgroup\edef~}%
{\mathchar\the\mathcode\count255\space\penalty0\hskip0ptplus1pt\relax}\mathcode\count255="8000
\ifnum\count255<57 \advance\count255by1 \repeat"""
"""Makes the digits active in mathematics, so that the cells themselves stay plain numbers."""


def _character(character: str) -> str:
    if character in _TEXT:
        return _TEXT[character]
    if character in _MATH:
        return f"${_MATH[character]}$"
    name = unicodedata.name(character, "")
    if name.startswith("GREEK SMALL LETTER") and len(name.split()) == 4 and character != "ο":
        return f"$\\{name.split()[-1].lower()}$"
    if character in _GREEK_CAPITALS:
        return f"$\\{name.split()[-1].title()}$"
    kind = unicodedata.decomposition(character).partition(" ")[0]
    if kind in ("<super>", "<sub>"):
        base = unicodedata.normalize("NFKC", character).replace("−", "-")
        return f"${'^' if kind == '<super>' else '_'}{{{base}}}$"
    return character


def latex_text(text: str) -> str:
    """Text that LaTeX prints and does not run.

    >>> print(latex_text("50% of ρ_SE"))
    50\\% of $\\rho$\\_SE
    """
    return "".join(map(_character, " ".join(text.split())))


def latex_number(text: str) -> str:
    """A printed number in mathematical type."""
    text = re.sub(r"e\+?(-?)0*(\d+)$", r" \\times 10^{\1\2}", text)
    return "$" + text.replace("inf", r"\infty") + "$"


def latex_columns(columns: Iterable[Iterable[str]]) -> str:
    """The layout for columns of these cells. If the line is too short, the long ones wrap."""
    # An exponent grows by its "× 10".
    widths = [max(len(cell) + 4 * ("e-" in cell) for cell in column) for column in columns]
    weights = [math.sqrt(width) * (width > _LONG) for width in widths]
    if not any(weights) or sum(widths) + _GAP * len(widths) <= _LINE:
        return "l" * len(widths)
    taken = sum(width for width in widths if width <= _LONG) + _GAP * len(widths)
    room = max(1 - taken / _LINE, 0.15 * sum(map(bool, weights))) / sum(weights)
    return "".join(rf"p{{{room * weight:.3f}\linewidth}}" if weight else "l" for weight in weights)
