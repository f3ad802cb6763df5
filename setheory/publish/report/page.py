"""The report's HTML. Formulas become MathML, so the page needs no script and no network."""

import platform
import re
from collections import Counter
from collections.abc import Callable, Sequence
from importlib.metadata import version
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from setheory.claims.ledger import all_claims
from setheory.experiments.recorded.definitions import SEED
from setheory.publish.catalogue import table
from setheory.publish.cells import cell_text
from setheory.publish.editing import edit
from setheory.publish.formats import symbols, web
from setheory.publish.formats.terminal import GLANCE_DIGITS
from setheory.publish.report.outline import Section
from setheory.publish.table import Table
from setheory.theory.evolution.derivation import Derivation
from setheory.version import __version__

_LIBRARIES = ("numpy", "scipy", "python-flint", "mpmath", "sympy", "matplotlib")
_PHONE, _LONG = 36, 60
"""The characters of a row that fit on a phone, and those of a cell from which it may wrap."""


def _equations(derivation: Derivation) -> list[Markup]:
    """The three formulas, with room for a line break before each term."""
    lines = []
    for left, right in derivation.equations():
        first, *others = re.split(r"(?<=[)\]]) (?=[+-] )", right)
        terms = f"{left} = {first}", *(f"{{}} {term}" for term in others)
        lines.append(Markup(" ".join(map(symbols.mathml, terms))))
    return lines


def _length(cell: Any) -> int:
    return len(cell_text(cell, GLANCE_DIGITS))


def _is_wide(shown: Table) -> bool:
    return sum(max(map(_length, (name, *shown[name]))) for name in shown.columns) > _PHONE


def _size(svg: bytes) -> list[int]:
    """In pixels. A page that knows them does not move under a link while its figures load."""
    points = re.findall(rb'(?:width|height)="([\d.]+)pt"', svg[:1000])
    return [round(float(length) * 4 / 3) for length in points]


def _escaped(function: Callable[..., str]) -> Callable[..., Markup]:
    """Mark a function that escapes its text itself."""
    return lambda *arguments: Markup(function(*arguments))


_FILTERS: dict[str, Callable[..., Any]] = {
    "math": _escaped(symbols.mathml),
    "prose": _escaped(symbols.prose_html),
    "subscripts": _escaped(web.subscripts),
    "head": _escaped(web.head_html),
    "note": _escaped(web.note_html),
    "cell": _escaped(lambda cell: web.cell_html(cell, GLANCE_DIGITS, grouped=True)),
    "only": lambda whole, columns: edit(whole, columns or None),
    "is_long": lambda cell: _length(cell) > _LONG,
    "is_wide": _is_wide,
    "equations": _equations,
    "size": _size,
}


def render_page(
    sections: Sequence[Section], results: dict[str, Any], full: bool, messages: Sequence[str]
) -> str:
    """The page. `results` has each exhibit under its command, and each entry under its id."""
    environment = Environment(
        loader=PackageLoader("setheory.publish.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= _FILTERS
    claims = all_claims()
    placed = {id for section in sections for id in section.claims}
    verdicts = {id: results[id].verdict for id in claims}
    exhibits = [exhibit for section in sections for exhibit in section.exhibits]
    return environment.get_template("page.html").render(
        sections=sections,
        results=results,
        claims=claims,
        unplaced=[id for id in claims if id not in placed],
        theirs=Counter(verdicts[id] for id in claims if claims[id].in_paper),
        ours=Counter(verdicts[id] for id in claims if not claims[id].in_paper),
        in_both=sum(exhibit.options.get("engine") == "both" for exhibit in exhibits),
        full=full,
        messages=messages,
        recordings=table("recordings"),
        seed=SEED,
        versions={
            "setheory": __version__,
            "Python": platform.python_version(),
            **{name: version(name) for name in _LIBRARIES},
        },
    )
