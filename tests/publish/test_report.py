import csv
import re
import shutil
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect, sync_playwright

import setheory as st
from setheory.claims import ledger
from setheory.experiments.recorded.reading import recorded_file
from setheory.publish import catalogue
from setheory.publish.report import build
from setheory.publish.report.outline import read_outline
from tests.pages import ROOT

SECTIONS = read_outline(50)


def attributes(page, *names):
    parser, found = HTMLParser(), []
    parser.handle_starttag = lambda tag, pairs: found.extend(v for k, v in pairs if k in names)
    parser.feed(page)
    return found


def test_the_outline_has_every_claim_once_and_every_table_and_figure():
    assert sorted(id for section in SECTIONS for id in section.claims) == sorted(
        ledger.all_claims()
    )
    exhibits = [exhibit for section in SECTIONS for exhibit in section.exhibits]
    assert len({(exhibit.kind, exhibit.name) for exhibit in exhibits}) == len(exhibits)
    assert {e.subject for e in exhibits if e.kind == "plot"} == set(catalogue.FIGURES)
    tables = {e.subject for e in exhibits if e.kind == "table"}
    assert tables | {"recordings"} == set(catalogue.TABLES)


def test_every_table_that_is_given_digits_is_computed_in_both_engines():
    precise = [e for section in SECTIONS for e in section.exhibits if "digits" in e.options]
    assert len(precise) > 10
    assert {exhibit.options.get("engine") for exhibit in precise} == {"both"}


def test_the_whole_report(run, tmp_path):
    done = run("report", "--digits", 30)
    assert done.returncode == 0, done.stderr
    folder = tmp_path / "report"
    page = (folder / "index.html").read_text(encoding="utf-8")
    ids = attributes(page, "id")
    for link in set(attributes(page, "href", "src")) - {"data:,"}:
        assert link[1:] in ids if link.startswith("#") else (folder / link).is_file(), link
    assert not re.search(r"<script|url\(|@import", page)
    assert not re.search(r"\\[a-zA-Z]{2}|\$", page), "some mathematics is not typeset"
    assert page.count("<math") > 100
    assert "ρ<sub>SE</sub>" in page
    assert "&lt;sub" not in page
    assert "recorded results" in page
    counts = r"(\d+) hold\D+(\d+) hold once\D+(\d+) (?:we do not|are observations)"
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert re.search(counts, page).groups() == re.search(counts, readme).groups()
    assert "in Arb and in mpmath, and the two agree" in " ".join(page.split())
    assert 'data-quantity="rho_se"' in (folder / "explore.html").read_text(encoding="utf-8")
    assert {f"claim-{id}" for id in ledger.all_claims()} < set(ids)
    assert f"setheory&nbsp;{st.__version__}" in page
    for figure in folder.glob("figures/*"):
        assert ElementTree.parse(figure).getroot().tag.endswith("svg")
    with (folder / "tables" / "ledger.csv").open(encoding="utf-8") as file:
        verdicts = {row["verdict"] for row in csv.DictReader(file)}
    assert verdicts == {"holds", "corrected", "not reproduced"}
    # The command under an exhibit makes that exhibit.
    assert "setheory table transition --certify --digits 30 --engine both" in page
    alone = run("table", "transition", "--certify", "--digits", 30, "--format", "csv").stdout
    assert alone == (folder / "tables" / "transition.csv").read_text()
    assert "0.385689666181480919301875508735" in alone
    if browser := shutil.which("chromium") or shutil.which("chromium-browser"):
        check_in_a_browser(browser, folder / "index.html")


def check_in_a_browser(browser, path):
    """A link leads to its claim, the contents stay in view, and the page fits a phone."""
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser).new_page()
        page.goto(f"{path.as_uri()}#claim-concavity")
        expect(page.locator("#claim-concavity .command")).to_be_in_viewport()
        expect(page.locator("#contents a[href='#formulas']")).to_be_in_viewport()
        for width in (1920, 1200, 1000, 375):
            page.set_viewport_size({"width": width, "height": 700})
            page.locator("iframe").scroll_into_view_if_needed()
            expect(page.frame_locator("iframe").locator("body.framed")).to_be_attached()
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            assert page.frames[1].evaluate("document.documentElement.scrollHeight <= innerHeight")
        expect(page.locator("td .head msub").first).to_be_visible()


@pytest.fixture
def short_report(monkeypatch):
    """One section, one exhibit and one claim, computed in this process."""
    box = ledger.all_claims()["box-transition"]

    def outline(digits, rerun):
        (section,) = (s for s in read_outline(digits, rerun) if s.id == "timing")
        return [replace(section, claims=[], exhibits=section.exhibits[:1])]

    workers = build.Workers
    monkeypatch.setattr(build, "read_outline", outline)
    monkeypatch.setattr(build, "Workers", lambda jobs: workers(1))
    claims = {box.id: box}
    monkeypatch.setattr(ledger, "all_claims", lambda: claims)
    monkeypatch.setattr("setheory.publish.report.page.all_claims", lambda: claims)
    return claims


def test_a_full_report_keeps_finished_experiments_and_shows_them(short_report, tmp_path):
    shutil.copytree(recorded_file("timing").parent, tmp_path / "experiments")
    (tmp_path / "experiments" / "interference-use.csv").unlink()
    timing = tmp_path / "experiments" / "timing.csv"
    timing.write_text("".join(timing.read_text().splitlines(keepends=True)[:3]))
    page = st.write_report(tmp_path, full=True).page.read_text(encoding="utf-8")
    assert (tmp_path / "experiments" / "interference-use.csv").exists()
    assert len((tmp_path / "tables" / "timing.csv").read_text().splitlines()) == 3
    assert "were rerun for this page" in page


def test_a_failed_claim_is_shown_and_its_text_escaped(short_report, tmp_path):
    failing = replace(short_report["box-transition"], check=lambda: ledger.Outcome(False, "<b>"))
    short_report["box-transition"] = failing
    report = st.write_report(tmp_path)
    assert report.failed == ("box-transition",)
    page = report.page.read_text(encoding="utf-8")
    assert 'class="verdict failed"' in page
    assert "&lt;b&gt;" in page
