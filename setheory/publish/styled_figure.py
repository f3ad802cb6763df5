"""A figure that keeps the package's style when the caller saves it."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from setheory.publish.style import styled


class StyledFigure(Figure):
    """Matplotlib reads settings as it saves: by its own, a PDF would have Type 3 fonts."""

    font_size = 11.0

    def savefig(self, *args: Any, **options: Any) -> None:
        with styled(self.font_size), np.errstate(under="ignore"):
            super().savefig(*args, **options)
