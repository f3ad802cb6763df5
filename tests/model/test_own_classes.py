"""A class that a user writes gives right digits, or is refused with the cause."""

import math

import mpmath
import numpy as np
import pytest

import setheory as st
from setheory.model.exact_density import ExactDensity
from tests.oracles import agree
from tests.pages import definitions

MANUAL = definitions("docs/architecture.md")
Dip, Logistic, Triangular, TwoSensors = (
    MANUAL[name] for name in ("Dip", "Logistic", "Triangular", "TwoSensors")
)


def changed(base, **members):
    return type(base.__name__, (base,), members)()


def evolution(**options):
    return st.StateEvolution("0.5", "0.2", **{"lam": 1, "units": "sd"} | options)


class Shifted(ExactDensity):
    """0.3 plus an exponential: it starts at a decimal, and has a tail."""

    ends = (0.3, math.inf)

    def density(self, ar, x):
        return ar.exp(ar.number(3) / 10 - x)

    def second_moment(self, ar):
        return 1 + (ar.number(13) / 10) ** 2

    def negative_share(self, ar):
        return ar.number(0)

    def landmarks(self):
        return np.array([0.3, 1])

    def sample(self, rng, k):
        return 0.3 + rng.exponential(size=k)


@pytest.mark.parametrize("engine", ["arb", "mpmath"])
@pytest.mark.parametrize(
    ("law", "density", "breaks"),
    [
        (Triangular(), lambda x: min(x + 1, 4 - 2 * x) / 3, ["-1", "0", "1", "2"]),
        (Shifted(), lambda x: mpmath.exp(mpmath.mpf("0.3") - x), ["0.3", "2", "5", "20", "inf"]),
    ],
)
def test_a_density_that_is_a_formula_has_all_its_digits(law, density, breaks, engine):
    se = evolution(amplitudes=law, digits=30, engine=engine)
    with mpmath.workdps(40):
        tau, breaks = mpmath.sqrt("0.2"), [*map(mpmath.mpf, breaks)]

        def risk(mu):
            inside = mpmath.ncdf(1 - mu) - mpmath.ncdf(-1 - mu)
            edges = (1 + mu) * mpmath.npdf(1 - mu) + (1 - mu) * mpmath.npdf(1 + mu)
            return 2 + (mu * mu - 2) * inside - edges

        on_special = mpmath.quad(lambda x: risk(min(x / tau, 30)) * density(x), breaks)
        assert agree(se.psi("0.1"), tau**2 * (9 * risk(0) + on_special) / 10, 30)
        assert agree(se.initial_mse, mpmath.quad(lambda x: x * x * density(x), breaks) / 10, 30)


def test_a_formula_may_have_whole_powers():
    def effective_noise(self, ar, at, state):
        return at.noise_variance + state**3 * state**-2 * at.delta**-1 * state**0

    own = evolution(algorithm=changed(TwoSensors, effective_noise=effective_noise))
    for order in range(3):
        assert own.psi(0.1, order) == pytest.approx(evolution().psi(0.1, order), rel=1e-12)


def plus(extra):
    """Dip's means with a term more."""
    return lambda self, ar, name, x, tau2, z: Dip.mean(self, ar, name, x, tau2, z) + extra(x)


MISTAKES = [
    ("denoiser", Dip, "is a class"),
    ("denoiser", changed(Dip, apply=lambda self, u, t: u), "must return a pair"),
    ("denoiser", changed(Dip, apply=lambda self, u, t: (u, u)), "must return a pair"),
    ("denoiser", changed(Dip, apply=lambda self, u, t: (u / (1 + t), 1.0)), "declares scales"),
    ("denoiser", changed(Dip, apply=lambda self, u, t: (u + t, 1.0)), "declares is_odd"),
    ("denoiser", changed(Dip, mean=plus(lambda x: x * x / 1000)), "a quadrature of apply gives"),
    ("denoiser", changed(Dip, mean=plus(np.sin)), "is no formula"),
    ("denoiser", changed(Dip, mean=plus(lambda x: 0 if x > 0 else 1)), "is no formula"),
    ("denoiser", changed(Dip, risk_at_infinity=lambda self, ar, side, z: z), "risk_at_infinity"),
    ("amplitudes", Logistic, "is a class"),
    ("amplitudes", changed(Logistic, landmarks=lambda self: np.zeros(1)), "two or more landmarks"),
    ("amplitudes", changed(Logistic, ends=(-1, 1), pdf=lambda self, x: 0.5), "shape of x"),
    ("amplitudes", changed(Logistic, ends=(-1, 1), pdf=lambda self, x: 0.5 + x), "negative"),
    ("amplitudes", changed(Triangular, landmarks=lambda self: np.array([-1, 2])), "landmarks"),
    ("amplitudes", changed(Triangular, second_moment=lambda self, ar: 1), "second_moment"),
    ("amplitudes", changed(Triangular, negative_share=lambda self, ar: 0), "negative_share"),
    ("algorithm", TwoSensors, "is a class"),
    ("algorithm", changed(TwoSensors, effective_noise=lambda self, ar, at, s: s * s), "triple"),
    ("algorithm", changed(TwoSensors, effective_noise=lambda *a: a[-1] ** 0.5), "is no formula"),
]


@pytest.mark.parametrize(("name", "part", "cause"), MISTAKES, ids=[row[-1] for row in MISTAKES])
def test_a_mistake_is_named_before_any_work(name, part, cause):
    with pytest.raises(st.SetheoryError, match=cause):
        evolution(**{name: part})


@pytest.mark.parametrize(
    ("name", "part", "cause"),
    [
        ("denoiser", changed(Dip, mean=plus(lambda x: 0.1 * x - x / 10)), "float 0.1"),
        ("amplitudes", changed(Triangular, second_moment=lambda self, ar: 5 / 6), "float 0.83"),
        ("amplitudes", changed(Shifted, ends=(0.1 + 0.2, math.inf)), "total mass"),
        ("algorithm", changed(TwoSensors, effective_noise=lambda *a: 2.1 * a[-1]), "float 2.1"),
    ],
)
def test_a_rounded_constant_serves_floats_and_is_refused_with_digits(name, part, cause):
    assert evolution(**{name: part}).psi(0.1) > 0
    with pytest.raises(st.InputError, match=cause):
        evolution(**{name: part}, digits=30)
