"""The code in the pages of the manual."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]


def blocks(page):
    """The language and the text of each fenced block."""
    return re.findall(r"^```(\w*)\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.M | re.S)


def is_listing(block):
    """Whether a block of Python is plain source, and no dialogue with the interpreter."""
    return not block.startswith(">>>")


def definitions(page):
    """What the listings of a page define."""
    names = {}
    for kind, block in blocks(page):
        if kind == "python" and is_listing(block):
            exec(block, names)
    return names
