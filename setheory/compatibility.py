"""What earlier releases offered, or pickled, and today's code no longer needs."""

import importlib
import math
import sys
from abc import ABCMeta
from collections.abc import Callable
from functools import partial
from types import MethodType, ModuleType, SimpleNamespace
from typing import TYPE_CHECKING, Any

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
"""For each module of 1.0.0, the module of each of its classes. None keeps only the fields."""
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


def _itself(part: Any, *_: Any) -> Any:
    return part


def _terms(law: Any, rule: Any) -> int:
    count = len({abs(x) for x in law.values}) if rule.is_odd else len(law.values)
    return count if rule.is_closed_form else 0


def _on_points(rule: Any, quantity: str, x: Any, weights: Any, at: Any, orders: Any) -> Any:
    import numpy as np  # importing the package must not load it

    from setheory.numerics.precision import resolve

    name = {"silent": "undetected", "active": "detected"}.get(quantity, quantity)

    def ball(ar: Any, x: float) -> Any:
        return rule.derivative(ar, name, orders, *map(ar.number, (x, *at)))

    return np.vectorize(lambda x: resolve(partial(ball, x=x), None), otypes=[float])(x)


_RETIRED: dict[str, Any] = {
    "Discrete.in_floats": _itself,
    "Discrete.sizes": lambda law: law.log_sizes(),
    "Discrete.terms": _terms,
    "Discrete.touches": lambda law, points: law.has_density_at(points),
    "PiecewiseLinear.silent": property(lambda rule: rule._undetected),
    "Rule.closed_form": property(lambda rule: rule.is_closed_form),
    "Rule.float_only": property(lambda rule: not rule.has_digits),
    "Rule.in_floats": _itself,  # a stored experiment may call it as it loads
    "Rule.is_bounded": property(lambda rule: rule.has_bounded_risk(1)),
    "Rule.on_points": _on_points,
    "Spectrum.closed_form": property(lambda spectrum: spectrum.is_closed_form),
    "Spectrum.in_floats": _itself,
    "StateEvolution.map": property(lambda evolution: evolution._single()),
}
"""Inner members that version 1.1.0 pinned by mistake, and that have no successor of their name."""


def _retired(kind: type, name: str) -> Any:
    for base in kind.__mro__:
        if member := _RETIRED.get(f"{base.__name__}.{name}"):
            return member
    raise AttributeError(f"{kind.__name__!r} has no attribute {name!r}")


class _PublicClass(ABCMeta):
    def __dir__(cls) -> list[str]:
        shown = getattr(cls, "_shown", None)
        return [n for n in super().__dir__() if n[0] == "_" or shown is None or n in shown]

    if not TYPE_CHECKING:
        __getattr__ = _retired


class Public(metaclass=_PublicClass):
    """A class that users hold, and that the theory uses too.

    If it names the members that are meant for users in `_shown`, then `help` and `dir` list no
    others. The retired members still work.
    """

    def __dir__(self) -> list[str]:
        shown = getattr(self, "_shown", None)
        return [n for n in super().__dir__() if n[0] == "_" or shown is None or n in shown]

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            member = _retired(type(self), name)
            return member.fget(self) if isinstance(member, property) else MethodType(member, self)
