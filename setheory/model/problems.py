"""The paper's three problems, and complex and block signals."""

import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from setheory.documentation import documented
from setheory.errors import InputError
from setheory.limits import MAX_BLOCK
from setheory.model.block_rules import BlockSoft
from setheory.model.rule import Denoiser
from setheory.model.rules import PiecewiseLinear
from setheory.numerics.exact import choice, whole


@documented
@dataclass(frozen=True)
class Block:
    """The problem whose signal is sparse in consecutive blocks, each zero or not as a whole.

    N, n and k count entries. The amplitude of a block is its root mean square, which the rule
    shrinks while it keeps the direction.

    Parameters
    ----------
    size : int
        The number B of entries in a block, from 1 to 10,000. Block(1) is the problem "signed".

    Raises
    ------
    InputError

    See Also
    --------
    rho_se, rho_mm

    References
    ----------
    Donoho, Johnstone and Montanari (2013). This goes beyond {paper}.

    Examples
    --------
    >>> import setheory as st
    >>> print(f"{st.rho_se(0.5, st.Block(4)):.6f}")
    0.510160
    """

    size: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "size", whole(self.size, "the size of a block", 1, MAX_BLOCK))

    def __str__(self) -> str:
        return f"block:{self.size}"


@dataclass(frozen=True)
class Problem:
    """What is known of the signal, and the rule that AMP uses for it."""

    name: str
    rule: Denoiser = field(repr=False)
    support: tuple[float, float] = field(repr=False)
    kappa: int = field(repr=False)
    """The number of tails in which an ordinary entry can raise a false alarm."""
    ordinary: int = field(repr=False)
    """The size of an entry that is not special: zero, or the bound of the box."""
    block: int = field(default=1, repr=False)
    """The real numbers that are zero or not together."""
    is_complex: bool = field(default=False, repr=False)

    def __hash__(self) -> int:
        return hash(self.name)

    @property
    def group(self) -> int:
        """The entries of x in a block."""
        return 1 if self.is_complex else self.block

    def require_scalar(self, what: str) -> None:
        if self.block > 1:
            raise InputError(
                f"problem = {self.name!r} has no theory of {what}: that is on offer for real "
                "entries without blocks, as in signed and positive. Complex and block signals have "
                "rho_se, the minimax risk, state evolution and the LASSO"
            )

    @property
    def has_threshold(self) -> bool:
        return self.rule.has_threshold

    @property
    def scalar_rule(self) -> PiecewiseLinear:
        """The rule, for a problem that has no blocks."""
        assert isinstance(self.rule, PiecewiseLinear)
        return self.rule

    def require_threshold(self, what: str) -> None:
        if not self.has_threshold:
            raise InputError(
                f"problem = {self.name!r} has no threshold, so {what} does not exist: "
                "problem must be signed or positive, or else complex or a block"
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
COMPLEX = Problem("complex", BlockSoft(2), SIGNED.support, 2, 0, block=2, is_complex=True)

PROBLEMS = {problem.name: problem for problem in (SIGNED, POSITIVE, BOX)}
"""The paper's three."""
_NAMED = {**PROBLEMS, "complex": COMPLEX}
_SYMBOLS = {"±": "signed", "+-": "signed", "+": "positive", "□": "box"}


@lru_cache(maxsize=64)
def _of_blocks(block: Block) -> Problem:
    if block.size == 1:
        return SIGNED
    return Problem(str(block), BlockSoft(block.size), SIGNED.support, 2, 0, block=block.size)


def resolve_problem(problem: Any) -> Problem:
    """The problem that a name or a symbol stands for."""
    if isinstance(problem, Problem):
        return problem
    if isinstance(problem, str):
        kind, colon, size = problem.partition(":")
        if colon and kind.strip().lower() == "block":
            return _of_blocks(Block(size))  # type: ignore[arg-type]
        problem = _SYMBOLS.get(problem.strip(), problem)
    if isinstance(problem, Block):
        return _of_blocks(problem)
    return _NAMED[choice(problem, "problem", [*_NAMED, "block:SIZE"])]
