"""Rerunning the recorded experiments into a folder."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from setheory.errors import MissingExtraError
from setheory.experiments.recorded.making import RECORDINGS, Context, Recording
from setheory.experiments.recorded.reading import recorded_file
from setheory.experiments.store import make_folder
from setheory.experiments.workers import Progress, split
from setheory.files.atomic import atomic_write
from setheory.numerics.exact import choice


def _cell(value: Any) -> str:
    return str(value) if isinstance(value, int) else f"{value:.6g}"


def _csv(rows: list[dict[str, Any]]) -> bytes:
    lines = [",".join(rows[0]), *(",".join(map(_cell, row.values())) for row in rows)]
    return "\n".join([*lines, ""]).encode()


def _size(recording: Recording) -> int:
    try:
        return recording.instances()
    except MissingExtraError:
        return 0


def rerun_all(
    folder: str | os.PathLike[str],
    progress: Progress | None = None,
    *,
    names: Iterable[str] = RECORDINGS,
    jobs: int | None = None,
) -> list[str]:
    """Make the recorded files anew in `folder`, where every figure and table can read them.

    A second call goes on where the first one stopped: finished files are kept, and the phase
    experiments resume from `folder/stores`. An experiment that needs a missing extra is skipped
    and its shipped file takes its place until a later call can run it. The list returned has one
    message for each of those.
    """
    recordings = [RECORDINGS[choice(name, "experiment", RECORDINGS)] for name in names]
    stores = make_folder(Path(folder, "stores"))
    sizes = [_size(recording) for recording in recordings]
    skipped = []
    for recording, size, part in zip(recordings, sizes, split(progress, sizes), strict=True):
        name = recording.name
        target, borrowed = Path(folder, f"{name}.csv"), stores / f"{name}.skipped"
        if borrowed.exists():
            target.unlink(missing_ok=True)
            borrowed.unlink()
        if not target.exists():
            try:
                content = _csv(list(recording.rows(Context(stores / f"{name}.sqlite", jobs, part))))
            except MissingExtraError as error:
                skipped.append(f"{name} was not rerun, and shows the shipped results: {error}")
                borrowed.touch()
                content = recorded_file(name).read_bytes()
            with atomic_write(target) as file:
                file.write(content)
        part(size, size)
    return skipped
