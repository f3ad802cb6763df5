"""The check that a caption is text."""

import re

from setheory.errors import InputError

_UNDECODED = re.compile("[\ud800-\udfff]")
"""Python keeps a byte of an argument that is not UTF-8 in the low byte of such a character."""


def check_caption(caption: object) -> None:
    if found := _UNDECODED.search(str(caption)):
        raise InputError(
            f"the caption is not UTF-8: its character {found.start() + 1} is the byte "
            f"0x{ord(found[0]) & 0xFF:02X}. Type it again, or convert its file to UTF-8"
        )
