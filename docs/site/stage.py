"""Gather the site's sources in one folder: the pages, their contents, and a page for each name.

The README's table of the manual gives the parts and their order, and the first table of
docs/reference.md the names. The pages keep their places, so that their links hold here too.
"""

import functools
import inspect
import re
import shutil
import sys
from pathlib import Path

import setheory

ROOT = Path(__file__).resolve().parents[2]
PAGES = ("CONTRIBUTING.md", "docs/*.md", "docs/*.png", "docs/*.svg", "tables/**/README.md")


def table_rows(page: str, heading: str) -> list[tuple[str, str]]:
    """Those of the first table under a heading, which has two columns."""
    below = (ROOT / page).read_text("utf-8").partition(heading)[2].partition("|---|---|\n")[2]
    return re.findall(r"(?m)^\| (.+?) \| (.+?) \|$", below.partition("\n\n")[0])


def contents(entries: list[str], options: str = ":maxdepth: 1") -> str:
    return "\n".join(["", "```{toctree}", options, "", *entries, "```", ""])


def for_sphinx(text: str) -> str:
    """The gallery is made from examples/, and GitHub has its own marks for mathematics."""
    text = text.replace("examples/README.rst", "gallery/index.rst")
    text = text.replace("```console", "```text")  # whose lexer takes a table's # for a prompt
    return re.sub(r"\$`(.+?)`\$", r"$\1$", text)


def members(cls: type) -> list[str]:
    """The methods and properties that are ours. Fields are in the docstring of the class."""
    kinds = property, functools.cached_property, classmethod
    ours = (base for base in cls.__mro__ if base.__module__.startswith("setheory"))
    found = {name: value for base in reversed([*ours]) for name, value in vars(base).items()}
    return [
        name
        for name in dir(cls)
        if name[0] != "_"
        and (isinstance(found.get(name), kinds) or inspect.isfunction(found.get(name)))
    ]


def name_page(module: str, name: str, value: object) -> str:
    title = f"{module}.{name}".removeprefix("setheory.")
    lines = [title, "=" * len(title), "", f".. currentmodule:: {module}", ""]
    if not inspect.isclass(value):
        return "\n".join([*lines, f".. autofunction:: {name}", ""])
    lines.append(f".. autoclass:: {name}")
    if shown := members(value) if module == "setheory" else []:
        lines += [f"   :members: {', '.join(shown)}", "   :inherited-members:"]
    return "\n".join([*lines, ""])


def name_pages() -> dict[str, str]:
    """A page for each name, and one that lists them by subject with their summaries."""
    pages, index = {}, ["# Python names\n"]
    for subject, cell in table_rows("docs/reference.md", "## Python"):
        names = re.findall(r"`(\w+)`", cell)
        values = {name: getattr(setheory, name) for name in names if name != "symbolic"}
        if "symbolic" in names:
            values |= {
                f"symbolic.{n}": getattr(setheory.symbolic, n) for n in setheory.symbolic.__all__
            }
        index += [f"## {subject}\n", "| name | summary |", "|---|---|"]
        stems = []
        for name, value in values.items():
            # A class and a function may differ only in case, which some file systems ignore.
            stems.append(name + "-class" * inspect.isclass(value))
            module, _, last = f"setheory.{name}".rpartition(".")
            pages[f"api/{stems[-1]}.rst"] = name_page(module, last, value)
            summary = inspect.getdoc(value).partition("\n")[0].replace("*", r"\*")
            index.append(f"| [`{name}`]({stems[-1]}.rst) | {summary} |")
        index.append(contents(stems, ":hidden:"))
    return pages | {"api/index.md": "\n".join(index)}


def all_pages() -> dict[str, str]:
    pages, parts = name_pages(), []
    for part, cell in table_rows("README.md", "## Manual"):
        links = re.findall(r"\[(.+?)\]\((.+?)\.\w+\)", for_sphinx(cell))
        entries = [f"{title} <{path}>" for title, path in links]
        pages[f"{part.lower()}.md"] = f"# {part}\n{contents(entries)}"
        parts.append(part.lower())
    parts.insert(parts.index("reference"), "API <api/index>")
    readme = for_sphinx((ROOT / "README.md").read_text("utf-8"))
    return pages | {"index.md": readme + contents(parts, ":hidden:")}


def main(folder: Path) -> None:
    for source in (path for pattern in PAGES for path in ROOT.glob(pattern)):
        target = folder / source.relative_to(ROOT)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, target)
        if source.suffix == ".md":
            target.write_text(for_sphinx(source.read_text("utf-8")), "utf-8")
    for name, text in all_pages().items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, "utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
