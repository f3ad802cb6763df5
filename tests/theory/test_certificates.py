from fractions import Fraction

import flint
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as strategy
from scipy import stats

import setheory as st
from tests import oracles
from tests.oracles import context, number


def assert_proved(certificate, true, digits):
    ctx = context(digits + 40)
    value, radius = number(ctx, certificate.value), number(ctx, certificate.radius)
    unit = ctx.mpf(10) ** (ctx.floor(ctx.log10(abs(value))) + 1 - digits)
    assert abs(value - number(ctx, true)) <= min(radius, unit / 2)
    assert radius <= 0.51 * unit


@given(delta=strategy.fractions("1/1000", "999/1000"), digits=strategy.integers(1, 60))
def test_the_radius_covers_mpmaths_value_and_the_rounding_is_correct(delta, digits):
    true = context(160).mpf(st.rho_se(delta, digits=150, engine="mpmath"))
    assert_proved(st.certify(st.rho_se, delta, digits=digits), true, digits)


def test_rho_ls_and_psi():
    ctx = context(60)
    true = oracles.paper_rho(ctx, "positive", ctx.mpf(0.25), ctx.mpf(1.5))
    assert_proved(st.certify(st.rho_ls, 0.25, 3, "positive", digits=40), true, 40)
    se = st.StateEvolution(1, 1, amplitudes=st.Discrete([2]), lam=1)
    assert_proved(
        st.certify(se.psi, 1, digits=40), oracles.soft_point_error(ctx, "signed", 2, 1, 1), 40
    )


def test_a_list_gives_a_list_and_a_certificate_tests_numbers():
    first, second = st.certify(st.rho_se, ["0.75", "0.8"], "box", digits=5)
    assert (first.value, second.value) == ("0.66667", "0.75000")
    assert Fraction(2, 3) in first
    assert "0.66668" not in first


@pytest.mark.parametrize(
    "call",
    [
        lambda: st.certify(st.minimax_risk, 0.1, denoiser="hard"),
        lambda: st.certify(st.rho_finite_time, 0.5),
        lambda: st.certify(st.StateEvolution(0.5, 0.2, amplitudes=stats.norm()).psi, 1),
        lambda: st.certify(st.StateEvolution(0.5, 0.2, denoiser="hard").psi, 1),
    ],
)
def test_what_is_only_checked_gets_no_certificate(call):
    with pytest.raises(st.InputError):
        call()


def test_an_interval_is_refused_and_exact_types_are_taken():
    with pytest.raises(st.InputError, match="interval"):
        st.certify(st.rho_se, flint.arb("0.2 +/- 0.05"))
    fifths = flint.fmpq(1, 5), sympy.Float("0.2"), Fraction(np.int64(1), np.int64(5))
    assert {st.certify(st.rho_se, fifth) for fifth in fifths} == {st.certify(st.rho_se, "0.2")}


def test_a_result_just_above_a_tie_is_rounded_up():
    # It is 1000.025 and a false-alarm risk of 1e-8693.
    assert st.certify(st.worst_case_risk, "0.025", 200, digits=6).value == "1000.03"
    assert "3.25" in st.certify(st.worst_case_risk, 1, "1.5", digits=2)
