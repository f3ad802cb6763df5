"""The words for how a run of `amp` ended."""

import math
from dataclasses import dataclass
from typing import Literal

from setheory.model.problems import Problem
from setheory.solvers.recovery.stopping import Finish
from setheory.theory.transition.thresholds import rho_se

Status = Literal["converged", "dense", "stalled", "diverged", "max_iterations"]
Verdict = tuple[Status, str]
"""A status, and sentences that give its cause and what to try."""

HEADLINES: dict[Status, str] = {
    "converged": "Converged",
    "dense": "Fitted y without recovering x",
    "stalled": "Stalled",
    "diverged": "Diverged",
    "max_iterations": "Reached the limit",
}
REMEDY = "Take more measurements, or use a basis in which the signal is sparser."
_UNSTABLE = (
    "If it is sparse enough, A is too small or too far from random for AMP: solve the linear "
    "program instead."
)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def capacity(problem: Problem, n: int, size: int) -> float:
    """The number of special real entries at the transition, for n real measurements."""
    if problem.block > 1:
        return n * rho_se(n / size) ** 0.8 if n < size else size
    return rho_se(n / size, problem.name) * n if n < size else size


@dataclass(frozen=True)
class Evidence:
    """What is known of a finished run."""

    finish: Finish
    problem: Problem
    shape: tuple[int, int]
    """Of the conditioned matrix, whose rows are the independent real measurements."""
    special: int
    """How many entries of x stand clear of 0, or for `box` of ±1, by more than their error."""
    residual: float
    tol: float
    is_single: bool
    advice: str

    @property
    def capacity(self) -> float:
        """The number of special entries at the transition."""
        n, N = self.shape
        return rho_se(n / N, self.problem.name) * n

    @property
    def is_recovery(self) -> bool:
        """Whether τ is small and x is not past the transition by more than its width."""
        n = self.shape[0]
        is_sparse = self.special < min(self.capacity + 2 * math.sqrt(n), n)
        return is_sparse and self.finish.error <= max(math.sqrt(self.tol), 1e-10)

    @property
    def is_far(self) -> bool:
        """Whether the error points to a signal that is too dense, rather than to noise."""
        return self.finish.error > 0.1

    @property
    def accuracy(self) -> str:
        return f"The relative error of x is roughly {self.finish.error:.1g}."

    @property
    def too_dense(self) -> str:
        n, N = self.shape
        if self.capacity == 0:
            return f"too dense for the transition: box needs more than N/2 = {N / 2:g} measurements"
        entries = "nonzeros" if self.problem.has_threshold else "entries inside (−1, 1)"
        return (
            f"too dense for the transition: {n:,} measurements of {N:,} unknowns recover up to "
            f"about {self.capacity:,.0f} {entries}"
        )


def accept_residual(residual: float) -> str:
    return f" If that will do, set tol to {2 * residual:.1g}." if residual < 0.25 else ""


def _why_stalled(evidence: Evidence) -> str:
    finish = evidence.finish
    if evidence.is_far:
        outside = {"positive": " has negative entries,", "box": " leaves [−1, 1],"}
        advice = evidence.advice or _UNSTABLE * (finish.ending == "wandering")
        return (
            f"The signal{outside.get(evidence.problem.name, '')} is buried in noise, or is "
            f"{evidence.too_dense}. {REMEDY} {advice}"
        ).rstrip()
    cause = "noise in y, or a signal that is only nearly sparse or a little too dense"
    if finish.error < 1e-4:
        cause = (
            f"{'single precision' if evidence.is_single else 'rounding or slight noise'} in A or y"
        )
    remedy = accept_residual(max(evidence.residual, finish.error**2))
    return f"The likely cause is {cause}. {evidence.accuracy}{remedy}"


def diagnose(evidence: Evidence) -> Verdict:
    ending, is_far = evidence.finish.ending, evidence.is_far
    if evidence.residual <= evidence.tol:
        if evidence.is_recovery:
            return "converged", evidence.accuracy * (evidence.finish.error > 1e-4)
        if ending != "exhausted" or is_far:
            return "dense", f"The solution is {evidence.too_dense}. {REMEDY}"
    if ending == "diverged":
        return "diverged", evidence.advice or f"The signal may be {evidence.too_dense}. {_UNSTABLE}"
    if ending == "exhausted":
        doubt = f" If that does not help, the signal is {evidence.too_dense}." * is_far
        return "max_iterations", f"Raise max_iterations.{doubt}"
    return "stalled", _why_stalled(evidence)


def describe_conditioning(steps: list[str], is_weighted: bool, problem: Problem) -> str:
    if not steps:
        return ""
    text = f"Conditioning: {'; '.join(steps)}."
    if is_weighted and problem.has_threshold:
        return f"{text} Scaled columns weight the ℓ₁ norm, each entry by the norm of its column."
    return text + " The box moved with the columns, so x is in [−1, 1]." * is_weighted
