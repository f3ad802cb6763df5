"""Ψ, Ψ′ and Ψ″ as formulas, by sympy, from the function that computes Ψ."""

import math
import re
import textwrap
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import sympy

from setheory.documentation import documented
from setheory.errors import InputError
from setheory.model.denoisers import resolve_denoiser
from setheory.model.linear_pieces import as_piecewise_linear
from setheory.model.problems import SIGNED, Problem, resolve_problem
from setheory.model.risk import point_error
from setheory.model.rules import PiecewiseLinear
from setheory.numerics.floats import FLOAT64
from setheory.numerics.lengths import ARTICLE_LINE, points
from setheory.numerics.precision import resolve
from setheory.numerics.symbolic import SYMBOLIC, Expr, Phi, phi, tails
from setheory.spelling import printable
from setheory.theory.evolution import typesetting
from setheory.types import DenoiserLike, ProblemLike

MU, Z, A, B = sympy.symbols("mu z a b", positive=True)
DELTA, SIGMA2, TAU = sympy.symbols("delta sigma2 tau", positive=True)
X = sympy.Symbol("x", real=True)

_LEFT_SIDES = (r"\Psi/\tau^2", r"\delta\Psi'", r"-2\delta\sigma^2\Psi''")
_AVERAGE = "For a whole signal, average over the values x of all its entries."
_LATEX_LINES = 12
"""So many are kept on one page."""
_TIE = 1e-9
"""Curvatures that differ by less than this share are equal but for rounding."""
_VISIBLE_BEND = 1e-10
"""A smaller Ψ″ in float64 may be rounding, and is not worth trying as a counterexample."""


def standardise(rule: PiecewiseLinear, expression: Expr) -> Expr:
    """From x, σ² and δ to μ = x/τ or, for clipping, to the distances a and b of the bounds."""
    expression = expression.subs(SIGMA2, DELTA * TAU**2)
    if rule.has_threshold:
        return sympy.expand(tails(expression.subs(X, MU * TAU), Z, MU))
    expression = tails(expression.subs(X, (B - A) / (A + B)).subs(TAU, 2 / (A + B)), A, B)
    return sympy.expand(sympy.cancel(expression))


def scaled(derivative: Expr, order: int) -> Expr:
    """Ψ/τ², δΨ′ or −2δσ²Ψ″: the forms that have no unit."""
    return derivative * (DELTA / SIGMA2, DELTA, -2 * DELTA * SIGMA2)[order]


@cache
def point_formula(rule: PiecewiseLinear, order: int) -> Expr:
    """The `scaled` derivative of Ψ for a point mass, as sympy differentiates the running code."""
    psi = point_error(SYMBOLIC, rule.pieces(SYMBOLIC, Z), X, SIGMA2 / DELTA)
    return standardise(rule, scaled(psi.diff(SIGMA2, order), order))


def _nonnegative(expression: Expr) -> bool:
    """Prove a sum of polynomials times φ(μ − tz) nonnegative for positive symbols, if that is easy.

    φ(μ − tz) = φ(μ)·exp(−t²z²/2)·exp(tμz), and exp(gμz) = 1 + p with p > 0 for any g > 0.
    """
    expression = sympy.expand(tails(expression, Z, MU))
    knots = {
        atom: -atom.args[0].coeff(Z) / atom.args[0].coeff(MU)
        for atom in expression.atoms(phi)
        if atom.args[0].coeff(MU)
    }
    if knots and not expression.is_nonnegative:
        lowest, p = min(knots.values()), sympy.Dummy(positive=True)
        step = sympy.gcd_list([t - lowest for t in knots.values()]) or 1
        if max(knots.values()) - lowest > 40 * step:
            return False
        powers = {a: phi(abs(t) * Z) * (1 + p) ** ((t - lowest) / step) for a, t in knots.items()}
        expression = sympy.expand(expression.xreplace(powers))
    return bool(expression.is_nonnegative)


def proves_concave(problem: Problem, curvature: Expr) -> bool:
    """Whether −2δσ²Ψ″ is proved nonnegative for every amplitude that the problem allows."""
    signs = (1, -1) if problem == SIGNED else (1,)
    return all(_nonnegative(curvature.subs(MU, sign * MU)) for sign in signs)


class Counterexample(NamedTuple):
    """A point mass at μ = x/τ and a threshold z at which Ψ″ > 0, proved in balls."""

    mu: float
    z: float
    second_derivative: float
    """Ψ″ for δ = 1 and σ² = 1."""


