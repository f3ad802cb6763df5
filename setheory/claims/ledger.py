"""Claims, and the verdicts that their checks earn."""

import importlib
import re
import threading
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from setheory.claims.comparison import Comparison, compare
from setheory.display import Tabular
from setheory.documentation import documented
from setheory.errors import InputError, SetheoryError
from setheory.numerics.exact import choice

METHODS = ("symbolic", "certified", "numeric", "simulation")
VERDICTS = ("holds", "corrected", "failed", "not reproduced")
BEYOND = "beyond the paper"
"""The place of a claim that the paper does not make."""

_MODULES = (
    *("evolution.mse_map", "evolution.derivatives", "evolution.convergence"),
    *("transition.curve", "transition.limits", "minimax.soft", "minimax.other_rules", "geometry"),
    *("experiments.dynamics", "experiments.transitions", "experiments.timing"),
    *("finite_size", "noise.calibration", "noise.regression"),
    *("bayes", "information", "quantised"),
    *("blocks.concavity", "blocks.transition", "blocks.algorithms", "rules", "priors"),
    *("matrices.transition", "matrices.spectra", "transition.shape", "engines"),
)
_SHORT = {"fig": "figure", "thm": "theorem", "prop": "proposition", "sec": "section"}


class Outcome(NamedTuple):
    """What a check found."""

    holds: bool
    """Whether the statement, as the ledger words it, passed."""
    evidence: str
    counterexample: str = ""
    """Where the paper's own form or observation failed. Empty if it did not."""


def proof(steps: Mapping[str, bool], evidence: str, counterexample: str = "") -> Outcome:
    """The outcome of a check made of named steps: the evidence, or the steps that failed."""
    failed = [name for name, passed in steps.items() if not passed]
    if failed:
        return Outcome(False, f"Not established: {'; '.join(failed)}.", counterexample)
    return Outcome(True, evidence, counterexample)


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
    reproduced: bool = True
    """False for an observation of the paper that the check finds to be otherwise."""
    public: Callable[[], Iterable[Comparison]] = tuple
    """The public functions that the statement speaks of, each beside what its formula gives."""

    @property
    def in_paper(self) -> bool:
        return self.place != BEYOND

    @property
    def subject(self) -> str:
        """The file or folder of `claims` that has the check."""
        return self.check.__module__.removeprefix("setheory.claims.").partition(".")[0]

    @property
    def expected(self) -> str:
        """The verdict that the claim has unless it fails."""
        return "corrected" if self.misprint else "holds" if self.reproduced else "not reproduced"


@documented
@dataclass(frozen=True)
class Entry:
    """The verdict on one claim, as `verify` returns it.

    Attributes
    ----------
    id : str
        The claim's name.
    statement : str
        What it says.
    place : str
        Where the paper says so, or "beyond the paper".
    method : str
        "symbolic" (a proof by sympy), "certified" (an enclosure), "numeric" (sample points) or
        "simulation".
    verdict : str
        "holds", "corrected" (it holds once a misprint is mended), "not reproduced" (our
        experiment finds otherwise) or "failed".
    evidence : str
        What the check found.
    formula : str
        The statement's formula in LaTeX, if it has one.
    misprint : tuple or None
        The printed and the right form, in LaTeX.
    counterexample : str
        Where the paper's own form or observation failed, if it did.

    See Also
    --------
    verify

    Examples
    --------
    >>> import setheory as st
    >>> st.verify("box-transition")[0].place
    'Appendix, State Evolution Formulas, box case'
    """

    id: str
    statement: str
    place: str
    method: str
    verdict: str
    evidence: str
    formula: str
    misprint: Misprint | None
    counterexample: str

    @property
    def in_paper(self) -> bool:
        """Whether the paper makes the claim. If not, it is ours."""
        return self.place != BEYOND

    def __repr__(self) -> str:
        return f"<{self.id}: {self.verdict} ({self.method})>"


class Ledger(Tabular, list[Entry]):
    """A list of entries, which a notebook shows as a table."""

    def counts(self, in_paper: bool | None = None) -> Counter[str]:
        """How often each verdict was given: to the paper's claims, to ours, or to all."""
        return Counter(entry.verdict for entry in self if in_paper in (None, entry.in_paper))

    @property
    def summary(self) -> str:
        """The counts, in a line for the paper's claims and a line for ours."""
        lines = []
        for title, in_paper in (("In the paper", True), ("Beyond the paper", False)):
            if counts := self.counts(in_paper):
                lines.append(f"{title}, {', '.join(f'{v}: {counts[v]}' for v in VERDICTS)}.")
        return "\n".join(lines)


