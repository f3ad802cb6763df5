import contextlib
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as strategy

from setheory import InputError
from setheory.numerics.exact import exact, exact_text, parse_list

decimals = strategy.decimals(allow_nan=False, allow_infinity=False)
almost_numbers = strategy.text("0123456789+-−.eEdD/:, _n", max_size=12) | strategy.text(max_size=8)


@given(decimals, strategy.integers(-400, 400))
def test_decimal_text_reads_as_the_standard_library_reads_it(number, power):
    text = str(number.scaleb(power))
    assert exact(text, "x") == Fraction(Decimal(text))


@given(strategy.floats(allow_nan=False, allow_infinity=False))
def test_a_float_is_its_shortest_decimal(number):
    assert exact(number, "x") == Fraction(repr(number))


@given(strategy.fractions() | decimals.map(Fraction))
def test_printed_numbers_read_back(number):
    assert Fraction(exact_text(number)) == exact(exact_text(number), "x") == number


@settings(max_examples=400)
@given(almost_numbers)
def test_any_text_is_read_right_or_refused(text):
    with contextlib.suppress(InputError):
        number = exact(text, "x")
        parts = text.lower().replace("−", "-").replace("d", "e").split("/")
        top, bottom = (*map(Fraction, parts), 1)[:2]
        assert number == top / bottom


@settings(max_examples=200)
@given(almost_numbers)
def test_any_text_is_a_list_or_refused(text):
    with contextlib.suppress(InputError):
        assert len(parse_list(text, "x")) >= text.count(",") + 1


@given(strategy.fractions(), strategy.fractions(), strategy.integers(2, 30))
def test_a_range_is_exact_and_evenly_spaced(start, stop, count):
    expected = [(start * (count - 1 - i) + stop * i) / (count - 1) for i in range(count)]
    assert parse_list(f"{start}:{stop}:{count}, 7", "x") == [*expected, 7]


@pytest.mark.parametrize(
    "text", ["", "1/0", "nan", "inf", "1_0", "0x10", "2**3", "1/2/3", "١", "__import__('os')"]
)
def test_what_is_no_plain_number_is_refused(text):
    with pytest.raises(InputError, match="delta"):
        exact(text, "delta")


def test_a_number_longer_than_pythons_limit_on_integers():
    assert exact("0." + "3" * 10_000, "x") == Fraction(10**10_000 // 3, 10**10_000)
