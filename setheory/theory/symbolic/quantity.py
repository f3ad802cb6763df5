"""What the sympy functions of the theory share: a problem among their arguments, and a name."""

from typing import Any, ClassVar

from setheory.errors import ConvergenceError
from setheory.model.problems import COMPLEX, POSITIVE, Block, Problem, resolve_problem
from setheory.numerics.ball_functions import BallFunction, raised
from setheory.numerics.exact import Range
from setheory.numerics.symbolic import Expr
from setheory.theory.transition.curve import Curve, curve_of


def code_of(problem: Problem) -> int:
    """A problem that has a threshold as a whole number, which can be an argument in sympy."""
    return 0 if problem == POSITIVE else problem.block


def problem_of(code: int) -> Problem:
    """Blocks of two have the formulas of complex signals, and go by that name."""
    return {0: POSITIVE, 2: COMPLEX}.get(code) or resolve_problem(Block(code))


class Quantity(BallFunction):
    """Its first setting is the `code_of` its problem."""

    text_name: ClassVar[str]
    latex_name: ClassVar[str]
    domain: ClassVar[dict[str, Range]]
    """The name and the range of each variable."""

    @property
    def problem(self) -> Problem:
        return problem_of(self.settings[0])

    @property
    def curve(self) -> Curve:
        return curve_of(self.problem)

    def definition(self) -> Expr:
        """Its formula, in Φ, φ and perhaps the threshold that an equation fixes."""
        raise NotImplementedError

    def doit(self, **hints: Any) -> Expr:
        """sympy calls this to evaluate derivatives, so it leaves the name as it is."""
        return self.func(*(part.doit(**hints) for part in self.args))

    def _eval_expand_func(self, **hints: Any) -> Expr:
        return self.definition()

    def check(self) -> None:
        for x, (name, allowed) in zip(self.variables, self.domain.items(), strict=True):
            if x.is_number:
                allowed.exact(x if x.is_Rational else x.evalf(100), name)

    def _require_inside(self, symbol: Expr) -> None:
        """At an end of its domain sympy would take a Taylor series, where there is none."""
        for x, allowed in zip(self.variables, self.domain.values(), strict=True):
            limit = x.limit(symbol, 0) if x.has(symbol) else None
            if limit is not None and (limit.is_infinite or limit in (allowed.low, allowed.high)):
                raise ConvergenceError(
                    f"sympy cannot take a limit or a series of {self.text_name} at an end of its "
                    "domain. setheory.expansion has the series of the curves there"
                )

    def _eval_as_leading_term(self, x: Expr, logx: Expr = None, cdir: int = 0) -> Expr:
        self._require_inside(x)
        at_zero = self.subs(x, 0)
        return self if at_zero.is_zero is not False else at_zero

    def _eval_nseries(self, x: Expr, n: int, logx: Expr, cdir: int = 0) -> Expr:
        self._require_inside(x)
        return super()._eval_nseries(x, n, logx, cdir)

    def _shown_variables(self, printer: Any, in_latex: bool) -> list[str]:
        return [printer._print(x) for x in self.variables]

    def _marks(self) -> tuple[str, str]:
        """What follows the name, in text and in LaTeX."""
        return "", ""

    def _sympystr(self, printer: Any) -> str:
        inside = self._shown_variables(printer, in_latex=False)
        if self.problem.name != "signed":
            inside.append(self.problem.name)
        return f"{self.text_name}{self._marks()[0]}({', '.join(inside)})"

    def _pretty(self, printer: Any) -> Any:
        from sympy.printing.pretty.stringpict import prettyForm

        return prettyForm(str(self))

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        named = {"signed": "", "positive": r";\, +", "complex": r";\, \mathrm{complex}"}
        problem = named.get(self.problem.name, rf";\, B = {self.problem.block}")
        inside = ", ".join(self._shown_variables(printer, in_latex=True)) + problem
        return raised(rf"{{{self.latex_name}}}{self._marks()[1]}\left({inside}\right)", exp)
