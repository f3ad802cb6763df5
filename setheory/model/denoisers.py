"""The named rules, and the rules with two parameters that the theory searches over."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

from setheory.documentation import documented
from setheory.errors import InputError
from setheory.model.block_rules import JamesStein
from setheory.model.contracts import check_rule
from setheory.model.formula_rule import Rule
from setheory.model.problems import SIGNED, Problem, resolve_problem
from setheory.model.risk import Pieces
from setheory.model.rule import Denoiser
from setheory.model.rules import PieceRule, PiecewiseLinear
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.exact import Range, choice, refuse_class, shown
from setheory.types import Exact, ProblemLike

Shape = tuple[list[Any], list[Any], list[Any]]
"""The knots, the slopes and the intercepts of a rule."""
_SCAD_END = Fraction(37, 10)
"""Where SCAD becomes the identity, as Fan and Li (2001) recommend."""
_LEAST_GAIN = 1e-260
"""With less, the upper threshold of firm thresholding would be too large for float64."""


def _on_support(problem: Problem, knots: list[Any], slopes: list[Any], levels: list[Any]) -> Shape:
    """A rule that is zero up to its first knot, mirrored if the signal can be negative."""
    if problem != SIGNED:
        return knots, [0, *slopes], [0, *levels]
    return (
        [-knot for knot in reversed(knots)] + knots,
        [*reversed(slopes), 0, *slopes],
        [*(-level for level in reversed(levels)), 0, *levels],
    )


def firm_shape(problem: Problem, z: Any, gain: Any) -> Shape:
    """Firm thresholding: from z it climbs with slope 1 + gain, until it meets the diagonal."""
    return _on_support(problem, [z, z + z / gain], [1 + gain, 1], [-z * (1 + gain), 0])


@dataclass(frozen=True)
class FreeFirm(PieceRule):
    """Firm thresholding with the parameters (z, gain)."""

    problem: Problem
    name, knots, parameter_count = "firm", (1,), 2

    @property
    def is_odd(self) -> bool:  # type: ignore[override]
        return self.problem == SIGNED

    def pieces(self, ar: Arithmetic[N], *parameters: N) -> Pieces[N]:
        undetected = (False, False, True, False, False) if self.is_odd else (True, False, False)
        return Pieces(*firm_shape(self.problem, *parameters), undetected)

    def at_zero(self) -> Denoiser:
        return self.problem.rule.at_zero()

    def with_shape(self, *shape: Fraction) -> Denoiser:
        (gain,) = shape
        return self.problem.rule if gain < _LEAST_GAIN else firm(1 + 1 / gain, self.problem)


@dataclass(frozen=True)
class Shrunk(PieceRule):
    """A continuous rule times a factor, with the parameters (z, factor): the elastic net's."""

    rule: PiecewiseLinear
    name, knots, parameter_count = "elastic net", (1,), 2

    @property
    def is_odd(self) -> bool:  # type: ignore[override]
        return self.rule.is_odd

    def pieces(self, ar: Arithmetic[N], *parameters: N) -> Pieces[N]:
        z, factor = parameters
        plain = self.rule.pieces(ar, z)
        slopes, levels = ([factor * x for x in part] for part in (plain.slopes, plain.intercepts))
        return plain._replace(slopes=slopes, intercepts=levels)

    def risk_at_infinity(self, ar: Arithmetic[N], side: int, *parameters: N) -> N:
        return ar.number(float("inf"))


@documented
def firm(ratio: Exact = 2, problem: ProblemLike = "signed") -> PiecewiseLinear:
    """Firm thresholding, which is zero up to the threshold and the identity beyond a second one.

    Parameters
    ----------
    ratio : float
        The second threshold over the first, above 1.
    problem.sparse

    Returns
    -------
    PiecewiseLinear
        The rule, to give as `denoiser`. The name "firm" optimises the ratio as well.

    Raises
    ------
    InputError

    See Also
    --------
    minimax_rule : The best pair of thresholds.

    References
    ----------
    Section III.B of {paper}.

    Examples
    --------
    >>> import setheory as st
    >>> st.firm(3)([0.5, 2, 4])
    array([0. , 1.5, 4. ])
    """
    chosen = resolve_problem(problem)
    chosen.require_threshold("firm thresholding")
    chosen.require_scalar("firm thresholding")
    gain = 1 / (Range(1, open_low=True).exact(ratio, "ratio") - 1)
    return PiecewiseLinear(*firm_shape(chosen, 1, gain), name="firm")


def _hard(problem: Problem) -> Denoiser:
    return PiecewiseLinear(*_on_support(problem, [1], [1], [0]), name="hard")


def _scad(problem: Problem) -> Denoiser:
    a = _SCAD_END
    slopes, levels = [1, (a - 1) / (a - 2), 1], [-1, -a / (a - 2), 0]
    return PiecewiseLinear(*_on_support(problem, [1, 2, a], slopes, levels), name="scad")


def _garrote(problem: Problem) -> Denoiser:
    import sympy  # slow to import, and no other named rule needs it

    u, theta = sympy.symbols("u theta", real=True)
    beyond = (abs(u) if problem == SIGNED else u) > theta
    return Rule(sympy.Piecewise((u - theta**2 / u, beyond), (0, True)), name="garrote")


_SCALAR_RULES: dict[str, Any] = {
    "hard": _hard,
    "firm": lambda problem: firm(2, problem),
    "garrote": _garrote,
    "scad": _scad,
}
DENOISERS = ("soft", *_SCALAR_RULES, "james-stein")


@cache
def _named(name: str, problem: Problem) -> Denoiser:
    return _SCALAR_RULES[name](problem)  # type: ignore[no-any-return]


def _by_name(name: str, problem: Problem) -> Denoiser:
    if name == "soft":
        return problem.rule
    if name == "james-stein":
        if problem.block < 3:
            raise InputError("denoiser = 'james-stein' needs problem = Block(size), with size ≥ 3")
        return JamesStein(problem.block)
    problem.require_threshold(f"denoiser = {name!r}")
    _require_block(name, 1, problem)
    return _named(name, problem)


def _require_block(denoiser: Any, block: int, problem: Problem) -> None:
    if block != problem.block:
        acts_on = "single real entries" if block == 1 else f"blocks of {block}"
        raise InputError(
            f"denoiser = {shown(denoiser)} acts on {acts_on}, so it does not fit problem = "
            f"{problem.name!r}. Complex and block signals have the rule 'soft' and, for blocks of "
            "3 or more, 'james-stein'"
        )


def resolve_denoiser(denoiser: Any, problem: Any) -> Denoiser:
    """The rule that a name stands for. For `box`, "soft" is its only rule: clipping."""
    problem = resolve_problem(problem)
    refuse_class(denoiser, "denoiser", Denoiser)
    if not isinstance(denoiser, Denoiser):
        if callable(denoiser):
            raise InputError(
                f"denoiser = {shown(denoiser)} is a function: give it as Rule(function)"
            )
        return _by_name(choice(denoiser, "denoiser", DENOISERS), problem)
    if denoiser == problem.rule:
        return problem.rule
    if isinstance(denoiser, JamesStein):
        return _by_name(denoiser.name, problem)
    problem.require_threshold(f"denoiser = {shown(denoiser)}")
    _require_block(denoiser, denoiser.block, problem)
    if not (denoiser.has_threshold or denoiser.scales):
        raise InputError(f"denoiser = {shown(denoiser)} must scale with its threshold")
    check_rule(denoiser)
    return denoiser
