"""How a result shows itself: as a table in a notebook, and as a figure.

A record takes one of these classes as a base. Its table is then `show_<its name>` and its figure
`draw_<its name>` in `publish/subjects/`, which is loaded only when one of them is asked for.
"""

import importlib
from typing import Any

from setheory.documentation import documented


def present(kind: str, record: object, **options: Any) -> Any:
    return importlib.import_module("setheory.publish.catalogue").present(kind, record, **options)


@documented
class Tabular:
    """A result that a notebook shows as a table."""

    __slots__ = ()

    def to_table(self) -> Any:
        """The result as a table.

        Returns
        -------
        Table
            It renders as text, CSV, JSON, Markdown or LaTeX.

        Examples
        --------
        >>> import setheory as st
        >>> st.StateEvolution(0.5, 0.2).trajectory(2).to_table().columns
        ('t', 'mse', 'msez', 'msenz', 'mdr', 'far')
        """
        return present("show", self)

    def _repr_html_(self) -> str:
        return str(self.to_table()._repr_html_())


@documented
class Plottable(Tabular):
    """A result that also has a figure."""

    __slots__ = ()

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw the result. Every kind of result has its own figure, and takes the same options.

        Parameters
        ----------
        ax
        **options : keywords
            `out`, `width` and `font_size`, as for `setheory.plot`.

        Returns
        -------
        matplotlib Axes
            The axes drawn on.

        Examples
        --------
        >>> import setheory as st
        >>> result = st.StateEvolution(0.5, 0.2).trajectory(5)  # or any other with this method
        >>> result.plot().get_yscale()
        'log'
        """
        return present("draw", self, ax=ax, **options)
