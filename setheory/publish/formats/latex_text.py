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
    **{character: character for character in "ßæÆøØœŒłŁı¡¿‘’“”—§¶†‡©£"},
    **dict.fromkeys("\N{HYPHEN}\N{NON-BREAKING HYPHEN}", "-"),
    **dict.fromkeys("\N{SOFT HYPHEN}\N{ZERO WIDTH SPACE}\N{ZERO WIDTH NO-BREAK SPACE}", ""),
}
_MATH = {
    **{character: character for character in "<>|"},
    **{"−": "-", "′": "'", "″": "''", "½": r"\frac12", "¼": r"\frac14", "¾": r"\frac34"},
    **{"±": r"\pm", "∓": r"\mp", "×": r"\times", "·": r"\cdot", "⋅": r"\cdot", "÷": r"\div"},
    **{"≤": r"\le", "≥": r"\ge", "≠": r"\ne", "≈": r"\approx", "∼": r"\sim", "≃": r"\simeq"},
    **{"≡": r"\equiv", "≪": r"\ll", "≫": r"\gg", "∝": r"\propto", "⊥": r"\perp", "⊤": r"\top"},
    **{"→": r"\to", "←": r"\gets", "↔": r"\leftrightarrow", "↦": r"\mapsto", "⇒": r"\Rightarrow"},
    **{"⇔": r"\Leftrightarrow", "↑": r"\uparrow", "↓": r"\downarrow", "∞": r"\infty"},
    **{"√": r"\surd", "‖": r"\|", "∥": r"\|", "∂": r"\partial", "∇": r"\nabla", "∫": r"\int"},
    **{"∑": r"\sum", "∏": r"\prod", "∗": "*", "∘": r"\circ", "°": r"{}^\circ", "⊗": r"\otimes"},
    **{"∈": r"\in", "∉": r"\notin", "⊂": r"\subset", "⊆": r"\subseteq", "∪": r"\cup"},
    **{"∩": r"\cap", "∅": r"\emptyset", "∀": r"\forall", "∃": r"\exists", "•": r"\bullet"},
    **{"⟨": r"\langle", "⟩": r"\rangle", "⌈": r"\lceil", "⌉": r"\rceil", "□": "[-1,1]"},
    **{"⌊": r"\lfloor", "⌋": r"\rfloor", "ℓ": r"\ell", "µ": r"\mu", "∆": r"\Delta"},
    **{"λ": r"\lambda", "Λ": r"\Lambda", "ε": r"\epsilon", "ϵ": r"\epsilon", "ϕ": r"\phi"},
    **{"ς": r"\varsigma", "ϑ": r"\vartheta", "ϖ": r"\varpi", "ϱ": r"\varrho", "ο": "o"},
    **{
        greek: rf"\mathrm{{{latin}}}"
        for greek, latin in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)
    },
}
_ALPHABETS = {"DOUBLE-STRUCK": "mathbb", "SCRIPT": "mathcal", "BOLD": "mathbf", "ITALIC": "mathit"}
_ACCENTS = {
    "GRAVE ACCENT": ("`", "grave"),
    "ACUTE ACCENT": ("'", "acute"),
    "CIRCUMFLEX ACCENT": ("^", "hat"),
    "TILDE": ("~", "tilde"),
    "MACRON": ("=", "bar"),
    "OVERLINE": ("=", "bar"),
    "BREVE": ("u", "breve"),
    "DOT ABOVE": (".", "dot"),
    "DIAERESIS": ('"', "ddot"),
    "CARON": ("v", "check"),
    "RING ABOVE": ("r", "mathring"),
    "DOUBLE ACUTE ACCENT": ("H", None),
    "CEDILLA": ("c", None),
    "DOT BELOW": ("d", None),
    "RIGHT ARROW ABOVE": (None, "vec"),
}
"""For each combining mark, its command in text and in mathematics."""
_LAST_KNOWN_LETTER = "ž"
"""LaTeX reads the accented letters up to here as they are typed."""
_LONG_WORD = re.compile(r"\S{26,}")


def _greek(character: str) -> str | None:
    found = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER ([A-Z]+)", unicodedata.name(character, ""))
    if not found:
        return None
    case, letter = found.groups()
    return "\\" + (letter.lower() if case == "SMALL" else letter.title())


def _in_alphabet(character: str, plain: str, base: str) -> str:
    """A letter such as ℝ. Most of LaTeX's alphabets have only capitals."""
    words = unicodedata.name(character).split()
    alphabet = next((_ALPHABETS[word] for word in words if word in _ALPHABETS), "")
    has_letter = "A" <= plain <= "Z" or (plain.isascii() and alphabet == "mathbf")
    return rf"\{alphabet}{{{base}}}" if alphabet and has_letter else base


