import mpmath
import numpy as np
import pytest
import sympy
from scipy import stats

import setheory as st
from setheory.theory.evolution.derivation import MU, Z
from tests import oracles

# Zero up to the threshold, then half of what soft thresholding keeps, then a jump to the identity.
OWN = st.PiecewiseLinear([-3, -1, 1, 3], [1, "1/2", 0, "1/2", 1], [0, "1/2", 0, "-1/2", 0])


def own(u, theta):
    return np.where(abs(u) > 3 * theta, u, oracles.eta("signed", "soft", u, theta) / 2)


def own_psi(x, sigma2, z):
    tau = sigma2**0.5
    kinks = np.array([-3, -1, 1, 3]) * z * tau
    return oracles.point_mean(lambda u: (own(u, z * tau) - x) ** 2, x, tau, kinks)


def differences(psi, step=1e-4):
    below, at, above = (psi(1 + i * step) for i in (-1, 0, 1))
    return at, (above - below) / (2 * step), (above - 2 * at + below) / step**2


def test_a_users_rule_gets_formulas_that_match_quadrature():
    found = st.derive(denoiser=OWN)
    formulas = [found.psi, found.first, found.second / -2]
    values = sympy.lambdify((MU, Z), formulas)
    assert values(1.7, 0.8) == pytest.approx(differences(lambda s: own_psi(1.7, s, 0.8)), rel=1e-6)
    assert found.latex().startswith(r"\begin{aligned}")
    assert r"\Phi" in found._repr_latex_()
    for form in (found.text(), found.latex(), found.latex(width="3.1in")):
        assert "mass" in form and "average" in form


def test_its_counterexample_to_concavity_is_one():
    found = st.derive(denoiser=OWN)
    mu, z, second = found.counterexample
    assert found.concave is False
    assert differences(lambda s: own_psi(mu, s, z))[2] == pytest.approx(second, rel=1e-5)
    assert second > 0


def test_it_gets_a_transition():
    assert 0 < st.rho_mm(0.3, denoiser=OWN) < st.rho_mm(0.3, denoiser="firm")


@pytest.mark.parametrize("problem", ["signed", "positive", "box"])
def test_the_papers_rules_are_proved_concave(problem):
    assert st.derive(problem).concave is True


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, -1], [1, 0, 1], [0, 0, 0]), "strictly increasing"),
        (([1], [0], [0, 0]), "2 entries each"),
        (([1], [0, "__import__('os')"], [0, 0]), "slopes must be a finite real number"),
    ],
)
def test_a_bad_rule_is_refused(arguments, message):
    with pytest.raises(st.InputError, match=message):
        st.PiecewiseLinear(*arguments)


def test_phi_is_the_normal_density_and_not_the_golden_ratio():
    found = st.derive("positive")
    at = dict.fromkeys(found.symbols, 1)
    assert float(found.second.subs(at)) == pytest.approx(stats.norm.pdf(0), rel=1e-15)
    with mpmath.workdps(50):
        right = 1 - 2 * mpmath.npdf(0)
        assert abs(mpmath.mpf(str(found.first.evalf(45, subs=at))) - right) < 1e-44


@pytest.mark.parametrize("problem", ["signed", "positive", "box"])
@pytest.mark.parametrize("modules", [None, "math", "numpy", "scipy", "mpmath"])
def test_every_way_to_a_number_gives_the_map(problem, modules):
    found, x, z = st.derive(problem), 0.3, 0.8
    point = (1 - x, 1 + x) if problem == "box" else (x, z)
    at = dict(zip(found.symbols, point, strict=True))

    def error(u):
        return (oracles.eta(problem, "soft", u, z) - x) ** 2

    right = pytest.approx(oracles.point_mean(error, x, 1, [-1, -z, z, 1]), rel=1e-11)
    assert float(sympy.lambdify(found.symbols, found.psi, modules)(*point)) == right
    assert float(found.psi.subs(at)) == right
    with_erf = found.psi.rewrite(sympy.erf)
    assert {f.func for f in with_erf.atoms(sympy.Function)} == {sympy.erf, sympy.exp}
    assert float(with_erf.subs(at)) == right


def test_the_formulas_differentiate_and_take_arrays():
    found = st.derive()
    risk, mu = found.psi, np.array([0.1, 1.0, 6.0])
    first = sympy.lambdify((MU, Z), [risk - MU * risk.diff(MU) / 2, found.first])(mu, 1.5)
    assert first[0] == pytest.approx(first[1], rel=1e-12)
    assert (np.diff(first[1]) > 0).all()


def test_the_formulas_are_set_as_a_person_would():
    assert "= (1 + z²)Φ(μ − z) − (μ + z)φ(μ − z)\n" in st.derive("positive").text()
