"""The long experiments whose results ship with the package: one definition for each file."""

from fractions import Fraction
from typing import Any, NamedTuple

from setheory.experiments.specification import PhaseExperiment
from setheory.model.laws import AMPLITUDES

SEED = 2009
PROBLEMS = ("signed", "positive", "box")
COMPARED_DELTAS = "0.1:0.9:5"
PUBLISHED_DELTAS = "0.11,0.21,0.41,0.5,0.6,0.8"
"""Values of δ that all three of Maleki and Donoho's tables have."""


class Point(NamedTuple):
    delta: Fraction
    rho: Fraction
    size: int


def _point(delta: str, rho: str, size: int) -> Point:
    return Point(Fraction(delta), Fraction(rho), size)


def _adaptive(algorithm: str, size: int, instances: int = 20, **more: Any) -> dict[str, Any]:
    return {
        "size": size,
        "delta": COMPARED_DELTAS,
        "instances": instances,
        "algorithm": algorithm,
        "design": "adaptive",
        **more,
    }


_PAPER = {"size": 1000, "delta": "0.02:0.99:30", "instances": 20}
PHASES: dict[str, dict[str, Any]] = {
    "amp-signed": _PAPER,
    "amp-positive": _PAPER | {"problem": "positive"},
    # Up to δ = 1/2 the box problem has no region of success.
    "amp-box": _PAPER | {"problem": "box", "delta": "0.555:0.99:30"},
    **{
        f"algorithm-{name}": _adaptive(name, 1000)
        for name in ("amp", "ist", "iht", "ist-tuned", "iht-tuned")
    },
    "algorithm-omp": _adaptive("omp", 1000, 10),
    "algorithm-lars": _adaptive("lars", 500, 10),
    "algorithm-lp": _adaptive("lp", 400, 10),
    "algorithm-mp": _adaptive("mp", 500, 10),
    **{
        f"algorithm-{name}": _adaptive(name, 500, 10, iterations=100)
        for name in ("tst", "cosamp", "subspace-pursuit")
    },
    **{
        f"published-{name}": _adaptive(name, 800, delta=PUBLISHED_DELTAS, iterations=300, tol=1e-2)
        for name in ("ist-tuned", "iht-tuned", "tst")
    },
    **{
        f"amplitudes-{law}": {"size": 2000, "delta": "0.1,0.3", "instances": 20, "amplitudes": law}
        for law in AMPLITUDES
    },
    **{
        f"matrix-{matrix}": _PAPER | {"delta": "0.1:0.9:9", "instances": 10, "matrix": matrix}
        for matrix in ("gaussian", "rademacher", "fourier", "dct")
    },
}
"""The arguments of each `PhaseExperiment`, which are the flags of `setheory phase run` too."""

OBSERVED_INSTANCES, OBSERVED_STEPS = 200, 30
OBSERVED = {
    "observables-1": _point("0.3", "0.15", 5000),
    "observables-2": _point("0.5", "0.2", 4000),
    "observables-3": _point("0.7", "0.36", 3000),
}

INTERFERENCE = {
    "use": (_point("0.9", "0.52", 2000), range(10, 91, 10)),
    "fourier": (_point("0.5", "0.35", 16384), range(30, 271, 30)),
}
"""For each matrix ensemble, the instance and the iterations at which it is looked at."""

TIMED_INSTANCES = 20
SCALING_INSTANCES = 10
SCALING_SIZES = tuple(2**power for power in range(10, 19))


def phase_experiment(name: str) -> PhaseExperiment:
    return PhaseExperiment(**PHASES[name], seed=SEED)
