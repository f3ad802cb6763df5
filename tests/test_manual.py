"""The manual's examples run, its links lead somewhere, and its lists are complete."""

import doctest
import re
import shlex

import pytest
from typer.testing import CliRunner

import setheory
from setheory.claims.ledger import all_claims
from setheory.cli.main import app
from setheory.publish.catalogue import FIGURES, TABLES
from tests.pages import ROOT, blocks, is_listing

PAGES = [
    *sorted(ROOT.glob("*.md")),
    *sorted(ROOT.glob("docs/*.md")),
    *sorted(ROOT.glob("tables/**/*.md")),
]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


@every_page
def test_the_examples_run_in_order(page, tmp_path, monkeypatch):
    """A `python` block is a doctest or a listing. A `console` block has commands and output."""
    monkeypatch.chdir(tmp_path)
    names, runner = {}, doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for kind, block in blocks(page):
        if kind == "python" and is_listing(block):
            exec(block, names)
        elif kind == "python":
            test = doctest.DocTestParser().get_doctest(block, names, page.name, None, None)
            assert test.examples
            assert not runner.run(test, clear_globs=False).failed
            names = test.globs
        elif kind == "console":
            for example in re.split(r"^\$ setheory ", block, flags=re.M)[1:]:
                command, _, shown = example.partition("\n")
                result = CliRunner().invoke(app, shlex.split(command, comments=True))
                assert result.exit_code == 0, (command, result.exception)
                same = doctest.OutputChecker().check_output(shown, result.stdout, doctest.ELLIPSIS)
                assert same or not shown, result.stdout
        elif kind != "latex":  # which is compiled elsewhere; the rest install or start something
            assert kind == "sh"
            assert all(re.match("scripts/|pip |dask ", line) for line in block.splitlines())


@every_page
def test_the_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", read(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", read(linked), re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    assert all(f"(docs/{page.name})" in read("README.md") for page in ROOT.glob("docs/*.md"))


def test_the_reference_has_every_public_name():
    listed = set(re.findall(r"`([\w-]+)", read("docs/reference.md")))
    assert {*setheory.__all__, *TABLES, *FIGURES} - listed == {"__version__"}


def test_the_map_has_every_claim_and_stars_the_misprints():
    page = read("docs/paper.md")
    for id, claim in all_claims().items():
        assert f"`{id}`" in page
        assert (f"`{id}`*" in page) == bool(claim.misprint)


def test_the_citation_has_this_version():
    assert f"\nversion: {setheory.__version__}\n" in read("CITATION.cff")
