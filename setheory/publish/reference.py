"""The generated files that the repository keeps: reference tables, errata and types."""

import sys
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

from setheory.claims import ledger
from setheory.errors import ConvergenceError
from setheory.files.atomic import atomic_write
from setheory.numerics.exact import choice
from setheory.publish.catalogue import FIGURES, OLD_NAMES, TABLES, make_table, parameters
from setheory.publish.options import PROBLEMS
from setheory.publish.subjects.ledger import errata_page

DIGITS = 50
BAYES_DIGITS = 20
"""Each step of their searches is a quadrature, so a row takes seconds."""
GRID = ",".join([*(f"1e-{power}" for power in range(100, 2, -1)), "0.01:0.99:99"])
_TABLES: dict[str, dict[str, str]] = {
    "transition": {"delta": GRID},
    "minimax": {"eps": GRID},
    "rates": {"delta": "0.1:0.9:9", "rho": "0.05:0.95:19"},
}


def _csv(name: str, **options: Any) -> str:
    options = {"digits": DIGITS, "certify": True, "engine": "both", **options}
    return make_table(name, options).render("csv")


def _bayes_csv(**options: Any) -> str:
    return make_table("bayes-transitions", {"digits": BAYES_DIGITS, **options}).render("csv")


def _errata() -> str:
    entries = ledger.verify(c.id for c in ledger.all_claims().values() if c.misprint)
    if failed := [entry.id for entry in entries if entry.verdict == "failed"]:
        raise ConvergenceError(f"the errata would lack {', '.join(failed)}, whose checks fail")
    return errata_page(entries)


_SIGNATURES = '''\
"""The names and options of `table` and `plot`, for editors. Written by scripts/make-tables."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal, TypedDict

from matplotlib.axes import Axes

from setheory import types as t

'''
_PLAIN_HINTS = {str: "str", int: "int | None", bool: "bool", Path: "str | Path | None"}


def _options(kind: str, names: Iterable[str]) -> list[str]:
    hints: dict[str, set[str]] = {"ax": {"Axes"}, "axs": {"Any"}} if kind == "plot" else {}
    for parameter in (p for name in names for p in parameters(kind, name).values()):
        for flag in getattr(parameter.annotation, "__metadata__", ()):
            hint = flag.hint or _PLAIN_HINTS.get(flag.type, flag.type.__name__)
            hints.setdefault(parameter.name, set()).update(hint.split(" | "))
    hints |= {old: hints[new] for old, new in OLD_NAMES.items() if new in hints}
    return [
        f"\n\nclass {kind.title()}Options(TypedDict, total=False):",
        *(f"    {name}: {' | '.join(sorted(hints[name], reverse=True))}" for name in sorted(hints)),
    ]


def _signatures() -> str:
    panels = [name for name in FIGURES if "axs" in parameters("plot", name)]
    single = [name for name in FIGURES if name not in panels]
    lines = []
    for alias, names in {"Table": TABLES, "Figure": single, "Panels": panels}.items():
        lines += [f"{alias}Name = Literal[", *(f'    "{name}",' for name in names), "]"]
    lines += [*_options("table", TABLES), *_options("plot", FIGURES), ""]
    return _SIGNATURES + "\n".join(lines)


GENERATED: dict[str, Callable[[], str]] = {
    **{
        f"tables/{name}-{problem.replace(':', '-')}.csv": partial(
            _csv, name, problem=problem, **options
        )
        for name, options in _TABLES.items()
        for problem in PROBLEMS
    },
    "tables/bayes-no-noise.csv": partial(_bayes_csv, eps="0.01,0.05,0.1,0.2,0.5"),
    "tables/bayes-30-db.csv": partial(_bayes_csv, eps="0.05,0.1,0.2", snr=30),
    "docs/errata.md": _errata,
    "setheory/publish/signatures.py": _signatures,
}
"""For each path in the repository, what makes its content."""


def write_all(root: Path, names: Iterable[str] = ()) -> None:
    for name in names or GENERATED:
        with atomic_write(root / choice(name, "file", GENERATED)) as file:
            file.write(GENERATED[name]().encode())


if __name__ == "__main__":
    write_all(Path(sys.argv[1]), sys.argv[2:])
