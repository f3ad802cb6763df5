"""A traced formula as source: scalar Python, NumPy, any other arithmetic, or JavaScript.

The source is made of our own formulas and of numbers alone, and never holds a user's text.
"""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from setheory.errors import SetheoryError
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.floats import FLOAT64, to_float
from setheory.numerics.tracing import Node, Tracer, ancestors
from setheory.types import Floats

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
_ANY = {
    **_OPERATORS,
    "abs": "abs({})",
    "infinity": "ar.number(inf)",
    "approximation": "integral(ar, {all})",
    "value": "{}",
}
_ARRAY = {
    **_ANY,
    "approximation": "ar.approximation({all})",
    "value": "{}.value",
    "error": "{}.error",
}
_SCALAR = {
    **_ARRAY,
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
_TEMPLATES = {"scalar": _SCALAR, "array": _ARRAY, "any": _ANY, "javascript": _JAVASCRIPT}
_LONGEST_INLINE = 400
"""Longer code gets a name, since Python's parser limits how deep brackets may nest."""
_FEW = 10
"""So few points are quicker one at a time, in Python's own floats, than in NumPy."""
_IN_NUMPY = "chi_head", "approximation"
"""These run in NumPy for one point too."""


def _integral(ar: Any, function: Any, orders: Any, *arguments: Any) -> Any:
    return ar.integral(function, *arguments, orders=orders)


class _Code(NamedTuple):
    fixed: list[str]
    """The assignments that need no moving input."""
    moving: list[str]
    results: str


class Traced:
    """A formula of `count` numbers, of which the last `moving` change between calls."""

    def __init__(self, formula: Formula, count: int, moving: int = 0) -> None:
        tracer = Tracer()
        self._inputs = [tracer.node("input", i) for i in range(count)]
        self._outputs = [tracer.number(node) for node in formula(tracer, *self._inputs)]
        self._nodes = [node for node in ancestors(self._outputs) if node.operation != "input"]
        self._fixed = count - moving
        needs_numpy = any(node.operation in _IN_NUMPY for node in self._nodes)
        self._few = 1 if needs_numpy else _FEW
        self._objects: list[Any] = []
        """What the source refers to as `objects[i]`: Fractions and integrals."""
        self._compiled: dict[str, Callable[..., Any]] = {}

    def _moving_and_named(self) -> tuple[set[Node], set[Node]]:
        """The nodes that depend on a moving input, and those that are worth a variable."""
        moving = set(self._inputs[self._fixed :])
        uses = Counter([parent for node in self._nodes for parent in node.parents] + self._outputs)
        needed_at_each_call = set(self._outputs)
        for node in self._nodes:
            if not moving.isdisjoint(node.parents):
                moving.add(node)
                needed_at_each_call.update(node.parents)
        return moving, {node for node in uses if uses[node] > 1} | (needed_at_each_call - moving)

    def _refer(self, thing: Any) -> str:
        self._objects.append(thing)
        return f"objects[{len(self._objects) - 1}]"

    def _literals(self, kind: str) -> dict[Node, str]:
        """The constants that can be written as numbers of the language."""
        constants = {node: node.constant for node in self._nodes if node.constant is not None}
        if kind != "any":
            return {node: f"({to_float(value)!r})" for node, value in constants.items()}
        # Every arithmetic takes a Python integer in + − × ÷, but not in its functions.
        functions = (node for node in self._nodes if node.operation not in _OPERATORS)
        needs_number = {parent for node in functions for parent in node.parents}
        whole = (node for node, x in constants.items() if x.denominator == 1 and abs(x) < 2**62)
        return {n: f"({n.constant})" for n in set(whole) - needs_number - set(self._outputs)}

    def _expression(self, kind: str, node: Node, text: dict[Node, str]) -> str:
        if node.constant is not None:
            return f"ar.number({self._refer(node.constant)})"
        parts = [
            text[x] if isinstance(x, Node) else str(x) if isinstance(x, int) else self._refer(x)
            for x in node.arguments
        ]
        template = _TEMPLATES[kind].get(node.operation, f"ar.{node.operation}({{all}})")
        return template.format(*parts, all=", ".join(parts))

    def _code(self, kind: str) -> _Code:
        moving, named = self._moving_and_named()
        text = {node: f"x{i}" for i, node in enumerate(self._inputs)} | self._literals(kind)
        fixed_lines: list[str] = []
        moving_lines: list[str] = []
        for node in (node for node in self._nodes if node not in text):
            text[node] = self._expression(kind, node, text)
            if node in named or len(text[node]) > _LONGEST_INLINE:
                lines = moving_lines if node in moving else fixed_lines
                lines.append(f"t{node.index} = {text[node]}")
                text[node] = f"t{node.index}"
        return _Code(fixed_lines, moving_lines, f"[{', '.join(text[n] for n in self._outputs)}]")

    def _compile(self, kind: str) -> Callable[..., Callable[..., list[Any]]]:
        if kind not in self._compiled:
            code, names = self._code(kind), [f"x{i}" for i in range(len(self._inputs))]
            source = [
                f"def bind(ar, {', '.join(names[: self._fixed])}):",
                *(f"  {line}" for line in code.fixed),
                f"  def run({', '.join(names[self._fixed :])}):",
                *(f"    {line}" for line in code.moving),
                f"    return {code.results}",
                "  return run",
            ]
            scope = {**vars(math), "objects": self._objects, "integral": _integral}
            exec(compile("\n".join(source), "<traced formula>", "exec"), scope)
            self._compiled[kind] = scope["bind"]
        return self._compiled[kind]

    def scalar(self, *fixed: float) -> Callable[..., list[float]]:
        """A function of the moving floats. It raises where Python's floats do."""
        return self._compile("scalar")(FLOAT64, *fixed)

    def bind(self, ar: Arithmetic[N], *fixed: N) -> Callable[..., list[N]]:
        """A function of the moving numbers, in an arithmetic."""
        return self._compile("array" if ar is FLOAT64 else "any")(ar, *fixed)

    def __call__(self, numbers: Floats) -> Floats:
        """The results in float64, for a formula with no moving inputs. Callers set `np.errstate`.

        `numbers` has a row for each input and a column for each point, and so have the results.
        """
        if 0 < numbers.shape[1] <= self._few:
            try:
                return np.array([self.scalar(*point)() for point in numbers.T.tolist()]).T
            except SetheoryError:
                raise
            except (ArithmeticError, ValueError):
                pass  # Python's floats raise where NumPy's give infinity or NaN
        results = np.empty((len(self._outputs), numbers.shape[1]))
        for index, row in enumerate(self.bind(FLOAT64, *numbers)()):  # type: ignore[misc]
            results[index] = row
        return results

    def javascript(self, name: str) -> str:
        """`function name(ar, x0, …)`, returning an array. `ar` has the special functions."""
        code = self._code("javascript")
        inputs = "".join(f", x{i}" for i in range(len(self._inputs)))
        body = "".join(f"  const {line};\n" for line in code.fixed + code.moving)
        return f"function {name}(ar{inputs}) {{\n{body}  return {code.results};\n}}\n"


@lru_cache(maxsize=512)
def traced(formula: Formula, count: int, moving: int = 0, *settings: Hashable) -> Traced:
    """`formula(ar, *settings, *numbers)`, traced once."""
    return Traced(lambda ar, *numbers: formula(ar, *settings, *numbers), count, moving)
