"""The equations whose solution predicts the LASSO, for any spectrum.

The minimiser of ½‖y − Ax‖² + α‖x‖₁ + ½β‖x‖² behaves like η(X + τZ), with the rule
η(u) = soft(u; αg)/(1 + βg). The matrix gives g, the mean slope that η must have, and τ², all as
functions of VAMP's γ₂. For independent entries these are AMP's g(1 − Eη′/δ) = 1 and τ² = v + MSE/δ.
The unknowns are log τ and log γ₂: as the noise vanishes, the penalty sweeps a whole range while
z = αg/τ hardly moves.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any, Generic, NamedTuple

from setheory.model.estimator import Estimator
from setheory.model.measurements import Point
from setheory.model.spectra import Coupling, SpectralLaw
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.dual import Dual, Duals

_LEAST_REST = Fraction(1, 2**400)
"""A mean slope this near 1 stands for 1, as in least squares, where γ₂ would be 0."""


class LassoPoint(NamedTuple, Generic[N]):
    delta: N
    eps: N
    noise_variance: N
    ridge: N
    penalty: N
    """α. It is not used in the search for the best one."""


class Results(NamedTuple, Generic[N]):
    penalty: N
    threshold_sd: N
    mse: N
    mdr: N
    far: N
    tpp: N
    fdp: N


@dataclass(frozen=True, eq=False)
class Calibration:
    """What some LASSO problems share. In the formulas, `logs` are those of τ, γ₂ and α."""

    estimator: Estimator
    spectrum: SpectralLaw
    has_ridge: bool
    is_best: bool
    """Whether α is to be found."""

    @property
    def is_closed_form(self) -> bool:
        return self.estimator.is_closed_form and self.spectrum.is_closed_form

    @property
    def least_slope(self) -> Fraction:
        """A mean slope below this share of δ changes no digit, and would send γ₂ out of range.

        The best penalty in strong noise is decided by a far smaller one.
        """
        return Fraction(1, 2**3000 if self.is_best else 2**70)

    def point(self, *numbers: Any) -> LassoPoint[Any]:
        return LassoPoint(*numbers)


shared_calibration = lru_cache(maxsize=64)(Calibration)
"""One object for equal parts, so that its formulas are traced once."""


class _Equivalent(NamedTuple, Generic[N]):
    """The denoising problem that stands for the LASSO."""

    coupling: Coupling[N]
    point: Point[N]
    tau2: N


def _equivalent(
    ar: Arithmetic[N], model: Calibration, at: LassoPoint[N], *logs: N
) -> _Equivalent[N]:
    log_tau, log_gamma, log_alpha = logs
    coupling = model.spectrum.coupling(ar, at.delta, ar.exp(log_gamma))
    length = ar.sqrt(ar.number(model.estimator.signal.problem.group))  # of a block whose RMS is 1
    z = coupling.gain * ar.exp(log_alpha - log_tau) / length
    parameters = (z, 1 / (1 + at.ridge * coupling.gain)) if model.has_ridge else (z,)
    point = Point(at.delta, at.eps, at.noise_variance, parameters)
    return _Equivalent(coupling, point, ar.exp(2 * log_tau))


def slope_balance(ar: Arithmetic[N], model: Calibration, at: LassoPoint[N], *logs: N) -> N:
    """The log odds of the rule's mean slope, less those that the matrix asks for: 1/(g·γ₂)."""
    coupling, point, tau2 = _equivalent(ar, model, at, *logs)
    slope = model.estimator.mean(ar, "slope", point, tau2)
    rest = 1 - slope
    if model.estimator.signal.problem.block == 1:  # the same, where the slope is too near 1
        factor = point.parameters[1] if model.has_ridge else ar.number(1)
        rest = (1 - factor) + factor * model.estimator.mean(ar, "undetected", point, tau2)
    odds = (slope + ar.number(model.least_slope) * at.delta) / (rest + ar.number(_LEAST_REST))
    return ar.log(odds * coupling.gain) + logs[1]


def mse(ar: Arithmetic[N], model: Calibration, at: LassoPoint[N], *logs: N) -> N:
    _, point, tau2 = _equivalent(ar, model, at, *logs)
    return model.estimator.mean(ar, "error", point, tau2)


def noise_balance(ar: Arithmetic[N], model: Calibration, at: LassoPoint[N], *logs: N) -> N:
    """log τ², less the logarithm of the noise that the matrix makes of v and of the MSE."""
    coupling, _, tau2 = _equivalent(ar, model, at, *logs)
    made = coupling.noise_gain * at.noise_variance + coupling.error_gain * mse(ar, model, at, *logs)
    return ar.log(tau2 / made)


def balances(ar: Arithmetic[N], model: Calibration, at: LassoPoint[N], *logs: N) -> list[N]:
    return [slope_balance(ar, model, at, *logs), noise_balance(ar, model, at, *logs)]


def tilt(ar: Arithmetic[N], model: Calibration, at: LassoPoint[N], *logs: N) -> N:
    """The derivative of log MSE in log α, as both balances are kept, over the mean slope.

    Both die out as the threshold grows, and their ratio does not.
    """

    def derivatives(place: int) -> list[N]:
        """Of the two balances and of log MSE, in one of the logarithms."""
        duals, moving = Duals(ar), [Dual(x, ar.number(int(i == place))) for i, x in enumerate(logs)]
        fixed: LassoPoint[Any] = at
        found = balances(duals, model, fixed, *moving)
        found.append(duals.log(mse(duals, model, fixed, *moving)))
        return [entry.slope for entry in found]

    (a, b, p), (c, d, q), (e, f, r) = map(derivatives, range(3))
    _, point, tau2 = _equivalent(ar, model, at, *logs)
    along_balances = r + (p * (c * f - d * e) + q * (b * e - a * f)) / (a * d - b * c)
    return along_balances / model.estimator.mean(ar, "slope", point, tau2)


def results(ar: Arithmetic[N], model: Calibration, at: LassoPoint[N], *logs: N) -> Results[N]:
    estimator, (_, point, tau2) = model.estimator, _equivalent(ar, model, at, *logs)
    far = estimator.on_ordinary(ar, "detected", point, tau2)
    tpp = estimator.on_special(ar, "detected", point, tau2)
    eps = estimator.special_share(ar, point)
    return Results(
        penalty=ar.exp(logs[-1]),
        threshold_sd=point.parameters[0],
        mse=mse(ar, model, at, *logs),
        mdr=estimator.on_special(ar, "undetected", point, tau2),
        far=far,
        tpp=tpp,
        fdp=(1 - eps) * far / ((1 - eps) * far + eps * tpp),
    )
