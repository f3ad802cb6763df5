from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as strategy
from scipy.optimize import minimize_scalar

import setheory as st
from tests.oracles import agree, context, number, paper_rho

both = pytest.mark.parametrize("problem", ["signed", "positive"])
NEAR_ONE = 1 - Fraction(1, 10**50)

# ρ_CG from Jared Tanner's polytope.mat (2010), which is good to 4e-7.
TANNER = [
    (1.1596357832168608e-15, 0.01490672977845199, 0.015216371865007775),
    (5.158967762736371e-06, 0.042301735217855456, 0.044828421506162695),
    (0.09490449156191796, 0.18627275699608126, 0.23616863690079368),
    (0.355477780141671, 0.3165239909858999, 0.44608674501272405),
    (0.616051068721424, 0.44745781443301735, 0.6519027591956639),
    (0.876624357301177, 0.6490384261809226, 0.8806420557891831),
]


@pytest.mark.parametrize("transition", [st.rho_se, st.rho_cg, st.rho_mm])
def test_tanners_curves(transition):
    delta, signed, positive = np.transpose(TANNER)
    assert transition(delta) == pytest.approx(signed, abs=4e-7)
    assert transition(delta, "positive") == pytest.approx(positive, abs=4e-7)


@pytest.mark.parametrize(
    ("problem", "delta", "rho", "z"),
    [
        ("positive", 0.1, "0.2409758961863544518413340356429682255874", "1.4201868881004408804"),
        ("positive", 0.5, "0.5582276913141795254569373351738596333833", "0.50605446898918076324"),
        ("signed", 0.1, "0.1894293677596736065925166828058841356393", "1.7356701761439426097"),
        ("signed", 0.5, "0.385689666181480919301875508735343141476", "0.87690098555286204712"),
        ("signed", 0.9, "0.678169378134499484593398554094521697157", "0.32740998173426369789"),
    ],
)
def test_check_values(problem, delta, rho, z):
    assert agree(st.rho_se(delta, problem, digits=45), rho, 38)
    assert agree(st.optimal_lambda(delta, problem, units="sd", digits=25), z, 19)
    assert st.optimal_lambda(delta, problem) == pytest.approx(float(z) / delta**0.5, rel=1e-13)


@both
@pytest.mark.parametrize(
    "delta", [Fraction(1, 10**100_000), "1e-50", "1/6", NEAR_ONE], ids=["tiny", "small", "⅙", "1"]
)
@pytest.mark.parametrize("digits", [1, 30, 300])
def test_the_papers_formula_peaks_there_with_that_value(problem, delta, digits):
    rho = st.rho_se(delta, problem, digits=digits)
    ctx = context(2 * digits + 250)
    z = number(ctx, st.optimal_lambda(delta, problem, units="sd", digits=digits + 10))
    delta, step = number(ctx, delta), ctx.mpf(10) ** -(digits + 8)
    left, top, right = (paper_rho(ctx, problem, delta, z * (1 + i * step)) for i in (-1, 0, 1))
    assert left < top > right
    assert agree(rho, top, digits)


@pytest.mark.parametrize("delta", ["0.2", NEAR_ONE], ids=["0.2", "1"])
def test_ten_thousand_digits(delta):
    ctx = context(10_200)
    z = number(ctx, st.optimal_lambda(delta, units="sd", digits=10_000))
    true = paper_rho(ctx, "signed", number(ctx, delta), z)
    assert agree(st.rho_se(delta, digits=10_000), true, 10_000)


