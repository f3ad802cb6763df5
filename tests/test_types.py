"""mypy knows a float from an array from an mpf, and refuses options that do not exist."""

import ast
import inspect
import re
from pathlib import Path

from mypy import api

import setheory

RIGHT = """
from typing import assert_type
import numpy as np
import setheory as st
from setheory.types import Floats, Mpf
assert_type(st.rho_se(0.5), float)
assert_type(st.rho_se("1/2", "complex", digits=30, engine="mpmath"), Mpf)
assert_type(st.rho_se(np.linspace(0, 1), st.Block(4)), Floats)
assert_type(st.rho_ls(0.5, [1, 2], units="sd"), Floats)
assert_type(st.minimax_risk(0.1, denoiser=st.firm(3)), float)
assert_type(st.StateEvolution(0.5, 0.2, algorithm="vamp", matrix="dct").final_mse, float)
assert_type(st.StateEvolution(0.5, [0.2, 0.3]).contraction, Floats)
assert_type(st.StateEvolution(0.5, 0.2).with_digits(30).psi("0.1"), Mpf)
assert_type(st.StateEvolution(0.5, 0.2).trajectory(3).mse, Floats)
assert_type(st.StateEvolution(0.5, 0.2, digits=20).trajectory(3).mse, list[Mpf])
assert_type(st.lasso(0.5, 0.2, penalty=[0.1, 0.2]).mse, Floats)
assert_type(st.plan(1000, 50, snr=30, error=0.05).measurements, int)
"""
WRONG = """
st.rho_se("positive", 0.5)
st.optimal_lambda(0.5, units="std")
st.rho_se(0.5, engine="gmp")
st.StateEvolution(0.5, 0.2, denoiser="sotf")
st.lasso(0.5, 0.2, penalty=0.1, matrix="bernoulli")
st.rho_se(0.5).shape
st.amp(np.eye(2), np.ones(2), "sparse")
st.recover(np.eye(2), np.ones(2), "sparse")
st.simulate(0.5, 0.2, units="std")
"""


def test_mypy_takes_the_right_calls_and_refuses_each_wrong_one(tmp_path, monkeypatch):
    (program := tmp_path / "calls.py").write_text(RIGHT + WRONG.lstrip())
    monkeypatch.chdir(Path(__file__).parents[1])
    report = api.run([str(program), "--follow-imports=silent"])[0]
    first = RIGHT.count("\n") + 1
    faulty = {int(line) for line in re.findall(r"calls\.py:(\d+): error", report)}
    assert faulty == set(range(first, first + WRONG.count("\n") - 1)), report


def test_the_overloads_have_the_real_parameters():
    stub = ast.parse(Path(setheory.__file__).with_name("overloads.pyi").read_text("utf-8")).body
    classes = {node.name: node.body for node in stub if isinstance(node, ast.ClassDef)}
    checked = 0
    for owner, nodes in ((setheory, stub), (setheory.StateEvolution, classes["StateEvolution"])):
        for node in (node for node in nodes if isinstance(node, ast.FunctionDef)):
            real = inspect.signature(getattr(owner, node.name)).parameters
            in_order = [parameter.arg for parameter in node.args.args]
            by_name = [parameter.arg for parameter in node.args.kwonlyargs]
            if node.args.kwarg:  # it is Unpack[Options]
                by_name += [
                    field.target.id for field in classes[node.args.kwarg.annotation.slice.id]
                ]
            assert list(real)[: len(in_order)] == in_order, node.name
            assert set(real) == {*in_order, *by_name}, node.name
            checked += 1
    assert checked > 50
