"""Verdicts on statements whose truth is known, and how a result shows itself."""

import pickle

import numpy as np
import pytest
import sympy
from sympy import Abs, Eq, Implies, Or, Piecewise, Rational, exp, log, pi, sin, sqrt

from setheory import ConvergenceError, InputError, extremes, prove
from setheory import symbolic as sym

d, x, y, z, w = sympy.symbols("delta x y z w")
RHO, RISK = sym.rho_se(d), sym.minimax_risk(d)
RATIO = 2 * RHO * log(1 / d)
TINY = Rational(1, 10**20)


def dip(centre, width):
    return 1 - 2 * exp(-(((x - centre) / width) ** 2))


@pytest.mark.parametrize(
    ("statement", "ranges"),
    [
        (sym.rho_se(d, "positive") > RHO, [(d, "1e-12", "0.999")]),
        (2 * d * log(1 / d) + 3 * d > RISK, [(d, "1e-100", "0.9")]),
        (RATIO > 1, [(d, "1e-12", "0.00417313314789")]),
        (RHO.diff(d, 2) > 0, [(d, "0.326644998183", "0.99")]),
        (RHO.diff(d) > 0, [(d, "1e-100", "1e-90")]),
        (Implies(d > 0.5, RHO > 0.38) & (RHO <= 1), [(d, 0, 1)]),
        (Or(RHO < 0.5, d > 0.6), [(d, 0, 1)]),
        (sym.rho_ls("0.25", z) < 0.3, [(z, 0, 3)]),
        (x >= 0.1, [(x, 0.1, 1)]),
        (x >= x**2, [(x, 0, 1)]),
        (log(1 + x) < x, [(x, "1e-100", 1)]),
        (Abs(sin(x) - x + x**3 / 6) < 1e-7, [(x, -0.1, 0.1)]),
        (sympy.Ne(exp(x), x), [(x, -5, 5)]),
        (sym.worst_case_risk(d, z) > RISK - 1e-3, [(d, "0.2", "0.4"), (z, "0.5", 1)]),
        (
            x**2 + y**2 + z**2 + w**2 + TINY > x * y + y * z + z * w,
            [(v, -1, 2) for v in (x, y, z, w)],
        ),
        (Eq(sym.minimax_risk(d * RHO), d), [(d, 0, 1)]),
        (Eq(sym.delta_se(RHO), d), [(d, 0, 1)]),
        (
            Eq(RISK.diff(d), sym.worst_case_risk(x, z).diff(x).subs(z, sym.minimax_threshold(d))),
            [(d, 0.1, 0.9)],
        ),
        (sin(x) ** 2 + sympy.cos(x) ** 2 >= 1, [(x, 0, 9)]),
        (Eq(Abs(x - 2), 2 - x), [(x, 0, 1)]),
        (sympy.Gt(sym.rho_se("0.5"), Rational(1, 3), evaluate=False), []),
    ],
    ids=lambda value: str(value)[:40],
)
def test_true_statements_are_proved(statement, ranges):
    proof = prove(statement, *ranges)
    assert proof.verdict == "proved" and proof and proof.counterexample is None
    assert proof.undecided == [] and proof.proved == [proof.ranges] and proof.reason == ""


@pytest.mark.parametrize(
    ("statement", "ranges"),
    [
        (RATIO > 1, [(d, "1e-12", "0.00417313314791")]),
        (RHO.diff(d, 2) > 0, [(d, "0.326644998181", "0.99")]),
        (Rational("1.03107923941621") > RATIO, [(d, "1e-12", "1e-3")]),
        (dip(1 / pi, TINY) > 0, [(x, 0, 1)]),
        (dip(3 * TINY**4, TINY**5) > 0, [(x, "1e-100", 1)]),
        (dip(y / 3, Rational(1, 1000)) + (y - 1 / pi) ** 2 * 10**4 > 0, [(x, 0, 1), (y, 0, 1)]),
        ((3 * x - 1) ** 2 > 0, [(x, 0, 1)]),
        (sin(x) > 0, [(x, 0, 1)]),
        (Piecewise((-1, Abs(x - 1 / pi) < TINY), (1 + x, True)) > x / 2, [(x, 0, 1)]),
        (Eq(RHO, d), [(d, 0, 1)]),
        (Eq(sympy.sign(3 * x - 1) ** 2, 1), [(x, 0, 1)]),
        (Implies(d > 0.5, RHO > 0.39), [(d, 0, 1)]),
    ],
    ids=lambda value: str(value)[:40],
)
def test_false_statements_are_refuted_by_an_exact_point(statement, ranges):
    proof = prove(statement, *ranges)
    assert proof.verdict == "refuted" and not proof
    assert all(
        Rational(low) <= proof.counterexample[v] <= Rational(high) for v, low, high in ranges
    )
    assert all(value.is_Rational for value in proof.counterexample.values())
    assert statement.subs(proof.counterexample) == sympy.false


