"""Computing the report on all cores, and writing its files."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from setheory.claims import ledger
from setheory.documentation import documented
from setheory.experiments.store import make_folder
from setheory.experiments.workers import Workers
from setheory.files.atomic import atomic_write, check_writable
from setheory.numerics.exact import check_digits
from setheory.publish import catalogue
from setheory.publish.editing import edit
from setheory.publish.explorer.page import explorer_html
from setheory.publish.report.outline import Exhibit, Section, read_outline
from setheory.publish.report.page import render_page
from setheory.publish.report.rerun import rerun_all
from setheory.publish.style import figure_bytes
from setheory.publish.subjects.evolution import evolution_table
from setheory.publish.subjects.ledger import FOR_PROGRAMS, show_ledger
from setheory.theory.evolution.derivation import derive


@documented
@dataclass(frozen=True)
class Report:
    """What `write_report` wrote.

    Attributes
    ----------
    page : Path
        The file index.html.
    failed : tuple of str
        The ids of the claims that failed.
    messages : tuple of str
        A sentence for each experiment that could not be rerun.

    See Also
    --------
    write_report

    Examples
    --------
    >>> from pathlib import Path
    >>> import setheory as st
    >>> st.Report(Path("report/index.html"), (), ()).failed
    ()
    """

    page: Path
    failed: tuple[str, ...]
    messages: tuple[str, ...]


def _make(exhibit: Exhibit) -> Any:
    """A table, a derivation, or a figure as SVG."""
    options = exhibit.options
    if exhibit.kind == "plot":
        return figure_bytes(catalogue.make_figure(exhibit.subject, options), "svg")
    if exhibit.kind == "derive":
        return derive(**options)
    if exhibit.kind == "evolve":
        return evolution_table(**options)
    return catalogue.make_table(exhibit.subject, options)


def _work(job: Section | str) -> dict[str, Any]:
    """A section's exhibits and claims, which share much of their work, or a claim that has none."""
    if isinstance(job, str):
        return {job: ledger.verify(job)[0]}
    exhibits = {exhibit.command: _make(exhibit) for exhibit in job.exhibits}
    return exhibits | {id: ledger.verify(id)[0] for id in job.claims}


def _files(sections: list[Section], results: dict[str, Any]) -> dict[str, bytes]:
    files = {}
    for exhibit in (exhibit for section in sections for exhibit in section.exhibits):
        result = results[exhibit.command]
        if exhibit.kind == "plot":
            files[f"figures/{exhibit.name}.svg"] = result
        elif exhibit.kind != "derive":
            files[f"tables/{exhibit.name}.csv"] = result.render("csv").encode()
    return files


@documented
def write_report(
    out: str | os.PathLike[str] = "report",
    *,
    digits: int = 50,
    full: bool = False,
    progress: Callable[[int, int, str], None] = lambda done, total, label: None,
) -> Report:
    """Recompute the paper as one web page, with its tables, figures and checks.

    It takes about three minutes of processor time, on all cores. Nothing is written until all
    is computed.

    Parameters
    ----------
    out : str or path
        The folder for index.html, explore.html, tables/ and figures/.
    digits : int
        The digits of the precision tables.
    full : bool
        Whether to rerun the long experiments into out/experiments, which takes about 100
        minutes of one core. A second call resumes them.
    progress : callable
        It is called as progress(done, total, label).

    Returns
    -------
    Report
        Where the page is, and which claims failed.

    Raises
    ------
    InputError, ConvergenceError

    See Also
    --------
    verify, table, plot

    Examples
    --------
    >>> import setheory as st
    >>> st.write_report("report").page.name  # doctest: +SKIP
    'index.html'
    """
    digits, folder = check_digits(digits), make_folder(out)
    check_writable(folder / "index.html")
    for name in ("tables", "figures"):
        make_folder(folder / name)
    rerun, messages = folder / "experiments" if full else None, []
    if rerun:
        messages = rerun_all(rerun, lambda done, total: progress(done, total, "experiments"))
    sections, checked = read_outline(digits, rerun), list(ledger.all_claims())
    placed = {id for section in sections for id in section.claims}
    # The last sections are the longest, and a core would be idle if they came last.
    jobs: list[Section | str] = [*reversed(sections), *(id for id in checked if id not in placed)]
    results: dict[str, Any] = {}
    progress(0, len(jobs), "report")
    with Workers(None) as workers, workers.map(_work, jobs) as parts:
        for done, part in enumerate(parts, 1):
            results |= part
            progress(done, len(jobs), "report")
    entries = [results[id] for id in checked]
    files = _files(sections, results)
    files["tables/ledger.csv"] = edit(show_ledger(entries), FOR_PROGRAMS).render("csv").encode()
    files["explore.html"] = explorer_html().encode()
    files["index.html"] = render_page(sections, results, full, messages).encode()
    for name, content in files.items():
        with atomic_write(folder / name) as file:
            file.write(content)
    failed = tuple(entry.id for entry in entries if entry.verdict == "failed")
    return Report(folder / "index.html", failed, tuple(messages))
