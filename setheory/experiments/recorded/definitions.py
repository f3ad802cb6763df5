"""The long experiments whose results ship with the package: one definition for each file."""

from fractions import Fraction
from typing import Any, NamedTuple

from setheory.experiments.specification import PhaseExperiment

SEED = 2009
PROBLEMS = ("signed", "positive", "box")
LAWS = ("unit", "uniform", "gaussian", "cauchy")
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
_EXACT = {"size": 1000, "instances": 100, "algorithm": "recover", "matrix": "gaussian"}
PHASES: dict[str, dict[str, Any]] = {
    "amp-signed": _PAPER,
    "amp-positive": _PAPER | {"problem": "positive"},
    # Up to δ = 1/2 the box problem has no region of success.
    "amp-box": _PAPER | {"problem": "box", "delta": "0.555:0.99:30"},
    "amp-fixed-threshold": _adaptive("amp", 1000, delta="0.2,0.3", lam=2.2, units="sd"),
    "amp-complex": _adaptive(
        "amp", 1000, 10, delta="0.1:0.9:9", problem="complex", matrix="gaussian"
    ),
    **{
        f"algorithm-{name}": _adaptive(name, 1000)
        for name in ("amp", "ist", "iht", "ist-tuned", "iht-tuned")
    },
    **{f"algorithm-{name}": _adaptive(name, 1000, 10) for name in ("omp", "vamp", "recover")},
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
        for law in LAWS
    },
    **{
        f"matrix-{matrix}": _PAPER | {"delta": "0.1:0.9:9", "instances": 10, "matrix": matrix}
        for matrix in ("gaussian", "rademacher", "fourier", "dct")
    },
    "vamp-fourier": _PAPER | {"delta": "0.1:0.9:9", "algorithm": "vamp", "matrix": "fourier"},
    "recover-0.2": _EXACT | {"delta": "0.2", "rho": "0.19:0.3:12"},
    "recover-0.5": _EXACT | {"delta": "0.5", "rho": "0.34:0.43:10"},
    # The 234 measurements at which `plan` promises 99% for k = 50.
    "recover-plan": _EXACT | {"delta": "0.234", "rho": "50/234", "instances": 1000},
}
"""The arguments of each `PhaseExperiment`, which are the flags of `setheory phase run` too."""

RECOVERED = tuple(name for name in PHASES if name.startswith("recover-"))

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

SPECTRAL_POINT, SPECTRAL_NOISE = _point("0.5", "0.2", 1000), Fraction("1e-4")
SPECTRAL_INSTANCES, SPECTRAL_STEPS = 20, 30
CONDITIONS = (1, 2, 3, 5, 7, 10, 20, 100, 10**3, 10**4, 10**5, 10**6)
"""Of the matrices whose singular values fall geometrically."""
BLUR_WIDTH = 2
"""The standard deviation of a Gaussian blur, in entries of the signal."""

TIMED_INSTANCES = 20
SCALING_INSTANCES = 10
SCALING_SIZES = tuple(2**power for power in range(10, 19))


def phase_experiment(name: str) -> PhaseExperiment:
    return PhaseExperiment(**PHASES[name], seed=SEED)
