import math

import gmpy2
import numpy as np
import pytest
from gmpy2 import mpfr
from hypothesis import given, settings
from hypothesis import strategies as st

from setheory.errors import ConvergenceError, InputError
from setheory.model.laws import Discrete
from setheory.model.mmse import conditional_errors, mmse
from setheory.model.posterior import posterior_mean
from setheory.theory.bayes.threshold import bayes_threshold

PROBLEMS = ["signed", "positive", "box"]
UNEVEN = Discrete([-1, 0.25, 3], [1, 2, 1])


def moments(problem, law, u, tau):
    """∫xʲ·(density of u given x) over each class of x, for j = 0, 1, 2."""

    def pdf(x):
        return gmpy2.exp(-x * x / 2) / gmpy2.sqrt(2 * gmpy2.const_pi())

    def between(a, b):
        a, b = (a, b) if a + b > 0 else (-b, -a)
        return (gmpy2.erfc(a / gmpy2.sqrt(2)) - gmpy2.erfc(b / gmpy2.sqrt(2))) / 2

    def atoms(values, weights):
        joint = [(x, w * pdf((u - x) / tau) / tau) for x, w in zip(values, weights, strict=True)]
        return [sum(p * x**j for x, p in joint) for j in range(3)]

    ordinary = atoms([-1, 1], [0.5, 0.5]) if problem == "box" else atoms([0], [1])
    if law != "gaussian":
        return ordinary, atoms(map(float, law.values), map(float, law.weights))
    low, high = map(mpfr, {"signed": (-99, 99), "positive": (0, 99), "box": (-1, 1)}[problem])
    wide = gmpy2.sqrt(1 + tau * tau)
    m, s = u / wide**2, tau / wide
    a, b = (low - m) / s, (high - m) / s
    z0, z1, z2 = between(a, b), pdf(a) - pdf(b), between(a, b) + a * pdf(a) - b * pdf(b)
    scale = pdf(u / wide) / wide / between(low, high)
    raw = z0, m * z0 + s * z1, m * m * z0 + 2 * m * s * z1 + s * s * z2
    return ordinary, [scale * value for value in raw]


def errors_by_definition(problem, law, eps, tau2, per_sd=8):
    """E[(η − X)² | class], by the trapezoid rule in the current gmpy2 precision."""
    eps, tau = mpfr(eps), gmpy2.sqrt(tau2)
    reach = 9 * gmpy2.sqrt(1 + tau2) if law == "gaussian" else 3 + 9 * tau
    nodes = int(reach / tau * per_sd)
    errors = np.zeros(2, dtype=object)
    for i in range(-nodes, nodes + 1):
        zero, special = moments(problem, law, i * tau / per_sd, tau)
        eta = ((1 - eps) * zero[1] + eps * special[1]) / ((1 - eps) * zero[0] + eps * special[0])
        errors += [m2 - 2 * eta * m1 + eta * eta * m0 for m0, m1, m2 in (zero, special)]
    return errors * tau / per_sd


CASES = [
    *((problem, "gaussian", tau2) for problem in PROBLEMS for tau2 in (0.09, 2.0, 1e12)),
    *(("signed", UNEVEN, tau2) for tau2 in (0.5, 50.0, 1e12)),
    ("signed", Discrete([-1, 1]), 1e12),
    ("positive", Discrete([1]), 0.1),
    ("box", Discrete([0]), 1e8),
]


@pytest.mark.parametrize(("problem", "law", "tau2"), CASES)
def test_errors_and_derivatives_agree_with_the_definition(problem, law, tau2):
    eps = 0.125
    with gmpy2.context(precision=160):
        h = mpfr(tau2) / 2**27
        left, middle, right = (
            errors_by_definition(problem, law, eps, tau2 + j * h, 14 if law is UNEVEN else 8)
            for j in (-1, 0, 1)
        )
        differences = middle, (right - left) / (2 * h), (right - 2 * middle + left) / h**2
        expected = [float((1 - eps) * zero + eps * special) for zero, special in differences]
    rule = posterior_mean(law, eps, problem)
    computed = [mmse(rule, tau2, order) for order in range(3)]
    assert computed == pytest.approx(expected, rel=1e-12, abs=0)
    assert conditional_errors(rule, tau2) == pytest.approx(middle.astype(float), rel=1e-12, abs=0)


