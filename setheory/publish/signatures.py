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
    "bayes-transitions",
    "bits",
    "blocks",
    "discoveries",
    "final-error",
    "finite-size",
    "finite-time",
    "geometry",
    "global-minimax",
    "global-transition",
    "half-point",
    "landmarks",
    "lasso",
    "map",
    "measured",
    "measured-blur",
    "measured-condition",
    "measured-fourier",
    "measured-gap",
    "measured-recover",
    "measurements",
    "minimax",
    "mmse",
    "noise",
    "plan",
    "potential",
    "priors",
    "published",
    "rates",
    "recordings",
    "rules",
    "scaling",
    "spectra",
    "stability",
    "timing",
    "transition",
    "universality",
    "vamp",
]
FigureName = Literal[
    "algorithms",
    "bayes-map",
    "bits",
    "cobweb",
    "discoveries",
    "final-error",
    "finite-time",
    "geometry",
    "iterations",
    "matrices",
    "measured",
    "measured-blur",
    "measured-condition",
    "measured-fourier",
    "mmse",
    "noise",
    "plan",
    "potential",
    "priors",
    "transition",
    "vamp",
]
PanelsName = Literal[
    "asymptotics",
    "bayes",
    "bayes-transitions",
    "blocks",
    "coefficients",
    "finite-size",
    "global-minimax",
    "interference",
    "lambda",
    "landmarks",
    "lasso",
    "map",
    "measured-recover",
    "minimax",
    "observables",
    "rules",
    "scaling",
]


class TableOptions(TypedDict, total=False):
    algorithm: t.Algorithm
    amplitudes: t.Amplitudes | Sequence[t.Amplitudes]
    block: t.Numbers
    budget: t.Numbers
    caption: str
    certify: bool
    columns: Sequence[str]
    condition: t.Numbers
    delta: t.Numbers | t.Exact
    denoiser: t.DenoiserLike | Sequence[t.DenoiserLike] | Literal["bayes"]
    digits: int | None
    engine: t.Engine | Literal["both"]
    eps: t.Numbers | t.Exact
    error: t.Exact
    folder: str | Path | None
    iterations: int | None
    jobs: int | None
    lam: t.Threshold | t.Numbers
    matrix: t.MatrixLike | str | Path
    noise_variance: t.Exact
    nonzeros: int | None
    output: t.OutputLike
    penalty: t.Numbers
    problem: t.ProblemLike | Sequence[t.ProblemLike]
    rho: t.Numbers | t.Exact
    ridge: t.Exact
    sigma2: t.Numbers
    size: int | None
    snr: t.Numbers | t.Exact
    steps: int | None
    tol: t.Exact
    units: t.Units


class PlotOptions(TypedDict, total=False):
    algorithm: t.Algorithm | str | Sequence[str]
    amplitudes: t.Amplitudes | Sequence[t.Amplitudes]
    ax: Axes
    axs: Any
    block: t.Numbers
    delta: t.Numbers | t.Exact
    denoiser: t.DenoiserLike | Sequence[t.DenoiserLike] | Literal["bayes"]
    eps: t.Exact
    error: t.Exact
    folder: str | Path | None
    font_size: t.Exact
    iterations: int | None
    lam: t.Threshold
    matrix: t.MatrixLike | str | Path
    noise_variance: t.Exact
    nonzeros: int | None
    output: t.OutputLike
    points: Any
    problem: t.ProblemLike | Sequence[t.ProblemLike]
    rho: t.Exact
    ridge: t.Exact
    size: int | None
    snr: t.Numbers | t.Exact
    steps: int | None
    tol: t.Exact
    units: t.Units
    width: t.Exact