@pytest.mark.parametrize(
    ("statement", "span", "reason"),
    [
        (1 / (x - 1 / pi) ** 2 > 0, (0, 1), "may have a pole"),
        (1 / (3 * x - 1) ** 2 > 0, (0, 1), "no value at x = 1/3"),
        (sympy.tan(x) ** 2 > -1, (1, 2), "may have a pole"),
        (log(x) + 1 > log(x), (-1, 1), "no value at x = -1"),
        (Or(x < 2, sqrt(x) > 0), (-TINY, 1), "no value"),
        (sym.Phi(log(x)) > 0, (-1, 1), "no value"),
        (Eq(sin(log(x)) ** 2 + sympy.cos(log(x)) ** 2, 1), (-1, 1), "no value"),
        (sym.rho_se(x) >= 0, ("0.5", 1 + TINY), "no value"),
        (sym.worst_case_risk(x, 1) > 0, ("0.5", 2), "no value at x = 2"),
        (sin(x) <= x, (0, 1), "touch at x = 0, an end of the range"),
        ((x - 1 / pi) ** 2 > 0, (0, 1), "touch near x = 0.318309886183790"),
        (Eq(sympy.atan(x) + sympy.atan(1 / x), pi / 2), (1, 2), "agree to 115 digits"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_what_is_undefined_or_touches_is_undecided(statement, span, reason):
    proof = prove(statement, (x, *span))
    assert proof.verdict == "undecided" and not proof and reason in proof.reason
    assert proof.reason in repr(proof)
    sides = sorted(box[x] for box in proof.proved + proof.undecided)
    ends = [end for side in sides for end in side]
    assert ends[1:-1:2] == ends[2::2] and (ends[0], ends[-1]) == proof.ranges[x]


def test_the_work_is_bounded_and_reported():
    calls = []
    proof = prove(RATIO > 1, (d, "1e-99", "1e-3"), max_boxes=9, progress=lambda *c: calls.append(c))
    assert calls == [(done, 9) for done in range(1, 10)] and proof.boxes == 9
    assert proof.verdict == "undecided" and "Raise max_boxes" in proof.reason


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("__import__('os').getcwd()", (x, 0, 1)), "never evaluated"),
        ((x == y, (x, 0, 1)), r"sympy\.Eq"),
        ((x + 1, (x, 0, 1)), "is no statement"),
        ((sympy.zeta(x) > 0, (x, 2, 3)), "the function zeta"),
        ((sympy.Function("rho_se")(x) > 0, (x, 0, 1)), "the function rho_se"),
        ((x > y, (x, 0, 1)), "y has no range"),
        ((x > 0, (sympy.Symbol("x", real=True), 0, 1)), "other assumptions"),
        ((x > 0, (x, 0, 1), (x, 0, 2)), "two ranges"),
        ((x > 0, (x, 1, 0)), "is empty"),
        ((x > 0, (x, 0, sympy.oo)), "finite real number"),
        ((x > 0, (x, 0, "1 + 1")), "finite real number"),
        ((x > 0, ("x", 0, 1)), "a range must be"),
        ((x > 0, *[(v, 0, 1) for v in (x, y, z, w, d)]), "the limit is 4"),
        ((sympy.true, (sympy.Symbol("p", positive=True), 0, 1)), "assumptions that do not hold"),
    ],
)
def test_bad_input(arguments, cause):
    with pytest.raises(InputError, match=cause):
        prove(*arguments)


def test_a_result_shows_itself():
    proof = prove(RATIO > 1, (d, "1e-12", "0.01"))
    assert repr(proof).endswith("for all delta in [1e-12, 0.01]. It is false at delta = 0.01.")
    assert r"$\delta \in [10^{-12}, 0.01]$" in proof.latex() == proof._repr_latex_()
    assert pickle.loads(pickle.dumps(proof)).latex() == proof.latex()
    axes = proof.plot()
    curve, *_, dot = axes.lines
    places, margins = curve.get_data()
    truths = -2 * sympy.lambdify(d, RHO)(places) * np.log(places) - 1
    np.testing.assert_allclose(margins, truths, atol=1e-10)
    assert axes.get_xscale() == "log" and list(dot.get_xdata()) == [0.01]
    assert prove(sin(x) <= x, (x, 0, 1)).to_table()["part"] == ["proved", "undecided"]


def test_the_peak_and_its_place():
    least, greatest = extremes(RATIO, (d, "1e-12", "1e-3"), digits=15)
    assert greatest.value == "1.03107923941621" and least.at == {d: Rational(1, 1000)}
    assert float(greatest.at) == pytest.approx(1.76179804377e-7, rel=1e-11, abs=0)


@pytest.mark.parametrize(
    ("expression", "ranges", "least", "greatest"),
    [
        (x * exp(-x), [(x, -1, 50)], -sympy.E, exp(-1)),
        (x**x, [(x, "1e-50", 2)], exp(-exp(-1)), 4),
        (Abs(x - 1 / pi) + 1, [(x, 0, 1)], 1, 2 - 1 / pi),
        (dip(1 / pi, TINY) + 3, [(x, 0, 1)], 2, 4),
        (sin(x) * sympy.cos(y) + 2, [(x, 0, 3), (y, -1, 4)], 1, 3),
        (sin(x) ** 2, [(x, 3, 4)], 0, sin(4) ** 2),
        (RHO, [(d, 0, 1)], 0, 1),
        (sym.rho_ls("0.5", z), [(z, "0.1", 3)], 0, sym.rho_se("0.5")),
        (pi, [(x, 0, 1)], pi, pi),
    ],
    ids=lambda value: str(value)[:30],
)
def test_extremes_hold_the_true_values_and_are_reached(expression, ranges, least, greatest):
    for found, truth in zip(
        extremes(expression, *ranges, digits=20), (least, greatest), strict=True
    ):
        assert sympy.N(truth, 300) in found and float(found.radius) <= 1e-19 * abs(
            float(truth) or 1
        )
        assert sympy.N(expression.subs(found.at), 300) in found


def test_extremes_raise_where_there_are_none_or_too_few_boxes():
    with pytest.raises(InputError, match="no value at x = 0"):
        extremes(1 / x, (x, -1, 1))
    with pytest.raises(ConvergenceError, match="pole"):
        extremes(1 / (x - 1 / pi), (x, 0, 1))
    with pytest.raises(ConvergenceError, match="raise max_boxes"):
        extremes(RATIO, (d, "1e-12", "1e-3"), max_boxes=5)
    with pytest.raises(InputError, match="never evaluated"):
        extremes("x", (x, 0, 1))