@both
@given(
    top=strategy.integers(1, 10**6 - 1), power=strategy.integers(0, 400), flip=strategy.booleans()
)
def test_the_two_engines_agree(problem, top, power, flip):
    delta = Fraction(top, 10 ** (6 + power // (8 if flip else 1)))
    delta = 1 - delta if flip else delta
    other = st.rho_se(delta, problem, digits=90, engine="mpmath")
    assert agree(st.rho_se(delta, problem, digits=60), other, 60)


@both
@pytest.mark.parametrize(
    "function", [st.rho_se, st.optimal_lambda, st.minimax_risk, st.minimax_threshold]
)
def test_float64_has_twelve_digits_over_the_whole_range(problem, function):
    shares = np.r_[np.geomspace(1e-300, 0.5, 150), np.geomspace(1e-40, 1, 90)[:-1]]
    shares = np.r_[shares, 1 - np.geomspace(1e-9, 0.5, 40)]
    true = function([Fraction(share) for share in shares], problem, digits=20)
    assert function(shares, problem) == pytest.approx(np.array(true, float), rel=1e-13, abs=0)


@both
def test_the_best_fixed_threshold_is_the_optimal_one(problem):
    best = minimize_scalar(lambda lam: -st.rho_ls(0.3, lam, problem), bounds=(1, 4))
    assert best.x == pytest.approx(st.optimal_lambda(0.3, problem), abs=1e-4)
    assert -best.fun == pytest.approx(st.rho_se(0.3, problem), abs=1e-9)


@both
@given(delta=strategy.floats(1e-6, 1), z=strategy.floats(0.001, 40))
def test_rho_ls_is_the_papers_formula_and_never_negative(problem, delta, z):
    ctx = context(60)
    true = max(paper_rho(ctx, problem, ctx.mpf(delta), ctx.mpf(z)), 0)
    found = st.rho_ls(delta, z, problem, units="sd")
    assert found == pytest.approx(float(true), rel=1e-12, abs=0)
    assert found <= st.rho_se(delta, problem) * (1 + 1e-12)


def test_rho_ls_keeps_its_digits_where_it_crosses_zero():
    ctx = context(60)
    edge = float(ctx.findroot(lambda z: paper_rho(ctx, "signed", ctx.mpf(0.25), z), 0.7))
    z = edge * (1 + 1e-13)
    true = float(paper_rho(ctx, "signed", ctx.mpf(0.25), ctx.mpf(z)))
    assert st.rho_ls(0.25, z, units="sd") == pytest.approx(true, rel=1e-12, abs=0)
    assert st.rho_ls(0.25, 2 * z) == pytest.approx(true, rel=1e-12, abs=0)


@pytest.mark.parametrize("problem", ["signed", "positive", "box"])
@pytest.mark.parametrize("digits", [None, 20])
def test_the_ends_give_their_limits(problem, digits):
    for transition in (st.rho_se, st.rho_cg, st.rho_mm):
        assert list(transition([0, 1], problem, digits=digits)) == [0, 1]
    assert st.rho_ls(0, 1, problem, digits=digits) == 0


def test_the_box():
    assert st.rho_se([0.3, 0.5, 0.8], "box") == pytest.approx([0, 0, 0.75])
    assert agree(st.rho_ls("0.75", 7, "BOX", digits=40), "2/3", 40)
    with pytest.raises(st.InputError, match="box"):
        st.optimal_lambda(0.7, "box")


def test_every_spelling_of_a_fifth_gives_the_same_digits():
    spellings = [0.2, "0.2", "1/5", "2e-1", Fraction(1, 5), Decimal("0.2"), np.float64(0.2)]
    assert len({st.rho_se(delta, digits=30) for delta in spellings}) == 1
    assert set(st.rho_se(spellings, digits=30)) == {st.rho_se("0.2", digits=30)}
    assert st.rho_se(mpmath.mpf(0.25), "±", digits=30) == st.rho_se("1/4", "Signed", digits=30)


def test_floats_broadcast_like_a_special_function():
    assert st.rho_ls([[0.3], [0.5]], [1, 2, 3]).shape == (2, 3)
    assert isinstance(st.rho_se(0.5), np.float64)
    assert st.rho_se([]).shape == (0,)
    assert isinstance(st.rho_se(0.5, digits=5), mpmath.mpf)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: st.rho_se(1.5), r"delta = 1\.5 .* \[0, 1\]"),
        (lambda: st.rho_se([0.5, np.nan]), r"delta = nan .* \[0, 1\]"),
        (lambda: st.rho_se(np.nan, digits=20), r"delta = nan"),
        (lambda: st.rho_se("half"), "delta must be a finite real number"),
        (lambda: st.rho_se(0.5j), "delta must be a finite real number"),
        (lambda: st.rho_se(None), "delta must be a finite real number"),
        (lambda: st.rho_se(0.5, "singed"), "Did you mean signed"),
        (lambda: st.rho_se(0.5, digits=0), "digits = 0 .* from 1 to"),
        (lambda: st.rho_se(0.5, digits=2.5), "digits = 2.5"),
        (lambda: st.rho_ls(0.5, -1), r"lam = -1.* \[0, ∞\)"),
        (lambda: st.rho_ls(0.5, 1, units="sigma"), "paper, sd"),
        (lambda: st.rho_ls([0.1, 0.2], [1, 2, 3]), "do not broadcast"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(st.InputError, match=message):
        call()
