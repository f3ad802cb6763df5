"""The explorer's numbers are Python's, to 9 digits."""

import math
import shlex

import numpy as np
import pytest
from typer.testing import CliRunner

import setheory as st
from setheory.cli.main import app
from tests.publish.explorer.reading import go, numbers

PROBLEMS = ("signed", "positive", "box", "complex")
EDGES = [
    {"delta": 0.5, "rho": 0.2},
    {"delta": 0.001, "rho": 0.001},
    {"delta": 0.001, "rho": 0.999},
    {"delta": 0.999, "rho": 0.001},
    {"delta": 0.999, "rho": 0.999},
    {"delta": 1e-6, "rho": 1e-6},
    {"delta": 0.9999, "rho": 1},
    {"delta": 0.7, "rho": 0.3, "noise_variance": 1e-20},
    {"delta": 0.7, "rho": 0.9, "noise_variance": 100},
]
THRESHOLDS = [
    {"delta": 0.5, "rho": 0.2, "lam": 0.01, "units": "sd"},
    {"delta": 0.5, "rho": 0.2, "lam": 10, "units": "sd"},
    {"delta": 0.3, "rho": 0.2, "lam": 2},
    {"delta": 0.3, "rho": 0.2, "lam": "minimax"},
]


def random_states(problem, count):
    rng = np.random.default_rng(PROBLEMS.index(problem))
    for _ in range(count):
        state = {name: int(rng.integers(1, 1000)) / 1000 for name in ("delta", "rho")}
        if rng.random() < 0.5:
            state["noise_variance"] = float(f"{10 ** rng.uniform(-8, 0):.2g}")
        if problem != "box" and rng.random() < 0.5:
            state |= {"lam": round(rng.uniform(0.05, 4), 2), "units": "sd"}
        yield state


def in_python(state):
    se = st.StateEvolution(**state)
    vamp = st.StateEvolution(**state, algorithm="vamp", matrix="orthogonal")
    names = ["contraction", "rate", "initial_mse", "final_mse"]
    names += ["threshold_sd", "lam"] * (state["problem"] != "box")
    expected = {name: getattr(se, name) for name in names}
    expected["rho_se"] = st.rho_se(state["delta"], state["problem"])
    if "noise_variance" not in state:
        expected["vamp_contraction"] = vamp.contraction
    for name, evolution in (("mse", se), ("vamp_mse", vamp)):
        expected |= {(name, t): mse for t, mse in enumerate(evolution.trajectory(10).mse)}
    return expected


def check(page, state):
    go(page, state)
    shown = numbers(page)
    assert page.inner_text("#message") == ""
    for name, value in in_python(state).items():
        assert shown[name] == pytest.approx(value, rel=1e-9, abs=0), (state, name)
    assert "NaN" not in page.inner_html("main")


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_numbers_are_pythons(visit, problem):
    page = visit()
    for state in [*EDGES, *THRESHOLDS * (problem != "box"), *random_states(problem, 12)]:
        check(page, {"problem": problem, **state})


def test_the_first_page_has_the_known_values(visit):
    shown = numbers(visit())
    known = {
        "rho_se": 0.385689666181,
        "threshold_sd": 0.876900985553,
        "contraction": 0.70807113,
        "vamp_contraction": 0.50910700,
        ("vamp_mse", 3): 0.0090413151,
        "final_mse": 0,
    }
    assert {name: shown[name] for name in known} == pytest.approx(known, rel=1e-8)
    assert shown["iterations"] == st.StateEvolution(0.5, 0.2).iterations(1e-4)
    vamp = st.StateEvolution(0.5, 0.2, algorithm="vamp", matrix="orthogonal")
    assert shown["vamp_iterations"] == vamp.iterations(1e-4)


def test_the_fixed_points_above_the_transition(visit):
    page = visit("delta=0.5&rho=0.45")
    final = st.StateEvolution(0.5, 0.45).final_mse
    assert page.inner_text("#fixed-points") == f"0 (unstable) and {final:.4g} (stable)"
    assert numbers(page)["iterations"] == math.inf


@pytest.mark.parametrize(
    "state",
    [
        "problem=box&delta=0.8&rho=0.3",
        "problem=complex&delta=0.4&rho=0.3&lam=1.2&units=sd&noise_variance=0.003",
        "problem=positive&N=1000&k=50&n=234&lam=minimax",
    ],
)
def test_the_python_and_the_commands_give_what_is_shown(visit, state):
    page, names = visit(state), {}
    shown = numbers(page)
    exec(page.inner_text("#python"), names)
    commands = page.inner_text("#command").splitlines()
    for variable, quantity, command in zip(
        ("se", "vamp"), ("mse", "vamp_mse"), commands, strict=True
    ):
        assert names[variable].trajectory(3).mse[3] == pytest.approx(shown[quantity, 3], rel=1e-9)
        done = CliRunner().invoke(app, [*shlex.split(command)[1:], "--format", "csv"])
        header, *rows = (line.split(",") for line in done.stdout.splitlines())
        assert float(rows[3][header.index("mse")]) == pytest.approx(shown[quantity, 3], rel=1e-9)
