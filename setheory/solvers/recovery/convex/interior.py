"""An interior-point method, for a matrix whose entries fit in memory.

It takes some twenty factorisations of an n × n matrix, however hard the system is. Each block of x
has a bound t ≥ ‖x‖, so that p = (t, x) lies in a cone, and so does the slack s = (α, −Aᵀw) of the
dual. For a positive x these are p = x and s = α − Aᵀw. Mehrotra's predictor and corrector bring
p·s to zero, in the scaling of Nesterov and Todd. Each block is a column of p and of s.
"""

from collections.abc import Callable
from functools import reduce
from operator import add

import numpy as np
import scipy.sparse

from setheory.solvers.iterations.amp import norm
from setheory.solvers.recovery.convex.design import inverse_of
from setheory.solvers.recovery.convex.proof import Proof
from setheory.solvers.recovery.linear_map import ROUNDING, SMALLEST, LinearMap, Product
from setheory.solvers.recovery.shapes import Norm

_STEPS = 80
_NEAR = 1e-4
"""The relative gap below which the support may show."""
_ROUGH = 1e-3
"""And the gap above which single precision serves for the factorisation."""


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return (a * b).sum(axis=0)


def _margin(p: np.ndarray) -> np.ndarray:
    return p[0] - np.sqrt(_dot(p[1:], p[1:]))


def _det(p: np.ndarray) -> np.ndarray:
    margin = _margin(p)
    return margin * (2 * p[0] - margin)


def _mirror(p: np.ndarray) -> np.ndarray:
    return np.vstack([p[0], -p[1:]])


