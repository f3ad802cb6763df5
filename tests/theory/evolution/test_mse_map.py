"""Ψ and its derivatives, against quadrature of the definition."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as strategy
from scipy import stats

import setheory as st
from tests import oracles
from tests.oracles import agree, context, number

PROBLEMS = ["signed", "positive", "box"]
NAMED = ["unit", "uniform", "gaussian", "cauchy"]
every_problem = pytest.mark.parametrize("problem", PROBLEMS)


def point(problem):
    return Fraction(1, 2) if problem == "box" else Fraction(1)


def defined_psi(ctx, problem, sigma2):
    """At δ = 1/2, ρ = 1/5 and z = 3/2, for a point mass."""
    tau = ctx.sqrt(2 * sigma2)
    special, ordinary = (
        oracles.soft_point_error(ctx, problem, number(ctx, x), tau, ctx.mpf(1.5))
        for x in (point(problem), oracles.ordinary(problem))
    )
    return (special + 9 * ordinary) / 10


def evolution(problem, amplitudes=None, **options):
    amplitudes = st.Discrete([point(problem)]) if amplitudes is None else amplitudes
    return st.StateEvolution(
        "0.5", "0.2", problem, amplitudes=amplitudes, lam="1.5", units="sd", **options
    )


@every_problem
def test_psi_and_its_derivatives_to_thirty_digits(problem):
    ctx = context(64)
    step = ctx.mpf(10) ** -16
    below, at, above = (defined_psi(ctx, problem, 0.25 + i * step) for i in (-1, 0, 1))
    true = at, (above - below) / (2 * step), (above - 2 * at + below) / step**2
    se = evolution(problem, digits=30)
    for order in range(3):
        assert agree(se.psi("1/4", order), true[order], 30)


@pytest.mark.parametrize(
    ("problem", "values"),
    [
        ("positive", (0.480394048172577, 0.962575948316, -3.515130316)),
        ("signed", (0.491023477634945, 1.07288337322, -3.039409159)),
        ("box", (0.315273800734942, 0.868818300985, -2.044950194)),
    ],
)
def test_check_values_for_a_point_mass(problem, values):
    def psi(rho, order):
        law = st.Discrete([point(problem)])
        return st.StateEvolution(0.5, rho, problem, amplitudes=law, lam=1).psi(0.25, order)

    for order, value in enumerate(values):  # Ψ is linear in ε, and a point mass is ε = 1
        assert 2 * psi(1, order) - psi(0, order) == pytest.approx(value, rel=2e-10)


def atoms(problem, density):
    """A density on the problem's support as quadrature points, through x = tan t."""
    top = np.pi / 4 if problem == "box" or density is stats.uniform else np.pi / 2
    t, weights = oracles.panels(np.linspace(0 if problem == "positive" else -top, top, 17))
    x = np.tan(t)
    weights = weights * (1 + x * x) * (1 if density is stats.uniform else density.pdf(x))
    return x, weights / weights.sum()


@pytest.mark.parametrize(
    ("problem", "rule"),
    [*((p, "soft") for p in PROBLEMS), ("signed", "hard"), ("positive", "firm")],
)
@pytest.mark.parametrize(
    ("name", "density"),
    [("uniform", stats.uniform), ("gaussian", stats.norm), ("cauchy", stats.cauchy)],
)
def test_the_named_laws(problem, rule, name, density):
    law, step = atoms(problem, density), 1e-3
    far_below, below, at, above, far_above = (
        oracles.psi(problem, 0.5, 0.2, 0.2 + i * step, 1.5, law, rule) for i in range(-2, 3)
    )
    first = (8 * (above - below) - far_above + far_below) / (12 * step)
    second = (16 * (above + below) - far_above - far_below - 30 * at) / (12 * step**2)
    se = evolution(problem, name, denoiser=rule)
    assert se.psi(0.2) == pytest.approx(at, rel=1e-12)
    assert se.psi(0.2, 1) == pytest.approx(first, rel=1e-8)
    assert se.psi(0.2, 2) == pytest.approx(second, rel=1e-6)


def test_gaussian_amplitudes_to_forty_digits():
    # Given U = X + τZ, X is normal with mean U/(1 + τ²), which leaves one integral.
    ctx = context(50)
    tau, variance = ctx.sqrt(0.5), ctx.mpf(1.5)
    special = 2 * ctx.quad(
        lambda u: (max(u - 1.5 * tau, 0) - u / variance) ** 2 * ctx.npdf(u, 0, ctx.sqrt(variance)),
        [0, 1.5 * tau, 4, 10, 25],
    )
    ordinary = oracles.soft_point_error(ctx, "signed", 0, tau, 1.5)
    true = (special + tau**2 / variance + 9 * ordinary) / 10
    assert agree(evolution("signed", "gaussian", digits=40).psi("1/4"), true, 40)


@every_problem
@pytest.mark.parametrize("name", NAMED[:3])
@pytest.mark.parametrize("order", [0, 1, 2])
def test_float64_keeps_twelve_digits_where_the_formula_cancels(problem, name, order):
    sigma2 = np.array([1e-300, 1e-30, 1e-9, 1e-3, 0.02, 0.7, 40, 1e6, 1e12])
    true = evolution(problem, name, digits=25).psi([Fraction(s) for s in sigma2], order)
    found = evolution(problem, name).psi(sigma2, order)
    assert found == pytest.approx(np.array(true, float), rel=1e-12, abs=1e-307)


