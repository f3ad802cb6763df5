"""The inner members that releases pinned by mistake still work, and are not in the help."""

import math
import pydoc
from fractions import Fraction

import numpy as np
import pytest

import setheory as st

INNER_MEMBERS = {
    "Discrete": {"floats", "in_floats", "sizes", "terms", "touches"},
    "PiecewiseLinear": {"at_zero", "is_odd", "scales", "silent"},
    "Rule": {"closed_form", "float_only", "is_bounded", "is_odd", "knots", "on_points", "scales"},
    "Spectrum": {"check", "closed_form", "in_floats", "rank"},
    "StateEvolution": {"map"},
}


@pytest.mark.parametrize("kind", INNER_MEMBERS)
def test_they_exist_and_have_left_the_help(kind):
    cls = getattr(st, kind)
    entries = {
        line.strip(" |").partition("(")[0] for line in pydoc.plaintext.document(cls).split("\n")
    }
    assert all(hasattr(cls, member) for member in INNER_MEMBERS[kind])
    assert not INNER_MEMBERS[kind] & {*dir(cls), *entries}


def test_those_of_a_law():
    law, rule = st.Discrete([-1, 1, 2]), st.firm(2)
    assert law.floats[0].tolist() == [-1, 1, 2]
    assert (law.in_floats(rule), law.terms(rule), law.touches((0,))) == (law, 2, False)
    assert law.sizes() == (0, math.log(2))


def test_those_of_the_rules():
    firm, rule = st.firm(2), st.Rule(lambda u, t: u - t * np.tanh(u / t))
    assert (firm.is_odd, firm.scales, firm.at_zero()(3)) == (True, True, 3)
    assert firm.silent == (False, False, True, False, False)
    assert (rule.closed_form, rule.float_only, rule.is_bounded) == (False, True, True)
    assert (rule.is_odd, rule.scales, rule.knots) == (True, True, ())
    errors = rule.on_points("error", np.array([0.0, 1.0]), np.ones(2), (0.25, 1.5), (0, 0))
    assert errors == pytest.approx([0.02080416, 0.45991143])


def test_those_of_a_spectrum_and_an_evolution():
    spectrum, half = st.Spectrum([2, 1, 0]), Fraction(1, 2)
    assert (spectrum.check(half), spectrum.rank(half)) == (None, Fraction(1, 3))
    assert (spectrum.closed_form, spectrum.in_floats()) == (False, spectrum)
    assert st.StateEvolution(0.5, 0.2).map.eps == Fraction(1, 10)
