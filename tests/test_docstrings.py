"""Every public name has a whole numpydoc docstring, and a signature that can be read."""

import dataclasses
import inspect
import pydoc
import re

import pytest
from numpydoc.docscrape import NumpyDocString

import setheory as st
from setheory.shared_docs import SHARED
from tests.pages import ROOT

PUBLIC = {name: getattr(st, name) for name in set(st.__all__) - {"__version__", "symbolic"}}
PUBLIC |= {f"symbolic.{name}": getattr(st.symbolic, name) for name in st.symbolic.__all__}
CLASSES = {n: v for n, v in PUBLIC.items() if inspect.isclass(v) and "." not in n}
MEMBERS = {
    f"{name}.{member}": getattr(cls, member)
    for name, cls in CLASSES.items()
    for member in set(dir(cls)) - set(dir(tuple)) - set(dir(Exception))
    if member[0] != "_" and hasattr(cls, member)
}
FUNCTIONS = {n: v for n, v in (PUBLIC | MEMBERS).items() if inspect.isroutine(v)}
FUNCTIONS = {n: v for n, v in FUNCTIONS.items() if hasattr(v, "__code__")}


def described(value, *sections):
    """The names that have an entry with some text."""
    parsed = NumpyDocString(inspect.getdoc(value))
    entries = [entry for section in sections for entry in parsed[section]]
    assert all(entry.desc for entry in entries)
    return {name.lstrip("*") for entry in entries for name in entry.name.split(", ")}


@pytest.mark.parametrize("name", sorted(FUNCTIONS))
def test_a_function_describes_its_parameters_and_its_result(name):
    function = FUNCTIONS[name]
    parameters = set(inspect.signature(function).parameters) - {"self"}
    assert described(function, "Parameters") == parameters
    assert described(function, "Returns")
    assert ">>>" in function.__doc__
    assert "{paper}" not in function.__doc__
    assert len(pydoc.plain(pydoc.render_doc(function)).splitlines()[2]) < 320


@pytest.mark.parametrize("name", sorted(CLASSES))
def test_a_class_describes_its_fields_and_properties(name):
    cls = CLASSES[name]
    is_record = dataclasses.is_dataclass(cls)
    fields = [f.name for f in dataclasses.fields(cls)] if is_record else getattr(cls, "_fields", [])
    assert {field for field in fields if field[0] != "_"} <= described(
        cls, "Parameters", "Attributes"
    )
    assert ">>>" in cls.__doc__
    properties = (v for n, v in MEMBERS.items() if n.startswith(f"{name}.") and hasattr(v, "fget"))
    assert all(member.__doc__ for member in properties)


def test_every_shared_text_is_used():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "setheory").rglob("*.py"))
    lines = re.findall(r"(?m)^ +[\w.]+(?:, [\w.]+)*,?$", source)
    assert set(SHARED) <= set(re.findall(r"[\w.]+", " ".join(lines)))
