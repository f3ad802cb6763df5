"""The sympy functions, against the paper's formulas in plain mpmath and against the numbers."""

import pickle

import mpmath
import numpy as np
import pytest
import sympy
from sympy import Rational

import setheory as st
from setheory import symbolic as sym

d, s, z, u, theta = sympy.symbols("delta s z u theta")
PROBLEMS = ["signed", "positive", "complex", st.Block(5), st.Block(40)]
NAMESAKES = {
    "rho_se": (),
    "delta_se": (),
    "optimal_lambda": (),
    "minimax_risk": (),
    "minimax_threshold": (),
    "rho_ls": (1,),
    "worst_case_risk": (1,),
}


def plain_rho(delta):
    """The greatest ρ_LS of the signed problem."""

    def rho_ls(z):
        risk = 2 * ((1 + z * z) * mpmath.ncdf(-z) - z * mpmath.npdf(z))
        return (1 - risk / delta) / (1 + z * z - risk)

    return rho_ls(mpmath.findroot(lambda z: mpmath.diff(rho_ls, z), 0.9))


@pytest.mark.parametrize("order", range(5))
def test_the_derivatives_are_those_of_the_papers_maximum(order):
    ours = sym.rho_se(d).diff(d, order).subs(d, Rational(1, 2))
    with mpmath.workdps(30):
        assert abs(ours.evalf(30) - mpmath.diff(plain_rho, 0.5, order)) < 1e-25


@pytest.mark.parametrize("problem", PROBLEMS, ids=str)
@pytest.mark.parametrize("name", NAMESAKES)
def test_values_derivatives_and_code(name, problem):
    more, numeric = NAMESAKES[name], getattr(st, name)
    expression, at = getattr(sym, name)(d, *more, problem), {d: Rational(3, 5)}
    slope = expression.diff(d)
    with mpmath.workdps(40):
        assert (
            abs(expression.subs(at).evalf(35) - numeric("0.6", *more, problem, digits=35)) < 1e-33
        )
        step = Rational(1, 10**12)
        up, down = (numeric(at[d] + side * step, *more, problem, digits=40) for side in (1, -1))
        truth = (up - down) * 10**12 / 2
        assert abs(slope.subs(at).evalf(25) - truth) < 1e-20
        if problem in PROBLEMS[:2] or name == "optimal_lambda":  # sympy is slow on the others
            assert abs(sympy.expand_func(slope).subs(at).evalf(25) - truth) < 1e-20
        assert abs(sympy.lambdify(d, slope, "mpmath")(mpmath.mpf(3) / 5) - truth) < 1e-20
    points = np.array([[0.6, 0.7]])
    values, slopes = sympy.lambdify(d, [expression, slope], "numpy")(points)
    np.testing.assert_allclose(values, numeric(points, *more, problem), rtol=1e-12)
    assert np.ravel(slopes)[0] == pytest.approx(float(truth), rel=1e-9)
    assert pickle.loads(pickle.dumps(slope)) == slope and "\\" in sympy.latex(expression**2)


def test_the_box_is_elementary():
    assert sym.rho_se("3/4", "box") == Rational(2, 3) and sym.rho_ls("1/4", 1, "box") == 0
    assert sym.minimax_risk(d, "box") == sym.worst_case_risk(d, z, "box") == (1 + d) / 2


def test_the_ends_and_the_far_tail():
    assert [sym.rho_se(0), sym.rho_se(1), sym.optimal_lambda(0)] == [0, 1, sympy.oo]
    assert sym.rho_ls("0.8", 0, "positive") == Rational(3, 4)
    with mpmath.workdps(60):
        assert abs(sym.rho_se("1e-100").evalf(50) / st.rho_se("1e-100", digits=50) - 1) < 1e-48
        assert abs(sym.rho_se(1 / sympy.pi).evalf(40) - plain_rho(1 / mpmath.pi)) < 1e-39
        assert abs(sym.Phi(-1000 * sympy.pi).evalf(30) / mpmath.ncdf(-1000 * mpmath.pi) - 1) < 1e-29
    assert sympy.lambdify(z, sym.Phi(z), "numpy")(np.array([-30.0]))[0] == pytest.approx(
        4.9067e-198, 1e-4, 0
    )


def test_sympy_takes_limits_inside_the_domain_and_raises_at_its_ends():
    half = Rational(1, 2)
    slope = sympy.limit((sym.rho_se(d) - sym.rho_se(half)) / (d - half), d, half)
    assert float(slope) == pytest.approx(0.500777602469028, rel=1e-14)
    for curve in (sym.rho_se(d), sym.minimax_risk(d)):
        with pytest.raises(st.ConvergenceError, match="at an end"):
            sympy.limit(curve * sympy.log(d), d, 0)
        with pytest.raises(st.ConvergenceError, match="at an end"):
            curve.series(d, 1, 2)