def _times(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The product under which the cone is the set of squares."""
    return np.vstack([_dot(a, b), a[0] * b[1:] + b[0] * a[1:]])


def _over(c: np.ndarray, a: np.ndarray) -> np.ndarray:
    """The b with `_times`(a, b) = c."""
    head = _dot(_mirror(a), c) / _det(a)
    return np.vstack([head, (c[1:] - head * a[1:]) / a[0]])


def _boost(axis: np.ndarray, p: np.ndarray) -> np.ndarray:
    """The map of the cone to itself that takes (1, 0) to `axis`, whose `_det` is 1."""
    head = _dot(axis, p)
    return np.vstack([head, p[1:] + axis[1:] * ((p[0] + head) / (1 + axis[0]))])


def _room(p: np.ndarray, move: np.ndarray) -> float:
    """How many such moves take p to the edge of the cone."""
    size = np.sqrt(_det(p))
    return 1 / max(float(-(_margin(_boost(_mirror(p / size), move)) / size).min()), SMALLEST)


def _normal_equations(
    A: LinearMap, gain: np.ndarray, tail: np.ndarray, ridge: float, dtype: type
) -> Product:
    """v ↦ (ADAᵀ + ridge·I)⁻¹v, where D has the blocks gain²·(I + 2·tail·tailᵀ)."""
    size, count = max(len(tail), 1), len(gain)
    if size == 1:
        gain = gain * np.sqrt(1 + 2 * _dot(tail, tail))
    unit = gain.max() if dtype is np.float32 else 1.0
    if A.entries is None:
        parts = [A.sparse @ scipy.sparse.diags_array((gain / unit).repeat(size))]
    else:
        parts = [np.multiply(A.entries, (gain / unit).repeat(size), dtype=dtype)]
    if size > 1:
        rows = np.arange(size * count)
        parts.append(
            parts[0] @ scipy.sparse.csr_array((2**0.5 * tail.T.ravel(), (rows, rows // size)))
        )
    matrix = reduce(add, (part @ part.T for part in parts))
    matrix = (matrix.toarray() if A.entries is None else matrix).astype(float, copy=False)
    matrix[np.diag_indices(len(matrix))] += ridge / unit**2
    solve = inverse_of(matrix)
    return lambda v: solve(v) / unit**2


class _Path:
    """The points p, s and w, and a step from them towards the solution."""

    def __init__(self, proof: Proof, A: LinearMap) -> None:
        assert isinstance(proof.shape, Norm)
        self._A, self._y, self._block = A, proof.y, proof.shape.block
        self._give = 0.0 if proof.penalty is None else 1.0
        self._of_x = slice(0 if proof.shape.positive else 1, None)
        self._centre = np.zeros((self._of_x.start + self._block, A.shape[1] // self._block))
        self._centre[0] = 1
        self.p = self._centre * (3 * norm(proof.y) / proof.design.scale / np.sqrt(A.shape[1]))
        self.s, self.w = self._centre * (proof.penalty or 1.0), np.zeros(A.shape[0])

    def x_of(self, p: np.ndarray) -> np.ndarray:
        return p[self._of_x].T.ravel()

    @property
    def miss(self) -> np.ndarray:
        return self._y - self._A.forward(self.x_of(self.p)) - self._give * self.w

    def step(self, dtype: type) -> None:
        A, p, s, miss = self._A, self.p, self.s, self.miss
        p_size, s_size = np.sqrt(_det(p)), np.sqrt(_det(s))
        axis = (p / p_size + _mirror(s / s_size)) / np.sqrt(2 + 2 * _dot(p, s) / p_size / s_size)
        gain = np.sqrt(p_size / s_size)
        middle = gain * _boost(axis, s)  # Where the scaling takes both p and s.
        solve = _normal_equations(A, gain, axis[1:], self._give, dtype)

        def direction(goal: np.ndarray, passes: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            """The moves of w, of s and of the scaled s. That of the scaled p is goal less that."""
            dw, ds, scaled = np.zeros_like(miss), np.zeros_like(s), np.zeros_like(s)
            for _ in range(passes):
                dp = gain * _boost(axis, goal - scaled)
                dw = dw + solve(miss - A.forward(self.x_of(dp)) - self._give * dw)
                ds[self._of_x] = -A.adjoint(dw).reshape(-1, self._block).T
                scaled = gain * _boost(axis, ds)
            return dw, ds, scaled

        def lengths(dp: np.ndarray, ds: np.ndarray) -> tuple[float, float]:
            primal, dual = (min(0.99 * _room(middle, move), 1.0) for move in (dp, ds))
            return (min(primal, dual),) * 2 if self._give else (primal, dual)

        _, _, ds = direction(-middle, 1)
        dp = -middle - ds
        primal, dual = lengths(dp, ds)
        now, hoped = _dot(p, s).mean(), _dot(middle + primal * dp, middle + dual * ds).mean()
        goal = _over(now * (hoped / now) ** 3 * self._centre - _times(dp, ds), middle) - middle
        dw, ds, scaled = direction(goal, 2)
        primal, dual = lengths(goal - scaled, scaled)
        self.p = p + primal * gain * _boost(axis, goal - scaled)
        self.s, self.w = s + dual * ds, self.w + dual * dw


def follow_path(
    proof: Proof, A: LinearMap, finish: Callable[[np.ndarray, np.ndarray], None]
) -> None:
    """Until the proof holds or rounding ends the path. `finish` tries the exact step from x, w."""
    path, gap, x = _Path(proof, A), 1.0, None
    for step in range(_STEPS):
        p, s = path.p, path.s
        is_rough = gap > _ROUGH and step < 12 and proof.design.row_energy
        path.step(np.float32 if is_rough else np.float64)
        gap = _dot(path.p, path.s).sum() / (path.p[0].sum() * (proof.penalty or 1.0))
        if not (_margin(path.p).min() > 0 < _margin(path.s).min() and gap > ROUNDING / 10):
            break
        # On the support it is the slack that vanishes, and elsewhere the bound.
        is_kept = path.p[0] / p[0] > _margin(path.s) / _margin(s)
        x = path.x_of(path.p * is_kept)
        proof.offer_w(path.w)
        proof.report(step / (step + 8))
        if gap < _NEAR and not proof.holds:
            finish(x, path.w)
        if proof.holds:
            return
    if x is not None:
        proof.offer_x(x)
