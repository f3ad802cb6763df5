"""Every claim earns its verdict, and loses it when its formula or its data is spoiled."""

import math
import sys
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
import sympy

import setheory as st
from setheory.claims import formulas
from setheory.claims.formulas import EPS
from setheory.claims.geometry import wendel
from setheory.claims.ledger import all_claims, judge
from setheory.claims.noise.solved import Solved
from setheory.experiments.timing import Cost, scaling_costs
from setheory.model.risk import point_risk
from setheory.numerics.exact import exact
from setheory.numerics.symbolic import Phi, phi
from setheory.theory.evolution.derivation import DELTA, MU, TAU, A, Z

SLIGHTLY = sympy.Rational(1001, 1000)


def scaled(function):
    return lambda *arguments: SLIGHTLY * function(*arguments)


def last_digit_off(function):
    """Wrong by a hundred units in the last digit asked for."""

    def spoiled(*arguments, digits, **options):
        values = function(*arguments, digits=digits, **options)
        factor = 1 + Fraction(100, 10**digits)
        if isinstance(values, list):
            return [exact(value, "rho") * factor for value in values]
        return exact(values, "rho") * factor

    return spoiled


def with_noise(function, factor, *arguments, noise_variance, **options):
    return function(*arguments, noise_variance=factor * noise_variance, **options)


def one_nonzero_too_many(N, n, k, problem="signed"):
    """Right on the closed forms, so that only the experiments can object."""
    return st.success_probability(N, n, k + (k > 1), problem)


def too_high(delta, problem="signed"):
    return st.rho_se(delta, problem) + 0.04


def growing(size, seed, index):
    factor = math.log(size) / 10
    return [Cost(cost.iterations * factor, 0) for cost in scaling_costs(size, seed, index)]


