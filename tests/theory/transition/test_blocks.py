"""Complex and block signals, against quadrature over the χ law."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as strategy
from scipy import optimize, special, stats

import setheory as st
from tests.oracles import agree, panels


def false_alarms(size, z):
    ends = np.linspace(z, max(z, 1) + 12 / size**0.5, 60)
    r, weights = panels(np.union1d(ends, np.clip(1 + np.arange(-12, 12) / size**0.5, z, None)))
    return weights @ ((r - z) ** 2 * stats.chi(size, scale=size**-0.5).pdf(r))


def point_error(size, shrink, mu, cut):
    """The risk, from the noise along the signal and its length across. `cut` is a kink in ‖u‖."""
    mean = mu * size**0.5
    s, ds = panels(np.union1d(np.linspace(0, mean + size**0.5 + 10, 25), cut))
    angle, da = panels(np.linspace(0, np.pi, 9))
    along, across = np.outer(s, np.cos(angle)), np.outer(s, np.sin(angle))
    density = stats.norm.pdf(along - mean) * stats.chi(size - 1).pdf(across) * s[:, None]
    factor = shrink(s)[:, None]
    return ds @ (density * ((factor * along - mean) ** 2 + (factor * across) ** 2)) @ da / size


@pytest.mark.parametrize(
    ("problem", "tenth", "half", "risk"),
    [
        (
            "complex",
            "0.264339927038807785194519504069",
            "0.457892821700215801884311064774",
            "0.16495336366597197709",
        ),
        (
            st.Block(4),
            "0.334902308749454528753321243465",
            "0.510160062007152543325343928078",
            "0.13952760744518303474",
        ),
    ],
)
def test_check_values(problem, tenth, half, risk):
    assert [c.value for c in st.certify(st.rho_se, ["0.1", "0.5"], problem, digits=30)] == [
        tenth,
        half,
    ]
    assert st.certify(st.minimax_risk, "0.05", problem, digits=20).value == risk


@settings(max_examples=15)
@given(
    strategy.sampled_from([2, 3, 8, 33, 1000, 10_000]),
    strategy.sampled_from([1e-8, 0.02, 0.5, 0.99]),
)
def test_the_transition_is_the_maximum_of_its_definition(size, delta):
    def rho(z):
        return (1 - false_alarms(size, z) / delta) / (1 + z * z - false_alarms(size, z))

    problem = st.Block(size)
    z = st.optimal_lambda(delta, problem, units="sd")
    best = optimize.minimize_scalar(lambda z: -rho(z), (0.98 * z, z, 1.02 * z), tol=1e-9)
    assert st.rho_se(delta, problem) == pytest.approx(-best.fun, rel=1e-9)
    assert st.rho_ls(delta, 1.1 * z, problem, units="sd") == pytest.approx(rho(1.1 * z), rel=1e-9)
    assert agree(st.rho_se(delta, problem), st.rho_se(delta, problem, digits=20), 12)


@settings(max_examples=15)
@given(
    size=strategy.sampled_from([3, 4, 9]),
    mu=strategy.sampled_from([0.01, 1, 2.5]),
    z=strategy.sampled_from([0.05, 1, 2.5, None]),
)
def test_psi_is_its_definition(size, mu, z):
    cut = z * size**0.5 if z else (size - 2) ** 0.5
    options = {"lam": z, "units": "sd"} if z else {"denoiser": "james-stein"}
    se = st.StateEvolution(1, 0.3, st.Block(size), amplitudes=st.Discrete([mu]), **options)
    zero, special_ = (
        point_error(size, lambda s: np.maximum(1 - (cut / s) ** (1 if z else 2), 0), x, cut)
        for x in (0, mu)
    )
    assert se.psi(1) == pytest.approx(0.7 * zero + 0.3 * special_, rel=1e-7)
    steps = se.psi([1 - 1e-4, 1, 1 + 1e-4])
    assert se.psi(1, 1) == pytest.approx((steps[2] - steps[0]) / 2e-4, rel=1e-6)
    assert se.psi(1, 2) == pytest.approx(np.diff(steps, 2)[0] / 1e-8, rel=1e-4, abs=1e-6)


def test_check_values_of_the_evolution():
    se = st.StateEvolution(0.5, 0.3, "complex", lam=1, units="sd")
    assert se.psi(0.1) == pytest.approx(0.0601792471546733, rel=1e-13, abs=0)
    assert se.trajectory(2).mse == pytest.approx([0.15, 0.08266671528, 0.05123877733], abs=5e-12)
    risks = [st.minimax_risk(0.1, st.Block(b), denoiser="james-stein") for b in (4, 20)]
    assert risks == pytest.approx([0.431091497054298, 0.152866741989875], rel=1e-13, abs=0)
    assert st.worst_case_risk(0, 1, "complex") == pytest.approx(
        np.exp(-1) - np.pi**0.5 * special.erfc(1)
    )


def test_gaussian_blocks_are_a_rayleigh_law_of_sizes():
    closed, integrated = (
        st.StateEvolution(0.5, 0.3, "complex", amplitudes=law).psi(0.1)
        for law in ("gaussian", stats.rayleigh(scale=0.5**0.5))
    )
    assert closed == pytest.approx(integrated, rel=1e-12, abs=0)


def test_a_block_of_one_is_signed():
    assert st.rho_se(0.3, st.Block(1), digits=30) == st.rho_se(0.3, digits=30)


def test_james_stein_tends_to_the_counting_bound_and_thresholding_does_not():
    problem = st.Block(2000)
    assert st.rho_mm(0.5, problem, denoiser="james-stein") > 0.99 > 0.6 > st.rho_se(0.5, problem)


@pytest.mark.parametrize(
    "function", [st.rho_cg, st.rho_asymptotic, st.bayes_threshold, st.global_minimax_risk]
)
def test_what_has_no_theory_says_what_has(function):
    with pytest.raises(st.InputError, match="Complex and block signals have rho_se"):
        function(0.1, "complex")
