"""A figure and axes that keep the package's style when the caller adds to them or saves them."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from setheory.publish.style import styled


def _in_style(method: Callable[..., Any]) -> Any:
    """Matplotlib reads its settings whenever it makes a text, and again as it saves."""

    @functools.wraps(method)
    def run(self: Any, *args: Any, **options: Any) -> Any:
        with styled(self.figure.font_size), np.errstate(under="ignore"):
            return method(self, *args, **options)

    return run


class StyledFigure(Figure):
    font_size = 11.0
    savefig = _in_style(Figure.savefig)
    legend = _in_style(Figure.legend)
    suptitle = _in_style(Figure.suptitle)


class StyledAxes(Axes):
    legend = _in_style(Axes.legend)
    text = _in_style(Axes.text)
    annotate = _in_style(Axes.annotate)
    set_title = _in_style(Axes.set_title)
