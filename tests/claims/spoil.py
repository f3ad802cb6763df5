"""Spoils each public function and member of the theory by 0.1%, and sees that some claim fails.

Only what a claim itself reads is spoiled, so a member does not count as held because another one
is computed from it. Float64, digits, the mpmath engine and each unit are spoiled apart. Names given
as arguments limit the run.
"""

import copy
import dataclasses
import functools
import inspect
import sys
import time
from decimal import Decimal
from fractions import Fraction
from numbers import Integral

import mpmath
import numpy as np
import sympy

import setheory as st
from setheory.claims.comparison import compare
from setheory.claims.ledger import all_claims, judge
from setheory.numerics.printing import Digits

NOT_NUMBERS = {
    *("advice", "algorithm", "concave", "description", "digits", "engine", "equations", "latex"),
    *("map", "matrix", "plot", "problem", "region", "rule", "shape", "stable", "symbols", "text"),
    *("to_pandas", "to_table", "output", "verdict", "with_digits"),
}
"""Members that have no 0.1%. Any other that is added must be held by a claim."""


def spoiled(value):
    """Every number in a result, 0.1% larger. A count grows by one at least."""
    if value is None or isinstance(value, bool | np.bool_):
        return value
    if isinstance(value, sympy.Basic):
        return value * sympy.Rational(1001, 1000)
    if isinstance(value, Digits):
        return str(Decimal(value) * Decimal("1.001"))
    if isinstance(value, Integral):
        return value + max(1, value // 1000)
    if hasattr(value, "_mpf_"):
        with mpmath.workdps(200):
            return mpmath.mpf(value) * mpmath.mpf("1.001")
    if isinstance(value, float | np.ndarray):
        return value * 1.001
    if isinstance(value, Fraction):
        return value * Fraction(1001, 1000)
    if isinstance(value, list | tuple):
        return getattr(value, "_make", type(value))(map(spoiled, value))
    if dataclasses.is_dataclass(value):
        value = copy.copy(value)
        for name in {field.name for field in dataclasses.fields(value)} - NOT_NUMBERS:
            object.__setattr__(value, name, spoiled(getattr(value, name)))
    return value


def _modes(digits=None, engine="arb", units=None, **_):
    precision = "float64" if digits is None else "mpmath" if engine == "mpmath" else "digits"
    return [precision, *([units] if units else [])]


class Saboteur:
    """Stands between the claims and the theory. It notes each read, and spoils one kind."""

    def __init__(self):
        self.victim, self.reads, self.wanted = None, {}, []
        for name in st.__all__:
            public = getattr(st, name)
            if getattr(public, "__module__", "").startswith("setheory.theory."):
                (self._watch_class if inspect.isclass(public) else self._watch)(name, public)

    def _pass_on(self, name, modes, value):
        for mode in modes:
            self.reads.setdefault((name, mode), time.process_time())
        return spoiled(value) if self.victim in [(name, mode) for mode in modes] else value

    def _watch(self, name, function):
        parameters = inspect.signature(function).parameters
        offered = {"digits": ["digits"], "engine": ["mpmath"], "units": ["paper", "sd"]}
        modes = [mode for option in offered if option in parameters for mode in offered[option]]
        has_floats = "digits" not in parameters or parameters["digits"].default is None
        self.wanted += [(name, mode) for mode in ["float64"] * has_floats + modes]

        @functools.wraps(function)
        def watched(*arguments, **options):
            plain = (inspect.unwrap(a) if inspect.isfunction(a) else a for a in arguments)
            return self._pass_on(name, _modes(**options), function(*plain, **options))

        setattr(st, name, watched)

    def _watch_class(self, name, cls):
        is_evolution = cls is st.StateEvolution
        fields = vars(cls(0.5, 0.2)) if is_evolution else inspect.get_annotations(cls)
        members = {m for m in (*dir(cls), *fields) if m[0] != "_"} - NOT_NUMBERS - set(dir(tuple))
        modes = ["float64", "digits", "mpmath"] if is_evolution else ["any"]
        self.wanted += [(f"{name}.{member}", mode) for member in sorted(members) for mode in modes]
        read = cls.__getattribute__

        def watched(record, member):
            value = read(record, member)
            reader = sys._getframe(1).f_globals["__name__"] if member in members else ""
            if not reader.startswith("setheory.claims."):
                return value
            mode = (
                _modes(record.digits, getattr(record, "engine", "arb")) if is_evolution else modes
            )
            pass_on = functools.partial(self._pass_on, f"{name}.{member}", mode)
            if inspect.ismethod(value):
                return lambda *arguments, **options: pass_on(value(*arguments, **options))
            return pass_on(value)

        cls.__getattribute__ = watched


def main(names=()):
    saboteur, readers = Saboteur(), {}
    claims = {claim.public: claim for claim in reversed(all_claims().values())}.values()
    for claim in claims:
        saboteur.reads, start = {}, time.process_time()
        agree, sentence = compare(claim.public())
        if not agree:
            sys.exit(f"{claim.id} fails with nothing spoiled: {sentence}")
        for target, when in saboteur.reads.items():
            readers.setdefault(target, []).append((when - start, claim.id, claim))
    targets = [t for t in saboteur.wanted if not names or {t[0], t[0].split(".")[0]} & set(names)]
    missed = 0
    for saboteur.victim in targets:
        soonest = (claim for *_, claim in sorted(readers.get(saboteur.victim, ())))
        caught = next((claim.id for claim in soonest if judge(claim).verdict == "failed"), None)
        name, mode = saboteur.victim
        print(f"{name:36} {mode:8} {caught or 'NO CLAIM FAILS'}", flush=True)
        missed += caught is None
    print(f"{len(targets) - missed} of {len(targets)} faults were caught.")
    return 1 if missed or not targets else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
