"""What AMP costs."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.stats import spearmanr

import setheory as st
from setheory.claims.evolution.convergence import rate_results
from setheory.claims.ledger import Outcome, claim, proof
from setheory.experiments import timing
from setheory.experiments.recorded.definitions import SEED
from setheory.experiments.recorded.reading import recorded_columns

_POINTS = ((0.3, 0.15), (0.5, 0.2), (0.7, 0.36))
"""Those of the paper's experiments on observables. The bound is for large k."""


@functools.cache
def _iterations(size: int, costs: Callable[..., Any]) -> Any:
    """The mean iterations of 10 instances, to each of four errors that fall by halves."""
    return np.mean([[c.iterations for c in costs(size, SEED, i)] for i in range(10)], axis=0)


@claim(
    "faster-than-lars",
    statement="AMP is faster than LARS at all twelve sizes, and the more so the larger k is.",
    place="Appendix, Timing Results; Table I",
    method="simulation",
)
def faster_than_lars(slow: str = "lars_seconds", fast: str = "amp_seconds") -> Outcome:
    table = recorded_columns("timing")
    speedups, k = table[slow] / table[fast], table["k"]
    sizes = set(zip(table["N"], table["n"], k, strict=True))
    order = spearmanr(k, speedups).statistic
    return proof(
        {
            "the paper's sizes": sizes == set(timing.PAPER_TIMINGS),
            "faster everywhere": speedups.min() > 1,
            "ten times from k = 400 on": speedups[k >= 400].min() > 10,
            "rising with k": order > 0.7,
        },
        f"In the recorded experiment AMP is {speedups.min():.0f} to {speedups.max():.0f} times as "
        f"fast, and the rank correlation of that with k is {order:.2f}. The paper's factors of 1.1 "
        "to 61 are not comparable: its LARS used the fast transform, and scikit-learn's cannot.",
    )


@claim(
    "flop-ratio",
    statement="AMP needs at most log(EX²/σ²)/b products with A to reach an error σ², where LARS "
    "needs k.",
    place="Appendix, Timing Results, the ratio of flops",
    method="simulation",
    formula=r"\frac{\text{flops of LARS}}{\text{flops of AMP}} \ge "
    r"\frac{k\,b}{\log(\mathbb{E}X^2/\sigma_T^2)}",
    public=rate_results,
)
def flop_ratio(tol: float = 0.01) -> Outcome:
    steps, lines = {}, []
    for delta, rho in _POINTS:
        bound = st.StateEvolution(delta, rho).iteration_bound(tol)
        run = st.simulate(delta, rho, size=2000, instances=9, iterations=bound, seed=SEED)
        reached = np.flatnonzero(run.mse.median <= 0.01**2 * run.mse.median[0])
        steps[f"the bound at ({delta}, {rho})"] = reached.size > 0
        lines.append(
            f"{min(reached, default=bound)} of {bound} at ({delta}, {rho}), where k = {run.k}"
        )
    return proof(
        steps,
        "At N = 2000 the median of 9 instances reaches a relative error of 0.01 within the bound. "
        f"It takes these iterations: {'; '.join(lines)}. That LARS needs k steps, since each adds "
        "at most one nonzero, is not checked.",
    )


@claim(
    "size-independent-iterations",
    statement="At a fixed (δ, ρ), the iterations that AMP needs do not grow with N.",
    place="Appendix, Timing Results; Figure 12",
    method="simulation",
)
def size_independent_iterations(costs: Callable[..., Any] = timing.scaling_costs) -> Outcome:
    needed = [_iterations(size, costs)[-1] for size in (2**12, 2**14, 2**16)]
    return Outcome(
        bool(max(needed) <= 1.15 * min(needed)),
        "Partial Fourier, (δ, ρ) = (1/6, 1/8), 10 instances. An MSE of 1.5e-5 takes "
        f"{', '.join(f'{count:.1f}' for count in needed)} iterations at N = 4K, 16K and 64K; they "
        "may differ by 15%.",
    )


@claim(
    "linear-time",
    statement="With a fast transform, doubling N about doubles AMP's time.",
    place="Appendix, Timing Results; Figure 13",
    method="simulation",
)
def linear_time(column: str = "seconds") -> Outcome:
    table = recorded_columns("scaling")
    large = table["N"] >= 2**13  # below that, Python's own overhead is much of a step
    factors = []
    for target in timing.SCALING_TARGETS:
        rows = large & np.isclose(table["mse"], target, atol=0)
        sizes, costs = np.log2([table["N"][rows], table[column][rows]])
        factors.append(2 ** np.polyfit(sizes, costs, 1)[0])
    return proof(
        {
            f"a factor of {factor:.2f}, between 1.8 and 2.3": 1.8 < factor < 2.3
            for factor in factors
        },
        "In the recorded experiment, from N = 8K to 256K and for the four stopping rules, each "
        f"doubling multiplies the time by {min(factors):.2f} to {max(factors):.2f}. From 1.8 to "
        "2.3 is allowed.",
    )


@claim(
    "halving-time",
    statement="At (δ, ρ) = (1/6, 1/8), halving the MSE takes about five iterations, or 30% more "
    "time.",
    place="Appendix, Timing Results; Figure 12, Figure 13",
    method="simulation",
    reproduced=False,
    public=rate_results,
)
def halving_time(rho: str = "1/8", observed: float = 5) -> Outcome:
    counts = _iterations(2**16, timing.scaling_costs)
    halvings = len(counts) - 1
    steps, growth = (counts[-1] - counts[0]) / halvings, (counts[-1] / counts[0]) ** (1 / halvings)
    theory = math.log(2) / st.StateEvolution("1/6", rho).rate
    return proof(
        {
            "a steady rate": bool(np.allclose(np.diff(counts), steps, rtol=0.2)),
            f"fewer than two steps in theory (it is {theory:.2f})": 0 < theory < 2,
        },
        "The error does fall at a steady rate. For a Gaussian matrix, state evolution halves it in "
        f"{theory:.2f} iterations.",
        f"On 10 partial Fourier instances with N = 64K a halving takes {steps:.1f} iterations, or "
        f"{growth - 1:.0%} more of them."
        if abs(steps / observed - 1) > 0.25
        else "",
    )
