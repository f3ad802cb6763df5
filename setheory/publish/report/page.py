"""The report's HTML. Formulas become MathML, so the page needs no script and no network."""

import platform
import re
from collections import Counter
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

import sympy
from jinja2 import Environment, PackageLoader, StrictUndefined
from latex2mathml.converter import convert
from markupsafe import Markup, escape

from setheory.claims.ledger import all_claims
from setheory.experiments.recorded.definitions import SEED
from setheory.publish.catalogue import table
from setheory.publish.cells import cell_text
from setheory.publish.report.outline import Section
from setheory.theory.evolution.derivation import Derivation
from setheory.version import __version__

_LIBRARIES = ("numpy", "scipy", "python-flint", "mpmath", "sympy", "matplotlib")
_FLOAT_DIGITS = 6


def _math(latex: str) -> Markup:
    """One of the package's own formulas. MathML never breaks a line, so each clause is apart."""
    return Markup(" ").join(Markup(convert(clause)) for clause in re.split(r"(?=\\quad)", latex))


def _subscripts(text: str) -> Markup:
    """Escaped text in which names such as ρ_SE have their subscript."""
    return Markup(re.sub(r"([ρω])_([A-Z]{2})\b", r"\1<sub>\2</sub>", str(escape(text))))


def _prose(text: str) -> Markup:
    """Escaped text, with mathematics between dollar signs."""
    return Markup().join(_math(part) if i % 2 else part for i, part in enumerate(text.split("$")))


def _equations(derivation: Derivation) -> list[Markup]:
    """The three formulas, with room for a line break before each term."""
    lines = []
    sides = derivation.psi, derivation.first, derivation.second
    for (left, _), right in zip(derivation.equations(), sides, strict=True):
        first, *others = (sympy.latex(term) for term in right.as_ordered_terms())
        signed = (f"{{}} {term if term.startswith('-') else '+ ' + term}" for term in others)
        terms = (re.sub(r"\\left|\\right", "", term) for term in (f"{left} = {first}", *signed))
        lines.append(Markup(" ").join(map(_math, terms)))
    return lines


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
    environment.filters |= {
        "math": _math,
        "prose": _prose,
        "subscripts": _subscripts,
        "equations": _equations,
        "cell": lambda cell: cell_text(cell, _FLOAT_DIGITS),
    }
    claims = all_claims()
    return environment.get_template("page.html").render(
        sections=sections,
        results=results,
        claims=claims,
        verdicts=Counter(results[id].verdict if id in results else "unchecked" for id in claims),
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
