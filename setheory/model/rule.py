"""What the theory, the simulator and the solvers ask of a rule η."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from setheory.model.estimator import Estimator, RuleEstimator
from setheory.model.measurements import Quantity
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.dual import partial_derivative
from setheory.numerics.floats import FLOAT64
from setheory.numerics.integral import Approximation, Orders
from setheory.numerics.points import InFloats, Plain
from setheory.types import Floats

if TYPE_CHECKING:
    from setheory.model.signal import Signal

__all__ = ["AnyRule", "Denoiser", "Quantity"]


class AnyRule(ABC):
    """What state evolution asks of a rule, the Bayes rule among them."""

    name = "custom"
    has_threshold = True
    """Whether the threshold z is free. If not, the rule is given z = 1."""
    has_digits = True
    """Whether results can have any number of digits. If not, the rule works in float64 only."""
    is_piecewise_linear = False
    parameter_count = 1
    """The parameters are z, and for a few rules one more that sets their shape."""

    @abstractmethod
    def estimator(self, signal: "Signal") -> Estimator:
        """The rule at work on this signal."""

    def with_shape(self, *shape: Fraction) -> "Denoiser | None":
        """The rule to apply to data, given the parameters after z; None if it needs the prior."""
        return None


class Denoiser(AnyRule):
    """A rule η(u; θ) that knows nothing of the signal, at any threshold θ = zτ.

    A subclass gives `apply`, `mean` and `risk_at_infinity`, and declares what is true of it below.
    """

    block = 1
    """The real numbers that it acts on together."""
    knots: Sequence[Any] = ()
    """Where it is not smooth, in units of θ."""
    scales = False
    """Whether η(cu; cθ) = c·η(u; θ), so that the risk depends on x/τ alone."""
    is_odd = False
    """Whether η(−u) = −η(u), which halves the work."""
    is_closed_form = True
    """Whether `mean` is a formula, and no quadrature."""

    @abstractmethod
    def apply(self, u: NDArray[Any], threshold: float) -> tuple[NDArray[Any], float]:
        """η(u) in the type of u, and the mean of η′(u), which the Onsager term needs."""

    @abstractmethod
    def mean(self, ar: Arithmetic[N], quantity: Quantity, x: N, tau2: N, *parameters: N) -> N:
        """The mean of a quantity over the noise, at u = x + τZ."""

    @abstractmethod
    def risk_at_infinity(self, ar: Arithmetic[N], side: int, *parameters: N) -> N:
        """The limit of the error in unit noise, as x goes to infinity on the side −1 or 1.

        It is infinite unless η(u) − u stays bounded there.
        """

    def __repr__(self) -> str:
        return f"<Rule {self.name}>"

    def __call__(self, u: Any, threshold: float = 1.0) -> Any:
        values = np.asarray(u, dtype=complex if np.iscomplexobj(u) else float)
        return self.apply(values.ravel(), threshold)[0].reshape(values.shape)[()]

    def estimator(self, signal: "Signal") -> Estimator:
        return RuleEstimator(signal, self)

    def with_shape(self, *shape: Fraction) -> "Denoiser":
        return self

    def at_zero(self) -> "Denoiser":
        """The rule at threshold 0. One that scales is left with its slopes at infinity."""
        from setheory.model.rules import PiecewiseLinear  # that module needs this one

        is_identity = self.scales and self.has_bounded_risk(-1) and self.has_bounded_risk(1)
        return PiecewiseLinear([], [1], [0], name=self.name) if is_identity else self

    def on_noise(self, ar: Arithmetic[N], quantity: Quantity, *parameters: N) -> N:
        """`mean` at x = 0 and τ = 1."""
        return self.mean(ar, quantity, ar.number(0), ar.number(1), *parameters)

    def kinks(self, ar: Arithmetic[N], tau: N, *parameters: N) -> list[N]:
        """The amplitudes near which `mean` varies on the scale τ."""
        return [ar.number(knot) * parameters[0] * tau for knot in self.knots]

    def has_bounded_risk(self, side: int, z: float = 1.0) -> bool:
        """Whether `risk_at_infinity` is finite. For a rule that scales, z makes no difference."""
        parameters = [np.float64(z)] * self.parameter_count
        with np.errstate(all="ignore"):
            return not np.isinf(self.risk_at_infinity(FLOAT64, side, *parameters))

    def derivative(
        self, ar: Arithmetic[N], quantity: Quantity, orders: Orders, x: N, *noise: N
    ) -> N:
        """A derivative of `mean` with respect to `noise`, which is τ² and the parameters."""
        return partial_derivative(
            ar, lambda ar, *at: self.mean(ar, quantity, x, *at), noise, orders
        )

    def at_amplitudes(
        self, quantity: Quantity, orders: Orders, x: Floats, *noise: Floats
    ) -> Approximation:
        """`derivative` in float64, for rows of one length. Callers set `np.errstate`."""
        roundings = (1,) + (0,) * len(noise)  # x is a node of a quadrature, which was rounded
        points = InFloats(Plain((self, quantity, orders)), np.array([x, *noise]), roundings)
        (value,), (error,) = points.approximate(_derivative)
        return Approximation(value, error)


def _derivative(ar: Arithmetic[N], model: Plain, numbers: tuple[N, ...]) -> list[N]:
    rule, quantity, orders = model.settings
    return [rule.derivative(ar, quantity, orders, *numbers)]
