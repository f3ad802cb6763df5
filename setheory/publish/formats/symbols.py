"""The symbols that head columns, and our LaTeX formulas as MathML and as plain text."""

import html
import re
from collections.abc import Callable
from itertools import takewhile
from typing import TYPE_CHECKING
from xml.etree import ElementTree

if TYPE_CHECKING:
    from setheory.publish.table import Table

INPUTS = (
    *("delta", "rho", "eps", "sigma2", "penalty", "condition", "block", "snr", "budget"),
    *("problem", "amplitudes", "t", "N", "n", "k"),
)

_HEADS = {
    "delta": r"$\delta$",
    "rho": r"$\rho$",
    "eps": r"$\epsilon$",
    "sigma2": r"$\sigma^2$",
    "lambda": r"$\lambda$",
    "lambda_sd": "$z$",
    "threshold_sd": "$z$",
    "block": "$B$",
    "snr": "SNR",
    "final_mse": r"$\sigma^2_\infty$",
    "penalty": r"$\alpha$",
    "rho_se": r"$\rho_{\mathrm{SE}}$",
    "rho_ls": r"$\rho_{\mathrm{LS}}$",
    "rho_finite_time": r"$\rho_T$",
    "rho_james_stein": r"$\rho_{\mathrm{JS}}$",
    "rho_half": r"$\rho_{1/2}$",
    "delta_se": r"$\delta_{\mathrm{SE}}$",
    "delta_bayes": r"$\delta_{\mathrm{Bayes}}$",
    "psi": r"$\Psi$",
    "contraction": r"$\Psi'(0)$",
    "ld50_low": "LD50\nlow",
    "ld50_high": "LD50\nhigh",
    **{name: f"${name}$" for name in ("N", "n", "k", "M", "S", "t", "x")},
    **{
        f"rho_{kind}": rf"$\rho_{{\mathrm{{{kind}}}}}$"
        for kind in ("weak", "strong", "soft", "hard", "firm", "garrote", "scad")
    },
    **{name: name.upper() for name in ("mse", "msez", "msenz", "mdr", "far", "tpp", "fdp", "ld50")},
    "mmse": "MMSE",
}
"""Text with mathematics between dollar signs, and perhaps a second line."""

_QUALIFIERS = {"radius": "radius", "stderr": "s.e.", "median": "median", "theory": "theory"}

_RAISED = dict(zip("0123456789+−()nt*′″", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿᵗ*′″", strict=True))
_LOWERED = dict(zip("0123456789+−t", "₀₁₂₃₄₅₆₇₈₉₊₋ₜ", strict=True))


def keys(table: "Table") -> list[str]:
    """The leading columns that say what a row is about."""
    return list(takewhile(INPUTS.__contains__, table.columns))


def released_name(table: "Table", name: str) -> str:
    """`threshold_sd` finds its column also in the tables that keep an older name for programs."""
    older = (old for old in ("threshold_sd", "lambda_sd", "threshold") if old in table.columns)
    return next(older, name) if name == "threshold_sd" else name


def head(table: "Table", name: str) -> str:
    """The symbol of a column, or else its name in words."""
    known, (stem, _, last) = {**_HEADS, **table.heads}, name.rpartition("_")
    if name not in known and stem in known and last in _QUALIFIERS:
        return f"{known[stem]}\n{_QUALIFIERS[last]}"
    return known.get(name) or name.replace("_", " ").replace("$", "\N{SMALL DOLLAR SIGN}")


def explained(
    table: "Table", words: Callable[[str], str] = str, symbol: Callable[[str], str] | None = None
) -> str:
    """The note, with one function applied to its words, and one to the heads that it names."""
    parts = re.split(r"`(\w+)`", table.note)
    parts[::2] = map(words, parts[::2])
    if symbol:
        parts[1::2] = (symbol(head(table, name).replace("\n", " ")) for name in parts[1::2])
    return "".join(parts)


def mathml(latex: str) -> str:
    """One of our own formulas. MathML never breaks a line, so each clause is apart."""
    from latex2mathml.converter import convert

    return " ".join(convert(clause) for clause in re.split(r"(?=\\quad)", latex))


def prose_html(text: str) -> str:
    """Escaped text, with mathematics between dollar signs."""
    parts = enumerate(text.split("$"))
    return "".join(mathml(part) if i % 2 else html.escape(part) for i, part in parts)


def _group(text: str) -> str:
    return text if re.fullmatch(r"[\w′″*]+(\([^()]*\))?|\([^()]*\)", text) else f"({text})"


def _script(text: str, small: dict[str, str], mark: str) -> str:
    text = text.replace(" ", "")
    return "".join(map(small.__getitem__, text)) if set(text) <= set(small) else mark + _group(text)


def _spelled(node: ElementTree.Element) -> str:
    tag, parts = node.tag.rpartition("}")[2], [_spelled(child) for child in node]
    text = node.text or ""
    if tag == "mfrac":
        top, bottom = (part.strip() for part in parts)
        is_product = re.fullmatch(r"\d+[^\W\d]\w*|[α-ω][⁰-⁹²³₀-₉]*[a-zα-ω]\w*", bottom)
        return f"{_group(top)}/{f'({bottom})' if is_product else _group(bottom)}"
    if tag == "msqrt":
        return f"√{_group(''.join(parts))}"
    if tag in ("msub", "munder", "msubsup", "munderover"):
        parts[1] = _script(parts[1], _LOWERED, "_")
    if tag in ("msup", "msubsup", "munderover"):
        parts[-1] = _script(parts[-1], _RAISED, "^")
    if tag == "mspace" or (text and text in "=<>≤≥≠≈∼~→+−∈∉⟺⟹⇒⇔↦∝"):
        return f" {text} "
    if tag in ("mi", "mo") and text.isalpha() and len(text) > 1:
        return f" {text} "
    return text + " " * (text == ",") + "".join(parts)


def unicode_math(latex: str) -> str:
    r"""One of our own formulas, for a terminal.

    >>> unicode_math(r"\sigma_t^2 \le \frac{1 - \epsilon}{\delta} \log(-z)")
    'σₜ² ≤ (1 − ε)/δ log(−z)'
    """
    from latex2mathml.converter import convert

    text = " ".join(_spelled(ElementTree.fromstring(convert(latex))).split())
    text = re.sub(r"(^|[(\[=<>≤≥,] ?) ?([+−]) ", r"\1\2", text.replace("ϵ", "ε").replace("ϕ", "φ"))
    return re.sub(r"(?<=[a-z]{3}) (?=[(_])|(?<=[(/]) | (?=[),])", "", text)
