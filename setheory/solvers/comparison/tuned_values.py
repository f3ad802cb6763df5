"""The tuning that Maleki and Donoho recommend for their standard suite.

From "Optimally tuned iterative reconstruction algorithms for compressed sensing", Tables I to III:
N = 800, uniform spherical matrices, amplitudes ±1, success at a relative error of 1e-2.
"""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Tuning:
    delta: tuple[float, ...]
    rho: tuple[float, ...]
    """The transition that they measured at each δ."""
    false_alarm_rate: tuple[float, ...] = ()
    relaxation: float = 1.0

    def rho_at(self, delta: float) -> float:
        return float(np.interp(delta, self.delta, self.rho))

    def false_alarm_rate_at(self, delta: float) -> float:
        # Past the table's first entry the rate falls with δ, as false alarms must stay below n.
        return float(np.interp(delta, (0, *self.delta), (0, *self.false_alarm_rate)))


MALEKI_DONOHO = {
    "ist-tuned": Tuning(
        delta=(0.05, 0.11, 0.21, 0.31, 0.41, 0.5, 0.6, 0.7, 0.8, 0.93),
        rho=(0.124, 0.13, 0.16, 0.18, 0.2, 0.22, 0.23, 0.25, 0.27, 0.29),
        false_alarm_rate=(0.02, 0.037, 0.07, 0.12, 0.16, 0.2, 0.25, 0.32, 0.37, 0.42),
        relaxation=0.6,
    ),
    "iht-tuned": Tuning(
        delta=(0.05, 0.11, 0.21, 0.41, 0.5, 0.6, 0.7, 0.8, 0.93),
        rho=(0.12, 0.16, 0.18, 0.25, 0.28, 0.31, 0.34, 0.38, 0.41),
        false_alarm_rate=(0.0015, 0.002, 0.004, 0.011, 0.015, 0.02, 0.027, 0.035, 0.043),
        relaxation=0.65,
    ),
    "tst": Tuning(
        delta=(0.05, 0.11, 0.21, 0.31, 0.41, 0.5, 0.6, 0.7, 0.8, 0.93),
        rho=(0.124, 0.17, 0.22, 0.26, 0.30, 0.33, 0.368, 0.4, 0.44, 0.48),
    ),
}
