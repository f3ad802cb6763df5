"""The searches and the series alone, on problems whose answers are known."""

import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as strategy
from scipy import special

from setheory.numerics import quadrature
from setheory.numerics.balls import Balls
from setheory.numerics.floats import FLOAT64
from setheory.numerics.maxima import peaks
from setheory.numerics.roots import newton, refine, results_at_root, rising_root


def test_newton_solves_many_systems_and_marks_those_with_no_root():
    products = np.array([0.1, 1, 30, -1])

    def residuals(logs, places):
        x, y = np.exp(logs)
        return np.array([x * y - products[places], logs[1] - x])

    with np.errstate(all="ignore"):
        found = np.exp(newton(residuals, np.zeros((2, 4)))[0])
    assert found[:3] == pytest.approx(special.lambertw(products[:3]).real, rel=1e-9)
    assert np.isnan(found[3])


def test_newton_returns_from_where_the_function_is_undefined():
    def residuals(x, _):
        return np.where(x < 0.2, np.exp(40 * x) - 50, np.nan)

    with np.errstate(all="ignore"):
        assert newton(residuals, np.zeros((1, 1))).item() == pytest.approx(math.log(50) / 40)


@given(strategy.floats(-1e5, 1e5))
def test_a_rising_root_is_found_from_afar(root):
    found = rising_root(lambda x, _: np.tanh(x - root), np.zeros(1))
    assert found.item() == pytest.approx(root, abs=1e-13, rel=1e-13)


def test_results_at_a_root_are_as_wide_as_the_residuals_make_them():
    with Balls(100) as ar:

        def equations(unknowns):
            """The sum is known to 1e-20, and the difference only to 1e-14."""
            x, y = unknowns
            total, difference = x + y - ar.around(3, 1e-20), x - y - ar.around(1, 1e-14)
            return [total, difference, ar.exp(x + y), x * x]

        root = refine(ar, lambda x: equations(x)[:2], [2.1, 0.9])
        of_sum, square = results_at_root(ar, equations, root)
        assert of_sum.contains(ar.exp(ar.number(3)))
        assert float(of_sum.rad()) < 1e-17
        assert float(square.rad()) == pytest.approx(2e-14, rel=0.01, abs=0)


def test_every_peak_is_found_highest_first():
    grid = np.linspace(0, 15, 40)
    found = peaks(lambda x: np.exp(x / 10) * np.sin(x), grid, np.exp(grid / 10) * np.sin(grid))
    first = math.pi - math.atan(10)
    assert [top.place for top in found] == pytest.approx(first + math.tau * np.array([2, 1, 0]))


@given(strategy.floats(0.001, 0.999))
def test_quadrature_closes_in_on_a_jump(place):
    def on_panels(panels):
        return quadrature.sums(panels, np.exp(panels.points) * (panels.points > place))

    found = quadrature.integrate(on_panels, quadrature.Panels.between(np.array([[0.0, 1.0]])), 1)
    assert found.value.item() == pytest.approx(math.e * -math.expm1(place - 1), rel=1e-12)


@pytest.mark.parametrize(("shift", "t2"), [(3, 2), (900, 800), (2450, 160), (2900, 400)])
def test_the_head_of_a_noncentral_law_far_from_its_mean(shift, t2):
    with mpmath.workdps(30):
        half = mpmath.mpf(shift) / 2
        true = mpmath.fsum(
            mpmath.exp(j * mpmath.log(half) - half - mpmath.loggamma(j + 1))
            * mpmath.gammainc(2.5 + j, 0, t2 / 2, regularized=True)
            for j in range(1200)
        )
    with np.errstate(all="ignore"):
        found = FLOAT64.chi_head(5, 0, np.array(float(shift)), np.array(float(t2)))
    assert found == pytest.approx(float(true), rel=1e-12, abs=0)
