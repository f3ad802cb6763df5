"""`setheory verify`."""

from collections import Counter
from typing import Annotated

import typer

from setheory.cli.common import (
    FormatOption,
    OutOption,
    emit,
    tell,
)


def verify(
    ids: Annotated[
        list[str] | None, typer.Argument(metavar="[ID]...", help="Claims to check; all if none.")
    ] = None,
    simulations: Annotated[
        bool, typer.Option(help="Whether 'all' includes the claims that simulate.")
    ] = True,
    list_only: Annotated[bool, typer.Option("--list", help="Name the claims; check none.")] = False,
    problem: Annotated[
        str | None,
        typer.Option(metavar="P", help="No effect: a claim covers every problem that it concerns."),
    ] = None,
    format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Check the statements of the paper, and print the ledger."""
    from setheory.claims import ledger
    from setheory.cli.progress import progress_bar
    from setheory.model.problems import resolve_problem
    from setheory.publish.subjects.ledger import show_ledger
    from setheory.publish.table import Table

    resolve_problem(problem or "signed")
    claims = ledger.select(ids or (), simulations=simulations)
    if list_only:
        emit(Table(("id", "method"), [(claim.id, claim.method) for claim in claims]), format, out)
        return
    entries: list[ledger.Entry] = []
    with progress_bar("verify") as update:
        for claim in claims:
            update(len(entries), len(claims), claim.id)
            entries.append(ledger.judge(claim))
        update(len(entries), len(claims))
    emit(show_ledger(entries), format, out)
    verdicts = Counter(entry.verdict for entry in entries)
    tell(", ".join(f"{name}: {verdicts[name]}" for name in ("holds", "corrected", "failed")))
    if verdicts["failed"]:
        raise typer.Exit(1)
