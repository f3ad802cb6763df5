"""The names and options of `table` and `plot`, for editors. Written by scripts/make-tables."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal, TypedDict

from matplotlib.axes import Axes

from setheory import types as t

TableName = Literal[
    "algorithms",
    "asymptotics",
    "bayes",
    "finite-size",
    "finite-time",
    "geometry",
    "global-minimax",
    "global-transition",
    "half-point",
    "lasso",
    "map",
    "measured",
    "measured-gap",
    "measurements",
    "minimax",
    "noise",
    "published",
    "rates",
    "recordings",
    "rules",
    "scaling",
    "stability",
    "timing",
    "transition",
    "universality",
]
FigureName = Literal[
    "algorithms",
    "bayes-map",
    "cobweb",
    "finite-time",
    "geometry",
    "matrices",
    "measured",
    "noise",
    "transition",
]
PanelsName = Literal[
    "asymptotics",
    "bayes",
    "coefficients",
    "finite-size",
    "global-minimax",
    "interference",
    "lambda",
    "lasso",
    "map",
    "minimax",
    "observables",
    "rules",
    "scaling",
]


class TableOptions(TypedDict, total=False):
    amplitudes: t.Amplitudes
    caption: str
    certify: bool
    columns: Sequence[str]
    delta: t.Numbers | t.Exact
    denoiser: t.DenoiserLike | Literal["bayes"]
    digits: int | None
    eps: t.Numbers
    folder: str | Path | None
    iterations: int | None
    jobs: int | None
    lam: t.Threshold | t.Numbers
    noise_variance: t.Exact
    nonzeros: int | None
    penalty: t.Numbers
    problem: t.ProblemLike | Sequence[t.ProblemLike]
    rho: t.Numbers | t.Exact
    sigma2: t.Numbers
    size: int | None
    steps: int | None
    tol: t.Exact
    units: t.Units


class PlotOptions(TypedDict, total=False):
    amplitudes: t.Amplitudes
    ax: Axes
    axs: Any
    delta: t.Exact
    denoiser: t.DenoiserLike | Literal["bayes"]
    eps: t.Exact
    folder: str | Path | None
    font_size: t.Exact
    iterations: int | None
    lam: t.Threshold
    matrix: str
    noise_variance: t.Exact
    problem: t.ProblemLike | Sequence[t.ProblemLike]
    rho: t.Exact
    steps: int | None
    tol: t.Exact
    units: t.Units
    width: t.Exact
