"""Once the support is known, the solution is one linear solve away."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import islice

import numpy as np

from setheory.solvers.iterations.amp import norm
from setheory.solvers.recovery.convex.design import Design
from setheory.solvers.recovery.convex.proof import Proof
from setheory.solvers.recovery.linear_map import ROUNDING, LinearMap, probes
from setheory.solvers.recovery.shapes import BlockDiagonal, Norm, Shape, special

_ROUNDS = 12
_PASS_ACCURACY = 1e-4
"""The most that one pass of conjugate gradients is asked for. The next pass goes on from there."""
_AT_REST = 1e-6
"""A move below this share of the penalty shows that the LASSO's support is the right one."""
_ROUGH_GAP = 1e-6
"""Whoever asks for a larger gap than this does not need the right support."""


def normal_equations(
    design: Design, places: np.ndarray, A: LinearMap, extra: BlockDiagonal
) -> Callable[[np.ndarray, float], np.ndarray]:
    """b, accuracy ↦ (AᵀA + extra)⁻¹b."""
    if design.can_factorise(places):
        inverse = design.factorised(places, extra)
        return lambda b, _: inverse(b)
    rough = replace(extra, level=design.energies[places]).inverse()
    return lambda b, accuracy: design.iterate(
        lambda v: A.adjoint(A.forward(v)) + extra @ v, b, accuracy, rough.__matmul__
    )


def _curvature(shape: Shape, values: np.ndarray, penalty: float) -> BlockDiagonal:
    """Of penalty·‖x‖, at special entries."""
    bend = penalty / shape.clearance(values) if shape.block > 1 else 0.0
    return BlockDiagonal(shape, shape.gradient(values), np.zeros(len(values)), bend)


def freedom(design: Design, shape: Shape, x: np.ndarray, penalty: float) -> float:
    """The degrees of freedom of a LASSO solution: how far Ax follows y, summed over the entries.

    For single entries it is their number. A block counts less the more it was shrunk, and random
    changes in y measure by how much.
    """
    places = special(shape, x)
    if shape.block == 1 or not penalty or not len(places):
        return len(places)
    A = design.on(places)
    solve = normal_equations(design, places, A, _curvature(shape, x[places], penalty))
    changes = islice(probes(design.n), 16 if design.can_factorise(places) else 2)
    return float(np.mean([(v := A.adjoint(np.sign(p))) @ solve(v, 1e-2) for p in changes]))


def on_support(
    design: Design,
    shape: Shape,
    y: np.ndarray,
    x: np.ndarray,
    penalty: float,
    passes: int = 3,
    goal: float = ROUNDING,
) -> tuple[np.ndarray, np.ndarray]:
    """Newton's step for ½‖y − Ax‖² + penalty·‖x‖ in the special entries of x, and the residual.

    It ends early once the residual is the share `goal` of y.
    """
    places = special(shape, x)
    A, start, x = design.on(places), x[places], x.copy()
    x[places] = 0
    target = y - design.A.forward(x) if x.any() else y
    curvature = _curvature(shape, start, penalty)
    axes = curvature.axes
    solve = normal_equations(design, places, A, curvature)
    values, residual = start, target - A.forward(start)
    # Each pass wins back digits that the normal equations, or their iterative solver, have lost.
    for _ in range(passes if penalty or norm(residual) > goal * norm(y) else 0):
        accuracy = min(max(goal * norm(y) / (2 * norm(residual) or 1), _PASS_ACCURACY), 0.1)
        pull = A.adjoint(residual) - penalty * axes - curvature @ (values - start)
        values = values + solve(pull, _PASS_ACCURACY if penalty else accuracy)
        before, residual = residual, target - A.forward(values)
        if not goal * norm(y) < norm(residual) < (math.inf if penalty else norm(before) / 2):
            break
    x[places] = values
    return x, residual


def fit_exactly(proof: Proof, x: np.ndarray) -> bool:
    """Offer the least-squares fit on the support of x, rid of the entries that are only rounding.

    Says whether it fits y.
    """
    design, shape, y = proof.design, proof.shape, proof.y
    enough = max(proof.tol, design.precision) * norm(y)
    for _ in range(4):
        # Where each digit costs products, only those that the proof needs are found.
        is_free = design.can_factorise(special(shape, x))
        goal = ROUNDING if is_free else max(proof.tol / 10, ROUNDING)
        x, residual = on_support(design, shape, y, x, 0.0, 4, goal)
        count = len(special(shape, x))
        if not norm(residual) <= enough:
            return False
        unsure = 20 * goal * norm(y) / math.sqrt(count or 1)
        level = max(design.precision * norm(y), unsure) / np.sqrt(design.energies)
        x, unpruned = shape.snap(x, level), x
        is_settled = np.array_equal(x, unpruned)
        if not is_settled and goal > ROUNDING:
            residual = y - design.A.forward(x)
            is_settled = norm(residual) <= 2 * goal * norm(y)
        if is_settled:
            proof.offer_x(x, residual, slack=proof.tol / 2)
            return True
    return False


def fit_dual(proof: Proof, w: np.ndarray) -> None:
    """Offer the vector nearest to w that meets the conditions on the support of the best x."""
    design, shape = proof.design, proof.shape
    places = special(shape, proof.x)
    if design.can_factorise(places):
        A, axes = design.on(places), shape.gradient(proof.x[places])
        solve = design.factorised(places, BlockDiagonal(shape, axes, np.zeros(len(places))))
        for _ in range(2):
            w = w + A.forward(solve(axes - A.adjoint(w)))
        proof.offer_w(w)


def settle(proof: Proof, x: np.ndarray, rounds: int = _ROUNDS) -> None:
    """For the LASSO: solve on the support and correct the support in turn, while that helps."""
    design, shape, penalty = proof.design, proof.shape, proof.penalty or 0.0
    previous = np.inf
    for _ in range(rounds):
        if len(special(shape, x)) > design.rank * shape.block:
            return
        passes = 1 if design.can_factorise(special(shape, x)) and rounds > 1 else 2
        x, residual = on_support(design, shape, proof.y, x, penalty, passes)
        v = design.A.adjoint(residual)
        proof.offer_w(residual, v)
        if shape.clearance(x).min() >= 0:
            proof.offer_x(x, residual, slack=ROUNDING)
        moved = shape.shrink(x + v / design.energies, penalty / design.energies)
        change = norm((moved - x) * np.sqrt(design.energies))
        is_exact = isinstance(shape, Norm) and change <= _AT_REST * penalty
        if (proof.holds and (is_exact or proof.tol > _ROUGH_GAP)) or not change < previous:
            return
        x, previous = moved, change
