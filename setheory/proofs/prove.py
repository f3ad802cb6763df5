"""`prove`: the verdict on a statement over a range, and the reason if there is none."""

import math
import random
from collections import deque

import sympy

from setheory.documentation import documented
from setheory.numerics.symbolic import Expr
from setheory.proofs import boxes
from setheory.proofs.boxes import Box
from setheory.proofs.covering import Covering
from setheory.proofs.identities import is_identity
from setheory.proofs.intervals import Intervals, UndefinedError
from setheory.proofs.result import Proof, Reason, in_sympy, point_in_sympy
from setheory.proofs.statements import Comparison, Statement
from setheory.proofs.work import USUAL_BITS, USUAL_BOXES, Budget, Cell, Progress, arb_balls

_SAMPLES = 16
_SAMPLE_BITS = 384
"""Two sides that agree to this precision at so many random points look to be equal."""
_BOXES_IF_EQUAL = 64
"""Enclosures cannot prove that two sides are equal, so only a short search for a fault is made."""


def _digits_of_agreement(comparison: Comparison, box: Box) -> int | None:
    """The digits to which the two sides agree at some random points, or None if they differ."""
    rng, digits = random.Random(0), []
    for _ in range(_SAMPLES):
        point = boxes.point({x: boxes.between(side, rng.random()) for x, side in box.items()})
        with arb_balls(_SAMPLE_BITS + boxes.bits_to_resolve(box)) as ar:
            values = Intervals(ar, point)
            try:
                left, right = (values.of(side).ball for side in comparison.sides)
                margin = values.of(comparison.margin).ball
            except UndefinedError:
                continue
            if not margin.contains(0):
                return None
            size = abs(left).min(abs(right))
            error = margin.abs_upper() / (size if size > 0 else 1)
            digits.append(-float(error.log() / math.log(10)) if error > 0 else math.inf)
    return math.floor(max(min(*digits, _SAMPLE_BITS * math.log10(2)), 0)) if digits else None


def _settle_equalities(statement: Statement, box: Box) -> tuple[bool, int | None]:
    """Make the margin 0 where sympy shows that it is.

    Returns whether it did, and the digits of agreement of any two sides that only look equal.
    """
    has_identity, unshown = False, None
    for comparison in statement.comparisons.values():
        digits = _digits_of_agreement(comparison, box)
        if digits is not None and is_identity(comparison.margin, box):
            has_identity, comparison.margin = True, sympy.S.Zero
        elif digits is not None:
            unshown = digits
    return has_identity, unshown


def _is_defined(statement: Statement, box: Box) -> bool:
    with arb_balls(USUAL_BITS + boxes.bits_to_resolve(box)) as ar:
        try:
            statement.margins(Intervals(ar, box))
        except UndefinedError:
            return False
    return True


def _reason(covering: Covering, whole: Box, budget: Budget, digits: int | None) -> Reason:
    if covering.undefined_at is not None:
        point = point_in_sympy(covering.undefined_at)
        return Reason("The statement has no value at {point}.", point)
    if digits is not None and not covering.proved:
        return Reason(
            f"The two sides agree to {digits} digits at {_SAMPLES} random points, but sympy does "
            "not show that they are equal, and enclosures cannot. A search for a counterexample "
            f"ended after {budget.used} boxes."
        )
    left = covering.tiny or covering.left[-_SAMPLES:]
    in_doubt = [box for box in left if not _is_defined(covering.statement, box)]
    place = boxes.simplest((in_doubt or left)[-1])
    cause = "The two sides seem to touch near {point}"
    if in_doubt:
        cause = "The statement may have a pole or no value near {point}"
    elif any(place[x][0] in side for x, side in whole.items() if side[0] < side[1]):
        cause = "The two sides seem to touch at {point}, an end of the range"
    if covering.tiny:
        return Reason(f"{cause}. Leave that out of the range.", point_in_sympy(place))
    return Reason(
        f"The limit of {budget.total:,} boxes was reached. {cause}, or the enclosures are still "
        "too wide there. Raise max_boxes, or narrow the range.",
        point_in_sympy(place),
    )