SPOILED = {
    "closed-form": [{"risk": scaled(point_risk)}],
    "scale-invariance": [{"power": sympy.S.One}],
    "fixed-points": [{"below": "1.001"}, {"above": "0.999"}],
    "missed-detection": [{"stated": Phi(Z - 1 / TAU)}],
    "first-derivative": [{"stated": formulas.PRINTED_FIRST}],
    "second-derivative": [{"stated": {**formulas.SECOND, "positive": formulas.PRINTED_SECOND}}],
    "slope-at-zero": [{"stated": {**formulas.WORST, "box": (1 + EPS**2) / 2}}],
    "concavity": [
        {"second": {**formulas.SECOND, "signed": MU**3 * (phi(MU - Z) - 2 * phi(MU + Z))}},
        {"second": {**formulas.SECOND, "box": formulas.SECOND["box"] - A * phi(A)}},
    ],
    "monotonicity": [{"first": {**formulas.FIRST, "positive": formulas.FIRST["positive"] - 1}}],
    "exponential-convergence": [{"risk": scaled(formulas.risk)}],
    "contraction-factor": [{"worst_risk": lambda kappa: DELTA - formulas.worst_risk(kappa)}],
    "local-stability": [{"rho_ls": scaled(formulas.stable_sparsity)}],
    "prior-independence": [{"first": formulas.FIRST["positive"]}],
    "optimal-threshold": [{"delta_of": scaled(formulas.curve_delta)}],
    "positive-above-signed": [{"worst_risk": lambda kappa: formulas.worst_risk(3 - kappa)}],
    "minimax-asymptotics": [{"constant": 1}],
    "transition-asymptotics": [{"constant": -2}],
    "minimax-connection": [{"rho": SLIGHTLY * formulas.CURVE_RHO}],
    "minimax-threshold": [{"eps_of": formulas.curve_delta}],
    "minimax-policy": [{"worst_risk": lambda kappa: formulas.worst_risk(kappa) + Z / 1000}],
    "least-favourable": [{"risk": lambda problem: formulas.risk(problem) + MU * phi(MU)}],
    "other-rules-converge": [{"factor": 1.02}],
    "no-better-nonlinearity": [{"reach": MU}],
    "se-equals-cg": [
        {"delta_of": scaled(formulas.curve_delta)},
        {"rho": SLIGHTLY * formulas.CURVE_RHO},
        {"geometric": last_digit_off(st.rho_cg)},
    ],
    "box-transition": [
        {"stated": 2 - SLIGHTLY / DELTA},
        {"share": lambda N, n, k: wendel(N + 1, n, k)},
    ],
    "se-predicts-amp": [{"algorithm": "ist"}],
    "se-predicts-mp": [{"algorithm": "ist"}],
    "first-interference": [{"per": "N"}],
    "onsager-index": [{"lead": 1}],
    "se-fails-for-ist": [{"algorithm": "amp"}],
    "amp-approximates-mp": [{"onsager": False}],
    "gaussian-interference": [{"kind": "as_printed"}],
    "observables-captions": [{"text": [("0.15", "0.3")]}],
    "amp-transition": [{"transition": too_high}],
    "fixed-threshold-transition": [{"transition": st.rho_se}],
    "algorithm-ranking": [{"best": "tst"}],
    "coefficient-universality": [{"transition": too_high}],
    "matrix-universality": [{"transition": too_high}],
    "transition-width": [{"power": 1}],
    "faster-than-lars": [{"slow": "amp_seconds", "fast": "lars_seconds"}],
    "flop-ratio": [{"tol": 0.1}],
    "size-independent-iterations": [{"costs": growing}],
    "linear-time": [{"column": "iterations"}],
    "halving-time": [{"rho": "1/6"}],
    "finite-size": [
        {"probability": one_nonzero_too_many},
        {"probability": lambda *a: st.success_probability(*a) * (1 + 1e-10)},
        {"transition": lambda delta: st.rho_se(delta) + 0.001},
    ],
    "measurements-needed": [
        {"needed": lambda *a: st.measurements_needed(*a) + 1},
        {"needed": lambda *a: st.measurements_needed(*a) - 1},
    ],
    "finite-time": [{"predicted": st.rho_se}],
    "lasso-equations": [{"best": partial(with_noise, st.best_lasso, 1.1)}],
    "lasso-calibration": [{"predict": partial(with_noise, st.lasso, 0.7)}],
    "noise-sensitivity": [{"bound": lambda delta, rho: st.minimax_risk(delta * rho)}],
    "bayes-threshold": [{"threshold": lambda eps: st.bayes_threshold(eps) + 1e-9}],
    "bayes-any-prior": [{"algorithm": "ist"}],
    "hard-region": [{"shift": 0.002}, {"shift": -0.002}],
    "information-and-mmse": [{"factor": 0.500001}],
    "gaussian-signal": [{"factor": 1.05}],
    "exact-posterior": [{"mmse": lambda se: 0.8 * se.mmse}],
    "binary-perceptron": [{"information": 1.248}, {"amp": 1.49}],
    "fine-quantiser": [{"divisor": 12.1}],
    "se-predicts-gamp": [{"factor": 1.1}],
    "recover-probability": [{"shift": 2}, {"shift": -2}],
    "elastic-net": [{"predict": lambda *a, ridge, **o: st.lasso(*a, ridge=2 * ridge, **o)}],
    "discoveries": [{"predict": partial(with_noise, st.lasso, 0.7)}],
    "power-limit": [{"factor": 0.98}, {"factor": 1.02}],
    "noisy-plan": [{"more": 1}, {"more": -1}],
    "block-concavity": [{"bend": sympy.Rational(1, 1000)}],
    "block-of-one": [{"size": 2}],
    "block-transition": [{"transition": lambda *a: st.rho_se(*a) + 1e-9}],
    "blocks-rise": [{"sizes": (2, 4, 3)}],
    "one-inflection": [{"shift": 0.02}, {"shift": -0.02}],
    "asymptote-overshoot": [{"bound": "1.001"}],
    "james-stein": [{"denoiser": "soft"}],
    "block-amp": [{"algorithm": "ist"}],
    "complex-transition": [{"problem": "signed"}],
    "group-lasso": [{"predict": lambda *a, penalty, **o: st.lasso(*a, penalty=penalty / 2, **o)}],
    "any-rule": [{"algorithm": "ist"}],
    "rule-minimax": [{"factor": 1.001}],
    "any-prior": [{"algorithm": "ist"}],
    "vamp-transition": [{"gain": 1 / DELTA}],
    "se-predicts-vamp": [{"algorithm": "amp"}],
    "vamp-fourier": [{"name": "matrix-fourier"}],
    "marchenko-pastur": [{"aspect": 1 + 1e-9}],
    "spectrum-lasso": [{"predict": lambda *a, matrix, **o: st.lasso(*a, **o)}],
    "two-engines": [{"answers": lambda engine: [("f", 1 + Fraction(len(engine), 10**100))]}],
}
VERDICTS = {
    **dict.fromkeys(("first-derivative", "second-derivative", "fixed-points"), "corrected"),
    **dict.fromkeys(("missed-detection", "contraction-factor", "least-favourable"), "corrected"),
    **dict.fromkeys(("minimax-asymptotics", "transition-asymptotics"), "corrected"),
    **dict.fromkeys(("no-better-nonlinearity", "onsager-index"), "corrected"),
    **dict.fromkeys(("observables-captions", "exponential-convergence"), "corrected"),
    **dict.fromkeys(("gaussian-interference", "matrix-universality"), "not reproduced"),
    "halving-time": "not reproduced",
}


