"""Which instances a phase experiment solves."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from setheory.experiments.fit import Count, fit_transitions
from setheory.experiments.specification import PhaseExperiment
from setheory.theory.transition.thresholds import rho_se


class Place(NamedTuple):
    """An instance's place in the design, from which its seed derives."""

    n: int
    k: int
    instance: int


def _within(experiment: PhaseExperiment, k: int, n: int) -> int:
    return experiment.suite.whole_blocks(min(max(k, 1), n))


def _sparsities(experiment: PhaseExperiment, n: int) -> list[int]:
    """The distinct k = ⌈ρn⌉ from 1 to n of a design that is fixed beforehand."""
    points = experiment.points
    if points is None:
        rhos: Sequence[Fraction] = experiment.rhos
    elif experiment.design == "general":
        rhos = [Fraction(j + 1, points) for j in range(points)]
    else:
        # Rounded, so that the design does not hang on the last bit of a float.
        centre = Fraction(f"{rho_se(n / experiment.size, experiment.problem):.6f}")
        rhos = [centre + (Fraction(2 * j, points - 1) - 1) / 10 for j in range(points)]
    return sorted({_within(experiment, math.ceil(rho * n), n) for rho in rhos})


def total_instances(experiment: PhaseExperiment) -> int:
    return experiment.instances * sum(
        _rounds(experiment) or len(_sparsities(experiment, n)) for n in experiment.measurements
    )


def _rounds(experiment: PhaseExperiment) -> int | None:
    return experiment.points if experiment.design == "adaptive" else None


def pending(experiment: PhaseExperiment, solved: Mapping[Place, bool]) -> list[Place]:
    """The instances that can be solved next, given the outcomes so far. None: all is done."""
    places = []
    for n in experiment.measurements:
        if rounds := _rounds(experiment):
            places += _next_round(experiment, n, rounds, solved)
        else:
            places += [
                Place(n, k, instance)
                for k in _sparsities(experiment, n)
                for instance in range(experiment.instances)
            ]
    # Instance by instance, so that a part of the run is a fair sample of its cost and its counts.
    return sorted((p for p in places if p not in solved), key=lambda p: (p.instance, p.k / p.n))


def _next_round(
    experiment: PhaseExperiment, n: int, rounds: int, solved: Mapping[Place, bool]
) -> list[Place]:
    """Replay the rounds up to the first unfinished one. Each depends only on those before it."""
    trials: Counter[int] = Counter()
    successes: Counter[int] = Counter()
    for _ in range(rounds):
        counts = [Count(experiment.size, n, k, trials[k], successes[k]) for k in trials]
        low, high = _window(counts, n)
        places = []
        for j in range(experiment.instances):
            rho = low + (high - low) * (j + 0.5) / experiment.instances
            k = _within(experiment, round(rho * n), n)
            places.append(Place(n, k, trials[k]))
            trials[k] += 1
        if not all(place in solved for place in places):
            return places
        successes.update(place.k for place in places if solved[place])
    return []


def _window(counts: list[Count], n: int) -> tuple[float, float]:
    """The range of ρ where the next instances tell most about the transition."""
    if not counts:
        return 0, 1
    (fit,) = fit_transitions(counts)
    if fit.ld50 is not None and fit.width is not None:
        # Two widths from the middle, the probability of success is 12% or 88%.
        low, high = fit.ld50 - 2 * fit.width, fit.ld50 + 2 * fit.width
    else:
        low, high = fit.ld50_low or 0, fit.ld50_high or 1
    # The margin lets a bracket that a few lucky outcomes made too tight open up again.
    return max(low - 2 / n, 0), min(high + 2 / n, 1)
