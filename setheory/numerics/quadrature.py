"""Adaptive Gauss–Legendre quadrature in balls."""

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise

from setheory.errors import ConvergenceError
from setheory.numerics.arithmetic import Number
from setheory.numerics.balls import ENGINE, Balls, NeedsPrecisionError

_MAX_PANELS = 20_000
_MAX_BITS = 8192


@lru_cache(maxsize=16)
def _rule(engine: str, bits: int) -> list[tuple[Number, Number]]:
    with Balls(bits) as ar:
        return ar.legendre(bits // 6 + 4)


def integrate_balls(
    ar: Balls, function: Callable[[Number], Number], breaks: list[Number]
) -> Number:
    """The integral of a function that is smooth between the breaks.

    The radius includes the last halving's change, which is a check and not a proof.
    """
    if ar.bits > _MAX_BITS:
        raise ConvergenceError(f"the quadrature needs more than {_MAX_BITS} bits")
    rule = _rule(ENGINE.get(), ar.bits)

    def panel(low: Number, high: Number) -> Number:
        centre, half = (low + high) / 2, (high - low) / 2
        value = half * sum(w * function(centre + half * x) for x, w in rule)
        if not value.is_finite():
            raise NeedsPrecisionError("the integrand cancelled")
        return value

    pending = [(low, high, panel(low, high)) for low, high in pairwise(breaks)]
    total = size = ar.number(0)
    for _ in range(_MAX_PANELS):
        if not pending:
            return total
        pending.sort(key=lambda entry: abs(entry[2].mid()))
        low, high, whole = pending.pop()
        middle = ((low + high) / 2).mid()
        left, right = panel(low, middle), panel(middle, high)
        change = left + right - whole
        allowed = (size + abs(left + right)) * ar.dyadic(1, 26 - ar.bits) + 2 * change.rad()
        if abs(change.mid()) <= allowed.mid():
            total += left + right + ar.around(0, abs(change.mid()))
            size += abs(left + right).mid()
        else:
            pending += [(low, middle, left), (middle, high, right)]
    raise ConvergenceError("the quadrature did not converge")
