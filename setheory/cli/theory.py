"""The commands `evolve`, `derive` and `verify`."""

from collections import Counter
from typing import Annotated

import typer

from setheory.cli.common import (
    AmplitudesOption,
    DeltaOption,
    DenoiserOption,
    DigitsOption,
    FormatOption,
    LamOption,
    NoiseOption,
    OutOption,
    ProblemOption,
    RhoOption,
    UnitsOption,
    emit,
    tell,
    write,
)


def evolve(
    delta: DeltaOption,
    rho: RhoOption,
    steps: Annotated[int, typer.Option(metavar="T", help="Iterations.")] = 20,
    problem: ProblemOption = "signed",
    amplitudes: AmplitudesOption = "unit",
    lam: LamOption = "optimal",
    units: UnitsOption = "paper",
    denoiser: DenoiserOption = "soft",
    noise_variance: NoiseOption = "0",
    digits: DigitsOption = None,
    format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Print what state evolution predicts at each iteration."""
    from setheory.files.amplitudes import read_amplitudes
    from setheory.publish.theory_tables import trajectory_table
    from setheory.theory.evolution.state_evolution import StateEvolution

    se = StateEvolution(
        delta,
        rho,
        problem,
        amplitudes=read_amplitudes(amplitudes, problem),
        lam=lam,
        units=units,
        denoiser=denoiser,
        noise_variance=noise_variance,
        digits=digits,
    )
    emit(trajectory_table(se, steps), format, out)


def derive(
    problem: ProblemOption = "signed",
    denoiser: Annotated[str, typer.Option(metavar="NAME", help="soft, hard or firm.")] = "soft",
    format: Annotated[
        str | None, typer.Option(metavar="F", help="text or latex. Default: by --out, else text.")
    ] = None,
    out: OutOption = None,
) -> None:
    """Print Ψ, Ψ′ and Ψ″ as sympy derives them from the code."""
    from setheory.numerics.exact import choice
    from setheory.theory.evolution import derivation

    implied = "latex" if out and out.suffix.lower() == ".tex" else "text"
    as_latex = choice(format or implied, "--format", ("text", "latex")) == "latex"
    result = derivation.derive(problem, denoiser=denoiser)
    write(f"\\[\n{result.latex()}\n\\]\n" if as_latex else result.text() + "\n", out)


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
    from setheory.publish.ledger_tables import ledger_table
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
    emit(ledger_table(entries), format, out)
    verdicts = Counter(entry.verdict for entry in entries)
    tell(", ".join(f"{name}: {verdicts[name]}" for name in ("holds", "corrected", "failed")))
    if verdicts["failed"]:
        raise typer.Exit(1)
