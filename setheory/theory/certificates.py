"""Results as printed decimals with a proved bound on their error."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from setheory.documentation import documented
from setheory.errors import InputError
from setheory.numerics.balls import using
from setheory.numerics.exact import check_digits, exact, shown
from setheory.numerics.printing import Digits, correctly_rounded
from setheory.spelling import printable
from setheory.theory.evolution.state_evolution import StateEvolution
from setheory.theory.geometry.polytope import rho_cg
from setheory.theory.minimax.risk import minimax_risk, minimax_threshold, rho_mm, worst_case_risk
from setheory.theory.transition.thresholds import delta_se, optimal_lambda, rho_ls, rho_se

_PROVED = (
    *(rho_se, delta_se, optimal_lambda, rho_ls, rho_cg),
    *(minimax_risk, minimax_threshold, rho_mm, worst_case_risk),
)


@documented
@dataclass(frozen=True, repr=False)
class Certificate:
    """A number with a proved bound on its error. `x in certificate` says whether x is within it.

    Attributes
    ----------
    value : str
        The number, as correctly rounded decimal text.
    radius : str
        The true value is no farther than this from `value`. It is at most about half a unit of
        the last digit.

    See Also
    --------
    certify, extremes

    Examples
    --------
    >>> import setheory as st
    >>> proof = st.certify(st.minimax_risk, "0.05", digits=12)
    >>> proof.value, proof.radius, "0.2039" in proof
    ('0.203899856330', '3.7e-13', False)
    """

    value: Digits
    radius: Digits

    def __repr__(self) -> str:
        return printable(f"{self.value} ± {self.radius}")

    def __float__(self) -> float:
        return float(self.value)

    def __contains__(self, number: Any) -> bool:
        return abs(exact(number, "number") - exact(self.value, "value")) <= exact(
            self.radius, "radius"
        )


def require_proof(function: Any, **options: Any) -> Callable[..., Any]:
    """`function` as one that takes `digits`, if balls prove those digits."""
    se = getattr(function, "__self__", None)
    if isinstance(se, StateEvolution) and function.__name__ == "psi":
        if not se._single().has_proved_map:
            raise InputError(
                f"Ψ of {se!r} rests on a quadrature or a search, which is checked but not proved"
            )
        return lambda *args, digits, **kwargs: se.with_digits(digits).psi(*args, **kwargs)
    if function not in _PROVED:
        names = ", ".join(known.__name__ for known in _PROVED)
        raise InputError(f"function = {shown(function)} must be the psi of an evolution, {names}")
    if str(options.get("denoiser", "soft")).lower() not in ("soft", "james-stein"):
        raise InputError("only denoiser = 'soft' can be certified: other rules rest on a search")
    return function  # type: ignore[no-any-return]


@documented
def certify(function: Any, *arguments: Any, digits: int = 50, **options: Any) -> Any:
    """Round a result correctly, and prove a bound on the error of the printed number.

    Parameters
    ----------
    function : callable
        One of `rho_se`, `delta_se`, `optimal_lambda`, `rho_ls` and `rho_cg`; or `minimax_risk`,
        `minimax_threshold`, `worst_case_risk` or `rho_mm` for soft thresholding or the
        James–Stein rule; or the psi of a `StateEvolution` with a closed form.
    *arguments : numbers
        Its arguments, which are exact. A sequence gives a list of results.
    digits : int
        The number of significant digits, up to 100,000.
    **options : keywords
        Its other arguments.

    Returns
    -------
    Certificate or list
        The digits, with a radius that is proved by an enclosure in Arb's ball arithmetic.

    Raises
    ------
    InputError
        If the function's digits are checked and not proved.
    ConvergenceError

    See Also
    --------
    extremes : The same for a least or a greatest value.
    prove

    Examples
    --------
    >>> import setheory as st
    >>> st.certify(st.rho_se, "0.5", digits=20)
    0.38568966618148091930 ± 1.9e-21
    """
    owner = getattr(function, "__self__", None)
    if str(options.get("engine") or getattr(owner, "engine", "arb")).lower() != "arb":
        raise InputError(
            "a certificate needs engine = 'arb': mpmath checks its digits, but proves none"
        )
    compute, digits = require_proof(function, **options), check_digits(digits)
    shape: list[tuple[int, ...]] = []

    def flat(known: int) -> Any:
        values = np.array(compute(*arguments, digits=known, **options), dtype=object)
        shape.append(values.shape)
        return values.ravel()

    with using("arb"):
        certificates = [Certificate(p.text, p.radius) for p in correctly_rounded(flat, digits)]
    return np.array(certificates, dtype=object).reshape(shape[0]).tolist()
