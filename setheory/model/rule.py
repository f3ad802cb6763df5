"""What the theory, the simulator and the solvers ask of a rule η."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from setheory.numerics.arithmetic import Number

Quantity = Literal["error", "slope", "silent", "active"]
"""At u = X + τZ: the squared error of η, its divergence per coordinate with any jumps counted,
whether its output passes for an ordinary entry, and whether it does not."""


class Denoiser(ABC):
    """A rule at any threshold θ = zτ. Its `parameters` are z, and for a few rules one more."""

    name: str
    knots: Sequence[Any]
    """Where the rule is not smooth, in units of θ."""
    has_threshold = True
    """Whether z is free. If not, the rule is given z = 1."""
    closed_form = True
    """Whether `mean` runs in every arithmetic. If not, it is a quadrature."""
    float_only = False
    scales = True
    """Whether η(cu; cθ) = c·η(u; θ), so that the risk depends on x/τ alone."""

    @property
    def is_odd(self) -> bool:
        """Whether η(−u) = −η(u)."""
        return True

    @abstractmethod
    def apply(self, u: NDArray[Any], threshold: float) -> tuple[NDArray[Any], float]:
        """η(u) in the type of u, and the mean of η′(u), which the Onsager term needs."""

    @abstractmethod
    def mean(
        self, ar: Any, quantity: Quantity, x: Number, tau2: Number, *parameters: Number
    ) -> Number:
        """The mean of a quantity when X = x."""

    @abstractmethod
    def far(self, ar: Any, side: int, *parameters: Number) -> Number:
        """The limit of the error over τ² as x/τ grows on the negative or the positive side."""

    def kinks(self, ar: Any, tau: Number, *parameters: Number) -> list[Number]:
        """The amplitudes near which `mean` varies on the scale τ."""
        return [ar.number(knot) * parameters[0] * tau for knot in self.knots]

    def at_zero(self) -> "Denoiser":
        """The rule at threshold 0."""
        return self

    def __call__(self, u: Any, threshold: float = 1.0) -> Any:
        values = np.asarray(u, dtype=complex if np.iscomplexobj(u) else float)
        return self.apply(values.ravel(), threshold)[0].reshape(values.shape)[()]