def _convex_point(problem: Problem, rule: PiecewiseLinear) -> Counterexample | None:
    sizes = [abs(float(knot)) for knot in rule.knots if knot] or [1.0]
    for z in (float(f"{step / size:.2g}") for size in sizes for step in (1, 2, 0.5, 4, 0.1, 8)):
        mu = np.add.outer([float(k) * z for k in rule.knots or [0]], np.linspace(-8, 8, 161))
        mu = mu.round(2)[(mu > 0) | (problem == SIGNED)]
        with np.errstate(all="ignore"):
            curvature = point_error(FLOAT64, rule.pieces(FLOAT64, z), mu, 1.0, 2)
        if mu.size and curvature.max() > _VISIBLE_BEND:
            # Of two mirrored amplitudes take the positive one, whichever way they were rounded.
            top = float(mu[curvature >= curvature.max() * (1 - _TIE)].max())
            exact = resolve(
                lambda ar, z=z, top=top: point_error(  # type: ignore[misc]
                    ar, rule.pieces(ar, ar.number(z)), ar.number(top), ar.number(1), 2
                ),
                None,
            )
            if exact > 0:
                return Counterexample(top, z, exact)
    return None


def _tidy(expression: Expr) -> Expr:
    atoms = sorted(expression.atoms(phi, Phi), key=sympy.default_sort_key)
    return sympy.collect(expression, atoms, sympy.factor)


def plain(expression: Expr) -> str:
    """A sum of polynomials times Φ and φ, as text."""
    return typesetting.lines(expression)[0]


@documented
@dataclass(frozen=True, repr=False)
class Derivation:
    """The MSE map of a single amplitude x as sympy expressions, as `derive` returns it.

    The symbols are μ = x/τ and the threshold z = θ/τ, where τ² = σ²/δ. For "box" they are a =
    (1 − x)/τ and b = (1 + x)/τ. The expressions take subs, evalf, diff, rewrite(erf) and
    lambdify.

    Attributes
    ----------
    problem : str
        The name of the problem.
    rule : PiecewiseLinear
        The rule.
    psi : sympy expression
        Ψ/τ².
    first : sympy expression
        δΨ′.
    second : sympy expression
        −2δσ²Ψ″.
    concave : bool or None
        True if Ψ is proved concave for all laws and thresholds, False if there is a
        counterexample, and else None.
    counterexample : tuple or None
        Values of μ and z at which Ψ″ > 0, and δσ²Ψ″ there.

    See Also
    --------
    derive

    Examples
    --------
    >>> import setheory as st
    >>> st.derive("positive").verdict
    'Ψ is concave for every law of the amplitudes (proved).'
    """

    problem: str
    rule: PiecewiseLinear
    psi: Expr
    first: Expr
    second: Expr
    concave: bool | None
    counterexample: Counterexample | None

    @property
    def symbols(self) -> tuple[Expr, Expr]:
        """μ and z or, for the box, a and b."""
        return (MU, Z) if self.rule.has_threshold else (A, B)

    @property
    def verdict(self) -> str:
        """What is known of the concavity, in words."""
        if self.counterexample:
            mu, z, value = self.counterexample
            return f"Ψ is not concave: at μ = {mu:g} and z = {z:g}, δσ²Ψ″ = {value:.6g} > 0."
        if self.concave:
            return "Ψ is concave for every law of the amplitudes (proved)."
        return "Concavity is undecided: no proof was found, and no counterexample."

    def text(self, width: int | None = None) -> str:
        """The formulas as plain text.

        Parameters
        ----------
        width : int
            The most characters in a line. Without it, each formula has one line.

        Returns
        -------
        str
            The text.

        Raises
        ------
        InputError, ConvergenceError

        Examples
        --------
        >>> import setheory as st
        >>> print(st.derive("positive").text().splitlines()[4])
        −2δσ²Ψ″ = μ³φ(μ − z)
        """
        names = (
            "μ = x/τ, threshold θ = zτ"
            if self.rule.has_threshold
            else "a = (1 − x)/τ, b = (1 + x)/τ"
        )
        lines = [f"{self.problem} problem, {self.rule.name} rule, a point mass at x"]
        lines.append(f"τ² = σ²/δ, {names}")
        for left, right in zip(("Ψ/τ²", "δΨ′", "−2δσ²Ψ″"), self._sides, strict=True):
            parts = typesetting.lines(right, width - 10 if width else math.inf)
            lines.append(f"{left:7} = " + f"\n{'':10}".join(parts))
        remarks = (textwrap.fill(remark, width or 200) for remark in (_AVERAGE, self.verdict))
        return "\n".join([*lines, *remarks])

    @property
    def _sides(self) -> tuple[Expr, Expr, Expr]:
        return self.psi, self.first, self.second

    @property
    def _condition(self) -> str:
        """When the formulas hold, in words that are safe in LaTeX."""
        is_plain = re.fullmatch(r"[A-Za-z0-9 -]{1,20}", self.rule.name)
        rule = f" and the {self.rule.name} rule" if is_plain else ""
        return f"For the {self.problem} problem{rule}, with a point mass at x. {_AVERAGE}"

    def equations(self) -> list[tuple[str, str]]:
        r"""The three formulas in LaTeX, each on one line.

        Returns
        -------
        list of (str, str)
            The left and the right side of each.

        Raises
        ------
        InputError, ConvergenceError

        Examples
        --------
        >>> import setheory as st
        >>> print(st.derive("positive").equations()[2][1])
        \mu^{3}\phi(\mu - z)
        """
        rights = (typesetting.as_latex(plain(right)) for right in self._sides)
        return list(zip(_LEFT_SIDES, rights, strict=True))

    def latex(self, *, display: bool = False, width: str | float | None = None) -> str:
        """The formulas as LaTeX, which needs amsmath.

        Parameters
        ----------
        display : bool
            Whether the result stands alone in a document, and breaks across pages if it is
            long. Otherwise it is an `aligned` for use in mathematics mode.
        width : str or float
            The line to fit, such as "3.1in". Without it, that of an article.

        Returns
        -------
        str
            The source.

        Raises
        ------
        InputError

        Examples
        --------
        >>> import setheory as st
        >>> st.derive("box").latex(width="3.1in").count("aligned")
        2
        """
        line = ARTICLE_LINE if width is None else points(width)
        names = [r"\mu = x/\tau", r"\theta = z\tau"]
        if not self.rule.has_threshold:
            names = [r"a = (1-x)/\tau", r"b = (1+x)/\tau"]
        names.append(r"\tau^2 = \sigma^2/\delta")
        sides = list(zip(_LEFT_SIDES, self._sides, strict=True))
        lines = typesetting.aligned_lines(self._condition, names, sides, line)
        body = " \\\\\n".join(lines)
        if display and len(lines) > _LATEX_LINES:
            return f"{{\\allowdisplaybreaks\\begin{{align*}}\n{body}\n\\end{{align*}}}}"
        aligned = f"\\begin{{aligned}}\n{body}\n\\end{{aligned}}"
        return f"\\[\n{aligned}\n\\]" if display else aligned

    def __repr__(self) -> str:
        return printable(self.text(80))

    def _repr_latex_(self) -> str:
        return f"$${self.latex()}$$"


