"""Reading the recorded experiments, from the package or from a folder of a rerun."""

import csv
import os
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from setheory.errors import InputError
from setheory.experiments.fit import Count, Transition, fit_transitions

Folder: TypeAlias = str | os.PathLike[str] | None


def recorded_file(name: str, folder: Folder = None) -> Traversable:
    """A wheel carries the files inside the package; a checkout has them under tables/."""
    if folder is not None:
        return Path(folder, f"{name}.csv")
    shipped = files("setheory.experiments") / "recorded_data"
    if not shipped.is_dir():
        shipped = Path(__file__).parents[3] / "tables" / "experiments"
    return shipped / f"{name}.csv"


def recorded_columns(name: str, folder: Folder = None) -> dict[str, NDArray[np.float64]]:
    """The columns of one file, by their names."""
    file = recorded_file(name, folder)
    try:
        header, *rows = csv.reader(file.read_text(encoding="utf-8").splitlines())
        return dict(zip(header, np.array(rows, float).T, strict=True))
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the recorded experiment {file}: {error}") from error


def recorded_counts(name: str, folder: Folder = None) -> list[Count]:
    columns = recorded_columns(name, folder)
    table = np.column_stack([columns[field] for field in Count._fields])
    return [Count(*row) for row in table.astype(int).tolist()]


def recorded_transitions(name: str, folder: Folder = None) -> list[Transition]:
    return fit_transitions(recorded_counts(name, folder))