@pytest.mark.parametrize("id", SPOILED)
def test_a_claim_passes_and_fails_when_spoiled(id):
    claim = all_claims()[id]
    entry = judge(claim)
    assert entry.verdict == VERDICTS.get(id, "holds"), entry.evidence
    assert bool(entry.misprint) == (entry.verdict == "corrected")
    assert bool(entry.counterexample) == (id in VERDICTS)
    for spoiled in SPOILED[id]:
        assert not claim.check(**spoiled).holds, spoiled


def test_no_claim_escapes_being_spoiled():
    assert set(all_claims()) == set(SPOILED)


@pytest.mark.parametrize(
    ("id", "mended"),
    [
        ("first-derivative", {"printed": formulas.FIRST}),
        ("second-derivative", {"printed": formulas.SECOND["positive"]}),
        ("missed-detection", {"printed": Phi(Z - 1 / TAU) - Phi(-Z - 1 / TAU)}),
        ("observables-captions", {"captions": [("0.3", "0.15")]}),
        ("exponential-convergence", {"end": "0.9"}),
        ("gaussian-interference", {"printed": "effective"}),
        ("halving-time", {"observed": 2.7}),
    ],
)
def test_a_departure_whose_counterexample_disappears_fails(id, mended):
    entry = judge(all_claims()[id], **mended)
    assert (entry.verdict, "none was found" in entry.evidence) == ("failed", True)


def test_the_counterexample_has_the_values_of_a_quadrature():
    (first,), (second,) = st.verify("first-derivative"), st.verify("second-derivative")
    for printed, true in [
        ("1.84135852725", "0.96257594832"),
        ("1.83273566293", "1.07288337322"),
        ("1.48660502429", "0.86881830099"),
    ]:
        assert f"{printed}, and not {true}" in first.counterexample
    assert "-3.515130316" in second.counterexample
    assert "-4.971144966" in second.counterexample


def test_without_scikit_learn_recover_solves_the_same_problem(monkeypatch):
    case, rng = Solved(0.3, 0.1, size=80), np.random.default_rng(0)
    A, y = rng.standard_normal((40, 80)) / 6, rng.standard_normal(40)
    theirs = case.solve(A, y)
    monkeypatch.setitem(sys.modules, "sklearn", None)
    assert case.solver == "recover"
    np.testing.assert_allclose(case.solve(A, y), theirs, atol=1e-3)
