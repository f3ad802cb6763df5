"""What every call promises: no dependence on settings, no trace left, threads, and pickling."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import flint
import matplotlib
import mpmath
import numpy as np
import pytest
import sympy

import setheory as st
from setheory.publish.style import figure_bytes

A = np.random.default_rng(0).standard_normal((60, 120)) / np.sqrt(60)
D = sympy.Symbol("delta")
SPECTRUM = st.Spectrum.of(A)
CALLS = {
    "rho_se": lambda: st.rho_se([0.2, "1e-50"], digits=60),
    "floats": lambda: st.rho_se([0, 1e-300, 0.2, 1]),
    "rho_ls": lambda: st.rho_ls([0, 0.2], [1, 1e5]),
    "rho_cg": lambda: st.rho_cg(0.2, kind="strong", digits=40),
    "hard": lambda: st.minimax_rule(0.1, denoiser="hard", digits=30),
    "psi": lambda: st.StateEvolution(0.5, 0.2, amplitudes="gaussian").psi([0, 1e-320, 1e12], 1),
    "fixed_points": lambda: st.StateEvolution(0.5, 0.5, digits=30).fixed_points(),
    "trajectory": lambda: st.StateEvolution(0.5, 0.2, digits=30).trajectory(3),
    "finite_time": lambda: st.rho_finite_time(0.5, iterations=30),
    "probability": lambda: [st.success_probability(60, 30, 10, digits=d) for d in (None, 30)],
    "bayes": lambda: st.bayes_threshold(0.1),
    "lasso": lambda: st.lasso(0.5, 0.2, penalty=0.3, noise_variance=0.04),
    "best": lambda: st.best_lasso(0.5, [0.2, 0.6], noise_variance=1e-4, matrix=SPECTRUM),
    "grid": lambda: st.StateEvolution([1e-200, 0.5], 1e-200, noise_variance=[0, 1]).final_mse,
    "vamp": lambda: st.StateEvolution(0.5, 0.2, algorithm="vamp", matrix=SPECTRUM).trajectory(40),
    "long": lambda: st.StateEvolution(0.9, [0.01, 0.02], "positive").trajectory(2500).mse,
    "mpmath": lambda: st.rho_se("1e-9", "complex", digits=40, engine="mpmath"),
    "rule": lambda: st.worst_case_risk(
        0.1, 9, denoiser=st.Rule(lambda u, t: u**3 / (u * u + t * t))
    ),
    "samples": lambda: st.StateEvolution(0.5, 0.2, amplitudes=A.ravel()).psi([1e-6, 0.1]),
    "series": lambda: st.rho_asymptotic("1e-100", digits=30),
    "certify": lambda: st.certify(st.minimax_risk, 0.1),
    "plan": lambda: st.plan(100, 5),
    "amp": lambda: st.amp(A, A[:, :5].sum(axis=1)),
    "table": lambda: st.table("transition", delta=[np.float64(1 / 3)], digits=30),
    "verify": lambda: st.verify("first-derivative"),
    "prove": lambda: st.prove(st.symbolic.rho_se(D).diff(D) > 0.5, (D, 0.1, 0.9)).latex(),
    "extremes": lambda: st.extremes(st.symbolic.rho_se(D).diff(D), (D, 0.1, 0.9)),
    "derive": lambda: st.derive("box"),
    "plot": lambda: figure_bytes(st.plot("transition"), "png"),
}


def contents(result):
    """Every bit of a result, in a form that `==` compares."""
    if hasattr(result, "_mpf_"):
        return result._mpf_
    if isinstance(result, list | tuple | np.ndarray):
        return [contents(entry) for entry in result]
    if hasattr(result, "__dataclass_fields__"):
        return [contents(getattr(result, name)) for name in result.__dataclass_fields__]
    return result


def settings():
    options = np.get_printoptions(), matplotlib.rcParams["font.size"], np.random.get_state()[2]
    return mpmath.mp.prec, flint.ctx.prec, flint.ctx.cap, np.geterr(), *options


@pytest.mark.parametrize("name", CALLS)
def test_the_callers_settings_neither_matter_nor_change(name):
    with (
        mpmath.workdps(3),
        flint.ctx.workprec(10),
        np.errstate(all="raise"),
        np.printoptions(precision=2, legacy="1.13"),
        matplotlib.rc_context({"font.size": 40, "text.usetex": True}),
    ):
        before = settings()
        odd = CALLS[name]()
        assert settings() == before
    usual = CALLS[name]()
    assert contents(odd) == contents(usual) == contents(pickle.loads(pickle.dumps(usual)))


def test_an_evolution_can_be_pickled():
    se = st.StateEvolution(0.5, 0.5, amplitudes=st.Discrete([1, 2]), denoiser="hard", digits=30)
    points = se.fixed_points()
    assert pickle.loads(pickle.dumps(se)).fixed_points() == points


def test_threads_at_different_precisions():
    def work(job):
        delta, digits = f"{job + 1}/401", (15, 100)[job % 2]
        return contents(
            [st.rho_se(delta, digits=digits), st.certify(st.rho_cg, delta, digits=digits)]
        )

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(work, range(0, 400, 7)))
    assert together == [work(job) for job in range(0, 400, 7)]
