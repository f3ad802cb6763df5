import math
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.stats import binom

from setheory.errors import InputError
from setheory.model.problems import resolve_problem
from setheory.numerics.balls import Balls
from setheory.numerics.exact import exact
from setheory.theory.finite_size import volumes
from setheory.theory.finite_size.probability import (
    measurements_needed,
    rho_finite_size,
    success_probability,
)
from setheory.theory.transition.thresholds import rho_se

PROBLEMS = ["signed", "positive", "box"]

mp = mpmath.MPContext()
mp.dps = 70


def recovered(rng, N, n, k, problem):
    """Whether x₀ is the linear program's only solution, on one random instance."""
    A = rng.standard_normal((n, N))
    x0 = np.r_[np.full(k, 0.5), np.full(N - k, float(problem == "box"))]
    if problem == "box":  # go as far from x₀ as the constraints allow
        cost = np.r_[np.full(k, float(k == N)), np.ones(N - k)]
        x = linprog(cost, A_eq=A, b_eq=A @ x0, bounds=(-1, 1)).x
    elif problem == "positive":
        x = linprog(np.ones(N), A_eq=A, b_eq=A @ x0).x
    else:
        x = np.subtract(*linprog(np.ones(2 * N), A_eq=np.c_[A, -A], b_eq=A @ x0).x.reshape(2, N))
    return np.abs(x - x0).max() < 1e-7


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize(
    ("N", "n", "k", "trials"),
    [
        (12, 8, 4, 200),
        (5, 3, 3, 100),
        (5, 4, 1, 60),
        (5, 2, 0, 60),
        (5, 2, 3, 10),
        (5, 5, 5, 10),
        (5, 4, 5, 10),
        (5, 0, 0, 2),
        (5, 0, 1, 2),
    ],
)
def test_linear_programs_succeed_as_often_as_predicted(problem, N, n, k, trials):
    rng = np.random.default_rng(1)
    successes = sum(recovered(rng, N, n, k, problem) for _ in range(trials))
    low, high = binom.interval(0.999, trials, success_probability(N, n, k, problem))
    assert low <= successes <= high


@pytest.mark.parametrize("N", [2, 3, 17, 1000, 2**26])
def test_one_measurement_finds_the_largest_column(N):
    # Signed: column 1 must be the largest in size. Positive: the largest of those with its sign.
    for problem, expected in ("signed", mp.one / N), ("positive", 2 * (1 - mp.mpf(2) ** -N) / N):
        assert abs(success_probability(N, 1, 1, problem, digits=40) / expected - 1) < 1e-40


def test_two_measurements_of_three_unknowns():
    # It fails if the null line meets the descent cone: by Girard's theorem the cone at an edge of
    # the octahedron, of dihedral angle arccos(−1/3), has that share of the sphere, twice over.
    expected = 1 - mp.acos(-mp.one / 3) / mp.pi
    assert abs(success_probability(3, 2, 2, digits=60) / expected - 1) < 1e-60


def test_a_tail_far_below_the_floats_agrees_with_quadrature():
    # With n = k only one term is left: twice the external angle of the face.
    N, k = 3000, 400
    with mp.workdps(25):
        angle = mp.quad(
            lambda t: mp.exp(950 - k * t * t / 2 + (N - k) * mp.log(mp.erf(t / mp.sqrt(2)))),
            mp.linspace(1.2, 2.2, 11),
        )
    expected = 2 * mp.sqrt(k / (2 * mp.pi)) * angle * mp.exp(-950)
    assert expected < mp.mpf("1e-350")
    assert abs(success_probability(N, k, k, digits=20) / expected - 1) < 1e-20
    assert success_probability(N, k, k) == 0


@pytest.mark.parametrize(
    ("problem", "N", "n", "k", "expected"),
    [
        ("signed", 20, 10, 4, 0.5873530244),
        ("positive", 20, 10, 5, 0.7969034432),
        ("signed", 1000, 500, 193, 0.5119184141),
    ],
)
def test_reference_values(problem, N, n, k, expected):
    assert success_probability(N, n, k, problem) == pytest.approx(expected, abs=5e-11)


@settings(max_examples=20)
@given(st.sampled_from([1, 2]), st.integers(2, 150), st.data())
def test_the_volumes_of_each_parity_sum_to_a_half(kappa, N, data):
    # The Gauss–Bonnet theorem, which the computation does not use.
    k = data.draw(st.integers(1, N - 1))
    first = data.draw(st.sampled_from([k, k + 1]))
    facets, origin = range(first, N + 1, 2), range(2 * k + 1 - first, N + 1, 2)
    problem = "signed" if kappa == 2 else "positive"
    anchor = measurements_needed(N, k, problem, probability=0.5)
    with Balls(200):
        total = volumes._facet_side(N, k, facets, anchor, kappa, 60)
        total += volumes._origin_side(N, k, origin, anchor, kappa, 60)
        assert total.contains(0.5)
        assert total.rad() < 1e-18


