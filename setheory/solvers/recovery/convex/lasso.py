"""The LASSO at a given penalty: AMP shows the support, and exact steps end the run."""

import math

import numpy as np

from setheory.solvers.iterations.amp import Iteration
from setheory.solvers.recovery.convex.exact_step import settle
from setheory.solvers.recovery.convex.gradient import accelerate
from setheory.solvers.recovery.convex.interior import follow_path
from setheory.solvers.recovery.convex.newton import descend
from setheory.solvers.recovery.convex.proof import Proof
from setheory.solvers.recovery.convex.pursuit import best_threshold
from setheory.solvers.recovery.linear_map import SMALLEST, LinearMap
from setheory.solvers.recovery.shapes import Norm, Shape, special

_STEPS = 60
_AT_REST = 0.003
"""The move of an entry, in units of τ, below which exact steps are the quicker way on."""
_FINE_GAP = 1e-4
"""Whoever asks for a smaller gap gets a last exact step, which costs a factorisation."""


class _AtPenalty:
    """Soft thresholding whose threshold tends to θ = α + θ⟨η′⟩/δ, where AMP solves the LASSO.

    It takes τ in the place of a threshold, and keeps θ above the least that is stable for it.
    """

    def __init__(self, shape: Shape, penalty: float, delta: float) -> None:
        self._rule, self._penalty, self._delta = shape, penalty, delta
        self._least_sd, self._threshold = 0.9 * best_threshold(shape, delta), 0.0

    def apply(self, u: np.ndarray, tau: float, /) -> tuple[np.ndarray, float]:
        threshold = max(self._threshold + self._penalty, self._least_sd * tau)
        x, slope = self._rule.apply(u, threshold)
        self._threshold = threshold * slope / self._delta
        return x, slope


def _by_amp(proof: Proof) -> np.ndarray:
    """AMP's iterate once it has all but stopped moving, or zero if that is better."""
    design, shape, A, y = proof.design, proof.shape, proof.design.A, proof.y / proof.design.scale
    if A.entries is not None:  # float32 halves the cost of a product, and shows the same support.
        A, y = LinearMap.of(design.single), y.astype(np.float32)
    A = A.divided(design.scale)
    penalty = (proof.penalty or 0.0) / design.scale**2 / math.sqrt(shape.block)
    rule = _AtPenalty(shape, penalty, design.n / design.size)
    run = Iteration(A.forward, A.adjoint, y, design.size, rule, 1.0)
    first, best, least = run.tau, run.x, math.inf
    while run.steps < _STEPS:
        before = run.x
        run.step()
        change = float(np.linalg.norm(run.x - before)) / math.sqrt(design.size)
        if not run.tau < 3 * first:
            break
        if change < least and run.steps > 1:
            best, least = run.x, change
            if change < _AT_REST * run.tau:
                break
    return shape.shrink(best.astype(float), SMALLEST)


def minimise(proof: Proof, start: np.ndarray | None = None) -> None:
    """Until the proof holds or progress ends, from the solution of a nearby problem if given."""
    design = proof.design
    if start is None:
        proof.offer_w(proof.y)
        if proof.holds:
            return
        start = _by_amp(proof)
    if design.A.entries is not None and design.can_factorise(special(proof.shape, start)):
        settle(proof, start)
    else:
        proof.offer_x(start)
        accelerate(proof, proof.x)
    if not proof.holds:
        proof.offer_x(start)
        descend(proof, proof.x, proof.residual, lambda x, _: settle(proof, x, 3))
        if proof.tol < _FINE_GAP:
            settle(proof, proof.x, 1)
    if not proof.holds and design.is_within_reach and isinstance(proof.shape, Norm):
        follow_path(proof, design.explicit, lambda x, _: settle(proof, x, 3))
