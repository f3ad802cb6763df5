"""The sections of the report, as `outline.toml` lists them."""

import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from shlex import join, split
from typing import Any

from setheory.publish import catalogue

_VARIANTS = ("--problem", "--matrix", "--algorithm", "--denoiser", "--amplitudes", "--ridge")
"""The flags whose values go into the name of a file."""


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


@dataclass(frozen=True)
class Section:
    part: str
    id: str
    title: str
    text: Sequence[str]
    claims: Sequence[str]
    exhibits: Sequence[Exhibit]
    place: str = ""


def _exhibit(
    command: str, digits: int, rerun: Path | None, precise: bool = False, **about: Any
) -> Exhibit:
    kind, subject, *_ = words = command.split()
    takes = catalogue.parameters(kind, subject) if kind in ("table", "plot") else {}
    variants = [words[words.index(flag) + 1] for flag in _VARIANTS if flag in words]
    name = re.sub(r"\W", "-", "-".join([subject if takes else kind, *variants]))
    more = ["--digits", str(digits)] * precise
    if precise or "--digits" in words:
        more += ["--engine", "both"]
    if rerun and "folder" in takes:
        more += ["--folder", str(rerun.absolute())]
    return Exhibit(f"{command} {join(more)}".strip(), **{"name": name, **about})


def read_outline(digits: int, rerun: Path | None = None) -> list[Section]:
    """The sections, with the precision tables at `digits` and the experiments from `rerun`."""
    text = (files("setheory.publish.report") / "outline.toml").read_text(encoding="utf-8")
    sections = []
    for section in tomllib.loads(text)["section"]:
        exhibits = [_exhibit(digits=digits, rerun=rerun, **one) for one in section.pop("exhibit")]
        sections.append(Section(exhibits=exhibits, **section))
    return sections
