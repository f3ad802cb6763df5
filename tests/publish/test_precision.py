import time

import pytest
import sympy

import setheory as st
from setheory.numerics.arb_balls import ArbBalls
from setheory.publish import catalogue, precision
from setheory.publish.subjects.evolution import evolution_table


def hurry_to_workers(monkeypatch):
    """Make each row seem slow. The list that is returned fills once workers have started."""
    clock, started = iter(range(0, 10**6, 10)), []
    in_workers = precision._in_workers
    monkeypatch.setattr(precision, "time", type(time)("slow"))
    precision.time.perf_counter = lambda: next(clock)
    monkeypatch.setattr(precision, "_in_workers", lambda *a: started.append(1) or in_workers(*a))
    return started


def test_workers_give_the_same_rows_in_the_same_order(monkeypatch):
    options = {"delta": "0.01:0.99:40", "digits": 30, "certify": True}
    alone, started = st.table("transition", jobs=1, **options), hurry_to_workers(monkeypatch)
    assert st.table("transition", jobs=2, **options).rows == alone.rows
    assert started


def test_the_largest_number_of_digits_leaves_room_for_guard_digits():
    (row,) = st.table("transition", problem="box", delta="3/4", digits=100_000)
    assert row["rho_se"] == "0." + "6" * 99_999 + "7"


ONE_ROW = {"delta": "0.5", "rho": "0.2", "eps": "0.05", "sigma2": "0.1", "block": "4"}
ENGINES = [name for name in catalogue.TABLES if "engine" in catalogue.parameters("table", name)]


@pytest.mark.parametrize("name", ENGINES)
def test_mpmath_makes_the_same_table_without_arb(name, monkeypatch):
    options = {k: v for k, v in ONE_ROW.items() if k in catalogue.parameters("table", name)}
    options |= {"digits": 17} | ({"eps": None} if name == "asymptotics" else {})
    by_arb = st.table(name, **options)
    monkeypatch.setattr(ArbBalls, "__init__", lambda *_: pytest.fail("Arb was used"))
    assert st.table(name, engine="mpmath", **options).rows == by_arb.rows


def test_a_trajectory_in_both_engines():
    table = evolution_table(2, "both", delta="0.5", rho="0.3", problem="complex", lam=1, units="sd")
    assert [float(x) for x in table["mse"]] == pytest.approx([0.15, 0.08266671528, 0.05123877733])
    assert "in Arb and in mpmath" in table.note


def test_engines_that_differ_in_the_last_digit_give_no_table(monkeypatch):
    right = st.rho_ls

    def wrong(delta, *more, engine, **options):
        return right("0.5000000001" if engine == "mpmath" else delta, *more, **options)

    monkeypatch.setattr(st, "rho_ls", wrong)
    assert "the two agree" in st.table("stability", delta=0.5, lam=2, digits=5, engine="both").note
    with pytest.raises(st.ConvergenceError, match="the engines disagree"):
        st.table("stability", delta=0.5, lam=2, digits=12, engine="both")


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("transition", {"engine": "mpmath", "certify": True}, "only Arb proves"),
        ("transition", {"engine": "mpmth"}, "Did you mean mpmath"),
        ("map", {"engine": "both", "denoiser": "bayes", "amplitudes": "laplace"}, "float64 only"),
        ("lasso", {"engine": "mpmath"}, "does not apply"),
    ],
)
def test_an_engine_that_cannot_serve_is_refused(name, options, message):
    with pytest.raises(st.InputError, match=message):
        st.table(name, **options)


@pytest.mark.parametrize(
    "function", [lambda u, t: u**3 / (u * u + t * t), sympy.sympify("u**3/(u**2 + theta**2)")]
)
def test_a_users_rule_goes_to_the_workers(function, monkeypatch):
    law = "laplace" if callable(function) else "unit"
    options = {"denoiser": st.Rule(function), "amplitudes": law, "lam": 2, "sigma2": "0.1:1:4"}
    alone, started = st.table("map", jobs=1, **options), hurry_to_workers(monkeypatch)
    assert st.table("map", jobs=2, **options).rows == alone.rows
    assert started
