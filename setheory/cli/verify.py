"""`setheory verify`."""

from typing import Annotated, Any

import typer

from setheory.cli.common import (
    CaptionOption,
    ColumnsOption,
    FormatOption,
    OutOption,
    check_out,
    emit,
    tell,
    write,
)
from setheory.cli.latex_flags import with_latex_flags

_LINE = 80


@with_latex_flags
def verify(
    ids: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="CLAIM",
            help='An id, a subject, or a place in the paper such as "Theorem I.3". Default: all.',
        ),
    ] = None,
    simulations: Annotated[
        bool, typer.Option(help="Whether to take the claims that simulate, unless named by id.")
    ] = True,
    list_only: Annotated[
        bool, typer.Option("--list", help="Show the statements, and check none.")
    ] = False,
    problem: Annotated[
        str | None,
        typer.Option(metavar="P", help="No effect: a claim covers every problem that it concerns."),
    ] = None,
    columns: ColumnsOption = None,
    caption: CaptionOption = None,
    format: FormatOption = None,
    out: OutOption = None,
    *,
    latex: dict[str, Any],
) -> None:
    """Check the statements of the paper, and print the ledger.

    The exit status is 1 if a claim has failed, and 0 for every other verdict.
    """
    from setheory.claims import ledger
    from setheory.model.problems import resolve_problem
    from setheory.progress import progress_bar
    from setheory.publish.editing import edit
    from setheory.publish.formats import terminal
    from setheory.publish.subjects.ledger import FOR_PROGRAMS, list_claims, show_ledger
    from setheory.publish.table import Table, terminal_width

    def show(table: Table) -> None:
        if chosen == "text":
            write(terminal.text(table, min(terminal_width() or _LINE, _LINE)), out)
        else:
            emit(table, format, out, latex=latex)

    resolve_problem(problem or "signed")
    chosen, claims = check_out(out, format), ledger.select(ids or (), simulations=simulations)
    if list_only:
        return show(edit(list_claims(claims), columns, caption))
    kept = columns or (FOR_PROGRAMS if chosen in ("csv", "json") else None)
    edit(show_ledger([]), kept)  # an unknown column is refused before the work
    entries = ledger.Ledger()
    with progress_bar("verify") as update:
        for claim in claims:
            update(len(entries), len(claims), claim.id)
            entries.append(ledger.judge(claim))
        update(len(entries), len(claims))
    show(edit(show_ledger(entries), kept, caption))
    tell(entries.summary)
    raise typer.Exit(1 if entries.counts()["failed"] else 0)
