"""Finding claims, judging them and counting the verdicts."""

from dataclasses import replace

import pytest

import setheory as st
from setheory.claims.comparison import Comparison, compare
from setheory.claims.ledger import all_claims, judge, select


@pytest.mark.parametrize(
    ("name", "ids"),
    [
        ("Theorem I.3", ["exponential-convergence"]),
        ("thm i.3", ["exponential-convergence"]),
        ("Proposition I.2", ["prior-independence"]),
        ("Fig. 2", ["fixed-points"]),
        ("Figure 1", ["amp-transition"]),  # and not those of Figures 10 to 13
        ("Table I", ["faster-than-lars"]),
        ("§ III.A", ["minimax-connection"]),
        ("geometry", ["se-equals-cg", "box-transition"]),
        (" Concavity", ["concavity"]),
    ],
)
def test_a_claim_is_found_by_its_place_or_subject(name, ids):
    assert [claim.id for claim in select(name)] == ids


@pytest.mark.parametrize("figure", range(1, 14))
def test_every_figure_of_the_paper_has_a_claim(figure):
    assert select(f"Figure {figure}")


@pytest.mark.parametrize("name", ["Theorem I.9", "Figure 14", "", "?", 3])
def test_an_unknown_place_is_refused(name):
    with pytest.raises(st.InputError, match="verify --list"):
        st.verify([name])


def test_an_unknown_id_gets_the_nearest_names():
    with pytest.raises(st.InputError, match="Did you mean concavity"):
        st.verify("concave")


def test_the_papers_claims_are_counted_apart_from_ours():
    ledger = st.verify(["box-transition", "missed-detection", "noise-sensitivity"])
    assert ledger.counts(in_paper=True) == {"holds": 1, "corrected": 1}
    assert ledger.counts(in_paper=False) == {"holds": 1}


def test_a_check_that_cannot_finish_fails():
    def stuck():
        raise st.ConvergenceError("no root")

    entry = judge(replace(all_claims()["slope-at-zero"], check=stuck))
    assert (entry.verdict, "no root" in entry.evidence) == ("failed", True)


def test_a_claim_fails_with_the_function_that_it_speaks_of(monkeypatch):
    right = st.optimal_lambda
    monkeypatch.setattr(st, "optimal_lambda", lambda *a, **options: right(*a, **options) / 2)
    assert st.verify("optimal-threshold")[0].verdict == "failed"


@pytest.mark.parametrize(
    ("value", "truth"),
    [
        (1 + 2e-12, 1),
        (float("nan"), 1),
        (1e300, float("inf")),
        (1e-300, 0),
        (None, 1),
        ([1], [1, 1]),
    ],
)
def test_a_comparison_lets_nothing_wrong_pass(value, truth):
    assert not compare([Comparison("f", value, truth)])[0]
