"""The named rules: soft, hard and firm thresholding."""

from typing import Any

from setheory.errors import InputError
from setheory.model.problems import SIGNED, Problem, resolve_problem
from setheory.model.rules import PiecewiseLinear
from setheory.numerics.arithmetic import Number
from setheory.numerics.exact import Range, choice, shown

DENOISERS = ("soft", "hard", "firm")

Shape = tuple[list[Number], list[Number], list[Number]]


def _on_support(problem: Problem, knots: list[Any], slopes: list[Any], levels: list[Any]) -> Shape:
    """A rule that is zero up to its first knot, mirrored if the signal can be negative."""
    if problem != SIGNED:
        return knots, [0, *slopes], [0, *levels]
    return (
        [-knot for knot in reversed(knots)] + knots,
        [*reversed(slopes), 0, *slopes],
        [*(-level for level in reversed(levels)), 0, *levels],
    )


def firm_shape(problem: Problem, z: Number, gain: Number) -> Shape:
    """Firm thresholding: from z it climbs with slope 1 + gain, until it meets the diagonal."""
    return _on_support(problem, [z, z + z / gain], [1 + gain, 1], [-z * (1 + gain), 0])


def firm(ratio: Any = 2, problem: Any = "signed") -> PiecewiseLinear:
    """Firm thresholding: zero up to the threshold, the identity from `ratio` times the threshold.

    >>> firm(3)([0.5, 2, 4])
    array([0. , 1.5, 4. ])
    """
    problem = resolve_problem(problem)
    problem.require_threshold("firm thresholding")
    gain = 1 / (Range(1, open_low=True).exact(ratio, "ratio") - 1)
    return PiecewiseLinear(*firm_shape(problem, 1, gain), name="firm")


def resolve_denoiser(denoiser: Any, problem: Any) -> PiecewiseLinear:
    """The rule that a name stands for. For `box`, "soft" is its only rule: clipping."""
    problem = resolve_problem(problem)
    if not isinstance(denoiser, PiecewiseLinear):
        denoiser = choice(denoiser, "denoiser", DENOISERS)
    if denoiser in ("soft", problem.rule):
        return problem.rule
    problem.require_threshold(f"denoiser = {shown(denoiser)}")
    if denoiser == "hard":
        return PiecewiseLinear(*_on_support(problem, [1], [1], [0]), name="hard")
    if denoiser == "firm":
        return firm(problem=problem)
    if not denoiser.has_threshold:
        raise InputError(f"denoiser = {shown(denoiser)} must scale with its threshold")
    return denoiser
