"""Every table and figure by its name.

A function `table_global_minimax` in `subjects/` is the table `global-minimax`, and `plot_...` is a
figure. Its parameters are its flags and its docstring is its help. The names are read from the
source, so that a command loads only the subject that it needs.
"""

import ast
import importlib
import inspect
import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack, overload

from setheory.documentation import documented
from setheory.errors import InputError, two_noises_error
from setheory.publish.options import Caption, Columns, Digits, Laws, Matrix, Problems

if TYPE_CHECKING:
    import numpy as np
    from matplotlib.axes import Axes
    from numpy.typing import NDArray

    from setheory.publish.signatures import (
        FigureName,
        PanelsName,
        PlotOptions,
        TableName,
        TableOptions,
    )
    from setheory.publish.table import Table

OLD_NAMES = {"steps": "iterations"}


class Item(NamedTuple):
    """Where a function is, and the first line of its docstring."""

    module: str
    function: str
    summary: str


def _find() -> dict[str, dict[str, Item]]:
    found: dict[str, dict[str, Item]] = {"table": {}, "plot": {}, "show": {}, "draw": {}}
    here = Path(__file__).parent
    for path in sorted((here / "subjects").rglob("*.py")):
        module = ".".join([__package__, *path.relative_to(here).with_suffix("").parts])
        for node in ast.parse(path.read_bytes()).body:
            if isinstance(node, ast.FunctionDef):
                kind, _, name = node.name.partition("_")
                summary = (ast.get_docstring(node) or "").partition("\n")[0]
                found.get(kind, {})[name.replace("_", "-")] = Item(module, node.name, summary)
    return {kind: dict(sorted(items.items())) for kind, items in found.items()}


ITEMS = _find()
TABLES, FIGURES = ITEMS["table"], ITEMS["plot"]


def lookup(items: Mapping[str, Item], name: str) -> Callable[..., Any]:
    """The function behind a name in `TABLES` or `FIGURES`."""
    from setheory.numerics.exact import choice  # loads numpy, which --help does without

    item = items[choice(name, "name", items)]
    return getattr(importlib.import_module(item.module), item.function)  # type: ignore[no-any-return]


def _of_any_table(digits: Digits = None, columns: Columns = None, caption: Caption = None) -> None:
    """The options that `table` serves itself."""


def parameters(kind: str, name: str) -> dict[str, inspect.Parameter]:
    """The options of a table or a figure."""
    own = dict(inspect.signature(lookup(ITEMS[kind], name)).parameters)
    if kind == "plot":
        return own
    if "problem" in own:
        own["problem"] = own["problem"].replace(annotation=Problems)
    return own | dict(inspect.signature(_of_any_table).parameters)


def _checked(kind: str, name: str, options: Mapping[str, Any]) -> dict[str, Any]:
    accepted = parameters(kind, name)
    for option in options:
        if OLD_NAMES.get(option, option) not in accepted:
            takes = ", ".join(accepted)
            raise InputError(f"{option} does not apply to {name!r}, which takes: {takes}")
    if options.get("snr") is not None and options.get("noise_variance") is not None:
        raise two_noises_error()
    return {OLD_NAMES.get(option, option): value for option, value in options.items()}


def _takes(function: Callable[..., Any], name: str, option: Any) -> bool:
    parameter = inspect.signature(function).parameters.get(name)
    return parameter is not None and parameter.annotation == option


