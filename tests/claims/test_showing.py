"""The whole ledger in a terminal and in a notebook."""

from setheory.claims.ledger import Entry, Ledger, all_claims
from setheory.publish.formats import terminal


def unchecked():
    return Ledger(
        Entry(c.id, c.statement, c.place, c.method, c.expected, "", c.formula, c.misprint, "")
        for c in all_claims().values()
    )


def test_every_formula_fits_a_terminal_and_is_no_source():
    text = terminal.text(unchecked().to_table(), 80)
    assert max(map(len, text.splitlines())) <= 80
    assert not set(text) & set("\\{}$")


def test_a_notebook_gets_every_formula_typeset():
    ledger = unchecked()
    page = ledger._repr_html_()
    assert page.count("<math") >= sum(bool(e.formula) + 2 * bool(e.misprint) for e in ledger)
    assert "\\" not in page


def test_the_list_has_every_statement_in_80_columns(run):
    listed = run("verify", "--list").stdout
    assert max(map(len, listed.splitlines())) <= 80
    letters = "".join(listed.split())
    assert all("".join(claim.statement.split()) in letters for claim in all_claims().values())