@settings(max_examples=60)
@given(st.sampled_from(PROBLEMS), st.floats(0.4, 6), st.floats(0, 1), st.floats(-6, 6))
def test_a_ball_contains_the_more_precise_one(problem, size, sparsity, deviation):
    N = int(10**size)
    k = min(int(N**sparsity), N - 1)
    grid = np.linspace(1e-7, 1, 2000) ** 3
    middle = N * np.interp(k / N, grid * rho_se(grid, problem), grid)
    n = int(np.clip(middle + deviation * math.sqrt(middle), k, N - 1))
    with Balls(256):
        rough, fine = (
            volumes.recovery_ball(N, n, k, resolve_problem(problem), nats) for nats in (15, 45)
        )
        assert rough.overlaps(fine)
        assert fine.rel_accuracy_bits() > 55


def test_box_is_a_binomial_tail():
    n = np.arange(41, 400)
    expected = [Fraction(sum(math.comb(359, j) for j in range(m - 40)), 2**359) for m in n]
    assert success_probability(400, n, 40, "box") == pytest.approx(
        np.array(expected, dtype=float), rel=1e-15, abs=0
    )
    assert (
        abs(exact(success_probability(400, 60, 40, "box", digits=50), "P") / expected[19] - 1)
        < 1e-50
    )


def test_broadcasting_order_and_limits():
    n, k = np.arange(14)[:, None], np.arange(13)
    signed, positive = (success_probability(12, n, k, problem) for problem in PROBLEMS[:2])
    assert signed.shape == (14, 13)
    assert (np.diff(signed, axis=0) >= 0).all()
    assert (np.diff(signed, axis=1) <= 0).all()
    assert (positive >= signed).all()
    assert (signed[12:] == 1).all()
    assert isinstance(success_probability(12, 6, 2), np.float64)
    assert len(success_probability(12, [5, 6], 2, digits=20)) == 2


def test_threads_and_the_callers_settings_do_not_matter():
    expected = success_probability(60, 30, 9, digits=45)
    before = flint.ctx.prec
    with mpmath.workdps(5), np.errstate(all="raise"), ThreadPoolExecutor(3) as pool:
        results = list(pool.map(lambda d: success_probability(60, 30, 9, digits=d), [5, 45, 20]))
        assert success_probability(60, 30, 9) == pytest.approx(float(expected), rel=1e-15)
    assert results[1] == expected
    assert flint.ctx.prec == before


def test_the_measurements_for_fifty_of_a_thousand():
    assert measurements_needed(1000, 50) == 234
    assert success_probability(1000, 233, 50) < 0.99 <= success_probability(1000, 234, 50)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_measurements_needed_inverts_the_probability(problem):
    n = np.arange(5, 21, 3)
    probabilities = success_probability(20, n, 4, problem)
    assert measurements_needed(20, 4, problem, probability=probabilities).tolist() == n.tolist()


def test_measurements_at_ties_and_ends():
    assert measurements_needed(2, 1, probability=0.5) == 1
    assert measurements_needed(3, 1, probability=["1/3", "0.33333333333333333334"]).tolist() == [
        1,
        2,
    ]
    assert measurements_needed(100, 5, probability=[0, 1]).tolist() == [0, 100]
    assert measurements_needed(100, [0, 100]).tolist() == [0, 100]
    assert measurements_needed(100, 0, "box", probability=[0.5, 1]).tolist() == [50, 100]
    assert measurements_needed(100, 5, probability="1e-400") == 5


def test_a_probability_nearer_one_than_floats_can_say():
    n = measurements_needed(200, 5, probability=1 - Fraction(1, 10**25))
    short, enough = (1 - mp.mpf(p) for p in success_probability(200, [n - 1, n], 5, digits=35))
    assert short > 1e-25 >= enough


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_half_point_tends_to_the_transition(problem):
    N = np.array([100, 1000, 10_000])
    gaps = np.abs(rho_finite_size(N, N * 7 // 10, problem) - rho_se(0.7, problem))
    assert (gaps < 2 / N).all()


def test_the_half_point_at_the_ends():
    assert rho_finite_size(10, [2, 10], "box").tolist() == [0, 1]
    assert rho_finite_size(2, 1) == 1


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ((10, 5, 11), "k"),
        ((10, -1, 1), "n"),
        ((10, 2.5, 1), "n"),
        ((0, 0, 0), "N"),
        ((10**12, 5, 1), "N"),
        ((10, math.nan, 1), "n"),
    ],
)
def test_bad_sizes_are_refused(arguments, name):
    with pytest.raises(InputError, match=f"^{name} = "):
        success_probability(*arguments)


def test_a_bad_probability_is_refused():
    with pytest.raises(InputError, match=r"probability = 99.* \[0, 1\]"):
        measurements_needed(100, 5, probability=99)
