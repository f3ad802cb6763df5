"""The mpmath engine makes no call into Arb, and has the same digits."""

import pytest
from hypothesis import given
from hypothesis import strategies as strategy

import setheory as st
from setheory.numerics.arb_balls import ArbBalls
from setheory.numerics.balls import Balls, using
from tests.oracles import agree, context


def evolution(*arguments, **fixed):
    return lambda **options: st.StateEvolution(*arguments, **fixed, **options)


CALLS = {
    "rho_se": lambda **o: st.rho_se("1e-400", "positive", **o),
    "block": lambda **o: st.rho_se("0.31", st.Block(101), **o),
    "delta_se": lambda **o: st.delta_se("0.01", "complex", **o),
    "rho_ls": lambda **o: st.rho_ls("0.5", "1.7", **o),
    "lambda": lambda **o: st.optimal_lambda("0.999999", **o),
    "worst": lambda **o: st.worst_case_risk("0.1", 15, denoiser="scad", **o),
    "risk": lambda **o: st.minimax_risk("0.05", denoiser="hard", **o),
    "threshold": lambda **o: st.minimax_threshold("1e-30", **o),
    "rho_mm": lambda **o: st.rho_mm("0.2", denoiser="firm", **o),
    "rho_cg": lambda **o: st.rho_cg("0.2", kind="strong", **o),
    "series": lambda **o: st.rho_asymptotic("1e-100", terms=4, **o),
    "risk series": lambda **o: st.minimax_risk_asymptotic("1e-100", **o),
    "sensitivity": lambda **o: st.noise_sensitivity("0.5", "0.3856", **o),
    "psi": lambda **o: evolution(0.7, 0.3, "box", amplitudes="gaussian")(**o).psi("0.1", 2),
    "laplace": lambda **o: evolution(0.5, 0.2, amplitudes="laplace")(**o).psi("0.1"),
    "garrote": lambda **o: evolution(0.5, 0.2, denoiser="garrote", lam=2)(**o).psi("0.1"),
    "complex": lambda **o: evolution(0.5, 0.3, "complex")(**o).psi("0.01", 1),
    "final": lambda **o: evolution(0.5, 0.45)(**o).final_mse,
    "vamp": lambda **o: evolution(0.5, 0.2, algorithm="vamp")(**o).trajectory(40).mse[-1],
    "iterations": lambda **o: evolution("0.9", "0.6")(**o).iterations("1e-4"),
}


@pytest.mark.parametrize("name", CALLS)
def test_mpmath_agrees_with_arb_and_never_calls_it(name, monkeypatch):
    with monkeypatch.context() as patch:
        patch.delattr(ArbBalls, "number")
        patch.setattr(ArbBalls, "__enter__", None)
        second = CALLS[name](digits=25, engine="mpmath")
    assert agree(second, CALLS[name](digits=32), 25)


@pytest.mark.parametrize("name", ["exp", "log", "log1p", "sqrt", "pdf", "tail", "central"])
@given(x=strategy.floats(1e-30, 60), blur=strategy.sampled_from([0, 1e-25, 1e-9, 0.01, 0.6]))
def test_an_interval_holds_the_function_at_both_its_ends(name, x, blur):
    ctx = context(90)
    true = {
        "pdf": ctx.npdf,
        "tail": lambda x: ctx.ncdf(-x),
        "central": lambda x: ctx.erf(x / ctx.sqrt(2)),
    }.get(name) or getattr(ctx, name)
    with using("mpmath"), Balls(100) as ar:
        for sign in (1, -1) if name in ("exp", "pdf", "tail", "central") else (1,):
            argument = ar.around(ar.number(sign * x), x * blur)
            low, high = map(ctx.make_mpf, getattr(ar, name)(argument).ends)
            assert all(low <= true(ctx.make_mpf(end)) <= high for end in argument.ends)


def test_an_unknown_engine_and_a_certificate_in_mpmath_are_refused():
    with pytest.raises(st.InputError, match="arb, mpmath"):
        st.rho_se(0.5, engine="gmp")
    with pytest.raises(st.InputError, match="engine = 'arb'"):
        st.certify(st.rho_se, 0.5, engine="mpmath")
