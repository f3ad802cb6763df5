"""Any rule that a user writes down as η(u; θ). Its means are quadratures."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from setheory.compatibility import Public
from setheory.documentation import documented
from setheory.errors import InputError
from setheory.model.noise_mean import NoiseMean
from setheory.model.rule import Denoiser, Quantity
from setheory.model.rule_function import NEARLY_ZERO, RuleFunction, Span
from setheory.model.rule_tails import fitted_tail, grows
from setheory.numerics import chebyshev
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.balls import Ball, Balls
from setheory.numerics.exact import exact_row, shown
from setheory.numerics.integral import Approximation, Integral, Orders
from setheory.types import Exact, Floats

_DIFFERENCE_STEP = 1e-7
"""For the slope on data, as a share of u."""


@documented
class Rule(Denoiser, Public):
    """Your own rule η(u; θ), from a Python function or a sympy expression. Give it as `denoiser`.

    The threshold is θ = zτ. The rule can be called on an array. It is never asked for u = 0, so
    it needs no guard against dividing by zero.

    Parameters
    ----------
    function : callable or sympy expression
        A function (u, theta) on arrays, which gives 12 digits. Or an expression in symbols
        named u and theta, which gives any number of digits. Text is never evaluated.
    kinks : sequence of numbers, optional
        Where a function is not smooth, in units of θ. They save time, since the quadrature
        finds others by itself. It cannot see a spike that is narrower than about τ/10, so
        declare the edges of one.
    name : str, optional
        What captions call it. It is also an attribute.

    Raises
    ------
    InputError
        If the function returns NaN or the wrong shape.

    See Also
    --------
    PiecewiseLinear : Quicker, if the rule is of that kind.
    minimax_rule, rho_mm

    Notes
    -----
    The worst case, the contraction factor and the region depend on limits of the rule. Each is
    derived or shown to converge, and otherwise the call that needs it raises
    `ConvergenceError`.

    - The limit of η(u) − u as u → ±∞. For an expression it must be seen to converge in ball
      arithmetic, at u = 10²⁵ and far beyond. For a function, a series in 1/u must fit over
      twelve decades. If it is unbounded, the rule has an evolution but no best threshold.
    - Where η is exactly zero, which the rates of missed detections and false alarms need. An
      underflow does not count, and a function that fades into rounding raises.
    - Whether it scales, so that η(cu; cθ) = cη(u; θ). This is tested up to c = 2^±4000 for an
      expression, and from 1e-270 to 1e270 for a function. A rule that does not scale has its
      risks in unit noise and no contraction factor or `rho_mm`, and its fixed points are
      searched down to σ² = 1e-250.

    References
    ----------
    Section III.B of {paper}.

    Examples
    --------
    >>> import numpy as np
    >>> import setheory as st
    >>> garrote = st.Rule(lambda u, theta: np.where(abs(u) > theta, u - theta**2 / u, 0))
    >>> garrote([0.5, 2, -4])
    array([ 0.  ,  1.5 , -3.75])
    """

    is_closed_form = has_digits = False
    _shown = ("name", "apply", "latex")

    def __new__(cls, function: Any = None, *_: Any, **__: Any) -> "Rule":
        if cls is Rule and hasattr(function, "free_symbols"):
            from setheory.model.expression_rule import ExpressionRule  # loads sympy

            return object.__new__(ExpressionRule)
        return object.__new__(cls)

    def __init__(self, function: Any, kinks: Iterable[Exact] = (), name: str | None = None) -> None:
        if not callable(function):
            raise InputError(
                f"Rule takes a function (u, theta) or a sympy expression, not {shown(function)}; "
                "text is never evaluated"
            )
        own = getattr(function, "__name__", "<lambda>")
        self.name = str(name or ("custom" if own == "<lambda>" else own))
        self.eta = RuleFunction(function, self.name, tuple(map(float, exact_row(kinks, "kinks"))))

    def __reduce__(self) -> tuple[Any, ...]:
        return Rule, (self.eta.function, self.eta.declared, self.name)

    def latex(self) -> str:
        r"""The formula of a rule that was given as an expression.

        Returns
        -------
        str
            η(u; θ) in LaTeX.

        Raises
        ------
        InputError
            If the rule is a Python function.

        Examples
        --------
        >>> import sympy
        >>> import setheory as st
        >>> u, theta = sympy.symbols("u theta")
        >>> print(st.Rule(u**3 / (u**2 + theta**2)).latex())
        \frac{u^{3}}{\theta^{2} + u^{2}}
        """
        raise InputError(f"the rule {self.name} is a function: only an expression has LaTeX")

    @property
    def knots(self) -> tuple[float, ...]:  # type: ignore[override]
        return self.eta.kinks

    @property
    def scales(self) -> bool:  # type: ignore[override]
        return self.eta.scales

    @property
    def is_odd(self) -> bool:  # type: ignore[override]
        return self.eta.is_odd

    def apply(self, u: NDArray[Any], threshold: float) -> tuple[NDArray[Any], float]:
        """Apply the rule as a step of AMP does.

        Parameters
        ----------
        u : ndarray
            The entries.
        threshold : float
            θ.

        Returns
        -------
        x : ndarray
            η(u; θ), in the type of u.
        slope : float
            The mean of η′(u), which AMP's Onsager term needs. It is the smaller of two
            one-sided differences, which leaves jumps out.

        Examples
        --------
        >>> import numpy as np
        >>> import setheory as st
        >>> st.Rule(lambda u, theta: u / (1 + theta)).apply(np.array([1.0, 3.0]), 1.0)[0]
        array([0.5, 1.5])
        """
        theta = float(threshold)
        unit = theta or float(abs(u).max(initial=0)) or 1.0
        points = np.where(u == 0, NEARLY_ZERO * unit, u.astype(float))
        step = _DIFFERENCE_STEP * (abs(points) + unit)
        x, above, below = (self.eta(points + side * step, theta) for side in (0, 1, -1))
        rise = np.where(abs(above - x) < abs(x - below), above - x, x - below)
        x[(u == 0) & (abs(x) < 1e5 * NEARLY_ZERO * unit)] = 0
        return x.astype(u.dtype), float((rise / step).sum() / max(u.size, 1))

    def mean(self, ar: Arithmetic[N], quantity: Quantity, x: N, tau2: N, *parameters: N) -> N:
        mean = ar.integral(NoiseMean(self, quantity), x, tau2, *parameters)
        return mean * tau2 if quantity == "error" else mean

    def risk_at_infinity(self, ar: Arithmetic[N], side: int, *parameters: N) -> N:
        (z,) = parameters
        if not self.scales:
            bias = ar.integral(_BiasAtInfinity(self, side), z)
        elif self.has_bounded_risk(side):
            bias = z * ar.integral(_BiasAtInfinity(self, side), ar.number(1))
        else:
            return ar.number(math.inf)
        return bias if ar.is_infinite(bias) else 1 + bias * bias

    def has_bounded_risk(self, side: int, z: float = 1.0) -> bool:
        """True also where the limit is unknown: whatever needs it then raises."""
        return not math.isinf(self.bias_at_infinity(side, 1.0 if self.scales else z)[0])

    def at_amplitudes(
        self, quantity: Quantity, orders: Orders, x: Floats, *noise: Floats
    ) -> Approximation:
        """A law asks for thousands of amplitudes, so the quadrature is interpolated in x/τ."""
        tau2, z = noise
        if quantity not in ("error", "slope") or any(orders):
            return super().at_amplitudes(quantity, orders, x, *noise)
        found = Approximation(np.empty(len(x)), np.empty(len(x)))
        keys = z + 1j * (1.0 if self.scales else tau2)  # as one number, for `np.unique`
        for key in np.unique(keys).tolist():
            part = keys == key
            mu = x[part] / np.sqrt(tau2[part])
            mean = _interpolant(NoiseMean(self, quantity), key.imag, key.real)(_stretched(mu))
            found.value[part], found.error[part] = mean
        return Approximation(*(row * tau2 for row in found)) if quantity == "error" else found

    # What follows is all that the quadratures ask of η. An expression knows it better.

    def marks(self, theta: float, tau: float) -> Floats:
        """The values of u at which panels should end: the kinks, and steps from θ up to τ."""
        count = min(math.ceil(math.log(tau / theta + 1, 4)), 30) if theta else 0
        steps = [4.0**k for k in range(count)]
        return theta * np.array([0, *self.knots, *steps, *(-step for step in steps)])

    def zero_spans(self, theta: float) -> list[Span]:
        """Where η(u; θ) is zero."""
        return _zero_spans(self.eta, theta)

    def bias_at_infinity(self, side: int, theta: float) -> tuple[float, float]:
        """The limit of η(u; θ) − u with its error: +∞ if it is unbounded, and NaN if unknown."""
        if tail := fitted_tail(self.eta, side, theta):
            return float(tail(math.inf)), tail.error
        return (math.inf, 0.0) if grows(self.eta, side, theta) else (math.nan, math.nan)

    def bias_in_balls(self, ar: Balls, side: int, orders: Orders, theta: Ball) -> Ball:
        raise NotImplementedError

    def mean_in_balls(self, ar: Balls, quantity: Quantity, orders: Orders, at: list[Ball]) -> Ball:
        raise NotImplementedError


_zero_spans = lru_cache(maxsize=64)(RuleFunction.zero_spans)


def _stretched(mu: Floats) -> Floats:
    """A variable in which the risk is smooth on the scale 1, near zero and far from it."""
    return np.arcsinh(mu / 4)


@lru_cache(maxsize=128)
def _interpolant(mean: NoiseMean, tau2: float, z: float) -> chebyshev.Interpolant:
    def function(t: Floats) -> Approximation:
        x = 4 * np.sinh(t) * math.sqrt(tau2)
        return mean.in_floats((0, 0, 0), x, np.full(len(t), tau2), np.full(len(t), z))

    return chebyshev.Interpolant(function, 1.0)


@dataclass(frozen=True)
class _BiasAtInfinity(Integral):
    """The limit of η(u; θ) − u on one side, as a function of θ."""

    rule: Rule
    side: int

    @property
    def has_digits(self) -> bool:  # type: ignore[override]
        return self.rule.has_digits

    def shortfall(self) -> str:
        return (
            f"float64 cannot tell the limit of η(u) − u for the rule {self.rule.name} to enough "
            "digits: give it as a sympy expression"
        )

    def in_floats(self, orders: Orders, *arguments: Floats) -> Approximation:
        def limits(thresholds: Floats) -> Approximation:
            pairs = [self.rule.bias_at_infinity(self.side, theta) for theta in thresholds.tolist()]
            return Approximation(*np.transpose(pairs))

        return chebyshev.derivative(limits, orders, [*arguments], [arguments[0] / 2])

    def in_balls(self, ar: Balls, orders: Orders, *arguments: Ball) -> Ball:
        return self.rule.bias_in_balls(ar, self.side, orders, *arguments)
