import numpy as np
import pytest

from setheory.errors import InputError
from setheory.experiments.instances import Suite
from setheory.solvers.comparison.algorithms import ALGORITHMS
from setheory.solvers.comparison.settings import Settings


def error(name, problem, n, k, matrix="use", size=240, scale=1, index=0):
    A, y, x0, _ = Suite(problem, matrix).draw(size, n, k, 1, index)
    x = ALGORITHMS[name].solve(A, scale * y, Settings(problem, 300, sparsity=k))
    with np.errstate(all="ignore"):
        return np.linalg.norm(x.astype(float) / scale - x0) / np.linalg.norm(x0)


@pytest.mark.parametrize("name", ALGORITHMS)
@pytest.mark.parametrize(("problem", "matrix"), [("signed", "use"), ("positive", "rademacher")])
def test_every_algorithm_recovers_a_very_sparse_signal(name, problem, matrix):
    assert error(name, problem, 160, 4, matrix) < 1e-4


@pytest.mark.parametrize("name", ALGORITHMS)
def test_an_operator_and_its_entries_give_the_same_answer(name):
    A, y, _, _ = Suite(matrix="fourier").draw(60, 31, 3, 0, 0)
    solve, settings = ALGORITHMS[name].solve, Settings(iterations=8, sparsity=3, shortcuts=False)
    np.testing.assert_allclose(solve(A, y, settings), solve(A @ np.eye(60), y, settings), atol=1e-9)


@pytest.mark.parametrize("name", ALGORITHMS)
@pytest.mark.parametrize("scale", [1e-30, 1e30])
def test_the_scale_of_the_signal_does_not_matter(name, scale):
    assert error(name, "signed", 160, 4, scale=scale) < 1e-4


@pytest.mark.parametrize("name", ALGORITHMS)
def test_a_dense_signal_is_a_failure_and_no_exception(name):
    assert not error(name, "signed", 20, 19, size=60) < 0.1


@pytest.mark.parametrize("name", ["amp", "mp", "lp"])
def test_the_box_problem_is_solved_only_past_half_the_measurements(name):
    assert error(name, "box", 200, 40) < 1e-4
    assert not error(name, "box", 80, 4) < 0.1


def test_the_linear_program_agrees_with_lars_where_it_misses_the_signal():
    A, y, x0, _ = Suite().draw(40, 20, 15, 0, 0)
    x = ALGORITHMS["lp"].solve(A, y, Settings())
    other = ALGORITHMS["lars"].solve(A, y, Settings(tol=1e-7))
    assert abs(x).sum() < 0.99 * abs(x0).sum()
    np.testing.assert_allclose(x, other, atol=1e-6)


@pytest.mark.parametrize(("problem", "k"), [("signed", 15), ("positive", 22)])
def test_lars_succeeds_on_the_same_instances_as_the_linear_program(problem, k):
    lars, program = (
        [error(name, problem, 40, k, size=80, index=index) < 1e-4 for index in range(20)]
        for name in ("lars", "lp")
    )
    assert 3 < sum(program) < 17
    assert lars == program


def test_two_stage_thresholding_survives_repeated_columns():
    A, y, _, _ = Suite().draw(40, 20, 2, 0, 0)
    A = np.hstack([A, A])
    x = ALGORITHMS["cosamp"].solve(A, y, Settings(sparsity=4))
    np.testing.assert_allclose(A @ x, y, atol=1e-6)


def test_cosamp_must_be_told_the_sparsity():
    with pytest.raises(InputError, match="sparsity"):
        ALGORITHMS["cosamp"].solve(np.eye(3), np.ones(3), Settings())


@pytest.mark.parametrize("problem", ["signed", "positive"])
@pytest.mark.parametrize("matrix", ["rademacher", "fourier"])
def test_lars_keeps_its_path_through_tied_correlations(problem, matrix):
    for index in range(8):
        assert error("lars", problem, 40, 2, matrix, size=400, index=index) < 1e-4
        A, y, _, _ = Suite(problem, matrix).draw(64, 16, 4, 0, index)
        lars, program = (ALGORITHMS[name].solve(A, y, Settings(problem)) for name in ("lars", "lp"))
        assert abs(lars).sum() == pytest.approx(abs(program).sum(), rel=1e-4)


@pytest.mark.parametrize("name", ["amp", "vamp", "mp", "recover"])
@pytest.mark.parametrize("problem", ["complex", "block:4"])
def test_complex_and_block_signals(name, problem):
    A, y, x0, _ = Suite(problem, "gaussian").draw(200, 100, 16, 0, 0)
    x = ALGORITHMS[name].solve(A, y, Settings(problem))
    assert np.linalg.norm(x - x0) < 1e-4 * np.linalg.norm(x0)
