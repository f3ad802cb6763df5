"""The options of tables and figures. A parameter with one of these types becomes a flag."""

from pathlib import Path
from typing import Annotated, Any, NamedTuple


class Flag(NamedTuple):
    """How the command line offers a parameter."""

    metavar: str
    help: str
    type: Any = str
    hint: str = ""
    """The type that Python callers may give, with the names of `setheory.types` after `t.`."""
    choices: tuple[str, ...] = ()
    """What a shell offers to complete."""


def _number(metavar: str, help: str) -> Flag:
    return Flag(metavar, help, hint="t.Exact")


def _list(what: str) -> Flag:
    return Flag("LIST", f"{what}, such as 0.1,1/6,1e-100 or start:stop:count.", hint="t.Numbers")


def _several(flag: Flag) -> Flag:
    hint = f"{flag.hint} | Sequence[{flag.hint.partition(' | ')[0]}]"
    return flag._replace(help=f"{flag.help} Put commas between several.", hint=hint)


PROBLEM = "signed, positive, box, complex, or block:B for blocks of B entries."
DENOISER = "soft, hard, firm, garrote, scad, james-stein (for blocks) or bayes."
AMPLITUDES = "unit, uniform, gaussian, laplace, cauchy, or a file with a sample."
RANDOM_VECTORS = (
    "The theory takes only the singular values of A, and assumes that its singular vectors are "
    "random. That is false of a blur, for example."
)
MATRIX = f"gaussian, orthogonal (as are fourier and dct), or a file with A. {RANDOM_VECTORS}"
PROBLEMS = ("signed", "positive", "box", "complex", "block:4", "block:8")
DENOISERS = ("soft", "hard", "firm", "garrote", "scad", "james-stein", "bayes")
MATRICES = ("gaussian", "orthogonal", "fourier", "dct")
ENVIRONMENTS = ("tabular", "table", "table*", "longtable")
LAWS = ("unit", "uniform", "gaussian", "laplace", "cauchy")

_PROBLEM = Flag("P", PROBLEM, hint="t.ProblemLike", choices=PROBLEMS)
_LAW = Flag("LAW", AMPLITUDES, hint="t.Amplitudes", choices=LAWS)
_DENOISER = Flag("NAME", DENOISER, hint='t.DenoiserLike | Literal["bayes"]', choices=DENOISERS)
_MINIMAX = "soft, hard, firm, garrote, scad or james-stein (for blocks)."
UNITS = "sd (θ = zτ, standard deviations) or paper (λ = z/√δ)."
ENGINE = "arb, which proves its digits; mpmath; or both, which must then agree."
ALGORITHM = "amp, or vamp, which takes any matrix."
SNR = "The signal-to-noise ratio in dB, in place of --noise-variance."
OUTPUT = "linear, sign, or the edges of a quantiser's cells, such as -0.3,0,0.3."

Problem = Annotated[Any, _PROBLEM]
Problems = Annotated[Any, _several(_PROBLEM)]
Delta = Annotated[Any, _number("D", "The undersampling δ = n/N.")]
Rho = Annotated[Any, _number("R", "The sparsity ρ = k/n.")]
Eps = Annotated[Any, _number("E", "The share ε = k/N of special entries.")]
Deltas = Annotated[Any, _list("Values of δ = n/N")]
Rhos = Annotated[Any, _list("Values of ρ = k/n")]
Epsilons = Annotated[Any, _list("Values of ε = k/N")]
Errors = Annotated[Any, _list("Values of the MSE σ²")]
Lams = Annotated[Any, _list("Thresholds in --units")]
Penalties = Annotated[Any, _list("Penalties α")]
Conditions = Annotated[Any, _list("Condition numbers")]
Blocks = Annotated[Any, _list("Sizes of blocks")]
Snrs = Annotated[Any, _list("Signal-to-noise ratios in dB")]
Budgets = Annotated[Any, _list("Bits in all, for each entry of x")]
Lam = Annotated[
    Any, Flag("L", "The threshold: optimal, minimax or a number in --units.", hint="t.Threshold")
]
Units = Annotated[Any, Flag("U", UNITS, hint="t.Units", choices=("paper", "sd"))]
Denoiser = Annotated[Any, _DENOISER]
Amplitudes = Annotated[Any, _LAW]
Laws = Annotated[Any, _several(_LAW)]
Rules = Annotated[Any, _several(_DENOISER._replace(help=_MINIMAX, choices=DENOISERS[:5]))]
Algorithm = Annotated[Any, Flag("NAME", ALGORITHM, hint="t.Algorithm", choices=("amp", "vamp"))]
Matrix = Annotated[
    Any, Flag("NAME|FILE", MATRIX, hint="t.MatrixLike | str | Path", choices=MATRICES)
]
Noise = Annotated[Any, _number("V", "The variance of the noise on each measurement.")]
Snr = Annotated[Any, _number("DB", SNR)]
Decibels = Annotated[Any, _number("DB", "The signal-to-noise ratio in dB.")]
Output = Annotated[Any, Flag("NAME|LIST", OUTPUT, hint="t.OutputLike", choices=("linear", "sign"))]
Ridge = Annotated[Any, _number("B", "The weight β of ½β‖x‖², which makes the elastic net.")]
Iterations = Annotated[int, Flag("T", "The number of iterations.", int)]
Tol = Annotated[Any, _number("E", "The relative error to reach.")]
Error = Annotated[Any, _number("E", "The relative error ‖x − x₀‖/‖x₀‖ to reach.")]
Size = Annotated[int, Flag("N", "The length of the signal.", int)]
Nonzeros = Annotated[int, Flag("K", "The number of special entries.", int)]
Digits = Annotated[int | None, Flag("D", "Significant digits, correctly rounded.", int)]
Certify = Annotated[bool, Flag("", "Add proved bounds on the errors.", bool)]
Engine = Annotated[
    Any, Flag("NAME", ENGINE, hint='t.Engine | Literal["both"]', choices=("arb", "mpmath", "both"))
]
Jobs = Annotated[int | None, Flag("J", "Workers for a long table. Default: all cores.", int)]
Folder = Annotated[Any, Flag("DIR", "Read this rerun, and not the shipped experiments.", Path)]
Points = Annotated[
    Any,
    Flag(
        "FILE",
        "Your own points (δ, ρ), or your counts N, n, k, M, S. Repeat it for several files.",
        list[str],
        hint="Any",
    ),
]
Algorithms = Annotated[
    Any, _several(Flag("NAMES", "Those of `phase run`, such as amp.", hint="str"))
]

Columns = Annotated[
    Any, Flag("NAMES", "The columns to keep, between commas.", hint="Sequence[str]")
]
Caption = Annotated[str | None, Flag("TEXT", "The caption, in place of the table's own.")]
Width = Annotated[Any, _number("W", "The width, such as 3.4in, 86mm, 8.6cm or 246pt.")]
FontSize = Annotated[Any, _number("PT", "The size of the text, in points.")]