@documented
def derive(problem: ProblemLike = "signed", *, denoiser: DenoiserLike = "soft") -> Derivation:
    """The MSE map Ψ and its two derivatives as formulas, with a verdict on its concavity.

    sympy differentiates the very function that computes Ψ.

    Parameters
    ----------
    problem.real
    denoiser : str, PiecewiseLinear or Rule
        A piecewise-linear rule: "soft", "hard", "firm", "scad", or your own.

    Returns
    -------
    Derivation
        The three formulas, for a signal with a single amplitude. Any law averages them.

    Raises
    ------
    InputError
        If the rule is not piecewise linear, or acts on blocks.

    See Also
    --------
    symbolic.psi : Ψ for a whole law, to use in a proof.

    References
    ----------
    The appendix on state evolution formulas of {paper}.

    Examples
    --------
    >>> import setheory as st
    >>> st.derive("positive").second
    mu**3*phi(mu - z)
    >>> st.derive(denoiser="hard").concave
    False
    """
    kind = resolve_problem(problem)
    rule = as_piecewise_linear(resolve_denoiser(denoiser, kind))
    if not isinstance(rule, PiecewiseLinear):
        raise InputError(
            f"the {rule.name} rule of the {kind.name} problem has no map in Φ and φ: derive takes "
            "piecewise linear rules on real entries, such as soft, hard, firm and scad. "
            "`setheory table map` has the numbers for any rule"
        )
    formulas = [point_formula(rule, order) for order in range(3)]
    witness = _convex_point(kind, rule) if rule.has_threshold else None
    concave = False if witness else proves_concave(kind, formulas[2]) or None
    psi, first, second = map(_tidy, formulas)
    return Derivation(kind.name, rule, psi, first, second, concave, witness)
