"""The public names, signatures, flags and columns are those of public_interface.txt.

To pin an addition, run this file: it rewrites the list. A released line must never go.
"""

import dataclasses
import inspect
import os
import tempfile
from pathlib import Path

import typer
from typer.testing import CliRunner

import setheory
from setheory.cli.main import app
from setheory.publish import catalogue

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
        yield f"{name}{signature(value)}"
        if inspect.isclass(value):
            fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
            for member in sorted({*vars(value), *(field.name for field in fields)}):
                method = vars(value).get(member)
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


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        PINNED.write_text("\n".join(interface()) + "\n", encoding="utf-8")
