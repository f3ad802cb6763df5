"""Text for an output whose encoding lacks some characters, such as a Windows code page."""

import re
import sys
import unicodedata

_SPELLINGS = {
    **{"−": "-", "–": "-", "—": "-", "×": "x", "·": "*", "±": "+/-", "⁄": "/", "…": "..."},
    **{"≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "→": "->", "↦": "->", "‖": "||", "′": "'"},
    **{"∞": "inf", "√": "sqrt", "∈": "in", "∫": "integral", "∂": "d", "⟨": "<", "⟩": ">"},
    **{"∑": "sum", "∝": "~", "∼": "~", "⇒": "=>", "⟹": "=>", "⇔": "<=>", "⟺": "<=>", "∗": "*"},
    **{"⌊": "floor(", "⌋": ")", "⌈": "ceil(", "⌉": ")", "’": "'", "‘": "'", "“": '"', "”": '"'},
}
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")


def _can_hold(encoding: str, text: str) -> bool:
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return False
    return True


def _in_ascii(character: str) -> str:
    if character.isascii():
        return character
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    if greek := _GREEK.fullmatch(unicodedata.name(character, "")):
        name = greek[2].lower().replace("lamda", "lambda")
        return name.capitalize() if greek[1] == "CAPITAL" else name
    if unicodedata.combining(character):
        return ""
    parts = unicodedata.normalize("NFKD", character)
    if parts == character:
        return character.encode("ascii", "backslashreplace").decode()
    return "".join(map(_in_ascii, parts))


def _is_raised(character: str) -> bool:
    return unicodedata.decomposition(character).startswith("<super>")


def spelled_for(encoding: str, text: str) -> str:
    """The text, with the characters that the encoding lacks spelled in ASCII.

    >>> spelled_for("ascii", "θ = λσ ≤ 2τ² − ‖x‖₁")
    'theta = lambda sigma <= 2 tau^2 - ||x||1'
    """
    if text.isascii() or _can_hold(encoding, text):
        return text
    spelled, previous, follows_word = "", " ", False
    for character in text:
        piece = character if _can_hold(encoding, character) else _in_ascii(character)
        is_word = len(piece) > 1 and piece.isalpha()
        if (is_word and previous.isalnum()) or (follows_word and character.isalpha()):
            spelled += " "
        elif piece != character and _is_raised(character) and not _is_raised(previous):
            spelled += "^"
        spelled += piece
        previous, follows_word = character, is_word
    return spelled


def output_encoding() -> str:
    return getattr(sys.stdout, "encoding", None) or "utf-8"


def printable(text: str) -> str:
    """The text in a form that `print` can write."""
    return spelled_for(output_encoding(), text)
