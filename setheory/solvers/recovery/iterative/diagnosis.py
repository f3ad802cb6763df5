"""The words for how a run of `amp` or `vamp` ended."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from setheory.model.problems import Problem
from setheory.solvers.recovery.iterative.stopping import Finish
from setheory.solvers.recovery.wording import REMEDY, capacity

Status = Literal["converged", "dense", "stalled", "diverged", "max_iterations"]


class Verdict(NamedTuple):
    status: Status
    explanation: str
    """Sentences that give the cause of the status, and what to try."""


HEADLINES: dict[Status, str] = {
    "converged": "Converged",
    "dense": "Fitted y without recovering x",
    "stalled": "Stalled",
    "diverged": "Diverged",
    "max_iterations": "Reached the limit",
}
_UNSTABLE = "If it is sparse enough, A is too small or too far from random for this iteration."
_SLIGHT_ERROR = 1e-4
"""A run that stalls at a smaller error was stopped by rounding or by slight noise."""
_BY_STANDING = {
    "least": Verdict("converged", ""),
    "beaten": Verdict(
        "dense", "A sparser x fits y too: A is too far from random for this iteration."
    ),
    "unproved": Verdict(
        "stalled", "x is sparse and fits y, but no proof was found that none is sparser."
    ),
}


@dataclass(frozen=True)
class Evidence:
    """What is known of a finished run."""

    finish: Finish
    problem: Problem
    shape: tuple[int, int]
    """Of the conditioned matrix, whose rows are the independent real measurements."""
    standing: str | None
    """How x compares with the ℓ₁ solution, if it is sparse and fits y."""
    residual: float
    tol: float
    is_single: bool
    advice: str

    @property
    def is_far(self) -> bool:
        """Whether the error points to a signal that is too dense, rather than to noise."""
        return self.finish.error > 0.1

    @property
    def too_dense(self) -> str:
        parts, most = 1 + self.problem.is_complex, capacity(self.problem, *self.shape)
        n, N = (side // parts for side in self.shape)
        if most == 0:
            return f"too dense for the transition: box needs more than N/2 = {N / 2:g} measurements"
        entries = "nonzeros" if self.problem.has_threshold else "entries inside (−1, 1)"
        return (
            f"too dense for the transition: {n:,} measurements of {N:,} unknowns recover up to "
            f"about {most / parts:,.0f} {entries}"
        )


def accept_residual(residual: float) -> str:
    return f" If that will do, set tol to {2 * residual:.1g}." if residual < 0.25 else ""


def _why_stalled(evidence: Evidence) -> str:
    finish = evidence.finish
    if evidence.is_far:
        outside = {"positive": " has negative entries,", "box": " leaves [−1, 1],"}
        advice = evidence.advice or _UNSTABLE
        return (
            f"The signal{outside.get(evidence.problem.name, '')} is buried in noise, or is "
            f"{evidence.too_dense}. {REMEDY} {advice}"
        ).rstrip()
    cause = "noise in y, a signal that is not sparse enough, or an A that is far from random"
    if finish.error < _SLIGHT_ERROR:
        fault = "single precision" if evidence.is_single else "rounding or slight noise"
        cause = f"{fault} in A or y"
    remedy = accept_residual(max(evidence.residual, finish.error**2))
    return f"The likely cause is {cause}.{remedy}"


def diagnose(evidence: Evidence) -> Verdict:
    ending, is_far = evidence.finish.ending, evidence.is_far
    if evidence.standing:
        return _BY_STANDING[evidence.standing]
    if evidence.residual <= evidence.tol and (ending != "exhausted" or is_far):
        return Verdict("dense", f"The solution is {evidence.too_dense}. {REMEDY}")
    if ending == "diverged":
        cause = f"The signal may be {evidence.too_dense}. {_UNSTABLE}"
        return Verdict("diverged", evidence.advice or cause)
    if ending == "exhausted":
        advice = "Raise iterations."
        if is_far:
            advice += f" If that does not help, the signal is {evidence.too_dense}."
        return Verdict("max_iterations", advice)
    return Verdict("stalled", _why_stalled(evidence))


def describe_conditioning(steps: list[str], is_weighted: bool, problem: Problem) -> str:
    if not steps:
        return ""
    text = f"Conditioning: {'; '.join(steps)}."
    if not is_weighted:
        return text
    if problem.has_threshold:
        return f"{text} Scaled columns weight the ℓ₁ norm, each entry by the norm of its column."
    return f"{text} The box moved with the columns, so x is in [−1, 1]."
