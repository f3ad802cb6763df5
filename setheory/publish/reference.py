"""The generated files that the repository keeps: the reference tables and the errata."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from setheory.claims import ledger
from setheory.files.atomic import atomic_write
from setheory.model.problems import PROBLEMS
from setheory.publish.catalogue import table
from setheory.publish.subjects.ledger import errata_page

DIGITS = 50
GRID = ",".join([*(f"1e-{power}" for power in range(100, 2, -1)), "0.01:0.99:99"])
_TABLES: dict[str, dict[str, str]] = {
    "transition": {"delta": GRID},
    "minimax": {"eps": GRID},
    "rates": {"delta": "0.1:0.9:9", "rho": "0.05:0.95:19"},
}


def _csv(name: str, **options: Any) -> str:
    return table(name, digits=DIGITS, certify=True, **options).render("csv")


def _errata() -> str:
    return errata_page(ledger.verify(c.id for c in ledger.all_claims().values() if c.misprint))


GENERATED: dict[str, Callable[[], str]] = {
    **{
        f"tables/{name}-{problem}.csv": partial(_csv, name, problem=problem, **options)
        for name, options in _TABLES.items()
        for problem in PROBLEMS
    },
    "docs/errata.md": _errata,
}
"""For each path in the repository, what makes its content."""


def write_all(root: Path) -> None:
    for name, make in GENERATED.items():
        with atomic_write(root / name) as file:
            file.write(make().encode())


if __name__ == "__main__":
    write_all(Path(sys.argv[1]))
