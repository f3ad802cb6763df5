"""What `amp` and `vamp` claim on systems that are far from random, and the signals they take."""

import numpy as np
import pytest
import scipy.fft
import scipy.sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from setheory import Block, Rule, amp, recover, vamp
from setheory.experiments.instances import Suite
from setheory.solvers.recovery.iterative import least_norm
from tests.solvers import systems
from tests.solvers.systems import error

both = pytest.mark.parametrize("solver", [amp, vamp])


@both
@pytest.mark.parametrize("make", systems.EXACT + systems.NOISY)
def test_no_wrong_x_is_called_converged_and_none_fits_worse_than_zero(solver, make):
    for seed in range(2):
        A, y, x = make(np.random.default_rng(seed))
        result = solver(A, y, iterations=400)
        assert result.residual == pytest.approx(error(A @ result.x, y), abs=1e-12)
        assert result.residual <= 1 and "error" not in result.message
        if not result.converged:
            assert "recover" in result.message
        elif make in systems.EXACT:
            assert error(result.x, x) < 1e-4
        else:  # The only solution of a square system, if it did not amplify the noise.
            assert A.shape[0] == A.shape[1] and error(result.x, x) < 0.3


@both
def test_two_bases_as_an_operator_that_is_never_formed(solver, monkeypatch):
    monkeypatch.setattr(least_norm, "SMALL_ENTRIES", 0)
    size, rng = 512, np.random.default_rng(0)
    A = LinearOperator(
        (size, 2 * size),
        lambda x: scipy.fft.idct(x[:size], norm="ortho") + x[size:],
        lambda z: np.concatenate([scipy.fft.dct(z, norm="ortho"), z]),
    )
    x = np.concatenate([np.zeros(size), systems.planted(rng, size, 40)])
    x[[8, 24]] = 70, 35
    result = solver(A, A @ x, iterations=200)
    assert result.converged == (error(result.x, x) < 1e-4)


def test_a_sparse_fit_that_is_not_the_sparsest_is_named():
    results = [amp(*systems.two_bases(np.random.default_rng(seed))[:2]) for seed in range(3)]
    assert any(r.status == "dense" and "A sparser x fits y too" in r.message for r in results)


@both
@pytest.mark.parametrize("make", [systems.tones, systems.complex_half])
def test_it_says_when_x_must_be_complex(solver, make):
    A, y, x = make(np.random.default_rng(0))
    result = solver(A, y)
    assert not result.converged and "x must be complex" in result.message
    result = solver(A, y, "complex")
    assert result.converged and error(result.x, x) < 1e-6


@both
@pytest.mark.parametrize("held_as", [np.array, scipy.sparse.csr_array, aslinearoperator])
@pytest.mark.parametrize(("problem", "group"), [("complex", 1), (Block(4), 4)])
def test_complex_and_block_signals_under_uneven_columns(solver, held_as, problem, group):
    A, _, x, _ = Suite(problem, "gaussian", "gaussian").draw(200, 120, 20, 0, 0)
    scales = np.random.default_rng(0).lognormal(size=200 // group).repeat(group)
    scales[np.flatnonzero(x == 0)[:group]] = 0
    result = solver(held_as(A * scales), (A * scales) @ x, problem)
    assert result.converged and error(result.x, x) < 1e-5 and result.x.dtype == x.dtype
    assert np.ptp(result.column_weights.reshape(200 // group, group), axis=1).max() == 0


def test_a_result_shows_itself():
    A, y, _ = systems.tones(np.random.default_rng(0))
    result = vamp(A, y, "complex")
    assert result.to_table()["status"] == ["converged"] and "<table" in result._repr_html_()
    assert result.plot().lines[0].get_ydata().max() == abs(result.x).max()


GARROTE = Rule(lambda u, t: np.where(abs(u) > t, u - t * t / np.where(u, u, 1), 0), kinks=[-1, 1])
HARD = Rule(lambda u, t: u * (abs(u) > t), kinks=[-1, 1])


@both
@pytest.mark.parametrize("denoiser", ["hard", "firm", "garrote", "scad", GARROTE, HARD])
def test_any_rule(solver, denoiser):
    A, y, x, _ = Suite().draw(400, 200, 20, 0, 0)
    result = solver(A, y, denoiser=denoiser)
    assert result.converged and error(result.x, x) < 1e-6


@both
def test_a_rule_that_passes_the_transition_of_the_norm_is_sparser_than_its_solution(solver):
    A, y, x, _ = Suite(Block(20), "gaussian").draw(600, 240, 160, 0, 0)
    assert error(recover(A, y, Block(20), penalty=0).x, x) > 0.01
    result = solver(A, y, Block(20), denoiser="james-stein")
    assert result.converged and error(result.x, x) < 1e-6
