from decimal import Context, Decimal
from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as strategy

from setheory.numerics.printing import correctly_rounded
from tests.oracles import context, number


def printed(value, digits):
    return correctly_rounded(lambda known: [number(context(known + 2), value)], digits)[0]


@settings(max_examples=200)
@given(strategy.integers(-(10**30), 10**30), strategy.integers(-60, 60), strategy.integers(1, 40))
def test_rounding_is_that_of_the_decimal_module(top, power, digits):
    value = Fraction(7 * top + 1, 7) * Fraction(10) ** power  # never a tie
    text, radius, _ = printed(value, digits)
    assert Decimal(text) == Context(prec=digits).divide(*value.as_integer_ratio())
    assert len(Decimal(text).as_tuple().digits) == digits
    assert abs(Fraction(text) - value) <= Fraction(radius)


def test_a_near_tie_is_decided_with_more_digits():
    assert printed(Fraction(1, 8) - Fraction(1, 10**50), 2).text == "0.12"
    assert printed(Fraction(1, 8) + Fraction(1, 10**50), 2).text == "0.13"


def test_nines_carry_into_the_next_decade():
    assert printed(Fraction("0.99996"), 4).text == "1.000"
    assert printed(Fraction("99996"), 4).text == "1.000e5"
