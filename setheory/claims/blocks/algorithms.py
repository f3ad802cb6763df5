"""AMP and the group LASSO on complex and block signals."""

from collections.abc import Callable, Iterator
from typing import Any

import setheory as st
from setheory.claims.blocks.oracle import BLOCK_EXAMPLES
from setheory.claims.comparison import MP, Comparison, fields
from setheory.claims.experiments.agreement import FINITE, follows, is_near, recorded
from setheory.claims.ledger import BEYOND, Outcome, claim, proof
from setheory.claims.noise.calibration import calibrated
from setheory.claims.noise.oracle import predicted
from setheory.claims.noise.solved import Solved, matches


@claim(
    "block-amp",
    statement="State evolution predicts AMP on complex and block signals, with soft thresholding "
    "and with the James–Stein rule.",
    place=BEYOND,
    method="simulation",
)
def block_amp(algorithm: Any = "amp") -> Outcome:
    cases: dict[str, dict[str, Any]] = {
        "complex signals": {"problem": "complex"},
        "blocks of 4": {"problem": st.Block(4)},
        "James–Stein on blocks of 4": {"problem": st.Block(4), "denoiser": "james-stein"},
    }
    setting = "Gaussian matrices, (δ, ρ) = (0.5, 0.3), noise variance 0.04, N = 2000, 20 instances."
    shared = {"rho": 0.3, "matrix": "gaussian", "noise_variance": 0.04}
    return follows(cases, setting, algorithm=algorithm, **shared)


@claim(
    "complex-transition",
    statement="On complex signals, AMP passes from success to failure where 1000 steps of state "
    "evolution put it.",
    place=BEYOND,
    method="simulation",
)
def complex_transition(problem: Any = "complex") -> Outcome:
    found = recorded("amp-complex")
    theory = dict(zip(found, st.rho_finite_time(list(found), problem), strict=True))
    gap = max(abs(found[delta][0] - theory[delta]) for delta in found)
    return proof(
        {f"δ = {delta}": is_near(found[delta], theory[delta]) for delta in found},
        f"In the recorded experiment, at {len(found)} values of δ, the LD50 is at most {gap:.3f} "
        f"from rho_finite_time. It may differ by {FINITE} and three standard errors.",
    )


def _fixed_points() -> Iterator[Comparison]:
    for oracle in BLOCK_EXAMPLES:
        noisy = oracle.but(noise="0.03125")
        truths = calibrated(noisy)
        # The threshold acts on the root mean square of a block, and the penalty on its length.
        truths["penalty"] *= 1 if oracle.problem == "complex" else MP.sqrt(oracle.problem.size)
        yield from fields("lasso", predicted(noisy, float(truths["penalty"])), truths)


@claim(
    "group-lasso",
    statement="With noise, state evolution gives the error of the complex LASSO and of the group "
    "LASSO.",
    place=BEYOND,
    method="simulation",
    formula=r"\min_x\, \frac{1}{2}\|y - Ax\|^2 + \alpha \sum_b \|x_b\|",
    public=_fixed_points,
)
def group_lasso(predict: Callable[..., Any] | None = None) -> Outcome:
    cases = {
        "complex signals": Solved(0.3, problem="complex", size=400),
        "blocks of 4": Solved(0.5, problem=st.Block(4), size=800),
    }
    return matches(cases, predict)
