"""Every rule, law and kind of measurement keeps the contract of its base class.

To hold a new one to it, add an instance to its list. The manual's examples are here too.
"""

import math
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
import sympy
from scipy import integrate, stats

import setheory as st
from setheory.model.denoisers import resolve_denoiser
from setheory.model.density import Density
from setheory.model.estimator import RuleEstimator
from setheory.model.laws import resolve_law
from setheory.model.measurements import AMP, VAMP, Measurements, Point
from setheory.model.problems import resolve_problem
from setheory.model.rule import Denoiser
from setheory.model.signal import Signal
from setheory.model.spectra import MARCHENKO_PASTUR, ORTHOGONAL
from setheory.numerics.floats import FLOAT64
from setheory.numerics.precision import resolve
from tests import oracles
from tests.pages import definitions

MANUAL = definitions("docs/architecture.md")
U, THETA = sympy.symbols("u theta")

RULES = {
    **{name: resolve_denoiser(name, "signed") for name in ("soft", "hard", "firm", "scad")},
    "garrote": resolve_denoiser("garrote", "signed"),
    "positive soft": resolve_denoiser("soft", "positive"),
    "function": st.Rule(lambda u, t: u - t * np.tanh(u / t)),
    "function that does not scale": st.Rule(lambda u, t: u / (1 + t * t)),
    "expression": st.Rule(U**3 / (U**2 + THETA**2)),
    "dip": MANUAL["Dip"](),
}
BLOCK_RULES = {
    "soft": resolve_denoiser("soft", st.Block(3)),
    "james-stein": resolve_denoiser("james-stein", st.Block(5)),
    "garrote": MANUAL["BlockGarrote"](4),
}
LAWS = {  # each with the same law in SciPy, for its density or its probabilities
    "unit": ("unit", stats.rv_discrete(values=([-1, 1], [0.5, 0.5]))),
    "discrete": (st.Discrete([-2, 3], [1, 3]), stats.rv_discrete(values=([-2, 3], [0.25, 0.75]))),
    "samples": ([1, 1, -4, 2], stats.rv_discrete(values=([-4, 1, 2], [0.25, 0.5, 0.25]))),
    "uniform": ("uniform", stats.uniform(-1, 2)),
    "gaussian": ("gaussian", stats.norm()),
    "laplace": ("laplace", stats.laplace()),
    "cauchy": ("cauchy", stats.cauchy()),
    "scipy": (stats.gumbel_r(), stats.gumbel_r()),
    "logistic": (MANUAL["Logistic"](), stats.logistic()),
    "triangular": (MANUAL["Triangular"](), stats.triang(2 / 3, -1, 3)),
}
MEASUREMENTS = {
    "amp": AMP(),
    "vamp": VAMP(MARCHENKO_PASTUR),
    "vamp, orthogonal": VAMP(ORTHOGONAL),
    "vamp, own spectrum": VAMP(st.Spectrum([3, 2, 1])),
    "two sensors": MANUAL["TwoSensors"](),
}


def each(name, entries):
    return pytest.mark.parametrize(name, entries.values(), ids=entries)


def mean(rule, quantity, x, tau, z):
    return resolve(lambda ar: rule.mean(ar, quantity, *map(ar.number, (x, tau * tau, z))), None)


@each("rule", RULES)
@pytest.mark.parametrize(("x", "tau", "z"), [(0, 1, 1.5), (1, 0.5, 0.75), (-3, 2, 2), (40, 4, 1)])
def test_the_means_of_a_rule_are_those_of_what_it_does(rule, x, tau, z):
    theta = z * tau
    kinks = [float(knot) * theta for knot in (*rule.knots, -0.5, 0, 0.5)]

    def true(function):
        return oracles.point_mean(lambda u: function(u, rule(u, theta)), x, tau, kinks)

    by_stein = true(lambda u, eta: (u - x) * (eta - x)) / tau**2
    assert mean(rule, "error", x, tau, z) == pytest.approx(true(lambda _, e: (e - x) ** 2), 1e-11)
    assert mean(rule, "slope", x, tau, z) == pytest.approx(by_stein, 1e-11)
    assert mean(rule, "detected", x, tau, z) == pytest.approx(true(lambda _, e: e != 0), 1e-11)
    assert mean(rule, "undetected", x, tau, z) == pytest.approx(true(lambda _, e: e == 0), 1e-11)


