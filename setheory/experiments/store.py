"""One SQLite file that holds an experiment's specification and the outcome of each instance."""

import json
import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, Self

from setheory.errors import InputError
from setheory.experiments.designs import Place
from setheory.experiments.fit import Count
from setheory.numerics.exact import shown
from setheory.version import __version__

FORMAT = 1
_APPLICATION = b"SEth"
"""SQLite keeps these four bytes at offset 68, where they can be read without opening it."""
_SQLITE = b"SQLite format 3\0"
_SCHEMA = (
    f"PRAGMA application_id = {int.from_bytes(_APPLICATION)}",
    f"PRAGMA user_version = {FORMAT}",
    "CREATE TABLE experiment (specification TEXT NOT NULL, created_by TEXT NOT NULL)",
    "CREATE TABLE outcome (n INTEGER, k INTEGER, instance INTEGER, success INTEGER NOT NULL, "
    "error REAL, seconds REAL NOT NULL, PRIMARY KEY (n, k, instance)) WITHOUT ROWID",
)


class Outcome(NamedTuple):
    place: Place
    success: bool
    error: float | None
    """‖x − x₀‖/‖x₀‖, or None if the algorithm diverged."""
    seconds: float


def _header(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(72)


def is_database(path: str | os.PathLike[str]) -> bool:
    """Whether `path` is an SQLite file, be it a store or not."""
    try:
        return Path(path).is_file() and _header(Path(path)).startswith(_SQLITE)
    except OSError:
        return False


def make_folder(path: str | os.PathLike[str]) -> Path:
    """The folder `path`, for the stores of several experiments."""
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {path}: {error.strerror}") from error
    return Path(path)


class Store:
    """An open store. With a `specification` it is made if need be, and must be of that experiment.

    Every write is one transaction, so a store is whole whenever its process is killed.
    """

    def __init__(
        self, path: str | os.PathLike[str] | None, specification: dict[str, Any] | None = None
    ) -> None:
        self._name = "in memory" if path is None else str(path)
        with self._reported():
            address = "file::memory:" if path is None else self._address(Path(path), specification)
            self._database = sqlite3.connect(address, uri=True, timeout=60, isolation_level=None)
        try:
            with self._transaction(write=specification is not None):
                self.specification = self._open(specification)
        except BaseException:
            self._database.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._database.close()

    def _address(self, path: Path, specification: dict[str, Any] | None) -> str:
        if not path.exists():
            if specification is None:
                raise InputError(f"the store {path} does not exist")
            if not path.parent.is_dir():
                raise InputError(f"cannot write {path}: the folder {path.parent} does not exist")
        # An empty file is what a run leaves when it is killed before its first write.
        elif not path.is_file() or (path.stat().st_size and _header(path)[68:] != _APPLICATION):
            raise self._no_store()
        return path.absolute().as_uri()

    def _no_store(self) -> InputError:
        return InputError(f"{self._name} is not a store of a phase experiment; it is left as it is")

    @contextmanager
    def _reported(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError, json.JSONDecodeError) as error:
            raise InputError(f"cannot use the store {self._name}: {error}") from error

    @contextmanager
    def _transaction(self, *, write: bool) -> Iterator[None]:
        with self._reported(), self._database:
            self._database.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            yield

    def _open(self, wanted: dict[str, Any] | None) -> dict[str, Any]:
        (version,) = self._database.execute("PRAGMA user_version").fetchone()
        if version == 0 and wanted is not None:
            for statement in _SCHEMA:
                self._database.execute(statement)
            row = (json.dumps(wanted), f"setheory {__version__}")
            self._database.execute("INSERT INTO experiment VALUES (?, ?)", row)
            return wanted
        if version > FORMAT:
            raise InputError(
                f"the store {self._name} has format {version}, and this version of setheory "
                f"reads formats up to {FORMAT}: upgrade it"
            )
        rows = version and self._database.execute("SELECT specification FROM experiment").fetchall()
        found = json.loads(rows[0][0]) if rows else None
        if not isinstance(found, dict) or "size" not in found:
            raise self._no_store()
        differences = [
            f"{name} is {shown(found.get(name))} there and {shown(value)} here"
            for name, value in (wanted or {}).items()
            if found.get(name) != value
        ]
        if differences:
            raise InputError(
                f"the store {self._name} holds a different experiment: {'; '.join(differences)}. "
                "Repeat its specification to resume it, or name another file"
            )
        return found

    def add(self, outcomes: Iterable[Outcome]) -> None:
        """Record outcomes. One that another run has recorded meanwhile is not counted again."""
        with self._transaction(write=True):
            self._database.executemany(
                "INSERT OR IGNORE INTO outcome VALUES (?, ?, ?, ?, ?, ?)",
                [(*place, *rest) for place, *rest in outcomes],
            )

    def solved(self) -> dict[Place, bool]:
        with self._reported():
            rows = self._database.execute("SELECT n, k, instance, success FROM outcome")
            return {Place(*place): bool(success) for *place, success in rows}

    def counts(self) -> list[Count]:
        query = "SELECT n, k, count(*), sum(success) FROM outcome GROUP BY n, k ORDER BY n, k"
        with self._reported():
            return [Count(self.specification["size"], *r) for r in self._database.execute(query)]
