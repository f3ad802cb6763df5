"""Every claim earns its verdict, and loses it when its formula or its data is spoiled."""

from dataclasses import replace
from fractions import Fraction

import pytest
import sympy

import setheory as st
from setheory.claims import formulas
from setheory.claims.derivatives import STATED_SLOPES
from setheory.claims.formulas import EPS
from setheory.claims.ledger import METHODS, all_claims, judge
from setheory.model.risk import point_risk
from setheory.numerics.exact import exact
from setheory.numerics.symbolic import Phi, phi
from setheory.theory.evolution.derivation import DELTA, MU, TAU, A, Z

SLIGHTLY = sympy.Rational(1001, 1000)


def scaled(function):
    return lambda *arguments: SLIGHTLY * function(*arguments)


def last_digit_off(function):
    """Wrong by a hundred units in the last digit asked for."""

    def spoiled(delta, problem, digits):
        values = function(delta, problem, digits=digits)
        factor = 1 + Fraction(100, 10**digits)
        if isinstance(values, list):
            return [exact(value, "rho") * factor for value in values]
        return exact(values, "rho") * factor

    return spoiled


def lasso_with_less_noise(*arguments, penalty, noise_variance):
    return st.lasso(*arguments, penalty=penalty, noise_variance=0.7 * noise_variance)


SPOILED = {
    "first-derivative": [{"stated": formulas.PRINTED_FIRST}],
    "second-derivative": [{"stated": {**formulas.SECOND, "positive": formulas.PRINTED_SECOND}}],
    "slope-at-zero": [{"stated": {**STATED_SLOPES, "box": (1 + EPS**2) / 2}}],
    "concavity": [
        {"second": {**formulas.SECOND, "signed": MU**3 * (phi(MU - Z) - 2 * phi(MU + Z))}},
        {"second": {**formulas.SECOND, "box": formulas.SECOND["box"] - A * phi(A)}},
    ],
    "monotonicity": [{"first": {**formulas.FIRST, "positive": formulas.FIRST["positive"] - 1}}],
    "closed-form": [{"risk": scaled(point_risk)}],
    "scale-invariance": [{"power": sympy.S.One}],
    "fixed-points": [{"below": "1.001"}, {"above": "0.999"}],
    "missed-detection": [{"stated": Phi(Z - 1 / TAU)}],
    "local-stability": [{"rho_ls": scaled(formulas.stable_sparsity)}],
    "prior-independence": [{"first": formulas.FIRST["positive"]}],
    "optimal-threshold": [{"delta_of": scaled(formulas.curve_delta)}],
    "box-transition": [{"stated": 2 - SLIGHTLY / DELTA}],
    "positive-above-signed": [{"worst_risk": lambda kappa: formulas.worst_risk(3 - kappa)}],
    "exponential-convergence": [{"risk": scaled(formulas.risk)}],
    "contraction-factor": [{"worst_risk": lambda kappa: DELTA - formulas.worst_risk(kappa)}],
    "two-engines": [{"computed": last_digit_off(st.rho_se)}],
    "minimax-connection": [{"rho": SLIGHTLY * formulas.CURVE_RHO}],
    "minimax-threshold": [{"eps_of": formulas.curve_delta}],
    "minimax-policy": [{"worst_risk": lambda kappa: formulas.worst_risk(kappa) + Z / 1000}],
    "least-favourable": [{"risk": lambda problem: formulas.risk(problem) + MU * phi(MU)}],
    "other-rules-converge": [{"factor": 1.02}],
    "minimax-asymptotics": [{"constant": 1}],
    "transition-asymptotics": [{"constant": -2}],
    "no-better-nonlinearity": [{"reach": MU}],
    "se-equals-cg": [
        {"delta_of": scaled(formulas.curve_delta)},
        {"geometric": last_digit_off(st.rho_cg)},
    ],
    "onsager-index": [{"lead": 1}],
    "transition-width": [{"power": 1}],
    "observables-captions": [{"text": [("0.15", "0.3")]}],
    "halving-time": [{"rho": "1/6"}],
    "finite-time": [{"predicted": st.rho_se}],
    "lasso-calibration": [{"predict": lasso_with_less_noise}],
    "noise-sensitivity": [{"bound": lambda delta, rho: st.minimax_risk(delta * rho)}],
}
CORRECTED = {
    *("first-derivative", "second-derivative", "fixed-points", "missed-detection"),
    *("contraction-factor", "least-favourable", "minimax-asymptotics", "transition-asymptotics"),
    *("no-better-nonlinearity", "onsager-index", "transition-width", "observables-captions"),
    "halving-time",
}


@pytest.mark.parametrize("id", SPOILED)
def test_a_claim_passes_and_fails_when_spoiled(id):
    claim = all_claims()[id]
    entry = judge(claim)
    assert entry.verdict == ("corrected" if id in CORRECTED else "holds"), entry.evidence
    assert bool(entry.misprint) == bool(entry.counterexample) == (id in CORRECTED)
    assert entry.method in METHODS
    for spoiled in SPOILED[id]:
        assert judge(claim, **spoiled).verdict == "failed", spoiled


def test_no_claim_escapes_being_spoiled():
    elsewhere = ("setheory.claims.simulations", "setheory.claims.practice")
    here = {id for id, claim in all_claims().items() if claim.check.__module__ not in elsewhere}
    assert here == set(SPOILED)
    assert len(all_claims()) - len(here) == 8 + 3  # those of the two test files beside this one


@pytest.mark.parametrize(
    ("id", "mended"),
    [
        ("first-derivative", {"printed": formulas.FIRST}),
        ("second-derivative", {"printed": formulas.SECOND["positive"]}),
        ("missed-detection", {"printed": Phi(Z - 1 / TAU) - Phi(-Z - 1 / TAU)}),
        ("observables-captions", {"captions": [("0.3", "0.15")]}),
    ],
)
def test_a_statement_printed_right_needs_no_correction(id, mended):
    assert judge(all_claims()[id], **mended).verdict == "holds"


def test_the_counterexample_has_the_values_of_a_quadrature():
    (first,), (second,) = st.verify("first-derivative"), st.verify("second-derivative")
    for printed, true in [
        ("1.84135852725", "0.96257594832"),
        ("1.83273566293", "1.07288337322"),
        ("1.48660502429", "0.86881830099"),
    ]:
        assert f"{printed} for {true}" in first.counterexample
    assert "-3.515130316" in second.counterexample
    assert "-4.971144966" in second.counterexample


def test_a_check_that_cannot_finish_fails():
    def stuck():
        raise st.ConvergenceError("no root")

    entry = judge(replace(all_claims()["concavity"], check=stuck))
    assert (entry.verdict, "no root" in entry.evidence) == ("failed", True)


def test_an_unknown_id_gets_the_nearest_names():
    with pytest.raises(st.InputError, match="Did you mean concavity"):
        st.verify("concave")
