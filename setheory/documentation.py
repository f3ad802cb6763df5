"""Docstrings that share the text of their parameters, and signatures that `help` shows briefly.

In the sections Parameters, Attributes and Raises, a line of bare names stands for their entries in
`shared_docs.py`. A name such as `delta.any` picks another entry for `delta`.
"""

import inspect
import re
import textwrap
from typing import Any, TypeVar

from setheory.shared_docs import PAPER, SHARED

_Public = TypeVar("_Public")
_SECTION = re.compile(r"(?ms)^(Parameters|Attributes|Raises)\n(-+)\n(.*?)(?=\n\n\w[\w ]*\n-+\n|\Z)")
_BARE_NAMES = re.compile(r"(?m)^[\w.]+(?:, [\w.]+)*,?$(?!\n    )")


def _shared(line: re.Match[str]) -> str:
    entries = []
    for key in line[0].rstrip(",").split(", "):
        name, (kind, text) = key.partition(".")[0], SHARED[key]
        entries += [
            f"{name} : {kind}" if kind else name,
            textwrap.indent(textwrap.fill(text, 84), "    "),
        ]
    return "\n".join(entries)


def _as_in_signature(body: str, parameters: dict[str, inspect.Parameter]) -> str:
    """The entries in the order of the parameters, each with its default."""
    entries = {
        re.split(r"\W", entry.lstrip("*"))[0]: entry for entry in re.split(r"\n(?=\S)", body)
    }
    for name, parameter in parameters.items():
        if name in entries and parameter.default is not parameter.empty:
            head, _, text = entries[name].partition("\n")
            is_plain = isinstance(parameter.default, str | int | float)
            default = f"default {parameter.default!r}" if is_plain else "optional"
            entries[name] = f"{head}, {default}\n{text}"
    return "\n".join(entries[name] for name in {**parameters, **entries} if name in entries)


def _filled(text: str | None, function: Any) -> str | None:
    def section(found: re.Match[str]) -> str:
        body = _BARE_NAMES.sub(_shared, found[3])
        if found[1] == "Parameters":
            body = _as_in_signature(body, dict(inspect.signature(function).parameters))
        return f"{found[1]}\n{found[2]}\n{body}"

    return text and _SECTION.sub(section, inspect.cleandoc(text)).replace("{paper}", PAPER)


def _shorten(function: Any) -> None:
    """The docstring has the types. Type checkers and `__annotations__` still have them too."""
    signature = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
    function.__signature__ = signature.replace(parameters=bare, return_annotation=signature.empty)


def documented(public: _Public) -> _Public:
    """Complete the docstring of a function, or those of a class and of its methods."""
    if not inspect.isclass(public):
        _shorten(public)
    for member in vars(public).values() if inspect.isclass(public) else ():
        if inspect.isfunction(function := getattr(member, "__func__", member)):
            documented(function)
    # The signature of a class is that of its __new__, which is often looser than its __init__.
    public.__doc__ = _filled(public.__doc__, vars(public).get("__init__", public))
    return public