def _search_briefly(covering: Covering, budget: Budget) -> None:
    """Where two sides look equal. An equation may still fail at one plain point, such as 1/3."""
    covering.run(budget, most=_BOXES_IF_EQUAL)
    for box in covering.left:
        covering.try_point(boxes.simplest(box))


@documented
def prove(
    statement: Expr,
    *ranges: tuple[Expr, object, object],
    max_boxes: int = USUAL_BOXES,
    progress: Progress | None = None,
) -> Proof:
    """Prove or refute a statement for all values of its symbols in closed ranges.

    Parameters
    ----------
    statement : sympy expression
        An inequality or an Eq, or several joined by And, Or, Not and Implies. Text is refused,
        and never evaluated. It may hold the functions of `setheory.symbolic`, powers, exp, log,
        the trigonometric functions, sinh, cosh, tanh, the inverses of those three and of sin,
        cos and tan, erf, erfc and their inverses, LambertW, Abs, Max, Min, sign, Heaviside and
        Piecewise.
    ranges, max_boxes, progress

    Returns
    -------
    Proof
        The verdict, with a counterexample or with what is left.

    Raises
    ------
    InputError
        For an unknown function, a symbol with no range, or a range that contradicts a symbol's
        assumptions.

    See Also
    --------
    extremes : The best constant in a bound.

    Notes
    -----
    The ranges are cut into boxes, on a logarithmic scale where one spans a factor of more than
    4. On each box the statement is enclosed term by term in ball arithmetic. If that does not
    decide it, Taylor's formula with an enclosed remainder is tried, of degree 6 in one symbol
    and 2 in several. No sample ever proves anything.

    One symbol takes about 100 boxes from 1e-12 to 0.999, and 500 to 1,500 from 1e-100. Two
    symbols with a margin of 1e-4 all along a curve take about 3,000. With a margin of 1e-8, or
    if both span many decades, they take more than the default.

    An equation is proved only if sympy shows it. The search for a point that refutes it ends
    after 64 boxes.

    sympy simplifies as you type: x/x becomes 1, x/3.0 is rounded, and a comparison may become
    True. The proof is of what is left.

    Examples
    --------
    >>> import sympy
    >>> import setheory as st
    >>> from setheory import symbolic as sym
    >>> d = sympy.Symbol("delta")
    >>> st.prove(sym.rho_se(d, "positive") > sym.rho_se(d), (d, "1e-12", "0.999")).verdict
    'proved'
    >>> st.prove(sym.rho_se(d) < d, (d, "0.1", "0.9")).counterexample
    {delta: 1/10}
    """
    read = Statement(statement)
    box, budget = boxes.read_ranges(ranges, statement.free_symbols), Budget(max_boxes, progress)
    has_identity, digits = _settle_equalities(read, box)
    covering = Covering(read, deque([Cell.whole(box, statement.free_symbols, USUAL_BITS)]))
    for corner in boxes.corners(box):
        covering.try_point(corner)
    if digits is not None:
        _search_briefly(covering, budget)
    if digits is None or covering.proved:
        covering.run(budget)
    found = covering.counterexample
    verdict = "refuted" if found is not None else "undecided" if covering.left else "proved"
    proved = [box] if verdict == "proved" else boxes.joined(covering.proved)
    left = boxes.joined(covering.left) if verdict == "undecided" else []
    return Proof(
        statement=statement,
        ranges=in_sympy(box),
        verdict=verdict,  # type: ignore[arg-type]
        counterexample=None if found is None else point_in_sympy(found),
        proved=list(map(in_sympy, proved)),
        undecided=list(map(in_sympy, left)),
        boxes=budget.used,
        _reason=_reason(covering, box, budget, digits) if verdict == "undecided" else None,
        _has_identity=has_identity,
    )
