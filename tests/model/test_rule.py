"""A user's rule, against quadrature of the definition and against the closed forms."""

import pickle

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as strategy

import setheory as st
from tests.oracles import agree, point_mean

U, THETA = sympy.symbols("u theta")


def soft(u, theta):
    return np.sign(u) * np.maximum(abs(u) - theta, 0)


FUNCTIONS = {
    "garrote": (lambda u, t: np.where(abs(u) > t, u - t * t / u, 0), [1]),
    "smooth": (lambda u, t: u**3 / (u * u + t * t), [0.5, 1, 2]),
    "hidden kink": (lambda u, t: u - np.clip(0.7 * u, -1.37 * t, 1.37 * t), [1.37 / 0.7]),
    "hidden jump": (lambda u, t: np.where(abs(u) > 1.1 * t, u, 0.2 * u), [1.1]),
    "not scaling": (lambda u, t: soft(u, t) / (1 + t), [1]),
    "lopsided": (lambda u, t: np.maximum(u - t, 0) + np.minimum(u + 2 * t, 0), [1, 2]),
}
RULES = {name: st.Rule(function) for name, (function, _) in FUNCTIONS.items()}


@pytest.mark.parametrize("name", FUNCTIONS)
@settings(max_examples=8)
@given(strategy.sampled_from([1e-4, 0.02, 1, 1e4]), strategy.sampled_from([0.5, 1.5, 4]))
def test_psi_is_its_definition(name, sigma2, z):
    function, kinks = FUNCTIONS[name]

    def true(sigma2):
        tau = np.sqrt(2 * sigma2)
        ends = [side * kink * z * tau for kink in kinks for side in (-1, 0, 1)]
        errors = [
            point_mean(lambda u, x=x: (function(u, z * tau) - x) ** 2, x, tau, ends)
            for x in (0, -1, 1)
        ]
        return np.dot([0.9, 0.05, 0.05], errors)

    se = st.StateEvolution(0.5, 0.2, lam=z, units="sd", denoiser=RULES[name])
    assert se.psi(sigma2) == pytest.approx(true(sigma2), rel=2e-12, abs=0)
    slope = (true(sigma2 * 1.0001) - true(sigma2 * 0.9999)) / (2e-4 * sigma2)
    try:
        assert se.psi(sigma2, 1) == pytest.approx(slope, rel=1e-6)
    except st.ConvergenceError:  # right only where Ψ is so flat that its slope is lost in rounding
        assert abs(slope) * sigma2 < true(sigma2) / 100


@pytest.mark.parametrize(("z", "sigma2"), [(1.5, 100), (4, 0.1), (4, 1), (6, 0.02), (6, 100)])
def test_the_slope_of_a_flat_map_has_its_digits_or_raises(z, sigma2):
    expression = st.Rule(sympy.sign(U) * sympy.Max(abs(U) - THETA, 0) / (1 + THETA))
    true = st.StateEvolution(0.5, 0.2, lam=z, units="sd", denoiser=expression, digits=15)
    ours = st.StateEvolution(0.5, 0.2, lam=z, units="sd", denoiser=RULES["not scaling"])
    if z > 2 and sigma2 >= 1:
        with pytest.raises(st.ConvergenceError, match="sympy expression"):
            ours.psi(sigma2, 1)
    else:
        assert agree(ours.psi(sigma2, 1), true.psi(sigma2, 1), 12)


@pytest.mark.parametrize("amplitudes", ["unit", "laplace"])
@pytest.mark.parametrize("algorithm", ["amp", "vamp"])
def test_soft_thresholding_as_a_function_is_soft_thresholding(amplitudes, algorithm):
    options = {"lam": 1.2, "units": "sd", "amplitudes": amplitudes, "algorithm": algorithm}
    ours, closed = (
        st.StateEvolution(0.5, 0.1, denoiser=rule, **options) for rule in (st.Rule(soft), "soft")
    )
    steps = 120 if amplitudes == "unit" else 3
    for name, column in vars(closed.trajectory(steps)).items():
        assert getattr(ours.trajectory(steps), name) == pytest.approx(
            column, rel=3e-12 if name != "mdr" else 1e-11, abs=0
        )
    assert ours.contraction == pytest.approx(closed.contraction, rel=1e-12, abs=0)


def test_the_minimax_theory_of_a_function():
    found, true = st.minimax_rule(0.05, denoiser=st.Rule(soft)), st.minimax_rule(0.05)
    assert [found.risk, found.threshold, found.amplitude] == pytest.approx(
        [true.risk, true.threshold, np.inf], rel=1e-12, abs=0
    )
    hard = st.Rule(lambda u, t: u * (abs(u) > t))
    assert st.rho_mm(0.2, denoiser=hard) == pytest.approx(
        st.rho_mm(0.2, denoiser="hard"), rel=1e-12, abs=0
    )