_ONE_AT_A_TIME = threading.RLock()
"""mpmath changes the precision of the context that the checks share while it works."""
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
    reproduced: bool = True,
    public: Callable[[], Iterable[Comparison]] = tuple,
) -> Callable[[Check], Check]:
    """Enter a check in the ledger.

    What it checks should be keyword arguments with defaults, so that a test can spoil them.
    """

    def register(check: Check) -> Check:
        about = id, statement, place, choice(method, "method", METHODS)
        _CLAIMS[id] = Claim(*about, check, formula, misprint, reproduced, public)
        return check

    return register


def all_claims() -> dict[str, Claim]:
    """Every claim by its id, in the order of the ledger."""
    modules = [importlib.import_module(f"setheory.claims.{name}").__name__ for name in _MODULES]
    return {c.id: c for name in modules for c in _CLAIMS.values() if c.check.__module__ == name}


def _outcome(claim: Claim, spoiled: Mapping[str, object]) -> Outcome:
    agree, comparisons = compare(claim.public())
    if not agree:
        return Outcome(False, comparisons)
    holds, evidence, counterexample = claim.check(**spoiled)
    if not holds:
        return Outcome(False, evidence, counterexample)
    if claim.expected != "holds" and not counterexample:
        return Outcome(False, "The ledger lists a departure from the paper, but none was found.")
    return Outcome(True, f"{evidence} {comparisons}".strip(), counterexample)


def judge(claim: Claim, **spoiled: object) -> Entry:
    """Compare the public functions with the claim's formula, and then run its check."""
    try:
        with _ONE_AT_A_TIME:
            holds, evidence, counterexample = _outcome(claim, spoiled)
    except (SetheoryError, ArithmeticError) as error:
        holds, evidence, counterexample = False, f"The check could not finish: {error}.", ""
    about = claim.id, claim.statement, claim.place, claim.method
    verdict = claim.expected if holds else "failed"
    return Entry(*about, verdict, evidence, claim.formula, claim.misprint, counterexample)


def _words(text: str) -> str:
    """A place in one spelling, with spaces at both ends: "Fig. 2" and "figure 2" are the same."""
    words = re.findall(r"[^\W\d_]+|\d+", text.lower().replace("§", "section "))
    return f" {' '.join(_SHORT.get(word, word) for word in words)} "


def _named(name: str, claims: Mapping[str, Claim]) -> list[Claim]:
    """The claim with this id, or else those of this subject, or else those at this place."""
    try:
        return [claims[choice(name, "id", claims)]]
    except InputError as error:
        words = _words(name) if isinstance(name, str) else "?"
        found = [c for c in claims.values() if words == _words(c.subject)]
        found = found or [c for c in claims.values() if words in _words(c.place)]
        if found:
            return found
        unknown = str(error).partition(" It must be")[0]
        raise InputError(
            f"{unknown} Name a claim by its id, or by a place such as 'Theorem I.3' or "
            "'Figure 2'. `setheory verify --list` shows both"
        ) from None


def select(ids: Iterable[str] = (), *, simulations: bool = True) -> list[Claim]:
    """The claims with these ids, places or subjects, or all of them.

    Without `simulations`, a claim that simulates is taken only if its id is given.
    """
    claims, names = all_claims(), [ids] if isinstance(ids, str) else list(ids)
    found = [c for name in names for c in _named(name, claims)] if names else claims.values()
    asked = {name.strip().lower() for name in names}
    chosen = (c for c in found if simulations or c.method != "simulation" or c.id in asked)
    return list({c.id: c for c in chosen}.values())


@documented
def verify(ids: Iterable[str] = (), *, simulations: bool = True) -> Ledger:
    """Check statements of the paper, and our own, each by its program.

    Parameters
    ----------
    ids : str or iterable of str
        The ids of claims, places in the paper such as "Theorem I.3", or subjects such as
        "noise". Without them, all are checked, which takes over a minute.
    simulations : bool
        Whether to take the claims that rest on random instances. One that is named by its id is
        taken anyway.

    Returns
    -------
    list of Entry
        A verdict for each claim. A notebook shows the list as a table, and its counts() tallies
        the verdicts.

    Raises
    ------
    InputError
        If a name matches no claim. A claim that fails does not raise.

    See Also
    --------
    prove : For your own statements.

    References
    ----------
    The places are those of {paper}.

    Examples
    --------
    >>> import setheory as st
    >>> st.verify("box-transition")
    [<box-transition: holds (symbolic)>]
    >>> st.verify("Theorem I.3")
    [<exponential-convergence: corrected (symbolic)>]
    """
    return Ledger(judge(claim) for claim in select(ids, simulations=simulations))
