"""One SQLite file that holds an experiment's specification and the outcome of each instance."""

import json
import logging
import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, Self

from setheory.errors import InputError
from setheory.experiments.designs import Place
from setheory.experiments.fit import Count
from setheory.experiments.outcomes import Outcome
from setheory.numerics.exact import shown
from setheory.version import __version__

FORMAT = 1
_APPLICATION = int.from_bytes(b"SEth")
_CREATOR = f"setheory {__version__}"
_TIED_MATRICES = ("rademacher", "fourier", "dct")
_SCHEMA = (
    f"PRAGMA application_id = {_APPLICATION}",
    f"PRAGMA user_version = {FORMAT}",
    "CREATE TABLE experiment (specification TEXT NOT NULL, created_by TEXT NOT NULL)",
    "CREATE TABLE outcome (n INTEGER, k INTEGER, instance INTEGER, success INTEGER NOT NULL, "
    "error REAL, seconds REAL NOT NULL, PRIMARY KEY (n, k, instance)) WITHOUT ROWID",
)


def _connect(path: Path | None) -> sqlite3.Connection:
    """Only SQLite may open the file: closing it elsewhere would drop this process's locks."""
    address = ":memory:" if path is None else path.absolute()
    return sqlite3.connect(address, timeout=60, isolation_level=None)


def is_database(path: str | os.PathLike[str]) -> bool:
    """Whether `path` is an SQLite file, be it a store or not."""
    try:
        if str(path) == "-" or not Path(path).is_file():
            return False
        with closing(_connect(Path(path))) as database:
            return bool(database.execute("PRAGMA page_count").fetchone()[0])
    except sqlite3.Error as error:
        return error.sqlite_errorcode not in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CANTOPEN)
    except OSError:
        return False


def _comparable(specification: dict[str, Any]) -> dict[str, Any]:
    """Of a user's solver, only the name is compared here. `replay.py` judges the rest."""
    name, mark, _ = str(specification.get("algorithm")).partition("#")
    return specification | {"algorithm": name + mark, "fingerprint": None}


def _differences(found: dict[str, Any], wanted: dict[str, Any]) -> list[str]:
    """How the experiment in a store differs from the one wanted."""
    theirs, ours = _comparable(found), _comparable(wanted)
    return [
        f"{name} is {shown(found.get(name))} there and {shown(wanted.get(name))} here"
        for name in ours | theirs
        if theirs.get(name) != ours.get(name)
    ]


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
        self.name = "in memory" if path is None else str(path)
        self._path = None if path is None else Path(path)
        self._created_by = _CREATOR
        with self._reported():
            if self._path:
                self._check_path(self._path, specification)
            self._database = _connect(self._path)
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

    def _check_path(self, path: Path, specification: dict[str, Any] | None) -> None:
        if not path.exists():
            if specification is None:
                raise InputError(f"the store {path} does not exist")
            if str(path) == "-":
                raise InputError("a store must be a file: - stands for standard input or output")
            if not path.parent.is_dir():
                raise InputError(f"cannot write {path}: the folder {path.parent} does not exist")
        elif not path.is_file():
            raise self._no_store()

    def _no_store(self) -> InputError:
        return InputError(f"{self.name} is not a store of a phase experiment; it is left as it is")

    @contextmanager
    def _reported(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError, json.JSONDecodeError) as error:
            if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_NOTADB:
                raise self._no_store() from error
            raise InputError(f"cannot use the store {self.name}: {error}") from error

    @contextmanager
    def _transaction(self, *, write: bool) -> Iterator[None]:
        with self._reported(), self._database:
            self._database.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            yield

    def _open(self, wanted: dict[str, Any] | None) -> dict[str, Any]:
        (version,) = self._database.execute("PRAGMA user_version").fetchone()
        (application,) = self._database.execute("PRAGMA application_id").fetchone()
        if application != _APPLICATION:
            # An empty file is what a run leaves when it is killed before its first write.
            if wanted is None or (self._path and self._path.stat().st_size):
                raise self._no_store()
            for statement in _SCHEMA:
                self._database.execute(statement)
            row = (json.dumps(wanted), _CREATOR)
            self._database.execute("INSERT INTO experiment VALUES (?, ?)", row)
            return wanted
        if version > FORMAT:
            raise InputError(
                f"the store {self.name} has format {version}, and this version of setheory "
                f"reads formats up to {FORMAT}: upgrade it"
            )
        rows = self._database.execute("SELECT specification, created_by FROM experiment").fetchall()
        found = json.loads(rows[0][0]) if rows else None
        if not isinstance(found, dict) or "size" not in found:
            raise self._no_store()
        if wanted and (differences := _differences(found, wanted)):
            raise InputError(
                f"the store {self.name} holds a different experiment: {'; '.join(differences)}. "
                "Repeat its specification to resume it, or name another file"
            )
        self._created_by = rows[0][1]
        is_tied = found.get("algorithm") == "lars" and found.get("matrix") in _TIED_MATRICES
        if is_tied and self._created_by == "setheory 1.0.0":
            logging.getLogger("setheory").warning(
                "Version 1.0.0 began the store %s. Its LARS failed where correlations tie, as they "
                "do with this matrix, so the counts can be too low: start a new store.",
                self.name,
            )
        return found

    @property
    def is_of_another_version(self) -> bool:
        return self._created_by != _CREATOR

    def note_solver(self, before: dict[str, str], after: dict[str, str]) -> None:
        """Record the fingerprint of a solver that has worked, less what its work has changed.

        A count of calls or a cache does not make it another solver.
        """
        changed = dict.fromkeys(k for k in before | after if before.get(k) != after.get(k))
        noted = self.specification.get("fingerprint", before) | changed
        if noted != self.specification.get("fingerprint"):
            self.specification = self.specification | {"fingerprint": noted}
            with self._transaction(write=True):
                query = "UPDATE experiment SET specification = ?"
                self._database.execute(query, [json.dumps(self.specification)])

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

    def sample(self, count: int) -> list[Outcome]:
        """Up to `count` outcomes, at even ranks from the least error to the greatest."""
        query = "SELECT n, k, instance, success, error, seconds FROM outcome ORDER BY error, k, n"
        with self._reported():
            rows = self._database.execute(query).fetchall()
        if len(rows) > count:
            rows = [rows[rank * (len(rows) - 1) // (count - 1)] for rank in range(count)]
        return [
            Outcome(Place(n, k, instance), bool(success), error, seconds)
            for n, k, instance, success, error, seconds in rows
        ]

    def counts(self) -> list[Count]:
        query = "SELECT n, k, count(*), sum(success) FROM outcome GROUP BY n, k ORDER BY n, k"
        with self._reported():
            return [Count(self.specification["size"], *r) for r in self._database.execute(query)]
