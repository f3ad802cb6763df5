"""The committed tables and errata are current, and the tables' digits are right."""

import csv
from pathlib import Path

import pytest

from setheory.publish.reference import GENERATED
from tests import oracles

ROOT = Path(__file__).parents[2]
both = pytest.mark.parametrize("problem", ["signed", "positive"])


@pytest.mark.parametrize("name", GENERATED)
def test_the_file_is_not_stale(name):
    assert (ROOT / name).read_bytes() == GENERATED[name]().encode(), "run scripts/make-tables"


def test_no_table_is_left_over():
    assert {f"tables/{path.name}" for path in (ROOT / "tables").glob("*.csv")} < set(GENERATED)


def rows(name):
    found = list(csv.DictReader((ROOT / "tables" / name).read_text().splitlines()))
    assert len(found) == 98 + 99
    return found


def assert_printed(ctx, text, radius, true):
    assert (
        text.partition("e")[0]
        == ctx.nstr(true, 50, strip_zeros=False, min_fixed=-6).partition("e")[0]
    )
    assert abs(ctx.mpf(text) - true) <= ctx.mpf(radius)


def stationary(ctx, function, start):
    """Two Newton steps on the derivative, from a start that is good to many digits if right."""
    z, h = ctx.mpf(start), ctx.mpf(10) ** -40
    for _ in range(2):
        left, middle, right = (function(z + i * h) for i in (-1, 0, 1))
        z -= h * (right - left) / (2 * (right - 2 * middle + left))
    return z


@both
def test_every_transition_against_the_maximum_of_the_papers_formula(problem):
    ctx = oracles.context(130)
    for row in rows(f"transition-{problem}.csv"):
        delta = ctx.mpf(row["delta"])

        def rho(z, delta=delta):
            return oracles.paper_rho(ctx, problem, delta, z)

        z = stationary(ctx, rho, row["lambda_sd"])
        assert_printed(ctx, row["rho_se"], row["radius"], rho(z))
        assert_printed(ctx, row["lambda_sd"], row["lambda_sd_radius"], z)
        assert abs(ctx.mpf(row["lambda"]) - z / ctx.sqrt(delta)) <= ctx.mpf(row["lambda_radius"])


@both
def test_every_minimax_risk_against_the_minimum_of_the_worst_case(problem):
    ctx = oracles.context(130)
    for row in rows(f"minimax-{problem}.csv"):

        def risk(z, row=row):
            return oracles.worst_risk(ctx, problem, ctx.mpf(row["eps"]), z)

        z = stationary(ctx, risk, row["threshold"])
        assert_printed(ctx, row["risk"], row["radius"], risk(z))
        assert_printed(ctx, row["threshold"], row["threshold_radius"], z)


def block_tail(ctx, size, z):
    """E(χ/√B − z)₊², and its slope in z, from incomplete gamma functions."""
    a, x = ctx.mpf(size) / 2, size * z * z / 2
    m0, m1, m2 = (
        ctx.gammainc(a + ctx.mpf(p) / 2, x) / ctx.gamma(a) / ctx.sqrt(a) ** p for p in range(3)
    )
    return m2 - 2 * z * m1 + z * z * m0, 2 * (z * m0 - m1)


@pytest.mark.parametrize(("problem", "size"), [("complex", 2), ("block-4", 4), ("block-8", 8)])
def test_the_tables_of_blocks_against_the_minimum_of_the_worst_case(problem, size):
    """Every seventh row: z makes M(ε, z) stationary, and there it is δ, or the printed risk."""
    ctx = oracles.context(90)

    def check(eps, z, risk):
        tail, slope = block_tail(ctx, size, z)
        assert abs((eps * (1 + z * z) + (1 - eps) * tail) / risk - 1) < 1e-48
        assert abs((1 - eps) * slope / (2 * eps * z) + 1) < 1e-46

    for row in rows(f"transition-{problem}.csv")[::7]:
        delta, rho, z = (ctx.mpf(row[name]) for name in ("delta", "rho_se", "lambda_sd"))
        check(rho * delta, z, delta)
    for row in rows(f"minimax-{problem}.csv")[::7]:
        check(*(ctx.mpf(row[name]) for name in ("eps", "threshold", "risk")))
