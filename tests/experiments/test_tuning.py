import pytest

from setheory.errors import InputError
from setheory.experiments.fit import Transition
from setheory.experiments.specification import PhaseExperiment
from setheory.experiments.tuning import Tuned, choose, tune


def test_the_minimax_parameter_need_be_best_in_no_suite():
    heights = {"a": [0.5, 0.3, 0.1], "b": [0.1, 0.25, 0.4]}
    trials = [
        Tuned(suite, parameter, Transition(10, 5, 1, ld50))
        for suite, row in heights.items()
        for parameter, ld50 in enumerate(row)
    ]
    chosen = [(best.suite, best.parameter, best.transition.ld50) for best in choose(trials)]
    assert chosen == [("a", 0, 0.5), ("b", 2, 0.4), ("minimax", 1, 0.25)]


def test_a_transition_beyond_the_design_still_ranks():
    below, inside, above = (
        Tuned("a", 0, Transition(10, 5, 1, **fit))
        for fit in ({"ld50_high": 0.3}, {"ld50": 0.3}, {"ld50_low": 0.5})
    )
    assert choose([below, inside]) == [inside]
    assert choose([inside, above]) == [above]


def test_tuning_amp_finds_the_threshold_of_state_evolution_and_resumes(tmp_path):
    experiment = PhaseExperiment(200, 0.5, 8, design="adaptive", points=4, iterations=200)
    options = {"matrices": ["use", "rademacher"], "stores": tmp_path / "stores"}
    first = tune(experiment, "0.3,0.9,2", **options)
    assert [(best.suite, best.parameter) for best in first] == [
        ("use, unit", 0.9),
        ("rademacher, unit", 0.9),
        ("minimax", 0.9),
    ]
    seen = []
    assert tune(experiment, [2, 0.9, 0.3], **options, progress=lambda *a: seen.append(a)) == first
    assert seen == [(32 * i, 192) for i in range(1, 7)]


def test_an_algorithm_without_a_parameter_cannot_be_tuned():
    with pytest.raises(InputError, match="lp has none"):
        tune(PhaseExperiment(20, 0.5, 1, algorithm="lp"), [1, 2])