def _call(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    if "matrix" in options and _takes(function, "matrix", Matrix):
        from setheory.publish.inputs import with_matrix

        options = with_matrix(options, "delta" in inspect.signature(function).parameters)
    if isinstance(options.get("amplitudes"), str) and not _takes(function, "amplitudes", Laws):
        from setheory.files.amplitudes import read_amplitudes

        law = read_amplitudes(options["amplitudes"], options.get("problem", "signed"))
        options = options | {"amplitudes": law}
    return function(**options)


@documented
def table(name: "TableName", **options: "Unpack[TableOptions]") -> "Table":
    """Make a table by its name, as the command `setheory table NAME` does.

    Parameters
    ----------
    name : str
        Such as "transition", "minimax" or "lasso". The command `setheory table` lists them all.
    **options : keywords
        The table's own flags, with underscores for hyphens, which `setheory table NAME --help`
        lists. Every table takes `digits`, `columns` and `caption`, and `problem` may name
        several. The format and the flags for LaTeX belong to `Table.render`.

    Returns
    -------
    Table
        Its numbers are correctly rounded to `digits`, by default 15. A table that is computed
        in float64 has at most 12.

    Raises
    ------
    InputError, ConvergenceError

    See Also
    --------
    Table.render, plot

    Examples
    --------
    >>> import setheory as st
    >>> st.table("transition", delta="0.1,1/2", digits=20)["rho_se"]
    ['0.18942936775967360659', '0.38568966618148091930']
    """
    return make_table(name, options)


def make_table(name: str, options: Mapping[str, Any]) -> "Table":
    from setheory.publish import editing, precision
    from setheory.publish.formats.caption import check_caption

    precision.check_request(options)
    check_caption(options.get("caption"))
    function, options = lookup(TABLES, name), _checked("table", name, options)
    columns, caption = options.pop("columns", None), options.pop("caption", None)
    exact = "digits" in inspect.signature(function).parameters
    digits = None if exact else options.pop("digits", None)

    def one(**problem: Any) -> "Table":
        return editing.edit(_call(function, options | problem), columns, None, digits)

    problems = editing.problems_of(options.get("problem"))
    if problems is None:
        return editing.edit(one(), caption=caption)
    tables = {problem.name: one(problem=problem) for problem in problems}
    return editing.edit(editing.join(tables), caption=caption)


def _draw(function: Callable[..., Any], out: str | Path | None, options: dict[str, Any]) -> Any:
    from setheory.publish.style import figure_format, save_figure

    if out is not None:
        figure_format(out)
    drawn = _call(function, options)
    if out is not None:
        save_figure(drawn, out)
    return drawn


@overload
def plot(
    name: "FigureName", out: str | Path | None = None, **options: "Unpack[PlotOptions]"
) -> "Axes": ...
@overload
def plot(
    name: "PanelsName", out: str | Path | None = None, **options: "Unpack[PlotOptions]"
) -> "NDArray[np.object_]": ...
@documented
def plot(name: str, out: str | Path | None = None, **options: Any) -> Any:
    """Draw a figure by its name, as the command `setheory plot NAME` does.

    Parameters
    ----------
    name : str
        Such as "transition", "cobweb" or "mmse". The command `setheory plot` lists them all.
    out : str or path
        A file to write, whose extension chooses PNG, SVG, PDF, EPS or PGF, or CSV for the
        numbers.
    **options : keywords
        The figure's own flags, with underscores for hyphens, which `setheory plot NAME --help`
        lists. `ax` gives your own axes, or `axs` if the figure has panels, and those keep your
        style. New axes take a `width` such as "3.4in" and a `font_size` in points.

    Returns
    -------
    matplotlib Axes, or an array of them
        The axes drawn on, to which you can add.

    Raises
    ------
    InputError, ConvergenceError

    See Also
    --------
    plot_data, table

    Examples
    --------
    >>> import setheory as st
    >>> ax = st.plot("transition", problem="signed", points=[(0.5, 0.37)])
    >>> [line.get_label() for line in ax.lines]
    ['signed', 'points']
    """
    return make_figure(name, options, out)


@documented
def plot_data(name: "FigureName | PanelsName", **options: "Unpack[PlotOptions]") -> "Table":
    """The numbers behind a figure, in a form that pgfplots reads.

    Parameters
    ----------
    name : str
        The figure's name, as for `plot`.
    **options : keywords
        Its flags, as for `plot`.

    Returns
    -------
    Table
        The columns panel, curve, x and y, and z if the figure has a map. NaN parts the pieces
        of a curve.

    Raises
    ------
    InputError, ConvergenceError

    See Also
    --------
    plot

    Notes
    -----
    Of a curve that is drawn through a few computed points, only those are given. The points of
    a contour are solved for, to a millionth of a cell of the grid in "final-error" and to a
    thousandth in "iterations".

    Examples
    --------
    >>> import setheory as st
    >>> data = st.plot_data("transition", problem="box")
    >>> data.columns, data.rows[-1]
    (('panel', 'curve', 'x', 'y'), (1, 'box', 1.0, 1.0))
    """
    from setheory.publish.figure_data import figure_table
    from setheory.publish.style import discard

    drawn = make_figure(name, options)
    if "ax" not in options and "axs" not in options:
        discard(drawn)
    return figure_table(drawn)


def make_figure(name: str, options: Mapping[str, Any], out: str | Path | None = None) -> Any:
    return _draw(lookup(FIGURES, name), out, _checked("plot", name, options))


def present(kind: str, record: object, out: str | Path | None = None, **options: Any) -> Any:
    """The table ("show") or the figure ("draw") of a result, by the name of its class."""
    names = (re.sub(r"\B([A-Z])", r"-\1", cls.__name__).lower() for cls in type(record).__mro__)
    function = lookup(ITEMS[kind], next(name for name in names if name in ITEMS[kind]))
    if kind == "show":
        return function(record)
    return _draw(partial(function, record), out, options)