def _variant(character: str) -> str | None:
    """A superscript, a subscript, or a letter of another alphabet."""
    kind = unicodedata.decomposition(character).partition(" ")[0]
    plain = unicodedata.normalize("NFKC", character)
    base = _in_math(plain) if len(plain) == 1 and plain != character else None
    if base is None:
        return None
    if kind == "<font>":
        return _in_alphabet(character, plain, base)
    return {"<super>": f"{{}}^{{{base}}}", "<sub>": f"{{}}_{{{base}}}"}.get(kind)


def _in_math(character: str) -> str | None:
    if character in _MATH:
        return _MATH[character]
    if character.isascii():
        return character if character.isalnum() or character in "+=()" else None
    return _greek(character) if "Α" <= character <= "ω" else _variant(character)


def _accented(base: str, marks: str) -> str | None:
    names = (unicodedata.name(mark).removeprefix("COMBINING ") for mark in marks)
    for_text, for_math = zip(*(_ACCENTS.get(name, (None, None)) for name in names), strict=True)
    if base.isascii() and base.isalpha() and len(marks) == 1 and for_text[0]:
        whole = unicodedata.normalize("NFC", base + marks)
        is_known = len(whole) == 1 and whole <= _LAST_KNOWN_LETTER
        return whole if is_known else f"\\{for_text[0]}{{{base}}}"
    formula = _in_math(base)
    if formula is None or not all(for_math):
        return None
    for command in for_math:
        formula = f"\\{command}{{{formula}}}"
    return f"${formula}$"


def _set(sign: str) -> str | None:
    """A character with its combining marks, or None if pdflatex cannot set it."""
    if sign in _TEXT:
        return _TEXT[sign]
    if (
        len(sign) == 1
        and (formula := _in_math(sign))
        and not (sign.isascii() and sign not in _MATH)
    ):
        return f"${formula}$"
    parts = unicodedata.normalize("NFD", sign)
    if len(parts) > 1:
        return _accented(parts[0], parts[1:])
    if parts.isascii():
        return parts if parts.isprintable() else ""
    return None


def _signs(text: str) -> list[str]:
    signs: list[str] = []
    for character in unicodedata.normalize("NFC", " ".join(text.split())):
        if signs and unicodedata.combining(character):
            signs[-1] += character
        else:
            signs.append(character)
    return signs


def unsettable(text: str) -> list[str]:
    """The characters that pdflatex cannot set. `latex_text` leaves them for another engine."""
    return [sign for sign in dict.fromkeys(_signs(text)) if _set(sign) is None]


def _escaped(text: str) -> str:
    def one(sign: str) -> str:
        found = _set(sign)
        return _TEXT.get(sign[0], sign[0]) + sign[1:] if found is None else found

    return "".join(map(one, _signs(f".{text}.")))[1:-1]


def latex_text(text: str, *, breakable: bool = False) -> str:
    """Text that LaTeX prints and does not run. If `breakable`, a line may break in a long word.

    >>> print(latex_text("50% of ρ_SE, σ̂ ∈ ℝ"))
    50\\% of $\\rho$$_\\mathrm{SE}$, $\\hat{\\sigma}$ $\\in$ $\\mathbb{R}$
    """
    text = " ".join(text.split())
    if breakable:
        marked = _LONG_WORD.sub(
            lambda word: re.sub(r"\d{5}|[,/=-]|\w{20}", "\\g<0>\n", word[0]), text
        )
        return r"\allowbreak{}".join(map(spaced_text, marked.split("\n")))
    parts = re.split(r"(?<=[α-ω])_([A-Za-z]{1,2})\b", text)
    parts[::2] = map(_escaped, parts[::2])
    parts[1::2] = (rf"$_\mathrm{{{subscript}}}$" for subscript in parts[1::2])
    unbroken = "".join(parts).replace("$ = ", "$~= ")  # A symbol stays on the line of its "=".
    return re.sub("-(?=-)", "-{}", unbroken)


def latex_prose(text: str) -> str:
    """Our own text, with mathematics between dollar signs. Its outer spaces are kept."""
    parts = enumerate(text.split("$"))
    return "".join(f"${part}$" if i % 2 else spaced_text(part) for i, part in parts)


def spaced_text(text: str) -> str:
    """`latex_text` for a part of a sentence, whose outer spaces matter."""
    return latex_text(f".{text}.")[1:-1]


def latex_number(text: str) -> str:
    """A printed number in mathematical type. A space in it is a gap between groups of digits."""
    text = re.sub(r" ?e\+?(-?)0*(\d+)$", r"e{\1\2}", text).replace(" ", r"\,")
    return "$" + text.replace("e", r" \times 10^").replace("inf", r"\infty") + "$"
