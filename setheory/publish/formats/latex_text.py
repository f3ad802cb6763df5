"""Text and numbers as LaTeX that plain pdflatex sets, with no command let through."""

import re
import unicodedata

_TEXT = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "[": "{[}",  # after \\ it would open an optional argument
    "*": "{*}",
    "–": r"\textendash{}",
    "\N{SMALL DOLLAR SIGN}": r"\$",
    "…": r"\dots{}",
}
_MATH = {
    **{character: character for character in "<>|"},
    **{"−": "-", "′": "'", "″": "''", "½": r"\frac12", "±": r"\pm", "×": r"\times", "·": r"\cdot"},
    **{"≤": r"\le", "≥": r"\ge", "≠": r"\ne", "≈": r"\approx", "→": r"\to", "∞": r"\infty"},
    **{"√": r"\surd", "‖": r"\|", "∂": r"\partial", "∈": r"\in", "ℓ": r"\ell", "∫": r"\int"},
    **{"⟨": r"\langle", "⟩": r"\rangle", "⌈": r"\lceil", "⌉": r"\rceil", "λ": r"\lambda"},
    **{"∼": r"\sim", "∗": "*", "∑": r"\sum", "⌊": r"\lfloor", "⌋": r"\rfloor", "□": "[-1,1]"},
    **{"Λ": r"\Lambda", "ε": r"\epsilon", "ϵ": r"\epsilon", "ϕ": r"\phi", "ς": r"\varsigma"},
    **{"↦": r"\mapsto", "⇒": r"\Rightarrow", "∝": r"\propto", "¼": r"\frac14", "⊂": r"\subset"},
}
_GREEK_CAPITALS = "ΓΔΘΞΠΣΦΨΩ"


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
        return f"${{}}{'^' if kind == '<super>' else '_'}{{{base}}}$"
    return character


def latex_text(text: str) -> str:
    """Text that LaTeX prints and does not run.

    >>> print(latex_text("50% of ρ_SE"))
    50\\% of $\\rho$$_\\mathrm{SE}$
    """
    parts = re.split(r"(?<=[α-ω])_([A-Za-z]{1,2})\b", " ".join(text.split()))
    return "".join(
        rf"$_\mathrm{{{part}}}$" if i % 2 else "".join(map(_character, part))
        for i, part in enumerate(parts)
    ).replace("--", "-{}-")


def latex_number(text: str) -> str:
    """A printed number in mathematical type."""
    text = re.sub(r"e\+?(-?)0*(\d+)$", r" \\times 10^{\1\2}", text)
    return "$" + text.replace("inf", r"\infty") + "$"
