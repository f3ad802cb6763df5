"""Basis pursuit: VAMP shows the support, an exact step gives x, and a second iteration its dual."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import chdtri

from setheory.model.problems import Block
from setheory.solvers.iterations.amp import Iteration, norm
from setheory.solvers.iterations.vamp import VampIteration
from setheory.solvers.recovery.convex.dual import duals
from setheory.solvers.recovery.convex.exact_step import fit_dual, fit_exactly
from setheory.solvers.recovery.convex.interior import follow_path
from setheory.solvers.recovery.convex.newton import MOST_PRODUCTS, descend
from setheory.solvers.recovery.convex.proof import Proof
from setheory.solvers.recovery.linear_map import ROUNDING
from setheory.solvers.recovery.shapes import Box, Norm, Shape, special
from setheory.solvers.stall import BLOW_UP, Stall
from setheory.theory.transition.thresholds import optimal_lambda

_STEPS = 1000
_PATIENCE = 15
_FALSE_ALARMS = 1e-3
"""The share of the zero entries that hard thresholding may keep."""
_SPENT = 1e-12
"""Once τ has fallen by this factor, only rounding is left of it."""
_SHORT = 0.9
"""Shorter steps than AMP's own keep more matrices stable."""


@lru_cache(maxsize=64)
def best_threshold(shape: Shape, delta: float) -> float:
    """In standard deviations."""
    if isinstance(shape, Box) or delta >= 1:
        return 0.0
    return float(
        optimal_lambda(delta, "positive" if shape.positive else Block(shape.block), units="sd")
    )


def _start(proof: Proof) -> Iteration | VampIteration:
    design = proof.design
    rule = proof.shape, best_threshold(proof.shape, design.n / design.size)
    if design.row_energy:
        products = design.A.forward, design.A.adjoint
        return VampIteration(*products, proof.y, design.size, *rule, energy=design.row_energy)
    A = design.A.divided(design.scale / _SHORT)
    return Iteration(A.forward, A.adjoint, proof.y * (_SHORT / design.scale), design.size, *rule)


@dataclass(frozen=True)
class _Hard:
    """Hard thresholding, for noise so small that few entries lie near its jump."""

    shape: Norm

    def apply(self, u: np.ndarray, threshold: float, /) -> tuple[np.ndarray, float]:
        is_kept = self.shape.clearance(u) > threshold * math.sqrt(self.shape.block)
        return u * is_kept, np.count_nonzero(is_kept) / len(u)


def _sprint(proof: Proof, shape: Norm, run: VampIteration) -> bool:
    """Go on without shrinking, which is as quick as conjugate gradients and mends the support too.

    Says whether that ends at an exact fit.
    """
    threshold = math.sqrt(chdtri(shape.block, _FALSE_ALARMS) / shape.block)
    run, goal = (
        run.with_rule(_Hard(shape), threshold),
        max(proof.tol / 20, ROUNDING) * norm(proof.y),
    )
    taus = [math.inf, math.inf, run.tau]
    while norm(run.z) > goal:
        run.step()
        if not run.tau < 0.6 * taus[-2]:
            return False
        taus.append(run.tau)
    return fit_exactly(proof, shape.snap(run.x, 2 * threshold * math.sqrt(shape.block) * taus[-2]))


def _guess(proof: Proof, run: Iteration | VampIteration, is_last: bool) -> np.ndarray | None:
    """The part of x that is worth an exact step, if there is one."""
    design, shape = proof.design, proof.shape
    clearance = shape.clearance(run.x)
    if design.A.entries is not None:
        # False alarms do a factorisation no harm, while the columns are fewer than the rows.
        most = max(math.floor(0.95 * design.n), 1)
        level = np.partition(clearance, -most - 1)[-most - 1] if most < design.size else 0.0
        return shape.snap(run.x, max(level, 0.0))
    # They slow conjugate gradients, so wait for a clear space between them and the signal.
    unit = run.tau * math.sqrt(shape.block)
    if not is_last and ((clearance > 4.5 * unit) & (clearance < 10 * unit)).any():
        return None
    x = shape.snap(run.x, 3 * unit)
    return x if 0 < len(special(shape, x)) < design.n else None


