import ast
import math
from fractions import Fraction
from pathlib import Path

import pytest
from scipy import special
from scipy.optimize import brentq, minimize_scalar

import setheory as st
from setheory.theory.geometry import polytope
from tests.oracles import KAPPA, agree


def net_exponent(problem, nu, gamma):
    """Donoho's (2006) exponents as he defines them, each by its own search."""

    def entropy(p):
        return special.entr(p) + special.entr(1 - p)

    def log_g(x):
        return math.log(special.erf(x) if problem == "signed" else (1 + special.erf(x)) / 2)

    external = minimize_scalar(
        lambda x: nu * x * x - (1 - nu) * log_g(x), bounds=(1e-6, 6), options={"xatol": 1e-10}
    ).fun
    s = brentq(lambda s: s * special.erfcx(s / 2**0.5) * (math.pi / 2) ** 0.5 - 1 + gamma, 0, 50)
    y = gamma * s / (1 - gamma)
    xi = -y * y * (1 - gamma) / (2 * gamma) - math.log(2 / math.pi) / 2 + math.log(y / gamma)
    faces = nu * math.log(KAPPA[problem]) + entropy(nu) + nu * entropy(gamma)
    return faces - (1 - gamma) * nu * (xi + math.log(2)) - external


@pytest.mark.parametrize("problem", ["signed", "positive"])
@pytest.mark.parametrize("delta", [0.01, 0.3, 0.9])
def test_the_strong_threshold_is_where_the_net_exponent_vanishes(problem, delta):
    true = brentq(lambda rho: net_exponent(problem, delta, rho), 0.005, st.rho_se(delta, problem))
    assert st.rho_cg(delta, problem, kind="strong") == pytest.approx(true, rel=1e-9)


def test_strong_check_values():
    assert agree(st.rho_cg(0.5, "positive", kind="strong", digits=30), "0.13345654356", 10)
    assert agree(st.rho_cg(0.5, kind="strong", digits=30), "0.0894164418172", 11)


@pytest.mark.parametrize("problem", ["signed", "positive"])
def test_geometry_and_state_evolution_agree_at_the_far_ends(problem):
    for delta in (Fraction(1, 10**100_000), Fraction(1, 3), 1 - Fraction(1, 10**50)):
        assert agree(
            st.rho_cg(delta, problem, digits=120), st.rho_se(delta, problem, digits=130), 120
        )


def test_geometry_imports_nothing_from_state_evolution():
    tree = ast.parse(Path(polytope.__file__).read_text(encoding="utf-8"))
    modules = [node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    assert modules
    assert not [module for module in modules if module.startswith("setheory.theory")]
