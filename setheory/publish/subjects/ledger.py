"""The ledger as a table, and its misprints as a page."""

import textwrap
from collections.abc import Sequence

from setheory.claims.ledger import Claim, Entry, Ledger
from setheory.publish.cells import Formula
from setheory.publish.table import Table

FOR_PROGRAMS = ("id", "statement", "place", "method", "verdict", "evidence", "printed", "right")
"""The columns of CSV and JSON, in which `printed` and `right` are LaTeX source."""


def show_ledger(entries: Sequence[Entry]) -> Table:
    """A row for each claim, with its verdict and its evidence."""
    rows = [
        (
            entry.id,
            entry.statement,
            entry.place,
            entry.method,
            entry.verdict,
            f"{entry.evidence} {entry.counterexample}".strip(),
            *(map(Formula, entry.misprint) if entry.misprint else (None, None)),
            Formula(entry.formula) if entry.formula else None,
        )
        for entry in entries
    ]
    return Table(
        (*FOR_PROGRAMS, "formula"), rows, "The ledger", Ledger(entries).summary.replace("\n", " ")
    )


def list_claims(claims: Sequence[Claim]) -> Table:
    """What each claim states and where, unchecked."""
    columns = ("id", "method", "place", "statement")
    return Table(columns, [[getattr(claim, name) for name in columns] for claim in claims])


_PREFACE = """\
# Errata

<!-- Written by scripts/make-tables from the ledger. Edit the claims, not this page. -->

These are the slips that we found in the preprint of Donoho, Maleki and Montanari, "Message Passing
Algorithms for Compressed Sensing" (2009), [arXiv:0907.3574](https://arxiv.org/abs/0907.3574). None
touches its conclusions, and we have not compared them with the journal's version.
`setheory verify ID` runs each check again. The
observations that we do not reproduce are no slips, and are [listed apart](paper.md#not-reproduced).

Here τ = σ/√δ is the effective noise, z = λ√δ the threshold and μ = x/τ an amplitude, both in
standard deviations. A formula for Ψ is that of the positive problem.
"""


def errata_page(entries: Sequence[Entry]) -> str:
    """Markdown for every entry whose verdict is `corrected`."""
    parts = [_PREFACE]
    for entry in entries:
        if entry.verdict == "corrected" and entry.misprint:
            lead, example = (
                textwrap.fill(text.replace("*", r"\*"), 100)
                for text in (f"{entry.statement} ({entry.place}.)", entry.counterexample)
            )
            parts.append(
                f"## `{entry.id}`\n\n{lead}\n\n- Printed: $`{entry.misprint.printed}`$\n"
                f"- Right: $`{entry.misprint.right}`$\n\n{example}\n"
            )
    return "\n".join(parts)