class _Shortcuts:
    """The two ways to end a run early. Each is tried again once τ has fallen well further."""

    def __init__(self, proof: Proof, tau: float) -> None:
        self._proof, self._step_due = proof, tau / 8
        # With entries at hand, the exact step is quicker than a sprint.
        self._sprint_due = tau / 8 if proof.design.A.entries is None else -math.inf

    def find_fit(self, run: Iteration | VampIteration, is_last: bool) -> bool:
        """Try those that are due, and say whether one has fitted y."""
        proof, shape = self._proof, self._proof.shape
        is_sprint_due = run.tau <= self._sprint_due
        if is_sprint_due and isinstance(run, VampIteration) and isinstance(shape, Norm):
            self._sprint_due = run.tau / 8
            if _sprint(proof, shape, run):
                return True
        x = _guess(proof, run, is_last) if is_last or run.tau <= self._step_due else None
        if x is None:
            return False
        self._step_due = run.tau / 4
        return fit_exactly(proof, x)


def seek_sparse(proof: Proof) -> np.ndarray:
    """Run VAMP or AMP until an exact step fits y or progress ends. Returns the best iterate."""
    run = _start(proof)
    best, least, first = run.x, run.tau, run.tau
    stall, shortcuts = Stall(_PATIENCE, shrink=[0.9], start=[first]), _Shortcuts(proof, first)
    while True:
        run.step()
        if run.tau <= least or run.steps == 1:
            best, least = run.x, run.tau
        has_diverged = run.steps > 1 and run.tau > BLOW_UP * first
        if has_diverged or not np.isfinite(run.tau):
            return best if np.isfinite(least) else np.zeros_like(best)
        is_last = stall.after(run.tau) or run.steps == _STEPS or run.tau <= _SPENT * first
        if shortcuts.find_fit(run, is_last):
            return proof.x
        if is_last:
            return best
        proof.report(0.0)


def seek_dual(proof: Proof) -> None:
    """Look for the dual of the best x by message passing."""
    design, shape = proof.design, proof.shape
    assert isinstance(shape, Norm)
    # A margin lets an exact step on the support leave the other conditions true.
    radius = 0.99 if design.can_factorise(special(shape, proof.x)) else 1.0
    scale = 1.0 if design.row_energy else design.scale / _SHORT
    A = design.A if design.row_energy else design.A.divided(scale)
    stall = Stall(_PATIENCE, shrink=[0.8])
    for step, (w, v) in enumerate(duals(A, shape, proof.x, design.row_energy, radius)):
        proof.offer_w(w / scale, v)
        if step % 8 == 7 and not proof.holds:
            fit_dual(proof, w / scale)
        if proof.holds or stall.after(proof.gap):
            break


def pursue(proof: Proof, x: np.ndarray, products: int = MOST_PRODUCTS) -> None:
    """Go on from x until the proof holds or progress ends."""
    design, shape, counts = proof.design, proof.shape, [0]

    def finish(x: np.ndarray, w: np.ndarray) -> None:
        # A solution that is not sparse has as many nonzeros as there are rows, but for ties.
        counts.append(count := len(special(shape, x)))
        is_likely = count < 0.9 * design.rank or count in (design.rank, counts[-2])
        is_ready = shape.block > 1 or (is_likely and count <= design.rank)
        if is_ready and fit_exactly(proof, x) and not proof.holds:
            fit_dual(proof, w)

    if proof.misfit <= proof.tol and isinstance(shape, Norm):
        seek_dual(proof)
    is_final = proof.holds and not design.can_factorise(special(shape, proof.x))
    if not proof.holds and not (design.A.entries is not None and design.is_within_reach):
        descend(proof, x, proof.w, finish, products)
    if not proof.holds and design.is_within_reach:
        follow_path(proof, design.explicit, finish)
    if not is_final and (proof.misfit > design.precision / 100 or design.A.entries is None):
        fit_exactly(proof, proof.x)
