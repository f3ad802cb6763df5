"""What tells one user's solver from another, so that a store never answers for the wrong one."""

import functools
import hashlib
import inspect
import site
import sysconfig
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import joblib
import numpy as np

Parts = Iterator[tuple[str, str]]
_PLAIN = (bool, int, float, complex, str, bytes, type(None))
_INSTALLED = (
    sysconfig.get_path("stdlib"),
    *site.getsitepackages(),
    site.getusersitepackages(),
    str(Path(__file__).parents[1]),
)
_MAX_DEPTH, _MAX_KEYS = 30, 100


def solver_name(solver: Any) -> str:
    """A name and a digest of the source. Stores of version 1.0.0 know a solver by this alone."""
    if isinstance(solver, str):
        return solver
    if isinstance(solver, functools.partial):
        return f"{solver_name(solver.func)} with {solver.args} {solver.keywords}"
    named = solver if hasattr(solver, "__qualname__") else type(solver)
    try:
        source = inspect.getsource(named)
    except (OSError, TypeError):
        code = getattr(named, "__code__", None)
        constants = [c for c in code.co_consts if not inspect.iscode(c)] if code else []
        source = repr(code and (code.co_code, code.co_names, constants))
    return f"{named.__qualname__}#{hashlib.sha256(source.encode()).hexdigest()[:8]}"


def fingerprint(solver: Any) -> dict[str, str]:
    """A digest of the solver's code and of each value that it holds or reads, under its name.

    >>> def scaled(step):
    ...     return lambda A, y, settings: step * A.T @ y
    >>> one, two = fingerprint(scaled(1)), fingerprint(scaled(2))
    >>> [name for name in one if one[name] != two[name]]
    ['solver.step']
    """
    return dict(_parts(solver, "solver", ()))


def _digest(value: Any) -> str:
    try:
        return joblib.hash(value)[:16]
    except Exception:  # A lock or an open file cannot be pickled, and decides no outcome.
        return type(value).__qualname__


def _parts(value: Any, name: str, above: tuple[Any, ...]) -> Parts:
    if len(above) == _MAX_DEPTH or any(value is other for other in above):
        return
    own, members = _taken_apart(value, (*above, value))
    yield name, _digest(own)
    for key, member in members.items():
        yield from _parts(member, f"{name}.{key}", (*above, value))


def _taken_apart(value: Any, above: tuple[Any, ...]) -> tuple[Any, dict[str, Any]]:
    """What is hashed as a whole, and the members that are hashed one by one."""
    if isinstance(value, FunctionType):
        return _function(value)
    if isinstance(value, functools.partial):
        return "partial", {"func": value.func, "args": value.args, "keywords": value.keywords}
    if isinstance(value, MethodType):
        return "method", {"func": value.__func__, "self": value.__self__}
    if isinstance(value, ModuleType | type):
        return value.__name__, {}
    if isinstance(value, np.random.Generator):
        return value.bit_generator.seed_seq, {}
    if isinstance(value, dict):
        if len(value) <= _MAX_KEYS and all(isinstance(key, str) for key in value):
            return "dict", value
        value = list(value.items())
    if isinstance(value, list | tuple):
        return [repr(v) if type(v) in _PLAIN else dict(_parts(v, "", above)) for v in value], {}
    if isinstance(wrapped := inspect.getattr_static(value, "__wrapped__", None), FunctionType):
        return type(value).__qualname__, {"func": wrapped}
    kind: Any = type(value)
    has_own_pickle = (kind.__reduce__, kind.__reduce_ex__) != (
        object.__reduce__,
        object.__reduce_ex__,
    )
    if has_own_pickle or not hasattr(value, "__dict__"):
        return value, {}
    methods = {k: v for k, v in vars(kind).items() if isinstance(v, FunctionType) and _is_users(v)}
    return kind.__qualname__, methods | vars(value)


def _is_users(function: FunctionType) -> bool:
    return not function.__code__.co_filename.startswith(_INSTALLED)


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for inner in filter(inspect.iscode, code.co_consts):
        yield from _codes(inner)


def _function(function: FunctionType) -> tuple[Any, dict[str, Any]]:
    code = function.__code__
    members = {"defaults": (function.__defaults__, function.__kwdefaults__), **vars(function)}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        try:
            members[name] = cell.cell_contents
        except ValueError:  # The variable has no value yet.
            continue
    if not _is_users(function):
        return function.__qualname__, members  # An upgraded library must not lock a store.
    codes = list(_codes(code))
    read = {name for inner in codes for name in inner.co_names} & function.__globals__.keys()
    members |= {name: function.__globals__[name] for name in sorted(read)}
    if function.__name__ != "<lambda>":
        return solver_name(function), members
    # The source of a lambda is its whole line, which another may share.
    return [
        (c.co_code, c.co_names, [v for v in c.co_consts if not inspect.iscode(v)]) for c in codes
    ], members
