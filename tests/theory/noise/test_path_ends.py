"""The LASSO with more measurements than unknowns, with no penalty, and with zero amplitudes."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import linprog

import setheory as st


def test_zeros_among_the_amplitudes_are_no_nonzeros():
    found = st.lasso(0.5, 0.4, amplitudes=[0, 1], penalty=0.3, noise_variance=0.04)
    assert [found.tpp, found.fdp] == pytest.approx([0.9123033732, 0.5730031226], rel=1e-9)


def test_a_law_with_zeros_is_a_sparser_signal_in_every_observable():
    counts = np.arange(1, 40)
    nonzero = st.Discrete(counts, stats.poisson(1).pmf(counts))
    signals = [(0.4, stats.poisson(1)), (0.4 * -math.expm1(-1), nonzero)]
    ours, true = (
        st.lasso(0.5, rho, amplitudes=law, penalty=0.3, noise_variance=0.04) for rho, law in signals
    )
    assert vars(ours) == pytest.approx(vars(true), rel=1e-11)
    ours, true = (st.StateEvolution(0.5, rho, amplitudes=law).trajectory(3) for rho, law in signals)
    for name in ("mse", "msez", "msenz", "mdr", "far"):
        assert getattr(ours, name) == pytest.approx(getattr(true, name), rel=1e-11)


@pytest.mark.parametrize("delta", [1.25, 2, 10])
def test_no_penalty_and_a_tall_matrix_is_least_squares(delta):
    found = st.lasso(delta, 0.1, penalty=0, noise_variance=1)
    assert (found.mse, found.tpp) == (pytest.approx(delta / (delta - 1), rel=1e-12), 1)


def test_no_penalty_and_a_wide_matrix_is_basis_pursuit():
    predicted = st.lasso(0.64, 0.2, penalty=0, noise_variance=0.2).mse
    assert predicted == pytest.approx(0.350141548838, rel=1e-11)
    rng, errors = np.random.default_rng(0), []
    for _ in range(12):
        A, x = rng.standard_normal((160, 250)) / math.sqrt(160), 1.0 * (np.arange(250) < 32)
        y = A @ x + math.sqrt(0.2) * rng.standard_normal(160)
        halves = linprog(np.ones(500), A_eq=np.hstack([A, -A]), b_eq=y).x
        errors.append(np.mean((halves[:250] - halves[250:] - x) ** 2))
    assert np.mean(errors) == pytest.approx(predicted, abs=4 * stats.sem(errors))


def test_the_best_penalty_can_be_zero():
    options = {"noise_variance": 0.04, "ridge": 0.1}
    best = st.best_lasso(0.5, 1.6, **options)
    path = st.lasso(0.5, 1.6, penalty=[0, 1e-6, 0.01, 0.3, 3], **options).mse
    assert (best.penalty, best.mse) == (0, pytest.approx(path[0], rel=1e-12))
    assert np.all(np.diff(path) > 0)
    assert st.table("lasso", rho=1.6, ridge=0.1)["best"][0]
    assert st.plot("lasso", rho=1.6, ridge=0.1) is not None


def test_a_large_penalty_on_blocks_with_a_singular_matrix():
    options = {"noise_variance": 0.01, "matrix": st.Spectrum([4, 2, 0])}
    found = st.lasso(1, 0.00304, st.Block(2), penalty=3.5, **options)
    assert found.mse == pytest.approx(0.00304, rel=1e-9)  # the estimate is x = 0


def test_a_diverging_point_leaves_the_other_penalties():
    options = {"units": "sd", "noise_variance": 0.04}
    found = st.StateEvolution(0.5, 0.2, lam=[0.1, 1.5], **options).lasso_penalty()
    assert found == pytest.approx([math.nan, 0.3052446142], nan_ok=True)
    with pytest.raises(st.ConvergenceError, match="diverges"):
        st.StateEvolution(0.5, 0.2, lam=0.1, **options).lasso_penalty()


def test_more_measurements_than_unknowns():
    assert st.lasso_power_limit([1, 2], 0.3).tolist() == [1, 1]
    options = {"noise_variance": 1, "lam": "minimax"}
    strong = st.StateEvolution(2, 0.1, amplitudes=[1e6], **options).final_mse
    assert st.noise_sensitivity(2, 0.1) == pytest.approx(strong, rel=1e-11)
    assert st.noise_sensitivity(2, 0.5) == pytest.approx(2)  # least squares
    se = st.StateEvolution(2, 0.1, noise_variance=1)
    same = st.lasso(2, 0.1, penalty=se.lasso_penalty(), noise_variance=1)
    assert same.mse == pytest.approx(se.final_mse, rel=1e-11)


@pytest.mark.parametrize("name", ["rates", "vamp", "noise", "final-error"])
def test_a_table_takes_delta_above_one(name):
    found = st.table(name, delta="0.5,4")
    points = [(float(d), float(r)) for d, r in zip(found["delta"], found["rho"], strict=True)]
    assert (4, 0.1) in points
    assert all(delta * rho <= 1 for delta, rho in points)
    with pytest.raises(st.InputError, match=r"\[0, 1/delta\]"):
        st.table(name, delta=4, rho=0.3)


@pytest.mark.parametrize("law", ["cauchy", stats.t(1.5)])
def test_a_ridge_with_no_second_moment_is_refused(law):
    with pytest.raises(st.ConvergenceError, match="no finite second moment"):
        st.lasso(0.5, 0.1, penalty=0.5, ridge=0.1, noise_variance=0.1, amplitudes=law)


@pytest.mark.parametrize(("delta", "rho"), [(0.5, 0.7), (0.05, 0.1)])
def test_the_best_penalty_of_a_flat_path_needs_no_more_than_float_quadrature(delta, rho):
    options = {"amplitudes": stats.t(4), "noise_variance": 1e-6}
    best, shifts = st.best_lasso(delta, rho, **options), np.linspace(-0.02, 0.02, 7)
    path = st.lasso(delta, rho, penalty=best.penalty * np.exp(shifts), **options).mse
    _, slope, bend, *_ = np.polynomial.polynomial.polyfit(shifts, path, 6)
    assert abs(slope) < 1e-7 * bend
    assert path[3] == pytest.approx(best.mse, rel=1e-12)
