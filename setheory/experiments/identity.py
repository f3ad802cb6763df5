"""The name of a user's solver, and digests of the plain values that it holds or reads.

They name what has changed in a solver. Whether it is another solver is for `replay.py` to decide,
so they need not be complete, and they leave out whatever could differ from one process to the next.
"""

import functools
import hashlib
import inspect
import site
import sysconfig
from collections.abc import Iterator, Sequence
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import joblib
import numpy as np

_PLAIN = (bool, int, float, complex, str, bytes, type(None))
_INSTALLED = (
    sysconfig.get_path("stdlib"),
    *site.getsitepackages(),
    site.getusersitepackages(),
    str(Path(__file__).parents[1]),
)
_MAX_DEPTH, _MAX_MEMBERS = 6, 100


def _in_order(value: object) -> object:
    """A set of texts as a sorted list, since each process has its own order for the set."""
    if isinstance(value, set | frozenset) and any(isinstance(item, str) for item in value):
        return sorted(map(repr, value))
    return value


def solver_name(solver: object) -> str:
    """A name, # and a digest of the source, and then the arguments of a `partial`."""
    if isinstance(solver, str):
        return solver
    if isinstance(solver, functools.partial):
        keywords = {key: _in_order(value) for key, value in solver.keywords.items()}
        return f"{solver_name(solver.func)} with {tuple(map(_in_order, solver.args))} {keywords}"
    named = solver if hasattr(solver, "__qualname__") else type(solver)
    try:
        source = inspect.getsource(named)  # type: ignore[arg-type]
    except (OSError, TypeError):
        code = getattr(named, "__code__", None)
        constants = [_in_order(c) for c in code.co_consts if not inspect.iscode(c)] if code else []
        source = repr(code and (code.co_code, code.co_names, constants))
    return f"{named.__qualname__}#{hashlib.sha256(source.encode()).hexdigest()[:8]}"


def fingerprint(solver: object) -> dict[str, str]:
    """A digest of each number, text, array and function of the user's in a solver, by its path.

    >>> def scaled(step):
    ...     return lambda A, y, settings: step * A.T @ y
    >>> one, two = fingerprint(scaled(1)), fingerprint(scaled(2))
    >>> [name for name in one if one[name] != two[name]]
    ['solver.step']
    """
    digests = {}
    for path, value in _walk(solver):
        # Stores of version 1.1.0 have these paths and digests for plain values and lists of them.
        if _is_plain(value):
            digests[path] = joblib.hash(value)[:16]
        elif isinstance(value, list | tuple) and all(type(item) in _PLAIN for item in value):
            digests[path] = joblib.hash([repr(item) for item in value])[:16]
        elif isinstance(value, FunctionType) and _is_users(value):
            digests[f"the source of {path}"] = solver_name(value)
    return digests


def uses_setheory(solver: object) -> bool:
    """Whether a solver holds or reads a part of this package, whose results an upgrade can move."""

    def module(value: object) -> str:
        if isinstance(value, ModuleType):
            return value.__name__
        return (value if isinstance(value, FunctionType | type) else type(value)).__module__ or ""

    return any(module(value).partition(".")[0] == "setheory" for _, value in _walk(solver))


def _is_plain(value: object) -> bool:
    if isinstance(value, np.ndarray | np.generic):
        return not value.dtype.hasobject
    return type(value) in _PLAIN


def _is_users(thing: FunctionType | type | ModuleType) -> bool:
    try:
        return not inspect.getfile(thing).startswith(_INSTALLED)
    except (OSError, TypeError):  # It is built in, or was typed at a prompt.
        return getattr(thing, "__module__", None) == "__main__"


def _walk(solver: object) -> Iterator[tuple[str, object]]:
    """The solver and what it holds or reads, a few levels deep, each with its path."""
    level: dict[str, object] = {"solver": solver}
    seen = {}  # It holds each object, so that no other gets its id.
    for _ in range(_MAX_DEPTH):
        yield from level.items()
        below: dict[str, object] = {}
        for path, value in level.items():
            if id(value) not in seen:
                seen[id(value)] = value
                below |= {f"{path}.{key}": member for key, member in _members(value).items()}
        level = below


def _items(container: dict[Any, object] | Sequence[object]) -> dict[str, object]:
    if len(container) > _MAX_MEMBERS:
        return {}
    items = container.items() if isinstance(container, dict) else enumerate(container)
    return {str(key): item for key, item in items if type(key) in _PLAIN}


def _class_members(kind: type) -> dict[str, object]:
    """The methods and attributes that the user wrote, inherited ones included."""
    bases = filter(_is_users, reversed(kind.__mro__))
    members = {name: member for base in bases for name, member in vars(base).items()}
    return {name: m for name, m in members.items() if callable(m) or not name.startswith("__")}


def _members(value: object) -> dict[str, object]:
    if isinstance(value, FunctionType):
        return _read_by(value) if _is_users(value) else dict(vars(value))
    if isinstance(value, functools.partial):
        return {"func": value.func, "args": value.args, "keywords": value.keywords}
    if isinstance(value, MethodType):
        return {"func": value.__func__, "self": value.__self__}
    if isinstance(value, dict | list | tuple):
        return _items(value)
    if isinstance(value, type):
        return _class_members(value)
    if isinstance(value, ModuleType) or not hasattr(value, "__dict__"):
        return {}
    if _is_users(type(value)):
        return _class_members(type(value)) | vars(value)
    return {name: member for name, member in vars(value).items() if _is_plain(member)}


def _names_in(code: CodeType) -> set[str]:
    return set(code.co_names).union(*map(_names_in, filter(inspect.iscode, code.co_consts)))


def _read_by(function: FunctionType) -> dict[str, object]:
    """The globals, the constants of the user's modules, the closure and the defaults."""
    names, space = sorted(_names_in(function.__code__)), function.__globals__
    read = {name: space[name] for name in names if name in space}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        try:
            read[name] = cell.cell_contents
        except ValueError:  # The variable has no value yet.
            continue
    for alias, module in list(read.items()):
        if isinstance(module, ModuleType) and _is_users(module):
            read |= {
                f"{alias}.{name}": vars(module)[name] for name in names if name in vars(module)
            }
    parameters = inspect.signature(function, follow_wrapped=False).parameters.values()
    return read | {p.name: p.default for p in parameters if p.default is not p.empty}
