"""Where version 1.0.0 kept its classes, so that what users pickled with it still loads."""

import importlib
import math
import sys
from collections.abc import Callable
from types import ModuleType, SimpleNamespace
from typing import Any

_MOVED = {
    "model.closed_laws": {
        "Discrete": "model.discrete_laws",
        **dict.fromkeys(("Uniform", "Gaussian"), "model.standard_laws"),
    },
    "model.integrated_laws": {
        "Cauchy": "model.standard_laws",
        "ScipyLaw": "model.scipy_laws",
        "Sample": None,
    },
    "solvers.amp": {"AmpResult": "solvers.recovery.amp"},
    "solvers.settings": {"Settings": "solvers.comparison.settings"},
    "theory.bayes_map": {"BayesMap": None},
    "theory.derivation": dict.fromkeys(
        ("Derivation", "Counterexample"), "theory.evolution.derivation"
    ),
    "theory.evolution": {"StateEvolution": "theory.evolution.state_evolution"},
    "theory.fixed_points": {"FixedPoint": "theory.evolution.fixed_points", "Crossing": None},
    "theory.minimax": {"MinimaxRule": "theory.minimax.risk"},
    "theory.mse_map": {"ThresholdMap": None},
    "theory.noise": {"Lasso": "theory.noise.lasso"},
    "theory.planning": {"Plan": "theory.finite_size.planning"},
    "theory.policy": {"Policy": None},
    "theory.trajectory": {"Trajectory": "theory.evolution.trajectory"},
    "theory.worst_case": {"Target": "theory.minimax.worst_case", "Family": None},
}
"""For each old module, the module of each of its classes. None keeps only the fields."""
_PACKAGES = ("theory.evolution", "theory.minimax", "theory.noise")
"""These names are still in use, so their `__init__.py` calls `finder`."""


def finder(module: str) -> Callable[[str], Any]:
    """The `__getattr__` of an old module."""
    classes: Any = _MOVED[module.removeprefix("setheory.")]

    def find(name: str) -> Any:
        if name not in classes:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        if classes[name] is None:
            return SimpleNamespace
        return getattr(importlib.import_module(f"setheory.{classes[name]}"), name)

    return find


def register() -> None:
    for name in (f"setheory.{old}" for old in _MOVED if old not in _PACKAGES):
        sys.modules[name] = ModuleType(name)
        vars(sys.modules[name])["__getattr__"] = finder(name)


def evolution_arguments(state: dict[str, Any]) -> dict[str, Any]:
    """The arguments of a `StateEvolution`, from what 1.0.0 stored of it."""
    law, policy = state["map"].law, getattr(state["map"], "policy", None)
    arguments = {
        name: state[name] for name in ("delta", "rho", "problem", "noise_variance", "digits")
    }
    arguments.update(amplitudes=getattr(law, "atoms", law), lam="optimal", units="sd")
    arguments.update(denoiser="bayes", algorithm="amp", matrix="gaussian", engine=None)
    if policy is None:
        return arguments
    if policy.target is not None:
        lam = "optimal" if policy.target.is_delta else "minimax"
        return {**arguments, "lam": lam, "denoiser": policy.family.rule or "firm"}
    # The threshold was stored as z², of a λ that was rational in one of the two units.
    squares = {"sd": policy.square, "paper": policy.square / state["delta"]}
    roots = {units: type(x)(*map(math.isqrt, x.as_integer_ratio())) for units, x in squares.items()}
    units = next(units for units, root in roots.items() if root * root == squares[units])
    rule = "soft" if policy.rule.name == "soft" and not policy.square else policy.rule
    return {**arguments, "lam": roots[units], "units": units, "denoiser": rule}