@each("rule", RULES)
def test_what_a_rule_declares_is_true(rule):
    u = np.random.default_rng(0).normal(0, 3, 1000)
    assert rule.scales == np.allclose(rule(7 * u, 7 * 1.5), 7 * rule(u, 1.5))
    assert not rule.is_odd or np.allclose(rule(-u, 1.5), -rule(u, 1.5))
    slopes = (rule(u + 1e-7, 1.5) - rule(u - 1e-7, 1.5)) / 2e-7
    assert rule.apply(u, 1.5)[1] == pytest.approx(slopes.mean(), abs=1e-5)
    assert rule.apply(u.astype(np.float32), 1.5)[0].dtype == np.float32
    for side in (-1, 1):
        far = mean(rule, "error", side * 2**20, 1, 1.5)
        if rule.has_bounded_risk(side, 1.5):
            limit = resolve(lambda ar, s=side: rule.risk_at_infinity(ar, s, ar.number(1.5)), None)
            assert limit == pytest.approx(far, 1e-5)
        else:
            assert far > 1e6


@each("rule", BLOCK_RULES)
@pytest.mark.parametrize("x", [0, 1.5])
def test_the_means_of_a_block_rule_are_those_of_a_simulation(rule, x):
    tau, z, count = 0.8, 1, 200_000
    u = x + tau * np.random.default_rng(0).standard_normal(count * rule.block)
    eta, slope = rule.apply(u, z * tau)
    found = {"error": np.mean((eta - x) ** 2), "slope": slope, "detected": np.mean(eta != 0)}
    for quantity, value in found.items():
        assert mean(rule, quantity, x, tau, z) == pytest.approx(value, abs=4 / math.sqrt(count))


@each("rule", RULES | {f"block {name}": rule for name, rule in BLOCK_RULES.items()})
def test_a_rule_has_an_evolution_in_floats_and_with_digits(rule):
    lam = 2.5 if rule.has_threshold else None
    options = {"denoiser": rule, "lam": lam, "units": "sd", "noise_variance": "0.01"}
    se = st.StateEvolution(0.5, [0.1, 0.15], st.Block(rule.block), **options)
    assert se.final_mse == pytest.approx(se.trajectory(150).mse[-1], 1e-11)
    if rule.has_digits:
        precise = st.StateEvolution(0.5, 0.1, st.Block(rule.block), digits=16, **options)
        assert oracles.agree(se.psi(0.25)[0], precise.psi(0.25), 12)


@each("rule", {name: rule for name, rule in RULES.items() if rule.scales and rule.is_odd})
def test_the_minimax_risk_of_a_rule_is_a_saddle_of_its_means(rule):
    best = st.minimax_rule(0.05, denoiser=rule)
    z, far = best.threshold, min(best.amplitude, 40)
    risks = [
        0.95 * mean(rule, "error", 0, 1, z) + 0.05 * mean(rule, "error", x, 1, z)
        for x in (far, 1, 2, 3, 4, 5)
    ]
    assert best.risk == pytest.approx(max(risks), 1e-11)
    assert all(st.worst_case_risk(0.05, [0, 0.99 * z, 1.01 * z], denoiser=rule) > best.risk)


def over(reference, function, kinks=()):
    """A mean by SciPy."""
    if hasattr(reference, "xk"):
        return reference.pk @ [function(x) for x in reference.xk]
    low, high = reference.support()
    edges = sorted({low, high, *(k for k in (0, *kinks) if low < k < high)})
    return sum(
        integrate.quad(lambda x: function(x) * reference.pdf(x), a, b, epsabs=0, epsrel=1e-12)[0]
        for a, b in pairwise(edges)
    )


@each(("law", "reference"), LAWS)
@pytest.mark.parametrize("rule", ["soft", "hard"])
def test_psi_is_the_mean_over_the_law(law, reference, rule):
    tau, z = math.sqrt(0.2), 1.5
    on_special = over(
        reference, lambda x: oracles.point_error("signed", rule, x, tau, z), (-9, 1, 9)
    )
    true = 0.1 * on_special + 0.9 * oracles.point_error("signed", rule, 0, tau, z)
    options = {"amplitudes": law, "denoiser": rule, "lam": z, "units": "sd"}
    found = st.StateEvolution(0.5, 0.2, **options).psi(0.1)
    assert found == pytest.approx(true, 1e-10)
    if resolve_law(law, "signed").has_digits:
        assert oracles.agree(found, st.StateEvolution(0.5, 0.2, digits=20, **options).psi(0.1), 12)
    else:
        with pytest.raises(st.InputError, match="float64 only"):
            st.StateEvolution(0.5, 0.2, digits=20, **options)


