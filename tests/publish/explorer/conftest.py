import shutil

import pytest

from setheory.publish.explorer.page import explorer_html


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("needs Chromium")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        yield browser
        browser.close()


@pytest.fixture(scope="session")
def address(tmp_path_factory):
    path = tmp_path_factory.mktemp("explorer") / "explore.html"
    path.write_text(explorer_html(), encoding="utf-8")
    return path.as_uri()


@pytest.fixture
def visit(browser, address):
    """Open the page offline. The test fails on any error, dialog or request for something else."""
    contexts, faults = [], []

    def note_request(request):
        if not request.url.startswith((address, "data:")):
            faults.append(request.url)

    def visit(state="", width=1400, height=860, **options):
        viewport = {"width": width, "height": height}
        contexts.append(browser.new_context(offline=True, viewport=viewport, **options))
        page = contexts[-1].new_page()
        for event in ("pageerror", "console", "dialog"):
            page.on(event, lambda fault: faults.append(str(fault)))
        page.on("request", note_request)
        page.goto(f"{address}#{state}")
        return page

    yield visit
    for context in contexts:
        context.close()
    assert not faults
