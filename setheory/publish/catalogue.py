"""Every table and figure by its name. A module is loaded only when its entry is asked for."""

import importlib
import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from setheory.errors import InputError

if TYPE_CHECKING:
    from setheory.publish.table import Table

TABLES = {
    "transition": "theory_tables.transition_table",
    "minimax": "theory_tables.minimax_table",
    "rates": "theory_tables.rates_table",
    "stability": "theory_tables.stability_table",
    "map": "theory_tables.map_table",
    "geometry": "theory_tables.geometry_table",
    "asymptotics": "theory_tables.asymptotics_table",
    "rules": "theory_tables.rules_table",
    "global-minimax": "practice_tables.global_minimax_table",
    "global-transition": "practice_tables.global_transition_table",
    "finite-size": "practice_tables.finite_size_table",
    "half-point": "practice_tables.half_point_table",
    "measurements": "practice_tables.measurements_table",
    "finite-time": "prediction_tables.finite_time_table",
    "noise": "prediction_tables.noise_table",
    "lasso": "prediction_tables.lasso_table",
    "bayes": "practice_tables.bayes_table",
    "measured": "recorded_tables.amp_transition_table",
    "measured-gap": "recorded_tables.finite_time_gap_table",
    "algorithms": "recorded_tables.algorithms_table",
    "published": "recorded_tables.published_table",
    "universality": "recorded_tables.universality_table",
    "timing": "recorded_tables.timing_table",
    "scaling": "recorded_tables.scaling_table",
    "recordings": "recorded_tables.recordings_table",
}

FIGURES = {
    "transition": "figures.curves.plot_transition",
    "map": "figures.maps.plot_map",
    "cobweb": "figures.maps.plot_cobweb",
    "lambda": "figures.curves.plot_lambda",
    "minimax": "figures.curves.plot_minimax",
    "geometry": "figures.curves.plot_geometry",
    "asymptotics": "figures.curves.plot_asymptotics",
    "rules": "figures.curves.plot_rules",
    "global-minimax": "figures.best_rule.plot_global_minimax",
    "finite-size": "figures.finite_size.plot_finite_size",
    "finite-time": "figures.predictions.plot_finite_time",
    "noise": "figures.predictions.plot_noise",
    "lasso": "figures.predictions.plot_lasso",
    "bayes": "figures.best_rule.plot_best_rules",
    "bayes-map": "figures.best_rule.plot_bayes_map",
    "observables": "figures.experiments_runs.plot_observables",
    "measured": "figures.experiments_phase.plot_measured_transitions",
    "algorithms": "figures.experiments_phase.plot_algorithms",
    "interference": "figures.experiments_runs.plot_interference",
    "coefficients": "figures.experiments_phase.plot_coefficient_universality",
    "matrices": "figures.experiments_phase.plot_matrix_universality",
    "scaling": "figures.experiments_runs.plot_scaling",
}


def lookup(entries: Mapping[str, str], name: str) -> Callable[..., Any]:
    """The function behind a name in `TABLES` or `FIGURES`."""
    from setheory.numerics.exact import choice  # loads numpy, which --help does without

    module, _, function = entries[choice(name, "name", entries)].rpartition(".")
    return getattr(importlib.import_module(f"setheory.publish.{module}"), function)  # type: ignore[no-any-return]


def _call(entries: Mapping[str, str], name: str, options: dict[str, Any]) -> Any:
    function = lookup(entries, name)
    accepted = inspect.signature(function).parameters
    for option in options:
        if option not in accepted:
            takes = ", ".join(accepted) or "no options"
            raise InputError(f"{option} does not apply to {name!r}, which takes: {takes}")
    return function(**options)


def table(name: str, **options: Any) -> "Table":
    """The table that `setheory table NAME` prints. The options are its flags.

    >>> table("transition", delta="0.1,1/2", digits=20)["rho_se"]
    ['0.18942936775967360659', '0.38568966618148091930']
    """
    from setheory.publish.precision import check_request

    check_request(options)
    return _call(TABLES, name, options)  # type: ignore[no-any-return]


def plot(name: str, out: str | Path | None = None, **options: Any) -> Any:
    """Draw a figure on `ax=` (or `axs=`, if it has panels) or on new axes, and return the axes.

    With `out`, the figure is also written there as PNG, SVG or PDF.
    """
    from setheory.publish.style import figure_format, save_figure

    if out is not None:
        figure_format(out)
    drawn = _call(FIGURES, name, options)
    if out is not None:
        save_figure(drawn, out)
    return drawn
