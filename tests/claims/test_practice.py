import pytest

from setheory.claims import practice
from setheory.claims.ledger import BEYOND, all_claims, judge
from setheory.theory.bayes.mmse import bayes_threshold
from setheory.theory.finite_size.probability import measurements_needed, success_probability
from setheory.theory.transition.thresholds import rho_se


@pytest.mark.parametrize("name", ["finite-size", "measurements-needed", "bayes-threshold"])
def test_the_claims_hold(name):
    entry = judge(all_claims()[name])
    assert (entry.verdict, entry.place) == ("holds", BEYOND)


def one_nonzero_too_many(N, n, k, problem):
    """Right on the closed forms, so that only the linear programs can object."""
    return success_probability(N, n, k + (k > 1), problem)


@pytest.mark.parametrize(
    ("check", "spoiled"),
    [
        (practice.finite_size, {"probability": one_nonzero_too_many}),
        (practice.finite_size, {"probability": lambda *a: success_probability(*a) * (1 + 1e-10)}),
        (practice.finite_size, {"transition": lambda delta: rho_se(delta) + 0.001}),
        (practice.fewest_measurements, {"needed": lambda *a: measurements_needed(*a) + 1}),
        (practice.fewest_measurements, {"needed": lambda *a: measurements_needed(*a) - 1}),
        (practice.least_bayes_delta, {"threshold": lambda eps: bayes_threshold(eps) + 1e-9}),
    ],
)
def test_a_spoiled_formula_fails(check, spoiled):
    assert not check(**spoiled).holds
