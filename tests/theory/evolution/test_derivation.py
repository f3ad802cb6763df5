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
    values = sympy.lambdify((MU, Z), formulas, [{"Phi": stats.norm.cdf, "phi": stats.norm.pdf}])
    assert values(1.7, 0.8) == pytest.approx(differences(lambda s: own_psi(1.7, s, 0.8)), rel=1e-6)
    assert found.latex().startswith(r"\begin{aligned}")
    assert r"\Phi" in found._repr_latex_()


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
