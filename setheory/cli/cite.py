"""`setheory cite`."""

from setheory.cli.common import OutOption, write
from setheory.publish.citation import BIBTEX


def cite(out: OutOption = None) -> None:
    """Print BibTeX for this package and for the paper."""
    write(BIBTEX, out)