@each(("law", "reference"), LAWS)
def test_a_law_knows_its_moments_its_range_and_its_samples(law, reference):
    resolved = resolve_law(law, "signed")
    second = reference.moment(2) if np.isfinite(reference.var()) else math.inf
    assert st.StateEvolution(1, 1, amplitudes=law).initial_mse == pytest.approx(second, 1e-11)
    assert resolved.negative_share(FLOAT64) == pytest.approx(reference.cdf(-1e-300), 1e-11)
    samples = resolved.sample(np.random.default_rng(0), 40_000)
    for x in (-1.5, -0.5, 0.5, 1.5):
        assert np.mean(samples <= x) == pytest.approx(reference.cdf(x), abs=0.01)
    with pytest.raises(st.InputError, match="special entries of the positive problem"):
        st.StateEvolution(0.5, 0.2, "positive", amplitudes=resolved)


@pytest.mark.parametrize("law", ["uniform", "gaussian", "laplace"])
@pytest.mark.parametrize(
    ("problem", "rule"),
    [("signed", "soft"), ("signed", "hard"), ("positive", "scad"), ("box", "soft")],
)
@pytest.mark.parametrize("quantity", ["error", "slope", "undetected"])
def test_a_closed_form_is_the_quadrature(law, problem, rule, quantity):
    signal = Signal(resolve_problem(problem), resolve_law(law, problem))

    def on_special(tau2, by_quadrature):
        estimator = RuleEstimator(signal, resolve_denoiser(rule, problem), by_quadrature)
        assert estimator.is_closed_form != by_quadrature

        def ball(ar):
            at = Point(*map(ar.number, (1, 1, 0)), (ar.number(1.25),))
            return estimator.on_special(ar, quantity, at, ar.number(tau2))

        return resolve(ball, None)

    for tau2 in (1e-4, 0.3, 50):
        assert on_special(tau2, False) == pytest.approx(on_special(tau2, True), rel=2e-12, abs=0)


@each("measurements", MEASUREMENTS)
def test_the_effective_noise_scales_and_rises(measurements):
    def tau2(noise, state):
        at = Point(np.float64(0.5), 0.1, np.float64(noise), (1.5,))
        return measurements.effective_noise(FLOAT64, at, np.float64(state))

    assert tau2(0.06, 0.9) == pytest.approx(3 * tau2(0.02, 0.3))
    assert tau2(0.02, 0.3) < min(tau2(0.02, 0.4), tau2(0.03, 0.3))
    at = Point(np.float64(0.5), 0.1, np.float64(0.02), (1.5,))
    assert measurements.gain(FLOAT64, at) == pytest.approx(tau2(1e-12, 1), 1e-9)


@each("measurements", MEASUREMENTS)
@pytest.mark.parametrize("rule", ["soft", "hard", "bayes"])
def test_an_evolution_ends_where_its_steps_lead(measurements, rule):
    options = {"algorithm": measurements, "denoiser": rule, "amplitudes": "gaussian"}
    noisy = st.StateEvolution(0.5, [0.05, 0.1], noise_variance=0.01, **options)
    assert noisy.final_mse == pytest.approx(noisy.trajectory(60).mse[-1], 1e-10)
    clean = st.StateEvolution(0.5, 0.05, **options)
    assert (clean.final_mse, clean.region, clean.psi(0)) == (0, "I", 0)
    assert clean.contraction == pytest.approx(clean.psi(1e-14) / 1e-14, 1e-4)
    if rule != "bayes":
        precise = st.StateEvolution(
            0.5, "0.1", noise_variance=Fraction(1, 100), digits=20, **options
        )
        assert oracles.agree(noisy.final_mse[1], precise.final_mse, 12)


@pytest.mark.parametrize(
    ("base", "lacking"), [(Denoiser, "apply"), (Density, "pdf"), (Measurements, "effective_noise")]
)
def test_a_part_that_lacks_a_method_is_refused_before_any_work(base, lacking):
    with pytest.raises(TypeError, match=lacking):
        type("Unfinished", (base,), {})()


def test_a_density_must_integrate_to_one():
    class Doubled(MANUAL["Logistic"]):
        def pdf(self, x):
            return 2 * super().pdf(x)

    with pytest.raises(st.ConvergenceError, match="integrates to 2"):
        st.StateEvolution(0.5, 0.2, amplitudes=Doubled()).psi(0.1)
