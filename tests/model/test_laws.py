"""Laws of amplitudes, against SciPy's quadrature and against sums."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import setheory as st
from tests import oracles
from tests.oracles import agree


def evolution(amplitudes, problem="signed", rho=0.2, **options):
    return st.StateEvolution(
        0.5, rho, problem, amplitudes=amplitudes, lam=1.5, units="sd", **options
    )


def psi(values, weights, rho=0.2):
    return oracles.psi("signed", 0.5, rho, 0.1, 1.5, (values, weights))


def test_values_that_are_no_whole_numbers_are_kept():
    law = stats.rv_discrete(values=([-1, 0.1, 1], [0.25, 0.5, 0.25]))
    assert st.StateEvolution(0.5, 0.2, amplitudes=law()).psi(0.1) == pytest.approx(
        0.0532867, abs=5e-8
    )
    assert evolution(law(loc=0.1)).psi(0.1) == pytest.approx(
        psi([-0.9, 0.2, 1.1], [0.25, 0.5, 0.25]), rel=1e-12, abs=0
    )


@pytest.mark.parametrize(
    "law",
    [stats.poisson(3, loc=0.1), stats.binom(5, 0.3), stats.geom(0.4)],
)
def test_lattice_laws(law):
    shift = getattr(law, "kwds", {}).get("loc", 0)
    plain = law.dist(*law.args) if shift else law
    whole = np.arange(90)
    assert evolution(law).psi(0.1) == pytest.approx(
        psi(whole + shift, plain.pmf(whole)), rel=1e-12, abs=0
    )


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="it came with SciPy 1.16")
def test_a_lattice_law_of_the_newer_kind():
    law, whole = stats.Binomial(n=5, p=0.3), np.arange(90)
    assert evolution(law).psi(0.1) == pytest.approx(psi(whole, law.pmf(whole)), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    "law",
    [
        stats.norm,
        stats.t(2.5),
        stats.gamma(0.5),
        stats.beta(0.5, 0.5),
        stats.triang(0.3, -1, 3),
        stats.lognorm(2),
        stats.Normal(mu=3, sigma=1e-3),
        stats.Mixture(
            [stats.Normal(mu=-2, sigma=0.01), stats.Uniform(a=0.5, b=1)], weights=[0.3, 0.7]
        ),
    ],
    ids=range(8),
)
def test_continuous_laws_by_their_quantiles(law):
    parts = (
        zip(law.components, law.weights, strict=True) if hasattr(law, "components") else [(law, 1)]
    )
    ends = np.r_[0, np.geomspace(1e-16, 0.02, 9), np.linspace(0.1, 0.9, 9)]
    shares, weights = oracles.panels(np.unique(np.r_[ends, 1 - ends[2:], 1 - 1e-15, 0.3]))
    values = [((getattr(part, "ppf", None) or part.icdf)(shares), w * weights) for part, w in parts]
    true = psi(*(np.concatenate(side) for side in zip(*values, strict=True)))
    assert evolution(law).psi(0.1) == pytest.approx(true, rel=1e-9)


@pytest.mark.parametrize(
    ("law", "moment"),
    [
        (stats.invweibull(1.5), math.inf),
        (stats.pareto(2), math.inf),
        (stats.pareto(2.1), 21),
        (stats.invweibull(3), math.gamma(1 / 3)),
        (
            stats.exponweib(0.5, 0.5),
            integrate.quad(
                lambda t: -4 * t**3 * np.expm1(np.log1p(-np.exp(-t)) / 2),
                0,
                80,
                epsrel=1e-13,
                epsabs=0,
            )[0],
        ),
    ],
)
def test_second_moments_are_not_taken_on_trust(law, moment):
    assert evolution(law, "positive").initial_mse == pytest.approx(0.1 * moment, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("law", "moment"),
    [
        (stats.gumbel_l(), np.euler_gamma**2 + np.pi**2 / 6),
        (stats.pearson3(-2), 1),
        (stats.pearson3(0.1), 1),
        (stats.lognorm(5), math.exp(50)),
        (stats.poisson_binom([0.5, 0.25], loc=1), 3.5),
    ],
)
def test_a_tail_that_ends_abruptly_or_late_is_not_taken_for_a_power(law, moment):
    assert evolution(law).initial_mse == pytest.approx(0.1 * moment, rel=1e-12, abs=0)


def test_laplace_has_any_digits():
    assert agree(evolution("laplace", digits=20).psi("0.1"), "0.04193806986551378382", 18)
    assert evolution(stats.laplace).psi(0.1) == pytest.approx(0.04193806986551378, rel=1e-12, abs=0)


def test_samples_are_the_law_of_their_values():
    samples = np.round(np.random.default_rng(1).standard_t(3, 100_000), 2)
    values, counts = np.unique(samples, return_counts=True)
    assert evolution(samples).psi(0.1) == pytest.approx(
        psi(values, counts / counts.sum()), rel=1e-12, abs=0
    )
    assert evolution([0, 1]).contraction == pytest.approx(evolution("unit", rho=0.1).contraction)


def test_a_compressible_signal_has_no_zeros():
    assert evolution([1, 2], rho=2).psi(0.1) == pytest.approx(
        psi([1, 2], [0.5, 0.5], rho=2), rel=1e-12, abs=0
    )
    assert st.StateEvolution(0.3, 1 / 0.3, amplitudes="laplace").eps == 1
    with pytest.raises(st.InputError, match="1/delta"):
        evolution("unit", rho=2.1)


@pytest.mark.parametrize(
    ("law", "message"),
    [
        ([1, np.nan], "not finite"),
        (np.ones((2, 2)), "a row"),
        (stats.t, "needs its parameters"),
        (stats.norm([0, 1]), "one distribution"),
    ],
)
def test_refusals(law, message):
    with pytest.raises(st.InputError, match=message):
        evolution(law)
