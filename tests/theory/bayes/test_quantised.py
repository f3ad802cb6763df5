"""Quantised measurements, against quadrature of the definitions."""

import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as s
from scipy import stats
from typer.testing import CliRunner

import setheory as st
from setheory.claims.information import scalar_channel
from setheory.cli.main import app


def bayes(delta, rho, **options):
    return st.StateEvolution(delta, rho, denoiser="bayes", **{"amplitudes": "gaussian", **options})


def test_one_bit_and_two():
    signs = bayes(2, 0.05, output="sign", noise_variance=0.01)
    found = *signs.trajectory(2).mse[1:], signs.final_mse, signs.mmse
    truths = 0.0195208421422, 0.0101378321637, 0.00839636485895, 0.00839636485895
    assert found == pytest.approx(truths, rel=5e-12, abs=0)
    cells = bayes(1, 0.1, output=st.Quantizer([-0.3, 0, 0.3]))
    assert cells.final_mse == pytest.approx(0.000974146978269, rel=1e-12, abs=0)


def over_cells(edges, centre_variance, variance):
    """The Fisher information and the entropy of a cell, by a plain sum over the centre ω."""
    z, sd = np.linspace(-9, 9, 6001), math.sqrt(variance)
    omega, weights = z * math.sqrt(centre_variance), stats.norm.pdf(z) * (z[1] - z[0])
    fisher = entropy = 0
    for low, high in pairwise([-np.inf, *edges, np.inf]):
        a, b = (low - omega) / sd, (high - omega) / sd
        chance = stats.norm.sf(np.maximum(a, -b)) - stats.norm.sf(np.maximum(b, -a)) + 1e-300
        fisher += weights @ ((stats.norm.pdf(a) - stats.norm.pdf(b)) ** 2 / chance) / variance
        entropy -= weights @ (chance * np.log(chance))
    return fisher, entropy


@settings(max_examples=20, derandomize=True, deadline=None)
@given(
    s.lists(s.integers(-20, 20), min_size=1, max_size=5, unique=True),
    s.floats(0.5, 3),
    s.floats(0.01, 1),
    s.sampled_from([0.002, 0.1, 10]),
)
def test_the_map_and_the_potential_of_any_edges(places, delta, share, noise):
    edges, eps = np.sort(places) / 20, 0.3
    se, sigma2 = bayes(delta, eps / delta, output=edges, noise_variance=noise), share * eps
    fisher, entropy = over_cells(edges, (eps - sigma2) / delta, noise + sigma2 / delta)
    error, information = scalar_channel(eps, 1 / fisher)
    measured = entropy - over_cells(edges, eps / delta, noise)[1]
    assert se.psi(sigma2) == pytest.approx(error, rel=1e-10)
    truth = information + delta * measured - sigma2 * fisher / 2
    assert se.potential(sigma2) == pytest.approx(truth, rel=1e-9)


def test_the_slope_is_that_of_the_map():
    se, step = bayes(1, 0.1, output=[-0.3, 0.1], noise_variance=0.01), 1e-6
    for order in (1, 2):
        quotient = np.diff(se.psi([0.02 - step, 0.02 + step], order - 1))[0] / (2 * step)
        assert se.psi(0.02, order) == pytest.approx(quotient, rel=1e-7)


def test_the_command_line_takes_a_name_or_edges():
    def last_row(*words):
        model = "--delta 2 --rho 0.05 --denoiser bayes --amplitudes gaussian --iterations 2"
        done = CliRunner().invoke(app, [*words, *model.split(), "--noise-variance", "0.01"])
        assert done.exit_code == 0, done.exception
        return done.stdout.splitlines()[-1]

    assert "0.0101378321637" in last_row("evolve", "--output", "sign")
    assert last_row("evolve", "--output", "-1e9,0") == last_row("evolve", "--output", "sign")
    small = ["--size", "200", "--instances", "2", "--jobs", "1", "--format", "csv"]
    assert "0.010137832" in last_row("simulate", "--output", "sign", *small)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: st.StateEvolution(1, 0.1, output="sign"), "only for denoiser = 'bayes'"),
        (lambda: bayes(1, 0.1, output="sign", algorithm="vamp"), "only for algorithm = 'amp'"),
        (lambda: bayes(1, 0.1, output="signs"), "Did you mean sign"),
        (lambda: st.Quantizer([]), "edges"),
        (lambda: st.Quantizer([0, 0]), "increase"),
        (lambda: st.Quantizer([0, np.nan]), "edges"),
        (lambda: st.Quantizer(range(10**9)), "too many"),
        (lambda: st.simulate(0.5, 0.1, output="sign", matrix="dct"), "independent entries"),
    ],
)
def test_what_has_no_theory_is_refused(call, message):
    with pytest.raises(st.InputError, match=message):
        call()
