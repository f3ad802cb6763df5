"""The options of tables and figures. A parameter with one of these types becomes a flag."""

from pathlib import Path
from typing import Annotated, Any, NamedTuple


class Flag(NamedTuple):
    """How the command line offers a parameter."""

    metavar: str
    help: str
    type: Any = str


def _list(what: str) -> Flag:
    return Flag("LIST", f"{what}, such as 0.1,1/6,1e-100 or start:stop:count.")


PROBLEM = "signed, positive, box, complex, or block:B for blocks of B entries."
DENOISER = "soft, hard, firm, garrote, scad, james-stein (for blocks) or bayes."
AMPLITUDES = "unit, uniform, gaussian, laplace, cauchy, or a file with a sample."

Problem = Annotated[Any, Flag("P", PROBLEM)]
Problems = Annotated[Any, Flag("P", f"{PROBLEM} Put commas between several.")]
Delta = Annotated[Any, Flag("D", "The undersampling δ = n/N.")]
Rho = Annotated[Any, Flag("R", "The sparsity ρ = k/n.")]
Eps = Annotated[Any, Flag("E", "The share ε = k/N of special entries.")]
Deltas = Annotated[Any, _list("Values of δ = n/N")]
Rhos = Annotated[Any, _list("Values of ρ = k/n")]
Epsilons = Annotated[Any, _list("Values of ε = k/N")]
Errors = Annotated[Any, _list("Values of the MSE σ²")]
Lams = Annotated[Any, _list("Thresholds in --units")]
Penalties = Annotated[Any, _list("Penalties α")]
Lam = Annotated[Any, Flag("L", "The threshold: optimal, minimax or a number in --units.")]
Units = Annotated[Any, Flag("U", "paper (θ = λσ) or sd (θ = zτ, standard deviations).")]
Denoiser = Annotated[Any, Flag("NAME", DENOISER)]
Amplitudes = Annotated[Any, Flag("LAW", AMPLITUDES)]
Noise = Annotated[Any, Flag("V", "The variance of the noise on each measurement.")]
Iterations = Annotated[int, Flag("T", "The number of iterations.", int)]
Tol = Annotated[Any, Flag("E", "The relative error to reach.")]
Size = Annotated[int, Flag("N", "The length of the signal.", int)]
Nonzeros = Annotated[int, Flag("K", "The number of special entries.", int)]
Digits = Annotated[int | None, Flag("D", "Significant digits, correctly rounded.", int)]
Certify = Annotated[bool, Flag("", "Add proved bounds on the errors.", bool)]
Engine = Annotated[Any, Flag("NAME", "arb, which proves its digits, or mpmath.")]
Jobs = Annotated[int | None, Flag("J", "Workers for a long table. Default: all cores.", int)]
Folder = Annotated[Any, Flag("DIR", "Read this rerun, and not the shipped experiments.", Path)]

Columns = Annotated[Any, Flag("NAMES", "The columns to keep, between commas.")]
Caption = Annotated[str | None, Flag("TEXT", "The caption, in place of the table's own.")]
Width = Annotated[Any, Flag("W", "The width, such as 3.4in, 86mm, 8.6cm or 246pt.")]
FontSize = Annotated[Any, Flag("PT", "The size of the text, in points.")]
