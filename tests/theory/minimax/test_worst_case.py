"""The worst amplitude, against a dense scan of the risk's definition."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as strategy

import setheory as st
from tests.oracles import agree, context, point_mean

SCAD = st.PiecewiseLinear(
    ["-3.7", -2, -1, 1, 2, "3.7"],
    [1, "27/17", 1, 0, 1, "27/17", 1],
    [0, "37/17", 1, 0, -1, "-37/17", 0],
)


@pytest.mark.parametrize(("z", "true"), [(15, 22.6), (40, 160.1), (1e9, 1e17)])
def test_a_plateau_is_not_dropped(z, true):
    assert st.worst_case_risk(0.1, z, denoiser=SCAD) == pytest.approx(true, rel=1e-13, abs=0)
    assert st.worst_case_risk(0.1, z, denoiser="scad") == pytest.approx(true, rel=1e-13, abs=0)


@pytest.mark.parametrize("z", ["1e-4", "1e-7"])
def test_a_low_peak_has_its_digits(z):
    ctx = context(70)
    cut = ctx.mpf(z)

    def risk(mu):  # the identity's, and what setting (−z, z) to zero changes
        return 1 + ctx.quad(
            lambda u: (mu**2 - (u - mu) ** 2) * ctx.npdf(u - mu),
            [-cut, cut],
            method="gauss-legendre",
        )

    top = ctx.findroot(lambda mu: ctx.diff(risk, mu, h=ctx.mpf("1e-15")) / cut**3, 1.5, tol=1e-30)
    true = (9 * risk(ctx.mpf(0)) + risk(top)) / 10
    assert agree(st.worst_case_risk("0.1", z, denoiser="hard", digits=30), true, 30)


@settings(max_examples=15)
@given(
    levels=strategy.lists(strategy.integers(-3, 3), min_size=4, max_size=4),
    slopes=strategy.lists(strategy.sampled_from([0, 0.5, 1, 2]), min_size=2, max_size=2),
    z=strategy.sampled_from([0.01, 0.7, 3, 9]),
)
def test_no_amplitude_is_worse_and_one_is_nearly_as_bad(levels, slopes, z):
    rule = st.PiecewiseLinear([-1, 0.5, 2], [1, *slopes, 1], levels)
    kinks = [-z, z / 2, 2 * z]
    mus = np.r_[-1e3, np.arange(-z - 7, 2 * z + 7, 0.1), 1e3]
    seen = max(point_mean(lambda u, mu=mu: (rule(u, z) - mu) ** 2, mu, 1, kinks) for mu in mus)
    assert seen * (1 - 1e-11) <= st.worst_case_risk(1, z, denoiser=rule) <= seen * 1.003


def test_the_best_firm_rule_follows_the_digits():
    later = st.StateEvolution(0.5, 0.2, denoiser="firm").with_digits(90)
    direct = st.StateEvolution(0.5, 0.2, denoiser="firm", digits=110)
    assert agree(later.psi("0.1"), direct.psi("0.1"), 90)
