"""Evolutions in float64, alone and in arrays, against balls and against the definition."""

import pickle
from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as strategy

import setheory as st
from tests import oracles

NAMES = ("mse", "msez", "msenz", "mdr", "far")
cases = strategy.fixed_dictionaries(
    {
        "delta": strategy.sampled_from([1e-9, 0.001, 0.05, 0.3, 0.5, 0.9, 0.999]),
        "rho": strategy.sampled_from([0, 1e-12, 0.02, 0.2, 0.3857, 0.7, 1]),
        "problem": strategy.sampled_from(["signed", "positive", "box", "complex"]),
        "amplitudes": strategy.sampled_from(["unit", "gaussian", st.Discrete([1e-5, 0.9])]),
        "lam": strategy.sampled_from(["optimal", 0.01, 1.5, 9]),
        "units": strategy.just("sd"),
        "noise_variance": strategy.sampled_from([0, 0, 1e-30, 1e-4, 0.1, 1e6]),
        "algorithm": strategy.sampled_from(["amp", "amp", "vamp"]),
    }
)


def close(value, true):
    assert np.array(value, float) == pytest.approx(np.array(true, float), rel=1e-12, abs=1e-307)


@settings(max_examples=25)
@given(cases)
def test_floats_have_twelve_digits(case):
    se = st.StateEvolution(**case)
    exact = se.with_digits(16)
    close(
        [se.psi(1e-3), se.psi(2, 1), se.contraction],
        [exact.psi("1e-3"), exact.psi(2, 1), exact.contraction],
    )
    ours, theirs = se.trajectory(12), exact.trajectory(12)
    for name in NAMES:
        close(getattr(ours, name), getattr(theirs, name))
    if case["algorithm"] == "amp":
        close(se.final_mse, exact.final_mse)
        assert se.region == exact.region


@pytest.mark.parametrize(
    "options", [{}, {"problem": "box"}, {"algorithm": "vamp"}, {"noise_variance": 1e-9}]
)
def test_a_long_trajectory_keeps_its_digits(options):
    se = st.StateEvolution(0.7, 0.48, **options)
    ours, theirs = se.trajectory(700), se.with_digits(15).trajectory(700)
    for name in NAMES:
        close(getattr(ours, name), getattr(theirs, name))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"lam": "minimax", "problem": "positive"},
        {"lam": np.array([0, 1.2, 3]), "problem": "positive"},
        {"algorithm": "vamp", "matrix": "dct"},
        {"denoiser": "scad", "lam": 2},
        {"problem": "box"},
    ],
)
def test_an_array_is_its_points(options):
    given = {
        "delta": np.array([[0.3], [0.8]]),
        "rho": [0.1, 0.3, 0.6],
        "noise_variance": np.array([0, 0.01])[:, None, None],
        **options,
    }
    se = st.StateEvolution(**given)
    assert se.shape == (2, 2, 3)
    whole = {
        name: getattr(se, name) for name in ("final_mse", "contraction", "rate", "initial_mse")
    }
    path, psi, counts, regions = (
        se.trajectory(6),
        se.psi([[[[0.1]]], [[[0.2]]]]),
        se.iterations(0.01),
        se.region,
    )
    assert path.mdr.shape == (7, 2, 2, 3)
    for place in np.ndindex(se.shape):
        one = st.StateEvolution(
            **{
                k: v if isinstance(v, str) else np.broadcast_to(v, se.shape)[place]
                for k, v in given.items()
            }
        )
        close([values[place] for values in whole.values()], [getattr(one, name) for name in whole])
        close(psi[:, *place], one.psi([0.1, 0.2]))
        close(path.mse[:, *place], one.trajectory(6).mse)
        assert regions[place] == one.region
        mse = one.trajectory(min(counts[place], 300)).mse
        assert (mse[:-1] > 1e-4 * mse[0]).all()
        assert (mse[-1] <= 1e-4 * mse[0]) == (counts[place] <= 300)


def test_a_grid_solves_the_definition():
    delta, rho = np.meshgrid(np.linspace(0.05, 0.95, 7), np.linspace(0.05, 0.95, 7))
    se = st.StateEvolution(delta, rho, noise_variance=0.01)
    for d, r, mse, z in zip(
        *(x.flat for x in (delta, rho, se.final_mse, se.threshold_sd)), strict=True
    ):
        assert oracles.psi("signed", d, r, mse, z, ([1], [1]), noise=0.01) == pytest.approx(
            mse, rel=1e-11, abs=0
        )


