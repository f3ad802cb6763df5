"""What the explorer's page shows."""

from urllib.parse import parse_qsl, urlencode

_OUTPUTS = "outputs => outputs.map(({dataset: d}) => [d.quantity, d.t, d.value])"
_GO = """hash => new Promise(done => {
    addEventListener("hashchange", () => done(), {once: true});
    location.hash = hash;
})"""


def numbers(page):
    """Each quantity by its name, and by (name, t) along a trajectory."""
    outputs = page.eval_on_selector_all("output[data-value]", _OUTPUTS)
    return {(name, int(t)) if t else name: float(value) for name, t, value in outputs}


def settings(page):
    return dict(parse_qsl(page.evaluate("location.hash")[1:]))


def go(page, state):
    """Change the address, as a link does."""
    page.evaluate(_GO, state if isinstance(state, str) else urlencode(state))
