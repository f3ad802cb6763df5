"""The potential, the MMSE and the transitions, against plain sums and mpmath's quadrature."""

import csv
import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as s
from scipy import stats

import setheory as st
from setheory.claims.information import scalar_channel
from tests import oracles
from tests.pages import ROOT

SEVERAL = st.Discrete([1, 100])


def bayes(delta, eps=0.1, problem="signed", **options):
    options = {"amplitudes": "gaussian", "denoiser": "bayes", **options}
    return st.StateEvolution(delta, np.nextafter(eps / delta, 0), problem, **options)


def test_the_two_fixed_points_of_a_hard_point():
    se = bayes(0.2, noise_variance=5e-4)
    found = se.final_mse, se.potential(se.final_mse), se.mmse, se.mutual_information
    truths = 0.0307019920415, 0.659942190648, 0.000231245982389, 0.643863107379
    assert found == pytest.approx(truths, rel=3e-12, abs=0)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(s.floats(0.02, 1.5), s.floats(0.01, 1), s.floats(-10, 40))
def test_the_mmse_has_the_least_potential_of_any_error(delta, eps, snr):
    se = bayes(delta, eps, snr=snr)
    noise = float(se.noise_variance)

    def potential(sigma2):
        tau2 = noise + sigma2 / delta
        measured = delta / 2 * math.log1p(sigma2 / delta / noise)
        return scalar_channel(eps, tau2)[1] + measured - sigma2 / (2 * tau2)

    least = se.mutual_information
    assert potential(se.mmse) == pytest.approx(least, rel=1e-10)
    assert min(map(potential, np.geomspace(se.mmse / 100, eps, 60))) > least * (1 - 1e-10)


@pytest.mark.parametrize(
    ("problem", "law"),
    [("positive", "gaussian"), ("box", "gaussian"), ("signed", "unit"), ("signed", "uniform")],
)
def test_the_errors_jump_at_the_transitions(problem, law):
    found = st.bayes_transitions(0.1, problem, amplitudes=law, snr=35)
    for delta, name in ((found.information, "mmse"), (found.amp, "final_mse")):
        se = bayes(delta * np.array([0.998, 1.002]), 0.1, problem, amplitudes=law, snr=35)
        before, after = getattr(se, name)
        assert before > 5 * after


def test_an_array_has_the_values_of_its_points():
    deltas = np.array([[0.15, 0.19], [0.2, 0.5]])
    for noise in (0, 5e-4):
        whole = bayes(deltas, noise_variance=noise)
        for name in ("mmse", "mutual_information"):
            single = [getattr(bayes(d, noise_variance=noise), name) for d in deltas.flat]
            assert getattr(whole, name).ravel() == pytest.approx(single, rel=1e-11, abs=0)


def test_a_law_with_three_stable_points_has_the_least_of_them():
    chosen = set()
    for delta in (0.08, 0.13, 0.16):
        se = bayes(delta, amplitudes=SEVERAL, noise_variance=0.01)
        grid = np.geomspace(1e-12, se.initial_mse, 200)
        assert se.potential(grid).min() >= se.mutual_information * (1 - 1e-10)
        chosen.add(round(math.log10(se.mmse)))
    assert len(chosen) > 1
    with pytest.raises(st.ConvergenceError, match="more than three transitions"):
        st.bayes_transitions(0.1, amplitudes=SEVERAL, snr=70)


def test_without_noise_the_limit_is_the_counting_bound():
    found = st.bayes_transitions([0.1, 0.3])
    assert found.information.tolist() == [0.1, 0.3]
    assert found.amp == pytest.approx(st.bayes_threshold([0.1, 0.3]), rel=1e-9)
    assert st.bayes_transitions(0.1, amplitudes="unit").information == 0
    assert (bayes(0.11).mmse, bayes(0.09).mmse > 0.01) == (0, True)
    entropy = stats.entropy([0.9, 0.05, 0.05])
    assert bayes(0.05, amplitudes="unit").mutual_information == pytest.approx(entropy, rel=1e-13)


def test_in_much_noise_there_is_no_transition():
    found = st.bayes_transitions(0.1, snr=[-20, 20, 30])
    assert np.isnan([*vars(found).values()]).tolist() == [[True, True, False]] * 3


def test_the_transitions_stay_in_order_up_to_where_they_merge():
    low, high = 20.0, 30.0
    for _ in range(11):
        found = st.bayes_transitions(0.1, snr=(middle := (low + high) / 2))
        assert math.isnan(found.amp) or found.spinodal < found.information < found.amp
        low, high = (middle, high) if math.isnan(found.amp) else (low, middle)
    last = st.bayes_transitions(0.1, snr=high)
    assert last.amp - last.spinodal < 1e-5