@every_problem
@pytest.mark.parametrize("name", NAMED[:3])
def test_vanishing_noise_gives_the_worst_case_slope(problem, name):
    ctx = context(120)
    risk = (
        oracles.worst_risk(ctx, problem, ctx.mpf(1) / 10, ctx.mpf(1.5)) if problem != "box" else 0
    )
    slope = 2 * risk or number(ctx, "1.1")
    se = evolution(problem, name, digits=100)
    assert se.psi(0) == 0
    assert agree(se.contraction, slope, 100)
    for tiny in ("1e-320", "1e-1000"):
        assert agree(se.psi(tiny), slope * number(ctx, tiny), 100)
        assert agree(se.psi(tiny, 1), slope, 100)
        assert se.psi(tiny, 2) < 0
    assert evolution(problem, name).psi([0, 1e-320], 1) == pytest.approx(float(slope), rel=1e-13)


@every_problem
def test_enormous_noise(problem):
    ctx = context(60)
    assert agree(
        evolution(problem, digits=40).psi("1e12"), defined_psi(ctx, problem, ctx.mpf(10**12)), 40
    )


def test_ten_thousand_digits_of_psi():
    ctx = context(10_030)
    z, mu = ctx.mpf(1.5), ctx.sqrt(2)
    dead = ctx.ncdf(z - mu) - ctx.ncdf(-z - mu)
    # Donoho and Johnstone's (1994) risk of soft thresholding.
    risk = 1 + z * z + (mu * mu - z * z - 1) * dead
    risk -= (z - mu) * ctx.npdf(z + mu) + (z + mu) * ctx.npdf(z - mu)
    true = (risk + 9 * oracles.false_alarms(ctx, "signed", z)) / 20
    assert agree(evolution("signed", digits=10_000).psi("1/4"), true, 10_000)


@pytest.mark.parametrize("sigma2", [1e-4, 1, 3000])
def test_a_narrow_peak_far_from_zero_is_not_missed(sigma2):
    x, weights = np.polynomial.hermite_e.hermegauss(60)
    law = 116 + 3.81 * x, weights / weights.sum()
    for problem in ("signed", "positive"):
        found = evolution(problem, stats.norm(116, 3.81)).psi(sigma2)
        assert found == pytest.approx(oracles.psi(problem, 0.5, 0.2, sigma2, 1.5, law), rel=1e-12)


def test_a_density_that_is_infinite_at_its_ends():
    t, weights = oracles.panels(np.linspace(0, np.pi / 2, 9))  # beta(½, ½) is that of sin² t
    law = np.sin(t) ** 2, weights / weights.sum()
    found = evolution("positive", stats.beta(0.5, 0.5)).psi(0.05)
    assert found == pytest.approx(oracles.psi("positive", 0.5, 0.2, 0.05, 1.5, law), rel=1e-12)


@pytest.mark.parametrize(
    ("name", "frozen"),
    [("gaussian", stats.norm()), ("uniform", stats.uniform(-1, 2)), ("cauchy", stats.cauchy())],
)
def test_a_scipy_law_agrees_with_its_named_twin(name, frozen):
    for sigma2, order in [(1e-8, 0), (0.3, 0), (0.3, 1), (0.3, 2), (1e4, 0)]:
        true = evolution("signed", name).psi(sigma2, order)
        assert evolution("signed", frozen).psi(sigma2, order) == pytest.approx(true, rel=1e-11)


def test_a_large_sample_and_noise():
    sample = np.random.default_rng(0).normal(size=100)
    true = oracles.psi("signed", 0.5, 0.2, 0.1, 1.5, (sample, np.full(100, 0.01)), noise=0.04)
    for digits in (None, 20):
        se = evolution("signed", st.Discrete(sample), noise_variance=0.04, digits=digits)
        assert float(se.psi(0.1)) == pytest.approx(true, rel=1e-12)


@given(
    problem=strategy.sampled_from(PROBLEMS),
    values=strategy.lists(strategy.floats(0.01, 0.99), min_size=1, max_size=4),
    z=strategy.floats(0.05, 5),
    sigma2=strategy.floats(1e-4, 100),
)
def test_any_discrete_law_gives_an_increasing_concave_map(problem, values, z, sigma2):
    se = st.StateEvolution(0.6, 0.3, problem, amplitudes=st.Discrete(values), lam=z, units="sd")
    law = values, np.full(len(values), 1 / len(values))
    assert se.psi(sigma2) == pytest.approx(
        oracles.psi(problem, 0.6, 0.3, sigma2, z, law), rel=1e-11
    )
    assert se.psi(sigma2, 2) <= 0 < se.psi(sigma2, 1) <= se.contraction * (1 + 1e-12)


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        ("positive", {"amplitudes": st.Discrete([-1])}, "value -1"),
        ("box", {"amplitudes": st.Discrete([1])}, r"\(-1, 1\)"),
        ("positive", {"amplitudes": stats.norm()}, "probability 0.5 outside"),
        ("signed", {"amplitudes": stats.norm(), "digits": 30}, "float64 only"),
        ("signed", {"amplitudes": "levy"}, "unit, uniform, gaussian, cauchy"),
        ("signed", {"noise_variance": -1}, "noise_variance = -1"),
        ("box", {"denoiser": "hard"}, "box"),
    ],
)
def test_bad_input_is_named(problem, options, message):
    with pytest.raises(st.InputError, match=message):
        evolution(problem, **options)
