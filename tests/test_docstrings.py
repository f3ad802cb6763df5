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


ARGUMENTS = {"delta": 0.8, "rho": 0.2, "eps": 0.1, "lam": 1, "threshold": 1, "penalty": 0.1}


def required(function):
    parameters = inspect.signature(function).parameters.values()
    return {parameter.name for parameter in parameters if parameter.default is parameter.empty}


OF_A_PROBLEM = [
    name
    for name, function in FUNCTIONS.items()
    if "problem" in inspect.signature(function).parameters and required(function) <= set(ARGUMENTS)
]


@pytest.mark.parametrize("name", sorted(OF_A_PROBLEM))
def test_a_function_takes_just_the_problems_that_it_names(name):
    function = FUNCTIONS[name]
    (entry,) = (e for e in NumpyDocString(function.__doc__)["Parameters"] if e.name == "problem")
    given = {key: ARGUMENTS[key] for key in required(function)}
    given |= {"snr": 20} if name == "best_lasso" else {}
    for problem in ("signed", "positive", "box", "complex"):
        if f'"{problem}"' in " ".join([entry.type, *entry.desc]):
            function(**given, problem=problem)
        else:
            with pytest.raises(st.InputError):
                function(**given, problem=problem)


def test_the_function_of_a_rule_is_not_called_optional():
    assert "function : callable or sympy expression\n" in st.Rule.__doc__


def test_every_shared_text_is_used():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "setheory").rglob("*.py"))
    lines = re.findall(r"(?m)^ +[\w.]+(?:, [\w.]+)*,?$", source)
    assert set(SHARED) <= set(re.findall(r"[\w.]+", " ".join(lines)))