def _mmse_and_slope(ctx, eps, tau2):
    """The mmse and its derivative in τ², which is E Var²/τ⁴, for Gaussian amplitudes."""
    wide = 1 + tau2

    def mean_of_variance(power):
        def integrand(u):
            zero = (1 - eps) * ctx.npdf(u, 0, ctx.sqrt(tau2))
            slab = eps * ctx.npdf(u, 0, ctx.sqrt(wide))
            p = slab / (zero + slab)
            return (zero + slab) * (p * tau2 / wide + p * (1 - p) * (u / wide) ** 2) ** power

        breaks = [k * ctx.sqrt(tau2) for k in range(0, 13, 2)]
        return 2 * ctx.quad(integrand, sorted([*breaks, 2, 5, 13]), method="gauss-legendre")

    return mean_of_variance(1), mean_of_variance(2) / tau2**2


@pytest.mark.parametrize(("name", "ratio"), [("no-noise", 0), ("30-db", "1e-3")])
def test_the_table_has_the_turning_point_of_mpmath(name, ratio):
    ctx = oracles.context(26)
    row = [*csv.DictReader((ROOT / f"tables/bayes-{name}.csv").read_text().splitlines())][1]
    eps = ctx.mpf(row["eps"])

    def turning(tau2):
        error, slope = _mmse_and_slope(ctx, eps, tau2)
        return slope - (eps * ctx.mpf(ratio) + error) / tau2

    tau2 = ctx.findroot(turning, (0.07, 0.08), tol=1e-24)
    delta = (eps * ctx.mpf(ratio) + _mmse_and_slope(ctx, eps, tau2)[0]) / tau2
    assert row["amp"] == ctx.nstr(delta, 20, strip_zeros=False)


def test_digits_of_a_discrete_law_against_mpmath():
    ctx = oracles.context(30)
    se = st.StateEvolution(1, 1, denoiser="bayes", digits=22)
    truth = 1 - ctx.quad(lambda z: ctx.npdf(z) * ctx.tanh(4 + 2 * z), [-12, -4, -2, 0, 4, 12])
    assert abs(ctx.mpf(se.psi("1/4")) / truth - 1) < 1e-22


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: st.StateEvolution(0.5, 0.2).mmse, "denoiser = 'bayes'"),
        (lambda: bayes(0.5, algorithm="vamp").mutual_information, "algorithm = 'amp'"),
        (lambda: bayes(0.5, amplitudes="laplace", digits=20), "float64 only"),
        (lambda: st.bayes_transitions(0), "eps = 0"),
        (lambda: st.bayes_transitions(0.1, "complex"), "complex"),
        (lambda: st.bayes_transitions(0.1, amplitudes="cauchy", snr=20), "energy"),
        (lambda: bayes(0.5, snr=20, noise_variance=0.1), "one or the other"),
        (lambda: st.table("lasso", snr=20, noise_variance=0.1), "one or the other"),
        (lambda: st.best_lasso(0.5, 0.2), "needs the noise"),
    ],
)
def test_what_has_no_theory_is_refused(call, message):
    with pytest.raises(st.InputError, match=message):
        call()


def test_snr_stands_for_a_variance_everywhere():
    """At δ = 0.5 and ρ = 0.2, unit amplitudes at 10 dB have v = 0.02."""
    calls = [
        lambda **noise: st.StateEvolution(0.5, 0.2, **noise).final_mse,
        lambda **noise: pickle.loads(pickle.dumps(st.StateEvolution(0.5, 0.2, **noise))).final_mse,
        lambda **noise: st.lasso([0.5, 0.5], 0.2, penalty=0.1, **noise).mse,
        lambda **noise: st.best_lasso(0.5, 0.2, **noise).mse,
        lambda **noise: st.simulate(0.5, 0.2, size=100, instances=2, **noise).mse.mean,
        lambda **noise: st.table("lasso", **noise)["mse"][0],
        lambda **noise: st.table("final-error", delta=0.5, rho=0.2, **noise)["final_mse"],
        lambda **noise: st.plot("vamp", **noise).lines[0].get_ydata(),
    ]
    for call in calls:
        assert call(snr=10) == pytest.approx(call(noise_variance=0.02), rel=1e-9)


def test_a_solver_takes_the_variance_from_the_power_of_y():
    rng = np.random.default_rng(0)
    A = rng.normal(size=(80, 160))
    y = A[:, :8].sum(axis=1) + 0.3 * rng.normal(size=80)
    for solver in (st.recover, st.vamp):
        given = solver(A, y, noise_variance=np.mean(y**2) / 101)
        assert solver(A, y, snr=20).x == pytest.approx(given.x, abs=1e-6)
