"""An arithmetic that records a formula, so that it can be written out as straight-line source.

Equal subexpressions are shared, and zeros and ones fold away. The record also gives a bound on a
formula's rounding error in float64, as a further formula.
"""

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from setheory.numerics.arithmetic import Arithmetic, whole_power
from setheory.numerics.dual import Dual, Duals
from setheory.numerics.floats import to_float
from setheory.numerics.integral import Integral, Orders

UNIT = Fraction(1, 2**53)
_LEAST_NORMAL = Fraction(1, 2**1022)
_FLUSHED = _LEAST_NORMAL * 2**40
"""SciPy's tails drop to zero where they could have gone subnormal, and lose this many units."""
_OPERATORS: dict[str, Callable[..., Any]] = {
    name: getattr(operator, name) for name in ("add", "sub", "mul", "truediv", "neg")
}
_ROUNDINGS: dict[str, Callable[..., Any]] = {
    "pdf": lambda ar, x: 3 + x * x,
    "tail": lambda ar, x: 4 + (1 + ar.side(x)) * (2 + x * x),
    "log_pdf": lambda ar, x: 3,
    "exp": lambda ar, x: 2,
    "log": lambda ar, x: 2,
    "log1p": lambda ar, x: 2,
    "central": lambda ar, x: 4,
    "chi_moment": lambda ar, k, p, shift: 40 + k,
    "chi_head": lambda ar, k, p, shift, t2: 20 + shift + t2 + k * (2 + abs(ar.log(k * t2))),
    "chi_tail": lambda ar, k, t2: 100 + 8 * abs(t2 - k) + 2 * min(k, 400) * abs(ar.log(t2)),
    "inexact": lambda ar, x, roundings: roundings,
}
"""The error of each function in float64, in rounding units of its value. Others make one."""


def _binary(name: str, swap: bool = False) -> Any:
    def method(self: "Node", other: Any) -> Any:
        if isinstance(other, Dual):
            return NotImplemented
        other = self.tracer.number(other)
        return self.tracer.combine(name, *((other, self) if swap else (self, other)))

    return method


class Node:
    """A value that a formula computes: an operation on earlier nodes, an input or a constant."""

    __slots__ = ("arguments", "constant", "index", "operation", "tracer")

    def __init__(self, tracer: "Tracer", operation: str, arguments: tuple[Any, ...]) -> None:
        self.tracer, self.operation, self.arguments = tracer, operation, arguments
        self.index = len(tracer.nodes)
        self.constant = arguments[0] if operation == "constant" else None

    __add__, __radd__ = _binary("add"), _binary("add", swap=True)
    __sub__, __rsub__ = _binary("sub"), _binary("sub", swap=True)
    __mul__, __rmul__ = _binary("mul"), _binary("mul", swap=True)
    __truediv__, __rtruediv__ = _binary("truediv"), _binary("truediv", swap=True)
    __pow__ = whole_power

    def __neg__(self) -> "Node":
        if self.constant is not None:
            return self.tracer.number(-self.constant)  # type: ignore[no-any-return]
        return self.arguments[0] if self.operation == "neg" else self.tracer.node("neg", self)

    def __abs__(self) -> "Node":
        if self.constant is not None:
            return self.tracer.number(abs(self.constant))  # type: ignore[no-any-return]
        return self.tracer.node("abs", self.unsigned)

    @property
    def unsigned(self) -> "Node":
        return self.arguments[0] if self.operation == "neg" else self

    @property
    def parents(self) -> list["Node"]:
        return [argument for argument in self.arguments if isinstance(argument, Node)]


def _primitive(name: str, whole: int = 0) -> Any:
    """A function whose first `whole` arguments are integers, and no numbers of the arithmetic."""

    def method(self: "Tracer", *arguments: Any) -> Node:
        return self.node(name, *arguments[:whole], *map(self.number, arguments[whole:]))

    return method


