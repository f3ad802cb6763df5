import math

import pytest

from setheory.claims import simulations
from setheory.experiments.timing import Cost, scaling_costs
from setheory.theory.transition.thresholds import rho_se


def too_high(delta, problem):
    return rho_se(delta, problem) + 0.04


def growing(size, seed, index):
    factor = math.log(size) / 10
    return [Cost(cost.iterations * factor, 0) for cost in scaling_costs(size, seed, index)]


@pytest.mark.parametrize(
    ("check", "spoiled"),
    [
        (simulations.se_predicts_amp, {"algorithm": "ist"}),
        (simulations.se_fails_for_ist, {"algorithm": "amp"}),
        (simulations.amp_approximates_mp, {"onsager": False}),
        (simulations.gaussian_interference, {"kind": "as_printed"}),
        (simulations.amp_transition, {"transition": too_high}),
        (simulations.coefficient_universality, {"transition": too_high}),
        (simulations.matrix_universality, {"transition": too_high}),
        (simulations.size_independent_iterations, {"costs": growing}),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_a_claim_holds_and_fails_when_spoiled(check, spoiled):
    outcome = check()
    assert outcome.holds, outcome.evidence
    assert not check(**spoiled).holds
