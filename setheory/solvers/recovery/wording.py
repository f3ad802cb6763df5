"""What the messages of all three solvers share."""

from setheory.model.problems import Problem
from setheory.theory.transition.thresholds import rho_se

REMEDY = "Take more measurements, or use a basis in which the signal is sparser."


def counted(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def sentences(*parts: str) -> str:
    """One paragraph of the parts that are not empty."""
    return " ".join(part for part in parts if part)


def capacity(problem: Problem, n: int, size: int) -> float:
    """The number of special real entries at the transition, for n real measurements."""
    return n * rho_se(n / size, problem) if n < size else size
