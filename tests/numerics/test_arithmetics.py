"""The primitives of each arithmetic, against mpmath and scipy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as strategy
from scipy import special

from setheory import ConvergenceError
from setheory.numerics.balls import Balls
from setheory.numerics.floats import FLOAT64
from setheory.numerics.precision import resolve
from setheory.numerics.roots import enclose_root
from tests.oracles import agree, context


@given(h=strategy.floats(0, 12), a=strategy.floats(0.001, 300))
def test_owens_function(h, a):
    found = resolve(lambda ar: ar.owen(ar.number(h), ar.number(a)), None)
    assert found == pytest.approx(special.owens_t(h, a), rel=1e-12, abs=0)


@pytest.mark.parametrize(("h", "a"), [(0.25, 0.5), (3, 1), (2, 7)])
def test_owens_function_to_fifty_digits(h, a):
    ctx = context(70)
    true = ctx.npdf(h) * ctx.quad(lambda t: ctx.npdf(h * t) / (1 + t * t), ctx.linspace(0, a, 9))
    assert agree(resolve(lambda ar: ar.owen(ar.number(h), ar.number(a)), 50), true, 50)


@given(strategy.floats(0, 700))
def test_the_float_excess_does_not_cancel(x):
    ctx = context(40)
    true = 1 - x * ctx.ncdf(-x) / ctx.npdf(x)
    assert FLOAT64.excess(np.float64(x)) == pytest.approx(float(true), rel=1e-13, abs=0)


def test_a_root_is_not_accepted_because_the_function_is_tiny():
    def equation(ar, z):
        return ar.tail(z) - ar.number(10) ** -50, -ar.pdf(z)

    with Balls(200) as ar:
        assert float(enclose_root(ar, equation, 14.93)) == pytest.approx(-special.ndtri(1e-50))
        with pytest.raises(ConvergenceError):
            enclose_root(ar, equation, 12.08)


def test_digits_that_cannot_be_had_are_an_error():
    with pytest.raises(ConvergenceError, match="30 digits"):
        resolve(lambda ar: ar.sqrt(ar.number(2)) ** 2 - 2, 30)
