"""The public names, signatures, flags and columns are those of public_interface.txt.

To pin an addition, run `python -m tests.test_public_interface`. Each release's own list is kept,
and is never edited: every call that it allowed must still be allowed.
"""

import ast
import dataclasses
import inspect
import os
import tempfile
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

import setheory
from setheory.cli.main import app
from setheory.publish import catalogue
from tests.release_1_1.test_inner_members import INNER_MEMBERS

PINNED = Path(__file__).with_name("public_interface.txt")
QUICK = {
    "global-minimax": "--eps 0.5",
    "global-transition": "--delta 0.9",
    "half-point": "--delta 0.5",
    "measurements": "--eps 0.05",
    "finite-time": "--delta 0.5 --iterations 10",
    "rules": "--delta 0.5",
    "lasso": "--penalty 0.3",
    "bayes": "--eps 0.1",
    "bits": "--budget 2",
    "mmse": "--delta 0.2",
}
PRINTING = [
    *(f"table {name} {QUICK.get(name, '')}".strip() for name in catalogue.TABLES),
    "table transition --certify",
    "table minimax --certify",
    "evolve --delta 0.5 --rho 0.2",
    "verify box-transition",
    "simulate --delta 0.5 --rho 0.2 --size 50 --instances 2 --steps 1 --jobs 1",
    "phase run s --size 50 --delta 0.5 --instances 1 --iterations 20 --jobs 1",
    "phase export s",
    "phase fit s",
    "phase tune --size 50 --delta 0.5 --parameter 1 --instances 1 --iterations 20 --jobs 1",
    "plan --size 100 --nonzeros 5",
    "solve A.txt y.txt",
]


def signature(function):
    found = inspect.signature(function)
    parameters = [
        p.replace(annotation=p.empty, default=... if inspect.isfunction(p.default) else p.default)
        for p in found.parameters.values()
    ]
    return found.replace(parameters=parameters, return_annotation=found.empty)


def python_names():
    for name in sorted(set(setheory.__all__) - {"__version__"}):
        value = getattr(setheory, name)
        if inspect.isclass(value) and issubclass(value, Exception):
            yield f"{name}: {', '.join(base.__name__ for base in value.__bases__)}"
            continue
        if inspect.ismodule(value):
            yield from (f"{name}.{f}{signature(getattr(value, f))}" for f in value.__all__)
            continue
        yield f"{name}{signature(value)}"
        if inspect.isclass(value):
            fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
            for member in sorted(
                {*dir(value), *(field.name for field in fields)} - set(dir(tuple))
            ):
                method = inspect.getattr_static(value, member, None)
                call = signature(method) if inspect.isfunction(method) else ""
                if not member.startswith("_"):
                    yield f"{name}.{member}{call}"
    for kind, entries in (("table", catalogue.TABLES), ("plot", catalogue.FIGURES)):
        yield from (
            f"{kind} {name}{signature(catalogue.lookup(entries, name))}" for name in entries
        )


def flags(command, path="setheory"):
    for parameter in command.params:
        yield f"{path} {'/'.join(parameter.opts + parameter.secondary_opts)} = {parameter.default}"
    for name, below in getattr(command, "commands", {}).items():
        yield from flags(below, f"{path} {name}")


def columns():
    Path("A.txt").write_text("2.5 0.5\n0.5 4.5\n")
    Path("y.txt").write_text("2.5\n0.5\n")
    for command in PRINTING:
        result = CliRunner().invoke(app, [*command.split(), "--format", "csv"])
        assert result.exit_code == 0, (command, result.exception)
        yield f"{command} -> {result.stdout.splitlines()[0]}"


def interface():
    return [*python_names(), *flags(typer.main.get_command(app)), *columns()]


def test_the_interface_is_the_pinned_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert interface() == PINNED.read_text(encoding="utf-8").splitlines()


def parameters(line):
    """Those that can be given by position, and the default of each; None if it has none."""
    text = line[line.index("(") :].replace("<factory>", "...")
    found = ast.parse(f"def f{text}: pass").body[0].args
    ordered = [p.arg for p in found.posonlyargs + found.args]
    defaults = [None] * (len(ordered) - len(found.defaults)) + found.defaults + found.kw_defaults
    names = ordered + [p.arg for p in found.kwonlyargs]
    return ordered, {name: d and ast.unparse(d) for name, d in zip(names, defaults, strict=True)}


def is_kept(old, lines):
    if old in lines or "(self, ar" in old:  # nobody could make the private `ar`
        return True
    if " -> " in old:
        command, _, columns = old.partition(" -> ")
        return any(line.startswith(f"{command} -> {columns},") for line in lines)
    if old.startswith("setheory "):
        words = old.split()
        if words[1] in ("table", "plot"):  # each name now has its own flags
            return words[2] == "name" or any(
                line.startswith(f"setheory {words[1]} ")
                and words[2] in line.replace("/", " ").split()
                for line in lines
            )
        path, (*_, flag, _, default) = " ".join(words[:-3]), words
        return any(
            line.startswith(path)
            and flag in line.replace("/", " ").split()
            and line.endswith((f"= {default}", "= None"))
            for line in lines
        )
    new = next((line for line in lines if line.startswith(old.partition("(")[0] + "(")), None)
    if new is None:
        return False
    (order, defaults), (new_order, new_defaults) = parameters(old), parameters(new)
    if old.startswith(("table ", "plot ")):  # these are given by name, and `steps` is an alias
        order, defaults = [], {k.replace("steps", "iterations"): d for k, d in defaults.items()}
    same = all(
        name in new_defaults and d in (None, new_defaults[name]) for name, d in defaults.items()
    )
    optional = all(d or name in defaults for name, d in new_defaults.items())
    return new_order[: len(order)] == order and same and optional


@pytest.mark.parametrize("release", ["released_interface.txt", "release_1_1/interface.txt"])
def test_what_was_released_is_still_offered(release):
    lines = PINNED.read_text(encoding="utf-8").splitlines()
    released = (PINNED.parent / release).read_text(encoding="utf-8").splitlines()
    for old in (old for old in released if not is_kept(old, lines)):
        kind, member = old.partition("(")[0].split(".")  # an inner member, which left the help
        assert member in INNER_MEMBERS[kind], old
    assert not is_kept("rho_se(problem, delta)", lines)
    assert setheory.plot("cobweb", steps=3)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        PINNED.write_text("\n".join(interface()) + "\n", encoding="utf-8")
