"""The explorer's HTML, with its style and its scripts inside."""

from importlib.resources import files

from jinja2 import Template

from setheory.publish.explorer.formulas import javascript
from setheory.version import __version__

_SCRIPTS = ("special.js", "theory.js", "address.js", "plots.js", "main.js")


def _read(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def explorer_html() -> str:
    """The whole page. It loads nothing else."""
    script = "\n".join([javascript(), *map(_read, _SCRIPTS)])
    page = Template(_read("page.html"), keep_trailing_newline=True)
    return page.render(style=_read("page.css"), script=script, version=__version__)
