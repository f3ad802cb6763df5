"""The rule that an experiment iterates, with its threshold in standard deviations."""

from fractions import Fraction
from typing import Any

import numpy as np

from setheory.experiments.instances import Suite
from setheory.model.denoisers import resolve_denoiser
from setheory.model.posterior import posterior_mean
from setheory.model.problems import resolve_problem
from setheory.numerics.digest import digest
from setheory.solvers.iterations.amp import Denoiser
from setheory.solvers.iterations.jumps import with_jumps_counted
from setheory.theory.evolution.policy import rule_and_threshold


def ready_rule(rule: Denoiser, threshold: Any) -> tuple[Denoiser, float]:
    """A rule that has no threshold, such as James–Stein's, is given τ itself."""
    z = 1.0 if threshold is None else float(threshold)
    return with_jumps_counted(rule, z), z


def bayes_rule(suite: Suite, eps: Fraction) -> tuple[Denoiser, float]:
    """The posterior mean, whose threshold is τ itself."""
    return posterior_mean(suite.amplitudes, eps, suite.problem), 1.0


def tuned_rule(
    suite: Suite, delta: Fraction, denoiser: Any, lam: Any, units: str
) -> tuple[Denoiser, float]:
    """For an algorithm that is not told the sparsity."""
    return ready_rule(*rule_and_threshold(lam, units, delta, None, suite.problem, denoiser))


def describe_rule(denoiser: Any, problem: Any) -> dict[str, str]:
    """A user's rule as JSON values. It is known by what it does, wherever it was written down."""
    problem = resolve_problem(problem)
    rule = resolve_denoiser(denoiser, problem)
    u = np.sinh(np.linspace(-8, 8, 1000)).repeat(problem.group)
    values = [rule.apply(u + 0j if problem.is_complex else u, theta)[0] for theta in (0.03, 1, 7)]
    return {"digest": digest(np.real(values))}