def test_rho_ls_names_the_unit_of_the_threshold_that_it_prints():
    assert str(sym.rho_ls("1/4", 2)) == "rho_ls(1/4, z=1)"


HALF_SOFT = st.Rule(sympy.Piecewise((0, u**2 < theta**2), (u - sympy.sign(u) * theta / 2, True)))


@pytest.mark.parametrize(
    ("problem", "amplitudes", "denoiser"),
    [
        ("signed", "unit", "soft"),
        ("signed", "laplace", "soft"),
        ("signed", "unit", HALF_SOFT),
        ("signed", st.Discrete([1, -3]), st.firm(3)),
        ("positive", "gaussian", "hard"),
        ("box", "gaussian", "soft"),
        ("box", "uniform", "soft"),
        ("complex", "unit", "soft"),
        (st.Block(3), "unit", "james-stein"),
        (st.Block(40), "gaussian", "soft"),
    ],
    ids=str,
)
@mpmath.workdps(30)
def test_psi_is_the_map_of_state_evolution(problem, amplitudes, denoiser):
    options = {"amplitudes": amplitudes, "denoiser": denoiser, "noise_variance": "0.01"}
    psi = sym.psi(s, d, "0.2", problem, lam=z, **options)
    se = st.StateEvolution("0.6", "0.2", problem, lam="1.5", digits=20, **options)
    at = {s: Rational(1, 10), d: Rational(3, 5), z: Rational(3, 2)}
    for order in (0, 1):
        assert abs(psi.diff(s, order).subs(at).evalf(20) - se.psi("0.1", order)) < 1e-18
    values = sympy.lambdify((s, d, z), psi, "numpy")(np.array([0.1, 0.2]), 0.6, 1.5)
    assert values[0] == pytest.approx(float(se.psi("0.1")), rel=1e-11)


@pytest.mark.parametrize("lam", ["optimal", "minimax", 0])
def test_psi_with_each_kind_of_threshold(lam):
    truth = st.StateEvolution(0.5, 0.2, lam=lam).psi(0.1)
    assert float(sym.psi(0.1, 0.5, 0.2, lam=lam)) == pytest.approx(truth, rel=1e-12)
    assert sym.psi(0, 0.5, 0.2, lam=lam) == 0


@pytest.mark.parametrize(
    "soft",
    [
        sympy.sign(u) * sympy.Max(abs(u) - theta, 0),
        u * sympy.Max(1 - theta / abs(u), 0),
        u - sympy.Min(sympy.Max(u, -theta), theta),
        (u - theta) * sympy.Heaviside(u - theta) + (u + theta) * sympy.Heaviside(-u - theta),
        sympy.Piecewise((0, (u > -theta) & (u < theta)), (u - theta, u > 0), (u + theta, True)),
    ],
)
def test_derive_takes_any_spelling_of_a_piecewise_linear_rule(soft):
    assert st.derive(denoiser=st.Rule(soft)).second == st.derive().second


@pytest.mark.parametrize(
    "eta",
    [
        sympy.Piecewise((u - theta**2 / u, abs(u) > theta), (0, True)),
        sympy.Piecewise((u, abs(u) > theta**2), (0, True)),
        sympy.Piecewise((u, u**2 > 2 * theta**2), (0, True)),
        sympy.sign(u) * sympy.Max(abs(u) - theta - 1, 0),
    ],
)
def test_a_rule_that_only_looks_so_is_refused(eta):
    with pytest.raises(st.InputError, match="has no closed form"):
        sym.psi(s, d, "0.2", lam=1, denoiser=st.Rule(eta))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: sym.rho_se("d + 1"), "must be a finite real number"),
        (lambda: sym.rho_se(2), "out of range"),
        (lambda: sym.rho_se(d).subs(d, 2).evalf(), "out of range"),
        (lambda: sym.rho_se(d).diff(d).subs(d, 1).evalf(), "only inside"),
        (lambda: sym.optimal_lambda(d, "box"), "has no threshold"),
        (lambda: sym.psi(s, d, "0.2", denoiser="hard"), "give lam"),
        (lambda: sym.psi(s, d, "0.2", denoiser="bayes"), "no closed form"),
        (lambda: sym.psi(s, d, "0.2", amplitudes="cauchy"), "no closed form"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(st.InputError, match=cause):
        call()