def test_fixed_points_of_a_rule_that_does_not_scale():
    se = st.StateEvolution(0.5, 0.2, lam=1.5, units="sd", denoiser=RULES["not scaling"])
    assert (
        se.final_mse
        == se.fixed_points()[-1].mse
        == pytest.approx(se.trajectory(90).mse[-1], rel=1e-11, abs=0)
    )
    with pytest.raises(st.ConvergenceError, match="does not scale"):
        se.contraction  # noqa: B018


def test_an_expression_has_any_digits_and_latex():
    options = {"lam": 1.5, "units": "sd", "digits": 20}
    garrote = st.StateEvolution(0.5, 0.2, denoiser="garrote", **options)
    assert agree(garrote.psi("0.1"), "0.06367889679947976138", 19)
    rule = pickle.loads(pickle.dumps(st.Rule(sympy.sign(U) * sympy.Max(abs(U) - THETA, 0))))
    ours, closed = (st.StateEvolution(0.5, 0.45, denoiser=d, **options) for d in (rule, "soft"))
    for order in range(3):
        assert agree(ours.psi("0.1", order), closed.psi("0.1", order), 20)
    assert agree(ours.contraction, closed.contraction, 20)
    assert agree(ours.trajectory(1).mdr[1], closed.trajectory(1).mdr[1], 20)
    assert r"\theta" in rule.latex()


def test_a_rule_is_applied_with_its_mean_slope():
    u = np.array([0, 0.5, 2, -4], np.float32)
    x, slope = st.Rule(lambda u, t: (u - t * t / u) * (abs(u) > t)).apply(u, 1.0)
    assert (x.tolist(), x.dtype) == ([0, 0, 1.5, -3.75], np.float32)
    assert slope == pytest.approx((1 + 1 / 4 + 1 + 1 / 16) / 4, rel=1e-6)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda u, t: np.sqrt(u), "NaN"),
        (lambda u, t: np.where((u > 1.2) & (u < 1.3), np.nan, u), "NaN"),
        (lambda u, t: u.sum(), "shape"),
        (lambda u, t: u[:, None], "shape"),
        (lambda u, t: u.astype("f"), "float64"),
        (lambda u, t: max(u - t, 0), "must take an array"),
        (lambda u: u, "must take an array"),
        ("u - theta", "never evaluated"),
        (U - sympy.Symbol("a"), "has a"),
    ],
)
def test_a_bad_rule_is_refused(function, message):
    with pytest.raises(st.InputError, match=message):
        st.StateEvolution(0.5, 0.2, lam=1, denoiser=st.Rule(function)).psi(0.1)


def test_a_function_gives_no_digits_that_it_lacks():
    with pytest.raises(st.InputError, match="float64 only"):
        st.StateEvolution(0.5, 0.2, denoiser=st.Rule(soft), digits=20)
    bent = st.Rule(lambda u, t: soft(u, t) - t * np.tanh(u))
    with pytest.raises(st.ConvergenceError, match="sympy expression"):
        st.StateEvolution(0.5, 0.2, lam=1, denoiser=bent).psi(1e-16)
    shifted = st.StateEvolution(0.5, 0.2, lam=1, denoiser=st.Rule(lambda u, t: soft(u, t + t * t)))
    same = st.StateEvolution(0.5, 0.2, lam="1.00000001")  # at σ = 1e-8, θ + θ² is that λσ
    assert shifted.psi(1e-16) == pytest.approx(same.psi(1e-16), rel=1e-12, abs=0)
    with pytest.raises(st.ConvergenceError, match="sympy expression"):
        st.StateEvolution(0.5, 0.2, lam=1, denoiser=st.Rule(soft)).psi(1e-3, 2)


def test_rules_with_slow_or_saturating_tails():
    power = st.Rule(lambda u, t: u * np.maximum(0, 1 - (t / abs(u)) ** 1.3))
    ours, hard = (st.StateEvolution(0.5, 0.2, lam=2, denoiser=rule) for rule in (power, "hard"))
    noise = point_mean(lambda u: power(u, 2**0.5) ** 2, 0, 1, [-(2**0.5), 2**0.5])
    assert ours.contraction == pytest.approx((0.9 * noise + 0.1) / 0.5, rel=1e-11)
    assert ours.contraction < hard.contraction
    bayes = st.StateEvolution(
        0.5, 0.2, lam=1, units="sd", denoiser=st.Rule(lambda u, t: np.tanh(u / t**2))
    )
    assert bayes.final_mse == pytest.approx(bayes.trajectory(40).mse[-1], rel=1e-11)


def test_an_expression_may_use_a_function_that_balls_do_not_have():
    rule = st.Rule(U - THETA * sympy.atan(U / THETA))
    se = st.StateEvolution(1, 1, lam=1, denoiser=rule, digits=16)
    assert float(se.contraction) == pytest.approx(1 + np.pi**2 / 4, rel=1e-15)
    assert "atan" in st.StateEvolution(0.5, 0.2, lam=1, denoiser=rule).rule.latex()
