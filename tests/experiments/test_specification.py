import functools
import json
import pickle
import sys

import numpy as np
import pytest
from scipy import stats

from setheory import StateEvolution, firm, run_phase
from setheory.errors import InputError, MissingExtraError
from setheory.experiments.designs import pending, total_instances
from setheory.experiments.specification import PhaseExperiment
from setheory.model.laws import Discrete


def experiment(**changes):
    return PhaseExperiment(**{"size": 1000, "delta": 0.5, "instances": 2} | changes)


def sparsities(**changes):
    return sorted({place.k for place in pending(experiment(**changes), {})})


def test_the_focused_design_has_twenty_points_within_a_tenth_of_the_transition():
    k = sparsities()
    # Tanner's weak transition at δ = 1/2 is 0.38569.
    assert (len(k), k[0], k[-1]) == (20, 143, 243)
    assert set(np.diff(k)) == {5, 6}


def test_the_general_design_has_forty_points_up_to_one():
    assert sparsities(design="general", delta=0.4) == list(range(10, 401, 10))


def test_points_that_share_a_k_are_run_once_and_k_stays_between_one_and_n():
    assert sparsities(delta=0.01) == [1, 2, 3]
    assert sparsities(delta=0.01, design="general") == list(range(1, 11))
    assert sparsities(delta=0.3, problem="box")[0] == 1
    assert sparsities(delta=1)[-1] == 1000
    assert total_instances(experiment(delta="0.01, 0.0099")) == 6


@pytest.mark.parametrize("instances", [1, 20])
def test_the_adaptive_design_gathers_at_a_transition_that_it_is_not_told(instances):
    plan = experiment(design="adaptive", instances=instances, points=10)
    solved = {}
    while places := pending(plan, solved):
        solved |= {place: place.k < 317 for place in places}
    assert len(solved) == total_instances(plan) == 10 * instances
    assert np.median([abs(place.k - 317) for place in solved]) <= 6


@pytest.mark.parametrize(
    ("changes", "match"),
    [
        ({"size": 10**7}, "GiB"),
        ({"size": 10**7, "matrix": "dct", "algorithm": "lars"}, "GiB"),
        ({"size": 30_000, "algorithm": "mp"}, "message passing.*GiB"),
        ({"size": 10**12, "matrix": "dct"}, "size"),
        ({"instances": 10**7}, "too many"),
        ({"instances": 0}, "instances"),
        ({"delta": "0.1:0.9:99999999999"}, "delta"),
        ({"delta": 0}, "delta"),
        ({"delta": []}, "delta"),
        ({"tol": 0}, "tol"),
        ({"tol": "1e-400"}, "tol"),
        ({"seed": -1}, "seed"),
        ({"algorithm": "amb"}, "amp"),
        ({"algorithm": lambda A, y: y}, "three arguments"),
        ({"algorithm": "omp", "problem": "box"}, "box"),
        ({"algorithm": "lp", "parameter": 1}, "parameter"),
        ({"algorithm": "ist-tuned", "parameter": 2}, "parameter"),
        ({"problem": "box", "parameter": 1}, "parameter"),
        ({"rho": 0.2, "design": "adaptive"}, "rho"),
        ({"lam": 1, "parameter": 1}, "one or the other"),
        ({"algorithm": "tst", "lam": 0.5}, "lam"),
        ({"problem": "block:7"}, "whole number of blocks"),
        ({"problem": "complex", "algorithm": "lp"}, "vamp"),
        ({"matrix": "toeplitz"}, "matrix"),
    ],
)
def test_bad_or_oversize_requests_are_refused_before_any_work(changes, match):
    with pytest.raises(InputError, match=match):
        experiment(**changes)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "sklearn.linear_model", None)
    with pytest.raises(MissingExtraError, match="compare"):
        experiment(algorithm="lars")


def test_other_spellings_of_one_experiment_have_one_description():
    first = experiment(delta="1/2, 0.2", problem="±", matrix="USE", amplitudes="Unit", tol="1e-4")
    assert first.description() == experiment(delta=np.array([0.2, 0.5]), points=20).description()
    assert pickle.loads(pickle.dumps(first)) == first


def first_solver(A, y, settings, step=1):
    return step * A.T @ y


def test_different_laws_and_solvers_have_different_descriptions():
    laws = ["unit", Discrete([1, 2]), Discrete([1, 2], [1, 3]), stats.norm(), stats.norm(0, 2)]
    solvers = [
        first_solver,
        functools.partial(first_solver, step=2),
        lambda A, y, settings: A.T @ y,
        lambda A, y, settings: -A.T @ y,
    ]
    plans = [experiment(amplitudes=law) for law in laws]
    plans += [experiment(algorithm=solver) for solver in solvers]
    assert len({json.dumps(plan.description()) for plan in plans}) == len(plans)


def test_a_threshold_reaches_the_solver_in_standard_deviations():
    assert experiment(lam=3).settings(10, 250).parameter == 1.5
    old = experiment(parameter=1.5).description()
    assert (
        experiment(lam="3/2", units="sd").description() == old != experiment(lam=1.5).description()
    )


def test_blocks_are_whole_in_every_design():
    for design in ("general", "adaptive"):
        assert {k % 8 for k in sparsities(problem="block:8", design=design)} == {0}


@pytest.mark.parametrize("algorithm", ["amp", "vamp"])
def test_the_denoiser_decides_the_transition(algorithm):
    def successes(**options):
        plan = PhaseExperiment(
            1000, 0.5, 4, rho=0.42, algorithm=algorithm, iterations=60, **options
        )
        return run_phase(plan).counts[0].S

    # Soft thresholding ends at ρ = 0.39. The posterior mean of ±1 goes beyond.
    assert (successes(), successes(denoiser="bayes")) == (0, 4)


def test_a_rule_is_tuned_for_each_delta_and_known_by_what_it_does():
    settings = experiment(denoiser="hard", delta="0.25,0.5").settings(10, 250)
    assert settings.parameter == StateEvolution(0.25, 0.1, denoiser="hard").threshold_sd
    assert settings.rule.apply(np.array([0.5, 2.0]), 1)[0].tolist() == [0, 2]
    rules = ["soft", "hard", firm(2), firm(3), firm(3)]
    assert len({json.dumps(experiment(denoiser=r, lam=1).description()) for r in rules}) == 4
    with pytest.raises(InputError, match="denoiser"):
        experiment(denoiser="hard", algorithm="lp")
