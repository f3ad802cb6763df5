"""Claims beyond the paper: Arb and mpmath give the same digits."""

from collections.abc import Callable
from fractions import Fraction

import setheory as st
from setheory.claims.formulas import THRESHOLDED
from setheory.claims.ledger import BEYOND, Outcome, claim
from setheory.numerics.balls import bits_for
from setheory.numerics.multiprecision import Multiprecision
from setheory.theory.transition import curve


@claim(
    "two-engines",
    statement="Arb's enclosure of ρ_SE and mpmath's root, which share no library, agree.",
    place=BEYOND,
    method="numeric",
)
def two_engines(computed: Callable[..., object] = st.rho_se, digits: int = 200) -> Outcome:
    ar = Multiprecision(bits_for(digits) + 160)
    deltas = [Fraction(1, 10**300), Fraction(1, 1000), Fraction(1, 2), 1 - Fraction(1, 10**50)]
    worst = max(
        abs(
            ar.number(computed(delta, p, digits=digits)) / curve.rho_on_curve(ar, p.kappa, delta)
            - 1
        )
        for delta in deltas
        for p in THRESHOLDED
    )
    return Outcome(
        worst < ar.number(Fraction(1, 10**digits)),
        f"With {digits} digits asked for, at four δ from 1e-300 to 1 − 1e-50, signed and positive, "
        f"the largest relative difference is {ar.ctx.nstr(worst, 2)}.",
    )
