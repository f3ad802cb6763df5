"""Claims beyond the paper: a finite number of unknowns, and of iterations."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache
from itertools import islice
from typing import Any

import numpy as np
from scipy.optimize import linprog
from scipy.special import bdtr, bdtrc, ndtri

import setheory as st
from setheory.claims.comparison import MP, Comparison, calls, fields, number
from setheory.claims.geometry import wendel
from setheory.claims.ledger import BEYOND, Outcome, claim, proof
from setheory.claims.oracle import EXAMPLES, Oracle, on_curve, root
from setheory.experiments.exact_probability import compare_with_exact
from setheory.experiments.recorded.definitions import RECOVERED
from setheory.experiments.recorded.reading import recorded_counts, recorded_transitions
from setheory.numerics.exact import exact

_TRIALS = 400
_SMALL_PROBLEMS: tuple[Any, ...] = (
    ("signed", 20, 10, 4),
    ("positive", 20, 10, 5),
    ("box", 12, 8, 3),
)
_SIGNIFICANCE = 1e-3
_ONE_ROW: dict[Any, Fraction] = {
    "signed": Fraction(1, 30),
    "positive": (2 - Fraction(1, 2**29)) / 30,
}
"""P at (30, 1, 1): the program picks the largest column, for positive of the right sign."""


def linear_program_recovers(rng: np.random.Generator, N: int, n: int, k: int, problem: str) -> bool:
    """Whether HiGHS returns x₀ on one instance with a Gaussian matrix."""
    A = rng.standard_normal((n, N))
    x0 = np.r_[np.full(k, 0.5), np.full(N - k, float(problem == "box"))]
    if problem == "signed":
        parts = linprog(np.ones(2 * N), A_eq=np.c_[A, -A], b_eq=A @ x0).x
        x = parts[:N] - parts[N:]
    elif problem == "positive":
        x = linprog(np.ones(N), A_eq=A, b_eq=A @ x0).x
    else:  # any feasible point will do for the box, so look for one as far from x₀ as can be
        x = linprog(np.r_[np.zeros(k), np.ones(N - k)], A_eq=A, b_eq=A @ x0, bounds=(-1, 1)).x
    return bool(np.abs(x - x0).max() < 1e-6)


@cache
def _successes(problem: str, N: int, n: int, k: int) -> int:
    rng = np.random.default_rng([N, n, k])
    return sum(linear_program_recovers(rng, N, n, k, problem) for _ in range(_TRIALS))


def _probabilities() -> Iterator[Comparison]:
    for problem, truth in _ONE_ROW.items():
        yield from calls(st.success_probability, truth, 30, 1, 1, problem)
    N, n = 41, 30
    k = next(k for k in range(n) if st.success_probability(N, n, k) < 0.5)
    above, below = (ndtri(st.success_probability(N, n, j)) for j in (k - 1, k))
    half = (k - 1 + above / (above - below)) / n
    yield Comparison("rho_finite_size", st.rho_finite_size(N, n), half)
    yield Comparison("rho_finite_size", st.rho_finite_size(N, n, "box"), Fraction(2 * n - N, n))


@claim(
    "finite-size",
    statement="For a Gaussian matrix, the angles of the polytope give the exact probability that "
    "the linear program recovers x₀ at any size, and its 50% point tends to ρ_SE.",
    place=BEYOND,
    method="simulation",
    formula=r"P = 2\sum_{m = n, n-2, \ldots} C(N-k, m-k)\, 2^{m-k}\, \beta(k,m)\, \gamma(m,N)",
    public=_probabilities,
)
def finite_size(
    probability: Callable[..., Any] | None = None, transition: Callable[..., Any] | None = None
) -> Outcome:
    probability, transition = probability or st.success_probability, transition or st.rho_se
    error = max(abs(probability(30, 1, 1, name) / value - 1) for name, value in _ONE_ROW.items())

    counts, least = [], 1.0
    for name, N, n, k in _SMALL_PROBLEMS:
        wins, expected = _successes(name, N, n, k), probability(N, n, k, name)
        least = min(least, bdtr(wins, _TRIALS, expected), bdtrc(wins - 1, _TRIALS, expected))
        counts.append(f"{name} {wins} (expected {_TRIALS * expected:.1f})")

    sizes = np.array([100, 1000, 10_000])
    gaps = abs(st.rho_finite_size(sizes, sizes // 2) - transition(0.5))
    return Outcome(
        bool(error < 1e-13 and least > _SIGNIFICANCE and (gaps < 2 / sizes).all()),
        f"The closed forms at n = k = 1 are met with relative error {error:.1g}. "
        f"Successes of HiGHS in {_TRIALS} "
        f"small instances, seeded with (N, n, k): {', '.join(counts)}; least tail probability "
        f"{least:.2g}. At δ = 1/2, "
        f"signed, the 50% point is {', '.join(f'{gap:.1e}' for gap in gaps)} from ρ_SE at "
        f"N = {', '.join(map(str, sizes))}.",
    )


def _plans() -> Iterator[Comparison]:
    yield from _probabilities()
    N, k, target = 64, 4, Fraction(99, 100)
    rows = next(n for n in range(N) if wendel(N, n, k) >= target)
    yield Comparison("measurements_needed", st.measurements_needed(N, k, "box"), rows)
    n = next(n for n in range(k, N) if st.success_probability(N, n, k) >= target)
    yield Comparison("measurements_needed", st.measurements_needed(N, k), n)
    best = on_curve("signed", delta=Fraction(n, N))
    truths = {
        "measurements": n,
        "probability": st.success_probability(N, n, k, digits=20),
        "asymptotic_measurements": N * on_curve("signed", eps=Fraction(k, N)).delta,
        "lam": best.lam("paper"),
        "lam_sd": best.z,
        "amp_iterations": Oracle("signed", best.delta, Fraction(k, n), best.z).iterations("1e-4"),
    }
    yield from fields("plan", st.plan(N, k), truths)


@claim(
    "measurements-needed",
    statement="The number of measurements given for a 99% chance of recovery reaches that chance, "
    "one fewer does not, and the asymptotic answer N·M*(k/N) falls short.",
    place=BEYOND,
    method="numeric",
    formula=r"P(N, n-1, k) < 0.99 \le P(N, n, k)",
    public=_plans,
)
def fewest_measurements(needed: Callable[..., Any] | None = None) -> Outcome:
    needed = needed or st.measurements_needed
    N, k, target = 1000, 50, Fraction(99, 100)
    holds, lines = True, []
    for name in ("signed", "positive", "box"):
        n, limit = needed(N, k, name), N * st.minimax_risk(k / N, name)
        short, enough = (
            wendel(N, rows, k)
            if name == "box"
            else exact(st.success_probability(N, rows, k, name, digits=30), "probability")
            for rows in (n - 1, n)
        )
        holds &= short < target <= enough and limit < n
        lines.append(
            f"{name} {n} ({float(enough):.5f}; one fewer {float(short):.5f}; limit {limit:.1f})"
        )
    return Outcome(bool(holds), f"N = {N}, k = {k}: {', '.join(lines)}.")


@cache
def _last_rho(oracle: Oracle, steps: int, tol: str) -> Any:
    """The ρ at which `steps` steps with the optimal threshold leave the relative error `tol`."""
    if oracle.problem != "box":
        oracle = oracle.but(z=on_curve(oracle.problem, delta=oracle.delta).z)

    def shortfall(rho: Any) -> Any:
        start, *_, last = islice(oracle.but(rho=rho).errors(), steps + 1)
        return MP.log(last / start / number(tol) ** 2)

    return root(shortfall, 0.01, 0.99)


def _finite_times() -> Iterator[Comparison]:
    for oracle in EXAMPLES:
        law = st.Discrete([float(oracle.amplitude)])
        found = st.rho_finite_time(
            float(oracle.delta), oracle.problem, iterations=12, tol="0.125", amplitudes=law
        )
        yield Comparison("rho_finite_time", found, _last_rho(oracle, 12, "0.125"))


@claim(
    "finite-time",
    statement="AMP's measured transition lies where 1000 steps of state evolution put it.",
    place=BEYOND,
    method="numeric",
    formula=r"\sigma_T^2 = \mathrm{tol}^2\,\mathbb{E}X^2",
    public=_finite_times,
)
def finite_time(predicted: Callable[..., Any] | None = None) -> Outcome:
    predicted = predicted or st.rho_finite_time
    fits = [fit for fit in recorded_transitions("amp-signed") if fit.ld50 is not None]
    deltas, measured = [fit.delta for fit in fits], np.array([fit.ld50 for fit in fits])
    near, far = (np.mean(abs(curve(deltas) - measured)) for curve in (predicted, st.rho_se))
    return proof(
        {f"a mean distance under 0.01 (it is {near:.4f})": near < 0.01, "beating ρ_SE": near < far},
        f"Over the {len(fits)} recorded values of δ for signed at N = 1000, the LD50 is on average "
        f"{near:.4f} from rho_finite_time, where 0.01 is allowed, and {far:.4f} from ρ_SE.",
    )


@claim(
    "recover-probability",
    statement="Our own solver, recover, succeeds with the exact probability of the linear program, "
    "so the chance that plan states holds for it.",
    place=BEYOND,
    method="simulation",
    formula=r"\chi^2 = \sum\, \frac{(S - MP)^2}{MP\,(1-P)}",
    public=_probabilities,
)
def recover_probability(shift: int = 0) -> Outcome:
    counts = [c._replace(k=c.k + shift) for name in RECOVERED for c in recorded_counts(name)]
    test = compare_with_exact(counts)
    chi2, p_value = test.chi2 or 0, test.p_value or 0
    sure = [count for count, p in zip(test.counts, test.probability, strict=True) if p >= 0.99]
    trials, wins = sum(count.M for count in sure), sum(count.S for count in sure)
    return proof(
        {
            f"the χ² test (p = {p_value:.2g})": p_value > _SIGNIFICANCE,
            f"99% where it is promised ({wins} of {trials})": bool(sure)
            and bdtr(wins, trials, 0.99) > _SIGNIFICANCE,
        },
        f"The recorded experiments have {sum(count.M for count in counts)} Gaussian instances with "
        f"N = {counts[0].N}. Against success_probability, with nothing fitted, χ² = {chi2:.1f} on "
        f"{test.degrees} degrees of freedom, and p = {p_value:.2g}; it must pass {_SIGNIFICANCE}. "
        f"Where the chance is 99% or more, {wins} of {trials} succeeded.",
    )
