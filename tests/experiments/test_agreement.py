"""AMP and VAMP against state evolution, for signals, rules, laws and matrices beyond the paper."""

import numpy as np
import pytest
import sympy
from scipy import stats

import setheory as st

U, THETA = sympy.symbols("u theta")
HARD = st.Rule(lambda u, theta: u * (abs(u) > theta), kinks=[-1, 1])
COMPLEX = {"problem": "complex", "rho": 0.3}
VAMP = {"algorithm": "vamp", "instances": 200}
ILL_CONDITIONED = {"matrix": st.Spectrum(np.geomspace(1, 0.01, 500)), "size": 1000}
TEN_ITERATIONS = {
    "complex": COMPLEX | {"matrix": "gaussian", "instances": 16},
    "blocks": {"problem": st.Block(4), "matrix": "gaussian", "rho": 0.35, "instances": 20},
    "complex Fourier": COMPLEX | VAMP | {"matrix": "fourier"},
    "DCT": VAMP | {"matrix": "dct", "size": 16384},
    "condition 100": VAMP | ILL_CONDITIONED | {"noise_variance": 1e-3, "instances": 40},
}
MODELS = {
    "garrote": {"denoiser": "garrote", "amplitudes": "laplace"},
    "function": {"denoiser": st.Rule(lambda u, theta: u - theta * np.tanh(u / theta)), "lam": 2},
    "jump": {"denoiser": HARD, "lam": 3, "amplitudes": "gaussian"},
    "expression": {"denoiser": st.Rule(U**3 / (U**2 + THETA**2)), "lam": 3},
    "james-stein": {"denoiser": "james-stein", "problem": st.Block(8)},
    "complex": {"problem": "complex", "amplitudes": stats.rayleigh, "noise_variance": 0.01},
    "bayes": {"denoiser": "bayes", "amplitudes": stats.dlaplace(0.5)},
    "compressible": {"amplitudes": np.random.default_rng(0).laplace(size=300) ** 3, "rho": 2},
    "mixture": {"amplitudes": stats.Mixture([stats.Normal(mu=-2), stats.Normal(mu=3)])},
}


@pytest.mark.parametrize("name", TEN_ITERATIONS)
def test_the_mean_mse_is_within_five_percent_for_ten_iterations(name):
    usual = {"delta": 0.5, "rho": 0.2, "size": 4000, "iterations": 10}
    mse = st.simulate(**usual | TEN_ITERATIONS[name]).mse
    assert mse.theory[-1] < mse.theory[0] / 4
    assert mse.mean == pytest.approx(mse.theory, rel=0.05)


def test_amp_on_orthogonal_rows_takes_another_first_step_than_predicted():
    mse = st.simulate(0.5, **COMPLEX, matrix="fourier", size=4000, iterations=1).mse
    assert mse.mean[1] < 0.6 * mse.theory[1]


def test_without_noise_the_singular_values_make_no_difference_to_vamp():
    options = {"size": 200, "instances": 2, "iterations": 10, "algorithm": "vamp"}
    flat, steep = (
        st.simulate(0.5, 0.2, matrix=st.Spectrum(np.geomspace(1, last, 100)), **options).mse
        for last in (1, 0.01)
    )
    assert steep.samples == pytest.approx(flat.samples, rel=1e-6)
    assert steep.theory == pytest.approx(flat.theory, rel=1e-12)


@pytest.mark.parametrize(
    "ensemble",
    [{"size": 800}, {"size": 8000, "algorithm": "vamp", "matrix": "fourier"}],
    ids=["amp", "vamp"],
)
@pytest.mark.parametrize("name", MODELS)
def test_any_rule_and_law_follow_state_evolution(name, ensemble):
    usual = {"delta": 0.5, "rho": 0.2, "instances": 12, "iterations": 3}
    run = st.simulate(**usual | MODELS[name] | ensemble)
    for seen in (run.mse, run.msenz):
        assert (abs(seen.mean - seen.theory) <= 0.05 * seen.theory + 3 * seen.stderr).all()
    assert run.mse.theory[-1] < 0.8 * run.mse.theory[0]


@pytest.mark.parametrize("algorithm", ["amp", "vamp", "recover"])
@pytest.mark.parametrize(("problem", "matrix"), [("complex", "fourier"), ("block:4", "gaussian")])
def test_complex_and_block_signals_are_recovered_below_their_transition(algorithm, problem, matrix):
    options = {"algorithm": algorithm, "problem": problem, "matrix": matrix}
    result = st.run_phase(st.PhaseExperiment(200, 0.5, 3, rho=[0.25, 0.75], **options))
    assert [count.S for count in result.counts] == [3, 0]


@pytest.mark.parametrize("algorithm", ["amp", "vamp"])
@pytest.mark.parametrize("name", ["function", "expression", "james-stein", "bayes", "mixture"])
def test_a_phase_experiment_takes_any_rule_and_law_and_resumes(name, algorithm, tmp_path):
    plan = st.PhaseExperiment(240, 0.5, 2, rho=[0.1, 1], algorithm=algorithm, **MODELS[name])
    assert [count.S for count in st.run_phase(plan, tmp_path / "s").counts] == [2, 0]
    assert st.run_phase(plan, tmp_path / "s") == st.read_store(tmp_path / "s")


@pytest.mark.parametrize("condition", [1e2, 1e6, 1e12])
def test_only_vamp_keeps_its_transition_on_an_ill_conditioned_ensemble(condition):
    options = {"rho": 0.2, "matrix": st.Spectrum(np.geomspace(1, 1 / condition, 100))}
    plans = (st.PhaseExperiment(200, 0.5, 3, algorithm=name, **options) for name in ("amp", "vamp"))
    assert [st.run_phase(plan).counts[0].S for plan in plans] == [0, 3]
