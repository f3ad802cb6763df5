"""Claims, and the verdicts that their checks earn."""

import importlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from setheory.errors import ConvergenceError
from setheory.numerics.exact import choice

METHODS = ("symbolic", "certified", "numeric", "simulation")
BEYOND = "beyond the paper"
"""The place of a claim that the paper does not make."""

_MODULES = (
    *("derivatives", "mse_map", "transition", "minimax", "limits", "geometry", "appendix"),
    *("simulations", "practice", "predictions"),
)


class Outcome(NamedTuple):
    """What a check found."""

    holds: bool
    """Whether the statement, in its right form, passed."""
    evidence: str
    counterexample: str = ""
    """For a misprinted statement: where the printed form failed. Empty if it did not."""


class Misprint(NamedTuple):
    """A statement as the preprint has it and as it should be, both in LaTeX."""

    printed: str
    right: str


@dataclass(frozen=True)
class Claim:
    """A statement, with the program that checks it."""

    id: str
    statement: str
    place: str
    method: str
    check: Callable[..., Outcome]
    formula: str = ""
    """The statement's formula, in LaTeX."""
    misprint: Misprint | None = None


@dataclass(frozen=True)
class Entry:
    """A line of the ledger."""

    id: str
    statement: str
    place: str
    method: str
    verdict: str
    evidence: str
    formula: str
    misprint: Misprint | None
    counterexample: str

    def __repr__(self) -> str:
        return f"<{self.id}: {self.verdict} ({self.method})>"


_CLAIMS: dict[str, Claim] = {}
Check = TypeVar("Check", bound=Callable[..., Outcome])


def claim(
    id: str,
    *,
    statement: str,
    place: str,
    method: str,
    formula: str = "",
    misprint: Misprint | None = None,
) -> Callable[[Check], Check]:
    """Enter a check in the ledger.

    What it checks should be keyword arguments with defaults, so that a test can spoil them.
    """

    def register(check: Check) -> Check:
        kind = choice(method, "method", METHODS)
        _CLAIMS[id] = Claim(id, statement, place, kind, check, formula, misprint)
        return check

    return register


def all_claims() -> dict[str, Claim]:
    """Every claim by its id, in the order of the ledger."""
    modules = [importlib.import_module(f"setheory.claims.{name}").__name__ for name in _MODULES]
    return {c.id: c for name in modules for c in _CLAIMS.values() if c.check.__module__ == name}


def judge(claim: Claim, **spoiled: object) -> Entry:
    """Run a check. A misprint is `corrected` if the right form holds and the printed one fails."""
    try:
        holds, evidence, counterexample = claim.check(**spoiled)
    except ConvergenceError as error:
        holds, evidence, counterexample = False, f"The check could not finish: {error}.", ""
    verdict = "failed" if not holds else "corrected" if counterexample else "holds"
    about = claim.id, claim.statement, claim.place, claim.method
    return Entry(*about, verdict, evidence, claim.formula, claim.misprint, counterexample)


def select(ids: Iterable[str] = (), *, simulations: bool = True) -> list[Claim]:
    """The claims with these ids, or all of them."""
    claims = all_claims()
    chosen = [claims[choice(id, "id", claims)] for id in ([ids] if isinstance(ids, str) else ids)]
    return chosen or [c for c in claims.values() if simulations or c.method != "simulation"]


def verify(ids: Iterable[str] = (), *, simulations: bool = True) -> list[Entry]:
    """Check the claims with these ids, or all of them.

    >>> verify("box-transition")
    [<box-transition: holds (symbolic)>]
    """
    return [judge(claim) for claim in select(ids, simulations=simulations)]
