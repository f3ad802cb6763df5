"""The sections of the report, as `outline.toml` lists them."""

import inspect
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib.resources import files
from pathlib import Path
from shlex import join, split
from typing import Any

from setheory.publish import catalogue


@dataclass(frozen=True)
class Exhibit:
    """A table, a figure or a derivation, known by the command that makes it."""

    command: str
    name: str
    """That of its file, without the extension."""
    caption: str = ""
    columns: Sequence[str] = ()

    @property
    def kind(self) -> str:
        return self.command.split()[0]

    @property
    def subject(self) -> str:
        """The NAME of `table` or `plot`."""
        return self.command.split()[1]

    @property
    def options(self) -> dict[str, Any]:
        """The flags, as keyword arguments."""
        options: dict[str, Any] = {}
        flag = None
        for word in split(self.command):
            if word.startswith("--"):
                flag = word[2:].replace("-", "_")
                options[flag] = True
            elif flag:
                options[flag] = word
        return options

    def reading(self, folder: Path) -> "Exhibit":
        """The same from a rerun of the experiments, if it shows any."""
        entries = {"table": catalogue.TABLES, "plot": catalogue.FIGURES}.get(self.kind)
        if entries is None:
            return self
        if "folder" not in inspect.signature(catalogue.lookup(entries, self.subject)).parameters:
            return self
        return replace(self, command=f"{self.command} {join(['--folder', str(folder.absolute())])}")


@dataclass(frozen=True)
class Section:
    part: str
    id: str
    title: str
    text: Sequence[str]
    claims: Sequence[str]
    exhibits: Sequence[Exhibit]
    place: str = ""


def _exhibit(command: str, digits: int, precise: bool = False, **about: Any) -> Exhibit:
    words = command.split()
    subject = words[0] if words[1].startswith("--") else words[1]
    variants = [words[words.index(flag) + 1] for flag in ("--problem", "--matrix") if flag in words]
    name = "-".join([subject, *variants])
    return Exhibit(f"{command} --digits {digits}" if precise else command, name, **about)


def read_outline(digits: int, rerun: Path | None = None) -> list[Section]:
    """The sections, with the precision tables at `digits` and the experiments from `rerun`."""
    text = (files("setheory.publish.report") / "outline.toml").read_text(encoding="utf-8")
    sections = []
    for section in tomllib.loads(text)["section"]:
        exhibits = [_exhibit(digits=digits, **entry) for entry in section.pop("exhibit")]
        exhibits = [exhibit.reading(rerun) if rerun else exhibit for exhibit in exhibits]
        sections.append(Section(exhibits=exhibits, **section))
    return sections
