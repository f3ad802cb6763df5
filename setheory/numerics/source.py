"""A traced formula as source: scalar Python, NumPy, any other arithmetic, or JavaScript.

The source is made of our own formulas and of numbers alone, and never holds a user's text.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from setheory.numerics.floats import FLOAT64, to_float
from setheory.numerics.tracing import Node, Tracer, ancestors

Formula = Callable[..., Sequence[Any]]
"""A function of an arithmetic and of numbers, which returns a list of numbers."""

_OPERATORS = {
    "add": "({} + {})",
    "sub": "({} - {})",
    "mul": "({} * {})",
    "truediv": "({} / {})",
    "neg": "(-{})",
    "inexact": "{}",
}
_PYTHON = {**_OPERATORS, "abs": "abs({})"}
_SCALAR = {
    **_PYTHON,
    **{name: f"{name}({{}})" for name in ("sqrt", "exp", "log", "log1p")},
    "pdf": f"({1 / math.sqrt(2 * math.pi)!r} * exp(-0.5 * {{}} ** 2))",
    "tail": f"(0.5 * erfc({{}} * {math.sqrt(0.5)!r}))",
    "central": f"erf({{}} * {math.sqrt(0.5)!r})",
    "log_pdf": f"({-math.log(2 * math.pi) / 2!r} - 0.5 * {{}} ** 2)",
    "side": "(-1.0 if {} < 0 else 1.0)",
}
_JAVASCRIPT = {
    **_OPERATORS,
    **{name: f"Math.{name}({{}})" for name in ("abs", "sqrt", "exp", "log", "log1p")},
    "side": "({} < 0 ? -1 : 1)",
}
_FLOATS = {float, np.float64}
_LONGEST_INLINE = 400


def _is_operand(constant: Fraction, operations: set[str]) -> bool:
    """Whether a constant can stay a Python integer, which every arithmetic takes in + − × ÷."""
    return constant.denominator == 1 and abs(constant) < 2**62 and operations <= set(_OPERATORS)


class Traced:
    """A formula of `count` numbers, of which the last `moving` change between calls."""

    def __init__(self, formula: Formula, count: int, moving: int = 0) -> None:
        tracer = Tracer()
        self._inputs = [tracer.node("input", i) for i in range(count)]
        self._outputs = [tracer.number(node) for node in formula(tracer, *self._inputs)]
        self._nodes, self._fixed = ancestors(self._outputs), count - moving
        self._compiled: dict[str, Callable[..., Any]] = {}
        self.width = len(self._outputs)

    def _lines(
        self, templates: dict[str, str], constant: Callable[[Fraction], str] | None
    ) -> tuple[list[str], list[str], str]:
        """The assignments that need no moving input, the others, and the results."""
        uses = Counter([p for node in self._nodes for p in node.parents] + self._outputs)
        moves = set(self._inputs[self._fixed :])
        for node in self._nodes:
            if not moves.isdisjoint(node.parents):
                moves.add(node)
                uses.update(parent for parent in node.parents if parent not in moves)
        uses.update(node for node in self._outputs if node not in moves)
        users: dict[Node, set[str]] = defaultdict(set, {node: {"output"} for node in self._outputs})
        for node in self._nodes:
            for parent in node.parents:
                users[parent].add(node.operation)
        text: dict[Any, str] = {node: f"x{i}" for i, node in enumerate(self._inputs)}
        lines: tuple[list[str], list[str]] = [], []
        for node in (node for node in self._nodes if node.operation != "input"):
            if node.constant is not None and constant:
                text[node] = constant(node.constant)
                continue
            if node.constant is not None and _is_operand(node.constant, users[node]):
                text[node] = f"({node.constant})"
                continue
            if node.constant is not None:
                code = f"ar.number(constants[{node.index}])"
            else:
                parts = [text[a] if isinstance(a, Node) else str(a) for a in node.arguments]
                template = templates.get(node.operation, f"ar.{node.operation}({{all}})")
                code = template.format(*parts, all=", ".join(parts))
            text[node] = code
            if uses[node] > 1 or len(code) > _LONGEST_INLINE:
                text[node] = f"t{node.index}"
                lines[node in moves].append(f"{text[node]} = {code}")
        return *lines, f"[{', '.join(text[node] for node in self._outputs)}]"

    def _compile(self, kind: str) -> Callable[..., Any]:
        if kind not in self._compiled:
            templates = _SCALAR if kind == "scalar" else _PYTHON
            literal = None if kind == "other" else lambda value: f"({to_float(value)!r})"
            fixed, moving, results = self._lines(templates, literal)
            names = [f"x{i}" for i in range(len(self._inputs))]
            source = [
                f"def bind(ar, {', '.join(names[: self._fixed])}):",
                *(f"  {line}" for line in fixed),
                f"  def run({', '.join(names[self._fixed :])}):",
                *(f"    {line}" for line in moving),
                f"    return {results}",
                "  return run",
            ]
            scope = {**vars(math), "constants": {n.index: n.constant for n in self._nodes}}
            exec(compile("\n".join(source), "<traced formula>", "exec"), scope)
            self._compiled[kind] = scope["bind"]
        return self._compiled[kind]

    def scalar(self, *fixed: float) -> Callable[..., list[float]]:
        """A function of the moving floats. It raises where Python's floats do."""
        return self._compile("scalar")(FLOAT64, *fixed)  # type: ignore[no-any-return]

    def bind(self, ar: Any, *fixed: Any) -> Callable[..., list[Any]]:
        """A function of the moving numbers, in an arithmetic."""
        return self._compile("array" if ar is FLOAT64 else "other")(ar, *fixed)  # type: ignore[no-any-return]

    def __call__(self, *values: Any) -> Any:
        """The results in float64: a list for floats, and else an array with a row for each.

        What overflows or is undefined is NaN. Callers set `np.errstate`.
        """
        fixed, moving = values[: self._fixed], values[self._fixed :]
        if _FLOATS.issuperset(map(type, values)):
            try:
                return self.scalar(*map(float, fixed))(*map(float, moving))
            except (ArithmeticError, ValueError):
                return [math.nan] * self.width
        arrays = [np.asarray(value, float) for value in values]
        results = np.empty((self.width, *np.broadcast_shapes(*(array.shape for array in arrays))))
        rows = self.bind(FLOAT64, *arrays[: self._fixed])(*arrays[self._fixed :])
        for index, row in enumerate(rows):
            results[index] = row
        return results

    def javascript(self, name: str) -> str:
        """`function name(ar, x0, …)`, returning an array. `ar` has the special functions."""
        fixed, moving, results = self._lines(_JAVASCRIPT, lambda value: f"({to_float(value)!r})")
        inputs = "".join(f", x{i}" for i in range(len(self._inputs)))
        body = "".join(f"  const {line};\n" for line in fixed + moving)
        return f"function {name}(ar{inputs}) {{\n{body}  return {results};\n}}\n"
