"""`recover`, against its own dual checked from the definition, and against other solvers."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.optimize import lsq_linear, nnls
from scipy.sparse.linalg import aslinearoperator
from sklearn.linear_model import Lasso

from setheory import Block, ConvergenceError, InputError, recover
from setheory.experiments.instances import Suite
from setheory.model.problems import resolve_problem
from setheory.solvers.recovery import conditioning
from setheory.solvers.recovery.shapes import Box, Norm
from tests.solvers import systems
from tests.solvers.systems import error, least_l1, planted

RNG = np.random.default_rng(1)
G = RNG.normal(size=(60, 120))
X = planted(RNG, 120, 8)
Y, NOISE = G @ X, RNG.normal(size=60)


def proved_gap(A, y, result, block=1, positive=False):
    """The relative duality gap, from x and the dual alone. It asserts that both are feasible."""
    A, x, w = aslinearoperator(A), result.x, result.dual
    v, residual = A.rmatvec(w), y - A.matvec(x) - result.intercept

    def sizes(z):
        return np.linalg.norm(z.reshape(-1, block), axis=1)

    assert (v.real if positive else sizes(v)).max() <= (result.penalty or 1) * (1 + 1e-9)
    assert not positive or x.min() >= 0
    assert not result.intercept or abs(w.sum()) <= 1e-9 * abs(w).sum()
    if not result.penalty:
        assert np.linalg.norm(residual) <= 1e-6 * np.linalg.norm(y)
        return abs(1 - np.vdot(w, y).real / sizes(x).sum())
    objective = np.linalg.norm(residual) ** 2 / 2 + result.penalty * sizes(x).sum()
    return 1 - np.vdot(w, y - w / 2).real / objective


@pytest.mark.parametrize("make", systems.EXACT)
def test_exact_systems_give_the_signal_with_exact_zeros(make):
    for seed in range(3):
        A, y, x = make(np.random.default_rng(seed))
        result = recover(A, y)
        assert result.converged and result.sparse and result.penalty == 0
        assert error(result.x, x) < 1e-8 and proved_gap(A, y, result) <= 1e-8
        assert result.support.tolist() == np.flatnonzero(x).tolist()


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("make", systems.NOISY)
def test_with_noise_the_chosen_penalty_is_nearly_the_best(make):
    ratios = []
    for seed in range(3):
        A, y, x = make(np.random.default_rng(seed))
        result = recover(A, y)
        assert result.converged and result.penalty > 0 and proved_gap(A, y, result) <= 1e-8
        ratios.append(error(result.x, x) / systems.best_lasso_error(A, y, x))
    assert np.median(ratios) < 1.5


def test_a_known_noise_variance_chooses_the_penalty():
    A, y, x = systems.noisy_gaussian(np.random.default_rng(0))
    result, drowned = (recover(A, y, noise_variance=v) for v in (0.04**2, 0.1))
    assert "for the noise variance" in result.message and drowned.penalty > 2 * result.penalty
    assert error(result.x, x) < 1.5 * systems.best_lasso_error(A, y, x)


@pytest.mark.parametrize("problem", ["signed", "positive"])
@pytest.mark.parametrize("k", [8, 50])
def test_basis_pursuit_is_the_linear_program_of_a_as_given(held_as, problem, k):
    rng, positive = np.random.default_rng(k), problem == "positive"
    A, x = (G + 0.3) * rng.uniform(0.2, 5, 120) * rng.uniform(0.5, 2, (60, 1)), planted(rng, 120, k)
    y = A @ (abs(x) if positive else x)
    result = recover(held_as(A), y, problem, penalty=0)
    assert result.converged and proved_gap(A, y, result, positive=positive) <= 1e-8
    assert error(result.x, least_l1(A, y, positive)) < 1e-5
    assert result.sparse == (k == 8) and ("too dense" in result.message) == (k == 50)


@pytest.mark.parametrize("problem", ["signed", "positive"])
@pytest.mark.parametrize("intercept", [False, True])
@pytest.mark.parametrize("penalty", [0.3, 10, 1e4])
def test_the_lasso_is_scikit_learns(held_as, problem, intercept, penalty):
    A, y, positive = G + 0.2, G @ abs(X) + 0.1 * NOISE + 2, problem == "positive"
    result = recover(held_as(A), y, problem, penalty=penalty, intercept=intercept)
    peer = Lasso(
        penalty / 60, fit_intercept=intercept, positive=positive, tol=1e-12, max_iter=10**5
    ).fit(A, y)
    assert result.converged and proved_gap(A, y, result, positive=positive) <= 1e-8
    np.testing.assert_allclose(result.x, peer.coef_, atol=1e-5)
    assert result.support.tolist() == np.flatnonzero(peer.coef_).tolist()
    assert result.intercept == pytest.approx(peer.intercept_, abs=1e-5)


@pytest.mark.parametrize("penalty", [0, 0.05, None])
@pytest.mark.parametrize("k", [12, 52])
@pytest.mark.parametrize(("problem", "block"), [("complex", 1), (Block(4), 4)])
def test_complex_and_block_signals(held_as, problem, block, k, penalty):
    A, y, x, _ = Suite(problem, "gaussian", "gaussian").draw(120, 60, k, 0, 0)
    result = recover(held_as(A), y, problem, penalty=penalty)
    assert result.converged and proved_gap(A, y, result, block) <= 1e-8
    assert (error(result.x, x) < 1e-8) == (k == 12 and not penalty)


@pytest.mark.parametrize("shape", [(80, 30), (30, 60)])
def test_a_nonnegative_fit_is_that_of_nnls(held_as, shape):
    rng = np.random.default_rng(2)
    A, y = rng.random(shape), rng.normal(1, 1, shape[0])
    result = recover(held_as(A), y, "positive", penalty=0)
    assert result.status == "infeasible" and "least-squares" in result.message
    np.testing.assert_allclose(result.x, nnls(A, y)[0], atol=1e-7)


def test_the_box(held_as):
    A, y, x, special = Suite("box", "gaussian", "uniform").draw(100, 80, 20, 0, 0)
    result = recover(held_as(A), y, "box")
    assert result.converged and result.sparse and error(result.x, x) < 1e-8
    assert result.support.tolist() == np.flatnonzero(special).tolist()
    result = recover(held_as(A), 1.5 * y, "box")
    assert result.converged
    np.testing.assert_allclose(result.x, lsq_linear(A, 1.5 * y, (-1, 1), "bvls").x, atol=1e-6)


def test_a_sparse_x_that_uneven_columns_hide_from_the_norm_is_found(held_as):
    A = G * np.where(X != 0, 0.05, 1)
    result = recover(held_as(A), A @ X)
    assert error(result.x, X) < 1e-8 and result.sparse
    assert result.status == "exact" and not result.converged
    least = abs(least_l1(A, A @ X)).sum()
    assert result.gap == pytest.approx(1 - least / abs(X).sum(), abs=1e-3)
    assert "scale them" in recover(held_as(A), A @ X, penalty=0).message


@pytest.mark.parametrize("width", [3, 4])
def test_spikes_under_a_blur_that_is_singular_to_rounding(width):
    A, x = systems.blur(120, width), systems.blurred_spikes(RNG)[2]
    for penalty in (None, 0):
        result = recover(A, A @ x, penalty=penalty)
        assert result.converged and proved_gap(A, A @ x, result) <= 1e-8
        assert error(result.x, x) < 1e-8


def test_the_choice_of_a_penalty_goes_on_past_a_strong_mean():
    for total in (0, 0.2, 5):
        x = X + (X != 0) * (total - X.sum()) / 8
        assert error(recover(G + 100, (G + 100) @ x + 0.01 * NOISE).x, x) < 0.01


def test_repeated_rows_do_not_make_a_dense_fit_look_sparse(held_as):
    A, y = np.vstack([G, -G[:30]]), np.append(NOISE, -NOISE[:30])
    result = recover(held_as(A), y, penalty=0)
    assert result.converged and not result.sparse and "60 independent" in result.message


@pytest.mark.parametrize("problem", ["signed", "positive", "box", Block(2), Block(4)])
def test_a_shape_is_its_problems_rule_and_keeps_single_precision(problem):
    problem, u = resolve_problem(problem), RNG.normal(size=40).astype("f4")
    shape = Norm(problem.block, problem.name == "positive")
    shape = shape if problem.has_threshold else Box(np.float64(1))
    (x, slope), expected = shape.apply(u, np.float64(0.7)), problem.rule.apply(u, 0.7)
    assert x.dtype == u.dtype and slope == pytest.approx(expected[1])
    np.testing.assert_allclose(x, expected[0], atol=1e-6)


def test_a_real_signal_under_a_complex_matrix_gets_a_hint():
    A, x = G[:30] + 1j * G[30:], planted(np.random.default_rng(0), 120, 15)
    assert "'signed'" in recover(A, A @ x).message
    assert error(recover(A, A @ x, "signed").x, x) < 1e-10


def test_more_rows_give_a_better_x():
    rng = np.random.default_rng(3)
    A, y, x = systems.measured(rng, rng.normal(size=(400, 100)), planted(rng, 100, 6), 0.1)
    errors = [error(recover(A[:n], y[:n]).x, x) for n in (50, 100, 400)]
    assert errors == sorted(errors, reverse=True)
    dense = rng.normal(size=100)
    assert error(recover(A, A @ dense).x, dense) < 1e-12


@pytest.mark.parametrize(("problem", "matrix"), [("signed", "dct"), ("complex", "fourier")])
@pytest.mark.parametrize("noise", [0, 1e-4])
def test_a_large_operator_is_never_formed(problem, matrix, noise):
    A, y, x, _ = Suite(problem, matrix, "gaussian").draw(2**13, 2**12, 500, 0, 0, noise)
    recover(G, Y)  # Its imports take memory too.
    tracemalloc.start()
    result = recover(A, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.converged and result.sparse and proved_gap(A, y, result) <= 1e-8
    assert error(result.x, x) < (0.025 if noise else 1e-9) and peak < 60 * x.nbytes


def test_columns_of_y_share_one_factorisation(monkeypatch):
    calls, factorise = [], conditioning.orthogonal_rows
    monkeypatch.setattr(
        conditioning, "orthogonal_rows", lambda *a, **k: calls.append(1) or factorise(*a, **k)
    )
    signals = np.column_stack([X, np.roll(X, 1), 0 * X])
    y = G @ signals + np.outer(NOISE, [0, 0.01, 0])
    result = recover(G, y)
    assert result.converged and result.dual.shape == y.shape
    np.testing.assert_allclose(result.x, signals, atol=0.02)
    assert (result.penalty > 0).tolist() == [False, True, False]
    assert proved_gap(G, y[:, 1], result.columns[1]) <= 1e-8
    assert len(calls) == 1
    assert recover(G, Y[:, None]).x.shape == (120, 1)


def test_single_precision_sets_its_own_floor():
    result = recover(G.astype("f4"), Y.astype("f4"))
    assert result.converged and result.penalty == 0 and "single precision" in result.message
    assert error(result.x, X) < 1e-6 and len(result.support) == 8


@pytest.mark.parametrize("noise", [0, 0.01])
def test_an_offset_is_fitted_or_pointed_out(held_as, noise):
    y = Y + 5 + noise * NOISE
    assert "intercept" in recover(held_as(G), y).message
    assert noise or "intercept" in recover(held_as(G), y, penalty=0).message
    assert "intercept" not in recover(G, y - 5).message
    result = recover(G, y, intercept=True)
    assert result.intercept == pytest.approx(5, abs=1e-10 + noise)
    assert error(result.x, X) < 1e-10 + noise and proved_gap(G, y, result) <= 1e-8


def test_equal_columns_are_reported(held_as):
    used = int(np.flatnonzero(X)[0])
    A = np.column_stack([G, G[:, used]])
    result = recover(held_as(A), Y)
    assert result.converged and result.equal_columns == ((used, 120),)
    assert f"{used}, 120" in result.message
    assert result.x[used] + result.x[120] == pytest.approx(X[used])


def test_a_gap_out_of_reach_is_said_and_the_best_x_returned():
    y = Y + 0.1 * NOISE
    result = recover(G, y, penalty=1e-30)  # Rounding in y − Ax rivals the objective.
    assert not result.converged and "out of reach" in result.message
    assert error(result.x, least_l1(G, y)) < 1e-3


def test_amplified_noise_is_not_called_sparse():
    A = systems.blur(120, 4)
    result = recover(A, A @ X + 1e-3 * np.tile(NOISE, 2), penalty=0)
    assert not result.converged and not result.sparse and "amplified noise" in result.message


def test_rows_in_another_order_are_refused():
    frame, series = pd.DataFrame(G), pd.Series(Y)
    assert error(recover(frame, series).x, X) < 1e-10
    with pytest.raises(InputError, match="label their rows differently"):
        recover(frame, series[::-1])


@pytest.mark.parametrize(("a", "b"), [(1e150, 1), (1e-150, 1), (1, 1e200), (1e-100, 1e-250)])
def test_any_scale(a, b):
    assert error(recover(a * G, b * Y).x * (a / b), X) < 1e-10
    usual, scaled = (recover(s * G, t * (Y + 0.1 * NOISE)) for s, t in ((1, 1), (a, b)))
    assert error(scaled.x * (a / b), usual.x) < 1e-6


def test_progress_rises_to_its_total_and_the_inputs_never_change():
    A, y, seen = G.copy(), Y + 0.1 * NOISE, []
    A.flags.writeable = y.flags.writeable = False
    with np.errstate(all="raise"):
        recover(A, y, progress=lambda *step: seen.append(step))
    assert seen == sorted(seen) and len(set(seen)) > 5 and seen[-1][0] == seen[-1][1]


def test_a_result_shows_itself():
    result = pickle.loads(pickle.dumps(recover(G, np.column_stack([Y, Y + 1]), intercept=True)))
    table = result.to_table()
    assert table["nonzeros"] == [8, 8] and table["intercept"] == pytest.approx([0, 1], abs=1e-9)
    assert "<table" in result._repr_html_()
    places, heights = result.plot().lines[0].get_data()
    np.testing.assert_allclose(X[places], heights)
    assert len(places) == 8


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"penalty": -1}, "penalty"),
        ({"penalty": 1, "problem": "box"}, "no threshold"),
        ({"noise_variance": "much"}, "noise_variance"),
        ({"intercept": "yes"}, "intercept"),
        ({"tol": 1}, "tol"),
        ({"problem": Block(7)}, "no whole number of blocks"),
        ({"problem": "signed", "y": 1j * Y}, "must be complex"),
        ({"y": Y[1:]}, "shape"),
        ({"A": 0 * G}, "A is zero"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        recover(**{"A": G, "y": Y, **change})


SHAPES = st.tuples(st.integers(1, 6), st.integers(2, 9))


@settings(max_examples=150)
@given(
    arrays(float, SHAPES, elements=st.sampled_from([0, 0, 1, -1, 0.5, 3]), fill=st.nothing()),
    st.sampled_from(["signed", "positive", "complex"]),
    st.sampled_from([None, 0, 0.01, 1]),
)
def test_small_systems_with_ties_and_dependent_rows_are_proved(table, problem, penalty):
    A, y = table[:, 1:], table[:, 0]
    if A.any() and y.any():
        result = recover(A, y, problem, penalty=penalty)
        if result.status == "infeasible":
            fit = nnls(A, y)[0] if problem == "positive" else np.linalg.lstsq(A, y)[0]
            assert penalty == 0 and result.residual == pytest.approx(error(A @ fit, y))
        else:
            assert result.converged
            assert proved_gap(A, y, result, positive=problem == "positive") <= 1e-8


@settings(max_examples=80)
@given(
    arrays(float, SHAPES, elements=st.sampled_from([0, 1, -1, 1e-150, 1e150, 1e-310, 1e308])),
    st.sampled_from(["signed", "positive", "box", "complex"]),
    st.sampled_from([None, 0]),
    st.booleans(),
)
def test_any_system_gives_a_finite_answer_or_one_of_our_errors(table, problem, penalty, intercept):
    try:
        result = recover(table[:, 1:], table[:, 0], problem, penalty=penalty, intercept=intercept)
    except (InputError, ConvergenceError):
        return
    assert np.isfinite(result.x).all() and "nan" not in result.message.split()
    assert result.converged == (result.gap <= 1e-8)
