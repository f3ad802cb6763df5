"""The paper's three problems."""

import math
from dataclasses import dataclass, field
from typing import Any

from setheory.errors import InputError
from setheory.model.rules import PiecewiseLinear
from setheory.numerics.exact import choice


@dataclass(frozen=True)
class Problem:
    """What is known of the signal, and the rule that AMP uses for it."""

    name: str
    rule: PiecewiseLinear = field(repr=False)
    support: tuple[float, float] = field(repr=False)
    kappa: int = field(repr=False)
    """The number of tails in which an ordinary entry can raise a false alarm."""
    ordinary: int = field(repr=False)
    """The size of an entry that is not special: zero, or the bound of the box."""

    @property
    def has_threshold(self) -> bool:
        return self.rule.has_threshold

    def require_threshold(self, what: str) -> None:
        if not self.has_threshold:
            raise InputError(
                f"problem = {self.name!r} has no threshold, so {what} does not exist: "
                "problem must be signed or positive"
            )


SIGNED = Problem(
    "signed",
    PiecewiseLinear([-1, 1], [1, 0, 1], [1, 0, -1], name="soft"),
    support=(-math.inf, math.inf),
    kappa=2,
    ordinary=0,
)
POSITIVE = Problem(
    "positive",
    PiecewiseLinear([1], [0, 1], [0, -1], name="soft"),
    support=(0, math.inf),
    kappa=1,
    ordinary=0,
)
BOX = Problem(
    "box",
    PiecewiseLinear([-1, 1], [0, 1, 0], [-1, 0, 1], name="clip", has_threshold=False),
    support=(-1, 1),
    kappa=1,
    ordinary=1,
)

PROBLEMS = {problem.name: problem for problem in (SIGNED, POSITIVE, BOX)}
_SYMBOLS = {"±": "signed", "+-": "signed", "+": "positive", "□": "box"}


def resolve_problem(problem: Any) -> Problem:
    """The problem that a name or a symbol stands for."""
    if isinstance(problem, Problem):
        return problem
    if isinstance(problem, str):
        problem = _SYMBOLS.get(problem.strip(), problem)
    return PROBLEMS[choice(problem, "problem", PROBLEMS)]