class Tracer(Arithmetic[Any]):
    """The arithmetic of `Node`s."""

    def __init__(self) -> None:
        self.nodes: dict[tuple[Any, ...], Node] = {}

    def node(self, operation: str, *arguments: Any) -> Node:
        key = operation, *arguments
        if key not in self.nodes:
            self.nodes[key] = Node(self, operation, arguments)
        return self.nodes[key]

    def number(self, value: Any) -> Any:
        if isinstance(value, float) and math.isinf(value):
            return self.node("infinity") if value > 0 else -self.node("infinity")
        return value if isinstance(value, Node) else self.node("constant", Fraction(value))

    def combine(self, name: str, a: Node, b: Node) -> Any:
        """The node of a + b, a − b, a·b or a/b, simplified so that equal terms get equal nodes."""
        if a.constant is not None and b.constant is not None:
            return self.number(_OPERATORS[name](a.constant, b.constant))
        if name in ("add", "mul") and (a.constant is None, a.index) < (b.constant is None, b.index):
            a, b = b, a  # a constant comes second
        return {"add": self._add, "sub": self._subtract}.get(name, self._scale)(name, a, b)

    def _add(self, name: str, a: Node, b: Node) -> Any:
        if b.constant == 0:
            return a
        if b.operation == "neg":
            return a - b.unsigned
        if a.operation == "neg":
            return b - a.unsigned
        return self.node(name, a, b)

    def _subtract(self, name: str, a: Node, b: Node) -> Any:
        if a is b:
            return self.number(0)
        if b.constant == 0:
            return a
        if a.constant == 0:
            return -b
        if b.operation == "neg":
            return a + b.unsigned
        if a.operation == "neg":
            return -(a.unsigned + b)
        return self.node(name, a, b)

    def _scale(self, name: str, a: Node, b: Node) -> Any:
        if a.constant == 0 or (b.constant == 0 and name == "mul"):
            return self.number(0)
        if b.constant in (1, -1):
            return a if b.constant == 1 else -a
        if a.operation == "neg":
            return -self.combine(name, a.unsigned, b)
        if b.operation == "neg":
            return -self.combine(name, a, b.unsigned)
        return self.node(name, a, b)

    sqrt, exp, log, log1p = map(_primitive, ("sqrt", "exp", "log", "log1p"))
    central, owen, log_pdf = map(_primitive, ("central", "owen", "log_pdf"))
    chi_moment, chi_head = _primitive("chi_moment", 2), _primitive("chi_head", 2)
    chi_tail = _primitive("chi_tail", 1)
    inexact = _primitive("inexact")
    """(x, roundings): the input x, which may be off by that many rounding units."""

    def pdf(self, x: Any) -> Any:
        return self.node("pdf", self.number(x).unsigned)

    def tail(self, x: Any) -> Any:
        x = self.number(x)
        return self.number(Fraction(1, 2)) if x.constant == 0 else self.node("tail", x)

    def integral(self, function: Integral, *arguments: Any, orders: Orders = ()) -> Any:
        numbers = map(self.number, arguments)
        return self.node("value", self.node("approximation", function, orders, *numbers))

    def is_zero(self, x: Any) -> bool:
        return bool(x.constant == 0)

    def side(self, x: Any) -> Any:
        if x.constant is not None:
            return self.number(-1 if x.constant < 0 else 1)
        return self.node("side", x)

    def _partial(self, node: Node, place: int) -> Any:
        arguments = list(node.arguments)
        arguments[place] = Dual(arguments[place], self.number(1))
        function = _OPERATORS.get(node.operation) or getattr(Duals(self), node.operation)
        return function(*arguments).slope

    def _adjoints(self, output: Node) -> dict[Node, Any]:
        """The derivative of `output` with respect to each node that it depends on.

        An integral answers for its own error, so nothing is traced back through its arguments.
        """
        found: dict[Node, Any] = {output: self.number(1)}
        for node in ancestors([output])[::-1]:
            if node not in found or node.operation in ("side", "value", "inexact"):
                continue
            for place, parent in enumerate(node.arguments):
                if isinstance(parent, Node):
                    found[parent] = found.get(parent, 0) + found[node] * self._partial(node, place)
        return found

    def _own_error(self, node: Node) -> Any:
        """The error that an operation adds in float64, in rounding units."""
        name, size = node.operation, abs(node)
        if name in ("input", "neg", "side", "infinity") or _is_float(node.constant):
            return 0
        if name == "value":
            return self.node("error", *node.arguments) / UNIT
        if name == "owen":  # SciPy's is accurate beside the tail that bounds it, not beside itself
            h = node.arguments[0]
            return self.tail(abs(h)) * (100 + 30 * h * h) + _FLUSHED
        if name not in ("add", "sub", "inexact", "sqrt"):  # the rest can underflow
            size = size + _LEAST_NORMAL
        if name in _ROUNDINGS:
            size = size * _ROUNDINGS[name](self, *node.arguments)
        return size + _FLUSHED if name == "tail" else size

    def rounding(self, output: Node) -> Any:
        """A bound on the error of `output` in float64, to first order.

        It is no proof. Its job is to find where digits cancelled or something left the range of
        floats, so that only those entries are computed again in balls.
        """
        adjoints = self._adjoints(output).items()
        return self.total(abs(slope) * self._own_error(node) for node, slope in adjoints) * UNIT


def _is_float(constant: Fraction | None) -> bool:
    return constant is not None and to_float(constant) == constant


def ancestors(outputs: Sequence[Node]) -> list[Node]:
    """The outputs and all that they depend on, in the order of their making."""
    found, pending = set(outputs), list(outputs)
    while pending:
        new = [parent for parent in pending.pop().parents if parent not in found]
        found.update(new)
        pending += new
    return sorted(found, key=lambda node: node.index)