def test_setting_an_argument_gives_new_results():
    se = st.StateEvolution(0.5, 0.2)
    assert se.final_mse == 0
    se.rho = 0.45
    assert (se.final_mse, se.eps) == (st.StateEvolution(0.5, 0.45).final_mse, se.rho / 2)
    with pytest.raises(st.InputError, match="rho"):
        se.rho = -1
    with pytest.raises(AttributeError, match="eps"):
        se.eps = 0.1
    assert se.region == "II"


def test_the_callers_arrays_are_neither_shared_nor_locked():
    rhos, samples = np.array([0.2, 0.45]), np.array([1.0, -1.0])
    se = st.StateEvolution(0.5, rhos, amplitudes=samples)
    rhos[:], samples[:] = 0.9, 7
    assert pickle.loads(pickle.dumps(se)).final_mse.round(6).tolist() == [0, 0.103273]
    with pytest.raises(ValueError, match="read-only"):
        se.rho[0] = 0.9


def test_a_trajectory_is_a_plain_record():
    path = st.StateEvolution(0.5, [0.1, 0.2]).trajectory(iterations=3)
    assert list(vars(path)) == list(asdict(path)) == list(NAMES)
    assert isinstance(path, st.Trajectory)
    assert path.to_pandas().loc[(2, 1), "mse"] == path.mse[2, 1]


def test_empty_and_oversized_grids():
    assert st.StateEvolution([], 0.2).final_mse.shape == (0,)
    assert st.lasso(0.5, 0.2, penalty=[]).mse.shape == (0,)
    axis = np.linspace(0.1, 0.9, 10**5)
    with pytest.raises(st.InputError, match="too large"):
        st.StateEvolution(axis[:, None], axis)
    with pytest.raises(st.InputError, match="too large"):
        st.StateEvolution(axis, 0.2).trajectory(10**5)
    with pytest.raises(st.InputError, match="do not broadcast"):
        st.StateEvolution([0.1, 0.2], [0.1, 0.2, 0.3])
    with pytest.raises(st.InputError, match="float64 only"):
        st.StateEvolution([0.1, 0.2], 0.1, digits=20)


@given(
    strategy.floats(1e-300, 1),
    strategy.sampled_from(["signed", "positive", "complex", st.Block(9)]),
)
def test_delta_se_inverts_rho_se(delta, problem):
    rho = st.rho_se(delta, problem)
    assert st.rho_se(st.delta_se(rho, problem), problem) == pytest.approx(rho, rel=2e-12, abs=0)


@pytest.mark.parametrize(
    "options",
    [
        {"amplitudes": "laplace"},
        {"problem": "complex"},
        {"problem": "box", "amplitudes": "uniform"},
    ],
)
def test_at_the_finite_time_transition_the_last_step_just_reaches_the_tolerance(options):
    rho = st.rho_finite_time(0.7, iterations=40, tol=0.01, **options)
    mse = st.StateEvolution(0.7, rho, **options).trajectory(40).mse
    assert mse[-1] / mse[0] == pytest.approx(1e-4, rel=1e-10, abs=0)


def test_a_start_at_zero_stays_there_and_one_near_zero_has_its_digits():
    assert st.StateEvolution(0.3, 0, lam=0).final_mse == 0
    assert st.StateEvolution(0.3, [0, 0.1], lam=0.01).final_mse.tolist() == [0, np.inf]
    assert st.StateEvolution(0.3, [0, 0.1]).trajectory(2).far[:, 0].tolist() == [0, 0, 0]
    close(st.StateEvolution([0.999999, 0.5], 1, "box").initial_mse, [1e-6, 0.5])
    assert st.rho_finite_time(1e-300, "box") == 0


def test_rare_small_amplitudes_still_show_late_in_a_trajectory():
    se = st.StateEvolution(0.5, 1e-17, amplitudes=st.Discrete([1e-20, 1]))
    close(se.trajectory(150).msenz, se.with_digits(15).trajectory(150).msenz)
