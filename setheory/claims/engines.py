"""Claims beyond the paper: Arb and mpmath give the same digits."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache, partial
from typing import Any

import setheory as st
from setheory.claims.ledger import BEYOND, Outcome, claim, proof
from setheory.numerics.exact import exact

_DIGITS = 100


def _psi(problem: Any, order: int, **options: Any) -> Any:
    return st.StateEvolution("0.7", "0.3", problem, **options).psi("0.1", order)


def _questions() -> Iterator[partial[Any]]:
    problems: tuple[Any, ...] = ("signed", "positive", "complex", st.Block(5))
    for problem in problems:
        for share in ("1e-300", "0.5", 1 - Fraction(1, 10**50)):
            yield partial(st.rho_se, share, problem)
        for function in (st.optimal_lambda, st.minimax_risk, st.minimax_threshold, st.rho_mm):
            yield partial(function, "0.001", problem)
        yield partial(st.rho_ls, "0.5", "1.5", problem)
        yield partial(st.worst_case_risk, "0.05", "1.5", problem)
        yield partial(st.noise_sensitivity, "0.5", "0.2", problem)
    for problem in problems[:2]:
        yield partial(st.rho_asymptotic, "1e-20", problem)
        yield partial(st.minimax_risk_asymptotic, "1e-20", problem)
    yield from (partial(_psi, p, order) for p in (*problems, "box") for order in range(3))


@cache
def _answers(engine: str) -> list[tuple[str, Fraction]]:
    return [
        (ask.func.__name__.strip("_"), exact(ask(digits=_DIGITS, engine=engine), "a result"))
        for ask in _questions()
    ]


@claim(
    "two-engines",
    statement="The Arb engine and the mpmath engine give the same digits.",
    place=BEYOND,
    method="numeric",
)
def two_engines(answers: Callable[[str], list[tuple[str, Fraction]]] = _answers) -> Outcome:
    steps: dict[str, bool] = {}
    for (name, first), (_, second) in zip(answers("arb"), answers("mpmath"), strict=True):
        steps[name] = steps.get(name, True) and abs(first - second) * 10**_DIGITS < 2 * abs(first)
    return proof(
        steps,
        f"{len(answers('arb'))} results of {', '.join(steps)} agree to {_DIGITS} digits, for the "
        "paper's problems, complex signals and blocks, and δ from 1e-300 to 1 − 1e-50. The engines "
        "run the same formulas on different libraries, so this checks the arithmetic; the other "
        "claims check the formulas.",
    )
