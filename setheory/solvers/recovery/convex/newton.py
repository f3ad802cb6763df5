"""The method that converges for any matrix: proximal points, each found by Newton's method.

Round by round, x moves to the minimum of the objective plus Σ(x − x_old)ⱼ²/2tⱼ, with growing steps
t. That minimum is x(w) = shrink(x_old + tAᵀw), at the w where Ax(w) = y for basis pursuit, or
Ax(w) + w = y for the LASSO. These equations are the gradient of a convex function of w, and their
derivative holds only the columns of the support (Li, Sun and Toh, "A highly efficient semismooth
Newton augmented Lagrangian method for solving Lasso problems", 2018).
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from setheory.solvers.iterations.amp import norm
from setheory.solvers.recovery.convex.design import MOST_COLUMNS, Design, inverse_of
from setheory.solvers.recovery.convex.proof import Proof
from setheory.solvers.recovery.linear_map import ROUNDING
from setheory.solvers.recovery.shapes import BlockDiagonal, special
from setheory.solvers.stall import Stall

MOST_PRODUCTS = 30_000
"""Pairs of products by conjugate gradients, after which a solve gives up."""
_ROUNDS, _STEPS, _PATIENCE = 60, 50, 8
_GROWTH = 5
_FIRST_STEP = 10
_DAMPING = 0.1
_INNER_ACCURACY = 0.1
_CG_ACCURACY = 0.1
_LEAST_RIDGE = 1e-11
"""As a share of the step. It keeps Newton's matrix invertible for a support of few columns."""


def _direction(
    design: Design, places: np.ndarray, slope: BlockDiagonal, ridge: float, g: np.ndarray
) -> np.ndarray:
    """(ridge·I + A·slope·Aᵀ)⁻¹g, in the smaller of the two spaces if A is factorised."""
    entries = design.A.entries
    if entries is not None and len(places) > 1.4 * design.n and design.n <= MOST_COLUMNS:
        columns = entries[:, places]
        scaled = columns * np.sqrt(slope.level + slope.bend)
        matrix = scaled @ scaled.T
        if design.block > 1:
            radial = (columns * (np.sqrt(-slope.bend) * slope.axes)).reshape(
                design.n, -1, design.block
            )
            radial = radial.sum(axis=2)
            matrix += radial @ radial.T
        matrix[np.diag_indices(design.n)] += ridge
        return inverse_of(matrix)(g)
    A = design.on(places)
    if design.can_factorise(places):
        solve = design.factorised(places, slope.inverse().scaled(ridge))
        return (g - A.forward(solve(A.adjoint(g)))) / ridge
    return design.iterate(lambda d: ridge * d + A.forward(slope @ A.adjoint(d)), g, _CG_ACCURACY)


def _step_length(derivative: Callable[[float], float], at_zero: float) -> float:
    """Near the minimum of a convex function on a line, from its derivative, which cancels less."""
    (low, at_low), high = (0.0, at_zero), 1.0
    at_high = derivative(high)
    if at_high <= -at_zero / 100:
        return high
    for _ in range(40):
        secant = low - at_low * (high - low) / (at_high - at_low)
        length = max(secant, low + (high - low) / 5)
        value = derivative(length)
        if abs(value) <= -at_zero / 10:
            return length
        if value < 0:
            low, at_low = length, value
        else:
            high, at_high = length, value
    return low


def _unit_step(proof: Proof) -> float:
    """For basis pursuit, the step whose threshold is about the size of an entry of x."""
    design = proof.design
    return norm(proof.y) * design.scale / math.sqrt(design.n) if proof.penalty is None else 1.0


def _proximal_point(
    proof: Proof, centre: np.ndarray, w: np.ndarray, step: float, limit: int
) -> tuple[np.ndarray, np.ndarray, bool]:
    """The next x and its w, and whether Newton's method found them."""
    design, shape, y = proof.design, proof.shape, proof.y
    give, weight = (0.0, 1.0) if proof.penalty is None else (1.0, proof.penalty)
    steps, lengths = step / design.energies, np.sqrt(design.energies)
    thresholds = weight * steps
    v = design.A.adjoint(w)

    def derivative(d: np.ndarray, push: np.ndarray, length: float) -> float:
        change = shape.shrink(u + length * steps * push, thresholds) - x
        return float(give * length * (d @ d) + push @ change - g @ d)

    for _ in range(_STEPS):
        u = centre + steps * v
        x = shape.shrink(u, thresholds)
        residual = y - design.A.forward(x)
        g = residual - give * w
        proof.offer_x(x, residual)
        proof.offer_w(w, v)
        moved = norm((x - centre) * lengths) / math.sqrt(1 + step / _unit_step(proof))
        if proof.holds or norm(g) <= max(_INNER_ACCURACY * moved, ROUNDING / 10 * norm(y)):
            return x, w, True
        if design.products > limit:
            break
        places = special(shape, x)
        bend = 0.0
        if shape.block > 1:
            bend = -steps[places] * thresholds[places] / shape.clearance(u[places])
        slope = BlockDiagonal(shape, shape.gradient(x[places]), steps[places], bend)
        ridge = give + step * max(_DAMPING * min(norm(g) / norm(y), 1) * (1 - give), _LEAST_RIDGE)
        d = _direction(design, places, slope, ridge, g)
        push = design.A.adjoint(d)

        if not g @ d > 0 or not (length := _step_length(partial(derivative, d, push), -g @ d)):
            break
        w, v = w + length * d, v + length * push
    return x, w, False


def descend(
    proof: Proof,
    x: np.ndarray,
    w: np.ndarray,
    finish: Callable[[np.ndarray, np.ndarray], None],
    products: int = MOST_PRODUCTS,
) -> None:
    """From x and w until the proof holds or progress ends. `finish` tries the exact step."""
    design = proof.design
    limit = design.products + products
    step = _unit_step(proof) if proof.penalty is None else _FIRST_STEP
    stall, places = Stall(_PATIENCE, shrink=[0.9]), np.full(1, -1)
    for _ in range(_ROUNDS):
        x, w, is_found = _proximal_point(proof, x, w, step, limit)
        before, places = places, special(proof.shape, x)
        if not proof.holds and (design.can_factorise(places) or np.array_equal(before, places)):
            finish(x, w)
        if proof.holds or stall.after(proof.gap) or design.products > limit:
            return
        step *= _GROWTH if is_found else 1 / 2