def test_an_exponentially_small_error_keeps_its_digits():
    # For ±1, mmse = exp(−1/2τ²)·∫ φ(z) sech(z/τ) dz.
    tau2, s = 2.0**-10, np.arange(-400, 401) / 8
    integral = (np.exp(-tau2 * s * s / 2) / np.cosh(s)).sum() / 8 * math.sqrt(tau2 / (2 * math.pi))
    expected = math.exp(-512) * integral
    assert mmse(posterior_mean("unit", 1), tau2) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("tau2", [0, 1e-300, 1e-100, 1e-9, 1, 1e15, 1e60, 1e300])
def test_a_plain_gaussian_has_the_wiener_error(tau2):
    share = 1 / (1 + tau2)
    computed = [mmse(posterior_mean("gaussian", 1), tau2, order) for order in range(3)]
    assert computed == pytest.approx([tau2 * share, share**2, -2 * share**3], rel=1e-12, abs=0)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_at_low_noise_only_the_continuous_entries_have_an_error(problem):
    rule = posterior_mean("gaussian", 0.3, problem)
    assert [mmse(rule, 0, order) for order in range(3)] == [0, 0.3, math.inf]
    assert mmse(rule, 1e-300) == pytest.approx(3e-301, rel=1e-12, abs=0)
    assert conditional_errors(rule, 1e-300) == pytest.approx((0, 1e-300), rel=1e-12, abs=0)
    assert conditional_errors(rule, 0) == (0, 0)
    assert mmse(posterior_mean("unit", 0.3, problem), 1e-300, 2) == 0


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("tau2", [1e-10, 1e-16])
def test_the_second_derivative_at_low_noise_is_the_slope_of_the_first(problem, tau2):
    rule = posterior_mean("gaussian", 0.3, problem)
    rise = mmse(rule, tau2 * 1.01, 1) - mmse(rule, tau2 * 0.99, 1)
    assert mmse(rule, tau2, 2) == pytest.approx(rise / (0.02 * tau2), rel=1e-4)


@settings(max_examples=60)
@given(
    st.sampled_from(PROBLEMS),
    st.sampled_from(["unit", "gaussian"]),
    st.sampled_from([0, 1e-30, 0.01, 0.5, 0.999, 1]),
    st.one_of(st.floats(-4, 4), st.floats(-250, 300)),
)
def test_the_error_rises_and_splits_into_its_classes(problem, law, eps, exponent):
    rule, tau2 = posterior_mean(law, eps, problem), 10.0**exponent
    with np.errstate(all="raise"):
        error, (zero, special) = mmse(rule, tau2), conditional_errors(rule, tau2)
    assert error <= min(tau2, mmse(rule, 2 * tau2)) * (1 + 1e-12)
    assert (1 - eps) * zero + eps * special == pytest.approx(error, rel=1e-12, abs=1e-305)


def test_the_threshold_for_gaussian_amplitudes():
    assert bayes_threshold([0.1, 0.4]) == pytest.approx([0.2075590787, 0.5892460011], abs=1e-10)
    assert bayes_threshold([0, 1]).tolist() == [0, 1]


@pytest.mark.parametrize(
    ("problem", "law", "eps"),
    [
        ("positive", "gaussian", 0.9),
        ("box", "gaussian", 0.25),
        ("signed", Discrete([1, 1000], [1, 3]), 0.2),
        ("signed", Discrete([1, 1000], [3, 1]), 0.2),
    ],
)
def test_the_threshold_is_the_highest_of_the_peaks(problem, law, eps):
    rule = posterior_mean(law, eps, problem)
    scanned = max(mmse(rule, tau2) / tau2 for tau2 in np.geomspace(1e-4, 1e6, 150))
    assert scanned <= bayes_threshold(eps, problem, amplitudes=law) <= scanned * 1.005


def test_the_threshold_depends_only_on_the_shape_of_the_prior():
    binary = bayes_threshold(1, amplitudes="unit")
    assert bayes_threshold(0, "box") == pytest.approx(binary, rel=1e-12)
    assert bayes_threshold(0.5, "+", amplitudes=Discrete(["1e-40"])) == pytest.approx(binary, 1e-12)


def test_bad_arguments_are_refused():
    rule = posterior_mean("unit", 0.1)
    for tau2 in (-1.0, math.nan, math.inf):
        with pytest.raises(InputError, match="tau2"):
            mmse(rule, tau2)
    with pytest.raises(InputError, match="derivative"):
        mmse(rule, 1.0, 3)
    with pytest.raises(InputError, match="eps"):
        bayes_threshold(1.5)
    with pytest.raises(InputError, match="no theory of the Bayes rule"):
        bayes_threshold(0.1, "complex")
    with pytest.raises(ConvergenceError, match="eps"):
        bayes_threshold("1e-400")
